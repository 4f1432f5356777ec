"""Columns of text as numbers and as times."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation

import numpy as np

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings.units import TIME_UNITS

_MISSING = re.compile(r"|-+|—|\?|[-+]?inf|nan|n/?a|null|none|#.*", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<date>.*?)[ T,_]*(?:(?P<h>\d{1,2}):)?(?P<m>\d{1,2}):(?P<s>\d\d)(?:[.,:](?P<part>\d+))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?(?:(?P<zone>[-+]\d\d):?(?P<zone_m>\d\d)?)?",
    re.IGNORECASE,
)
_ISO_DATE = re.compile(r"(\d{4})\D(\d\d?)\D(\d\d?)")
_DAY_S = 86400


def decimal_mark(columns: Iterable[Sequence[str]]) -> str:
    """The file's, from the cells that leave no doubt: 1,234 might be either, but 0,001 not."""
    votes = {".": 0, ",": 0}
    for column in columns:
        for cell in column[:: max(1, len(column) // 200)]:
            match = re.fullmatch(r"[-+−]?([\d.,' ]*)([.,])(\d+)(?:[eE].*)?", cell)
            if match and match[2] not in match[1]:
                thousands = len(match[3]) == 3 and re.fullmatch(r"[1-9]\d{0,2}", match[1])
                votes[match[2]] += 1 if thousands else 1000
    return max(votes, key=lambda mark: votes[mark])


def _plain(cell: str, mark: str) -> str:
    """As Python spells numbers. A separator of thousands goes only where it can be one."""
    if mark == "." and cell.isascii() and cell.replace(".", "", 1).isdigit():
        return cell
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    other = "," if mark == "." else "."
    if re.match(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+(?!\d)", text):
        text = re.sub(rf"[{other}' ]", "", text)
    return text.replace(mark, ".")


def numbers(column: Sequence[str], mark: str, name: str, lines: Sequence[int]) -> Reals:
    """With NaN for what is marked as missing."""
    values = None
    if mark == ".":
        with suppress(ValueError):
            values = np.array(column, dtype=float)
    if values is None:
        values = np.array([_number(c, mark, name, n) for c, n in zip(column, lines, strict=True)])
    return np.where(np.isfinite(values), values, np.nan)


def _number(cell: str, mark: str, name: str, line: int) -> float:
    try:
        return np.nan if _MISSING.fullmatch(cell) else float(_plain(cell, mark))
    except ValueError:
        raise InputError(f"line {line}: {name} is {cell[:40]!r}; expected a number") from None


def seconds(column: Sequence[str], mark: str, unit: str, lines: Sequence[int]) -> Reals:
    """Times as they are written if they are small numbers; otherwise since the first row."""
    times = (
        _from_clock(column, lines) if ":" in column[0] else _from_numbers(column, mark, unit, lines)
    )
    backwards = np.flatnonzero(np.diff(times) < 0)
    if len(backwards):
        at = backwards[0] + 1
        raise InputError(f"line {lines[at]}: time runs backwards to {column[at]!r}; sort the rows")
    return times


def _from_numbers(column: Sequence[str], mark: str, unit: str, lines: Sequence[int]) -> Reals:
    exact = []  # a float cannot hold the nanoseconds since 1970
    for cell, line in zip(column, lines, strict=True):
        try:
            exact.append(Decimal(_plain(cell, mark)))
        except InvalidOperation:
            raise _not_a_time(cell, line) from None
        if not exact[-1].is_finite() or exact[-1].adjusted() > 30:
            raise _not_a_time(cell, line)
    first = exact[0]
    times = np.array([float(each - first) for each in exact])
    scale = TIME_UNITS.get(unit) or _unit_by_size(float(first), float(times[-1]) / len(times))
    return (times if first > 10**8 or scale == _DAY_S else times + float(first)) * scale


def _unit_by_size(first: float, step: float) -> float:
    if 1e17 < first < 1e18:  # the 100 ns ticks of Windows and .NET
        return 1e-7
    if 3e4 < first < 7e4 and 0 < step < 2e-6:  # a spreadsheet's days since 1900
        return _DAY_S
    return next((10.0**-power for power in (9, 6, 3) if first > 10 ** (8 + power)), 1.0)


def _from_clock(column: Sequence[str], lines: Sequence[int]) -> Reals:
    """Only differences matter. So 01/02/2024 needs no reading: another date is the next day."""
    days: dict[str, int] = {}
    whole, parts = [], []
    for cell, line in zip(column, lines, strict=True):
        match = _CLOCK.fullmatch(cell)
        if not match:
            raise _not_a_time(cell, line)
        if match["date"] not in days:
            days[match["date"]] = _iso_day(match["date"]) or max(days.values(), default=0) + 1
        hours = int(match["h"] or 0)
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"].upper() == "PM")
        zone = match["zone"] or "+0"
        minutes = (
            60 * (hours - int(zone)) + int(match["m"]) - int(zone[0] + (match["zone_m"] or "0"))
        )
        whole.append(days[match["date"]] * _DAY_S + 60 * minutes + int(match["s"]))
        parts.append(float(f"0.{match['part'] or 0}"))
    times = np.array(whole) - whole[0] + np.array(parts) - parts[0]
    return np.asarray(np.unwrap(times, period=_DAY_S) if list(days) == [""] else times)


def _iso_day(text: str) -> int | None:
    match = _ISO_DATE.fullmatch(text)
    try:
        return date(*map(int, match.groups())).toordinal() if match else None
    except ValueError:
        return None


def _not_a_time(cell: str, line: int) -> InputError:
    return InputError(f"line {line}: the time is {cell[:40]!r}; expected a number, or 12:30:01.25")
