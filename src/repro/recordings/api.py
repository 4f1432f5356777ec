"""The two public functions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from repro.errors import InputError
from repro.recordings.channels.groups import chosen_group, find_groups
from repro.recordings.readers import read_recording
from repro.recordings.signals import Group
from repro.recordings.verdicts.assess import Options, assess
from repro.recordings.verdicts.judgement import Judgement, unjudged


def judge(
    voltages: ArrayLike,
    *,
    rate_hz: float | None = None,
    time_s: ArrayLike | None = None,
    nominal_hz: float | None = None,
    limit: float = 0.02,
    pfa: float = 0.01,
    cycles: int = 3,
    skew_s: Sequence[float] = (0.0, 0.0, 0.0),
) -> Judgement:
    """Judge three phases held in memory.

    Args:
        voltages: shape (3, samples), with NaN where a value is missing. Real values are a
            waveform, and complex ones are the rms phasors of a PMU.
        rate_hz, time_s: the sampling rate, or each sample's time. Give one of the two.
        nominal_hz: by default 50 or 60, whichever the data show.
        limit: on |V−|/|V+|, as a fraction.
        pfa: how often a window that is right at the limit is called an imbalance.
        cycles: in a window.
        skew_s: how much later than its time each phase of a waveform was sampled.

    Raises:
        InputError: a ValueError that says what cannot be judged, and why.
    """
    options = Options(limit=limit, pfa=pfa, cycles=cycles, nominal_hz=nominal_hz)
    values = np.asarray(voltages, dtype=complex if np.iscomplexobj(voltages) else float)
    if values.ndim != 2 or len(values) != 3 or len(skew_s) != 3:
        raise InputError(f"voltages have shape {values.shape}: expected (3, samples), and 3 skews")
    if (rate_hz is None) == (time_s is None) or not (rate_hz is None or 0 < rate_hz < np.inf):
        raise InputError("expected either a rate_hz above 0, or time_s")
    times = np.arange(values.shape[1]) / rate_hz if rate_hz else np.asarray(time_s, dtype=float)
    if times.shape != values.shape[1:]:
        raise InputError(f"time_s has shape {times.shape}: expected ({values.shape[1]},)")
    group = Group(names=("A", "B", "C"), time_s=times, values=values, skew_s=np.array(skew_s))
    judgement = assess(group, options)
    if judgement.problem:
        raise InputError(judgement.problem)
    return judgement


def judge_file(
    path: str | PathLike[str],
    *,
    channels: Sequence[str] | None = None,
    encoding: str | None = None,
    nominal_hz: float | None = None,
    limit: float = 0.02,
    pfa: float = 0.01,
    cycles: int = 3,
) -> list[Judgement]:
    """Judge every three-phase voltage group of a COMTRADE or CSV file.

    `channels` names one group instead, with a - before any channel that is to be negated.
    `encoding` is the code page of a file that is not Unicode. The rest is as in `judge`.
    """
    options = Options(limit=limit, pfa=pfa, cycles=cycles, nominal_hz=nominal_hz)
    recording = read_recording(Path(path), encoding)
    options = replace(options, nominal_hz=nominal_hz or recording.nominal_hz)
    groups = [chosen_group(recording, channels)] if channels else find_groups(recording)
    judgements, seen = [], Counter[str]()
    for group in groups:
        try:
            judgement = assess(group, options)
        except InputError as error:
            judgement = unjudged(group, str(error))
        seen[judgement.group] += 1
        suffix = f" ({seen[judgement.group]})" if seen[judgement.group] > 1 else ""
        judgements.append(replace(judgement, group=judgement.group + suffix))
    if all(judgement.problem for judgement in judgements):
        first = judgements[0]
        remarks = f" ({'; '.join(first.notes)})" if first.notes else ""
        raise InputError(f"{first.group}: {first.problem}{remarks}")
    return judgements
