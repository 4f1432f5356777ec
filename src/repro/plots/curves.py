"""The picture of one result, and the one that compares the jobs of a sweep."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from repro.montecarlo import settings
from repro.montecarlo.curves import is_always_calibrated, is_closed_form
from repro.montecarlo.results import Record
from repro.montecarlo.table import Row
from repro.plots.grid import Line, draw_grid
from repro.plots.labels import curve_label, setting_label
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
        return {kind: render(figure, kind) for kind in KINDS}


def draw_result(result: Record) -> Figure:
    """A panel for each value of `figure.panels`, with a line for each curve.

    If further settings have several values, each curve gets a panel for its family instead.
    """
    if _family(result):
        return _draw_families({"": [result]})
    labels = _labels(result.rows)
    looks = curve_looks(list(labels))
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
    for job, results in jobs.items():
        for result in results:
            panel, family = _panel_settings(result), _family(result)
            for row in result.rows:
                member = _join(literal(job), _describe(row, family)) or "all jobs"
                grouped[_describe(row, panel), row.curve][member].append(row)
    members = dict.fromkeys(member for lines in grouped.values() for member in lines)
    looks = {member: numbered_look(number) for number, member in enumerate(members)}
    curves = list(dict.fromkeys(curve for _, curve in grouped))
    every_row = [row for lines in grouped.values() for rows in lines.values() for row in rows]
    labels = _labels(every_row)
    # A closed form joins the panel of the curve that it predicts, if that is drawn.
    homes = {curve: _home(curve, curves) for curve in curves}
    order = list(dict.fromkeys(title for title, _ in grouped))

    panels: dict[str, list[Line]] = defaultdict(list)
    for title, curve in sorted(grouped, key=lambda key: order.index(key[0])):
        for member, rows in grouped[title, curve].items():
            line = Line(member, looks[member], rows)
            if homes[curve] != curve:
                line = Line(curve_label(curve), curve_looks([curve])[curve], rows)
            panels[_join(labels[homes[curve]], title)].append(line)
    columns = len(set(homes.values()))
    if columns == 1:
        columns = min(len(panels), 3)
    return draw_grid(panels, min(columns, 4), _spec(result))


def _labels(rows: Sequence[Row]) -> dict[str, str]:
    """Beside thresholds from a formula, a calibrated one has another false-alarm rate."""
    has_formula = any(row.point.threshold not in (None, "calibrated") for row in rows)
    return {
        curve: curve_label(curve) + ", calibrated" * (has_formula and is_always_calibrated(curve))
        for curve in dict.fromkeys(row.curve for row in rows)
    }


def _home(curve: str, curves: list[str]) -> str:
    twin = "cml_h1" if curve == "crb" else curve.removeprefix("theory_").removeprefix("paper_")
    return twin if is_closed_form(curve) and twin in curves else curve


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
