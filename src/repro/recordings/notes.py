"""The phrases that notes share."""

from collections.abc import Sequence

from repro.pmu.arrays import Reals
from repro.recordings.signals import Flags, stretches

# More than these would bury the verdict. The table of windows has every span.
_MOST_SPANS = 4
_MOST_NAMES = 8


def spans(starts_s: Reals | Sequence[float], ends_s: Reals | Sequence[float]) -> str:
    pairs = zip(starts_s[:_MOST_SPANS], ends_s[:_MOST_SPANS], strict=True)
    phrases = [
        f"at {start:z.3f} s" if start == end else f"from {start:z.3f} to {end:z.3f} s"
        for start, end in pairs
    ]
    if len(starts_s) > _MOST_SPANS:
        phrases.append(f"{len(starts_s) - _MOST_SPANS} more times")
    return ", ".join(phrases)


def flagged_spans(time_s: Reals, flags: Flags) -> str:
    starts, stops = stretches(flags).T
    return spans(time_s[starts], time_s[stops - 1])


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_MOST_NAMES])
    return f"{shown} and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else shown
