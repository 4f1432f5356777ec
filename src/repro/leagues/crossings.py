"""The SNR at which Pd reaches the goal, its interval, and the gap between two such SNRs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from repro.leagues.search import GOAL, HIGHEST_DB, Ladder
from repro.montecarlo.measure.intervals import ErrorPart, Estimate, difference, error_covariance

_PROBIT = NormalDist().inv_cdf


class Decibels(NamedTuple):
    """A value with its 95% interval. An SNR that is never reached is infinite."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Crossing:
    """Where Pd first reaches the goal.

    Attributes:
        errors: the parts of the error of Pd there, up to a factor.
    """

    snr_db: Decibels
    errors: list[ErrorPart]


def find_crossing(ladder: Ladder) -> Crossing:
    """The interval holds every SNR at which the interval of Pd holds the goal."""
    trials = max((found.trials for found in ladder.values()), default=1)
    value, weights = _reach({snr: found.pd.value for snr, found in ladder.items()}, trials)
    low, _ = _reach({snr: found.pd.ci_high for snr, found in ladder.items()}, trials)
    high, _ = _reach({snr: found.pd.ci_low for snr, found in ladder.items()}, trials)
    errors = [
        part._replace(weight=weight * part.weight)
        for snr_db, weight in weights.items()
        for part in ladder[snr_db].errors
    ]
    return Crossing(Decibels(value, low, high), errors)


def _reach(pds: Mapping[float, float], trials: int) -> tuple[float, dict[float, float]]:
    """The first SNR with the goal's Pd, and how much it rests on the Pd of each rung.

    For a signal in Gaussian noise the probit of Pd is nearly linear in the signal's amplitude,
    so that is the line drawn between two rungs.
    """
    rungs = sorted(pds)
    upper = next((snr_db for snr_db in rungs if pds[snr_db] >= GOAL), None)
    if upper is None:
        return math.inf, {}
    if upper == rungs[0]:
        return -math.inf, {}
    lower = rungs[rungs.index(upper) - 1]
    half_a_trial = 0.5 / trials
    start, end = (
        _PROBIT(min(max(pds[snr_db], half_a_trial), 1 - half_a_trial)) for snr_db in (lower, upper)
    )
    share = min(1.0, (_PROBIT(GOAL) - start) / (end - start))
    amplitude = (1 - share) * 10 ** (lower / 20) + share * 10 ** (upper / 20)
    density = NormalDist().pdf
    return 20 * math.log10(amplitude), {
        lower: (1 - share) / density(start),
        upper: share / density(end),
    }


def lead(one: Crossing, other: Crossing) -> Decibels:
    """How many dB less `one` needs than `other`. It is NaN if neither reaches the goal."""
    ours, theirs = one.snr_db, other.snr_db
    if one is other and math.isfinite(ours.value):
        return Decibels(0.0, 0.0, 0.0)
    if not all(map(math.isfinite, (*ours, *theirs))):
        # An SNR that is never reached is only known to lie beyond the ladder.
        low = min(theirs.low, HIGHEST_DB) - ours.high
        high = theirs.high - min(ours.low, HIGHEST_DB)
        return Decibels(theirs.value - ours.value, low, high)
    paired = difference(Estimate(*theirs, 0), Estimate(*ours, 0), _correlation(one, other))
    return Decibels(*paired[:3])


def _correlation(one: Crossing, other: Crossing) -> float:
    ours, theirs = one.errors, other.errors
    variances = error_covariance(ours, ours) * error_covariance(theirs, theirs)
    return error_covariance(ours, theirs) / math.sqrt(variances) if variances > 0 else 0.0
