"""What a PMU does to samples: the sliding one-cycle DFT and the symmetrical transform."""

from typing import NamedTuple

import numpy as np

from repro.pmu.arrays import Complexes, Reals

_ALPHA = np.exp(2j * np.pi / 3)
_H = np.array([[1, 1, 1], [1, _ALPHA, _ALPHA**2], [1, _ALPHA**2, _ALPHA]])


class Sequences(NamedTuple):
    """The symmetrical components, as rms phasors."""

    zero: Complexes
    positive: Complexes
    negative: Complexes


def sliding_dft(samples: Reals, *, N: int) -> Complexes:
    """X[k] = (√2/N) Σ x[n]·e^(−jγn), over n = k, ..., k+N−1.

    The last axis turns from N+K−1 samples into K phasors.
    """
    length = samples.shape[-1]
    if length < N:
        raise ValueError(f"found {length} samples on the last axis: expected at least N={N}")
    carrier = np.sqrt(2) / N * np.exp(-2j * np.pi / N * (np.arange(length) % N))
    sums = np.cumsum(samples * carrier, axis=-1)
    phasors: Complexes = sums[..., N - 1 :].copy()
    phasors[..., 1:] -= sums[..., :-N]
    return phasors


def symmetrical(phasors: Complexes) -> Sequences:
    """[V0, V+, V−] = H·[Va, Vb, Vc]/3, for phasors of shape (..., 3, K)."""
    if phasors.ndim < 2 or phasors.shape[-2] != 3:
        raise ValueError(f"found shape {phasors.shape}: expected (..., 3 phases, time)")
    return Sequences(*np.tensordot(_H / 3, phasors, axes=(1, -2)))


def measure(samples: Reals, *, N: int) -> Sequences:
    """The PMU's output, each (..., K), for waveforms of shape (..., 3, N+K−1)."""
    return symmetrical(sliding_dft(samples, N=N))
