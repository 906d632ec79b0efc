"""How functions are compiled: `kernel` for calls from Python, `step` for calls from kernels.

Kernels allocate nothing: their callers pass every array in. That lets `internals` switch off
numba's reference counting, and it also caches kernels and shortens their compilation. It does so
through private parts of numba. So a small probe tries all of them before a process first compiles,
and if one is missing or behaves otherwise, every function is compiled by plain `njit` instead.
"""

import contextlib
import functools
import gc
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl

from vrtg._jit.cache import CacheInMemory, KernelCache
from vrtg._jit.clock import off_the_clock

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])
Role = Literal["kernel", "step", "routine", "reference"]

#: Whether numba's private parts have failed, and whether the probe has begun to try them.
_plain = _probed = False
_uncompiled = ContextVar("uncompiled", default=False)
_cached_only = ContextVar("cached_only", default=False)


def _fall_back(error: Exception) -> None:
    global _plain
    if not _plain:
        _plain = True
        reason = f"{type(error).__name__}: {error}".splitlines()[0]
        warnings.warn(
            f"vrtg cannot use the internals of numba {numba.__version__} ({reason}). The results "
            "are the same, but each process compiles anew and runs more slowly. "
            "Install a version of numba that vrtg lists as a dependency.",
            RuntimeWarning,
            stacklevel=2,
        )


try:
    from vrtg._jit import internals
except Exception as error:
    _fall_back(error)


def kernel(function: _Function) -> _Function:
    """Return `function` compiled for calls from Python. It is cached on disk and releases the GIL.

    It may not allocate. Its first call raises numba's TypingError if it cannot be compiled.

    >>> @kernel
    ... def twice(number):
    ...     return 2 * number
    >>> twice(21)
    42
    """
    return _compiled(function, "kernel")


def optional_kernel(function: _Function) -> _Function:
    """Like `kernel`, but it runs as the Python that it is within `uncompiled`.

    It must give the same results there: so no casts, no overflow and no intrinsics.
    """
    return _compiled(function, "kernel", is_optional=True)


@contextlib.contextmanager
def uncompiled(wanted: bool = True) -> Iterator[None]:
    """Within the block and on this thread, optional kernels run as Python, or as compiled."""
    before = _uncompiled.set(wanted)
    try:
        yield
    finally:
        _uncompiled.reset(before)


class NotCachedError(Exception):
    """Within `cached_only`, a kernel would have had to be compiled."""


@contextlib.contextmanager
def cached_only() -> Iterator[None]:
    """Within the block and on this thread, kernels are loaded or else raise NotCachedError."""
    before = _cached_only.set(True)
    try:
        yield
    finally:
        _cached_only.reset(before)


def step(function: _Function) -> _Function:
    """Return `function` compiled for calls from kernels. A call from Python runs it uncompiled.

    Its caller raises numba's TypingError if it cannot be compiled.

    >>> square = step(lambda number: number * number)
    >>> kernel(lambda number: square(number) + 1)(3), square(3)
    (10, 9)
    """
    return _compiled(function, "step")


def routine(function: _Function) -> _Function:
    """Like `step`, but not copied into its callers: for large code with many callers."""
    return _compiled(function, "routine")


def _compiled(function: _Function, role: Role, *, is_optional: bool = False) -> _Function:
    is_disabled = numba.config.DISABLE_JIT  # type: ignore[attr-defined]
    return function if is_disabled else cast(_Function, Compiled(function, role, is_optional))


class Compiled:
    """A function with its numba dispatcher, which is made on first use and can be replaced."""

    def __init__(self, function: Callable[..., Any], role: Role, is_optional: bool = False) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.role, self._is_optional = function, role, is_optional
        self._dispatchers: dict[bool, Any] = {}

    @property
    def dispatcher(self) -> Any:
        if not _plain and False not in self._dispatchers:
            try:
                self._dispatchers.setdefault(False, self._tuned())
            except Exception as error:
                _fall_back(error)
        if _plain and True not in self._dispatchers:
            plain: Any = numba.njit(cache=False, nogil=True, error_model="numpy")(self.py_func)
            plain.compile = _compiling()(plain.compile)
            self._dispatchers.setdefault(True, plain)
        return self._dispatchers[_plain]

    def _tuned(self) -> Any:
        if self.role == "reference":
            return internals.reference
        if self.role != "kernel":
            return internals.step_dispatcher(self.py_func, inline=self.role == "step")
        cache = KernelCache(self.py_func, internals.version())
        dispatcher = internals.kernel_dispatcher(self.py_func, cache)
        dispatcher.compile = functools.partial(_load_or_compile, dispatcher.compile, cache)
        return dispatcher

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        if self.role != "kernel":  # Its compiled code has no entry for Python.
            return self.py_func(*args, **keywords)
        if self._is_optional and _uncompiled.get():
            with np.errstate(all="ignore"):  # Compiled code does not warn either.
                return self.py_func(*args, **keywords)
        try:
            return self.dispatcher(*args, **keywords)
        except _FellBackError:
            return self.dispatcher(*args, **keywords)

    def __getattr__(self, name: str) -> Any:
        """A dispatcher's public attributes, such as `signatures` and `inspect_types`."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.dispatcher, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (numba.njit(self.py_func), self.role)  # numba can pickle any function.


def _unpickled(dispatcher: Any, role: Role) -> Compiled:
    return Compiled(dispatcher.py_func, role)


@typeof_impl.register(Compiled)
def _type_in_numba(function: Compiled, _: object) -> Any:
    _probe()  # The caller may be a user's own `njit`.
    dispatcher = function.dispatcher
    is_reference = function.role == "reference" and not _plain
    return internals.reference_type() if is_reference else numba.typeof(dispatcher)


def _itself(target: _Tuple) -> _Tuple:
    """Stands for the named tuple `target` until the calling function returns.

    It is quicker to pass on, since numba hands over each word of a tuple as an argument of its own.
    """
    return target


by_reference = _compiled(_itself, "reference")


class _FellBackError(Exception):
    """Ends the call of a dispatcher that has just been given up."""


def _load_or_compile(compile_: Callable[[Any], Any], cache: KernelCache, signature: Any) -> Any:
    with _compiling():
        try:
            with internals.compiler_lock:  # Taken before any file's lock, so that none deadlocks.
                form = internals.form(signature)
                if cache.has(form):
                    return compile_(signature)
                if _cached_only.get():
                    raise NotCachedError
                _probe()
                if not _plain:
                    with cache.reserved(form), _seldom_collecting():
                        return compile_(signature)
        except NotCachedError:
            raise
        except Exception:
            _probe()
            if not _plain:  # The fault is the kernel's own.
                raise
    raise _FellBackError


class _Pair(NamedTuple):
    first: int
    second: int


@step
def _difference(pair: _Pair) -> int:
    return pair.first - pair.second


def _probe_kernel(pair: _Pair) -> int:
    return _difference(by_reference(pair))


def _probe() -> None:
    """Once a process, compile, store and load a small kernel. Fall back if any of that fails."""
    global _probed
    if _plain:
        return
    try:
        with internals.compiler_lock, _compiling():  # An interrupt is no fault of numba's.
            if _probed:
                return
            _probed, cache = True, CacheInMemory(_probe_kernel, internals.version())
            for loads in 0, 1:
                dispatcher = internals.kernel_dispatcher(_probe_kernel, cache)
                if dispatcher(_Pair(7, 4)) != 3:
                    raise RuntimeError("a compiled function gives a wrong result")
                if len(dispatcher.stats.cache_hits) != loads:
                    raise RuntimeError("a stored function cannot be loaded")
    except KeyboardInterrupt:
        _probed = False
        raise
    except Exception as error:
        _fall_back(error)


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    with _keeping_interrupts(), off_the_clock():
        yield


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A compilation makes millions of objects that live on; to sift them takes a tenth of it."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 1_000_000), *before[1:])
    try:
        yield
    finally:
        gc.set_threshold(*before)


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


class _Listener(event.Listener):
    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, _: object) -> None:
        self._callback()

    def on_end(self, _: object) -> None:
        pass


def on_compilation(callback: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
    """Within the block, call `callback` whenever numba begins to compile a function."""
    return event.install_listener("numba:compile", _Listener(callback))
