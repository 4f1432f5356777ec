"""Handing checked jobs to one of Hydra's launchers, and learning how each ended."""

import json
import os
import pickle
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from hydra._internal.callbacks import Callbacks
from hydra.core.utils import setup_globals
from hydra.types import HydraContext, RunMode
from hydra.utils import instantiate
from omegaconf import DictConfig, open_dict

from repro.config.composing import config_loader, own_hydra_state
from repro.config.keys import BATCH_KEY, bad_value
from repro.config.overrides import quoted
from repro.config.plans import Plan
from repro.errors import InputError, describe
from repro.files import write_whole
from repro.listener import Listener
from repro.runs.session import cores
from repro.values import whole

Task = Callable[[Listener], None]

_QUIET = ["hydra.output_subdir=null", "hydra/job_logging=none", "hydra/hydra_logging=none"]


@dataclass(frozen=True)
class Launcher:
    """One of Hydra's launchers.

    Attributes:
        kind: the name of its class, such as "SlurmLauncher".
        settings: its node in Hydra's configuration.
        at_once: how many jobs run together on this machine; None on a cluster.
        batch: how many jobs it is handed at a time.
    """

    kind: str
    settings: dict[str, Any]
    job_name: str
    at_once: int | None
    batch: int


def launcher_of(plans: Sequence[Plan], jobs: int) -> Launcher:
    """The launcher that the plans ask for, set so that its jobs together fit the cores."""
    hydra = plans[0].hydra
    if any(plan.hydra["launcher"] != hydra["launcher"] for plan in plans):
        raise InputError("the jobs ask for different launchers; give hydra/launcher= for all")
    settings = dict(hydra["launcher"])
    kind = settings["_target_"].rpartition(".")[2]
    budget = min(jobs, cores(plans[0].n_jobs))
    batch = _count(BATCH_KEY, hydra["sweeper"]["max_batch_size"])
    at_once: int | None = None
    if kind == "BasicLauncher":
        at_once = 1
    elif kind == "JoblibLauncher":
        at_once = min(jobs, _count("hydra.launcher.n_jobs", settings["n_jobs"]) or budget)
        settings["n_jobs"] = at_once
    elif kind == "LocalLauncher":  # it starts all that it is handed
        at_once = batch = min(jobs, batch or budget)
    return Launcher(kind, settings, hydra["job"]["name"], at_once, batch or jobs)


def _count(key: str, value: Any) -> int:
    """A number of jobs, or 0 where the choice is left to us."""
    try:
        return 0 if value is None else max(0, whole(-1, 1024)(value))
    except ValueError as error:
        raise bad_value(key, value, str(error)) from None


def launch(
    launcher: Launcher, tasks: Sequence[Task], folder: Path, listener: Listener
) -> list[str | None]:
    """Run the tasks. For each, None or why it failed."""
    if launcher.kind == "BasicLauncher":
        return [_outcome(task, listener) for task in tasks]

    # A launcher hands back nothing once a job's process has died, so each job leaves its own word.
    logs = (folder / ".hydra" / uuid4().hex[:12]).resolve()
    logs.mkdir(parents=True)
    for number, task in enumerate(tasks):
        (logs / f"{number}.task").write_bytes(pickle.dumps(task))
    lost = "it did not finish"
    try:
        _hand_over(launcher, len(tasks), logs, listener)
    except KeyboardInterrupt:
        _tell_of_running_jobs(launcher, logs, listener)
        raise
    except Exception as error:
        reason = describe(error).strip().partition("\n")[0]
        if not (_slurm_ids(launcher, logs) or any(logs.glob("[0-9]*/"))):  # no job has begun
            raise InputError(f"the launcher did not start: {reason}") from None
        lost = f"{lost}: {reason}"
        _tell_of_running_jobs(launcher, logs, listener)

    errors = []
    for number in range(len(tasks)):
        path = logs / f"{number}.outcome"
        outcome: Any = {"notes": [], "error": lost}
        if path.exists():
            outcome = json.loads(path.read_bytes())
        for note in outcome["notes"]:
            listener.show_note(note)
        errors.append(outcome["error"])
    return errors


def _outcome(task: Task, listener: Listener) -> str | None:
    try:
        task(listener)
    except Exception as error:
        return describe(error)
    return None


def _hand_over(launcher: Launcher, jobs: int, logs: Path, listener: Listener) -> None:
    """Straight to the launcher. Hydra's sweeper would first compose every job, slowly, again."""
    with own_hydra_state(), ExitStack() as stack:
        setup_globals()
        loader = config_loader()
        words = [*_QUIET, f"hydra.sweep.dir={quoted(str(logs))}"]
        config = loader.load_configuration(None, words, RunMode.MULTIRUN)
        with open_dict(config):
            config.hydra.launcher = launcher.settings
        config.hydra.job.name = launcher.job_name
        is_submitit = launcher.kind != "JoblibLauncher"
        if is_submitit:
            stack.enter_context(_errors_to(Path(f"{logs}.log")))
        plugin = instantiate(config.hydra.launcher)
        plugin.setup(
            hydra_context=HydraContext(loader, Callbacks(config)),
            task_function=partial(_job, logs, listener, is_submitit),
            config=config,
        )
        for start in range(0, jobs, launcher.batch):
            numbers = range(start, min(start + launcher.batch, jobs))
            plugin.launch([[f"+job={number}"] for number in numbers], initial_job_idx=start)


def _job(logs: Path, listener: Listener, keeps_notes: bool, config: DictConfig) -> None:
    """Runs in the launcher's process. submitit would leave its notes in a log that nobody reads."""
    notes: list[str] = []
    if keeps_notes:
        listener = replace(listener, show_note=notes.append)
    error = _outcome(pickle.loads((logs / f"{config.job}.task").read_bytes()), listener)
    outcome = json.dumps({"notes": notes, "error": error})
    write_whole({logs / f"{config.job}.outcome": outcome.encode()})


def _slurm_ids(launcher: Launcher, logs: Path) -> list[str]:
    """submitit keeps a folder for each job, named by SLURM's number for it."""
    if launcher.kind != "SlurmLauncher":
        return []
    found = (re.fullmatch(r"(\d+)(_\d+)?", path.name) for path in logs.glob(".submitit/*"))
    return sorted({match[1] for match in found if match})


def _tell_of_running_jobs(launcher: Launcher, logs: Path, listener: Listener) -> None:
    if launcher.kind == "SlurmLauncher":
        ids = " ".join(_slurm_ids(launcher, logs)) or f"--me --name={launcher.job_name}"
        listener.show_note(
            f"SLURM goes on with the jobs that it has; `scancel {ids}` ends them, "
            "or let them finish and run the same command again to gather them"
        )


@contextmanager
def _errors_to(path: Path) -> Iterator[None]:
    """submitit's helper processes inherit stderr, and answer Ctrl-C with tracebacks."""
    original = os.dup(2)
    try:
        with path.open("wb") as log:
            os.dup2(log.fileno(), 2)
        yield
    finally:
        os.dup2(original, 2)
        os.close(original)
