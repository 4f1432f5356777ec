"""Measures what docs/check.md and docs/method.md say about the statistics.

python benchmarks/statistics_study.py coverage      how often the 95% intervals cover
python benchmarks/statistics_study.py seeds 300     false failures of `check` on real runs
python benchmarks/statistics_study.py laws 50000    the same for the tests alone, on exact draws
python benchmarks/statistics_study.py shifts        the smallest errors that `check` notices
"""

import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from repro.config.plans import make_plan, make_plans
from repro.montecarlo.engine.workers import Workers
from repro.montecarlo.measure.built_in import BUILT_IN
from repro.montecarlo.measure.simulation import simulate
from repro.montecarlo.record import Record
from repro.pmu import exact_exceedance, exact_threshold
from repro.verify import check
from repro.verify.gathering import references
from repro.verify.scores import score

TRIALS = 5000


def fresh(plan, **changes):
    settings = replace(plan.settings, **changes)
    return Record(
        name=plan.name, settings=settings, rows=simulate(settings, Workers()).rows, command=""
    )


def coverage(runs=1000):
    """Against the references, whose own error is a fourteenth of a run's, or the exact law."""
    cases = {
        "Pd": {"fig": "pd_vs_beta", "scenario.beta": [1, 1.5, 2, 3], "scenario.snr_db": 0},
        "Pd with precision=0.01": {
            "fig": "pd_vs_beta",
            "scenario.beta": 2,
            "scenario.snr_db": 0,
            "figure.curves": ["glrt_known"],
            "precision": 0.01,
        },
        "Pfa": {"fig": "false_alarm", "tau": [0.5, 1, 2]},
        "MSE": {"fig": "freq_mse", "scenario.snr_db": [-10, 20], "scenario.delta_hz": 0.1},
    }
    for title, overrides in cases.items():
        plan, rows = make_plan(overrides), references()[overrides["fig"]].rows
        truth = {(row.curve, row.point): row.value for row in rows}
        covered = defaultdict(int)
        for seed in range(runs):
            for row in fresh(plan, seed=seed).rows:
                if row.trials:
                    exact = truth.get((f"theory_{row.curve}", row.point))
                    value = exact or truth[row.curve, row.point]
                    where = row.curve, row.point.get(plan.settings.figure.x)
                    covered[where] += row.ci_low <= value <= row.ci_high
        print(title, {where: f"{count / runs:.1%}" for where, count in covered.items()}, flush=True)


def seeds(count=300):
    """Also at looser levels, where there are enough failures to compare with the design."""
    known, plans = references(), make_plans({"fig": "all"})
    failures, loose, tests = 0, defaultdict(int), 0
    for seed in range(count):
        results = {plan.name: fresh(plan, seed=seed) for plan in plans}
        failures += not all(outcome.passed for outcome in check.check(results, known))
        for name, each in simulated_curves(known):
            found = {row.point: row.value for row in results[name].curve(each.curve)}
            values = [found[row.point] for row in each.expected]
            scores = score(known[name].settings.figure.study, each.expected, values, TRIALS)
            tests += 3
            for alpha in (1e-2, 1e-3, 1e-4):
                loose[alpha] += len(check.failed_tests(scores, alpha))
        rates = {alpha: f"{failed / tests:.1e}" for alpha, failed in loose.items()}
        print(
            f"{failures} of {seed + 1} seeds fail; a test's rate at each level: {rates}", flush=True
        )


def laws(draws=50000):
    """The known-frequency curves can be drawn without waveforms, so the far tails can be seen."""
    rng, known = np.random.default_rng(0), references()
    for name, where, draw in [("pd_vs_beta", 5, draw_pd), ("false_alarm", 0, draw_pfa)]:
        rows = known[name].curve("theory_glrt_known", snr_db=where)
        failed = defaultdict(int)
        for values in draw(rows, draws, rng):
            scores = score(known[name].settings.figure.study, rows, values, TRIALS)
            for alpha in (1e-2, 1e-3, 1e-4):
                for test in check.failed_tests(scores, alpha):
                    failed[test, alpha] += 1
        ratios = {key: f"{count / draws / key[1]:.2f}" for key, count in sorted(failed.items())}
        print(name, "real over nominal rate:", ratios, flush=True)


def draw_pfa(rows, draws, rng):
    bins = -np.diff([1, *(row.value for row in rows), 0])
    return 1 - np.cumsum(rng.multinomial(TRIALS, bins, draws), axis=1)[:, :-1] / TRIALS


def draw_pd(rows, draws, rng):
    rank, null = round(0.15 * (TRIALS + 1)), rows[0].point.scenario.null
    rates = np.linspace(0.1, 0.2, 501)
    thresholds = [exact_threshold(null, rate) for rate in rates]
    tau = np.interp(rng.beta(rank, TRIALS + 1 - rank, draws), rates, thresholds)
    truth = [exact_exceedance(row.point.scenario, tau) for row in rows]
    return rng.binomial(TRIALS, truth).T / TRIALS


def shifts():
    """The shift at which a curve's expected values fail, so that about half of all runs would."""
    known = references()
    alpha, smallest = check.level(known), defaultdict(list)
    for name, each in simulated_curves(known):
        study = known[name].settings.figure.study
        centre = np.array([row.value for row in each.expected])
        for shift in np.arange(0.001, 0.2, 0.001):
            moved = centre - shift if study == "detection" else centre * (1 - shift)
            if check.failed_tests(score(study, each.expected, moved, TRIALS), alpha):
                smallest[name].append(shift)
                break
    for name, found in smallest.items():
        print(f"{name}: {min(found):.3f} to {max(found):.3f}")

    plans = make_plans({"fig": "all"})
    for error_db in (0.05, 0.1, 0.2):
        caught = 0
        for seed in range(10):
            results = {plan.name: mislabelled(plan, error_db, seed) for plan in plans}
            caught += not all(outcome.passed for outcome in check.check(results, known))
        print(f"SNR off by {error_db} dB: caught in {caught} of 10 seeds", flush=True)


def mislabelled(plan, error_db, seed):
    """Simulated at another SNR than it says."""
    scenario = plan.settings.scenario
    wrong = {**scenario, "snr_db": tuple(snr + error_db for snr in scenario["snr_db"])}
    right = references()[plan.name].rows
    rows = [
        replace(row, point=twin.point) if row.trials else twin
        for row, twin in zip(fresh(plan, scenario=wrong, seed=seed).rows, right, strict=True)
    ]
    return Record(name=plan.name, settings=plan.settings, rows=rows, command="")


def simulated_curves(known):
    return [
        (name, each)
        for name, reference in known.items()
        for each in check.comparisons(reference)
        if not BUILT_IN[each.curve].is_closed_form
    ]


if __name__ == "__main__":
    studies = {study.__name__: study for study in (coverage, seeds, laws, shifts)}
    if len(sys.argv) < 2 or sys.argv[1] not in studies:
        raise SystemExit(__doc__)
    studies[sys.argv[1]](*map(int, sys.argv[2:]))
