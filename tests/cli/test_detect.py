import json
import shlex

import pytest
from helpers import ROOT, table
from made_up import write_comtrade


def test_the_readmes_example_prints_what_it_shows(repro):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    command, _, shown = readme.partition("$ python -m repro detect")[2].partition("\n")
    code, out, _ = repro("detect", *shlex.split(command))
    assert code == 0 and shown.startswith(out)


def test_json_csv_and_exit_codes(repro, tmp_path):
    path = write_comtrade(tmp_path)
    code, out, _ = repro("detect", path, "--json", "--fail-on-imbalance", "--out", "o")
    (group,) = json.loads(out)["files"][0]["groups"]
    assert code == 1 and group["verdict"] == "imbalance" and len(group["episodes"]) == 1
    rows = table(tmp_path / "o" / "record.csv")
    header = "group,start_s,end_s,frequency_hz,positive_rms,unbalance_pct,ci_low,ci_high,verdict"
    assert ",".join(rows[0]) == header and {row["verdict"] for row in rows} == {"imbalance"}
    assert repro("detect", path, "--limit", "3.5%", "--fail-on-imbalance", "--out", "o").code == 0


def test_a_bad_file_does_not_stop_the_others_and_stems_stay_apart(repro, tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        write_comtrade(tmp_path / name)
    files = ["a/record.cfg", "a/record.dat", "absent.cfg", "b/record.cfg"]
    code, _, err = repro("detect", *files, "--out", "o")
    assert code == 2 and err == "error: absent.cfg: no such file\n"
    assert sorted(path.stem for path in (tmp_path / "o").glob("*.png")) == ["record", "record_2"]


def test_neither_an_input_nor_somebody_elses_file_is_overwritten(repro, tmp_path):
    repro("detect", "--example", "demo.csv", "--out", ".")
    assert (tmp_path / "demo.csv").read_text().startswith("time") and (
        tmp_path / "demo_2.csv"
    ).exists()
    (tmp_path / "record.csv").write_text("mine")
    assert repro("detect", write_comtrade(tmp_path), "--out", ".").code == 2
    assert repro("detect", "--example", "record.csv").code == 2
    assert (tmp_path / "record.csv").read_text() == "mine"


def test_the_first_channel_can_be_negated(repro, tmp_path):
    code, out, _ = repro("detect", write_comtrade(tmp_path), "--channels", "-VA,-VB,-VC")
    assert code == 0 and "-VA/-VB/-VC: IMBALANCE" in out


def test_channel_names_stay_text(repro, tmp_path):
    names = [f"=$\\x{{$\x1b[2J V{phase}" for phase in "ABC"]
    code, out, _ = repro("detect", write_comtrade(tmp_path, names=names), "--out", "o")
    assert code == 0 and "\x1b" not in out
    assert table(tmp_path / "o" / "record.csv")[0]["group"].startswith("'=$")


@pytest.mark.parametrize(
    "words",
    ["--limit 2", "--pfa 0", "--cycles 1", "--nominal-hz nan", "--channels VA", "--what"],
)
def test_a_bad_option_is_named(repro, tmp_path, words):
    code, out, err = repro("detect", write_comtrade(tmp_path), *words.split())
    assert (code, out) == (2, "") and words.split()[0].strip("-").partition("-")[0] in err
    assert not (tmp_path / "outputs").exists()
