"""Tables with a row for each signal, or each meter, at each time."""

import numpy as np
import pandas as pd

from repro.errors import InputError
from repro.pmu.arrays import Reals
from repro.recordings import words
from repro.recordings.arrays import MOSTLY, Indices
from repro.recordings.names import quantities, says, words_of
from repro.recordings.readers.tables.layout import Column, labelled
from repro.recordings.readers.times.order import Rows

_SIGNALS_A_TIME = 1.5  # on average; a label that only changes now and then stays near 1
_MOST_CELLS_A_ROW = 20  # of the wide table; beyond that it would be nearly empty
_PHASES = 3  # a row with fewer values is one signal, and no whole meter
_HEAD_ROWS = 10_000  # the earliest ones, which are enough to see sources take turns
_FEWEST_TURNS = 3  # of each source on average; a number that comes once or twice names a row
_MOST_ADDRESSES = 8  # in a column whose name says nothing; more numbers count frames
_SOONER = 3  # times; rounded stamps make one step up to twice as long as another
_ROUGHER = 1.5  # times, for a step between sources over one within a source; noise gives 1
_ROUND = 0.1  # of a signal's step; within that, a poll has read all signals
_SHORTEST_POLL_S = 1.0  # in faster data, a delay between the phases would look like unbalance
_NOT_TOGETHER = "its signals are not sampled at the same times; export them side by side"
Labels = dict[int, dict[str, int]]


def by_source(
    rows: Rows, columns: dict[int, Column], labels: Labels, notes: list[str]
) -> dict[str, Rows]:
    """The rows of each meter under its name, if the meters keep their own times.

    Single signals that were polled one after another get the time of their poll, in place.
    """
    keys = _keys(rows, columns, labels)
    if keys and _share_times(rows.time_s, _signals(rows, keys)):
        return {"": rows}
    telling = [n for n in columns if not columns[n].is_flag]
    keys = [n for n in telling if _takes_turns(rows, n, columns[n], is_text=n in labels)]
    if not keys:
        return {"": rows}
    signal = _signals(rows, keys)
    if len(_measured(_carried(rows, keys, labels, signal), columns)) < _PHASES:
        rows.time_s = _poll_times(rows.time_s, signal, notes)
        return {"": rows}
    sources = {}
    for own in pd.Series(signal).groupby(signal).indices.values():
        values = {n: each for n, each in rows.values.items() if n not in keys}
        part = Rows(time_s=rows.time_s, ahead_s=rows.ahead_s, lines=rows.lines, values=values)
        part.keep(np.asarray(own))
        sources[_label(own[0], keys, rows, columns, labels)[0]] = part
    return sources


def _takes_turns(rows: Rows, place: int, column: Column, *, is_text: bool) -> bool:
    """Whether the column tells sources apart, and is no state, counter or reading."""
    values = rows.values[place]
    is_named = any(word in words.KEY for word in words_of(column.name)[-1:])
    few = np.unique(values[:_HEAD_ROWS])
    may_be_address = len(few) <= _MOST_ADDRESSES and not quantities(column.name)
    if not (is_text or is_named or may_be_address) or (few % 1).any() or np.isnan(values).any():
        return False
    order = np.argsort(rows.time_s, kind="stable")[:_HEAD_ROWS]
    source = values[order]
    changes, count = np.diff(source) != 0, len(np.unique(source))
    if changes.sum() < _FEWEST_TURNS * count:
        return False
    if is_named or (is_text and changes.mean() > MOSTLY):
        return _is_staggered(rows.time_s[order], source) or _jumps(rows, order, place)
    comes_round = min(changes.mean(), np.mean(source[count:] == source[:-count])) > MOSTLY
    return bool(comes_round) and _is_staggered(rows.time_s[order], source)


def _is_staggered(time_s: Reals, source: Reals) -> bool:
    """One source follows the row before it much sooner than another does."""
    waits = pd.Series(np.diff(time_s)).groupby(source[1:]).median()
    return bool(0 < _SOONER * waits.min() < waits.max())


def _jumps(rows: Rows, order: Indices, place: int) -> bool:
    """Rows are more like the last one of their own source than like their neighbour."""
    table = pd.DataFrame({n: values[order] for n, values in rows.values.items() if n != place})
    within = table.groupby(rows.values[place][order]).diff().abs().mean()
    return bool((table.diff().abs().mean() > _ROUGHER * within).any())


def _poll_times(time_s: Reals, signal: Indices, notes: list[str]) -> Reals:
    step_s = pd.Series(time_s).groupby(signal).diff().abs().median()
    stamps = np.unique(time_s)
    starts = stamps[np.diff(stamps, prepend=-np.inf) > _ROUND * step_s]
    polls = starts[np.searchsorted(starts, time_s, side="right") - 1]
    delay_s = (time_s - polls).max()
    if step_s < _SHORTEST_POLL_S or delay_s > _ROUND * step_s or not _share_times(polls, signal):
        raise InputError(_NOT_TOGETHER)
    notes.append(f"signals stamped up to {delay_s:.3g} s apart were taken as one row")
    return polls


def _keys(rows: Rows, columns: dict[int, Column], labels: Labels) -> list[int]:
    keys = [n for n in labels if len(labels[n]) > 1 and n in rows.values]
    keys = [n for n in keys if np.isfinite(rows.values[n]).all()]
    keys.sort(key=lambda n: says(columns[n].name, words.UNIT))
    return keys or [n for n in columns if n not in labels and _names_a_key(columns[n], rows, n)]


def _signals(rows: Rows, keys: list[int]) -> Indices:
    table = pd.DataFrame({n: rows.values[n] for n in keys})
    return np.asarray(table.groupby(keys, sort=False).ngroup())


def _share_times(time_s: Reals, signal: Indices) -> bool:
    if (np.diff(time_s) > 0).all():
        return False
    pairs = pd.DataFrame({"time": time_s, "signal": signal}).drop_duplicates()
    return len(pairs) >= _SIGNALS_A_TIME * pairs["time"].nunique()


def _carried(rows: Rows, keys: list[int], labels: Labels, signal: Indices) -> list[int]:
    """The columns of numbers, without those that are empty or only number the signals."""
    return [
        n
        for n, values in rows.values.items()
        if n not in (*keys, *labels) and np.isfinite(values).any() and np.ptp(values - signal) != 0
    ]


def _measured(carried: list[int], columns: dict[int, Column]) -> list[int]:
    return [n for n in carried if not columns[n].is_flag]


def widened(
    rows: Rows, columns: dict[int, Column], labels: Labels
) -> dict[int, tuple[int, Column]] | None:
    """If the table is a long one, widen `rows` in place.

    Returns each new column, after the place of the column that its values come from.
    """
    keys = _keys(rows, columns, labels)
    if not keys or not _share_times(rows.time_s, signal := _signals(rows, keys)):
        return None
    table = pd.DataFrame({"time": rows.time_s, "signal": signal})
    # Under a coarse stamp a signal has several values. Its first ones make one row, and so on.
    table["turn"] = table.groupby(["time", "signal"], sort=False).cumcount()
    row = table.groupby(["time", "turn"], sort=False).ngroup().to_numpy()
    first_of_row, first_of_signal = (
        np.unique(each, return_index=True)[1] for each in (row, signal)
    )
    if len(first_of_row) * len(first_of_signal) > _MOST_CELLS_A_ROW * len(row):
        raise InputError(_NOT_TOGETHER)

    carried = _carried(rows, keys, labels, signal)
    measured = _measured(carried, columns)
    titles, sources, wide = [], [], []
    for n in carried:
        cells = np.full((len(first_of_signal), len(first_of_row)), np.nan)
        cells[signal, row] = rows.values[n]
        for first, values in zip(first_of_signal, cells, strict=True):
            own = [] if measured == [n] else [columns[n].name]
            name, unit = _label(first, keys, rows, columns, labels)
            unit = columns[n].unit or (unit if n in measured else "")
            titles.append(" ".join([name, *own, *([f"[{unit}]"] if unit else [])]))
            sources.append(n)
            wide.append(values)
    rows.values = {}
    rows.keep(first_of_row)
    rows.values = dict(enumerate(wide))
    return dict(enumerate(zip(sources, labelled(titles, [[]] * len(titles)), strict=True)))


def _names_a_key(column: Column, rows: Rows, place: int) -> bool:
    values = rows.values[place]
    return says(column.name, words.KEY) and bool((values == np.round(values)).all())


def _label(
    row: int,
    keys: list[int],
    rows: Rows,
    columns: dict[int, Column],
    labels: Labels,
) -> tuple[str, str]:
    """The name and the unit of the signal that this row belongs to."""
    parts, unit = [], ""
    for n in keys:
        code = int(rows.values[n][row])
        text = list(labels[n])[code] if n in labels else f"{columns[n].name} {code}"
        if says(columns[n].name, words.UNIT):
            unit = text
        else:
            parts.append(text)
    return " ".join(parts), unit
