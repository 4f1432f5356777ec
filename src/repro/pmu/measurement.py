"""What a PMU does to samples: the sliding one-cycle DFT and the symmetrical transform."""

from typing import NamedTuple

import numpy as np

from repro.pmu.arrays import Complexes, Reals

_ALPHA = np.exp(2j * np.pi / 3)
_H = np.array([[1, 1, 1], [1, _ALPHA, _ALPHA**2], [1, _ALPHA**2, _ALPHA]])


class Sequences(NamedTuple):
    """The symmetrical components, as rms phasors in the unit of the samples.

    Attributes:
        zero: what the three phases have in common.
        positive: the part that peaks in the order a, b, c. A balanced system has nothing else.
        negative: the part that peaks in the order a, c, b.
    """

    zero: Complexes
    positive: Complexes
    negative: Complexes


def sliding_dft(samples: Reals, *, N: int) -> Complexes:
    """The one-cycle discrete Fourier transform (DFT), moved on one sample at a time.

    X[k] = (√2/N) Σ x[n]·e^(−jγn), over n = k, ..., k+N−1.

    Args:
        samples: waveforms, of shape (..., N+K−1).
        N: samples in a nominal cycle.

    Returns:
        The rms phasors, in the unit of the samples: shape (..., K).

    >>> abs(sliding_dft(np.array([2.0, 0, -2, 0, 2]), N=4)).round(3)
    array([1.414, 1.414])
    """
    length = samples.shape[-1]
    if length < N:
        raise ValueError(f"found {length} samples on the last axis: expected at least N={N}")
    carrier = np.sqrt(2) / N * np.exp(-2j * np.pi / N * (np.arange(length) % N))
    # A window's sum is the difference of two running sums.
    sums = np.cumsum(samples * carrier, axis=-1)
    phasors: Complexes = sums[..., N - 1 :].copy()
    phasors[..., 1:] -= sums[..., :-N]
    return phasors


def symmetrical(phasors: Complexes) -> Sequences:
    """The symmetrical transform, [V0, V+, V−] = H·[Va, Vb, Vc]/3.

    Args:
        phasors: those of phases a, b and c, of shape (..., 3, K).

    Returns:
        The three sequences in the same unit, each of shape (..., K).
    """
    if phasors.ndim < 2 or phasors.shape[-2] != 3:
        raise ValueError(f"found shape {phasors.shape}: expected (..., 3 phases, time)")
    return Sequences(*np.tensordot(_H / 3, phasors, axes=(1, -2)))


def measure(samples: Reals, *, N: int) -> Sequences:
    """What a phasor measurement unit (PMU) makes of waveforms: `sliding_dft`, then `symmetrical`.

    Args:
        samples: phases a, b and c, of shape (..., 3, N+K−1).
        N: samples in a nominal cycle.

    Returns:
        V0, V+ and V−, as rms phasors in the unit of the samples, each of shape (..., K).

    >>> angles = 2 * np.pi * (np.arange(50) / 48 - np.arange(3)[:, None] / 3)
    >>> abs(measure(325.27 * np.cos(angles), N=48).positive).round(1)
    array([230., 230., 230.])
    """
    return symmetrical(sliding_dft(samples, N=N))
