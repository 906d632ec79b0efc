"""The choice of a route's windows, breaks and rests.

Each choice gives another duration segment. So we go along the route with a few *labels*, one for
each choice so far that no other dominates. A stop with a due time, or with links, counts as closing
once it is both due and reached. So a label is as little late as it can be, and then as short.
"""

import math

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import Int64, Records, overwrite
from vrtg.search.general.kernels.segments import DurationSegment, merge, service
from vrtg.search.general.kernels.state import NO, YES, ZERO
from vrtg.search.general.kernels.term_data import (
    AFTER_DRIVE,
    BEFORE_DRIVE,
    WINDOW,
    Label,
    TermData,
    VehicleTerms,
)
from vrtg.search.kernels import above

#: In each of the two rows of labels. A step along the route leads from one row to the other.
MOST_LABELS = 24
#: What it counts against a label that it pauses during a ride, if it is to spare them.
_IN_RIDE = 1e12
#: A time that a stop is held to gets so much room for rounding errors.
_ROOM = 1 + 1e-12


@routine
def best_label(
    data: TermData, vehicle: VehicleTerms, end: int, breaks: int, spares_rides: bool
) -> tuple[DurationSegment, int, float]:
    """With all the vehicle's `breaks` or with 0.

    Returns the segment, the last choice, and when the breaks after the route's end are due.
    """
    labels, side = data.labels, ZERO
    count = _begin(data, vehicle, breaks)
    for position in range(1, end + 2):
        row, pause_cost = labels[side], _IN_RIDE * (spares_rides and data.path[position].riders > 0)
        if breaks:
            count = _take_breaks(
                data, vehicle, row, count, (position, Int64(BEFORE_DRIVE)), NO, pause_cost
            )
            if vehicle.has_road_breaks:
                at = position, Int64(BEFORE_DRIVE)
                count = _take_breaks(data, vehicle, row, count, at, YES, pause_cost)
        for index in range(count):
            _drive(data, vehicle, row[index], position, pause_cost)
        if breaks:
            count = _take_breaks(
                data, vehicle, row, count, (position, Int64(AFTER_DRIVE)), NO, pause_cost
            )
        if breaks and count > 1:
            count = _without_overdue(data, vehicle, row, count)
        if vehicle.rest_after < np.inf and position <= end:
            count = _take_rests(data, vehicle, row, count, position, spares_rides)
        side, count = 1 - side, _serve(data, vehicle, side, count, position, position <= end)
    return _best(data, vehicle, labels[side], count, breaks)


@step
def breaks_fit_around(data: TermData, vehicle: VehicleTerms, times: DurationSegment) -> bool:
    """Whether a route can keep these `times`, with each break before its begin or after its end."""
    duration, time_warp, earliest, latest = times
    for taken in range(0 if time_warp else 1 << vehicle.breaks):
        breaks = data.break_sets[vehicle.first_break_set + taken]
        if breaks.over <= latest and max(earliest, breaks.over) + duration <= breaks.others_due:
            return True
    return False


@step
def _begin(data: TermData, vehicle: VehicleTerms, breaks: int) -> int:
    """A label for each set of breaks that fits in before the route begins."""
    count, depot, new = ZERO, data.path[0], _draft(data)
    data.route[0].choices = 1
    for taken in range(1 << breaks):
        before = data.break_sets[vehicle.first_break_set + taken]
        if taken == 0 or before.over <= min(before.others_due, depot.closes):
            opens = max(depot.opens, before.over)
            _set_times(new, service(depot.service, opens, depot.closes))
            new.breaks, new.cost, new.choice = taken, 0.0, ZERO
            new.worked = depot.service * vehicle.rest_counts_service
            _choose(data, new, (ZERO, Int64(WINDOW)), opens, depot.closes, 0.0)
            count = _offer(vehicle, data.labels[0], count, new)
    return count


@routine
def _take_breaks(
    data: TermData,
    vehicle: VehicleTerms,
    labels: Records[Label],
    count: int,
    at: tuple[int, int],
    on_the_road: bool,
    cost: float,
) -> int:
    """Add the labels that take more breaks here.

    A break on the road is one before the drive that may begin sooner, by the time of the drive.
    """
    sets, new = vehicle.first_break_set, _draft(data)
    drive, old = data.path[at[0]].travel if on_the_road else 0.0, data.labels[1, MOST_LABELS]
    next_closes = data.path[at[0]].closes
    for size in range(vehicle.breaks):
        for index in range(count - 1, -1, -1):
            if index >= count or data.break_sets[sets + labels[index].breaks].size != size:
                continue
            overwrite(old, labels[index])
            now = _now(old)
            for row in range(vehicle.first_break_window, vehicle.last_break_window):
                window = data.break_windows[row]
                more = old.breaks | 1 << window.bit
                is_open = more != old.breaks and (window.on_the_road or not on_the_road)
                if (
                    not is_open
                    or window.opens + window.duration > data.break_sets[sets + more].others_due
                ):
                    continue
                # A label without the break is only late at its end, where that counts too.
                if now > window.closes or window.opens + window.duration > next_closes:
                    continue
                if window.limits_load and _is_too_heavy(data, row, at[0]):
                    continue
                pause = DurationSegment(window.duration, 0.0, window.opens - drive, window.closes)
                overwrite(new, old)
                _set_times(new, merge(_times(old), 0.0, pause))
                new.breaks, new.cost = more, old.cost + cost
                _choose(data, new, at, pause.earliest, pause.latest, pause.duration)
                count = _offer(vehicle, labels, count, new)
    return count


@step
def _without_overdue(
    data: TermData, vehicle: VehicleTerms, labels: Records[Label], count: int
) -> int:
    """Drop those that can no longer take their breaks, if any other is in time."""
    kept, is_any_in_time = ZERO, False
    for index in range(count):
        is_any_in_time |= not (labels[index].time_warp or _is_overdue(data, vehicle, labels[index]))
    for index in range(count):
        if not (is_any_in_time and _is_overdue(data, vehicle, labels[index])):
            overwrite(labels[kept], labels[index])
            kept += 1
    return kept


@step
def _is_overdue(data: TermData, vehicle: VehicleTerms, label: Label) -> bool:
    return _now(label) > data.break_sets[vehicle.first_break_set + label.breaks].others_due


@step
def _is_too_heavy(data: TermData, row: int, position: int) -> bool:
    is_too_heavy = False
    for dimension in range(data.loads.shape[1]):
        is_too_heavy |= data.loads[position - 1, dimension] > data.break_loads[row, dimension]
    return is_too_heavy


@step
def _drive(data: TermData, vehicle: VehicleTerms, label: Label, position: int, cost: float) -> None:
    """With the rests that fall due on the way, each as late as it may be."""
    travel = data.path[position].travel
    label.duration += travel
    if vehicle.rest_after < np.inf:
        label.worked += travel
        if label.worked > vehicle.rest_after:
            rests = math.ceil(label.worked / vehicle.rest_after) - 1
            label.worked -= rests * vehicle.rest_after
            label.duration += rests * vehicle.rest_duration
            label.cost += cost
            at = position, Int64(BEFORE_DRIVE)
            _choose(data, label, at, 0.0, np.inf, rests * vehicle.rest_duration)


@routine
def _take_rests(
    data: TermData,
    vehicle: VehicleTerms,
    labels: Records[Label],
    count: int,
    position: int,
    spares_rides: bool,
) -> int:
    """Add the labels that rest before the service: they must, would wait, or have no rider."""
    here, new = data.path[position], _draft(data)
    counted = here.service * vehicle.rest_counts_service
    for index in range(count - 1, -1, -1):
        if index < count and labels[index].worked:
            overwrite(new, labels[index])
            must = new.worked + counted > vehicle.rest_after
            waits = (
                _now(new) < max(here.opens, here.not_before) or data.route[0].has_several_windows
            )
            if must:
                count -= 1
                overwrite(labels[index], labels[count])
            if must or waits or (spares_rides and not here.riders):
                new.duration, new.worked = new.duration + vehicle.rest_duration, 0.0
                new.cost += _IN_RIDE * (spares_rides and here.riders > 0)
                _choose(
                    data, new, (position, Int64(AFTER_DRIVE)), 0.0, np.inf, vehicle.rest_duration
                )
                count = _offer(vehicle, labels, count, new)
    return count


@step
def _serve(
    data: TermData, vehicle: VehicleTerms, side: int, count: int, position: int, is_inner: bool
) -> int:
    """Take the labels of one row through the service, in each of its windows, into the other."""
    here, new, kept = data.path[position], _draft(data), ZERO
    stop = data.stops[here.location if is_inner else 0]
    due = stop.due if stop.first_link == stop.last_link else -np.inf
    for window in range(stop.first_window, stop.last_window + 1):
        opens, closes = here.opens, here.closes - here.margin
        if stop.first_window < stop.last_window:
            opens, closes = data.windows[window, 0], data.windows[window, 1] - here.margin
        for index in range(count):
            overwrite(new, data.labels[side, index])
            start = max(_now(new), opens, here.not_before)
            last = min(closes, max(due, start * _ROOM))
            visit = service(here.service, max(opens, here.not_before), last)
            _set_times(new, merge(_times(new), 0.0, visit))
            new.cost += stop.late_cost * above(min(start, closes), stop.due)
            new.worked += here.service * vehicle.rest_counts_service
            if stop.first_window < stop.last_window:
                _choose(data, new, (position, Int64(WINDOW)), opens, closes, 0.0)
            kept = _offer(vehicle, data.labels[1 - side], kept, new)
    return kept


@step
def _choose(
    data: TermData, label: Label, at: tuple[int, int], opens: float, closes: float, duration: float
) -> None:
    """Note a choice for the timetable. There is room for far more than any route has needed."""
    route = data.route[0]
    if route.needs_timetable and route.choices < len(data.choices):
        choice = data.choices[route.choices]
        choice.before, choice.position, choice.slot = label.choice, at[0], at[1]
        choice.opens, choice.closes, choice.duration = opens, closes, duration
        label.choice, route.choices = route.choices, route.choices + 1


@routine
def _offer(vehicle: VehicleTerms, labels: Records[Label], count: int, new: Label) -> int:
    """Add a label unless one with the same breaks dominates it, and drop those it dominates."""
    index = ZERO
    while index < count:
        if labels[index].breaks == new.breaks:
            if _dominates(vehicle, labels[index], new):
                return count
            if _dominates(vehicle, new, labels[index]):
                count -= 1
                overwrite(labels[index], labels[count])
                continue
        index += 1
    if count == MOST_LABELS:
        return count
    overwrite(labels[count], new)
    return count + 1


@step
def _dominates(vehicle: VehicleTerms, one: Label, other: Label) -> bool:
    """Less time warp wins outright, unless it has a rest to come sooner."""
    if one.worked > other.worked:
        return False
    if one.time_warp != other.time_warp:
        return one.time_warp < other.time_warp
    ends_sooner = one.earliest + one.duration <= other.earliest + other.duration
    if not vehicle.duration_counts:
        return ends_sooner and one.cost <= other.cost
    return (
        ends_sooner
        and one.cost <= other.cost
        and one.latest >= other.latest
        and other.latest + one.duration <= max(other.latest, other.earliest) + other.duration
    )


@step
def _best(
    data: TermData, vehicle: VehicleTerms, labels: Records[Label], count: int, breaks: int
) -> tuple[DurationSegment, int, float]:
    """The least late and then the cheapest, once the other breaks have followed the route's end."""
    best, choice, closes = DurationSegment(np.inf, np.inf, 0.0, 0.0), ZERO, np.inf
    least = cheapest = np.inf
    for index in range(count):
        label = labels[index]
        duration, time_warp, earliest, latest = _times(label)
        due = data.break_sets[vehicle.first_break_set + label.breaks].others_due
        late = above(earliest + duration - time_warp, due) if breaks else 0.0
        excess = time_warp + late + above(duration - time_warp, vehicle.max_duration)
        cost = label.cost + vehicle.duration_rate * (duration + late)
        if excess < least or (excess == least and cost < cheapest):
            best = DurationSegment(duration + late, time_warp + late, earliest, latest)
            least, cheapest, choice, closes = excess, cost, label.choice, due if breaks else np.inf
    return best, choice, closes


@step
def _draft(data: TermData) -> Label:
    """A spare record, behind the first row."""
    return data.labels[0, MOST_LABELS]


@step
def _now(label: Label) -> float:
    return label.earliest + label.duration - label.time_warp


@step
def _times(label: Label) -> DurationSegment:
    return DurationSegment(label.duration, label.time_warp, label.earliest, label.latest)


@step
def _set_times(label: Label, times: DurationSegment) -> None:
    label.duration, label.time_warp, label.earliest, label.latest = times
