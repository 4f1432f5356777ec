"""A grid of panels with shared axes, interval bands, and one legend below it."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, MultipleLocator, NullFormatter

from repro.montecarlo import settings
from repro.montecarlo.table import Row
from repro.plots.labels import ANGLES, Y_LABELS, axis_label, in_pi
from repro.plots.looks import Look
from repro.plots.style import Picture, literal

_MOST_LEGEND_ENTRIES = 48
_MOST_MARKERS = 25


class Line(NamedTuple):
    label: str
    look: Look
    rows: Sequence[Row]


def draw_grid(panels: Mapping[str, Sequence[Line]], columns: int, spec: settings.Figure) -> Figure:
    """One panel for each title. The legend stands outside them, so it hides nothing."""
    looks = {line.label: line.look for lines in panels.values() for line in lines}
    rows = math.ceil(len(panels) / columns)
    width = max(5.2, 3.55 * columns)
    legend_columns = _legend_columns(list(looks), width)
    legend_rows = math.ceil(len(looks) / legend_columns) * (len(looks) <= _MOST_LEGEND_ENTRIES)
    figure = Picture(figsize=(width, 0.7 + 2.7 * rows + 0.2 * legend_rows))

    first = None
    for index, (title, lines) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, index + 1, sharey=first)
        first = first or axes
        for line in lines:
            _draw_line(axes, line, spec)
        axes.set_title(title)
        axes.set_xlabel(axis_label(spec.x))
        if index % columns == 0:
            axes.set_ylabel(literal(spec.y_label) if spec.y_label else Y_LABELS[spec.study])
        else:
            axes.tick_params(labelleft=False)
        _scale_x(axes, spec)
    assert first is not None
    _scale_y(first, [row for lines in panels.values() for line in lines for row in line.rows], spec)

    figure.suptitle(literal(spec.title), wrap=True)
    if legend_rows:
        handles = [Line2D([], [], **look) for look in looks.values()]
        figure.legend(
            handles, list(looks), loc="outside lower center", ncols=legend_columns, handlelength=2.8
        )
    return figure


def _legend_columns(labels: list[str], width: float) -> int:
    """As many as fit the width in inches, evenly filled."""
    longest = max(len(re.sub(r"\\[a-zA-Z]+", "x", label).replace("$", "")) for label in labels)
    fitting = max(1, int(width / (0.6 + 0.058 * longest)))
    return math.ceil(len(labels) / math.ceil(len(labels) / fitting))


def _draw_line(axes: Axes, line: Line, spec: settings.Figure) -> None:
    table = sorted((r.point.get(spec.x), r.value, r.ci_low, r.ci_high) for r in line.rows)
    x, value, low, high = np.array(table).T
    if spec.log_y:
        axes.update_datalim(np.c_[x, x], updatey=False)  # a zero is not drawn, but keeps its place
        value[value <= 0] = np.nan
        high[np.isnan(value)] = np.nan
    colour = line.look["color"]
    if len(x) > 1:
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    else:  # a band needs two points
        axes.vlines(x, low, high, color=colour)
    look = line.look if len(x) > 1 else {"marker": "_", **line.look}
    axes.plot(x, value, markevery=math.ceil(len(x) / _MOST_MARKERS), **look)


def _scale_x(axes: Axes, spec: settings.Figure) -> None:
    if spec.log_x:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        if high < 100 * low:  # Matplotlib's own labels would run into each other
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(NullFormatter())
    elif spec.x in ("K", "N"):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    elif spec.x in ANGLES:
        ticks = MaxNLocator(5, steps=[1, 2.5, 5, 10]).tick_values(
            *np.array(axes.get_xlim()) / np.pi
        )
        axes.xaxis.set_major_locator(MultipleLocator((ticks[1] - ticks[0]) * np.pi))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda angle, _: in_pi(angle)))


def _scale_y(axes: Axes, rows: list[Row], spec: settings.Figure) -> None:
    if spec.log_y and any(row.value > 0 for row in rows):
        axes.set_yscale("log")
        trials = max(row.trials for row in rows)
        if spec.study != "frequency" and any(row.value > 0 for row in rows if row.trials):
            # A formula goes on far below anything that the trials can show.
            lowest = axes.get_ylim()[0] if all(row.value > 0 for row in rows) else 0
            axes.set_ylim(max(lowest, 0.5 / trials), 1.5)
    elif spec.study != "frequency":
        axes.set_ylim(0, min(1.03, 1.1 * max(row.ci_high for row in rows)) or 1)
