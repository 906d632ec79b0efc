"""The few primitives in which rules state themselves to the search and to the bounds.

They begin without any limit or cost, and each rule fills in its part. Arrays go by node: the first
depot, the stops 1 … n, and then the other depots.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import ArrayLike

from vrtg.model.arrays import Bools, Floats
from vrtg.model.day.day import Order
from vrtg.model.distances import Distances
from vrtg.model.parts import Break
from vrtg.model.values import ALWAYS, Window


class Profile(NamedTuple):
    """How a vehicle travels. Its times are the `durations`, or the distances, over `speed`."""

    distances: Distances
    durations: Distances | None = None
    speed: float = 1.0

    def travel_times(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """From `tails` to `heads`, which broadcast against each other."""
        return (self.durations or self.distances).between(tails, heads) / self.speed


@dataclass(kw_only=True)
class VehicleType:
    """The limits and costs of one route."""

    #: A position in `Primitives.profiles`.
    profile: int = 0
    #: None is no limit.
    count: int | None = None
    #: The nodes of depots. Without an end, the route ends at its last stop.
    start: int = 0
    end: int | None = 0
    reloads: tuple[int, ...] = ()
    #: By load dimension: as stated, and with the tolerance of a valid plan.
    capacities: tuple[float, ...] = (math.inf,)
    load_limits: tuple[float, ...] = (math.inf,)
    shift: Window = ALWAYS
    max_duration: float | None = None
    max_distance: float | None = None
    breaks: Sequence[Break] = ()
    fixed_cost: float = 0.0
    distance_cost: float = 0.0
    time_cost: float = 0.0
    #: A piecewise-linear cost: for each pair, a unit of duration past the first costs the second.
    duration_costs: tuple[tuple[float, float], ...] = ()


@dataclass(eq=False, repr=False, kw_only=True)
class Primitives:
    """A problem as solvers see it."""

    num_stops: int
    profiles: list[Profile]
    vehicle_types: list[VehicleType]
    orders: Sequence[Order]
    allow_unserved: bool
    #: Whether times add up without rounding errors, so that their limits have no tolerance.
    has_whole_times: bool
    service: Floats
    #: The service starts within one of them. A depot has exactly one.
    windows: list[Sequence[Window]]
    #: The trip that serves the node begins no sooner.
    releases: Floats
    #: At [node, vehicle type], whether it may serve the stop.
    allowed: Bools
    #: At [node, load dimension]: what is brought from the depot, what is taken back to it, and
    #: what a shipment adds to the load, which is negative at its delivery.
    demands: Floats
    pickups: Floats
    shipped: Floats
    #: On a trip, these come after all other stops, and not first.
    is_backhaul: Bools
    #: Of each set of stops, those that are served are on one route.
    same_route: list[tuple[int, ...]] = field(default_factory=list)
