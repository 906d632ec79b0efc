"""Random primitives, a plain evaluation of their routes, and searches that need nothing else.

The evaluation shares no code with the kernels. It needs whole times.
"""

import math
import random
from dataclasses import replace
from itertools import groupby

import numpy as np

from tests.general_strategies import random_general
from vrtg.model.distances import MatrixDistances
from vrtg.rules.lowering import lowered
from vrtg.rules.primitives import Profile
from vrtg.search.general.problem import GeneralProblem
from vrtg.search.general.visits import unassigned
from vrtg.search.jobs.job import AnnealingJob, Cooling, Interval, run_job
from vrtg.search.jobs.workers import open_workers
from vrtg.search.phases.context import Context
from vrtg.search.search import _anneal

#: Without these, the kernels run in their basic form. The first two make segments inexact.
NEED_FULL_FORM = "more windows", "breaks", "releases", "measures", "pickups", "shipments", "reloads"
#: No drawn window opens later.
HORIZON = 70


def random_primitives(seed, stops, *, always=(), never=(), same_route=False):
    """Those of a random instance with a metric, and with random profiles and duration costs."""
    draw, never = random.Random(seed), (*never, "matrix", "own times", "forbidden")
    primitives = lowered(random_general(seed, stops, always=("unserved", *always), never=never))
    points = np.array([(draw.randint(0, 8), draw.randint(0, 8)) for _ in primitives.service])

    def metric():
        """Blocks on a grid, each direction at its own cost."""
        steps = points[None] - points[:, None]
        costs = [draw.randint(1, 2) for _ in range(4)]
        return MatrixDistances(np.dstack([steps, -steps]).clip(min=0) @ np.array(costs, float))

    shared = metric()
    profiles = draw.choice(
        [
            [Profile(shared)],
            [Profile(shared, None, 0.5), Profile(shared)],
            [Profile(shared), Profile(metric(), None, 0.5)],
            [Profile(shared), Profile(shared, metric()), Profile(metric(), metric(), 0.5)],
        ]
    )
    fleet = [
        replace(
            vehicle,
            profile=(seed + number) % len(profiles),
            duration_costs=tuple(
                (draw.randint(0, 40), draw.randint(1, 3)) for _ in range(draw.randint(0, 2))
            ),
        )
        for number, vehicle in enumerate(primitives.vehicle_types)
    ]
    sets = [
        tuple(draw.sample(range(1, stops + 1), draw.randint(2, 3)))
        for _ in range(stops // 4 if same_route else 0)
    ]
    return replace(primitives, profiles=profiles, vehicle_types=fleet, same_route=sets)


def route_cost(primitives, number, nodes):
    """Of a route of stops and reloads on the vehicle type `number`; inf if it breaks a rule."""
    vehicle = primitives.vehicle_types[number]
    trips = [
        list(trip) for at_depot, trip in groupby(nodes, _depot_test(primitives)) if not at_depot
    ]
    reloads = list(filter(_depot_test(primitives), nodes))
    if len(trips) != len(reloads) + 1 or not set(reloads) <= set(vehicle.reloads):
        return math.inf
    if not all(_may_drive(primitives, number, trip) for trip in trips):
        return math.inf
    profile = primitives.profiles[vehicle.profile]
    path = [vehicle.start, *nodes, *([] if vehicle.end is None else [vehicle.end])]
    distance = profile.distances.between(path[:-1], path[1:]).sum()
    travels = profile.travel_times(path[:-1], path[1:]).tolist() + [0] * (vehicle.end is None)
    releases = iter([primitives.releases[trip].max() for trip in trips])
    visits = [(primitives.service[vehicle.start], [primitives.hours(vehicle, vehicle.start)])]
    visits += [(primitives.service[node], primitives.windows[node]) for node in nodes]
    for position, node in enumerate([vehicle.start, *nodes]):
        if _depot_test(primitives)(node):
            service, ((opens, closes),) = visits[position]
            visits[position] = service, [(max(opens, next(releases)), closes)]
    visits.append((0, [primitives.hours(vehicle, vehicle.end)]))
    duration = _shortest_duration(vehicle, visits, travels)
    limits = (duration, vehicle.max_duration), (distance, vehicle.max_distance)
    if duration == math.inf or any(limit is not None and value > limit for value, limit in limits):
        return math.inf
    cost = vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration
    return cost + sum(rate * max(0, duration - begin) for begin, rate in vehicle.duration_costs)


def _depot_test(primitives):
    return lambda node: not 0 < node <= primitives.num_stops


def _may_drive(primitives, number, trip):
    for order in primitives.orders:
        ends = order.kind == "shipment" and tuple(node for node in trip if node in order.nodes)
        if ends and ends != order.nodes:
            return False
    backhauls = primitives.is_backhaul[trip].tolist()
    changes = (primitives.pickups + primitives.shipped - primitives.demands)[trip]
    loads = np.cumsum([primitives.demands[trip].sum(axis=0), *changes], axis=0)
    return (
        primitives.allowed[trip, number].all()
        and (loads <= primitives.vehicle_types[number].load_limits).all()
        and backhauls == sorted(backhauls)
        and not backhauls[0]
    )


def _shortest_duration(vehicle, visits, travels):
    """Try each time to begin, and keep the earliest time for each set of breaks that are taken."""

    def rested(times):
        for _ in vehicle.breaks:
            for taken, now in list(times.items()):
                for bit, rest in enumerate(vehicle.breaks):
                    if not taken >> bit & 1 and now <= rest.window[1]:
                        over, more = max(now, rest.window[0]) + rest.duration, taken | 1 << bit
                        times[more] = min(over, times.get(more, math.inf))
        return times

    def served(times, service, windows):
        starts = {
            taken: [max(now, opens) for opens, closes in windows if max(now, opens) <= closes]
            for taken, now in times.items()
        }
        return {taken: min(own) + service for taken, own in starts.items() if own}

    tireless = replace(vehicle, breaks=())
    if vehicle.breaks and _shortest_duration(tireless, visits, travels) == math.inf:
        return math.inf
    (loading, ((opens, closes),)), *others = visits
    shortest, everything = math.inf, (1 << len(vehicle.breaks)) - 1
    before, busy = rested({0: vehicle.shift[0]}), sum(travels) + sum(time for time, _ in visits)
    for begin in range(int(opens), int(min(closes, max(opens, HORIZON))) + 1):
        times = {taken: begin + loading for taken, over in before.items() if over <= begin}
        for travel, visit in zip(travels, others, strict=True):
            arrivals = {taken: now + travel for taken, now in rested(times).items()}
            times = served(rested(arrivals), *visit)
        for taken, now in times.items():
            if everything in rested({taken: now}):
                shortest = min(shortest, now - begin)
        if shortest == busy or not (times or len(before) > 1):  # No later begin can do better.
            break
    return shortest


def plan_cost(primitives, routes, vehicle_types):
    """With the prizes that it forgoes; inf if it breaks a rule or splits a set."""
    route_of = {node: number for number, nodes in enumerate(routes) for node in nodes}
    for stops in primitives.same_route:
        if len({route_of[stop] for stop in stops if stop in route_of}) > 1:
            return math.inf
    forgone = [order for order in primitives.orders if not route_of.keys() & order.nodes]
    if not primitives.allow_unserved and any(order.prize is None for order in forgone):
        return math.inf
    costs = map(route_cost, [primitives] * len(routes), vehicle_types, routes)
    return sum(costs) + sum(order.prize or 0 for order in forgone)


def heated(problem, stops, seed, iterations=2000):
    """The best routes of a short and hot cooling, in which each move is made and undone often."""
    whole = problem.subproblem([unassigned([])], problem.fleet, unassigned(range(1, stops + 1)))
    cooling = Cooling(hot=5, cold=0.5, tolerated=0.3, strict=0.7, sweeps=80, prize_bonus=1)
    interval = Interval(cooling, start=0, end=1, iterations=iterations)
    return run_job(AnnealingJob(whole, interval, problem.first_penalty, seed)).feasible


class _Run:
    """It keeps each plan that it is offered, and judges none."""

    routes = vehicles = None
    seconds_left = math.inf

    def __init__(self, iterations, seed):
        self.iterations_left, self.seed, self.offers = iterations, seed, []

    def offer(self, routes, *, vehicles):
        self.offers.append((routes, vehicles))

    def proceed(self, iterations=0):
        self.iterations_left -= iterations
        return self.iterations_left > 0


def offers(instance, primitives, iterations, seed=0):
    """The plans that a whole search offers if `instance` has these `primitives`, the best last."""
    run = _Run(iterations, seed)
    with open_workers(run, 1, None) as workers:
        context = Context(instance, GeneralProblem(primitives), workers)
        _anneal(context, context.problem.start(context))
    return run.offers
