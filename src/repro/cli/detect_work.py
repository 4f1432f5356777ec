"""The work on each file of `detect`: here, or in a process for each core."""

import signal
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from repro.cli.detect_text import as_json, as_lines, printable, windows_csv
from repro.errors import describe
from repro.plots.recording import recording_picture
from repro.recordings import judge_file
from repro.recordings.progress import report, reported_to
from repro.recordings.readers import size_on_disk
from repro.recordings.verdicts.options import Options

# Starting the processes takes as long as judging about this much.
_FILES_FOR_A_POOL, _BYTES_FOR_A_POOL = 6, 50e6
_QUIET_S = 1  # shorter work shows no progress
_IDLE_S = 10  # after which a process ends, should its parent have been killed
_NO_MEMORY = "not enough memory; judge it alone, or export a shorter time or fewer channels"


@dataclass(frozen=True, kw_only=True)
class Task:
    options: Options
    channels: Sequence[str] | None
    encoding: str | None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """All that is printed and written for one file. An error may come after its verdicts."""

    lines: list[str] = field(default_factory=list)
    groups: list[dict[str, Any]] = field(default_factory=list)
    table: bytes = b""
    picture: bytes = b""
    error: str | None = None


def outcomes(paths: Sequence[Path], task: Task) -> Generator[Outcome, None, None]:
    """In the order of the paths."""
    is_much = len(paths) >= _FILES_FOR_A_POOL or sum(map(size_on_disk, paths)) >= _BYTES_FOR_A_POOL
    if len(paths) > 1 and is_much:
        yield from _in_processes(paths, task)
        return
    for path in paths:
        yield _with_progress(path, task)


def _outcome(path: Path, task: Task) -> Outcome:
    lines, groups, limit = [], [], task.options.limit
    try:
        with threadpool_limits(1):
            # OpenBLAS ends the program if it finds no memory, so it takes what it needs first.
            np.linalg.inv(np.eye(200) @ np.eye(200))
            judgements = judge_file(
                path, channels=task.channels, encoding=task.encoding, **asdict(task.options)
            )
        lines, groups = list(as_lines(judgements, limit)), list(map(as_json, judgements))
        report("drawing", 0)
        picture = recording_picture(printable(path.name), judgements, limit)
        return Outcome(lines=lines, groups=groups, table=windows_csv(judgements), picture=picture)
    except MemoryError:
        return Outcome(lines=lines, groups=groups, error=_NO_MEMORY)
    except Exception as error:  # whatever one file does, the others keep their results
        return Outcome(lines=lines, groups=groups, error=describe(error))


def _with_progress(path: Path, task: Task) -> Outcome:
    """With a bar on a terminal."""
    shape = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        total=1.0, bar_format=shape, delay=_QUIET_S, leave=False, disable=None, miniters=0
    ) as bar:

        def show(stage: str, share: float) -> None:
            bar.set_description_str(f"{stage} {printable(path.name)}", refresh=False)
            bar.n = share
            bar.update(0)

        with reported_to(show):
            return _outcome(path, task)


def _in_processes(paths: Sequence[Path], task: Task) -> Iterator[Outcome]:
    """If a process dies, which is how a system ends one that takes too much memory, each file
    that was not finished gets a process to itself, one after another."""
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor, wait

    pool = ProcessPoolExecutor(min(cpu_count(), len(paths)), timeout=_IDLE_S, initializer=_deaf)
    bar = tqdm(total=len(paths), unit=" files", leave=False, disable=None, miniters=0)
    try:
        futures = [pool.submit(_outcome, path, task) for path in paths][::-1]
        for path in paths:
            while wait(futures[-1:], timeout=_QUIET_S).not_done:
                bar.refresh()
            try:
                outcome = futures.pop().result()
            except (BrokenExecutor, MemoryError):
                outcome = _alone(path, task)
            bar.clear()
            yield outcome
            bar.update()
    finally:
        bar.close()
        pool.shutdown(kill_workers=True)


def _alone(path: Path, task: Task) -> Outcome:
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1, timeout=_IDLE_S, initializer=_deaf)
    try:
        outcome: Outcome = pool.submit(_outcome, path, task).result()
    except (BrokenExecutor, MemoryError):
        return Outcome(error=f"its process was ended, most likely for this reason: {_NO_MEMORY}")
    finally:
        pool.shutdown(kill_workers=True)
    return outcome


def _deaf() -> None:
    """Ctrl-C is for the parent, which then ends the processes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
