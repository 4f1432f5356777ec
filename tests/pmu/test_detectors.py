from dataclasses import replace

import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repro import pmu
from repro.pmu import Scenario

scenarios = st.builds(
    Scenario,
    beta=st.floats(0, 3),
    epsilon=st.floats(-1.5, 1.5),
    snr_db=st.floats(-10, 60),
    K=st.integers(2, 40),
    N=st.integers(4, 64),
    delta_hz=st.integers(-40, 40).map(lambda tenths: tenths / 10),
    r=st.floats(0, 0.3),
)


def trials_of(s):
    return pmu.simulate(s, trials=8, rng=np.random.default_rng(5))


def all_statistics(plus, minus, known, delta_hz):
    return np.array(
        [
            pmu.glrt(plus, minus, known),
            pmu.glrt(plus, minus, known, delta_hz=delta_hz),
            pmu.vuf(plus, minus),
        ]
    )


@given(scenarios)
def test_against_literal_statistics(s):
    rng = np.random.default_rng(5)
    expected = np.array([literal.statistics(s, rng) for _ in range(8)]).T
    ours = all_statistics(*trials_of(s), s.pmu, s.delta_hz)
    np.testing.assert_allclose(ours, expected, rtol=1e-7, atol=1e-7)


@given(scenarios)
def test_against_the_difference_of_log_likelihoods(s):
    plus, minus = (sequence[0] for sequence in trials_of(s))
    L0, L1 = (
        literal.log_likelihood(s, plus, minus, fit.positive, fit.negative, s.delta_hz)
        for h in ("H0", "H1")
        for fit in [pmu.cml_phasors(plus, minus, s.pmu, delta_hz=s.delta_hz, hypothesis=h)]
    )
    T = pmu.glrt(plus, minus, s.pmu, delta_hz=s.delta_hz)
    assert np.sign(T) * T**2 == pytest.approx(L1 - L0, rel=1e-7, abs=1e-7)


@given(scenarios, st.floats(-np.pi, np.pi))
def test_rotating_the_three_phase_plane_changes_nothing(s, angle):
    """Turning the space vector turns V+ one way and V− the other."""
    plus, minus = trials_of(s)
    turn = np.exp(1j * angle)
    np.testing.assert_allclose(
        all_statistics(plus * turn, minus / turn, s.pmu, s.delta_hz),
        all_statistics(plus, minus, s.pmu, s.delta_hz),
        rtol=1e-7,
        atol=1e-7,
    )


@given(scenarios, st.floats(1e-3, 1e6))
def test_the_unit_of_voltage_changes_nothing(s, scale):
    plus, minus = trials_of(s)
    scaled = replace(s.pmu, noise_variance=s.pmu.noise_variance * scale**2, r=s.r * scale)
    np.testing.assert_allclose(
        all_statistics(plus * scale, minus * scale, scaled, s.delta_hz),
        all_statistics(plus, minus, s.pmu, s.delta_hz),
        rtol=1e-7,
        atol=1e-7,
    )


@given(scenarios)
def test_the_constraints_hold_and_one_of_them_is_idle(s):
    pair = trials_of(s)
    free = pmu.ml_phasors(*pair, s.pmu, delta_hz=s.delta_hz).negative
    h0, h1 = (
        pmu.cml_phasors(*pair, s.pmu, delta_hz=s.delta_hz, hypothesis=h).negative
        for h in ("H0", "H1")
    )
    assert (abs(h0) <= s.r + 1e-12).all() and (abs(h1) >= s.r - 1e-12).all()
    np.testing.assert_allclose(np.where(abs(free) <= s.r, h0, h1), free, atol=1e-12)


@given(scenarios)
def test_snh_is_the_glrt_with_no_allowance(s):
    pair = trials_of(s)
    np.testing.assert_allclose(pmu.glrt_snh(*pair, s.pmu), pmu.glrt(*pair, replace(s.pmu, r=0)))


def test_any_leading_axes_are_trials():
    s = Scenario()
    plus, minus = trials_of(s)
    flat = pmu.glrt(plus, minus, s.pmu)
    stacked = pmu.glrt(plus.reshape(2, 4, -1), minus.reshape(2, 4, -1), s.pmu)
    np.testing.assert_allclose(stacked.ravel(), flat)
    assert pmu.glrt(plus[3], minus[3], s.pmu) == pytest.approx(flat[3])


def test_a_frequency_estimate_of_zero_gives_a_finite_statistic():
    scenario = pmu.Scenario(snr_db=-10)
    positive, negative = pmu.simulate(scenario, trials=2001, rng=np.random.default_rng(0))
    delta_hz = -60 + np.linspace(-2e-5, 2e-5, 2001)
    assert np.isfinite(pmu.glrt(positive, negative, scenario.pmu, delta_hz=delta_hz)).all()
