"""A digest of all that goes into a kernel: its code, its callees, its constants and its types.

It is taken from the loaded objects and not from files, which an upgrade may have replaced since.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def digest(*things: object) -> str:
    """A short text that changes whenever one of `things`, or anything that it uses, does."""
    return hashlib.sha256("\0".join(_words(things, set())).encode()).hexdigest()[:20]


def _words(thing: Any, seen: set[FunctionType]) -> Iterator[str]:
    if hasattr(thing, "py_func"):  # Another kernel, or a step.
        yield repr((sorted(thing.targetoptions.items()), thing._compiler.pipeline_class))
        yield from _words(thing.py_func, seen)
    elif hasattr(thing, "_defn"):  # An intrinsic. numba finds its helpers in a registry.
        beside = [it for it in thing._defn.__globals__.values() if isinstance(it, FunctionType)]
        yield from _words((thing._defn, *beside), seen)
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
    ours = [it for it in used if isinstance(it, ModuleType) and not _is_foreign(it.__name__)]
    used += [vars(module)[name] for module in ours for name in names if name in vars(module)]
    return used + [cell.cell_contents for cell in function.__closure__ or ()]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_foreign(module: str) -> bool:
    """These libraries count by their versions."""
    return module.partition(".")[0] in ("numba", "numpy", "math")
