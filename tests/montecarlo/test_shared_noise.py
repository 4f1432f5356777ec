"""`shared_noise=true`: one draw of the noise for all points."""

import tracemalloc

import numpy as np
import pytest
from helpers import SMALL, result_of, rows_of, z_limit

SHARED = (*SMALL, "shared_noise=true")
SWEEP = (*SHARED, "scenario.beta=linspace(1,3,21)", "scenario.snr_db=[0,5]", "trials=4000")


def test_against_the_exact_law_and_smooth():
    result = result_of(*SWEEP)
    for row, exact in zip(
        rows_of(result, "glrt_known"), rows_of(result, "theory_glrt_known"), strict=True
    ):
        assert abs(row.value - exact.value) <= z_limit(42) * max(row.std_error, 1 / row.trials)
    errors = [
        row.value - exact.value
        for row, exact in zip(
            *(rows_of(result, c, snr_db=0) for c in ("glrt_known", "theory_glrt_known")),
            strict=True,
        )
    ]
    # With noise of their own, neighbours would differ by √2 binomial errors, about 0.01.
    assert np.std(np.diff(errors)) < 0.005


def test_the_noise_is_drawn_once_under_each_hypothesis(monkeypatch):
    drawn = []

    class Counting(np.random.Generator):
        def standard_normal(self, shape):
            drawn.append(shape[0])
            return super().standard_normal(shape)

    monkeypatch.setattr(np.random, "default_rng", lambda seed: Counting(np.random.PCG64(seed)))
    result_of(*SWEEP, n_jobs=1)
    assert sum(drawn) == 2 * 4000


def test_trials_under_h0_are_not_those_under_h1():
    """If they were, the rate of a point inside H0 would be the quantile's own, in every run."""
    words = (*SHARED, "scenario.beta=1", "figure.curves=[vuf]")
    rates = [result_of(*words, seed=seed).table["value"].item() for seed in range(30)]
    assert np.std(rates) > 0.5 * np.sqrt(2 * 0.15 * 0.85 / 400)


@pytest.mark.parametrize(
    "words",
    [
        ("trials=60000", "scenario.beta=[1.2,1.5,2]", "figure.curves=[vuf]"),
        ("precision=0.02", "scenario.K=[4,12]", "threshold=composite"),
        ("+disturbances.tone=disturbances.interharmonic", "scenario.noise_correlation=[0,0.5]"),
    ],
)
def test_neither_the_workers_nor_another_point_change_a_row(words):
    alone = rows_of(result_of(*SHARED, *words, n_jobs=1))
    assert alone == rows_of(result_of(*SHARED, *words, n_jobs=3))
    assert set(alone) < set(rows_of(result_of(*SHARED, *words, "scenario.snr_db=[3,0]")))


def test_memory_does_not_grow_with_the_points():
    def peak(points):
        words = (f"scenario.beta=linspace(1,2,{points})", "trials=20000", "figure.curves=[vuf]")
        tracemalloc.start()
        result_of(*SHARED, *words, n_jobs=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    one_points_statistics = 20000 * 8
    assert peak(140) - peak(10) < 130 * one_points_statistics / 10
