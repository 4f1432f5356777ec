"""CSV files of waveforms, or of a PMU's magnitudes and angles."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from repro.errors import InputError
from repro.recordings.channels.phasors import phasor_channels
from repro.recordings.names import says_time
from repro.recordings.readers.cells import decimal_mark, numbers
from repro.recordings.readers.code_pages import to_text
from repro.recordings.readers.csv_time import read_time
from repro.recordings.readers.table import Table, read_table
from repro.recordings.signals import Channel, Recording
from repro.recordings.units import TIME_UNITS, folded, is_unit

_BRACKETS = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_SUFFIX = re.compile(r"(.+?)(?:\s*/\s*|\s+in\s+|[_ ])(\w+)")


def read_csv(path: Path, encoding: str | None) -> Recording:
    text, notes = to_text(path.read_bytes(), encoding)
    table = read_table(text)
    if not any(table.header) and len(table.columns) != 4:
        raise InputError(f"{len(table.columns)} columns have no header; add a line that names them")
    # In "Voltage (A)" beside "Voltage (B)", the A is no ampere.
    lettered = any(re.search(r"[\[(]b[\])]|[_ ]b$", folded(name)) for name in table.header)
    labels = [_label(name, number, lettered) for number, name in enumerate(table.header, start=1)]
    mark = decimal_mark(table.columns)
    time_s, used = read_time(table, labels, mark)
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
        if is_unit(unit) and not (lettered and unit in ("a", "b", "c")):
            return match[1] or f"column {number}", match[2].strip(" -")
    elif (match := _SUFFIX.fullmatch(header)) and _ends_in_unit(match, lettered):
        return match[1], match[2]
    return header or f"column {number}", ""


def _ends_in_unit(match: re.Match[str], lettered: bool) -> bool:
    """Without brackets, V may be a phase, A too, and MV medium voltage."""
    name, unit = folded(match[1]), folded(match[2])
    if unit in TIME_UNITS:
        return says_time(name) or name == "in"
    is_parted = "/" in match[0] or " in " in match[0] or bool(re.search(r"l[123]$", name))
    return unit == "kv" or match[2] == "mV" or (is_parted and not lettered and unit in ("v", "a"))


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
