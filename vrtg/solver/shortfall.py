"""How many required orders no plan can serve, and why a plan leaves out those that it does."""

from collections.abc import Hashable

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.exhaustive_general import best_plans
from vrtg.certificates.unservable import beyond_the_fleet, unservable
from vrtg.evaluation.evaluate import EvaluatedPlan, closest_route
from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.parts import Order
from vrtg.rules.lowering import lowered


def least_missing(instance: Instance, certificate: Certificate | None = None) -> int:
    """No plan leaves out fewer required orders. An exhaustive `certificate` may prove more."""
    if instance.is_cvrp:
        return 0
    if certificate is not None and certificate.method == "exhaustive" and certificate.missing:
        return min(best_plans(instance))
    return (
        sum(order.prize is None for order in unservable(instance)) + beyond_the_fleet(instance)[0]
    )


def unserved(plan: EvaluatedPlan, *, given: bool) -> dict[Hashable, str]:
    """For each stop that is left out, the reason. `given` says that the plan is the user's."""
    reasons = {order: _reason(plan.instance, order, given=given) for order in plan.left_out}
    return {plan.instance.ids[node]: reasons[order] for order in reasons for node in order.nodes}


def _reason(instance: Instance, order: Order, *, given: bool) -> str:
    if reason := unservable(instance).get(order):
        return reason
    if order.prize is None and (figures := beyond_the_fleet(instance)[1]):
        return f"it does not fit the fleet: {figures}"
    if given:
        return "the given plan leaves it out"
    if order.prize is not None:
        return f"the search found no way to serve it for less than its prize of {show(order.prize)}"
    # The proof for one order lets a break lie anywhere, so it can miss that one is in the way.
    has_breaks = any(vehicle.breaks for vehicle in lowered(instance).vehicle_types)
    words = alone(instance, order) if has_breaks else ""
    return words or "it does not fit the fleet: the search found no place for it beside the others"


def alone(instance: Instance, order: Order) -> str:
    """What keeps `order` from having a route of its own; empty if some vehicle can drive one.

    That proves nothing, since other stops may give the route a shortcut or a place for a break.
    """
    if lowered(instance).is_backhaul[[*order.nodes]].any():
        return ""  # It always needs a delivery before it.
    choices = [(node,) for node in order.nodes] if order.kind == "group" else [order.nodes]
    broken = [closest_route(instance, nodes).violations for nodes in choices]
    return f"a route for it alone {broken[0][0]}" if all(broken) else ""
