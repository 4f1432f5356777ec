"""`repro detect FILE...`: its arguments. They are ordinary ones, since Hydra refuses many paths."""

import argparse
import math
import mmap
import os
from pathlib import Path
from typing import NoReturn

from repro.errors import InputError
from repro.values import to_float

_LEAST_MEMORY_MB = 500  # of address space, which the libraries reserve and mostly leave unused
_LARGEST_BARE_LIMIT = 0.1  # a larger number without a % sign is more likely a percentage


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see detect --help")


def _limit(text: str) -> float:
    percent = text.strip().endswith("%")
    value = to_float(text.strip().removesuffix("%").replace(",", "."))
    if math.isnan(value) or not (
        0 <= value < 100 if percent else 0 <= value <= _LARGEST_BARE_LIMIT
    ):
        raise argparse.ArgumentTypeError(f"found {text!r}, expected a percentage such as 2%")
    return value / 100 if percent else value


def _channels(text: str) -> list[str]:
    if text.count(",") not in (1, 2):
        raise argparse.ArgumentTypeError(f"found {text!r}, expected three names such as VA,VB,VC")
    return text.split(",")


def _parser() -> _Parser:
    parser = _Parser(
        prog="repro detect",
        description="Was the voltage unbalance over the limit, when, and how sure is that?",
        epilog="exit codes: 0 done, 1 an imbalance with --fail-on-imbalance, 2 bad input",
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="COMTRADE (cfg or cff), CSV or a workbook; a folder; or a pattern such as 'bay*.cfg'",
    )
    add("--limit", type=_limit, default=0.02, help="on |V-|/|V+| (default 2%%)")
    add("--pfa", type=float, default=0.01, help="alarm rate at the limit (default 0.01)")
    add("--cycles", type=int, default=3, help="in a window, 2 to 60 (default 3)")
    add(
        "--channels", type=_channels, metavar="A,B,C", help="names or numbers; VA,-VB,VC negates VB"
    )
    add("--nominal-hz", type=float, metavar="HZ", help="default: as the file says or shows")
    add("--rate", type=float, metavar="HZ", help="rows a second, for a file with no time")
    add("--encoding", help="code page of a file that is not Unicode, such as cp1251")
    add("--out", metavar="DIR", help="default: a fresh folder under outputs/")
    add(
        "--pictures",
        choices=("all", "episodes", "none"),
        default="all",
        help="draw every file, only those with an episode, or none (default all)",
    )
    add("--json", action="store_true", help="print the answer for a script")
    add("--fail-on-imbalance", action="store_true", help="exit 1 if there is an episode")
    add("--example", action="store_true", help="first write a made-up recording to FILE")
    return parser


def _require_memory() -> None:
    """A library that cannot be loaded for lack of memory exits with 1, which means an imbalance."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each further thread reserves a buffer
    try:
        mmap.mmap(-1, _LEAST_MEMORY_MB * 2**20).close()
    except (OSError, MemoryError):
        raise InputError(
            f"not enough memory: detect needs {_LEAST_MEMORY_MB} MB to start"
        ) from None


def main(arguments: list[str]) -> int:
    if "--channels" in arguments[:-1]:  # argparse would take -VA,VB,VC for an option
        at = arguments.index("--channels")
        arguments = [*arguments[:at], "=".join(arguments[at : at + 2]), *arguments[at + 2 :]]
    options = _parser().parse_intermixed_args(arguments)
    _require_memory()
    from repro.cli.detect.batch import judge_all  # only now, so that --help is quick

    return judge_all(options)
