"""A picture of lines with their intervals, in the panels that `panels.py` has chosen."""

import math

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from repro.montecarlo import settings
from repro.plots.captions import caption
from repro.plots.labels import axis_label
from repro.plots.looks import Look
from repro.plots.page import Frame, page
from repro.plots.panels import Line, arrange
from repro.plots.scales import scale_values, tick_setting, value_label
from repro.plots.series import Sorted
from repro.plots.style import Picture

_MOST_MARKERS = 25
_MOST_BARS = 60  # more would merge into a band
_ASPECT = 0.72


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
        aspect=_ASPECT if len(panels) > 1 else 0.6,
        x_label=axis_label(spec.x),
        y_label=value_label(shown),
        legend={line.label: _look(line) for line in sorted(lines, key=lambda line: line.rank)},
        caption=phrases,
    )
    with page(frame, spec) as (figure, grid):
        for axes, own in zip(grid, panels.values(), strict=False):
            for line in own:
                _draw_line(axes, line, spec)
            if not own:
                axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes)
        if spec.log_x:
            grid[0].set_xscale("log")
        grid[0].autoscale_view()
        tick_setting(grid[0].xaxis, spec.x)
        scale_values(grid[0], shown)
    return figure


def _look(line: Line) -> Look:
    if _has_bars(line):
        return line.look | dict(linestyle="none")
    if len(line.rows) == 1:  # a closed form has no marker, and a line needs two points
        return dict(marker="_", markersize=9) | line.look
    return line.look


def _has_bars(line: Line) -> bool:
    return line.as_points and len(line.grid) <= _MOST_BARS


def _draw_line(axes: Axes, line: Line, spec: settings.Figure) -> None:
    """A point with no row, or with a zero on a logarithmic axis, leaves a gap."""
    x = np.array(sorted(line.grid), dtype=float)
    drawn = {row.point.get(spec.x): row for row in line.rows if row.value > 0 or not spec.log_y}
    value, low, high, _ = np.array(
        [drawn[at].estimate if at in drawn else (np.nan,) * 4 for at in x]
    ).T
    axes.update_datalim(np.c_[x, x], updatey=False)
    is_drawn = np.isfinite(value)
    neighbours = np.pad(is_drawn, 1)
    is_alone = is_drawn & ~neighbours[:-2] & ~neighbours[2:]

    look, colour = _look(line), line.look["color"]
    look = look | _scaled_marker(look)
    if _has_bars(line):
        is_marked = is_barred = is_drawn
    elif "marker" in line.look:
        is_marked = is_alone | (np.arange(len(x)) % math.ceil(len(x) / _MOST_MARKERS) == 0)
        is_barred = is_alone  # a band needs two points
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    else:
        is_marked, is_barred = is_alone, np.zeros_like(is_alone)
        if is_alone.any():
            look = dict(marker="_", markersize=9) | look
    if is_barred.any():
        bar: Look = (
            dict(linewidth=2.2, alpha=0.35) if "markerfacecolor" in look else dict(linewidth=0.6)
        )
        axes.vlines(x[is_barred], low[is_barred], high[is_barred], color=colour, zorder=1.9, **bar)
    axes.plot(x, value, markevery=is_marked.tolist(), **look)


def _scaled_marker(look: Look) -> Look:
    """Markers shrink with the type."""
    if "markersize" not in look:
        return {}
    return dict(markersize=look["markersize"] * rcParams["font.size"] / 10)
