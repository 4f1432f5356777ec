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
    """The rows of a result's CSV. Other columns, and the order of the columns, do not matter."""
    reader = csv.DictReader(io.StringIO(decode(path.read_bytes())), restval="")
    try:
        absent = [name for name in COLUMNS if name not in (reader.fieldnames or ())]
        if absent:
            raise ValueError(f"no column {absent[0]!r} in a comma-separated header")
        return [_row(line) for line in reader if any(line.values())]
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from error


def _row(line: dict[str, str]) -> Row:
    if None in line:
        raise ValueError("more cells than the header has")
    values: dict[str, Any] = {}
    for name in COLUMNS:
        text = line[name].strip()
        blank = not text and name in ("pfa", "threshold", "tau")
        try:
            values[name] = None if blank else _READERS.get(name, _finite)(text)
        except ValueError:
            raise ValueError(f"{name} is {text!r}; expected a number") from None
    measured = {name: values[name] for name in COLUMNS if name not in POINT_COLUMNS}
    return Row(point=point_from(values), **measured)


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


_READERS: dict[str, Callable[[str], Any]] = {
    "curve": str,
    "threshold": str,
    "K": int,
    "N": int,
    "trials": int,
    "harmonics": lambda text: tuple(map(_finite, text.split())),
}
