"""What was prepared from an extract, kept on disk: each profile's graph, and the houses.

A file's name holds a digest of the extract, of what it is for, of the rules' version and of the
code that prepared it, and the archive has checksums. What cannot be read is prepared again, and
what cannot be written is done without.
"""

import hashlib
import os
import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np
import platformdirs

from vrtg._jit.clock import off_the_clock
from vrtg.model.errors import InputError
from vrtg.roads.osm.profile import ROAD_RULES

#: The folder holds the files that were last used, and no more than this many.
KEPT_FILES = 16

_Prepared = TypeVar("_Prepared")


def kept(
    path: str,
    kind: type[_Prepared],
    names: Sequence[str],
    prepare: Callable[[list[str]], Iterable[_Prepared]],
) -> list[_Prepared]:
    """What was stored under each name for an extract of this content. `prepare` makes the rest.

    `kind` is a dataclass of arrays. Raises InputError, with the path, if the file cannot be read.
    """
    try:
        if not os.path.isfile(path):  # It is read several times, so a pipe will not do.
            raise InputError("it is no file" if os.path.exists(path) else "there is no such file")
        key = _key(path)
        files = {name: folder() / f"{_digest(key + name)}.npz" for name in names}
        found = {name: own for name, file in files.items() if (own := _stored(file, kind))}
        if missing := [name for name in files if name not in found]:
            with off_the_clock():
                found.update(zip(missing, prepare(missing), strict=True))
                with suppress(OSError):
                    if _key(path) == key:  # A download may have gone on meanwhile.
                        for name in missing:
                            _write(files[name], found[name])
    except (InputError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        shown = path if path and path.isprintable() else repr(path)
        raise InputError(f"{shown}: {cause}") from None
    return [found[name] for name in names]


def _stored(file: Path, kind: type[_Prepared]) -> _Prepared | None:
    # A damaged archive may raise anything.
    with suppress(Exception), open(file, "rb") as stream, np.load(stream) as arrays:
        prepared = kind(**arrays)
        with suppress(OSError):
            os.utime(file)
        return prepared
    return None


def folder() -> Path:
    """In VRTG_CACHE_DIR, or else in the user's cache."""
    users = platformdirs.user_cache_dir("vrtg", appauthor=False)
    return Path(os.environ.get("VRTG_CACHE_DIR") or users, "vrtg-roads")


def _code() -> bytes:
    return b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py*")))


_VERSION = hashlib.sha256(b"%d " % ROAD_RULES + _code()).digest()


def _key(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(_VERSION)).hexdigest()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _write(file: Path, prepared: object) -> None:
    """Whole or not at all, since other processes may read or write at the same time."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"draft-{uuid.uuid4().hex}.npz")
    try:
        np.savez(draft, **vars(prepared))
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    for old in sorted(file.parent.glob("*.npz"), key=os.path.getmtime)[:-KEPT_FILES]:
        old.unlink()
