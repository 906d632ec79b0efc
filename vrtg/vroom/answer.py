"""The answer to a request: new routes, or in plan mode the given ones with their violations."""

import math
import time
from collections.abc import Hashable, Iterator, Mapping
from threading import Event
from typing import Any

from vrtg.certificates.optimality import relative_gap, require_consistent
from vrtg.model.errors import VrtgError
from vrtg.model.wording import listed
from vrtg.vroom import timing
from vrtg.vroom.effort import Effort
from vrtg.vroom.errors import RequestError
from vrtg.vroom.options import Options, idle_options
from vrtg.vroom.plan_mode import planned_starts
from vrtg.vroom.problem import Problem
from vrtg.vroom.reader import read_request
from vrtg.vroom.request import TICKS, Request, Task, Vehicle
from vrtg.vroom.routes import SUMS, Json, amounts, merged, written_route, written_task
from vrtg.vroom.solving import solved
from vrtg.vroom.travel import (
    Legs,
    Roads,
    geometry_of,
    has_distances,
    idle_fields,
    legs_by_profile,
)

_DEFAULTS = Options()
_UNPLANNED = "no vehicle has it among its steps"


def answer(
    document: Any,
    options: Options = _DEFAULTS,
    *,
    roads: Roads | None = None,
    stop: Event | None = None,
) -> Json:
    """VROOM's answer to parsed JSON, with "warnings", reasons and a bound.

    Raises RequestError if the request is wrong, or the roads fail. With `stop` the search ends.

    >>> summary = answer({
    ...     "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
    ...     "jobs": [{"id": 7, "location_index": 1}],
    ...     "matrix": [[0, 60], [70, 0]],
    ... })["summary"]
    >>> summary["cost"], summary["lower_bound"]
    (130, 130)
    """
    began = time.monotonic()
    request = read_request(document)
    legs = legs_by_profile(request, roads, geometry=options.geometry)
    warnings = [*request.warnings, *idle_fields(request, legs), *idle_options(document, options)]
    loaded, proof = time.monotonic(), {}
    reasons: Mapping[Hashable, str]
    if options.plan_mode:
        routes = [(v, *_planned(request, v, legs[v.profile])) for v in request.vehicles if v.steps]
        planned = {step.work for vehicle in request.vehicles for step in vehicle.steps}
        reasons = {task.label: _UNPLANNED for task in request.tasks if task not in planned}
    else:
        problem = Problem(request, legs)
        warnings += _checked_steps(request, legs)
        left = math.inf if options.time_limit is None else options.time_limit - (loaded - began)
        found, reasons, lower_bound = solved(problem, Effort(options, left, stop))
        routes = [(v, *_found(request, v, legs[v.profile], tasks)) for v, tasks in found]
        proof = _proof(sum(route["cost"] for *_, route in routes), lower_bound)
    ended = time.monotonic()
    for vehicle, places, route in routes:
        if options.geometry and (streets := legs[vehicle.profile].streets):
            route["geometry"] = geometry_of(streets, places)
    unassigned = [
        {**written_task(task), "reason": reasons[task.label]}
        for task in request.tasks
        if task.label in reasons
    ]
    written = [route for *_, route in routes]
    summary = _summary(request, written, len(unassigned)) | proof
    seconds = {
        "loading": loaded - began,
        "solving": ended - loaded,
        "routing": time.monotonic() - ended,
    }
    summary["computing_times"] = {key: int(1000 * own) for key, own in seconds.items()}
    if not (options.geometry or has_distances(request)):
        for part in summary, *written, *(step for route in written for step in route["steps"]):
            del part["distance"]
    return {
        "code": 0,
        "summary": summary,
        "unassigned": unassigned,
        "routes": written,
        "warnings": warnings,
    }


def _planned(request: Request, vehicle: Vehicle, legs: Legs) -> tuple[list[int], Json]:
    route = timing.activities(vehicle, legs, [work for work, _ in vehicle.steps if work])
    starts = planned_starts(vehicle, route)
    return _places(route), written_route(request, vehicle, legs, route, starts, plan_mode=True)


def _timed(
    request: Request, vehicle: Vehicle, legs: Legs, tasks: list[Task]
) -> tuple[list[int], Json | str]:
    """The route as it is written, or what it violates."""
    if (route := timing.with_breaks(vehicle, timing.activities(vehicle, legs, tasks))) is None:
        return [], "time windows or breaks"
    written = written_route(request, vehicle, legs, route, timing.starts(vehicle, route))
    causes = [violation["cause"] for violation in written["violations"]]
    return _places(route), listed(causes) if causes else written


def _found(
    request: Request, vehicle: Vehicle, legs: Legs, tasks: list[Task]
) -> tuple[list[int], Json]:
    places, route = _timed(request, vehicle, legs, tasks)
    if isinstance(route, str):
        raise VrtgError(
            f"the route that was found for {vehicle.label} violates {route}; this is a fault in "
            "vrtg, so please report it"
        )
    return places, route


def _checked_steps(request: Request, legs: Mapping[str, Legs]) -> Iterator[str]:
    """Raise RequestError unless the steps are a valid start. Yields a warning of forced times."""
    for vehicle in request.vehicles:
        if tasks := vehicle.planned_tasks:
            _, route = _timed(request, vehicle, legs[vehicle.profile], tasks)
            drive = sum(
                own.drive for own in timing.activities(vehicle, legs[vehicle.profile], tasks)
            )
            if vehicle.pace * drive > TICKS * vehicle.max_travel_time:
                route = "max_travel_time"
            if isinstance(route, str):
                raise RequestError(
                    f"{vehicle.label}: its steps violate {route}, so the search cannot start from "
                    "them; plan mode shows where"
                )
    if any(step.forced != (0, math.inf) for v in request.vehicles for step in v.steps):
        yield '"service_at", "service_after" and "service_before" are ignored outside plan mode'


def _places(route: list[timing.Activity]) -> list[int]:
    return [activity.location.place for activity in route if activity.location]


def _proof(cost: int, lower_bound: int) -> Json:
    require_consistent(cost, lower_bound)
    gap = relative_gap(cost, lower_bound)
    return {"lower_bound": lower_bound, "gap": gap if gap < math.inf else None}


def _summary(request: Request, routes: list[Json], unassigned: int) -> Json:
    carried = ([route.get(key, ()) for route in routes] for key in ("delivery", "pickup"))
    return {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": unassigned,
        **amounts(request.vehicles[0], *carried),
        **{key: sum(route[key] for route in routes) for key in SUMS},
        "violations": merged(route["violations"] for route in routes),
    }
