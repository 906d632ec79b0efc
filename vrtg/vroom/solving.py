"""The best routes for a request in VROOM's order of goals, and a bound on their stated cost.

The model serves the most priority and then the most orders, whereas VROOM counts a shipment as two
tasks. Where that matters, each order gets a prize that says what it is worth to VROOM.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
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
from vrtg.vroom.request import Request, Task, Vehicle
from vrtg.vroom.routes import rounding_loss

#: This share of the effort finds out whether jobs and shipments compete for the vehicles.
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

    names: list[Hashable]
    cost: float = math.nan

    @classmethod
    def of(cls, result: Result) -> "_Routes":
        return cls(routes=result.routes, names=[route.vehicle for route in result.schedule])

    def _driven(self, instance: Instance) -> tuple[list[list[Any]], list[Hashable] | None]:
        return self.routes, self.names


def solved(problem: Problem, effort: Effort) -> Solution:
    """The vehicles' steps must be valid routes."""
    parts = problem.arguments()
    plain, start = _instance(problem, parts), _given(problem)
    is_mixed = bool(parts["stops"] and parts["shipments"])
    if needs_no_kernels(plain):  # With prizes, exhaustive search also proves the best choice.
        needs_prizes = is_mixed or any(order.priority for order in plain.orders)
    elif needs_prizes := is_mixed:
        trial = effort.run(plain, start, _TRIAL_SHARE, bound=False)
        start, needs_prizes = _Routes.of(trial), trial.missing > len(impossible(plain))
    if needs_prizes:
        return _by_prizes(problem, parts, plain, start, effort)
    result = effort.best(plain, start)
    # The bound is for plans with as many orders, and one with more priority might have fewer.
    bound = 0 if result._excess_priority else _stated(problem, plain, result.lower_bound)
    return Solution(_by_vehicle(problem, _Routes.of(result)), result.unserved, bound)


def _by_prizes(
    problem: Problem, parts: dict[str, Any], plain: Instance, start: _Routes | None, effort: Effort
) -> Solution:
    """A plan that is as good by priority and tasks forgoes no more, which gives the bound."""
    prizes = _prizes(problem.request, plain)
    stops = [replace(stop, priority=0, prize=prizes[stop.id]) for stop in parts["stops"]]
    pairs = [replace(own, priority=0, prize=prizes[own.pickup.id]) for own in parts["shipments"]]
    result = effort.best(_instance(problem, parts | {"stops": stops, "shipments": pairs}), start)

    def forgone(plan: EvaluatedPlan) -> int:
        return sum(prizes[plain.ids[order.nodes[0]]] for order in plan.left_out)

    plans = [(own, EvaluatedPlan.of(plain, own)) for own in (_Routes.of(result), start) if own]
    routes, plan = min(plans, key=lambda pair: (forgone(pair[1]), pair[1].cost))
    bound = _stated(problem, plain, result.lower_bound - forgone(plan))
    return Solution(_by_vehicle(problem, routes), unserved(plan, given=False), bound)


def _prizes(request: Request, plain: Instance) -> dict[Hashable, int]:
    """By each order's first task. A unit of priority is worth more than all tasks together.

    For exhaustive search a task is worth more than any plan costs. Annealing does far better with
    a prize that just pays for a route of the task's own.
    """
    tasks, step = len(request.tasks), math.gcd(*(task.priority for task in request.tasks)) or 1
    weights = {
        first.label: (1 + len(others)) * (1 + first.priority // step * (tasks + 1))
        for first, *others in request.orders
    }
    worth = max(_task_costs(plain)) * (tasks if needs_no_kernels(plain) else 1)
    unit = 1 + int(min(worth, _MOST_PRIZES / sum(weights.values())))
    return {label: unit * weight for label, weight in weights.items()}


def _task_costs(instance: Instance) -> Iterator[float]:
    """For each vehicle type, the most that a route costs for each of its tasks."""
    longest = max(s.setup + max([s.service, *s.service_by.values()]) for s in instance.stops)
    for vehicle in instance.fleet:
        legs = instance.travel_of(vehicle)
        drive = (legs.durations or legs.distances).dense().max() / vehicle.speed_factor
        leg = vehicle.distance_cost * legs.distances.dense().max() + vehicle.driving_cost * drive
        yield vehicle.fixed_cost + 2 * leg + vehicle.service_cost * longest


def _instance(problem: Problem, parts: dict[str, Any]) -> Instance:
    notes = Notes(dimensions=problem.dimensions)
    return Instance(**checked_parts(**parts), allow_unserved=True, clock=False, notes=notes)


def _given(problem: Problem) -> _Routes | None:
    used = [(name, v) for name, own in problem.types.items() for v in own if v.planned_tasks]
    routes = [[task.label for task in vehicle.planned_tasks] for _, vehicle in used]
    return _Routes(routes=routes, names=[name for name, _ in used]) if used else None


def _by_vehicle(problem: Problem, plan: _Routes) -> list[tuple[Vehicle, list[Task]]]:
    """Among equal vehicles, one whose steps had a route's first task keeps that route."""
    vehicles, tasks = problem.request.vehicles, {task.label: task for task in problem.request.tasks}
    free: dict[Hashable, list[Vehicle]] = {name: [*own] for name, own in problem.types.items()}
    had = {task.label: vehicle for vehicle in vehicles for task in vehicle.planned_tasks}
    routes, driven = zip(plan.names, plan.routes, strict=True), {}
    for name, route in sorted(routes, key=lambda pair: pair[1][0] not in had):
        position = next((k for k, own in enumerate(free[name]) if own is had.get(route[0])), 0)
        driven[id(free[name].pop(position))] = [tasks[label] for label in route]
    return [(vehicle, driven[id(vehicle)]) for vehicle in vehicles if id(vehicle) in driven]


def _stated(problem: Problem, instance: Instance, bound: float) -> int:
    """A bound on the model's cost of routes, as one on the cost that an answer states."""
    rate = max(vehicle.distance_cost for vehicle in instance.fleet)
    padding = rate * LEAST_LENGTH * instance.num_customers * 2
    loss = rounding_loss(problem.request, problem.legs) + padding
    return max(0, math.ceil(bound * (1 - 1e-14) - loss - 1e-6))
