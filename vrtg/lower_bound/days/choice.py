"""Which problems get the bound by days, before the dual bound by trips."""

import math

from vrtg.certificates.days.network import has_networks, hours_of
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.ng_routes import NgRouteCosts, trips_of
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered

#: With fewer customers, branching on trips does better.
_FEWEST_CUSTOMERS = 20
#: Of the pairs of customers times the vehicle types. More take too long, and too much memory.
_MOST_PAIRS = 2**22
#: For each customer. With so many, their pairing matters more than the time of day.
_MOST_SHIPMENTS = 0.25
#: The share of a good plan's cost that its trips must leave out.
_LEAST_SHARE = 0.02


def may_suit_days(instance: Instance) -> bool:
    """Whether its days end, and it has costs that trips pass over."""
    if instance.num_customers < _FEWEST_CUSTOMERS or not has_networks(instance):
        return False
    if len(instance.fleet) * instance.num_customers**2 > _MOST_PAIRS:
        return False
    if len(instance.shipments) >= _MOST_SHIPMENTS * instance.num_customers:
        return False
    problem = lowered(instance)
    has_costs = problem.late or problem.early or problem.costs_by or problem.balance
    has_rates = any(
        (own.time_cost or own.driving_cost or own.service_cost or own.duration_costs)
        or (own.fixed_cost and own.reloads)
        for own in problem.vehicle_types
    )
    ends = (hours_of(instance, kind)[1] for kind in range(len(instance.fleet)))
    return bool(has_costs or has_rates) and max(ends) < math.inf


def suits_days(plan: EvaluatedPlan) -> bool:
    """Whether those costs matter in this plan."""
    if not plan.cost or not may_suit_days(plan.instance):
        return False
    relaxation = NgRelaxation.of(plan.instance)
    costs, prizes = NgRouteCosts(relaxation, plan.cost), (own.prize or 0 for own in plan.left_out)
    known = costs.of(trips_of(plan, relaxation)).sum() * costs.unit + sum(prizes)
    return bool(known < (1 - _LEAST_SHARE) * plan.cost)
