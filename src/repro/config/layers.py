"""The value of every setting: the shipped defaults, then the files, then the user's overrides."""

import shlex
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repro.config import catalog
from repro.config.composing import Composed, Composer
from repro.config.interpolation import resolved
from repro.config.keys import (
    FOLDER_KEYS,
    PLUGIN_KINDS,
    full_key,
    is_hydras,
    is_launchers,
    read_setting,
)
from repro.config.overrides import REMOVED, quoted, setting_values
from repro.errors import InputError, unknown
from repro.schema import EXECUTION

_USUAL = {"scenario": "paper", "hydra/launcher": "basic"}


@dataclass(frozen=True)
class Layered:
    """All settings by dotted key, not yet checked.

    Attributes:
        name: of the experiment, or else of the figure; empty if there is neither.
        hydra: Hydra's own node.
        override_dirname: the overrides in one word, from which Hydra's users name folders.
    """

    name: str
    experiment: Path | None
    values: dict[str, Any]
    hydra: dict[str, Any]
    override_dirname: str

    def resolved_values(self) -> dict[str, Any]:
        choices = {**self.hydra["runtime"]["choices"]}
        if self.experiment:
            choices["experiment"] = self.name
        runtime = {"choices": choices, "cwd": str(Path.cwd())}
        names = {group: choices[group] for group in ("fig", "experiment")}
        job = {"name": self.hydra["job"]["name"], "override_dirname": self.override_dirname}
        return resolved(self.values, {"hydra": {"job": job, "runtime": runtime}} | names)


def layer(overrides: Mapping[str, Any], composer: Composer, *, is_sweep: bool = False) -> Layered:
    typed = setting_values(overrides)
    experiment = None
    if overrides.get("experiment", REMOVED) is not REMOVED:
        name = str(overrides["experiment"])
        experiment = catalog.find_file("experiment", name, composer.config_dir, composer.on_note)
    composed = composer.compose(_for_hydra(overrides, composer), experiment)

    _note_lost_values(composed, typed, composer)
    defaults = composer.defaults()
    values = defaults | composed.values
    for key, value in typed.items():
        if key.partition(".")[0] in PLUGIN_KINDS and key.count(".") < 2:
            _forget_plugins(values, key, must_exist=value is REMOVED)
    for key, value in typed.items():
        if value is not REMOVED:
            values[full_key(key)] = value
        elif key in defaults:
            values[key] = defaults[key]
        else:
            values.pop(key, None)
    if "out" not in typed:
        values["out"] = _hydras_folder(overrides, composed.hydra, values["out"], is_sweep)
    elif both := [key for key in FOLDER_KEYS if key in overrides]:
        raise InputError(f"out and {both[0]} both name the folder; give one of them")

    choices = composed.hydra["runtime"]["choices"]
    name = experiment.stem if experiment else choices["experiment"] or choices["fig"]
    named = [key for key in overrides if not (key in EXECUTION or is_hydras(key))]
    dirname = ",".join(sorted(f"{key}={overrides[key]}" for key in named)).replace("${", "\\${")
    return Layered(name or "", experiment, values, composed.hydra, dirname)


def _note_lost_values(composed: Composed, typed: Mapping[str, Any], composer: Composer) -> None:
    """A figure or an experiment wins over the scenario that it builds on, as in all of Hydra."""
    given: dict[str, list[tuple[Path, Any]]] = defaultdict(list)
    defaults = composer.defaults()
    for path in composed.bases:
        group = "" if path.parent == composer.config_dir else "scenario"
        for key, value in composer.read(path, group).values.items():
            is_a_default = path.stem == "paper" and value == defaults.get(key)
            if not is_a_default:
                given[key].append((path, value))
    for key, sources in given.items():
        is_kept = any(_is_same(key, value, composed.values.get(key)) for _, value in sources)
        if key.startswith("scenario.") and key not in typed and not is_kept:
            path, value = sources[0]
            spelled = f"[{','.join(map(str, value))}]" if isinstance(value, list) else value
            composer.on_note(
                f"{key} from {path} gives way to a file that is read later, such as the figure's; "
                f"to use it, give {shlex.quote(f'{key}={spelled}')}"
            )


def _is_same(key: str, one: Any, other: Any) -> bool:
    with suppress(InputError):  # one that refers to another cannot be read yet
        return bool(read_setting(key, one) == read_setting(key, other))
    return bool(one == other)


def _for_hydra(overrides: Mapping[str, Any], composer: Composer) -> tuple[str, ...]:
    """The choices of files, and the settings of the launcher, which Hydra checks."""
    words = []
    for key, value in overrides.items():
        if key in ("fig", "scenario", "hydra/launcher"):
            if value is REMOVED or value == "null":
                words.append(f"~{key}" if key == "fig" else f"{key}={_USUAL[key]}")
                continue
            if str(value).startswith("{"):
                raise InputError(f"{key}={value}: expected a name; set each key as in scenario.K=4")
            if str(value).startswith(("glob(", "choice(")) or "," in str(value):
                raise InputError(f"{key}={value}: expected one name; -m sweeps over several")
            composer.require_choice(key, str(value))
            words.append(f"{key}={quoted(str(value))}")
        elif value is REMOVED and is_launchers(key):
            words.append(f"~{key}")
        elif is_launchers(key) or key == "hydra.job.name":
            # Below a launcher's own settings, such as in additional_parameters, any key may stand.
            words.append(f"++{key}={value}" if key.count(".") > 2 else f"{key}={value}")
    return tuple(words)


def _forget_plugins(values: dict[str, Any], key: str, *, must_exist: bool) -> None:
    """A plug-in that is replaced or removed takes its parameters with it."""
    found = [each for each in values if each.startswith(f"{key}.")]
    if must_exist and not found and key not in PLUGIN_KINDS:
        present = [each.removesuffix("._target_") for each in values if each.endswith("._target_")]
        raise unknown("plug-in", key, present) if present else InputError(f"~{key}: there is none")
    for each in found:
        del values[each]


def _hydras_folder(
    overrides: Mapping[str, Any], hydra: Mapping[str, Any], from_file: Any, is_sweep: bool
) -> Any:
    """hydra.run.dir is another name for `out`, and with -m so is hydra.sweep.dir."""
    mode, other = ("sweep", "run") if is_sweep else ("run", "sweep")
    if overrides.get(f"hydra.{mode}.dir", REMOVED) is not REMOVED:
        return str(overrides[f"hydra.{mode}.dir"])
    if f"hydra.{other}.dir" in overrides:
        how = "with -m" if is_sweep else "without -m"
        raise InputError(f"hydra.{other}.dir has no effect {how}; give out= or hydra.{mode}.dir=")
    return from_file or hydra[mode]["dir"] or None
