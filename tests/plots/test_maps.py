import numpy as np
import pytest
from helpers import result_of, rows_of, shown_by_cfg, without_rows
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet

from repro.pmu import Scenario, true_phasors

MAP = (
    "experiment=pd_map",
    "trials=100",
    "scenario.beta=[0.5,2,3]",
    "scenario.epsilon=[-1,1]",
)


def panels(figure):
    return [axes for axes in figure.axes if axes.get_title()]


def cells(axes):
    (mesh,) = (each for each in axes.collections if isinstance(each, QuadMesh))
    return mesh


def edge(axes):
    contours = [each for each in axes.collections if isinstance(each, ContourSet)]
    return [point for each in contours for path in each.get_paths() for point in path.vertices]


def test_pd_map_is_41_by_41_on_shared_noise():
    table = result_of("experiment=pd_map", "figure.curves=[vuf]", "trials=100").table
    assert list(table[["beta", "epsilon"]].nunique()) == [41, 41] and len(table) == 41**2
    assert shown_by_cfg("experiment=pd_map")["shared_noise"]


def test_each_value_lies_in_the_cell_of_its_point_and_a_missing_one_is_blank(tmp_path):
    whole = result_of(*MAP, "scenario.beta=[3,0.5,2]", "scenario.snr_db=0")
    result = without_rows(whole, [0], tmp_path)
    figure = result.plot()
    assert len(figure.axes) == 3  # with the one colour bar
    for axes, curve in zip(panels(figure), ("glrt", "vuf"), strict=True):
        mesh = cells(axes)
        assert mesh.get_clim() == (0, 1) and mesh.get_array().count() == len(rows_of(result, curve))
        assert mesh.get_coordinates()[0, :, 0].tolist() == [0.5, 1.25, 2.5, 3]
        for row in rows_of(result, curve):
            up, across = [-1, 1].index(row.epsilon), row.beta
            assert mesh.get_array()[up, [0.5, 2, 3].index(across)] == row.value


@pytest.mark.parametrize(
    ("y", "values"), [("epsilon", "[-1,1]"), ("r", "[0.01,0.1]"), ("beta_a", "[0.5,1.5]")]
)
def test_the_edge_against_true_phasors_even_between_the_points(y, values):
    words = ("scenario.epsilon=0", f"scenario.{y}={values}", "scenario.harmonics=[2,0.1]")
    figure = result_of(*MAP, f"figure.y={y}", *words).plot()
    assert figure.legends[0].texts[0].get_text().startswith("Edge of $H_0$")
    points = edge(panels(figure)[1])
    assert len(points) > 20
    for beta, up in points[::5]:
        scenario = Scenario(beta=beta, harmonics=(2, 0.1), **{y: up})
        # Interpolating over a step h = 0.005 errs by h²/8 times the curvature of |C−|. That is at
        # most its slope squared over r, which is (2·√2/6)² / 0.01 = 22.
        assert abs(true_phasors(scenario).negative) == pytest.approx(scenario.r, abs=7e-5)


def test_an_edge_that_misses_the_map_is_not_named():
    figure = result_of(*MAP, "scenario.beta=[2,3]").plot()
    assert not figure.legends and not edge(figure.axes[0])


def test_a_further_setting_gets_panels_with_their_own_edges():
    figure = result_of(*MAP, "scenario.r=[0.03,0.06]").plot()
    assert [axes.get_title() for axes in panels(figure)] == [
        f"{curve}, $r$ = {r} p.u." for r in (0.03, 0.06) for curve in ("GLRT", "VUF")
    ]
    narrow, _, wide, _ = (np.ptp(np.array(edge(axes))[:, 0]) for axes in panels(figure))
    assert wide / narrow == pytest.approx(2, rel=0.01)


def test_a_sweep_keeps_maps_and_lines_apart(repro, tmp_path):
    words = ("figure.y=null,epsilon", "figure.formats=svg", "figure.curves=[glrt]")
    assert repro("-m", *MAP, *words, "out=s").code == 0
    has_cells = {
        path.stem: "<image" in path.read_text("utf-8") for path in tmp_path.glob("s/*.svg")
    }
    stem = "sweep_pd_map_detection_beta"
    assert has_cells == {stem: False, f"{stem}_epsilon": True}
