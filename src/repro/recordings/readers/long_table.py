"""Tables with a row for each signal at each time, turned into a column for each signal."""

import numpy as np
import pandas as pd

from repro.errors import InputError
from repro.recordings import words
from repro.recordings.names import says
from repro.recordings.readers.columns import Column, labelled
from repro.recordings.readers.rows import Rows

_SIGNALS_A_TIME = 1.5  # on average; a label that only changes now and then stays near 1
_MOST_CELLS_A_ROW = 20  # of the wide table; beyond that it would be nearly empty


def widened(
    rows: Rows, columns: dict[int, Column], labels: dict[int, dict[str, int]]
) -> dict[int, tuple[int, Column]] | None:
    """If the table is a long one, widen `rows` in place.

    Returns each new column, after the place of the column that its values come from.
    """
    keys = [n for n in labels if len(labels[n]) > 1 and np.isfinite(rows.values[n]).all()]
    keys.sort(key=lambda n: says(columns[n].name, words.UNIT))
    keys = keys or [n for n in columns if n not in labels and _names_a_key(columns[n], rows, n)]
    if not keys:
        return None
    table = pd.DataFrame({"time": rows.time_s} | {str(n): rows.values[n] for n in keys})
    table["signal"] = table.groupby(list(map(str, keys)), sort=False).ngroup()
    # Under a coarse stamp a signal has several values. Its first ones make one row, and so on.
    table["turn"] = table.groupby(["time", "signal"], sort=False).cumcount()
    if (table["turn"] == 0).sum() < _SIGNALS_A_TIME * table["time"].nunique():
        return None
    row = table.groupby(["time", "turn"], sort=False).ngroup().to_numpy()
    signal = table["signal"].to_numpy()
    first_of_row, first_of_signal = (
        np.unique(each, return_index=True)[1] for each in (row, signal)
    )
    if len(first_of_row) * len(first_of_signal) > _MOST_CELLS_A_ROW * len(row):
        raise InputError("its signals are not sampled at the same times; export them side by side")

    carried = [n for n in columns if n not in keys and n not in labels]
    measured = [n for n in carried if not says(columns[n].name, words.STATUS)]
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
    labels: dict[int, dict[str, int]],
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
