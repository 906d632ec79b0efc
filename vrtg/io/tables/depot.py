"""Which rows of a table are depots."""

import re
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from vrtg.io.faults import report
from vrtg.io.tables.cells import NO, YES, folded, sound_texts
from vrtg.io.tables.headers import GLOBE, bare
from vrtg.io.tables.records import Records
from vrtg.io.tables.stop_roles import DESCRIPTIVE
from vrtg.io.text import enumerated, quote
from vrtg.model.errors import InputError, UnsupportedError

NAMES = {"depot", "dépôt", "dépot", "depôt"}
_WORD = re.compile(r"(?<![a-z])d[eé]p[oô]t(?![a-z])", re.IGNORECASE)
#: Other names for a depot. They count only in a row without demand.
_SYNONYMS = re.compile(
    r"((main|central|our)?(warehouse|hub|base|yard|dc|hq|distributioncent(re|er))"
    r"|(zentral|haupt)?lager|deposito|almacen|armazem|entrepot|magazzino|magazijn)\d*"
)


class Depots(NamedTuple):
    """The depots' rows, and why it is those."""

    rows: list[int]
    reason: str
    #: Whether the user chose one although the table marks another row.
    contradicts: bool = False


def marked_rows(records: Records) -> set[int]:
    """The rows that the table ticks as depots, or calls so."""
    return {*_flagged(records), *_called(records)}


def find_depots(
    records: Records,
    idle: Sequence[int],
    chosen: Hashable | None,
    of_fleet: Collection[int] = (),
) -> Depots:
    """The row with the id `chosen`, or the rows marked as depots, or the only one of `idle`.

    `idle` are the rows without a load, and `of_fleet` those at which vehicles start or end.
    """
    ids, labels = records.ids or (), _labels(records)
    flagged, called = _flagged(records), _called(records)
    marked = {*flagged, *called}
    if chosen is not None:
        if (row := row_of(str(chosen).strip(), ids)) is None:
            raise InputError(
                f"the depot {quote(str(chosen).strip())} is not among the ids; "
                f"if it has no row, {_how_to_place(records)}"
            )
        rows = [row, *sorted(set(of_fleet) - {row})]
        return Depots(rows, "chosen with --depot", contradicts=bool(marked - set(rows)))
    # Without demand "North depot" is a depot too, although a shop may have such a name.
    worded = {row for cells in labels for row in idle if _WORD.search(cells[row])}
    if of_fleet and not marked - set(of_fleet):
        return Depots(sorted(of_fleet), "named by the fleet")
    if len(named := sorted(marked | worded | set(of_fleet))) > 1:
        if doubtful := sorted(worded - marked - set(of_fleet)):
            records.doubt(
                f"for the word in its name, {_listing(doubtful, ids)} counts as a depot too; mark "
                "the depots in a column 'type', or name the only one with --depot ID (depot=)"
            )
        return Depots(named, "each is marked as one")
    if flagged:
        return Depots(named, f"the column {quote(records.header('depot'))} marks it")
    if called:
        return Depots(named, "it is called depot")
    return _among_idle(records, idle, _suggestive(records, idle), ids)


def doubt_idle_stops(records: Records, idle: Sequence[int]) -> None:
    """Beside a depot that has no row, name one of `idle` that would else be taken for it."""
    first = next(
        (row for row in range(len(records.rows)) if records.name(row) not in records.added), 0
    )
    is_likely = _load_roles(records) and (len(idle) == 1 or first in idle)
    for row in (_suggestive(records, idle) or (idle if is_likely else ()))[:1]:
        records.doubt(
            f"{records.owner(row)} has no load, and counts as a customer; if it is the depot, "
            "call it depot or remove its row"
        )


def row_of(name: str, ids: Sequence[str]) -> int | None:
    """The row with this id: exactly, or else but for letter case."""
    if name in ids:
        return ids.index(name)
    alike = [row for row, other in enumerate(ids) if folded(other) == folded(name)]
    return alike[0] if len(alike) == 1 else None


def _suggestive(records: Records, idle: Sequence[int]) -> list[int]:
    named = ((row, cells[row]) for cells in _labels(records) for row in idle)
    return sorted({row for row, it in named if _WORD.search(it) or _SYNONYMS.fullmatch(bare(it))})


def _load_roles(records: Records) -> list[str]:
    return records.all_of("demand") + records.all_of("pickup")


def _among_idle(
    records: Records, idle: Sequence[int], suggestive: Sequence[int], ids: Sequence[str]
) -> Depots:
    """`suggestive` are those rows without demand whose names suggest a depot."""
    if len(idle) == 1:
        row, reason = idle[0], "it is the only row without demand"
    elif len(suggestive) == 1:
        row = suggestive[0]
        reason = f"of {len(idle)} rows without demand, only its name suggests a depot"
    else:
        which = "every row has a demand;"
        if idle:
            which = (
                f"{_listing(suggestive or idle, ids)} are all without demand; name it with --depot "
                "ID (depot=), or write depot in a column 'type' for each; if it has no row,"
            )
        raise InputError(
            f"the depot is unclear: no row is called depot, and {which} {_how_to_place(records)}"
        )
    # An empty cell may be a customer's that was forgotten.
    is_stated = ids[row] == "0" or any(records.texts(role)[row] for role in _load_roles(records))
    if len(idle) > 1 or not (suggestive or (row == 0 and is_stated)):
        records.doubt(
            f"no row is called depot, so {quote(ids[row])} is taken: {reason}; "
            f"name the depot with --depot ID (depot=), or {_how_to_place(records)}"
        )
    return Depots([row], reason)


def _how_to_place(records: Records) -> str:
    if records.with_matrix:
        return "add a row for it with its id in the matrix"
    return f"give its place with --depot-at {'LAT,LON' if records.has(*GLOBE) else 'X,Y'}"


def _labels(records: Records) -> list[Sequence[str]]:
    """The ids, the types, and each column of names that the user has left alone."""
    descriptive = [
        column
        for column, name in enumerate(records.table.header)
        if (DESCRIPTIVE.rank(name) is not None and column not in records.columns.by_hand)
        or column == records.columns.roles.get("type")
    ]
    return [records.ids or (), *map(records.cells, descriptive)]


def _called(records: Records) -> list[int]:
    labels = _labels(records)
    return [row for cells in labels for row, cell in enumerate(cells) if cell.lower() in NAMES]


def _flagged(records: Records) -> list[int]:
    """A column "depot" either ticks the depot's row, or names the depot of each customer."""
    if not records.has("depot"):
        return []
    cells = sound_texts(records, "depot")
    values = {cell.lower() for cell in cells}
    if values <= YES | NO and not values <= YES:
        return [row for row, cell in enumerate(cells) if cell.lower() in YES]
    if len(homes := set(cells) - {""}) > 1:
        cause = (
            f"the column {quote(records.header('depot'))} binds stops to {len(homes)} depots, "
            "which only skills can do: give each depot's vehicles a skill, and its stops the same"
        )
        report(UnsupportedError(f"{cause}; or {records.how_to_ignore('depot')}"))
    ids = records.ids or ()
    return [row for row, name in enumerate(ids) if name in homes and name.lower() not in YES]


def _listing(rows: Sequence[int], ids: Sequence[str]) -> str:
    return enumerated([ids[row] for row in rows])
