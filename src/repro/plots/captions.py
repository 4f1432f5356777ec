"""The small print under a picture: the settings that all of its points have in common."""

import math
from collections.abc import Iterator, Sequence

from repro.montecarlo.results import Record
from repro.montecarlo.settings import SCENARIO_DEFAULTS
from repro.plots.labels import setting_label
from repro.plots.series import Sorted, values_of

# In this order. Any other setting is stated when it is off its default.
_ALWAYS = ("snr_db", "pfa", "threshold", "tau", "beta", "epsilon", "K", "N", "delta_hz", "r")


def caption(shown: Sorted, also: Sequence[str] = ()) -> list[str]:
    """Its phrases. The settings in `also` are stated even at their defaults."""
    return [*_world(shown.records, also), *_plugins(shown), *_method(shown)]


def _world(records: Sequence[Record], also: Sequence[str]) -> Iterator[str]:
    values = values_of(records)
    values["harmonics"] = list({each.settings.scenario["harmonics"] for each in records})
    fixed = {name: own[0] for name, own in values.items() if len(own) == 1}
    changed = [name for name in SCENARIO_DEFAULTS if not _is_default(name, fixed.get(name))]
    for name in dict.fromkeys([*_ALWAYS, "harmonics", *also, *changed]):
        if name in fixed:
            yield setting_label(name, fixed[name])


def _is_default(name: str, value: object) -> bool:
    usual = SCENARIO_DEFAULTS[name]
    if isinstance(usual, float) and isinstance(value, float):
        return math.isclose(value, usual)  # settings are rounded, and −0.03π is not
    return bool(value == usual)


def _plugins(shown: Sorted) -> Iterator[str]:
    """The disturbances, and the parameters and options of all that acts on a drawn curve."""
    every = [record.settings for record in shown.records]
    curves = [series.curve for series in shown.series]
    disturbances = [n for n in every[0].disturbances if all(n in s.disturbances for s in every)]
    if disturbances:
        yield f"disturbed by {' and '.join(disturbances)}"
    acting = {*disturbances, *(curve.name for curve in curves)}
    parameters = {name for settings in every for name in settings.parameters}
    for name, values in values_of(shown.records).items():
        if name in parameters and len(values) == 1 and name.partition(".")[0] in acting:
            yield setting_label(name, values[0])

    options = {option for curve in curves for option in curve.options}
    if "unbiased_angle" in options and all(settings.unbiased_angle for settings in every):
        yield "unbiased angle estimator"
    if "search_hz" in options and len({settings.search_hz for settings in every}) == 1:
        yield f"CML search ±{every[0].search_hz:g} Hz"


def _method(shown: Sorted) -> Iterator[str]:
    every = [record.settings for record in shown.records]
    trials = sorted({row.trials for row in shown.every_row if row.trials})
    if not trials:
        return
    is_rare = all(settings.sampling == "rare" for settings in every)
    if is_rare and shown.spec.study == "false_alarm":  # its rows count evaluations, not trials
        yield "rare-event sampling"
        return
    if is_rare:
        yield "thresholds by rare-event sampling"
    counts = dict.fromkeys(_count(number) for number in (trials[0], trials[-1]))
    yield f"{' to '.join(counts)} trials a point"
    if all(settings.shared_noise for settings in every):
        yield "shared noise"


def _count(number: int) -> str:
    return f"{number:,}" if number >= 10_000 else str(number)
