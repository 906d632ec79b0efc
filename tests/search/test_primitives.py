"""The general kernels against a plain evaluation: their costs, their bounds and their plans."""

import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

import vrtg
from benchmarks.golden import FAMILIES, VAN, built, stops
from tests.search.primitives import (
    NEED_FULL_FORM,
    heated,
    offers,
    plan_cost,
    random_primitives,
    route_cost,
)
from vrtg.model.distances import MatrixDistances
from vrtg.rules.lowering import lowered
from vrtg.rules.primitives import Profile
from vrtg.search.general.kernels.state import DISTANCE, RULES, TERMS
from vrtg.search.general.problem import GeneralProblem
from vrtg.search.general.visits import from_nodes, to_nodes, unassigned
from vrtg.search.jobs.job import QUENCH
from vrtg.search.kernels import AnnealParams
from vrtg.search.phases import cooling
from vrtg.search.phases.context import WORST

STOPS = 28
COLD = AnnealParams(1e-9, 1.0, 0.0, 0.0, 10, 3.0, 1e9, 0.0, 1.0)
FORMS = {
    "basic": {"never": NEED_FULL_FORM},
    "exact segments": {"never": NEED_FULL_FORM[:2]},
    "any": {},
    "same route": {"same_route": True},
}


@pytest.mark.parametrize("form", FORMS)
def test_the_kernels_cost_is_that_of_a_plain_evaluation(form):
    for seed in range(20):
        primitives = random_primitives(seed, STOPS, always=["kinds"], **FORMS[form])
        problem = GeneralProblem(primitives)
        routes = heated(problem, STOPS, seed)
        expected = plan_cost(primitives, *to_nodes(routes))
        assert expected < math.inf, seed
        assert problem.rank(routes).cost == pytest.approx(expected), seed


def workspace(problem, routes, vehicle_types, unplaced=()):
    """With these routes, high penalties, and nothing left to chance in an insertion."""
    count = problem._tables.stops
    visits = [from_nodes(*pair, count) for pair in zip(routes, vehicle_types, strict=True)]
    others = set(range(1, count + 1)).difference(unplaced, *routes)
    visits.append(unassigned(sorted(others)))
    whole = problem.subproblem(visits, problem.fleet, unassigned(unplaced))
    space = whole.workspace(QUENCH, np.full(RULES, 1e5), seed=0)
    space.state.run["blink"] = space.state.run["exchanges"] = 0
    space.state.locations["reach"] = -np.inf
    return space


def removals(seed, always, never):
    """Random primitives, a plan for them, and a few orders that may each be missing from it."""
    primitives = random_primitives(seed, STOPS, always=always, never=["prizes", "groups", *never])
    problem = GeneralProblem(primitives)
    plan = list(zip(*to_nodes(heated(problem, STOPS, seed, iterations=100)), strict=True))
    for order in random.Random(seed).sample(list(primitives.orders), 4):
        rests = [([node for node in nodes if node not in order.nodes], own) for nodes, own in plan]
        routes, types = [rest for rest, _ in rests if rest], [own for rest, own in rests if rest]
        if plan_cost(primitives, routes, types) < math.inf:
            yield primitives, problem, routes, types, order.nodes


def with_order(route, order, reloads):
    """Each way to insert `order`: anywhere, or in one piece with a reload before or after it."""
    for positions in combinations_with_replacement(range(len(route) + 1), len(order)):
        first, last = positions[0], positions[-1]
        yield [*route[:first], order[0], *route[first:last], *order[1:], *route[last:]]
        for depot in reloads if first == last else ():
            yield [*route[:first], depot, *order, *route[first:]]
            yield [*route[:first], *order, depot, *route[first:]]


@pytest.mark.parametrize("costs", [[], ["costs", "windows"]], ids=["", "wages"])
@pytest.mark.parametrize("rule", ["windows", *NEED_FULL_FORM])
def test_no_bound_prunes_the_cheapest_insertion(rule, costs):
    never, compared = [other for other in NEED_FULL_FORM[:2] if other != rule], 0
    never = NEED_FULL_FORM if rule == "windows" else never
    for seed in range(5 if rule == "breaks" else 8):  # Breaks slow the plain evaluation.
        for primitives, problem, routes, types, order in removals(seed, [rule, *costs], never):
            free = [own for own, count in enumerate(problem.fleet) if types.count(own) < count]
            deltas = [route_cost(primitives, own, order) for own in free]
            for route, own in zip(routes, types, strict=True):
                longer = with_order(route, order, primitives.vehicle_types[own].reloads)
                least = min(route_cost(primitives, own, nodes) for nodes in longer)
                deltas.append(least - route_cost(primitives, own, route))
            if min(deltas, default=math.inf) < math.inf:
                space = workspace(problem, routes, types, order)
                space.anneal(1, COLD)
                new = to_nodes(space.current())
                assert any(order[0] in nodes for nodes in new[0]), seed
                before = plan_cost(primitives, routes, types)
                assert plan_cost(primitives, *new) <= before + min(deltas) + 1e-9, seed
                compared += 1
    assert compared >= 8


@pytest.mark.parametrize("limit", [{"max_duration": 100}, {"shift": (0, 100)}], ids=str)
def test_the_time_that_a_route_has_to_spare_counts_its_break_and_not_its_waiting(limit):
    """It drives for 40, works for 10, waits for 5, and has its break on the way."""
    first = vrtg.Stop("a", (10, 0), windows=[(10, 10)])
    line = [first, vrtg.Stop("b", (20, 0), service=10, windows=[(25, 25)])]
    van = replace(VAN, time_cost=1, breaks=[vrtg.Break(30, (35, 40))], **limit)
    space = workspace(GeneralProblem(lowered(built(line, [van]))), [[1, 2]], [0])
    space.anneal(0, COLD)
    times = space.state.routes[["duration", "hidden_duration", "waiting", "spare_time"]][1]
    assert times.tolist() == pytest.approx((85, 30, 5, 20))


@pytest.mark.parametrize("rule", NEED_FULL_FORM[:2])
def test_segments_never_give_more_than_the_whole_route(rule):
    """Told that segments are exact, the kernel enters their bound as the route's cost."""
    differences = []
    for seed in range(12):
        for primitives, problem, routes, types, order in removals(
            seed, always=[rule, "costs"], never=[]
        ):
            space = workspace(problem, routes, types, order)
            space.state.run["segments_are_exact"] = True
            space.anneal(1, COLD)
            if (cost := plan_cost(primitives, *to_nodes(space.current()))) < math.inf:
                assert not space.violated
                differences.append(cost - problem.rank(space.current()).cost)
    assert min(differences) == pytest.approx(0)
    assert max(differences) > 0


@pytest.mark.parametrize("rule", [DISTANCE, TERMS])
def test_each_rule_has_its_own_penalty(rule):
    """A route is too long, or a set is split. That rule alone is violated, and mended."""
    line = [vrtg.Stop(number, (10 * (-1) ** number, number)) for number in range(4)]
    primitives = lowered(built(line, [replace(VAN, max_distance=30, fixed_cost=1)]))
    routes = [[1, 2], [3], [4]] if rule == DISTANCE else [[1], [2], [3], [4]]
    problem = GeneralProblem(replace(primitives, same_route=[(2, 4)] if rule == TERMS else []))
    space = workspace(problem, routes, [0] * len(routes))
    space.anneal(0, COLD)
    assert np.flatnonzero(space.state.totals["violated"][0]).tolist() == [rule]
    space.anneal(50, COLD)
    assert not space.violated
    assert sorted(map(sorted, to_nodes(space.best())[0])) == [[1, 3], [2, 4]]


@pytest.mark.parametrize("family", ["load-dimensions", "pickups", "reloads", "releases", "breaks"])
def test_exchanges_are_made_under_each_rule(family):
    """An exchange that is made counts as an iteration of its own."""
    problem = GeneralProblem(lowered(FAMILIES[family](40)))
    whole = problem.subproblem([unassigned([])], problem.fleet, unassigned(range(1, 41)))
    space = whole.workspace(QUENCH, problem.first_penalty, seed=0)
    space.anneal(500, COLD._replace(temperature=space.spacing))
    assert space.state.run["iteration"][0] > 510


def searched_cost(instance, primitives, iterations=20_000):
    return plan_cost(primitives, *offers(instance, primitives, iterations)[-1])


def with_fleet(primitives, *changes):
    """A vehicle type for each of `changes` to the first."""
    fleet = [replace(primitives.vehicle_types[0], **change) for change in changes]
    return replace(primitives, vehicle_types=fleet, allowed=primitives.allowed[:, [0] * len(fleet)])


def test_a_steep_duration_cost_gives_as_good_a_plan_as_a_limit():
    instance = built(stops(60, service=lambda _: 10), [replace(VAN, fixed_cost=1)])
    free, limited, steep = (
        searched_cost(instance, with_fleet(lowered(instance), change))
        for change in ({}, {"max_duration": 330}, {"duration_costs": ((330, 20),)})
    )
    assert 1.03 * free < steep <= 1.005 * limited


def test_each_stop_finds_the_profile_that_suits_it():
    """Each of two types drives three times as far to every other stop, as if it were barred."""
    instance = built(stops(60), [replace(VAN, fixed_cost=1)])
    two = with_fleet(lowered(instance), {"profile": 0}, {"profile": 1})
    suits = (np.arange(61)[:, None] % 2 == [0, 1]) | (np.arange(61)[:, None] == 0)
    factors = [np.where(np.outer(own, own), 1, 3) for own in suits.T]
    profiles = [Profile(MatrixDistances(instance.distances.dense() * own)) for own in factors]
    barred = searched_cost(instance, replace(two, profiles=two.profiles * 2, allowed=suits))
    assert searched_cost(instance, replace(two, profiles=profiles)) <= 1.005 * barred


def test_sets_give_a_plan_as_good_as_shipments_that_also_fix_their_order():
    ends = stops(60)
    pairs = [vrtg.Shipment(*pair, 0) for pair in zip(ends[:30:2], ends[1:30:2], strict=True)]
    shipped = built(ends[30:], shipments=pairs)
    primitives = lowered(shipped)
    sets = [order.nodes for order in primitives.orders if order.kind == "shipment"]
    single = primitives.orders[0]._replace(kind="stop")
    orders = [single._replace(nodes=(stop,)) for stop in range(1, 61)]
    together = replace(primitives, orders=orders, same_route=sets)
    assert searched_cost(shipped, together) <= searched_cost(shipped, primitives)


def test_sets_from_the_best_plan_do_not_keep_the_search_from_it():
    instance = FAMILIES["pickups"](60)
    primitives = lowered(instance)
    routes, vehicle_types = offers(instance, primitives, 20_000)[-1]
    sets = [tuple(nodes[first::3]) for nodes in routes for first in (0, 1)]
    best = plan_cost(primitives, routes, vehicle_types)
    assert searched_cost(instance, replace(primitives, same_route=sets)) <= 1.005 * best


@pytest.mark.parametrize("in_groups", [False, True])
def test_no_offer_splits_a_chain_of_sets_with_optional_links(in_groups, monkeypatch):
    """Neither crossover does, nor jobs on groups of routes, which see only a part of a chain."""
    if in_groups:
        for name, value in ("LARGE", 50), ("GROUP_VISITS", 20), ("GROUP_ROUTES", 2):
            monkeypatch.setattr(cooling, name, value)
    instance = built(stops(80, prize=lambda draw: draw.choice([None, draw.randint(5, 120)])))
    chains = [(stop, stop + 1) for stop in range(1, 80) if stop % 4]
    primitives = replace(lowered(instance), same_route=chains)
    costs = [plan_cost(primitives, *plan) for plan in offers(instance, primitives, 60_000)]
    assert max(costs) < math.inf
    assert costs[-1] < 0.8 * costs[0]


def test_a_job_leaves_out_a_stop_whose_set_reaches_beyond_its_routes():
    line = [vrtg.Stop(number, (number, 1), prize=100) for number in range(3)]
    problem = GeneralProblem(replace(lowered(built(line)), same_route=[(2, 3)]))
    inside, outside = [from_nodes([1], 0, 3), unassigned([2])], from_nodes([3], 0, 3)
    space = problem.subproblem(inside, problem.fleet, None).workspace(
        QUENCH, problem.first_penalty, 0
    )
    space.anneal(50, COLD)
    assert to_nodes(space.best())[0] == [[1]]
    assert problem.rank([from_nodes([1, 2], 0, 3), outside]) == WORST
