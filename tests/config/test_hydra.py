"""The habits of Hydra's users: each works, or the message says what to type instead."""

import shlex
import shutil
from datetime import date

import pytest
import yaml
from helpers import SMALL, settings_of

from repro import run
from repro.config import catalog
from repro.config.multirun import expand
from repro.config.overrides import split
from repro.config.plans import make_plan
from repro.locate import CONF
from repro.runs.launchers import launcher_of
from repro.verify.gathering import references


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(contents):
        for name, text in contents.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8-sig")

    return write


def plan_of(words, swept=None):
    return make_plan(split(shlex.split(words)), swept=swept)


def test_cfg_job_prints_an_experiment_file_and_runs_nothing(repro, tmp_path):
    words = ("experiment=interharmonic", "figure.title=${x} é", "scenario.K=[4,8]")
    code, out, _ = repro(*words, "--cfg", "job")
    assert code == 0 and not any(tmp_path.iterdir())
    assert yaml.safe_load(out)["scenario"]["K"] == [4, 8] and yaml.safe_load(out)["seed"] == 0
    (tmp_path / "shown.yaml").write_text(out, encoding="utf-8")
    assert settings_of("experiment=shown.yaml") == settings_of(*words)
    assert "timeout_min" in repro("hydra/launcher=submitit_slurm", "--cfg=hydra").out


def test_a_config_dir_adds_scenarios_figures_and_experiments(files):
    files(
        {
            "c/scenario/grid.yaml": "defaults: [balanced, _self_]\nnominal_hz: 50",
            "c/scenario/bare.yaml": "K: 7",
            "c/fig/own.yaml": "# @package _global_\ndefaults: [pd_vs_k, _self_]\nscenario.N: 32",
            "c/experiment/study.yaml": "defaults:\n- override /fig: own\n- /scenario: grid",
            "c/experiment/child.yaml": "defaults: [study, _self_]\nseed: 5",
            "c/experiment/broken.yaml": "{",
        }
    )
    plan = plan_of("--config-dir c experiment=child")
    scenario = plan.settings.scenario
    assert (scenario["nominal_hz"], scenario["beta_b"], scenario["N"]) == ((50,), (1,), (32,))
    assert (plan.name, plan.settings.figure.x, plan.settings.seed) == ("child", "K", 5)
    assert make_plan(split(shlex.split(plan.command)[3:])).settings == plan.settings
    bare = plan_of("-cd c fig=pd_vs_beta scenario=bare").settings.scenario
    assert (bare["K"], bare["beta_b"]) == ((7,), (1.03,))


def test_an_edited_conf_gets_a_note_and_then_takes_effect(repro, tmp_path):
    shutil.copytree(CONF, tmp_path / "conf")
    assert repro("fig=pd_vs_k", "--cfg", "job").err == ""
    for name, old, new in (("config.yaml", "5000", "777"), ("fig/pd_vs_k.yaml", "N: 24", "N: 30")):
        path = tmp_path / "conf" / name
        path.write_text(path.read_text().replace(old, new))
    assert "--config-dir conf" in repro("fig=pd_vs_k", "--cfg", "job").err
    settings = settings_of("fig=pd_vs_k", "--config-dir=conf")
    assert (settings.trials, settings.scenario["N"]) == (777, (30,))


def test_a_users_own_figure_is_not_checked(tmp_path, monkeypatch):
    expected = list(references())
    shutil.copytree(CONF / "fig", tmp_path / "fig")
    (tmp_path / "fig" / "own.yaml").write_text("defaults: [pd_vs_k]")
    monkeypatch.setitem(catalog._SHIPPED, "fig", tmp_path / "fig")
    assert "own" in catalog.choices("fig") and list(references()) == expected


def test_references_between_settings(files, monkeypatch):
    monkeypatch.setenv("WHERE", "there")
    text = "fig: pd_vs_k\nmax_trials: ${trials}\nscenario:\n  beta_b: ${.beta}\nfigure.title: ${x"
    files({"e.yaml": f"{text}\nout: ${{oc.env:WHERE}}/${{now:%Y}}_${{hydra:runtime.choices.fig}}"})
    plan = plan_of("experiment=e.yaml trials=300 scenario.beta=1.01")
    assert (plan.settings.max_trials, plan.settings.scenario["beta_b"]) == (300, (1.01,))
    assert (plan.out, plan.settings.figure.title) == (f"there/{date.today().year}_pd_vs_k", "${x")
    assert plan_of(r"fig=pd_vs_k 'out=K${seed}_\${kept}'").out == "K0_${kept}"


def test_a_reference_gives_a_parameter_the_settings_own_type():
    words = "+detectors.a=m.f +detectors.a.on=${unbiased_angle} +detectors.a.n=${scenario.N}"
    parameters = plan_of(f"fig=pd_vs_k {words}").settings.parameters
    assert repr(parameters) == "{'a.on': (False,), 'a.n': (24,)}"


def test_a_reference_to_several_values_gets_a_note(repro):
    assert (
        "in every combination" in repro(*SMALL, "scenario.beta_b=${scenario.beta}", "-c", "job").err
    )


def test_a_later_experiment_takes_no_name_from_a_users_file(files):
    files({"pd_map.yaml": "fig: pd_vs_k"})
    assert settings_of("experiment=pd_map").figure.x == "K"


def test_hydras_names_for_the_folder(files):
    files({"e.yaml": "fig: pd_vs_k\nhydra:\n  run:\n    dir: r${seed}\n  sweep:\n    dir: s"})
    assert plan_of("experiment=e.yaml").out == "r0"
    assert plan_of("experiment=e.yaml", swept=[]).out == "s"
    assert plan_of("experiment=e.yaml hydra.run.dir=é,1").out == "é,1"
    named = plan_of("seed=1 fig=pd_vs_k hydra.run.dir=runs/${hydra.job.override_dirname}")
    assert named.out == "runs/fig=pd_vs_k,seed=1"
    assert plan_of("experiment=e.yaml out=o").out == "o"


def test_a_tilde_removes_a_plugin_or_restores_a_default():
    assert settings_of("experiment=nema", "~detectors.nema").detectors == {}
    assert settings_of("experiment=interharmonic", "~disturbances", "~figure.x").parameters == {}
    plan = plan_of("fig=pd_vs_k ~scenario.N")
    assert plan.settings.scenario["N"] == (48,) and "'~scenario.N'" in plan.command


def test_a_plugins_parameters_however_they_are_spelt(files):
    files({"e.yaml": "detectors:\n  a: {_target_: m.f, _partial_: true, w: [0, 1e-3], s: '1'}"})
    expected = {"a.w": (0, 0.001), "a.s": ("1",)}
    for words in (
        "experiment=e.yaml",
        """fig=pd_vs_k +detectors.a=m.f +detectors.a.w=[0,1e-3] "+detectors.a.s='1'" """,
        """fig=pd_vs_k "+detectors.a={_target_:m.f,w:[0,1e-3],s:'1'}" """,
    ):
        settings = plan_of(words).settings
        assert (settings.parameters, settings.detectors) == (expected, {"a": "m.f"})
    assert plan_of("experiment=e.yaml +detectors.a=m.other").settings.parameters == {}


@pytest.mark.parametrize(
    ("word", "values"),
    [
        ("seed=range(3)", ["0", "1", "2"]),
        ("seed=choice(4,5)", ["4", "5"]),
        ("seed=sort(5,4)", ["4", "5"]),
        ("fig=choice(pd_vs_k,freq_mse)", ["pd_vs_k", "freq_mse"]),
        ("fig=glob(pd_vs_beta*,exclude=*harmonics)", ["pd_vs_beta"]),
        ("scenario=glob(*)", ["balanced", "paper"]),
        ("+detectors.a.w=0,1", ["0", "1"]),
    ],
)
def test_the_spellings_of_a_sweep(word, values):
    jobs, _ = expand(split([word]))
    assert [value for job in jobs for value in job.values()] == values


def test_a_launcher_from_a_file_with_settings_of_slurms_own(files):
    files(
        {
            "c/hydra/launcher/site.yaml": "defaults: [submitit_slurm]\npartition: cpu",
            "e.yaml": "defaults:\n- override /hydra/launcher: site\nhydra.launcher.mem_gb: 4",
        }
    )
    words = "-cd c experiment=e.yaml +hydra.launcher.additional_parameters.mail-type=END"
    launcher = launcher_of([plan_of(words, swept=[])], 2)
    assert launcher.kind == "SlurmLauncher"
    assert (launcher.settings["partition"], launcher.settings["mem_gb"]) == ("cpu", 4)
    assert launcher.settings["additional_parameters"] == {"mail-type": "END"}


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--config-name x", "experiment=FILE.yaml"),
        ("--config-path x", "--config-dir DIR"),
        ("--config-dir nowhere", "expected a folder"),
        ("--info", "--cfg job"),
        ("--cfg", "expected --cfg job"),
        ("hydra.job.chdir=true", "out="),
        ("hydra.mode=MULTIRUN", "give -m"),
        ("hydra/launcher=joblib", "needs -m"),
        ("-m hydra.sweep.subdir=x", "its number"),
        ("-m hydra.run.dir=x", "hydra.sweep.dir="),
        ("-m seed=interval(0,1)", "range()"),
        ("-m seed=1,2 out=s${seed}", "one folder for all"),
        ("-m fig=glob(x*)", "a pattern that fits"),
        ("fig=glob(*)", "-m sweeps"),
        ("out=a hydra.run.dir=b", "give one of them"),
        ("~detectors.absent", "there is none"),
        ("~trails", "did you mean 'trials'"),
        ("mine.count=3", "+detectors.mine.count"),
        ("scenario={K:4,N:24}", "as in scenario.K=4"),
        ("out=${nowhere}", "nowhere"),
        ("pfa=1e-6 threshold=worst_case", "no formula sets a threshold for vuf"),
        ("pfa=1e-6", "sampling=rare"),
    ],
)
def test_what_is_not_supported_says_what_to_type(repro, tmp_path, words, said):
    code, _, err = repro(*SMALL, *words.split())
    assert code == 2 and said in err and len(err.splitlines()) == 1
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("hydra:\n  sweeper:\n    params:\n      seed: 1,2", "line 4: hydra.sweeper.params"),
        ("defaults:\n- override /hydra/launcher: slurm", "line 2: unknown launcher"),
        ("defaults: [nemo]", "in defaults: unknown file 'nemo'; did you mean 'nema'"),
        ("defaults: [f]", "leads back"),
        ("a: &a [1, 1]\nhydra: &h {job: *h}", "unknown setting 'a'"),
        ("hydra: &h {launcher: *h}", "expected a value"),
        ("#" + "x" * 2**21, "under 1 MB"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_used_says_why(repro, files, text, said):
    files({"e.yaml": text, "f.yaml": "defaults: [g]", "g.yaml": "defaults: [f]"})
    code, _, err = repro("experiment=e.yaml")
    assert code == 2 and said in err


def test_a_figure_with_one_x_is_drawn_against_what_varies():
    words = ("fig=pd_vs_beta", "scenario.beta=2", "scenario.snr_db=[0,5,10]")
    assert settings_of(*words).figure.x == "snr_db"
    assert settings_of(*words, "figure.x=beta").figure.x == "beta"
    assert make_plan(split(words), swept=["scenario.beta"]).settings.figure.x == "beta"


def test_a_value_that_a_scenario_loses_to_the_figure_gets_a_note(repro, files):
    files({"c/scenario/mine.yaml": "defaults: [paper, _self_]\nsnr_db: [20, 30]\nK: 8"})
    shutil.copy(CONF / "scenario" / "paper.yaml", "c/scenario")
    words = ("--config-dir=c", "fig=pd_vs_beta", "--cfg", "job")
    (note,) = repro(*words, "scenario=mine").err.splitlines()
    assert "mine.yaml gives way" in note and note.endswith("give 'scenario.snr_db=[20,30]'")
    for others in ("scenario=mine scenario.snr_db=20", "scenario=balanced", "seed=1"):
        assert repro(*words, *others.split()).err == ""
    files({"c/config.yaml": "scenario:\n  N: 24"})
    assert "give scenario.N=24" in repro(*words).err


def test_each_run_reads_the_files_as_they_are_now(files):
    """Also a file that is only built on, and one that was not there before."""

    def phasors():
        return run("e.yaml", config_dir="c", trials=100, scenario={"beta": 2}).table["K"][0]

    files({"e.yaml": "defaults: [base, _self_]", "base.yaml": "scenario.K: 5", "c/empty": ""})
    assert phasors() == 5
    files({"base.yaml": "scenario.K: 6"})
    assert phasors() == 6
    files({"base.yaml": "seed: 1"})
    assert phasors() == 12
    files({"c/scenario/paper.yaml": "K: 7"})
    assert phasors() == 7
