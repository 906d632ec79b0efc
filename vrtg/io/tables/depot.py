"""Which row of a table is the depot."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from vrtg.io.tables.columns import how_to_ignore
from vrtg.io.tables.headers import DESCRIPTIVE, bare
from vrtg.io.tables.records import Records
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError, UnsupportedError

_NAMES = {"depot", "dépôt", "dépot", "depôt"}
_WORD = re.compile(r"(?<![a-z])d[eé]p[oô]t(?![a-z])", re.IGNORECASE)
#: Other names for a depot. They count only in a row without demand.
_SYNONYMS = re.compile(
    r"((main|central|our)?(warehouse|hub|base|yard|dc|hq|distributioncent(re|er))"
    r"|(zentral|haupt)?lager|deposito|almacen|armazem|entrepot|magazzino|magazijn)\d*"
)
_YES, _NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}


class Depot(NamedTuple):
    """The depot's row, and why it is that one."""

    row: int
    reason: str
    #: Whether the reason is so weak that a customer may have been taken.
    guessed: bool = False
    #: Whether the user chose it although the table marks another row.
    contradicts: bool = False


def find_depot(
    records: Records, ids: Sequence[str], demands: Floats, chosen: Hashable | None
) -> Depot:
    """The row with the id `chosen`, or the row called depot, or the only row without demand."""
    idle = np.flatnonzero(demands == 0).tolist()
    flagged, labels = _flagged(records, ids), _labels(records, ids)
    called = [row for cells in labels for row, cell in enumerate(cells) if cell.lower() in _NAMES]
    marked = {*flagged, *called}
    if chosen is not None:
        row = _row_of(str(chosen).strip(), ids)
        return Depot(row, "chosen with --depot", contradicts=bool(marked - {row}))
    # Without demand "North depot" is a depot too, although a shop may have such a name.
    worded = {row for cells in labels for row in idle if _WORD.search(cells[row])}
    if len(named := sorted(marked | worded)) > 1:
        raise UnsupportedError(
            f"several depots are not supported, but {_listing(named, ids)} are each marked as "
            "one; if the others are customers, name it with --depot ID (depot=)"
        )
    if flagged:
        return Depot(flagged[0], f"the column {quote(records.header('depot'))} marks it")
    if called:
        return Depot(called[0], "it is called depot")
    alike = {row for cells in labels for row in idle if _SYNONYMS.fullmatch(bare(cells[row]))}
    return _among_idle(idle, sorted(worded | alike), ids)


def _among_idle(idle: Sequence[int], suggestive: Sequence[int], ids: Sequence[str]) -> Depot:
    """`suggestive` are those rows without demand whose names suggest a depot."""
    if len(idle) == 1:
        is_usual = bool(suggestive) or idle[0] == 0
        return Depot(idle[0], "it is the only row without demand", guessed=not is_usual)
    if len(suggestive) == 1:
        reason = f"of {len(idle)} rows without demand, only its name suggests a depot"
        return Depot(suggestive[0], reason, guessed=True)
    which = "every row has a demand"
    if idle:
        which = f"{_listing(suggestive or idle, ids)} are all without demand"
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


def _labels(records: Records, ids: Sequence[str]) -> list[Sequence[str]]:
    """The ids, and the cells of each column of names or types that the user has left alone."""
    descriptive = [
        column
        for column, name in enumerate(records.table.header)
        if DESCRIPTIVE.rank(name) is not None and column not in records.columns.by_hand
    ]
    return [ids, *map(records.cells, descriptive)]


def _flagged(records: Records, ids: Sequence[str]) -> list[int]:
    """A column "depot" either ticks the depot's row, or names the depot of each customer."""
    if not records.has("depot"):
        return []
    cells = records.texts("depot")
    values = {cell.lower() for cell in cells}
    if values <= _YES | _NO and not values <= _YES:
        return [row for row, cell in enumerate(cells) if cell.lower() in _YES]
    if len(homes := set(cells) - {""}) > 1:
        header = records.header("depot")
        raise UnsupportedError(
            f"several depots are not supported, but the column {quote(header)} names {len(homes)}; "
            + how_to_ignore(header)
        )
    return [row for row, name in enumerate(ids) if name in homes and name.lower() not in _YES]


def _listing(rows: Sequence[int], ids: Sequence[str]) -> str:
    return enumerated([ids[row] for row in rows])
