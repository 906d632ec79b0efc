"""Some stops are served on one route."""

from collections.abc import Iterator
from itertools import chain
from typing import ClassVar

import numpy as np

from vrtg.model.arrays import TOLERANCE, show
from vrtg.model.instance import Instance
from vrtg.model.parts import Order, Relation
from vrtg.model.wording import listed
from vrtg.rules.obstacles import Conflict, SharedRoutes, named, required_stops
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, some
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule


class Together(Relation):
    """Those of `stops` that are served are on one route, in any order and on any of its trips.

    Raises InputError unless `stops` are two or more ids, each given once.

    >>> import vrtg
    >>> stops = [vrtg.Stop(name, (x, 0), demand=1) for name, x in zip("abc", (5, 6, -5))]
    >>> parts = stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", capacity=2)]
    >>> result = vrtg.solve(vrtg.Instance.build(*parts, rules=[Together(["a", "c"])]))
    >>> sorted(map(sorted, result.routes))
    [['a', 'c'], ['b']]
    """

    rule, feature = "together", "stops on one route"


class SameRoute(Rule):
    given_as: ClassVar[type[Relation]] = Together
    relax = Rule.ignore
    ignores_order = True

    def check_plan(self, plan: NodePlan) -> Iterator[str]:
        for nodes in self.sets(plan.instance):
            by_route = {plan.places[node][0] + 1: node for node in nodes if node in plan.places}
            if len(by_route) > 1:
                (one, first), (other, second), *_ = by_route.items()
                yield (
                    f"{plan.instance.label(first)} is on route {one} and "
                    f"{plan.instance.label(second)} on route {other}, but they must be together"
                )

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        return ((at, f"same route as {some(ids)}") for at, ids in self.partners(route))

    def conflicts(self, instance: Instance, primitives: Primitives) -> Iterator[Conflict]:
        shared, required = SharedRoutes(primitives), required_stops(primitives)
        own = {node for nodes in self.sets(instance) for node in nodes}
        sets = [tuple(v for v in nodes if v in required) for nodes in self.sets(instance)]
        for nodes in sets + [union for union in shared.unions if not own.isdisjoint(union)]:
            if nodes[1:] and (cause := _misfit(instance, primitives, [*nodes])):
                words = f"{named(instance, nodes)} must share a route, but no vehicle {cause}"
                yield Conflict(nodes, words)

    def shares_route_with(self, instance: Instance, order: Order) -> Iterator[int]:
        sets = (nodes for nodes in self.sets(instance) if not {*nodes}.isdisjoint(order.nodes))
        return chain.from_iterable(sets)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.same_route += self.sets(instance)


def _misfit(instance: Instance, problem: Primitives, nodes: list[int]) -> str:
    """What no vehicle does for these stops; empty if one may."""
    types = zip(problem.vehicle_types, problem.allowed[nodes].T, strict=True)
    if not (able := [vehicle for vehicle, may in types if may.all() and vehicle.count != 0]):
        return "may serve them all"
    if not (able := [v for v in able if v.max_stops is None or len(nodes) <= v.max_stops]):
        return f"has a max_stops of {len(nodes)} or more"
    load = np.maximum(problem.demands[nodes].sum(0), problem.pickups[nodes].sum(0))
    is_one_trip = any({*nodes} <= {*row} for row in problem.in_a_row)
    if any(
        (v.reloads and not is_one_trip) or (load <= np.multiply(v.load_limits, 1 + TOLERANCE)).all()
        for v in able
    ):
        return ""
    loads = [f"{show(amount)}{instance.unit(k)}" for k, amount in enumerate(load.tolist())]
    return f"carries their load of {listed(loads)}"
