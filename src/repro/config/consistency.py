"""The rules that span several settings."""

import math
from collections.abc import Sequence

from repro.config.keys import bad_value
from repro.errors import InputError
from repro.montecarlo.measure.built_in import curves_of
from repro.montecarlo.measure.laws import FORMULAS, why_no_formula_threshold
from repro.montecarlo.settings import Point, Settings
from repro.values import MOST_POINTS

_FEWEST_ALARMS = 10
_MOST_SAMPLES = 2e13  # 1e11 trials at the paper's N and K: days on one core
_RARE_RATES = (1e-9, 0.5)


def require_consistent(settings: Settings) -> None:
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

    study, half = settings.study, min(settings.scenario["nominal_hz"]) / 2
    searches = any("search_hz" in curve.options for curve in curves_of(settings).values())
    if searches and settings.search_hz > half:
        raise bad_value("search_hz", settings.search_hz, f"at most half the nominal, {half:g}")
    if study.is_probability and settings.sampling == "rare":
        _require_rare_can_work(settings)
    if study.sets_thresholds:
        _require_right_formulas(settings, points)
        for point in {(point.pfa, point.threshold): point for point in points}.values():
            _require_calibration_can_work(settings, point)


def _require_rare_can_work(settings: Settings) -> None:
    if any(settings.scenario["noise_dof"]):
        raise InputError(
            "sampling=rare needs Gaussian noise, and scenario.noise_dof gives it heavy tails; "
            "use sampling=plain"
        )
    if any(settings.scenario["random_start"]) or any(settings.scenario["delta_spread_hz"]):
        raise InputError(
            "sampling=rare steers the Gaussian noise alone, and scenario.random_start and "
            "delta_spread_hz draw random numbers of their own; use sampling=plain"
        )
    if settings.precision:
        raise InputError(
            "precision adds plain trials, which do not narrow what sampling=rare has found; "
            "leave out one of the two"
        )


def _require_right_formulas(settings: Settings, points: Sequence[Point]) -> None:
    for point in points:
        if point.threshold in FORMULAS:
            reason = why_no_formula_threshold(point.scenario, point.threshold)
            if settings.disturbances:
                reason = "a formula knows nothing of disturbances"
            if reason:
                raise InputError(
                    f"threshold={point.threshold} would not hold its rate here: {reason}; "
                    "use threshold=calibrated or composite"
                )


def _require_calibration_can_work(settings: Settings, point: Point) -> None:
    """A calibrated threshold needs H0 trials on both of its sides."""
    names = [name for name, curve in curves_of(settings).items() if curve.needs_calibration(point)]
    pfa, (lowest, highest) = point.get("pfa"), _RARE_RATES
    if not names:
        return
    if settings.sampling == "rare":
        if not lowest <= pfa <= highest:
            raise bad_value("pfa", pfa, f"from {lowest:g} to {highest:g} with sampling=rare")
        return
    needed = trials_to_calibrate(pfa)
    if settings.trials < needed:
        expected = f"at least {needed} to calibrate for pfa={pfa:g}"
        if point.threshold in FORMULAS:
            expected += f", since no formula sets a threshold for {', '.join(names)}"
            expected += "; draw the others alone with figure.curves"
        if lowest <= pfa <= highest:
            expected += "; sampling=rare reaches small rates with far fewer"
        raise bad_value("trials", settings.trials, expected)


def trials_to_calibrate(pfa: float) -> int:
    return math.ceil(round(_FEWEST_ALARMS / min(pfa, 1 - pfa), 6))
