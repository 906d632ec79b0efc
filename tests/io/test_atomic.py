import errno
import os
from pathlib import Path

import pytest

import vrtg
from tests.results import result_for, small
from vrtg.io.atomic import check_writable, write_bytes
from vrtg.model.errors import InputError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "disk full"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    path = tmp_path / "plan.sol"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_bytes(path, b"new")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_trying_a_path_leaves_nothing(tmp_path):
    check_writable(tmp_path / "plan.sol")
    assert not os.listdir(tmp_path)
    with pytest.raises(InputError, match="it is a folder"):
        check_writable(tmp_path)


@posix
def test_links_and_permissions_survive(tmp_path):
    real, link, plain, new = (tmp_path / name for name in ("real", "link", "plain", "new"))
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_bytes(link, b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o600)
    plain.touch()
    write_bytes(new, b"")
    assert new.stat().st_mode == plain.stat().st_mode


@posix
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="no ordinary file"):
        write_bytes(tmp_path / "pipe", b"")


@pytest.fixture
def locked(monkeypatch):
    """No file can be replaced, as on Windows while another program has it open."""

    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)


def test_what_cannot_replace_a_file_is_stored_beside_it(tmp_path, locked):
    (path := tmp_path / "plan.csv").write_bytes(b"old")
    for data, name in (b"first", r"plan\.new\.csv"), (b"second", r"plan\.new-2\.csv"):
        with pytest.raises(InputError, match=f"Access is denied; it was stored as .*{name}"):
            write_bytes(path, data)
    found = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert found == {"plan.csv": b"old", "plan.new.csv": b"first", "plan.new-2.csv": b"second"}


@pytest.mark.parametrize(
    ("store", "suffix", "start"),
    [(vrtg.write, ".sol", b"Route #1"), (vrtg.plot.progress, ".svg", b"<?xml")],
)
def test_neither_a_plan_nor_a_picture_is_lost(tmp_path, locked, store, suffix, start):
    (path := tmp_path / f"plan{suffix}").touch()
    with pytest.raises(InputError, match="stored as"):
        store(result_for(small()), path)
    assert (tmp_path / f"plan.new{suffix}").read_bytes().startswith(start)
