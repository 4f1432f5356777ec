"""Writing output: whole or not at all, and never over somebody else's file."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import count
from pathlib import Path
from uuid import uuid4

from repro.errors import InputError

SIGNATURE = "made by pmu-repro"
"""Every picture, page and JSON file holds these words. A CSV is known by its header."""


def open_folder(out: str | None) -> Path:
    """The folder that was asked for, or else a fresh one; ready to be written to."""
    folder = Path(out).expanduser() if out else _fresh_folder()
    prepare_folder(folder)
    return folder


def _fresh_folder() -> Path:
    """Create a new folder under outputs/, named by the time."""
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    attempts = count(2)
    folder = Path("outputs", stamp)
    try:
        folder.parent.mkdir(exist_ok=True)
        while not _create(folder):
            folder = folder.with_name(f"{stamp}_{next(attempts)}")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return folder


def _create(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True


def prepare_folder(folder: Path) -> None:
    """Create the folder and prove that it takes a file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError as error:
        raise InputError(f"cannot write to {folder}: it is a file, not a folder") from error
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error


def refuse_foreign(paths: Iterable[Path], *, csv_header: str = SIGNATURE) -> None:
    """Refuse to go on if one of the paths holds a file that this program did not write."""
    for path in paths:
        if path.exists() and not (path.is_file() and _is_ours(path, csv_header)):
            raise InputError(
                f"{path} exists and was not written by this program; "
                "move it, or choose another output folder"
            )


def _is_ours(path: Path, csv_header: str) -> bool:
    content = path.read_bytes()
    if path.suffix == ".csv":
        return content.startswith(csv_header.encode())
    return SIGNATURE.encode() in content


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file under a passing name, then rename them: a full disk changes none."""
    drafts = {path: path.with_name(f".{uuid4().hex}.tmp") for path in contents}
    try:
        for path, draft in drafts.items():
            try:
                draft.write_bytes(contents[path])
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
