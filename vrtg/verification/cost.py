"""The cost that a plan states."""

import math

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.plans.stored import Printed, StoredPlan
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError

#: Solvers that work in whole numbers scale their costs by such powers of ten.
_POWERS = range(-6, 7)
#: They round each scaled distance, so their sums are off by up to this share.
_ROUNDED_LEGS = 1e-5
#: However few digits a scaled cost has, it is right to this share.
_COARSEST = 1e-3


def check_cost(stated: StoredPlan, true: EvaluatedPlan) -> list[str]:
    """Refuse a false cost. Returns a note if the cost is right only on another scale."""
    claim = Printed(float(stated.cost), stated.cost_slack)
    if math.isnan(claim.value) or claim.matches(true.cost):
        return []
    words = f"the plan states the cost {show(claim.value)}"
    may_be_scaled = stated.may_scale_cost and not true.instance.is_cvrp
    if may_be_scaled and (power := _power_of_ten(claim, true.cost)):
        scale = f"{'times' if power > 0 else 'divided by'} {10 ** abs(power):,}"
        return [f"{words}, which is the true cost {scale}"]
    raise InvalidPlanError(f"{words}, but its routes cost {show(true.cost)}")


def _power_of_ten(claim: Printed, cost: float) -> int | None:
    for power in _POWERS:
        scaled = cost * 10.0**power
        slack = min(claim.slack, _COARSEST * scaled)
        if power > 0 and not math.isclose(scaled, round(scaled), rel_tol=1e-12):
            slack = max(slack, _ROUNDED_LEGS * scaled)
        if Printed(claim.value, slack).matches(scaled):
            return power
    return None
