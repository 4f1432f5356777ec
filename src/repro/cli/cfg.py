"""Hydra's `--cfg`: the composed settings as YAML, which serves as an experiment file too."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import yaml

from repro.config.interpolation import with_types
from repro.config.keys import nested
from repro.config.layers import layer
from repro.config.multirun import expand
from repro.config.plans import for_each_figure, make_composer, make_plan


def as_yaml(
    overrides: Mapping[str, Any], part: str, on_note: Callable[[str], None], *, is_sweep: bool
) -> str:
    """`part` is "job", "hydra" or "all". There is a document for each figure of each job."""
    jobs, swept = expand(overrides) if is_sweep else ([dict(overrides)], None)
    composer, documents = make_composer(overrides, on_note), []
    for job in jobs:
        for each in for_each_figure(job):
            if "fig" in each or "experiment" in each:
                make_plan(each, composer, swept)  # what would be refused is not shown as valid
            layered = layer(each, composer, is_sweep=is_sweep)
            values = with_types(layered.resolved_values())
            shown = {"hydra": layered.hydra} if part != "job" else {}
            documents.append(shown | (nested(values) if part != "hydra" else {}))
    # An output that is not Unicode gets YAML's escapes, so that the text reads back as it was.
    is_unicode = str(sys.stdout.encoding).lower().startswith("utf")
    return yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, allow_unicode=is_unicode)


class _Dumper(yaml.SafeDumper):
    """Writes a list on one line, as our files do."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)
