"""What the closer looks show: the range of the unbalance in a window, and when it was too high."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from repro.pmu.arrays import Reals
from repro.recordings.signals import Flags, Indices
from repro.recordings.verdicts.looks import Looks

DILUTED = 2  # a look over the limit, at so many times its window, shows a fault shorter than that


class Changes(NamedTuple):
    """An entry for each window that its looks show to change, or to be over the limit.

    Ratios are fractions.

    Attributes:
        low, high: an interval that holds all that the window is shown to go through.
        is_over: some look is over the limit by more than its error.
        is_mostly_over: more than half of the looks read over the limit.
        is_partly_dead: some look finds no voltage.
        peak, peak_error: the look that is shown to be the highest.
        onset_s, end_s: when the unbalance rose and fell; NaN where no look tells.
    """

    windows: Indices
    low: Reals
    high: Reals
    is_over: Flags
    is_mostly_over: Flags
    is_partly_dead: Flags
    peak: Reals
    peak_error: Reals
    onset_s: Reals
    end_s: Reals


def find_changes(
    batches: Iterable[Looks], low: Reals, high: Reals, limit: float, dead_rms: float
) -> Changes:
    """`low` and `high` are the interval of every window, as if its signal were steady."""
    nothing = Looks(np.empty(0, dtype=np.intp), *np.empty((5, 0, 1)))
    parts = [_changes(looks, low, high, limit, dead_rms) for looks in (nothing, *batches)]
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0])
    return Changes(*(column[order] for column in columns))


def _changes(looks: Looks, low: Reals, high: Reals, limit: float, dead_rms: float) -> Changes:
    is_live = np.hypot(looks.positive, looks.negative) > dead_rms
    positive = np.maximum(looks.positive, 1e-100)
    ratio = np.where(is_live, looks.negative / positive, 0)
    error = np.where(is_live, looks.error / positive * np.hypot(1, ratio), np.inf)
    rows = np.arange(len(ratio))
    top, bottom = (ratio - error).argmax(axis=1), (ratio + error).argmin(axis=1)
    peak, peak_error = ratio[rows, top], error[rows, top]
    least, least_error = ratio[rows, bottom], error[rows, bottom]
    low, high = low[looks.windows], high[looks.windows]
    is_sure = ratio - error > limit
    is_over, reads_over = np.asarray(is_sure.any(axis=1)), ratio > limit
    rises = (peak - peak_error > high) | (is_over & (peak > DILUTED * high))
    falls = least + least_error < low

    anchors = np.where(is_over[:, None], is_sure, reads_over)
    onset = _first_of_run(ratio, anchors, limit)
    last = ratio.shape[1] - 1 - _first_of_run(ratio[:, ::-1], anchors[:, ::-1], limit)
    is_partly_dead = (~is_live & np.isfinite(looks.error)).any(axis=1)
    # In a window that is over the limit and steady, the looks only confirm.
    is_told = anchors.any(axis=1) & (rises | falls | is_partly_dead | (low <= limit))
    changes = Changes(
        windows=looks.windows,
        low=np.where(falls, np.maximum(least - least_error, 0), low),
        high=np.where(rises, peak + peak_error, high),
        is_over=is_over,
        is_mostly_over=reads_over.mean(axis=1) > 0.5,
        is_partly_dead=np.asarray(is_partly_dead),
        peak=peak,
        peak_error=peak_error,
        onset_s=np.where(is_told, looks.start_s[rows, onset], np.nan),
        end_s=np.where(is_told, looks.end_s[rows, last], np.nan),
    )
    return Changes(*(column[rises | falls | is_over] for column in changes))


def _first_of_run(ratio: Reals, anchors: Flags, limit: float) -> Indices:
    """Back from the first anchor, to where the ratio rose through half of its value there."""
    first = anchors.argmax(axis=1)[:, None]
    level = np.maximum(np.take_along_axis(ratio, first, axis=1) / 2, limit)
    places = np.arange(ratio.shape[1])
    is_before = (ratio <= level) & (places < first)
    return np.asarray(np.where(is_before, places + 1, 0).max(axis=1, initial=0))
