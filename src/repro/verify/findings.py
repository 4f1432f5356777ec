"""A claim, its evidence, and the rule that turns evidence into a verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from repro.verify.evidence import Evidence
from repro.verify.selection import Results

PAPERS_TRIALS = 5000
"""With fewer, the intervals are so wide that a claim can get the benefit of too much doubt."""

PAPERS_SNRS = (0, 10)
"""The span in dB of the SNRs that the paper names. It prints no range of any axis."""


class Found(NamedTuple):
    """What a claim's test returns.

    Attributes:
        own: the evidence at the paper's own settings. The verdict rests on this alone.
        beyond: the evidence at settings of our choice, or the reason why none makes sense.
    """

    own: list[Evidence]
    beyond: list[Evidence] | str


@dataclass(frozen=True)
class Claim:
    """A statement of the paper in our words, with its section, its context and its test."""

    text: str
    section: str
    context: str
    test: Callable[[Results], Found]


@dataclass(frozen=True)
class Finding:
    """A claim, and what its test has found. Without evidence `beyond`, `why_not` says why."""

    claim: Claim
    own: list[Evidence]
    beyond: list[Evidence]
    why_not: str

    @property
    def verdict(self) -> str:
        """At the paper's own settings."""
        return verdict_of(self.own)

    @property
    def verdict_beyond(self) -> str:
        """At our further settings."""
        return verdict_of(self.beyond)


def claim(text: str, section: str, context: str) -> Callable[[Callable[[Results], Found]], Claim]:
    """A decorator that makes a `Claim` of its test."""
    return lambda test: Claim(text, section, context, test)


def examine(claim: Claim, results: Results) -> Finding:
    """Run a claim's test on the figures, which are given by name."""
    own, beyond = claim.test(results)
    if not (own and beyond):
        raise ValueError(f"{claim.text!r} needs evidence at the paper's settings and beyond them")
    if isinstance(beyond, str):
        return Finding(claim, own, [], why_not=beyond)
    return Finding(claim, own, beyond, why_not="")


def verdict_of(evidence: Sequence[Evidence]) -> str:
    """One of "holds", "holds in part", "does not hold", "undecided" and "not tested"."""
    answers = {each.answer for each in evidence}
    if not answers:
        return "not tested"
    if "no" in answers:
        return "holds in part" if "yes" in answers else "does not hold"
    return "undecided" if "unclear" in answers else "holds"
