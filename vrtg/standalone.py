"""Check a plan of vrtg, and the proof of its lower bound, without vrtg.

    python standalone.py PROBLEM PLAN

PROBLEM is a problem in JSON, or a VRPLIB file without times of day. `vrtg export` turns any other
into JSON, with any flags that the plan was made with. The exit status is 0 if the plan is valid, 1
if it breaks a rule or claims more than is proved, and 2 if this file cannot read or judge it.

The file needs only Python's standard library, and is meant for about a hundred customers. Each
number of the problem is a double, and so is each distance. From there on the arithmetic is exact,
except where a definition asks for doubles. vrtg's docs/certificates.md has the proofs.

    1. The verdict      `check` puts it all together.
    2. The problem      One form for all problems.
    3. The plan         `plan_cost`: the plan keeps every rule, and this is what it costs.
    4. Prices           The bound of the methods `prices` and `branches`.
    5. ng-routes        `cheapest_ng_routes`: the search on which that bound rests.
    6. CVRP bounds      The methods `radial`, `tree` and `exhaustive`.
    7. Tiny problems    The method `exhaustive` beyond the CVRP.
    8. Orders           The method `orders`, and the orders that no plan can serve.
    9. Files            JSON, VRPLIB and the command line.

A certificate has one method. For a proof by prices, you can stop reading after section 5.
"""

from __future__ import annotations

import argparse
import json
import re
import sys
import unicodedata
from bisect import bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import accumulate, compress, pairwise, product, takewhile
from math import asin, ceil, cos, floor, frexp, fsum, inf, pi, radians, sin, sqrt, trunc
from operator import add, le
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

#: Exact. The only float among these is inf, which forbids an arc or lifts a limit.
Number: TypeAlias = Fraction | float
#: An amount for each dimension, such as weight and volume.
Load: TypeAlias = tuple[Number, ...]
Window: TypeAlias = tuple[Number, Number]
Json: TypeAlias = dict[str, Any]

ALWAYS: Window = (0, inf)
#: By this share, a sum of loads or lengths may pass its limit, unless its terms are whole.
TOLERANCE = Fraction(1, 10**9)
#: A bound gives up this share unless all costs are whole, since plans are costed in doubles.
MARGIN = Fraction(5, 10**12)
#: By this factor two sums of the same costs may differ.
ROUNDING = 1 + 1e-13


class InvalidError(Exception):
    """The plan breaks a rule, or claims something that is not proved."""


class CannotCheckError(Exception):
    """A file is damaged, or asks for something that this checker does not do."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise CannotCheckError(fault)


@contextmanager
def about(subject: str) -> Iterator[None]:
    try:
        yield
    except (InvalidError, CannotCheckError) as error:
        raise type(error)(f"{subject} {error}") from None


# ----------------------------------------------------------------------------------- 1. The verdict


class Verdict(NamedTuple):
    cost: float
    #: No plan costs less, of those that leave out at most `missing` required orders as this does.
    lower_bound: float
    optimal: bool
    missing: int


def check(problem: Problem, plan: Json) -> Verdict:
    """The verdict on a valid plan. It may claim less than is proved, but never more."""
    version = plan.get("format_version", 2)
    expect(version in (1, 2) and version is not True, "the plan's format version is not read here")
    expect("max_regret" not in plan, "a plan of `vrtg regret` is not checked here")
    expect(list_of(list_of(anything))(plan.get("routes")), "the plan has no list of routes")
    unread = ("schedule", "unserved", "rules") if version == 1 else ()
    plan = {key: value for key, value in plan.items() if value is not None and key not in unread}
    problem = replace(problem, has_user_rules=True) if user_rules(plan) else problem
    cost, slack, missing = plan_cost(problem, plan)
    stated = figure(plan.get("cost", cost))
    is_right = abs(stated - cost) <= slack + (0 if are_whole([stated, cost]) else 1e-12 * cost)
    require(is_right, f"the plan states the cost {show(stated)}, but it is {show(cost)}")
    problem, bound, fewest = problem_of_proof(problem, plan, missing), 0.0, 0
    if "certificate" in plan:
        bound = float(proved_bound(problem, plan["certificate"], missing, cost))
    require(bound <= cost, "the proof is wrong: its bound lies above the plan's cost")
    if missing:
        is_exhaustive = plan.get("certificate", {}).get("method") == "exhaustive"
        fewest = fewest_missing(problem, missing) if is_exhaustive else least_missing(problem)
    # The plan's figures were summed in doubles, so they may be off by this share.
    reach = bound if problem.has_whole_costs else bound * (1 + 1e-12)
    gap, ratio = gap_of(cost - slack, reach), figure(plan.get("guarantee", 1))
    # Format 1 has that word for gaps of up to 10⁻⁷. Such a plan passes, but is not called optimal.
    is_near = problem.is_cvrp and plan.get("format_version", 1) == 1 and gap <= 1e-7
    says_optimal = truth(plan.get("optimal", False)) or plan.get("stopped") == "optimal"
    is_guaranteed = ratio >= 1 and cost <= ratio * bound * (1 + 1e-12)
    claims = {
        "lower_bound": figure(plan.get("lower_bound", 0)) <= reach,
        "gap": "gap" not in plan or (1 + figure(plan["gap"])) * (1 + 2**-52) >= 1 + gap,
        "optimal": not says_optimal or is_near or (meet(cost - slack, reach) and missing <= fewest),
        # From 2 on it may rest on the paper's theorem, which no file shows.
        "guarantee": "guarantee" not in plan or is_guaranteed or (problem.is_cvrp and ratio >= 2),
    }
    for name, holds in claims.items():
        require(holds, f"the plan's {name!r} claims more than the bound {show(bound)} proves")
    optimal = "certificate" in plan and meet(cost, bound) and missing <= fewest
    return Verdict(cost, bound, optimal and not problem.has_user_rules, missing)


def user_rules(plan: Json) -> list[Json]:
    """The rules of a user's own that the plan names. It holds no code, only what they cost."""
    rules = plan.get("rules") if plan.get("format_version") != 1 else None
    costs = list_of(lambda x: type(x) in (int, float) and 0 <= x < inf, len(plan["routes"]))
    is_constraint = object_of(name=is_text, kind=lambda kind: kind == "constraint")
    is_cost = object_of(name=is_text, kind=lambda kind: kind == "cost", costs=costs)
    are_rules = list_of(lambda rule: is_constraint(rule) or is_cost(rule))
    expect(rules is None or are_rules(rules), "the plan's 'rules' are malformed")
    names = [rule["name"] for rule in rules or ()]
    expect(len({*names}) == len(names), "two of the plan's 'rules' have the same name")
    return rules or []


def gap_of(cost: float, bound: float) -> float:
    return 0 if cost <= bound else (cost - bound) / bound if bound else inf


def meet(cost: float, bound: float) -> bool:
    return gap_of(cost, bound) <= (0 if are_whole([cost, bound]) else 1e-11 + 5e-12)


def problem_of_proof(problem: Problem, plan: Json, missing: int) -> Problem:
    """Where a CVRP may leave stops out, a plan that serves all may have its proof."""
    certificate = plan.get("certificate", {})
    require(isinstance(certificate, dict), "the certificate is no object")
    is_general = certificate.get("method") == "orders" or certificate.get("missing")
    is_general = is_general or "schedule" in plan or not certificate
    serves_all = all(plan["routes"]) and not missing
    strict = replace(problem, allow_unserved=False) if serves_all and not is_general else problem
    if not strict.is_cvrp:
        return problem
    require(all(plan["routes"]), "a route is empty")  # Beyond the CVRP it is a vehicle at home.
    vehicle, lengths = (
        problem.fleet[0],
        problem.distances,
    )  # Its proof takes a length as a duration.
    fleet = [
        Vehicle(
            vehicle.name,
            vehicle.capacity,
            vehicle.count,
            min(vehicle.max_duration, vehicle.max_distance),
        )
    ]
    locations = [Location(problem.locations[0].id), *problem.locations[1:]]
    return replace(strict, locations=locations, fleet=fleet, spans=lengths, speed=1)


def proved_bound(problem: Problem, certificate: Json, left_out: int, cost: float = inf) -> Number:
    """No plan that leaves out at most so many required orders costs less. `cost` is that of one."""
    data, count = dict(certificate), whole(0, 10**6)
    method, missing = data.pop("method", None), data.get("missing", 0)
    optimum = 0.0
    unfit = f"the method {method!r:.40} proves nothing for this kind of problem"
    require(not problem.splittable or method in ("radial", "tree"), unfit)
    require(count(missing), "the certificate's 'missing' is malformed")
    require(left_out <= missing, f"the certificate is for plans that leave out at most {missing}")
    if method in ("prices", "branches"):
        _, pooled = data.pop("missing", 0), data.pop("pooled", False)
        require(type(pooled) is bool, "the certificate's 'pooled' is malformed")
        tree = conform(data, tree=anything)["tree"] if method == "branches" else data
        require(is_branch(tree) == (method == "branches"), "the certificate has the wrong data")
        pools = pools_of(problem, pooled)
        cases = leaves(problem, len(pools), tree, [])
        value = min(leaf_bound(problem, pools, missing, *case) for case in cases)
    elif problem.is_cvrp:
        require(method in [*CVRP_BOUNDS] and not missing, unfit)
        conform(
            {
                key: value
                for key, value in data.items()
                if (method, key) != ("exhaustive", "missing")
            }
        )
        value = CVRP_BOUNDS[str(method)](problem)
    elif method == "exhaustive":
        conform({"missing": 0} | data, missing=count)
        value, optimum = least_costs(problem, missing, cost)
    else:
        require(method == "orders", unfit)
        conform(data, missing=count)
        value = order_bound(problem, missing)
    bound = safe_bound(problem, value, is_exact=method != "orders")
    # Only the relaxation's costs are known to be whole, so only its value is rounded up.
    return max(bound, optimum * (1 - MARGIN)) if value * ROUNDING < optimum < inf else bound


def safe_bound(problem: Problem, value: Number, *, is_exact: bool) -> Number:
    if not 0 < value < inf:  # With inf there is no plan, so any bound holds.
        return 0
    if not is_exact or not problem.has_whole_costs or value >= 2**53:
        value *= 1 - MARGIN
    if problem.has_costs_in_tenths and value < 2**53:
        return max(value, Fraction(ceil(10 * value), 10) * (1 - MARGIN))
    return ceil(value) if problem.has_whole_costs else value


def show(number: Number) -> str:
    return f"{float(number):.15g}"


# ----------------------------------------------------------------------------------- 2. The problem


@dataclass(frozen=True)
class Location:
    """A stop, or a depot, which has only a service time and one window."""

    id: str
    demand: Load = (0,)
    pickup: Load = (0,)
    service: Number = 0
    windows: tuple[Window, ...] = (ALWAYS,)
    release: Number = 0
    skills: frozenset[Any] = frozenset()
    group: Any = None


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type. Its depots are nodes, and without an `end` its routes are open."""

    name: str
    capacity: Load
    count: Number = inf
    max_duration: Number = inf
    max_distance: Number = inf
    skills: frozenset[Any] = frozenset()
    start: int = 0
    end: int | None = 0
    reloads: tuple[int, ...] = ()
    shift: Window = ALWAYS
    #: The duration of each, and the window in which it starts.
    breaks: tuple[tuple[Number, Window], ...] = ()
    fixed_cost: Number = 0
    distance_cost: Number = 1
    time_cost: Number = 0
    #: The relaxation passes over overtime, which only adds to the cost.
    regular_duration: Number = inf
    overtime_cost: Number = 0


class Order(NamedTuple):
    """What is served or left out as a whole: one stop of a group of any size, or a shipment."""

    nodes: tuple[int, ...]
    #: None if it is required.
    prize: Number | None
    #: What a shipment takes from its first node to its second.
    shipped: Load = ()

    def worth(self, by_node: Sequence[Number]) -> Number:
        values = [by_node[v] for v in self.nodes]
        return sum(values) if self.shipped else min(values)


class Matrix:
    """Distances or durations, from row to column. Those between points have a `rounding`."""

    def __init__(self, doubles: list[list[float]], rounding: str = "", norm: str = "") -> None:
        self.doubles, self.rounding, self.norm = doubles, rounding, norm
        self.is_whole = rounding == "nearest" if rounding else are_whole(flat(doubles))
        self.rows = [[inf if value == inf else Fraction(value) for value in row] for row in doubles]
        self.columns, self.is_symmetric = transposed(self.rows), doubles == transposed(doubles)
        #: By node, the lengths of the shortest ways from a node, and to a node.
        self.ways_from = cache(lambda u: shortest_ways(self.rows, u))
        self.ways_to = cache(lambda v: shortest_ways(self.columns, v))


@dataclass(frozen=True)
class Problem:
    #: By node: the first depot, the customers 1 … n, and the other depots.
    locations: list[Location]
    customers: range
    orders: list[Order]
    fleet: list[Vehicle]
    distances: Matrix
    #: Divided by the speed, these are the travel times. They may be the distances.
    spans: Matrix
    speed: Number = 1
    splittable: bool = False
    backhauls: bool = False
    allow_unserved: bool = False
    #: Whether it states any window or shift, even one that is always open.
    has_windows: bool = False
    #: Of each set, the stops that are served share a route. The relaxation passes over this.
    together: tuple[frozenset[int], ...] = ()
    #: Whether the plan names rules of a user's own. No bound knows these.
    has_user_rules: bool = False

    @property
    def depots(self) -> list[int]:
        return [0, *range(self.customers.stop, len(self.locations))]

    @cached_property
    def loads(self) -> list[list[Number]]:
        """At [dimension][node]. The dimensions of the pickups follow those of the demands."""
        return transposed(location.demand + location.pickup for location in self.locations)

    def load_limits(self, vehicle: Vehicle) -> Load:
        """The capacities with their tolerance, in the order of `loads`."""
        return tuple(map(tolerated, vehicle.capacity * 2, self.whole_dimensions * 2))

    def hours(self, vehicle: Vehicle, depot: int | None) -> Window:
        """When the vehicle is on shift and the depot, if there is one, is open."""
        return overlap(vehicle.shift, ALWAYS if depot is None else self.locations[depot].windows[0])

    def horizon(self, vehicle: Vehicle) -> Number:
        """With up to eight breaks, no route needs to begin later than nine times this."""
        times = [
            max(location.release, opens)
            for location in self.locations
            for opens, _ in location.windows
        ]
        return max(
            vehicle.shift[0], *times, *(max(time, hours[0]) for time, hours in vehicle.breaks)
        )

    def longest(self, vehicle: Vehicle, end: float) -> float:
        """`max_duration` with its tolerance, for a route that ends at this time."""
        if self.has_whole_times:
            return float(vehicle.max_duration)
        by_share = float(tolerated(vehicle.max_duration, False))
        return max(by_share, float(vehicle.max_duration) + time_slack(end))

    def deadline(self, closes: float) -> float:
        """The latest start that keeps a window which `closes` then."""
        return closes if self.has_whole_times else closes + time_slack(closes)

    def drive(self, u: int, v: int) -> float:
        return self.spans.doubles[u][v] / float(self.speed)

    @cached_property
    def has_whole_times(self) -> bool:
        times = flat(
            [location.service, location.release, *flat(location.windows)]
            for location in self.locations
        )
        for vehicle in self.fleet:
            times += [*vehicle.shift, *flat([time, *window] for time, window in vehicle.breaks)]
        return self.speed == 1 and self.spans.is_whole and are_whole(times)

    @cached_property
    def whole_dimensions(self) -> list[bool]:
        """For each dimension, whether all its loads are whole."""
        loads = flat((location.demand, location.pickup) for location in self.locations)
        loads += [order.shipped for order in self.orders if order.shipped]
        return [are_whole(amounts) and not self.splittable for amounts in transposed(loads)]

    @cached_property
    def changes(self) -> list[Load]:
        """By node, what comes on board or leaves, apart from the demand."""
        changes = [location.pickup for location in self.locations]
        for nodes, _, shipped in self.orders:
            for v, sign in zip(nodes, (1, -1), strict=True) if shipped else ():
                changes[v] = tuple(map(add, changes[v], (sign * load for load in shipped)))
        return changes

    @cached_property
    def has_whole_costs(self) -> bool:
        rates = flat(
            (vehicle.fixed_cost, vehicle.distance_cost, vehicle.time_cost) for vehicle in self.fleet
        )
        prizes = [order.prize or 0 for order in self.orders]
        whole_times = self.has_whole_times or not any(vehicle.time_cost for vehicle in self.fleet)
        return self.distances.is_whole and are_whole(rates + prizes) and whole_times

    @property
    def has_costs_in_tenths(self) -> bool:
        """Whether every plan costs a multiple of 0.1, but for the rounding errors of doubles."""
        costs = [vehicle.fixed_cost for vehicle in self.fleet] + [
            order.prize or 0 for order in self.orders
        ]
        has_rates = any(vehicle.time_cost or vehicle.distance_cost % 1 for vehicle in self.fleet)
        in_tenths = self.distances.rounding == "tenths" and are_whole(10 * float(x) for x in costs)
        return in_tenths and not has_rates

    @cached_property
    def is_cvrp(self) -> bool:
        """Whether it has only one depot, demands, a capacity, and limits on fleet and length."""
        vehicle, is_timed = self.fleet[0], self.spans is not self.distances or self.speed != 1
        if vehicle.max_duration < inf:  # A length is the distance plus the service at the stops.
            limits_length = vehicle.max_distance == inf and not (
                is_timed or self.locations[0].service
            )
        else:
            limits_length = vehicle.max_distance == inf or not any(
                p.service for p in self.locations
            )
        bare = Vehicle(
            vehicle.name,
            vehicle.capacity,
            vehicle.count,
            vehicle.max_duration,
            vehicle.max_distance,
            vehicle.skills,
        )
        fits = self.splittable or max(self.loads[0]) <= vehicle.capacity[0]
        return (
            (self.fleet, self.depots, limits_length) == ([bare], [0], True)
            and (fits and vehicle.capacity[0] > 0 and vehicle.count > 0)
            and not (self.backhauls or self.allow_unserved or self.has_windows or self.together)
            and not self.has_user_rules
            and self.orders == [Order((v,), None) for v in self.customers]
            and all(p == Location(p.id, p.demand, service=p.service) for p in self.locations)
        )

    @cached_property
    def relaxed_best(self) -> RelaxedBest:
        return relaxed_best(self, inf)


def tolerated(limit: Number, is_whole: bool) -> Number:
    """The largest sum that keeps a limit. The sum is exact, and then rounded to a double."""
    return limit if is_whole or limit == inf else Fraction(float(limit) * (1 + 1e-9))


def time_slack(time: float) -> float:
    """By so much a time of day may be late, unless all times are whole."""
    return min(1e-11 * time, 1e-6 + 1e-14 * time)


def shortest_ways(arcs: list[list[Number]], source: int) -> list[Number]:
    """Dijkstra's algorithm."""
    lengths, waiting = list(arcs[source]), set(range(len(arcs)))
    while waiting:
        waiting.remove(u := min(waiting, key=lengths.__getitem__))
        for v in waiting:
            lengths[v] = min(lengths[v], lengths[u] + arcs[u][v])
    return lengths


def overlap(first: Window, second: Window) -> Window:
    return max(first[0], second[0]), min(first[1], second[1])


def are_whole(numbers: Iterable[Number]) -> bool:
    return all(number == inf or number % 1 == 0 for number in numbers)


def flat(rows: Iterable[Iterable[Any]]) -> list[Any]:
    return [value for row in rows for value in row]


def transposed(rows: Iterable[Iterable[Any]]) -> list[list[Any]]:
    return [list(column) for column in zip(*rows, strict=True)]


# -------------------------------------------------------------------------------------- 3. The plan


def plan_cost(problem: Problem, plan: Json) -> tuple[float, float, int]:
    """The cost of a plan that keeps every rule, what the tolerance of its stated times is worth,
    and how many required orders it leaves out.
    """
    ids, names = (
        [location.id for location in problem.locations],
        [vehicle.name for vehicle in problem.fleet],
    )
    routes = [[position(ids, stop) for stop in route] for route in plan["routes"]]
    left_out = orders_left_out(problem, routes, "deliveries" in plan)
    require(not (fault := sharing_fault(problem, [*map(bits, map(set, routes))])), fault)
    if "unserved" in plan:
        is_listed = {*plan["unserved"].keys()} == {
            ids[v] for order in left_out for v in order.nodes
        }
        require(is_listed, "the plan's 'unserved' are not the stops that it leaves out")
    schedule = plan.get("schedule", [{}] * len(routes))
    require(len(schedule) == len(routes), "the routes and the schedule differ")
    is_timed = any(key in route for route in schedule for key in SCHEDULE.split())
    expect(not (is_timed and problem.splittable), "split deliveries have no times")
    if problem.splittable or "deliveries" in plan:
        check_deliveries(problem, [route for route in routes if route], plan.get("deliveries"))
    # By the number of routes of each type, the cheapest costs of the routes so far.
    choices: dict[tuple[int, ...], list[float]] = {(0,) * len(names): []}
    slack = 0.0
    for number, (route, stated) in enumerate(zip(routes, schedule, strict=True), start=1):
        trusted = fsum(rule["costs"][number - 1] for rule in user_rules(plan) if "costs" in rule)
        with about(f"route {number}"):
            require(route or not trusted, "is empty, but has a cost")
            if is_timed:
                type_number = position(names, stated["vehicle"])
                cost, worth = timed_cost(
                    problem, problem.fleet[type_number], route, stated, trusted
                )
                choices, slack = with_route(problem, choices, {type_number: cost}), slack + worth
            elif route:
                is_named = "schedule" in plan and not problem.is_cvrp
                types = [position(names, stated["vehicle"])] if is_named else range(len(names))
                costs = costs_by_type(problem, types, route)
                choices = with_route(problem, choices, {k: costs[k] + trusted for k in costs})
    prizes = [order.prize for order in left_out]
    cost = fsum([*min(choices.values(), key=fsum), *(prize or 0 for prize in prizes)])
    return cost, slack, prizes.count(None)


def sharing_fault(problem: Problem, routes: Sequence[int]) -> str:
    """What is wrong with these sets of stops, as bits, in whatever order they are visited."""
    for stops in problem.together:
        if sum(bool(bits(stops) & route) for route in routes) > 1:
            first = problem.locations[min(stops)].id
            return f"{first!r} and the stops that go with it are not on one route"
    return ""


def orders_left_out(problem: Problem, routes: list[list[int]], has_deliveries: bool) -> list[Order]:
    visits = Counter(v for v in flat(routes) if v in problem.customers)
    for v, count in visits.items():
        may_split = problem.splittable and has_deliveries
        require(count == 1 or may_split, f"{problem.locations[v].id!r} is visited twice")
    for nodes, prize, shipped in problem.orders:
        served, name = sum(v in visits for v in nodes), repr(problem.locations[nodes[0]].id)
        require(served or prize is not None or problem.allow_unserved, f"{name} is not served")
        require(served <= 1 or shipped, f"the group of {name} is served twice")
    return [order for order in problem.orders if visits.keys().isdisjoint(order.nodes)]


def check_deliveries(problem: Problem, routes: list[list[int]], deliveries: Any) -> None:
    """With split deliveries, the plan says what each visit brings."""
    expect(problem.is_cvrp or not problem.splittable, "split deliveries need a CVRP")
    require(problem.is_cvrp, "the plan states deliveries, but the problem splits none")
    demands, room = [*map(float, problem.loads[0])], problem.load_limits(problem.fleet[0])[0]
    brought = [[demands[v] for v in route] for route in routes]
    if deliveries is not None:
        brought = [[*map(figure, amounts)] for amounts in deliveries if amounts]
    require([*map(len, brought)] == [*map(len, routes)], "the deliveries do not fit the routes")
    for number, amounts in enumerate(brought, start=1):
        require(min(amounts) >= 0, f"route {number} delivers less than nothing")
        require(fsum(amounts) <= room, f"route {number} is overloaded")
    for v in problem.customers:
        got = fsum(part for u, part in zip(flat(routes), flat(brought), strict=True) if u == v)
        is_met = abs(got - demands[v]) <= 1e-9 * demands[v] * problem.splittable
        require(is_met, f"{problem.locations[v].id!r} does not get its demand")


def costs_by_type(problem: Problem, types: Iterable[int], route: list[int]) -> dict[int, float]:
    """Of those that can drive the route. If none can, the fault of the first is raised."""
    costs, faults = {}, []
    for type_number in types:
        try:
            costs[type_number] = route_cost(problem, problem.fleet[type_number], route)[0]
        except InvalidError as fault:
            faults.append(fault)
    if not costs:
        raise faults[0]
    return costs


def with_route(
    problem: Problem, choices: dict[tuple[int, ...], list[float]], costs: dict[int, float]
) -> dict[tuple[int, ...], list[float]]:
    """Give one more route a vehicle. Those of a type without a count need no counting."""
    longer: dict[tuple[int, ...], list[float]] = {}
    for (used, so_far), (type_number, cost) in product(choices.items(), costs.items()):
        if used[type_number] < (count := problem.fleet[type_number].count):
            key = (*used[:type_number], used[type_number] + (count < inf), *used[type_number + 1 :])
            longer[key] = min(longer.get(key, [inf]), [*so_far, cost], key=fsum)
    require(longer, f"needs too many of vehicle {problem.fleet[min(costs)].name!r}")
    expect(len(longer) <= 10**5, "has too many choices of vehicles; name them in a schedule")
    return longer


def route_cost(problem: Problem, vehicle: Vehicle, nodes: list[int]) -> tuple[float, float, float]:
    """The cost, the distance and the duration of these stops and reloads, at the best times."""
    way = path_of(vehicle, nodes)
    reloads = [v for v in nodes if v not in problem.customers]
    require({*reloads} <= {*vehicle.reloads}, "visits a depot without a reload")
    for trip in trips_of(problem, way):
        require(trip, "has a trip without a stop")
        require(len(set(trip)) == len(trip), "visits a stop twice")
        require(not (fault := trip_fault(problem, vehicle, trip)), fault)
        collects = [any(problem.locations[v].pickup) for v in trip]
        delivers_first = not collects[0] and collects == sorted(collects)
        require(delivers_first or not problem.backhauls, "picks up before it delivers")
    distance = fsum(problem.distances.doubles[u][v] for u, v in pairwise(way))
    require(distance < inf, "takes a forbidden arc")
    require(distance <= tolerated(vehicle.max_distance, problem.distances.is_whole), "is too long")
    clock = Clock(vehicle.breaks, vehicle.shift[0], problem.deadline)
    duration, end = clock.shortest(steps_of(problem, vehicle, way))
    require(duration < inf, "cannot keep its times and take its breaks")
    require(duration <= problem.longest(vehicle, end), "takes too long")
    return cost_of(vehicle, distance, duration) + overtime(vehicle, duration), distance, duration


def overtime(vehicle: Vehicle, duration: float) -> float:
    return vehicle.overtime_cost * max(0.0, duration - vehicle.regular_duration)


def cost_of(vehicle: Vehicle, distance: float, duration: float) -> float:
    return vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration


def path_of(vehicle: Vehicle, nodes: Sequence[int]) -> list[int]:
    """Stops and reloads, with the route's start and end. An open route ends where it is."""
    return [vehicle.start, *nodes, nodes[-1] if vehicle.end is None else vehicle.end]


def trips_of(problem: Problem, way: list[int]) -> list[list[int]]:
    """The stops after each depot, but for the end."""
    depots = [at for at, v in enumerate(way[:-1]) if v not in problem.customers]
    return [way[first + 1 : end] for first, end in pairwise([*depots, len(way) - 1])]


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


class Step(NamedTuple):
    """A drive, and then a service that starts within one of the windows."""

    drive: float
    windows: Sequence[Window]
    service: Number


def steps_of(problem: Problem, vehicle: Vehicle, way: list[int]) -> list[Step]:
    drives, steps = [0, *(problem.drive(u, v) for u, v in pairwise(way))], []
    for at, v in enumerate(way[:-1]):
        windows = problem.locations[v].windows
        if v not in problem.customers:  # A trip begins, once all its stops are released.
            trip = takewhile(problem.customers.__contains__, way[at + 1 :])
            release = max(problem.locations[u].release for u in trip)
            windows = (overlap(problem.hours(vehicle, v), (release, inf)),)
        steps.append(Step(drives[at], windows, problem.locations[v].service))
    return [*steps, Step(drives[-1], [problem.hours(vehicle, vehicle.end)], 0)]


def exact(number: Number) -> Any:
    """As a whole multiple of 2⁻⁵¹², since integers are quicker than fractions."""
    return int(float(number) * 2.0**512) if abs(float(number)) < 1e140 else inf


def rounded(number: Any) -> float:
    return float(number) / 2.0**512


#: The breaks that are left, by their numbers; and `earliest`, `busy` and `lead`. A route that
#: begins at b ≤ −lead has come this far at max(b + busy, earliest). All times are `exact`.
Timing: TypeAlias = tuple[tuple[int, ...], Any, Any, Any]


class Clock:
    """Follows a route over all times to begin, all windows and all places for the breaks."""

    def __init__(
        self, breaks: Sequence[tuple[Number, Window]], start: Number, deadline: Callable[..., float]
    ) -> None:
        self.deadline = deadline
        self.breaks = [(self.windows([window]), exact(duration)) for duration, window in breaks]
        idle = self.rested([((*range(len(breaks)),), exact(start), 0, -inf)])
        #: Breaks between the start of the shift and the begin do not count.
        self.first: list[Timing] = [(left, earliest, 0, -inf) for left, earliest, *_ in idle]

    def windows(self, windows: Iterable[Window]) -> list[Ints]:
        return [[*map(exact, (*window, self.deadline(float(window[1]))))] for window in windows]

    def served(self, timings: list[Timing], windows: list[Ints], work: Any) -> list[Timing]:
        return [
            (left, start + work, busy + work, max(lead, busy - closes))
            for (left, earliest, busy, lead), (opens, closes, deadline) in product(timings, windows)
            if (start := max(earliest, opens)) <= deadline
        ]

    def driven(self, timings: list[Timing], drive: int) -> list[Timing]:
        """With any breaks before the drive, and after it."""
        before = self.rested(timings)
        return self.rested([(left, x + drive, y + drive, lead) for left, x, y, lead in before])

    def rested(self, timings: list[Timing]) -> list[Timing]:
        """These, and each after any of its breaks. Of two that differ only in time, the first."""
        if not self.breaks:
            return timings
        best: dict[Any, Any] = {}
        timings = [*timings]
        while timings:
            left, earliest, busy, lead = timings.pop()
            is_overdue = any(earliest > self.breaks[k][0][0][2] for k in left)
            if earliest < best.get((left, busy, lead), inf) and not is_overdue:
                best[left, busy, lead] = earliest
                for k in left:
                    taking = (*(other for other in left if other != k),), earliest, busy, lead
                    timings += self.served([taking], *self.breaks[k])
        return [(left, earliest, busy, lead) for (left, busy, lead), earliest in best.items()]

    def ended(self, timings: list[Timing]) -> tuple[float, float]:
        """The least duration, and the time of its end. Breaks after the end do not count."""
        ends = [
            (max(timing[2], timing[1] + lead), timing[1])
            for timing in timings
            for left, _, _, lead in self.rested([timing])
            if not left
        ]
        duration, end = min(ends, default=(inf, inf))
        return rounded(duration), rounded(end)

    def shortest(self, steps: list[Step]) -> tuple[float, float]:
        timings = self.first
        for at, (drive, windows, service) in enumerate(steps):
            timings = self.driven(timings, exact(drive)) if at else timings
            timings = [*{*self.served(timings, self.windows(windows), exact(service))}]
        return self.ended(timings)


SCHEDULE = "begin end distance duration cost visits"


def timed_cost(
    problem: Problem, vehicle: Vehicle, route: list[int], stated: Json, trusted: float
) -> tuple[float, float]:
    """The cost of a route at the times that it states, and what their tolerance is worth.

    Rules of a user's own add the `trusted` amount.
    """
    begin, end, *figures = (figure(stated[key]) for key in SCHEDULE.split()[:-1])
    ids, times = [location.id for location in problem.locations], StatedTimes(problem)
    nodes = [position(ids, visit["id"]) for visit in stated["visits"] if visit["kind"] != "break"]
    require([v for v in nodes if v in problem.customers] == route, "differs from its schedule")
    require(nodes, "is empty")
    cost, distance, duration = route_cost(problem, vehicle, nodes)
    check_visits(problem, way := path_of(vehicle, nodes), stated["visits"])
    times.check(vehicle, steps_of(problem, vehicle, way), begin, end, stated["visits"])
    require(times.are_same(begin + figures[1], end), "states a false duration")
    if not times.are_same(begin + duration, end):
        require(times.is_by(end, begin + vehicle.max_duration), "takes too long as timed")
        duration = max(duration, end - begin)
        cost = cost_of(vehicle, distance, duration) + overtime(vehicle, duration)
    cost += trusted
    worth = (vehicle.time_cost + vehicle.overtime_cost) * times.slack(begin, end)
    require(agrees(figures[0], distance, 1e-10 * distance), "states a false distance")
    require(agrees(figures[2], cost, 1e-10 * cost + worth), "states a false cost")
    return cost, worth


def agrees(claim: float, value: float, noise: float) -> bool:
    return abs(claim - value) <= (0 if are_whole([claim, value]) and value < 1e15 else noise)


def check_visits(problem: Problem, way: list[int], visits: list[Json]) -> None:
    """Their kinds and loads. A break has the load of the visit before it."""
    kinds = dict.fromkeys(problem.customers, "stop")
    for nodes, _, shipped in problem.orders:
        kinds |= zip(nodes, ("pickup", "delivery"), strict=True) if shipped else ()
    loads, at = flat(on_board(problem, trip) for trip in trips_of(problem, way)), 0
    noise = [1e-10 * max(dimension) for dimension in transposed(loads)]
    for visit in visits:
        if visit["kind"] != "break":
            at += 1
            require(visit["kind"] == kinds.get(way[at], "reload"), "states a false kind of visit")
        expect(visit["kind"] != "break" or visit.get("id") is None, "gives a break an id")
        claims = [*map(figure, listed(visit["load"]))]
        is_right = len(claims) == len(noise) and all(map(agrees, claims, loads[at], noise))
        require(is_right, "states a false load")


class StatedTimes(NamedTuple):
    """Stated times are rounded themselves, so they have twice the slack, unless all are whole."""

    problem: Problem

    def slack(self, *times: Number) -> float:
        is_whole = self.problem.has_whole_times and are_whole(times)
        return 0.0 if is_whole else 2 * time_slack(float(max(times)))

    def are_same(self, first: Number, second: Number) -> bool:
        return first == second or abs(float(first) - second) <= self.slack(first, second) < inf

    def is_by(self, time: Number, latest: Number) -> bool:
        return time <= latest or self.are_same(time, latest)

    def may_start(self, start: float, arrival: float, windows: Iterable[Window]) -> bool:
        is_open = any(
            self.is_by(window[0], start) and self.is_by(start, window[1]) for window in windows
        )
        return is_open and self.is_by(arrival, start)

    def check(
        self, vehicle: Vehicle, steps: list[Step], begin: float, end: float, visits: list[Json]
    ) -> None:
        """Each time follows from the one before it, and each break is taken."""
        fault, (first, step, *later) = "cannot keep its times", steps
        require(self.may_start(begin, 0, first.windows), fault)
        now, drive = begin + first.service, step.drive
        choices = {vehicle.breaks}  # A schedule does not say which break is which.
        for visit in visits:
            arrival, start, leaves = (
                figure(visit[key]) for key in ("arrival", "start", "departure")
            )
            if visit["kind"] != "break" or not self.are_same(arrival, now):
                require(self.are_same(arrival, now + drive), fault)
                now, drive = now + drive, 0
            if visit["kind"] == "break":
                choices = {
                    left[:k] + left[k + 1 :]
                    for left in choices
                    for k, (duration, window) in enumerate(left)
                    if self.may_start(start, arrival, [window])
                    and self.are_same(start + duration, leaves)
                }
                require(choices, "states a break that its vehicle does not have")
            else:
                require(self.may_start(start, now, step.windows), fault)
                require(self.are_same(leaves, start + step.service), fault)
                drive = (step := later.pop(0)).drive
            now = leaves
        require(vehicle.end is not None or self.are_same(end, now), fault)
        require(self.may_start(end, now + drive, step.windows), fault)
        # The breaks that it does not list must fit before the route or after it.
        is_whole = self.problem.has_whole_times and are_whole([begin, end])
        deadline, on_shift = (
            float if is_whole else with_twice_the_slack,
            min(vehicle.shift[0], begin),
        )
        busy = [Step(0, [(begin, begin)], end - begin)]
        fits = any(Clock(left, on_shift, deadline).shortest(busy)[0] < inf for left in choices)
        require(fits, f"{fault} and take its breaks")


def with_twice_the_slack(time: Number) -> float:
    return float(time) + 2 * time_slack(float(time))


# ---------------------------------------------------------------------------------------- 4. Prices

MOST_COST, MOST_PRICE, MOST_TICKS, MOST_LEVELS = 2**40, 2**36, 2**30, 2**14

#: Whole numbers; a limit among them may be inf.
Ints: TypeAlias = list[Any]
#: A test of a value in a certificate.
Form: TypeAlias = Callable[[Any], bool]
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
        loading = float(vehicle.time_cost) * float(problem.locations[vehicle.start].service)
        to_begin = 0 if vehicle.reloads else float(vehicle.fixed_cost) + loading
        alike = (
            vehicle.capacity,
            vehicle.distance_cost,
            vehicle.time_cost,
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
            starts={*pool.starts, vehicle.start, *vehicle.reloads},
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


def leaf_bound(problem: Problem, pools: list[Pool], missing: int, leaf: Json, path: Sides) -> Any:
    """What each plan of this leaf collects in prices, less the most that its trips can gain."""
    prices, unit, dimension = [0, *leaf["prices"]], leaf["unit"], leaf["measure"]
    cuts, fees = (
        [(cut["customers"], cut["price"]) for cut in leaf["cuts"]],
        [*leaf["vehicle_prices"]],
    )

    worths = [order.worth(prices) for order in problem.orders]
    collected = least_total(problem, worths, lambda prize: in_units(float(prize), unit), missing)
    required = flat(order.nodes for order in problem.orders if order.prize is None)
    certain = {v for v in required if problem.locations[v].group is None}
    room = max(problem.load_limits(vehicle)[dimension] for vehicle in problem.fleet)
    for members, price in cuts if not missing else ():
        loads = [problem.loads[dimension][v] for v in members if v in certain]
        collected += 2 * price * trips_needed(loads, room)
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


def widened(capacity: Number) -> Number:
    """More than a trip can serve, even if split deliveries fall short by their tolerance."""
    return capacity * (1 + 2 * TOLERANCE)


class Resource(NamedTuple):
    """Something that only grows along an ng-route: its load, or a clock. Lists go by node.

    At its first stop v, an ng-route has max(opens[v], firsts[v]). Going on from u to v turns x into
    max(opens[v], x + steps[u][v]). It never passes closes[v], and may end at v up to lasts[v].
    """

    firsts: Ints
    opens: Ints
    closes: Ints
    lasts: Ints
    steps: list[Ints]

    def backward(self) -> Resource:
        """The same limits for an ng-route read from its end. It has −x for the largest x."""
        limits = self.lasts, self.closes, self.opens, self.firsts
        return Resource._make([*([-x for x in limit] for limit in limits), transposed(self.steps)])


class Graph(NamedTuple):
    """The ng-routes of one pool over the customers that it may serve, at reduced costs."""

    customers: Sequence[int]
    starts: Ints
    arcs: list[Ints]
    ends: Ints
    #: The resource that grows with every arc, and the other one.
    level: Resource
    clock: Resource
    #: If these are the time and the duration, and waiting counts: the clock's ticks for each level.
    ratio: int = 0

    def backward(self) -> Graph:
        """The same ng-routes from their ends. Waiting does not count here."""
        resources = self.level.backward(), self.clock.backward()
        return Graph(self.customers, self.ends, transposed(self.arcs), self.starts, *resources)


def graph_of(problem: Problem, leaf: Json, pool: Pool, earned: Ints, fee: int, most: int) -> Graph:
    """Costs are multiplied in doubles, as those of a plan are, and rounded down to whole units."""
    unit, nodes, speed = leaf["unit"], range(len(earned)), float(problem.speed)
    rate, wage = float(pool.vehicle.distance_cost), float(pool.vehicle.time_cost)

    def leg(u: int, v: int) -> int:
        if (distance := problem.distances.doubles[u][v]) == inf:
            return MOST_COST
        timed = in_units(wage * (problem.spans.doubles[u][v] / speed), unit) if wage else 0
        return min(MOST_COST, in_units(rate * distance, unit) + timed)

    visits = [in_units(wage * float(problem.locations[v].service), unit) for v in nodes]
    firsts = [in_units(pool.to_begin, unit) + min(leg(d, v) for d in pool.starts) for v in nodes]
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


def as_integers(rows: Sequence[Sequence[Number]]) -> tuple[list[list[Any]], int]:
    """Doubles times their largest denominator, which is a power of two. Integers are quicker."""
    scale = max((Fraction(x).denominator for x in flat(rows) if x < inf), default=1)
    expect(scale < 2**500, "the problem has numbers that are too close to 0")
    return [[int(value * scale) if value < inf else inf for value in row] for row in rows], scale


def clock_of(problem: Problem, pool: Pool, clock: Json | None) -> Resource:
    """Times in whole ticks. Sums are taken in doubles, and rounded so that every trip passes."""
    vehicle, nodes = pool.vehicle, range(problem.customers.stop)
    if clock is None:
        zeros = [0] * len(nodes)
        return Resource(zeros, zeros, zeros, zeros, [zeros] * len(nodes))
    locations, spans, speed = problem.locations, problem.spans.doubles, float(problem.speed)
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
        """Its entries in firsts, opens, closes and lasts. An open route ends at v itself."""
        begins = {d: float(max(hours[d][0], locations[v].release)) for d in pool.starts}
        deadlines = {d: up(hours[d][1]) for d in pool.ends} or {v: up(shift[1])}
        return [
            down(min(time + service[d] + spans[d][v] / speed for d, time in begins.items())),
            down(max(hours[v][0], min(begins.values()))),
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


def conform(data: Json, **forms: Form) -> Json:
    for key in [*forms, *data]:
        require(key in forms, f"the certificate's key {key!r:.40} is unknown")
        require(key in data and forms[key](data[key]), f"the certificate's {key!r} is malformed")
    return data


def object_of(**forms: Form) -> Form:
    return lambda value: (
        type(value) is dict and {*value} == {*forms} and all(forms[k](value[k]) for k in value)
    )


def list_of(form: Form, *sizes: int) -> Form:
    return lambda value: (
        type(value) is list and (not sizes or len(value) in sizes) and all(map(form, value))
    )


def set_of(problem: Problem, *sizes: int) -> Form:
    are_customers = list_of(whole(1, len(problem.customers)), *sizes)
    return lambda value: are_customers(value) and len(set(value)) == len(value)


def whole(least: int, most: int) -> Form:
    return lambda value: type(value) is int and least <= value <= most


def is_power_of_two(value: Any) -> bool:
    return (
        type(value) in (int, float)
        and 2**-900 <= value <= 2**900
        and value == 2 ** (frexp(value)[1] - 1)
    )


def is_text(value: Any) -> bool:
    return type(value) is str


def anything(_: Any) -> bool:
    return True


# ------------------------------------------------------------------------------------- 5. ng-routes

#: An ng-route so far: its cost, its clock and its lead, and as bits the customers that it
#: remembers and its odd subset rows. Where waiting counts, it began at −lead at the latest.
Label: TypeAlias = tuple[int, int, Any, int, int]
#: For each customer, the level, the clock and the cost of the ng-routes to it that no other beats.
Found: TypeAlias = dict[int, list[tuple[Any, Any, Any]]]


def cheapest_ng_routes(
    graph: Graph, neighbours: list[Ints], rows: list[Json]
) -> list[tuple[int, Any]]:
    """Each customer, with the least of 0 and the costs of the ng-routes that end there.

    Only the last search counts. Those before it keep fewer rules, so they are quick. Each runs in
    the other direction than the next, and so tells it the least that the rest can cost.
    """
    rows = sorted((row for row in rows if row["price"]), key=lambda row: -row["price"])
    stages = [
        ([neighbour[:2] for neighbour in neighbours], rows[:0]),
        (neighbours, rows[: len(rows) // 2]),
    ]
    stages += [(neighbours, rows)] if rows else []
    found: Found = {v: [(-inf, -inf, -inf)] for v in graph.customers}
    for number, stage in enumerate(stages, start=1):
        found = search(graph.backward() if (len(stages) - number) % 2 else graph, *stage, found)
    levels, times = graph.level.lasts, graph.clock.lasts
    costs = {v: [c for x, t, c in found[v] if x <= levels[v] and t <= times[v]] for v in found}
    return [(v, min(0, min(own, default=inf) + graph.ends[v])) for v, own in costs.items()]


def search(graph: Graph, neighbours: list[Ints], rows: list[Json], rests: Found) -> Found:
    """Build the ng-routes level by level, but for those that are beaten or cannot end below 0."""
    customers, starts, arcs, _, load, clock, ratio = graph
    # By customer, as bits: its neighbours, the rows that it is in, and those that it keeps in mind.
    near, nodes = [bits(neighbour) for neighbour in neighbours], range(len(neighbours))
    flips = [bits(k for k, row in enumerate(rows) if v in row["customers"]) for v in nodes]
    keeps = [flips[v] | bits(k for k, row in enumerate(rows) if v in row["memory"]) for v in nodes]
    charge = cache(lambda odd: sum(row["price"] for k, row in enumerate(rows) if odd >> k & 1))
    # By customer, the least that the rest of an ng-route costs after a level, and after a time.
    rest_by_level = {v: least_within((x, cost) for x, _, cost in rests[v]) for v in customers}
    rest_by_clock = {v: least_within((t, cost) for _, t, cost in rests[v]) for v in customers}
    least_step = {v: min(load.steps[u][v] for u in customers) for v in customers}
    waiting: dict[int, dict[int, list[Label]]] = defaultdict(lambda: defaultdict(list))
    fronts: dict[int, list[Label]] = {
        v: [] for v in customers
    }  # The kept ng-routes, cheapest first.
    unbeatable = dict.fromkeys(customers, inf)  # The cost of one that beats every dearer one.

    def ceiling(v: int, level: int) -> Any:
        """An ng-route that reaches v at this level or above is of use only if it costs less."""
        return min(unbeatable[v], -rest_by_level[v](-level))

    def keep(v: int, label: Label) -> bool:
        """Unless a kept ng-route is as early, remembers no more, and as cheap whatever follows."""
        cost, time, lead, memory, odd = label
        forgotten, even = ~memory, ~odd
        for its_cost, its_time, its_lead, its_memory, its_odd in fronts[v]:
            if its_cost > cost:
                break
            is_as_free = its_time <= time and not its_memory & forgotten and its_lead <= lead
            if is_as_free and its_cost + charge(its_odd & even) <= cost:
                return False
        insort(fronts[v], label)
        if (time, lead, memory, odd) == (clock.opens[v], -inf, 1 << v, 0):
            unbeatable[v] = cost
        return True

    def arrive(v: int, level: int, cost: int, time: int, lead: Any, memory: int, odd: int) -> None:
        time = max(clock.opens[v], time)
        if ratio:
            time = max(time, ratio * level + lead)
            lead = max(lead, time - ratio * (load.closes[v] + 1))
        # The rest has paid for the subset rows at v, so they are charged after this test.
        if time <= clock.closes[v] and cost < -rest_by_clock[v](-time):
            cost, odd = cost + charge(odd & flips[v]), (odd & keeps[v]) ^ flips[v]
            waiting[level][v].append((cost, time, lead, (memory & near[v]) | 1 << v, odd))

    def extend(u: int, v: int, level: int, labels: list[Label]) -> None:
        """Go on to v with each of these ng-routes to u, which come cheapest first."""
        level, arc = max(load.opens[v], level + load.steps[u][v]), arcs[u][v]
        limit = ceiling(v, level) if level <= load.closes[v] else -inf
        for cost, time, lead, memory, odd in labels:
            if cost + arc >= limit:
                break
            if not memory >> v & 1:
                arrive(v, level, cost + arc, time + clock.steps[u][v], lead, memory, odd)

    for v in customers:
        if (level := max(load.opens[v], load.firsts[v])) <= load.closes[v]:
            arrive(v, level, starts[v], clock.firsts[v], -inf, 0, 0)
    found: Found = {v: [] for v in customers}
    while waiting:
        level = min(waiting)
        ceilings = [(v, ceiling(v, level + least_step[v])) for v in customers]
        for u, labels in waiting.pop(level).items():
            if kept := [label for label in sorted(labels) if keep(u, label)]:
                found[u] += [(level, time, cost) for cost, time, *_ in kept]
                cheapest, row = kept[0][0], arcs[u]
                for v in [v for v, limit in ceilings if cheapest + row[v] < limit]:
                    extend(u, v, level, kept)
    return found


def least_within(points: Iterable[tuple[Any, Any]]) -> Callable[[Any], Any]:
    """For pairs of an amount and a cost: the least cost of those with at most a given amount."""
    amounts, costs = [], [inf]
    for used, cost in sorted(points):
        if cost < costs[-1]:
            amounts.append(used)
            costs.append(cost)
    return lambda most: costs[bisect_right(amounts, most)]


def bits(positions: Iterable[int]) -> int:
    return sum(1 << position for position in positions)


# ---------------------------------------------------------------------------------- 6. CVRP bounds


def radial_bound(problem: Problem) -> Number:
    """Where the farthest customers fill more than j vehicles, j + 1 routes go at least so far."""
    out, back = problem.distances.ways_from(0), problem.distances.ways_to(0)
    customers = sorted(problem.customers, key=lambda v: out[v] + back[v], reverse=True)
    room = widened(problem.load_limits(problem.fleet[0])[0])
    routes = [
        max(1, ceil(load / room)) for load in accumulate(problem.loads[0][v] for v in customers)
    ]
    further = [after - before for before, after in pairwise([0, *routes])]
    return sum(count * (out[v] + back[v]) for v, count in zip(customers, further, strict=True))


def tree_bound(problem: Problem) -> Number:
    """Without the last arc of each route, a plan still connects all nodes."""
    rows, columns = problem.distances.rows, problem.distances.columns
    links = {v: min(rows[0][v], columns[0][v]) for v in problem.customers}
    tree: Number = 0
    while links:  # Prim's algorithm.
        tree += links.pop(u := min(links, key=links.__getitem__))
        links = {v: min(link, rows[u][v], columns[u][v]) for v, link in links.items()}
    demands, room = problem.loads[0][1:], problem.load_limits(problem.fleet[0])[0]
    returns = sorted(columns[0][1:])
    if problem.splittable and returns:
        return tree + returns[0] * max(1, ceil(sum(demands) / widened(room)))
    return tree + sum(returns[: trips_needed(demands, room)])


def exhaustive_bound(problem: Problem) -> Number:
    """The optimum: the best route through each set of customers, and then the best partition."""
    require(len(problem.customers) <= 14, "exhaustive search is for up to 14 customers")
    (vehicle,), (cost, scale) = problem.fleet, as_integers(problem.distances.rows)
    room, longest = (  # vrtg adds these up in doubles, and so lets them pass by a little more.
        limit if is_whole else tolerated(limit, False) * Fraction(1 + 1e-14)
        for limit, is_whole in [
            (vehicle.capacity[0], problem.whole_dimensions[0]),
            (vehicle.max_duration, problem.has_whole_times),
        ]
    )

    @cache
    def path(visited: int, last: int) -> Any:
        """Held and Karp: from the depot through a set, in which bit v stands for customer v."""
        before = visited ^ 1 << last
        paths = [path(before, u) + cost[u][last] for u in problem.customers if before >> u & 1]
        return min(paths, default=cost[0][last])

    @cache
    def route(visited: int) -> Any:
        trip = [v for v in problem.customers if visited >> v & 1]
        if sum(problem.loads[0][v] for v in trip) > room:
            return inf
        best = min(path(visited, v) + cost[v][0] for v in trip)
        service = sum(problem.locations[v].service for v in trip)
        return best if best <= (longest - service) * scale else inf

    @cache
    def partition(visited: int, vehicles: Number) -> Any:
        """One route serves the first customer, and leaves a `rest` to the other vehicles."""
        if not visited or not vehicles:
            return inf if visited else 0
        others = rest = visited & (visited - 1)
        best, fewer = route(visited), vehicles - 1
        while rest:
            if (first := route(visited ^ rest)) < best:
                best = min(best, first + partition(rest, fewer))
            rest = (rest - 1) & others
        return best

    vehicles = int(vehicle.count) if vehicle.count < len(problem.customers) else inf
    return partition(bits(problem.customers), vehicles) / Fraction(scale)


CVRP_BOUNDS = {"radial": radial_bound, "tree": tree_bound, "exhaustive": exhaustive_bound}

# --------------------------------------------------------------------------------- 7. Tiny problems


#: Its cost, and its stops and reloads.
Route: TypeAlias = tuple[float, tuple[int, ...]]
#: A vehicle type's number, and a set of stops in which bit v stands for stop v.
Part: TypeAlias = tuple[int, int]
#: Of the relaxation: the best route for each part, and the least cost to serve each set of stops.
RelaxedBest: TypeAlias = tuple[dict[Part, Route], dict[int, float]]


def least_costs(problem: Problem, missing: int, cost: float) -> tuple[float, float]:
    """Of the plans that leave out at most `missing` required orders: in the relaxation, and under
    all rules. `cost` is that of such a plan, or inf.
    """
    best = problem.relaxed_best if missing else relaxed_best(problem, cost)
    least = min((total for total, *_ in servable(problem, best, missing)), default=inf)
    for cheaper in cheaper_plans(problem, best, missing * problem.allow_unserved, cost):
        if (cost := cheaper) <= least * ROUNDING:
            break
    return least, cost


def fewest_missing(problem: Problem, missing: int) -> int:
    """No plan leaves out fewer required orders. One leaves out `missing`."""
    for fewer in range(missing):
        if next(cheaper_plans(problem, problem.relaxed_best, fewer, inf), inf) < inf:
            return fewer
    return missing


def servable(problem: Problem, best: RelaxedBest, missing: int) -> Iterator[tuple[Any, int, float]]:
    """The sets of stops that a plan may serve, as the least total, the set, and its prizes."""
    for served, cost in best[1].items():
        counts = [(order, (served & bits(order.nodes)).bit_count()) for order in problem.orders]
        prizes = [order.prize for order, count in counts if not count]
        if prizes.count(None) <= missing and all(n <= 1 or order.shipped for order, n in counts):
            yield cost + (paid := fsum(prize or 0 for prize in prizes)), served, paid


def cheaper_plans(
    problem: Problem, best: RelaxedBest, missing: int, cost: float
) -> Iterator[float]:
    """The costs of ever cheaper valid plans below `cost`, down to the optimum.

    This is branch and bound. A plan costs at least its prizes and what its routes cost alone, and
    a route at least what it costs in the relaxation. `route_cost` and `plan_cost` judge the rest.
    """
    (routes, plans), labelling = (
        best,
        cache(lambda number: labels_of(problem, problem.fleet[number])),
    )
    ranked = cache(lambda part: ranked_routes(problem, part, routes[part], labelling(part[0])))

    def divided(spent: float, left: int, parts: list[Part]) -> Iterator[list[Part]]:
        """The next part has the first stop that is left."""
        if not left:
            yield parts
        used = Counter(number for number, _ in parts)
        options = [
            (price + plans.get(left ^ stops, inf), price, (number, stops))
            for (number, stops), (price, _) in (routes.items() if left else ())
            if stops & left & -left and not stops & ~left
            if used[number] < problem.fleet[number].count
        ]
        for least, price, part in sorted(options):
            if (spent + least) * ROUNDING < cost:
                yield from divided(spent + price, left ^ part[1], [*parts, part])

    def candidates(parts: list[Part], prizes: float) -> Iterator[Sequence[Route]]:
        """First the cheapest route of each part, and then any others that may still pay."""
        floors, first = [routes[part][0] for part in parts], list[Route]()

        def affordable(at: int) -> Iterator[Route]:
            return ranked(parts[at])(cost / ROUNDING - prizes - fsum(floors) + floors[at])

        for at in range(len(parts)):
            if (route := next(affordable(at), None)) is None:
                return
            floors[at], first = route[0], [*first, route]
        yield first
        yield from product(*map(affordable, range(len(parts))))

    for _, served, prizes in sorted(servable(problem, best, missing)):
        for parts in divided(prizes, served, []):
            is_allowed = not sharing_fault(problem, [stops for _, stops in parts])
            for plan in candidates(parts, prizes) if is_allowed else ():
                if (prizes + fsum(price for price, _ in plan)) * ROUNDING < cost:
                    names = [{"vehicle": problem.fleet[number].name} for number, _ in parts]
                    ids = [[problem.locations[v].id for v in nodes] for _, nodes in plan]
                    with suppress(InvalidError):
                        if (
                            true := plan_cost(problem, {"routes": ids, "schedule": names})[0]
                        ) < cost:
                            yield (cost := true)


def ranked_routes(
    problem: Problem, part: Part, relaxed: Route, onward: Onward
) -> Callable[[float], Iterator[Route]]:
    """For a limit on their cost, the valid routes of a part at their true cost, cheapest first.

    The queue has beginnings, whole routes and judged routes, each by the least that it can cost.
    """
    vehicle, stops = problem.fleet[part[0]], part[1]
    queue: list[tuple[float, int, str, Any]] = [(-inf, 0, "whole", relaxed[1])]
    found, ties = list[Route](), iter(range(-1, -(2**62), -1))

    def push(least: float, kind: str, entry: Any) -> None:
        if least < inf:
            heappush(queue, (least, next(ties), kind, entry))

    @cache
    def rest(left: int, u: int) -> float:
        """From leaving u to the route's end, if times and loads are ignored."""
        if not left:
            end = u if vehicle.end is None else vehicle.end
            return leg_cost(problem, vehicle, u, end, 0)
        heads = [v for v in problem.customers if left >> v & 1]
        heads += vehicle.reloads if u in problem.customers else ()
        return min(
            leg_cost(problem, vehicle, u, v, problem.locations[v].service)
            + rest(left & ~(1 << v), v)
            for v in heads
        )

    def step(kind: str, entry: Any) -> None:
        if kind == "judged":
            found.append(entry)
        elif kind == "whole":
            with suppress(InvalidError):
                cost = route_cost(problem, vehicle, [*entry])[0]
                push(-inf if cost <= relaxed[0] * ROUNDING else cost, "judged", (cost, entry))
        else:
            visited, fronts = entry
            (cost, nodes), longer = onward(visited, fronts, stops, lambda *_: inf)
            push(cost if visited == stops and nodes != relaxed[1] else inf, "whole", nodes)
            for v, labels in longer:
                so_far = min(
                    cost_of(vehicle, rounded(distance), rounded(max(busy, earliest + lead)))
                    for distance, (_, earliest, busy, lead), *_ in labels
                )
                served = visited | 1 << v
                push(so_far + rest(stops ^ served, v), "begun", (served, {v: labels}))

    def below(limit: float) -> Iterator[Route]:
        for rank in range(2**62):
            while len(found) <= rank and queue and max(relaxed[0], queue[0][0]) < limit:
                step(*heappop(queue)[2:])
            if len(found) <= rank or found[rank][0] >= limit:
                return
            yield found[rank]

    push(relaxed[0], "begun", (0, {}))
    return below


def leg_cost(problem: Problem, vehicle: Vehicle, u: int, v: int, service: Number) -> float:
    distance, time = problem.distances.doubles[u][v], service + problem.drive(u, v)
    return vehicle.distance_cost * distance + vehicle.time_cost * time if distance < inf else inf


def relaxed_best(problem: Problem, ceiling: float) -> RelaxedBest:
    """Given the cost of a plan that leaves out nothing, it may lack what only dearer plans have."""
    require(len(problem.customers) <= 8, "exhaustive search is for problems of up to 8 stops")
    routes, plans = dict[Part, Route](), {0: 0.0}
    rest, most = least_rest(problem), ceiling * (1 + 1e-9)

    @cache
    def routes_of(vehicle: Vehicle) -> dict[int, Route]:
        left = rest(vehicle)
        return best_routes(problem, vehicle, lambda *at: most - left(*at) if most < inf else inf)

    for number, vehicle in enumerate(problem.fleet):
        for _ in range(int(min(vehicle.count, len(problem.customers)))):
            own = routes_of(replace(vehicle, name="", count=1))
            routes |= {(number, stops): route for stops, route in own.items()}
            for (served, cost), (more, (price, _)) in product([*plans.items()], own.items()):
                if not served & more:
                    plans[served | more] = min(plans.get(served | more, inf), cost + price)
    return routes, plans


def least_rest(problem: Problem) -> Callable[[Vehicle], Callable[[int, int], float]]:
    """For a vehicle, the stops served and the node that it has just reached: the least that its
    route, further routes and prizes cost from there on, if times, loads and shipments are ignored.
    """
    fleet = [replace(vehicle, name="", count=1) for vehicle in problem.fleet if vehicle.count]

    @cache
    def at_home(served: int) -> float:
        prizes = [order.prize for order in problem.orders if not served & bits(order.nodes)]
        routes = [vehicle.fixed_cost + driving(vehicle)(served, vehicle.start) for vehicle in fleet]
        return min([*routes, fsum(inf if prize is None else prize for prize in prizes)])

    @cache
    def driving(vehicle: Vehicle) -> Callable[[int, int], float]:
        @cache
        def leg(u: int, v: int) -> float:
            return leg_cost(problem, vehicle, u, v, problem.locations[u].service)

        @cache
        def rest(served: int, u: int) -> float:
            costs = [
                leg(u, v) + rest(served | 1 << v, v)
                for v in problem.customers
                if not served >> v & 1
            ]
            if u in problem.customers:
                costs += [leg(u, depot) + rest(served, depot) for depot in vehicle.reloads]
                costs.append(leg(u, u if vehicle.end is None else vehicle.end) + at_home(served))
            return min(costs, default=inf)

        return rest

    return driving


#: For the stops served and the stop just reached, the most that a route may have cost.
Budget: TypeAlias = Callable[[int, int], float]
#: It takes the stops served, the labels by their last stop, the stops allowed and a budget. It
#: gives the cheapest route that ends now, and each next stop with the labels that go on to it.
Onward: TypeAlias = Callable[
    [int, dict[int, Any], int, Budget], tuple[Route, list[tuple[int, Any]]]
]


def best_routes(problem: Problem, vehicle: Vehicle, budget: Budget) -> dict[int, Route]:
    """For each set of stops, the relaxation's cheapest route that keeps the `budget`."""
    onward, best = labels_of(problem, vehicle), dict[int, Route]()
    reached: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for visited in range(0, 1 << problem.customers.stop, 2):
        best[visited], longer = onward(visited, reached.pop(visited, {}), -1, budget)
        for v, labels in longer:
            reached[visited | 1 << v][v] += labels
    return {stops: route for stops, route in best.items() if route[0] < inf}


def labels_of(problem: Problem, vehicle: Vehicle) -> Onward:
    """How the routes of the relaxation grow.

    A label is a route so far: its distance, timing, trip and nodes. The trip is minus the time up
    to which it has waited for releases, then its highest load in each dimension, then its load.
    """
    locations, nodes, dimensions = (
        problem.locations,
        range(len(problem.locations)),
        len(vehicle.capacity),
    )
    clock, load_limits = (
        Clock(vehicle.breaks, vehicle.shift[0], problem.deadline),
        problem.load_limits(vehicle),
    )
    lengths = [[*map(exact, row)] for row in problem.distances.doubles]
    drives = [[exact(problem.drive(u, v)) for v in nodes] for u in nodes]
    windows, services = (
        [clock.windows(p.windows) for p in locations],
        [p.service for p in locations],
    )
    services, releases = [*map(exact, services)], [exact(p.release) for p in locations]
    demands = [[*map(exact, location.demand)] for location in locations]
    changes = [[int(Fraction(load) * 2**512) for load in change] for change in problem.changes]
    fixed_cost, rate, wage = map(
        float, (vehicle.fixed_cost, vehicle.distance_cost, vehicle.time_cost)
    )
    limited = [room < inf for room in load_limits[:dimensions]]
    farthest = float(tolerated(vehicle.max_distance, problem.distances.is_whole))
    longest = problem.longest(vehicle, 10 * float(problem.horizon(vehicle) + vehicle.max_duration))
    last = clock.windows([problem.hours(vehicle, vehicle.end)])

    def driven(labels: list[Any], u: int, v: int) -> Iterator[Any]:
        for distance, timing, trip, way in labels:
            if (length := distance + lengths[u][v]) < inf and rounded(length) <= farthest:
                yield length, clock.driven([timing], drives[u][v]), trip, way

    def begun(
        depot: int, left: int, distance: int, timings: list[Timing], way: Any
    ) -> Iterator[Any]:
        for release in {locations[v].release for v in problem.customers if left >> v & 1}:
            hours = clock.windows([overlap(problem.hours(vehicle, depot), (release, inf))])
            trip = -exact(release), *[0] * 2 * sum(limited)
            yield from (
                (distance, timing, trip, way)
                for timing in clock.served(timings, hours, services[depot])
            )

    def served(labels: list[Any], u: int, v: int, most: float) -> Iterator[Any]:
        demand, change, room = (
            [*compress(row, limited)] for row in (demands[v], changes[v], load_limits)
        )
        for distance, timings, (waited, *loads), way in driven(labels, u, v):
            most_time = most - fixed_cost - rate * rounded(distance)
            timings = [timing for timing in timings if wage * rounded(timing[2]) <= most_time]
            now = [*map(add, loads[len(room) :], change)]
            highest = [*map(max, map(add, loads, demand), now)]
            if releases[v] <= -waited and all(map(le, map(rounded, highest), map(float, room))):
                for timing in clock.served(timings, windows[v], services[v]):
                    yield distance, timing, (waited, *highest, *now), (*way, v)

    def may_follow(visited: int, u: int, v: int) -> bool:
        order = next(order for order in problem.orders if v in order.nodes)
        before = order.nodes[: order.nodes.index(v)] if order.shipped else ()
        may_collect = (
            u in problem.customers if any(locations[v].pickup) else not any(locations[u].pickup)
        )
        is_next = visited & bits(order.nodes) == bits(before)
        return (
            is_next
            and locations[v].skills <= vehicle.skills
            and (may_collect or not problem.backhauls)
        )

    shipments = [bits(order.nodes) for order in problem.orders if order.shipped]

    def onward(visited: int, reached: dict[int, Any], stops: int, budget: Budget) -> Any:
        best, left = (inf, ()), stops & ~visited
        if not visited:
            reached = {vehicle.start: [*begun(vehicle.start, left, 0, clock.first, ())]}
        fronts = {u: unbeaten(labels, vehicle) for u, labels in reached.items()}
        if visited and all(visited & both in (0, both) for both in shipments):
            reloading = defaultdict[int, list[Any]](list)
            for u, labels in fronts.items():
                end = u if vehicle.end is None else vehicle.end
                for length, timings, _, way in driven(labels, u, end):
                    duration, _ = clock.ended(clock.served(timings, last, 0))
                    if duration < inf and duration <= longest:
                        best = min(best, (cost_of(vehicle, rounded(length), duration), way))
                for depot in vehicle.reloads:
                    for length, timings, _, way in driven(labels, u, depot):
                        reloading[depot] += begun(depot, left, length, timings, (*way, depot))
            fronts |= {depot: unbeaten(labels, vehicle) for depot, labels in reloading.items()}
        longer = [
            (v, [*served(labels, u, v, budget(visited | 1 << v, v))])
            for (u, labels), v in product(fronts.items(), problem.customers)
            if labels and left >> v & 1 and may_follow(visited, u, v)
        ]
        return best, [(v, labels) for v, labels in longer if labels]

    return onward


def unbeaten(labels: list[Any], vehicle: Vehicle) -> list[Any]:
    """Without those for which another has the same breaks left, and needs no more of anything."""
    counts_duration = vehicle.time_cost or vehicle.max_duration < inf
    kept, fronts = [], defaultdict[Any, list[Any]](list)
    for label in sorted(labels):
        _, (left, earliest, *duration), trip, _ = label
        needs = earliest, *trip, *(duration if counts_duration else ())
        if not any(all(map(le, other, needs)) for other in fronts[left]):
            fronts[left].append(needs)
            kept.append(label)
    return kept


# ---------------------------------------------------------------------------------------- 8. Orders


def order_bound(problem: Problem, missing: int) -> Number:
    """The vehicles that the loads take, and the least that any plan spends on each order."""
    fleet, unservable = (
        [vehicle for vehicle in problem.fleet if vehicle.count],
        unservable_orders(problem),
    )
    if not fleet:
        return sum(order.prize or 0 for order in problem.orders)

    def total(by_node: list[Number], prize: Callable[[Number], Number]) -> Number:
        worths = [inf if order in unservable else order.worth(by_node) for order in problem.orders]
        return least_total(problem, worths, prize, missing)

    def with_service(charges: list[Number]) -> Number:
        wage = min(vehicle.time_cost for vehicle in fleet)
        costs = added([charges, [wage * location.service for location in problem.locations]])
        return total(costs, prize=lambda prize: prize)

    # What a plan must carry in each dimension, the k routes that this takes, and their fixed costs.
    needs: list[tuple[Number, Sequence[Number]]] = []
    for dimension, loads in enumerate(problem.loads):
        sizes = [inf if vehicle.reloads else (vehicle.capacity * 2)[dimension] for vehicle in fleet]
        needs.append((total(loads, prize=lambda _: 0), [size * (1 + TOLERANCE) for size in sizes]))
    counts = [
        len(problem.customers) if vehicle.count == inf else vehicle.count for vehicle in fleet
    ]
    ones, required = [1] * len(fleet), sum(order.prize is None for order in problem.orders)
    fewest = max(cheapest_cover(*need, counts, ones) for need in needs)
    k = max(int(required > missing), ceil(fewest * (1 - TOLERANCE)))
    needs.append((k, ones))
    to_begin = [
        vehicle.fixed_cost + vehicle.time_cost * problem.locations[vehicle.start].service
        for vehicle in fleet
    ]
    fixed = max(cheapest_cover(*need, counts, to_begin) for need in needs)

    # What is paid by the arc, with the rate of each type. A plan pays the sum over these meters.
    by_distance = [vehicle.distance_cost for vehicle in fleet]
    by_time = [vehicle.time_cost / Fraction(problem.speed) for vehicle in fleet]
    meters = [(problem.distances, by_distance), (problem.spans, by_time)]
    if problem.spans is problem.distances:
        meters = [(problem.distances, added([by_distance, by_time]))]
    arcs = [arc_charges(problem, fleet, *meter, k) for meter in meters]
    totals = [with_service(added(charges for charges, _ in arcs)) + sum(ends for _, ends in arcs)]
    for dimension in range(len(problem.loads)):
        radial = [radial_charges(problem, fleet, *meter, dimension) for meter in meters]
        totals.append(with_service(added(radial)))
    return fixed + max(totals)


def cheapest_cover(load: Number, *types: Sequence[Number]) -> Number:
    """The least cost to carry a load, by each type's size, count and cost. A part may be hired."""
    offers = [(min(size, load), count, cost) for size, count, cost in zip(*types, strict=True)]
    total: Number = 0
    for rate, most in sorted((cost / Fraction(s), s * count) for s, count, cost in offers if s):
        total, load = total + rate * min(load, most), max(0, load - most)
    return total


def arc_charges(
    problem: Problem, fleet: list[Vehicle], lengths: Matrix, rates: list[Number], k: int
) -> tuple[list[Number], Number]:
    """By node, half of its cheapest two arcs; and half of the cheapest k first and last arcs."""
    depots, half = problem.depots, Fraction(min(rates)) / 2
    into = [
        min(column[:v] + column[v + 1 :], default=inf) for v, column in enumerate(lengths.columns)
    ]
    if any(vehicle.end is None for vehicle in fleet):  # The last stop has only the arc into it.
        return [2 * half * finite(x) for x in into], 0
    onward = []  # If symmetric, a stop's two arcs lead to different locations, or both to a depot.
    for v, row in enumerate(lengths.rows):
        arcs = sorted([*row[:v], *row[v + 1 :], *(row[d] for d in depots if d != v), inf, inf])
        onward.append(arcs[1 if lengths.is_symmetric else 0])
    ends = added(
        sorted(min(rows[d][v] for d in depots) for v in problem.customers)[:k]
        for rows in (lengths.rows, lengths.columns)
    )
    return [half * finite(x) for x in added([into, onward])], half * sum(map(finite, ends))


def radial_charges(
    problem: Problem, fleet: list[Vehicle], lengths: Matrix, rates: list[Number], dimension: int
) -> list[Number]:
    """By node, the way from any depot and back, in the share of a vehicle that its load fills."""
    out, back = (
        [finite(min(column)) for column in transposed(map(ways, problem.depots))]
        for ways in (lengths.ways_from, lengths.ways_to)
    )
    types = [
        (0 if capacity == inf else rate / widened(capacity), vehicle.end is not None)
        for vehicle, rate in zip(fleet, rates, strict=True)
        if (capacity := (vehicle.capacity * 2)[dimension])
    ]
    return [
        load * min((rate * (out[v] + returns * back[v]) for rate, returns in types), default=0)
        for v, load in enumerate(problem.loads[dimension])
    ]


def added(rows: Iterable[Iterable[Number]]) -> list[Number]:
    return [sum(column) for column in transposed(rows)]


def finite(length: Number) -> Number:
    return 0 if length == inf else length


def unservable_orders(problem: Problem) -> set[Order]:
    """Those that no vehicle can serve. A group is served by any one of its stops."""
    idle, fleet = [Step(0, [ALWAYS], 0)], [vehicle for vehicle in problem.fleet if vehicle.count]
    fleet = [
        v
        for v in fleet
        if Clock(v.breaks, v.shift[0], with_twice_the_slack).shortest(idle)[0] < inf
    ]

    def is_unservable(order: Order) -> bool:
        trips = [order.nodes] if order.shipped else [(v,) for v in order.nodes]
        return not any(may_serve(problem, *pair) for pair in product(fleet, trips))

    return set(filter(is_unservable, problem.orders))


def least_way(problem: Problem, lengths: Matrix, u: int, v: int | None) -> float:
    """No way is shorter. An unrounded straight line has no shortcut, but for its last digits."""
    if v is None:
        return 0.0
    if lengths.rounding == "exact":
        return lengths.doubles[u][v] * (1 - (1e-7 if lengths.norm == "EARTH" else 1e-14))
    return float(lengths.ways_to(v)[u] if v in problem.depots else lengths.ways_from(u)[v])


def may_serve(problem: Problem, vehicle: Vehicle, trip: tuple[int, ...]) -> bool:
    """Whether one stop, or the two of a shipment, pass the tests of a route for them alone.

    Other stops only take more, but they may offer shortcuts and locations to rest. So this route
    takes the shortest ways, and may rest anywhere on them.
    """
    locations, first, last, speed = problem.locations, trip[0], trip[-1], float(problem.speed)
    legs = [(vehicle.start, first), (first, last), (last, vehicle.end)]
    distance = sum(least_way(problem, problem.distances, *leg) for leg in legs)
    if (
        trip_fault(problem, vehicle, trip)
        or distance == inf
        or distance > widened(vehicle.max_distance)
    ):
        return False
    out, on, back = (least_way(problem, problem.spans, *leg) / speed for leg in legs)
    begins, ends = (problem.hours(vehicle, depot) for depot in (vehicle.start, vehicle.end))
    loading, release = locations[vehicle.start].service, max(locations[v].release for v in trip)

    def by(time: Number, latest: Number) -> bool:
        return time < inf and time <= with_twice_the_slack(latest)

    def from_depot(depot: int) -> Number:
        opens, closes = problem.hours(vehicle, depot)
        begin = max(release, opens, 0 if depot == vehicle.start else begins[0] + loading)
        drive = least_way(problem, problem.spans, depot, first) / speed
        return begin + locations[depot].service + drive if by(begin, closes) else inf

    def done(v: int, arrival: Number) -> Number:
        starts = [
            max(arrival, window[0]) for window in locations[v].windows if by(arrival, window[1])
        ]
        return min(starts, default=inf) + locations[v].service

    def delivered(arrival: Number) -> Number:
        return done(last, arrival) if first != last else arrival

    def end_from(arrival: Number) -> Number:
        return max(delivered(done(first, arrival) + on) + back, ends[0])

    def after(rest: tuple[Number, Window], now: Number, drive: Number = 0) -> Number:
        duration, (opens, closes) = rest
        return max(now + drive, opens) + duration if by(now, closes) else inf

    def fits_before(rest: tuple[Number, Window]) -> bool:
        begin = after(rest, vehicle.shift[0])
        return by(begin, begins[1]) and by(end_from(max(arrival, begin + loading + out)), ends[1])

    def fits_inside(rest: tuple[Number, Window]) -> bool:
        way_out = end_from(max(arrival, after(rest, begins[0], loading + out)))
        way_on = delivered(after(rest, done(first, arrival), on)) + back
        way_back = after(rest, delivered(done(first, arrival) + on), back)
        return by(min(way_out, way_on, way_back), ends[1])

    arrival = min(map(from_depot, (vehicle.start, *vehicle.reloads)))
    end = end_from(arrival := max(arrival, begins[0] + loading + out))
    if not (by(*begins) and by(end, ends[1])):
        return False
    due = [rest for rest in vehicle.breaks if not by(end, rest[1][1])]
    inside = [rest for rest in due if not fits_before(rest)]
    work = loading + out + on + back + sum(locations[v].service for v in trip)
    busy = work + sum(duration for duration, _ in inside)
    rested = max(vehicle.shift[0] + work + sum(duration for duration, _ in due), begins[0] + busy)
    horizon = max(
        max(location.release, *(w[0] for w in location.windows))
        for location in locations[1 : problem.customers.stop]
    )
    longest = widened(vehicle.max_duration) + 4 * time_slack(float(end + horizon))
    is_short = max(busy, end - begins[1]) <= longest
    return is_short and by(rested, ends[1]) and all(map(fits_inside, inside))


def least_missing(problem: Problem) -> int:
    """The required orders that are unservable, and those that then find no room in the fleet."""
    unservable, required = (
        unservable_orders(problem),
        [o for o in problem.orders if o.prize is None],
    )
    served = len(required)
    for dimension, by_node in enumerate(problem.loads):
        types = [
            (vehicle, (vehicle.capacity * 2)[dimension])
            for vehicle in problem.fleet
            if vehicle.count
        ]
        room = sum(
            size * (inf if vehicle.reloads else vehicle.count) for vehicle, size in types if size
        )
        lightest = sorted(order.worth(by_node) for order in required if order not in unservable)
        served = min(served, sum(load <= widened(room) for load in accumulate(lightest)))
    return len(required) - served


# ----------------------------------------------------------------------------------------- 9. Files

MOST_LOCATIONS = 500
#: What a file of the wrong shape raises.
DAMAGE = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError
EXPORT = "`vrtg export`, with the plan's flags, makes a JSON file that this checker reads"
TIMES_OF_DAY = "window", "windows", "shift"
STOP = "at demand pickup service windows release skills data"
VEHICLE = """count capacity start end shift max_duration max_distance fixed_cost distance_cost
    time_cost skills reloads breaks regular_duration overtime_cost data"""


def read_problem(data: Any) -> Problem:
    flags = ["splittable", "backhauls", "allow_unserved"]
    data = entries(data, "the problem", "depots fleet", "name stops shipments travel rules", *flags)
    depots = [entries(depot, "a depot", "id", "at window service") for depot in data["depots"]]
    fleet = [entries(vehicle, "a vehicle", "name", VEHICLE) for vehicle in data["fleet"]]
    stops = [entries(stop, "a stop", "id", STOP, "prize group") for stop in data.get("stops", [])]
    loads = [stop.get(key) for stop in stops + fleet for key in ("demand", "pickup", "capacity")]
    groups: dict[Any, Order] = {}
    for v, stop in enumerate(stops, start=1):
        with about(f"{stop['id']!r}:"):
            prize = amount(stop["prize"]) if "prize" in stop else None
        order = groups.get(key := stop.get("group", (v,)), Order((), prize))
        expect(order.prize == prize, f"the stops of the group {key!r} differ in their prize")
        groups[key] = Order((*order.nodes, v), prize)
    shipments = data.get("shipments", [])
    shipments = [
        entries(shipment, "a shipment", "pickup delivery amount", "prize") for shipment in shipments
    ]
    loads += [shipment["amount"] for shipment in shipments]
    dimensions = max((len(load) for load in loads if isinstance(load, list)), default=1)

    def load(value: Any, each: Callable[[Any], Number] = amount) -> Load:
        values = listed(value or [value] * dimensions)
        expect(
            len(values) == dimensions, f"the load {value!r} does not have {dimensions} dimensions"
        )
        return tuple(map(each, values))

    orders = [*groups.values()]
    for shipment in shipments:
        stops += [entries(shipment[end], f"a {end}", "id", STOP) for end in ("pickup", "delivery")]
        with about(f"the shipment to {stops[-1]['id']!r}:"):
            prize = amount(shipment["prize"]) if "prize" in shipment else None
            orders.append(Order((len(stops) - 1, len(stops)), prize, load(shipment["amount"])))
    expect(depots and fleet, "a problem needs a depot and a vehicle")
    ids = [part["id"] for part in (depots[0], *stops, *depots[1:])]
    expect(
        len(ids) <= MOST_LOCATIONS, f"it has {len(ids)} locations, and may have {MOST_LOCATIONS}"
    )
    for names in ids, [vehicle["name"] for vehicle in fleet]:
        expect(
            len({*map(str, names)}) == len(names), "two locations or vehicles have the same name"
        )

    for vehicle in fleet:
        is_complete = "regular_duration" in vehicle or not vehicle.get("overtime_cost")
        expect(is_complete, "a vehicle has an overtime_cost, but no regular_duration")

    def depot(name: Any) -> int:
        expect(name in [depot["id"] for depot in depots], f"the depot {name!r} is unknown")
        return ids.index(name)

    def together(data: Any) -> frozenset[int]:
        expect(isinstance(data, dict) and data.get("rule") == "together", "a rule is unknown")
        names, known = entries(data, "a rule", "rule stops")["stops"], ids[1 : len(stops) + 1]
        expect(all(name in known for name in names), "a rule names an unknown stop")
        expect(len({*names}) == len(names) >= 2, "a rule needs two or more stops, each once")
        return frozenset(map(ids.index, names))

    def rest(data: Any) -> tuple[Number, Window]:
        entries(data, "a break", "duration window")
        return amount(data["duration"]), window(data["window"])

    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(["service", "release", "fixed_cost", "distance_cost", "time_cost"], amount),
        **dict.fromkeys(["id", "name", "group"], str),
        **dict.fromkeys(["demand", "pickup"], load),
        **dict.fromkeys(["count", "max_duration", "max_distance", "regular_duration"], limit),
        "overtime_cost": amount,
        **dict.fromkeys(["start", "end"], lambda value: None if value is None else depot(value)),
        "capacity": lambda value: load(value, limit),
        "shift": window,
        "windows": lambda value: tuple(
            map(window, value if value and type(value[0]) is list else [value])
        ),
        "skills": lambda value: frozenset(listed(value)),
        "reloads": lambda value: tuple(map(depot, listed(value))),
        "breaks": lambda value: tuple(map(rest, value)),
    }

    def read(part: Json, **defaults: Any) -> Json:
        part = defaults | part
        with about(f"{part.get('id', part.get('name'))!r}:"):
            expect(isinstance(part.get("data", {}), dict), "its data must be an object")
            keys = part.keys() - {"at", "prize", "window", "data"}
            return {key: readers[key](part[key]) for key in sorted(keys)}

    locations, home = [depots[0], *stops, *depots[1:]], ids[0]
    distances, spans, speed = read_travel(data.get("travel", {}), locations)
    return Problem(
        [
            Location(**read(location, demand=0, pickup=0, windows=location.get("window", [])))
            for location in locations
        ],
        range(1, len(stops) + 1),
        orders,
        [
            Vehicle(**read(vehicle, capacity=None, end=vehicle.get("start", home)))
            for vehicle in fleet
        ],
        distances,
        spans,
        speed,
        **{flag: truth(data.get(flag, False)) for flag in flags},
        together=tuple(map(together, data.get("rules", []))),
        has_windows=any(
            location.get(key) for location in locations + fleet for key in TIMES_OF_DAY
        ),
    )


def read_travel(data: Any, locations: list[Json]) -> tuple[Matrix, Matrix, Number]:
    """An arc that is forbidden in one of the two matrices is forbidden in both."""
    travel = entries(data, "travel", "", "speed geographic rounding ids distances durations")
    expect(speed := amount(travel.get("speed", 1)), "the speed is 0")
    tables: Json = {key: travel[key] for key in ("distances", "durations") if key in travel}
    for rows in tables.values():
        is_square = {len(travel.get("ids", [])), *map(len, rows)} == {len(rows)}
        expect(is_square, "a matrix needs a row and a column for each of the ids")
    order = [travel["ids"].index(location["id"]) for location in locations] if tables else []

    def entry(key: str, u: int, v: int) -> float:
        is_allowed = u == v or all(limit(rows[u][v]) < inf for rows in tables.values())
        return inf if not is_allowed else 0.0 if u == v else float(tables[key][u][v])

    given = {key: Matrix([[entry(key, u, v) for v in order] for u in order]) for key in tables}
    if "distances" not in given:
        norm = "EARTH" if truth(travel.get("geographic", False)) else "EUC"
        points, rounding = (
            [location["at"] for location in locations],
            travel.get("rounding", "exact"),
        )
        given["distances"] = Matrix(between(points, norm, ROUNDINGS[rounding]), rounding, norm)
    return given["distances"], given.get("durations", given["distances"]), speed


ROUNDINGS: dict[str, Callable[[float], float]] = {
    "exact": lambda length: length,
    "nearest": lambda length: floor(length + 0.5),
    "tenths": lambda length: floor(length * 10) / 10,
}
#: A distance, from the differences of three coordinates.
NORMS: dict[str, Callable[[float, float, float], float]] = {
    **dict.fromkeys(["EUC", "EXACT", "CEIL"], lambda x, y, z: sqrt(x * x + y * y + z * z)),
    "MAN": lambda x, y, z: x + y + z,
    "MAX": max,
    "ATT": lambda x, y, z: sqrt((x * x + y * y + z * z) / 10),
    "GEO": lambda x, y, z: 2 * 6378.388 * asin(min(1, NORMS["EUC"](x, y, z) / 2)),
    "EARTH": lambda x, y, z: 2 * 6371.0088 * asin(min(1, NORMS["EUC"](x, y, z) / 2)),
}


def between(points: list[Any], norm: str, rounded: Callable[[float], float]) -> list[list[float]]:
    """On the earth, points are longitudes and latitudes, and become unit vectors."""
    expect(
        all(len(point) in (2, 3) for point in points), "a location needs two or three coordinates"
    )
    if norm in ("GEO", "EARTH"):
        angles = [(radians(east), radians(north)) for east, north in points]
        points = [[cos(n) * cos(e), cos(n) * sin(e), sin(n)] for e, n in angles]
    points = [[*map(float, point), 0.0] for point in points]

    def distance(p: list[float], q: list[float]) -> float:
        length = NORMS[norm](abs(p[0] - q[0]), abs(p[1] - q[1]), abs(p[2] - q[2]))
        return 0.0 if p is q else float(rounded(length))

    return [[distance(p, q) for q in points] for p in points]


def entries(data: Any, what: str, required: str, *optional: str) -> Json:
    """An object with known keys. A null is no entry, except that it opens a route's end."""
    expect(isinstance(data, dict), f"{what} must be an object")
    known = " ".join([required, *optional]).split()
    for key in data:
        expect(key in known, f"{what} has the unknown key {key!r}")
    for key in required.split():
        expect(data.get(key) is not None, f"{what} lacks the key {key!r}")
    return {key: value for key, value in data.items() if value is not None or key == "end"}


def amount(value: Any) -> Fraction:
    expect(type(value) in (int, float) and 0 <= value < inf, f"{value!r} is no number from 0 on")
    return Fraction(float(value))


def figure(value: Any) -> float:
    expect(type(value) in (int, float) and abs(value) < inf, f"{value!r:.40} is no number")
    return float(value)


def limit(value: Any) -> Number:
    return inf if value is None or value == inf else amount(value)


def truth(value: Any) -> bool:
    expect(isinstance(value, bool), f"{value!r} is neither true nor false")
    return bool(value)


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def window(pair: Any) -> Window:
    opens, closes = (amount(pair[0] or 0), limit(pair[-1])) if pair else ALWAYS
    expect(len(pair) in (0, 2) and opens <= closes, f"{pair!r} is no window")
    return opens, closes


def position(names: list[str], name: Any) -> int:
    expect(type(name) in (str, int, float), f"{name!r:.40} is no id")
    name = int(name) if type(name) is float and str(name) not in names and name % 1 == 0 else name
    require(str(name) in names, f"the plan has {name!r:.40}, unlike the problem")
    return names.index(str(name))


KEYWORDS = """NAME COMMENT TYPE DIMENSION CAPACITY VEHICLES DISTANCE SERVICE_TIME EOF
    EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE DISPLAY_DATA_SECTION
    NODE_COORD_SECTION EDGE_WEIGHT_SECTION DEMAND_SECTION SERVICE_TIME_SECTION DEPOT_SECTION"""
#: Whether each EDGE_WEIGHT_FORMAT lists the entry in row u and column v.
LAYOUTS: dict[str, Callable[[int, int], bool]] = {
    "FULL_MATRIX": lambda u, v: True,
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda u, v: u < v),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda u, v: u > v),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], lambda u, v: u <= v),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], lambda u, v: u >= v),
}


def vrplib_as_json(text: str) -> Json:
    """A customer's id is its position in the file, counted from 0."""
    text = re.sub(r"(?m)^\s*#.*", "", "\n".join(text.upper().splitlines()))
    head, *parts = re.split(r"(?m)^[ \t]*(?!INF\b)([A-Z_]+)[ \t]*[:=]?", text)
    expect(parts and not head.strip(), f"it is neither JSON nor VRPLIB; {EXPORT}")
    for key, count in Counter(parts[::2]).items():
        expect(key in KEYWORDS.split(), f"{key} is not read here; {EXPORT}")
        expect(count == 1 or key in ("COMMENT", "EOF"), f"{key} is given twice")
    blocks = dict(zip(parts[::2], parts[1::2], strict=True))

    def choice(key: str, pattern: str, default: str) -> str:
        word = [*blocks.get(key, "").split(), default][0]
        expect(re.fullmatch(pattern, word), f"the {key} {word} is not read here; {EXPORT}")
        return word

    def number(key: str, default: Any = None) -> Any:
        return float(blocks[key]) if key in blocks else default

    def by_node(key: str) -> list[list[float]]:
        lines = [line.split() for line in blocks.get(key, "").splitlines() if line.strip()]
        rows = sorted([*map(float, words)] for words in lines)
        is_whole = [row[0] - 1 for row in rows] == [*nodes] and len({*map(len, rows)}) == 1
        expect(is_whole, f"{key} needs one full line for each of the nodes 1 to {size}")
        return [row[1:] for row in rows]

    variant = choice("TYPE", "A?D?CVRP|D?VRP|SDC?VRP|A?TSP", "CVRP")
    nodes = range(size := int(number("DIMENSION", 0)))
    expect(0 < size <= MOST_LOCATIONS, f"it needs a DIMENSION from 1 to {MOST_LOCATIONS}")
    formulas = "(EUC|EXACT|MAN|MAX)_[23]D|CEIL_2D|ATT|GEO|EXPLICIT"
    if (norm := choice("EDGE_WEIGHT_TYPE", formulas, "EXPLICIT").split("_")[0]) == "EXPLICIT":
        is_listed = LAYOUTS[choice("EDGE_WEIGHT_FORMAT", "|".join(LAYOUTS), "FULL_MATRIX")]
        arcs = [arc for arc in product(nodes, nodes) if is_listed(*arc)]
        words = blocks.get("EDGE_WEIGHT_SECTION", "").split()
        expect(len(words) == len(arcs), f"EDGE_WEIGHT_SECTION needs {len(arcs)} numbers")
        cost = dict(zip(arcs, map(float, words), strict=True))
        rows: Any = [[cost.get((u, v), cost.get((v, u))) for v in nodes] for u in nodes]
    else:
        points = by_node("NODE_COORD_SECTION")
        if norm == "GEO":  # It has the latitude first, degrees and minutes, and a short π.
            points = [[trunc(x) + (x - trunc(x)) * 5 / 3 for x in point[::-1]] for point in points]
            points = [[x * (3.141592 / pi) for x in point] for point in points]
        others: Json = {"EXACT": float, "CEIL": ceil, "ATT": ceil, "GEO": lambda x: floor(x) + 1}
        rows = between(points, norm, others.get(norm, ROUNDINGS["nearest"]))

    depots = [
        float(word) - 1 for word in blocks.get("DEPOT_SECTION", "").split() if word != "-1"
    ] or [0]
    expect(len(depots) == 1 and depots[0] in nodes, f"it needs one node as its depot; {EXPORT}")
    depot, is_tour = int(depots[0]), "TSP" in variant and "DEMAND_SECTION" not in blocks
    demands = [[float(v != depot)] for v in nodes] if is_tour else by_node("DEMAND_SECTION")
    service = [[number("SERVICE_TIME", 0) * (v != depot)] for v in nodes]
    service = by_node("SERVICE_TIME_SECTION") if "SERVICE_TIME_SECTION" in blocks else service
    expect(demands[depot] == service[depot] == [0], "the depot has a demand or a service time")
    stops = [{"id": v, "demand": demands[v], "service": service[v][0]} for v in nodes if v != depot]
    count = number("VEHICLES", 1 if is_tour and "CAPACITY" not in blocks else None)
    limits = {"count": count, "capacity": number("CAPACITY"), "max_duration": number("DISTANCE")}
    data: Json = {
        "depots": [{"id": depot}],
        "stops": stops,
        "fleet": [{"name": "vehicle"} | limits],
    }
    travel = {"ids": [*nodes], "distances": rows}
    if norm == "EXACT":  # Such distances never count as whole.
        for location in data["depots"] + stops:
            location["at"], travel = points[location["id"]], {}
    return data | {"travel": travel, "splittable": variant[:2] == "SD"}


def read_file(path: str, *, or_vrplib: bool = False) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> Json:
        for key, count in Counter(key for key, _ in pairs).items():
            expect(count == 1, f"the key {key!r} is given twice")
        return dict(pairs)

    data = Path(path).read_bytes()
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = unicodedata.normalize("NFC", data.decode(encoding, "replace"))
    with about(f"{path}:"):
        expect((is_json := text.lstrip()[:1] in ("{", "[")) or or_vrplib, "it is not JSON")
        try:
            return json.loads(text, object_pairs_hook=unique) if is_json else vrplib_as_json(text)
        except ValueError as error:
            raise CannotCheckError(f"it is damaged: {error}") from None


def report(problem: Problem, plan: Json) -> Iterator[str]:
    cost, bound, optimal, missing = check(problem, plan)
    rules = user_rules(plan)
    names = ", ".join(json.dumps(rule["name"]) for rule in rules)
    but = f", but for rules whose code is not here and which are not checked: {names}" * bool(rules)
    yield f"The plan is valid{but}.\nCost         {show(cost)}\nLower bound  {show(bound)}"
    if optimal:
        yield "Gap          0 %: the plan is optimal"
    elif bound:
        yield f"Gap          {ceil(10_000 * (Fraction(cost) / Fraction(bound) - 1)) / 100:.2f} %"
    if missing:
        yield f"Left out     {missing} required; the bound is for the plans that serve as many"
    if costs := [rule["costs"] for rule in rules if "costs" in rule]:
        yield f"On trust     {show(fsum(flat(costs)))} of the cost, as stated for these rules"
    checked = "format_version routes deliveries cost lower_bound gap optimal certificate"
    checked += " schedule unserved" * (plan.get("format_version") != 1)
    others = ", ".join(key for key in plan if key not in checked.split())
    yield f"Not checked  {json.dumps(others)[1:-1] or 'nothing'}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check a plan of vrtg and its lower bound.")
    parser.add_argument("problem", help="a problem in JSON, or a VRPLIB file without times of day")
    parser.add_argument("plan", help="a plan in JSON")
    given = parser.parse_args(arguments)
    try:
        problem = read_problem(read_file(given.problem, or_vrplib=True))
        plan = plan if isinstance(plan := read_file(given.plan), dict) else {"routes": plan}
        status, words = 0, "\n".join(report(problem, plan))
    except InvalidError as error:
        hint = f". If flags changed the problem, {EXPORT}" if plan.get("chosen") else ""
        status, words = 1, f"The plan fails the check: {error}{hint}"
    except (CannotCheckError, OSError) as error:
        status, words = 2, f"Cannot check: {error}"
    except DAMAGE as error:
        status, words = 2, f"Cannot check: a file is damaged ({error!r:.200}); try `vrtg check`"
    print(words, file=sys.stderr if status else sys.stdout)
    return status


if __name__ == "__main__":
    sys.exit(main())
