"""The rules that span several settings."""

import math
from collections.abc import Iterator
from typing import Any

from repro.config.schema import bad_value
from repro.config.values import MOST_POINTS
from repro.errors import InputError, unknown
from repro.montecarlo.curves import (
    CLOSED_FORMS,
    SIMULATED,
    formula_threshold,
    is_always_calibrated,
    is_closed_form,
)
from repro.montecarlo.settings import LEVELS, SCENARIO_AXES, Settings

_FEWEST_ALARMS = 10
_SEARCH_EDGE = 0.9  # from here on the search clips the estimates, and their error looks too small
_MOST_SAMPLES = 2e13  # 1e11 trials at the paper's N and K: days on one core
_USUAL_CURVES = {
    "detection": ("glrt", "glrt_known", "vuf"),
    "false_alarm": ("glrt", "glrt_known", "glrt_snh", "glrt_snh_known"),
    "frequency": SIMULATED["frequency"],
}


def complete_figure(values: dict[str, Any], name: str) -> dict[str, Any]:
    """The figure's settings, with a sensible choice for each that was left out."""
    figure: dict[str, Any] = values["figure"]
    study = figure["study"]
    axes = {key: values[key] for key in LEVELS[study] if key != "threshold"}
    axes |= {key: values["scenario"][key] for key in SCENARIO_AXES}
    x = figure["x"] or next((key for key in axes if len(axes[key]) > 1), "beta")
    if x not in axes:
        raise bad_value("figure.x", x, f"a setting of a {study} study: {', '.join(axes)}")
    if figure["panels"] not in (None, "threshold", *axes):
        raise bad_value("figure.panels", figure["panels"], f"threshold, {', '.join(axes)} or null")
    if figure["log_x"] and min(axes[x]) <= 0:
        raise bad_value(x, min(axes[x]), "values above 0, or figure.log_x=false")
    # A user's detectors are always drawn, so naming one here is allowed and changes nothing.
    own = set(values["detectors"]) - set(SIMULATED[study])
    curves = [curve for curve in figure["curves"] or _USUAL_CURVES[study] if curve not in own]
    return figure | {"x": x, "curves": curves, "title": figure["title"] or name}


def require_consistent(settings: Settings) -> None:
    _require_curves(settings)
    count = math.prod(map(len, settings.axes.values()))
    if count > MOST_POINTS:
        raise InputError(f"the settings span {count} points; expected at most {MOST_POINTS}")
    try:
        points = settings.points()
    except ValueError as error:
        raise InputError(f"scenario.{error}") from None

    if settings.precision and settings.max_trials < settings.trials:
        raise bad_value("max_trials", settings.max_trials, f"at least trials={settings.trials}")
    key = "max_trials" if settings.precision else "trials"
    a_trial = sum(3 * (s.N + s.K - 1) for s in {point.scenario for point in points})
    if getattr(settings, key) * a_trial > _MOST_SAMPLES:
        most = int(_MOST_SAMPLES / a_trial)
        raise bad_value(key, getattr(settings, key), f"at most {most} for so many points")

    if settings.figure.study == "detection":
        simulated = [curve for curve in settings.figure.curves if not is_closed_form(curve)]
        for point in {(point.pfa, point.threshold): point for point in points}.values():
            if settings.detectors or any(formula_threshold(c, point) is None for c in simulated):
                _require_enough_trials(settings.trials, point.get("pfa"))
    half = min(settings.scenario["nominal_hz"]) / 2
    if settings.figure.study == "frequency" and settings.search_hz > half:
        raise bad_value("search_hz", settings.search_hz, f"at most half the nominal, {half:g}")


def _require_curves(settings: Settings) -> None:
    study = settings.figure.study
    known = (*SIMULATED[study], *CLOSED_FORMS[study])
    for curve in settings.figure.curves:
        if curve not in known:
            raise InputError(f"figure.curves: {unknown(f'{study} curve', curve, known)}")
    for name in settings.detectors:
        if is_closed_form(name) or any(name in names for names in SIMULATED.values()):
            raise InputError(f"detectors.{name}: that name is kept for a built-in curve")


def _require_enough_trials(trials: int, pfa: float) -> None:
    """A calibrated threshold needs H0 trials on both of its sides."""
    needed = math.ceil(round(_FEWEST_ALARMS / min(pfa, 1 - pfa), 6))
    if trials < needed:
        raise bad_value("trials", trials, f"at least {needed} to calibrate for pfa={pfa:g}")


def remarks(settings: Settings) -> Iterator[str]:
    """What is allowed, but may not be what the user meant."""
    study, fastest = settings.figure.study, max(map(abs, settings.scenario["delta_hz"]))
    if study == "frequency" and settings.detectors:
        yield "it compares frequency estimators, so detectors are left out"
    if study == "frequency" and fastest > _SEARCH_EDGE * settings.search_hz:
        yield f"the deviation is at or past the CML search's end, search_hz={settings.search_hz:g}"
    if study == "detection" and set(settings.threshold) != {"calibrated"}:
        names = [*settings.figure.curves, *settings.detectors]
        if others := list(filter(is_always_calibrated, names)):
            yield f"no formula sets a threshold for {', '.join(others)}; it is calibrated"
        if fastest and any(settings.scenario["harmonics"][1:]):
            yield "off nominal, harmonics leak into C−, which no threshold formula allows for"
