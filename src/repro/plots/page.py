"""A picture's size and type, its title, its grid of empty panels, and its foot.

The foot stands below the panels, where it hides nothing: the legend, and under it the caption.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from repro import schema
from repro.plots.style import Look, Picture, literal
from repro.plots.wrapping import evenly_filled, width_in, wrapped
from repro.pmu.arrays import Reals

MOST_PANELS = 48
_MOST_COLUMNS = 4
_LINE_HEIGHT = 1.25 / 72  # inches, for each point of font size
_Y_AXIS = 4.5  # its width with its label, in font sizes

# In inches.
_PANEL_GAP = 0.1
_PANEL_WIDTH, _LEAST_WIDTH = 3.55, 5.2  # where no width is given
_NARROWEST_PANEL = 2.3  # so that up to 4.6 inches, a journal's column, panels are stacked
_FLATTEST_PANEL, _TALLEST_PANEL = 1.0, 4.5
_JOURNAL_PAGE = 9.0  # panels are flattened to fit this height

_SMALL_TYPE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "legend.fontsize": 7.5,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
}

MARGIN_IN = 0.04
_MOST_LEGEND_ENTRIES = 48
# In font sizes. The handle is long enough to show a dash pattern beside the marker.
_HANDLE, _HANDLE_GAP, _COLUMN_GAP = 3.0, 0.5, 1.0


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What a picture needs besides its data.

    Attributes:
        titles: one for each panel, row by row.
        columns: how many panels stand side by side where there is room.
        aspect: a panel's height over its width.
        caption: the phrases of the small print.
        extra_height: in lines of text, for a colour bar.
    """

    titles: Sequence[str]
    columns: int
    aspect: float
    x_label: str
    y_label: str
    legend: Mapping[str, Look]
    caption: Sequence[str]
    extra_height: int = 0


@dataclass(frozen=True)
class Foot:
    """Its texts, broken into lines. `lines` is about how many lines of text it is high."""

    legend: Sequence[tuple[str, Look]]
    columns: int
    caption: str
    lines: float


def columns_for(across: int, down: int) -> int:
    """How many panels make a row, of a table of them that may be only one row or one column."""
    if min(across, down) > 1 and across <= _MOST_COLUMNS:
        return across
    count = across * down
    return 2 if count == 4 else min(count, 3)


@contextmanager
def page(frame: Frame, spec: schema.Figure) -> Iterator[tuple[Picture, list[Axes]]]:
    """A figure and its empty panels, to be filled inside the block. Too many are cut short."""
    width = spec.width_in or max(_LEAST_WIDTH, _PANEL_WIDTH * frame.columns)
    fitting = range(1, min(frame.columns, max(1, int(width / _NARROWEST_PANEL))) + 1)
    # Columns that stand for curves stay under each other only if their number divides.
    columns = max(count for count in fitting if frame.columns % count == 0)
    is_small = width / columns < _PANEL_WIDTH - 0.01 or width < _LEAST_WIDTH
    style: dict[Any, Any] = _SMALL_TYPE if is_small else {}
    with rc_context(style):
        frame = frame if spec.caption else replace(frame, caption=())
        yield _laid_out(frame, spec.title, width, columns)


def _laid_out(frame: Frame, title: str, width: float, columns: int) -> tuple[Picture, list[Axes]]:
    size, room = rcParams["font.size"], width - 2 * MARGIN_IN
    panel_width = (width - _Y_AXIS * size / 72) / columns - _PANEL_GAP
    titles = [wrapped(each, panel_width, size) for each in frame.titles[:MOST_PANELS]]
    title = wrapped(literal(title), room, rcParams["figure.titlesize"])
    x_label = wrapped(frame.x_label, panel_width, size)
    phrases = list(frame.caption)
    if len(titles) < len(frame.titles):
        phrases.append(f"only the first {len(titles)} of {len(frame.titles)} panels")
    foot = plan_foot(frame.legend, phrases, room)

    rows = math.ceil(len(titles) / columns)
    # In lines of text: the x axis with its ticks and all below it, and the titles with their gaps.
    below = 2 + _lines(x_label) + frame.extra_height + foot.lines
    above = 1.3 * _lines(title) + rows * (1 + max(map(_lines, titles)))
    text_height = (below + above) * size * _LINE_HEIGHT
    panel_height = min(frame.aspect * panel_width, _TALLEST_PANEL)
    if size == _SMALL_TYPE["font.size"]:
        panel_height = min(panel_height, max((_JOURNAL_PAGE - text_height) / rows, _FLATTEST_PANEL))
    height = round(text_height + rows * panel_height, 2)

    figure = Picture(figsize=(width, height), layout=AboveTheFoot())
    y_label = wrapped(frame.y_label, panel_height, size)
    if rows > 1 and _lines(y_label) > 1:  # one label for all rows has more room
        middle = (1 + below * size * _LINE_HEIGHT / height) / 2
        figure.supylabel(wrapped(frame.y_label, rows * panel_height, size), size=size, y=middle)
        y_label = ""
    panels = _add_panels(figure, titles, columns, x_label, y_label)
    if title:
        figure.suptitle(title)
    draw_foot(figure, foot)
    return figure, panels


def _add_panels(
    figure: Picture, titles: Sequence[str], columns: int, x_label: str, y_label: str
) -> list[Axes]:
    """They share both axes, which are labelled along the left and the bottom."""
    rows = math.ceil(len(titles) / columns)
    panels: list[Axes] = []
    for index, title in enumerate(titles):
        first = panels[0] if panels else None
        axes = figure.add_subplot(rows, columns, index + 1, sharex=first, sharey=first)
        axes.set_title(title, y=1)  # with a place given, Matplotlib need not search for one
        is_left, is_lowest = index % columns == 0, index + columns >= len(titles)
        axes.set(xlabel=x_label if is_lowest else "", ylabel=y_label if is_left else "")
        axes.tick_params(which="both", labelleft=is_left, labelbottom=is_lowest)
        panels.append(axes)
    return panels


def _lines(text: str) -> int:
    return len(text.splitlines())


def plan_foot(legend: Mapping[str, Look], phrases: Sequence[str], room: float) -> Foot:
    """For a width of `room` inches."""
    if len(legend) > _MOST_LEGEND_ENTRIES:
        legend, phrases = {}, [*phrases, f"no legend for the {len(legend)} lines"]
    with_commas = [*(f"{phrase}," for phrase in phrases[:-1]), *phrases[-1:]]
    caption = evenly_filled(with_commas, room, _caption_size())

    size = rcParams["legend.fontsize"]
    beside_label = (_HANDLE + _HANDLE_GAP + _COLUMN_GAP) * size / 72
    labels = [wrapped(label, room - beside_label, size) for label in legend]
    widths = np.array([width_in(label, size) + beside_label for label in labels])
    columns = _columns(widths, room + _COLUMN_GAP * size / 72)  # the last has no gap after it
    rows = math.ceil(len(labels) / columns)
    broken = sum(label.count("\n") for label in labels)
    lines = len(caption.splitlines()) + 1.1 * rows + broken
    return Foot(list(zip(labels, legend.values(), strict=True)), columns, caption, lines)


def _columns(widths: Reals, room: float) -> int:
    """Full columns are worth one more row, since they tend to keep like entries together."""
    fitting = [
        count
        for count in range(2, len(widths) + 1)
        if sum(column.max() for column in np.array_split(widths, count)) <= room
    ]
    fewest_rows = math.ceil(len(widths) / max(fitting, default=1))
    full = [n for n in fitting if len(widths) % n == 0 and len(widths) // n <= fewest_rows + 1]
    return max(full or fitting, default=1)


def draw_foot(figure: Figure, foot: Foot) -> None:
    """Into a figure whose layout is `AboveTheFoot`, which knows its parts by their `gid`."""
    place: dict[str, Any] = dict(x=0.5, y=0, ha="center", va="bottom")
    figure.text(s=foot.caption, size=_caption_size(), color="0.25", gid="caption", **place)
    if foot.legend:
        legend = figure.legend(
            [Line2D([], [], **look) for _, look in foot.legend],
            [label for label, _ in foot.legend],
            loc="lower center",
            ncols=foot.columns,
            handlelength=_HANDLE,
            handletextpad=_HANDLE_GAP,
            columnspacing=_COLUMN_GAP,
            labelspacing=0.3,
            borderaxespad=0,
        )
        legend.set_gid("legend")


def _caption_size() -> float:
    return float(rcParams["legend.fontsize"] - 0.5)


class AboveTheFoot(ConstrainedLayoutEngine):
    """Stacks the caption, the legend and the panels. Matplotlib would overlap the first two."""

    def execute(self, fig: Figure) -> Any:
        margin = MARGIN_IN / fig.get_figheight()
        top = margin  # of all that is placed so far, as a share of the figure's height
        for text in fig.texts:
            if text.get_gid() == "caption" and text.get_visible() and text.get_text():
                text.set_y(top)
                top += text.get_window_extent().height / fig.bbox.height + margin
        for legend in fig.legends:
            if legend.get_gid() == "legend" and legend.get_visible():
                legend.set_bbox_to_anchor((0.5, top))
                top += legend.get_window_extent().height / fig.bbox.height
        self.set(rect=(0, top, 1, 1 - top))
        return super().execute(fig)
