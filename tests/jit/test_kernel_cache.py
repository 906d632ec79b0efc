"""The cache of kernels, on a small package that is built on copies of its modules."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import pytest

import vrtg
from vrtg._jit import compiled, kernel_cache, records
from vrtg._jit.kernel_key import digest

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
    for name in "model", "_jit":
        shutil.copytree(Path(vrtg.__file__).parent / name, package / name, ignore=ignored)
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
    monkeypatch.setattr(kernel_cache, "folders", lambda: [tmp_path / "first", tmp_path / "second"])
    monkeypatch.setattr(kernel_cache, "_clear_orphans", lambda _: None)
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
    before = digest(records.by_reference)
    monkeypatch.setattr(records, "_read_field", doubled)
    assert digest(records.by_reference) != before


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


def test_every_kernel_has_the_same_digest_in_each_process():
    program = """
import sys, vrtg.solver.run, vrtg.certificates.verify, vrtg.paper.regret.solve
from vrtg._jit.kernel_key import _words
modules = [module for name, module in sys.modules.items() if name.startswith("vrtg")]
kernels = [it for module in modules for it in vars(module).values() if hasattr(it, "py_func")]
assert len(kernels) > 50
assert not [word for it in kernels for word in _words(it, set()) if " at 0x" in word]
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_within_a_callback_is_not_lost(monkeypatch, sign):
    def save(*_):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(sign))()
        raise RuntimeError("no compiled object yet")

    monkeypatch.setattr(kernel_cache.KernelCache, "save_overload", save)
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
