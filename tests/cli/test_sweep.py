import json

import pytest
from helpers import SMALL, table

from repro.config.overrides import split
from repro.config.plans import make_plan
from repro.runs.launchers import launcher_of

SWEEP = ("-m", *SMALL, "scenario.K=4,12", "out=s")
FAILS_AT_K_4 = """
def detect(positive, negative, pmu):
    assert pmu.K != 4, "too short"
    return abs(negative).sum(axis=1)
"""


def test_a_jobs_rows_equal_those_of_the_job_alone(repro, tmp_path):
    assert repro(*SWEEP, "scenario.N=range(24,49,24)").code == 0
    repro(*SMALL, "scenario.K=12", "scenario.N=24", "out=alone")
    alone = tmp_path / "alone" / "pd_vs_beta.csv"
    assert (tmp_path / "s" / "2" / "pd_vs_beta.csv").read_bytes() == alone.read_bytes()
    extra = {"job": "2", "fig": "pd_vs_beta", "overrides": "scenario.K=12 scenario.N=24"}
    rows = table(tmp_path / "s" / "sweep.csv")
    assert [row for row in rows if row["job"] == "2"] == [extra | row for row in table(alone)]
    assert {row["job"] for row in rows} == {"0", "1", "2", "3"}
    assert (tmp_path / "s" / "sweep.png").exists()


@pytest.mark.parametrize("launcher", ["basic", "joblib", "submitit_local"])
def test_a_failed_job_is_named_and_the_others_are_kept(spawn, tmp_path, launcher):
    (tmp_path / "mine.py").write_text(FAILS_AT_K_4)
    words = ("+detectors.mine=mine.detect", "threshold=paper", f"hydra/launcher={launcher}")
    process = spawn(*SWEEP, *words)
    _, err = process.communicate()
    assert process.returncode == 2 and "Traceback" not in err
    assert "job 0 (scenario.K=4) failed: detector 'mine' raised AssertionError: too short" in err
    assert "note: pd_vs_beta: no formula sets a threshold for vuf, mine" in err
    rows = table(tmp_path / "s" / "sweep.csv")
    assert {row["K"] for row in rows} == {"12"} and "mine" in {row["curve"] for row in rows}
    jobs = json.loads((tmp_path / "s" / "sweep.json").read_text())["jobs"]
    assert [job["error"] is None for job in jobs] == [False, True]


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("scenario.K=4,1", "job 1 (scenario.K=1): scenario.K=1: expected"),
        ("seed=range(0,5000)", "more than 1000 jobs"),
        ("hydra/launcher=jobib", "did you mean 'joblib'"),
        ("+detectors.mine=absent.detect", "No module named 'absent'"),
    ],
)
def test_every_job_is_checked_before_the_first_starts(repro, tmp_path, word, said):
    code, _, err = repro(*SWEEP, word)
    assert code == 2 and said in err and not any(tmp_path.iterdir())


def test_a_mistyped_launcher_setting_is_named(repro):
    code, _, err = repro(*SWEEP, "hydra.launcher.nope=1")
    assert code == 2 and "hydra.launcher.nope" in err


def test_a_sweep_over_figures_has_a_picture_for_each(repro, tmp_path):
    assert repro("-m", *SMALL, "fig=pd_vs_beta,false_alarm", "scenario.beta=1", "out=s").code == 0
    assert sorted(path.name for path in (tmp_path / "s").glob("*.png")) == [
        "sweep_false_alarm.png",
        "sweep_pd_vs_beta.png",
    ]


@pytest.mark.parametrize(
    ("words", "jobs", "at_once"),
    [
        ("hydra/launcher=joblib", 20, 8),
        ("hydra/launcher=joblib", 3, 3),
        ("hydra/launcher=joblib +hydra.launcher.n_jobs=2", 20, 2),
        ("hydra/launcher=submitit_local", 20, 8),
        ("hydra/launcher=submitit_local hydra.sweeper.max_batch_size=3", 20, 3),
        ("hydra/launcher=submitit_slurm", 20, None),
        ("", 20, 1),
    ],
)
def test_jobs_share_the_cores(words, jobs, at_once):
    plan = make_plan(split([*SMALL, "n_jobs=8", *words.split()]))
    assert launcher_of([plan], jobs).at_once == at_once
