"""The look that all pictures share, and their bytes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import matplotlib.style
from matplotlib.figure import Figure

from repro.files import SIGNATURE

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)

_STYLE = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.05,
    "savefig.dpi": 200,
    "svg.hashsalt": SIGNATURE,  # or the names inside the file would be random
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

# Without dates and program versions, a picture repeats byte for byte.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": None, "Comment": SIGNATURE},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None, "Keywords": SIGNATURE},
    "svg": {"Creator": None, "Date": None, "Description": SIGNATURE},
}


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw and render inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # Only Matplotlib's own fonts give the same bytes everywhere. What they lack shows as a box.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Picture(Figure):
    """A Figure that a notebook shows, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        with journal_style():
            return render(self, "png")


def render(figure: Figure, kind: str) -> bytes:
    """The figure as the bytes of a "png" or "pdf" file."""
    buffer = BytesIO()
    figure.savefig(buffer, format=kind, metadata=_METADATA[kind])
    return buffer.getvalue()


def literal(text: str) -> str:
    """A user's text, escaped so that Matplotlib does not read it as a formula."""
    return text.replace("$", r"\$")
