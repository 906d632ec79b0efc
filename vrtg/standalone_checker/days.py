"""The bound of the method `days`: whole routes as paths through the time steps of a day."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import floor, inf
from typing import Any, NamedTuple, TypeAlias

from .arithmetic import Ints, Number, Window, bits, flat
from .errors import require
from .prices import (
    MOST_COST,
    MOST_PRICE,
    in_units,
    is_branch,
    least_total,
    pools_of,
    set_of,
    trips_needed,
)
from .problem import Location, Problem, Vehicle
from .relaxation import quickest, relaxed
from .values import Form, Json, anything, conform, is_power_of_two, list_of, object_of, whole

SLACK, MOST_STEPS, MOST_LOAD = 1 + 1e-8, 2**12, 64
#: A path so far: its cost, the load of its trip, and as bits the nodes that it remembers.
Label: TypeAlias = tuple[int, int, int]


class Network(NamedTuple):
    """Its nodes are the start, the reload depots, the allowed customers and the end."""

    #: By node, its customer or 0.
    customers: Ints
    #: By head: each tail, with the cost and the time steps of its arc.
    arcs: list[list[tuple[int, int, int]]]
    #: By time step, layer and node in which a service may start: the cost of being early or late.
    visits: dict[tuple[int, int, int], int]
    times: range
    #: The cost of a time step of waiting, and the time steps of the break.
    waiting: int
    pause: int
    weights: Ints
    capacity: int


def day_bound(problem: Problem, tree: Any, missing: int) -> Number:
    """The least value of the tree's leaves, each for the plans with its counts of vehicles."""
    relaxation, n, kinds = relaxed(problem), len(problem.customers), range(len(problem.fleet))

    def value(node: Any, counts: list[tuple[Any, Any]], depth: int) -> Number:
        require(isinstance(node, dict) and depth <= 64, "the certificate's tree is malformed")
        if not is_branch(node):
            leaf = read_leaf(problem, node)
            total = collected(relaxation, leaf, missing)
            for kind, (fewest, most) in enumerate(counts):
                least = most and least_cost(network_of(problem, leaf, kind), leaf["neighbours"])
                total += min(fewest * least, most * least)
            return total * Fraction(leaf["unit"])
        sides = dict.fromkeys(["below", "above"], anything)
        conform(node, kind=whole(0, kinds[-1]), at_most=whole(0, 10**6), **sides)
        kind, below, above = node["kind"], [*counts], [*counts]
        (fewest, most), limit = counts[kind], node["at_most"]
        below[kind], above[kind] = (fewest, min(most, limit)), (max(fewest, limit + 1), most)
        return min(value(node["below"], below, depth + 1), value(node["above"], above, depth + 1))

    return value(tree, [(0, min(n, vehicle.count)) for vehicle in problem.fleet], 0)


def read_leaf(problem: Problem, leaf: Json) -> Json:
    def number(least: float) -> Form:
        return lambda value: type(value) in (int, float) and least <= value <= 1e100

    n, measures = len(problem.customers), len(problem.loads)
    cuts = list_of(object_of(customers=set_of(problem), price=whole(0, MOST_PRICE)))
    limits = list_of(number(0), 5 + measures)
    kind = object_of(limit_prices=limits, measure=whole(0, measures - 1), load_step=number(0))
    return conform(
        leaf,
        unit=is_power_of_two,
        tick=number(1e-100),
        prices=list_of(whole(-MOST_PRICE, MOST_PRICE), n),
        neighbours=list_of(set_of(problem, *range(9)), n),
        cuts=lambda value: cuts(value) and len(value) <= 2_000,
        kinds=list_of(kind, len(problem.fleet)),
    )


def collected(problem: Problem, leaf: Json, missing: int) -> Number:
    """The least that a plan earns for its orders and its entries into cuts, and pays in prizes."""
    worths = [order.worth([0, *leaf["prices"]]) for order in problem.orders]
    total = least_total(problem, worths, lambda x: in_units(float(x), leaf["unit"]), missing)
    required = flat(order.nodes for order in problem.orders if order.prize is None)
    certain = {v for v in required if problem.locations[v].group is None}
    rooms = [*map(max, zip(*map(problem.load_limits, problem.fleet), strict=True))]
    for cut in leaf["cuts"] if not missing else ():
        inside = certain.intersection(cut["customers"])
        by_dimension = ([loads[v] for v in inside] for loads in problem.loads)
        total += cut["price"] * max(map(trips_needed, by_dimension, rooms))
    return total


def hours_of(problem: Problem, vehicle: Vehicle) -> tuple[float, float]:
    """No route begins sooner. One that ends later could begin sooner, at no more cost."""
    opens, closes = problem.hours(vehicle, vehicle.start)[0], problem.hours(vehicle, vehicle.end)[1]
    times = [opens, *flat((p.release, p.windows[-1][0]) for p in relaxed(problem).locations)]
    times += [p.preferred for p in problem.locations if p.early_cost]
    times += [pause.windows[0][0] + pause.duration for pause in vehicle.breaks]
    return float(opens), float(min(closes, max(times) + vehicle.max_duration))


def network_of(problem: Problem, leaf: Json, kind: int) -> Network:
    """Costs are computed in doubles, and rounded down to whole units."""
    vehicle, own, relaxation = problem.fleet[kind], leaf["kinds"][kind], relaxed(problem)
    unit, tick, travel = leaf["unit"], leaf["tick"], quickest(problem.travel_of(vehicle))
    stops, depots = pools_of(relaxation, False)[kind].allowed, [vehicle.start, *{*vehicle.reloads}]
    places = [*depots, *stops, vehicle.end]
    customers, nodes = [*[0] * len(depots), *stops, 0], range(len(places))
    legs = {
        (u, v): (0.0, 0.0)
        if a is None or b is None
        else (travel.distances.doubles[a][b], travel.drive(a, b))
        for (u, a), (v, b) in product(enumerate(places[:-1]), enumerate(places))
        if v and u != v and (customers[u] or customers[v])
    }
    legs = {arc: leg for arc, leg in legs.items() if max(leg) < inf}
    stays = {v for (u, v), leg in legs.items() if not leg[0] and places[u] is not None}
    at = [problem.locations[v] if v else Location("") for v in customers]
    service = [
        float(p.service_by.get(vehicle.name, p.service)) + float(p.setup) * (v not in stays)
        for v, p in enumerate(at)
    ]
    service[: len(depots)] = (float(problem.service(depot)) for depot in depots)
    opens, closes = hours_of(problem, vehicle)
    require(closes * SLACK / tick < inf, "the certificate is for a day without an end")
    times = range(floor(opens / tick) - 1, floor(closes * SLACK / tick) + 1)
    require(times.stop - times.start <= MOST_STEPS, "the certificate's day has too many time steps")

    loads = [[float(row[v]) if v else 0.0 for v in customers] for row in problem.loads]
    rooms = [*map(float, problem.load_limits(vehicle))]
    routes = max(1, min(len(problem.customers), sum(other.count for other in problem.fleet)))
    wage = float(vehicle.time_cost) + float(problem.balance or 0) / routes
    extra = [vehicle.fixed_cost, *(p.vehicle_costs.get(vehicle.name, 0) for p in at[1:])]
    # A row has what counts for a unit of distance, of driving and of waiting, and at each node.
    rates = [float(vehicle.distance_cost), wage + float(vehicle.driving_cost), wage]
    rates += [(wage + float(vehicle.service_cost)) * service[v] + float(extra[v]) for v in nodes]
    duration, nothing = [0, 1, 1, *service], [0] * len(nodes)
    limits: list[tuple[Sequence[float], Number, int]] = [
        (duration, float(vehicle.max_duration) + 1e-10 * closes, 1),
        (duration, vehicle.regular_duration, 1),
        ([1, 0, 0, *nothing], vehicle.max_distance, 1),
        ([0, 1, 0, *nothing], vehicle.max_driving, 1),
        ([0, 0, 0, *map(bool, customers)], vehicle.max_stops, 1),
        *(([0, 0, 0, *row], room, len(depots)) for row, room in zip(loads, rooms, strict=True)),
    ]
    prices = [*own["limit_prices"]]
    prices[1] = min(prices[1], float(vehicle.overtime_cost))
    for price, (row, limit, granted) in zip(prices, limits, strict=True):
        for k, used in enumerate(row if limit < inf else ()):
            rates[k] += price * (used - float(limit) * SLACK * (0 <= k - 3 < granted))
    require(all(-MOST_COST * unit <= x < inf for x in rates), "the price of a limit is too high")

    cuts = [({*cut["customers"]}, cut["price"]) for cut in leaf["cuts"]]
    arcs: list[list[tuple[int, int, int]]] = [[] for _ in nodes]
    for (u, v), (distance, drive) in legs.items():
        cost = in_units(rates[0] * distance + rates[1] * drive, unit) + in_units(rates[3 + v], unit)
        cost += 0 if u else in_units(rates[3], unit)
        a, b, span = customers[u], customers[v], service[u] + drive
        cost -= sum(price for inside, price in cuts if b in inside and a not in inside)
        require(span >= tick or not a or v == nodes[-1], "an arc takes no time step")
        steps = floor(min(span / tick, MOST_STEPS))
        arcs[v].append((u, cost - (b and leaf["prices"][b - 1]), steps))

    pause = max(vehicle.breaks, key=lambda pause: pause.duration, default=None)
    windows: list[Sequence[Window]] = [[problem.hours(vehicle, depot)] for depot in depots]
    windows += [*(relaxation.locations[v].windows for v in stops), [(0, closes)]]
    visits = {}
    for time, v in product(times, nodes):
        p, layers = at[v], [0]
        if pause:
            over = float(pause.windows[0][0]) + float(pause.duration)
            layers = [0] * (time <= (float(pause.windows[-1][1]) * SLACK - service[v]) / tick)
            layers += [1] * (time >= floor(over / tick) - 1)
        spans = ((float(max(a, p.release)), float(b)) for a, b in windows[v])
        if any(floor(a / tick) - 1 <= time <= b * SLACK / tick for a, b in spans):
            late = max(0, time * tick / SLACK - float(p.due)) * float(p.late_cost or 0)
            early = max(0, float(p.preferred) - (time + 2) * tick * SLACK) * float(
                p.early_cost or 0
            )
            visits.update({(time, layer, v): in_units(late + early, unit) for layer in layers})

    size, measure = own["load_step"], own["measure"]
    capacity = size and rooms[measure] * SLACK / size
    require(capacity < MOST_LOAD + 1, "the certificate's trips have too many load steps")
    weights = [floor(size and min(load / size, MOST_LOAD + 1)) for load in loads[measure]]
    steps = floor(min(float(pause.duration) / tick, MOST_STEPS)) if pause else 0
    waiting = in_units(rates[2] * tick, unit)
    return Network(customers, arcs, visits, times, waiting, steps, weights, floor(capacity))


def least_cost(network: Network, neighbours: list[Ints]) -> int:
    """Of the paths from the start to the end, but at most `MOST_COST`."""
    customers, arcs, visits, times, waiting, pause, weights, capacity = network
    near = [bits(neighbours[v - 1]) if v else 0 for v in customers]
    # The labels whose service starts in a state, and those that may leave as if it did.
    served: dict[tuple[int, int, int], list[Label]] = {}
    ready: dict[tuple[int, int, int], list[Label]] = {}
    for state in product(times, (0, 1), range(len(customers))):
        time, layer, v = state
        if state in visits:
            own, weight = 1 << customers[v], weights[v]
            found = [] if v else [(visits[state], 0, 0)]
            sources = [
                (labels[0][0] + arc, arc + visits[state], labels)
                for u, arc, steps in arcs[v]
                if (labels := ready.get((time - steps, layer, u)))
            ]
            limits: list[Number] = [inf] * (capacity + 1)  # By load: a cost that is beaten.
            for _, arc, labels in sorted(sources, key=lambda source: source[0]):
                for cost, load, memory in labels:
                    load = load + weight if customers[v] else 0
                    if load > capacity or cost + arc >= limits[load] or memory & own & ~1:
                        continue
                    found.append((cost + arc, load, memory & near[v] | own))
                    if not memory & near[v]:
                        limits[load:] = [min(limit, cost + arc) for limit in limits[load:]]
            served[state] = unbeaten(found)
        labels = [*served.get(state, ()), *served.pop((time - 1, layer, v), ())]
        waits = [((time - 1, layer, v), 1), *[((time - pause, 0, v), pause)] * layer]
        for before, steps in waits:
            labels += [(cost + steps * waiting, *rest) for cost, *rest in ready.get(before, ())]  # type: ignore[misc]
        ready[state] = unbeaten(labels)
    ends = (labels[0][0] for (*_, v), labels in ready.items() if labels and v == len(arcs) - 1)
    return min([MOST_COST, *ends])


def unbeaten(labels: list[Label]) -> list[Label]:
    """Cheapest first, those for which no other is as cheap and as light, and remembers no more."""
    kept, lightest = [], dict[int, int]()
    for label in sorted(labels):
        _, load, memory = label
        if not any(least <= load and not other & ~memory for other, least in lightest.items()):
            kept.append(label)
            lightest[memory] = load
    return kept
