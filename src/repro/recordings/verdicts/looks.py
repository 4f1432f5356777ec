"""A closer look into windows in which the signal may change: half a cycle, or a frame, at a time.

Any change leaks into so short an estimate, a balanced one too. So each look comes with a bound
on its error, and counts only by what it shows beyond that bound.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from repro.pmu.arrays import Complexes, Reals
from repro.recordings.signals import Flags, Indices
from repro.recordings.verdicts.estimates import Estimates
from repro.recordings.verdicts.frames import FrameNoise, FrameWindows

SIGMAS = 6  # noise reaches that once in 1e9 looks, and a week has 2e7 frames
LEAST_ERROR = 1e-3  # of the voltage; without noise, any trifle would count as a change
_MOST_REACH = 12  # frames either way; enough for the fastest PMUs
LOOKS_A_BATCH = 2**15  # bounds the memory that a long record needs


class Looks(NamedTuple):
    """Some windows on the first axis, and the looks into each on the second.

    Attributes:
        start_s, end_s: the part of the window that a look stands for.
        error: a bound on the error of `negative`.
    """

    windows: Indices
    start_s: Reals
    end_s: Reals
    positive: Reals
    negative: Reals
    error: Reals


def frame_looks(
    windows: FrameWindows, noise: FrameNoise, _: Estimates, which: Flags, is_reversed: bool
) -> Iterator[Looks]:
    frames, batch = windows.frames, LOOKS_A_BATCH // windows.size
    noise_error = SIGMAS * np.sqrt(noise.frame_variance / 2)
    turned = slice(2, 0, -1) if is_reversed else slice(1, 3)
    cycles_a_frame = frames.step_s * frames.nominal_hz
    reach = min(2 * math.ceil(1 / cycles_a_frame) + 2, _MOST_REACH)  # twice as far as a step lasts
    for first in range(0, len(which), batch):
        chosen = first + np.flatnonzero(which[first : first + batch])
        places = windows.starts[chosen, None] + np.arange(windows.size)
        positive, negative = np.abs(windows.sequences(places)[turned])
        error = np.maximum(noise_error, LEAST_ERROR * positive)
        varies = np.ptp(negative, axis=1) > error.min(axis=1)
        chosen, places = chosen[varies], places[varies]
        around = np.clip(places[..., None] + np.arange(-reach, reach + 1), 0, len(frames.rows) - 1)
        leak = _step_leak(windows.sequences(around)[turned][0], cycles_a_frame)
        start_s = frames.time_s[places]
        yield Looks(
            chosen,
            start_s,
            start_s + frames.step_s,
            positive[varies],
            negative[varies],
            error[varies] + leak,
        )


def _step_leak(around: Complexes, cycles_a_frame: float) -> Reals:
    """A PMU's one-cycle filter shows up to 1/2π of a balanced step as V−, while the step is in it.

    `around` holds V+ in the frames round each frame. One that is in the step lies between
    its neighbours.
    """
    before, now, after = (around[..., around.shape[-1] // 2 + shift] for shift in (-1, 0, 1))
    turn = np.exp(1j * np.median(np.angle(around[..., 1:] * around[..., :-1].conj()), axis=-1))
    into, out_of = np.abs(now - before * turn), np.abs(after - now * turn)
    # Near either end of the filter the leak is at most the part of the step that lies there.
    leak = np.minimum((into + out_of) / (2 * np.pi), np.minimum(into, out_of))
    return np.asarray(leak / min(1.5 * cycles_a_frame, 1))  # fast frames see only part of the step
