"""Which row of a table is the depot."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from vrtg.io.tables.records import Records
from vrtg.io.text import quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError, UnsupportedError

_NAMES = {"depot", "dépôt", "dépot", "depôt"}
_WORD = re.compile(r"(?<![a-z])d[eé]p[oô]t(?![a-z])", re.IGNORECASE)
_YES, _NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}


def find_depot(
    records: Records, ids: Sequence[str], demands: Floats, chosen: Hashable | None
) -> int:
    """The row with the id `chosen`, or the row called depot, or the only row without demand."""
    flagged = _flagged(records, ids)
    if chosen is not None:
        return _row_of(str(chosen).strip(), ids)
    idle = np.flatnonzero(demands == 0).tolist()
    named = sorted({*flagged, *_named(records, ids, idle)})
    if len(named) > 1:
        raise UnsupportedError(
            f"several depots are not supported, but {_listing(named, ids)} are each marked as one"
        )
    if named or len(idle) == 1:
        return (named or idle)[0]
    which = f"{_listing(idle, ids)} are all without demand" if idle else "every row has a demand"
    raise InputError(
        f"the depot is unclear: no row is called depot, and {which}; "
        "name it with --depot ID (depot=)"
    )


def _row_of(name: str, ids: Sequence[str]) -> int:
    if name in ids:
        return ids.index(name)
    alike = [row for row, other in enumerate(ids) if other.casefold() == name.casefold()]
    if len(alike) != 1:
        raise InputError(f"the depot {quote(name)} is not among the ids")
    return alike[0]


def _named(records: Records, ids: Sequence[str], idle: Sequence[int]) -> list[int]:
    """Rows called "Depot"; without demand also "North depot", which is then no shop's name."""
    rows = []
    for cells in ids, *map(records.cells, records.columns.descriptive):
        rows += [row for row, cell in enumerate(cells) if cell.lower() in _NAMES]
        rows += [row for row in idle if _WORD.search(cells[row])]
    return rows


def _flagged(records: Records, ids: Sequence[str]) -> list[int]:
    """A column "depot" either ticks the depot's row, or names the depot of each customer."""
    if not records.has("depot"):
        return []
    cells = records.texts("depot")
    values = {cell.lower() for cell in cells}
    if values <= _YES | _NO and not values <= _YES:
        return [row for row, cell in enumerate(cells) if cell.lower() in _YES]
    if len(homes := set(cells) - {""}) > 1:
        raise UnsupportedError(
            f"several depots are not supported, but the column 'depot' names {len(homes)}"
        )
    return [row for row, name in enumerate(ids) if name in homes and name.lower() not in _YES]


def _listing(rows: Sequence[int], ids: Sequence[str]) -> str:
    names = [quote(ids[row]) for row in rows[:3]]
    names += [f"{len(rows) - 3} more"] * (len(rows) > 3)
    return f"{', '.join(names[:-1])} and {names[-1]}"
