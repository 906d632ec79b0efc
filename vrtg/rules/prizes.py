"""An order is required, unless it has a prize: the cost of leaving it out."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.model.wording import missing_from_plan
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Cost
from vrtg.rules.rule import NodePlan, Rule


class Prizes(Rule):
    """With `allow_unserved` a plan may leave out required orders too, but as few as it can."""

    fields = "Stop.prize", "Shipment.prize", "Instance.allow_unserved"
    relax = Rule.keep
    always = True
    ignores_order = True

    def check_plan(self, plan: NodePlan) -> Iterator[str]:
        if plan.missing and not plan.instance.allow_unserved:
            missing = (order for order in plan.left_out if order.prize is None)
            yield missing_from_plan([*map(plan.instance.order_label, missing)])

    def plan_costs(self, plan: NodePlan) -> Iterator[Cost]:
        return (("in prizes left out", order.prize) for order in plan.left_out if order.prize)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """The orders hold their prizes."""
