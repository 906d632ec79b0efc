"""Compiled kernels on disk.

numba's own cache looks only at a kernel's file, so after an upgrade it can run stale code. It also
trusts a torn file. Here a file's name holds a digest of all that went into it, and its content a
checksum. Whatever cannot be read is compiled again, and whatever cannot be written is done without.
"""

import functools
import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, config, serialize
from numba.misc.appdirs import AppDirs

from vrtg._jit.kernel_key import digest

_PACKAGE = Path(__file__).parent.parent
_SUFFIX = ".nbc"
_CHECKSUM_BYTES = 32
#: The names of the functions of numba's runtime begin so.
_RUNTIME = b"NRT_"


class KernelCache:
    """The stored forms of one kernel, behind the methods that numba's dispatcher calls."""

    cache_path = None

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored form for these argument types, or None.

        numba's own cache first loads the whole compiler, and scipy with it. That is a third of a
        short run, and stored code needs it only if it calls numba's runtime for memory.
        """
        name = self._file_name(signature, context.codegen())
        for folder in folders():
            with suppress(Exception):  # Unpickling may raise anything.
                data = (folder / name).read_bytes()
                checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    if _RUNTIME in payload:
                        context.refresh()
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a new form in the first folder that takes it, and clear away what it outdates."""
        if result.library.has_dynamic_globals:
            return
        name, payload = (
            self._file_name(signature, result.codegen),
            serialize.dumps(result._reduce()),
        )
        for folder in folders():
            with suppress(OSError):
                self._clear_other_versions(folder)
                _replace(folder / name, hashlib.sha256(payload).digest() + payload)
                _clear_orphans(folder)
                return

    @functools.cached_property
    def _version(self) -> str:
        python = sys.implementation.cache_tag
        return digest(self._dispatcher, python, numba.__version__, np.__version__)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        machine = codegen.magic_tuple(), config.BOUNDSCHECK, int(config.OPT)  # type: ignore[attr-defined]
        return f"{self._name}-{self._version}-{digest(tuple(signature), machine)}{_SUFFIX}"

    def _clear_other_versions(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*"):
            if self._version not in path.name:
                path.unlink(missing_ok=True)


def folders() -> list[Path]:
    """Where kernels are kept: in NUMBA_CACHE_DIR, or in the package or else the user's cache."""
    own = f"vrtg_{digest(str(_PACKAGE))}"
    if chosen := config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(chosen, own)]
    users = AppDirs(appname="numba", appauthor=False).user_cache_dir
    return [_PACKAGE / "__pycache__" / "kernels", Path(users, own)]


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
        for place in source / "__pycache__", folder.parent / elsewhere:
            orphans += place.glob("*.nb[ic]")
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
