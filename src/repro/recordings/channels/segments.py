"""Cutting a recording into evenly sampled stretches, and those into windows."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings.signals import Samples

_RATE_CHANGE = 0.02  # recorders that follow the grid's frequency change their rate by less


@dataclass(frozen=True, eq=False)
class Segment:
    time_s: Reals
    values: Samples

    @property
    def rate_hz(self) -> float:
        return (len(self.time_s) - 1) / float(self.time_s[-1] - self.time_s[0])

    def starts(self, length: int) -> NDArray[np.intp]:
        """Of windows side by side. A last one overlaps, if a quarter of a window would be left."""
        count, rest = divmod(len(self.time_s), length)
        starts = np.arange(count) * length
        return np.append(starts, starts[-1] + rest) if count and rest >= length / 4 else starts

    def windows(self, starts: NDArray[np.intp], length: int) -> Samples:
        """Shape (windows, channels, length)."""
        view = np.lib.stride_tricks.sliding_window_view(self.values, length, axis=1)
        return view.swapaxes(0, 1)[starts]

    def steps(self, starts: NDArray[np.intp], length: int) -> Reals:
        """Each window's own sampling interval."""
        return (self.time_s[starts + length - 1] - self.time_s[starts]) / (length - 1)


def even_segments(time_s: Reals, values: Samples) -> list[Segment]:
    """Split at every gap and change of rate. A sample belongs to the step that leads to it."""
    if len(time_s) < 2:
        return []
    steps = np.diff(time_s)
    if not steps.min() >= 0:
        at = int(np.argmin(steps >= 0))
        raise InputError(f"time runs backwards or is missing after sample {at + 1}")
    if np.ptp(steps) < 1e-6 * steps[0]:
        return [Segment(time_s, values)]

    time_s = _unrounded(time_s)
    steps = np.diff(time_s)
    change = np.abs(np.diff(steps))
    jitter = 1.5 * np.quantile(change, 0.9) if len(change) > 20 else 0.0
    allowed = np.maximum(_RATE_CHANGE * steps[1:], min(jitter, 0.4 * np.median(steps)))
    edges = [0, *(np.flatnonzero(change > allowed) + 2), len(time_s)]
    return [
        Segment(_unrounded(time_s[start:stop]), values[:, start:stop])
        for start, stop in pairwise(edges)
        if time_s[stop - 1] > time_s[start]
    ]


def _unrounded(time_s: Reals) -> Reals:
    """A straight line through the times, if they leave it by no more than their own rounding."""
    index = np.arange(len(time_s)) - (len(time_s) - 1) / 2
    line = time_s.mean() + index * (index @ time_s / (index @ index))
    steps = np.diff(time_s)
    # A few odd steps are gaps, not rounding.
    odd = 3 + len(steps) // 500
    if len(steps) <= 2 * odd:
        return time_s
    short, long = np.partition(steps, [odd, -odd - 1])[[odd, -odd - 1]]
    return np.asarray(line) if np.abs(time_s - line).max() <= 0.6 * (long - short) else time_s


def whole_segments(segment: Segment) -> list[Segment]:
    """Split at missing values."""
    present = np.isfinite(segment.values).all(axis=0)
    if present.all():
        return [segment]
    return [
        Segment(segment.time_s[start:stop], segment.values[:, start:stop])
        for start, stop in _stretches(present)
        if stop - start > 1
    ]


def missing_spans(segment: Segment) -> list[tuple[float, float]]:
    absent = ~np.isfinite(segment.values).all(axis=0)
    return [(segment.time_s[start], segment.time_s[stop - 1]) for start, stop in _stretches(absent)]


def _stretches(flags: ArrayLike) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def patched(segment: Segment, nominal_hz: float) -> Segment:
    """With each lone missing sample put back on the sinusoid through its two neighbours."""
    step = 2 * np.pi * nominal_hz / segment.rate_hz
    if step > np.pi / 6 or np.isfinite(segment.values).all():
        return segment
    values = segment.values.copy()
    between = (values[:, :-2] + values[:, 2:]) / (2 * np.cos(step))
    np.copyto(values[:, 1:-1], between, where=np.isnan(values[:, 1:-1]))
    return Segment(segment.time_s, values)
