"""`repro check`: simulate every figure afresh, or read a folder, and compare."""

from collections.abc import Mapping
from pathlib import Path

from repro.cli.execute import open_compute, simulate
from repro.config import catalog
from repro.config.overrides import Overrides, split
from repro.config.plans import make_plans
from repro.config.schema import bad_value
from repro.errors import InputError, unknown
from repro.locate import REFERENCE
from repro.montecarlo.results import Record, read_result
from repro.verify.check import FEWEST_TRIALS, check

# What may differ from the references' settings.
RUN_SETTINGS = ("seed", "trials", "n_jobs", "backend", "scheduler")


def main(arguments: list[str]) -> int:
    overrides = only("check", split(arguments), (*RUN_SETTINGS, "results"))
    results = _stored(overrides) if "results" in overrides else _simulated(overrides)
    outcomes = check(results, references())
    for each in outcomes:
        print(f"{'ok' if each.passed else 'FAIL':<5}{each.figure:<24}{each.curve:<31}{each.detail}")
    failures = sum(not each.passed for each in outcomes)
    print(f"check {'FAILED' if failures else 'passed'}: {failures} of {len(outcomes)} differ")
    return 1 if failures else 0


def only(command: str, overrides: Overrides, allowed: tuple[str, ...]) -> Overrides:
    for key in overrides:
        if key not in allowed:
            raise unknown(f"{command} setting", key, allowed)
    return overrides


def require_enough(trials: int) -> None:
    if trials < FEWEST_TRIALS:
        raise bad_value("trials", trials, f"at least {FEWEST_TRIALS}; fewer would prove too little")


def references() -> dict[str, Record]:
    return {name: read_result(REFERENCE, name) for name in catalog.figures()}


def _simulated(overrides: Overrides) -> Mapping[str, Record]:
    plans = make_plans({"fig": "all", **overrides})
    require_enough(plans[0].settings.trials)
    with open_compute(plans[0]) as compute:
        return {plan.name: simulate(plan, compute) for plan in plans}


def _stored(overrides: Overrides) -> Mapping[str, Record | str]:
    folder = Path(overrides.pop("results")).expanduser()
    if overrides:
        raise InputError(f"{next(iter(overrides))} has no effect with results=, which only reads")
    if not folder.is_dir():
        raise InputError(f"results={folder}: expected a folder that fig=all has written")
    results: dict[str, Record | str] = {}
    for name in catalog.figures():
        try:
            results[name] = read_result(folder, name)
        except InputError as error:
            results[name] = str(error)
    return results
