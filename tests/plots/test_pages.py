"""Sizes, formats and files."""

import re
import struct
from io import BytesIO
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import pytest
from helpers import SMALL, reference, result_of
from matplotlib.text import Text

from repro import load, run

SIGNATURE = "made by pmu-repro"
COLUMN = "figure.width_in=3.5"
CROWDED = {
    "family": (*SMALL, "scenario.K=[4,12]", "scenario.snr_db=[0,5]", "scenario.noise_dof=5"),
    "map": (*SMALL, "scenario.epsilon=[-1,1]", "scenario.beta=[0,2]", "figure.y=epsilon"),
}


@pytest.mark.parametrize("name", ["false_alarm", "freq_mse", *CROWDED])
def test_a_journals_column_holds_everything_apart_and_readable(name):
    result = result_of(*CROWDED[name]) if name in CROWDED else reference(name)
    figure = result.plot(width_in=3.5, title="A title that is far too long " * 3)
    figure.draw_without_rendering()
    assert figure.get_figwidth() == 3.5 and figure.get_figheight() < 9.5
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7

    panels = [axes.get_position() for axes in figure.axes if axes.get_title()]
    assert len(panels) > 1 and len({round(box.x0, 6) for box in panels}) == 1
    assert min(box.height for box in panels) * figure.get_figheight() > 0.8
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends, *figure.texts)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_every_format_is_exactly_as_wide_ours_and_the_same_again(tmp_path):
    title = '<b> & "$\\nonsense{$" -- \x07'
    result = result_of(*SMALL, COLUMN, "figure.formats=[png,pdf,svg]", figure={"title": title})
    files = {path.suffix[1:]: path.read_bytes() for path in result.save(tmp_path)[:3]}
    assert all(SIGNATURE.encode() in content for content in files.values())
    assert result.save(tmp_path)[2].read_bytes() == files["svg"]

    assert struct.unpack(">I", files["png"][16:20]) == (700,)
    assert re.search(rb"/MediaBox \[ 0 0 252 ", files["pdf"])
    svg = ElementTree.fromstring(files["svg"])
    assert svg.get("width") == "252pt"
    texts = [each.text.strip() for each in svg.findall(".//{*}text")]
    assert title.removesuffix(" \x07") in texts


def test_plot_neither_changes_nor_follows_the_users_style():
    result = result_of(*SMALL)

    def saved():
        buffer = BytesIO()
        result.plot(width_in=3.5).savefig(buffer, format="svg", metadata={"Date": None})
        return buffer.getvalue()

    with matplotlib.rc_context({"font.size": 30, "ytick.color": "red", "savefig.bbox": "tight"}):
        before = dict(dict.items(matplotlib.rcParams))  # as they are, with no backend chosen
        theirs = saved()
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert theirs == saved() and result.plot().canvas.manager is None


def test_a_format_from_an_earlier_run_is_drawn_again_and_a_strangers_is_left(repro, tmp_path):
    svg, pdf = (tmp_path / "a" / f"pd_vs_beta.{kind}" for kind in ("svg", "pdf"))
    repro(*SMALL, "figure.formats=svg", "figure.title=First", "out=a")
    pdf.write_text("a thesis")
    assert "{png,svg,csv,json}" in repro(*SMALL, "figure.formats=png", "out=a").out
    assert "First" not in svg.read_text("utf-8")
    repro("plot", "a", "figure.title=Third")
    assert "Third" in svg.read_text("utf-8") and pdf.read_text() == "a thesis"


def test_an_earlier_sweeps_pictures_go_and_no_other_file(repro, tmp_path):
    for name in ("sweep_old.png", "sweep_old.svg", "sweep.svg", "sweep_result.png", "other.png"):
        (tmp_path / name).write_text(SIGNATURE)
    (tmp_path / "sweep_result.json").write_text(f'"kind": "result", {SIGNATURE}')
    (tmp_path / "sweep.pdf").write_text("a thesis")
    before = set(tmp_path.iterdir())
    assert repro("-m", *SMALL, "figure.formats=svg", "out=.").code == 0
    assert {path.name for path in before - set(tmp_path.iterdir())} == {
        "sweep_old.png",
        "sweep_old.svg",
    }


def texts_of(figure):
    return {text.get_text() for text in figure.findobj(Text) if text.get_visible()}


def test_axes_and_curves_take_labels_and_the_caption_can_go(repro, tmp_path):
    (tmp_path / "mine.yaml").write_text("figure:\n  labels:\n    vuf: 1e3 ${x}\n    glrt: Theirs")
    words = ("figure.x_label=Swell, in p.u.", "figure.labels.glrt=GLRT [3]", "figure.formats=svg")
    assert repro(*SMALL, "experiment=mine.yaml", *words, "out=a").code == 0
    result = load(tmp_path / "a")
    assert {"Swell, in p.u.", "GLRT [3]", r"1e3 \${x}"} < texts_of(result.plot())
    again = texts_of(result.plot(labels={"vuf": None, "glrt_known": "GLRT [3]"}, caption=False))
    assert {"VUF", "GLRT [3] (glrt)", "GLRT [3] (glrt_known)"} < again
    assert "trials a point" in str(texts_of(result.plot())) and "trials" not in str(again)
    assert repro("plot", "a", "figure.labels.vuf=Plain, old", "figure.caption=false").code == 0
    svg = (tmp_path / "a" / "mine.svg").read_text()
    assert "Plain, old" in svg and "GLRT [3]" in svg and "trials" not in svg


def test_both_axes_of_a_map_take_labels_and_so_does_the_curve_of_a_parameter():
    mine = {"_target_": lambda p, n, pmu, count: abs(n[:, :count].sum(1)), "count": [1, 2]}
    labels = {"beta": "Across", "mine": "Ours", "mine.count": "Up"}
    figure = {"y": "mine.count", "curves": "vuf", "labels": labels}
    scenario = {"beta": [1, 2], "snr_db": 0}
    result = run(
        "pd_vs_beta", detectors={"mine": mine}, figure=figure, scenario=scenario, trials=100
    )
    first, second, _ = result.plot().axes
    assert (first.get_xlabel(), first.get_ylabel(), second.get_title()) == ("Across", "Up", "Ours")


def test_the_caption_denies_no_harmonics_that_a_disturbance_may_add():
    disturbed = result_of(*SMALL, "+disturbances.tone=disturbances.interharmonic")
    plain, other = (str(texts_of(each.plot())) for each in (result_of(*SMALL), disturbed))
    assert "no harmonics" in plain and "harmonics" not in other and "disturbed by tone" in other
