"""The Rician law: the magnitude of a + x + jy, for standard normal x and y.

Its square is noncentral χ² with 2 degrees of freedom and noncentrality a².
"""

import numpy as np

from repro.pmu.arrays import Reals

# SciPy's series grow slow and then fail as a grows. From here on, the magnitude is normal with
# mean a + 1/(2a) and spread 1 − 1/(4a²), to within 1e-9 in probability.
_NORMAL_FROM = 1e3
_SERIES_FROM = 100  # the quantile's series in 1/a is then within 1e-7, and far faster than a search
_RARE_BELOW = 1e-6  # SciPy's quantile takes 1 − probability, which loses a small one's digits
_NEWTON_STEPS = 4  # the first guess is off by less than 0.5, and each step squares the error


def marcum_q(a: float | Reals, b: float | Reals) -> Reals:
    """Q1(a, b), the probability that the magnitude exceeds b.

    >>> print(f"{marcum_q(0.0, 2.0):.6f} {np.exp(-2):.6f}")
    0.135335 0.135335
    """
    from scipy import special  # not at the top: workers that only simulate start faster

    a, b = np.broadcast_arrays(np.asarray(a, dtype=float), np.maximum(b, 0.0))
    large = np.maximum(a, _NORMAL_FROM)
    normal = special.ndtr((a + 1 / (2 * large) - b) * (1 + 1 / (4 * large**2)))
    near = np.minimum(a, _NORMAL_FROM)
    far = np.minimum(b, 2 * _NORMAL_FROM)
    # Q1(a, b) + Q1(b, a) = 1 + e^(−(a²+b²)/2)·I0(ab) gives small tails without cancellation.
    bessel = special.i0e(near * far) * np.exp(-((near - far) ** 2) / 2)
    exact = np.minimum(special.chndtr(near**2, 2, far**2) + bessel, 1)
    return np.where(a < _NORMAL_FROM, exact, normal)


def inverse_marcum_q(a: float | Reals, probability: float | Reals) -> Reals:
    """The b at which Q1(a, b) equals the probability."""
    from scipy import special

    a, probability = np.broadcast_arrays(np.asarray(a, dtype=float), probability)
    z, far = -special.ndtri(probability), np.maximum(a, _SERIES_FROM)
    b = np.array(a + z + 1 / (2 * far) - z / (4 * far**2) + (4 * z**2 - 1) / (24 * far**3))
    near = a < _SERIES_FROM
    common, rare = near & (probability >= _RARE_BELOW), near & (probability < _RARE_BELOW)
    b[common] = np.sqrt(special.chndtrix(1 - probability[common], 2, a[common] ** 2))
    if rare.any():
        b[rare] = _rare_quantile(a[rare], probability[rare])
    return b


def _rare_quantile(a: Reals, probability: Reals) -> Reals:
    """Newton's method on log Q1. That is concave in b, so from above it never overshoots."""
    from scipy import special

    b = a + np.sqrt(-2 * np.log(probability))  # since Q1(a, b) ≤ e^(−(b−a)²/2)
    for _ in range(_NEWTON_STEPS):
        tail = marcum_q(a, b)
        density = b * special.i0e(a * b) * np.exp(-((b - a) ** 2) / 2)
        b = b + np.log(tail / probability) * tail / density
    return np.asarray(b)
