"""Writing a result on file systems that are less willing than this one."""

import errno
import os
from pathlib import Path

import pytest
from helpers import SMALL


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_the_result(repro, tmp_path, monkeypatch, code):
    def no_locks(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    assert repro(*SMALL, "out=a").code == 0
    assert len(contents(tmp_path / "a")) == 4


def test_a_table_that_is_open_elsewhere_keeps_its_picture(repro, tmp_path, monkeypatch):
    repro(*SMALL, "out=a")
    (tmp_path / "a" / "pd_vs_beta.pdf").unlink()
    before, replace = contents(tmp_path / "a"), Path.replace

    def as_on_windows(draft, path):
        if path.suffix == ".csv":
            raise PermissionError(errno.EACCES, "Access is denied", str(draft))
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    code, _, err = repro(*SMALL, "seed=1", "out=a")
    assert code == 2 and "pd_vs_beta.csv: Access is denied; if it is open" in err
    assert ".tmp" not in err and contents(tmp_path / "a") == before
