"""From one three-phase group to its judgement."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repro.errors import InputError
from repro.recordings.channels.segments import Segment, even_segments
from repro.recordings.channels.spectrum import strongest_tone
from repro.recordings.channels.usable import find_nominal, in_words, usable
from repro.recordings.signals import Group
from repro.recordings.verdicts.decision import over_limit, unbalance
from repro.recordings.verdicts.estimates import Estimates, joined
from repro.recordings.verdicts.frames import from_frames
from repro.recordings.verdicts.judgement import Judgement, Windows, episodes, runs, typical
from repro.recordings.verdicts.waveform import BAND, from_waveform
from repro.recordings.verdicts.wiring import Wiring, diagnose, shows_three_phases

_DEAD = 0.05  # of the group's highest voltage
_STEADY = 0.5  # the share of a window's power that its fundamental must have
_CLEAR = 25  # times its variance, for the power of a wave that is not just noise
_IN_PHASE = 3  # times the rest, for the zero sequence; an earth fault takes it to 1.7 at most


@dataclass(frozen=True, kw_only=True)
class Options:
    limit: float
    pfa: float
    cycles: int
    nominal_hz: float | None

    def __post_init__(self) -> None:
        if not 0 <= self.limit < 1:
            raise InputError(f"limit={self.limit:g}: expected a fraction from 0 to below 1 (100%)")
        if not 1e-9 <= self.pfa <= 0.5:
            raise InputError(f"pfa={self.pfa:g}: expected a number from 1e-9 to 0.5")
        if self.cycles not in range(2, 61):
            raise InputError(f"cycles={self.cycles}: expected a whole number from 2 to 60")
        if self.nominal_hz is not None and not 1 <= self.nominal_hz <= 1e4:
            raise InputError(f"nominal_hz={self.nominal_hz:g}: expected a number from 1 to 10000")


def assess(group: Group, options: Options) -> Judgement:
    for name, values in zip(group.names, group.values, strict=True):
        if len(values) and np.isnan(values).all():
            raise InputError(f"{name} has no values")
    notes = list(group.notes)
    even = even_segments(group.time_s, group.values)
    nominal_hz = options.nominal_hz or find_nominal(even)
    segments = usable(group, even, nominal_hz, notes)
    estimates = _estimate(group, segments, nominal_hz, int(options.cycles))
    least = np.maximum(_IN_PHASE * estimates.rms, max(group.floor, group.faint))
    if np.all(np.abs(estimates.zero) > least):
        raise InputError("they swing together: not three phases, or pickup on a dead line")

    dead, live = _classify(estimates, nominal_hz, group)
    problem = None
    if not live.any():
        tone = None if dead.all() or np.iscomplexobj(group.values) else strongest_tone(segments)
        problem = _off_frequency(tone, nominal_hz)
        dead |= problem is None

    wiring = Wiring(False, False, None)
    if live.any():
        wiring = diagnose(estimates.sequences[:, live], group.names)
    if wiring.reversed:
        estimates = estimates._replace(positive=estimates.negative, negative=estimates.positive)
    windows = _windows(estimates, options, dead, live, wiring.inverted)
    usual, found = typical(windows), episodes(windows)
    if usual and not found and not wiring.inverted and usual.ci_high > 100 * options.limit:
        notes.insert(0, "nor is it shown to be under the limit; more --cycles narrow the interval")
    return Judgement(
        group="/".join(group.names),
        channels=group.names,
        unit=group.unit,
        nominal_hz=nominal_hz,
        windows=windows,
        typical=usual,
        episodes=found,
        notes=[*filter(None, [wiring.note]), *(_absences(windows) if live.any() else []), *notes],
        problem=problem,
        time_s=group.time_s,
        voltages=group.values,
    )


def _estimate(group: Group, segments: list[Segment], nominal_hz: float, cycles: int) -> Estimates:
    if np.iscomplexobj(group.values):
        parts = from_frames(segments, nominal_hz, cycles)
    else:
        parts = [p for s in segments for p in from_waveform(s, nominal_hz, cycles, group.skew_s)]
    if not parts:
        longest = max((len(each.time_s) / each.rate_hz for each in segments), default=0.0)
        uneven = f"; the times fall into {len(segments)} such stretches" * (len(segments) > 10)
        raise InputError(
            f"shorter than a window: {cycles} cycles take {1e3 * cycles / nominal_hz:.3g} ms, "
            f"and the longest stretch of even, whole samples is {1e3 * longest:.3g} ms{uneven}"
        )
    return joined(parts)


def _classify(
    estimates: Estimates, nominal_hz: float, group: Group
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which windows are dead, and which hold a steady wave. Some are neither."""
    power = np.abs(estimates.positive) ** 2 + np.abs(estimates.negative) ** 2
    in_band = np.abs(estimates.frequency_hz / nominal_hz - 1) <= BAND
    steady = in_band & (power > np.maximum(_STEADY * estimates.rms**2, _CLEAR * estimates.variance))
    highest = estimates.rms[steady].max(initial=0)
    is_pickup = highest < group.faint and not shows_three_phases(estimates.sequences)[steady].any()
    dead = estimates.rms <= max(group.floor, group.faint if is_pickup else _DEAD * highest)
    return dead, steady & ~dead


def _off_frequency(tone: float | None, nominal_hz: float) -> str | None:
    if tone is None:
        return None
    return (
        f"the voltage is near {tone:.0f} Hz, not the nominal {nominal_hz:g} Hz; "
        "to judge it there, give --nominal-hz"
    )


def _windows(
    estimates: Estimates,
    options: Options,
    dead: NDArray[np.bool_],
    live: NDArray[np.bool_],
    inverted: bool,
) -> Windows:
    ratio, low, high = (np.where(live, 100 * each, np.nan) for each in unbalance(estimates))
    alarm = over_limit(estimates, options.limit, options.pfa)
    verdict = np.select(
        [dead, ~live, live & inverted, alarm],
        ["no_voltage", "not_judged", "check_wiring", "imbalance"],
        "ok",
    )
    return Windows(
        start_s=estimates.start_s,
        end_s=estimates.end_s,
        frequency_hz=np.where(live, estimates.frequency_hz, np.nan),
        positive_rms=np.where(live | dead, np.abs(estimates.positive), np.nan),
        unbalance_pct=ratio,
        ci_low=low,
        ci_high=high,
        verdict=verdict,
    )


def _absences(windows: Windows) -> Iterator[str]:
    said = {"no_voltage": "no voltage", "not_judged": "no steady wave near the nominal frequency"}
    for verdict, words in said.items():
        spans = [
            (windows.start_s[run][0], windows.end_s[run][-1]) for run in runs(windows, verdict)
        ]
        if spans:
            yield f"{words} {in_words(spans)}"
