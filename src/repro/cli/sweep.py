"""`repro -m`: check every job, launch them, and gather what they made."""

import shlex
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from repro.cli.execute import make_figures, require_runnable, resumable
from repro.cli.launch import launch, share_cores
from repro.cli.output import named, publish, refuse_foreign_result
from repro.config.overrides import Overrides, expand
from repro.config.plans import Plan, make_plans
from repro.errors import InputError
from repro.files import open_folder, refuse_foreign
from repro.montecarlo.results import Record
from repro.montecarlo.sweeps import CSV_START, Job, job_results, sweep_files


def sweep(overrides: Overrides) -> int:
    for_launcher = {k: v for k, v in overrides.items() if k.startswith(("hydra/", "hydra."))}
    each, swept = expand({k: v for k, v in overrides.items() if k not in for_launcher})
    jobs = [
        Job(number=number, overrides={key: own[key] for key in swept}, figures=[])
        for number, own in enumerate(each)
    ]
    plans = [_checked(job, own) for job, own in zip(jobs, each, strict=True)]
    n_jobs = plans[0][0].n_jobs
    for_launcher, share = share_cores(for_launcher, len(jobs), n_jobs)
    if share != n_jobs:
        plans = [[replace(plan, n_jobs=share) for plan in own] for own in plans]

    folder = open_folder(plans[0][0].out)
    refuse_foreign_result(folder, "sweep", CSV_START)
    for job, own in zip(jobs, plans, strict=True):
        for plan in own:
            refuse_foreign_result(folder / str(job.number), plan.name)

    def run_job(number: int) -> None:
        # One store for all, so that a job's work is found again under another number.
        make_figures(plans[number], open_folder(str(folder / str(number))), store_in=folder)

    with resumable(folder):
        errors = launch(run_job, len(jobs), for_launcher, folder)
    jobs = [
        replace(job, figures=[plan.name for plan in own], error=error)
        for job, own, error in zip(jobs, plans, errors, strict=True)
    ]
    for job in jobs:
        if job.error:
            print(f"error: job {job.number} ({job.label()}) failed: {job.error}", file=sys.stderr)

    results = job_results(folder, jobs)
    command = shlex.join(["python", "-m", "repro", "-m", *map("=".join, overrides.items())])
    files = sweep_files(folder, command, jobs, results) | sweep_pictures(folder, results)
    publish(files, folder)
    if not results:  # an earlier sweep's picture would not show this table
        for kind in ("png", "pdf"):
            (folder / f"sweep.{kind}").unlink(missing_ok=True)
    done = errors.count(None)
    print(f"sweep: {done} of {len(jobs)} jobs done, wrote {', '.join(map(str, files))}")
    return 0 if done == len(jobs) else 2


def _checked(job: Job, overrides: Overrides) -> list[Plan]:
    try:
        plans = make_plans(overrides)
        require_runnable(plans)
    except InputError as error:
        raise InputError(f"job {job.number} ({job.label()}): {error}") from None
    return plans


def sweep_pictures(folder: Path, results: Sequence[tuple[Job, Record]]) -> dict[Path, bytes]:
    """sweep.png and .pdf; or, if the jobs made several figures, sweep_NAME for each."""
    from repro.plots.curves import sweep_picture

    figures: dict[tuple[str, str, str], dict[str, list[Record]]] = defaultdict(dict)
    for job, result in results:
        spec = result.settings.figure
        # Jobs that differ only along the x axis are one line.
        label = job.label(without=("fig", "experiment", spec.x, f"scenario.{spec.x}"))
        by_job = figures[result.name, spec.study, spec.x]
        by_job.setdefault(label.replace("scenario.", ""), []).append(result)
    names = [name for name, _, _ in figures]
    files: dict[Path, bytes] = {}
    for (name, study, x), by_job in figures.items():
        stem = f"sweep_{name}" if names.count(name) == 1 else f"sweep_{name}_{study}_{x}"
        files |= named(folder, "sweep" if len(figures) == 1 else stem, sweep_picture(by_job))
    refuse_foreign(files)
    return files
