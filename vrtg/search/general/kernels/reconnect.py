"""Moves of whole routes or their tails, which are evaluated stop by stop.

`reconnect` works at the gaps of a ruin. The room and the time that the ruin has just freed let
moves pass that no local search would find feasible. `refit` ends an iteration: a route that takes
stops from another often pays only if the other then gets a smaller vehicle.
"""

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.evaluation import EMPTY, delta_to, evaluate_change, overload_of
from vrtg.search.general.kernels.routes import edit_route, position_behind, read, rewrite
from vrtg.search.general.kernels.segments import prefix, suffix
from vrtg.search.general.kernels.state import (
    LOAD,
    NOWHERE,
    ZERO,
    Gap,
    Route,
    State,
    VehicleType,
    distance_from,
    distance_to,
    travel_time,
    travels_alike,
)
from vrtg.search.kernels import above, cross, reverse, uniform

#: The share of ruins after which a route tries another vehicle type.
CHANGE_VEHICLE = 0.4
#: That of the others that try tails. It falls for two routes of more than STOPS stops.
TAIL_RATE, STOPS = 0.7, 100


@routine
def reconnect(state: State, budget: float) -> None:
    """Perhaps swap tails, reverse a part or change vehicles, if that adds less than `budget`."""
    run = state.run[0]
    if run.gaps == 0:
        return
    gap = state.gaps[int(uniform(run) * run.gaps)]
    other_gap = state.gaps[int(uniform(run) * run.gaps)]
    if not _is_intact(state, gap):
        return
    route = state.routes[state.nodes[gap.before].route]
    other = state.routes[state.nodes[other_gap.before].route]
    if len(state.vehicle_types) > 1 and uniform(run) < CHANGE_VEHICLE:
        _change_vehicle(state, route, other, budget)
    elif gap.before != other_gap.before and _is_intact(state, other_gap):
        if uniform(run) * max(STOPS, route.size + other.size) >= TAIL_RATE * STOPS:
            return
        if route.index == other.index:
            _reverse_part(state, route, gap, other_gap, budget)
        elif not (run.timed and travels_alike(route, other)) or (
            _is_in_time(state, route, gap, other_gap) and _is_in_time(state, route, other_gap, gap)
        ):
            _swap_tails(state, route, other, (gap.before, other_gap.before), budget)


@step
def _is_intact(state: State, gap: Gap) -> bool:
    node = state.nodes[gap.before]
    return node.route != NOWHERE and node.after == gap.after and state.routes[node.route].size > 0


@step
def _is_in_time(state: State, route: Route, gap: Gap, other_gap: Gap) -> bool:
    tail, head = state.nodes[gap.before].location, state.nodes[other_gap.after].location
    duration, time_warp, earliest, _ = prefix(state, gap.before)
    travel = travel_time(state, route, tail, head, distance_from(state, route, tail, head))
    return earliest + duration - time_warp + travel <= suffix(state, other_gap.after).latest


@step
def _reverse_part(state: State, route: Route, gap: Gap, other_gap: Gap, budget: float) -> None:
    if state.run[0].reversible:
        end = read(state, route, ZERO)
        first = position_behind(state, route, gap.before, ZERO)
        second = position_behind(state, route, other_gap.before, ZERO)
        reverse(state.sequence, min(first, second), max(first, second))
        _rewrite_within(state, route, route.vehicle_type, end, budget)


@routine
def _rewrite_within(state: State, route: Route, vehicle_type: int, end: int, budget: float) -> None:
    """Let the edited `route` be the sequence up to `end`, if that adds less than `budget`."""
    if delta_to(state.run[0], route, evaluate_change(state, route, vehicle_type, end)) < budget:
        rewrite(state, route, vehicle_type, end)


@step
def _swap_tails(
    state: State, route: Route, other: Route, tails: tuple[int, int], budget: float
) -> None:
    run, middle = state.run[0], read(state, route, ZERO)
    end = read(state, other, middle)
    first = position_behind(state, route, tails[0], ZERO)
    second = position_behind(state, other, tails[1], middle)
    joins_heads = run.reversible and uniform(run) < 0.5
    middle = cross(state.sequence, (first, middle, second, end), joins_heads)
    ours, theirs = route.vehicle_type, other.vehicle_type
    vehicle_types = (ours, theirs) if uniform(run) < 0.5 else (theirs, ours)
    _replace(state, route, other, vehicle_types, (middle, end), budget)


@step
def _change_vehicle(state: State, route: Route, other: Route, budget: float) -> None:
    """Move the route to a vehicle of another type: a free one, or that of another route."""
    run, count = state.run[0], len(state.vehicle_types)
    wanted = int(route.vehicle_type + 1 + uniform(run) * (count - 1)) % count
    vehicle, end = state.vehicle_types[wanted], read(state, route, ZERO)
    if vehicle.used < vehicle.count and (other.vehicle_type != wanted or uniform(run) < 0.5):
        _rewrite_within(state, route, wanted, end, budget)
    elif vehicle.used:
        index = 1 + int(uniform(run) * run.top_route)
        while other.vehicle_type != wanted or other.size == 0:
            other, index = state.routes[index], index % run.top_route + 1
        ends = end, read(state, other, end)
        _replace(state, route, other, (wanted, route.vehicle_type), ends, budget)


@routine
def _replace(
    state: State,
    route: Route,
    other: Route,
    vehicle_types: tuple[int, int],
    ends: tuple[int, int],
    budget: float,
) -> None:
    """Let the two routes be the sequence's parts up to `ends`, if that fits `budget`."""
    run, (middle, end), delta = state.run[0], ends, 0.0
    # An evaluation, and so a rewrite, takes the front of the sequence. We keep the parts behind it.
    _copy(state, ZERO, end, end)
    starts, sizes = (end, end + middle), (middle, end - middle)
    for part in range(2):
        _copy(state, starts[part], ZERO, sizes[part])
        old, size = other if part else route, sizes[part]
        new = evaluate_change(state, old, vehicle_types[part], size) if size else EMPTY
        delta += delta_to(run, old, new)
    for part in range(2 if delta < budget else 0):
        _copy(state, starts[part], ZERO, sizes[part])
        changed = edit_route(state, other.index if part else route.index)
        rewrite(state, changed, vehicle_types[part], sizes[part])


@step
def _copy(state: State, source: int, target: int, size: int) -> None:
    for offset in range(size):
        state.sequence[target + offset] = state.sequence[source + offset]


@routine
def likely_saving(state: State) -> float:
    """About what `refit` would save now. Insertions seldom raise that."""
    saving = 0.0
    for entry in range(state.run[0].saved_routes):
        saving += _cheapest_type(state, state.routes[state.saved_routes[entry].index])[1]
    return saving


@routine
def refit(state: State) -> None:
    """Move each changed route to the cheapest free vehicle, if that lowers its penalised cost."""
    for entry in range(state.run[0].saved_routes):
        route = state.routes[state.saved_routes[entry].index]
        vehicle_type, saving = _cheapest_type(state, route)
        if saving > 0:
            _rewrite_within(state, route, vehicle_type, read(state, route, ZERO), 0.0)


@routine
def _cheapest_type(state: State, route: Route) -> tuple[int, float]:
    """The vehicle type and what it saves, judged by distance and the first load dimension alone."""
    start, last = state.nodes[route.start], state.nodes[state.nodes[route.start + 1].before]
    own_inner = route.distance - start.distance - last.distance
    penalty = state.run[0].penalties[LOAD] * (route.room[0] < np.inf)
    best, least, now = route.vehicle_type, np.inf, 0.0
    for index in range(len(state.vehicle_types) if route.size else 0):
        vehicle = state.vehicle_types[index]
        if vehicle.used < vehicle.count or index == route.vehicle_type:
            inner = own_inner if vehicle.offset == route.offset else _inner(state, route, vehicle)
            legs = distance_to(state, vehicle, start.next_location, vehicle.start)
            legs += distance_from(state, vehicle, last.location, vehicle.end)
            cost = vehicle.fixed_cost + vehicle.distance_cost * (inner + legs)
            cost += penalty * overload_of(vehicle, route.load[0], route.load[1])
            now = cost if index == route.vehicle_type else now
            if cost < least:
                best, least = index, cost
    return best, above(now, least)


@routine
def _inner(state: State, route: Route, vehicle: VehicleType) -> float:
    """How far `vehicle` would drive from the route's first stop to its last."""
    node, distance = state.nodes[state.nodes[route.start].after], 0.0
    while node.after != route.start + 1:
        distance += distance_from(state, vehicle, node.location, node.next_location)
        node = state.nodes[node.after]
    return distance
