"""The Rician law: the magnitude of a + x + jy, for standard normal x and y.

Its square is noncentral χ² with 2 degrees of freedom and noncentrality a².
"""

import numpy as np

from repro.pmu.arrays import Reals

# SciPy's series grow slow and then fail as a grows. From here on, the magnitude is normal with
# mean a + 1/(2a), to within 1e-7 in probability.
_NORMAL_FROM = 1e3


def marcum_q(a: float | Reals, b: float | Reals) -> Reals:
    """Q1(a, b), the probability that the magnitude exceeds b.

    >>> print(f"{marcum_q(0.0, 2.0):.6f} {np.exp(-2):.6f}")
    0.135335 0.135335
    """
    from scipy import special  # not at the top: workers that only simulate start faster

    a, b = np.broadcast_arrays(np.asarray(a, dtype=float), np.maximum(b, 0.0))
    normal = special.ndtr(a + 0.5 / np.maximum(a, 1) - b)
    near = np.minimum(a, _NORMAL_FROM)
    far = np.minimum(b, 2 * _NORMAL_FROM)
    # Q1(a, b) + Q1(b, a) = 1 + e^(−(a²+b²)/2)·I0(ab) gives small tails without cancellation.
    bessel = special.i0e(near * far) * np.exp(-((near - far) ** 2) / 2)
    exact = np.minimum(special.chndtr(near**2, 2, far**2) + bessel, 1)
    return np.where(a < _NORMAL_FROM, exact, normal)


def inverse_marcum_q(a: float | Reals, probability: float | Reals) -> Reals:
    """The b at which Q1(a, b) equals the probability."""
    from scipy import special

    exact = np.sqrt(special.chndtrix(1 - probability, 2, np.minimum(a, _NORMAL_FROM) ** 2))
    normal = a + 0.5 / np.maximum(a, 1) - special.ndtri(probability)
    return np.where(a < _NORMAL_FROM, exact, normal)
