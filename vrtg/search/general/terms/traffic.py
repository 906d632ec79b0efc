"""The times of a route's tasks in traffic, with its best time to begin.

Leaving later never arrives sooner, so after its begin a route does best to hurry. Where it then is
at each task is a piecewise-linear function of the begin, which we follow by its corners.
"""

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import overwrite
from vrtg.search.general.kernels.state import ZERO
from vrtg.search.general.kernels.term_data import TermData, VehicleTerms
from vrtg.search.kernels import above


@step
def _travel(data: TermData, row: int, position: int) -> float:
    """How long the whole drive to `position` would take at the rate of one period."""
    period, here = data.periods[row], data.path[position]
    if period.matrix < 0:
        return period.scale * here.least_travel
    return (
        period.scale
        * data.period_times[period.matrix, data.path[position - 1].location, here.location]
    )


@routine
def _arrival(data: TermData, vehicle: VehicleTerms, position: int, now: float) -> float:
    row, left = vehicle.first_period, 1.0
    while row + 1 < vehicle.last_period and data.periods[row + 1].since <= now:
        row += 1
    while True:
        travel, row = _travel(data, row, position), row + 1
        if row == vehicle.last_period or now + left * travel <= data.periods[row].since:
            return now + left * travel
        left, now = left - (data.periods[row].since - now) / travel, data.periods[row].since


@step
def _departure(data: TermData, vehicle: VehicleTerms, position: int, row: int) -> float:
    """When to leave, so as to arrive just as the period `row` begins."""
    now, left = data.periods[row].since, 1.0
    while True:
        row -= 1
        travel = _travel(data, row, position)
        if row == vehicle.first_period or now - left * travel >= data.periods[row].since:
            return now - left * travel
        left, now = left - (now - data.periods[row].since) / travel, data.periods[row].since


@routine
def estimate_travel(data: TermData, vehicle: VehicleTerms, end: int) -> None:
    """Give the path the travel times of a route without breaks that begins as its segment says."""
    now = data.route[0].earliest + data.path[0].service
    for position in range(1, end + 2):
        here, arrival = data.path[position], _arrival(data, vehicle, position, now)
        here.travel, now = arrival - now, max(arrival, here.opens) + here.service


@routine
def time_in_traffic(
    data: TermData, vehicle: VehicleTerms, first: int
) -> tuple[float, float, float]:
    """The duration and the time warp, as in a segment, and the cost of lateness."""
    begin = data.tasks[first].not_before
    duration, time_warp, cost = _hurry(data, vehicle, first, begin)
    if time_warp:  # Its waiting would hide how good the route may become.
        return max(data.route[0].duration, data.tasks[len(data.tasks) - 1].busy), time_warp, cost
    if vehicle.duration_counts or data.route[0].needs_starts:
        begin, duration, cost = _best_begin(data, vehicle, first, begin)
        if data.route[0].needs_starts:
            _hurry(data, vehicle, first, begin)
    return duration, 0.0, cost


@routine
def _hurry(
    data: TermData, vehicle: VehicleTerms, first: int, begin: float
) -> tuple[float, float, float]:
    now, busy, time_warp, cost = begin, 0.0, 0.0, 0.0
    for index in range(first, len(data.tasks)):
        task = data.tasks[index]
        arrival = _arrival(data, vehicle, task.position, now) if task.position else now
        stop, start = data.stops[task.location], max(arrival, task.not_before)
        task.busy = busy = busy + (arrival - now) + task.duration
        time_warp, start = time_warp + above(start, task.closes), min(start, task.closes)
        data.path[task.served].start, now = start, start + task.duration
        cost += stop.late_cost * above(start, stop.due)
    return now - begin, time_warp, cost


@step
def _best_begin(
    data: TermData, vehicle: VehicleTerms, first: int, begin: float
) -> tuple[float, float, float]:
    """The begin, the duration and the cost of lateness of the best corner."""
    points, count = data.points, ZERO + 2
    horizon = max(begin, data.periods[vehicle.last_period - 1].since)
    for index in range(first, len(data.tasks)):
        horizon = max(horizon, data.tasks[index].not_before)
    points[0].begin = points[0].now = begin
    points[1].begin = points[1].now = horizon
    points[0].cost = points[1].cost = 0.0
    for index in range(first, len(data.tasks)):
        if data.tasks[index].position:
            count = _drive(data, vehicle, data.tasks[index].position, count)
        count = _serve(data, index, count)
    best, least = points[0], (np.inf, np.inf)
    for index in range(count):
        duration = points[index].now - points[index].begin
        cost = points[index].cost + vehicle.duration_rate * duration
        if (above(duration, vehicle.max_duration), cost * (1 + 1e-12)) < least:
            best, least = points[index], (above(duration, vehicle.max_duration), cost)
    return best.begin, best.now - best.begin, best.cost


@step
def _drive(data: TermData, vehicle: VehicleTerms, position: int, count: int) -> int:
    points = data.points
    last_arrival = _arrival(data, vehicle, position, points[count - 1].now)
    for row in range(vehicle.first_period + 1, vehicle.last_period):
        if points[0].now < data.periods[row].since < last_arrival:
            count = _add_corner(data, count, data.periods[row].since)
            count = _add_corner(data, count, _departure(data, vehicle, position, row))
    for index in range(count):
        points[index].now = _arrival(data, vehicle, position, points[index].now)
    return count


@step
def _serve(data: TermData, index: int, count: int) -> int:
    """Corners that come too late go, and so do those that only wait longer than the next."""
    points, task = data.points, data.tasks[index]
    stop = data.stops[task.location]
    for time in task.not_before, stop.due, task.closes:
        count = _add_corner(data, count, time)
    kept = ZERO
    for corner in range(count):
        point = points[corner]
        if corner and point.now > task.closes:
            break
        start = max(point.now, task.not_before)
        point.now = start + task.duration
        point.cost += stop.late_cost * above(start, stop.due)
        kept -= kept == 1 and (points[0].now, points[0].cost) == (point.now, point.cost)
        overwrite(points[kept], point)
        kept += 1
    return kept


@routine
def _add_corner(data: TermData, count: int, now: float) -> int:
    """Where the function passes `now`, if it does."""
    points, index = data.points, count - 1
    if not points[0].now < now < points[index].now or count == len(points):
        return count
    while points[index].now > now:
        overwrite(points[index + 1], points[index])
        index -= 1
    before, new = points[index], points[index + 1]
    share = (now - before.now) / (new.now - before.now)
    new.begin = before.begin + share * (new.begin - before.begin)
    new.now, new.cost = now, before.cost + share * (new.cost - before.cost)
    return count + 1
