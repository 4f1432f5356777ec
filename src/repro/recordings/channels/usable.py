"""A group's nominal frequency, and which of its stretches can be judged."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from repro.errors import InputError
from repro.recordings.channels.segments import Segment, missing_spans, patched, whole_segments
from repro.recordings.channels.spectrum import strongest_tone
from repro.recordings.signals import Group
from repro.recordings.units import TIME_HINT
from repro.recordings.verdicts.frames import nominal_from_rate
from repro.recordings.verdicts.waveform import FEWEST_SAMPLES_A_CYCLE

_SLOW_FRAMES_HZ = 2
_MOST_SPANS = 4


def find_nominal(even: Sequence[Segment]) -> float:
    whole = [part for segment in even for part in whole_segments(segment)]
    if whole and np.iscomplexobj(whole[0].values):
        return nominal_from_rate(max(whole, key=lambda segment: len(segment.time_s)).rate_hz)
    tone = strongest_tone([each for each in whole if each.rate_hz > 50 * FEWEST_SAMPLES_A_CYCLE])
    return 60.0 if tone and tone > math.sqrt(50 * 60) else 50.0


def usable(group: Group, even: list[Segment], nominal_hz: float, notes: list[str]) -> list[Segment]:
    """The stretches that can be judged. What is left out gets a note."""
    gaps = [
        (one.time_s[-1], other.time_s[0])
        for one, other in pairwise(even)
        if (other.time_s[0] - one.time_s[-1]) * min(one.rate_hz, other.rate_hz) > 2.5
    ]
    if gaps:
        notes.append(f"no samples {in_words(gaps)}")
    if np.iscomplexobj(group.values):
        if even and (rate_hz := max(each.rate_hz for each in even)) <= _SLOW_FRAMES_HZ:
            notes.append(f"at {rate_hz:.3g} frames/s the frequency may be aliased; {TIME_HINT}")
    else:
        even = [patched(each, nominal_hz) for each in _fast_enough(even, nominal_hz, notes)]
    if missing := int(np.count_nonzero(np.isnan(group.values))):
        holes = [span for segment in even for span in missing_spans(segment)]
        notes.append(f"missing values: {missing}" + f", left out {in_words(holes)}" * bool(holes))
    return [part for segment in even for part in whole_segments(segment)]


def _fast_enough(even: list[Segment], nominal_hz: float, notes: list[str]) -> list[Segment]:
    slow = [each for each in even if each.rate_hz < FEWEST_SAMPLES_A_CYCLE * nominal_hz]
    if slow:
        reason = f"{slow[0].rate_hz:.4g} samples/s cannot hold a {nominal_hz:g} Hz waveform"
        if len(slow) == len(even):
            raise InputError(f"{reason}, and no angles stand beside the values; {TIME_HINT}")
        spans = in_words((each.time_s[0], each.time_s[-1]) for each in slow)
        notes.append(f"skipped {spans}: {reason}, only an envelope")
    return [each for each in even if each not in slow]


def in_words(spans: Iterable[tuple[float, float]]) -> str:
    words = [f"from {start:z.3f} to {end:z.3f} s" for start, end in spans]
    more = [f"{len(words) - _MOST_SPANS} more times"] if len(words) > _MOST_SPANS else []
    return ", ".join(words[:_MOST_SPANS] + more)
