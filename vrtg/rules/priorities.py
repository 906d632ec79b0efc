"""Where required orders may be left out, a plan first serves the highest sum of priorities."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule


class Priorities(Rule):
    """It changes which plan is the best, and neither which are valid nor what they cost."""

    fields = "Stop.priority", "Shipment.priority"
    relax = Rule.keep

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for node, at in route.positions.items():
            if priority := route.instance.order_of[node].priority:
                yield at, f"priority {priority}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """The orders hold their priorities."""
