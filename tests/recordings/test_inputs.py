"""Small made-up files, each of a kind met in public data, against their known truth."""

import pytest
from helpers import ROOT
from made_up import has_note, spans_and_peaks

from repro.recordings import InputError, judge_file

FOLDER = ROOT.parent / "shared" / "inputs"
pytestmark = pytest.mark.skipif(not FOLDER.exists(), reason="the inputs are not at hand")
EPISODE = [8, 12, 5]


@pytest.mark.parametrize(
    ("name", "typical", "episodes", "said"),
    [
        ("auxiliary_voltages.csv", 0.5, [], "Uaux"),
        ("per_unit_currents.cfg", 0.6, [], None),
        ("placeholder_hides_episode.csv", 0.8, EPISODE, "missing values"),
        ("largest_float.csv", 0.8, EPISODE, "missing values"),
        ("zero_in_one_cell.csv", 0.8, [], "missing values"),
        ("overrange_sample.csv", 0.8, [0.24, 0.42, 5], "missing values"),
        ("stat_invalid.csv", 0.8, [], "invalid"),
        ("data_invalid_bit.cfg", 1, [4, 6, 4], "invalid"),
        ("frozen_phase.csv", 0.8, [], "VB_mag stands still from 10.0"),
        ("every_row_twice.csv", 1.95, [], "repeated rows"),
        ("dates_a_week_apart.csv", 0.8, [604_808, 604_812, 5], "day and month"),
        ("whole_second_stamps.csv", 0.8, EPISODE, "coarser"),
        ("tracking_rate.cfg", 5, [0, 1.134, 5], "near 48 Hz"),
        ("no_timestamp_column.cfg", 1, [], "timestamps"),
        ("different_ratios.cfg", 1, [], "ratios"),
        ("two_frame_peak.csv", 0.3, [2.025, 2.042, 11], None),
        ("dropped_frames.csv", 0.8, EPISODE, "lost frames"),
        ("newest_first.csv", 0.8, EPISODE, "newest"),
        ("clock_goes_back.csv", 0.8, EPISODE, "summer time"),
        ("long_table.csv", 0.8, [8, 10, 5], None),
        ("angles_in_rads.cfg", 1, [4, 6, 4], None),
        ("real_and_imaginary.cfg", 1, [4, 6, 4], None),
        ("padded_with_nul.cfg", 1, [], None),
        ("wrong_nominal.cfg", 0.5, [], "60 Hz was taken"),
        ("pmu_workbook.xlsx", 0.7, [], "coarser"),
        ("rms_log.csv", 2.6, [0, 7200, 2.6], "plain ratio"),
        ("rms_french_unsorted.csv", 3.4, [0, 60_000, 3.4], "sorted"),
        ("rms_ampm_then_ms.csv", 0.8, [], "plain ratio"),
        ("rms_units_in_cells.csv", 1.3, [], "plain ratio"),
    ],
)
def test_the_right_answer(name, typical, episodes, said):
    (result,) = judge_file(FOLDER / name)
    assert result.typical.unbalance_pct == pytest.approx(typical, abs=0.01)
    assert spans_and_peaks(result) == pytest.approx(episodes, abs=0.04)  # a frame
    assert has_note(result, said) if said else result.notes == []


def test_answers_of_other_shapes():
    def first(name, **options):
        return judge_file(FOLDER / name, **options)[0]

    assert [each.verdict for each in judge_file(FOLDER / "sync_inputs.cfg")] == ["ok", "not_judged"]
    assert first("dead_no_unit.cfg").verdict == "no_voltage"
    start, end, peak = spans_and_peaks(first("one_cycle_fault.csv"))
    assert (round(start, 2), round(end, 2)) == (0.31, 0.33) and 19 < peak < 21
    start, end, _ = spans_and_peaks(first("drift_through_limit.csv"))
    assert 12 < start < 20 and end == pytest.approx(1100 / 30, abs=0.01)
    assert first("pmu_workbook.xlsx").typical.frequency_hz == pytest.approx(49.96, abs=0.001)
    assert round(first("slow_machine.csv", nominal_hz=4.2).typical.unbalance_pct, 2) == 1.5
    assert round(first("no_time_column.csv", rate_hz=6000).typical.unbalance_pct, 1) == 1.1


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("clipped.csv", "clipped"),
        ("two_hours_interleaved.csv", "one time has two different rows"),
        ("decimal_commas.cfg", "decimal commas"),
        ("slow_machine.csv", "--nominal-hz 4.2"),
        ("no_time_column.csv", "--rate"),
        ("phase_magnitudes_only.csv", "phase-to-neutral magnitudes"),
        ("relay_event.cev", "SEL.*COMTRADE"),
    ],
)
def test_the_right_refusal(name, said):
    with pytest.raises(InputError, match=said):
        judge_file(FOLDER / name)
