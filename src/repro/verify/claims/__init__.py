"""What the paper claims about its results, each as a function of our results."""

from repro.verify.claims import detection, false_alarms, frequency, observation, positive
from repro.verify.findings import Finding, examine
from repro.verify.selection import Results

CLAIMS = (
    *positive.CLAIMS,
    *frequency.CLAIMS,
    *detection.CLAIMS,
    *observation.CLAIMS,
    *false_alarms.CLAIMS,
)


def judge(results: Results) -> list[Finding]:
    """A finding for each claim, from all of `repro.verify.figures.FIGURES` by name."""
    return [examine(claim, results) for claim in CLAIMS]
