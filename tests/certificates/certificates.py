"""Seeded tiny problems, and well-formed certificates for them that use every part of the format."""

import math
from dataclasses import replace
from itertools import chain, combinations, islice
from random import Random
from typing import get_args

import numpy as np
from scipy.optimize import linprog

from tests import brute_force, general_brute_force
from tests.certificates import ng_routes
from tests.general_strategies import ON_REQUEST, random_general
from tests.instances import with_stops
from tests.lower_bound.cases import COSTS, DEMANDS, SCALES, matrix_instance
from vrtg.certificates.certificate import (
    MAX_DUAL,
    Branch,
    Certificate,
    Clock,
    Clocked,
    Cut,
    Leaf,
    Side,
    SubsetRow,
)
from vrtg.certificates.relaxation import NgRelaxation

#: A leaf with more gets all customers as neighbours.
_MOST_ROUTES = 600

#: The rules that the relaxation passes over, in whole or in part.
_PASSED_OVER = [option for option in ON_REQUEST if option != "data"]
#: These name a vehicle, which a twin could then not replace.
_NAMING = {"first stops", "named", "service by", "vehicle costs"}


def random_instance(random, customers):
    """A general problem that crosses all features, or one time in four a CVRP."""
    seed = random.getrandbits(32)
    if random.random() < 0.75:
        slow = ["breaks", "reloads"][: max(0, customers - 3)]  # For brute force.
        always = random.choice([(), ("shifts",)])
        if customers <= 4 and Random(seed).random() < 0.5:
            always += tuple(Random(seed).sample(_PASSED_OVER, 3))
        instance = random_general(seed, customers, always=always, never=slow)
        instance = (
            _with_twin(instance, random)
            if not instance.is_cvrp and random.random() < 0.3 and _NAMING.isdisjoint(always)
            else instance
        )
        return _with_service(instance) if random.random() < 0.4 else instance
    scale = random.choice(SCALES)
    return matrix_instance(
        *(random.choice(COSTS), random.choice(DEMANDS), scale, customers, seed),
        max_vehicles=random.choice([None, random.randint(1, customers)]),
        max_length=random.choice([None, random.randint(60, 300) * scale]),
        service_times=random.choice([0, 20 * scale]),
    )


def _with_service(instance):
    """The same, but every service takes time, which a clock without a load needs."""
    stops = tuple(replace(stop, service=stop.service or 2) for stop in instance.stops)
    return with_stops(instance, stops)


def _with_twin(instance, random):
    """The same, but its last vehicle type is like its first, at any depots."""
    first = instance.fleet[0]
    start, end = (random.choice(instance.depots).id for _ in range(2))
    twin = replace(first, name="twin", start=start, end=None if first.end is None else end, count=1)
    return replace(instance, fleet=(first, *instance.fleet[1:-1], twin))


def random_relaxation(random, instance):
    relaxation = NgRelaxation.of(instance)
    return relaxation.pooled() if random.random() < 0.7 else relaxation


def optima(instance):
    """For each number of required orders that a plan may leave out, the least cost or inf."""
    if instance.is_cvrp:
        return [brute_force.optimum(instance)]
    plans = general_brute_force.plans(instance).values()
    return [
        min((cost for left, cost, *_ in plans if left <= missing), default=math.inf)
        for missing in range(instance.most_missing + 1)
    ]


def random_certificate(random, relaxation, missing, *, is_tight):
    """A tight one has the best duals for its sets and neighbours; any other has random duals."""
    shape = random_tree(random, relaxation, random.choice([0, 0, 1, 2]))

    def filled(sides, node):
        if node is not None:
            below = filled((*sides, Side(node, False)), node.below)
            return replace(node, below=below, above=filled((*sides, Side(node, True)), node.above))
        data = random_leaf(random, relaxation, len(sides))
        return best_duals(relaxation, sides, data, missing) if is_tight else data

    root = filled((), shape)
    if shape:
        return Certificate("branches", None, missing, root, relaxation.is_pooled)
    return Certificate("prices", root, missing, pooled=relaxation.is_pooled)


def random_tree(random, relaxation, depth):
    if not depth:
        return None
    vehicle_type = random.choice([None, None, random.randrange(len(relaxation.vehicle_types))])
    customers = _some(random, relaxation, least=1) if vehicle_type is None else ()
    sides = (random_tree(random, relaxation, random.randrange(depth)) for _ in range(2))
    return Branch(customers, vehicle_type, random.randint(0, 2), *sides)


def _some(random, relaxation, least=0):
    n = relaxation.customers
    return tuple(random.sample(range(1, n + 1), random.randint(least, n)))


def random_leaf(random, relaxation, depth=0, unit=None):
    n, distances = relaxation.customers, relaxation.distances.dense()
    typical = float(distances[distances < np.inf].mean()) or 1.0
    unit = unit or 2.0 ** (math.frexp(typical)[1] - random.choice([2, 8, 20]))
    most = int(min(MAX_DUAL, 3 * typical / unit + 2))

    def dual(share=4):
        return random.randint(0, most // share + 1)

    rows = []
    for _ in range(random.choice([0, 2, 5])):
        order = random.sample(range(1, n + 1), n)
        size = random.choice([count for count in (1, 3, 3, 3, 5) if count <= n])
        memory = order[size : random.randint(size, n)]
        rows.append(SubsetRow(tuple(order[:size]), tuple(memory), dual(2)))
    vehicle_duals = [
        0 if vehicle.count is None else dual(2) for vehicle in relaxation.vehicle_types
    ]
    data = Leaf(
        unit=unit,
        prices=tuple(random.randint(-most // 8, most) for _ in range(n)),
        neighbours=tuple(_some(random, relaxation, random.choice([0, n])) for _ in range(n)),
        cuts=tuple(Cut(_some(random, relaxation, 1), dual()) for _ in range(random.randint(0, 3))),
        subset_rows=tuple(rows),
        vehicle_prices=random.choice([(), tuple(vehicle_duals), tuple(vehicle_duals)]),
        branch_prices=tuple(dual() for _ in range(depth)),
        **_random_resources(random, relaxation, typical),
    )
    every = chain(
        *(
            ng_routes.all_ng_routes(relaxation, data, vehicle_type)
            for vehicle_type in range(len(vehicle_duals))
        )
    )
    if next(islice(every, _MOST_ROUTES, None), None):
        return replace(data, neighbours=(tuple(range(1, n + 1)),) * n)
    return data


def _random_resources(random, relaxation, typical):
    time_step = 2.0 ** (math.frexp(typical)[1] - random.choice([1, 3, 4, 5, 9, 29]))
    clock = Clock(random.choice(["time", "time", "duration", "duration", "distance"]), time_step)
    dimension = random.randrange(len(relaxation.loads))
    alone = replace(clock, tick=random.choice([0.25, 1, 2, time_step]))
    if random.random() < 0.7 and _is_enough(relaxation, alone):
        second = random.choice([None, replace(clock, of=random.choice(get_args(Clocked)))])
        second = random.choice([second, Clock("duration", alone.tick / random.choice([1, 8]))])
        clocks = {"clock": alone, "second_clock": second}
        return {"weights": (), "capacity": 0, "measure": dimension, **clocks}
    loads = relaxation.loads[dimension]
    weights = np.maximum(1, loads / (loads.max() or 1) * random.choice([1, 3, 4])).astype(int)
    each = [
        max(1, _heaviest(vehicle, loads, weights, dimension))
        for vehicle in relaxation.vehicle_types
    ]
    return {
        "weights": tuple(weights[1:].clip(max=max(each)).tolist()),
        "capacity": random.choice([max(each), tuple(each)]),
        "clock": random.choice([None, clock]),
        "measure": dimension,
    }


def _is_enough(relaxation, clock):
    """Whether a certificate may have this clock and no load."""
    clocks = [
        relaxation.clock(vehicle_type, clock)
        for vehicle_type in range(len(relaxation.vehicle_types))
    ]
    return all(
        clock.service[1:].min() >= clock.time_step and clock.closes[1:].max() <= 300
        for clock in clocks
    )


def _heaviest(vehicle_type, loads, weights, dimension):
    allowed = np.flatnonzero(vehicle_type.allowed)
    sets = ([*subset] for size in range(len(allowed) + 1) for subset in combinations(allowed, size))
    capacity = vehicle_type.capacities[dimension] * (1 + 1e-11)
    return int(max(weights[subset].sum() for subset in sets if loads[subset].sum() <= capacity))


def best_duals(relaxation, sides, data, missing):
    """`data` with the duals that solve the linear program over all of its ng-routes.

    The variables are the customers' duals, the other duals, each order's worth, the part of that
    above a threshold, and the threshold. The last two give the `missing` largest worths.
    """
    n, orders, rows = (
        relaxation.customers,
        relaxation.orders,
        ng_routes.rows_with_duals(relaxation, sides, data, missing),
    )
    worth, excess = n + len(rows), n + len(rows) + len(orders)
    size, most = excess + len(orders) + 1, min(MAX_DUAL, 300 * max(1, *map(abs, data.prices)))
    limits = {}
    for vehicle_type in range(len(relaxation.vehicle_types)):
        cost_of = ng_routes.ng_route_costs(relaxation, data.unit, vehicle_type)
        for ng_route in ng_routes.all_ng_routes(relaxation, data, vehicle_type):
            visits = (ng_route.count(v) for v in range(1, n + 1))
            key = (
                *visits,
                *(count(vehicle_type, ng_route) for _, count, _ in rows),
                *[0] * (size - worth),
            )
            limits[key] = min(limits.get(key, math.inf), cost_of(ng_route))
    gains, one = np.zeros(size), np.eye(size)
    gains[n:worth], gains[worth:excess], gains[excess:], gains[-1] = (
        [row[2] for row in rows],
        1,
        -1,
        -missing,
    )
    for number, (order_kind, nodes, prize, _) in enumerate(orders):
        for part in [[v] for v in nodes] if order_kind == "group" else [nodes]:
            limits[*(one[worth + number] - sum(one[v - 1] for v in part))] = 0
        if prize is not None:
            limits[*one[worth + number]] = prize / data.unit
        elif missing:
            limits[*(one[worth + number] - one[excess + number] - one[-1])] = 0
    bounds = [(-most, most)] * n + [(0, most)] * len(rows) + [(None, None)] * len(orders)
    bounds += [(0, None)] * (len(orders) + 1)
    first_vehicle_dual = n + len(data.cuts) + len(data.subset_rows)
    for position, vehicle_type in enumerate(
        relaxation.vehicle_types[: len(data.vehicle_prices)], start=first_vehicle_dual
    ):
        bounds[position] = (0, 0 if vehicle_type.count is None else most)
    found = linprog(-gains, list(limits), list(limits.values()), bounds=bounds).x
    return data if found is None else with_duals(data, found.round().astype(int).tolist())


def with_duals(data, duals):
    """The customers' duals come first, then the others in the order of `rows_with_duals`."""
    each = iter(duals)
    return replace(
        data,
        prices=tuple(next(each) for _ in data.prices),
        cuts=tuple(replace(cut, price=next(each)) for cut in data.cuts),
        subset_rows=tuple(replace(row, price=next(each)) for row in data.subset_rows),
        vehicle_prices=tuple(next(each) for _ in data.vehicle_prices),
        branch_prices=tuple(next(each) for _ in data.branch_prices),
    )
