"""Files as recorders and people really save them, to channels on one time axis."""

from pathlib import Path

from repro.errors import InputError
from repro.recordings.readers.comtrade_file import read_comtrade, sibling
from repro.recordings.readers.csv_file import read_csv
from repro.recordings.signals import Recording


def main_file(path: Path) -> Path:
    """The cfg, for any other file of a COMTRADE set."""
    if path.suffix.lower() in (".dat", ".hdr", ".inf") and path.is_file():
        return sibling(path, ".cfg") or path
    return path


def read_recording(path: Path, encoding: str | None) -> Recording:
    path = main_file(path)
    if not path.is_file():
        raise InputError("it is a folder; name the files" if path.is_dir() else "no such file")
    if path.suffix.lower() == ".dat":
        raise InputError(f"a COMTRADE dat cannot be read without {path.stem}.cfg beside it")
    if path.suffix.lower() in (".cfg", ".cff"):
        return read_comtrade(path, encoding)
    return read_csv(path, encoding)
