"""Which columns of a CSV file hold the time, and what time they give together."""

import re

import numpy as np

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings.names import says_time
from repro.recordings.readers.cells import numbers, seconds
from repro.recordings.readers.table import Table
from repro.recordings.units import TIME_UNITS, folded

_DATE = re.compile(r"date|datum|fecha|дата|日期")
_FRACTION = re.compile(r"frac\w*|sub.?sec\w*")


def read_time(table: Table, labels: list[tuple[str, str]], mark: str) -> tuple[Reals, set[int]]:
    """The seconds, and the columns that they use up. `labels` are the names with their units."""
    names, units = ([folded(label[part]) for label in labels] for part in (0, 1))
    parts = [i for i, name in enumerate(names) if _is_fraction(name)]
    said = [i for i, name in enumerate(names) if says_time(name) or units[i] in TIME_UNITS]
    # Of a coarse and a fine time, the fine one has more different values.
    index = max(
        [i for i in said if i not in parts] or parts[:1],
        key=lambda i: len(set(table.columns[i][:1000])),
        default=0,
    )
    dates = [i for i, name in enumerate(names) if _DATE.fullmatch(name) and i != index]
    column = table.columns[index]
    if dates and ":" in column[0] and ":" not in table.columns[dates[0]][0]:
        column = tuple(map(" ".join, zip(table.columns[dates[0]], column, strict=True)))
    times = seconds(column, mark, units[index] or names[index], table.lines)

    if parts and parts[0] != index and not np.diff(times).all():
        fraction = numbers(table.columns[parts[0]], mark, labels[parts[0]][0], table.lines)
        times = _with_fraction(times, fraction, TIME_UNITS.get(units[parts[0]] or names[parts[0]]))
    if len(times) > 1 and times[0] == times[-1]:
        raise InputError(f"time stays at {column[0]!r}; it needs digits down to the sample")
    return times, {index, *said, *parts, *dates}


def _is_fraction(name: str) -> bool:
    return TIME_UNITS.get(name, 1) < 1 or bool(_FRACTION.fullmatch(name))


def _with_fraction(whole: Reals, fraction: Reals, unit: float | None) -> Reals:
    """A PMU's FRACSEC has no fixed unit. It shows in how far the count falls at a new second."""
    steps = np.diff(fraction)
    falls = steps[(steps < 0) & (np.diff(whole) == 1)]
    if not (steps < 0).any():  # it never starts again, so it is the whole time
        return (fraction - fraction[0]) * unit if unit else whole
    if unit is None and len(falls):
        unit = 1 / float(np.median(steps) - np.median(falls))
    return np.asarray(whole + (fraction - fraction[0]) * (unit or 0))
