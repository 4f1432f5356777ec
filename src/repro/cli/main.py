"""The entry point: picks the command, and turns errors into messages and exit codes."""

import sys
from collections.abc import Sequence
from importlib import import_module

from repro import __version__
from repro.errors import InputError

# Each is a module here with `main(arguments) -> int`, imported only when it is asked for.
COMMANDS = ("check", "report", "plot", "detect")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        return _dispatch(arguments)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _dispatch(arguments: list[str]) -> int:
    if arguments == ["--version"]:
        print(f"pmu-repro {__version__}")
        return 0
    command = arguments.pop(0) if arguments and arguments[0] in COMMANDS else "run"
    return int(import_module(f"repro.cli.{command}").main(arguments))
