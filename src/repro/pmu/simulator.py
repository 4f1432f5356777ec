"""Three-phase waveforms with noise, and what the PMU makes of them."""

from functools import lru_cache

import numpy as np

from repro.pmu.arrays import Complexes, Reals
from repro.pmu.measurement import Sequences, measure, sliding_dft, symmetrical
from repro.pmu.scenario import Scenario

_CACHED_SAMPLES = 2**16  # noise is drawn in pieces that stay in the processor's cache
_LARGEST_FOLD = 2**15  # (N+K)·K beyond which running sums beat the folded matrix


def true_phasors(scenario: Scenario) -> Sequences:
    """[C0, C+, C−] = (√2/6)·H·v of the fundamental.

    >>> print(f"{abs(true_phasors(Scenario()).negative):.5f}")
    0.02362
    """
    rms = scenario.harmonics[0] * scenario.voltages / np.sqrt(2)
    return Sequences(*(sequence[0] for sequence in symmetrical(rms[:, None])))


def clean_waveform(scenario: Scenario) -> Reals:
    """V·Σp ap·cos(p(γ(ω0+Δ)n/ω0 + φ)) for each phase, without noise: shape (3, N+K−1)."""
    pmu, voltages = scenario.pmu, scenario.voltages[:, None]
    step = pmu.gamma + pmu.normalized(scenario.delta_hz)
    angle = step * np.arange(pmu.N + pmu.K - 1) + np.angle(voltages)
    shape = sum(a * np.cos(p * angle) for p, a in enumerate(scenario.harmonics, start=1))
    return np.asarray(np.abs(voltages) * shape)


def waveforms(scenario: Scenario, *, trials: int, rng: np.random.Generator) -> Reals:
    """The waveform in white Gaussian noise: shape (trials, 3, N+K−1)."""
    clean = clean_waveform(scenario)
    sigma = float(np.sqrt(scenario.pmu.noise_variance))
    return clean + sigma * rng.standard_normal((trials, *clean.shape))


def simulate(
    scenario: Scenario, *, trials: int, rng: np.random.Generator
) -> tuple[Complexes, Complexes]:
    """The positive and negative sequences V+[k] and V−[k], each of shape (trials, K).

    Equal to `measure(waveforms(...))` with the same generator, and faster. The noise is drawn
    on the waveform, because the two sequences' noises are not independent.
    """
    N, K = scenario.N, scenario.K
    clean = clean_waveform(scenario)
    batch = max(1, _CACHED_SAMPLES // clean.size)
    noise = np.empty((batch, *clean.shape))
    # Trials lie next to each other in memory, so that sums over k run along long rows.
    pair = np.empty((2 * K, trials), dtype=complex)
    for start in range(0, trials, batch):
        piece = rng.standard_normal(out=noise[: trials - start])
        pair[:, start : start + batch] = _measure_pair(piece, N, K).T
    pair *= np.sqrt(scenario.pmu.noise_variance)
    pair += _measure_pair(clean[None], N, K).T
    return pair[:K].T, pair[K:].T


def _measure_pair(samples: Reals, N: int, K: int) -> Complexes:
    """[V+, V−] side by side: shape (trials, 2K)."""
    if (N + K) * K > _LARGEST_FOLD:
        return np.hstack(measure(samples, N=N)[1:])
    return (samples.reshape(len(samples), -1) @ _folded(N, K)).view(complex)


@lru_cache(maxsize=16)
def _folded(N: int, K: int) -> Reals:
    """The DFT and the symmetrical transform as one real matrix: their answers to impulses."""
    by_phase = symmetrical(np.eye(3, dtype=complex)[:, :, None])
    by_sample = sliding_dft(np.eye(N + K - 1), N=N)
    return np.hstack([np.kron(weights, by_sample) for weights in by_phase[1:]]).view(float)
