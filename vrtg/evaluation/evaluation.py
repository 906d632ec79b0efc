"""What `vrtg.evaluate` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan
from vrtg.model.schedule import RouteSchedule


@dataclass(frozen=True, repr=False, kw_only=True)
class Evaluation(Plan):
    """Any plan with its true cost, its times and the rules that it breaks. It has no bound.

    Attributes:
        routes, cost, deliveries: As in `Plan`. Breaking a rule costs nothing, but a forbidden arc
            makes the cost infinite.
        violations: A sentence for each. A valid plan has none.
        unserved: For each stop that is left out, by id, the reason.

    >>> import vrtg
    >>> instance = Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1)
    >>> vrtg.evaluate(instance, [[1]]), vrtg.evaluate(instance, [])
    (Evaluation(1 route, cost 10, valid), Evaluation(0 routes, cost 0, 1 violation))
    """

    instance: Instance = field(compare=False)
    violations: list[str]
    unserved: dict[Any, str]
    _plan: EvaluatedPlan = field(compare=False)
    #: The time from which it has been replanned.
    _now: float | None = None
    #: The times that its past fixes.
    _schedule: list[RouteSchedule] | None = None

    @property
    def schedule(self) -> list[RouteSchedule]:
        """For each of `routes`, its vehicle, times and loads. A route that is late goes on late."""
        return self._schedule or self._plan.schedule

    def _evaluated(self) -> EvaluatedPlan:
        return self._plan

    def _driven(self, instance: Instance) -> tuple[list[list[Any]], list[Hashable] | None]:
        if self.routes != self._plan.named().routes:  # As after `dataclasses.replace`.
            return super()._driven(instance)
        ids, fleet = self.instance.ids, self.instance.fleet
        routes = [[ids[node] for node in route] for route in self._plan.routes]
        return routes, [fleet[at].name for at in self._plan.vehicle_types]

    def __repr__(self) -> str:
        count = len(self.violations)
        verdict = f"{count} violation{'s' * (count > 1)}" if count else "valid"
        return f"Evaluation({self._summary()}, {verdict})"
