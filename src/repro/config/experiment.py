"""An experiment file, however it was saved. Each mistake is named with its file and line."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from repro.config import catalog
from repro.config.schema import bad_value, read_setting
from repro.errors import InputError, unknown
from repro.text import decode, unicode_encoding

FORMAT = 1
_SECTIONS = ("scenario", "figure", "detectors")


@dataclass(frozen=True)
class Experiment:
    """`groups` holds the figure and scenario that it starts from, `config` what it changes."""

    path: Path
    groups: dict[str, str] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)


def read_experiment(name: str) -> Experiment:
    """By the name of a shipped one, or by the path of a file."""
    path = _locate(name)
    experiment = Experiment(path)
    guessed, seen = unicode_encoding(path.read_bytes()) is None, set()
    for key, node, line in _entries(_document(path)):
        try:
            if key in seen:
                raise InputError(f"{key} is set twice")
            seen.add(key)
            _take(experiment, key, node)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if guessed and isinstance(node.value, str) and not node.value.isascii():
            _note_once(f"{path}, line {line}: read as Latin-1; if {key} is garbled, save as UTF-8")
    return experiment


@cache
def _note_once(text: str) -> None:
    """Each job of a sweep reads the file again."""
    print(f"note: {text}", file=sys.stderr)


def _locate(name: str) -> Path:
    shipped, path = catalog.experiments(), Path(name).expanduser()
    candidates = (path, Path(f"{path}.yaml"), Path("experiments", f"{name}.yaml"))
    own = next((candidate for candidate in candidates if candidate.is_file()), None)
    if name in shipped:
        if own and own.read_bytes() != shipped[name].read_bytes():
            _note_once(f"{name} is the shipped experiment; for yours, give experiment=./{own}")
        return shipped[name]
    if own:
        return own
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"experiment={name}: there is no such file")
    raise unknown("experiment", name, shipped)


def _document(path: Path) -> yaml.MappingNode:
    # Word processors and web pages leave spaces that look like any other.
    text = decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        where = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{path}{where}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: expected lines of 'key: value', such as 'fig: pd_vs_beta'")
    return root


def _entries(mapping: yaml.MappingNode, prefix: str = "") -> Iterator[tuple[str, yaml.Node, int]]:
    """Dotted keys with their values and lines."""
    for key_node, node in mapping.value:
        key = prefix + (key_node.value if isinstance(key_node, yaml.ScalarNode) else "?")
        if key in _SECTIONS and isinstance(node, yaml.MappingNode):
            yield from _entries(node, f"{key}.")
        elif key == "defaults" and isinstance(node, yaml.SequenceNode):
            # Hydra's own way to start from a figure: `- /fig: NAME` or `- override /fig: NAME`.
            for item in node.value:
                if isinstance(item, yaml.MappingNode):
                    for group, value in item.value:
                        yield str(group.value).rpartition("/")[2], value, item.start_mark.line + 1
                elif item.value != "_self_":
                    yield key, item, item.start_mark.line + 1
        elif not (key in _SECTIONS and node.tag.endswith(":null")):
            yield key, node, key_node.start_mark.line + 1


def _take(experiment: Experiment, key: str, node: yaml.Node) -> None:
    value = _plain(key, node)
    if key == "format":
        if value != str(FORMAT):
            raise bad_value(key, value, f"{FORMAT}; a later format needs a later pmu-repro")
    elif key in ("fig", "scenario"):
        known = catalog.figures() if key == "fig" else catalog.scenarios()
        experiment.groups[key] = catalog.find(key, str(value), known).stem
    else:
        read_setting(key, value)
        section, _, name = key.rpartition(".")
        target = experiment.config.setdefault(section, {}) if section else experiment.config
        target[name] = value.replace("${", "\\${") if isinstance(value, str) else value


def _plain(key: str, node: yaml.Node) -> Any:
    """Values stay text until their setting reads them: YAML would take 010 for eight."""
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if all(isinstance(item, yaml.ScalarNode) for item in node.value):
        return [item.value for item in node.value]
    if key.partition(".")[0] not in _SECTIONS and key not in ("fig", "format"):
        read_setting(key, "{...}")
    raise InputError(f"{key}: expected a value or a list of values")
