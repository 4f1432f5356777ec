"""`repro fig=...` and `repro experiment=...`, alone or as a sweep."""

from repro.cli.execute import make_figures, require_runnable, resumable
from repro.config.overrides import split
from repro.config.plans import make_plans
from repro.errors import InputError
from repro.files import open_folder

_MULTIRUN = ("-m", "--multirun")


def main(arguments: list[str]) -> int:
    overrides = split(argument for argument in arguments if argument not in _MULTIRUN)
    if any(argument in _MULTIRUN for argument in arguments):
        from repro.cli.sweep import sweep

        return sweep(overrides)
    for key in overrides:
        if key.startswith(("hydra/", "hydra.")):
            raise InputError(f"{key}: Hydra's own settings need -m, and the folder is set by out=")
    plans = make_plans(overrides)
    require_runnable(plans)
    folder = open_folder(plans[0].out)
    with resumable(folder):
        make_figures(plans, folder, store_in=folder)
    return 0
