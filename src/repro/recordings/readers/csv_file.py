"""CSV files of waveforms, or of a PMU's magnitudes and angles."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings.names import folded, volts
from repro.recordings.readers.cells import TIME_UNITS, decimal_mark, numbers, seconds
from repro.recordings.readers.code_pages import to_text
from repro.recordings.readers.phasor_table import phasor_channels
from repro.recordings.readers.table import Table, read_table
from repro.recordings.signals import Channel, Recording

_TIME = re.compile(r"^(?:\d+\W)?(?:t|ts|utc|sec\w*)$|time|zeit|temps|tiempo|tempo|epoch|время|时间")
_DATE = re.compile(r"date|datum|fecha|дата|日期")
_BRACKETS = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_SUFFIX = re.compile(r"(.+?)(?:\s*/\s*|\s+in\s+|[_ ])(\w+)")
_OTHER_UNITS = re.compile(r"[km]?(?:a|arms|amps?|w|var|va|hz)|deg\w*|°|rad\w*|p\.?u\.?|%|-|.*/s")


def read_csv(path: Path, encoding: str | None) -> Recording:
    text, notes = to_text(path.read_bytes(), encoding)
    table = read_table(text)
    if not any(table.header) and len(table.columns) != 4:
        raise InputError(f"{len(table.columns)} columns have no header; add a line that names them")
    # In "Voltage (A)" beside "Voltage (B)", the A is no ampere.
    lettered = any(re.search(r"[\[(]b[\])]", folded(name)) for name in table.header)
    labels = [_label(name, number, lettered) for number, name in enumerate(table.header, start=1)]
    mark = decimal_mark(table.columns)
    time_s, used = _time(table, labels, mark)
    channels = [
        _channel(table, index, *label, mark)
        for index, label in enumerate(labels)
        if index not in used
    ]
    return Recording(
        time_s=time_s,
        channels=phasor_channels(channels) or channels,
        nominal_hz=_nominal(channels),
        notes=notes,
    )


def _label(header: str, number: int, lettered: bool) -> tuple[str, str]:
    """The name and the unit of "Va [kV]", "Va (kV)", "Va/kV" or "time_ms"."""
    header = " ".join(header.split())
    if match := _BRACKETS.fullmatch(header):
        unit = folded(match[2])
        is_unit = volts(unit) or unit in TIME_UNITS or _OTHER_UNITS.fullmatch(unit)
        if is_unit and not (lettered and len(unit) == 1 and unit in "abc"):
            return match[1] or f"column {number}", match[2].strip(" -")
    elif match := _SUFFIX.fullmatch(header):
        unit = folded(match[2])
        of_time = unit in TIME_UNITS and _TIME.search(folded(match[1]))
        if of_time or unit in ("kv", "mv") or (unit == "v" and "/" in header):
            return match[1], match[2]
    return header or f"column {number}", ""


def _time(table: Table, labels: list[tuple[str, str]], mark: str) -> tuple[Reals, set[int]]:
    """From the column that says it is the time, or else the first; with a date column, if any."""
    names = [folded(name) for name, _ in labels]
    said = [
        i
        for i, name in enumerate(names)
        if _TIME.search(name) or folded(labels[i][1]) in TIME_UNITS
    ]
    # Of a coarse and a fine time, the fine one has more different values.
    index = max(said, key=lambda i: len(set(table.columns[i][:1000])), default=0)
    dates = [i for i, name in enumerate(names) if _DATE.fullmatch(name) and i != index]
    column = table.columns[index]
    if dates and ":" in column[0] and ":" not in table.columns[dates[0]][0]:
        column = tuple(map(" ".join, zip(table.columns[dates[0]], column, strict=True)))
    return seconds(column, mark, folded(labels[index][1]), table.lines), {index, *said, *dates}


def _channel(table: Table, index: int, name: str, unit: str, mark: str) -> Channel:
    """A column that holds text is an error only if it is needed."""
    channel = Channel(name=name, unit=unit, values=np.full(len(table.lines), np.nan))
    try:
        return replace(channel, values=numbers(table.columns[index], mark, name, table.lines))
    except InputError as error:
        return replace(channel, problem=str(error))


def _nominal(channels: list[Channel]) -> float | None:
    """From a column of the frequency, if there is one."""
    for channel in channels:
        if re.search(r"^f$|freq", folded(channel.name)) or folded(channel.unit) == "hz":
            for nominal in (50.0, 60.0):
                if np.mean(np.abs(channel.values - nominal) < 3) > 0.5:
                    return nominal
    return None
