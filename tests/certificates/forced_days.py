"""The method `days` on problems that are too small for the prover to choose it."""

from unittest.mock import patch

from vrtg.certificates.days.network import CLOSED, Network
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.days.tree import DayBound


def proved(instance, cost, missing=0, seconds=0.1):
    """The prover's best bound, if it has one."""
    budget, bounds = BoundBudget(seconds, deadline=None), []
    prover = DayBound(instance, budget, report=bounds.append, cost=lambda: cost, missing=missing)
    for work in prover.run():
        budget.count(work)
    return max(bounds, key=lambda bound: bound.value, default=None)


def _with_timetable(change):
    true = Network.timetable
    return lambda: patch.object(Network, "timetable", lambda *given: change(true(*given)))


FAULTS = {
    "days: a break": _with_timetable(lambda own: own._replace(pause=2 * own.pause)),
    "days: lateness": _with_timetable(
        lambda own: own._replace(visits=own.visits + own.visits % CLOSED)
    ),
    "days: whole vehicles": _with_timetable(lambda own: own._replace(steps=2 * own.steps)),
}
