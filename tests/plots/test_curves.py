from itertools import combinations

import pytest
from helpers import SMALL, result_of

from repro.plots.curves import draw_result
from repro.plots.style import journal_style
from repro.verify.gathering import references


def drawn(result):
    with journal_style():
        figure = draw_result(result)
        figure.draw_without_rendering()
    return figure


@pytest.mark.parametrize("name", ["freq_mse", "pd_vs_epsilon", "false_alarm"])
def test_every_value_is_drawn_apart_in_greyscale_and_clear_of_the_legend(name):
    result = references()[name]
    figure = drawn(result)
    lines = [line for axes in figure.axes for line in axes.lines]
    assert sorted(y for line in lines for y in line.get_ydata()) == sorted(
        row.value for row in result.rows
    )
    legend = figure.legends[0].get_window_extent()
    assert figure.bbox.x0 <= legend.x0 and legend.x1 <= figure.bbox.x1
    for axes in figure.axes:
        assert not legend.overlaps(axes.get_tightbbox())
        shapes = [(line.get_marker(), line._unscaled_dash_pattern) for line in axes.lines]
        assert all(one != other for one, other in combinations(shapes, 2))


def test_a_second_setting_with_several_values_gives_a_family():
    figure = drawn(result_of(*SMALL, "scenario.K=[4,12,24]"))
    assert [axes.get_title() for axes in figure.axes] == ["GLRT", r"GLRT, known $\Delta$", "VUF"]
    assert [text.get_text() for text in figure.legends[0].texts][:3] == [
        f"$K$ = {K}" for K in (4, 12, 24)
    ]


def test_a_title_is_never_read_as_a_formula():
    figure = drawn(result_of(*SMALL, r"figure.title=$\nonsense{$"))
    assert figure.get_suptitle() == r"\$\nonsense{\$"


def test_outside_h0_the_axis_does_not_say_false_alarm():
    labels = [
        drawn(result_of("fig=false_alarm", "trials=100", f"scenario.beta={beta}"))
        .axes[0]
        .get_ylabel()
        for beta in (1, 2)
    ]
    assert ["false alarm" in label for label in labels] == [True, False]


def test_a_calibrated_curve_among_formulas_says_so():
    legend = drawn(result_of(*SMALL, "threshold=worst_case")).legends[0]
    labels = [text.get_text() for text in legend.texts]
    assert [label for label in labels if "calibrated" in label] == ["VUF, calibrated"]


def test_a_log_axis_shows_the_formulas_where_no_trial_alarmed():
    result = result_of("fig=false_alarm", "trials=100", "tau=[5,6,7]")
    low, high = drawn(result).axes[0].get_ylim()
    assert all(low < row.value < high for row in result.rows if row.value)
