"""Public field recordings, against a separate least-squares fit over each one's steady span."""

import numpy as np
import pytest
from helpers import ROOT

from repro.recordings import InputError, judge_file

FOLDER = ROOT.parent / "shared" / "recordings"
pytestmark = pytest.mark.skipif(not FOLDER.exists(), reason="the recordings are not at hand")


def judged(name, **options):
    (path,) = [p for p in (FOLDER / name).iterdir() if p.suffix.lower() in (".cfg", ".cff", ".csv")]
    return judge_file(path, **options)[0]


@pytest.mark.parametrize(
    ("name", "until_s", "hz", "rms", "unbalance", "first_episode_s"),
    [
        ("ru-83rates", 0.08, 50.032, 58.54, 0.30, None),
        ("ge-c60", 0.2, 50.038, 58.72, 0.31, 0.46),
        ("jp-float32", 0.2, 59.985, 130545, 0.17, None),
        ("ion7650", 0.067, 59.972, 349.0, 1.19, None),
        ("strathmore-275kv", 0.2, 49.891, 168180, 0.26, 0.97),
        ("cn-xtz", 0.16, 49.997, 60.28, 0.13, 0.2),
        ("usp-generator", 0.125, 59.989, 126.1, 2.12, 0.0),
        ("lbnl-b90-2017", 0.4, 60.017, 288.9, 0.02, 0.525),
        ("ge-850", 0.2, 50.027, 85.98, 51.4, None),
    ],
)
def test_the_steady_span_and_the_first_episode(name, until_s, hz, rms, unbalance, first_episode_s):
    result = judged(name)
    steady = result.windows.end_s <= until_s + 1e-6
    assert np.mean(result.windows.unbalance_pct[steady]) == pytest.approx(unbalance, abs=0.03)
    assert np.mean(result.windows.frequency_hz[steady]) == pytest.approx(hz, abs=0.02)
    assert np.mean(result.windows.positive_rms[steady]) == pytest.approx(rms, rel=1e-3)
    starts = [episode.start_s for episode in result.episodes[:1]]
    assert starts == pytest.approx([] if first_episode_s is None else [first_episode_s], abs=0.06)


@pytest.mark.parametrize(
    ("name", "said"),
    [("ge-c60", "no voltage from 1.0"), ("cn-xtz", "envelope"), ("ge-850", "VB looks inverted")],
)
def test_notes(name, said):
    assert any(said in note for note in judged(name).notes)


def test_the_inverted_channel_negated():
    result = judged("ge-850", channels=["J2 -VA", "-J2 -VB", "J2 -VC"])
    assert "A-C-B" in result.notes[0]
    assert np.mean(result.windows.unbalance_pct[:3]) == pytest.approx(1.28, abs=0.03)


def test_no_live_voltage():
    assert set(judged("ritm-binary32").windows.verdict) == {"no_voltage"}


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("sepam-s40", "near 7[789] Hz.*two line-to-line"),
        ("cn-cff-2013", "shorter than a window"),
        ("missing-marker", "shorter than a window"),
    ],
)
def test_what_cannot_be_judged(name, said):
    with pytest.raises(InputError, match=said):
        judged(name)
