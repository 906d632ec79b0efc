"""Shipments in a table of stops: two rows with one name, or a row that names another."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from vrtg.io.tables.assignments import how_to_ignore
from vrtg.io.tables.cells import names
from vrtg.io.tables.depot import row_of
from vrtg.io.tables.headers import bare
from vrtg.io.tables.records import Records
from vrtg.io.text import quote
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError

PICKUP = re.compile("pick.?up", re.IGNORECASE)

_LINKS = ("shipment", "deliver_to")
_KIND = re.compile("(stop|job|task|order)?(type|kind)|action|activity")


def with_reference_as_id(records: Records) -> Records:
    """Without ids and pickups, a first column such as "Shipment" names the rows."""
    if records.has("id") or records.all_of("pickup") or 0 in records.columns.by_hand:
        return records
    first = [role for role in _LINKS if records.columns.roles.get(role) == 0]
    return records.with_roles({first[0]: None, "id": 0}) if first else records


def without_idle_links(records: Records, ids: Sequence[str]) -> Records:
    """In a table without pickups, such headers more often mean a reference or a recipient."""
    idle = []
    for role in filter(records.has, _LINKS):
        cells = set(names(records, role)) - {None}
        are_ids = role == "deliver_to" and cells <= set(ids) and records.texts(role) != list(ids)
        has_sources = records.all_of("pickup") or (role == "shipment" and called_pickup(records))
        is_link = are_ids or records.is_by_hand(role) or has_sources
        idle += [] if cells and is_link else [role]
    return records.with_roles(dict.fromkeys(idle))


def called_pickup(records: Records) -> set[int]:
    """The rows that a column such as "type" calls a pickup."""
    kinds = (at for at, name in enumerate(records.table.header) if _KIND.fullmatch(bare(name)))
    columns = (records.cells(at) for at in kinds if at not in records.columns.by_hand)
    return {row for cells in columns for row, cell in enumerate(cells) if PICKUP.fullmatch(cell)}


def linked_rows(records: Records, ids: Sequence[str], pickups: Floats) -> list[tuple[int, int]]:
    """The row of each shipment's pickup, and that of its delivery."""
    links = [*_by_name(records, pickups), *_by_id(records, ids)]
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
        raise records.fault(
            target,
            f"the shipment from {records.owner(source)} to {records.owner(target)} must deliver "
            "just what it picks up; give any other load a row of its own",
        )
    return np.maximum(taken, demands[target])


def _by_name(records: Records, pickups: Floats) -> list[tuple[int, int]]:
    rows = defaultdict(list)
    for row, name in enumerate(names(records, "shipment")):
        if name is not None:
            rows[name].append(row)
    links, called = [], called_pickup(records) if rows else set()
    for name, its in rows.items():
        sources = [row for row in its if pickups[row].any() or row in called]
        if len(its) != 2 or len(sources) != 1:
            raise records.fault(
                its[-1],
                f"the shipment {quote(name)} needs two rows, of which one has a pickup; or "
                + how_to_ignore(records.header("shipment")),
            )
        links.append((sources[0], its[its[0] == sources[0]]))
    return links


def _by_id(records: Records, ids: Sequence[str]) -> list[tuple[int, int]]:
    links, rows = [], {name: row for row, name in enumerate(ids)}
    for row, name in enumerate(names(records, "deliver_to")):
        if name is None:
            continue
        if (target := rows[name] if name in rows else row_of(name, ids)) is None:
            raise InputError(
                f"{records.place('deliver_to', row)} is {quote(name)}, which is no id; name the "
                f"row of the delivery, or {how_to_ignore(records.header('deliver_to'))}"
            )
        links.append((row, target))
    return links
