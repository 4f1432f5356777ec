"""Which line goes into which panel."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from repro.montecarlo.table import Row
from repro.plots.labels import joined
from repro.plots.looks import Look, looks_of, numbered_look
from repro.plots.series import Series, Sorted

_MOST_COLUMNS = 4
_MOST_FALSE_ALARM_CURVES = 4  # they all fall along much the same line, so more cannot be read


class Line(NamedTuple):
    """One line, and its entry in the legend.

    Attributes:
        rank: entries stand in this order.
        grid: the values on the x axis at which it may have a row.
        as_points: whether to leave the line itself to the formulas beside it.
    """

    label: str
    look: Look
    rank: int
    rows: Sequence[Row]
    grid: Collection[float]
    as_points: bool = False


def arrange(shown: Sorted) -> tuple[dict[str, list[Line]], int]:
    """The lines under each panel's title, and how many panels make a row.

    There is a panel for each value of `figure.panels`, with a line for each curve. If further
    settings have several values, each curve gets a panel, with a line for each of those.
    """
    members = list(dict.fromkeys(place.member for place in shown.rows))
    is_family = members != [""]
    homes = _own_panels(shown.series) if is_family else _shared_panels(shown)
    values = list(dict.fromkeys(place.panel for place in shown.rows))
    names = list(dict.fromkeys(homes.values()))
    panels: dict[str, list[Line]] = {joined(name, value): [] for value in values for name in names}

    every = shown.series
    looks = dict(zip(every, looks_of(series.curve for series in every), strict=True))
    for place, rows in shown.rows.items():
        series, grid = place.series, shown.grids[place][shown.spec.x]
        if is_family and homes[series] == series.label:
            number = members.index(place.member)
            line = Line(place.member or "all jobs", numbered_look(number), number, rows, grid)
        else:
            rank = len(members) + every.index(series)
            as_points = not is_family and _has_its_formula(series, shown)
            line = Line(series.label, looks[series], rank, rows, grid, as_points)
        panels[joined(homes[series], place.panel)].append(line)
    return panels, columns_for(len(names), len(values))


def columns_for(across: int, down: int) -> int:
    """How many panels make a row, of a table of them that may be only one row or one column."""
    if min(across, down) > 1 and across <= _MOST_COLUMNS:
        return across
    count = across * down
    return 2 if count == 4 else min(count, 3)


def _own_panels(every: Sequence[Series]) -> dict[Series, str]:
    """A closed form joins the panel of the curve that it predicts, if that is drawn."""
    labels = {series.curve.name: series.label for series in every}
    return {series: labels.get(series.curve.predicts or "", series.label) for series in every}


def _shared_panels(shown: Sorted) -> dict[Series, str]:
    every = shown.series
    kins = {series.curve.kin for series in every} - {None}
    is_crowded = shown.spec.study == "false_alarm" and len(every) > _MOST_FALSE_ALARM_CURVES
    if is_crowded and len(kins) > 1:
        return {series: series.curve.kin or "Other detectors" for series in every}
    return dict.fromkeys(every, "")


def _has_its_formula(series: Series, shown: Sorted) -> bool:
    """Whether a simulated rate of false alarms has its formula drawn, which a line would hide."""
    predicted = {each.curve.predicts for each in shown.series}
    return shown.spec.study == "false_alarm" and series.curve.name in predicted
