"""Delimited text as a recording: its layout, its body, its time, and its rows in order."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from repro.errors import InputError
from repro.recordings.readers.code_pages import find_encoding
from repro.recordings.readers.source import Source, text_blocks
from repro.recordings.readers.tables.body import Body, read_body
from repro.recordings.readers.tables.layout import HEAD_LINES, Layout, find_layout
from repro.recordings.readers.tables.long_table import by_source, widened
from repro.recordings.readers.times.columns import find_time_columns
from repro.recordings.readers.times.order import Rows, put_in_order
from repro.recordings.readers.times.readings import read_times
from repro.recordings.readers.times.scoring import Reading
from repro.recordings.signals import Channel, Recording
from repro.recordings.timeline import Timeline

_MOST_CONTROLS = 0.01  # of the characters; a text has a stray one, and random bytes have 3.5%
_HEAD_BYTES = 2**18  # enough for the names, even of thousands of columns


def read_text_table(source: Source) -> list[Recording]:
    with source.path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding, notes = find_encoding(head, source.encoding)
    start = head[:4096].decode(encoding, errors="replace").strip("\x00")
    if sum(character < "\t" for character in start) > _MOST_CONTROLS * len(start):
        raise InputError("not a text file; expected a COMTRADE cfg or cff, a CSV or a workbook")
    return read_table(text_blocks(source.path, encoding), source.rate_hz, notes)


def read_table(blocks: Iterator[str], rate_hz: float | None, notes: list[str]) -> list[Recording]:
    """From text in blocks of whole lines. Each meter that keeps its own times is a recording."""
    first = next(blocks, "")
    layout = find_layout(first.split("\n", HEAD_LINES)[:HEAD_LINES])
    time = find_time_columns(layout, rate_hz)
    below_header = first.split("\n", layout.skipped_lines)[-1]
    body = read_body(chain([below_header], blocks), layout, time)
    times = read_times(body, layout, time, rate_hz)
    notes = notes + body.notes

    no_zones = np.broadcast_to(0.0, len(times.seconds))
    rows = Rows(
        time_s=times.seconds,
        ahead_s=no_zones if times.zone_s is None else times.zone_s,
        lines=body.times["line"],
        values=body.values,
    )
    columns = {place: layout.columns[place] for place in rows.values}
    return [
        replace(_recording(own, layout, body, times, list(notes)), part=name)
        for name, own in by_source(rows, columns, _labels(body, layout), notes).items()
    ]


def _recording(
    rows: Rows, layout: Layout, body: Body, times: Reading, notes: list[str]
) -> Recording:
    columns = {place: layout.columns[place] for place in rows.values}
    sources = widened(rows, columns, _labels(body, layout)) or {
        n: (n, each) for n, each in columns.items()
    }
    clock = put_in_order(rows, times, notes)
    channels = [
        Channel(
            name=column.name,
            unit=column.unit,
            values=rows.values[place],
            skew_s=body.skews.get(source, 0.0),
            texts=tuple(body.labels.get(source, ())),
            problem=body.problems.get(source),
        )
        for place, (source, column) in sources.items()
    ]
    return Recording(timeline=Timeline(rows.time_s, clock), channels=channels, notes=notes)


def _labels(body: Body, layout: Layout) -> dict[int, dict[str, int]]:
    return {n: each for n, each in body.labels.items() if not layout.columns[n].is_flag}
