"""Compiled kernels on disk.

numba's own cache looks only at a kernel's file, so after an upgrade it can run stale code. It also
trusts a torn file. Here a file's name holds a digest of all that went into it, and its content a
checksum. Whatever cannot be read is compiled again, and whatever cannot be written is done without.
Processes that need the same kernel at once take turns, so that only the first compiles it.
"""

import functools
import hashlib
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs

_PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = 32
#: The seconds to wait for another process's compilation. That process may have been suspended.
_LONGEST_WAIT = 120.0


class KernelCache:
    """The compiled forms of `function`, for the `compiler` that this digest stands for."""

    def __init__(self, function: Callable[..., Any], compiler: str) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._version = digest(function, compiler)

    def has(self, form: str) -> bool:
        return any(os.path.exists(path) for path in self._paths(form))

    def read(self, form: str) -> bytes | None:
        """What was stored for `form`, if it is whole."""
        for path in self._paths(form):
            with suppress(OSError):
                data = path.read_bytes()
                checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return payload
        return None

    def write(self, form: str, payload: bytes) -> None:
        """Store `form` in the first folder that takes it, and clear away what it outdates."""
        for path in self._paths(form):
            with suppress(OSError):
                for other in path.parent.glob(f"{self._name}-*"):
                    if self._version not in other.name:
                        other.unlink(missing_ok=True)
                _replace(path, hashlib.sha256(payload).digest() + payload)
                _clear_orphans(path.parent)
                return

    @contextmanager
    def reserved(self, form: str) -> Iterator[None]:
        """Wait while another process compiles `form`, and then let the others wait."""
        with ExitStack() as held:
            for path in self._paths(form):
                with suppress(OSError):
                    held.enter_context(_locked(path.with_suffix(".lock")))
                    break
            yield

    def _paths(self, form: str) -> list[Path]:
        return [folder / f"{self._name}-{self._version}-{form}.nbc" for folder in folders()]


class CacheInMemory(KernelCache):
    """One form, which is kept for the life of this object only."""

    _payload: bytes | None = None

    def read(self, form: str) -> bytes | None:
        return self._payload

    def write(self, form: str, payload: bytes) -> None:
        self._payload = payload


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system frees the lock if its process dies. On Windows there is none, and all compile."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "wb") as file:
        deadline = time.monotonic() + _LONGEST_WAIT
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(0.05)
        try:
            yield
        finally:
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_UN)  # A child that was forked meanwhile shares it.
                path.unlink()


def folders() -> list[Path]:
    """Where kernels are kept: in NUMBA_CACHE_DIR, or in the package or else the user's cache."""
    own = f"vrtg_{digest(str(_PACKAGE))}"
    if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(chosen, own)]
    users = platformdirs.user_cache_dir("numba", appauthor=False)
    return [_PACKAGE / "__pycache__" / "kernels", Path(users, own)]


def can_be_written() -> bool:
    """Whether one of the `folders` takes files, or could be made. It tries neither."""
    nearest = (
        next(filter(os.path.exists, (folder, *folder.absolute().parents))) for folder in folders()
    )
    return any(os.path.isdir(path) and os.access(path, os.W_OK) for path in nearest)


def _replace(path: Path, data: bytes) -> None:
    """Whole or not at all, since other processes may read or write at the same time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        draft.write_bytes(data)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _clear_orphans(folder: Path) -> None:
    """Remove kernels that this vrtg no longer has, and those that numba's cache kept for it."""
    ours = folder.glob(f"{_PACKAGE.name}.*")  # The others are users' kernels.
    orphans = [path for path in ours if not _has_source(path.name.partition("-")[0])]
    for source in [_PACKAGE, *_PACKAGE.rglob("*/")]:
        elsewhere = f"{source.name}_{hashlib.sha1(os.fsencode(source)).hexdigest()}"
        for cache in source / "__pycache__", folder.parent / elsewhere:
            orphans += cache.glob("*.nb[ic]")
    for path in orphans:
        with suppress(OSError):
            path.unlink()


def _has_source(kernel: str) -> bool:
    *module, function = kernel.split(".")
    try:
        source = _PACKAGE.parent.joinpath(*module).with_suffix(".py").read_bytes()
    except (OSError, ValueError):
        return False
    return f"def {function}(".encode() in source


def digest(*things: object) -> str:
    """A short text that changes whenever one of `things`, or anything that it uses, does.

    It is taken from the loaded objects and not from files, which an upgrade may have replaced.
    """
    return hashlib.sha256("\0".join(_words(things, set())).encode()).hexdigest()[:20]


def _words(thing: Any, seen: set[FunctionType]) -> Iterator[str]:
    if hasattr(thing, "py_func"):  # Another kernel, or a step.
        yield getattr(thing, "role", None) or repr(sorted(thing.targetoptions.items()))
        yield from _words(thing.py_func, seen)
    elif hasattr(thing, "_defn"):  # An intrinsic. numba finds its helpers in a registry.
        beside = [
            value
            for value in thing._defn.__globals__.values()
            if isinstance(value, FunctionType) and value.__module__ == thing._defn.__module__
        ]
        yield from _words((thing._defn, *(helper.__code__ for helper in beside)), seen)
    elif isinstance(thing, FunctionType):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if thing not in seen and not _is_foreign(thing.__module__):
            seen.add(thing)
            yield from _words((thing.__code__, thing.__defaults__, *_used_by(thing)), seen)
    elif isinstance(thing, CodeType):
        yield repr((thing.co_code, thing.co_names, thing.co_varnames, thing.co_argcount))
        yield from _words(thing.co_consts, seen)
    elif hasattr(thing, "instance_class") and hasattr(thing, "types"):  # numba's named tuples.
        yield from _words((thing.instance_class, *thing.types), seen)
    elif isinstance(thing, tuple):
        yield f"{len(thing)} {getattr(thing, '_fields', '')}"
        for part in thing:
            yield from _words(part, seen)
    elif isinstance(thing, np.ndarray):
        yield repr((thing.dtype, thing.shape, thing.tobytes()))
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    else:
        yield f"{thing!r} {getattr(thing, '_fields', '') if isinstance(thing, type) else ''}"


def _used_by(function: FunctionType) -> list[object]:
    """The globals that `function` names, and what it may take from our own modules among them."""
    names = list(_names(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    ours = [value for value in used if isinstance(value, ModuleType)]
    ours = [module for module in ours if not _is_foreign(module.__name__)]
    used += [vars(module)[name] for module in ours for name in names if name in vars(module)]
    return used + [cell.cell_contents for cell in function.__closure__ or ()]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_foreign(module: str | None) -> bool:
    """These libraries count by their versions."""
    return (module or "").partition(".")[0] in ("numba", "numpy", "math")
