"""Carrying out a plan: workers, progress, and the files."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from joblib import cpu_count
from tqdm import tqdm

from repro.cli.output import publish_result, refuse_foreign_result
from repro.config.consistency import remarks
from repro.config.plans import Plan
from repro.errors import InputError
from repro.files import prepare_folder
from repro.montecarlo.plugins import Detector, load_detector, tried
from repro.montecarlo.results import Record
from repro.montecarlo.run import run
from repro.montecarlo.store import STORE_NAME, Store
from repro.montecarlo.workers import Compute, Workers, in_threads

# tqdm's own lock is a semaphore between processes, which a launcher's killed worker would leak.
tqdm.set_lock(threading.RLock())


def load_detectors(plan: Plan) -> list[Detector]:
    if plan.settings.figure.study == "frequency":
        return []
    targets = plan.settings.detectors.items()
    return [load_detector(name, target, plan.folders) for name, target in targets]


def tried_detectors(plan: Plan) -> list[Detector]:
    return [
        tried(each, (point.scenario for point in plan.settings.points()))
        for each in load_detectors(plan)
    ]


def require_runnable(plans: Sequence[Plan]) -> None:
    """What the settings alone cannot show: that the backend and the detectors are there."""
    for plan in plans:
        require_backend(plan)
        load_detectors(plan)


def open_store(folder: Path) -> Store:
    prepare_folder(folder / STORE_NAME)
    return Store(folder / STORE_NAME)


def cores(n_jobs: int) -> int:
    return int(cpu_count()) if n_jobs == -1 else n_jobs


def require_backend(plan: Plan) -> None:
    if plan.backend == "dask" and not find_spec("distributed"):
        raise InputError("backend=dask needs the dask extra: pip install '.[dask]' in a checkout")


@contextmanager
def open_compute(plan: Plan) -> Iterator[Compute]:
    require_backend(plan)
    if plan.backend == "dask":
        from repro.montecarlo.cluster import on_cluster

        with on_cluster(plan.scheduler, cores(plan.n_jobs)) as compute:
            yield compute
    else:
        yield partial(in_threads, n_jobs=cores(plan.n_jobs))


def simulate(
    plan: Plan,
    compute: Compute,
    store: Store | None = None,
    detectors: Sequence[Detector] = (),
    *,
    resuming: bool = False,
) -> Record:
    """With a progress bar on a terminal. A log gets only the notes."""
    recalled = 0
    with tqdm(desc=plan.name, unit=" trials", unit_scale=True, leave=False, disable=None) as bar:

        def on_plan(trials: int) -> None:
            bar.total = (bar.total or 0) + trials

        def on_done(trials: int, stored: bool) -> None:
            nonlocal recalled
            if stored:  # it took no time, and would spoil the estimate of the time left
                recalled += trials
                on_plan(-trials)
            else:
                bar.update(trials)

        def on_note(text: str) -> None:
            tqdm.write(f"note: {plan.name}: {text}", file=sys.stderr)

        workers = Workers(
            compute=compute, store=store, on_plan=on_plan, on_done=on_done, on_note=on_note
        )
        rows = run(plan.settings, workers, detectors)
    if recalled and resuming:
        on_note(f"reused {recalled} stored trials")
    return Record(name=plan.name, settings=plan.settings, rows=rows, command=plan.command)


def make_figures(plans: Sequence[Plan], folder: Path, store_in: Path) -> None:
    detectors = [tried_detectors(plan) for plan in plans]
    for plan in plans:
        refuse_foreign_result(folder, plan.name)
    store = open_store(store_in)
    resuming = any(store.folder.glob("*.npz"))
    with open_compute(plans[0]) as compute:
        for plan, own in zip(plans, detectors, strict=True):
            for remark in remarks(plan.settings):
                print(f"note: {plan.name}: {remark}", file=sys.stderr)
            start = time.perf_counter()
            where = publish_result(simulate(plan, compute, store, own, resuming=resuming), folder)
            print(f"{plan.name}: {time.perf_counter() - start:.1f} s, wrote {where}", flush=True)


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """Say how to go on, which matters most when the folder was not the user's choice."""
    try:
        yield
    except (KeyboardInterrupt, OSError):
        print(f"note: finished work is kept; run again with out={folder}", file=sys.stderr)
        raise
