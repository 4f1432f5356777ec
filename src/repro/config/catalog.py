"""The commands, figures, experiments and scenarios that ship with the package."""

from pathlib import Path

from repro.errors import unknown
from repro.locate import CONF, EXPERIMENTS
from repro.text import decode

# Each is a module here with `main(arguments) -> int`, imported only when it is asked for.
COMMANDS = ("check", "report", "plot", "detect")


def figures() -> dict[str, Path]:
    """In the paper's order, which is that of their summaries."""
    return dict(sorted(_files(CONF / "fig").items(), key=lambda item: summary(item[1])))


def experiments() -> dict[str, Path]:
    return _files(EXPERIMENTS)


def scenarios() -> dict[str, Path]:
    return _files(CONF / "scenario")


def find(what: str, name: str, known: dict[str, Path]) -> Path:
    if name not in known:
        raise unknown(what, name, known)
    return known[name]


def summary(path: Path) -> str:
    """The first comment that is neither a command nor a directive."""
    comments = [
        line[1:].strip() for line in decode(path.read_bytes()).split("\n") if line[:1] == "#"
    ]
    return next((text for text in comments if not text.startswith(("python ", "@"))), "")


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
