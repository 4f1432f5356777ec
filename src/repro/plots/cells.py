"""The geometry of a map: its two axes, its cells, and where the edge of H0 runs."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from repro.plots.series import Place, Sorted
from repro.pmu import Scenario, true_phasors
from repro.pmu.arrays import Reals

_PHASES = (("beta_a", "epsilon_a"), ("beta_b", "epsilon_b"), ("beta", "epsilon"))
_FINE_STEPS = 501  # H0 is small, and could lie between the points of the map itself


@dataclass(frozen=True)
class Ruler:
    """One axis of a map: the setting, the ends of its range, and "linear" or "log"."""

    name: str
    low: float
    high: float
    scale: str

    @property
    def fine(self) -> Reals:
        spread = np.geomspace if self.scale == "log" else np.linspace
        return np.asarray(spread(self.low, self.high, _FINE_STEPS))

    def borders(self, points: Reals) -> Reals:
        """Of the cells around sorted points. The outer cells end at theirs, so β stays above 0."""
        before, after = points[:-1], points[1:]
        between = np.sqrt(before * after) if self.scale == "log" else (before + after) / 2
        return np.concatenate([points[:1], between, points[-1:]])


@dataclass(frozen=True)
class Cells:
    """What one panel shows.

    Attributes:
        x, y: the points on each axis, sorted.
        values: shape (y, x), with NaN where there is no row.
        beyond_edge: |C−| − r in p.u., above 0 outside H0, at the rulers' fine steps: shape (y, x).
    """

    x: Reals
    y: Reals
    values: Reals
    beyond_edge: Reals

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values).any())

    @property
    def has_edge(self) -> bool:
        return bool(self.beyond_edge.min() < 0 < self.beyond_edge.max())

    def crosses(self, level: float) -> bool:
        return bool(np.nanmin(self.values) < level < np.nanmax(self.values))


def rulers_of(shown: Sorted) -> tuple[Ruler, Ruler]:
    """`figure.log_y` is about the values, so the y axis follows the spacing of its own points."""
    spec = shown.spec
    assert spec.y is not None
    x, y = ({at for grid in shown.grids.values() for at in grid[name]} for name in (spec.x, spec.y))
    return (
        Ruler(spec.x, min(x), max(x), "log" if spec.log_x else "linear"),
        Ruler(spec.y, min(y), max(y), "log" if _spans_decades(y) else "linear"),
    )


def _spans_decades(values: Collection[float]) -> bool:
    """Whether they span two or more, and lie more evenly on a logarithmic scale."""
    points = np.array(sorted(values), dtype=float)
    if points[0] <= 0 or points[-1] < 100 * points[0]:
        return False
    plain, logarithmic = np.diff(points), np.diff(np.log(points))
    return bool(logarithmic.max() / logarithmic.sum() < plain.max() / plain.sum())


def cells_of(shown: Sorted, place: Place, rulers: tuple[Ruler, Ruler]) -> Cells | None:
    """None for a place that has no rows."""
    if place not in shown.rows:
        return None
    rows, (x, y) = shown.rows[place], rulers
    xs, ys = (sorted(shown.grids[place][ruler.name]) for ruler in rulers)
    found = {(row.point.get(x.name), row.point.get(y.name)): row.value for row in rows}
    values = np.array([[found.get((across, up), np.nan) for across in xs] for up in ys])
    varied = {x.name: x.fine[None, :], y.name: y.fine[:, None]}
    beyond_edge = _beyond_edge(rows[0].point.scenario, varied)
    return Cells(np.array(xs, dtype=float), np.array(ys, dtype=float), values, beyond_edge)


def _beyond_edge(scenario: Scenario, varied: dict[str, Reals]) -> Reals:
    """C− is a sum over the phases, so a scenario for each serves for any number of points."""
    settings = vars(scenario) | varied
    no_voltage: dict[str, Any] = {name: 0.0 for phase in _PHASES for name in phase}
    negative = np.zeros((_FINE_STEPS, _FINE_STEPS), dtype=complex)
    for magnitude, angle in _PHASES:
        weight = true_phasors(replace(scenario, **no_voltage | {magnitude: 1.0})).negative
        negative += weight * settings[magnitude] * np.exp(1j * settings[angle])
    return np.asarray(np.abs(negative) - settings["r"])
