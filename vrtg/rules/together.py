"""Some stops are served on one route."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.model.parts import Relation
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
    given_as = Together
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

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.same_route += self.sets(instance)
