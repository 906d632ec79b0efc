"""When a bound and a cost count as equal.

A bound gives up a margin for rounding errors, and is rounded up where all costs are whole.
"""

import math

from vrtg.model.distances import PointDistances
from vrtg.model.errors import VrtgError
from vrtg.model.instance import Instance, per_instance
from vrtg.rules.lowering import relaxed
from vrtg.rules.primitives import Primitives

#: The share that covers a sum of up to 20,000 floats, each good to a few units in the last place.
PROVED_MARGIN = 5e-12
#: A run states a little less than it proves, so that the check passes on any other machine.
STATED_MARGIN = 1e-11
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


#: The share by which a real cost may pass its bound and be optimal: the margin that a stated
#: bound gives up, and the rounding errors of the sums behind the two figures.
OPTIMALITY_TOLERANCE = STATED_MARGIN + PROVED_MARGIN
#: Gaps are shown in steps of 0.01 %.
_GAP_STEPS = 10_000


def relative_gap(cost: float, lower_bound: float) -> float:
    """At most this share `cost` lies above the optimum; inf if only 0 is proved."""
    if cost <= lower_bound:
        return 0.0
    return (cost - lower_bound) / lower_bound if lower_bound > 0 else math.inf


def gap_rounded_up(gap: float) -> float:
    """A gap to show with two decimals of a percent. It is 0 only if `gap` is.

    >>> [f"{gap_rounded_up(gap):.2%}" for gap in (0, 1e-15, 0.07, 0.07001)]
    ['0.00%', '0.01%', '7.00%', '7.01%']
    """
    if not 0 < gap * _GAP_STEPS < math.inf:
        return gap
    steps = round(gap * _GAP_STEPS)
    return (steps if steps / _GAP_STEPS >= gap else steps + 1) / _GAP_STEPS


def is_optimal(cost: float, lower_bound: float) -> bool:
    """Whether cost and bound meet: whole numbers exactly, others up to rounding errors.

    Where all costs are whole, so is every bound.

    >>> is_optimal(10**12 + 1, 10**12), is_optimal(2.5, 2.5 - 1e-11), is_optimal(2.5, 2.5 - 1e-9)
    (False, True, False)
    """
    whole = float(cost).is_integer() and float(lower_bound).is_integer()
    return relative_gap(cost, lower_bound) <= (0.0 if whole else OPTIMALITY_TOLERANCE)


def require_consistent(cost: float, lower_bound: float) -> None:
    """Raise VrtgError if a proved bound lies above the cost of a valid plan.

    A bound has already given up its margin for rounding errors, so any excess is a wrong proof.

    >>> require_consistent(cost=784, lower_bound=800)
    Traceback (most recent call last):
    vrtg.model.errors.VrtgError: the proof is wrong: its lower bound 800.0 lies above a valid ...
    """
    if lower_bound > cost:
        raise VrtgError(
            f"the proof is wrong: its lower bound {float(lower_bound)!r} lies above a valid plan "
            f"of cost {float(cost)!r}; this is a fault in vrtg, so please report it"
        )
