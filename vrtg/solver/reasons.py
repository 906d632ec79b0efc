"""Why a plan leaves an order out, or why there is no plan that serves it."""

from collections.abc import Hashable
from contextlib import suppress

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.certificates.unservable import beyond_the_fleet, impossible
from vrtg.evaluation.evaluate import EvaluatedPlan, closest_route
from vrtg.model.arrays import show
from vrtg.model.instance import Instance, per_instance
from vrtg.model.parts import Order
from vrtg.rules.lowering import lowered, rules_of
from vrtg.rules.obstacles import Conflict
from vrtg.rules.rule import Rule

#: Only so many of the orders that a plan leaves out are tried on a route of their own.
_MOST_ALONE = 200


def unserved(plan: EvaluatedPlan, *, given: bool) -> dict[Hashable, str]:
    """For each stop that is left out, the reason. `given` says that the plan is the user's."""
    orders, reasons = sorted(plan.left_out, key=lambda order: order.prize is not None), {}
    for number, order in enumerate(orders):
        reason = _proved_reason(plan, order) or ("the given plan leaves it out" if given else "")
        reasons[order] = reason or _likely_reason(plan, order, try_alone=number < _MOST_ALONE)
    return {plan.instance.ids[v]: reasons[order] for order in plan.left_out for v in order.nodes}


@per_instance
def conflicts(instance: Instance) -> list[Conflict]:
    """Sets of stops that some rule lets no plan serve together."""
    found = (rule.conflicts(instance, lowered(instance)) for rule in rules_of(instance))
    return [*dict.fromkeys(conflict for own in found for conflict in own)]


def _proved_reason(plan: EvaluatedPlan, order: Order) -> str:
    instance = plan.instance
    if reason := impossible(instance).get(order):
        return reason
    for nodes, words in conflicts(instance) if order.kind != "group" else ():
        if all(node in plan.visited or node in order.nodes for node in nodes):
            return words
    if order.prize is None and (figures := beyond_the_fleet(instance)[1]):
        return f"it does not fit the fleet: {figures}"
    return ""


def _likely_reason(plan: EvaluatedPlan, order: Order, *, try_alone: bool) -> str:
    instance, rules = plan.instance, rules_of(plan.instance)
    # The proof for one order is exact enough under the rules that the relaxation keeps.
    is_doubtful = any(not rule.always and type(rule).relax is not Rule.keep for rule in rules)
    if try_alone and is_doubtful and (words := alone(instance, order)):
        return words
    partners = (node for rule in rules for node in rule.shares_route_with(instance, order))
    partner = next((node for node in partners if node in plan.visited), None)
    where = "" if partner is None else f" on the route of {instance.label(partner)}, as it must be,"
    if order.prize is not None:
        prize = show(order.prize)
        return f"the search found no way to serve it{where} for less than its prize of {prize}"
    if partner is not None:
        return f"it must share a route with {instance.label(partner)}, and the search found no way"
    return "it does not fit the fleet: the search found no place for it beside the others"


def alone(instance: Instance, order: Order) -> str:
    """What keeps `order` from having a route of its own; empty if some vehicle can drive one.

    That proves nothing, since other stops may give the route a shortcut or a place for a break.
    """
    if lowered(instance).is_backhaul[[*order.nodes]].any():
        return ""  # It always needs a delivery before it.
    choices = [(node,) for node in order.nodes] if order.kind == "group" else [order.nodes]
    with suppress(OutOfTimeError):
        routes = [closest_route(instance, nodes) for nodes in choices]
        if all(route.violations for route in routes):
            traffic = "in the traffic, " * bool(routes[0].timing.profile.traffic)
            return f"{traffic}a route for it alone {routes[0].violations[0]}"
    return ""
