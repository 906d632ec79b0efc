"""What a reader finds in a file, and the caller's options that override it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from vrtg.io.options import LIMITS, ROUNDINGS, ProblemOptions
from vrtg.io.options import RoundingOption as RoundingOption
from vrtg.io.problems.day_problem import NO_CAPACITY, StatedDay, travel_among
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.notes import Notes
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.rows import checked_matrix
from vrtg.model.wording import VEHICLE

Options = ProblemOptions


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


@dataclass(frozen=True, kw_only=True)
class StatedProblem:
    """The nodes of a file in the file's order, and the limits that it states."""

    name: str
    distances: Distances
    demands: Floats
    depot: int
    ids: Sequence[str] | None = None
    service_times: Floats | float = 0.0
    coordinates: Floats | None = None
    geographic: bool = False
    capacity: float | None = None
    splittable: bool = False
    max_vehicles: float | None = None
    max_length: float | None = None
    interpretation: Interpretation | None = None
    notes: Notes = field(default_factory=Notes)

    def stated(self) -> ProblemOptions:
        """The options that would change nothing."""
        return ProblemOptions(
            depot=str(self.depot) if self.ids is None else self.ids[self.depot],
            rounding=rounding_of(self.distances),
            splittable=self.splittable,
            **{limit: getattr(self, limit) for limit in LIMITS},
        )

    def instance(self, options: ProblemOptions) -> Instance:
        """The instance, with each given option in place of what the file states."""
        limits = {
            limit: getattr(self if getattr(options, limit) is None else options, limit)
            for limit in LIMITS
        }
        if limits["capacity"] is None:
            raise InputError(NO_CAPACITY)
        is_oversize = options.allow_unserved and self.demands.max() > limits["capacity"]
        if options.fixed_cost or options.reload or is_oversize:
            chosen = ProblemOptions(splittable=self.splittable, **limits)
            return self.as_day().instance(
                options.only("fixed_cost", "reload", "splittable").over(chosen)
            )
        return Instance._from_rows(
            self.distances,
            self.demands,
            self.depot,
            ids=self.ids,
            service_times=self.service_times,
            coordinates=self.coordinates,
            geographic=self.geographic,
            name=self.name,
            notes=self.notes,
            splittable=options.splittable or self.splittable,
            **limits,
        )

    def as_day(self) -> StatedDay:
        """The same places as the parts of a day, with one kind of vehicle that has no limits."""
        ids = range(self.distances.size) if self.ids is None else self.ids
        service = np.broadcast_to(self.service_times, len(ids)).tolist()
        rows = zip(ids, self.demands.tolist(), service, strict=True)
        stops = [Stop(name, demand=demand, service=stay) for name, demand, stay in rows]
        depot = stops.pop(self.depot)
        if depot.demand or (depot.service and np.ndim(self.service_times)):
            raise InputError(f"the depot ({depot.id!r}) can have no demand and no service time")
        return StatedDay(
            name=self.name,
            stops=stops,
            depots=[Depot(depot.id)],
            fleet=[Vehicle(VEHICLE)],
            travel=travel_among(ids, self.distances, self.coordinates, geographic=self.geographic),
            clock=False,
            notes=self.notes,
        )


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
