"""The best routes for a request in VROOM's order of goals, and a bound on their stated cost."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from vrtg.certificates.exhaustive import needs_no_kernels
from vrtg.certificates.unservable import impossible
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.build import checked_parts
from vrtg.model.instance import Instance
from vrtg.model.notes import Notes
from vrtg.model.plan import Plan
from vrtg.result import Result
from vrtg.solver.reasons import unserved
from vrtg.vroom.effort import Effort
from vrtg.vroom.problem import LEAST_LENGTH, Problem
from vrtg.vroom.request import Task, Vehicle
from vrtg.vroom.routes import rounding_loss

#: This share of the run finds out whether jobs and shipments compete for the vehicles.
_TRIAL_SHARE = 0.1
#: Beyond this sum of prizes, floats would lose the costs beside them.
_MOST_PRIZES = 1e14


class Solution(NamedTuple):
    """The tasks of each vehicle that is used, in the order of the request's vehicles."""

    routes: list[tuple[Vehicle, list[Task]]]
    #: By its label, why a task is left out.
    reasons: dict[Hashable, str]
    #: No plan that is as good by priority and tasks, or better, has a lower stated cost.
    lower_bound: int


@dataclass(frozen=True, repr=False, kw_only=True)
class _Routes(Plan):
    """Routes with the names of their vehicle types."""

    names: list[Hashable] = field(default_factory=list)

    def _driven(self, instance: Instance) -> tuple[list[list[Any]], list[Hashable] | None]:
        return self.routes, self.names


def solved(problem: Problem, effort: Effort) -> Solution:
    """The vehicles' steps must be valid routes."""
    parts = problem.arguments()
    instance = plain = _instance(problem, parts)
    start, is_mixed = _given(problem), bool(parts["stops"] and parts["shipments"])
    if needs_no_kernels(plain):  # With prizes, exhaustive search also proves the best choice.
        needs_prizes = is_mixed or any(order.priority for order in plain.orders)
    elif needs_prizes := is_mixed:
        trial = effort.run(plain, start, _TRIAL_SHARE, bound=False)
        start, needs_prizes = _routes_of(trial), trial.missing > len(impossible(plain))
    if needs_prizes:
        instance = _instance(problem, _with_prizes(problem, parts, plain))
    result = effort.best(instance, start)
    routes, reasons = _routes_of(result), result.unserved
    if instance is not plain:
        reasons = unserved(EvaluatedPlan.of(plain, routes), given=False)
    return Solution(_by_vehicle(problem, routes), reasons, _bound(problem, result))


def _instance(problem: Problem, parts: dict[str, Any]) -> Instance:
    notes = Notes(dimensions=problem.dimensions)
    return Instance(**checked_parts(**parts), allow_unserved=True, clock=False, notes=notes)


def _given(problem: Problem) -> _Routes | None:
    routes = [
        (name, [work.label for work, _ in vehicle.steps if isinstance(work, Task)])
        for name, vehicles in problem.types.items()
        for vehicle in vehicles
    ]
    if not (routes := [(name, stops) for name, stops in routes if stops]):
        return None
    return _Routes(routes=[r for _, r in routes], names=[n for n, _ in routes], cost=math.nan)


def _routes_of(result: Result) -> _Routes:
    names = [route.vehicle for route in result.schedule]
    return _Routes(routes=result.routes, names=names, cost=math.nan)


def _by_vehicle(problem: Problem, plan: _Routes) -> list[tuple[Vehicle, list[Task]]]:
    """Among equal vehicles, one whose steps had a route's first task keeps that route."""
    tasks = {task.label: task for task in problem.request.tasks}
    free: dict[Hashable, list[Vehicle]] = {name: [*own] for name, own in problem.types.items()}
    had = {step.work: v for v in problem.request.vehicles for step in v.steps}
    routes = [[tasks[label] for label in route] for route in plan.routes]
    driven: dict[int, list[Task]] = {}
    for name, route in sorted(
        zip(plan.names, routes, strict=True), key=lambda r: r[1][0] not in had
    ):
        own = free[name]
        position = next((k for k, v in enumerate(own) if v is had.get(route[0])), 0)
        driven[id(own.pop(position))] = route
    return [(v, driven[id(v)]) for v in problem.request.vehicles if id(v) in driven]


def _with_prizes(problem: Problem, parts: dict[str, Any], plain: Instance) -> dict[str, Any]:
    """The model counts a shipment as one order, and VROOM as two tasks. Prizes can say that.

    A task's prize is above the cost of any plan, and a unit of priority is worth all tasks.
    """
    request = problem.request
    step = math.gcd(*(task.priority for task in request.tasks)) or 1
    weights = [
        len(order) * (1 + order[0].priority // step * (len(request.tasks) + 1))
        for order in request.orders
    ]
    unit = math.ceil(min(len(request.tasks) * max(_task_costs(plain)), _MOST_PRIZES / sum(weights)))
    prizes = iter(weights)
    return parts | {
        key: [replace(order, priority=0, prize=(unit + 1) * next(prizes)) for order in parts[key]]
        for key in ("stops", "shipments")
    }


def _task_costs(instance: Instance) -> Iterator[float]:
    """For each vehicle type, the most that a route costs for each of its tasks."""
    stops = instance.stops
    longest = max(stop.setup + max([stop.service, *stop.service_by.values()]) for stop in stops)
    for vehicle in instance.fleet:
        legs = instance.travel_of(vehicle)
        length, drive = (
            own.dense().max() for own in (legs.distances, legs.durations or legs.distances)
        )
        leg = vehicle.distance_cost * length + vehicle.driving_cost * drive / vehicle.speed_factor
        yield vehicle.fixed_cost + 2 * leg + vehicle.service_cost * longest


def _bound(problem: Problem, result: Result) -> int:
    """A plan that is better by priority and tasks forgoes fewer prizes, so these can be taken off.

    Without prizes the run's bound is for plans with as many orders. One with more priority might
    have fewer, so there must be none.
    """
    if result._excess_priority:
        return 0
    instance = result.instance
    forgone = math.fsum(order.prize or 0 for order in result._evaluated().left_out)
    rate = max(vehicle.distance_cost for vehicle in instance.fleet)
    padding = rate * LEAST_LENGTH * instance.num_customers * 2
    loss = rounding_loss(problem.request, problem.legs) + padding
    return max(0, math.ceil(result.lower_bound * (1 - 1e-14) - forgone - loss - 1e-6))
