"""Prepared graphs on disk.

A file's name holds a digest of the extract, of the rules' version and of the code that prepared it,
and the archive has checksums. What cannot be read is prepared again, and what cannot be written is
done without.
"""

import hashlib
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import platformdirs

from vrtg._jit.clock import off_the_clock
from vrtg.roads.osm.graph import RoadGraph
from vrtg.roads.version import ROAD_RULES

#: The folder holds the files that were last used, and no more than this many.
KEPT_FILES = 8


def kept_graph(path: str, prepare: Callable[[], RoadGraph]) -> RoadGraph:
    """The graph that was stored for an extract of this content, or else the one from `prepare`."""
    key = _key(path)
    file = folder() / f"{key}.npz"
    # A damaged archive may raise anything.
    with suppress(Exception), open(file, "rb") as stream, np.load(stream) as arrays:
        graph = RoadGraph(**arrays)
        with suppress(OSError):
            os.utime(file)
        return graph
    with off_the_clock():
        graph = prepare()
        with suppress(OSError):
            if _key(path) == key:  # A download may have gone on meanwhile.
                _write(file, graph)
    return graph


def folder() -> Path:
    """In VRTG_CACHE_DIR, or else in the user's cache."""
    users = platformdirs.user_cache_dir("vrtg", appauthor=False)
    return Path(os.environ.get("VRTG_CACHE_DIR") or users, "vrtg-roads")


def _code() -> bytes:
    return b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py*")))


_VERSION = hashlib.sha256(b"%d " % ROAD_RULES + _code()).digest()


def _key(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.sha256(_VERSION)).hexdigest()[:32]


def _write(file: Path, graph: RoadGraph) -> None:
    """Whole or not at all, since other processes may read or write at the same time."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"draft-{uuid.uuid4().hex}.npz")
    try:
        np.savez(draft, **vars(graph))
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    for old in sorted(file.parent.glob("*.npz"), key=os.path.getmtime)[:-KEPT_FILES]:
        old.unlink()
