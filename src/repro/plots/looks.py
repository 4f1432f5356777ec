"""Line styles. Every pair differs in marker or dashes, so none relies on colour alone."""

from itertools import count
from typing import Any

from repro.plots.style import BLUE, COLOURS, GREEN, ORANGE, PURPLE, SKY, VERMILION

Look = dict[str, Any]

_MARKERS = "os^Dv<>PX*hp"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_SIMULATED = {
    "glrt": (BLUE, "o"),
    "glrt_known": (ORANGE, "s"),
    "vuf": (GREEN, "^"),
    "glrt_snh": (VERMILION, "D"),
    "glrt_snh_known": (SKY, "v"),
    "angle": (GREEN, "^"),
    "cml_h0": (ORANGE, "s"),
    "cml_h1": (BLUE, "o"),
}
_OWN = ((PURPLE, "P"), (VERMILION, "X"), (SKY, "*"), ("0.3", "<"), (PURPLE, ">"), ("0.3", "h"))
_CLOSED_FORMS = {
    "crb": ("black", 1),
    "theory_glrt_known": ("black", 1),
    "theory_glrt_snh_known": ("black", 3),
    "theory_paper_glrt": ("0.4", 2),
    "theory_paper_glrt_snh": ("0.4", 4),
}


def curve_looks(curves: list[str]) -> dict[str, Look]:
    """A curve has the same look in every picture. Closed forms are thin, dark and on top."""
    own = count()
    looks = {}
    for curve in curves:
        if curve in _CLOSED_FORMS:
            colour, dashes = _CLOSED_FORMS[curve]
            looks[curve] = dict(color=colour, linestyle=_DASHES[dashes], linewidth=0.9, zorder=3)
        else:
            colour, marker = _SIMULATED.get(curve) or _OWN[next(own) % len(_OWN)]
            looks[curve] = dict(color=colour, marker=marker)
        if curve in _SIMULATED and curve.endswith("known"):
            # Hollow and larger, since it often lies right on its twin with an estimated Δ.
            looks[curve] |= dict(markerfacecolor="none", markersize=5.5)
    return looks


def numbered_look(number: int) -> Look:
    """For the members of a family, or the jobs of a sweep."""
    return dict(
        color=COLOURS[number % len(COLOURS)],
        marker=_MARKERS[number % len(_MARKERS)],
        linestyle=_DASHES[number % len(_DASHES)],
    )
