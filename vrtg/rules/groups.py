"""Of a group of stops, exactly one is served."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import NodePlan, Rule


class Groups(Rule):
    fields = ("Stop.group",)
    relax = Rule.keep
    ignores_order = True

    def check_plan(self, plan: NodePlan) -> Iterator[str]:
        instance = plan.instance
        for order in (order for order in instance.orders if order.kind == "group"):
            if (served := [node for node in order.nodes if node in plan.visited])[1:]:
                yield (
                    f"{instance.label(served[0])} and {instance.label(served[1])} are both served, "
                    f"but {instance.order_label(order)} takes exactly one"
                )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """A group is one order."""
