"""Some stops are served on different routes."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.model.parts import Relation
from vrtg.rules.obstacles import Conflict, SharedRoutes, count_able, named, required_stops
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, some
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule


class Apart(Relation):
    """No two of `stops` are on one route.

    Raises InputError unless `stops` are two or more ids, each given once.

    >>> import vrtg
    >>> stops = [vrtg.Stop(name, (x, 0)) for name, x in zip("abc", (4, 5, 6))]
    >>> parts = stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")]
    >>> result = vrtg.solve(vrtg.Instance.build(*parts, rules=[Apart(["b", "c"])]))
    >>> len(result.routes), result.cost
    (2, 22.0)
    """

    rule, feature = "apart", "stops on different routes"


class DifferentRoutes(Rule):
    given_as = Apart
    relax = Rule.ignore

    def check_route(self, route: Route) -> Iterator[str]:
        for nodes in self.sets_on(route):
            first, second = map(route.instance.label, nodes[:2])
            yield f"serves both {first} and {second}, which must be apart"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for rule in self.given(route.instance):
            for stop in rule.stops:
                if at := route.positions.get(route.instance.node_of[stop]):
                    yield at, f"apart from {some([other for other in rule.stops if other != stop])}"

    def conflicts(self, instance: Instance, primitives: Primitives) -> Iterator[Conflict]:
        shared, required = SharedRoutes(primitives), required_stops(primitives)
        for nodes in self.sets(instance):
            for tied, cause in shared.ties(nodes):
                stops = named(instance, tied[:2])
                yield Conflict(tied, f"{stops} must be apart, but {cause} puts them on one route")
            own = tuple(node for node in nodes if node in required)
            if (count := count_able(primitives, own)) < len(own):
                words = f"must be apart, which takes {len(own)} vehicles, and they have {count}"
                yield Conflict(own, f"{named(instance, own)} {words}")

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.apart += self.sets(instance)
