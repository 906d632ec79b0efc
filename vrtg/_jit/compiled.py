"""How kernels are compiled, and the cost of an arc inside one.

Kernels allocate nothing: their callers pass every array in. That lets us switch off numba's
reference counting, whose atomic updates otherwise dominate each call that takes a tuple of
arrays, and it shortens compilation.
"""

import contextlib
import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from vrtg._jit.kernel_cache import KernelCache
from vrtg._jit.step_compiler import StepCompiler
from vrtg.model.arrays import Floats
from vrtg.model.clock import off_the_clock

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Return `function` compiled for calls from Python. It is cached on disk and releases the GIL.

    It may not allocate. Its first call raises numba's TypingError if it cannot be compiled.

    >>> @kernel
    ... def twice(number):
    ...     return 2 * number
    >>> twice(21)
    42
    """
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        dispatcher._cache = KernelCache(dispatcher)
        dispatcher.compile = _keeping_interrupts()(off_the_clock()(dispatcher.compile))
    return cast(_Function, dispatcher)


@contextlib.contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Let an interrupt end a compilation as such. Within LLVM's callbacks Python would drop it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signals = signal.SIGINT, signal.SIGTERM
    handlers = {sign: handler for sign in signals if callable(handler := signal.getsignal(sign))}
    interrupted, report = False, sys.unraisablehook

    def noting_interrupts(sign: Any, frame: Any) -> None:
        nonlocal interrupted
        try:
            handlers[sign](sign, frame)
        except KeyboardInterrupt:
            interrupted = True
            raise

    try:
        sys.unraisablehook = lambda dropped: None if interrupted else report(dropped)
        for sign in handlers:
            signal.signal(sign, noting_interrupts)
        yield
    finally:
        for sign, handler in handlers.items():
            if signal.getsignal(sign) is noting_interrupts:  # Else it has replaced itself.
                signal.signal(sign, handler)
        sys.unraisablehook = report
        if interrupted:
            raise KeyboardInterrupt from None


def step(function: _Function) -> _Function:
    """Return `function` compiled for calls from kernels. A call from Python runs it uncompiled.

    Its caller raises numba's TypingError if it cannot be compiled.

    >>> square = step(lambda number: number * number)
    >>> kernel(lambda number: square(number) + 1)(3), square(3)
    (10, 9)
    """
    return _for_kernels(function, forceinline=True)


def routine(function: _Function) -> _Function:
    """Like `step`, but not copied into its callers: for large code with many callers."""
    return _for_kernels(function, forceinline=False)  # Else it takes its caller's choice.


class _KernelsOnly(CPUDispatcher):
    """Its compiled code has no entry for Python, so numba's own call would crash the process."""

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.py_func(*args, **keywords)


def _for_kernels(function: _Function, **options: Any) -> _Function:
    options |= {"no_cpython_wrapper": True, "pipeline_class": StepCompiler, **_OPTIONS}
    dispatcher: Any = numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        dispatcher.__class__ = _KernelsOnly
    return cast(_Function, dispatcher)


MATRIX, EUCLIDEAN, MANHATTAN, MAXIMUM, PSEUDO_EUCLIDEAN, SPHERE = range(6)
EXACT, NEAREST, UP, NEXT, TENTHS = range(5)


class Arcs(NamedTuple):
    """Distances in the one shape that kernels take. The unused array is empty.

    >>> import vrtg
    >>> vrtg.Instance.from_matrix([[0, 4], [5, 0]], [0, 1], 1).distances.arcs().matrix.tolist()
    [[0.0, 4.0], [5.0, 0.0]]
    """

    matrix: Floats
    points: Floats
    norm: int
    rounding: int
    radius: float


@step
def arc(arcs: Arcs, tail: int, head: int) -> float:
    """Return the cost from `tail` to `head`. It raises nothing, and does not check the nodes.

    >>> import vrtg
    >>> arcs = vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], 1).distances.arcs()
    >>> kernel(lambda arcs, node: arc(arcs, 0, node) + arc(arcs, node, 0))(arcs, 1)
    10.0
    """
    if arcs.norm == MATRIX:
        return arcs.matrix[tail, head]
    if tail == head:
        return 0.0
    dx = abs(arcs.points[tail, 0] - arcs.points[head, 0])
    dy = abs(arcs.points[tail, 1] - arcs.points[head, 1])
    dz = abs(arcs.points[tail, 2] - arcs.points[head, 2])
    return _rounded(_length(arcs.norm, arcs.radius, dx, dy, dz), arcs.rounding)


@step
def _length(norm: int, radius: float, dx: float, dy: float, dz: float) -> float:
    square = dx * dx + dy * dy + dz * dz
    if norm == EUCLIDEAN:
        return math.sqrt(square)
    if norm == MANHATTAN:
        return dx + dy + dz
    if norm == MAXIMUM:
        return max(dx, dy, dz)
    if norm == PSEUDO_EUCLIDEAN:
        return math.sqrt(square / 10)
    return 2 * radius * math.asin(min(1.0, math.sqrt(square) / 2))


@step
def _rounded(length: float, rounding: int) -> float:
    if rounding == EXACT:
        return length
    if rounding == NEAREST:
        return float(math.floor(length + 0.5))
    if rounding == TENTHS:
        return math.floor(length * 10) / 10
    if rounding == UP:
        return float(math.ceil(length))
    return float(math.floor(length)) + 1
