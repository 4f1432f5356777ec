"""Line styles. Every pair differs in marker or dashes, so none relies on colour alone."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

from repro.montecarlo.curves import Curve
from repro.plots.style import COLOURS, PURPLE, SKY, VERMILION

Look = dict[str, Any]

_MARKERS = "os^Dv<>PX*hp"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_OWN = ((PURPLE, "P"), (VERMILION, "X"), (SKY, "*"), ("0.3", "<"), (PURPLE, ">"), ("0.3", "h"))
_COLOURS = dict(
    zip(("blue", "vermilion", "green", "orange", "purple", "sky"), COLOURS, strict=True)
)
_COLOURS |= {"black": "black", "grey": "0.4"}
_DASHES_BY_NAME = dict(
    zip(("solid", "dashed", "dotted", "dash-dot", "dash-dot-dot"), _DASHES, strict=True)
)


def curve_looks(curves: Iterable[Curve]) -> dict[str, Look]:
    """A curve has the same look in every picture. Closed forms are thin, dark and on top."""
    free = cycle(_OWN)
    looks: dict[str, Look] = {}
    for curve in curves:
        colour, marker = (_COLOURS[curve.colour], curve.marker) if curve.colour else next(free)
        look: Look = dict(color=colour, linestyle=_DASHES_BY_NAME[curve.dashes])
        look |= dict(linewidth=0.9, zorder=3) if curve.is_closed_form else dict(marker=marker)
        if curve.hollow:  # and larger, since it often lies right on the curve with an estimated Δ
            look |= dict(markerfacecolor="none", markersize=5.5)
        looks[curve.name] = look
    return looks


def numbered_look(number: int) -> Look:
    """For the members of a family, or the jobs of a sweep."""
    return dict(
        color=COLOURS[number % len(COLOURS)],
        marker=_MARKERS[number % len(_MARKERS)],
        linestyle=_DASHES[number % len(_DASHES)],
    )
