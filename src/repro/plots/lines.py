"""A picture of lines with their intervals, in the panels that `panels.py` has chosen."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from numpy.typing import NDArray

from repro.montecarlo import settings
from repro.plots.captions import caption
from repro.plots.labels import axis_label
from repro.plots.looks import Look
from repro.plots.page import Frame, page
from repro.plots.panels import Line, arrange
from repro.plots.scales import is_logarithmic, scale_values, tick_setting, value_label
from repro.plots.series import Sorted
from repro.plots.style import Picture

_FEWEST_MARKERS, _MOST_MARKERS = 4, 25
_MOST_UNCROWDED = 3  # simulated lines in a panel
_MOST_BARS = 60  # more would merge into a band
_ASPECT, _ASPECT_ALONE = 0.72, 0.62  # a panel's height over its width
_LONE_POINT: Look = dict(marker="_", markersize=9)
# A hollow marker's bar shows around the bar of the filled one that it rings.
_THIN_BAR: Look = dict(linewidth=0.6)
_PALE_BAR: Look = dict(linewidth=2.2, alpha=0.35)


def draw_lines(shown: Sorted) -> Picture:
    spec = shown.spec
    panels, columns = arrange(shown)
    lines = [line for own in panels.values() for line in own]
    phrases = caption(shown)
    if any(row.trials for row in shown.every_row):
        phrases.append("95% intervals")
    frame = Frame(
        titles=list(panels),
        columns=columns,
        aspect=_ASPECT if len(panels) > 1 else _ASPECT_ALONE,
        x_label=axis_label(spec.x),
        y_label=value_label(shown),
        legend={line.label: _look(line) for line in sorted(lines, key=lambda line: line.rank)},
        caption=phrases,
    )
    with page(frame, spec) as (figure, grid):
        for axes, own in zip(grid, panels.values(), strict=False):
            _draw_panel(axes, own, replace(spec, log_y=is_logarithmic(shown)))
        if spec.log_x:
            grid[0].set_xscale("log")
        grid[0].autoscale_view()
        points = {at for line in lines for at in line.grid}
        tick_setting(grid[0].xaxis, spec.x, only=points.pop() if len(points) == 1 else None)
        scale_values(grid[0], shown)
    return figure


def _look(line: Line) -> Look:
    look = dict(line.look)
    if _has_bars(line):
        look["linestyle"] = "none"
    if len(line.rows) == 1:
        look = _LONE_POINT | look
    return look


def _has_bars(line: Line) -> bool:
    return line.as_points and len(line.grid) <= _MOST_BARS


def _draw_panel(axes: Axes, lines: Sequence[Line], spec: settings.Figure) -> None:
    """In a crowd, the bands are paler and the lines take turns with their markers."""
    axes.set_axisbelow(True)
    if not lines:
        axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes)
    crowd = max(1, sum("marker" in line.look for line in lines) / _MOST_UNCROWDED)
    for turn, line in enumerate(lines):
        points = len(line.grid)
        step = min(math.ceil(crowd), points // _FEWEST_MARKERS)
        step = max(step, math.ceil(points / _MOST_MARKERS))
        is_marked = np.arange(points) % step == (turn % step if crowd > 1 else 0)
        _draw_line(axes, line, spec, is_marked, band_alpha=0.2 / crowd)


def _draw_line(
    axes: Axes, line: Line, spec: settings.Figure, is_marked: NDArray[np.bool_], band_alpha: float
) -> None:
    """A point with no row, or with a zero on a logarithmic axis, leaves a gap."""
    x = np.array(sorted(line.grid), dtype=float)
    drawn = {row.point.get(spec.x): row for row in line.rows if row.value > 0 or not spec.log_y}
    estimates = [drawn[at].estimate if at in drawn else (np.nan,) * 4 for at in x]
    value, low, high, _ = np.array(estimates).T
    axes.update_datalim(np.c_[x, x], updatey=False)
    is_drawn = np.isfinite(value)
    neighbours = np.pad(is_drawn, 1)
    # A line and a band need two points in a row. Any other gets a marker and a bar.
    is_alone = is_drawn if _has_bars(line) else is_drawn & ~neighbours[:-2] & ~neighbours[2:]

    look, colour = _look(line), line.look["color"]
    if "marker" not in line.look:  # a closed form, which has no interval
        look = _LONE_POINT | look if is_alone.any() else look
        axes.plot(x, value, markevery=is_alone.tolist(), **look)
        return
    if not _has_bars(line):
        axes.fill_between(x, low, high, color=colour, alpha=band_alpha, linewidth=0)
    if is_alone.any():
        bar = _PALE_BAR if "markerfacecolor" in look else _THIN_BAR
        axes.vlines(x[is_alone], low[is_alone], high[is_alone], color=colour, zorder=1.9, **bar)
    look["markersize"] *= rcParams["font.size"] / 10  # markers shrink with the type
    axes.plot(x, value, markevery=(is_marked | is_alone).tolist(), **look)
