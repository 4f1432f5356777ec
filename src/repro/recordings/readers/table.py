"""A delimited text file as a header and columns of text, whatever stands around them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice, zip_longest

from repro.errors import InputError
from repro.recordings.names import says_time
from repro.recordings.units import is_unit

_SEPARATORS = (";", "\t", ",", "|", " ")
_NUMERIC = re.compile(r"\s*[-+−]?(?:\d[\d.,' \u00a0\u202f]*|[.,]\d+)(?:[eE][-+]?\d+)?\s*")
_LEADING_NUMBER = re.compile(r"[-+−.,]*\d")
_LONGEST_PREAMBLE = 200
_LONGEST_SUMMARY = 20


@dataclass(frozen=True)
class Table:
    """`lines` holds the file's line number of each row."""

    header: list[str]
    columns: list[tuple[str, ...]]
    lines: list[int]


def read_table(text: str) -> Table:
    if "\x00" in text[:4096].strip("\x00"):
        raise InputError("not a text file; expected a COMTRADE cfg or cff, or a CSV")
    lines = text.replace("\x1a", "").replace("\x00", "").split("\n")
    separator = max(_SEPARATORS, key=lambda each: _numeric_share(lines, each))
    rows = list(_rows(lines, separator))
    start, stop = _extent([row for _, row in rows])
    above = [row for _, row in rows[:start]]
    # Files that were joined repeat their header.
    body = [(line, row) for line, row in rows[start:stop] if row not in above and row[0][:1] != "#"]
    columns = list(zip_longest(*(row for _, row in body), fillvalue=""))
    header = _header([row for row in above if sum(map(bool, row)) >= 3], len(columns))
    for line, row in body if any(header) else []:
        if len(row) > len(header) and any(row[len(header) :]):
            raise InputError(
                f"line {line} has {len(row)} cells under {len(header)} names; "
                "with decimal commas, separate the cells with ';'"
            )
    return Table(header, columns[: len(header)], [line for line, _ in body])


def _rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _extent(rows: list[list[str]]) -> tuple[int, int]:
    """Where the data starts and stops, between an instrument's settings and any summary."""
    data = [index for index, row in enumerate(rows[:_LONGEST_PREAMBLE]) if _is_data(row)]
    if not data:
        raise InputError("found no rows of numbers; expected a time and three phases in each")
    start = next((index for index in data if _LEADING_NUMBER.match(rows[index][0])), None)
    if start is None:
        return data[0], len(rows)
    # A row with a mistyped time is still data, but one that numbers the channels is the header.
    while start - 1 in data and rows[start - 1][1:4] != ["1", "2", "3"]:
        start -= 1
    stop = len(rows)
    while rows[stop - 1][0] and not _LEADING_NUMBER.match(rows[stop - 1][0]):
        stop -= 1
    return start, stop if len(rows) - stop <= _LONGEST_SUMMARY else len(rows)


def _is_data(row: list[str]) -> bool:
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in row)
    # A first row with a missing or mistyped value must not pass for the header.
    starts_with_time = numbers >= 2 and bool(re.fullmatch(r"[-+\d.,:/ TZ]+", row[0]))
    return starts_with_time or (numbers >= 3 and 3 * numbers > sum(map(bool, row)))


def _numeric_share(lines: list[str], separator: str) -> float:
    """Among the cells of the last rows. A wrong separator leaves few whole numbers."""
    last = list(islice((line for line in reversed(lines) if line.strip(" \t,;")), 30))
    cells = [
        cell
        for line in last
        for _, row in _rows([line], separator)
        if len(row) >= 3
        for cell in row
    ]
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) / (len(cells) + 30)


def _header(rows: list[list[str]], width: int) -> list[str]:
    """The last row above the data; or the last two, where the second holds units or the like."""
    if not rows:
        return [""] * width
    names = rows[-1]
    repeats = len(set(filter(None, names))) < sum(map(bool, names))
    if len(rows) > 1 and (repeats or all(is_unit(name.strip("[]()")) for name in names)):
        # Merged cells leave the name in their first column only.
        upper: Iterator[str] = accumulate(rows[-2], lambda before, name: name or before)
        pairs = zip_longest(upper, names, fillvalue="")
        names = [f"{top} [{below.strip('[]()')}]" if below else top for top, below in pairs]
    elif len(rows) > 1 and not any(map(says_time, names)) and _names_all(rows[-2], len(names)):
        names = rows[-2]  # the row below only numbers the instrument's inputs
    return [names[0].lstrip("#% "), *names[1:width]]


def _names_all(row: list[str], width: int) -> bool:
    return len(set(filter(None, row))) == width and says_time(row[0]) and not _is_data(row)
