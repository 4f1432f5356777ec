"""Rows of results, and their tidy CSV."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repro.errors import InputError
from repro.montecarlo.intervals import Estimate
from repro.montecarlo.settings import SCENARIO_AXES, Point, point_from
from repro.text import decode

POINT_COLUMNS = (*SCENARIO_AXES, "harmonics", "pfa", "threshold", "tau")
COLUMNS = ("curve", *POINT_COLUMNS, "value", "ci_low", "ci_high", "trials", "std_error")
CSV_START = ",".join(COLUMNS[:7])


@dataclass(frozen=True)
class Row:
    """One point of one curve. A closed form has no trials, and an interval of no width."""

    curve: str
    point: Point
    value: float
    ci_low: float
    ci_high: float
    std_error: float
    trials: int


def make_row(curve: str, point: Point, estimate: Estimate, trials: int) -> Row:
    """Rounded as in the file, which hides the last bits in which processors differ."""
    value, ci_low, ci_high, std_error = (float(f"{number:.7g}") for number in estimate)
    return Row(curve, point, value, ci_low, ci_high, std_error, trials)


def cell(value: object) -> str:
    """The shortest text that reads back as the same value.

    >>> cell(2.0), cell(0.1), cell(None), cell((1.0, 0.2))
    ('2', '0.1', '', '1 0.2')
    """
    if isinstance(value, tuple):
        return " ".join(map(cell, value))
    return "" if value is None else str(value).removesuffix(".0")


def cells(row: Row) -> list[str]:
    return [
        cell(row.point.get(name) if name in POINT_COLUMNS else getattr(row, name))
        for name in COLUMNS
    ]


def csv_bytes(header: Sequence[str], lines: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *lines])
    return text.getvalue().encode()


def read_rows(path: Path) -> list[Row]:
    """The rows of a result's CSV, also after a spreadsheet has saved it with other separators."""
    text = decode(path.read_bytes())
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = ([item.strip() for item in line] for line in reader if "".join(line).strip())
    try:
        header = [name.lower() for name in next(lines, [])]
        absent = [name for name in COLUMNS if name.lower() not in header]
        if absent:
            raise ValueError(f"expected a header with the column {absent[0]!r}")
        return [_row(header, line) for line in lines]
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {max(reader.line_num, 1)}: {error}") from error


def _row(header: list[str], line: list[str]) -> Row:
    if any(line[len(header) :]):
        raise ValueError("more cells than the header has")
    texts = dict(zip(header, line, strict=False))
    values: dict[str, Any] = {}
    for name in COLUMNS:
        text = texts.get(name.lower(), "")
        read, expected = _READERS.get(name, (_finite, "a number"))
        try:
            values[name] = None if not text and name in ("pfa", "threshold", "tau") else read(text)
        except ValueError:
            raise ValueError(f"{name} is {text!r}; expected {expected}") from None
    measured = {name: values[name] for name in COLUMNS if name not in POINT_COLUMNS}
    return Row(point=point_from(values), **measured)


def _finite(text: str) -> float:
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(text)
    return number


def _name(text: str) -> str:
    if not (text.isascii() and text.isidentifier()):
        raise ValueError(text)
    return text


_READERS: dict[str, tuple[Callable[[str], Any], str]] = {
    **dict.fromkeys(("curve", "threshold"), (_name, "a name of letters, digits and _")),
    **dict.fromkeys(("K", "N", "trials"), (int, "a whole number")),
    "harmonics": (lambda text: tuple(map(_finite, text.split())), "numbers"),
}
