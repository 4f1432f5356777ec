"""Speed and memory of the simulation, as rows of a Markdown table.

Each ratio compares two things timed in turn in this one run. `--quick` leaves out dask.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from repro.config.plans import make_plan
from repro.montecarlo.blocks import Block, run_block
from repro.montecarlo.run import run
from repro.montecarlo.store import Store
from repro.montecarlo.workers import Workers, in_threads
from repro.pmu import Scenario

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import literal

POINT = {"fig": "pd_vs_beta", "scenario.beta": "2", "scenario.snr_db": "0"}
BLOCK = Block(
    scenario=Scenario(beta=2),
    seed=0,
    trials=50_000,
    keep="values",
    curves=("glrt", "glrt_known", "vuf"),
    search_hz=5,
    unbiased_angle=False,
)


def row(what, measured, target=""):
    print(f"| {what} | {measured} | {target} |", flush=True)


def seconds(*actions, repeats):
    """The best time of each action. They take turns, so a slow spell hits them all."""
    best = [np.inf] * len(actions)
    for _ in range(repeats):
        for index, action in enumerate(actions):
            start = time.perf_counter()
            action()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def ten_times(action):
    """Short runs in a row: alone, one would dodge the slow spells that a long run cannot."""

    def repeated():
        for _ in range(10):
            action()

    return repeated


def point(trials, n_jobs=2, store=None):
    """An action that calibrates and counts one point: twice `trials` trials."""
    settings = make_plan(POINT | {"trials": str(trials)}).settings
    return lambda: run(settings, Workers(compute=partial(in_threads, n_jobs=n_jobs), store=store))


def command(*words):
    """Seconds and peak bytes of a whole `python -m repro` into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "repro", *words, f"out={folder}"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: python -m repro {' '.join(words)}")
        unit = 1 if sys.platform == "darwin" else 1024
        return time.perf_counter() - start, usage.ru_maxrss * unit


def one_trial():
    rng, buffer = np.random.default_rng(0), np.empty((500, 3 * 59))

    def normals():  # into a buffer that stays in the cache: the fastest way to draw them
        for _ in range(BLOCK.trials // len(buffer)):
            rng.standard_normal(out=buffer)

    def loop():
        for _ in range(BLOCK.trials // 500):
            literal.statistics(BLOCK.scenario, rng)

    with threadpool_limits(1):
        drawn, fast, slow = seconds(normals, lambda: run_block(BLOCK), loop, repeats=15)
    row("A Pd trial on one core, over drawing its normals", f"{fast / drawn:.2f}", "≤ 2.2")
    row("The literal version, over the same", f"{500 * slow / drawn:.0f}")
    row("A Pd trial on one core", f"{fast / BLOCK.trials * 1e6:.1f} µs")


def scaling():
    one, two, tenths = seconds(point(2e6, 1), point(2e6, 2), ten_times(point(2e5, 1)), repeats=3)
    row("Two cores over one, 4 million trials", f"{one / two:.2f}", "≥ 1.7")
    row("Time of ten times the trials", f"{10 * one / tenths:.1f}", "≤ 11")
    _, peak = command(*map("=".join, POINT.items()), "trials=1e7")
    row("Peak memory of a point with 1e7 trials", f"{peak / 1e9:.2f} GB", "< 1 GB")
    row("`fig=all`", f"{min(command('fig=all')[0] for _ in range(2)):.1f} s", "about 15 s")


def storing():
    """Two whole runs differ by more than storing costs, so the saves are also timed themselves."""
    saves, runs = [], []

    class TimedStore(Store):
        def save(self, key, values):
            saves.extend(seconds(partial(super().save, key, values), repeats=1))

    def stored():
        with tempfile.TemporaryDirectory() as folder:
            runs.extend(seconds(point(1e6, store=TimedStore(Path(folder))), repeats=1))

    plain, kept = seconds(point(1e6), stored, repeats=7)
    row("Storing for resume: a run with it over one without", f"{kept / plain:.2f}", "< 1.05")
    row(
        "Storing for resume: share of the run spent saving", f"{sum(saves) / sum(runs):.1%}", "< 5%"
    )


def cluster():
    from repro.montecarlo.cluster import on_cluster

    (pilot,) = seconds(point(1e6), repeats=1)
    minute = [f"trials={int(60 / pilot * 2e6 / 22)}", "fig=pd_vs_beta", "scenario.snr_db=0"]
    local, _ = command(*minute, "n_jobs=2")
    dask, _ = command(*minute, "n_jobs=2", "backend=dask")
    row(
        f"dask with two workers over two threads, {local:.0f} s run", f"{dask / local:.2f}", "≤ 1.3"
    )

    # This process holds the client and the scheduler, so its CPU time is what a block costs them.
    settings = make_plan({"fig": "pd_vs_beta", "trials": "1e5"}).settings
    blocks = []
    with on_cluster(None, 2) as compute, tempfile.TemporaryDirectory() as folder:
        on_done = lambda trials, stored: blocks.append(trials)  # noqa: E731
        start = time.process_time()
        run(settings, Workers(compute=compute, store=Store(Path(folder)), on_done=on_done))
        cost = (time.process_time() - start) / len(blocks)
    row("CPU time of dask's client and scheduler for a block", f"{cost * 1e3:.0f} ms")


if __name__ == "__main__":
    print("| What | Measured | Target |\n|---|---|---|")
    one_trial()
    scaling()
    storing()
    if "--quick" not in sys.argv:
        cluster()
