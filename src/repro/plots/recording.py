"""A recording's voltages; under them the unbalance with its band, the limit and the episodes."""

from collections.abc import Sequence

import numpy as np
from matplotlib import font_manager, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from repro.plots.looks import Look
from repro.plots.style import BLUE, GREEN, ORANGE, VERMILION, journal_style, literal, render
from repro.pmu.arrays import Reals
from repro.recordings import Judgement
from repro.recordings.signals import Samples
from repro.recordings.verdicts.judgement import runs

_MOST_GROUPS = 12
_MOST_POINTS = 4000
_MOST_CYCLES = 25
_PHASES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, ":"))
_SHADES: dict[str, tuple[str, Look]] = {
    "imbalance": ("Over the limit", dict(color=VERMILION, alpha=0.18)),
    "no_voltage": ("No voltage", dict(color="0.85")),
    "not_judged": ("Not judged", dict(facecolor="none", edgecolor="0.7", hatch="///")),
    "check_wiring": ("Check the wiring", dict(facecolor="none", edgecolor=ORANGE, hatch="\\\\")),
}
# Channel names are often Chinese or Japanese, which Matplotlib's own fonts lack.
_WIDE_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei")


def recording_picture(name: str, judgements: Sequence[Judgement], limit: float) -> bytes:
    installed = set(font_manager.get_font_names())
    with journal_style():
        fonts = [*rcParams["font.family"], *(font for font in _WIDE_FONTS if font in installed)]
        with rc_context({"font.family": fonts}):
            return render(draw_recording(name, judgements, limit), "png")


def draw_recording(name: str, judgements: Sequence[Judgement], limit: float) -> Figure:
    shown = judgements[:_MOST_GROUPS]
    figure = Figure(figsize=(8, 0.5 + 3.6 * len(shown)))
    grid = figure.subplots(2 * len(shown), sharex=True, squeeze=False).reshape(-1, 2)
    for judgement, (above, below) in zip(shown, grid, strict=True):
        _voltages(above, judgement)
        _unbalance(below, judgement, 100 * limit)
        # The names are handed over, since Matplotlib would leave out one that starts with _.
        names = [literal(name[:40]) for name in judgement.channels]
        above.legend(above.lines, names, loc="upper left", bbox_to_anchor=(1, 1))
        below.legend(loc="upper left", bbox_to_anchor=(1, 1))
    grid[-1, -1].set_xlabel("Time (s)")
    rest = f" (the first {len(shown)} of {len(judgements)} groups)" * (len(judgements) > len(shown))
    figure.suptitle(literal(name) + rest)
    return figure


def _voltages(axes: Axes, judgement: Judgement) -> None:
    """Too many cycles would be a solid block, so a long waveform is drawn by its rms."""
    time_s, values, what = judgement.time_s, judgement.voltages, "Voltage"
    cycles = (time_s[-1] - time_s[0]) * judgement.nominal_hz
    if np.iscomplexobj(values):
        values, what = np.abs(values), "Magnitude"
    elif cycles > _MOST_CYCLES:
        time_s, values = _rms(time_s, values, 1 / judgement.nominal_hz)
        what = "RMS voltage"
    steps = np.diff(time_s)
    gaps = np.flatnonzero(steps[1:-1] > 3 * np.maximum(steps[:-2], steps[2:])) + 2
    for phase, (colour, dashes) in zip(values, _PHASES, strict=False):
        broken = np.insert(time_s, gaps, np.nan), np.insert(phase, gaps, np.nan)
        axes.plot(*broken, color=colour, linestyle=dashes)
    axes.set_ylabel(f"{what} ({literal(judgement.unit)})" if judgement.unit else what)


def _rms(time_s: Reals, values: Samples, cycle_s: float) -> tuple[Reals, Reals]:
    """Over whole cycles, which need not hold whole samples. NaN where there is no waveform."""
    width = cycle_s * max(1, (time_s[-1] - time_s[0]) / cycle_s // _MOST_POINTS)
    edges, steps = np.arange(time_s[0], time_s[-1], width), np.diff(time_s)

    def by_bin(amounts: Reals) -> Reals:
        return np.diff(np.interp(edges, time_s, np.append(0, np.cumsum(amounts))))

    levels = []
    for phase in values[:, :-1]:
        held = steps * (np.isfinite(phase) & (steps < cycle_s / 3))
        covered = by_bin(held)
        covered[covered < 0.9 * cycle_s] = np.nan
        levels.append(np.sqrt(by_bin(held * np.nan_to_num(phase) ** 2).clip(0) / covered))
    return edges[:-1] + width / 2, np.array(levels)


def _unbalance(axes: Axes, judgement: Judgement, limit_pct: float) -> None:
    windows = judgement.windows
    # A step for each window, with a break where the next does not follow at once.
    ends = np.minimum(windows.end_s, np.append(windows.start_s[1:], np.inf))
    apart = np.append(windows.start_s[1:], np.inf) - ends > (ends - windows.start_s) / 2
    time_s = np.ravel([windows.start_s, ends, ends], order="F")
    value, low, high = (
        np.ravel([each, each, np.where(apart, np.nan, each)], order="F")
        for each in (windows.unbalance_pct, windows.ci_low, windows.ci_high)
    )
    axes.plot(time_s, value, color=BLUE, label="Unbalance")
    axes.fill_between(time_s, low, high, color=BLUE, alpha=0.25, linewidth=0, label="95% interval")
    axes.axhline(limit_pct, color="black", linestyle="--", label=f"Limit, {limit_pct:g}%")
    for verdict, (label, look) in _SHADES.items():
        spans = [
            (windows.start_s[run.start], windows.end_s[run.stop - 1] - windows.start_s[run.start])
            for run in runs(windows, verdict)
        ]
        if spans:
            everywhere = axes.get_xaxis_transform()
            axes.broken_barh(
                spans, (0, 1), transform=everywhere, label=label, linewidth=0, zorder=0, **look
            )

    top = max(1.3 * limit_pct, 1.1 * np.fmax.reduce(windows.ci_high, initial=0.1))
    if top > 10 * limit_pct > 0:  # a fault would flatten all that lies near the limit
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(limit_pct)), linscale=0.5)
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        top = 1.2 * 10 ** np.ceil(np.log10(top / 1.2))  # so that a tick stands above the peak
    axes.set_ylim(0, top)
    axes.set_ylabel("$|V_-|/|V_+|$ (%)")
