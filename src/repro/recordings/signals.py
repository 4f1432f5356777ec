"""What a file holds, and the three-phase groups in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repro.pmu.arrays import Reals

Samples = NDArray[np.inexact[Any]]
"""Real for a waveform, and complex for the rms phasors of a PMU. NaN where one is missing."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """One column of a file.

    Attributes:
        floor: the rms below which it shows only the converter's noise.
        to_primary: the transformer's ratio, if the values are secondary ones.
        problem: why it is unreadable.
    """

    name: str
    values: Samples
    unit: str = ""
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    floor: float = 0.0
    to_primary: float = 1.0
    problem: str | None = None


@dataclass(frozen=True, kw_only=True)
class Recording:
    time_s: Reals
    channels: list[Channel]
    nominal_hz: float | None
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Group:
    """Phases a, b and c on the first axis of `values`; or the two line voltages ab and bc.

    `faint` is the rms below which anything but three healthy phases is pickup on a dead line.
    """

    names: tuple[str, ...]
    time_s: Reals
    values: Samples
    skew_s: Reals
    unit: str = ""
    floor: float = 0.0
    faint: float = 0.0
    notes: tuple[str, ...] = ()


def three_phases(values: NDArray[Any]) -> NDArray[Any]:
    """For shape (..., 2, time), add the third line voltage: the three sum to zero."""
    if values.shape[-2] == 3:
        return values
    return np.concatenate([values, -values.sum(axis=-2, keepdims=True)], axis=-2)
