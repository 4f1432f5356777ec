"""One run of subset simulation: how often a statistic of Gaussian noise is very large."""

import math
from collections.abc import Callable

import numpy as np

from repro.pmu.arrays import Reals

Statistic = Callable[[Reals], Reals]

RUNS = 20
CHAINS = 500
STEPS = 10
SAMPLES = CHAINS * STEPS
RANKS = np.unique(np.geomspace(1, SAMPLES, 60).round().astype(int))


def levels(lowest_rate: float) -> int:
    """The levels that reach `lowest_rate`, one for each power of ten."""
    return max(1, math.ceil(-math.log10(lowest_rate) - 1e-9))


def evaluations(lowest_rate: float) -> int:
    """The number of waveforms on which one run down to `lowest_rate` computes the statistic."""
    return levels(lowest_rate) * SAMPLES


def explore(
    statistic: Statistic, *, shape: tuple[int, ...], rng: np.random.Generator, lowest_rate: float
) -> Reals:
    """One run. A row for each level: its share of moves taken, then its values at `RANKS`."""
    rows = []
    states, values = np.zeros((CHAINS, *shape)), np.full(CHAINS, -np.inf)
    floor, stride = -np.inf, 1.0
    for level in range(levels(lowest_rate)):
        best, best_values = states.copy(), np.full(CHAINS, -np.inf)
        seen, moves = [], 0.0
        for _ in range(STEPS):
            proposed = stride * rng.standard_normal(states.shape)
            proposed += math.sqrt(1 - stride**2) * states
            found = np.asarray(statistic(proposed), dtype=float)
            taken = ~(found <= floor)
            states[taken], values[taken] = proposed[taken], found[taken]
            seen.append(values.copy())
            moves += taken.mean() / STEPS
            if level:
                stride = min(1.0, stride * math.exp(taken.mean() - 0.4))
            order = np.argsort(np.concatenate([best_values, values]), kind="stable")
            leaving, entering = order[:CHAINS], order[CHAINS:]
            leaving, entering = leaving[leaving < CHAINS], entering[entering >= CHAINS] - CHAINS
            best[leaving], best_values[leaving] = states[entering], values[entering]
        descending = np.sort(np.concatenate(seen))[::-1]
        rows.append([moves, *descending[RANKS - 1]])
        states, values, floor = best, best_values, descending[CHAINS]
        stride *= 0.8
    return np.array(rows)
