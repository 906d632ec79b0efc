"""The bound of the methods `prices` and `branches`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from math import ceil, floor, inf
from typing import Any, NamedTuple, TypeAlias

from .arithmetic import MARGIN, Ints, Number, as_integers, flat, overlap, transposed, widened
from .errors import expect, require
from .ng_routes import Graph, Resource, cheapest_ng_routes
from .problem import Location, Problem, Vehicle
from .unservable import unservable_orders
from .values import Form, Json, anything, conform, is_power_of_two, list_of, object_of, whole

MOST_COST, MOST_PRICE, MOST_TICKS, MOST_LEVELS = 2**40, 2**36, 2**30, 2**14
#: The branches above a leaf, each with a sign and a limit: sign × its count ≥ sign × limit.
Sides: TypeAlias = list[tuple[Json, int, int]]


class Pool(NamedTuple):
    """The trips of a vehicle type, or of several types that differ only in depots and counts."""

    vehicle: Vehicle
    allowed: tuple[int, ...]
    to_begin: float
    most_trips: Number
    #: The depots at which a trip may start, and those at which it may end: none if anywhere.
    starts: set[int]
    ends: set[int]


def pools_of(problem: Problem, pooled: bool) -> list[Pool]:
    pools: dict[Any, Pool] = {}
    for vehicle in problem.fleet:
        load_limits = [room * (1 + MARGIN) for room in problem.load_limits(vehicle)]
        allowed = tuple(
            v
            for v in problem.customers
            if vehicle.count and problem.locations[v].skills <= vehicle.skills
            if all(loads[v] <= room for loads, room in zip(problem.loads, load_limits, strict=True))
        )
        loading = float(vehicle.time_cost) * float(problem.service(vehicle.start))
        to_begin = 0 if vehicle.reloads else float(vehicle.fixed_cost) + loading
        alike = (
            vehicle.capacity,
            vehicle.distance_cost,
            vehicle.time_cost,
            vehicle.start is None,
            vehicle.end is None,
            allowed,
            to_begin,
        )
        key = (
            (alike, vehicle.shift, vehicle.max_duration, vehicle.max_distance, vehicle.breaks)
            if pooled
            else vehicle
        )
        pool = pools.get(key, Pool(vehicle, allowed, to_begin, 0, set(), set()))
        pools[key] = pool._replace(
            most_trips=pool.most_trips
            + (inf if vehicle.count and vehicle.reloads else vehicle.count),
            starts=set()
            if vehicle.start is None
            else {*pool.starts, vehicle.start, *vehicle.reloads},
            ends=set() if vehicle.end is None else {*pool.ends, vehicle.end, *vehicle.reloads},
        )
    return [*pools.values()]


def is_branch(node: Any) -> bool:
    return isinstance(node, dict) and "at_most" in node


def leaves(problem: Problem, pools: int, node: Any, path: Sides) -> list[tuple[Json, Sides]]:
    """Those of a tree of branches. Each plan belongs to one of them."""
    require(isinstance(node, dict), "the certificate has a leaf that is no object")
    require(len(path) <= 64, "the certificate's tree is deeper than 64")
    if not is_branch(node):
        return [(read_leaf(problem, pools, len(path), node), path)]
    counted = {"kind": whole(0, pools - 1)}
    counted = counted if "kind" in node else {"customers": set_of(problem, *problem.customers)}
    conform(node, at_most=whole(0, 10**6), below=anything, above=anything, **counted)
    below = leaves(problem, pools, node["below"], [*path, (node, -1, node["at_most"])])
    return below + leaves(problem, pools, node["above"], [*path, (node, +1, node["at_most"] + 1)])


class Certain(NamedTuple):
    """A plan that costs less than `ceiling` serves these `stops`, but for `spared` of them."""

    stops: set[int]
    spared: int
    ceiling: Number


def certain_of(problem: Problem, missing: int, large_prize: float | None) -> Certain:
    never = set() if large_prize is None else unservable_orders(problem)
    orders, least = {*problem.orders} - never, inf if large_prize is None else large_prize
    large = {order for order in orders if order.prize is not None and order.prize >= least}
    nodes = flat(order.nodes for order in orders if order.prize is None or order in large)
    spared = max(0, missing - sum(order.prize is None for order in never))
    spared *= 1 + any(order.shipped for order in problem.orders)
    return Certain(
        {v for v in nodes if problem.locations[v].group is None},
        len(nodes) if missing and large_prize is None else spared,
        Fraction(least) + sum(order.prize or 0 for order in never) if large else inf,
    )


def leaf_bound(
    problem: Problem, pools: list[Pool], missing: int, certain: Certain, leaf: Json, path: Sides
) -> Any:
    """What each plan of this leaf collects in prices, less the most that its trips can gain."""
    prices, unit, dimension = [0, *leaf["prices"]], leaf["unit"], leaf["measure"]
    cuts, fees = (
        [(cut["customers"], cut["price"]) for cut in leaf["cuts"]],
        [*leaf["vehicle_prices"]],
    )

    worths = [order.worth(prices) for order in problem.orders]
    collected = least_total(problem, worths, lambda prize: in_units(float(prize), unit), missing)
    room = max(problem.load_limits(vehicle)[dimension] for vehicle in problem.fleet)
    for members, price in cuts:
        loads = sorted(
            (problem.loads[dimension][v] for v in certain.stops & {*members}), reverse=True
        )
        collected += 2 * price * trips_needed(loads[certain.spared :], room)
    collected -= sum(row["price"] * (len(row["customers"]) // 2) for row in leaf["subset_rows"])
    for fee, pool in zip(fees, pools, strict=True):
        require(not fee or pool.most_trips < inf, "unlimited trips have a price")
        collected -= fee and fee * pool.most_trips
    for (branch, sign, limit), price in zip(path, leaf["branch_prices"], strict=True):
        if "kind" in branch:
            fees[branch["kind"]] -= sign * price
            collected += sign * price * limit
        else:
            cuts.append((branch["customers"], sign * price))
            collected += 2 * sign * price * limit

    # An arc earns the price of its head, and that of each cut that it crosses. 0 is any depot.
    earned = [list(prices) for _ in prices]
    for members, price in cuts:
        for u, v in product(members, set(range(len(prices))).difference(members)):
            earned[u][v] += price
            earned[v][u] += price
    is_reversible = problem.distances.is_symmetric and problem.spans.is_symmetric
    is_reversible &= all(pool.starts == pool.ends for pool in pools)
    gains: list[Number] = [0] * len(prices)  # By customer, of the one trip that may end there.
    for pool, fee, capacity in zip(pools, fees, leaf["capacity"], strict=True):
        graph = graph_of(problem, leaf, pool, earned, fee, capacity)
        for v, cost in cheapest_ng_routes(graph, [[], *leaf["neighbours"]], leaf["subset_rows"]):
            if is_reversible and not leaf["clock"]:  # Each end answers for half; one may be both.
                cost = min(Fraction(cost, 2), graph.starts[v] + graph.ends[v])
            gains[v] = min(gains[v], cost)
    return (collected + sum(gains)) * Fraction(unit)


def least_total(
    problem: Problem, worths: list[Number], prize: Callable[[Number], Number], missing: int
) -> Number:
    """An order counts with its worth or with its prize. The dearest others may be `missing`."""
    pairs = [*zip(worths, (order.prize for order in problem.orders), strict=True)]
    required = sorted((worth for worth, own in pairs if own is None), reverse=True)
    optional = [min(worth, prize(own)) for worth, own in pairs if own is not None]
    return (
        sum(optional) + sum(required[missing:]) + sum(min(0, worth) for worth in required[:missing])
    )


def trips_needed(loads: list[Number], room: Number) -> int:
    """Martello and Toth's bound L2 for bin packing.

    Each load above half the room needs its own trip. And for any smaller load t, no load from t
    on fits beside one above the room less t, which therefore counts as a full trip.
    """
    if not loads or room in (0, inf):
        return min(1, len(loads))
    shares = [min(1, load / widened(room)) for load in loads]
    small = {share for share in shares if 2 * share <= 1}
    filled = [sum(1 if share > 1 - t else share for share in shares if share >= t) for t in small]
    return max(1, sum(2 * share > 1 for share in shares), *map(ceil, filled))


def graph_of(problem: Problem, leaf: Json, pool: Pool, earned: Ints, fee: int, most: int) -> Graph:
    """Costs are multiplied in doubles, as those of a plan are, and rounded down to whole units."""
    unit, nodes, speed = leaf["unit"], range(len(earned)), problem.travel.speed
    rate, wage = float(pool.vehicle.distance_cost), float(pool.vehicle.time_cost)

    def leg(u: int, v: int) -> int:
        if (distance := problem.distances.doubles[u][v]) == inf:
            return MOST_COST
        timed = in_units(wage * (problem.spans.doubles[u][v] / speed), unit) if wage else 0
        return min(MOST_COST, in_units(rate * distance, unit) + timed)

    visits = [in_units(wage * float(problem.locations[v].service), unit) for v in nodes]
    firsts = [
        in_units(pool.to_begin, unit) + min((leg(d, v) for d in pool.starts), default=0)
        for v in nodes
    ]
    return Graph(
        pool.allowed,
        [fee + firsts[v] + visits[v] - earned[0][v] for v in nodes],
        [[leg(u, v) + visits[v] - earned[u][v] for v in nodes] for u in nodes],
        [min((leg(v, d) for d in pool.ends), default=0) - earned[v][0] for v in nodes],
        *resources(problem, leaf, pool, most),
    )


def in_units(cost: float, unit: float) -> int:
    return floor(min(cost / unit, MOST_COST))


def resources(problem: Problem, leaf: Json, pool: Pool, most: int) -> tuple[Any, Any, int]:
    """The load up to `most`, and the clock. Or else two clocks, and the ratio of their ticks."""
    one, other, allowed = leaf["clock"], leaf["second_clock"], pool.allowed
    clock, second = clock_of(problem, pool, one), clock_of(problem, pool, other)
    if not leaf["weights"]:
        grows = all(clock.steps[v][v] >= 1 for v in problem.customers)  # That step is the service.
        ends = all(clock.closes[v] <= MOST_LEVELS for v in allowed)
        require(not allowed or (grows and ends), "the certificate's clock cannot replace a load")
        waits = one and other and (one["of"], other["of"]) == ("time", "duration")
        ratio = one["tick"] / other["tick"] if waits else 0
        return clock, second, int(ratio) if ratio <= 2**16 else 0
    weights, size = [0, *leaf["weights"]], problem.customers.stop
    (loads,), scale = as_integers([problem.loads[leaf["measure"]]])
    least: Ints = [0] + [inf] * (most + 1)  # The knapsack: the least load of at least each weight.
    for v in allowed:
        least = list(map(min, least, [loads[v] + rest for rest in [0] * weights[v] + least]))
    room = problem.load_limits(pool.vehicle)[leaf["measure"]] * (1 + MARGIN)
    holds = least[-1] == inf or least[-1] > room * scale
    require(holds, "a vehicle can carry more weight than the certificate says")
    return Resource(weights, weights, [most] * size, [most] * size, [weights] * size), clock, 0


def clock_of(problem: Problem, pool: Pool, clock: Json | None) -> Resource:
    """Times in whole ticks. Sums are taken in doubles, and rounded so that every trip passes."""
    vehicle, nodes = pool.vehicle, range(problem.customers.stop)
    if clock is None:
        zeros = [0] * len(nodes)
        return Resource(zeros, zeros, zeros, zeros, [zeros] * len(nodes))
    locations, spans, speed = problem.locations, problem.spans.doubles, problem.travel.speed
    shift = vehicle.shift
    # A limit on duration or distance is a shift from 0 to that limit, without windows.
    if clock["of"] == "duration":
        locations = [Location(location.id, service=location.service) for location in locations]
        shift = 0, float(vehicle.max_duration) + 1e-10 * float(problem.horizon(vehicle))
    elif clock["of"] == "distance":
        locations, spans, speed = (
            [Location(location.id) for location in locations],
            problem.distances.doubles,
            1.0,
        )
        shift = 0, vehicle.max_distance
    hours = [
        overlap((min(flat(location.windows)), max(flat(location.windows))), shift)
        for location in locations
    ]
    service, tick = [float(location.service) for location in locations], clock["tick"]

    def down(time: Number) -> Any:
        return floor(ticks) if (ticks := float(time) / tick) < inf else inf

    def up(time: Number) -> Any:
        return down(float(time) * (1 + 1e-8))

    def step(u: int, v: int) -> Any:
        return min(MOST_TICKS, down(service[u] + spans[u][v] / speed))

    def limits(v: int) -> Ints:
        """Its entries in firsts, opens, closes and lasts. Without a depot, v stands for it."""
        begins = {d: float(max(hours[d][0], locations[v].release)) for d in pool.starts}
        firsts = [time + service[d] + spans[d][v] / speed for d, time in begins.items()]
        begin = min(begins.values(), default=float(max(shift[0], locations[v].release)))
        deadlines = {d: up(hours[d][1]) for d in pool.ends} or {v: up(shift[1])}
        return [
            down(min(firsts, default=begin)),
            down(max(hours[v][0], begin)),
            min(up(hours[v][1]), max(deadlines.values())),
            max(time - step(v, end) for end, time in deadlines.items()),
        ]

    # The clock starts at the first opening, and stops at MOST_TICKS. So a later limit is none.
    table = transposed(map(limits, nodes))
    expect((zero := min(table[1][1:])) < inf, "the certificate's tick is too small")
    lower = [[min(x - zero, MOST_TICKS) for x in row] for row in table[:2]]
    upper = [[x - zero if x - zero < MOST_TICKS else inf for x in row] for row in table[2:]]
    return Resource._make([*lower, *upper, [[step(u, v) for v in nodes] for u in nodes]])


def read_leaf(problem: Problem, pools: int, depth: int, data: Json) -> Json:
    """With all its keys, and with capacities and vehicle prices by pool."""
    n, price, size = len(problem.customers), whole(0, MOST_PRICE), whole(0, MOST_LEVELS)
    clock = object_of(of=("time", "duration", "distance").__contains__, tick=is_power_of_two)
    row = object_of(customers=set_of(problem, 1, 3, 5), memory=set_of(problem), price=price)
    empty: Json = {"subset_rows": [], "vehicle_prices": [], "branch_prices": []}
    has_load = data.get("weights") != [] or "clock" not in data
    clocks = dict.fromkeys(data.keys() & {"clock", *["second_clock"] * (not has_load)}, clock)
    leaf = conform(
        {"measure": 0} | empty | data,
        unit=is_power_of_two,
        prices=lambda value: n > 0 and list_of(whole(-MOST_PRICE, MOST_PRICE), n)(value),
        weights=list_of(whole(1, MOST_LEVELS), n * has_load),
        capacity=(lambda value: size(value) or list_of(size, pools)(value))
        if has_load
        else whole(0, 0),
        neighbours=list_of(set_of(problem, *range(17)), n),
        cuts=list_of(object_of(customers=set_of(problem, *problem.customers), price=price)),
        measure=whole(0, 0 if problem.is_cvrp else len(problem.loads) - 1),
        subset_rows=list_of(row),
        vehicle_prices=list_of(price, 0, pools),
        branch_prices=list_of(price, depth),
        **clocks,
    )
    capacities = [leaf["capacity"]] * pools if size(leaf["capacity"]) else leaf["capacity"]
    cuts, rows = leaf["cuts"], [row["customers"] + row["memory"] for row in leaf["subset_rows"]]
    limits = {
        "weights": max(leaf["weights"], default=0) <= max(capacities),
        "cuts": len(cuts) <= 20_000 and sum(cut["price"] for cut in cuts) <= 2_000 * MOST_PRICE,
        "subset_rows": all(len({*row}) == len(row) for row in rows)
        and len(rows) <= 2_000
        and max(Counter(flat(rows)).values(), default=0) <= 64,
    }
    for key, holds in limits.items():
        require(holds, f"the certificate's {key!r} is malformed")
    by_pool = {"capacity": capacities, "vehicle_prices": leaf["vehicle_prices"] or [0] * pools}
    return {"clock": None, "second_clock": None} | leaf | by_pool


def set_of(problem: Problem, *sizes: int) -> Form:
    are_customers = list_of(whole(1, len(problem.customers)), *sizes)
    return lambda value: are_customers(value) and len(set(value)) == len(value)
