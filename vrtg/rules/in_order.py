"""Some stops are served on one route, in a given order."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.parts import Relation
from vrtg.rules.obstacles import Conflict, required_stops
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan
from vrtg.rules.together import SameRoute


class InOrder(Relation):
    """Those of `stops` that are served are on one route in this order. Others may lie between.

    Raises InputError unless `stops` are two or more ids, each given once. `Instance.build` raises
    it if several of these rules go round in a circle.

    >>> import vrtg
    >>> stops = [vrtg.Stop(name, (x, 0)) for name, x in zip("abc", (4, 5, 6))]
    >>> parts = stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", end=None)]
    >>> result = vrtg.solve(vrtg.Instance.build(*parts, rules=[InOrder(["c", "a"])]))
    >>> result.routes[0].index("c") < result.routes[0].index("a"), result.cost
    (True, 8.0)
    """

    rule, feature = "in_order", "stops in order"

    @classmethod
    def _check_all(cls, rules: Sequence[Any]) -> None:
        if circle := _circle(rule.stops for rule in rules):
            turn = " before ".join(map(repr, circle))
            raise InputError(f"the rules {cls.rule!r} go round in a circle: {turn}")


class Precedence(SameRoute):
    given_as = InOrder

    def check_route(self, route: Route) -> Iterator[str]:
        label, positions = route.instance.label, route.positions
        for first, second in (pair for nodes in self.sets_on(route) for pair in pairwise(nodes)):
            if positions[first] > positions[second]:
                yield f"serves {label(second)} before {label(first)}, which must come first"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for first, second in (pair for nodes in self.sets_on(route) for pair in pairwise(nodes)):
            yield route.positions[first], f"before {route.instance.ids[second]}"
            yield route.positions[second], f"after {route.instance.ids[first]}"

    def conflicts(self, instance: Instance, primitives: Primitives) -> Iterator[Conflict]:
        """Its own rules go round in no circle, but with shipments they may."""
        yield from super().conflicts(instance, primitives)
        chains = [
            *primitives.in_order,
            *(o.nodes for o in primitives.orders if o.kind == "shipment"),
        ]
        required = required_stops(primitives)
        for sets in [[v for v in nodes if v in required] for nodes in chains], chains:
            if circle := _circle(sets):
                turn = " before ".join(repr(instance.ids[node]) for node in circle)
                words = f"the rule InOrder puts a delivery before its pickup: {turn}"
                yield Conflict(tuple(circle), words)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        super().lower(instance, primitives)
        primitives.in_order += self.sets(instance)


def _circle(chains: Iterable[Sequence[Any]]) -> list[Any]:
    """Stops that must each come before the next, from one back to itself; if there are any."""
    order = TopologicalSorter[Hashable]()
    for first, second in (pair for stops in chains for pair in pairwise(stops)):
        order.add(second, first)
    try:
        order.prepare()
    except CycleError as error:
        return [*error.args[1]]
    return []
