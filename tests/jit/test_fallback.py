"""Without any one of numba's private parts, kernels give the same results, with one warning."""

import os
import subprocess
import sys

import pytest

#: Each damage is a statement that a forked process runs before it imports vrtg.
DAMAGES = [
    "hide_module('numba.core.codegen')",
    "hide_module('numba.core.compiler')",
    "hide_module('numba.core.compiler_lock')",
    "hide_module('numba.core.registry')",
    "hide_module('numba.core.typing.templates')",
    "hide(codegen.JITCodeLibrary, '_optimize_final_module')",
    "hide(codegen.JITCodeLibrary, '_finalize_final_module')",
    "hide(codegen.JITCodeLibrary, '_ensure_finalized')",
    "hide(codegen.CPUCodegen, 'magic_tuple')",
    "hide(compiler.Compiler, 'compile_extra')",
    "hide(compiler.CompileResult, '_rebuild')",
    "hide(compiler.CompileResult, '_reduce')",
    "hide(dispatcher.Dispatcher, '_cache')",
    "hide(numba.extending._Intrinsic, '_defn')",
    "numba.core.serialize = None",
    "refuse('_nrt')",
    "refuse('no_cpython_wrapper')",
    "refuse('pipeline_class')",
    "compiler.CompileResult._reduce = lambda result: ()",
    "numba.core.cgutils = SimpleNamespace(**vars(cgutils) | {'gep_inbounds': first_field})",
]

PROGRAM = """
import builtins, gc, inspect, os, sys, warnings
from types import SimpleNamespace
from typing import NamedTuple
import numba, platformdirs
from numba.core import cgutils, codegen, compiler, dispatcher

def raise_in_vrtg(error):
    if sys._getframe(2).f_globals["__name__"].startswith("vrtg"):
        raise error

def hide_module(module, import_=builtins.__import__):
    def changed(name, *args, **keywords):
        if name == module:
            raise_in_vrtg(ImportError(name))
        return import_(name, *args, **keywords)
    builtins.__import__ = changed

def hide(owner, name):
    # As if it had been renamed: numba itself still finds it.
    before = inspect.getattr_static(owner, name, None)
    class Hidden:
        def __get__(self, instance, kind):
            raise_in_vrtg(AttributeError(name))
            return before.__get__(instance, kind) if before else vars(instance)[name]
        def __set__(self, instance, value):
            vars(instance)[name] = value
    setattr(owner, name, Hidden())

def refuse(option, njit=numba.njit):
    def changed(*args, **options):
        if option in options:
            options["unknown"] = options.pop(option)
        return njit(*args, **options)
    numba.njit = changed

def first_field(builder, pointer, *_):
    return cgutils.gep_inbounds(builder, pointer, 0, 0)

def answers():
    from vrtg._jit.compiled import by_reference, kernel, step
    from vrtg._jit.records import Record, overwrite, trailing_zeros, zeros

    class Item(Record):
        bits: int

    State = NamedTuple("State", [("items", object), ("offset", int)])

    @step
    def lowest(state):
        return trailing_zeros(state.items[0].bits) + state.offset

    @kernel
    def run(state):
        overwrite(state.items[0], state.items[1])
        return lowest(by_reference(state))

    items = zeros(Item, 2)
    items["bits"] = 1, 8
    return run(State(items, 10)), run(State(items, 20))

gc.disable()
numba.njit(lambda x: x[0] + 1)((1, 2))  # Loads the compiler, once for all.
for number, damage in enumerate(sys.argv[2:]):
    if not os.fork():
        numba.config.CACHE_DIR = os.path.join(sys.argv[1], str(number))
        exec(damage)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            print(*answers(), [str(one.message)[:29] for one in caught], flush=True)
        os._exit(0)
    assert os.wait()[1] == 0, damage
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="a new process for each case is too slow")
def test_each_private_part_can_be_done_without(tmp_path):
    command = [sys.executable, "-c", PROGRAM, tmp_path, "pass", *DAMAGES]
    intact, *damaged = subprocess.check_output(command, text=True).splitlines()
    assert intact == "13 23 []"
    expected = "13 23 ['vrtg cannot use the internals']"
    assert dict(zip(DAMAGES, damaged, strict=True)) == dict.fromkeys(DAMAGES, expected)
