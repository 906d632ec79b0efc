"""When a run seeks a `work` bound. It comes quickly, and a search for routes may later beat it."""

from collections.abc import Callable, Iterator

from vrtg.certificates.certificate import Bound
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.work.prover import WorkProver, affords_work_bound
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered

#: Where time is paid for, it goes first: with so many seconds for each stop, up to this share.
_PER_STOP, _FIRST_SHARE = 0.015, 0.25
#: Or with so many seconds for each pair of stops, since routes need about that for a first bound.
_PER_PAIR = 1.5e-5
#: No step of the prover is without work, so this marks where its first part ends at the latest.
_PAUSE = 0.0


def in_two_parts(
    instance: Instance,
    missing: int,
    scale: float,
    budget: BoundBudget,
    report: Callable[[Bound], None],
) -> tuple[Iterator[float], Iterator[float]]:
    """The work before the other provers, and that for any time which they leave."""

    def steps() -> Iterator[float]:
        if affords_work_bound(instance, budget.left):
            prover = WorkProver(instance, missing, scale, report)
            yield from prover.whole_day()
            yield _PAUSE
            yield from prover.by_periods(budget.left)

    def first() -> Iterator[float]:
        stops = instance.num_customers
        seconds = min(_FIRST_SHARE * budget.total, _PER_STOP * stops)
        until = budget.used + max(seconds, _PER_PAIR * stops**2)
        while budget.used < until and (work := next(rest, _PAUSE)) != _PAUSE:
            yield work

    rest = steps()
    return first() if _pays_for_time(instance) else iter(()), rest


def _pays_for_time(instance: Instance) -> bool:
    problem = lowered(instance)
    return bool(problem.balance or problem.costs_by) or any(
        v.time_cost or v.driving_cost or v.service_cost or v.duration_costs
        for v in problem.vehicle_types
    )
