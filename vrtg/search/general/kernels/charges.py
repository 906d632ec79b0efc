"""What a route is charged: its cost, and its excess over the limits on load and time."""

from typing import Any, TypeAlias

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.state import (
    LOAD,
    TIME,
    ZERO,
    Extras,
    State,
    distance_from,
    is_stop,
    overload_of,
    travel_time,
)
from vrtg.search.general.kernels.summaries import Times, above, join, visit
from vrtg.search.general.kernels.timetable import breaks_fit_around, release, service, timetable

#: The cost, the overload, and the excess of time.
Charges: TypeAlias = tuple[float, float, float]
UNTIMED: Times = (0.0, 0.0, 0.0, np.inf)
#: With more breaks it pays to time a route without them first, even if that takes labels too.
FEW_BREAKS = 2


@step
def charges(run: Any, kind: Any, distance: float, times: Times, overload: float) -> Charges:
    """Of a route of this `kind` of vehicle."""
    late = times[1] + above(times[0] - times[1], kind.max_duration)
    late += above(distance, kind.max_distance) / run.speed
    cost = kind.fixed_cost + kind.distance_cost * distance + kind.time_cost * times[0]
    return cost, overload, late


@step
def tolled(run: Any, excess: float, which: int) -> float:
    """An excess with its toll."""
    return excess + run.tolls[which] if excess > 0 else 0.0


@step
def rise_to(run: Any, route: Any, new: Charges) -> float:
    """What it adds to the cost with penalties if `route` is charged anew."""
    load = run.penalties[LOAD] * (tolled(run, new[1], LOAD) - route.excess[LOAD])
    time = run.penalties[TIME] * (tolled(run, new[2], TIME) - route.excess[TIME])
    return new[0] - route.cost + load + time


@routine
def walk(state: State, kind_index: int, end: int) -> Charges:
    """Of the route through the sequence up to `end`. The cost is inf if it cannot be driven."""
    kind, run = state.kinds[kind_index], state.run[0]
    distance, tail = 0.0, kind.start
    for position in range(end + 1):
        head = kind.end if position == end else state.nodes[state.sequence[position]].place
        if position < end and not state.allowed[head, kind_index]:
            return np.inf, 0.0, 0.0
        leg = distance_from(state, tail, head)
        distance += leg
        state.travels[position], tail = travel_time(state, tail, head, leg), head
    overload = _overload(state, state.extras, kind_index, end)
    if overload == np.inf:
        return np.inf, 0.0, 0.0
    times = _times(state, state.extras, kind, end) if run.timed else UNTIMED
    return charges(run, kind, distance, times, overload)


@step
def _times(state: State, extras: Extras | None, kind: Any, end: int) -> Times:
    if extras is None:
        return _summary(state, extras, kind, end)
    breaks, has_choices = kind.last_break - kind.first_break, state.run[0].has_choices
    if not has_choices or breaks > FEW_BREAKS:
        times = (
            timetable(state, kind, end, ZERO) if has_choices else _summary(state, extras, kind, end)
        )
        if not breaks or breaks_fit_around(extras, kind, times):
            return times
    return timetable(state, kind, end, breaks)


@step
def _summary(state: State, extras: Extras | None, kind: Any, end: int) -> Times:
    start = state.places[kind.start]
    times = service(
        start.service, _opening(state, extras, kind.start_opens, ZERO, end), kind.start_closes
    )
    for position in range(end):
        node = state.sequence[position]
        place = state.places[state.nodes[node].place]
        here = visit(place)
        if not is_stop(state, node):
            here = service(here[0], _opening(state, extras, here[2], position + 1, end), here[3])
        times = join(times, state.travels[position], here)
    return join(times, state.travels[end], service(0.0, kind.end_opens, kind.end_closes))


@step
def _opening(state: State, extras: Extras | None, opens: float, position: int, end: int) -> float:
    if extras is None:
        return opens
    return max(opens, release(state, position, end))


@step
def _has_whole_trips(state: State, end: int) -> bool:
    """Whether each trip has a stop, and both stops of each of its shipments."""
    tags, stops = np.uint64(0), 0
    for position in range(end):
        node = state.sequence[position]
        if is_stop(state, node):
            tags, stops = tags ^ state.places[node].tag, stops + 1
        elif tags or not stops:
            return False
        else:
            stops = 0
    return bool(stops and not tags)


@step
def _overload(state: State, extras: Extras | None, kind_index: int, end: int) -> float:
    """Over all trips and measures, by how much the largest load passes the capacity."""
    if extras is None:
        delivered, collected = 0.0, 0.0
        for position in range(end):
            place = state.places[state.sequence[position]]
            delivered += 0.0 if place.hold else place.demand
            collected += place.demand if place.hold else 0.0
        return overload_of(state.kinds[kind_index], delivered, collected)
    if not _has_whole_trips(state, end):
        return np.inf
    overload = 0.0
    for measure in range(len(extras.loads)):
        capacity, weight = extras.capacities[measure, kind_index], extras.capacities[measure, -1]
        demand, change, rise = 0.0, 0.0, 0.0
        for position in range(end):
            node = state.sequence[position]
            if is_stop(state, node):
                demand += extras.loads[measure, node, 0]
                change += extras.loads[measure, node, 1]
                rise = change if change > rise else rise
            else:
                overload += weight * above(demand + rise, capacity)
                demand, change, rise = 0.0, 0.0, 0.0
        overload += weight * above(demand + rise, capacity)
    return overload
