import json
import os
import signal
from pathlib import Path

import pytest
import yaml
from helpers import SMALL, result_of, table, wait_for

from repro import load
from repro.config.overrides import split
from repro.config.plans import make_plan
from repro.runs.launchers import launcher_of

SWEEP = ("-m", *SMALL, "scenario.K=4,12", "figure.formats=png", "out=s")
EDITS_ITSELF = """
from pathlib import Path

def detect(positive, negative, pmu):
    if len(positive) == 400:  # in the first job, once all have been checked
        Path(__file__).write_text("def detect(p, n, pmu): return -abs(n).sum(axis=1)")
    return abs(negative).sum(axis=1)
"""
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


@pytest.mark.processes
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


def test_a_shorter_sweep_keeps_the_old_jobs_and_says_so(repro, tmp_path):
    words = ("-m", *SMALL, "figure.formats=svg", "out=s")
    assert "earlier" not in repro(*words, "scenario.K=4,12").err
    old = Path("s", "1", "pd_vs_beta.csv")
    assert f"no part of this one: {old}\n" in repro(*words, "scenario.K=4").err
    assert (tmp_path / old).exists()


def test_a_note_names_its_jobs_unless_all_have_it(repro):
    words = ("threshold=paper", "figure.formats=svg", "out=s")
    repro("-m", *SMALL, *words, "precision=0.5,0.001", "max_trials=400")
    shared, own = load("s").notes
    assert shared.startswith("no formula sets") and own.startswith("job 1: 2 of 2 points reached")


def test_a_mistyped_launcher_setting_is_named(repro):
    code, _, err = repro(*SWEEP, "hydra.launcher.nope=1")
    assert code == 2 and "hydra.launcher.nope" in err


def test_a_sweep_over_figures_has_a_picture_for_each(repro, tmp_path):
    assert (
        repro(
            "-m",
            *SMALL,
            "fig=pd_vs_beta,false_alarm",
            "scenario.beta=1",
            "figure.formats=png",
            "out=s",
        ).code
        == 0
    )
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


def test_a_parameter_is_swept_by_jobs(repro, tmp_path):
    (tmp_path / "mine.py").write_text("def f(p, n, pmu, count): return abs(n[:, :count].sum(1))")
    words = ("+detectors.mine=mine.f", "+detectors.mine.count=range(1,13,11)")
    assert repro("-m", *SMALL, *words, "figure.formats=png", "hydra.sweep.dir=s").code == 0
    rows = [row for row in table(tmp_path / "s" / "sweep.csv") if row["curve"] == "mine"]
    assert [row["mine.count"] for row in rows] == ["1", "1", "12", "12"]
    assert rows[1]["value"] != rows[3]["value"]


@pytest.mark.processes
@pytest.mark.parametrize(("launcher", "failed"), [("basic", 0), ("submitit_local", 1)])
def test_a_module_edited_midway_is_one_detector_or_an_error(spawn, tmp_path, launcher, failed):
    (tmp_path / "mine.py").write_text(EDITS_ITSELF)
    words = ("+detectors.mine=mine.detect", "n_jobs=1", f"hydra/launcher={launcher}")
    process = spawn(*SWEEP, *words)
    _, err = process.communicate()
    assert process.returncode == 2 * failed and err.count("mine.py was edited") == failed
    rows = [row for row in table(tmp_path / "s" / "sweep.csv") if row["curve"] == "mine"]
    assert len(rows) == 4 - 2 * failed and all(float(row["value"]) > 0.15 for row in rows)


@pytest.mark.processes
def test_the_joblib_launcher_with_dask(spawn, repro, tmp_path):
    process = spawn(*SWEEP, "backend=dask", "hydra/launcher=joblib", "n_jobs=2")
    assert process.communicate()[1] == "" and process.returncode == 0
    rows = [row for row in table(tmp_path / "s" / "sweep.csv") if row["job"] == "1"]
    assert [float(row["value"]) for row in rows] == list(result_of(*SMALL).table["value"])


def test_the_files_are_read_once_for_all_jobs(repro, monkeypatch):
    read, compose = [], yaml.compose
    monkeypatch.setattr(yaml, "compose", lambda text, loader: read.append(text) or compose(text))
    assert "job 199" in repro("-m", *SMALL, "scenario.K=range(200,0,-1)").err
    assert 0 < len(read) == len(set(read))


@pytest.mark.skipif(os.name != "posix", reason="it stands a shell script in for SLURM")
def test_ctrl_c_says_that_slurms_jobs_go_on(spawn, tmp_path):
    for name in ("sbatch", "srun", "sacct"):
        script = 'echo "$@" >> calls; echo Submitted batch job 42' if name == "sbatch" else ""
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    words = ("hydra/launcher=submitit_slurm", "+hydra.launcher.additional_parameters.mail-type=END")
    process = spawn(*SWEEP, *words, env=environment)
    wait_for(lambda: any(tmp_path.glob("s/.hydra/*/.submitit/42_1/*.pkl")))
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "`scancel 42` ends them" in err
    (script,) = tmp_path.glob("s/.hydra/*/.submitit/42/*.sh")
    assert "#SBATCH --mail-type=END" in script.read_text()
