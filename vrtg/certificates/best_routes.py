"""For each set of a tiny problem's stops, the cheapest route of one vehicle type through it.

Routes grow stop by stop, as labels. A label is dropped if another one, with the same stops,
location and breaks behind it, is no worse in any resource; or if its completion bound, which
ignores loads and most times, shows that it is too dear. docs/certificates.md has the proof.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from itertools import product
from operator import add, le
from typing import NamedTuple, TypeAlias

import numpy as np

from vrtg.model.fields import Window
from vrtg.model.tolerances import (
    Exact,
    exact,
    longest_duration,
    rounded,
    tolerated,
    with_twice_the_slack,
)
from vrtg.rules.primitives import Primitives, VehicleType

#: The opening, the closing, and the closing with its tolerance.
_Window: TypeAlias = tuple[Exact, Exact, Exact]
#: So many comparisons of two labels take as long as making one.
_COMPARISONS = 8


class Label(NamedTuple):
    """A route so far. If it begins at b ≤ −`lead`, it is now at max(b + `busy`, `earliest`)."""

    distance: Exact
    earliest: Exact
    busy: Exact
    lead: Exact
    #: Minus the time up to which this trip has waited for releases. So less is better in all.
    unreleased: Exact
    #: By load dimension, the most that this trip has had on board, and what it has on board now.
    peaks: tuple[Exact, ...]
    loads: tuple[Exact, ...]
    #: As bits.
    breaks_left: int
    nodes: tuple[int, ...]


class BestRoute(NamedTuple):
    """Its cost, and its stops and reloads by node."""

    cost: float
    nodes: tuple[int, ...]


def best_routes(
    problem: Primitives, vehicle_type: int, budget: Callable[[int, int], float], width: float
) -> Generator[int, None, dict[int, BestRoute]]:
    """By the `stop_bits` of each set that has a route. It yields its work, counted in labels.

    `budget` gives the most that a route may have cost, as it reaches a node and so a set of stops.
    Each state keeps at most `width` labels, so only with inf are the routes surely the best.
    """
    steps, best = Steps(problem, vehicle_type, width), dict[int, BestRoute]()
    arrivals: dict[int, dict[int, list[Label]]] = defaultdict(lambda: defaultdict(list))
    for visited in range(2**problem.num_stops):
        fronts = {}
        for stop, labels in arrivals.pop(visited, {}).items():
            fronts[stop] = steps.served(steps.within(labels, budget(visited, stop)), stop)
            yield steps.take_work()
        if not visited:
            fronts[steps.start] = steps.loaded(steps.idle(), steps.start, visited)
        elif steps.may_end_trip(visited):
            for route in steps.ended(fronts):
                if route.cost < best.setdefault(visited, route).cost:
                    best[visited] = route
                yield steps.take_work()
            fronts |= {
                depot: steps.reloaded(fronts, depot, visited, budget(visited, depot))
                for depot in steps.reloads
            }
        for tail, front in fronts.items():
            for head in steps.next_stops(visited, tail) if front else ():
                arrivals[visited | 1 << head - 1][head] += steps.driven(front, tail, head)
    return {visited: route for visited, route in best.items() if route.cost < math.inf}


class Steps:
    """The steps of one vehicle type, in the exact numbers of the evaluation."""

    def __init__(self, problem: Primitives, vehicle_type: int, width: float = math.inf) -> None:
        self._problem, self._vehicle = problem, (vehicle := problem.vehicle_types[vehicle_type])
        self._shift, self._allowed = vehicle.shift, problem.allowed[:, vehicle_type].tolist()
        nodes, travel = range(len(problem.service)), problem.travel
        #: A node past all others stands for no start: a depot at no distance, with no service.
        self.start = len(nodes) if vehicle.start is None else vehicle.start
        self.end, self.reloads = vehicle.end, vehicle.reloads
        self._lengths = [[*map(exact, travel.distances.leaving(u).tolist())] for u in nodes]
        self._drives = [[*map(exact, travel.travel_times(u, nodes).tolist())] for u in nodes]
        for arcs in self._lengths, self._drives:
            arcs.append([0] * len(nodes))
        self._services = [*map(exact, problem.service.tolist()), 0]
        self._releases = [*map(exact, problem.releases[: problem.num_stops + 1].tolist())]
        self._windows = [*map(self._windows_at, nodes), [self._window(vehicle.shift)]]
        self._last_windows = [self._window(problem.hours(vehicle, vehicle.end))]
        self._breaks = [
            (1 << number, self._window(rest.window), exact(rest.duration))
            for number, rest in enumerate(vehicle.breaks)
        ]
        limited = np.isfinite(vehicle.load_limits)
        self._load_limits = [limit for limit in vehicle.load_limits if limit < math.inf]
        self._demands, pickups, shipped = (
            [tuple(map(exact, row)) for row in loads[:, limited].tolist()]
            for loads in (problem.demands, problem.pickups, problem.shipped)
        )
        self._taken = [tuple(map(add, *rows)) for rows in zip(pickups, shipped, strict=True)]
        self._is_backhaul = [*problem.is_backhaul.tolist(), False]
        self._farthest = tolerated(vehicle.max_distance, is_whole=travel.distances.integral)
        latest_end = 10 * (problem.horizon(vehicle) + (vehicle.max_duration or 0))
        self._longest = longest_duration(
            vehicle.max_duration, latest_end, is_whole=problem.has_whole_times
        )
        self._duration_counts = bool(vehicle.time_cost) or vehicle.max_duration is not None
        self._work, self._width = 0, width

    def take_work(self) -> int:
        """The work since the last call."""
        work, self._work = self._work, 0
        return work // _COMPARISONS

    def _window(self, window: Window) -> _Window:
        opens, closes = window
        return exact(opens), exact(closes), exact(self._problem.deadline(closes))

    def _windows_at(self, node: int) -> list[_Window]:
        if self._problem.is_depot(node):
            return [self._window(self._problem.hours(self._vehicle, node))]
        return [*map(self._window, self._problem.windows[node])]

    def may_end_trip(self, visited: int) -> bool:
        """Whether no shipment is on board."""
        shipments = (stop_bits(o.nodes) for o in self._problem.orders if o.kind == "shipment")
        return all(visited & both in (0, both) for both in shipments)

    def next_stops(self, visited: int, tail: int) -> Iterator[int]:
        """Those that the vehicle type, groups, shipments and backhauls allow."""
        problem, is_backhaul = self._problem, self._is_backhaul
        for order in problem.orders:
            left = [node for node in order.nodes if not visited >> node - 1 & 1]
            if order.kind == "shipment":
                left = left[:1]
            elif len(left) < len(order.nodes):
                continue
            for head in left:
                in_turn = not problem.is_depot(tail) if is_backhaul[head] else not is_backhaul[tail]
                if in_turn and self._allowed[head]:
                    yield head

    def idle(self) -> list[Label]:
        """The labels before the begin. Breaks up to there do not count toward the duration."""
        breaks = (1 << len(self._breaks)) - 1
        label = Label(0, exact(self._shift[0]), 0, -math.inf, 0, (), (), breaks, ())
        return [rested._replace(busy=0, lead=-math.inf) for rested in self._rested([label])]

    def loaded(self, labels: list[Label], depot: int, visited: int) -> list[Label]:
        """A trip waits for the latest release of its stops, so each release is tried."""
        ((opens, closes, deadline),), empty = self._windows[depot], (0,) * len(self._load_limits)
        releases = {time for v, time in enumerate(self._releases[1:]) if not visited >> v & 1}
        loaded = []
        for label, release in product(labels, sorted(releases)):
            label = label._replace(unreleased=-release, peaks=empty, loads=empty)
            loaded += _after(
                label, [(max(opens, release), closes, deadline)], self._services[depot]
            )
        return self._rested(loaded)

    def reloaded(
        self, fronts: dict[int, list[Label]], depot: int, visited: int, budget: float
    ) -> list[Label]:
        """The labels that begin a further trip at `depot`."""
        labels = [
            label._replace(nodes=(*label.nodes, depot)) for label in self._home(fronts, depot)
        ]
        return self.loaded(self.within(labels, budget), depot, visited)

    def within(self, labels: list[Label], budget: float) -> list[Label]:
        """Those that have cost no more so far."""
        return [one for one in labels if self._cost_so_far(one) <= budget]

    def least_cost(self, labels: list[Label]) -> float:
        """What the cheapest has cost so far."""
        return min(map(self._cost_so_far, labels))

    def _cost_so_far(self, label: Label) -> float:
        """With the waiting that no later begin can spare."""
        return self._cost(label, rounded(max(label.busy, label.earliest + label.lead)))

    def _cost(self, label: Label, duration: float) -> float:
        vehicle, distance = self._vehicle, rounded(label.distance)
        return vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration

    def driven(self, labels: list[Label], tail: int, head: int) -> list[Label]:
        """The labels as they arrive at `head`."""
        length, drive = self._lengths[tail][head], self._drives[tail][head]
        return [
            Label(label.distance + length, label.earliest + drive, label.busy + drive, *label[3:])
            for label in (labels if length < math.inf else ())
            if rounded(label.distance + length) <= self._farthest
        ]

    def served(self, arrivals: list[Label], stop: int) -> list[Label]:
        """The labels as they leave `stop`. Its demand has been on board all the trip."""
        served = []
        for label in self._rested(arrivals):
            loads = tuple(map(add, label.loads, self._taken[stop]))
            peaks = tuple(map(max, map(add, label.peaks, self._demands[stop]), loads))
            is_released = self._releases[stop] <= -label.unreleased
            if is_released and all(map(le, map(rounded, peaks), self._load_limits)):
                label = Label(*label[:5], peaks, loads, label.breaks_left, (*label.nodes, stop))
                served += _after(label, self._windows[stop], self._services[stop])
        return self._rested(served)

    def ended(self, fronts: dict[int, list[Label]]) -> Iterator[BestRoute]:
        """The routes that end now. One that cannot has the cost inf."""
        for label in self._home(fronts, self.end):
            durations = [
                max(end.busy, end.earliest + rested.lead)
                for end in _after(label, self._last_windows, 0)
                for rested in self._rested([end])  # Breaks after the end do not count.
                if not rested.breaks_left
            ]
            is_valid = durations and (duration := rounded(min(durations))) <= self._longest
            yield BestRoute(self._cost(label, duration) if is_valid else math.inf, label.nodes)

    def _home(self, fronts: dict[int, list[Label]], depot: int | None) -> list[Label]:
        """The labels as they end a trip at `depot`; with None, where they are."""
        return self._rested(
            [
                Label(*label[:4], 0, (), (), label.breaks_left, label.nodes)
                for tail, front in fronts.items()
                for label in self.driven(front, tail, tail if depot is None else depot)
            ]
        )

    def _rested(self, labels: list[Label]) -> list[Label]:
        """The unbeaten ones of `labels` at one location, before and after any breaks there."""
        if not self._breaks:
            return self._unbeaten(labels)
        waiting, kept = defaultdict(list), []
        for label in labels:
            waiting[label.breaks_left].append(label)
        while waiting:
            left = max(waiting)  # Each set of breaks comes before its subsets.
            due = [rest for rest in self._breaks if left & rest[0]]
            deadline = min((window[2] for _, window, _ in due), default=math.inf)
            front = self._unbeaten([one for one in waiting.pop(left) if one.earliest <= deadline])
            kept += front
            for label, (bit, window, duration) in product(front, due):
                taking = Label(*label[:7], left ^ bit, label.nodes)
                waiting[left ^ bit] += _after(taking, [window], duration)
        return kept

    def _unbeaten(self, labels: list[Label]) -> list[Label]:
        """They have the same breaks left. Sorted, each comes after those that beat it."""
        kept: list[Label] = []
        front: list[tuple[Exact, ...]] = []
        for label in sorted(labels):
            resources = label.earliest, *label.peaks, label.unreleased, *label.loads
            if self._duration_counts:
                resources = label.busy, label.lead, *resources
            self._work += _COMPARISONS + len(front)
            if not any(all(map(le, other, resources)) for other in front):
                front.append(resources)
                kept.append(label)
                if len(kept) == self._width:
                    break
        return kept


def _after(label: Label, windows: list[_Window], work: Exact) -> list[Label]:
    """After work that starts within one of the `windows`."""
    distance, earliest, busy, lead = label[:4]
    return [
        Label(distance, start + work, busy + work, max(lead, busy - closes), *label[4:])
        for opens, closes, deadline in windows
        if (start := max(earliest, opens)) <= deadline
    ]


#: At [the stops served so far, as bits][node], from the arrival at that node on.
CompletionBounds: TypeAlias = list[list[float]]


def stop_bits(nodes: tuple[int, ...]) -> int:
    """A set of stops as a number."""
    return sum(1 << node - 1 for node in nodes)


def completion_bounds(problem: Primitives) -> list[CompletionBounds]:
    """For a route of each type: the least cost of its remainder, other routes and prizes.

    The plan must serve all required orders. A depot's node stands for a trip that begins there.
    """
    stops, sets = range(1, problem.num_stops + 1), range(2**problem.num_stops)
    shipments = [order.nodes for order in problem.orders if order.kind == "shipment"]
    legs = [_open_legs(problem, number) for number in range(len(problem.vehicle_types))]
    bounds = [[[math.inf] * len(problem.service) for _ in sets] for _ in legs]
    types = [
        row for row in zip(problem.vehicle_types, legs, bounds, strict=True) if row[0].count != 0
    ]
    for served in reversed(sets):
        left = {v for v in stops if not served >> v - 1 & 1}
        heads = left - {delivery for pickup, delivery in shipments if pickup in left}
        prizes = [order.prize for order in problem.orders if left.issuperset(order.nodes)]
        at_home = sum(math.inf if prize is None else prize for prize in prizes)
        for vehicle, leg, bound in types:
            onward = [(v, bound[served | 1 << v - 1][v]) for v in heads]
            bound[served] = [min((row[v] + x for v, x in onward), default=math.inf) for row in leg]
            anywhere = min((x for _, x in onward), default=math.inf)
            route = anywhere if vehicle.start is None else bound[served][vehicle.start]
            at_home = min(at_home, vehicle.fixed_cost + route)
        if any((pickup in left) != (delivery in left) for pickup, delivery in shipments):
            continue
        for vehicle, leg, bound in types:
            end, here = vehicle.end, bound[served]
            for v in stops:
                reloads = (leg[v][d] + here[d] for d in vehicle.reloads)
                here[v] = min(here[v], leg[v][v if end is None else end] + at_home, *reloads)
    return bounds


def _open_legs(problem: Primitives, vehicle_type: int) -> list[list[float]]:
    """`leg_costs`, with inf into a stop that the vehicle may not serve, or would reach too late."""
    legs, stops = leg_costs(problem, problem.vehicle_types[vehicle_type]), problem.num_stops
    for u, v in product(range(len(legs)), range(1, stops + 1)):
        arrival = problem.windows[u][0][0] + problem.service[u] + problem.travel.travel_times(u, v)
        is_late = arrival > with_twice_the_slack(problem.windows[v][-1][1])
        if u != v and (is_late or not problem.allowed[v, vehicle_type]):
            legs[u][v] = math.inf
    return legs


def leg_costs(problem: Primitives, vehicle: VehicleType) -> list[list[float]]:
    """What the service at a node and the drive from there cost."""
    nodes, distances = np.arange(len(problem.service)), problem.travel.distances.dense()
    times = problem.service[:, None] + problem.travel.travel_times(nodes[:, None], nodes)
    with np.errstate(invalid="ignore"):  # A forbidden arc at the rate 0.
        costs = vehicle.distance_cost * distances + vehicle.time_cost * times
    legs: list[list[float]] = np.where(distances < np.inf, costs, np.inf).tolist()
    return legs
