"""The unit of work: some trials of one scenario, with a seed of their own."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from repro.montecarlo.curves import trial_values
from repro.montecarlo.plugins import Detector
from repro.montecarlo.settings import SCENARIO_AXES
from repro.pmu import Scenario, simulate
from repro.pmu.arrays import Reals

_SAMPLES_A_BLOCK = 9_000_000  # 50 847 trials at the paper's N and K: a fraction of a second
_PHASORS_A_BATCH = 60_000  # few enough for the cache, enough to keep threads off Python's lock


@dataclass(frozen=True, kw_only=True)
class Block:
    """Trials and what to keep of them. Its fields and the code decide its result.

    Attributes:
        keep: "values" keeps each trial's statistic, to calibrate a threshold; "counts" how many
            exceed each of a curve's `cuts`; "moments" their sum and their sum of squares.
    """

    scenario: Scenario
    seed: int
    trials: int
    index: int = 0
    keep: Literal["values", "counts", "moments"]
    cuts: tuple[tuple[float, ...], ...] = ()
    curves: tuple[str, ...]
    detectors: tuple[Detector, ...] = ()
    search_hz: float
    unbiased_angle: bool

    def split(self) -> list["Block"]:
        """Blocks of a size that depends on the scenario alone, never on the workers."""
        size = _SAMPLES_A_BLOCK // (3 * (self.scenario.N + self.scenario.K - 1))
        return [
            replace(self, index=index, trials=min(size, self.trials - start))
            for index, start in enumerate(range(0, self.trials, size))
        ]

    def key(self) -> str:
        answers = [detector.answers.get(self.scenario.pmu) for detector in self.detectors]
        return hashlib.sha256(f"{code_version()} {self!r} {answers}".encode()).hexdigest()[:40]

    def generator(self) -> np.random.Generator:
        """Seeded by what is simulated, so neither order nor the other points matter."""
        scenario = {
            name: np.float64(getattr(self.scenario, name)).tolist()
            for name in (*SCENARIO_AXES, "harmonics")
        }
        calibrates = self.keep == "values"
        name = json.dumps([self.seed, scenario, calibrates, self.index], sort_keys=True)
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest()))


@cache
def code_version() -> str:
    """A digest of NumPy's version and of the source that a block runs."""
    here = Path(__file__)
    sources = [here, here.with_name("curves.py"), *sorted(here.parents[1].glob("pmu/*.py"))]
    text = np.__version__ + "".join(path.read_text(encoding="utf-8") for path in sources)
    return hashlib.sha256(text.encode()).hexdigest()


def run_block(block: Block) -> Reals:
    """One row for each curve, then one for each of the user's detectors."""
    values = _simulate(block)
    if block.keep == "values":
        return values
    if block.keep == "moments":
        return np.stack([values.sum(axis=1), (values**2).sum(axis=1)], axis=1)
    counts = [
        [np.count_nonzero(row > cut) for cut in cuts]
        for row, cuts in zip(values, block.cuts, strict=True)
    ]
    return np.array(counts, dtype=float)


def _simulate(block: Block) -> Reals:
    # Once glibc has freed one large array it keeps freed memory, instead of handing it back to
    # the system and faulting it in again for every batch.
    np.empty(2**21)
    scenario, rng = block.scenario, block.generator()
    values = np.empty((len(block.curves) + len(block.detectors), block.trials))
    batch = _PHASORS_A_BATCH // scenario.K
    for start in range(0, block.trials, batch):
        pair = simulate(scenario, trials=min(batch, block.trials - start), rng=rng)
        built_in = [
            trial_values(
                curve,
                *pair,
                scenario,
                search_hz=block.search_hz,
                unbiased_angle=block.unbiased_angle,
            )
            for curve in block.curves
        ]
        own = [detector(*pair, scenario.pmu) for detector in block.detectors]
        values[:, start : start + batch] = built_in + own
    return values
