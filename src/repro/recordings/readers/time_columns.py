"""Which columns of a table hold the time."""

from dataclasses import dataclass, field

import numpy as np

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings import words
from repro.recordings.names import named_quantity, says, words_of
from repro.recordings.readers.cells import number
from repro.recordings.readers.columns import Column
from repro.recordings.readers.layout import Layout
from repro.recordings.readers.stamps import Spelling, spelling_of
from repro.recordings.units import TIME_UNITS, folded

ASK_FOR_RATE = "give the rows a second with --rate HZ"
_ONE_WAY = 0.9  # of the steps of a time; the rest may be rows out of order


@dataclass(frozen=True, kw_only=True)
class TimeColumns:
    """The places of the columns that give the time together.

    Attributes:
        main: clock times or numbers; None if the table has no time.
        spelling: of the main column, if it holds clock times or dates.
        fraction: the part of a second, such as a PMU's FRACSEC.
        calendar: the year, month, day, hour and minute, beside a main column of seconds.
        used: all that are no channels.
    """

    main: int | None = None
    spelling: Spelling | None = None
    date: int | None = None
    fraction: int | None = None
    calendar: tuple[int, ...] = ()
    used: set[int] = field(default_factory=set)


def find_time_columns(layout: Layout, rate_hz: float | None) -> TimeColumns:
    columns = dict(enumerate(layout.columns))
    spellings = {n: found for n, each in columns.items() if (found := _spelling(each))}
    parts = [n for n, each in columns.items() if _is_fraction(each) and each.cells]
    clocks = [n for n, spelling in spellings.items() if spelling.has_clock]
    if not clocks and (calendar := _calendar(layout.columns)):
        return TimeColumns(
            main=calendar[-1],
            calendar=calendar[:-1],
            fraction=min(parts, default=None),
            used={*calendar, *parts},
        )

    named = [n for n, each in columns.items() if _says_time(each) and n not in parts]
    numbers = {n: _numbers(columns[n], layout) for n in (*named, 0, 1) if n in columns}
    running = [n for n in named if n not in spellings and _runs_one_way(numbers[n])]
    unnamed = [
        n
        for n in (0, 1)
        if n in columns and _runs_one_way(numbers[n]) and not _names_a_signal(columns[n])
    ]
    candidates = (
        sorted(clocks + running)
        or [n for n in named if len(numbers[n])]
        or list(spellings)
        or parts[:1]
        or [n for n in unnamed if not _counts_rows(numbers[n])]
    )
    if not candidates:
        if rate_hz is None:
            raise InputError(f"found no column of time; {ASK_FOR_RATE}")
        return TimeColumns()
    # Of a coarse and a fine time, the fine one has more different values.
    main = max(candidates, key=lambda n: (len(set(columns[n].cells)), n in clocks))
    spelling = spellings.get(main)
    phases_named_t = [n for n in named if n not in (main, *running) and columns[n].name == "T"]
    dates = [n for n, each in spellings.items() if each.date]
    return TimeColumns(
        main=main,
        spelling=spelling,
        date=dates[0] if dates and not (spelling and spelling.date) else None,
        fraction=parts[0] if parts and parts[0] != main else None,
        used={main, *named, *parts, *spellings} - set(phases_named_t),
    )


def _spelling(column: Column) -> Spelling | None:
    """That of its clock times or dates, if most of a few cells are such."""
    cells = column.cells[:: max(1, len(column.cells) // 8)]
    found = [each for each in map(spelling_of, cells) if each]
    if 2 * len(found) <= len(cells):
        return None
    is_named = says(column.name, words.DATE) or says(column.name, words.TIME)
    if found[0].text.isdecimal() and not is_named:  # 20240305 may as well be a reading
        return None
    return max(found, key=lambda each: each.has_clock)


def _says_time(column: Column) -> bool:
    if folded(column.unit) in TIME_UNITS or words_of(column.name) == ("date",):
        return True
    # A lone T among other words is a phase, and "sec" there is the secondary side.
    telling = [word for word in words_of(column.name) if not word.isdecimal()]
    is_voltage = named_quantity(column.name) == "voltage" and not says(column.name, words.DATE)
    if len(telling) > 1:
        telling = [word for word in telling if word not in ("t", "ts", "sec")]
    return not is_voltage and any(word in words.TIME for word in telling)


def _names_a_signal(column: Column) -> bool:
    """A fast record of one may also rise through all of its first rows."""
    return named_quantity(column.name) == "voltage" or says(column.name, words.CURRENT_SYMBOL)


def _is_fraction(column: Column) -> bool:
    return TIME_UNITS.get(folded(column.name), 1) < 1 or says(column.name, words.FRACTION)


def _calendar(columns: list[Column]) -> tuple[int, ...]:
    """The columns from the year down to the minute or the second, if there is one for each."""
    names = [folded(column.name) for column in columns]
    places = [
        next((n for n, name in enumerate(names) if name in part), -1)
        for part in words.CALENDAR_COLUMNS
    ]
    return () if -1 in places[:5] else tuple(place for place in places if place >= 0)


def _numbers(column: Column, layout: Layout) -> Reals:
    values = []
    for cell in column.cells:
        try:
            values.append(number(cell, layout.decimal_mark, column.unit))
        except ValueError:
            continue
    return np.array(values)


def _runs_one_way(values: Reals) -> bool:
    steps = np.diff(values)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(max(rises, falls) > max(_ONE_WAY * (rises + falls), 1))


def _counts_rows(values: Reals) -> bool:
    return bool(values[0] < 1e8 and np.median(np.diff(values)) == 1)
