"""The habits of Hydra's users: each works, or the message says what to type instead."""

import io
import shlex
import shutil
from datetime import date

import pytest
import yaml
from helpers import ROOT, SMALL, main, result_of, shown_by_cfg

from repro import load, run

CONF = ROOT / "conf"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(contents):
        for name, text in contents.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8-sig")

    return write


def shown(words):
    return shown_by_cfg(*shlex.split(words))


def x_label(result):
    return result.plot().axes[0].get_xlabel()


def test_cfg_job_prints_an_experiment_file_and_runs_nothing(repro, tmp_path):
    words = ("experiment=interharmonic", "figure.title=${x} é", "scenario.K=[4,8]")
    code, out, _ = repro(*words, "--cfg", "job")
    assert code == 0 and not any(tmp_path.iterdir())
    assert yaml.safe_load(out)["scenario"]["K"] == [4, 8] and yaml.safe_load(out)["seed"] == 0
    (tmp_path / "shown.yaml").write_text(out, encoding="utf-8")
    assert shown("experiment=shown.yaml") == shown_by_cfg(*words)
    assert "timeout_min" in repro("hydra/launcher=submitit_slurm", "--cfg=hydra").out


def test_cfg_job_keeps_a_title_on_a_console_without_its_letters(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", console)
    assert main(["fig=pd_vs_k", "figure.title=Süd β", "--cfg", "job"]) == 0
    assert yaml.safe_load(console.buffer.getvalue())["figure"]["title"] == "Süd β"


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
    child = shown("--config-dir c experiment=child")
    scenario = child["scenario"]
    assert (scenario["nominal_hz"], scenario["beta_b"], scenario["N"]) == (50, 1, 32)
    assert (child["figure"]["x"], child["seed"]) == ("K", 5)
    result = run("child", config_dir="c", trials=100)
    assert result.name == "child"
    assert shown_by_cfg(*shlex.split(result.command)[3:]) == child | {"trials": 100}
    bare = shown("-cd c fig=pd_vs_beta scenario=bare")["scenario"]
    assert (bare["K"], bare["beta_b"]) == (7, 1.03)


def test_an_edited_conf_gets_a_note_and_then_takes_effect(repro, tmp_path):
    shutil.copytree(CONF, tmp_path / "conf")
    assert repro("fig=pd_vs_k", "--cfg", "job").err == ""
    for name, old, new in (("config.yaml", "5000", "777"), ("fig/pd_vs_k.yaml", "N: 24", "N: 30")):
        path = tmp_path / "conf" / name
        path.write_text(path.read_text().replace(old, new))
    assert "--config-dir conf" in repro("fig=pd_vs_k", "--cfg", "job").err
    settings = shown("fig=pd_vs_k --config-dir=conf")
    assert (settings["trials"], settings["scenario"]["N"]) == (777, 30)


def test_references_between_settings(files, monkeypatch):
    monkeypatch.setenv("WHERE", "there")
    text = "fig: pd_vs_k\nmax_trials: ${trials}\nscenario:\n  beta_b: ${.beta}\nfigure.title: ${x"
    files({"e.yaml": f"{text}\nout: ${{oc.env:WHERE}}/${{now:%Y}}_${{hydra:runtime.choices.fig}}"})
    settings = shown("experiment=e.yaml trials=300 scenario.beta=1.01")
    assert (settings["max_trials"], settings["scenario"]["beta_b"]) == (300, 1.01)
    assert settings["out"] == f"there/{date.today().year}_pd_vs_k"
    assert settings["figure"]["title"] == "${x"
    assert shown(r"fig=pd_vs_k 'out=K${seed}_\${kept}'")["out"] == "K0_${kept}"


def test_a_reference_gives_a_parameter_the_settings_own_type():
    words = "+detectors.a=m.f +detectors.a.on=${unbiased_angle} +detectors.a.n=${scenario.N}"
    parameters = shown(f"fig=pd_vs_k {words}")["detectors"]["a"]
    assert repr(parameters) == "{'_target_': 'm.f', 'on': False, 'n': 24}"


def test_a_reference_to_several_values_gets_a_note(repro):
    assert (
        "in every combination" in repro(*SMALL, "scenario.beta_b=${scenario.beta}", "-c", "job").err
    )


def test_a_later_experiment_takes_no_name_from_a_users_file(files):
    files({"pd_map.yaml": "fig: pd_vs_k"})
    assert shown("experiment=pd_map")["figure"]["x"] == "K"


def test_hydras_names_for_the_folder(files):
    files({"e.yaml": "fig: pd_vs_k\nhydra:\n  run:\n    dir: r${seed}\n  sweep:\n    dir: s"})
    for words, folder in [
        ("experiment=e.yaml", "r0"),
        ("-m experiment=e.yaml", "s"),
        ("experiment=e.yaml hydra.run.dir=é,1", "é,1"),
        (
            "seed=1 fig=pd_vs_k hydra.run.dir=r/${hydra.job.override_dirname}",
            "r/fig=pd_vs_k,seed=1",
        ),
        ("experiment=e.yaml out=o", "o"),
    ]:
        assert shown(words)["out"] == folder


def test_a_tilde_removes_a_plugin_or_restores_a_default(repro, without_pictures):
    assert "detectors" not in shown("experiment=nema ~detectors.nema")
    assert "disturbances" not in shown("experiment=interharmonic ~disturbances ~figure.x")
    repro("fig=pd_vs_k", "~scenario.N", "trials=100", "out=a")
    assert set(load("a").table["N"]) == {48} and "'~scenario.N'" in load("a").command


def test_a_plugins_parameters_however_they_are_spelt(files):
    files({"e.yaml": "detectors:\n  a: {_target_: m.f, _partial_: true, w: [0, 1e-3], s: '1'}"})
    for words in (
        "experiment=e.yaml",
        """fig=pd_vs_k +detectors.a=m.f +detectors.a.w=[0,1e-3] "+detectors.a.s='1'" """,
        """fig=pd_vs_k "+detectors.a={_target_:m.f,w:[0,1e-3],s:'1'}" """,
    ):
        assert shown(words)["detectors"] == {"a": {"_target_": "m.f", "w": [0, 0.001], "s": "1"}}
    replaced = shown("experiment=e.yaml +detectors.a=m.other")
    assert replaced["detectors"] == {"a": {"_target_": "m.other"}}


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
    base, key = "fig=pd_vs_k +detectors.a=m.f", word.partition("=")[0]
    alone = [shown(f"{base} {key}={value}") for value in values]
    assert shown(f"-m {base} {word}") == (alone if len(values) > 1 else alone[0])


def test_a_launcher_from_a_file_with_settings_of_slurms_own(repro, files):
    files(
        {
            "c/hydra/launcher/site.yaml": "defaults: [submitit_slurm]\npartition: cpu",
            "e.yaml": "defaults:\n- override /hydra/launcher: site\nhydra.launcher.mem_gb: 4",
        }
    )
    words = "-cd c experiment=e.yaml +hydra.launcher.additional_parameters.mail-type=END"
    launcher = yaml.safe_load(repro("-m", *words.split(), "--cfg=hydra").out)["hydra"]["launcher"]
    assert launcher["_target_"].endswith("SlurmLauncher")
    assert (launcher["partition"], launcher["mem_gb"]) == ("cpu", 4)
    assert launcher["additional_parameters"] == {"mail-type": "END"}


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


def test_a_figure_with_one_x_is_drawn_against_what_varies(repro):
    words = (*SMALL, "scenario.beta=2", "scenario.snr_db=[0,5,10]", "figure.curves=[vuf]")
    assert x_label(result_of(*words)) == "SNR (dB)"
    assert x_label(result_of(*words, "figure.x=beta")).endswith(r"$\beta$")
    repro("-m", *words, "scenario.beta=2,3", "figure.formats=svg", "out=a")
    assert x_label(load("a")).endswith(r"$\beta$")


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
