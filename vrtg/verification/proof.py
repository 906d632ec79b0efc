"""What a plan states about its bound, and what follows from its certificate."""

import sys

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.margins import has_whole_costs
from vrtg.certificates.optimality import is_optimal, relative_gap, require_consistent
from vrtg.certificates.shares import cost_to_serve
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.plans.stored import FIRST_FORMAT, StoredPlan
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError, VrtgError
from vrtg.model.instance import Instance
from vrtg.reports.display import counted, rounded_down

#: The share by which two ways to compute the same figure may differ.
_NOISE = 1e-12
#: Plans in format 1 may say "optimal" up to this gap.
_FORMAT_1_TOLERANCE = 1e-7
#: Even with optimal tours, partitioning them promises no better ratio than this.
_BEST_RATIO = 2.0
#: The share of a plan's cost by which a stated cost to serve may be off.
_SHARE_NOISE = 1e-9


def proved_below(true: EvaluatedPlan, instance: Instance, certificate: Certificate) -> float:
    """What the certificate proves for the plans that leave out no more than `true` does."""
    bound = proved_bound(instance, certificate, missing=true.missing, cost=true.cost)
    try:
        require_consistent(true.cost, bound)
    except VrtgError as error:
        raise InvalidPlanError(str(error)) from None
    return float(bound)


def check_bound(instance: Instance, stated: StoredPlan, cost: float, proved: float | None) -> None:
    """A statement that is weaker than the certificate proves is still true."""
    bound = proved or 0.0
    proof = f"its certificate proves only {rounded_down(bound, digits=12)}"
    if proved is None:
        proof = "it has no certificate"
    generous = bound if has_whole_costs(instance) else bound * (1 + _NOISE)
    gap = relative_gap(cost, generous)
    if stated.lower_bound is not None and stated.lower_bound > generous:
        raise InvalidPlanError(
            f"the plan states the lower bound {show(stated.lower_bound)}, but {proof}"
        )
    # A gap that was computed as cost / bound − 1 is good only to the last digit of that ratio.
    if stated.gap is not None and (1 + stated.gap) * (1 + sys.float_info.epsilon) < 1 + gap:
        raise InvalidPlanError(
            f"the plan states a gap of {stated.gap:.4%} at the cost {show(cost)}, but {proof}"
        )
    may_be_format_1 = instance.is_cvrp and stated.version in (None, FIRST_FORMAT)
    is_tolerated = may_be_format_1 and gap <= _FORMAT_1_TOLERANCE
    if stated.optimal and not is_tolerated and not is_optimal(cost, generous):
        raise InvalidPlanError(f"the plan calls the cost {show(cost)} optimal, but {proof}")


def check_served(stated: StoredPlan, missing: int, least_missing: int) -> None:
    """A plan is optimal only if no plan can serve more required orders."""
    if stated.optimal and missing > least_missing:
        raise InvalidPlanError(
            f"the plan calls itself optimal, but leaves out {counted(missing, 'required order')}, "
            f"of which only {least_missing} provably cannot be served"
        )


def unproved_names(stated: StoredPlan, true: EvaluatedPlan, proved: float | None) -> list[str]:
    """The statements that pass the check although the bound does not prove them."""
    holds = {
        "optimal": not stated.optimal or is_optimal(true.cost, proved or 0.0),
        "guarantee": _guarantee_is_proved(stated, true, proved),
    }
    return [name for name, is_proved in holds.items() if not is_proved]


def _guarantee_is_proved(stated: StoredPlan, true: EvaluatedPlan, proved: float | None) -> bool:
    """One that rests on the theorem alone depends on how the plan was made, which no file shows."""
    ratio, cost = stated.guarantee, true.cost
    if ratio is None or (ratio >= 1 and cost <= ratio * (proved or 0.0) * (1 + _NOISE)):
        return True
    if ratio < _BEST_RATIO or not true.instance.is_cvrp:  # No theorem goes beyond the CVRP.
        raise InvalidPlanError(
            f"the plan states the guarantee {show(ratio)}, which neither its bound "
            "nor the theorem gives"
        )
    return False


def check_shares(
    instance: Instance,
    stated: StoredPlan,
    true: EvaluatedPlan,
    certificate: Certificate | None,
    slack: float,
) -> None:
    """The costs to serve must be those that the certificate gives, give or take `slack`."""
    if stated.cost_to_serve is None:
        return
    if certificate is None:
        raise InvalidPlanError("the plan states costs to serve, but no certificate to derive them")
    customers = range(1, instance.num_customers + 1)
    if stated.cost_to_serve.keys() != {str(instance.ids[node]) for node in customers}:
        raise InvalidPlanError("the plan's costs to serve do not list exactly its customers")
    shares = cost_to_serve(instance, true, certificate).tolist()
    for node in customers:
        claim = stated.cost_to_serve[str(instance.ids[node])]
        if abs(claim - shares[node]) > _SHARE_NOISE * true.cost + slack:
            raise InvalidPlanError(
                f"the plan states that {instance.label(node)} costs {show(claim)} to serve, "
                f"but its certificate gives {show(shares[node])}"
            )
