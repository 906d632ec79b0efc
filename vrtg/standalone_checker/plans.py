"""A plan keeps every rule, and this is what it costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product
from math import fsum, inf
from typing import Any, TypeAlias

from .arithmetic import bits, flat
from .errors import InvalidError, about, expect, require
from .problem import Order, Problem
from .routes import Route, Timed, total_cost
from .stated import SCHEDULE, StatedTimes, as_stated, check_gaps
from .timetable import cheapest_alone, cheapest_together
from .values import Json, figure, is_text, list_of, object_of, position

#: By the number of routes of each type, the cheapest way to drive the routes so far.
Choices: TypeAlias = dict[tuple[int, ...], list[Timed]]
NAME_THEM = "name the vehicles in a schedule"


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


def plan_cost(problem: Problem, plan: Json) -> tuple[float, float, list[Order]]:
    """The cost of a plan that keeps every rule, what the tolerance of its stated times is worth,
    and the required orders that it leaves out.
    """
    ids = [location.id for location in problem.locations]
    names = [vehicle.name for vehicle in problem.fleet]
    routes = [[position(ids, stop) for stop in route] for route in plan["routes"]]
    left_out = orders_left_out(problem, routes, "deliveries" in plan)
    require(not (fault := sharing_fault(problem, [*map(bits, map(set, routes))])), fault)
    if "unserved" in plan:
        unserved = {ids[v] for order in left_out for v in order.nodes}
        is_listed = {*plan["unserved"].keys()} == unserved
        require(is_listed, "the plan's 'unserved' are not the stops that it leaves out")
    schedule = plan.get("schedule", [{}] * len(routes))
    require(len(schedule) == len(routes), "the routes and the schedule differ")
    is_timed = any(key in route for route in schedule for key in SCHEDULE.split())
    expect(not (is_timed and problem.splittable), "split deliveries have no times")
    if problem.splittable or "deliveries" in plan:
        check_deliveries(problem, [route for route in routes if route], plan.get("deliveries"))
    choices: Choices = {(0,) * len(names): []}
    slack, extras = 0.0, [order.prize or 0 for order in left_out]
    is_linked = problem.balance or any(own.rule == "time_gap" for own in problem.relations)
    for number, (route, stated) in enumerate(zip(routes, schedule, strict=True), start=1):
        trusted = fsum(rule["costs"][number - 1] for rule in user_rules(plan) if "costs" in rule)
        extras.append(trusted)
        with about(f"route {number}"):
            require(route or not trusted, "is empty, but has a cost")
            if is_timed:
                type_number = position(names, stated["vehicle"])
                own, worth = as_stated(problem, problem.fleet[type_number], route, stated, trusted)
                choices, slack = with_route(problem, choices, {type_number: own}), slack + worth
            elif route:
                is_named = "schedule" in plan and not problem.is_cvrp
                types = [position(names, stated["vehicle"])] if is_named else range(len(names))
                options = cheapest_by_type(problem, types, route)
                expect(
                    len(options) == 1 or not is_linked, f"is timed with other routes; {NAME_THEM}"
                )
                choices = with_route(problem, choices, options)
    timed = min(choices.values(), key=summed)
    if is_timed:
        check_gaps(problem, timed)
        slacks = (StatedTimes(problem).slack(own.starts[0], own.starts[-1]) for own in timed)
        slack += (problem.balance or 0) * max(slacks)
    else:
        with about("the plan:"):
            timed = cheapest_together(problem, timed)
    cost = fsum([total_cost(problem, timed), *extras])
    return cost, slack, [order for order in left_out if order.prize is None]


def sharing_fault(problem: Problem, routes: Sequence[int]) -> str:
    """What is wrong with these sets of stops, as bits, in whatever order they are visited."""
    for rule, stops, *_ in problem.relations:
        shares_route = rule in ("together", "in_order", "one_visit")
        if shares_route and sum(bool(bits(stops) & route) for route in routes) > 1:
            first = problem.locations[min(stops)].id
            return f"{first!r} and the stops that go with it are not on one route"
    return ""


def orders_left_out(problem: Problem, routes: list[list[int]], has_deliveries: bool) -> list[Order]:
    visits = Counter(v for v in flat(routes) if v in problem.customers)
    for v, count in visits.items():
        may_split = problem.splittable and has_deliveries
        require(count == 1 or may_split, f"{problem.locations[v].id!r} is visited twice")
    for nodes, prize, shipped, *_ in problem.orders:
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


def cheapest_by_type(problem: Problem, types: Iterable[int], route: list[int]) -> dict[int, Timed]:
    """Of those that can drive the route. If none can, the fault of the first is raised."""
    options, faults = {}, []
    for number in types:
        try:
            options[number] = cheapest_alone(Route(problem, problem.fleet[number], route))
        except InvalidError as fault:
            faults.append(fault)
    if not options:
        raise faults[0]
    return options


def with_route(problem: Problem, choices: Choices, options: dict[int, Timed]) -> Choices:
    """Give one more route a vehicle. Those of a type without a count need no counting."""
    longer: Choices = {}
    for (used, so_far), (number, own) in product(choices.items(), options.items()):
        if used[number] < (count := problem.fleet[number].count):
            key = (*used[:number], used[number] + (count < inf), *used[number + 1 :])
            routes = [*so_far, own]
            longer[key] = min(longer.get(key, routes), routes, key=summed)
    require(longer, f"needs too many of vehicle {problem.fleet[min(options)].name!r}")
    expect(len(longer) <= 10**5, f"has too many choices of vehicles; {NAME_THEM}")
    return longer


def summed(routes: Sequence[Timed]) -> float:
    return fsum(own.cost for own in routes)
