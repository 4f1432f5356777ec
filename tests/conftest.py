import gc
import os
import signal
import subprocess
import sys
from collections import namedtuple

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from repro.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

Outcome = namedtuple("Outcome", "code out err")


def pytest_collection_finish():
    """The garbage collector would otherwise walk every library and every test again and again."""
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The tests already run on every core."""
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True, scope="session")
def children_hear_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and children would inherit that."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def repro(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        code = main(list(map(str, arguments)))
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def without_pictures(monkeypatch):
    """Drawing takes most of a small run's time. The tables and the store are still written."""
    monkeypatch.setattr("repro.Result._pictures", lambda result: {})


@pytest.fixture
def spawn(tmp_path):
    """Starts `python -m MODULE ...` in its own process group, and ends it after the test."""
    started = []

    def start(*arguments, module="repro", **options):
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        command = [sys.executable, "-m", module, *map(str, arguments)]
        started.append(subprocess.Popen(command, text=True, start_new_session=True, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None and os.name == "posix":
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.communicate()
