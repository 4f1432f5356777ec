"""Drawing in a second process changes nothing but the time."""

import os
import signal
from copy import copy

import pytest
from helpers import SMALL, result_of, wait_for
from joblib.externals.loky.backend.context import get_context

from repro import InputError
from repro.listener import Listener
from repro.runs.publishing import publisher


@pytest.fixture(scope="module")
def result():
    return result_of(*SMALL, "figure.curves=[vuf]", "figure.formats=svg")


def renamed(result, name):
    other = copy(result)
    other.name = name
    return other


@pytest.mark.processes
def test_the_same_bytes_in_the_order_asked_even_if_the_process_dies(result, tmp_path):
    expected, said = result.save(tmp_path / "here")[0].read_bytes(), []
    others = get_context().active_children()
    with publisher(tmp_path, ["a", "b"], Listener(show_saved=said.append), aside=True) as publish:
        publish(renamed(result, "b"), 0)
        wait_for((tmp_path / "b.json").exists)  # with no further call
        (drawing,) = set(get_context().active_children()) - set(others)
        drawing.terminate()
        publish(renamed(result, "a"), 0)
    assert [line[0] for line in said] == ["a", "b"]
    assert [path.read_bytes() for path in tmp_path.glob("*.svg")] == [expected] * 2


@pytest.mark.processes
def test_an_error_on_either_side_is_heard_and_earlier_figures_are_kept(result, tmp_path):
    def into(folder):
        return publisher(folder, [result.name], Listener(), aside=True)

    with pytest.raises(InputError), into(tmp_path) as publish:
        publish(result, 0)
        raise InputError("the next figure's detector failed")
    assert (tmp_path / "pd_vs_beta.svg").exists()
    with pytest.raises(OSError), into(tmp_path / "gone") as publish:
        publish(result, 0)


@pytest.mark.processes
def test_python_may_print_when_it_starts(spawn, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome to the cluster', flush=True)")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    words = ("fig=all", "trials=100", "figure.formats=png", "n_jobs=2", "out=a")
    process = spawn(*words, env=environment)
    out, err = process.communicate()
    assert (process.returncode, err) == (0, "") and out.count("Welcome") > 1
    assert len(list(tmp_path.glob("a/*.png"))) == 7


@pytest.mark.processes
@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_ctrl_c_ends_both_processes_quietly(spawn, tmp_path):
    process = spawn("fig=all", "n_jobs=2", "out=a")
    wait_for(lambda: len(list(tmp_path.glob("a/.store/*.npz"))) > 8)  # into the second figure
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 130
    assert err == "note: finished work is kept; run again with out=a\ninterrupted\n"

    def group_has_ended():  # Python's own helper processes take a moment longer
        try:
            os.killpg(process.pid, 0)
        except ProcessLookupError:
            return True
        return False

    wait_for(group_has_ended)
