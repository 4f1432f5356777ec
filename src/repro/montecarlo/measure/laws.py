"""Closed forms at a point: exact curves, the paper's formulas, thresholds, and where each holds.

`snh` picks the GLRT-SNH, which is the GLRT with r = 0.
"""

import numpy as np

from repro import pmu as paper
from repro.montecarlo.engine.jobs import Role
from repro.montecarlo.settings import Point
from repro.pmu import Scenario
from repro.pmu.theory import why_no_exact_law

FORMULAS = ("paper", "worst_case")
"""The kinds of threshold that come from a formula, and not from trials under H0."""


def systems_in_h0(point: Point) -> dict[Role, Scenario]:
    """Those on which a threshold from trials has to hold its rate, by the role of their trials."""
    null = point.scenario.null
    if point.threshold == "composite" and (twin := point.scenario.twin) != null:
        return {"null": null, "twin": twin}
    return {"null": null}


def formula_threshold(point: Point, *, snh: bool) -> float:
    assert point.pfa is not None
    scenario = point.scenario
    kappa, r = kappa_of(scenario), scenario.r
    if point.threshold == "paper":
        return float(paper.paper_threshold(point.pfa, kappa=kappa, r=0.0 if snh else r))
    true_kappa = 1 / paper.negative_variance(scenario.true_pmu, delta_hz=scenario.delta_hz)
    beyond_r = paper.worst_case_threshold(point.pfa, kappa=true_kappa, r=r) / np.sqrt(true_kappa)
    return float(np.sqrt(kappa) * (beyond_r + r if snh else beyond_r))


def why_no_formula_threshold(scenario: Scenario, threshold: str) -> str | None:
    if threshold == "paper":
        return why_no_paper_formula(scenario)
    if scenario.rocof_hz_s:
        return "a frequency ramp leaks C+ into the estimate of C−, which the formula leaves out"
    return why_no_exact_law(scenario)


def why_no_paper_formula(scenario: Scenario) -> str | None:
    if scenario.noise_error_db:
        return "the paper's formula takes the noise variance that the detector is told as true"
    return why_no_formula_threshold(scenario, "worst_case")


def exact_rate(point: Point, *, snh: bool) -> float:
    """How often the known-frequency statistic exceeds the point's threshold."""
    if point.tau is not None:
        tau = point.tau
    elif point.threshold in FORMULAS:
        tau = formula_threshold(point, snh=snh)
    else:
        assert point.pfa is not None
        systems = systems_in_h0(point).values()
        tau = max(paper.exact_threshold(system, point.pfa, snh=snh) for system in systems)
    return float(paper.exact_exceedance(point.scenario, tau, snh=snh))


def paper_rate(point: Point, *, snh: bool) -> float:
    assert point.tau is not None
    if snh:
        return float(paper.paper_pfa_asymptotic(point.tau))
    return float(paper.paper_pfa(point.tau, kappa=kappa_of(point.scenario), r=point.scenario.r))


def frequency_bound(point: Point) -> float:
    return paper.frequency_crb(point.scenario)


def kappa_of(scenario: Scenario) -> float:
    return float(paper.kappas(scenario.pmu, delta_hz=scenario.delta_hz).kappa)
