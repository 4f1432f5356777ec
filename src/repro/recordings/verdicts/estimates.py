"""What is known of each window before any limit is applied."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from repro.pmu import Pmu, Sequences, ml_phasors
from repro.pmu.arrays import Complexes, Reals


class Estimates(NamedTuple):
    """An entry for each window. Phasors are rms.

    Attributes:
        variance: of the estimate of C−.
        freedom: the degrees of freedom with which that variance is known.
        rms: of all that alternates, the zero sequence aside.
    """

    start_s: Reals
    end_s: Reals
    frequency_hz: Reals
    zero: Complexes
    positive: Complexes
    negative: Complexes
    variance: Reals
    freedom: Reals
    rms: Reals

    @property
    def sequences(self) -> Complexes:
        return np.array([self.zero, self.positive, self.negative])


def joined(parts: Sequence[Estimates]) -> Estimates:
    return Estimates(*map(np.concatenate, zip(*parts, strict=True)))


def unit_pmu(N: int, K: int) -> Pmu:
    """With unit noise, and with frequencies counted in cycles to N samples."""
    return Pmu(N=N, K=K, nominal_hz=1.0, noise_variance=1.0, r=0.0)


def sequence_phasors(
    measured: Sequences, pmu: Pmu, delta: float | Reals
) -> tuple[Sequences, Reals]:
    """C0, C+ and C− by the paper's estimator, and κ."""
    fit = ml_phasors(measured.positive, measured.negative, pmu, delta_hz=delta)
    # The zero sequence is its own mirror image, so it stands in for both of a pair.
    zero = ml_phasors(measured.zero, measured.zero, pmu, delta_hz=delta).positive
    return Sequences(zero, fit.positive, fit.negative), fit.kappa


def stronger(positive: Complexes, negative: Complexes) -> Complexes:
    """In each window, the sequence that carries the voltage: the negative under A-C-B rotation."""
    usual = np.abs(positive).sum(axis=-1) >= np.abs(negative).sum(axis=-1)
    return np.where(usual[:, None], positive, negative)
