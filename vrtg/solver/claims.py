"""A plan and its bound as a result, with all that may be claimed of them."""

from vrtg.certificates.certificate import Bound
from vrtg.certificates.optimality import require_consistent
from vrtg.certificates.shares import cost_to_serve
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.features import CVRP, beyond
from vrtg.model.instance import Instance
from vrtg.paper.approximate import PaperPlan, claim
from vrtg.result import Result
from vrtg.solver.shortfall import least_missing, unserved


def result_of(
    instance: Instance, plan: EvaluatedPlan, bound: Bound, paper: PaperPlan | None, *, given: bool
) -> Result:
    """The result of a run that took no time.

    `paper` is None if the paper's algorithm did not run. `given` says that the plan is the user's.
    """
    require_consistent(plan.cost, bound.value)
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
        _schedule=None if instance.is_cvrp else plan.schedule,
    )


def _no_claim(instance: Instance) -> tuple[None, str]:
    if words := beyond(instance.features, CVRP):
        return None, f"the paper's algorithm does not support {words}"
    return None, "the paper's algorithm did not run"
