"""A delimited text file as a header and columns of text, whatever stands around them."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice, zip_longest

from repro.errors import InputError

_SEPARATORS = (";", "\t", ",", "|", " ")
_NUMERIC = re.compile(r"\s*[-+−]?(?:\d[\d.,' \u00a0\u202f]*|[.,]\d+)(?:[eE][-+]?\d+)?\s*")
_LONGEST_PREAMBLE = 200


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
    start = next((i for i, (_, row) in enumerate(rows[:_LONGEST_PREAMBLE]) if _is_data(row)), None)
    if start is None:
        raise InputError("found no rows of numbers; expected a time and three phases in each")

    above = [row for _, row in rows[:start]]
    # Files that were joined repeat their header.
    body = [(line, row) for line, row in rows[start:] if row not in above and row[0][:1] != "#"]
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


def _is_data(row: list[str]) -> bool:
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in row)
    # A first row with a missing or mistyped value must not pass for the header.
    starts_with_time = (
        len(row) >= 4 and numbers >= 2 and bool(re.fullmatch(r"[-+\d.,:/ TZ]+", row[0]))
    )
    return starts_with_time or (numbers >= 3 and 3 * numbers > sum(map(bool, row)))


def _numeric_share(lines: list[str], separator: str) -> float:
    """Among the cells of the last rows. A wrong separator leaves few whole numbers."""
    last = list(islice((line for line in reversed(lines) if line.strip(" \t,;")), 30))
    cells = [
        cell
        for line in last
        for _, row in _rows([line], separator)
        if len(row) >= 4
        for cell in row
    ]
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) / (len(cells) + 30)


def _header(rows: list[list[str]], width: int) -> list[str]:
    """The last row above the data; or the last two, where the second holds units or the like."""
    if not rows:
        return [""] * width
    names = rows[-1]
    repeats = len(set(filter(None, names))) < sum(map(bool, names))
    if repeats and len(rows) > 1:
        # Merged cells leave the name in their first column only.
        upper: Iterator[str] = accumulate(rows[-2], lambda before, name: name or before)
        pairs = zip_longest(upper, names, fillvalue="")
        names = [f"{top} [{below.strip('[]()')}]" if below else top for top, below in pairs]
    return [names[0].lstrip("#% "), *names[1:width]]
