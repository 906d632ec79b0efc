"""Some stops, such as the orders of one customer, are served one right after the other."""

from collections.abc import Iterator
from itertools import pairwise

from vrtg.model.instance import Instance
from vrtg.model.parts import Relation
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, some
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan
from vrtg.rules.together import SameRoute


class OneVisit(Relation):
    """Those of `stops` that are served come in a row on one trip, in any order.

    Raises InputError unless `stops` are two or more ids, each given once.

    >>> import vrtg
    >>> stops = [vrtg.Stop(name, (x, 0)) for name, x in zip("abc", (4, 5, 6))]
    >>> parts = stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", end=None)]
    >>> result = vrtg.solve(vrtg.Instance.build(*parts, rules=[OneVisit(["a", "c"])]))
    >>> result.routes, result.cost
    ([['a', 'c', 'b']], 7.0)
    """

    rule, feature = "one_visit", "stops in one visit"


class InARow(SameRoute):
    given_as = OneVisit

    def check_route(self, route: Route) -> Iterator[str]:
        for nodes in self.sets_on(route):
            for first, second in pairwise(sorted(route.positions[node] for node in nodes)):
                if second > first + 1:
                    one, between, other = (
                        route.instance.label(route.path[at]) for at in (first, first + 1, second)
                    )
                    yield f"goes to {between} between {one} and {other}, which are one visit"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        return ((at, f"one visit with {some(ids)}") for at, ids in self.partners(route))

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        super().lower(instance, primitives)
        primitives.in_a_row += self.sets(instance)
