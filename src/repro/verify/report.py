"""One page with the verdicts, the figures, the check and the corrections. It loads nothing."""

from base64 import b64encode
from collections import Counter
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from repro.files import SIGNATURE
from repro.montecarlo.measure.built_in import curves_of
from repro.montecarlo.record import Record, current_versions
from repro.montecarlo.settings import LATER_AXES, SCENARIO_DEFAULTS
from repro.results.of_figure import Result, restyled
from repro.results.output import rendered
from repro.results.table import cell
from repro.verify import evidence
from repro.verify.check import FALSE_FAILURE_RATE, Outcome
from repro.verify.errata import errata_numbers
from repro.verify.figures import FIGURES, FURTHER_FIGURES, PAPER_FIGURES
from repro.verify.findings import PAPERS_TRIALS, Finding
from repro.verify.gaps import CONFIDENCE

_LONGEST_LIST = 6
_PHONE_WIDTH_IN = 3.5  # panels then stand one above the other, and a phone shows them at full size


def report_html(
    findings: Sequence[Finding],
    results: Mapping[str, Record],
    others: Sequence[Record],
    outcomes: Sequence[Outcome],
) -> str:
    """The text of the page.

    Args:
        findings: the claims, judged.
        results: all of `FIGURES` by name, which the findings rest on.
        others: further results, which are shown and not judged.
        outcomes: those of the check.
    """
    environment = Environment(
        loader=PackageLoader("repro.verify"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"png": _png, "settings": _settings, "power_of_ten": _power_of_ten}
    return environment.get_template("report.html").render(
        signature=SIGNATURE,
        findings=findings,
        own_counts=Counter(finding.verdict for finding in findings),
        beyond_counts=Counter(finding.verdict_beyond for finding in findings),
        margins=evidence,
        papers_trials=PAPERS_TRIALS,
        labels={name: source.label for name, source in FIGURES.items()},
        paper_figures=[results[name] for name in PAPER_FIGURES],
        further_figures=[results[name] for name in FURTHER_FIGURES],
        confidence=CONFIDENCE,
        results=list(results.values()),
        others=others,
        outcomes=outcomes,
        false_failure_rate=FALSE_FAILURE_RATE,
        n=errata_numbers(),
        versions=current_versions(),
    )


def _png(result: Record) -> str:
    narrow = Result(restyled(result, {"width_in": _PHONE_WIDTH_IN}))
    return b64encode(rendered(narrow, result.name, ["png"])["png"]).decode()


def _settings(result: Record) -> dict[str, str]:
    settings = result.settings
    # What the paper does not vary is named only where it is set.
    unused = [name for name in LATER_AXES if settings.scenario[name] == (SCENARIO_DEFAULTS[name],)]
    shown = {name: _values(values) for name, values in settings.axes.items() if name not in unused}
    shown |= {"harmonics": cell(settings.scenario["harmonics"])}
    shown |= {"trials": cell(settings.trials), "seed": cell(settings.seed)}
    if settings.precision:
        shown["precision"] = cell(settings.precision)
    if any("search_hz" in curve.options for curve in curves_of(settings).values()):
        shown["search_hz"] = cell(settings.search_hz)
    return shown | {f"detectors.{name}": target for name, target in settings.detectors.items()}


def _values(values: Sequence[object]) -> str:
    words = [f"{value:.4g}" if isinstance(value, float) else str(value) for value in values]
    if len(words) > _LONGEST_LIST:
        return f"{words[0]} … {words[-1]} ({len(words)} values)"
    return ", ".join(words)


def _power_of_ten(number: float) -> str:
    """Such as 7.2·10⁻⁹."""
    mantissa, exponent = f"{number:.1e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{mantissa}·10{raised}"
