"""False-alarm rates and thresholds, with their intervals, from runs of subset simulation."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from repro.montecarlo.intervals import Z95, Calibration, Estimate, proportion
from repro.montecarlo.subset import RANKS, SAMPLES, levels
from repro.pmu.arrays import Reals


class Unreliable(ValueError):
    """Rare-event sampling cannot work for this statistic at this rate. The message says why."""


def rate_above(runs: Sequence[Reals], tau: float) -> Estimate | None:
    """The rate at which the statistic exceeds `tau`, or None beyond what was explored."""
    for depth in range(1, len(runs[0]) + 1):
        rates = _rates(runs, depth, tau)
        rate = float(rates.mean())
        if rate >= 10.0**-depth:
            if depth == 1:
                trials = len(runs) * SAMPLES
                return proportion(np.full(3, rate * trials), trials, 0.0)
            factor = _factor(rates)
            error = float(rates.std(ddof=1)) / math.sqrt(len(runs))
            return Estimate(rate, rate / factor, rate * factor, error)
        _check(runs, depth)
    return None


def calibrate_tail(runs: Sequence[Reals], pfa: float) -> Calibration:
    """The threshold that the statistic exceeds at the rate `pfa`, for `proportion`."""
    depth = levels(pfa)
    _check(runs, depth)
    threshold = _threshold(runs, depth, pfa)
    factor = _factor(_rates(runs, depth, threshold))
    loose, strict = _threshold(runs, depth, pfa * factor), _threshold(runs, depth, pfa / factor)
    return Calibration((loose, threshold, strict), 1 / (2 * Z95))


def _check(runs: Sequence[Reals], depth: int) -> None:
    rows = np.array([run[:depth] for run in runs])
    if not np.isfinite(rows).all():
        raise Unreliable("the statistic is not always a finite number")
    if (np.diff(rows[..., 1:][..., RANKS > SAMPLES / 12]) == 0).any():
        raise Unreliable("the statistic has ties: many trials give the very same value")
    if rows[..., 0].min() < 0.05:
        raise Unreliable("the chains that explore the tail do not move")


def _rates(runs: Sequence[Reals], depth: int, tau: float) -> Reals:
    rates = []
    for run in runs:
        shares = [np.interp(tau, row[:0:-1], RANKS[::-1] / SAMPLES) for row in run[:depth]]
        level = next((j for j, share in enumerate(shares) if share > 0.1), depth - 1)
        rates.append(shares[level] * 0.1**level)
    return np.array(rates)


def _threshold(runs: Sequence[Reals], depth: int, rate: float) -> float:
    low, high = min(run[0, -1] for run in runs), max(run[depth - 1, 1] for run in runs)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if _rates(runs, depth, middle).mean() > rate else (low, middle)
    return float(high)


def _factor(rates: Reals) -> float:
    error = rates.std(ddof=1) / rates.mean() / math.sqrt(len(rates))
    return math.exp(stdtrit(len(rates) - 1, 0.975) * error)
