"""The jobs of a sweep: one for each combination of the values that were typed."""

import math
from collections.abc import Mapping
from itertools import islice, product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob

from repro.config import catalog
from repro.config.keys import PLUGIN_KINDS, bad_value, full_key, is_hydras, require_known
from repro.config.overrides import GROUPS, Overrides, Typed, config_dir_of, is_verbatim, parse
from repro.errors import InputError
from repro.values import is_span, span

MOST_JOBS = 1000


def expand(overrides: Mapping[str, Any]) -> tuple[list[Overrides], list[str]]:
    """The overrides of each job, in Hydra's order, and the keys that are swept."""
    choices = {key: [value] for key, value in overrides.items()}
    for key, value in overrides.items():
        if isinstance(value, Typed) and not is_verbatim(key) and not is_hydras(key):
            texts = (
                _files(key, value, config_dir_of(overrides))
                if key in GROUPS
                else _values(key, value)
            )
            choices[key] = list(map(Typed, texts))
    if math.prod(map(len, choices.values())) > MOST_JOBS:
        raise InputError(f"the sweep has more than {MOST_JOBS} jobs; use lists, or split it")
    jobs = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return jobs, [key for key, values in choices.items() if len(values) > 1]


def _files(group: str, text: str, config_dir: Path | None) -> list[str]:
    if not text.startswith(("glob(", "choice(")):
        return text.split(",")  # paths, which Hydra's grammar may refuse
    override = parse(group, text)
    pattern = override.value()
    if not isinstance(pattern, Glob):
        return [str(name) for name in override.sweep_iterator()]
    names = pattern.filter(list(catalog.choices(group, config_dir)))
    if not names:
        raise bad_value(group, text, "a pattern that fits a name; --help lists them")
    return names


def _values(key: str, text: str) -> list[str]:
    if key not in PLUGIN_KINDS:
        require_known(full_key(key))
    if is_span(text):
        try:
            return [str(number).removesuffix(".0") for number in span(text)]
        except ValueError as error:
            raise bad_value(key, text, str(error)) from None
    override = parse(key, text)
    if override.is_choice_sweep() or override.is_range_sweep():
        if isinstance(override.value(), Glob):
            raise bad_value(key, text, "values; glob() picks files, as in fig=glob(pd_*)")
        return list(islice(override.sweep_string_iterator(), MOST_JOBS + 1))
    if override.is_sweep_override():
        raise bad_value(key, text, "a list of values such as 1,2,3, range() or linspace()")
    return [text]
