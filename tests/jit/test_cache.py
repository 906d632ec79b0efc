"""The cache of kernels, on a small package that is built on copies of its modules."""

import ctypes
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numba
import pytest

import vrtg
from vrtg._jit import cache, compiled, internals
from vrtg._jit.cache import digest

CONSTANTS = """
from vrtg._jit.compiled import step
FACTOR = 2
@step
def scaled(x):
    return FACTOR * x
"""
KERNEL = """
from vrtg.constants import scaled
from vrtg._jit.compiled import kernel
@kernel
def answer(x):
    return scaled(x)
"""
PROGRAM = "from vrtg.work import answer; print(answer(21), len(answer.stats.cache_hits))"


def test_an_upgrade_never_runs_stale_code_and_clears_it_away(tmp_path):
    package = tmp_path / "vrtg"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(vrtg.__file__).parent / "_jit", package / "_jit", ignore=ignored)
    for name, text in ("__init__", ""), ("constants", CONSTANTS), ("work", KERNEL):
        (package / f"{name}.py").write_text(text)
    (package / "__pycache__" / "kernels").mkdir(parents=True)
    (package / "__pycache__" / "work.answer-4.py311.nbi").touch()
    (package / "__pycache__" / "kernels" / "vrtg.work.renamed-1-2.nbc").touch()
    (users := package / "__pycache__" / "kernels" / "script.farthest-1-2.nbc").touch()
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}

    def run():
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run() == ["42", "0"]
    assert run() == ["42", "1"]
    (package / "constants.py").write_text(CONSTANTS.replace("= 2", "= 3"))
    assert run() == ["63", "0"]
    assert users.exists()
    assert len(list(package.rglob("*.nb[ic]"))) == 2


def doubled(x):
    return 2 * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "first", tmp_path / "second"])
    monkeypatch.setattr(cache, "_clear_orphans", lambda _: None)
    return tmp_path


def is_loaded():
    fresh = compiled.kernel(doubled)
    assert fresh(4) == 8
    return bool(fresh.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:900] + b"?" + data[901:],
    ],
)
def test_a_torn_file_mends_itself(folder, damage):
    assert not is_loaded()
    (stored,) = folder.rglob("*.nbc")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_folder_that_cannot_be_written_gives_way_to_the_next(folder):
    (folder / "first").touch()
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_full_disk_is_done_without(folder, monkeypatch):
    def fill_up(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert [is_loaded(), is_loaded()] == [False, False]
    assert not [path for path in folder.rglob("*") if path.is_file()]


def test_the_order_of_a_tuples_fields_counts():
    one = NamedTuple("Pair", [("a", int), ("b", int)])(1, 2)
    other = NamedTuple("Pair", [("b", int), ("a", int)])(1, 2)
    assert digest(numba.typeof(one)) != digest(numba.typeof(other))


def test_the_helpers_of_an_intrinsic_count(monkeypatch):
    before = digest(internals.reference)
    monkeypatch.setattr(internals._read_field, "__code__", doubled.__code__)
    assert digest(internals.reference) != before


def test_a_routine_is_not_copied_into_a_step():
    inner = compiled.routine(doubled)
    outer = compiled.step(lambda x: inner(x) + 1)
    assert numba.njit(lambda x: outer(x))(4) == 9
    (inner_code,), (outer_code,) = inner.overloads.values(), outer.overloads.values()
    assert (inner_code.fndesc.inline, outer_code.fndesc.inline) == (False, True)


def test_a_step_needs_no_module():
    names = {}
    exec("def tripled(x): return 3 * x", names)
    tripled = compiled.step(names["tripled"])
    assert numba.njit(lambda x: tripled(x))(4) == 12


DIGESTS = """
import importlib, pkgutil, vrtg
from vrtg._jit.cache import digest
from vrtg._jit.compiled import Compiled
for found in pkgutil.walk_packages(vrtg.__path__, "vrtg."):
    for name, value in vars(importlib.import_module(found.name)).items():
        if isinstance(value, Compiled) and value.__module__ == found.name:
            print(found.name, name, digest(value) if value.role == "kernel" else "")
"""


def test_every_kernel_has_the_same_digest_in_each_process():
    """Else it would be compiled on each run. A kernel's digest covers the steps that it calls."""
    command = [sys.executable, "-c", DIGESTS]
    one, other = (
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}, text=True)
        for seed in "12"
    )
    assert one == other
    sources = "".join(path.read_text("utf-8") for path in Path(vrtg.__file__).parent.rglob("*.py"))
    decorated = re.findall(r"(?m)^@(?:kernel|optional_kernel|step|routine)\ndef (\w+)", sources)
    assert decorated
    assert not Counter(decorated) - Counter(line.split()[1] for line in one.splitlines())


@pytest.mark.skipif(sys.platform == "win32", reason="no locks")
@pytest.mark.parametrize(("longest_wait", "waits"), [(60, True), (0.1, False)])
def test_a_kernel_that_is_being_compiled_is_waited_for(folder, monkeypatch, longest_wait, waits):
    monkeypatch.setattr(cache, "_LONGEST_WAIT", longest_wait)
    first, second = (cache.KernelCache(doubled, "compiler") for _ in range(2))
    found = []

    def look():
        with second.reserved("form"):
            found.append(second.read("form"))

    with first.reserved("form"):
        (waiting := threading.Thread(target=look)).start()
        waiting.join(0.3 if waits else 30)
        first.write("form", b"code")
    waiting.join()
    assert found == [b"code" if waits else None]
    assert not list(folder.rglob("*.lock"))


def test_a_kernel_can_be_pickled():
    assert pickle.loads(pickle.dumps(compiled.step(lambda x: 2 * x)))(4) == 8


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_within_a_callback_is_not_lost(monkeypatch, sign):
    def save(*_):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(sign))()
        raise RuntimeError("no compiled object yet")

    monkeypatch.setattr(cache.KernelCache, "write", save)
    before = signal.signal(sign, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            compiled.kernel(doubled)(1)
    finally:
        signal.signal(sign, before)


@numba.njit(_nrt=True)
def counted_up(x):
    return len([0] * x)


def allocating(x):
    return 2 * counted_up(x)


@pytest.mark.parametrize(("function", "needs_runtime"), [(doubled, False), (allocating, True)])
def test_loading_sets_up_the_compiler_only_for_code_that_allocates(
    folder, monkeypatch, function, needs_runtime
):
    compiled.kernel(function)(4)
    fresh, refreshed = compiled.kernel(function), []
    monkeypatch.setattr(fresh.targetctx, "refresh", lambda: refreshed.append(True))
    assert fresh(4) == 8
    assert fresh.stats.cache_hits
    assert bool(refreshed) == needs_runtime
