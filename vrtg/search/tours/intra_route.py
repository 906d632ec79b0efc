"""Intra-route Lin–Kernighan: reorder each long route of a plan as a closed tour, in rounds."""

from __future__ import annotations

import functools
import math
import time
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import TOLERANCE, Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered
from vrtg.search.jobs.budget import JOB_SECONDS, MOST_STORED_STOPS, Budget
from vrtg.search.jobs.workers import Workers
from vrtg.search.phases.cooling import LAST_ROUND
from vrtg.search.protocol import Run
from vrtg.search.spacing import spacing
from vrtg.search.tours.tour_job import FEWEST_NODES, Graph, TourJob, TourOutcome, crossed


class ClosedTour(NamedTuple):
    """Node 0 is the route's start, and its stops follow. A different end is one node more."""

    distances: Distances
    stops: int

    def positions(self, order: Ints) -> Ints:
        """For the tour that has this `order`, where its stops stood in the route."""
        order = np.roll(order, -int(order.argmin()))[1:]
        order = order[::-1] if order[0] > self.stops else order
        return order[order <= self.stops] - 1


def closed_tour(instance: Instance, route: list[int], vehicle_type: int) -> ClosedTour | None:
    """The tour whose length ranks the orders of `route`; None if it would take too much memory."""
    if instance.is_cvrp:
        return ClosedTour(instance.distances.subset([0, *route]), len(route))
    vehicle = lowered(instance).vehicle_types[vehicle_type]
    start, end, travel = vehicle.start, vehicle.end, lowered(instance).profiles[vehicle.profile]
    nodes = np.array([start or 0, *route, end or 0])
    is_closed = start == end is not None
    is_timed = vehicle.time_cost > 0 and travel.durations is not None
    if is_closed and not is_timed:
        return ClosedTour(travel.distances.subset(nodes[:-1]), len(route))
    if len(route) > MOST_STORED_STOPS:
        return None
    costs = np.array(travel.distances.subset(nodes).dense())
    if is_timed:
        with np.errstate(invalid="ignore"):  # 0 × inf
            costs *= vehicle.distance_cost
        costs += vehicle.time_cost * travel.travel_times(nodes[:, None], nodes)
        costs[np.isnan(costs)] = np.inf
    _close(costs, anywhere=[node for node, depot in ((0, start), (-1, end)) if depot is None])
    return ClosedTour(MatrixDistances(costs), len(route))


def _close(costs: Floats, anywhere: list[int]) -> None:
    """Let no tour do without the arc from the end to the start. Either may be `anywhere`."""
    largest = costs.max(where=costs < np.inf, initial=0) or 1
    costs[anywhere, :] = costs[:, anywhere] = largest
    np.fill_diagonal(costs, 0)
    is_symmetric, costs[-1, 0] = (costs == costs.T).all(), -2 * len(costs) * largest
    costs[0, -1] = costs[-1, 0] if is_symmetric else np.inf


#: A shorter route is left as it is.
FEWEST_STOPS = 50
#: About the iterations of one core in a second.
PACE = 300_000
#: The first temperature, in the tour's spacing. It falls evenly to 0.
HOT = 1.5
#: A tour has up to so many rounds, if each can last for some iterations per stop.
ROUNDS, ROUND_SWEEPS = 10, 5


class _Tour:
    """A route of the plan: where its annealing stands, and the best order that it has seen."""

    def __init__(self, route: list[int], vehicle_type: int, closed: ClosedTour) -> None:
        self._route, self._nodes, self._vehicle_type, self.closed = (
            route,
            np.array(route),
            vehicle_type,
            closed,
        )
        self.graph = graph = Graph.of(closed.distances)
        self.order = self.waiting = self._best = nodes = np.arange(graph.distances.size)
        self._length, stops = graph.length(nodes), nodes[1 : closed.stops + 1]
        near = np.column_stack([stops, graph.near[0, stops]])
        self.spacing = spacing(graph.costs(stops[:-1], stops[1:]), graph.distances, near)

    def advance(self, outcomes: list[TourOutcome], run: Run) -> bool:
        """Join what the workers have made of the tour, and write the best order into the route.

        Loads stay as they are and no route gets longer. But beyond the CVRP the new order may break
        a rule of time, or cost more in waiting. Then it returns False and leaves the route alone.
        """
        self.order, self.waiting = outcomes[0].order, outcomes[0].waiting
        for outcome in outcomes[1:]:
            self.order = crossed(self.graph, self.order, outcome.order)
        for order in (*(outcome.best for outcome in outcomes), self.order):
            self._best = crossed(self.graph, self._best, order)
        if (length := self.graph.length(self._best)) < self._length:
            route = self._nodes[self.closed.positions(self._best)].tolist()
            old, new = (
                run.route_cost(stops, vehicle=self._vehicle_type) for stops in (self._route, route)
            )
            if new > old * (1 + TOLERANCE):
                return False
            self._route[:], self._length = route, length
        return True


def shorten(instance: Instance, workers: Workers) -> bool:
    """Spend the run's budget. Returns False as soon as there is no route that it could shorten."""
    run, random = workers.run, np.random.default_rng(workers.run.seed)
    routes, vehicle_types = run.routes or [], run.vehicles or []
    amounts = [
        dict(zip(*pair, strict=True)) for pair in zip(routes, run.deliveries or [], strict=False)
    ]
    tours = [
        _Tour(route, vehicle_type, closed)
        for route, vehicle_type in zip(routes, vehicle_types, strict=True)
        if len(route) >= FEWEST_STOPS
        and run.proceed()
        and (closed := closed_tour(instance, route, vehicle_type))
    ]
    budget, overhead = Budget(run, pace=workers.count * PACE, share=1), 0.0
    rounds = max(
        1,
        min(ROUNDS, budget.expected / instance.num_customers / ROUND_SWEEPS),
        budget.expected / (JOB_SECONDS * PACE * max(workers.count, len(tours))),
    )
    while tours and run.proceed() and run.seconds_left > overhead:
        left = 1 - budget.used
        share = left if left < LAST_ROUND / rounds else 1 / rounds
        copies, stops = (
            math.ceil(workers.count / len(tours)),
            sum(tour.closed.stops for tour in tours),
        )
        seconds = min(share * budget.seconds, run.seconds_left - overhead)
        jobs = [
            TourJob(
                graph=tour.graph,
                order=tour.order,
                waiting=tour.waiting,
                temperature=HOT * (left - share) * tour.spacing,
                iterations=share * budget.iterations * weight,
                seconds=seconds * min(1, workers.count * weight),
                seed=int(random.integers(1 << 63)),
            )
            for tour in tours
            for weight in [tour.closed.stops / stops / copies] * copies
        ]
        outcomes, ended = workers.finish(jobs, TourJob.run), time.monotonic()
        done = [outcomes[first : first + copies] for first in range(0, len(outcomes), copies)]
        tours = [tour for tour, own in zip(tours, done, strict=False) if tour.advance(own, run)]
        deliveries = [
            [amount[node] for node in route] for amount, route in zip(amounts, routes, strict=False)
        ]
        run.offer(routes, deliveries or None, vehicles=vehicle_types)
        overhead = time.monotonic() - ended
        run.proceed(sum(outcome.iterations for outcome in outcomes))
    return bool(tours)


@functools.cache
def warm_up() -> None:
    """Compile or load the kernel."""
    graph, order = Graph.of(PointDistances.of(np.eye(FEWEST_NODES, 3))), np.arange(FEWEST_NODES)
    TourJob(graph=graph, order=order, waiting=order, temperature=0.0, iterations=1, seed=0).run()
