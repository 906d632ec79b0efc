"""A day: the parts of a problem, checked against each other and numbered."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import TOLERANCE, Floats, show
from vrtg.model.distances import Distances
from vrtg.model.features import PLAIN, Feature, beyond
from vrtg.model.notes import Notes
from vrtg.model.parts import Break, Depot, Shipment, Stop, Vehicle
from vrtg.model.table import DESCRIPTIVE
from vrtg.model.tolerances import time_slack
from vrtg.model.values import Load
from vrtg.model.wording import MINUTES_PER_DAY, clock_time, hours, unit_of


class Order(NamedTuple):
    """What is served or left out as a whole: a stop, one stop of a group, or a shipment."""

    kind: Literal["stop", "group", "shipment"]
    nodes: tuple[int, ...]
    #: None if it is required.
    prize: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Day:
    """The first depot is node 0, the stops are the nodes 1 … n, and the other depots follow.

    `build.checked_day` makes one. A vehicle's `start` and `end` are then ids, or None.
    """

    #: The two stops of each shipment are among them.
    stops: tuple[Stop, ...]
    depots: tuple[Depot, ...]
    fleet: tuple[Vehicle, ...]
    shipments: tuple[Shipment, ...] = ()
    distances: Distances
    #: Divided by `speed` these are the travel times. None stands for the distances.
    durations: Distances | None = None
    speed: float = 1.0
    #: Whether each trip makes all its deliveries first, and has one before any pickup.
    backhauls: bool = False
    #: Whether a plan may leave out required orders.
    allow_unserved: bool = False
    #: Whether times are minutes after midnight, rather than in the unit of a benchmark.
    clock: bool = field(default=True, metadata=DESCRIPTIVE)
    #: If its file lists the vehicles one by one, the kind of each.
    vehicle_rows: tuple[int, ...] = field(default=(), metadata=DESCRIPTIVE)
    #: Those of its instance, for the words of messages.
    notes: Notes = field(default_factory=Notes, metadata=DESCRIPTIVE)

    @cached_property
    def places(self) -> tuple[Depot | Stop, ...]:
        """The depot or stop at each node."""
        return (self.depots[0], *self.stops, *self.depots[1:])

    @cached_property
    def node_of(self) -> dict[Hashable, int]:
        """The node of each id."""
        return {place.id: node for node, place in enumerate(self.places)}

    @cached_property
    def orders(self) -> tuple[Order, ...]:
        """Each stop belongs to exactly one."""
        orders = [
            Order("shipment", (self.node_of[it.pickup.id], self.node_of[it.delivery.id]), it.prize)
            for it in self.shipments
        ]
        shipped = {node for order in orders for node in order.nodes}
        groups = defaultdict(list)
        for node, stop in enumerate(self.stops, start=1):
            if stop.group is not None:
                groups[stop.group].append(node)
            elif node not in shipped:
                orders.append(Order("stop", (node,), stop.prize))
        orders += [Order("group", tuple(it), self.stops[it[0] - 1].prize) for it in groups.values()]
        return tuple(sorted(orders, key=lambda order: order.nodes))

    @cached_property
    def order_of(self) -> list[Order | None]:
        """The order that each node belongs to; None for a depot."""
        found: list[Order | None] = [None] * len(self.places)
        for order in self.orders:
            for node in order.nodes:
                found[node] = order
        return found

    @property
    def most_missing(self) -> int:
        """How many required orders a valid plan may leave out."""
        return sum(order.prize is None for order in self.orders) if self.allow_unserved else 0

    @cached_property
    def measures(self) -> int:
        """How many numbers a load has."""
        return max((len(it) for it in self._loads() if isinstance(it, tuple)), default=1)

    @cached_property
    def demands(self) -> Floats:
        """At [node, measure], what is brought from the depot."""
        return self._by_node(stop.demand for stop in self.stops)

    @cached_property
    def pickups(self) -> Floats:
        """At [node, measure], what is taken home to the depot."""
        return self._by_node(stop.pickup for stop in self.stops)

    @cached_property
    def shipped(self) -> Floats:
        """At [node, measure], what a shipment adds to the load; negative at its delivery."""
        shipped = np.zeros((len(self.places), self.measures))
        for it in self.shipments:
            shipped[self.node_of[it.pickup.id]] += it.amount
            shipped[self.node_of[it.delivery.id]] -= it.amount
        return shipped

    @cached_property
    def capacities(self) -> Floats:
        """At [kind of vehicle, measure]; inf where there is no limit."""
        return self._rows(math.inf if it.capacity is None else it.capacity for it in self.fleet)

    @cached_property
    def rooms(self) -> Floats:
        """The `capacities` with their tolerance. A measure whose loads are all whole has none."""
        loads = np.vstack([self.demands, self.pickups, self.shipped])
        return self.capacities * (1 + TOLERANCE * (loads % 1).any(axis=0))

    @cached_property
    def has_whole_times(self) -> bool:
        """Whether times add up without rounding errors."""
        breaks = [it for vehicle in self.fleet for it in vehicle.breaks]
        windows = [window for stop in self.stops for window in stop.windows]
        windows += [it.window for it in self.depots if it.window] + [it.window for it in breaks]
        windows += [it.shift for it in self.fleet if it.shift]
        times = [time for window in windows for time in window if time < math.inf]
        times += [it.service for it in self.places] + [it.release for it in self.stops]
        times += [it.duration for it in breaks]
        whole_travel = self.speed == 1 and (self.durations or self.distances).integral
        return whole_travel and not any(time % 1 for time in times)

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What it has that no plain problem has."""
        return frozenset(feature for feature, has in _FEATURES.items() if has(self))

    def travel_times(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """From `tails` to `heads`, which broadcast against each other."""
        return (self.durations or self.distances).between(tails, heads) / self.speed

    def deadline(self, closes: float) -> float:
        """The latest start that keeps a window which `closes` then."""
        return closes if self.has_whole_times else closes + time_slack(closes)

    def horizon(self, vehicle: Vehicle) -> float:
        """With up to eight breaks, no route of `vehicle` need begin later than nine times this."""
        windows = [window for stop in self.stops for window in stop.windows] + [vehicle.shift]
        windows += [depot.window for depot in self.depots]
        windows += [rest.window for rest in vehicle.breaks]
        times = [window[0] for window in windows if window] + [stop.release for stop in self.stops]
        return max([0.0, *times, *(rest.duration for rest in vehicle.breaks)])

    def is_depot(self, node: int) -> bool:
        """Whether `node` is a depot's."""
        return not 0 < node <= len(self.stops)

    def label(self, node: int) -> str:
        """A node as a message names it."""
        return f"{'depot' if self.is_depot(node) else 'stop'} {self.places[node].id!r}"

    def order_label(self, order: Order) -> str:
        """An order as a message names it."""
        first, last = self.stops[order.nodes[0] - 1], self.stops[order.nodes[-1] - 1]
        if order.kind == "shipment":
            return f"the shipment from {first.id!r} to {last.id!r}"
        return f"group {first.group!r}" if order.kind == "group" else f"stop {first.id!r}"

    def described(self) -> str:
        """Its size and its features, in words."""
        sizes = [
            f"{len(parts)} {noun}{'' if len(parts) == 1 else 's'}"
            for noun, parts in (("stop", self.stops), ("depot", self.depots), ("kind", self.fleet))
        ]
        return f"{', '.join(sizes)} of vehicle; {beyond(self.features, PLAIN)}"

    def break_label(self, rest: Break) -> str:
        """A break as a message names it."""
        length = f"{show(rest.duration)}{' min' if self.clock else ''}"
        return self.compared(f"the break of {length} that starts from {{}} to {{}}", *rest.window)

    def unit(self, measure: int) -> str:
        """What follows an amount of this measure in a message, such as " kg"."""
        return unit_of(self.notes.measures, measure, self.measures)

    def compared(self, words: str, *times: float, durations: bool = False) -> str:
        """`words`, with a time of day in each {}, or with one of `durations`.

        A program may count in another unit than minutes, so it gets the bare numbers as well.
        """
        numbers, from_table = [*map(show, times)], self.notes.from_table
        if not self.clock or max(times) >= 31 * MINUTES_PER_DAY or (durations and not from_table):
            return words.format(*numbers)
        for seconds in (False, True) if from_table else ():
            texts = [(hours if durations else clock_time)(time, seconds=seconds) for time in times]
            if len({*texts}) == len({*numbers}):
                return words.format(*texts)
        texts = [*map(hours if durations else clock_time, times)]
        return f"{words.format(*texts)} ({' and '.join(numbers)} minutes)"

    def allowing_unserved(self) -> Day:
        """The same day, on which a plan may leave out required orders."""
        return self if self.allow_unserved else replace(self, allow_unserved=True)

    def _loads(self) -> Iterable[Load | None]:
        yield from (it.capacity for it in self.fleet)
        yield from (it.amount for it in self.shipments)
        for stop in self.stops:
            yield from (stop.demand, stop.pickup)

    def _by_node(self, loads: Iterable[Load]) -> Floats:
        return np.pad(self._rows(loads), [(1, len(self.depots) - 1), (0, 0)])

    def _rows(self, loads: Iterable[Load]) -> Floats:
        rows = [it if isinstance(it, tuple) else (it,) * self.measures for it in loads]
        return np.array(rows, dtype=float).reshape(-1, self.measures)


def _limits_more_than_length(day: Day, vehicle: Vehicle) -> bool:
    """A plain problem can limit only the sum of distance and service."""
    if vehicle.max_duration is None:
        return vehicle.max_distance is not None and any(it.service for it in day.places)
    is_length = day.durations is None and day.speed == 1 and not day.depots[0].service
    return vehicle.max_distance is not None or not is_length


def _stops(test: Callable[[Stop], object]) -> Callable[[Day], bool]:
    return lambda day: any(map(test, day.stops))


def _fleet(test: Callable[[Vehicle], object]) -> Callable[[Day], bool]:
    return lambda day: any(map(test, day.fleet))


#: How each feature shows in the data.
_FEATURES: dict[Feature, Callable[[Day], object]] = {
    Feature.WINDOWS: _stops(lambda it: it.windows),
    Feature.SEVERAL_WINDOWS: _stops(lambda it: it.windows[1:]),
    Feature.SHIFTS: lambda day: any(
        [it.window for it in day.depots] + [it.shift for it in day.fleet]
    ),
    Feature.ROUTE_LIMITS: lambda day: any(_limits_more_than_length(day, it) for it in day.fleet),
    Feature.MIXED_FLEET: lambda day: len(day.fleet) > 1 or day.fleet[0].count == 0,
    Feature.VEHICLE_COSTS: _fleet(
        lambda it: it.fixed_cost or it.time_cost or it.distance_cost != 1
    ),
    Feature.SEVERAL_MEASURES: lambda day: day.measures > 1,
    Feature.OVERSIZE: lambda day: (
        (day.demands > day.capacities.max(axis=0)).any() or not day.capacities.max()
    ),
    Feature.SEVERAL_DEPOTS: lambda day: len(day.depots) > 1,
    Feature.OPEN_ROUTES: _fleet(lambda it: it.end is None),
    Feature.SKILLS: _stops(lambda it: it.skills),
    Feature.PRIZES: lambda day: any(order.prize is not None for order in day.orders),
    Feature.UNSERVED: lambda day: day.allow_unserved,
    Feature.PICKUPS: lambda day: day.pickups.any(),
    Feature.BACKHAULS: lambda day: day.backhauls,
    Feature.SHIPMENTS: lambda day: day.shipments,
    Feature.RELOADS: _fleet(lambda it: it.reloads),
    Feature.RELEASES: _stops(lambda it: it.release),
    Feature.BREAKS: _fleet(lambda it: it.breaks),
    Feature.GROUPS: _stops(lambda it: it.group is not None),
}
