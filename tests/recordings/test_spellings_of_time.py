"""Times that are easily misread, and tables in which not everything shares one time."""

import numpy as np
import pandas as pd
import pytest
from made_up import has_note, line_magnitudes, saved, spans_and_peaks

from repro.recordings import InputError, judge_file

LINES = ["U12", "U23", "U31"]
EPISODE = [12_000, 18_000, 5]


def log(start="2024-03-15 10:00", unbalance=None, step="10min"):
    """Unless told otherwise 0.8%, and 5% in rows 20 to 29."""
    levels = np.where(np.arange(60) // 10 == 2, 0.05, 0.008) if unbalance is None else unbalance
    values = line_magnitudes(np.broadcast_to(levels, 60))
    times = pd.date_range(start, periods=60, freq=step)
    return pd.DataFrame({"Time": times} | dict(zip(LINES, values, strict=True)))


def judged(table, folder, **options):
    (result,) = judge_file(saved(table, folder, **options))
    return result


@pytest.mark.parametrize("is_sorted", [True, False])
@pytest.mark.parametrize(
    ("key", "names", "second_start"),
    [("Meter", "AB", "10:00:01"), ("Address", (1, 2), "10:00:01"), ("Feeder", "AB", "10:05")],
)
def test_meters_with_their_own_times_are_judged_apart(
    tmp_path, key, names, second_start, is_sorted
):
    meters = log(unbalance=0.05), log(f"2024-03-15 {second_start}", 0.008)
    table = pd.concat(each.assign(**{key: name}) for each, name in zip(meters, names, strict=True))
    bad, good = judge_file(saved(table.sort_values("Time") if is_sorted else table, tmp_path))
    assert spans_and_peaks(bad) == pytest.approx([0, 36_000, 5], abs=0.01)
    assert good.verdict == "ok" and good.group.endswith(f"{names[1]}: U12/U23/U31")


def test_states_and_counters_are_no_meters(tmp_path):
    random = np.random.default_rng(0)
    table = log().assign(load=random.choice(["on", "off"], 60), tap=random.integers(5, size=60))
    table["Time"] += pd.to_timedelta(random.integers(200, size=60), "s")
    assert judged(table.assign(slot=np.arange(60) % 6), tmp_path).group == "U12/U23/U31"


def test_signals_that_are_polled_one_after_another(tmp_path):
    table = log().melt("Time", var_name="entity_id", value_name="state")
    table["Time"] += pd.to_timedelta(np.arange(180) // 60 * 13, "ms")
    result = judged(table, tmp_path)
    assert spans_and_peaks(result) == pytest.approx(EPISODE, abs=0.01)
    assert has_note(result, "0.026 s apart")
    table["Time"] += pd.to_timedelta(np.arange(180) // 60 * 200, "s")
    with pytest.raises(InputError, match="not sampled at the same times"):
        judged(table, tmp_path)


def test_empty_and_numbering_columns_of_a_long_table_are_no_signals(tmp_path):
    table = log().melt("Time").assign(result="", table=np.arange(180) // 60)
    assert judged(table, tmp_path).group == "U12/U23/U31"


@pytest.mark.parametrize("cell", ["unavailable", "∞", "-∞"])
def test_words_for_no_reading(tmp_path, cell):
    table = log().astype({"U12": object})
    table.loc[5, "U12"] = cell
    assert has_note(judged(table, tmp_path), "missing values: 1")
