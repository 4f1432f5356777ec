"""Hydra composes the files: conf/config.yaml, then the scenario, the figure and the experiment."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.object_type import ObjectType
from hydra.core.singleton import Singleton
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from repro.config import catalog
from repro.config.interpolation import shield_texts, unshield_texts
from repro.config.keys import flattened, nested
from repro.config.overrides import GROUPS, from_python
from repro.config.yaml_files import SettingsFile, read_file
from repro.errors import InputError, unknown
from repro.locate import CONF
from repro.montecarlo.settings import SCENARIO_DEFAULTS
from repro.schema import DEFAULTS

_LAUNCHER_PLUGINS = {
    "joblib": "hydra_joblib_launcher",
    "submitit_local": "hydra_submitit_launcher",
    "submitit_slurm": "hydra_submitit_launcher",
}
LAUNCHERS = ("basic", *_LAUNCHER_PLUGINS)
_PRIMARY = "pmu_repro"
_GIVEN = "experiment/_given"  # an experiment may lie anywhere, under any name
_SECTIONS = {"scenario": "scenario.", "hydra/launcher": "hydra.launcher."}
_HYDRAS_DEFAULTS = {"hydra.run.dir": "", "hydra.sweep.dir": "", "hydra.job.name": "repro"}

_ONE_AT_A_TIME = threading.RLock()


class _Answer(NamedTuple):
    """What Hydra composed, and as text each file that it asked for."""

    files: dict[str, str]
    composed: Any


_ANSWERS: dict[object, _Answer] = {}


@dataclass(frozen=True)
class Composed:
    """The settings by dotted key, and Hydra's own node. Their ${...} are not yet resolved.

    Attributes:
        bases: the files that were read for the figure to build on: scenarios and config.yaml.
    """

    values: dict[str, Any]
    hydra: dict[str, Any]
    bases: list[Path]


@dataclass
class Composer:
    """Composes each choice of files once, however many jobs of a sweep have it.

    Attributes:
        kind: "world" if the files that stand in an experiment's place are the league's worlds.
    """

    config_dir: Path | None
    on_note: Callable[[str], None]
    kind: str = "experiment"
    _files: dict[Path, SettingsFile] = field(default_factory=dict)
    _composed: dict[object, Composed] = field(default_factory=dict)

    def defaults(self) -> dict[str, Any]:
        """Of every setting: the value in conf/, or else the one that it is declared with."""
        scenario = self.read(CONF / "scenario" / "paper.yaml", "scenario")
        stated = self.read(CONF / "config.yaml", "").values | scenario.values
        declared = DEFAULTS | {f"scenario.{name}": it for name, it in SCENARIO_DEFAULTS.items()}
        return stated | from_python({key: declared[key] for key in declared if key not in stated})

    def read(self, path: Path, group: str) -> SettingsFile:
        if path not in self._files:
            self._files[path] = read_file(path, _SECTIONS.get(group, ""), self.on_note)
        return self._files[path]

    def compose(self, words: tuple[str, ...], experiment: Path | None) -> Composed:
        """`words` are overrides in Hydra's grammar: choices of files, and launcher settings."""
        if (words, experiment) not in self._composed:
            self._composed[words, experiment] = self._compose(list(words), experiment)
        return self._composed[words, experiment]

    def _compose(self, words: list[str], experiment: Path | None) -> Composed:
        if experiment:
            words.append(_GIVEN.replace("/", "="))
        config_of = partial(self._config, experiment=experiment)
        # Hydra takes longer than a small run, so its answer is kept while its files stay the same.
        answer = _ANSWERS.get((*words, experiment))
        if not answer or any(repr(config_of(name)) != text for name, text in answer.files.items()):
            answer = _ANSWERS[*words, experiment] = _ask_hydra(words, config_of)
        composed = deepcopy(answer.composed)
        hydra = composed.pop("hydra")
        hydra["runtime"]["cwd"] = str(Path.cwd())

        scenarios = {f"scenario/{stem}": path for stem, path in self._known("scenario").items()}
        bases = [self.config_dir / "config.yaml"] if self.config_dir else []
        bases += [scenarios[name] for name in answer.files if name in scenarios]
        return Composed(unshield_texts(flattened(composed)), hydra, [*filter(Path.is_file, bases)])

    def _config(self, name: str, experiment: Path | None) -> dict[str, Any] | None:
        """The file that Hydra asks for, as a dictionary with a defaults list in its own form."""
        if name == _PRIMARY:
            return self._primary()
        group, _, stem = name.rpartition("/")
        path = experiment if name == _GIVEN else self._path(group, stem, experiment)
        if path is None:
            return None
        found = self.read(path, group)
        choices = self._choices(found, path)
        if group in choices or "experiment" in choices:
            raise InputError(f"{path}: to start from another file, write defaults: [NAME, _self_]")
        for each in found.includes:
            is_sibling = group in GROUPS and each != "_self_" and not set(each) & set("/@")
            if is_sibling and not self._path(group, each.removesuffix(".yaml"), experiment):
                raise InputError(
                    f"{path}, in defaults: {unknown('file', each, self._known(group))}"
                )
        # A user's launcher extends one of Hydra's, which stands under hydra.launcher.
        place = "@hydra.launcher" if group == "hydra/launcher" else ""
        includes = [each if each == "_self_" else each + place for each in found.includes]
        overrides = [{f"override /{key}": choice} for key, choice in choices.items()]
        return nested(shield_texts(found.values)) | {"defaults": [*includes, *overrides]}

    def _primary(self) -> dict[str, Any]:
        paths = [folder / "config.yaml" for folder in (CONF, self.config_dir) if folder]
        values, choices = dict[str, Any](_HYDRAS_DEFAULTS), dict[str, str | None]()
        for path in filter(Path.is_file, paths):
            values |= self.read(path, "").values
            choices |= self._choices(self.read(path, ""), path)
        groups = [{key if key in GROUPS else f"override {key}": choices[key]} for key in choices]
        return nested(shield_texts(values)) | {"defaults": ["_self_", *groups]}

    def _path(self, group: str, stem: str, experiment: Path | None) -> Path | None:
        if group == "experiment" and experiment and experiment.with_name(f"{stem}.yaml").is_file():
            beside = experiment.with_name(f"{stem}.yaml")
            if beside != experiment:
                return beside
        if group in GROUPS:
            return self._known(group).get(stem)
        return self._own_launchers().get(stem) if group == "hydra/launcher" else None

    def _known(self, group: str) -> dict[str, Path]:
        return catalog.choices(self.kind if group == "experiment" else group, self.config_dir)

    def _own_launchers(self) -> dict[str, Path]:
        paths = self.config_dir.glob("hydra/launcher/*.yaml") if self.config_dir else ()
        return {path.stem: path for path in paths if path.stem not in LAUNCHERS}

    def _choices(self, found: SettingsFile, path: Path) -> dict[str, str | None]:
        for group, (name, line) in found.choices.items():
            try:
                self.require_choice(group, name)
            except InputError as error:
                raise InputError(f"{path}, line {line}: {error}") from None
        return {group: name for group, (name, _) in found.choices.items()}

    def require_choice(self, group: str, name: str | None) -> None:
        if name is None:
            return
        if group != "hydra/launcher":
            catalog.find(group, name, self.config_dir)
        elif name not in (*LAUNCHERS, *self._own_launchers()):
            raise unknown("launcher", name, (*LAUNCHERS, *self._own_launchers()))
        elif name in _LAUNCHER_PLUGINS and not _is_installed(_LAUNCHER_PLUGINS[name]):
            raise InputError(
                f"hydra/launcher={name} needs the launchers extra: "
                "pip install '.[launchers]' in a checkout"
            )


def _ask_hydra(words: list[str], config_of: Callable[[str], Mapping[str, Any] | None]) -> _Answer:
    files = {}

    def recorded(name: str) -> Mapping[str, Any] | None:
        config = config_of(name)
        files[name] = repr(config)
        return config

    try:
        with own_hydra_state():
            loader = config_loader(_Source(recorded))
            config = loader.load_configuration(_PRIMARY, words, RunMode.RUN)
    except RecursionError:
        raise InputError("a file's defaults list leads back to that same file") from None
    except (HydraException, OmegaConfBaseException) as error:
        reason = str(error) or str(error.__cause__)
        raise InputError(" ".join(reason.partition("To append")[0].split()[:30])) from None
    return _Answer(files, OmegaConf.to_container(config))


def _is_installed(plugin: str) -> bool:
    return bool(find_spec("hydra_plugins") and find_spec(f"hydra_plugins.{plugin}"))


class _Source(ConfigSource):
    """Hands Hydra the files as our reader has read them."""

    def __init__(self, config: Callable[[str], Mapping[str, Any] | None]) -> None:
        super().__init__("main", "repro://")
        self.config = config

    @staticmethod
    def scheme() -> str:
        return "repro"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in GROUPS

    def is_config(self, config_path: str) -> bool:
        return self.config(config_path.removesuffix(".yaml")) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        config = OmegaConf.create(dict(self.config(config_path.removesuffix(".yaml")) or {}))
        return ConfigResult(self.provider, "repro://", config, header={"package": "_global_"})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return []


def config_loader(source: ConfigSource | None = None) -> ConfigLoaderImpl:
    """A loader of our own. `hydra.compose` would need the one global loader to itself.

    Its class is internal to Hydra, which is why pyproject.toml keeps Hydra below 1.4.
    """
    loader = ConfigLoaderImpl(create_config_search_path(None))
    if source:
        loader.repository.sources.insert(0, source)
    return loader


@contextmanager
def own_hydra_state() -> Iterator[None]:
    """Hydra keeps the version that it imitates in a global, which is put back afterwards."""
    with _ONE_AT_A_TIME:
        theirs = Singleton._instances.pop(version.VersionBase, None)
        version.setbase("1.3")
        try:
            yield
        finally:
            del Singleton._instances[version.VersionBase]
            if theirs is not None:
                Singleton._instances[version.VersionBase] = theirs
