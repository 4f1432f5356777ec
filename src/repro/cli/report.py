"""`repro report`: gather the results that the claims need, and write report.html."""

import sys
from collections.abc import Mapping
from pathlib import Path

from repro.cli.check import RUN_SETTINGS, only, references, require_enough
from repro.cli.execute import open_compute, open_store, resumable, simulate
from repro.config.overrides import split
from repro.config.plans import Plan, make_plan, make_plans
from repro.errors import InputError
from repro.files import open_folder, refuse_foreign, write_whole
from repro.montecarlo.results import Record, read_result, stored_names
from repro.verify.check import check, mismatch
from repro.verify.claims import EXPERIMENTS, judge
from repro.verify.report import report_html


def main(arguments: list[str]) -> int:
    overrides = only("report", split(arguments), (*RUN_SETTINGS, "out"))
    plans = make_plans({"fig": "all", **overrides})
    plans += [make_plan({"experiment": name, **overrides}) for name in EXPERIMENTS]
    require_enough(plans[0].settings.trials)
    folder = open_folder(plans[0].out)
    page = folder / "report.html"
    refuse_foreign([page])

    stored, store, results = _stored(folder), open_store(folder), {}
    with resumable(folder), open_compute(plans[0]) as compute:
        for plan in plans:
            if plan.name in stored and _serves(stored[plan.name], plan, overrides):
                results[plan.name] = stored.pop(plan.name)
            else:
                results[plan.name] = simulate(plan, compute, store)

    outcomes = check(results, references())
    write_whole({page: report_html(results, list(stored.values()), outcomes).encode()})
    for finding in judge(results):
        print(f"{finding.verdict:<15}{finding.claim}")
    passed = all(outcome.passed for outcome in outcomes)
    print(f"check {'passed' if passed else 'FAILED'}, wrote {page}")
    return 0 if passed else 1


def _stored(folder: Path) -> dict[str, Record]:
    results = {}
    for name in stored_names(folder):
        try:
            results[name] = read_result(folder, name)
        except InputError as error:
            print(f"note: left out of the report: {error}", file=sys.stderr)
    return results


def _serves(result: Record, plan: Plan, overrides: Mapping[str, str]) -> bool:
    """A stored result serves if it has the shipped settings, and any seed or trials asked."""
    problem = mismatch(result, plan.settings)
    for key in {"seed", "trials"} & set(overrides):
        if getattr(result.settings, key) != getattr(plan.settings, key):
            problem = f"{key} is {getattr(result.settings, key)}"
    if problem:
        print(
            f"note: {plan.name}: simulating afresh, since in the folder {problem}", file=sys.stderr
        )
    return problem is None
