"""A plan and its bound as a result: its guarantee, and how much it must leave out."""

from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.exhaustive import Search, finished
from vrtg.certificates.optimality import require_consistent
from vrtg.certificates.shares import cost_to_serve
from vrtg.certificates.unservable import beyond_the_fleet, unservable
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.evaluation.stated import cost_slack
from vrtg.model.features import CVRP, beyond
from vrtg.model.instance import Instance, per_instance
from vrtg.paper.approximate import PaperPlan, claim
from vrtg.result import Result
from vrtg.rules.lowering import lowered
from vrtg.solver.reasons import unserved


def result_of(
    instance: Instance, plan: EvaluatedPlan, bound: Bound, paper: PaperPlan | None, *, given: bool
) -> Result:
    """The result of a run that took no time.

    `paper` is None if the paper's algorithm did not run. `given` says that the plan is the user's.
    """
    bound = Bound(consistent_bound(plan, bound.value), bound.certificate)
    guarantee, reason = claim(paper, plan.cost, bound.value) if paper else _no_claim(instance)
    stops = slice(1, instance.num_customers + 1)
    shares = cost_to_serve(instance, plan, bound.certificate)[stops].tolist()
    return Result(
        routes=plan.named().routes,
        cost=plan.cost,
        deliveries=plan.deliveries,
        instance=instance,
        lower_bound=bound.value,
        certificate=bound.certificate,
        guarantee=guarantee,
        guarantee_reason=reason,
        cost_to_serve=dict(zip(instance.ids[stops], shares, strict=True)),
        paths=plan.network_paths,
        stopped="done",
        seconds=0.0,
        history=(),
        unserved=unserved(plan, given=given),
        missing=plan.missing,
        least_missing=least_missing(instance, bound.certificate),
        _excess_priority=excess_priority(plan, bound.certificate),
        _schedule=None if instance.is_cvrp else plan.schedule,
    )


def consistent_bound(plan: EvaluatedPlan, bound: float) -> float:
    """`bound`, if the valid `plan` costs no less. Else it raises VrtgError.

    But where times are chosen in floating point, a schedule may gain what their tolerance is worth.
    The bound is then the plan's cost.
    """
    if bound > plan.cost and not plan.instance.is_cvrp:
        problem = lowered(plan.instance)
        traffic = (profile.traffic for profile in problem.profiles)
        is_inexact = any((problem.late, problem.early, problem.rides, problem.gaps, *traffic))
        if is_inexact and bound <= plan.cost + cost_slack(plan, plan.schedule):
            return plan.cost
    require_consistent(plan.cost, bound)
    return bound


def _no_claim(instance: Instance) -> tuple[None, str]:
    if words := beyond(instance.features, CVRP):
        return None, f"the paper's algorithm does not support {words}"
    return None, "the paper's algorithm did not run"


def least_missing(instance: Instance, certificate: Certificate | None = None) -> int:
    """No plan leaves out fewer required orders. An exhaustive `certificate` may prove more."""
    if instance.is_cvrp:
        return 0
    if _proves_least(certificate):
        return finished(Search(instance).least_missing())
    return _least_missing_at_once(instance)


def excess_priority(plan: EvaluatedPlan, certificate: Certificate | None) -> int:
    """How much more priority it leaves out than any plan provably must."""
    if not (priority := plan.priority_left_out):
        return 0
    if _proves_least(certificate):
        return priority - finished(Search(plan.instance).least_priority())
    return priority - _least_priority_at_once(plan.instance)


def is_fullest(plan: EvaluatedPlan, certificate: Certificate) -> bool:
    """Whether it is proved that no plan serves more orders, and none more priority."""
    fewest = least_missing(plan.instance, certificate)
    return plan.missing <= fewest and not excess_priority(plan, certificate)


def _proves_least(certificate: Certificate | None) -> bool:
    return (
        certificate is not None and certificate.method == "exhaustive" and certificate.missing > 0
    )


@per_instance
def _least_priority_at_once(instance: Instance) -> int:
    never = unservable(instance)
    others = sorted(o.priority for o in instance.orders if o.prize is None and o not in never)
    return sum(order.priority for order in never) + sum(others[: beyond_the_fleet(instance)[0]])


@per_instance
def _least_missing_at_once(instance: Instance) -> int:
    """A run asks each time that it decides whether to go on."""
    required = sum(order.prize is None for order in unservable(instance))
    return required + beyond_the_fleet(instance)[0]
