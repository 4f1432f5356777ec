"""Resolving ${...} with OmegaConf, in every setting but the titles, which stay as typed."""

import re
from collections.abc import Mapping
from typing import Any

from hydra.core.utils import setup_globals
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from repro.config.keys import PLUGIN_KINDS, flattened, is_text, nested
from repro.errors import InputError
from repro.values import typed_scalar

_SHIELDED = "$\0{"


def resolved(values: Mapping[str, Any], context: Mapping[str, Any]) -> dict[str, Any]:
    """`values` are by dotted key. They may refer to each other, and to those of `context`."""
    referring = [key for key in values if not is_text(key) and _refers(values[key])]
    if not referring:
        return dict(values)
    if not OmegaConf.has_resolver("now"):
        setup_globals()
    # Hydra's `${hydra:job.name}` reads a global that only `hydra.main` fills.
    texts = {key: _replaced(values[key], "${hydra:", "${hydra.") for key in referring}
    # OmegaConf is slow to build, so a long sweep gives it only what may be referred to.
    words = set(re.findall(r"\w+", str(list(texts.values()))))
    known = shield_texts(with_types(values)) | flattened(context)
    mentioned = [key for key in known if key.rpartition(".")[2] in words and key not in texts]
    config = OmegaConf.create(
        nested({key: known[key] for key in mentioned if not callable(known[key])})
    )
    answers = {}
    try:
        for key in referring:
            OmegaConf.update(config, key, texts[key])
        for key in referring:
            value = OmegaConf.select(config, key)
            is_list = OmegaConf.is_config(value)
            answers[key] = OmegaConf.to_container(value, resolve=True) if is_list else value
    except OmegaConfBaseException as error:
        raise InputError(f"{key}={values[key]}: {str(error).splitlines()[0]}") from None
    return dict(values) | answers


def with_types(values: Mapping[str, Any]) -> dict[str, Any]:
    """A file's numbers and flags are text until their setting reads them. This reads them early."""

    def typed(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(typed, value))
        return typed_scalar(value) if isinstance(value, str) else value

    texts = [key for key in values if is_text(key) or key.startswith(("out", *PLUGIN_KINDS))]
    return {key: values[key] if key in texts else typed(values[key]) for key in values}


def _replaced(value: Any, old: str, new: str) -> Any:
    return value.replace(old, new) if isinstance(value, str) else value


def _refers(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_refers, value))
    return isinstance(value, str) and "${" in value


def shield_texts(values: Mapping[str, Any]) -> dict[str, Any]:
    texts = {key: _replaced(values[key], "${", _SHIELDED) for key in values if is_text(key)}
    return dict(values) | texts


def unshield_texts(values: Mapping[str, Any]) -> dict[str, Any]:
    texts = {key: _replaced(values[key], _SHIELDED, "${") for key in values if is_text(key)}
    return dict(values) | texts
