"""The rows of one result or of a sweep's, sorted by what a picture has to keep apart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from repro.montecarlo.built_in import curves_of
from repro.montecarlo.curves import Curve
from repro.montecarlo.results import Record
from repro.montecarlo.settings import Figure, Settings
from repro.montecarlo.table import Row
from repro.plots.labels import joined, parameter_label, setting_label
from repro.plots.style import literal

Jobs = Mapping[str, Iterable[Record]]
"""Results of one figure, under a label that says what their rows do not, such as "seed=1"."""

_MOST_PANEL_VALUES = 6


@dataclass(frozen=True)
class Series:
    """A curve, at one value of each of its own parameters that has several."""

    label: str
    curve: Curve


class Place(NamedTuple):
    """Where a row belongs.

    Attributes:
        panel: its value of `figure.panels`, in words.
        member: its job, and its values of any further settings that have several, in words.
    """

    panel: str
    member: str
    series: Series


@dataclass(frozen=True)
class Sorted:
    """All that a picture shows.

    Attributes:
        rows: for each place, a row for each point on the axes that has one.
        grids: for each place, the values that were asked for on each axis.
    """

    records: Sequence[Record]
    rows: Mapping[Place, Sequence[Row]]
    grids: Mapping[Place, Mapping[str, set[float]]]

    @property
    def spec(self) -> Figure:
        return self.records[0].settings.figure

    @property
    def series(self) -> list[Series]:
        return list(dict.fromkeys(place.series for place in self.rows))

    @property
    def every_row(self) -> list[Row]:
        return [row for rows in self.rows.values() for row in rows]


def sort_rows(jobs: Jobs) -> Sorted:
    """Rows that differ in anything but the axes never share a place."""
    by_job = {job: list(records) for job, records in jobs.items()}
    records = [record for own in by_job.values() for record in own]
    spec = records[0].settings.figure
    axes = [name for name in (spec.x, spec.y) if name]
    varying = [
        name for name, own in values_of(records).items() if len(own) > 1 and name not in axes
    ]
    panel = _panel_setting(records, varying)
    others = [name for name in varying if name not in panel]
    curves = _curves(records)

    found: dict[Place, dict[tuple[float, ...], Row]] = {}
    grids: dict[Place, dict[str, set[float]]] = {}
    for job, record in ((job, record) for job, own in by_job.items() for record in own):
        for place, rows in _places(record, job, curves, panel, others).items():
            by_point = found.setdefault(place, {})
            # A curve's rows repeat for each value of another's parameter. The most precise stays.
            for row in sorted(rows, key=lambda row: row.trials):
                by_point[tuple(row.point.get(name) for name in axes)] = row
            for name in axes:
                on_axis = grids.setdefault(place, {}).setdefault(name, set())
                on_axis.update(record.settings.axes[name], (row.point.get(name) for row in rows))
    return Sorted(records, {place: list(rows.values()) for place, rows in found.items()}, grids)


def _places(
    record: Record, job: str, curves: Mapping[str, Series], panel: list[str], others: list[str]
) -> dict[Place, list[Row]]:
    settings = record.settings
    panel, others = ([name for name in names if name in settings.axes] for names in (panel, others))
    alike: dict[tuple[str, ...], list[Row]] = {}
    for row in record.rows:
        values = (repr(row.point.get(name)) for name in (*panel, *others))
        alike.setdefault((row.curve, *values), []).append(row)

    shared = [name for name in others if _owner(name, settings) is None]
    places: dict[Place, list[Row]] = {}
    for rows in alike.values():
        row, whole = rows[0], curves[rows[0].curve]
        own = [
            parameter_label(name.partition(".")[2], row.point.get(name))
            for name in others
            if _owner(name, settings) == row.curve
        ]
        series = Series(joined(whole.label, *own), whole.curve)
        place = Place(_described(row, panel), joined(literal(job), _described(row, shared)), series)
        places.setdefault(place, []).extend(rows)
    return places


def _owner(name: str, settings: Settings) -> str | None:
    """The one curve that a setting acts on. None if it acts on all, as a disturbance's does."""
    plugin = name.partition(".")[0]
    return plugin if name in settings.parameters and plugin in settings.own_curves else None


def values_of(records: Sequence[Record]) -> dict[str, list[Any]]:
    """The values that each setting takes in any of the results, each once."""
    values: dict[str, dict[str, Any]] = {}
    for record in records:
        for name, own in record.settings.axes.items():
            values.setdefault(name, {}).update({repr(value): value for value in own})
    return {name: list(by_text.values()) for name, by_text in values.items()}


def _panel_setting(records: Sequence[Record], varying: Sequence[str]) -> list[str]:
    """Jobs are there to be compared in one panel, so a value for each job makes no panels."""
    name = records[0].settings.figure.panels
    if name is None or name not in varying or len(values_of(records)[name]) > _MOST_PANEL_VALUES:
        return []
    return [name] if any(len(each.settings.axes.get(name, ())) > 1 for each in records) else []


def _curves(records: Sequence[Record]) -> dict[str, Series]:
    """A curve that the settings do not name, as in an edited table, is drawn as a user's."""
    known = {name: curve for each in records for name, curve in curves_of(each.settings).items()}
    rows = [row for record in records for row in record.rows]
    # Beside thresholds from a formula, a calibrated one has another false-alarm rate.
    calibrated = {row.curve for row in rows if row.threshold != row.point.threshold}
    curves = {}
    for name in dict.fromkeys(row.curve for row in rows):
        curve = known.get(name) or Curve(name=name, label=name, studies=())
        label = f"{curve.label}, calibrated" if name in calibrated else curve.label
        curves[name] = Series(label, curve)
    return curves


def _described(row: Row, names: Iterable[str]) -> str:
    return joined(*(setting_label(name, row.point.get(name)) for name in names))
