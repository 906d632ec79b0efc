"""OR-Tools on the sets rides, balance and homecare, with guided local search.

It counts in whole numbers. Travel times are rounded up, so that its schedules hold exactly.
"""

import math
from bisect import bisect_left
from itertools import pairwise

import numpy as np
from day_referee import ALWAYS, Day, Route
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

_SCALE, _HORIZON = 10_000, 10**7
#: The weight of the longest route beside the total distance, as in OR-Tools' guide. The distance
#: is no part of the cost, but the search needs it to shorten the other routes.
_SPAN_WEIGHT = 100
#: What it costs to leave out a stop. With times, there is no first solution unless that is allowed.
_PENALTY = 10**4
#: The share of the time for the simpler model.
_START_SHARE = 0.3
#: By set, the first-solution strategy that does best, and the fallback.
STRATEGIES = {
    "rides": ("PARALLEL_CHEAPEST_INSERTION", "ALL_UNPERFORMED"),
    "balance": ("PATH_CHEAPEST_ARC", "LOCAL_CHEAPEST_INSERTION"),
    "homecare": ("PARALLEL_CHEAPEST_INSERTION", "LOCAL_CHEAPEST_INSERTION"),
}


def _whole(value: float) -> int:
    return round(_SCALE * min(value, _HORIZON))


def solve(day: Day, seconds: float, strategy: str) -> list[Route] | None:
    """None if it finds no plan that serves all stops. Building the models is not timed.

    The first-solution strategies see neither soft bounds nor the longest route, and the search does
    not make up for that. So a share of the time goes to a simpler model, which gives the start.
    """
    model = _Model(day)
    if day.shipments:
        solution = model.routing.SolveWithParameters(_settings(seconds, strategy))
    else:
        begin = _split_tour if day.balance else _without_lateness
        first = begin(day, _settings(_START_SHARE * seconds, strategy))
        settings = _settings((1 - _START_SHARE) * seconds, strategy)
        model.routing.CloseModelWithParameters(settings)
        start = first and model.routing.ReadAssignmentFromRoutes(first, True)
        solution = start and model.routing.SolveFromAssignmentWithParameters(start, settings)
    routes = [*model.routes(solution)] if solution else []
    return routes if sum(len(route.visits) for route in routes) == len(day.stops) else None


def _without_lateness(day: Day, settings) -> list[list[int]] | None:
    """Due times are hard here, so some stops may be left out."""
    model = _Model(day)
    for name, stop in day.stops.items():
        model.start(name).SetMax(_whole(stop.get("due", math.inf)))
    solution = model.routing.SolveWithParameters(settings)
    return solution and model.indices(solution)


def _split_tour(day: Day, settings) -> list[list[int]] | None:
    """A short tour, cut so that its longest piece is shortest."""
    model = _Model(day)
    model.time.SetGlobalSpanCostCoefficient(0)
    if not (solution := model.routing.SolveWithParameters(settings)):
        return None
    tour = [index for route in model.indices(solution) for index in route]
    nodes = np.array([*map(model.manager.IndexToNode, tour)])
    along = np.cumsum([0, *model.legs[nodes[:-1], nodes[1:]]])
    home = model.legs[0, nodes]

    def cuts(limit: int) -> list[int]:
        ends = [0]
        for _ in model.vehicles:
            at = min(ends[-1], len(tour) - 1)
            ends.append(at + int((home[at] + (along - along[at] + home)[at:] <= limit).sum()))
        return ends

    limits = range(along[-1] + 2 * home.max() + 1)
    limit = bisect_left(limits, len(tour), key=lambda limit: cuts(limit)[-1])
    return [tour[first:end] for first, end in pairwise(cuts(limit))]


def _settings(seconds: float, strategy: str):
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = getattr(routing_enums_pb2.FirstSolutionStrategy, strategy)
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    return settings


class _Model:
    def __init__(self, day: Day) -> None:
        self.day, self.places = day, [day.depot, *day.stops.values()]
        self.vehicles = [own for own in day.fleet.values() for _ in range(own["count"])]
        self.manager = pywrapcp.RoutingIndexManager(len(self.places), len(self.vehicles), 0)
        self.routing = routing = pywrapcp.RoutingModel(self.manager)
        self.index = {name: self.manager.NodeToIndex(k) for k, name in enumerate(day.stops, 1)}
        points = np.array([place["at"] for place in self.places])
        legs = np.ceil(_SCALE * np.linalg.norm(points[:, None] - points, axis=2)).astype(np.int64)
        self.legs = legs
        services = np.array([[_whole(place.get("service", 0))] for place in self.places])
        routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(legs.tolist()))
        times = routing.RegisterTransitMatrix((legs + services).tolist())
        horizon, is_timed = _whole(_HORIZON), not day.balance
        routing.AddDimension(times, horizon * is_timed, horizon, not is_timed, "time")
        self.time = routing.GetDimensionOrDie("time")
        if day.balance:
            self.time.SetGlobalSpanCostCoefficient(_SPAN_WEIGHT)
        else:
            self._add_times()
            self._add_skills()
        if day.shipments:
            self._add_rides()
        for index in self.index.values() if is_timed else ():
            routing.AddDisjunction([index], _whole(_PENALTY))

    def start(self, name: object):
        return self.time.CumulVar(self.index[name])

    def _add_times(self) -> None:
        routing, time = self.routing, self.time
        for name, stop in self.day.stops.items():
            (window,) = stop.get("windows", [ALWAYS])
            self.start(name).SetRange(*map(_whole, window))
            if "due" in stop:
                time.SetCumulVarSoftUpperBound(
                    self.index[name], _whole(stop["due"]), stop["late_cost"]
                )
        for number, vehicle in enumerate(self.vehicles):
            begin, end = time.CumulVar(routing.Start(number)), time.CumulVar(routing.End(number))
            for cumul in begin, end:
                cumul.SetRange(*map(_whole, self.day.depot.get("window", ALWAYS)))
            if "max_duration" in vehicle:
                time.SetSpanUpperBoundForVehicle(_whole(vehicle["max_duration"]), number)
        for gap in self.day.gaps:
            first, second = map(self.start, gap["stops"])
            routing.solver().Add(second >= first + _whole(gap["least"]))
            routing.solver().Add(second <= first + _whole(gap["most"]))

    def _add_skills(self) -> None:
        for name, stop in self.day.stops.items():
            if skills := {*stop.get("skills", ())}:
                able = [k for k, own in enumerate(self.vehicles) if skills <= {*own["skills"]}]
                self.routing.VehicleVar(self.index[name]).SetValues([-1, *able])

    def _add_rides(self) -> None:
        routing, solver, changes = self.routing, self.routing.solver(), self.day.load_changes()
        loads = routing.RegisterUnaryTransitVector([0, *map(round, changes.values())])
        seats = [round(vehicle["capacity"]) for vehicle in self.vehicles]
        routing.AddDimensionWithVehicleCapacity(loads, 0, seats, True, "load")
        for shipment in self.day.shipments:
            ends = shipment["pickup"], shipment["delivery"]
            indices = [self.index[stop["id"]] for stop in ends]
            pickup, delivery = map(self.time.CumulVar, indices)
            service = _whole(ends[0]["service"])
            least = service + math.ceil(_SCALE * self.day.distance(*ends))
            most = service + _whole(shipment["max_ride"])
            routing.AddPickupAndDelivery(*indices)
            solver.Add(routing.VehicleVar(indices[0]) == routing.VehicleVar(indices[1]))
            solver.Add(delivery >= pickup + least)
            solver.Add(delivery <= pickup + most)
            # The search's filters see windows, but not the constraints above.
            pickup.SetRange(delivery.Min() - most, delivery.Max() - least)
            delivery.SetRange(pickup.Min() + least, pickup.Max() + most)

    def indices(self, solution) -> list[list[int]]:
        """The stops of each vehicle."""
        routes = [[] for _ in self.vehicles]
        for number, route in enumerate(routes):
            index = self.routing.Start(number)
            while not self.routing.IsEnd(index := solution.Value(self.routing.NextVar(index))):
                route.append(index)
        return routes

    def routes(self, solution):
        """All constraints on times are differences, so the earliest times keep them together."""

        def time(index: int) -> float:
            return solution.Min(self.time.CumulVar(index)) / _SCALE

        names = {index: name for name, index in self.index.items()}
        for number, route in enumerate(self.indices(solution)):
            if visits := [(names[index], time(index)) for index in route]:
                yield Route(self.vehicles[number]["name"], time(self.routing.Start(number)), visits)
