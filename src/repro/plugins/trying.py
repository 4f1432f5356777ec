"""Trying a plug-in before the work, for the faults that would give a wrong number quietly."""

import hashlib
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from types import FrameType
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.plugins.calls import Plugin, disturb, evaluate_all
from repro.plugins.identity import Identity, Reach, are_alike
from repro.plugins.modules import is_users_module
from repro.pmu import Scenario, measure
from repro.pmu.arrays import Reals
from repro.pmu.signals import Signals
from repro.pmu.simulator import unit_noise

_TRIALS = 101  # unlike any K or N in common use, so that a wrong axis shows
_HALVES = (slice(None, 47), slice(47, None))
_KEPT_ANSWERS = 1000
_PATIENCE_SECONDS = 0.5
_MOST_EXAMINED = 16  # choices of a plug-in's parameters
_ONE_THREAD = "so the run uses one thread"
_SCALES_BY_THE_BATCH = (
    "answers a trial differently beside other trials, as when it scales by the mean or the "
    "largest value of a batch, so its numbers are wrong; treat each row alone"
)

Case = tuple[Plugin, Scenario]
"""A plug-in with values for its parameters, and a scenario."""


def tried(plugin: Plugin, cases: Sequence[Case]) -> Plugin:
    """The plug-in with its version, its identity and its notes. A plain fault is an error.

    It is called for each PMU among the cases, and examined with each choice of its parameters.
    """
    untouched = Reach(plugin.function)  # a call may leave its input behind, or load a model
    for case in {(bound, scenario.pmu): (bound, scenario) for bound, scenario in cases}.values():
        trial_call(*case)
    identity = identify(*cases[0])
    needs_one_thread, notes = False, []
    for case in _one_for_each_choice(cases):
        repeats = are_alike(_some_answers(*case), _some_answers(*case))
        if trouble := _why_not_in_threads(*case, repeats=repeats):
            needs_one_thread = True
            notes.append(f"{plugin} {trouble}")
        if repeats and _depends_on_the_batch(*case):
            notes.append(f"{plugin}{_with_arguments(case[0])} {_SCALES_BY_THE_BATCH}")
    version = repr([untouched.digest, sorted(identity.files.values())])
    return replace(
        plugin,
        version=hashlib.sha256(version.encode()).hexdigest(),
        identity=identity,
        needs_one_thread=needs_one_thread,
        notes=tuple(dict.fromkeys(notes)),
    )


def _one_for_each_choice(cases: Sequence[Case]) -> list[Case]:
    """Of a long sweep of its parameters, only some from the first to the last."""
    firsts: dict[Plugin, Case] = {}
    for case in cases:
        firsts.setdefault(case[0], case)
    choices = list(firsts.values())
    spread = np.linspace(0, len(choices) - 1, min(len(choices), _MOST_EXAMINED))
    return [choices[round(position)] for position in spread]


def _with_arguments(plugin: Plugin) -> str:
    given = " ".join(f"{name}={value}" for name, value in plugin.arguments)
    return f" with {given}" if given else ""


def identify(plugin: Plugin, scenario: Scenario) -> Identity:
    answers = _some_answers(plugin, scenario)
    repeats = are_alike(answers, _some_answers(plugin, scenario))
    files = Reach(plugin.function).files
    return Identity(files, scenario, plugin.arguments, answers if repeats else None)


def change_since(identity: Identity, plugin: Plugin) -> str | None:
    """How the plug-in differs from the one that was identified, perhaps in another process."""
    answers = _some_answers(replace(plugin, arguments=identity.arguments), identity.scenario)
    return identity.difference(answers, plugin.identity.files if plugin.identity else {})


def trial_call(
    plugin: Plugin, scenario: Scenario, seed: int = 0, rows: slice = slice(None)
) -> Reals:
    """The plug-in's answers to a few fixed trials of the scenario, or to some `rows` of them."""
    rng = np.random.default_rng(seed)
    signals = Signals(scenario, rng.random((_TRIALS, 3))[rows])
    noise = unit_noise(scenario, trials=_TRIALS, rng=rng)[rows]
    samples = signals.waveforms() + np.sqrt(scenario.noise_variance) * noise
    if plugin.kind == "disturbance":
        return disturb(plugin, samples, signals, rng)
    pair = measure(samples, N=scenario.N)[1:]
    return evaluate_all([plugin], pair, scenario.pmu, samples=samples, delta_hz=signals.delta_hz)[0]


def _some_answers(plugin: Plugin, scenario: Scenario) -> Reals:
    answers = trial_call(plugin, scenario).ravel()
    return answers[:: max(1, answers.size // _KEPT_ANSWERS)].copy()


def _depends_on_the_batch(plugin: Plugin, scenario: Scenario) -> bool:
    if plugin.kind == "disturbance":  # it draws other random numbers for another batch
        return False
    halves = [trial_call(plugin, scenario, rows=rows) for rows in _HALVES]
    return not are_alike(np.concatenate(halves), trial_call(plugin, scenario))


def _why_not_in_threads(plugin: Plugin, scenario: Scenario, *, repeats: bool) -> str | None:
    """Threads give the numbers of one thread only if no call can affect another."""
    if not repeats:
        return (
            "answers the same trials differently when it is called again, as with random numbers "
            f"of its own or a memory of earlier calls; {_ONE_THREAD}, and the seed alone does not "
            "fix its numbers"
        )
    alone = [trial_call(plugin, scenario, seed=0)]
    before = Reach(plugin.function).digest
    alone.append(trial_call(plugin, scenario, seed=1))
    if Reach(plugin.function).digest == before:
        if not _agrees_in_threads(plugin, scenario, alone[:1]):
            return (
                "fails or answers differently in another thread, as when it relies on "
                f"scikit-learn's set_config; {_ONE_THREAD}, unless you set that inside the function"
            )
        if _agrees_in_threads(plugin, scenario, alone):
            return None
    return (
        "keeps state that calls would share, such as its input on self or in a global; "
        f"{_ONE_THREAD}, or with backend=dask one in each process"
    )


def _agrees_in_threads(plugin: Plugin, scenario: Scenario, expected: Sequence[Reals]) -> bool:
    """With a thread for each seed. They take turns line by line, so that a race is sure to show."""
    others = threading.Barrier(len(expected))

    def call(seed: int) -> Reals:
        sys.settrace(_turn_taker(others))
        try:
            return trial_call(plugin, scenario, seed)
        finally:
            others.abort()

    with ThreadPoolExecutor(len(expected)) as threads:
        try:
            return all(map(are_alike, threads.map(call, range(len(expected))), expected))
        except InputError:
            return False


def _turn_taker(others: threading.Barrier) -> Callable[..., Any]:
    """A trace function that waits for the other threads at each new line of the user's code."""
    seen = set()

    def trace(frame: FrameType, event: str, _: object) -> Callable[..., Any] | None:
        if not is_users_module(frame.f_globals.get("__name__")):
            return None
        if event == "line" and (frame.f_code, frame.f_lineno) not in seen:
            seen.add((frame.f_code, frame.f_lineno))
            # One that does not come has taken another way, or waits for a lock of the user's.
            with suppress(threading.BrokenBarrierError):
                others.wait(_PATIENCE_SECONDS)
        return trace

    return trace
