"""False-alarm and detection probabilities and thresholds: the paper's, and the exact ones.

All are for a known frequency. With r = 0, a formula for the GLRT is that for the GLRT-SNH.
"""

import numpy as np

from repro.pmu.arrays import Reals
from repro.pmu.device import Pmu
from repro.pmu.estimators import ml_phasors, negative_weights
from repro.pmu.measurement import measure
from repro.pmu.rician import inverse_marcum_q, marcum_q
from repro.pmu.scenario import Scenario
from repro.pmu.simulator import clean_waveform


def paper_pfa(tau: float | Reals, *, kappa: float | Reals, r: float | Reals) -> Reals:
    """Pe(τ) = exp(−(τ + √κ·r)²), the paper's false-alarm rate. It is right only for C− = 0."""
    return np.asarray(np.exp(-(np.maximum(tau + np.sqrt(kappa) * r, 0) ** 2)))


def paper_pfa_asymptotic(tau: float | Reals) -> Reals:
    """Pe⁽ᵃ⁾(τ) = exp(−τ²), the paper's false-alarm rate of the GLRT-SNH."""
    return paper_pfa(tau, kappa=0.0, r=0.0)


def paper_threshold(pfa: float, *, kappa: float | Reals, r: float | Reals) -> Reals:
    """τ = √(−ln pfa) − √κ·r, which inverts `paper_pfa`; kept at 0 or above, as the paper asks."""
    _check_rate(pfa)
    return np.asarray(np.maximum(np.sqrt(-np.log(pfa)) - np.sqrt(kappa) * r, 0))


def worst_case_threshold(pfa: float, *, kappa: float | Reals, r: float | Reals) -> Reals:
    """The τ whose false-alarm rate is `pfa` at |C−| = r, and so at most `pfa` on all of H0.

    >>> tau = worst_case_threshold(0.15, kappa=2710.0, r=0.03)
    >>> print(f"{exceedance(tau, kappa=2710.0, r=0.03, negative=0.03):.4f}")
    0.1500
    """
    _check_rate(pfa)
    edge = np.sqrt(kappa) * r
    return np.asarray(inverse_marcum_q(np.sqrt(2) * edge, pfa) / np.sqrt(2) - edge)


def exceedance(
    tau: float | Reals, *, kappa: float | Reals, r: float | Reals, negative: complex | Reals
) -> Reals:
    """Pr(T > τ) = Q1(√(2κ)·|C−|, √2·(τ + √κ·r)): the Pfa if |C−| ≤ r, and the Pd otherwise."""
    return marcum_q(np.sqrt(2 * kappa) * np.abs(negative), np.sqrt(2) * (tau + np.sqrt(kappa) * r))


def negative_variance(pmu: Pmu, *, delta_hz: float) -> float:
    """The true variance of Ĉ−: the paper's 1/κ, and a term for the noise that V+ and V− share."""
    on_negative, on_positive, _ = negative_weights(pmu, float(delta_hz))
    # The weight of a sample is the sum over the windows that hold it.
    window = np.ones(pmu.N)
    carrier = np.exp(-1j * pmu.gamma * np.arange(pmu.N + pmu.K - 1))
    weights = (
        np.convolve(on_negative, window) * carrier + np.convolve(on_positive, window) / carrier
    )
    return float(2 * pmu.differential_variance / (3 * pmu.N**2) * np.sum(np.abs(weights) ** 2))


def why_no_exact_law(scenario: Scenario) -> str | None:
    """The reason why the exact law is refused for this scenario, or None if it is not."""
    if scenario.noise_dof is not None:
        return f"noise_dof={scenario.noise_dof:g}: the GLRT's exact law assumes Gaussian noise"
    return None


def exact_exceedance(scenario: Scenario, tau: float | Reals, *, snh: bool = False) -> Reals:
    """Pr(T > τ) of the known-frequency GLRT, or GLRT-SNH, in a scenario.

    Unlike `exceedance`, it counts the leakage of harmonics and the shared noise.
    """
    centre, scale, shift = _law(scenario, snh)
    return marcum_q(centre, (tau + shift) / scale)


def exact_threshold(scenario: Scenario, pfa: float, *, snh: bool = False) -> float:
    """The τ at which `exact_exceedance` is `pfa`: what calibration on this scenario tends to."""
    _check_rate(pfa)
    centre, scale, shift = _law(scenario, snh)
    return float(inverse_marcum_q(centre, pfa) * scale - shift)


def _law(scenario: Scenario, snh: bool) -> tuple[float, float, float]:
    """T = scale·Rician(centre) − shift, since Ĉ− is linear in circular Gaussian noise."""
    if reason := why_no_exact_law(scenario):
        raise ValueError(reason)
    pmu, delta_hz = scenario.pmu, scenario.delta_hz
    _, positive, negative = measure(clean_waveform(scenario), N=pmu.N)
    mean = ml_phasors(positive, negative, pmu, delta_hz=delta_hz)
    spread = np.sqrt(negative_variance(scenario.true_pmu, delta_hz=delta_hz) / 2)
    root = float(np.sqrt(mean.kappa))
    return float(abs(mean.negative) / spread), root * spread, 0.0 if snh else root * pmu.r


def _check_rate(pfa: float) -> None:
    if not 0 < pfa < 1:
        raise ValueError(f"pfa={pfa!r}: expected a number between 0 and 1")
