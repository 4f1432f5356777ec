"""A claim's evidence and verdict, and picking the rows that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass

from repro.montecarlo.results import Record
from repro.montecarlo.table import Row
from repro.verify.evidence import Evidence

Results = Mapping[str, Record]
Span = tuple[float, float]
Found = tuple[list[Evidence], list[Evidence]]
"""Evidence at the paper's own settings, and evidence beyond them."""


@dataclass(frozen=True)
class Finding:
    claim: str
    section: str
    own: list[Evidence]
    beyond: list[Evidence]

    @property
    def verdict(self) -> str:
        if all(evidence.holds for evidence in self.own + self.beyond):
            return "holds"
        return "holds in part" if any(each.holds for each in self.own) else "does not hold"


def rows(results: Results, names: str, curves: str, **where: float | str | Span) -> list[Row]:
    """The rows of these figures and curves at which each setting has a value, or lies in a span."""

    def fits(row: Row) -> bool:
        return all(
            wanted[0] <= row.point.get(key) <= wanted[1]
            if isinstance(wanted, tuple)
            else row.point.get(key) == wanted
            for key, wanted in where.items()
        )

    def order(row: Row) -> list[float]:
        return [row.point.get(key) for key in results[names.split()[0]].settings.axes]

    return [
        row
        for name in names.split()
        for curve in curves.split()
        for row in sorted(filter(fits, results[name].curve(curve)), key=order)
    ]


def two_curves(
    results: Results, names: str, one: str, other: str, **where: float | str | Span
) -> tuple[list[Row], list[Row]]:
    return rows(results, names, one, **where), rows(results, names, other, **where)
