"""The test statistics. Each takes (positive, negative, pmu) and is large under imbalance."""

import numpy as np

from repro.pmu.arrays import Complexes, Reals
from repro.pmu.device import Pmu
from repro.pmu.estimators import Phasors, ml_phasors
from repro.pmu.frequency import angle_frequency


def glrt(
    positive: Complexes, negative: Complexes, pmu: Pmu, *, delta_hz: float | Reals | None = None
) -> Reals:
    """T = √κ·(|Ĉ−| − r), the GLRT of |C−| ≤ r against |C−| > r.

    Give `delta_hz` if the frequency deviation is known. Otherwise `angle_frequency` finds it.
    """
    return statistic(_estimate(positive, negative, pmu, delta_hz), pmu.r)


def glrt_snh(
    positive: Complexes, negative: Complexes, pmu: Pmu, *, delta_hz: float | Reals | None = None
) -> Reals:
    """T = √κ·|Ĉ−|, the GLRT under the simple null hypothesis of perfect balance."""
    return statistic(_estimate(positive, negative, pmu, delta_hz), 0.0)


def vuf(positive: Complexes, negative: Complexes, pmu: Pmu | None = None) -> Reals:
    """T = Σ|V−[k]| / Σ|V+[k]|, the voltage unbalance factor. It has no use for `pmu`."""
    return np.asarray(np.abs(negative).sum(axis=-1) / np.abs(positive).sum(axis=-1))


def statistic(estimate: Phasors, r: float | Reals) -> Reals:
    return np.asarray(np.sqrt(estimate.kappa) * (np.abs(estimate.negative) - r))


def _estimate(
    positive: Complexes, negative: Complexes, pmu: Pmu, delta_hz: float | Reals | None
) -> Phasors:
    if delta_hz is None:
        delta_hz = angle_frequency(positive, pmu)
    return ml_phasors(positive, negative, pmu, delta_hz=delta_hz)
