"""Maximum-likelihood estimates of C+ and C− at a given frequency, free or constrained."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from repro.pmu.arrays import Complexes, Reals
from repro.pmu.device import Pmu
from repro.pmu.model import gains, steering
from repro.pmu.projection import Projection, inverse_covariance, kappas, projector

Hypothesis = Literal["H0", "H1"]


class Phasors(NamedTuple):
    """Estimates of the true phasors, one for each trial.

    Attributes:
        positive, negative: Ĉ+ and Ĉ−, in the unit of V+ and V−, each of shape (...).
        kappa: κ, which in the paper's model is 1 / the variance of the free Ĉ−. It has the shape
            of the `delta_hz` that the estimates assume.
    """

    positive: Complexes
    negative: Complexes
    kappa: Reals


def ml_phasors(
    positive: Complexes, negative: Complexes, pmu: Pmu, *, delta_hz: float | Reals
) -> Phasors:
    """The maximum-likelihood (ML) estimates of C+ and C− at a given frequency.

    Ĉ− = (κ1·z− − κ2·conj(z+)) / (κ1² − |κ2|²), with no constraint on its size.

    Args:
        positive, negative: V+ and V−, each of shape (..., K).
        pmu: what the PMU knows.
        delta_hz: the frequency deviation in Hz, a number or of shape (...).

    Returns:
        Ĉ+, Ĉ− and κ.

    >>> from repro.pmu import Scenario, clean_waveform, measure
    >>> scenario = Scenario()
    >>> _, positive, negative = measure(clean_waveform(scenario), N=scenario.N)
    >>> estimate = ml_phasors(positive, negative, scenario.pmu, delta_hz=scenario.delta_hz)
    >>> print(f"{abs(estimate.positive):.4f} {abs(estimate.negative):.4f}")
    0.7135 0.0236
    """
    projection = projector(positive, negative, pmu)(delta_hz)
    return _with_positive(projection, free_negative(projection))


def cml_phasors(
    positive: Complexes,
    negative: Complexes,
    pmu: Pmu,
    *,
    delta_hz: float | Reals,
    hypothesis: Hypothesis,
) -> Phasors:
    """The constrained maximum-likelihood (CML) estimates of C+ and C− at a given frequency.

    A free Ĉ− on the wrong side of the circle |C−| = r moves onto it and keeps its angle.

    Args:
        positive, negative: V+ and V−, each of shape (..., K).
        pmu: what the PMU knows.
        delta_hz: the frequency deviation in Hz, a number or of shape (...).
        hypothesis: "H0" keeps |C−| ≤ r, and "H1" keeps |C−| ≥ r.

    Returns:
        Ĉ+, Ĉ− and κ.
    """
    projection = projector(positive, negative, pmu)(delta_hz)
    free = free_negative(projection)
    magnitude = allowed_magnitude(np.abs(free), pmu.r, hypothesis)
    return _with_positive(projection, magnitude * np.exp(1j * np.angle(free)))


@lru_cache(maxsize=256)
def negative_weights(pmu: Pmu, delta_hz: float) -> tuple[Complexes, Complexes, float]:
    """The weights in Ĉ− = V− @ on_negative + conj(V+) @ on_positive, each of shape (K,), and κ.

    They are shared, so do not write into them.
    """
    P, Q = gains(pmu, delta_hz=delta_hz)
    e1, e2 = steering(pmu, delta_hz=delta_hz)
    kappa1, kappa2, kappa = kappas(pmu, delta_hz=delta_hz)
    inverse = inverse_covariance(pmu)
    on_negative = ((P * e1).conj() - kappa2 / kappa1 * (Q * e2).conj()) @ inverse / kappa
    on_positive = (Q * e2 - kappa2 / kappa1 * P * e1) @ inverse / kappa
    return on_negative, on_positive, float(kappa)


def free_negative(projection: Projection) -> Complexes:
    """The unconstrained Ĉ−. Multiplying by a real 1/κ is faster than a complex division."""
    z_positive, z_negative, (kappa1, kappa2, kappa) = projection
    return np.asarray((z_negative - kappa2 * z_positive.conj() * (1 / kappa1)) * (1 / kappa))


def allowed_magnitude(magnitude: Reals, r: float, hypothesis: Hypothesis) -> Reals:
    """The nearest |C−| that the hypothesis allows."""
    if hypothesis not in ("H0", "H1"):
        raise ValueError(f"hypothesis={hypothesis!r}: expected 'H0' or 'H1'")
    return np.minimum(magnitude, r) if hypothesis == "H0" else np.maximum(magnitude, r)


def _with_positive(projection: Projection, negative: Complexes) -> Phasors:
    """Ĉ+ = (z+ − κ2·conj(Ĉ−)) / κ1."""
    kappa1, kappa2, kappa = projection.kappas
    positive = (projection.z_positive - kappa2 * negative.conj()) * (1 / kappa1)
    return Phasors(positive, negative, kappa)
