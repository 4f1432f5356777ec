import csv
import io
import shutil
import time
from contextlib import redirect_stdout
from pathlib import Path

import yaml
from scipy import stats

import repro
from repro.cli.main import main

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "figures" / "reference"
SMALL = ("fig=pd_vs_beta", "scenario.beta=[1.5,2]", "scenario.snr_db=0", "trials=400")


def z_limit(comparisons, alpha=1e-3):
    """The z that right code exceeds in any of so many comparisons with probability alpha."""
    return stats.norm.isf(alpha / comparisons / 2)


def result_of(*words, **settings):
    """`repro.run`, with settings that are written as on the command line, or as in Python."""
    typed = dict(word.lstrip("+").split("=", 1) for word in words)
    return repro.run(**{key: yaml.safe_load(text) for key, text in typed.items()} | settings)


def shown_by_cfg(*words):
    """The settings that `--cfg job` prints, or a list of them if there are several jobs."""
    with redirect_stdout(io.StringIO()) as out:
        assert main([*words, "--cfg", "job"]) == 0
    jobs = list(yaml.safe_load_all(out.getvalue()))
    return jobs[0] if len(jobs) == 1 else jobs


def rows_of(result, curve=None, **where):
    """The rows of its table as named tuples, with None in the empty cells."""
    table = result.table.astype(object).where(result.table.notna(), None)
    where |= {"curve": curve} if curve else {}
    return [
        row
        for row in table.itertuples(index=False)
        if all(getattr(row, name) == value for name, value in where.items())
    ]


def without_rows(result, positions, folder):
    """The result, as it opens after some rows were deleted from its table."""
    result.save(folder)
    path = folder / f"{result.name}.csv"
    header, *lines = path.read_text().splitlines(keepends=True)
    path.write_text(header + "".join(lines[n] for n in range(len(lines)) if n not in positions))
    return repro.load(path)


def reference(name):
    return repro.load(REFERENCE / f"{name}.csv")


def copy_references(folder):
    for path in REFERENCE.glob("*.[cj]s*"):
        shutil.copy(path, folder)


def shipped(folder):
    """The names of the settings files in a folder of the checkout."""
    return sorted(path.stem for path in (ROOT / folder).glob("*.yaml"))


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
