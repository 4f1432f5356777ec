import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, copy_references, reference, result_of, shipped, shown_by_cfg
from scipy import stats

from repro import pmu
from repro.config import catalog
from repro.montecarlo.engine import trials
from repro.montecarlo.measure.bench import Bench
from repro.montecarlo.measure.built_in import BUILT_IN
from repro.pmu import projection, simulator
from repro.verify import check
from repro.verify.gathering import references
from repro.verify.scores import score

REFERENCES = references()


@pytest.fixture
def failures(repro, without_pictures):
    """Of one figure that is simulated now, at the levels of the whole check."""

    def call(name):
        assert repro(f"fig={name}", "out=a").code == 0
        lines = repro("check", "results=a").out.splitlines()
        return [line for line in lines if line.split()[:2] == ["FAIL", name]]

    return call


def snr_off(monkeypatch):
    def add_signal(noise, scenario):
        return simulator.add_signal(noise, replace(scenario, snr_db=scenario.snr_db + 0.5))

    monkeypatch.setattr(trials, "add_signal", add_signal)


def no_whitening(monkeypatch):
    monkeypatch.setattr(
        projection,
        "inverse_covariance",
        lambda known: np.eye(known.K) / pmu.covariance(known)[0, 0],
    )
    monkeypatch.setattr(projection, "_coefficients", projection._coefficients.__wrapped__)


def swapped(monkeypatch):
    monkeypatch.setattr(trials, "add_signal", lambda *inputs: simulator.add_signal(*inputs)[::-1])


def r_left_out(monkeypatch):
    for name, wrong in (("glrt", "glrt_snh"), ("glrt_known", "glrt_snh_known")):
        monkeypatch.setitem(BUILT_IN, name, replace(BUILT_IN[name], plugin=BUILT_IN[wrong].plugin))


def k_off_by_one(monkeypatch):
    def world_at(bench, point):
        return trials.World(replace(point.scenario, K=point.scenario.K + 1))

    monkeypatch.setattr(Bench, "world_at", world_at)


@pytest.mark.parametrize(
    ("plant", "name"),
    [
        (snr_off, "pd_vs_beta"),
        (snr_off, "freq_mse"),
        (no_whitening, "false_alarm"),
        (swapped, "pd_vs_beta"),
        (r_left_out, "false_alarm"),
        (k_off_by_one, "freq_mse"),
    ],
)
def test_a_planted_error_is_caught_by_a_simulated_curve(failures, monkeypatch, plant, name):
    plant(monkeypatch)
    assert [line for line in failures(name) if "z=" in line]


@pytest.mark.parametrize("name", ["pd_vs_beta", "false_alarm", "freq_mse"])
def test_without_the_errors_the_same_runs_pass(failures, name):
    assert not failures(name)


def test_theory_catches_an_error_that_the_reference_shares(monkeypatch, without_pictures, tmp_path):
    r_left_out(monkeypatch)
    result_of("fig=false_alarm", out=tmp_path)
    monkeypatch.setattr("repro.verify.gathering.REFERENCE", tmp_path)
    wrong = references()
    failed = [each.curve for each in check.check(wrong, wrong) if not each.passed]
    assert failed == ["glrt_known vs theory"]


def test_a_small_shift_everywhere_is_caught_though_no_point_is_off():
    rows = REFERENCES["pd_vs_k"].curve("glrt", snr_db=0)
    scores = score("detection", rows, [row.value + 0.02 for row in rows], 5000)
    failed = check.failed_tests(scores, check.level(REFERENCES))
    assert "whole curve shifted" in failed and "point out of tolerance" not in failed


def test_an_error_that_is_too_small_is_caught_where_the_tail_is_heavy():
    rows = REFERENCES["freq_mse"].curve("angle", delta_hz=0.1)
    scores = score("frequency", rows, [rows[0].value / 4, *(row.value for row in rows[1:])], 5000)
    assert check.failed_tests(scores, check.level(REFERENCES)) == ["point out of tolerance"]


def test_point_scores_against_scipys_binomial():
    row = REFERENCES["false_alarm"].curve("theory_glrt_known", tau=2.5)[0]
    z = score("false_alarm", [row], [15 / 5000], 5000).z[0]
    assert stats.norm.sf(z) == pytest.approx(stats.binom.sf(14, 5000, row.value), rel=1e-3)


def test_the_tests_keep_their_level_when_points_share_a_threshold():
    """Draws from the exact law: a Beta rate for the threshold, then a binomial at each point."""
    rows = REFERENCES["pd_vs_beta"].curve("theory_glrt_known", snr_db=0)[::4]
    rng, draws, alpha = np.random.default_rng(9), 200, 0.05
    failed = []
    for rate in rng.beta(750, 4251, draws):
        tau = pmu.exact_threshold(rows[0].point.scenario.null, rate)
        counts = rng.binomial(5000, [pmu.exact_exceedance(row.point.scenario, tau) for row in rows])
        failed += check.failed_tests(score("detection", rows, counts / 5000, 5000), alpha)
    assert 0 < max(map(failed.count, failed)) <= stats.binom.isf(1e-3 / 3, draws, alpha)


@pytest.mark.parametrize("name", shipped("conf/fig"))
def test_a_reference_is_long_and_its_command_has_its_settings(repro, without_pictures, name):
    stored = reference(name)
    words = stored.command.split()[3:]
    assert shown_by_cfg(*words)["trials"] == 10**6
    stored.save("stored")
    repro(*words, "trials=100", "out=again")
    old, new = (json.loads(Path(each, f"{name}.json").read_text()) for each in ("stored", "again"))
    assert old["settings"] == new["settings"] | {"trials": 10**6}


def test_a_figure_that_is_added_to_the_checkout_is_not_checked(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "conf" / "fig", tmp_path / "fig")
    (tmp_path / "fig" / "own.yaml").write_text("defaults: [pd_vs_k]")
    monkeypatch.setitem(catalog._SHIPPED, "fig", tmp_path / "fig")
    assert "own" in catalog.choices("fig") and list(references()) == list(REFERENCES)


@pytest.fixture
def folder(tmp_path):
    copy_references(tmp_path)
    return tmp_path


def test_the_references_agree_with_theory_at_their_own_precision(repro, folder):
    code, out, _ = repro("check", f"results={folder}")
    assert code == 0 and out.count("vs theory") == 12


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "said"),
    [
        ("pd_vs_k.csv", None, None, "pd_vs_k.csv is missing"),
        ("pd_vs_k.csv", r"(?m)^vuf,.*\n", "", "30 missing rows, first vuf"),
        ("pd_vs_k.csv", r"(?m)^glrt,2,0,0,16,.*\n", "", "1 missing rows, first glrt at K=16"),
        ("pd_vs_k.csv", r"(?m)^(glrt,2,0,0,16,.*\n)", r"\1\1", "1 extra rows"),
        ("pd_vs_k.csv", r"(?m)^(vuf,2,0,0,16,.*,,)[\d.]+,[\d.]+,[\d.]+", r"\g<1>0.2,0,1", "K=16"),
        ("pd_vs_k.csv", r"(?m)^(vuf,2,0,0,16,.*,,)[\d.]+", r"\1nan", "value is 'nan'"),
        ("pd_vs_k.csv", r"(?m)^(vuf,2,0,0,16,.*,,)[\d.]+", r"\g<1>7", "z=+inf"),
        ("pd_vs_k.csv", r"(?m)^(theory\w+,2,0,0,16,.*,,)[\d.]+", r"\g<1>0.36", "closed form"),
        ("pd_vs_k.csv", ",1000000,", ",10,", "has 10 trials"),
        ("pd_vs_k.json", '"trials": 1000000', '"trials": 100', "prove too little"),
        ("freq_mse.json", '"search_hz": 5.0', '"search_hz": 4', "search_hz is 4, not 5"),
        ("freq_mse.json", '"settings"', '"setting"', "is damaged"),
    ],
)
def test_a_folder_that_is_not_whole_never_passes(repro, folder, file, pattern, replacement, said):
    path = folder / file
    if pattern:
        path.write_text(re.sub(pattern, replacement, path.read_text()))
    else:
        path.unlink()
    code, out, _ = repro("check", f"results={folder}")
    (line,) = [line for line in out.splitlines() if line.startswith("FAIL")]
    assert code == 1 and said in line


@pytest.mark.parametrize("word", ["scenario.K=4", "trials=100", "results=nowhere"])
def test_check_refuses_what_it_cannot_judge(repro, word):
    code, out, err = repro("check", word)
    assert (code, out) == (2, "") and word.partition("=")[0] in err
