"""Compiling side by side, on stand-in kernels in a cache of their own."""

import importlib
import logging
import os
import subprocess
import sys

import numba
import pytest

from vrtg._jit import cache, parallel
from vrtg._jit.parallel import Task

STAND_INS = """
import os, time
from pathlib import Path
from vrtg._jit.compiled import kernel
PARENT, STARTED = {parent}, Path(__file__).with_name("started")
@kernel
def one(x):
    return x + 1
@kernel
def two(x):
    return x + 2
def first():
    one(1)
def second():
    two(1)
def once_a_child_works():
    one(1)
    deadline = time.monotonic() + 60
    while not STARTED.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
def in_a_child():
    if os.getpid() != PARENT:
        STARTED.touch()
    two(1)
def interrupted():
    once_a_child_works()
    raise KeyboardInterrupt
def endless():
    if os.getpid() != PARENT:
        STARTED.touch()
        time.sleep(600)
    two(1)
"""


@pytest.fixture
def work(tmp_path, monkeypatch):
    """The stand-ins, with the `children` that were started."""
    (tmp_path / "stand_ins.py").write_text(STAND_INS.format(parent=os.getpid()))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    monkeypatch.setattr(cache, "_clear_orphans", lambda _: None)
    module, start = importlib.import_module("stand_ins"), parallel._start
    module.children = []
    monkeypatch.setattr(
        parallel, "_start", lambda: module.children.append(start()) or module.children[-1]
    )
    yield module
    del sys.modules["stand_ins"]


def test_a_child_compiles_beside_this_process_and_the_wait_is_explained(work, caplog):
    tasks = [Task("the search", work.once_a_child_works), Task("the bound", work.in_a_child)]
    with caplog.at_level(logging.INFO, "vrtg"):
        parallel.make_ready([*tasks, Task("the bound", work.first)])
        parallel.make_ready(tasks)
    assert (len(work.one.stats.cache_hits), len(work.two.stats.cache_hits)) == (0, 1)
    assert [child.returncode is not None for child in work.children] == [True]
    assert caplog.messages == [
        "Compiling the search, and the bound. This happens once on this machine."
    ]


def test_an_interrupt_leaves_no_child(work):
    with pytest.raises(KeyboardInterrupt):
        parallel.make_ready([Task("", work.interrupted), Task("", work.endless)])
    assert [child.returncode is not None for child in work.children] == [True]


@pytest.mark.parametrize("obstacle", ["no python", "a child dies", "no cache", "one core"])
def test_without_children_all_is_compiled_here(work, obstacle, monkeypatch, tmp_path):
    if obstacle == "no python":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    elif obstacle == "a child dies":
        monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    elif obstacle == "no cache":
        (tmp_path / "cache").touch()
    else:
        monkeypatch.setattr(parallel, "usable_cores", lambda: 1)
    parallel.make_ready([Task("", work.first), Task("", work.second)])
    assert (len(work.one.signatures), len(work.two.signatures)) == (1, 1)
    assert len(work.children) == (obstacle == "a child dies")


def test_a_stored_cache_is_only_read(work, tmp_path):
    assert parallel.store([Task("", work.first)]) == []
    watched = """if True:
        import os, sys, stand_ins
        from vrtg._jit import compiled, parallel
        def refuse(event, given):
            writes = event == "open" and given[2] & (os.O_WRONLY | os.O_RDWR)
            if writes or event in ("os.mkdir", "os.remove", "fcntl.flock", "subprocess.Popen"):
                os._exit(8)
        sys.addaudithook(refuse)
        with compiled.on_compilation(lambda: os._exit(9)):
            parallel.make_ready([parallel.Task("", stand_ins.first)])
    """
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-B", "-c", watched]
    assert subprocess.run(command, env=os.environ | settings).returncode == 0


def test_what_cannot_be_stored_is_named(work, tmp_path):
    (tmp_path / "cache").touch()
    assert parallel.store(tasks := [Task("", work.first)]) == tasks
