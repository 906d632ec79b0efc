"""What a bound gives up for rounding errors, and what it gains from whole costs."""

import math

from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.rules.lowering import per_instance, relaxed
from vrtg.rules.primitives import Primitives

#: The share that covers a sum of up to 20,000 floats, each good to a few units in the last place.
PROVED = 5e-12
#: A run states a little less than it proves, so that the check passes on any other machine.
STATED = 1e-11
#: Below this, floats hold every whole number, so sums of whole costs have no rounding errors.
_EXACT_BELOW = 2.0**53


@per_instance
def has_whole_costs(instance: Instance) -> bool:
    """Whether every plan of the relaxation costs a whole number."""
    if instance.is_cvrp:
        return instance.distances.integral
    problem = relaxed(instance)
    vehicles, amounts = problem.vehicle_types, _fixed_costs_and_prizes(problem)
    amounts += [rate for vehicle in vehicles for rate in (vehicle.distance_cost, vehicle.time_cost)]
    whole_times = problem.has_whole_times or not any(vehicle.time_cost for vehicle in vehicles)
    return problem.travel.distances.integral and whole_times and not any(x % 1 for x in amounts)


@per_instance
def has_costs_in_tenths(instance: Instance) -> bool:
    """Whether distances are cut to tenths, and so is the cost of a plan but for rounding errors."""
    distances = instance.distances if instance.is_cvrp else relaxed(instance).travel.distances
    if not isinstance(distances, PointDistances) or distances.rounding != "tenths":
        return False
    if instance.is_cvrp:
        return True
    problem = relaxed(instance)
    has_odd_rate = any(v.time_cost or v.distance_cost % 1 for v in problem.vehicle_types)
    return not has_odd_rate and not any(10 * x % 1 for x in _fixed_costs_and_prizes(problem))


def _fixed_costs_and_prizes(problem: Primitives) -> list[float]:
    prizes = (order.prize or 0 for order in problem.orders)
    return [*(vehicle.fixed_cost for vehicle in problem.vehicle_types), *prizes]


def cost_step(instance: Instance) -> float:
    """By so much at least one plan is cheaper than another, if it is at all."""
    return 1.0 if has_whole_costs(instance) else 0.1 * has_costs_in_tenths(instance)


def safe_bound(instance: Instance, value: float, *, margin: float, sums_only: bool) -> float:
    """`value` less its `margin`, and rounded up if every plan costs whole units or tenths.

    `sums_only` says that `value` comes from adding and comparing costs, and from no geometry.
    With whole costs it is then exact, and gives up nothing.
    An infinite value means that there is no plan. Then any number is a bound, and we say 0.
    """
    if not 0 < value < math.inf:
        return 0.0
    whole = has_whole_costs(instance)
    if not (whole and sums_only and value < _EXACT_BELOW):
        value *= 1 - margin
    if has_costs_in_tenths(instance) and value < _EXACT_BELOW:
        return max(value, math.ceil(10 * value) / 10 * (1 - margin))
    return float(math.ceil(value) if whole else value)
