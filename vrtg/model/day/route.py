"""The validator's walk along one route of a day. Each rule is one function."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrtg.algorithms.scheduler import Event, Late, Step, Times, best_times
from vrtg.model.arrays import Floats, show
from vrtg.model.day.day import Day
from vrtg.model.errors import InvalidPlanError
from vrtg.model.parts import Break, Depot, Stop, Vehicle
from vrtg.model.schedule import RouteSchedule, Visit, VisitKind
from vrtg.model.tolerances import longest_duration, tolerated
from vrtg.model.values import ALWAYS, Window
from vrtg.model.wording import VEHICLE, listed, overload, vehicle_label

#: A load within this share of its limit is added up again, without rounding errors.
_CLOSE = 1e-10


@dataclass(frozen=True, eq=False)
class Route:
    """The `nodes` that one kind of vehicle visits between start and end: stops and reloads."""

    day: Day
    kind: int
    nodes: Sequence[int]

    @property
    def vehicle(self) -> Vehicle:
        return self.day.fleet[self.kind]

    @functools.cached_property
    def way(self) -> list[int]:
        """The nodes with the depots at both ends. An open route stays at its last stop."""
        start, end, node_of = self.vehicle.start, self.vehicle.end, self.day.node_of
        return [node_of[start], *self.nodes, self.nodes[-1] if end is None else node_of[end]]

    @functools.cached_property
    def trips(self) -> list[range]:
        """For each trip, the positions in `way` of its depot and its stops."""
        depots = [at for at, node in enumerate(self.way[:-1]) if self.day.is_depot(node)]
        return [range(*pair) for pair in pairwise([*depots, len(self.way) - 1])]

    @functools.cached_property
    def legs(self) -> list[float]:
        """The distance of each drive."""
        return self.day.distances.between(self.way[:-1], self.way[1:]).tolist()

    @functools.cached_property
    def loads(self) -> Floats:
        """At [position in the way, measure], what is on board when the vehicle leaves."""
        day, loads = self.day, np.zeros((len(self.way), self.day.measures))
        for trip in self.trips:
            nodes = self.way[trip.start : trip.stop]
            to_deliver = np.cumsum(day.demands[[0, *nodes[:0:-1]]], axis=0)[::-1]
            taken = np.cumsum(day.pickups[nodes] + day.shipped[nodes], axis=0)
            loads[trip.start : trip.stop] = to_deliver + taken.clip(min=0)
        rooms = day.rooms[self.kind]
        is_close = (rooms > day.capacities[self.kind]) & (abs(loads - rooms) < _CLOSE * rooms)
        for at, measure in np.argwhere(is_close).tolist():
            loads[at, measure] = _exact_load(self, at, measure)
        return loads

    @functools.cached_property
    def steps(self) -> list[Step]:
        return steps_of(self)

    @functools.cached_property
    def times(self) -> Times | Late:
        return _timed(self, self.steps, self.vehicle.breaks)


def scheduled(route: Route) -> RouteSchedule:
    """The route's times, loads and cost. InvalidPlanError has the first of its `violations`."""
    for violation in violations(route):
        raise InvalidPlanError(violation)
    assert not isinstance(route.times, Late)
    vehicle, distance, (events, duration) = route.vehicle, math.fsum(route.legs), route.times
    return RouteSchedule(
        vehicle=vehicle.name,
        begin=events[0].start,
        end=events[-1].departure,
        distance=distance,
        duration=duration,
        cost=vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration,
        visits=_visits(route, events[1:-1], route.loads),
    )


def violations(route: Route) -> Iterator[str]:
    """Each way in which the route breaks a rule, as a predicate such as "is late at …"."""
    for rule in _reloads, _skills, _shipments, _backhauls, _distance, _capacity:
        yield from rule(route)
    if math.inf not in route.legs and all(len(trip) > 1 for trip in route.trips):
        yield from _times(route)


def _reloads(route: Route) -> Iterator[str]:
    for trip in route.trips:
        node = route.way[trip[0]]
        if trip[0] and route.day.places[node].id not in route.vehicle.reloads:
            yield (
                f"visits {route.day.label(node)}, where vehicle {route.vehicle.name!r} "
                "may not reload"
            )
        elif len(trip) == 1:
            yield f"has a trip from {route.day.label(node)} without a stop"


def _skills(route: Route) -> Iterator[str]:
    for node in route.nodes:
        for skill in getattr(route.day.places[node], "skills", ()):
            if skill not in route.vehicle.skills:
                yield (
                    f"visits {route.day.label(node)}, but vehicle {route.vehicle.name!r} "
                    f"lacks the skill {skill!r}"
                )


def _shipments(route: Route) -> Iterator[str]:
    day = route.day
    for trip in route.trips if day.shipments else ():
        position = {route.way[at]: at for at in trip}
        for order in dict.fromkeys(day.order_of[node] for node in position):
            if order and order.kind == "shipment":
                pickup, delivery = order.nodes
                if not position.get(pickup, math.inf) < position.get(delivery, -1):
                    yield f"does not pick up and then deliver {day.order_label(order)} on one trip"


def _backhauls(route: Route) -> Iterator[str]:
    day = route.day
    for tail, head in pairwise(route.way[:-1]) if day.backhauls else ():
        if day.pickups[head].any() and day.is_depot(tail):
            yield f"picks up at {day.label(head)} before it has delivered"
        if day.pickups[tail].any() and not day.pickups[head].any() and not day.is_depot(head):
            yield f"delivers to {day.label(head)} after a pickup"


def _distance(route: Route) -> Iterator[str]:
    day, distance, limit = route.day, math.fsum(route.legs), route.vehicle.max_distance
    if distance == math.inf:
        for (tail, head), leg in zip(pairwise(route.way), route.legs, strict=True):
            if leg == math.inf:
                yield f"takes the forbidden arc from {day.label(tail)} to {day.label(head)}"
    elif limit is not None and distance > tolerated(limit, is_whole=day.distances.integral):
        who = vehicle_label(route.vehicle.name)
        yield f"is too long: {who} drives {show(distance)}, and may {show(limit)}"


def _capacity(route: Route) -> Iterator[str]:
    """Each trip's largest load, in each measure."""
    day, loads, capacity = route.day, route.loads, route.day.capacities[route.kind]
    over = loads > day.rooms[route.kind]
    for trip in route.trips if over.any() else ():
        for measure in np.flatnonzero(over[trip].any(axis=0)).tolist():
            at, unit = trip[loads[trip, measure].argmax()], day.unit(measure)
            words = overload(route.vehicle.name, loads[at, measure], capacity[measure], unit)
            yield f"is overloaded when it leaves {day.label(route.way[at])}: {words}"


def _exact_load(route: Route, at: int, measure: int) -> float:
    day, trip = route.day, next(trip for trip in route.trips if at in trip)
    behind, ahead = route.way[trip.start : at + 1], route.way[at + 1 : trip.stop]
    amounts = day.demands[ahead], day.pickups[behind], day.shipped[behind]
    return math.fsum(np.concatenate(amounts)[:, measure])


def steps_of(route: Route) -> list[Step]:
    """For each position in the way, the drive to it, when its service may start, and how long."""
    day, way, shift = route.day, route.way, route.vehicle.shift or ALWAYS
    places = [day.places[node] for node in way]
    windows = [_windows(place) for place in places]
    for trip in route.trips:
        release = max(day.stops[way[at] - 1].release for at in trip[1:])
        windows[trip[0]] = [_overlap(*windows[trip[0]], (release, math.inf), shift)]
    windows[-1] = [shift if route.vehicle.end is None else _overlap(*windows[-1], shift)]
    travel = [0.0, *day.travel_times(way[:-1], way[1:]).tolist()]
    return list(map(Step, travel, windows, [*(place.service for place in places[:-1]), 0.0]))


def _windows(place: Depot | Stop) -> Sequence[Window]:
    return (place.windows or [ALWAYS]) if isinstance(place, Stop) else [place.window or ALWAYS]


def _overlap(*windows: Window) -> Window:
    return max(opens for opens, _ in windows), min(closes for _, closes in windows)


def _timed(route: Route, steps: list[Step], breaks: Sequence[Break]) -> Times | Late:
    shift_start = (route.vehicle.shift or ALWAYS)[0]
    return best_times(steps, breaks, shift_start, route.day.deadline)


def _times(route: Route) -> Iterator[str]:
    """After a violation the route goes on: late, or without the breaks that do not fit."""
    steps, breaks, times = [*route.steps], route.vehicle.breaks, route.times
    while isinstance(times, Late):
        step, unbroken = steps[times.step], _timed(route, steps[: times.step + 1], ())
        if times.arrival is None or not isinstance(unbroken, Late):
            yield _lateness(route, times, step) + _breaks_as_cause(route, unbroken)
            breaks = ()
        else:
            yield _lateness(route, times, step)
            steps[times.step] = step._replace(windows=[(step.windows[-1][0], math.inf)])
        times = _timed(route, steps, breaks)
    yield from _max_duration(route, times)


def _lateness(route: Route, late: Late, step: Step) -> str:
    day, who = route.day, vehicle_label(route.vehicle.name)
    where = day.label(route.way[late.step])
    if late.arrival is None:
        return f"cannot start its breaks in time on its way to {where}"
    verb = {0: "begin", len(route.way) - 1: "end"}.get(late.step, "start its service")
    opens, closes = step.windows[-1]
    figures = day.compared("{} at the earliest, and must by {}", max(late.arrival, opens), closes)
    return f"is late at {where}: {who} can {verb} at {figures}"


def _breaks_as_cause(route: Route, unbroken: Times | Late) -> str:
    """`unbroken` are the times that the route has without breaks."""
    breaks, name = route.vehicle.breaks, route.vehicle.name
    words = f"; the cause is {listed([route.day.break_label(rest) for rest in breaks])}"
    words += "" if name == VEHICLE else f", which {vehicle_label(name)} must take"
    drives = () if isinstance(unbroken, Late) else pairwise(unbroken.events)
    is_on_the_road = any(
        max(before.departure, rest.window[0]) <= min(after.arrival, rest.window[1])
        for before, after in drives
        for rest in breaks
    )
    return words + (" (a break cannot yet lie on the road)" if is_on_the_road else "")


def _max_duration(route: Route, times: Times) -> Iterator[str]:
    if (limit := route.vehicle.max_duration) is None:
        return
    duration, end = times.duration, times.events[-1].departure
    if duration > longest_duration(limit, end, is_whole=route.day.has_whole_times):
        figures = route.day.compared("{}, and may take {}", duration, limit, durations=True)
        yield f"takes too long: {vehicle_label(route.vehicle.name)} needs {figures}"


def _visits(route: Route, events: list[Event], loads: Floats) -> list[Visit]:
    day, rows, visits, done = route.day, loads.tolist(), [], 0
    for step, is_break, *times in events:
        done = done if is_break else step
        load = tuple(rows[done]) if day.measures > 1 else rows[done][0]
        name = None if is_break else day.places[route.way[step]].id
        kind = "break" if is_break else _kind(day, route.way[step])
        visits.append(Visit(name, kind, times[0], times[1], times[2], load))
    return visits


def _kind(day: Day, node: int) -> VisitKind:
    if (order := day.order_of[node]) is None:
        return "reload"
    if order.kind != "shipment":
        return "stop"
    return "pickup" if node == order.nodes[0] else "delivery"
