"""The times of a whole route with several windows for a stop, or with breaks.

Each choice among them gives another duration segment. So we go along the route with a few *labels*,
one for each choice so far that no other dominates.
"""

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import Int64, Records, overwrite
from vrtg.search.general.kernels.segments import DurationSegment, merge, service
from vrtg.search.general.kernels.state import (
    ZERO,
    FullData,
    Label,
    State,
    VehicleType,
    above,
    is_stop,
)

#: In each of the two rows of labels. A step along the route leads from one row to the other.
MOST_LABELS = 24


@routine
def best_schedule(state: State, vehicle: VehicleType, end: int, breaks: int) -> DurationSegment:
    """Of the route through the sequence up to `end`, with all the vehicle's `breaks` or with 0."""
    full = state.full
    labels, side = full.labels, ZERO
    opens = max(vehicle.start_opens, trip_release(state, ZERO, end))
    loading = service(state.locations[vehicle.start].service, opens, vehicle.start_closes)
    count = _begin(full, vehicle, loading, breaks)
    for position in range(end + 1):
        if breaks:
            count = _take_breaks(state, vehicle, labels[side], count, breaks)
        for index in range(count):
            labels[side, index].duration += state.travels[position]
        if breaks:
            count = _take_breaks(state, vehicle, labels[side], count, breaks)
        first, last, here = _windows(state, vehicle, position, end)
        kept = ZERO
        for window in range(first, last + 1):
            if first < last:
                opens, closes = full.windows[window, 0], full.windows[window, 1]
                here = DurationSegment(here.duration, 0.0, opens, closes)
            for index in range(count):
                label = labels[side, index]
                served = merge(_times(label), 0.0, here)
                kept = _offer(vehicle, labels[1 - side], kept, served, label.breaks)
        side, count = 1 - side, kept
    return _best(full, vehicle, labels[side], count, breaks)


@step
def breaks_fit_around(full: FullData, vehicle: VehicleType, times: DurationSegment) -> bool:
    """Whether a route can keep these `times`, with each break before its begin or after its end."""
    duration, time_warp, earliest, latest = times
    for taken in range(0 if time_warp else 1 << (vehicle.last_break - vehicle.first_break)):
        breaks = full.break_sets[vehicle.first_break_set + taken]
        if breaks.over <= latest and max(earliest, breaks.over) + duration <= breaks.others_due:
            return True
    return False


@step
def trip_release(state: State, position: int, end: int) -> float:
    """That of the trip whose first stop is at `position` of the sequence."""
    release = 0.0
    while state.run[0].has_releases and position < end and is_stop(state, state.sequence[position]):
        release = max(release, state.locations[state.sequence[position]].release)
        position += 1
    return release


@step
def _windows(
    state: State, vehicle: VehicleType, position: int, end: int
) -> tuple[int, int, DurationSegment]:
    """The range of a position's windows, and its service within all of them."""
    if position == end:
        return ZERO, ZERO, service(0.0, vehicle.end_opens, vehicle.end_closes)
    node = state.sequence[position]
    location = state.locations[state.nodes[node].location]
    opens = location.opens
    if not is_stop(state, node):
        opens = max(opens, trip_release(state, position + 1, end))
    times = service(location.service, opens, location.closes)
    return Int64(location.first_window), Int64(location.last_window), times


@step
def _begin(full: FullData, vehicle: VehicleType, loading: DurationSegment, breaks: int) -> int:
    """A label for each set of breaks that fits in before the route begins."""
    count, opens = ZERO, loading.earliest + loading.time_warp
    for taken in range(1 << breaks):
        before = full.break_sets[vehicle.first_break_set + taken]
        if taken == 0 or before.over <= min(before.others_due, loading.latest):
            times = service(loading.duration, max(opens, before.over), loading.latest)
            count = _offer(vehicle, full.labels[0], count, times, taken)
    return count


@routine
def _take_breaks(
    state: State, vehicle: VehicleType, labels: Records[Label], count: int, breaks: int
) -> int:
    """Add the labels that take more breaks here."""
    full, sets = state.full, vehicle.first_break_set
    for size in range(breaks):
        for index in range(count - 1, -1, -1):
            times, taken = _times(labels[index]), labels[index].breaks
            if index < count and full.break_sets[sets + taken].size == size:
                for bit in range(breaks):
                    row, more = vehicle.first_break + bit, taken | 1 << bit
                    opens, duration = full.breaks[row, 0], full.breaks[row, 2]
                    others_due = full.break_sets[sets + more].others_due
                    if more != taken and opens + duration <= others_due:
                        rest = DurationSegment(duration, 0.0, opens, full.breaks[row, 1])
                        count = _offer(vehicle, labels, count, merge(times, 0.0, rest), more)
    return count


@routine
def _offer(
    vehicle: VehicleType, labels: Records[Label], count: int, times: DurationSegment, breaks: int
) -> int:
    """Add a label unless one with the same breaks dominates it, and drop those it dominates."""
    index = ZERO
    while index < count:
        if labels[index].breaks == breaks:
            if _dominates(vehicle, _times(labels[index]), times):
                return count
            if _dominates(vehicle, times, _times(labels[index])):
                count -= 1
                overwrite(labels[index], labels[count])
                continue
        index += 1
    if count == MOST_LABELS:
        return count
    label = labels[count]
    label.duration, label.time_warp, label.earliest, label.latest = times
    label.breaks = breaks
    return count + 1


@step
def _dominates(vehicle: VehicleType, one: DurationSegment, other: DurationSegment) -> bool:
    """Less time warp wins outright, which loses no feasible choice."""
    if one.time_warp != other.time_warp:
        return one.time_warp < other.time_warp
    ends_sooner = one.earliest + one.duration <= other.earliest + other.duration
    if not vehicle.duration_counts:
        return ends_sooner
    return (
        ends_sooner
        and one.latest >= other.latest
        and other.latest + one.duration <= max(other.latest, other.earliest) + other.duration
    )


@step
def _best(
    full: FullData, vehicle: VehicleType, labels: Records[Label], count: int, breaks: int
) -> DurationSegment:
    """The least late and then the shortest, once the other breaks have followed the route's end."""
    best, least = DurationSegment(np.inf, np.inf, 0.0, 0.0), np.inf
    for index in range(count):
        duration, time_warp, earliest, latest = _times(labels[index])
        due = full.break_sets[vehicle.first_break_set + labels[index].breaks].others_due
        late = above(earliest + duration - time_warp, due) if breaks else 0.0
        excess = time_warp + late + above(duration - time_warp, vehicle.max_duration)
        if excess < least or (excess == least and duration + late < best.duration):
            best = DurationSegment(duration + late, time_warp + late, earliest, latest)
            least = excess
    return best


@step
def _times(label: Label) -> DurationSegment:
    return DurationSegment(label.duration, label.time_warp, label.earliest, label.latest)
