"""Estimates from the frames of a PMU, whose noise is strongly correlated from one to the next."""

from collections.abc import Sequence

import numpy as np

from repro.errors import InputError
from repro.pmu import angle_frequency, measure, symmetrical
from repro.pmu.arrays import Complexes
from repro.recordings.channels.segments import Segment
from repro.recordings.signals import three_phases
from repro.recordings.units import TIME_HINT
from repro.recordings.verdicts.estimates import Estimates, sequence_phasors, stronger, unit_pmu

_N = 4
_MOST_FRAMES = 250
_LONGEST_LAG = 200  # frames; at a correlation of 0.97 between neighbours, 0.002 is left
_QUANTILE = 0.25
_LONGEST_MEMORY = 50  # frames, a correlation of 0.98; what changes more smoothly is no noise


def nominal_from_rate(rate_hz: float) -> float:
    """PMUs report at a whole fraction or multiple of the nominal frequency."""
    ratios = {nominal: max(nominal / rate_hz, rate_hz / nominal) for nominal in (50.0, 60.0)}
    fitting = [nominal for nominal, ratio in ratios.items() if abs(ratio / round(ratio) - 1) < 0.01]
    if len(fitting) != 1:
        raise InputError(
            f"{rate_hz:.4g} frames a second do not tell 50 Hz from 60 Hz; give --nominal-hz, "
            f"or {TIME_HINT}"
        )
    return fitting[0]


def from_frames(segments: Sequence[Segment], nominal_hz: float, cycles: int) -> list[Estimates]:
    sizes = [
        int(np.clip(round(cycles * segment.rate_hz / nominal_hz), 2, _MOST_FRAMES))
        for segment in segments
    ]
    usable = [
        (each, size) for each, size in zip(segments, sizes, strict=True) if len(each.time_s) >= size
    ]
    if not usable:
        return []
    frames = np.concatenate([segment.values for segment, _ in usable], axis=1)
    noises = {size: _noise(frames, size) for size in {size for _, size in usable}}
    return [_estimate(segment, size, nominal_hz, *noises[size]) for segment, size in usable]


def _estimate(
    segment: Segment, size: int, nominal_hz: float, variance: float, freedom: float
) -> Estimates:
    starts = segment.starts(size)
    frames = three_phases(segment.windows(starts, size))
    _, positive, negative = symmetrical(frames)
    by_frame = unit_pmu(_N, size)
    turn = by_frame.normalized(
        angle_frequency(stronger(positive, negative), by_frame, unbiased=True)
    )

    # A real PMU has already undone P and Q. So each frame, with the common turn taken out, is made
    # the one nominal cycle of waveform that it stands for, and goes the way of any waveform.
    still = frames * np.exp(-1j * turn[:, None, None] * np.arange(size))
    cycle = np.sqrt(2) * np.exp(2j * np.pi * np.arange(_N) / _N)
    samples = (still[..., None] * cycle).real.reshape(len(starts), 3, -1)
    pmu = unit_pmu(_N, _N * (size - 1) + 1)
    phasors, _ = sequence_phasors(measure(samples, N=_N), pmu, 0.0)

    interval = segment.steps(starts, size)
    return Estimates(
        start_s=segment.time_s[starts],
        end_s=segment.time_s[starts] + size * interval,
        frequency_hz=nominal_hz + turn / (2 * np.pi * interval),
        **phasors._asdict(),
        variance=np.full(len(starts), variance),
        freedom=np.full(len(starts), freedom),
        rms=np.sqrt((np.abs(positive) ** 2 + np.abs(negative) ** 2).mean(axis=1)),
    )


def _noise(frames: Complexes, size: int) -> tuple[float, float]:
    """The variance of C− over `size` frames, and the degrees of freedom that it is known with.

    A few correlated frames cannot show their own noise. So it is taken from the whole recording:
    from how much windows differ that lie too far apart to be correlated.
    """
    _, positive, negative = symmetrical(three_phases(frames))
    if np.abs(negative).sum() > np.abs(positive).sum():
        positive, negative = negative, positive
    live = np.abs(positive) >= 0.1 * np.abs(positive).max()
    relative = (negative * np.exp(-1j * np.angle(positive)))[live]
    if len(relative) < 3 * size:
        raise InputError(
            f"{len(relative)} live frames cannot show their noise; {3 * size} are needed"
        )
    lag = max(size, min(len(relative) // 8, _LONGEST_LAG))
    variance = _half_square_change(np.convolve(relative, np.ones(size) / size, "valid"), lag)
    # For a first-order process, the frames after which the noise has forgotten itself.
    memory = _half_square_change(relative, lag) / max(_half_square_change(relative, 1), 1e-300)
    if memory > _LONGEST_MEMORY:
        variance, memory = variance * _LONGEST_MEMORY / memory, _LONGEST_MEMORY
    return variance, max(len(relative) / (2 * max(size, memory)), 3.0)


def _half_square_change(series: Complexes, lag: int) -> float:
    """From a low quantile, which real events hardly move. The squares follow an exponential law."""
    squares = np.abs(series[lag:] - series[:-lag]) ** 2
    return float(np.quantile(squares, _QUANTILE) / -np.log(1 - _QUANTILE) / 2)
