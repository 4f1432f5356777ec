"""The built-in curves: what one trial contributes to each, or its closed form."""

from collections.abc import Callable
from functools import partial

import numpy as np

from repro import pmu as paper
from repro.montecarlo.settings import Point
from repro.pmu import Scenario
from repro.pmu.arrays import Complexes, Reals

GLRTS = ("glrt", "glrt_known", "glrt_snh", "glrt_snh_known")
_EXACT = ("theory_glrt_known", "theory_glrt_snh_known")

SIMULATED = {
    "detection": (*GLRTS, "vuf"),
    "false_alarm": (*GLRTS, "vuf"),
    "frequency": ("angle", "cml_h0", "cml_h1"),
}
CLOSED_FORMS = {
    "detection": _EXACT,
    "false_alarm": (*_EXACT, "theory_paper_glrt", "theory_paper_glrt_snh"),
    "frequency": ("crb",),
}


def is_closed_form(curve: str) -> bool:
    return curve.startswith(("theory", "crb"))


def is_always_calibrated(curve: str) -> bool:
    """The VUF and a user's detectors, for which no formula gives a threshold."""
    return curve not in GLRTS and not is_closed_form(curve)


def trial_values(
    curve: str,
    positive: Complexes,
    negative: Complexes,
    scenario: Scenario,
    *,
    search_hz: float,
    unbiased_angle: bool,
) -> Reals:
    """A detector's statistic in each trial, or an estimator's squared error in γΔ/ω0."""
    pmu, truth = scenario.pmu, scenario.delta_hz
    measured = (positive, negative, pmu)
    angle = partial(paper.angle_frequency, positive, pmu, unbiased=unbiased_angle)
    cml = partial(paper.cml_frequency, *measured, search_hz=search_hz)

    def squared_error(estimate: Reals) -> Reals:
        return pmu.normalized(estimate - truth) ** 2

    recipes: dict[str, Callable[[], Reals]] = {
        "glrt": lambda: paper.glrt(*measured, delta_hz=angle()),
        "glrt_known": lambda: paper.glrt(*measured, delta_hz=truth),
        "glrt_snh": lambda: paper.glrt_snh(*measured, delta_hz=angle()),
        "glrt_snh_known": lambda: paper.glrt_snh(*measured, delta_hz=truth),
        "vuf": lambda: paper.vuf(*measured),
        "angle": lambda: squared_error(angle()),
        "cml_h0": lambda: squared_error(cml(hypothesis="H0")),
        "cml_h1": lambda: squared_error(cml(hypothesis="H1")),
    }
    return recipes[curve]()


def formula_threshold(curve: str, point: Point) -> float | None:
    """The point's closed-form threshold, or None where the curve has to be calibrated."""
    if point.threshold == "calibrated" or curve not in GLRTS:
        return None
    assert point.pfa is not None
    kappa, r, snh = kappa_of(point.scenario), point.scenario.r, "snh" in curve
    if point.threshold == "paper":
        return float(paper.paper_threshold(point.pfa, kappa=kappa, r=0.0 if snh else r))
    true = 1 / paper.negative_variance(point.scenario.pmu, delta_hz=point.scenario.delta_hz)
    beyond_r = paper.worst_case_threshold(point.pfa, kappa=true, r=r) / np.sqrt(true)
    return float(np.sqrt(kappa) * (beyond_r + r if snh else beyond_r))


def closed_form(curve: str, point: Point) -> float:
    scenario, snh, tau = point.scenario, "snh" in curve, point.tau
    if curve == "crb":
        return paper.frequency_crb(scenario)
    if tau is None:
        tau = formula_threshold(curve.removeprefix("theory_"), point)
    if tau is None:
        assert point.pfa is not None
        tau = paper.exact_threshold(scenario.null, point.pfa, snh=snh)
    if curve == "theory_paper_glrt":
        return float(paper.paper_pfa(tau, kappa=kappa_of(scenario), r=scenario.r))
    if curve == "theory_paper_glrt_snh":
        return float(paper.paper_pfa_asymptotic(tau))
    return float(paper.exact_exceedance(scenario, tau, snh=snh))


def kappa_of(scenario: Scenario) -> float:
    return float(paper.kappas(scenario.pmu, delta_hz=scenario.delta_hz).kappa)
