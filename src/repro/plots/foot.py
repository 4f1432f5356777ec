"""What stands below the panels, where it hides nothing: the legend, and under it the caption."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from repro.plots.looks import Look
from repro.plots.wrapping import evenly_filled, width_in, wrapped
from repro.pmu.arrays import Reals

MARGIN_IN = 0.04
_MOST_LEGEND_ENTRIES = 48
# In font sizes. The handle is long enough to show a dash pattern beside the marker.
_HANDLE, _HANDLE_GAP, _COLUMN_GAP = 3.0, 0.5, 1.0


@dataclass(frozen=True)
class Foot:
    """Its texts, broken into lines. `lines` is about how many lines of text it is high."""

    legend: Sequence[tuple[str, Look]]
    columns: int
    caption: str
    lines: float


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
            if text.get_gid() == "caption" and text.get_visible():
                text.set_y(top)
                top += text.get_window_extent().height / fig.bbox.height + margin
        for legend in fig.legends:
            if legend.get_gid() == "legend" and legend.get_visible():
                legend.set_bbox_to_anchor((0.5, top))
                top += legend.get_window_extent().height / fig.bbox.height
        self.set(rect=(0, top, 1, 1 - top))
        return super().execute(fig)
