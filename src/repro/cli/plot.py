"""`repro plot DIR`: redraw the pictures from stored results, without simulating."""

from pathlib import Path

from repro.config.overrides import split
from repro.errors import InputError
from repro.runs.redrawing import redraw


def main(arguments: list[str]) -> int:
    folders = [word for word in arguments if Path(word).is_dir() or not _is_override(word)]
    if len(folders) != 1:
        raise InputError(
            "plot takes one folder of results: python -m repro plot DIR [figure.KEY=VALUE]"
        )
    overrides = split(word for word in arguments if word not in folders)
    for path in redraw(Path(folders[0]).expanduser(), overrides):
        print(f"wrote {path}")
    return 0


def _is_override(word: str) -> bool:
    return "=" in word or word.startswith("~figure.")
