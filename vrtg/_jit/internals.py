"""All that vrtg takes from the private parts of numba. `compiled` does without it if it fails.

It gives kernels our own cache and no reference counting, whose atomic updates would dominate each
call that takes a tuple of arrays. It compiles a step only as far as its caller needs, and it passes
large named tuples by reference.
"""

import functools
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils, config, serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from vrtg._jit.cache import KernelCache, digest

compiler_lock: Any = global_compiler_lock

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
#: The names of the functions of numba's runtime begin so.
_RUNTIME = b"NRT_"


def kernel_dispatcher(function: Callable[..., Any], cache: KernelCache) -> Any:
    """A dispatcher for calls from Python, which keeps its compiled forms in `cache`."""
    dispatcher: Any = numba.njit(nogil=True, pipeline_class=_KernelCompiler, **_OPTIONS)(function)
    _require(dispatcher, "_cache")
    dispatcher._cache = _StoredOverloads(cache)
    return dispatcher


def step_dispatcher(function: Callable[..., Any], *, inline: bool) -> Any:
    """A dispatcher for calls from kernels. A call from Python would crash the process."""
    options = {"no_cpython_wrapper": True, "pipeline_class": _StepCompiler, **_OPTIONS}
    return numba.njit(forceinline=inline, **options)(function)


@functools.cache
def version() -> str:
    """A digest of what shapes the code of all kernels: the libraries, and this module."""
    libraries = sys.implementation.cache_tag, numba.__version__, np.__version__
    passes = _Library._optimize_functions, _KernelLibrary._optimize_final_module
    return digest(libraries, _OPTIONS, reference, passes)


def form(signature: Any) -> str:
    """A digest of what tells the compiled forms of one kernel apart: argument types and machine."""
    machine = cpu_target.target_context.codegen().magic_tuple()
    return digest(tuple(signature), machine, config.BOUNDSCHECK, int(config.OPT))  # type: ignore[attr-defined]


def _require(owner: object, *names: str) -> None:
    """For attributes that we override or look for, whose loss would otherwise pass in silence."""
    for name in names:
        getattr(owner, name)


class _StoredOverloads:
    """Our cache, behind the methods that numba's dispatcher calls."""

    cache_path = None

    def __init__(self, cache: KernelCache) -> None:
        self._cache = cache

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored form for these argument types, or None.

        numba's own cache first loads the whole compiler, and scipy with it. That is slow, and
        stored code needs it only if it calls numba's runtime for memory.
        """
        if payload := self._cache.read(form(signature)):
            with suppress(Exception):  # Unpickling may raise anything.
                if _RUNTIME in payload:
                    context.refresh()
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            self._cache.write(form(signature), serialize.dumps(result._reduce()))


class _Library(JITCodeLibrary):
    """The code of one function. It only notes its callees, where numba would copy them all in."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)  # type: ignore[no-untyped-call]
        self.callees: list[Any] = []

    def add_linking_library(self, library: Any) -> None:
        library._ensure_finalized()
        self.callees.append(library)

    def _optimize_functions(self, module: Any) -> None:
        """Lightly, since the kernel is optimised as a whole."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def link_callees(self, module: Any) -> None:
        """Each after its callers, as LLVM drops what nothing calls yet."""
        calls, waiting = {}, [self]
        while waiting:
            if (library := waiting.pop()) not in calls:
                calls[library] = getattr(library, "callees", [])
                waiting += calls[library]
        *callees, _ = TopologicalSorter(calls).static_order()
        for library in reversed(callees):
            own = JITCodeLibrary._get_module_for_linking(library)
            module.link_in(own, preserve=True)


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """LLVM may change how an internal function is called. One round of passes is enough."""
        self.link_callees(self._final_module)
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _StepLibrary(_Library):
    """One that is only ever linked into another.

    numba optimises each function together with all its callees, and makes machine code of it. For
    a step that is most of the work, and none of that code ever runs.
    """

    @property
    def codegen(self) -> Any:
        return _NoEngine()

    def _get_module_for_linking(self) -> Any:
        """With its callees, for a user's own `njit`."""
        module = super()._get_module_for_linking().clone()  # type: ignore[no-untyped-call]
        self.link_callees(module)
        return module

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()  # type: ignore[no-untyped-call]
        return 0


class _KernelCompiler(Compiler):
    library: type[_Library] = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)  # type: ignore[no-untyped-call]


class _StepCompiler(_KernelCompiler):
    library = _StepLibrary


class _NoEngine:
    def set_env(self, *_: object) -> None:
        """A step has no entry for Python, and so no use for an environment."""


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # A short name, since it becomes part of that of each function.
        name = f"Reference({target.instance_class.__name__}, {zlib.crc32(str(target).encode())})"
        super().__init__(name)


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: Any, name: str) -> Any:  # type: ignore[override]
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Any, address: Any, name: str) -> Any:
    pointer = builder.bitcast(address, context.get_value_type(reference.target).as_pointer())
    index = reference.target.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))


@intrinsic
def reference(_: Any, target: Any) -> Any:
    """The address of a copy of the named tuple `target`, on the stack of the calling function.

    numba's `structref` would need the reference counting that our kernels do without.
    """

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return _Reference(target)(target), generate


def reference_type() -> Any:
    """The type of `reference` in compiled code."""
    return cpu_target.typing_context.resolve_value_type(reference)


_require(JITCodeLibrary, "codegen", "_optimize_functions", "_get_module_for_linking")
_require(JITCodeLibrary, "_optimize_final_module", "_finalize_final_module")
_require(Compiler, "compile_extra")
_require(reference, "_defn")  # The digest of a kernel reads an intrinsic's code there.
