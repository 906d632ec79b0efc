"""One timed route as an answer shows it: its steps, its totals, its cost and what it violates."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from vrtg.vroom.plan_mode import soft_windows
from vrtg.vroom.request import (
    HOUR,
    KILOMETRE,
    TICKS,
    Break,
    Location,
    Request,
    Task,
    Vehicle,
    Window,
    nearest,
)
from vrtg.vroom.timing import Activity, fits, loads, total
from vrtg.vroom.travel import Legs

Json: TypeAlias = dict[str, Any]
#: What the summary adds up over the routes, beside their amounts.
SUMS = "setup", "service", "duration", "waiting_time", "priority", "distance"


def written_route(
    request: Request,
    vehicle: Vehicle,
    legs: Legs,
    route: Sequence[Activity],
    starts: Sequence[int],
    *,
    plan_mode: bool = False,
) -> Json:
    """`starts` are in hundredths. It has distances, whether or not they are known."""
    steps = [*map(_step, route, _times(vehicle, route, starts), loads(vehicle, route))]
    steps[0]["type"] = "start"
    for step, found in zip(steps, _violations(request, vehicle, route, steps), strict=True):
        step["violations"] = found
    tasks = [work for work, *_ in route if isinstance(work, Task)]
    figures = {key: sum(step[key] for step in steps) for key in ("setup", "service")}
    figures |= {
        "duration": steps[-1]["duration"],
        "waiting_time": sum(step["waiting_time"] for step in steps),
        "priority": sum(task.priority for task in tasks),
        "distance": steps[-1]["distance"],
    }
    lacks_break = len(route) - 2 - len(tasks) < len(vehicle.breaks)
    own = [{"cause": "missing_break"}] * lacks_break
    return {
        "vehicle": vehicle.id,
        "cost": _cost(vehicle, legs, route, figures, is_timed=plan_mode or request.has_times),
        **described(vehicle.description),
        **amounts(vehicle, [task.delivery for task in tasks], [task.pickup for task in tasks]),
        **figures,
        "steps": steps,
        "violations": merged([*(step["violations"] for step in steps), own]),
    }


def _times(vehicle: Vehicle, route: Sequence[Activity], starts: Sequence[int]) -> Iterator[Json]:
    """In whole seconds that add up. A vehicle drives first, and waits only when it is there."""
    free, duration, distance, driven, share = starts[0], 0, 0, 0, 0
    for position, (activity, start) in enumerate(zip(route, starts, strict=True)):
        ahead = next(route[k] for k in range(position, len(route)) if route[k].location)
        drive = vehicle.pace * ahead.drive
        arrival = min(start, free + drive - driven)
        duration += (seconds := arrival // TICKS - free // TICKS)
        if activity.location is None:
            driven += arrival - free
            share += nearest(seconds * ahead.distance / max(1, drive // TICKS))
        else:
            distance, driven, share = distance + activity.distance, 0, 0
        yield {
            "waiting_time": start // TICKS - arrival // TICKS,
            "arrival": arrival // TICKS,
            "duration": duration,
            "distance": distance + min(share, ahead.distance),
        }
        free = start + activity.length


def _step(activity: Activity, times: Json, load: Sequence[int]) -> Json:
    step: Json
    if isinstance(work := activity.work, Task):
        step = {**written_task(work), "job": work.id}
    elif isinstance(work, Break):
        step = {"type": "break", "id": work.id, **described(work.description)}
    else:
        step = {"type": "end", **_located(activity.location)}
    on_board = {"load": [*load]} if load else {}
    return {**step, "setup": activity.setup, "service": activity.service, **on_board, **times}


def written_task(task: Task) -> Json:
    """What says which it is."""
    return (
        {"type": task.type, "id": task.id} | described(task.description) | _located(task.location)
    )


def _located(location: Location | None) -> Json:
    assert location is not None
    point = {} if location.coordinates is None else {"location": [*location.coordinates]}
    return point | ({} if location.index is None else {"location_index": location.index})


def described(description: str) -> Json:
    """Its key, unless it is empty."""
    return {"description": description} if description else {}


def amounts(
    vehicle: Vehicle, deliveries: Sequence[Sequence[int]], pickups: Sequence[Sequence[int]]
) -> Json:
    """Their sums, if vehicles have capacities. "amount" is the old key for "delivery"."""
    parts = {"delivery": deliveries, "amount": deliveries, "pickup": pickups}
    length = len(vehicle.capacity)
    return {key: [*total(own, length)] for key, own in parts.items() if length}


def _cost(
    vehicle: Vehicle, legs: Legs, route: Sequence[Activity], figures: Json, *, is_timed: bool
) -> int:
    """With VROOM's rounding, for which `rounding_loss` must allow."""
    if legs.costs is not None:
        travel = sum(activity.cost for activity in route)
    elif is_timed:
        by_time = figures["duration"] * vehicle.per_hour / HOUR
        travel = nearest(by_time + figures["distance"] * vehicle.per_km / KILOMETRE)
    else:
        by_time = sum(activity.drive for activity in route) * drive_rate(vehicle, is_timed=False)
        by_distance = figures["distance"] * vehicle.per_km * (TICKS * HOUR // KILOMETRE)
        travel = (by_time + by_distance) // (TICKS * HOUR)
    working = figures["setup"] + figures["service"]
    return vehicle.fixed + travel + working * vehicle.per_task_hour // HOUR


def drive_rate(vehicle: Vehicle, *, is_timed: bool) -> int:
    """What 100 hours of the matrix cost."""
    if is_timed:
        return vehicle.pace * vehicle.per_hour
    return nearest(1 / vehicle.speed_factor * TICKS * vehicle.per_hour)


def rounding_loss(request: Request, legs: Mapping[str, Legs]) -> float:
    """By at most so much the stated cost of any plan is below its exact cost."""
    by_route, by_task = [], 0.0
    for vehicle in request.vehicles:
        loss = float(vehicle.per_task_hour % HOUR > 0)
        if legs[vehicle.profile].costs is None:
            rate = drive_rate(vehicle, is_timed=request.has_times)
            is_cut = request.has_times and vehicle.pace % TICKS > 0
            if is_cut or rate % (TICKS * HOUR) or vehicle.per_km % KILOMETRE:
                loss += 0.5 if request.has_times else 1
            if is_cut:  # Each drive between two activities is cut to whole seconds.
                loss += (1 + len(vehicle.breaks)) * vehicle.per_hour / HOUR
                by_task = max(by_task, vehicle.per_hour / HOUR)
        by_route.append(loss)
    used = sorted(by_route)[-len(request.orders) :]
    return math.fsum(used) + by_task * len(request.tasks)


def _violations(
    request: Request, vehicle: Vehicle, route: Sequence[Activity], steps: Sequence[Json]
) -> Iterator[list[Json]]:
    """Those of each step."""
    tasks = {work: k for k, work in enumerate(w for w, *_ in route if isinstance(w, Task))}
    pairs = ((request.pickup_of[task], task) for task in tasks if task.type == "delivery")
    kept = (pair for pair in pairs if tasks.get(pair[0], math.inf) < tasks[pair[1]])
    paired = {task for pair in kept for task in pair}
    for (work, *_), windows, step in zip(route, soft_windows(route), steps, strict=True):
        broken = {
            "load": not fits(step.get("load", ()), vehicle.capacity),
            "max_travel_time": step["duration"] > vehicle.max_travel_time,
            "max_distance": step["distance"] > vehicle.max_distance,
        }
        if isinstance(work, Task):
            broken["skills"] = not work.skills <= vehicle.skills
            broken["max_tasks"] = tasks[work] >= vehicle.max_tasks
            broken["precedence"] = work.type != "job" and work not in paired
        elif isinstance(work, Break):
            broken["max_load"] = not fits(step.get("load", ()), work.max_load)
        untimely = _untimely(windows, step["arrival"] + step["waiting_time"])
        yield [*untimely, *({"cause": cause} for cause in broken if broken[cause])]


def _untimely(windows: Sequence[Window], start: int) -> list[Json]:
    duration, cause = min(
        max((opens - start, "lead_time"), (start - closes, "delay")) for opens, closes in windows
    )
    return [{"cause": cause, "duration": duration}] if duration > 0 else []


def merged(violations: Iterable[Iterable[Json]]) -> list[Json]:
    """Each cause once, with the sum of its durations."""
    durations = Counter[str]()
    for violation in (violation for own in violations for violation in own):
        durations[violation["cause"]] += violation.get("duration", 0)
    return [
        {"cause": cause, "duration": duration} if duration else {"cause": cause}
        for cause, duration in durations.items()
    ]
