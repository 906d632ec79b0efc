"""The paper's weak fractional solution, built from a routing plan."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from vrtg.evaluation.evaluate import validate
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan, node_routes
from vrtg.paper.backends.protocol import RHO, TAU
from vrtg.paper.graphs.costs import symmetrised
from vrtg.paper.reduction.clustering import Clustering, check_plain, cluster, kappa, paper_capacity
from vrtg.paper.solutions import WeakFractionalSolution


class _Route(NamedTuple):
    stops: Ints
    #: What each stop gets, as a share of a vehicle.
    shares: Floats


def fractional_solution(
    instance: Instance,
    plan: Plan | Iterable[Iterable[Hashable]],
    tau: float = TAU,
    rho: float = RHO,
) -> WeakFractionalSolution:
    """Return any plan as a weak fractional solution of `find_target_groups(instance, tau, rho)`.

    Such a solution, x, is a set of weighted walks from the depot s. E₁ are the arcs that enter a
    customer, and the detour of an arc (v, w) is c(s, v) + c(v, w) − c(s, w). Each customer sends
    its demand along both halves of its route and on to a near target or the depot; what is left of
    each route's weight goes round it. On a metric the cost of x on E₁ is at most the plan's, and
    its detour on E₁ at most the plan's cost less the radial bound.

    Raises InvalidPlanError if `plan` is not feasible, and what `find_target_groups` raises.

    >>> instance = Instance.from_coordinates([(0, 0), (100, 0), (101, 0)], [0, 4, 6], capacity=10)
    >>> x = fractional_solution(instance, [[1, 2]])
    >>> round(x.inner_cost, 6), round(x.inner_detour, 6)
    (202.0, 0.8)
    """
    check_plain(instance, "fractional_solution")
    routes, clustering = _routes(instance, plan), cluster(instance, tau, rho)
    chosen = _clustered_shares(instance, routes, clustering, tau, rho)
    weighted: list[tuple[list[int], float]] = []
    for (stops, shares), bound in zip(routes, chosen, strict=True):
        order = stops.tolist()
        for position, stop in enumerate(order):
            for half in order[: position + 1], order[position:][::-1]:
                weighted.append(([0, *half, clustering.areas[stop]], bound[position]))
                weighted.append(([0, *half, 0], shares[position] - bound[position]))
        weighted.append(([0, *order, 0], 1 - shares.sum()))
    walks = [[instance.ids[node] for node in walk] for walk, weight in weighted if weight > 0]
    weights = [weight for _, weight in weighted if weight > 0]
    return WeakFractionalSolution.checked(clustering.problem(instance), walks, weights, tau)


def _routes(instance: Instance, plan: Plan | Iterable[Iterable[Hashable]]) -> list[_Route]:
    named, deliveries = (plan.routes, plan.deliveries) if isinstance(plan, Plan) else (plan, None)
    checked = validate(instance, node_routes(instance, named), deliveries)
    amounts = checked.deliveries or [instance.demands[route].tolist() for route in checked.routes]
    capacity = paper_capacity(instance)
    return [
        _Route(np.array(route), np.array(loads) / capacity)
        for route, loads in zip(checked.routes, amounts, strict=True)
    ]


def _clustered_shares(
    instance: Instance, routes: list[_Route], clustering: Clustering, tau: float, rho: float
) -> list[Floats]:
    """C*: how much of each stop's share goes on to a target.

    Each large peak cluster gives 1 − τ. Then any other demand in B_T fills up to (1 − τ)·b(T)/2.
    """
    group_of = np.full(len(instance.ids), -1)
    for index, group in enumerate(clustering.groups):
        group_of[group.targets] = index
    group_of = group_of[clustering.areas]
    missing = [(1 - tau) * group.paths / 2 for group in clustering.groups]
    chosen = [np.zeros(len(route.stops)) for route in routes]

    def take(route: _Route, bound: Floats, among: Bools, most: float) -> None:
        for position in np.flatnonzero(among & (group_of[route.stops] >= 0)):
            group = group_of[route.stops[position]]
            amount = min(route.shares[position] - bound[position], missing[group], most)
            bound[position] += amount
            missing[group] -= amount
            most -= amount

    for route, bound in zip(routes, chosen, strict=True):
        inside = peak_cluster(instance, route.stops, tau, rho)
        if route.shares[inside].sum() > 1 - tau:
            take(route, bound, inside, 1 - tau)
    for route, bound in zip(routes, chosen, strict=True):
        take(route, bound, route.shares > 0, np.inf)
    return chosen


def peak_cluster(instance: Instance, stops: Ints, tau: float, rho: float) -> Bools:
    """C(Q): which of a route's stops lie close to the one that is farthest from the depot."""
    distances = symmetrised(instance.distances.subset([0, *stops]))
    radii = distances.leaving(0)[1:]
    costs = distances.entering(1 + int(radii.argmax()))[1:]
    return costs + kappa(tau, rho) * (costs + radii - radii.max()) < rho * radii.max()
