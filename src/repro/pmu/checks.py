"""Checks of input that several modules share. Each raises a ValueError that names the cause."""

import numpy as np

from repro.pmu.arrays import Complexes, Reals


def require(owner: object, name: str, holds: bool, expected: str) -> None:
    """Refuse the attribute `name` of `owner` unless the condition on it holds."""
    if not holds:
        raise ValueError(f"{name}={getattr(owner, name)!r}: expected {expected}")


def require_sequences(K: int, *sequences: Complexes) -> None:
    """Refuse sequences unless they have one shape, which ends in K."""
    shapes = [sequence.shape for sequence in sequences]
    if len(set(shapes)) > 1 or shapes[0][-1:] != (K,):
        found = " and ".join(map(str, shapes))
        raise ValueError(f"found sequences of shape {found}: expected one shape, (..., K={K})")


def require_deviation(delta_hz: float | Reals, nominal_hz: float, *, trials: int) -> None:
    """Refuse a deviation unless it is one for all trials or one for each, below half nominal."""
    if np.shape(delta_hz) not in ((), (trials,)):
        raise ValueError(
            f"delta_hz has the shape {np.shape(delta_hz)}: expected a number, or ({trials},)"
        )
    if not np.all(np.abs(delta_hz) < nominal_hz / 2):
        raise ValueError(
            f"delta_hz reaches {np.max(np.abs(delta_hz)):g}: "
            f"expected less than {nominal_hz / 2:g} Hz either way"
        )
