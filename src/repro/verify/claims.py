"""What the paper claims about its results, each as a function of our results.

The paper's words have no numbers, so the margins below say what we take "close" to mean.
"""

import math
from collections.abc import Callable

from repro.verify.evidence import (
    Evidence,
    Gaps,
    above,
    at_least,
    at_most,
    difference,
    ratio_db,
    within,
)
from repro.verify.findings import Finding, Found, Results, Span, rows, two_curves

CLOSE_PD = 0.05
CLOSE_PFA = 0.02
CLOSE_MSE_DB = 3.0
EXPERIMENTS = ("sag", "phase_only", "pd_vs_snr", "threshold_size", "false_alarm_vs_snr")

_PD_FIGURES = "pd_vs_beta pd_vs_epsilon"
_DETECTORS = "glrt glrt_known vuf"


_CLAIMS: list[tuple[str, str, Callable[[Results], Found]]] = []


def judge(results: Results) -> list[Finding]:
    """Needs the paper's figures and `EXPERIMENTS`, at their shipped settings."""
    return [Finding(text, section, *test(results)) for text, section, test in _CLAIMS]


def claim(text: str, section: str) -> Callable[[Callable[[Results], Found]], None]:
    """Enters a function in the list, under the claim in our words and its section of the paper."""
    return lambda test: _CLAIMS.append((text, section, test))


@claim("At low SNR the two CML frequency estimators do about equally well", "V-A")
def cml_alike_at_low_snr(results: Results) -> Found:
    pair = two_curves(results, "freq_mse", "cml_h1", "cml_h0", snr_db=(-10, 10))
    return [
        within("Fig. 1, up to 10 dB", ratio_db("MSE under H1 over H0", *pair), CLOSE_MSE_DB)
    ], []


@claim("At high SNR the CML estimator under H1 is far better than that under H0", "V-A")
def h1_better_at_high_snr(results: Results) -> Found:
    pair = two_curves(results, "freq_mse", "cml_h0", "cml_h1", snr_db=(40, 60))
    return [above("Fig. 1, from 40 dB", ratio_db("MSE under H0 over H1", *pair), CLOSE_MSE_DB)], []


@claim("The CML estimator under H1 has the lowest MSE at any SNR", "V-A")
def h1_always_best(results: Results) -> Found:
    def lowest(scope: str, span: Span) -> Evidence:
        pair = two_curves(results, "freq_mse", "cml_h1 cml_h1", "angle cml_h0", snr_db=span)
        return at_most(scope, ratio_db("Its MSE over another estimator's", *pair), 0)

    return [lowest("Fig. 1, from 45 dB", (45, 60)), lowest("Fig. 1, up to 40 dB", (-10, 40))], []


@claim("The angle estimator does well at small frequency deviations", "V-A")
def angle_good_near_nominal(results: Results) -> Found:
    def near_bound(scope: str, span: Span) -> Evidence:
        pair = two_curves(results, "freq_mse", "angle", "crb", snr_db=span, delta_hz=0.1)
        return at_most(scope, ratio_db("Its MSE over the Cramér–Rao bound", *pair), CLOSE_MSE_DB)

    return [near_bound("Fig. 1a, up to 40 dB", (-10, 40)), near_bound("From 45 dB", (45, 60))], []


@claim("The GLRT beats the VUF in any scenario", "V-B")
def glrt_beats_vuf(results: Results) -> Found:
    def lead(names: str, **where: float | Span) -> Gaps:
        return difference(
            "Pd of GLRT minus VUF", *two_curves(results, names, "glrt", "vuf", **where)
        )

    return [
        at_least("Figs. 2 and 3", lead(f"{_PD_FIGURES} pd_vs_k"), 0),
        above("A swell to β = 2, Figs. 2a and 3", lead("pd_vs_beta pd_vs_k", beta=2), 0),
    ], [
        at_least("A sag of phase c", lead("sag"), 0),
        at_least("A pure phase shift", lead("phase_only"), 0),
    ]


def _cost_of_estimating(results: Results, scope: str, names: str, **where: Span) -> Evidence:
    pair = two_curves(results, names, "glrt_known", "glrt", **where)
    return within(scope, difference("Pd with known minus estimated Δ", *pair), CLOSE_PD)


@claim("At high SNR the GLRT meets the known-frequency GLRT", "V-B")
def known_frequency_at_high_snr(results: Results) -> Found:
    own = _cost_of_estimating(results, "Fig. 2 at 5 dB", _PD_FIGURES, snr_db=(5, 5))
    return [own], [_cost_of_estimating(results, "10 to 30 dB", "pd_vs_snr", snr_db=(10, 30))]


@claim("For K > 15 the GLRT is very close to the known-frequency GLRT", "V-B")
def known_frequency_for_large_k(results: Results) -> Found:
    return [_cost_of_estimating(results, "Fig. 3", "pd_vs_k", K=(16, 48))], []


@claim("Pd falls to Pfa as β nears 1.03, or ε nears 0.03π", "V-B")
def pd_falls_to_pfa(results: Results) -> Found:
    def at_pfa(scope: str, name: str, **where: Span) -> Evidence:
        found = rows(results, name, _DETECTORS, **where)
        return within(
            scope, difference("Pd minus Pfa", found, *results[name].settings.pfa), CLOSE_PD
        )

    near = (0, 0.051 * math.pi)
    return [
        at_pfa("Fig. 2a, at β = 1 and 1.1", "pd_vs_beta", beta=(1, 1.1)),
        at_pfa("Fig. 2b, with its caption's β = 2", "pd_vs_epsilon", epsilon=near),
    ], [at_pfa("Fig. 2b with β = 1 instead", "phase_only", epsilon=near)]


@claim("The detectors tell an imbalance above 3% from a smaller one", "V-B")
def three_percent_detected(results: Results) -> Found:
    def detects(scope: str, span: Span) -> Evidence:
        found = rows(results, "pd_vs_beta", "glrt vuf", beta=span, snr_db=5)
        return above(
            scope, difference("Pd minus Pfa", found, *results["pd_vs_beta"].settings.pfa), 0
        )

    return [
        detects("Fig. 2a at 5 dB, β from 1.6", (1.6, 3)),
        detects("β of 1.1 and 1.2", (1.1, 1.2)),
    ], []


@claim("Detection is symmetric in ε", "V-B")
def symmetric_in_epsilon(results: Results) -> Found:
    def symmetric(scope: str, curves: str) -> Evidence:
        found = rows(results, "pd_vs_epsilon", curves)
        by_place = {(r.curve, r.point.get("snr_db"), r.point.get("epsilon")): r for r in found}
        right = [place for place in by_place if place[2] > 0]
        pair = [by_place[p] for p in right], [by_place[c, snr, -e] for c, snr, e in right]
        return within(scope, difference("Pd at ε minus Pd at −ε", *pair), CLOSE_PD)

    return [symmetric("The GLRTs in Fig. 2b", "glrt glrt_known")], []


def _gain_from_k(results: Results, curves: str, snr_db: float) -> Gaps:
    longest, shortest = (rows(results, "pd_vs_k", curves, K=K, snr_db=snr_db) for K in (48, 2))
    return difference("Pd at K = 48 minus K = 2", longest, shortest)


@claim("At low SNR more phasors help the GLRT, but not the VUF", "V-B")
def k_at_low_snr(results: Results) -> Found:
    return [
        above("The GLRTs in Fig. 3", _gain_from_k(results, "glrt glrt_known", 0), 0),
        at_most("The VUF in Fig. 3", _gain_from_k(results, "vuf", 0), CLOSE_PD),
    ], []


@claim("At high SNR more phasors help the VUF, which stays below the GLRT", "V-B")
def k_at_high_snr(results: Results) -> Found:
    lead = difference(
        "Pd of GLRT minus VUF", *two_curves(results, "pd_vs_k", "glrt", "vuf", snr_db=5)
    )
    gain = _gain_from_k(results, "vuf", 5)
    return [above("The VUF in Fig. 3", gain, 0), above("Fig. 3 at 5 dB", lead, 0)], []


@claim("Harmonics do the detectors little harm", "V-C")
def robust_to_harmonics(results: Results) -> Found:
    distorted = rows(results, "pd_vs_beta_harmonics pd_vs_epsilon_harmonics", _DETECTORS)
    gaps = difference("Pd with minus without", distorted, rows(results, _PD_FIGURES, _DETECTORS))
    return [at_least("Fig. 4 against Fig. 2", gaps, -CLOSE_PD)], []


def _over_formula(results: Results, name: str, **where: float | Span) -> Gaps:
    simulated = "glrt glrt_known glrt_snh glrt_snh_known"
    formulas = "theory_paper_glrt " * 2 + "theory_paper_glrt_snh " * 2
    # Beyond τ = 2 there are too few alarms for a normal interval.
    pair = two_curves(results, name, simulated, formulas, tau=(0, 2), **where)
    return difference("Simulated Pfa minus the formula", *pair)


@claim("The false-alarm formulas match the simulated rates", "V-D")
def formulas_match(results: Results) -> Found:
    def matches(scope: str, name: str, snr_db: float) -> Evidence:
        return within(scope, _over_formula(results, name, snr_db=snr_db), CLOSE_PFA)

    return [
        matches("Fig. 5 at its caption's 0 dB", "false_alarm", 0),
        matches("Fig. 5 at its text's 10 dB", "false_alarm_vs_snr", 10),
    ], [matches("20 dB", "false_alarm_vs_snr", 20)]


@claim("The formulas are a lower bound on the false-alarm rate", "V-D")
def formulas_bound(results: Results) -> Found:
    louder = _over_formula(results, "false_alarm_vs_snr", snr_db=(10, 20))
    own = at_least("Fig. 5", _over_formula(results, "false_alarm"), 0)
    return [own], [at_least("10 and 20 dB", louder, 0)]


@claim("The false-alarm curves are the same at any SNR", "V-D")
def same_at_any_snr(results: Results) -> Found:
    def same_as_0_db(scope: str, snr_db: float) -> Evidence:
        pair = (rows(results, "false_alarm_vs_snr", "glrt glrt_snh", snr_db=s) for s in (snr_db, 0))
        return within(scope, difference("Pfa minus that at 0 dB", *pair), CLOSE_PFA)

    return [same_as_0_db("Fig. 5's text against its caption", 10)], [same_as_0_db("20 dB", 20)]


@claim("At one threshold the GLRT-SNH has more false alarms than the GLRT", "V-D")
def snh_alarms_more(results: Results) -> Found:
    pair = two_curves(results, "false_alarm", "glrt_snh", "glrt", tau=(0.3, 1.2))
    return [above("Fig. 5, τ from 0.3 to 1.2", difference("Their difference", *pair), 0)], []


@claim("The closed-form threshold keeps false alarms to the rate asked for", "IV")
def threshold_holds(results: Results) -> Found:
    def keeps(scope: str, **where: float | Span) -> Evidence:
        found = rows(results, "threshold_size", "theory_glrt_known", threshold="paper", **where)
        gaps = difference("Real minus asked Pfa", found, *results["threshold_size"].settings.pfa)
        return at_most(scope, gaps, CLOSE_PFA)

    return [
        keeps("The paper's H0 at 0 and 5 dB", beta=1, snr_db=(0, 5)),
        keeps("The paper's H0 at 10 dB", beta=1, snr_db=10),
    ], [keeps("The paper's H0 at any SNR", beta=1), keeps("On the edge |C−| = r", beta=(1.1, 2))]
