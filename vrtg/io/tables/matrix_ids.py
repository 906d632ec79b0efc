"""Where the ids of the stops stand in a matrix."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from vrtg.io.ids import guarded
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.errors import InputError


def loose(name: str) -> str:
    """An id without what headers tend to change: letter case and the joints between words."""
    return re.sub(r"(?<=\w)[\s_-]+", " ", name.strip().casefold())


def id_positions(ids: Sequence[str], names: Sequence[str], kind: str) -> list[int]:
    """Where each id stands among `names`: exactly, or else loosely if that leaves no doubt."""
    exact, wanted = _grouped(names), set(ids)
    as_written = [exact.get(guarded(name), []) for name in ids]  # By `vrtg matrix`.
    if all(len(found) == 1 for found in as_written):
        return [found[0] for found in as_written]
    alike = _grouped(None if name in wanted else loose(name) for name in names)
    rivals = Counter(loose(name) for name in ids if name not in exact)
    positions = []
    for name in ids:
        found = exact.get(name) or (alike.get(loose(name)) if rivals[loose(name)] == 1 else None)
        if not found and any(UNREADABLE in other for other in names):
            raise InputError(f"an id {UNKNOWN_ENCODING}")
        if not found or len(found) > 1:
            count = "more than one" if found else "no"
            raise InputError(f"the matrix has {count} {kind} with the id {quote(name)}")
        positions.append(found[0])
    return positions


def _grouped(names: Iterable[str | None]) -> dict[str | None, list[int]]:
    positions: dict[str | None, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, []).append(position)
    return positions
