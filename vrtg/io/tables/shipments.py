"""Shipments in a table of stops: two rows with one name, or a row that names another."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from vrtg.io.faults import report
from vrtg.io.tables.cells import UNSET, names
from vrtg.io.tables.columns import is_filled
from vrtg.io.tables.depot import row_of
from vrtg.io.tables.headers import GLOBE, PLANE, words
from vrtg.io.tables.records import Records
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError

#: The words for each type of row, in the column "type".
ROW_TYPES = {
    "depot": "depot|warehouse|hub",
    "pickup": "p|pu|pickups?|collect(ion)?|returns?|backhaul|abholung|enlevement|collecte|ramassage"
    "|recogida|coleta|ritiro|ophalen",
    "delivery": "d|deliver(y|ies)?|drop(off)?|linehaul|(an|aus)?lieferung|zustellung|livraison"
    "|entrega|consegna|levering|customer|client|kunde|stop|visit|job|order|service",
}

_LINKS = ("shipment", "deliver_to")


def with_reference_as_id(records: Records) -> Records:
    """Without ids and pickups, a first column such as "Shipment" names the rows."""
    if records.has("id") or records.all_of("pickup") or 0 in records.columns.by_hand:
        return records
    first = [role for role in _LINKS if records.columns.roles.get(role) == 0]
    return records.with_roles({first[0]: None, "id": 0}) if first else records


def without_idle_links(records: Records) -> Records:
    """In a table without pickups, such headers more often mean a reference or a recipient."""
    idle, ids = [], records.ids or ()
    for role in filter(records.has, _LINKS):
        cells = {cell for cell in records.texts(role) if cell.lower() not in UNSET}
        are_ids = role == "deliver_to" and cells <= set(ids) and records.texts(role) != list(ids)
        has_sources = records.all_of("pickup") or (role == "shipment" and called_pickup(records))
        is_link = are_ids or records.is_by_hand(role) or has_sources
        idle += [] if cells and is_link and not records.has_ends else [role]
    return records.with_roles(dict.fromkeys(idle))


def row_type(cell: str) -> str | None:
    """The key in `ROW_TYPES` that a cell stands for."""
    name = "".join(words(cell))
    return next((key for key, pattern in ROW_TYPES.items() if re.fullmatch(pattern, name)), None)


def called_pickup(records: Records) -> set[int]:
    """The rows that the column "type" calls a pickup."""
    cells = names(records, "type")
    types = {cell: row_type(cell) for cell in set(cells) if cell}
    if unknown := sorted(cell for cell in types if types[cell] is None):
        records.doubt(
            f"in {quote(records.header('type'))}, vrtg does not know {enumerated(unknown)}, so "
            "such rows count as deliveries; write pickup or delivery"
        )
    return {row for row, cell in enumerate(cells) if cell and types[cell] == "pickup"}


def pickup_rows(records: Records) -> set[int]:
    """Those, and the rows that have something in a column of pickups."""
    loads = zip(*map(records.texts, records.all_of("pickup")), strict=True)
    return called_pickup(records) | {row for row, cells in enumerate(loads) if is_filled(cells)}


def pairs_rows(records: Records, column: int) -> bool:
    """Whether a pickup shares its value in a column with a delivery at another place."""
    pickups = pickup_rows(records)
    return any(
        0 < len(pickups.intersection(rows)) < len(rows) and not _at_one_place(records, rows)
        for name, rows in _rows_by_name(records.cells(column) if pickups else ()).items()
        if name.lower() not in UNSET
    )


def linked_rows(
    records: Records, pickups: Floats, known: Iterable[tuple[str, str]] = ()
) -> list[tuple[int, int]]:
    """The row of each shipment's pickup, and that of its delivery. `known` are such ids."""
    rows = {name: row for row, name in enumerate(records.ids or ())} if known else {}
    links = [(rows[source], rows[target]) for source, target in known]
    links += [*_by_name(records, pickups), *_by_id(records, records.ids or ())]
    seen: set[int] = set()
    for row in (row for link in dict.fromkeys(links) for row in link):
        if row in seen:
            raise records.fault(
                row,
                f"{records.owner(row)} is an end of two shipments, or both ends of one; "
                "give each end a row of its own, which may be at the same place",
            )
        seen.add(row)
    return sorted(set(links))


def shipped_amount(
    records: Records, link: tuple[int, int], demands: Floats, pickups: Floats
) -> Floats:
    """What the first row picks up and the second is delivered. One of them may leave it out."""
    source, target = link
    taken = pickups[source] if pickups[source].any() else demands[source]
    has_more = pickups[target].any() or (pickups[source].any() and demands[source].any())
    if has_more or (taken.any() and demands[target].any() and (taken != demands[target]).any()):
        cause = (
            f"the shipment from {records.owner(source)} to {records.owner(target)} must deliver "
            "just what it picks up; give any other load a row of its own"
        )
        report(records.fault(target, cause))
    return np.maximum(taken, demands[target])


def _rows_by_name(cells: Iterable[str | None]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(cells):
        if name:
            rows[name].append(row)
    return rows


def _at_one_place(records: Records, rows: Sequence[int]) -> bool:
    axes = [records.column(axis) for axis in (*GLOBE, *PLANE) if records.has(axis)]
    places = {tuple(records.rows[row][1][at].strip() for at in axes) for row in rows}
    return len(places) == 1 and any(places.pop())


def _by_name(records: Records, pickups: Floats) -> list[tuple[int, int]]:
    """Every row has an order's number, whereas only a shipment has a name as one."""
    if not (rows := _rows_by_name(names(records, "shipment"))):
        return []
    is_order = records.role("shipment").rank(records.header("shipment")) is None
    links, called = [], called_pickup(records)
    for name, its in rows.items():
        sources = [row for row in its if pickups[row].any() or row in called]
        if is_order and sources and (sources == its or _at_one_place(records, its)):
            records.doubt(
                f"the pickup with {quote(name)} in {quote(records.header('shipment'))} has no "
                "delivery at another place, so its load goes to the depot",
                topic="unpaired",
            )
        elif len(its) == 2 and len(sources) == 1:
            links.append((sources[0], its[its[0] == sources[0]]))
        elif sources or not is_order:
            cause = f"the shipment {quote(name)} needs two rows, of which one has a pickup"
            report(records.fault(its[-1], f"{cause}; or {records.how_to_ignore('shipment')}"))
    return links


def _by_id(records: Records, ids: Sequence[str]) -> list[tuple[int, int]]:
    links, rows = [], {name: row for row, name in enumerate(ids)}
    for row, name in enumerate(names(records, "deliver_to")):
        if name is None:
            continue
        if (target := rows[name] if name in rows else row_of(name, ids)) is None:
            cause = f"is {quote(name)}, which is no id; name the row of the delivery, or"
            place, advice = records.place("deliver_to", row), records.how_to_ignore("deliver_to")
            report(InputError(f"{place} {cause} {advice}"))
        else:
            links.append((row, target))
    return links
