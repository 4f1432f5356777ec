"""Putting a result and its pictures into a folder, as one set."""

from collections.abc import Mapping
from pathlib import Path

from repro.files import locked, refuse_foreign, write_whole
from repro.montecarlo.results import Record, result_files
from repro.montecarlo.store import STORE_NAME
from repro.montecarlo.table import CSV_START

_KINDS = ("png", "pdf", "csv", "json")


def refuse_foreign_result(folder: Path, name: str, csv_header: str = CSV_START) -> None:
    refuse_foreign([folder / f"{name}.{kind}" for kind in _KINDS], csv_header=csv_header)


def publish_result(result: Record, folder: Path) -> str:
    from repro.plots.curves import picture  # Matplotlib is slow to import, and `check` never draws

    pictures = named(folder, result.name, picture(result))
    publish(pictures | result_files(result, folder), folder)
    return f"{folder / result.name}.{{{','.join(_KINDS)}}}"


def named(folder: Path, name: str, pictures: Mapping[str, bytes]) -> dict[Path, bytes]:
    return {folder / f"{name}.{kind}": content for kind, content in pictures.items()}


def publish(files: Mapping[Path, bytes], folder: Path) -> None:
    """Under a lock, so that two runs never leave the table of one beside the other's settings."""
    (folder / STORE_NAME).mkdir(exist_ok=True)
    with locked(folder / STORE_NAME / "lock"):
        write_whole(files)
