"""The method `days` on problems that are too small for the prover to choose it."""

from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.days.tree import DayBound


def proved(instance, cost, missing=0, seconds=0.1):
    """The prover's best bound, if it has one."""
    budget, bounds = BoundBudget(seconds, deadline=None), []
    prover = DayBound(instance, budget, report=bounds.append, cost=lambda: cost, missing=missing)
    for work in prover.run():
        budget.count(work)
    return max(bounds, key=lambda bound: bound.value, default=None)
