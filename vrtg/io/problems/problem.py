"""A problem as a reader finds it in a file, and the options that override it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, field, replace
from typing import Any

import numpy as np

from vrtg.io.options import LIMITS, OPTIONS, ROUNDINGS, ProblemOptions, RoundingOption
from vrtg.io.text import Source, warn
from vrtg.model.arrays import Floats, frozen, whole_number
from vrtg.model.build import checked_parts
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError
from vrtg.model.fields import kind_of
from vrtg.model.instance import Instance
from vrtg.model.notes import Notes
from vrtg.model.parts import Depot, GivenRule, Shipment, Stop, Vehicle, ends_of
from vrtg.model.rows import checked_matrix
from vrtg.model.travel import Location, MeasuredLegs, Travel
from vrtg.model.wording import VEHICLE

#: A text format is recognised by so many characters at its start.
HEAD_SIZE = 4096
NO_CAPACITY = "the file states no capacity; give it with --capacity (capacity=)"


@dataclass(frozen=True, kw_only=True)
class Interpretation:
    """What the reader has made of a table, for the user to confirm."""

    #: Why the depot is the depot.
    depot_reason: str
    #: The header of the column with each role.
    columns: dict[str, str]
    #: The other columns, as a message names them.
    passed_over: list[str]
    #: The names of the options that went against what the table says.
    contradicting: frozenset[str]
    #: The same as `columns`, for a table of vehicles.
    fleet_columns: dict[str, str] = field(default_factory=dict)
    #: Where they come from, in words.
    travel_times: str | None = None
    #: The same for the coordinates of addresses.
    addresses: str = ""
    #: The addresses that a plan stores elsewhere than the extract has them.
    moved: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class NodeArrays:
    """The nodes of a CVRP in the file's order, with its depot among them.

    A million rows need no objects: the stops are made only by iterating.
    """

    distances: Distances
    demands: Floats
    #: A row.
    depot: int
    ids: Sequence[str] | None = None
    service_times: Floats | float = 0.0
    coordinates: Floats | None = None
    geographic: bool = False

    @property
    def names(self) -> Sequence[Hashable]:
        """The ids, or else the numbers of the rows."""
        return range(self.distances.size) if self.ids is None else self.ids

    def __iter__(self) -> Iterator[Stop]:
        service = np.broadcast_to(self.service_times, len(self.names)).tolist()
        rows = zip(self.names, self.demands.tolist(), service, strict=True)
        stops = [Stop(name, demand=demand, service=stay) for name, demand, stay in rows]
        depot = stops.pop(self.depot)
        if depot.demand or (depot.service and np.ndim(self.service_times)):
            raise InputError(f"the depot ({depot.id!r}) can have no demand and no service time")
        return iter(stops)


@dataclass(frozen=True, kw_only=True)
class StatedProblem:
    """The arguments of `Instance.build`, and the fields of `Instance` that only a file can set."""

    name: str
    stops: Sequence[Stop] | NodeArrays
    depots: Sequence[Depot]
    fleet: Sequence[Vehicle]
    shipments: Sequence[Shipment] = ()
    travel: Travel
    rules: Sequence[GivenRule] = ()
    profiles: Mapping[Any, Travel] = field(default_factory=dict)
    #: The option that gives the distances of `travel`, if any does.
    rounding: RoundingOption | None = None
    #: There are loads, and only an option can say how much a vehicle takes.
    lacks_capacity: bool = False
    backhauls: bool = False
    splittable: bool = False
    allow_unserved: bool = False
    clock: bool = True
    vehicle_rows: tuple[int, ...] = ()
    interpretation: Interpretation | None = None
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def cvrp(
        cls,
        name: str,
        nodes: NodeArrays,
        *,
        capacity: float | None,
        max_vehicles: Any,
        max_length: float | None,
        splittable: bool = False,
        interpretation: Interpretation | None = None,
    ) -> StatedProblem:
        """The problem of a file that has one depot, and limits in place of a fleet."""
        count = None if max_vehicles is None else whole_number(max_vehicles, "max_vehicles")
        return cls(
            name=name,
            stops=nodes,
            depots=[Depot(nodes.names[nodes.depot])],
            fleet=[Vehicle(VEHICLE, capacity=capacity, count=count, max_duration=max_length)],
            travel=travel_among(
                nodes.names, nodes.distances, nodes.coordinates, geographic=nodes.geographic
            ),
            rounding=rounding_of(nodes.distances),
            lacks_capacity=capacity is None,
            splittable=splittable,
            clock=False,
            interpretation=interpretation,
        )

    def stated(self) -> ProblemOptions:
        """The options that would change nothing."""
        duration = self._shared("max_duration")
        return ProblemOptions(
            depot=str(self.depots[0].id) if self.depots else None,
            rounding=self.rounding,
            splittable=self.splittable,
            allow_unserved=self.allow_unserved,
            capacity=self._shared("capacity"),
            max_vehicles=self.fleet[0].count if len(self.fleet) == 1 else None,
            max_length=self._shared("max_distance") if duration is None else duration,
            fixed_cost=self._shared("fixed_cost") or None,
        )

    def instance(self, options: ProblemOptions) -> Instance:
        """The instance, with each given option in place of what the file states."""
        if self.lacks_capacity and options.capacity is None:
            raise InputError(NO_CAPACITY)
        splittable = options.splittable or self.splittable
        if isinstance(nodes := self.stops, NodeArrays):
            chosen = options.over(self.stated())
            terms: dict[str, Any] = {limit: getattr(chosen, limit) for limit in LIMITS}
            is_oversize = options.allow_unserved and nodes.demands.max() > terms["capacity"]
            if not (options.fixed_cost or options.reload or is_oversize):
                terms |= {"name": self.name, "notes": self.notes, "splittable": splittable}
                return Instance._from_rows(**vars(nodes), **terms)
            options = replace(options, depot=None)  # The reader has chosen it.
        problem = replace(self, stops=list(self.stops))
        for name, value in options.only(*_CHANGES).given().items():
            try:
                problem = _CHANGES[name](problem, value)
            except InputError as error:
                raise InputError(f"{OPTIONS[name].flags[0]} does not fit: {error}") from None
        return problem._built(splittable=splittable)

    def warn_of_alike_groups(self, path: Source) -> None:
        """A slip in a group's name makes two groups, and so one visit too many."""
        seen: dict[str, Hashable] = {}
        stops = () if isinstance(self.stops, NodeArrays) else self.stops
        for group in (stop.group for stop in stops if stop.group is not None):
            words = re.findall(r"\w+", unicodedata.normalize("NFKC", str(group)).casefold())
            if (first := seen.setdefault(" ".join(words), group)) != group:
                warn(path, f"{first!r} and {group!r} are two groups, so a stop of each is served")
                return

    def with_length_limit(self, limit: float) -> StatedProblem:
        """Limit distance plus service. That is the duration, as long as nobody has to wait.

        In a table with travel times, service is in minutes, and only the distance is limited.
        """
        if self.interpretation is not None and self.clock:
            return self._with_each(max_distance=limit)
        stops = [*self.stops, *ends_of(self.shipments)]
        if not any(stop.service for stop in stops) and not any(
            depot.service for depot in self.depots
        ):
            if self._has_timing():
                return self._with_each(max_distance=limit)
            return self._with_each(max_duration=limit, max_distance=None)  # The two are the same.
        if self._has_timing():
            raise InputError(
                "in a problem with times, a length could mean the distance or the duration; "
                "limit one of these in the file"
            )
        return self._with_each(max_duration=limit)

    def _has_timing(self) -> bool:
        """Whether a route's duration may differ from its distance plus its service."""
        instance = self._built()
        if instance.durations is not None or instance.speed != 1 or instance.depots[0].service:
            return True
        if (
            instance.profiles
            or instance.traffic
            or "Vehicle.speed_factor" in instance.fields_in_use
        ):
            return True
        return any(_makes_wait(key, row) for key, (row, _) in instance.fields_in_use.items())

    def _built(self, *, splittable: bool = False) -> Instance:
        parts = self.stops, self.depots, self.fleet, self.shipments, self.travel, self.rules
        return Instance(
            **checked_parts(*parts, self.profiles),
            name=self.name,
            splittable=splittable,
            backhauls=self.backhauls,
            allow_unserved=self.allow_unserved,
            clock=self.clock,
            vehicle_rows=self.vehicle_rows,
            notes=self.notes,
        )

    def _shared(self, key: str) -> float | None:
        """The number that all vehicles have for `key`, if there is one."""
        first, *others = {getattr(vehicle, key) for vehicle in self.fleet} or {None}
        return None if others or isinstance(first, tuple) else first

    def _with_each(self, **changes: Any) -> StatedProblem:
        return replace(self, fleet=[replace(vehicle, **changes) for vehicle in self.fleet])


def _makes_wait(key: str, row: Field[Any]) -> bool:
    """A time of day does so at a stop or a break. Shifts and depots only put off the start."""
    kind = kind_of(row)
    return kind.is_scheduled and kind.cell != "duration" and key.startswith(("Stop.", "Break."))


def _with_capacity(problem: StatedProblem, capacity: float) -> StatedProblem:
    capacities = {vehicle.capacity for vehicle in problem.fleet}
    if len(capacities) > 1:
        raise InputError("the vehicles differ in capacity; change them in the file")
    if any(isinstance(load, tuple) and load[1:] for load in capacities):
        raise InputError("the loads have several dimensions; change the capacity in the file")
    return problem._with_each(capacity=capacity)


def _with_count(problem: StatedProblem, count: int) -> StatedProblem:
    if len(problem.fleet) > 1:
        raise InputError(
            f"there are {len(problem.fleet)} vehicle types; change their counts in the file"
        )
    return replace(problem._with_each(count=count), vehicle_rows=())


def _with_depot(problem: StatedProblem, depot: Hashable) -> StatedProblem:
    if problem.interpretation is None and str(depot) != problem.stated().depot:
        raise InputError("the file names its own depots")
    return problem


def _with_reloads(problem: StatedProblem, _: bool) -> StatedProblem:
    def reloading(vehicle: Vehicle) -> Vehicle:
        is_named = vehicle.start not in (..., None)
        homes = [vehicle.start] if is_named else [depot.id for depot in problem.depots[:1]]
        return replace(vehicle, reloads=(*vehicle.reloads, *homes))

    return replace(problem, fleet=[reloading(vehicle) for vehicle in problem.fleet])


#: What each option does to the parts. The others say how to read the file.
_CHANGES: dict[str, Callable[[StatedProblem, Any], StatedProblem]] = {
    "capacity": _with_capacity,
    "depot": _with_depot,
    "max_vehicles": _with_count,
    "max_length": StatedProblem.with_length_limit,
    "fixed_cost": lambda problem, cost: problem._with_each(fixed_cost=cost),
    "reload": _with_reloads,
}


def travel_among(
    ids: Sequence[Hashable],
    distances: Distances,
    coordinates: Floats | None = None,
    *,
    geographic: bool = False,
) -> Travel:
    """Distances that a reader already has, in the order of `ids`. They are the travel times too."""

    def measure(locations: Sequence[Location]) -> MeasuredLegs:
        rows = {name: row for row, name in enumerate(ids)}
        order = [rows[location.id] for location in locations]
        return MeasuredLegs(
            distances=distances if order == list(range(len(ids))) else distances.subset(order),
            coordinates=None if coordinates is None else frozen(coordinates[order, :2]),
            geographic=geographic,
        )

    return Travel(measure)


def rounding_of(distances: Distances) -> RoundingOption | None:
    """The option that gives these distances, if any does. A matrix is read as exact."""
    rounding = distances.rounding if isinstance(distances, PointDistances) else "exact"
    return next((choice for choice in ROUNDINGS if choice == rounding), None)


def given_costs(
    matrix: Floats, rounding: RoundingOption | None, ids: Sequence[Hashable]
) -> MatrixDistances:
    """Costs that a file lists one by one: as they stand, unless rounding is asked for."""
    costs = checked_matrix(matrix, ids)
    if rounding == "nearest":
        np.floor(costs + 0.5, out=costs)
    elif rounding == "tenths":  # A listed 0.3 is a little less than three tenths.
        costs = np.floor((10 * costs).round(9)) / 10
    return MatrixDistances(costs)
