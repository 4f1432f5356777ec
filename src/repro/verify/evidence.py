"""The few kinds of comparison that the paper's claims come down to.

Intervals hold for all the points of a comparison at once (Bonferroni). They treat the two sides as
independent, which errs on the wide side where the sides share their trials.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from repro.montecarlo.table import Row

CONFIDENCE = 0.999
_SYMBOLS = {
    "beta": "β = {:g}",
    "epsilon": "ε = {:.2g}π",
    "K": "K = {}",
    "tau": "τ = {:g}",
    "delta_hz": "Δ/2π = {:g} Hz",
    "snr_db": "{:g} dB",
}


@dataclass(frozen=True)
class Evidence:
    holds: bool
    scope: str
    numbers: str


class Gap(NamedTuple):
    """A difference between two curves at one point, with its interval."""

    row: Row
    value: float
    low: float
    high: float


class Gaps(NamedTuple):
    what: str
    unit: str
    items: list[Gap]


def difference(what: str, rows: Sequence[Row], others: Sequence[Row] | float) -> Gaps:
    """Of probabilities: row by row, or from a constant."""

    def error(row: Row) -> float:
        """With Wilson's term, or a count of none or all would have no error."""
        return math.hypot(row.std_error, _z(len(rows)) / row.trials) if row.trials else 0.0

    if isinstance(others, float):
        return _gaps(what, "", [(row, row.value - others, error(row)) for row in rows])
    pairs = zip(rows, others, strict=True)
    return _gaps(
        what, "", [(a, a.value - b.value, math.hypot(error(a), error(b))) for a, b in pairs]
    )


def ratio_db(what: str, rows: Sequence[Row], others: Sequence[Row]) -> Gaps:
    scale = 10 / math.log(10)
    return _gaps(
        what,
        " dB",
        [
            (
                a,
                scale * math.log(a.value / b.value),
                scale * math.hypot(a.std_error / a.value, b.std_error / b.value),
            )
            for a, b in zip(rows, others, strict=True)
        ],
    )


def _z(points: int) -> float:
    return NormalDist().inv_cdf(1 - (1 - CONFIDENCE) / (2 * points))


def _gaps(what: str, unit: str, found: list[tuple[Row, float, float]]) -> Gaps:
    z = _z(len(found))
    return Gaps(what, unit, [Gap(row, gap, gap - z * se, gap + z * se) for row, gap, se in found])


def at_most(scope: str, gaps: Gaps, limit: float) -> Evidence:
    """Holds unless some interval lies wholly above the limit."""
    return _judge(scope, gaps, f"at most {limit:g}", lambda gap: gap.low - limit, "largest")


def at_least(scope: str, gaps: Gaps, limit: float) -> Evidence:
    """Holds unless some interval lies wholly below the limit."""
    return _judge(scope, gaps, f"at least {limit:g}", lambda gap: limit - gap.high, "smallest")


def within(scope: str, gaps: Gaps, margin: float) -> Evidence:
    """Holds unless some interval lies wholly outside the margin."""
    outside = lambda gap: max(gap.low, -gap.high) - margin  # noqa: E731
    return _judge(scope, gaps, f"within ±{margin:g}", outside, "widest")


def above(scope: str, gaps: Gaps, limit: float) -> Evidence:
    """Holds only if every interval lies wholly above the limit."""
    return _judge(scope, gaps, f"clearly above {limit:g}", lambda gap: limit - gap.low, "smallest")


def _judge(
    scope: str, gaps: Gaps, asked: str, excess: Callable[[Gap], float], superlative: str
) -> Evidence:
    against = sum(excess(gap) > 0 for gap in gaps.items)
    size = {"largest": float, "smallest": lambda value: -value, "widest": abs}[superlative]
    worst = max(gaps.items, key=lambda gap: (excess(gap) > 0, size(gap.value)))
    digits = 1 if gaps.unit else 3
    value, low, high = (f"{number:+.{digits}f}".replace("-", "−") for number in worst[1:])
    interval = f"[{low}, {high}]" if worst.low < worst.high else "(exact)"
    asked, count = asked.replace("-", "−") + gaps.unit, len(gaps.items)
    found = f"is {value}{gaps.unit} {interval}, at {_where(worst.row, gaps)}"
    if count == 1:
        numbers = f"{gaps.what} should be {asked}, and {found}."
    else:
        tally = f"contradicted at {against or 'none'} of {count} points"
        numbers = f"{gaps.what} should be {asked}; that is {tally}. The {superlative} {found}."
    return Evidence(not against, scope, numbers)


def _where(row: Row, gaps: Gaps) -> str:
    """The SNR, and whatever else tells this point from the others."""
    parts = [row.curve] if len({gap.row.curve for gap in gaps.items}) > 1 else []
    for name, pattern in _SYMBOLS.items():
        if name == "snr_db" or len({gap.row.point.get(name) for gap in gaps.items}) > 1:
            value = row.point.get(name)
            parts.append(pattern.format(value / math.pi if name == "epsilon" else value))
    return ", ".join(parts).replace("-", "−").replace("= 0π", "= 0")
