"""The times of a route's tasks, once their order and their windows are chosen.

Starting each task as early as it can be gives the least lateness. Starting each as late as it can
be without more lateness or a later end then gives the shortest route.
"""

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.state import NONE
from vrtg.search.general.kernels.term_data import (
    AFTER_DRIVE,
    WINDOW,
    Task,
    TermData,
    VehicleTerms,
)
from vrtg.search.kernels import above


@routine
def list_tasks(data: TermData, end: int, last_choice: int, ends_by: float) -> int:
    """Fill `data.tasks` from the back, with the choices of a label. Returns the first."""
    tasks, first, choice = data.tasks, len(data.tasks), data.choices[last_choice]
    for position in range(end + 1, -1, -1):
        here, first = data.path[position], first - 1
        opens, closes = here.opens, here.closes - here.margin
        if choice.position == position and choice.slot == WINDOW:
            opens, closes, choice = choice.opens, choice.closes, data.choices[choice.before]
        task, driven = tasks[first], first
        _set(task, opens, min(closes, ends_by) if position > end else closes, here.service)
        task.served, task.not_before = position, max(opens, here.not_before)
        if 0 < position <= end:
            task.location, data.stops[here.location].task = here.location, first
        while choice.position == position:
            first -= 1
            _set(tasks[first], choice.opens, choice.closes, choice.duration)
            driven = first if choice.slot == AFTER_DRIVE else driven
            choice = data.choices[choice.before]
        tasks[driven].position, tasks[driven].travel = position, here.travel if position else 0.0
    return first


@step
def _set(task: Task, opens: float, closes: float, duration: float) -> None:
    task.opens, task.not_before, task.closes, task.duration = opens, opens, closes, duration
    task.position, task.location, task.served, task.travel = 0, NONE, 0, 0.0


@routine
def time_tasks(data: TermData, vehicle: VehicleTerms, first: int) -> tuple[float, float, float]:
    """The duration and the time warp, as in a segment, and the cost of soft times."""
    route, tasks = data.route[0], data.tasks
    last, excess = tasks[len(tasks) - 1], _earliest(data, first)
    cost = 0.0
    for index in range(first, len(tasks)):
        task = tasks[index]
        stop = data.stops[task.location]
        cost += stop.late_cost * above(task.start, stop.due)
        if stop.first_link < stop.last_link:
            here = data.path[task.served]
            is_held = task.start <= here.not_before
            here.ready = min(task.start, max(task.arrival, task.opens)) if is_held else task.start
    if not (vehicle.duration_counts or route.has_early_costs or route.needs_starts):
        return last.start - tasks[first].start + excess, excess, cost
    _cap(data, first)
    duration, early_cost = _shortest(data, first)
    if early_cost and not excess:
        longer, less = _waiting_for_preferred(data, first)
        gains = early_cost - less > vehicle.duration_rate * (longer - duration)
        if gains and longer <= vehicle.max_duration:
            duration, early_cost = longer, less
        elif route.needs_starts:
            _without_waiting_for_preferred(data, first)
    if route.needs_starts:
        _write_starts(data, first)
    return duration + excess, excess, cost + early_cost


@routine
def _earliest(data: TermData, first: int) -> float:
    """Give each task its earliest start. Returns the time warp and the excess of rides."""
    time_warp = _forward(data, first)
    if not data.route[0].has_rides:
        return time_warp
    tasks, excess, is_put_off = data.tasks, 0.0, False
    for index in range(len(tasks) - 1, first, -1):
        pickup = tasks[index]
        stop = data.stops[pickup.location]
        if stop.is_pickup and stop.max_ride < np.inf:
            # A pickup is put off by as much of the waiting before its delivery as is too much.
            last = data.stops[stop.partner].task
            slack = stop.max_ride + pickup.duration - (tasks[last].busy - pickup.busy)
            start = _waited(data, index, last) - above(slack, 0.0) + pickup.busy
            excess += above(0.0, slack)
            if start > pickup.start:
                pickup.not_before, is_put_off = max(start, pickup.not_before), True
    return excess + (_forward(data, first) if is_put_off else time_warp)


@step
def _waited(data: TermData, pickup: int, delivery: int) -> float:
    """The delivery's start less the time at work before it, with the later pickups put off."""
    tasks = data.tasks
    waited = tasks[delivery].start - tasks[delivery].busy
    for index in range(pickup + 1, delivery):
        waited = max(waited, tasks[index].not_before - tasks[index].busy)
    return waited


@routine
def _forward(data: TermData, first: int) -> float:
    now, busy, time_warp = 0.0, 0.0, 0.0
    for index in range(first, len(data.tasks)):
        task = data.tasks[index]
        task.arrival, task.busy = now + task.travel, busy + task.travel
        start = max(task.arrival, task.not_before)
        task.start, time_warp = min(start, task.closes), time_warp + above(start, task.closes)
        now, busy = task.start + task.duration, task.busy + task.duration
    return time_warp


@routine
def _cap(data: TermData, first: int) -> None:
    """From its earliest start, no task may become later than it is due, or keep another waiting."""
    for index in range(first, len(data.tasks)):
        task = data.tasks[index]
        stop = data.stops[task.location]
        is_linked = stop.first_link < stop.last_link
        task.not_after = task.start if is_linked else max(task.start, min(task.closes, stop.due))


@routine
def _latest(data: TermData, first: int, ends_by: float) -> None:
    """Give each task its latest start, which for a delivery its pickup limits too."""
    tasks = data.tasks
    _backward(data, first, ends_by)
    for index in range(first, len(tasks) if data.route[0].has_rides else 0):
        delivery = tasks[index]
        stop = data.stops[delivery.location]
        if stop.max_ride < np.inf and not stop.is_pickup:
            pickup = tasks[data.stops[stop.partner].task]
            slack = above(stop.max_ride + pickup.duration, delivery.busy - pickup.busy)
            waited = pickup.latest - pickup.busy
            for between in range(data.stops[stop.partner].task, index):
                waited = min(waited, tasks[between].not_after - tasks[between].busy)
            delivery.not_after = min(delivery.not_after, waited + slack + delivery.busy)
    if data.route[0].has_rides:
        _backward(data, first, ends_by)


@routine
def _backward(data: TermData, first: int, now: float) -> None:
    for index in range(len(data.tasks) - 1, first - 1, -1):
        task = data.tasks[index]
        task.latest = max(task.start, min(now - task.duration, task.not_after))
        now = task.latest - task.travel


@routine
def _shortest(data: TermData, first: int) -> tuple[float, float]:
    """With the earliest end: the duration, and the cost of early starts."""
    tasks, cost = data.tasks, 0.0
    end = tasks[len(tasks) - 1].start
    _latest(data, first, end)
    for index in range(first, len(tasks) if data.route[0].has_early_costs else 0):
        stop = data.stops[tasks[index].location]
        cost += stop.early_cost * above(stop.preferred, tasks[index].latest)
    return end - tasks[first].latest, cost


@step
def _waiting_for_preferred(data: TermData, first: int) -> tuple[float, float]:
    """The same if the route ends as much later as helps."""
    _cap(data, first)
    _latest(data, first, np.inf)
    for index in range(first, len(data.tasks)):
        task = data.tasks[index]
        preferred = min(data.stops[task.location].preferred, task.latest)
        task.not_before = max(task.not_before, preferred)
    _earliest(data, first)
    return _shortest(data, first)


@step
def _without_waiting_for_preferred(data: TermData, first: int) -> None:
    for index in range(first, len(data.tasks)):
        task = data.tasks[index]
        task.not_before = max(task.opens, data.path[task.served].not_before)
    _earliest(data, first)
    _cap(data, first)
    _shortest(data, first)


@step
def _write_starts(data: TermData, first: int) -> None:
    """The route begins as late as it may. It then hurries, but not to start before it is wanted."""
    tasks = data.tasks
    tasks[first].not_before = tasks[first].latest
    for index in range(first, len(tasks)):
        preferred = min(data.stops[tasks[index].location].preferred, tasks[index].latest)
        tasks[index].not_before = max(tasks[index].not_before, preferred)
    _earliest(data, first)
    for index in range(first, len(tasks)):
        data.path[tasks[index].served].start = tasks[index].start
