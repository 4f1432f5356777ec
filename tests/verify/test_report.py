import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from helpers import ROOT, SMALL, result_of

from repro.montecarlo.results import result_files
from repro.runs.output import publish_result
from repro.verify.claims import EXPERIMENTS, judge
from repro.verify.errata import errata_numbers
from repro.verify.evidence import at_least, difference
from repro.verify.gathering import references

HOSTILE = '<script>alert("x")</script>'


@pytest.fixture(scope="module")
def results():
    return references() | {name: result_of(f"experiment={name}") for name in EXPERIMENTS}


def verdicts(results):
    return {finding.claim: finding.verdict for finding in judge(results)}


def edited(results, names, curve, change):
    def edit(row):
        return replace(row, value=change(row)) if row.curve == curve else row

    return results | {
        name: replace(results[name], rows=list(map(edit, results[name].rows)))
        for name in names.split()
    }


def test_the_readme_has_the_computed_verdicts(results):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    stated = re.findall(r"(?m)^\| (.+?) \| (holds|holds in part|does not hold) \|", readme)
    assert dict(stated) == verdicts(results)


@pytest.mark.parametrize(
    ("names", "curve", "change", "claim", "verdict"),
    [
        ("pd_vs_epsilon sag phase_only", "vuf", lambda row: 0, "beats the VUF", "holds"),
        ("pd_vs_beta", "vuf", lambda row: 1, "beats the VUF", "does not hold"),
        ("freq_mse", "cml_h1", lambda row: row.value / 100, "lowest MSE", "holds"),
        ("freq_mse", "cml_h1", lambda row: row.value / 100, "equally well", "does not hold"),
        ("pd_vs_beta_harmonics", "glrt", lambda row: row.value - 0.1, "Harmonics", "does not hold"),
        ("pd_vs_k", "glrt", lambda row: row.value - 0.1, "K > 15", "does not hold"),
        ("threshold_size", "theory_glrt_known", lambda row: 0.15, "rate asked for", "holds"),
    ],
)
def test_a_verdict_follows_the_numbers(results, names, curve, change, claim, verdict):
    before, after = verdicts(results), verdicts(edited(results, names, curve, change))
    (text,) = [text for text in before if claim in text]
    assert before[text] != after[text] == verdict


def test_no_alarm_at_all_does_not_contradict_a_tiny_rate(results):
    formula, simulated = (
        results["false_alarm_vs_snr"].curve(name, snr_db=20, tau=2)
        for name in ("theory_paper_glrt", "glrt")
    )
    none = replace(simulated[0], value=0.0, std_error=0.0)
    assert 0 < formula[0].value < 1e-5 and at_least("", difference("", [none], formula), 0).holds


def test_the_corrections_against_a_separate_implementation():
    expected = {"rank": 13, "rate_20": 0.42, "floor_printed": 1.1e-6, "floor_unbiased": 4.1e-7}
    expected |= {"pd_beta_2": 0.47}
    numbers = errata_numbers()
    assert {key: float(f"{numbers[key]:.2g}") for key in expected} == expected


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.alts = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.alts += [value for name, value in attributes if name == "alt"]


def test_the_page_stands_alone_and_keeps_users_text_as_text(repro, results, tmp_path):
    for name in set(results) - {"false_alarm"}:  # that one it has to simulate
        for path, content in result_files(results[name], tmp_path).items():
            path.write_bytes(content)
    publish_result(replace(result_of(*SMALL, f"figure.title={HOSTILE}"), name="mine"), tmp_path)

    code, out, _ = repro("report", f"out={tmp_path}")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = Page(text)
    assert code == 0 and "report.html" in out
    assert page.tags.count("img") == len(results) + 1 and HOSTILE in page.alts
    assert "script" not in page.tags and "url(" not in text
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert results["pd_vs_k"].command in text
    assert "python -m repro fig=false_alarm seed=0" in text
