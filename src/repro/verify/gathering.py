"""The results that the check and the report rest on: simulated afresh, or read from a folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from repro.config import catalog
from repro.config.composing import Composer
from repro.config.keys import bad_value
from repro.config.overrides import Overrides, only
from repro.config.plans import Plan, make_plan
from repro.errors import InputError
from repro.files import open_folder, refuse_foreign, write_whole
from repro.listener import Listener
from repro.locate import REFERENCE
from repro.montecarlo.engine.workers import Workers
from repro.montecarlo.measure.simulation import simulate
from repro.montecarlo.record import Record
from repro.results.folder import stored_figures
from repro.results.of_figure import read_record
from repro.runs.session import open_workers, resumable
from repro.verify.check import FEWEST_TRIALS, Outcome, check, mismatch
from repro.verify.claims import judge
from repro.verify.figures import FEWEST_TRIALS_OF, FIGURES
from repro.verify.findings import Finding

# What may differ from the references' settings.
_RUN_SETTINGS = ("seed", "trials", "n_jobs", "backend", "scheduler")


def references() -> dict[str, Record]:
    """Of the paper's figures. A figure that a user has added has none, and is not checked."""
    stored = stored_figures(REFERENCE)
    return {name: read_record(REFERENCE, name) for name in catalog.choices("fig") if name in stored}


def run_check(overrides: Overrides, listener: Listener) -> list[Outcome]:
    only("check", overrides, (*_RUN_SETTINGS, "results"))
    known = references()
    if "results" in overrides:
        return check(_read_figures(overrides, known), known)
    plans = _plans([{"fig": name} for name in known], overrides, listener)
    with open_workers(plans[0], listener, store_in=None) as workers:
        return check({plan.name: _simulated(plan, workers) for plan in plans}, known)


class Report(NamedTuple):
    """The verdicts, the fewest trials behind them, whether the check passed, and the page."""

    findings: list[Finding]
    trials: int
    passed: bool
    page: Path


def write_report(overrides: Overrides, listener: Listener) -> Report:
    """Judge the claims and write report.html, simulating what the folder `out` does not hold."""
    from repro.verify.report import report_html  # it draws, and `check` need not import that

    only("report", overrides, (*_RUN_SETTINGS, "out"))
    plans = report_plans(overrides, listener)
    folder = open_folder(plans[0].out)
    page = folder / "report.html"
    refuse_foreign([page])

    quiet = Listener(progress=listener.progress)  # the figures' notes are no news of the report
    stored, results = _readable(folder, listener), {}
    with resumable(folder, listener), open_workers(plans[0], listener, store_in=folder) as workers:
        for plan in plans:
            if plan.name in stored and _serves(stored[plan.name], plan, overrides, listener):
                results[plan.name] = stored.pop(plan.name)
            else:
                results[plan.name] = _simulated(plan, replace(workers, listener=quiet))

    findings, outcomes = judge(results), check(results, references())
    write_whole({page: report_html(findings, results, list(stored.values()), outcomes).encode()})
    trials = min(result.settings.trials for result in results.values())
    return Report(findings, trials, all(outcome.passed for outcome in outcomes), page)


def report_plans(overrides: Overrides, listener: Listener) -> list[Plan]:
    """A plan for each of `FIGURES`, under its name there, with the user's seed and trials."""
    asked = _plans([source.overrides for source in FIGURES.values()], overrides, listener)
    plans = []
    for (name, source), plan in zip(FIGURES.items(), asked, strict=True):
        if plan.settings.trials < FEWEST_TRIALS_OF.get(name, 0):
            more = overrides | {"trials": FEWEST_TRIALS_OF[name]}
            (plan,) = _plans([source.overrides], more, listener)
        plans.append(replace(plan, name=name))
    return plans


def _simulated(plan: Plan, workers: Workers) -> Record:
    return simulate(plan.settings, workers, name=plan.name, command=plan.command)


def _plans(starts: Sequence[Overrides], overrides: Overrides, listener: Listener) -> list[Plan]:
    composer = Composer(None, listener.note)
    plans = [make_plan(start | overrides, composer) for start in starts]
    trials = plans[0].settings.trials
    if trials < FEWEST_TRIALS:
        raise bad_value("trials", trials, f"at least {FEWEST_TRIALS}; fewer would prove too little")
    return plans


def _read_figures(overrides: Overrides, known: Mapping[str, Record]) -> dict[str, Record | str]:
    """For each figure its result, or the reason that there is none."""
    folder = Path(str(overrides["results"])).expanduser()
    if others := [key for key in overrides if key != "results"]:
        raise InputError(f"{others[0]} has no effect with results=, which only reads")
    if not folder.is_dir():
        raise InputError(f"results={folder}: expected a folder that fig=all has written")
    results: dict[str, Record | str] = {}
    for name in known:
        try:
            results[name] = read_record(folder, name)
        except InputError as error:
            results[name] = str(error)
    return results


def _readable(folder: Path, listener: Listener) -> dict[str, Record]:
    results = {}
    for name in stored_figures(folder):
        try:
            results[name] = read_record(folder, name)
        except InputError as error:
            listener.show_note(f"left out of the report: {error}")
    return results


def _serves(result: Record, plan: Plan, overrides: Mapping[str, Any], listener: Listener) -> bool:
    """A stored result serves if it has the shipped settings, and any seed or trials asked."""
    problem = mismatch(result, plan.settings)
    for key in {"seed", "trials"} & set(overrides):
        if getattr(result.settings, key) != getattr(plan.settings, key):
            problem = f"{key} is {getattr(result.settings, key)}"
    if result.settings.trials < FEWEST_TRIALS_OF.get(plan.name, 0):
        problem = f"its {result.settings.trials} trials are too few for a verdict"
    if problem:
        listener.show_note(f"{plan.name}: simulating afresh, since in the folder {problem}")
    return problem is None
