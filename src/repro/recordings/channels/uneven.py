"""Waveforms whose samples are not evenly spaced, put on an even grid."""

from itertools import pairwise

import numpy as np

from repro.pmu.arrays import Reals
from repro.recordings.channels.segments import Segment, even_segments, whole_segments
from repro.recordings.signals import Samples, whole_rows

_SHORTEST_S = 0.06  # a window; shorter stretches are of no use
_LONGEST_STEP_S = 1.3e-3  # a cubic follows 60 Hz to 0.02% across such a step
_MOST_DRIFT = 0.02  # of the rate within a stretch; recorders that follow the grid stay below
_FEW_STRETCHES = 10  # are gaps or changes of rate, and many more a ragged time
_OVER_JITTER = 10  # times the usual change between spans; jitter alone reaches about 7
_DRIFT_SAMPLES = 64  # over so many steps, the rounding of the times averages out


def waveform_segments(time_s: Reals, values: Samples, notes: list[str]) -> list[Segment]:
    """Evenly sampled stretches. Where the file has none, they are interpolated."""
    even = even_segments(time_s, values)
    usable = sum(len(each.time_s) for each in even if np.ptp(each.time_s) >= _SHORTEST_S)
    is_ragged = usable < len(time_s) / 2 and len(even) > _FEW_STRETCHES
    if is_ragged and np.median(np.diff(time_s)) < _LONGEST_STEP_S:
        segments = [_resampled(part) for part in _dense_parts(Segment(time_s, values))]
    elif any(map(_drifts, even)):
        segments = [
            part
            for each in even
            for part in (map(_resampled, whole_segments(each)) if _drifts(each) else [each])
        ]
    else:
        return even
    notes.append("the samples are not evenly spaced, so they were interpolated")
    return segments


def _drifts(segment: Segment) -> bool:
    spans = np.diff(segment.time_s[::_DRIFT_SAMPLES])
    if len(spans) < 4:
        return False
    # Times that jitter move each span by itself, and a drift moves neighbours together.
    jitter = np.median(np.abs(np.diff(spans)))
    return bool(np.ptp(spans) > max(_MOST_DRIFT * spans.mean(), _OVER_JITTER * jitter))


def _dense_parts(segment: Segment) -> list[Segment]:
    kept = whole_rows(segment.values) & (np.diff(segment.time_s, prepend=-np.inf) > 0)
    time_s, values = segment.time_s[kept], segment.values[:, kept]
    edges = [0, *np.flatnonzero(np.diff(time_s) > _LONGEST_STEP_S) + 1, len(time_s)]
    return [Segment(time_s[a:b], values[:, a:b]) for a, b in pairwise(edges) if b - a > 3]


def _resampled(segment: Segment) -> Segment:
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    time_s = np.linspace(segment.time_s[0], segment.time_s[-1], len(segment.time_s))
    return Segment(time_s, CubicSpline(segment.time_s, segment.values, axis=1)(time_s))
