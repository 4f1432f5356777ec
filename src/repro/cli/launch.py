"""Handing checked jobs to one of Hydra's launchers, and learning how each ended."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, redirect_stderr
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from uuid import uuid4

import hydra
from omegaconf import DictConfig

from repro.cli.execute import cores
from repro.config.overrides import quoted
from repro.config.schema import bad_value
from repro.config.values import whole
from repro.errors import InputError, describe, unknown
from repro.files import write_whole

_PLUGINS = {
    "basic": "hydra",
    "joblib": "hydra_plugins.hydra_joblib_launcher",
    "submitit_local": "hydra_plugins.hydra_submitit_launcher",
    "submitit_slurm": "hydra_plugins.hydra_submitit_launcher",
}
_AT_ONCE = {"joblib": "hydra.launcher.n_jobs", "submitit_local": "hydra.sweeper.max_batch_size"}


def share_cores(given: Mapping[str, str], jobs: int, n_jobs: int) -> tuple[dict[str, str], int]:
    """Hydra's settings, and each job's `n_jobs`, such that all jobs together fit the cores."""
    for key in given:
        if not key.startswith(("hydra/launcher", "hydra.launcher.", "hydra.sweeper.max_batch")):
            raise InputError(
                f"{key}: expected hydra/launcher or hydra.launcher.*; out= is the folder"
            )
    launcher = given.get("hydra/launcher", "basic")
    if launcher not in _PLUGINS:
        raise unknown("launcher", launcher, _PLUGINS)
    if not (find_spec(_PLUGINS[launcher].partition(".")[0]) and find_spec(_PLUGINS[launcher])):
        raise InputError(
            f"hydra/launcher={launcher} needs the launchers extra: "
            "pip install '.[launchers]' in a checkout"
        )
    if launcher not in _AT_ONCE:
        return dict(given), n_jobs
    key, budget = _AT_ONCE[launcher], cores(n_jobs)
    try:
        asked = whole(-1, 1024)(given.get(key, -1))
    except ValueError as error:
        raise bad_value(key, given[key], str(error)) from None
    at_once = min(jobs, asked if asked > 0 else budget)
    return {**given, key: str(at_once)}, max(1, budget // at_once)


def launch(
    job: Callable[[int], None], jobs: int, given: Mapping[str, str], folder: Path
) -> list[str | None]:
    """Run job(0), job(1), ...; for each, None or why it failed.

    Hydra hands no results back and stops at a failure, so each job leaves its own word.
    """
    logs = (folder / ".hydra" / uuid4().hex[:12]).resolve()
    submitit = given.get("hydra/launcher", "").startswith("submitit")

    def task(config: DictConfig) -> None:
        notes = StringIO()
        try:
            # submitit would leave a job's notes in a log that nobody reads.
            with redirect_stderr(notes) if submitit else nullcontext():
                job(config.job)
            outcome = ""
        except Exception as error:
            outcome = describe(error)
        said = {"notes": notes.getvalue(), "outcome": outcome}
        write_whole({logs / f"{config.job}.{kind}": text.encode() for kind, text in said.items()})

    words = [
        "--multirun",
        f"+job=range({jobs})",
        f"hydra.sweep.dir={quoted(str(logs))}",
        "hydra.output_subdir=null",
        "hydra/job_logging=none",
        "hydra/hydra_logging=none",
        *(f"{key}={value}" for key, value in given.items()),
    ]
    lost = "it did not finish"
    try:
        with _command_line(words), _errors_to(f"{logs}.log") if submitit else nullcontext():
            hydra.main(config_path=None, version_base="1.3")(task)()
    except Exception as error:
        reason = describe(error).strip().partition("\n")[0]
        if not logs.exists():
            raise InputError(f"the launcher did not start: {reason}") from None
        lost = f"{lost}: {reason}"
    for path in sorted(logs.glob("*.notes"), key=lambda path: int(path.stem)):
        sys.stderr.write(path.read_text("utf-8"))
    outcomes = [logs / f"{number}.outcome" for number in range(jobs)]
    return [(path.read_text("utf-8") or None) if path.exists() else lost for path in outcomes]


@contextmanager
def _command_line(words: list[str]) -> Iterator[None]:
    """Hydra reads sys.argv, and lets its errors through only with HYDRA_FULL_ERROR."""
    os.environ["HYDRA_FULL_ERROR"] = "1"
    original, sys.argv = sys.argv, ["repro", *words]
    try:
        yield
    finally:
        sys.argv = original


@contextmanager
def _errors_to(path: str) -> Iterator[None]:
    """submitit's helper processes inherit stderr, and answer Ctrl-C with tracebacks."""
    Path(path).parent.mkdir(exist_ok=True)
    original = os.dup(2)
    try:
        with Path(path).open("wb") as log:
            os.dup2(log.fileno(), 2)
        yield
    finally:
        os.dup2(original, 2)
        os.close(original)
