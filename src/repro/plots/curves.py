"""The picture of one result, and the one that compares the jobs of a sweep."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from repro.montecarlo import settings
from repro.montecarlo.built_in import curves_of
from repro.montecarlo.curves import Curve
from repro.montecarlo.results import Record
from repro.montecarlo.table import Row
from repro.plots.grid import Line, draw_grid
from repro.plots.labels import setting_label
from repro.plots.looks import curve_looks, numbered_look
from repro.plots.style import journal_style, literal, render
from repro.pmu import true_phasors

KINDS = ("png", "pdf")
_MOST_PANELS = 6


def picture(result: Record, kinds: Iterable[str] = KINDS) -> dict[str, bytes]:
    with journal_style():
        figure = draw_result(result)
        return {kind: render(figure, kind) for kind in kinds}


def sweep_picture(jobs: Mapping[str, Iterable[Record]]) -> dict[str, bytes]:
    """Results of one figure, each under the label of its job."""
    with journal_style():
        figure = _draw_families(jobs)
        first = next(iter(next(iter(jobs.values()))))
        return {kind: render(figure, kind) for kind in first.settings.figure.formats}


def draw_result(result: Record) -> Figure:
    """A panel for each value of `figure.panels`, with a line for each curve.

    If further settings have several values, each curve gets a panel for its family instead.
    """
    if _family(result):
        return _draw_families({"": [result]})
    entries = _entries(result)
    labels = _labels(result.rows, entries)
    looks = curve_looks(entries.values())
    grouped: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in result.rows:
        grouped[_describe(row, _panel_settings(result))][row.curve].append(row)
    panels = {
        title: [Line(labels[name], looks[name], rows) for name, rows in curves.items()]
        for title, curves in grouped.items()
    }
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    return draw_grid(panels, columns, _spec(result))


def _draw_families(jobs: Mapping[str, Iterable[Record]]) -> Figure:
    """A row of panels for each value of `figure.panels`, and a column for each curve."""
    grouped: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    entries: dict[str, Curve] = {}
    for job, results in jobs.items():
        for result in results:
            entries |= _entries(result)
            panel, family = _panel_settings(result), _family(result)
            for row in result.rows:
                member = _join(literal(job), _describe(row, family)) or "all jobs"
                grouped[_describe(row, panel), row.curve][member].append(row)
    members = dict.fromkeys(member for lines in grouped.values() for member in lines)
    looks = {member: numbered_look(number) for number, member in enumerate(members)}
    curves = list(dict.fromkeys(curve for _, curve in grouped))
    every_row = [row for lines in grouped.values() for rows in lines.values() for row in rows]
    labels = _labels(every_row, entries)
    # A closed form joins the panel of the curve that it predicts, if that is drawn.
    homes = {curve: _home(entries[curve], curves) for curve in curves}
    order = list(dict.fromkeys(title for title, _ in grouped))

    panels: dict[str, list[Line]] = defaultdict(list)
    for title, curve in sorted(grouped, key=lambda key: order.index(key[0])):
        for member, rows in grouped[title, curve].items():
            line = Line(member, looks[member], rows)
            if homes[curve] != curve:
                line = Line(labels[curve], curve_looks([entries[curve]])[curve], rows)
            panels[_join(labels[homes[curve]], title)].append(line)
    columns = len(set(homes.values()))
    if columns == 1:
        columns = min(len(panels), 3)
    return draw_grid(panels, min(columns, 4), _spec(result))


def _entries(result: Record) -> dict[str, Curve]:
    """A curve that the settings do not name, as in an edited table, is drawn as a user's."""
    known = curves_of(result.settings)
    names = dict.fromkeys(row.curve for row in result.rows)
    return {name: known.get(name) or Curve(name=name, label=name, studies=()) for name in names}


def _labels(rows: Sequence[Row], entries: Mapping[str, Curve]) -> dict[str, str]:
    """Beside thresholds from a formula, a calibrated one has another false-alarm rate."""
    labels = {name: curve.label for name, curve in entries.items()}
    for name in {row.curve for row in rows if row.threshold != row.point.threshold}:
        labels[name] += ", calibrated"
    return labels


def _home(curve: Curve, drawn: list[str]) -> str:
    return curve.predicts if curve.predicts in drawn else curve.name


def _varying(result: Record) -> list[str]:
    axes = result.settings.axes
    return [name for name in axes if len(axes[name]) > 1 and name != result.settings.figure.x]


def _panel_settings(result: Record) -> list[str]:
    name = result.settings.figure.panels
    few = name in _varying(result) and len(result.settings.axes[name]) <= _MOST_PANELS
    return [name] if name and few else []


def _family(result: Record) -> list[str]:
    return [name for name in _varying(result) if name not in _panel_settings(result)]


def _describe(row: Row, names: list[str]) -> str:
    return _join(*(setting_label(name, row.point.get(name)) for name in names))


def _join(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _spec(result: Record) -> settings.Figure:
    """Outside H0, crossing the threshold is no false alarm, and the axis must not say so."""
    spec = result.settings.figure
    if spec.study != "false_alarm" or spec.y_label:
        return spec
    scenarios = {row.point.scenario for row in result.rows}
    if all(abs(true_phasors(scenario).negative) <= scenario.r for scenario in scenarios):
        return spec
    return replace(spec, y_label="Probability of exceeding the threshold")
