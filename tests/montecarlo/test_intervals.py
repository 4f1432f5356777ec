import numpy as np
import pytest
from helpers import SMALL, result_of, rows_of
from scipy import stats

from repro import pmu
from repro.montecarlo.measure.intervals import calibrate, largest, positive_mean, proportion


def rician(scenario, trials, rng):
    """The known-frequency statistic up to a shift, drawn from its law."""
    kappa = pmu.kappas(scenario.pmu, delta_hz=scenario.delta_hz).kappa
    centre = np.sqrt(2 * kappa) * abs(pmu.true_phasors(scenario).negative)
    return np.hypot(centre + rng.standard_normal(trials), rng.standard_normal(trials))


@pytest.mark.parametrize("beta", [1, 2, 3])
@pytest.mark.studies
def test_pd_intervals_cover_and_binomial_ones_do_not(beta):
    """With 2000 runs, a true 95% falls outside 93 to 97% less than once in 10 000."""
    scenario, trials, runs = pmu.Scenario(beta=beta), 5000, 2000
    truth = pmu.exact_exceedance(scenario, pmu.exact_threshold(scenario.null, 0.15))
    rng, covered = np.random.default_rng(7), np.zeros(2)
    for _ in range(runs):
        calibration = calibrate(np.sort(rician(scenario.null, trials, rng)), 0.15)
        counts = (rician(scenario, trials, rng)[:, None] > calibration.cuts).sum(axis=0)
        estimates = [proportion(counts, trials, noise) for noise in (calibration.noise, 0)]
        covered += [each.ci_low <= truth <= each.ci_high for each in estimates]
    assert 0.93 < covered[0] / runs < 0.97
    assert covered[1] / runs < 0.93


@pytest.mark.studies
def test_intervals_still_cover_when_precision_picks_the_trials():
    words = (*SMALL, "scenario.beta=2", "scenario.N=8", "scenario.K=2", "precision=0.035")
    words += ("figure.curves=[glrt_known,theory_glrt_known]", "n_jobs=1")
    runs, covered = 400, 0
    for seed in range(runs):
        row, exact = rows_of(result_of(*words, seed=seed))
        assert row.trials > 400
        covered += row.ci_low <= exact.value <= row.ci_high
    assert stats.binomtest(covered, runs, 0.95).pvalue > 1e-3


@pytest.mark.parametrize("count", [0, 3, 50, 100])
def test_with_a_fixed_threshold_against_scipys_wilson_interval(count):
    expected = stats.binomtest(count, 100).proportion_ci(method="wilson")
    ours = proportion(np.full(3, count), 100, 0)
    assert (ours.ci_low, ours.ci_high) == pytest.approx(tuple(expected))


def test_mse_intervals_cover():
    squares = np.random.default_rng(8).standard_normal((2000, 1000)) ** 2
    estimates = [positive_mean(run.sum(), (run**2).sum(), len(run)) for run in squares]
    covered = sum(each.ci_low <= 1 <= each.ci_high for each in estimates)
    assert stats.binomtest(int(covered), len(squares), 0.95).pvalue > 1e-3


@pytest.mark.parametrize("gap", [0, 0.02, 0.2])
def test_intervals_cover_at_the_larger_of_two_thresholds(gap):
    """The two true thresholds tie, lie a standard error apart, or lie far apart."""
    rng, runs, truth = np.random.default_rng(3), 2000, stats.norm.sf(stats.norm.isf(0.15) - 1.5)
    covered = 0
    for _ in range(runs):
        null, twin, swell = rng.standard_normal((3, 5000)) + np.array([[0], [-gap], [1.5]])
        _, calibration = largest([calibrate(np.sort(each), 0.15) for each in (null, twin)])
        counts = np.array([np.count_nonzero(swell > cut) for cut in calibration.cuts])
        found = proportion(counts, 5000, calibration.noise)
        covered += found.ci_low <= truth <= found.ci_high
    assert 0.93 < covered / runs < 0.97
