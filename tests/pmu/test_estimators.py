import literal
import numpy as np
import pytest
from scipy import optimize

from repro import pmu
from repro.pmu import Scenario


def trials_of(s, trials):
    return pmu.simulate(s, trials=trials, rng=np.random.default_rng(4))


def test_kappa_against_known_values():
    for snr_db, expected in [(0, 27.1062), (5, 85.7173)]:
        kappa = pmu.kappas(Scenario(snr_db=snr_db).pmu, delta_hz=0.1).kappa
        assert kappa == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("K", [2, 12, 49])
def test_kappa_against_its_closed_form_at_nominal_frequency(K):
    s = Scenario(K=K)
    expected = 3 * s.N**2 / (literal.sigma2(s) * (2 * s.N - K + 1))
    assert pmu.kappas(s.pmu, delta_hz=0).kappa == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("delta_hz", [0, 0.1, -7])
def test_model_against_the_printed_formulas(delta_hz):
    s = Scenario()
    ours = (*pmu.gains(s.pmu, delta_hz=delta_hz), *pmu.steering(s.pmu, delta_hz=delta_hz))
    for value, expected in zip(ours, literal.model(s, delta_hz), strict=True):
        np.testing.assert_allclose(value, expected, atol=1e-14)


@pytest.mark.parametrize(
    "s", [Scenario(beta=2), Scenario(beta=0, K=60, delta_hz=3), Scenario(beta=3, K=2)]
)
def test_without_noise_the_estimates_are_the_truth(s):
    _, plus, minus = pmu.measure(pmu.clean_waveform(s), N=s.N)
    estimate = pmu.ml_phasors(plus, minus, s.pmu, delta_hz=s.delta_hz)
    np.testing.assert_allclose(estimate[:2], literal.phasors(s)[1:], atol=1e-12)
    found = pmu.cml_frequency(plus, minus, s.pmu, hypothesis="H1")
    assert found == pytest.approx(s.delta_hz, abs=1e-5)


@pytest.mark.parametrize("hypothesis", ["H0", "H1"])
def test_cml_phasors_against_a_constrained_optimiser(hypothesis):
    s = Scenario(delta_hz=2.5, r=0.15)  # about half the trials fall on each side of this r
    plus, minus = trials_of(s, 6)
    ours = pmu.cml_phasors(plus, minus, s.pmu, delta_hz=s.delta_hz, hypothesis=hypothesis)
    assert 0 < np.isclose(abs(ours.negative), s.r).sum() < 6
    sign = 1 if hypothesis == "H1" else -1
    for p, m, c_plus, c_minus in zip(plus, minus, ours.positive, ours.negative, strict=True):
        best = optimize.minimize(
            lambda x, p=p, m=m: -literal.log_likelihood(s, p, m, *x.view(complex), s.delta_hz),
            np.array([p.mean(), m.mean()]).view(float),
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda x: sign * (x[2] ** 2 + x[3] ** 2 - s.r**2)},
            tol=1e-12,
        )
        np.testing.assert_allclose([c_plus, c_minus], best.x.view(complex), atol=1e-5)


@pytest.mark.parametrize("hypothesis", ["H0", "H1"])
@pytest.mark.parametrize(
    "s",
    [
        Scenario(beta=3, snr_db=-10),
        Scenario(beta=3, snr_db=60, delta_hz=2.5),
        Scenario(K=100, N=16),
    ],
)
def test_cml_frequency_against_a_dense_search_of_the_likelihood(s, hypothesis):
    plus, minus = trials_of(s, 3)
    ours = pmu.cml_frequency(plus, minus, s.pmu, hypothesis=hypothesis)
    grid = np.linspace(-5, 5, 41)
    for p, m, found in zip(plus, minus, ours, strict=True):

        def cost(delta_hz, p=p, m=m):
            fit = pmu.cml_phasors(p, m, s.pmu, delta_hz=delta_hz, hypothesis=hypothesis)
            return -literal.log_likelihood(s, p, m, fit.positive, fit.negative, delta_hz)

        start = grid[np.argmin([cost(point) for point in grid])]
        bounds = max(start - 0.25, -5), min(start + 0.25, 5)
        best = optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-7})
        assert found == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize("s", [Scenario(snr_db=-20), Scenario(K=200, delta_hz=20), Scenario(K=2)])
def test_angle_frequency_against_the_sum_of_steps(s):
    plus, _ = trials_of(s, 200)
    expected = np.array([literal.angle_frequency(s, trial) for trial in plus])
    np.testing.assert_allclose(pmu.angle_frequency(plus, s.pmu), expected, atol=1e-9)


def test_the_printed_angle_estimator_reads_low_by_one_in_k():
    s = Scenario(delta_hz=2.5, beta_b=1, epsilon_b=0)
    plus = pmu.measure(pmu.clean_waveform(s), N=s.N).positive
    assert pmu.angle_frequency(plus, s.pmu) == pytest.approx(2.5 * 11 / 12)
    assert pmu.angle_frequency(plus, s.pmu, unbiased=True) == pytest.approx(2.5)
