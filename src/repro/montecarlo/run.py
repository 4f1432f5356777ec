"""From settings to the rows of a figure."""

import math
from collections.abc import Sequence

from threadpoolctl import threadpool_limits

from repro.montecarlo import studies
from repro.montecarlo.blocks import Block
from repro.montecarlo.curves import closed_form, is_closed_form
from repro.montecarlo.intervals import Estimate
from repro.montecarlo.plugins import Detector
from repro.montecarlo.settings import Point, Settings
from repro.montecarlo.table import Row, make_row
from repro.montecarlo.workers import Workers

_MARGIN = 1.1  # on the trials that a precision seems to need, so that one more round is enough
_MOST_GROWTH = 16
_RUNGS_AN_OCTAVE = 4


def run(settings: Settings, workers: Workers, detectors: Sequence[Detector] = ()) -> list[Row]:
    """Simulate every point, and add the closed forms: a row for each point of each curve."""
    points = settings.points()
    # BLAS threads would fight the workers for the cores, and could change the last bits.
    with threadpool_limits(1):
        rows = _simulated(settings, points, workers, tuple(detectors))
        for curve in filter(is_closed_form, settings.figure.curves):
            for point in points:
                value = closed_form(curve, point)
                rows[curve, point] = make_row(curve, point, Estimate(value, value, value, 0), 0)
    names = [*settings.figure.curves, *(detector.name for detector in detectors)]
    return [rows[name, point] for name in names for point in points]


def _simulated(
    settings: Settings, points: list[Point], workers: Workers, detectors: tuple[Detector, ...]
) -> dict[tuple[str, Point], Row]:
    """In rounds. What a point gets next depends on its own rows alone."""
    curves = tuple(curve for curve in settings.figure.curves if not is_closed_form(curve))
    names = [*curves, *(detector.name for detector in detectors)]
    study = studies.frequency if settings.figure.study == "frequency" else studies.exceedance
    template = Block(
        scenario=points[0].scenario,
        seed=settings.seed,
        trials=settings.trials,
        keep="values",
        curves=curves,
        detectors=detectors,
        search_hz=settings.search_hz,
        unbiased_angle=settings.unbiased_angle,
    )
    rows: dict[tuple[str, Point], Row] = {}
    pending = dict.fromkeys(points, settings.trials) if names else {}
    capped = 0
    while pending:
        for (name, point), estimate in study(pending, template, workers).items():
            rows[name, point] = make_row(name, point, estimate, pending[point])
        for point, trials in list(pending.items()):
            excess = max(_excess(rows[name, point], settings) for name in names)
            if excess >= 1 and trials < settings.max_trials:
                pending[point] = _more_trials(trials, excess, settings)
            else:
                capped += excess >= 1
                del pending[point]
    if capped:
        workers.on_note(
            f"{capped} of {len(points)} points reached max_trials={settings.max_trials} "
            f"before precision={settings.precision:g}"
        )
    return rows


def _excess(row: Row, settings: Settings) -> float:
    """The interval's half-width over the precision asked. An MSE's is relative to its value."""
    if settings.precision is None or row.ci_high == row.ci_low:
        return 0.0
    scale = row.value if settings.figure.study == "frequency" else 1.0
    return (row.ci_high - row.ci_low) / 2 / scale / settings.precision


def _more_trials(trials: int, excess: float, settings: Settings) -> int:
    """Jump to the size that the width predicts, rounded up so that points can share thresholds.

    Few, large steps keep the stopping rule from picking lucky intervals.
    """
    wanted = trials * min(_MARGIN * excess**2, _MOST_GROWTH)
    rung = math.ceil(_RUNGS_AN_OCTAVE * math.log2(wanted / settings.trials))
    return min(math.ceil(settings.trials * 2 ** (rung / _RUNGS_AN_OCTAVE)), settings.max_trials)
