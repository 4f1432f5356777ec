import literal
import numpy as np
import pytest
from helpers import z_limit
from scipy import integrate, special, stats

from repro import pmu
from repro.pmu import Scenario
from repro.pmu.rician import inverse_marcum_q, marcum_q


def kappa_at(snr_db):
    return pmu.kappas(Scenario(snr_db=snr_db).pmu, delta_hz=0.1).kappa


@pytest.mark.parametrize("a", [0, 0.3, 5, 80, 999, 1001, 3e4, 1e6])
@pytest.mark.parametrize("offset", [-2, 0.5, 4])
def test_marcum_q_against_integrating_the_rician_density(a, offset):
    b = max(a + offset, 0)
    expected, _ = integrate.quad(
        lambda x: x * np.exp(-((x - a) ** 2) / 2) * special.i0e(a * x), b, a + 15
    )
    assert marcum_q(a, b) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("a", [0, 99, 100, 400])
@pytest.mark.parametrize("probability", [1e-4, 0.01, 0.9])
def test_the_quantile_against_scipy_stats(a, probability):
    expected = np.sqrt(stats.ncx2.isf(probability, 2, a**2))
    assert inverse_marcum_q(a, probability) == pytest.approx(expected, abs=1e-7)


def test_small_tails_against_scipy_stats():
    assert marcum_q(2.0, 14.0) == pytest.approx(stats.ncx2.sf(196, 2, 4), rel=1e-8, abs=0)


@pytest.mark.parametrize("snr_db", range(-20, 121, 20))
@pytest.mark.parametrize("pfa", [1e-6, 0.15, 0.9])
def test_the_worst_case_threshold_holds_over_all_of_h0(snr_db, pfa):
    kappa = kappa_at(snr_db)
    tau = pmu.worst_case_threshold(pfa, kappa=kappa, r=0.03)
    rates = pmu.exceedance(tau, kappa=kappa, r=0.03, negative=np.linspace(0, 0.03, 7))
    assert rates[-1] == pytest.approx(pfa, rel=1e-6)
    assert (np.diff(rates) >= 0).all()


def test_the_papers_threshold_holds_only_at_perfect_balance():
    def rate(snr_db, negative):
        kappa = kappa_at(snr_db)
        tau = pmu.paper_threshold(0.15, kappa=kappa, r=0.03)
        return pmu.exceedance(tau, kappa=kappa, r=0.03, negative=negative)

    # From a separate implementation, to the digits that it gave.
    h0 = literal.phasors(Scenario())[2]
    assert rate(0, 0) == pytest.approx(0.15)
    assert [rate(0, h0), rate(10, h0), rate(20, h0), rate(20, 0.03)] == pytest.approx(
        [0.154, 0.19, 0.42, 0.59], abs=0.005
    )


def test_the_papers_formulas_are_the_exact_law_at_perfect_balance():
    tau = np.linspace(0, 3, 7)
    exact = pmu.exceedance(tau, kappa=27.0, r=0.03, negative=0)
    np.testing.assert_allclose(pmu.paper_pfa(tau, kappa=27.0, r=0.03), exact)
    exact_snh = pmu.exceedance(tau, kappa=27.0, r=0, negative=0)
    np.testing.assert_allclose(pmu.paper_pfa_asymptotic(tau), exact_snh)


@pytest.mark.parametrize(
    "s",
    [
        Scenario(beta=2),
        Scenario(snr_db=100),
        Scenario(snr_db=-20, K=2),
        Scenario(delta_hz=10, snr_db=30, harmonics=(1, 0.2, 0, 0.5)),  # leakage and shared noise
    ],
)
def test_the_exact_law_against_simulation(s):
    trials = 40_000
    pair = pmu.simulate(s, trials=trials, rng=np.random.default_rng(6))
    for snh, detector in [(False, pmu.glrt), (True, pmu.glrt_snh)]:
        T = detector(*pair, s.pmu, delta_hz=s.delta_hz)
        for rate in (0.02, 0.5, 0.9):
            seen = np.mean(pmu.exact_threshold(s, rate, snh=snh) < T)
            assert abs(seen - rate) < z_limit(24) * np.sqrt(rate * (1 - rate) / trials)


@pytest.mark.parametrize("s", [Scenario(beta=3, snr_db=40), Scenario(K=20, N=8, delta_hz=2.5)])
def test_crb_against_the_fisher_information_of_the_real_data(s):
    """Numerical derivatives of the mean, and the pseudo-inverse of the singular covariance."""

    def stacked(plus, minus):
        return np.concatenate([plus.real, plus.imag, minus.real, minus.imag])

    def mean(x):
        P, Q, e1, e2 = literal.model(s, x[0] * s.nominal_hz * s.N / (2 * np.pi))
        c1, c2 = x[1:].view(complex)
        return stacked(P * c1 * e1 + Q * c2.conj() * e2, P * c2 * e1 + Q * c1.conj() * e2)

    impulses = np.eye(3 * (s.N + s.K - 1)).reshape(-1, 3, s.N + s.K - 1)
    A = np.array([stacked(*literal.sequences(s, impulse)[1:]) for impulse in impulses])
    precision = np.linalg.pinv(literal.sigma2(s) * A.T @ A, rcond=1e-10)
    truth = np.array([s.pmu.normalized(s.delta_hz), *literal.phasors(s)[1:].view(float)])
    D = np.array([(mean(truth + step) - mean(truth - step)) / 2e-6 for step in 1e-6 * np.eye(5)])
    expected = np.linalg.inv(D @ precision @ D.T)[0, 0]
    assert pmu.frequency_crb(s) == pytest.approx(expected, rel=1e-5, abs=0)


def test_the_papers_likelihood_halves_the_bound():
    s = Scenario(beta=3, snr_db=40)
    assert pmu.frequency_crb(s, independent=True) == pytest.approx(3.6e-9, abs=0.05e-9)
    assert pmu.frequency_crb(s) == pytest.approx(7.2e-9, abs=0.05e-9)
