"""KEY=VALUE words from the command line: checked, and put in a form that Hydra parses."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice, product

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from repro.config import catalog
from repro.config.schema import bad_value, require_known
from repro.config.values import is_span, span
from repro.errors import InputError, unknown

Overrides = dict[str, str]

GROUPS = ("fig", "experiment", "scenario")
MOST_JOBS = 1000
# Taken as typed: Hydra's grammar refuses or splits many a path and title.
_VERBATIM = ("out", "results", "scheduler", "figure.title", "figure.y_label")


def split(arguments: Iterable[str]) -> Overrides:
    """The value typed for each key, the last one winning. A leading + changes nothing."""
    overrides = {}
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if not equals or key.startswith("-"):
            raise unknown("argument", argument, [*catalog.COMMANDS, "--multirun", "KEY=VALUE"])
        key = key.lstrip("+")
        overrides[key] = _unquoted(value) if key in (*_VERBATIM, "experiment") else value
    return overrides


def _unquoted(value: str) -> str:
    is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
    return value[1:-1] if is_quoted else value


def quoted(text: str) -> str:
    """The text as a Hydra value that means just that text."""
    return QuotedString(text.replace("${", "\\${"), Quote.single).with_quotes()


def for_hydra(overrides: Mapping[str, str]) -> list[str]:
    """The overrides of one job, its choices of config groups left out."""
    words = []
    for key, value in overrides.items():
        if key in GROUPS:
            continue
        require_known(key)
        if (key in _VERBATIM and value != "null") or is_span(value):
            value = quoted(value)
        elif _parse(key, value).is_sweep_override():
            raise bad_value(key, value, f"one value; use '{key}=[{value}]' for a list, -m to sweep")
        words.append(f"++{key}={value}")
    return words


def expand(overrides: Mapping[str, str]) -> tuple[list[Overrides], list[str]]:
    """The overrides of each job of a sweep, in Hydra's order, and the keys that are swept."""
    choices = {key: _choices(key, value) for key, value in overrides.items()}
    if math.prod(map(len, choices.values())) > MOST_JOBS:
        raise InputError(f"the sweep has more than {MOST_JOBS} jobs; use lists, or split it")
    jobs = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return jobs, [key for key, values in choices.items() if len(values) > 1]


def _choices(key: str, value: str) -> list[str]:
    if key in _VERBATIM:
        return [value]
    if key in GROUPS:
        return value.split(",")
    require_known(key)
    if is_span(value):
        try:
            return [str(number).removesuffix(".0") for number in span(value)]
        except ValueError as error:
            raise bad_value(key, value, str(error)) from None
    parsed = _parse(key, value)
    if parsed.is_choice_sweep() or parsed.is_range_sweep():
        return list(islice(parsed.sweep_string_iterator(), MOST_JOBS + 1))
    return [value]


def _parse(key: str, value: str) -> Override:
    try:
        return OverridesParser.create().parse_override(f"{key}={value}")
    except HydraException:
        raise bad_value(key, value, "a value, a list such as [1,2] or a range") from None
