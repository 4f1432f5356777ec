"""Taking the offset and the harmonics out of windows, and measuring the noise that is left."""

from typing import NamedTuple

import numpy as np

from repro.pmu.arrays import Complexes, Reals
from repro.recordings.signals import three_phases

_HIGHEST_ORDER = 50  # as far as supply standards count


class Cleaned(NamedTuple):
    """The fundamental with its noise, and the variance of that noise in one sample."""

    samples: Reals
    variance: Reals
    freedom: Reals


def averaged(samples: Reals, stride: int) -> Reals:
    """The mean of each `stride` samples. White noise stays white, and a sinusoid a sinusoid."""
    means = samples.reshape(-1, stride) @ np.full(stride, 1 / stride)
    return np.asarray(means.reshape(*samples.shape[:-1], -1))


def without_harmonics(windows: Reals, *, step: float, stride: int, skew: Reals) -> Cleaned:
    """For windows (count, channels, length) whose fundamental turns `step` radians a sample.

    The fit sees every sample, so that no harmonic aliases. The result is averaged over `stride`
    samples, so the noise is measured near the fundamental, where it counts. `skew` is in samples.
    """
    count, channels, length = windows.shape
    basis = _basis(length, step)
    inverse = np.linalg.inv(basis @ basis.T)
    weights = windows.reshape(-1, length) @ basis.T @ inverse
    slow_basis = averaged(basis, stride)
    residual = averaged(windows, stride) - (weights @ slow_basis).reshape(count, channels, -1)

    # Put the fundamental back, each channel turned to the common sampling instant.
    phasors = (weights[:, :2] - 1j * weights[:, 2:4]).reshape(count, channels, 2)
    phasors *= np.exp(-1j * step * skew)[:, None]
    phasors[..., 1] -= _common_rise(phasors[..., 0], phasors[..., 1])  # it would leak into C−
    fundamental = (phasors @ (slow_basis[:2] + 1j * slow_basis[2:4])).real

    # The fit has eaten part of the noise. What is left of white noise has this covariance.
    left = np.eye(length // stride) - stride * slow_basis.T @ inverse @ slow_basis
    noise = three_phases(residual)
    noise = noise - noise.mean(axis=1, keepdims=True)  # the zero sequence does not enter the test
    variance = (noise**2).sum(axis=(1, 2)) / (2 * left.trace())
    freedom = 2 * left.trace() ** 2 / (left**2).sum()  # Satterthwaite's
    return Cleaned(three_phases(fundamental + residual), variance, np.full(count, freedom))


def _common_rise(phasors: Complexes, drifts: Complexes) -> Complexes:
    """The part of the drifts that is a rise or fall of all phases together."""
    power = (np.abs(phasors) ** 2).sum(axis=1, keepdims=True) + 1e-200
    return np.asarray((phasors.conj() * drifts).real.sum(axis=1, keepdims=True) / power * phasors)


def _basis(length: int, step: float) -> Reals:
    """The fundamental and its drift as cosines, the same as sines, the harmonics and an offset.

    The drift takes up a small error in `step`.
    """
    n = np.arange(length) - (length - 1) / 2
    resolved = int((np.pi - 2 * np.pi / length) / step)  # those a whole bin below half the rate
    orders = min(max(resolved, 1), _HIGHEST_ORDER)
    waves = np.cumprod(np.tile(np.exp(1j * step * n), (orders, 1)), axis=0)
    fundamental = np.array([waves[0], waves[0] * n / length])
    parts = [fundamental.real, fundamental.imag, waves[1:].real, waves[1:].imag, np.ones(length)]
    return np.vstack(parts)
