"""One route keeps every rule, and this is what it costs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from math import fsum, inf
from operator import le
from typing import NamedTuple

from .arithmetic import Exact, Window, flat, overlap, rounded, tolerated, transposed
from .errors import require
from .problem import Problem, Vehicle
from .schedules import Label, Scheduler, Step


class Route:
    """The stops and reloads of one vehicle. It raises InvalidError if they break a rule.

    That leaves the rules for which it may have to wait: rides, gaps, and its duration in traffic.
    """

    def __init__(self, problem: Problem, vehicle: Vehicle, nodes: Sequence[int]) -> None:
        problem.work.add(4 * len(nodes))
        self.problem, self.vehicle, self.travel = problem, vehicle, problem.travel_of(vehicle)
        #: Its nodes from begin to end. Where it has no depot, its stop stands twice.
        self.way = [
            nodes[0] if vehicle.start is None else vehicle.start,
            *nodes,
            nodes[-1] if vehicle.end is None else vehicle.end,
        ]
        #: By stop, its place in the way.
        self.places = {v: at for at, v in enumerate(nodes, start=1) if v in problem.customers}
        depots = [0, *(at for at, v in enumerate(nodes, start=1) if v not in problem.customers)]
        #: By the place of each depot but the last, the stops that follow it.
        self.trips = {at: self.way[at + 1 : end] for at, end in pairwise([*depots, len(nodes) + 1])}
        self.check_stops()
        lengths = self.travel.distances
        self.distance = fsum(lengths.doubles[u][v] for u, v in pairwise(self.way))
        require(self.distance < inf, "takes a forbidden arc")
        require(self.distance <= tolerated(vehicle.max_distance, lengths.is_whole), "is too long")
        self.steps = [*map(self.step, range(len(self.way)))]
        self.driving = fsum(step.drive for step in self.steps)
        most_driving = tolerated(vehicle.max_driving, problem.has_whole_times)
        require(self.driving <= most_driving, "has too much driving")
        #: No schedule is shorter.
        self.least_duration = rounded(self.schedules(every=False)[0].duration)
        #: By place, a time and what each unit costs by which the service starts later, or sooner.
        stops = [(at, problem.locations[v]) for v, at in self.places.items()]
        self.late = {at: (p.due, p.late_cost) for at, p in stops if p.late_cost}
        self.early = {at: (p.preferred, p.early_cost) for at, p in stops if p.early_cost}

    def check_stops(self) -> None:
        problem, vehicle, places = self.problem, self.vehicle, self.places
        reloads = {self.way[at] for at in self.trips if at}
        require(reloads <= {*vehicle.reloads}, "visits a depot without a reload")
        require(not (fault := set_fault(problem, vehicle, [*places])), fault)
        first = [v for v in vehicle.first_stops if v in places]
        require(first == [*places][: len(first)], "does not begin with its first stops")
        for rule, stops, *_ in problem.relations:
            own = [places[v] for v in stops if v in places]
            require(rule != "in_order" or own == sorted(own), "serves stops in the wrong order")
            is_in_a_row = not own or max(own) - min(own) < len(own)
            require(rule != "one_visit" or is_in_a_row, "goes elsewhere within one visit")
        for trip in self.trips.values():
            require(trip, "has a trip without a stop")
            require(len(set(trip)) == len(trip), "visits a stop twice")
            require(not (fault := trip_fault(problem, vehicle, trip)), fault)
            collects = [any(problem.locations[v].pickup) for v in trip]
            delivers_first = not collects[0] and collects == sorted(collects)
            require(delivers_first or not problem.backhauls, "picks up before it delivers")

    @cached_property
    def loads(self) -> list[list[float]]:
        """As it leaves each place."""
        return flat(on_board(self.problem, trip) for trip in self.trips.values())

    def step(self, at: int) -> Step:
        problem, vehicle, travel = self.problem, self.vehicle, self.travel
        u, v = self.way[max(0, at - 1)], self.way[at]
        windows: Sequence[Window]
        if at in self.trips:  # A trip begins, once all its stops are released.
            depot = v if at else vehicle.start
            release = max(problem.locations[stop].release for stop in self.trips[at])
            windows = [overlap(problem.hours(vehicle, depot), (release, inf))]
            service = float(problem.service(depot))
        elif at == len(self.way) - 1:
            windows, service = [problem.hours(vehicle, vehicle.end)], 0.0
        else:
            stop = problem.locations[v]
            service = float(stop.service_by.get(vehicle.name, stop.service))
            if u == v or travel.distances.doubles[u][v] or travel.drive(u, v):  # It comes anew.
                service += float(stop.setup)
            windows = stop.windows_for(service)
        barred = frozenset(
            k
            for k, pause in enumerate(vehicle.breaks)
            for dimension, most in enumerate(pause.max_load)
            if at and self.loads[at - 1][dimension] > tolerated(most, False)
        )
        traffic = [(since, own.drive(u, v)) for since, own in travel.periods()]
        return Step(travel.drive(u, v), windows, service, barred, traffic)

    def schedules(self, *, every: bool) -> list[Label]:
        """Those that keep its windows, pauses and limit on duration, from the shortest on."""
        problem, limit = self.problem, self.vehicle.max_duration
        scheduler = Scheduler(self.vehicle, problem.deadline, problem.work, every=every)
        labels = scheduler.schedules(self.steps)
        pauses = "breaks and rests" if self.vehicle.rest else "breaks"
        require(labels, f"cannot keep its times and take its {pauses}")
        labels.sort(key=lambda label: (label.duration, label.earliest))

        def is_short(label: Label) -> bool:
            return rounded(label.duration) <= problem.longest(limit, rounded(label.earliest))

        require(is_short(labels[0]), "takes too long")
        return [*filter(is_short, labels)]

    @cached_property
    def rides(self) -> list[tuple[int, int, float]]:
        """The places of a pickup and its delivery, and the most from the one start to the other."""
        places = self.places
        return [
            (at := places[nodes[0]], places[nodes[1]], float(most) + self.steps[at].service)
            for nodes, *_, most in self.problem.orders
            if most < inf and nodes[0] in places
        ]

    @cached_property
    def untimed_cost(self) -> float:
        vehicle, stops = self.vehicle, (self.problem.locations[v] for v in self.places)
        return (
            cost_of(vehicle, self.distance, 0.0)
            + vehicle.driving_cost * self.driving
            + vehicle.service_cost * fsum(step.service for step in self.steps)
            + fsum(stop.vehicle_costs.get(vehicle.name, 0) for stop in stops)
        )

    def cost(self, duration: float, starts: Sequence[float], *, at_least: bool = False) -> float:
        """With these starts, by place. Or else what it costs `at_least` if none is sooner."""
        vehicle, early = self.vehicle, {} if at_least else self.early
        return (
            self.untimed_cost
            + vehicle.time_cost * duration
            + vehicle.overtime_cost * max(0.0, duration - vehicle.regular_duration)
            + fsum(rate * max(0.0, starts[at] - due) for at, (due, rate) in self.late.items())
            + fsum(rate * max(0.0, time - starts[at]) for at, (time, rate) in early.items())
        )


class Timed(NamedTuple):
    """A route with a schedule."""

    route: Route
    cost: float
    duration: float
    #: By place. They are left out where no rule reads them.
    starts: Sequence[float] = ()


def timed_by(route: Route, starts: Sequence[Exact]) -> Timed:
    duration, times = rounded(starts[-1] - starts[0]), [*map(rounded, starts)]
    return Timed(route, route.cost(duration, times), duration, times)


def total_cost(problem: Problem, routes: Sequence[Timed]) -> float:
    longest = max((own.duration for own in routes), default=0.0)
    return fsum([*(own.cost for own in routes), (problem.balance or 0) * longest])


def cost_of(vehicle: Vehicle, distance: float, duration: float) -> float:
    """In the relaxation, this is all that a route costs."""
    return vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration


def is_entitled(problem: Problem, vehicle: Vehicle, stop: int) -> bool:
    """Whether the stop names this vehicle or none, and is no first stop of another."""
    names = problem.locations[stop].vehicles
    is_taken = any(stop in own.first_stops and own.name != vehicle.name for own in problem.fleet)
    return not is_taken and (not names or vehicle.name in names)


def set_fault(problem: Problem, vehicle: Vehicle, stops: Sequence[int]) -> str:
    """What keeps the vehicle from serving these stops in any order, if anything does."""
    if len(stops) > vehicle.max_stops:
        return "has too many stops"
    if not all(is_entitled(problem, vehicle, v) for v in stops):
        return "serves a stop that is for another vehicle"
    apart = (own.stops for own in problem.relations if own.rule == "apart")
    is_mixed = any(sum(v in stops for v in own) > 1 for own in apart)
    return "serves two stops that must be apart" if is_mixed else ""


def trip_fault(problem: Problem, vehicle: Vehicle, trip: Sequence[int]) -> str:
    """What keeps the vehicle from serving these stops between two depots, if anything does."""
    if not all(problem.locations[v].skills <= vehicle.skills for v in trip):
        return "lacks a skill"
    shipments = [order for order in problem.orders if order.shipped and {*order.nodes} & {*trip}]
    if any(
        shipment.nodes != tuple(v for v in trip if v in shipment.nodes) for shipment in shipments
    ):
        return "does not pick up and then deliver a shipment on one trip"
    load_limits = problem.load_limits(vehicle)
    fits = problem.splittable or all(
        all(map(le, load, load_limits)) for load in on_board(problem, trip)
    )
    return "" if fits else "is overloaded"


def on_board(problem: Problem, trip: Sequence[int]) -> list[list[float]]:
    """By dimension, as the vehicle leaves the depot, and then each stop."""
    dimensions = []
    for dimension, demands in enumerate(problem.loads[: len(problem.whole_dimensions)]):
        changes = [problem.changes[v][dimension] - demands[v] for v in trip]
        dimensions.append(map(float, accumulate(changes, initial=sum(demands[v] for v in trip))))
    return transposed(dimensions)
