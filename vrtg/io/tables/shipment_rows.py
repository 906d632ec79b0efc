"""A row with two places is a shipment. It becomes two rows, one for each end."""

from dataclasses import replace
from typing import NamedTuple

from vrtg.io.faults import report
from vrtg.io.tables.coordinates import OF_EACH_END, end_named, place_named
from vrtg.io.tables.depot import marked_rows
from vrtg.io.tables.headers import GLOBE, PLANE, holds, unnumbered
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import Row
from vrtg.io.text import quote
from vrtg.model.errors import InputError


class Ends(NamedTuple):
    """What the rows with a second pair of coordinates have come to, by id."""

    #: The pickup and the delivery of each shipment.
    links: tuple[tuple[str, str], ...] = ()
    #: The pickups that have no other end, and so go to the depot.
    collected: frozenset[str] = frozenset()


def with_ends(records: Records, depots: set[str]) -> tuple[Records, Ends]:
    """The same table with one place in each row. `depots` are ids that options or vehicles name."""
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
            is_pickup = any(here) and place_named(records.header(axes[0])) == "pickup"
            collected |= {name} if is_pickup else set()
            way = "to" if is_pickup else "from"
            records.doubt(
                f"{quote(name)} has only one place, so its load goes {way} the depot", way
            )
        rows.append((line, cells if any(here) else moved))
        ids.append(name)
    _doubt_shared_window(records)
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
        return place_named(header)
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
        report(InputError(f"{records.place(roles[0], row)} is empty; write 0 if it has none"))


def _check_depot(records: Records, row: int, here: list[str], there: list[str]) -> None:
    if any(here) and "".join(there).strip("0.,") and here != there:
        cause = f"the depot {records.owner(row)} has two places; give each depot a row of its own"
        report(records.fault(row, cause))


def _doubt_shared_window(records: Records) -> None:
    """An earliest and a latest time hold for the whole job, but a window is often one end's."""
    for role in filter(records.has, ("windows", "earliest", "latest")):
        header = records.header(role)
        is_window = role == "windows" or holds(header, "windows?|tw|slot")
        if is_window and _end_of(records, role, header) is None:
            records.doubt(
                f"{quote(header)} holds at both ends of each shipment; for one end, put pickup or "
                "dropoff in the header",
                topic="both ends",
            )
