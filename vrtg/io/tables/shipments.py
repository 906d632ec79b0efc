"""Shipments in a table of stops: two rows with one name, or a row that names another.

A row with two locations is a shipment too. It becomes two rows, one for each end.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrtg.io.faults import report
from vrtg.io.tables.cells import UNSET, names
from vrtg.io.tables.columns import is_filled
from vrtg.io.tables.depots import marked_rows, row_of
from vrtg.io.tables.headers import GLOBE, PLANE, RuleRole, holds, unnumbered, words
from vrtg.io.tables.locations import OF_EACH_END, end_named, location_named
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import Row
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
        records.warn(
            f"in {quote(records.header('type'))}, vrtg does not know {enumerated(unknown)}, so "
            "such rows count as deliveries; write pickup or delivery"
        )
    return {row for row, cell in enumerate(cells) if cell and types[cell] == "pickup"}


def pickup_rows(records: Records) -> set[int]:
    """Those, and the rows that have something in a column of pickups."""
    loads = zip(*map(records.texts, records.all_of("pickup")), strict=True)
    return called_pickup(records) | {row for row, cells in enumerate(loads) if is_filled(cells)}


def pairs_rows(records: Records, column: int) -> bool:
    """Whether a pickup shares its value in a column with a delivery at another location."""
    pickups = pickup_rows(records)
    return any(
        0 < len(pickups.intersection(rows)) < len(rows) and not _at_one_location(records, rows)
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
                "give each end a row of its own, which may be at the same location",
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


def _at_one_location(records: Records, rows: Sequence[int]) -> bool:
    axes = [records.column(axis) for axis in (*GLOBE, *PLANE) if records.has(axis)]
    points = {tuple(records.rows[row][1][at].strip() for at in axes) for row in rows}
    return len(points) == 1 and any(points.pop())


def _by_name(records: Records, pickups: Floats) -> list[tuple[int, int]]:
    """Every row has an order's number, whereas only a shipment has a name as one."""
    if not (rows := _rows_by_name(names(records, "shipment"))):
        return []
    is_order = records.role("shipment").rank(records.header("shipment")) is None
    links, called = [], called_pickup(records)
    for name, order_rows in rows.items():
        sources = [row for row in order_rows if pickups[row].any() or row in called]
        if (
            is_order
            and sources
            and (sources == order_rows or _at_one_location(records, order_rows))
        ):
            records.warn(
                f"the pickup with {quote(name)} in {quote(records.header('shipment'))} has no "
                "delivery at another location, so its load goes to the depot",
                topic="unpaired",
            )
        elif len(order_rows) == 2 and len(sources) == 1:
            links.append((sources[0], order_rows[order_rows[0] == sources[0]]))
        elif sources or not is_order:
            cause = f"the shipment {quote(name)} needs two rows, of which one has a pickup"
            report(
                records.fault(order_rows[-1], f"{cause}; or {records.how_to_ignore('shipment')}")
            )
    return links


def _by_id(records: Records, ids: Sequence[str]) -> list[tuple[int, int]]:
    links, rows = [], {name: row for row, name in enumerate(ids)}
    for row, name in enumerate(names(records, "deliver_to")):
        if name is None:
            continue
        if (target := rows[name] if name in rows else row_of(name, ids)) is None:
            cause = f"is {quote(name)}, which is no id; name the row of the delivery, or"
            subject, advice = (
                records.cell_name("deliver_to", row),
                records.how_to_ignore("deliver_to"),
            )
            report(InputError(f"{subject} {cause} {advice}"))
        else:
            links.append((row, target))
    return links


class Ends(NamedTuple):
    """What the rows with a second pair of coordinates have come to, by id."""

    #: The pickup and the delivery of each shipment.
    links: tuple[tuple[str, str], ...] = ()
    #: The pickups that have no other end, and so go to the depot.
    collected: frozenset[str] = frozenset()


def with_ends(records: Records, depots: set[str]) -> tuple[Records, Ends]:
    """The same table with one location per row. `depots` are ids that options or vehicles name."""
    axes = next((pair for pair in (GLOBE, PLANE) if records.has(f"dropoff_{pair[0]}")), None)
    if axes is None:
        if records.has("dropoff_date"):
            cause = "a dropoff_date needs a second pair of coordinates"
            report(records.table.fault(f"{cause}; {records.how_to_ignore('dropoff_date')}"))
        return records, Ends()
    first, second = ([records.column(end + axis) for axis in axes] for end in ("", "dropoff_"))
    assert records.ids is not None
    marked, blanks = marked_rows(records), _blanks(records)
    rows: list[Row] = []
    ids, links, collected = list[str](), list[tuple[str, str]](), set[str]()
    for row, (name, (line, cells)) in enumerate(zip(records.ids, records.rows, strict=True)):
        here, there = ([cells[at].strip() for at in pair] for pair in (first, second))
        moved = _changed(cells, {at: cells[other] for at, other in zip(first, second, strict=True)})
        if records.has("dropoff_date") and (day := cells[records.column("dropoff_date")]).strip():
            moved = _changed(moved, {records.column("date"): day})
        if row in marked or name in depots:
            _check_depot(records, row, here, there)
        elif any(here) and any(there) and (here != there or _has_load(records, cells)):
            _refuse_empty_load(records, row)
            links.append((f"{name} pickup", f"{name} delivery"))
            rows += [(line, _changed(cells, blanks["pickup"]))]
            rows += [(line, _changed(moved, blanks["dropoff"]))]
            ids += links[-1]
            continue
        elif any(here) != any(there) and _has_load(records, cells):
            is_pickup = any(here) and location_named(records.header(axes[0])) == "pickup"
            collected |= {name} if is_pickup else set()
            way = "to" if is_pickup else "from"
            records.warn(
                f"{quote(name)} has only one location, so its load goes {way} the depot", way
            )
        rows.append((line, cells if any(here) else moved))
        ids.append(name)
    _warn_of_shared_window(records)
    return replace(records, rows=rows, ids=ids), Ends(tuple(links), frozenset(collected))


def _blanks(records: Records) -> dict[str, dict[int, str]]:
    """For each end, empty cells for the columns that are about the other."""
    roles = {column: role for role, column in records.columns.roles.items()}
    ends = {
        at: _end_of(records, roles.get(at), name) for at, name in enumerate(records.table.header)
    }
    return {
        end: {column: "" for column in ends if ends[column] == other}
        for end, other in (("pickup", "dropoff"), ("dropoff", "pickup"))
    }


def _end_of(records: Records, role: str | None, header: str) -> str | None:
    """The end that a column is about; None if it is about both."""
    if role is None:
        return location_named(header)
    if isinstance(row := records.role(role), RuleRole):
        return end_named(header) or row.end
    if role.startswith("dropoff_") or unnumbered(role) == "demand":
        return "dropoff"
    if unnumbered(role) in ("pickup", "release"):
        return "pickup"
    if unnumbered(role) in OF_EACH_END:
        return "pickup" if records.has(f"dropoff_{role}") else end_named(header)
    return None


def _changed(cells: tuple[str, ...], changes: dict[int, str]) -> tuple[str, ...]:
    return tuple(changes.get(column, cell) for column, cell in enumerate(cells))


def _has_load(records: Records, cells: tuple[str, ...]) -> bool:
    roles = records.all_of("demand") + records.all_of("pickup")
    return not roles or any(cells[records.column(role)].strip("0.,- ") for role in roles)


def _refuse_empty_load(records: Records, row: int) -> None:
    roles, (_, cells) = records.all_of("demand") + records.all_of("pickup"), records.rows[row]
    if roles and not any(cells[records.column(role)].strip() for role in roles):
        report(InputError(f"{records.cell_name(roles[0], row)} is empty; write 0 if it has none"))


def _check_depot(records: Records, row: int, here: list[str], there: list[str]) -> None:
    if any(here) and "".join(there).strip("0.,") and here != there:
        cause = (
            f"the depot {records.owner(row)} has two locations; give each depot a row of its own"
        )
        report(records.fault(row, cause))


def _warn_of_shared_window(records: Records) -> None:
    """An earliest and a latest time hold for the whole job, but a window is often one end's."""
    for role in filter(records.has, ("windows", "earliest", "latest")):
        header = records.header(role)
        is_window = role == "windows" or holds(header, "windows?|tw|slot")
        if is_window and _end_of(records, role, header) is None:
            records.warn(
                f"{quote(header)} holds at both ends of each shipment; for one end, put pickup or "
                "dropoff in the header",
                topic="both ends",
            )
