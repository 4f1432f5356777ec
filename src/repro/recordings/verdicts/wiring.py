"""What looks like imbalance, but is the way the channels were connected."""

from typing import NamedTuple

import numpy as np

from repro.pmu import symmetrical
from repro.pmu.arrays import Complexes
from repro.recordings.signals import Flags, three_phases

_HEALTHY = 0.1  # of the voltage, in the other two sequences; only a fault has more
_CLEARLY_STRONGER = 1.2  # a fault between two phases has equal sequences, and shows no rotation
_TO_SEQUENCES = np.array(symmetrical(np.eye(3, dtype=complex)[:, :, None]))[:, :, 0]


class Wiring(NamedTuple):
    reversed: bool
    inverted: bool
    note: str | None


def shows_three_phases(sequences: Complexes) -> Flags:
    """For C0, C+ and C− on the first axis: one way round, and with little else."""
    zero, positive, negative = np.abs(sequences)
    weak, strong = np.minimum(positive, negative), np.maximum(positive, negative)
    return np.asarray(np.maximum(weak, zero) < _HEALTHY * strong)


def to_phases(sequences: Complexes) -> Complexes:
    return np.asarray(np.linalg.solve(_TO_SEQUENCES, sequences), dtype=complex)


def diagnose(sequences: Complexes, names: tuple[str, ...]) -> Wiring:
    """From C0, C+ and C− of the live windows, shape (3, windows).

    A fault can look like anything, so only the windows that look healthy one way or another vote.
    """
    phases = to_phases(sequences)
    candidates = [phases, *(_negated(phases, index, len(names)) for index in range(len(names)))]
    each_way = (_TO_SEQUENCES @ np.array(candidates)).swapaxes(0, 1)
    _, positive, negative = np.abs(each_way)
    weak, strong = np.minimum(positive, negative), np.maximum(positive, negative)
    healthy = shows_three_phases(each_way)
    healthy[0] = weak[0] < 2 * _HEALTHY * strong[0]  # an earth fault leaves the rotation as it is

    best = int(healthy.sum(axis=1).argmax())
    voters = healthy[best] if healthy[best].any() else np.ones(phases.shape[1], dtype=bool)
    lead = negative[best, voters] - _CLEARLY_STRONGER * positive[best, voters]
    is_reversed = bool(np.median(lead) > 0)
    if best == 0:
        turned = "the rotation is A-C-B, so the two sequences have changed places"
        turns_back = (negative[0] > positive[0])[shows_three_phases(sequences)]
        if turns_back.any() and not turns_back.all():
            rotation = "A-C-B" if is_reversed else "A-B-C"
            note = f"the rotation reverses; {rotation} was taken as right, the other as imbalance"
            return Wiring(is_reversed, False, note)
        return Wiring(is_reversed, False, turned if is_reversed else _lost_phase(phases, names))
    mended = 100 * np.median(weak[best, voters] / strong[best, voters])
    note = (
        f"{names[best - 1]} looks inverted; negated, it is "
        f"{'A-C-B' if is_reversed else 'A-B-C'} rotation at {mended:.2f}% unbalance. "
        "To judge it so, name the channels with --channels, and put a - before that one"
    )
    return Wiring(False, True, note)


def _negated(phases: Complexes, index: int, channels: int) -> Complexes:
    measured = phases[:channels].copy()
    measured[index] *= -1
    return three_phases(measured)


def _lost_phase(phases: Complexes, names: tuple[str, ...]) -> str | None:
    peaks = np.abs(phases[: len(names)]).max(axis=1)
    lost = [name for name, peak in zip(names, peaks, strict=True) if peak < _HEALTHY * peaks.max()]
    if not lost:
        return None
    return f"no voltage at any time on {' and '.join(lost)}: an open phase, a fuse or a loose lead?"
