"""Commands that users have stored keep giving the numbers that the first release gave."""

import shlex
import shutil

import pytest
from helpers import ROOT, table

from repro import load

NUMBERS = ROOT / "tests" / "stored" / "numbers"
COMMANDS = dict(line.split(": ", 1) for line in (NUMBERS / "commands.txt").read_text().splitlines())
# The first release put the threshold that was asked for here, even where it calibrated one.
CORRECTED = {"threshold"}


@pytest.mark.parametrize("name", COMMANDS)
def test_against_the_first_release(repro, tmp_path, name):
    assert repro(*shlex.split(COMMANDS[name]), "out=a").code == 0
    (path,) = (tmp_path / "a").glob("*.csv")
    released, today = table(NUMBERS / f"{name}.csv"), table(path)
    assert list(today[0])[: len(released[0])] == list(released[0])
    for old, new in zip(released, today, strict=True):
        for column in old.keys() - CORRECTED:
            if column in ("value", "ci_low", "ci_high", "std_error"):
                # Processors may differ in the last of the seven digits.
                assert float(new[column]) == pytest.approx(float(old[column]), rel=2e-6, abs=0)
            else:
                assert new[column] == old[column]


def test_a_stored_league_and_a_result_with_parameters_still_open(repro, tmp_path):
    """These files stand for what users of version 0.2 have stored. Never write them again."""
    shutil.copytree(ROOT / "tests" / "stored" / "format1_additions", tmp_path / "old")
    assert repro("plot", "old", "figure.formats=png").out.count("wrote") == 2
    gaps = load(tmp_path / "old" / "interharmonic.csv").compare("glrt", "vuf")
    assert list(gaps["tone.amplitude"]) == [0, 0.3] and gaps["ci_low"][1] > 0
