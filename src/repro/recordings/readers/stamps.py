"""Dates and clock times in any usual spelling.

Cells that differ only in their digits share a spelling. It is worked out once, and the digits
of all those cells are then read as one array. `pandas.to_datetime` is as quick only for ISO
text, and it has to be told whether the day or the month comes first.
"""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings import words
from repro.recordings.names import says
from repro.recordings.readers.cells import split_number

DAY_S = 86400
_LONGEST_STAMP = 64  # characters, with the names of the day, the month and the zone
_COLONS = re.compile(
    r"(?<!\d)(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?(?:[.,:](?P<part>\d+))?(?!\d)"
)
# Without colons, only a date in front shows that these digits are a time.
_NO_COLONS = re.compile(
    r"(?<![\d.,])(?:(?:19|20)\d\d[01]\d[0-3]\d[ T_-]?|\d+[-./]\d+[-./]\d+[ T_]+)"
    r"(?P<hour>[0-2]\d)[-._]?(?P<minute>[0-5]\d)[-._]?(?P<second>[0-6]\d)(?:[.,_](?P<part>\d+))?"
    r"(?!\d)"
)
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d")
_AFTER_CLOCK = re.compile(
    r"\s*(?i:[ap]\.? ?m\b\.?(?:(?<=\.)(?P<part>\d+))?)?"
    r"\s*(?:Z|[A-Z]{2,3}T|UTC)?\s*(?:(?P<sign>[-+])(?P<hour>\d\d?):?(?P<minute>\d\d)?)?"
)
_ORDERS = {"day/month/year": (2, 1, 0), "month/day/year": (2, 0, 1), "year/month/day": (0, 1, 2)}
_FIELD = 10_000  # a date's three numbers are kept as one, with four digits for each
Span = tuple[int, int]


class Spelling(NamedTuple):
    """Where the fields stand in the text. One that is absent has an empty span."""

    date: tuple[Span, ...]
    month: int
    clock: dict[str, Span]
    zone: dict[str, Span]
    text: str

    @property
    def has_clock(self) -> bool:
        return bool(self.clock)


class Stamps(NamedTuple):
    """For each cell: the date's numbers as written (0 for none), the second of the day (NaN if
    the cell is unreadable), and by how many seconds its zone is ahead of UTC."""

    date: Reals
    second: Reals
    zone_s: Reals


def spelling_of(text: str) -> Spelling | None:
    """None if the text is neither a date nor a clock time."""
    if split_number(text) and not _COMPACT_DATE.match(text.strip()):
        return None
    clock: dict[str, Span] = {}
    zone: dict[str, Span] = {}
    rest = text
    if match := _COLONS.search(text) or _NO_COLONS.search(text):
        after = _AFTER_CLOCK.match(text, match.end())
        assert after  # every part of it is optional
        clock = {name: match.span(name) for name in match.groupdict() if match[name]}
        zone = {name: after.span(name) for name in ("sign", "hour", "minute") if after[name]}
        if "second" not in clock and "part" in clock:  # a spreadsheet shows 12:30:01.2 as 30:01.2
            clock = {"minute": clock["hour"], "second": clock["minute"], "part": clock["part"]}
        if after["part"]:
            clock["part"] = after.span("part")
        start = match.start("hour")
        rest = text[:start] + " " * (after.end() - start) + text[after.end() :]
    numbers = [each.span() for each in re.finditer(r"[0-9]+", rest)]
    month = next((n for n, names in enumerate(words.MONTHS, start=1) if says(rest, names)), 0)
    if len(numbers) == 1 and _COMPACT_DATE.fullmatch(rest.strip(" T_-")):
        at = numbers[0][0]
        numbers = [(at, at + 4), (at + 4, at + 6), (at + 6, at + 8)]
    is_date = len(numbers) == (2 if month else 3) and all(b - a <= 4 for a, b in numbers)
    if not is_date and (numbers or not clock):
        return None
    return Spelling(tuple(numbers), month, clock, zone, text)


def read_stamps(cells: "pd.Series[Any]") -> Stamps:
    texts = cells.to_numpy(dtype=object, na_value="").astype(f"U{_LONGEST_STAMP}")
    width = max(int(np.strings.str_len(texts).max(initial=0)), 1)
    characters = texts.astype(f"U{width}").view(np.uint32).reshape(len(texts), width)
    digits = characters - np.uint32(ord("0"))
    shapes = np.where(digits < 10, np.uint32(ord("0")), characters)
    if (shapes == shapes[:1]).all():
        kinds = np.zeros(len(texts), dtype=np.intp)
    else:
        kinds = np.unique(shapes.view(f"U{width}").ravel(), return_inverse=True)[1]

    stamps = Stamps(*np.full((3, len(texts)), np.nan))
    for rows in pd.Series(kinds).groupby(kinds).indices.values():
        if spelling := spelling_of(str(texts[rows[0]])):
            stamps.date[rows] = _dates(spelling, digits[rows])
            stamps.second[rows], stamps.zone_s[rows] = _clock(spelling, digits[rows])
    return stamps


def _read(digits: NDArray[np.uint32], span: Span | None) -> Reals:
    start, stop = span or (0, 0)
    return np.asarray(digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1])


def _dates(spelling: Spelling, digits: NDArray[np.uint32]) -> Reals | float:
    if not spelling.date:
        return 0.0
    numbers = [_read(digits, span) for span in spelling.date]
    if not spelling.month:
        return date_code(*numbers)
    start, stop = spelling.date[0]
    year, day = numbers if stop - start == 4 else numbers[::-1]
    return date_code(np.where(year < 100, year + 2000, year), spelling.month, day)


def date_code(first: Reals, second: Reals | int, third: Reals) -> Reals:
    return (first * _FIELD + second) * _FIELD + third


def _clock(spelling: Spelling, digits: NDArray[np.uint32]) -> tuple[Reals, Reals]:
    hour, minute, second, part = (
        _read(digits, spelling.clock.get(name)) for name in ("hour", "minute", "second", "part")
    )
    plain = spelling.text.replace(". ", "").replace(".", "")
    if says(plain, words.AFTER_NOON):
        hour = hour % 12 + 12
    elif says(plain, words.BEFORE_NOON):
        hour = hour % 12
    start, stop = spelling.clock.get("part", (1, 1))
    # After a colon the digits count milliseconds, so 01:20 is not 01.20.
    places = max(stop - start, 3 if spelling.text[start - 1] == ":" else 0)
    seconds = 3600 * hour + 60 * minute + second + part / 10.0**places
    seconds[(hour > 24) | (minute > 59) | (second > 60)] = np.nan

    zone_s = 3600 * _read(digits, spelling.zone.get("hour"))
    zone_s += 60 * _read(digits, spelling.zone.get("minute"))
    is_west = "sign" in spelling.zone and spelling.text[spelling.zone["sign"][0]] == "-"
    return seconds, -zone_s if is_west else zone_s


def day_numbers(codes: Reals, example: str, notes: list[str]) -> tuple[Reals, bool]:
    """The ordinal of each date, and whether the dates can be quoted.

    Where day and month can be read both ways, the reading that spans the least time is taken.
    """
    which, distinct = pd.factorize(codes)
    written = [(int(c) // _FIELD**2, int(c) // _FIELD % _FIELD, int(c) % _FIELD) for c in distinct]
    tried = {name: [_ordinal(each, order) for each in written] for name, order in _ORDERS.items()}
    readings = {name: np.array(days) for name, days in tried.items() if None not in days}
    if not readings:
        raise InputError(f"the dates, such as {example!r}, fit no one order of day and month")
    if re.search(r"\d\.\d\d?\.\d", example) and "day/month/year" in readings:
        return readings["day/month/year"][which].astype(float), True  # dots put the day first
    name = min(readings, key=lambda each: np.ptp(readings[each]))
    days = readings[name]
    if any(np.ptp(other - days) for other in readings.values()):
        notes.append(
            f"day and month cannot be told apart in {example!r}; dates were read as {name}, "
            "which spans the least time"
        )
        return days[which].astype(float), True
    return days[which].astype(float), all(other[0] == days[0] for other in readings.values())


def _ordinal(numbers: tuple[int, int, int], order: tuple[int, int, int]) -> int | None:
    year, month, day = (numbers[place] for place in order)
    try:
        return date(year + 2000 if year < 100 else year, month, day).toordinal()
    except ValueError:
        return None
