"""What is known of each window before any limit is applied."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from repro.pmu.arrays import Complexes, Reals
from repro.recordings.progress import report
from repro.recordings.signals import Indices


class Estimates(NamedTuple):
    """An entry for each window. Phasors are rms.

    Attributes:
        variance: of the estimate of C−.
        freedom: the degrees of freedom with which that variance is known.
        rms: of all that alternates, the zero sequence aside.
    """

    start_s: Reals
    end_s: Reals
    frequency_hz: Reals
    zero: Complexes
    positive: Complexes
    negative: Complexes
    variance: Reals
    freedom: Reals
    rms: Reals

    def at(self, which: Indices | slice) -> "Estimates":
        return Estimates(*(column[which] for column in self))  # type: ignore[arg-type]


def joined(parts: Iterable[Estimates], count: int) -> Estimates:
    """Of `count` windows in all. Each part is copied as it comes, so none has to be kept."""
    columns: list[Any] = []
    done = 0
    for part in parts:
        columns = columns or [np.empty(count, dtype=column.dtype) for column in part]
        for whole, column in zip(columns, part, strict=True):
            whole[done : done + len(column)] = column
        done += len(part.start_s)
        report("judging", done / count)
    return Estimates(*columns)


def carrying_sequence(positive: Complexes, negative: Complexes) -> Complexes:
    """In each window, the sequence that carries the voltage: the negative under A-C-B rotation."""
    usual = np.abs(positive).sum(axis=-1) >= np.abs(negative).sum(axis=-1)
    return np.where(usual[:, None], positive, negative)
