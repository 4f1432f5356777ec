"""The Cramér–Rao bound on the frequency deviation."""

import numpy as np

from repro.pmu.scenario import Scenario
from repro.pmu.simulator import true_phasors


def why_no_bound(scenario: Scenario) -> str | None:
    """The reason why `frequency_crb` refuses this scenario, or None if it does not."""
    if scenario.noise_dof is not None:
        return f"noise_dof={scenario.noise_dof:g}: the Cramér–Rao bound assumes Gaussian noise"
    if scenario.rocof_hz_s != 0:
        return (
            f"rocof_hz_s={scenario.rocof_hz_s:g}: the Cramér–Rao bound assumes a steady frequency"
        )
    return None


def frequency_crb(scenario: Scenario, *, independent: bool = False) -> float:
    """The Cramér–Rao bound (CRB): the least variance of an unbiased estimate of the frequency.

    The estimate may use V+ and V−. C+ and C− are unknown too, and harmonics are left out. V+ and
    conj(V−) are two sliding DFTs of one signal, s[n] = (va + α·vb + α²·vc)/3, whose noise is white
    and circular. Together they tell no more than the projection of s on the K+1 dimensions that
    their windows span.

    Args:
        scenario: the system. The bound follows its true noise, not what detectors are told.
        independent: give the bound from the paper's likelihood instead. That takes the K+1
            dimensions for 2K independent ones, and comes out too low.

    Returns:
        The variance of γΔ/ω0, in (radians a sample)².

    Raises:
        ValueError: with heavy tails or a frequency ramp, where the bound does not hold.

    >>> print(f"{frequency_crb(Scenario(beta=3, snr_db=40)):.1e}")
    7.2e-09
    """
    if reason := why_no_bound(scenario):
        raise ValueError(reason)
    pmu = scenario.true_pmu
    _, positive, negative = true_phasors(scenario)
    n = np.arange(pmu.N + pmu.K - 1)
    # s = C+·wave + conj(C−·wave)
    wave = np.exp(1j * (pmu.gamma + pmu.normalized(scenario.delta_hz)) * n) / np.sqrt(2)
    by_frequency = 1j * n * (positive * wave - np.conj(negative * wave))
    derivatives = np.array([by_frequency, wave, 1j * wave, wave.conj(), -1j * wave.conj()])

    offset = n[:, None] - np.arange(pmu.K)
    windows = ((offset >= 0) & (offset < pmu.N)) * np.exp(-1j * pmu.gamma * n)[:, None]
    if independent:
        basis = np.linalg.qr(windows).Q
        basis = np.hstack([basis, basis.conj()])
    else:
        basis = np.linalg.qr(np.hstack([windows, windows[:, :1].conj()])).Q
    seen = derivatives @ basis
    information = 2 * (seen @ seen.conj().T).real / (pmu.differential_variance / 3)
    return float(np.linalg.inv(information)[0, 0])
