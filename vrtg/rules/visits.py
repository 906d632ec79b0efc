"""Each stop has at most one visit, unless its delivery may be split among routes."""

import math
from collections.abc import Iterator

from vrtg.model.arrays import TOLERANCE, show
from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import NodePlan, Rule


class Visits(Rule):
    """Only a CVRP may split. Its search and its bounds see to that without any primitive."""

    fields = "Stop.id", "Depot.id", "Instance.splittable"
    relax = Rule.ignore
    always = True
    ignores_order = True

    def check_plan(self, plan: NodePlan) -> Iterator[str]:
        instance = plan.instance
        visited_by, stops = [0] * len(instance.ids), instance.num_customers
        for number, route in enumerate(plan.routes, start=1):
            for node in route:
                earlier, visited_by[node] = visited_by[node], number
                if earlier and 0 < node <= stops and (earlier == number or not instance.splittable):
                    yield (
                        f"{instance.label(node)} is visited twice: by route {earlier} "
                        f"and by route {number}"
                    )
        if plan.deliveries is not None:
            yield from _false_totals(instance, plan.routes, plan.deliveries)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        pass


def _false_totals(
    instance: Instance, routes: list[list[int]], deliveries: list[list[float]]
) -> Iterator[str]:
    received: list[list[float]] = [[] for _ in instance.ids]
    for route, amounts in zip(routes, deliveries, strict=True):
        for node, amount in zip(route, amounts, strict=True):
            received[node].append(amount)
    for node, demand in enumerate(instance.demands.tolist()):
        total = math.fsum(received[node])
        if received[node] and abs(total - demand) > TOLERANCE * demand * instance.splittable:
            yield f"{instance.label(node)} receives {show(total)}, but its demand is {show(demand)}"
