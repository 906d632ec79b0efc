"""The validator's walk along one route of a day. Each rule is one function."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrtg.model.arrays import TOLERANCE, Floats, show
from vrtg.model.day.day import Day
from vrtg.model.day.parts import Depot, Stop, Vehicle
from vrtg.model.day.schedule import RouteSchedule, Visit, VisitKind
from vrtg.model.day.timing import Event, Late, Step, best_times
from vrtg.model.day.values import ALWAYS, Window
from vrtg.model.errors import InvalidPlanError

#: By this share of a real time of day a service may start late. It covers only rounding errors.
TIME_TOLERANCE = 1e-11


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


def scheduled(route: Route) -> RouteSchedule:
    """The route's times, loads and cost. InvalidPlanError says, as a predicate, what it breaks."""
    for rule in _check_reloads, _check_skills, _check_shipments, _check_backhauls:
        rule(route)
    vehicle, distance = route.vehicle, _checked_distance(route)
    loads, steps = _checked_loads(route), steps_of(route)
    events = _checked_times(route, steps)
    begin, end = events[0].start, events[-1].departure
    duration = _checked_duration(route, steps, begin, end)
    return RouteSchedule(
        vehicle=vehicle.name,
        begin=begin,
        end=end,
        distance=distance,
        duration=duration,
        cost=vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration,
        visits=_visits(route, events[1:-1], loads),
    )


def _check_reloads(route: Route) -> None:
    for trip in route.trips:
        node = route.way[trip[0]]
        if trip[0] and route.day.places[node].id not in route.vehicle.reloads:
            raise InvalidPlanError(
                f"visits {route.day.label(node)}, where vehicle {route.vehicle.name!r} "
                "may not reload"
            )
        if len(trip) == 1:
            raise InvalidPlanError(f"has a trip from {route.day.label(node)} without a stop")


def _check_skills(route: Route) -> None:
    for node in route.nodes:
        for skill in getattr(route.day.places[node], "skills", ()):
            if skill not in route.vehicle.skills:
                raise InvalidPlanError(
                    f"visits {route.day.label(node)}, but vehicle {route.vehicle.name!r} "
                    f"lacks the skill {skill!r}"
                )


def _check_shipments(route: Route) -> None:
    day = route.day
    for trip in route.trips if day.shipments else ():
        position = {route.way[at]: at for at in trip}
        for node in position:
            if (order := day.order_of[node]) and order.kind == "shipment":
                pickup, delivery = order.nodes
                if not position.get(pickup, math.inf) < position.get(delivery, -1):
                    raise InvalidPlanError(
                        f"does not pick up and then deliver {day.order_label(order)} on one trip"
                    )


def _check_backhauls(route: Route) -> None:
    day = route.day
    for tail, head in pairwise(route.way[:-1]) if day.backhauls else ():
        if day.pickups[head].any() and day.is_depot(tail):
            raise InvalidPlanError(f"picks up at {day.label(head)} before it has delivered")
        if day.pickups[tail].any() and not day.pickups[head].any() and not day.is_depot(head):
            raise InvalidPlanError(f"delivers to {day.label(head)} after a pickup")


def _checked_distance(route: Route) -> float:
    day, way = route.day, route.way
    legs: list[float] = day.distances.between(way[:-1], way[1:]).tolist()
    if math.inf in legs:
        at = legs.index(math.inf)
        raise InvalidPlanError(
            f"takes the forbidden arc from {day.label(way[at])} to {day.label(way[at + 1])}"
        )
    distance, limit = math.fsum(legs), route.vehicle.max_distance
    if limit is not None and distance > limit * (1 + (0 if day.distances.integral else TOLERANCE)):
        raise InvalidPlanError(f"is too long: it drives {show(distance)}, and may {show(limit)}")
    return distance


def _checked_loads(route: Route) -> Floats:
    """At [position in the way, measure], what is on board when the vehicle leaves."""
    day, capacity = route.day, route.day.capacities[route.kind]
    loads = np.zeros((len(route.way), day.measures))
    for trip in route.trips:
        nodes = route.way[trip.start : trip.stop]
        to_deliver = np.cumsum(day.demands[[0, *nodes[:0:-1]]], axis=0)[::-1]
        taken = np.cumsum(day.pickups[nodes] + day.shipped[nodes], axis=0)
        loads[trip.start : trip.stop] = to_deliver + taken.clip(min=0)
    if (over := loads > capacity * (1 + (0 if day.has_whole_loads else TOLERANCE))).any():
        at, measure = np.argwhere(over)[0]
        which = f" in measure {measure + 1}" if day.measures > 1 else ""
        raise InvalidPlanError(
            f"is overloaded: it leaves {day.label(route.way[at])} with {show(loads[at, measure])}"
            f"{which}, and the capacity is {show(capacity[measure])}"
        )
    return loads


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


def _checked_times(route: Route, steps: list[Step]) -> list[Event]:
    day, vehicle = route.day, route.vehicle
    shift_start, tolerance = (vehicle.shift or ALWAYS)[0], time_tolerance(day)
    times = best_times(steps, vehicle.breaks, shift_start, tolerance)
    if not isinstance(times, Late):
        return times
    step, where = steps[times.step], day.label(route.way[times.step])
    if times.arrival is None:
        raise InvalidPlanError(f"cannot start its breaks in time on its way to {where}")
    verb = {0: "begin", len(steps) - 1: "end"}.get(times.step, "start its service")
    opens, closes = step.windows[-1]
    figures = day.compared("{} at the earliest, and must by {}", max(times.arrival, opens), closes)
    raise InvalidPlanError(f"is late at {where}: it can {verb} at {figures}")


def time_tolerance(day: Day) -> float:
    """The share by which the times of `day` may pass their limits."""
    return 0.0 if day.has_whole_times else TIME_TOLERANCE


def _checked_duration(route: Route, steps: list[Step], begin: float, end: float) -> float:
    # Late on a clock the difference loses digits, and must not fall below the time at work.
    busy = math.fsum(step.travel + step.service for step in steps)
    duration, limit = max(end - begin, busy), route.vehicle.max_duration
    if limit is not None:
        slack = 0 if route.day.has_whole_times else TOLERANCE * limit + TIME_TOLERANCE * end
        if duration > limit + slack:
            raise InvalidPlanError(f"takes too long: {show(duration)}, and it may {show(limit)}")
    return duration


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
