"""From overrides, through Hydra, to plans that are checked in full before any work starts."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from repro.config import catalog
from repro.config.consistency import complete_figure, require_consistent
from repro.config.experiment import Experiment, read_experiment
from repro.config.overrides import for_hydra
from repro.config.schema import read_setting
from repro.errors import InputError
from repro.locate import CONF, EXPERIMENTS
from repro.montecarlo.settings import Settings, settings_from

# These change where and how fast a result is made, never its numbers.
EXECUTION = ("n_jobs", "backend", "scheduler", "out")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """One figure to make. `folders` are searched for the modules of a user's detectors."""

    name: str
    settings: Settings
    command: str
    folders: tuple[Path, ...]
    n_jobs: int
    backend: str
    scheduler: str | None
    out: str | None


def make_plans(overrides: Mapping[str, str]) -> list[Plan]:
    """One plan, or one for each figure with fig=all."""
    for_hydra(overrides)  # a mistyped key is the likelier reason for a missing figure
    if overrides.get("fig") == "all":
        if "experiment" in overrides:
            raise InputError("fig=all: an experiment starts from one figure, not from all")
        return [make_plan({**overrides, "fig": name}) for name in catalog.figures()]
    if "fig" not in overrides and "experiment" not in overrides:
        raise InputError("nothing to run: give fig=NAME or experiment=NAME; --help lists them")
    return [make_plan(overrides)]


def make_plan(overrides: Mapping[str, str]) -> Plan:
    experiment = read_experiment(overrides["experiment"]) if "experiment" in overrides else None
    values = _read(_compose(overrides, experiment))
    name = experiment.path.stem if experiment else overrides["fig"]
    execution = {key: values.pop(key) for key in EXECUTION}
    try:
        values["figure"] = complete_figure(values, name)
        settings = settings_from(values)
        require_consistent(settings)
        if execution["scheduler"] and execution["backend"] != "dask":
            raise InputError(f"scheduler={execution['scheduler']} needs backend=dask")
    except InputError as error:
        raise InputError(f"{experiment.path}: {error}" if experiment else str(error)) from None

    typed = {key: value for key, value in overrides.items() if key not in EXECUTION}
    typed.setdefault("seed", str(settings.seed))
    words = [f"{'+' * key.startswith('detectors.')}{key}={value}" for key, value in typed.items()]
    beside = [experiment.path.resolve().parent] if experiment else []
    return Plan(
        name=name,
        settings=settings,
        command=shlex.join(["python", "-m", "repro", *words]),
        folders=(Path.cwd(), *beside, EXPERIMENTS),
        **execution,
    )


def _compose(overrides: Mapping[str, str], experiment: Experiment | None) -> Any:
    """conf/config.yaml, then the scenario, the figure, the experiment and the command line."""
    groups = dict(experiment.groups) if experiment else {}
    if "fig" in overrides:
        groups["fig"] = catalog.find("figure", overrides["fig"], catalog.figures()).stem
    if "scenario" in overrides:
        groups["scenario"] = catalog.find(
            "scenario", overrides["scenario"], catalog.scenarios()
        ).stem
    try:
        if experiment:
            groups["experiment"] = "given"
            ConfigStore.instance().store("given", experiment.config, "experiment", "_global_")
        words = [f"{group}={name}" for group, name in groups.items()] + for_hydra(overrides)
        with initialize_config_dir(str(CONF), version_base="1.3"):
            return OmegaConf.to_container(compose("config", words), resolve=True)
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(" ".join(str(error).split()[:30])) from None


def _read(config: Mapping[str, Any]) -> dict[str, Any]:
    values = {}
    for key, value in config.items():
        if key in ("scenario", "figure", "detectors"):
            values[key] = {name: read_setting(f"{key}.{name}", v) for name, v in value.items()}
        else:
            values[key] = read_setting(key, value)
    return values
