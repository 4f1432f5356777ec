"""One page with the verdicts, the figures, the check and the corrections. It loads nothing."""

from base64 import b64encode
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from repro.files import SIGNATURE
from repro.montecarlo.results import Record, current_versions
from repro.montecarlo.table import cell
from repro.plots.curves import picture
from repro.verify import claims
from repro.verify.check import FALSE_FAILURE_RATE, Outcome
from repro.verify.errata import errata_numbers
from repro.verify.evidence import CONFIDENCE

_LONGEST_LIST = 6


def report_html(
    results: Mapping[str, Record], others: Sequence[Record], outcomes: Sequence[Outcome]
) -> str:
    """`results` are what the claims need; `others` are shown, and not judged."""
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
        findings=claims.judge(results),
        margins=claims,
        confidence=CONFIDENCE,
        results=list(results.values()),
        others=others,
        outcomes=outcomes,
        false_failure_rate=FALSE_FAILURE_RATE,
        n=errata_numbers(),
        versions=current_versions(),
    )


def _png(result: Record) -> str:
    return b64encode(picture(result, ["png"])["png"]).decode()


def _settings(result: Record) -> dict[str, str]:
    settings = result.settings
    shown = {name: _values(values) for name, values in settings.axes.items()}
    shown |= {"harmonics": cell(settings.scenario["harmonics"])}
    shown |= {"trials": cell(settings.trials), "seed": cell(settings.seed)}
    if settings.precision:
        shown["precision"] = cell(settings.precision)
    if settings.figure.study == "frequency":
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
    return (
        f"{mantissa}·10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
    )
