"""Putting a result and its pictures into a folder, as one set."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from repro.files import locked, refuse_foreign, write_whole
from repro.montecarlo.results import Record, result_files
from repro.montecarlo.store import STORE_NAME
from repro.montecarlo.sweeps import SweepJob
from repro.montecarlo.table import CSV_START


def refuse_foreign_result(
    folder: Path, name: str, formats: Iterable[str], csv_header: str = CSV_START
) -> None:
    paths = [folder / f"{name}.{kind}" for kind in (*formats, "csv", "json")]
    refuse_foreign(paths, csv_header=csv_header)


def publish_result(record: Record, folder: Path) -> list[Path]:
    files = result_pictures(record, folder) | result_files(record, folder)
    publish(files, folder)
    return list(files)


def publish(files: Mapping[Path, bytes], folder: Path) -> None:
    """Under a lock, so that two runs never leave the table of one beside the other's settings."""
    (folder / STORE_NAME).mkdir(exist_ok=True)
    with locked(folder / STORE_NAME / "lock"):
        write_whole(files)


def named(folder: Path, name: str, pictures: Mapping[str, bytes]) -> dict[Path, bytes]:
    return {folder / f"{name}.{kind}": content for kind, content in pictures.items()}


def result_pictures(record: Record, folder: Path) -> dict[Path, bytes]:
    from repro.plots.curves import picture  # Matplotlib is slow to import, and `check` never draws

    return named(folder, record.name, picture(record, record.settings.figure.formats))


def sweep_pictures(folder: Path, results: Sequence[tuple[SweepJob, Record]]) -> dict[Path, bytes]:
    """sweep.png and the like; or, if the jobs made several figures, sweep_NAME for each."""
    from repro.plots.curves import sweep_picture

    figures: dict[tuple[str, str, str], dict[str, list[Record]]] = defaultdict(dict)
    for job, record in results:
        spec = record.settings.figure
        # Jobs that differ only along the x axis are one line.
        along_x = [key for key in job.overrides if spec.x in (key, key.partition(".")[2])]
        label = job.label(without=("fig", "experiment", *along_x))
        by_job = figures[record.name, spec.study, spec.x]
        by_job.setdefault(label.replace("scenario.", ""), []).append(record)
    names = [name for name, _, _ in figures]
    files: dict[Path, bytes] = {}
    for (name, study, x), by_job in figures.items():
        stem = f"sweep_{name}" if names.count(name) == 1 else f"sweep_{name}_{study}_{x}"
        files |= named(folder, "sweep" if len(figures) == 1 else stem, sweep_picture(by_job))
    refuse_foreign(files)
    return files
