"""What a plan states about its cost, its stops and its bound, held against the evaluation."""

import math
import sys
from itertools import zip_longest

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.optimality import (
    has_whole_costs,
    is_optimal,
    relative_gap,
)
from vrtg.certificates.shares import cost_to_serve
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.plans.document import stored_routes
from vrtg.io.plans.stored import FIRST_FORMAT, Printed, StoredPlan, stops_of
from vrtg.io.text import quote
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError, VrtgError
from vrtg.model.instance import Instance
from vrtg.reports.display import counted, rounded_down
from vrtg.reports.itinerary import legs_of
from vrtg.solver.claims import consistent_bound

#: Solvers that work in whole numbers scale their costs by such powers of ten.
_POWERS = range(-6, 7)
#: They round each scaled distance, so their sums are off by up to this share.
_ROUNDED_LEGS = 1e-5
#: However few digits a scaled cost has, it is right to this share.
_COARSEST = 1e-3
#: The share by which two computations of the same figure may differ.
_NOISE = 1e-12
#: Plans in format 1 may say "optimal" up to this gap.
_FORMAT_1_TOLERANCE = 1e-7
#: Even with optimal tours, partitioning them promises no better ratio than this.
_BEST_RATIO = 2.0
#: The share of a plan's cost by which a stated cost to serve may be off.
_SHARE_NOISE = 1e-9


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


def check_columns(instance: Instance, stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The loads and distances of a stop list."""
    if stated.loads:
        loads = true.deliveries or [instance.demands[route].tolist() for route in true.routes]
        _check_column(stated, "load", stated.loads, loads)
    if stated.distances_so_far:
        rows = zip(true.routes, legs_of(true), strict=True)
        distances = [legs.cumsum()[: len(route)].tolist() for route, legs in rows]
        _check_column(stated, "distance so far", stated.distances_so_far, distances)


def check_on_board(stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The loads of a general problem's stop list, which has a column for each load dimension."""
    for dimension, column in enumerate(stated.on_board or ()):
        if dimension >= true.instance.dimensions and true.routes:
            raise InvalidPlanError("the plan states more load dimensions than the problem has")
        loads = [route.loads[1:-1, dimension].tolist() for route in true.driven]
        _check_column(stated, "load", column, loads)


def _check_column(
    stated: StoredPlan, what: str, claims: list[list[Printed]], values: list[list[float]]
) -> None:
    for number, route in enumerate(zip(stated.routes, claims, values, strict=True), start=1):
        for name, claim, value in zip(*route, strict=True):
            if not claim.matches(value):
                raise InvalidPlanError(
                    f"route {number} states the {what} {show(claim.value)} at {name!r}, "
                    f"but it is {show(value)}"
                )


def check_paths(instance: Instance, stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The paths through a graph."""
    if stated.paths is None:
        return
    if (paths := true.network_paths) is None:
        raise InvalidPlanError("the plan states paths, but the instance has no road network")
    if stated.paths != stored_routes(paths):
        raise InvalidPlanError("the plan's paths are not those of its routes in this network")


def check_unserved(instance: Instance, stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The list must hold exactly the stops of the orders that are left out."""
    if stated.unserved is None:
        return
    left_out = {str(instance.ids[node]): node for order in true.left_out for node in order.nodes}
    for name, node in left_out.items():
        if name not in stated.unserved:
            raise InvalidPlanError(
                f"the plan leaves out {instance.label(node)}, but does not list it as unserved"
            )
    for name in stated.unserved:
        if name not in left_out:
            raise InvalidPlanError(
                f"the plan lists {quote(name)} as unserved, but leaves out no such stop"
            )


def check_agreement(stated: StoredPlan) -> None:
    """A plan lists its stops twice. A person might read one list and the check the other."""
    listed = stated.schedule if stated.schedule is not None else stated.vehicles
    if listed is not None and len(listed) != len(stated.routes):
        raise InvalidPlanError(
            f"the plan has {len(stated.routes)} routes, but its schedule has {len(listed)}"
        )
    for at, timed in enumerate(stated.schedule or ()):
        if not stated.routes[at]:
            raise InvalidPlanError(f"route {at + 1} is empty")
        names = (
            [repr(str(name)) for name in stops] for stops in (stated.routes[at], stops_of(timed))
        )
        for ours, theirs in zip_longest(*names, fillvalue="its end"):
            if ours != theirs:
                raise InvalidPlanError(
                    f"route {at + 1} goes on to {ours}, but its schedule to {theirs}"
                )


def proved_below(true: EvaluatedPlan, instance: Instance, certificate: Certificate) -> float:
    """What the certificate proves for the plans that leave out no more than `true` does."""
    bound = proved_bound(instance, certificate, missing=true.missing, cost=true.cost)
    try:
        return float(consistent_bound(true, bound))
    except VrtgError as error:
        raise InvalidPlanError(str(error)) from None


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


def check_served(stated: StoredPlan, true: EvaluatedPlan, least_missing: int, excess: int) -> None:
    """A plan is optimal only if no plan can serve more required orders, or more priority."""
    if stated.optimal and (missing := true.missing) > least_missing:
        raise InvalidPlanError(
            f"the plan calls itself optimal, but leaves out {counted(missing, 'required order')}, "
            f"of which only {least_missing} provably cannot be served"
        )
    if stated.optimal and excess:
        raise InvalidPlanError(
            f"the plan calls itself optimal, but leaves out the priority {true.priority_left_out}, "
            f"of which only {true.priority_left_out - excess} provably cannot be served"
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
