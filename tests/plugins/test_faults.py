"""The faults of learned models: each gives the right number, an error, or a note on its cause."""

import os
import threading

import numpy as np
import pytest

from repro import InputError, pmu, run

SETTINGS = dict(scenario={"beta": [1, 1.5, 2, 3], "snr_db": 0}, figure={"curves": ["vuf"]})
SHARED = {}
CONFIG = threading.local()  # as scikit-learn keeps what set_config was given


def size_of(negative):
    return abs(negative.mean(1))


def plain(positive, negative, known):
    return size_of(negative)


class KeepsItsInput:
    def __call__(self, positive, negative, known):
        self.negative = negative
        pmu.cml_frequency(positive, negative, known, hypothesis="H1")  # time for another thread
        return size_of(self.negative)


def through_a_global(positive, negative, known):
    SHARED["negative"] = negative
    pmu.cml_frequency(positive, negative, known, hypothesis="H1")
    return size_of(SHARED["negative"])


def tidies_up(positive, negative, known):
    SHARED["input"] = negative
    size = size_of(SHARED["input"])
    SHARED.pop("input")
    return size


class NeedsItsConfig:
    def __call__(self, positive, negative, known):
        return size_of(negative) * CONFIG.scale


def mine(detector, trials=2000, **settings):
    result = run("pd_vs_beta", detectors={"mine": detector}, trials=trials, **SETTINGS | settings)
    return list(result.table.query("curve == 'mine'")["value"]), " ".join(result.notes)


@pytest.mark.parametrize("detector", [KeepsItsInput(), through_a_global, tidies_up])
def test_state_gives_the_numbers_of_one_thread(detector, tmp_path):
    figure = {"curves": ["vuf"], "formats": "svg"}
    values, notes = mine(detector, n_jobs=4, out=tmp_path, figure=figure)
    assert values == mine(plain)[0] and "detector 'mine' keeps state" in notes


def test_a_disturbance_with_state_runs_in_one_thread_too():
    threads = set()

    def keeps(samples, scenario, rng):
        SHARED["samples"] = samples.copy()
        if len(samples) > 1000:
            threads.add(threading.get_ident())
        return SHARED["samples"]

    assert mine(plain, disturbances={"keeps": keeps}, n_jobs=4)[0] == mine(plain)[0]
    assert threads == {threading.get_ident()}


def test_a_generator_of_its_own_gives_the_numbers_of_one_thread_and_a_note():
    def jittered():
        rng = np.random.default_rng(0)
        return lambda p, n, known: size_of(n) + 0.1 * rng.random(len(n))

    values, notes = mine(jittered(), n_jobs=4, shared_noise=True)
    assert values == mine(jittered(), n_jobs=1, shared_noise=True)[0]
    assert "the seed alone does not fix its numbers" in notes


def test_a_setting_of_this_thread_is_not_lost(monkeypatch):
    monkeypatch.setattr(CONFIG, "scale", 2.0, raising=False)
    values, notes = mine(NeedsItsConfig(), n_jobs=4)
    assert values == mine(plain)[0] and "in another thread" in notes and "set_config" in notes


@pytest.mark.processes
def test_a_setting_that_a_dask_worker_lacks_is_named(monkeypatch):
    monkeypatch.setattr(np, "_scale", 2.0, raising=False)
    with pytest.raises(InputError, match=r"not the same on a dask worker.*set_config"):
        mine(lambda p, n, known: abs(n[:, 0]) * getattr(np, "_scale", 1), backend="dask", n_jobs=1)


def test_a_sound_detector_gets_no_note_and_keeps_its_threads(capsys):
    lock, model = threading.Lock(), {}

    def sound(positive, negative, known):
        """It loads its model when first called, behind a lock, and works in single precision."""
        with lock:
            if not model:
                model["weights"] = np.full(known.K, 1 / known.K, dtype=np.complex64)
        if len(negative) >= 1000:
            print(threading.current_thread() is threading.main_thread())
        return abs(negative.astype(np.complex64) @ model["weights"])

    assert mine(sound, n_jobs=2)[1] == ""
    assert capsys.readouterr().out.count("False") >= 5  # four points, and their threshold


def test_ties_at_the_threshold_get_a_note_whose_advice_works():
    def saturated(positive, negative, known):
        return np.minimum(size_of(negative) / 0.15, 1)

    values, notes = mine(saturated)
    assert values == [0] * 4 and "the very value of its threshold, 1," in notes
    assert "a rate as low as 0 in place of pfa=0.15" in notes and "flipped" not in notes
    values, notes = mine(lambda *inputs: saturated(*inputs) + 1e-9 * pmu.glrt(*inputs))
    assert values[-1] > 0.9 and notes == ""
    assert mine(lambda p, n, known: np.maximum(size_of(n), 0.1))[1] == ""  # ties far below it


def test_a_flipped_sign_gets_a_note_and_a_useless_statistic_none():
    assert "its sign may be flipped" in mine(lambda p, n, known: -size_of(n))[1]
    assert mine(lambda p, n, known: (n[:, 0] - n[:, 1]).real)[1] == ""


@pytest.mark.parametrize(
    "scaled",
    [lambda x: x / x.max(), lambda x: (x - x.mean()) / x.std(), lambda x: x.argsort().argsort()],
)
def test_scaling_across_the_batch_gets_a_note(scaled):
    assert "beside other trials" in mine(lambda p, n, known: scaled(size_of(n)), trials=200)[1]


def test_a_fault_is_found_at_any_value_of_a_parameter():
    def with_modes(positive, negative, known, mode):
        if mode == "stateful":
            return through_a_global(positive, negative, known)
        return size_of(negative) / (size_of(negative).max() if mode == "scaled" else 1)

    modes = ["plain", "scaled", "stateful"]
    values, notes = mine({"_target_": with_modes, "mode": modes}, n_jobs=4)
    assert "'mine' with mode=scaled answers a trial differently" in notes and "keeps state" in notes
    assert values[:4] == values[8:] == mine(plain)[0] and "mode=plain" not in notes


def test_a_buffer_that_only_full_mini_batches_use_is_state_too():
    buffer = np.empty(1024)

    def buffered(positive, negative, known):
        sizes = size_of(negative)
        for start in range(0, len(sizes) - 1023, 1024):
            buffer[:] = sizes[start : start + 1024]
            pmu.cml_frequency(positive[:200], negative[:200], known, hypothesis="H1")
            sizes[start : start + 1024] = buffer
        return sizes

    values, notes = mine(buffered, n_jobs=4)
    assert values == mine(plain)[0] and "keeps state" in notes


@pytest.mark.parametrize(
    "scaled",
    [
        lambda x: x / x.mean() if len(x) >= 200 else x,
        lambda x: np.where(np.arange(len(x)) < (len(x) // 512 * 512 or len(x)), x, 0),
        lambda x: np.maximum(x - 0.1, 0) / (np.maximum(x - 0.1, 0).max() + 1e-9) + 1e-9 * x,
    ],
    ids=["long batches", "a last mini-batch", "an imbalance"],
)
def test_scaling_gets_its_note_though_it_shows_only_in(scaled):
    scenario = {"beta": [1, 2], "snr_db": 35}
    notes = mine(lambda p, n, known: scaled(size_of(n)), scenario=scenario)[1]
    assert "beside other trials" in notes


def test_a_disturbance_that_works_across_the_batch_gets_the_note_too():
    def across(axis):
        return lambda x, scenario, rng: x - x.mean(axis, keepdims=True) + rng.random(x.shape)

    assert "beside other trials" in mine(plain, disturbances={"offset": across(0)}, trials=200)[1]
    assert mine(plain, disturbances={"offset": across(2)}, trials=200)[1] == ""


@pytest.mark.processes
def test_a_scratch_file_is_not_shared_by_a_clusters_workers(tmp_path):
    path, client = str(tmp_path / "scratch.npy"), os.getpid()

    def through_a_file(positive, negative, known):
        assert os.getpid() == client
        np.save(path, negative)
        return abs(np.load(path).mean(1))

    values, notes = mine(through_a_file, backend="dask", n_jobs=2)
    assert values == mine(plain)[0] and "scratch file" in notes
