import literal
import numpy as np
import pytest
from helpers import z_limit

from repro import pmu
from repro.pmu import Scenario

SCENARIOS = [
    Scenario(beta=2, epsilon=0.3),
    Scenario(delta_hz=0, K=2),
    Scenario(delta_hz=-2.5, nominal_hz=50, N=8, K=30, beta=0),
    Scenario(N=3, K=4, snr_db=100),
    Scenario(N=600, K=60),  # too large to fold into a matrix
]


@pytest.mark.parametrize("s", SCENARIOS)
def test_against_closed_form_phasors(s):
    zero, plus, minus = pmu.measure(pmu.clean_waveform(s), N=s.N)
    P, Q, e1, e2 = literal.model(s, s.delta_hz)
    c0, c1, c2 = literal.phasors(s)
    np.testing.assert_allclose(zero, P * c0 * e1 + Q * c0.conj() * e2, atol=1e-13)
    np.testing.assert_allclose(plus, P * c1 * e1 + Q * c2.conj() * e2, atol=1e-13)
    np.testing.assert_allclose(minus, P * c2 * e1 + Q * c1.conj() * e2, atol=1e-13)
    np.testing.assert_allclose(pmu.true_phasors(s), [c0, c1, c2], atol=1e-15)


@pytest.mark.parametrize("s", [*SCENARIOS, Scenario(harmonics=(1, 0.2, 0, 0.5), delta_hz=1)])
def test_against_literal_trials(s):
    rng = np.random.default_rng(1)
    expected = np.array([literal.trial(s, rng) for _ in range(40)]).transpose(1, 0, 2)
    fast = pmu.simulate(s, trials=40, rng=np.random.default_rng(1))
    plain = pmu.measure(pmu.waveforms(s, trials=40, rng=np.random.default_rng(1)), N=s.N)
    np.testing.assert_allclose(fast, expected[1:], atol=1e-12)
    np.testing.assert_allclose(plain, expected, atol=1e-12)


def test_noise_against_the_covariance_of_the_model():
    s, trials = Scenario(N=8, K=10), 40_000
    plus, _ = pmu.simulate(s, trials=trials, rng=np.random.default_rng(2))
    R = pmu.covariance(s.pmu)
    # An entry of a sample covariance has a variance of R[0, 0]²/trials.
    tolerance = z_limit(R.size) * R[0, 0] / np.sqrt(trials)
    assert np.abs(np.cov(plus.T) - R).max() < tolerance
    np.testing.assert_allclose(pmu.whitening(s.pmu), literal.whitener(s), atol=1e-9)


def test_the_two_sequences_share_their_noise():
    s = Scenario()
    plus, minus = pmu.simulate(s, trials=200, rng=np.random.default_rng(3))
    both = np.hstack([plus, minus.conj()])
    assert np.linalg.matrix_rank(both - both.mean(axis=0), tol=1e-9) == s.K + 1


@pytest.mark.parametrize(
    "bad",
    [{"K": 1}, {"K": 2.5}, {"N": 0}, {"beta": -1}, {"snr_db": np.nan}, {"r": -1},
     {"harmonics": ()}, {"delta_hz": 30}, {"nominal_hz": 0}],
)  # fmt: skip
def test_a_bad_scenario_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}=.*expected"):
        Scenario(**bad)


def test_wrong_shapes_are_named():
    with pytest.raises(ValueError, match="at least N=48"):
        pmu.measure(np.zeros((3, 40)), N=48)
    with pytest.raises(ValueError, match="3 phases"):
        pmu.measure(np.zeros((2, 59)), N=48)
    with pytest.raises(ValueError, match="K=12"):
        pmu.glrt(np.ones((5, 11)), np.ones((5, 11)), Scenario().pmu, delta_hz=0)
