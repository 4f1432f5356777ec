"""The GLRT on each window, against a limit on |C−|/|C+|, and the interval of that ratio."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from repro.pmu import Phasors, worst_case_threshold
from repro.pmu.arrays import Reals
from repro.pmu.detectors import statistic
from repro.recordings.verdicts.estimates import Estimates

_FINEST = 1e-7  # of the voltage: a noiseless signal still has its rounding


def over_limit(estimates: Estimates, limit: float, pfa: float) -> NDArray[np.bool_]:
    """A window at the limit is flagged with probability `pfa`, and one below it less often."""
    r, kappa = limit * np.abs(estimates.positive), 1 / _variance(estimates, limit)
    tau = worst_case_threshold(pfa, kappa=kappa, r=r)
    # The noise is estimated, so √2·T has Student's tails and not the normal's.
    tau = -special.stdtrit(estimates.freedom, special.ndtr(-np.sqrt(2) * tau)) / np.sqrt(2)
    return np.asarray(statistic(Phasors(estimates.positive, estimates.negative, kappa), r) > tau)


def unbalance(estimates: Estimates) -> tuple[Reals, Reals, Reals]:
    """|C−|/|C+|, and the ends of its 95% interval."""
    positive = np.maximum(np.abs(estimates.positive), _FINEST * estimates.rms + 1e-100)
    ratio = np.abs(estimates.negative) / positive
    spread = np.sqrt(_variance(estimates, ratio) / 2) / positive
    half = special.stdtrit(estimates.freedom, 0.975) * spread
    # Noise adds to a magnitude: near zero the lower end must take it out again.
    low = np.sqrt(np.maximum(ratio**2 - 2 * spread**2, 0)) - half
    return ratio, np.maximum(low, 0), ratio + half


def _variance(estimates: Estimates, ratio: float | Reals) -> Reals:
    """Of Ĉ− − ratio·Ĉ+, since the reference is estimated too."""
    floor = (_FINEST * estimates.rms) ** 2 + 1e-200
    return np.asarray(np.maximum(estimates.variance, floor) * (1 + ratio**2))
