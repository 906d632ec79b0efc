"""What the rows of a table of stops state about loads, service and limits."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np

from vrtg.io.tables.assignments import how_to_ignore
from vrtg.io.tables.depot import Depots, find_depots
from vrtg.io.tables.measures import measure_roles
from vrtg.io.tables.places import Places
from vrtg.io.tables.records import Records
from vrtg.io.tables.shipments import linked_rows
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
        if not self.records.has("service_time"):
            return np.zeros(len(self.records.rows))
        values = durations(self.records, "service_time", convert=in_minutes)
        return np.array([value or 0.0 for value in values])

    def limit(self, role: str) -> float | None:
        """A limit of the fleet that a column states, in one row or alike in many."""
        values = np.unique(self.records.amounts(role) if self.records.has(role) else [])
        values = values[values > 0]
        if len(values) > 1:
            header = self.records.header(role)
            raise UnsupportedError(
                f"the column {quote(header)} holds {len(values)} values, but a mixed fleet needs a "
                f"table of its own, as a sheet or with --fleet (fleet=); or {how_to_ignore(header)}"
            )
        return float(values[0]) if len(values) else None


def read_stops(
    records: Records,
    places: Places,
    *,
    measures: int = 1,
    depot: Hashable | None,
    of_fleet: Collection[int] = (),
) -> Stops:
    """`depot` is the id that the user chose, and `of_fleet` are the rows that vehicles name."""
    demands, pickups = (_loads(records, role, measures) for role in ("demand", "pickup"))
    links = linked_rows(records, places.ids, pickups)
    is_busy = np.asarray(demands.any(axis=1) | pickups.any(axis=1))
    is_busy[[row for link in links for row in link]] = True
    idle = np.flatnonzero(~is_busy).tolist()
    depots = find_depots(records, places.ids, idle, depot, of_fleet)
    for row in depots.rows:
        _check_depot(records, row, {"demand": demands[row], "pickup": pickups[row]}, is_busy[row])
    _refuse_empty(records, {*depots.rows, *np.flatnonzero(is_busy).tolist()})
    return Stops(records, places, demands, pickups, links, depots)


def _loads(records: Records, role: str, measures: int) -> Floats:
    none = np.zeros(len(records.rows))
    roles = measure_roles(records, role, measures)
    return np.column_stack([records.amounts(it) if it else none for it in roles])


def _check_depot(records: Records, row: int, loads: dict[str, Floats], is_busy: bool) -> None:
    for load, values in loads.items():
        for role, value in zip(measure_roles(records, load, len(values)), values, strict=True):
            if role and value:
                cell = records.place(role, row)
                raise InputError(f"{cell} is {show(value)}, but a depot must have 0")
    if is_busy:
        raise records.fault(row, f"the depot {records.owner(row)} cannot be an end of a shipment")


def _refuse_empty(records: Records, exempt: Collection[int]) -> None:
    """A stop without any load has to say so, since a row may have been cut off."""
    roles = records.all_of("demand") + records.all_of("pickup")
    for row, cells in enumerate(zip(*map(records.texts, roles), strict=True)):
        if not any(cells) and row not in exempt and records.all_of("demand"):
            raise InputError(f"{records.place(roles[0], row)} is empty; write 0 if it has none")
