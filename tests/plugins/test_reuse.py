"""Stored work is reused for each curve, and never when a plug-in has changed."""

import os
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from omegaconf import OmegaConf

from repro import run

TRIALS = 3000  # more than the probes and the twins take
BASE = dict(scenario={"beta": [1.5, 3], "snr_db": 20}, trials=TRIALS, n_jobs=1)


@pytest.fixture
def computed(tmp_path, monkeypatch, without_pictures):
    """Runs into one folder. It gives the values, and the number of curves that were computed."""
    monkeypatch.chdir(tmp_path)

    def call(**settings):
        before = set(tmp_path.glob(".store/*.npz"))
        result = run("pd_vs_beta", out=tmp_path, **BASE | settings)
        added = set(tmp_path.glob(".store/*.npz")) - before
        return list(result.table["value"]), sum(map(holds_statistics, added))

    return call


def holds_statistics(path):
    """Each curve has one such file, from the trials that set its threshold. The rest hold bits."""
    return path.stat().st_size > 8 * TRIALS


def power(positive, negative, pmu, weight=0):
    return abs(negative.mean(1)) + weight * abs(positive[:, 0])


@pytest.mark.parametrize("shared_noise", [False, True])
def test_only_a_new_curve_is_computed(computed, shared_noise):
    def again(**settings):
        values, curves = computed(shared_noise=shared_noise, **settings)
        afresh = run("pd_vs_beta", shared_noise=shared_noise, **BASE | settings)
        assert values == list(afresh.table["value"])
        return curves

    assert again() == 3
    assert again(figure={"curves": ["vuf", "glrt"]}) == 0
    assert again(detectors={"a": power}) == 1
    assert again(detectors={"b": partial(power, weight=1), "a": power}) == 1


def test_an_edit_of_its_file_counts_and_one_of_another_detectors_does_not(computed, tmp_path):
    for name in ("one", "two"):
        (tmp_path / f"{name}.py").write_text("def f(p, n, pmu): return abs(n[:, 0])\n")
    computed(detectors={"one": "one.f"})
    both = {"two": "two.f", "one": "one.f"}
    assert computed(detectors=both)[1] == 1
    (tmp_path / "two.py").write_text("def f(p, n, pmu): return abs(n[:, 0])\nUNUSED = 1")
    assert computed(detectors=both)[1] == 1


HIDING_PLACES = {
    "vectorize": "@np.vectorize\ndef limit(): return LIMIT",
    "frompyfunc": "ufunc = np.frompyfunc(lambda x: LIMIT, 1, 1)\nlimit = partial(ufunc, 0)",
    "cache": "@cache\ndef limit(): return LIMIT",
    "cached_property": """
class Model:
    @cached_property
    def top(self): return LIMIT
def limit(): return Model().top""",
    "slots": """
@dataclass(slots=True, frozen=True)
class Model:
    top: float
MODEL = Model(LIMIT)
def limit(): return MODEL.top""",
    "static method": """
class Base(ABC):
    @staticmethod
    def top(): return LIMIT if "a" in {"a", "b", "c"} else 0
class Model(Base): pass
def limit(): return Model.top()""",
}
NOTEBOOK = """
import numpy as np
from abc import ABC
from dataclasses import dataclass
from functools import cache, cached_property, partial
{hidden}
def detect(p, n, pmu): return np.minimum(abs(n[:, 0]), float(limit()))
"""


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_an_edit_in_a_notebook_is_noticed_wherever_it_hides(computed, place):
    """There is no file to read, and no trial is large enough for an answer to show the edit."""

    def again(limit):
        cells = {"__name__": "__main__"}
        exec(NOTEBOOK.format(hidden=HIDING_PLACES[place].replace("LIMIT", limit)), cells)
        return computed(detectors={"a": cells["detect"]})[1]

    assert again("50") == 4 and again("50") == 0 and again("60") == 1


@pytest.mark.processes
def test_a_new_process_finds_the_work_and_a_cluster_can_load_all_such_code(spawn, tmp_path):
    words = ["fig=pd_vs_beta", "scenario.beta=2", "trials=400", "figure.formats=svg", "out=a"]
    for number, hidden in enumerate(HIDING_PLACES.values()):
        if "frompyfunc" not in hidden:  # which NumPy cannot pickle
            source = NOTEBOOK.format(hidden=hidden.replace("LIMIT", "50"))
            (tmp_path / f"m{number}.py").write_text(source)
            words.append(f"+detectors.d{number}=m{number}.detect")
    assert spawn(*words, "backend=dask", "n_jobs=1").communicate()[1] == ""
    assert spawn(*words).communicate()[1] == "note: pd_vs_beta: reused 1600 stored trials\n"


def test_a_cutoff_from_the_environment_is_noticed_where_it_matters(computed, monkeypatch):
    """It shows at β = 3 alone, and so not on trials of any other point."""

    def gated(positive, negative, pmu):
        size = abs(negative.mean(1))
        return np.where(size < float(os.environ["CUTOFF"]), size, 0)

    found = []
    for cutoff in ("9", "0.35"):
        monkeypatch.setenv("CUTOFF", cutoff)
        found.append(computed(detectors={"gated": gated})[0][-1])
    assert found == [1, 0]


@pytest.mark.parametrize(
    "kind",
    [float, np.atleast_1d, Fraction, lambda x: {"a": [x]}, lambda x: SimpleNamespace(a=x),
     lambda x: OmegaConf.create({"a": x})],
)  # fmt: skip
def test_a_variable_is_noticed_even_where_no_answer_shows_it(computed, kind):
    def detector_with(limit):
        return lambda p, n, pmu: abs(n[:, 0]) * bool(limit)

    computed(detectors={"a": detector_with(kind(1))})
    assert computed(detectors={"a": detector_with(kind(1))})[1] == 0
    assert computed(detectors={"a": detector_with(kind(2))})[1] == 1


def test_a_changed_disturbance_computes_the_built_in_curves_again(computed, monkeypatch):
    def gain(samples, scenario, rng):
        return samples * float(os.environ["GAIN"])

    for value in "12":
        monkeypatch.setenv("GAIN", value)
        assert computed(disturbances={"gain": gain})[1] == 3
    assert computed(disturbances={"gain": gain})[1] == 0
