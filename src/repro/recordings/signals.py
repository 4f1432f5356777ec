"""What passes between the three parts: a file's channels, and the three-phase groups in it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repro.pmu.arrays import Reals

Samples = NDArray[np.inexact[Any]]
"""Real for a waveform or rms values, and complex for a PMU's phasors. NaN where one is missing."""
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
INVALID_STATUS = 0x8000  # the bit by which a PMU says that its data are not to be used
SKIP = 1.5  # usual steps; a longer one has skipped a sample, and a shorter one is jitter


@dataclass(frozen=True, kw_only=True)
class Clock:
    """What the file's own clock shows.

    Attributes:
        settings: from each of these times on, in seconds, the clock runs as if it had shown
            that moment at time 0. There are several where summer time begins or ends.
        has_date: False if the file has no date, or one that can be read in two ways.
        zone: "Z" for a count since 1970, which is UTC.
    """

    settings: tuple[tuple[float, datetime], ...]
    has_date: bool = True
    zone: str = ""

    def at(self, time_s: float) -> str:
        """As ISO text, to the millisecond."""
        begun = [origin for since_s, origin in self.settings if since_s <= time_s]
        origin = begun[-1] if begun else self.settings[0][1]
        moment = origin + timedelta(seconds=time_s + 0.0005)  # isoformat rounds down
        shown = moment if self.has_date else moment.time()
        return shown.isoformat(timespec="milliseconds") + self.zone


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """One column of a file.

    Attributes:
        floor: the rms below which it shows only the converter's noise.
        to_primary: the transformer's ratio, if the values are secondary ones.
        problem: why it is unreadable.
    """

    name: str
    values: Reals
    unit: str = ""
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    floor: float = 0.0
    to_primary: float = 1.0
    problem: str | None = None


@dataclass(frozen=True, kw_only=True)
class Recording:
    """Channels on one time axis that never runs backwards.

    Attributes:
        may_hold_phasors: False where magnitudes and angles only accompany waveforms.
        part: the name of its sheet or its meter, in a file that has several.
    """

    time_s: Reals
    channels: list[Channel]
    notes: list[str]
    nominal_hz: float | None = None
    clock: Clock | None = None
    may_hold_phasors: bool = True
    part: str = ""


@dataclass(frozen=True, kw_only=True)
class Group:
    """Phases a, b and c on the first axis of `values`; or the two line voltages ab and bc.

    A group owns its values: what turns out to be no measurement is set to NaN in place.

    Attributes:
        is_rms_log: the values are rms magnitudes without angles.
        is_guess: the names do not say that these are the three phases of a voltage.
        has_healthy_neighbour: another group of the file shows three healthy phases.
        faint: the rms below which anything but three healthy phases is pickup on a dead line.
        is_dwarfed: `faint` comes from another, far higher group of the file.
        nominal_hz: as the file says.
        frequency_hz: of each row of an rms log that has such a column.
        flagged: the name of each flag that marks rows as invalid, and those rows.
    """

    names: tuple[str, ...]
    time_s: Reals
    values: Samples
    skew_s: Reals
    unit: str = ""
    is_line_to_line: bool = False
    is_rms_log: bool = False
    is_guess: bool = False
    has_healthy_neighbour: bool = False
    floor: float = 0.0
    faint: float = 0.0
    is_dwarfed: bool = False
    nominal_hz: float | None = None
    frequency_hz: Reals | None = None
    clock: Clock | None = None
    flagged: tuple[tuple[str, Flags], ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def is_phasors(self) -> bool:
        return bool(np.iscomplexobj(self.values))

    @property
    def is_waveform(self) -> bool:
        return not self.is_phasors and not self.is_rms_log


def three_phases(values: NDArray[Any]) -> NDArray[Any]:
    """For shape (..., 2, time), add the third line voltage: the three sum to zero."""
    if values.shape[-2] == 3:
        return values
    return np.concatenate([values, -values.sum(axis=-2, keepdims=True)], axis=-2)


def whole_rows(values: Samples) -> Flags:
    """Where no channel is missing."""
    return np.asarray(np.isfinite(values).all(axis=0))


def stretches(flags: Flags) -> Indices:
    """The start and the stop of each run of True, with shape (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def thinned(values: NDArray[Any], most: int = 20_000) -> NDArray[Any]:
    """About `most` entries of the last axis: enough to tell what kind of signal it is.

    They are drawn at random, since an even stride could meet every cycle at the same angle.
    """
    count = values.shape[-1]
    if count <= most:
        return values
    return values[..., np.sort(np.random.default_rng(0).integers(count, size=most))]
