"""What a bound gives up for rounding errors, and what it gains from whole costs."""

import math

from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance

#: The share that covers a sum of up to 20,000 floats, each good to a few units in the last place.
PROVED = 5e-12
#: A run states a little less than it proves, so that the check passes on any other machine.
STATED = 1e-11
#: Below this, floats hold every whole number, so sums of whole costs have no rounding errors.
_EXACT_BELOW = 2.0**53


def has_whole_costs(instance: Instance) -> bool:
    """Whether every plan costs a whole number."""
    if (day := instance.rules) is None:
        return instance.distances.integral
    charges = [(it.fixed_cost, it.distance_cost, it.time_cost) for it in day.fleet]
    amounts = [*(it for row in charges for it in row), *(it.prize or 0 for it in day.orders)]
    whole_times = not any(it.time_cost for it in day.fleet) or day.has_whole_times
    return day.distances.integral and whole_times and not any(it % 1 for it in amounts)


def has_costs_in_tenths(instance: Instance) -> bool:
    """Whether distances are cut to tenths, and so is the cost of a plan but for rounding errors."""
    day = instance.rules
    distances = (day or instance).distances
    if not isinstance(distances, PointDistances) or distances.rounding != "tenths":
        return False
    if day is None:
        return True
    amounts = [*(it.fixed_cost for it in day.fleet), *(it.prize or 0 for it in day.orders)]
    has_odd_rate = any(it.time_cost or it.distance_cost % 1 for it in day.fleet)
    return not has_odd_rate and not any(10 * it % 1 for it in amounts)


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
