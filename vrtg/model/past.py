"""What has happened of a plan by some time. With an instance, it states a replanned day."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.schedule import PAUSES, RouteSchedule, Visit


@dataclass(frozen=True, kw_only=True)
class Driven:
    """The part of a route that stays. It leaves the vehicle at `place`, from the time `free` on."""

    begin: float
    visits: tuple[Visit, ...]
    place: Hashable
    free: float
    #: At a depot, whether it has loaded there. If not, it has only arrived.
    has_loaded: bool = False
    #: The stops whose demands it carries, and all of its load.
    on_board: tuple[Hashable, ...] = ()
    load: tuple[float, ...]
    #: A depot at which its route ends, in place of its own.
    end: Hashable | None = None

    @property
    def ids(self) -> list[Hashable]:
        """Of its stops and reloads."""
        return [visit.id for visit in self.visits if visit.kind not in PAUSES]

    @property
    def served(self) -> dict[Hashable, Visit]:
        """The visit of each of its stops."""
        return {visit.id: visit for visit in self.visits if visit.kind not in (*PAUSES, "reload")}


@dataclass(frozen=True, kw_only=True)
class PlannedVehicle:
    """One vehicle of the plan, which is a vehicle type of its own from now on."""

    name: Hashable
    vehicle_type: Hashable
    #: The stops that it was still to serve.
    planned: tuple[Hashable, ...] = ()
    out_of_service: bool = False
    #: None if it has not set out.
    driven: Driven | None = None


@dataclass(frozen=True, kw_only=True)
class Handover:
    """A stop `id` at the `place` of a `vehicle` that is out of service, to fetch an `amount`."""

    id: Hashable
    vehicle: Hashable
    place: Hashable
    since: float
    amount: tuple[float, ...]
    #: To which the goods go. Without one they go back to a depot.
    stop: Hashable | None = None


@dataclass(frozen=True, kw_only=True)
class Past:
    """All that a replanned day takes from the plans before it."""

    now: float
    change_cost: float = 0.0
    vehicles: tuple[PlannedVehicle, ...] = ()
    handovers: tuple[Handover, ...] = ()

    @property
    def served(self) -> dict[Hashable, Visit]:
        """The visit of each stop that stays."""
        driven = (vehicle.driven for vehicle in self.vehicles if vehicle.driven)
        return {name: visit for own in driven for name, visit in own.served.items()}

    def driven_by(self, name: Hashable) -> Driven | None:
        """None if that vehicle has not set out."""
        return next((own.driven for own in self.vehicles if own.name == name), None)

    def is_idle(self, vehicle: Hashable, visit: Visit) -> bool:
        """Whether `visit` is the break that stands for a wait until `now`."""
        driven = self.driven_by(vehicle)
        is_pause = visit.kind == "break" and visit.start < min(self.now, visit.departure)
        return is_pause and driven is not None and visit.start >= driven.free

    def undelivered(self, route: RouteSchedule) -> Floats:
        """At the begin and after each visit, the goods on board that `route` does not deliver.

        They are cancelled, left out or fetched, and stay on board until the trip ends.
        """
        driven = self.driven_by(route.vehicle)
        if driven is None or not 0 < (done := len(driven.visits)) <= len(route.visits):
            return np.zeros((len(route.visits) + 1, 1))
        trips = np.cumsum([0, *(visit.kind == "reload" for visit in route.visits)])
        goods = np.subtract(driven.load, route.visits[done - 1].load).clip(min=0)
        return np.outer(trips == trips[done], goods)

    def renamed(
        self, location: Callable[[Hashable], Hashable], vehicle: Callable[[Hashable], Hashable]
    ) -> Past:
        """The same with other ids and names, as between a file and an instance."""

        def optional(name: Hashable | None) -> Hashable | None:
            return None if name is None else location(name)

        def driven(own: Driven) -> Driven:
            return replace(
                own,
                visits=tuple(replace(visit, id=optional(visit.id)) for visit in own.visits),
                place=location(own.place),
                on_board=tuple(map(location, own.on_board)),
                end=optional(own.end),
            )

        vehicles = (
            replace(
                own,
                name=vehicle(own.name),
                vehicle_type=vehicle(own.vehicle_type),
                planned=tuple(map(location, own.planned)),
                driven=own.driven and driven(own.driven),
            )
            for own in self.vehicles
        )
        handovers = (
            replace(
                own,
                vehicle=vehicle(own.vehicle),
                place=location(own.place),
                stop=optional(own.stop),
            )
            for own in self.handovers
        )
        return replace(self, vehicles=tuple(vehicles), handovers=tuple(handovers))
