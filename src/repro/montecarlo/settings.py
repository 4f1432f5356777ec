"""Everything that decides a figure's numbers, typed and resolved, and the points that it spans."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from repro.pmu import Scenario

SCENARIO_AXES = (
    "beta",
    "epsilon",
    "snr_db",
    "K",
    "N",
    "delta_hz",
    "nominal_hz",
    "r",
    "beta_b",
    "epsilon_b",
)
LEVELS = {"detection": ("threshold", "pfa"), "false_alarm": ("tau",), "frequency": ()}
"""For each study, the settings that vary without changing the trials."""


@dataclass(frozen=True)
class Point:
    """One place on a curve. A level that the study has no use for is None."""

    scenario: Scenario
    pfa: float | None = None
    threshold: str | None = None
    tau: float | None = None

    def get(self, name: str) -> Any:
        return getattr(self if name in ("pfa", "threshold", "tau") else self.scenario, name)


@dataclass(frozen=True, kw_only=True)
class Figure:
    study: str
    curves: tuple[str, ...]
    x: str
    panels: str | None
    title: str
    y_label: str | None
    log_x: bool
    log_y: bool


@dataclass(frozen=True, kw_only=True)
class Settings:
    figure: Figure
    scenario: Mapping[str, tuple[float, ...]]
    trials: int
    seed: int
    pfa: tuple[float, ...]
    threshold: tuple[str, ...]
    tau: tuple[float, ...]
    precision: float | None
    max_trials: int
    search_hz: float
    unbiased_angle: bool
    detectors: Mapping[str, str]

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """The values of every setting that may have several, with the x axis last."""
        axes = {name: self.scenario[name] for name in SCENARIO_AXES}
        axes |= {name: getattr(self, name) for name in LEVELS[self.figure.study]}
        return dict(sorted(axes.items(), key=lambda item: item[0] == self.figure.x))

    def points(self) -> list[Point]:
        axes, harmonics = self.axes, self.scenario["harmonics"]
        return [
            point_from(dict(zip(axes, values, strict=True)) | {"harmonics": harmonics})
            for values in product(*axes.values())
        ]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def point_from(values: Mapping[str, Any]) -> Point:
    scenario = Scenario(**{name: values[name] for name in (*SCENARIO_AXES, "harmonics")})
    return Point(scenario, values.get("pfa"), values.get("threshold"), values.get("tau"))


def settings_from(stored: Mapping[str, Any]) -> Settings:
    """The inverse of `Settings.as_dict`, also after a trip through JSON."""
    values = _with_tuples(stored)
    return Settings(**values | {"figure": Figure(**values["figure"])})


def _with_tuples(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_tuples(item) for key, item in value.items()}
    return tuple(value) if isinstance(value, list) else value
