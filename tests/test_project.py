"""The docs' examples run, and the layers keep their order."""

import ast
import re
import shlex

import pytest
from helpers import ROOT

from repro.config.schema import SETTINGS

LAYERS = ["pmu", "rivals", "montecarlo", "recordings", "plots", "config", "runs", "verify", "cli"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def test_the_readmes_notebook_lines():
    source, names = blocks("README.md", "python")[0], {}
    exec(source, names)
    assert len([line for line in source.splitlines() if line]) == 5
    assert names["statistic"].shape == (5000,) and names["statistic"].mean() > 1


def test_the_research_guide_from_top_to_bottom(repro, tmp_path):
    (tmp_path / "mine.py").write_text(blocks("docs/research.md", "python")[0])
    (tmp_path / "swells.yaml").write_text(blocks("docs/research.md", "yaml")[0])
    for command in blocks("docs/research.md", "sh"):
        words = shlex.split(command)[3:]
        fewer = [] if words[0] == "plot" else ["trials=100"]
        assert repro(*words, *fewer).code == 0, command
    assert "\nmine," in (tmp_path / "try" / "swells.csv").read_text()
    assert (tmp_path / "sweep" / "sweep.png").exists()


def test_every_setting_is_documented():
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert [key for key in SETTINGS if f"`{key.rpartition('.')[2]}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_down(layer):
    banned = [f"repro.{above}" for above in LAYERS[LAYERS.index(layer) + 1 :]]
    if LAYERS.index(layer) < LAYERS.index("config"):
        banned += ["hydra", "omegaconf"]
    if layer in ("pmu", "rivals"):
        banned += ["joblib", "matplotlib", "repro.files"]
    imported = set()
    for path in (ROOT / "src" / "repro" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    assert imported and not [name for name in imported if name.startswith(tuple(banned))]
