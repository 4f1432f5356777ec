"""The same blocks through joblib on a dask.distributed cluster. Needs the `dask` extra."""

import ctypes
import logging
import platform
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend
from threadpoolctl import threadpool_limits

from repro.errors import InputError
from repro.montecarlo.blocks import Block, code_version, run_block
from repro.montecarlo.plugins import packed
from repro.montecarlo.workers import Compute, quietly
from repro.pmu.arrays import Reals

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 30
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h
_CONFIG = {
    # dask's profiler and its watch on Python's lock take time from the blocks.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    # A block is a tenth of a second: with one more in hand, a worker never waits for the next.
    "distributed.scheduler.worker-saturation": 2.0,
}


@contextmanager
def on_cluster(scheduler: str | None, processes: int) -> Iterator[Compute]:
    """Connect to a scheduler, or start one on this machine with so many worker processes."""
    for name in ("distributed", "distributed.client"):  # they log tracebacks of what we report
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_CONFIG))
        if scheduler is None:
            client = stack.enter_context(Client(stack.enter_context(_local(processes))))
        else:
            client = stack.enter_context(_connect(scheduler))
            _require_package(client)
        yield partial(_compute, client)


def _local(processes: int) -> LocalCluster:
    # The workers inherit this deafness to Ctrl-C, and are then closed in good order by the client.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return LocalCluster(
            n_workers=processes,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
    finally:
        signal.signal(signal.SIGINT, handler)


def _connect(scheduler: str) -> Client:
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler={scheduler}: no dask scheduler answers there; "
            "expected an address such as tcp://127.0.0.1:8786"
        ) from error
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError as error:
        client.close()
        raise InputError(
            f"scheduler={scheduler} has no worker after {_WORKER_SECONDS} s"
        ) from error
    return client


def _require_package(client: Client) -> None:
    """A worker that cannot unpack a block dies of it, and the run would wait for another."""

    def load() -> None:  # nested, so that it travels by value and needs no repro itself
        import_module("repro.montecarlo.cluster")

    for address, failure in client.run(load, on_error="return").items():
        if isinstance(failure, ImportError):
            raise InputError(f"the dask worker {address} needs pmu-repro[dask]: {failure}")


def _compute(client: Client, blocks: Sequence[Block]) -> Generator[Reals, None, None]:
    pack = cache(packed)
    blocks = [replace(block, detectors=tuple(map(pack, block.detectors))) for block in blocks]
    try:
        backend = _Backend(client=client)
        parallel = Parallel(
            -1, backend, return_as="generator", batch_size=1, pre_dispatch="4*n_jobs"
        )
        yield from quietly(parallel(delayed(_on_worker)(b, code_version()) for b in blocks))
    except KilledWorker as error:
        raise InputError(
            "one block killed every dask worker that tried it, or they cannot import repro; "
            "see their logs, their memory and your detector"
        ) from error
    except (ImportError, RuntimeError) as error:
        reason = " ".join(str(error).split()).partition(". ")[0]
        raise InputError(
            f"dask failed; is pmu-repro on its scheduler and workers? {reason}"
        ) from error
    except CancelledError as error:
        raise InputError("the dask scheduler was lost; the same command resumes") from error


def _on_worker(block: Block, expected_version: str) -> Reals:
    if code_version() != expected_version:
        raise InputError("a dask worker has another version of pmu-repro or NumPy than this client")
    _prepare_worker()
    return run_block(block)


@cache
def _prepare_worker() -> None:
    threadpool_limits(1)
    if platform.libc_ver()[0] == "glibc":
        # dask has glibc hand freed memory back at once, and every batch would fault it in again.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, 2**26)
        mallopt(_M_MMAP_THRESHOLD, 2**25)


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """joblib's backend, without its two surprises."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        """With one worker thread, joblib would run everything in the client."""
        return max(2, int(sum(self.client.nthreads().values())))

    def submit(self, func: Any, callback: Callable[[Any], None]) -> Future[Any]:
        """joblib never hears of a task that dask gave up on, and would wait for ever."""

        def pass_on_failure(done: Future[Any]) -> None:
            if done.exception():
                callback(done.exception())

        future: Future[Any] = super().submit(func, callback)
        future.add_done_callback(pass_on_failure)
        return future
