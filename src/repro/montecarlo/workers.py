"""Running blocks on joblib, with the store in front."""

import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from joblib import Parallel, delayed

from repro.montecarlo.blocks import Block, run_block
from repro.montecarlo.store import Store
from repro.pmu.arrays import Reals

Compute = Callable[[Sequence[Block]], Generator[Reals, None, None]]
"""Gives the blocks' results in order, each as soon as it is there."""


def in_threads(blocks: Sequence[Block], n_jobs: int = -1) -> Generator[Reals, None, None]:
    """Threads start at once, and NumPy lets go of Python's lock for the work that counts."""
    parallel = Parallel(n_jobs, backend="threading", return_as="generator")
    yield from quietly(parallel(delayed(run_block)(block) for block in blocks))


def quietly(results: Generator[Reals, None, None]) -> Generator[Reals, None, None]:
    """joblib's results, without its warning about unused tasks when a run is cut short."""
    try:
        for result in results:  # noqa: UP028, since `yield from` would close it too early
            yield result
    finally:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            results.close()


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Workers:
    """Where blocks run and are kept, and who hears of it.

    Attributes:
        on_plan: told how many more trials are to come.
        on_done: told how many more are done, and whether they came from the store.
        on_note: told what the user should know.
    """

    compute: Compute = in_threads
    store: Store | None = None
    on_plan: Callable[[int], None] = _ignore
    on_done: Callable[[int, bool], None] = lambda trials, stored: None
    on_note: Callable[[str], None] = _ignore

    def run(self, jobs: Sequence[Block]) -> Iterator[list[Reals]]:
        """For each job in turn, the results of the blocks that it splits into."""
        groups = [{block.key(): block for block in job.split()} for job in jobs]
        missing = {
            key: block
            for group in groups
            for key, block in group.items()
            if not (self.store and self.store.path(key).exists())
        }
        with closing(self.compute(list(missing.values()))) as computed:
            for group in groups:
                yield [
                    self._keep(key, block, next(computed))
                    if missing.pop(key, None)
                    else self._recall(key, block)
                    for key, block in group.items()
                ]

    def _keep(self, key: str, block: Block, values: Reals) -> Reals:
        if self.store:
            self.store.save(key, values)
        self.on_done(block.trials, False)
        return values

    def _recall(self, key: str, block: Block) -> Reals:
        if self.store:
            values = self.store.load(key)
            if values is not None:
                self.on_done(block.trials, True)
                return values
            self.on_note(f"{self.store.path(key)} is damaged; computing it again")
        return self._keep(key, block, run_block(block))
