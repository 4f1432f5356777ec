"""The three kinds of study: given how many trials each point gets, its estimates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from repro.montecarlo.blocks import Block
from repro.montecarlo.curves import formula_threshold
from repro.montecarlo.intervals import (
    Calibration,
    Estimate,
    calibrate,
    fixed,
    positive_mean,
    proportion,
)
from repro.montecarlo.settings import Point
from repro.montecarlo.workers import Workers
from repro.pmu import Scenario

Estimates = dict[tuple[str, Point], Estimate]
Thresholds = dict[tuple[str, Point], Calibration]
Groups = dict[tuple[Scenario, int], list[Point]]


def frequency(trials: Mapping[Point, int], template: Block, workers: Workers) -> Estimates:
    """The mean squared error of each frequency estimator."""
    workers.on_plan(sum(trials.values()))
    jobs = [
        replace(template, scenario=point.scenario, trials=n, keep="moments")
        for point, n in trials.items()
    ]
    estimates = {}
    for (point, n), results in zip(trials.items(), workers.run(jobs), strict=True):
        for curve, (total, squares) in zip(template.curves, np.sum(results, axis=0), strict=True):
            estimates[curve, point] = positive_mean(float(total), float(squares), n)
    return estimates


def exceedance(trials: Mapping[Point, int], template: Block, workers: Workers) -> Estimates:
    """How often each detector exceeds its threshold: a given τ, a formula's, or a calibrated one.

    Points that differ only in the threshold are counted on the same trials.
    """
    names = _names(template)
    thresholds: Thresholds = {}
    nulls: Groups = defaultdict(list)
    groups: Groups = defaultdict(list)
    for point, n in trials.items():
        groups[point.scenario, n].append(point)
        for name in names:
            tau = formula_threshold(name, point) if point.tau is None else point.tau
            if tau is not None:
                thresholds[name, point] = fixed(tau)
        if any((name, point) not in thresholds for name in names):
            nulls[point.scenario.null, n].append(point)

    workers.on_plan(sum(n for _, n in [*nulls, *groups]))
    thresholds = _calibrated(nulls, template, workers) | thresholds

    def cuts(points: Sequence[Point]) -> tuple[tuple[float, ...], ...]:
        return tuple(
            tuple(cut for point in points for cut in thresholds[name, point].cuts) for name in names
        )

    jobs = [
        replace(template, scenario=scenario, trials=n, keep="counts", cuts=cuts(points))
        for (scenario, n), points in groups.items()
    ]
    estimates = {}
    for ((_, n), points), results in zip(groups.items(), workers.run(jobs), strict=True):
        counts = np.sum(results, axis=0).reshape(len(names), len(points), -1)
        for name, by_point in zip(names, counts, strict=True):
            for point, above in zip(points, by_point, strict=True):
                estimates[name, point] = proportion(above, n, thresholds[name, point].noise)
    return estimates


def _calibrated(nulls: Groups, template: Block, workers: Workers) -> Thresholds:
    """Each detector's own quantiles under H0, one sample for all the points that share an H0."""
    jobs = [replace(template, scenario=null, trials=n, keep="values") for null, n in nulls]
    thresholds = {}
    for points, results in zip(nulls.values(), workers.run(jobs), strict=True):
        for row, name in enumerate(_names(template)):
            statistics = np.concatenate([result[row] for result in results])
            statistics.sort()
            for point in points:
                assert point.pfa is not None
                thresholds[name, point] = calibrate(statistics, point.pfa)
        results.clear()  # or it would stay in memory while the next H0 is simulated
    return thresholds


def _names(template: Block) -> list[str]:
    return [*template.curves, *(detector.name for detector in template.detectors)]
