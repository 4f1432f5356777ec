"""From what a table's time columns hold to seconds, and to the file's clock."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings import words
from repro.recordings.names import named_quantity, says, words_of
from repro.recordings.readers.body import Body
from repro.recordings.readers.layout import Layout
from repro.recordings.readers.stamps import DAY_S, date_code, day_numbers
from repro.recordings.readers.time_columns import ASK_FOR_RATE, TimeColumns
from repro.recordings.signals import thinned
from repro.recordings.units import LONG_TIME_UNITS, TIME_UNITS, folded

_LARGEST_PLAIN_TIME = 1e8  # three years of seconds; anything more counts from some epoch
_UNIX_EPOCH, _SPREADSHEET_EPOCH = datetime(1970, 1, 1), datetime(1899, 12, 30)
# A count is told by its size: each row gives the range of 1980 to 2100, the unit and the epoch.
_COUNTS = (
    (6.2e17, 6.7e17, 1e-7, datetime(1, 1, 1)),  # the ticks of .NET
    (1.2e17, 1.6e17, 1e-7, datetime(1601, 1, 1)),  # those of Windows
    (3.2e17, 4.1e18, 1e-9, _UNIX_EPOCH),
    (3.2e14, 4.1e15, 1e-6, _UNIX_EPOCH),
    (3.2e11, 4.1e12, 1e-3, _UNIX_EPOCH),
    (3.2e8, 2.8e9, 1.0, _UNIX_EPOCH),  # beyond that, LabVIEW's seconds since 1904 are likelier
)
_SPREADSHEET_DAYS = (3e4, 7e4)
_LONGEST_STEP_DAYS = 0.05  # a little over an hour, the longest step of a log
_DAY_ROUNDING_S = 0.05  # of a day number with six decimals
_UNSORTED = 0.25  # of the steps; where more go the wrong way, a fall is no midnight
_SHORTEST_STEP_S = 2e-6  # as seconds such steps would be too fine, so they are parts of a day


class Times(NamedTuple):
    """The time of each row, in the file's order.

    Attributes:
        origin: what the clock shows at time 0; None if there is no clock.
        zone_s: by how much each row's clock is ahead of that.
        is_local: the clock names no zone, so it may follow summer time.
        starts_at_zero: the times mean nothing as they stand, and count from the first row.
    """

    seconds: Reals
    origin: datetime | None = None
    has_date: bool = False
    zone_s: Reals | None = None
    is_local: bool = False
    starts_at_zero: bool = True


def read_times(body: Body, layout: Layout, time: TimeColumns, rate_hz: float | None) -> Times:
    by_rate = Times(np.arange(len(body.times["line"])) / rate_hz) if rate_hz else None
    if time.main is None:
        assert by_rate
        return by_rate
    if time.calendar:
        times = _from_calendar(body, time)
    elif time.spelling:
        times = _from_clock(body, layout, time)
    else:
        times = _from_numbers(body, layout, time, time.main)

    if time.fraction is not None:
        fraction, column = body.values.pop(time.fraction), layout.columns[time.fraction]
        if not np.diff(times.seconds).all() and not np.ptp(times.seconds % 1) > 1e-6:
            unit = TIME_UNITS.get(folded(column.unit or column.name))
            times = times._replace(seconds=_with_fraction(times.seconds, fraction, unit))
    stands_still = np.ptp(times.seconds) == 0
    counts_rows = times.origin is None and (np.diff(times.seconds[:100]) == 1).all()
    if by_rate and (stands_still or counts_rows):
        return by_rate
    if stands_still:
        first = layout.columns[time.main].cells[0]
        raise InputError(f"time stays at {first!r}; {ASK_FOR_RATE}")
    if by_rate:
        body.notes.append("--rate was not used, since the file has its own time")
    return times


def _from_calendar(body: Body, time: TimeColumns) -> Times:
    parts = [body.values.pop(place) for place in time.calendar]
    parts.append(body.times["second"] + (body.origin or 0))
    year, month, day, hour, minute, *second = parts
    seconds = 3600 * hour + 60 * minute + (second[0] if second else 0)
    if np.isnan(seconds).any():
        raise InputError(
            f"line {body.times['line'][np.isnan(seconds)][0]:.0f} has no hour or minute"
        )
    return _dated(date_code(year + 2000 * (year < 100), month, day), seconds, "", body.notes)


def _from_clock(body: Body, layout: Layout, time: TimeColumns) -> Times:
    assert time.spelling and time.main is not None
    seconds, dates, zone_s = (body.times.pop(name) for name in ("second", "date", "zone_s"))
    if (dates > 0).any():
        example = layout.columns[time.main if time.date is None else time.date].cells[0]
        times = _dated(dates, seconds, example, body.notes)
    elif "hour" in time.spelling.clock:
        times = Times(_unwrapped(seconds, DAY_S), datetime(2000, 1, 1), is_local=True)
    else:
        return Times(_unwrapped(seconds, 3600))
    if time.spelling.zone or time.spelling.text.endswith(("Z", "UTC", "GMT")):
        ahead_s = zone_s - zone_s[0]
        return times._replace(seconds=times.seconds - ahead_s, zone_s=ahead_s, is_local=False)
    return times


def _dated(dates: Reals, seconds: Reals, example: str, notes: list[str]) -> Times:
    if not (dates > 0).all():  # some files give the date only when it changes
        dates = np.asarray(pd.Series(np.where(dates > 0, dates, np.nan)).ffill().bfill(), float)
    days, is_sure = day_numbers(dates, example, notes)
    origin = datetime.fromordinal(int(days[0]))
    return Times((days - days[0]) * DAY_S + seconds, origin, has_date=is_sure, is_local=True)


def _unwrapped(seconds: Reals, period: float) -> Reals:
    """A clock without a date starts again, whichever way the rows run. Unsorted ones stay."""
    steps = np.diff(seconds)
    way = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    if (way * steps < 0).mean() > _UNSORTED:
        return seconds
    return seconds + way * period * np.append(0, np.cumsum(way * steps < -period / 2))


def _from_numbers(body: Body, layout: Layout, time: TimeColumns, place: int) -> Times:
    column, first, since = layout.columns[place], body.origin or 0, body.times.pop("second")
    last_word = "".join(words_of(column.name)[-1:])
    unit = TIME_UNITS.get(folded(column.unit or column.name)) or LONG_TIME_UNITS.get(last_word)
    usual = first + float(np.median(thinned(since)))
    for least, most, size, epoch in _COUNTS:
        if least < usual < most and unit in (None, size):
            origin = epoch + timedelta(seconds=first * size)
            return Times(since * size, origin, has_date=True)
    if unit is None and _counts_days(usual, since, layout, place):
        origin = _SPREADSHEET_EPOCH + timedelta(days=first)
        return Times(np.round(since * DAY_S, 6), origin, has_date=True, is_local=True)
    if usual > _LARGEST_PLAIN_TIME:
        return Times(since * (unit or 1))
    seconds = (since + first) * (unit or 1)
    if time.date is not None and (body.times["date"] > 0).any() and seconds.max() <= DAY_S:
        example = layout.columns[time.date].cells[0]
        days_s = _dated(body.times["date"], 0 * seconds, example, body.notes).seconds
        seconds = seconds + days_s if (np.diff(seconds) < 0).any() else seconds
    return Times(seconds, starts_at_zero=False)


def _counts_days(usual: float, since: Reals, layout: Layout, place: int) -> bool:
    """As a spreadsheet does. Seconds of the day have the same size, but then voltages swing."""
    if not _SPREADSHEET_DAYS[0] < usual < _SPREADSHEET_DAYS[1]:
        return False
    step = float(np.abs(np.diff(since[:1000])).mean())
    if step < _SHORTEST_STEP_S or says(layout.columns[place].name, words.DATE):
        return True
    voltages = [each for each in layout.columns if named_quantity(each.name) == "voltage"]
    swings = any(cell.startswith("-") for each in voltages for cell in each.cells)
    are_whole_seconds = np.allclose(
        since * DAY_S, np.round(since * DAY_S), rtol=0, atol=_DAY_ROUNDING_S
    )
    return step < _LONGEST_STEP_DAYS and are_whole_seconds and bool(voltages) and not swings


def _with_fraction(whole: Reals, fraction: Reals, unit: float | None) -> Reals:
    """A PMU's FRACSEC has no fixed unit. It shows in how far the count falls at a new second."""
    if np.isnan(fraction).any():
        return whole
    steps = np.diff(fraction)
    if not (steps < 0).any():  # it never starts again, so it is the whole time
        return whole[0] + (fraction - fraction[0]) * unit if unit else whole
    falls = steps[(steps < 0) & (np.diff(whole) == 1)]
    if unit is None and len(falls):
        unit = 1 / float(np.median(steps) - np.median(falls))
    return np.asarray(whole + fraction * (unit or 0))
