"""The longest route may have a cost, which shares the work out more evenly."""

from collections.abc import Iterator
from dataclasses import dataclass

from vrtg.model.fields import COST_OF_TIME, checked
from vrtg.model.instance import Instance
from vrtg.model.parts import GivenRule
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Cost, Route
from vrtg.rules.rule import Links, NodePlan, Rule


@dataclass(frozen=True, repr=False)
class Balance(GivenRule):
    """Adds `cost` × the duration of the longest route. Raises InputError unless it is from 0 on.

    >>> import vrtg
    >>> stops = [vrtg.Stop("east", (3, 4)), vrtg.Stop("west", (-3, 4))]
    >>> parts = stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")]
    >>> result = vrtg.solve(vrtg.Instance.build(*parts, rules=[Balance(2)]))
    >>> len(result.routes), result.cost
    (2, 40.0)
    """

    rule, feature = "balance", "a cost of the longest route"

    cost: float = checked(COST_OF_TIME, feature=None)


class LongestRoute(Rule):
    given_as = Balance
    relax = Rule.ignore

    def link(self, plan: NodePlan, links: Links) -> None:
        links.longest += self._rate(plan.instance)

    def plan_costs(self, plan: NodePlan) -> Iterator[Cost]:
        longest = max((route.duration for route in plan.driven), default=0.0)
        yield "for the longest route", self._rate(plan.instance) * longest

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        longest = max(other.duration for other in plan.driven)
        if plan.routes[1:] and route.duration == longest:
            yield None, "longest route"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.balance = self._rate(instance)

    def _rate(self, instance: Instance) -> float:
        return sum(given.cost for given in self.given(instance))
