"""What the rows of a table of stops state about loads, service and limits."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np

from vrtg.io.faults import report, reporting
from vrtg.io.tables.depot import Depots, doubt_idle_stops, find_depots
from vrtg.io.tables.measures import measure_roles
from vrtg.io.tables.places import Places
from vrtg.io.tables.records import Records
from vrtg.io.tables.shipment_rows import Ends
from vrtg.io.tables.shipments import called_pickup, linked_rows
from vrtg.io.tables.times import durations
from vrtg.io.text import quote
from vrtg.model.arrays import Floats, show
from vrtg.model.errors import InputError, UnsupportedError


@dataclass(frozen=True)
class Stops:
    """The rows of a table of stops, depots included."""

    records: Records
    places: Places
    #: At [row, measure].
    demands: Floats
    pickups: Floats
    #: The rows of each shipment's pickup and delivery.
    links: list[tuple[int, int]]
    depots: Depots

    def service_times(self, *, in_minutes: bool) -> Floats:
        """Without travel times they are in the unit of the costs, and stay as they are typed."""
        service = np.zeros(len(self.records.rows))
        for role in filter(self.records.has, ("service_time", "dropoff_service_time")):
            service += [value or 0.0 for value in durations(self.records, role, convert=in_minutes)]
        return service

    def limit(self, role: str) -> float | None:
        """A limit of the fleet that a column states, in one row or alike in many."""
        values = np.unique(self.records.amounts(role) if self.records.has(role) else [])
        values = values[values > 0]
        if len(values) > 1:
            cause = (
                f"the column {quote(self.records.header(role))} holds {len(values)} values, but a "
                "mixed fleet needs a table of its own, as a sheet or with --fleet (fleet=)"
            )
            report(UnsupportedError(f"{cause}; or {self.records.how_to_ignore(role)}"))
        return float(values[0]) if len(values) else None


def read_stops(
    records: Records,
    places: Places,
    ends: Ends,
    *,
    measures: int,
    depot: Hashable | None,
    of_fleet: Collection[int] = (),
) -> Stops:
    """`depot` is the id that the user chose, and `of_fleet` are the rows that vehicles name."""
    demands, pickups = (_loads(records, role, measures) for role in ("demand", "pickup"))
    is_busy = np.asarray(demands.any(axis=1) | pickups.any(axis=1))  # A faulty cell counts too.
    demands, pickups = np.nan_to_num(demands), np.nan_to_num(pickups)
    links = linked_rows(records, pickups, ends.links)
    linked = {row for link in links for row in link}
    is_busy[list(linked)] = True
    collected = {row for row, name in enumerate(places.ids) if name in ends.collected}
    for row in (collected | called_pickup(records)) - linked:
        if not pickups[row].any():
            demands[row], pickups[row] = 0, demands[row].copy()
    depots, idle = Depots([], ""), np.flatnonzero(~is_busy).tolist()
    with reporting():
        depots = find_depots(records, idle, depot, of_fleet)
        if all(records.name(row) in records.added for row in depots.rows):
            doubt_idle_stops(records, [row for row in idle if row not in depots.rows])
        _refuse_empty(records, {*depots.rows, *np.flatnonzero(is_busy).tolist()})
    for row in depots.rows:
        with reporting():
            _check_depot(records, row, {"demand": demands[row], "pickup": pickups[row]}, linked)
    return Stops(records, places, demands, pickups, links, depots)


def _loads(records: Records, role: str, measures: int) -> Floats:
    none = np.zeros(len(records.rows))
    roles = measure_roles(records, role, measures)
    return np.column_stack([records.floats(name, blank=0.0) if name else none for name in roles])


def _check_depot(records: Records, row: int, loads: dict[str, Floats], linked: set[int]) -> None:
    for load, values in loads.items():
        for role, value in zip(measure_roles(records, load, len(values)), values, strict=True):
            if role and value:
                cell = records.place(role, row)
                raise InputError(f"{cell} is {show(value)}, but a depot must have 0")
    if row in linked:
        raise records.fault(row, f"the depot {records.owner(row)} cannot be an end of a shipment")


def _refuse_empty(records: Records, exempt: Collection[int]) -> None:
    """A stop without any load has to say so, since a row may have been cut off."""
    roles = records.all_of("demand") + records.all_of("pickup")
    for row, cells in enumerate(zip(*map(records.texts, roles), strict=True)):
        if not any(cells) and row not in exempt and records.all_of("demand"):
            report(InputError(f"{records.place(roles[0], row)} is empty; write 0 if it has none"))
