"""The answer for one three-phase group."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repro.pmu.arrays import Reals
from repro.recordings.signals import Group, Samples

_FAULT_PCT = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Windows:
    """An entry for each window. What a window cannot show is NaN.

    Attributes:
        ci_low, ci_high: the 95% interval of `unbalance_pct`.
        verdict: "imbalance" (over the limit), "ok" (not shown to be over it), "no_voltage",
            "not_judged" (no steady wave near the nominal frequency) or "check_wiring".
    """

    start_s: Reals
    end_s: Reals
    frequency_hz: Reals
    positive_rms: Reals
    unbalance_pct: Reals
    ci_low: Reals
    ci_high: Reals
    verdict: NDArray[np.str_]


@dataclass(frozen=True, kw_only=True)
class Typical:
    """Medians over the windows outside disturbances. The interval is that of one window."""

    unbalance_pct: float
    ci_low: float
    ci_high: float
    frequency_hz: float
    positive_rms: float


@dataclass(frozen=True, kw_only=True)
class Episode:
    """A run of windows over the limit, with the interval of its peak."""

    start_s: float
    end_s: float
    peak_pct: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Judgement:
    """`typical` is None if no window is live. `problem` says why none could be judged, if so."""

    group: str
    channels: tuple[str, ...]
    unit: str
    nominal_hz: float
    windows: Windows = field(repr=False)
    typical: Typical | None
    episodes: list[Episode]
    notes: list[str]
    problem: str | None
    time_s: Reals = field(repr=False)
    voltages: Samples = field(repr=False)


def runs(windows: Windows, verdict: str) -> list[slice]:
    """The stretches of neighbouring windows with this verdict. A gap in time ends one."""
    has = windows.verdict == verdict
    pause = windows.start_s[1:] - windows.end_s[:-1]
    goes_on = has[1:] & has[:-1] & (pause < (windows.end_s - windows.start_s)[1:])
    firsts = np.flatnonzero(has & ~np.append(False, goes_on))
    lasts = np.flatnonzero(has & ~np.append(goes_on, False))
    return [slice(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]


def episodes(windows: Windows) -> list[Episode]:
    found = []
    for run in runs(windows, "imbalance"):
        peak = run.start + windows.unbalance_pct[run].argmax()
        found.append(
            Episode(
                start_s=float(windows.start_s[run.start]),
                end_s=float(windows.end_s[run.stop - 1]),
                peak_pct=float(windows.unbalance_pct[peak]),
                ci_low=float(windows.ci_low[peak]),
                ci_high=float(windows.ci_high[peak]),
            )
        )
    return found


def typical(windows: Windows) -> Typical | None:
    """A fault may fill most of a disturbance record, so what lies far above the lower quartile is
    left out. Leaving out what is over the limit instead would bias a value near it."""
    value, live = windows.unbalance_pct, np.isfinite(windows.unbalance_pct)
    if not live.any():
        return None
    if (windows.ci_high < _FAULT_PCT / 2).any():
        live &= value < _FAULT_PCT
    quartiles = np.quantile([value[live], (windows.ci_high - value)[live]], 0.25, axis=1)
    calm = live & (value <= 2 * quartiles.sum())
    return Typical(
        **{
            each.name: float(np.median(getattr(windows, each.name)[calm]))
            for each in fields(Typical)
        }
    )


def unjudged(group: Group, problem: str) -> Judgement:
    """For a group that yields no window, so that the file's other groups are still judged."""
    columns: dict[str, Any] = {each.name: np.empty(0) for each in fields(Windows)}
    return Judgement(
        group="/".join(group.names),
        channels=group.names,
        unit=group.unit,
        nominal_hz=np.nan,
        windows=Windows(**columns | {"verdict": np.empty(0, dtype=str)}),
        typical=None,
        episodes=[],
        notes=list(group.notes),
        problem=problem,
        time_s=group.time_s,
        voltages=group.values,
    )
