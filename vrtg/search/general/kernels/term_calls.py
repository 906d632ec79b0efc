"""The calls of a route's terms. Each is compiled apart, or is Python, and is called by address."""

import numpy as np

from vrtg._jit.calls import call_c, call_routine
from vrtg._jit.compiled import by_reference, routine, step
from vrtg._jit.records import Int64
from vrtg.search.general.kernels.segments import DurationSegment, trip_opening
from vrtg.search.general.kernels.state import ZERO, State, is_stop
from vrtg.search.kernels import above

#: A function that gives more, or inf, counts as giving so much.
MOST_VIOLATION = 1e9


@routine
def call_terms(
    state: State, vehicle_type: int, end: int, times: DurationSegment, is_drivable: bool
) -> None:
    """Fill in `terms.route` for the sequence up to `end`, whose segments give these `times`.

    No user's function is asked about a route that takes a forbidden arc.
    """
    run, route = state.run[0], state.terms.route[0]
    route.duration, route.time_warp, route.earliest, route.latest = times
    route.cost = route.violation = 0.0
    _write_path(state, vehicle_type, end, times.earliest)
    if run.needs_loads:
        _write_loads(state, end)
    if run.terms_address:
        arguments = by_reference(state.terms), Int64(vehicle_type), Int64(end)
        call_routine(run.terms_address, arguments)
    for index in range(len(state.user.functions) if is_drivable else 0):
        function, value = state.user.functions[index], _ask(state, index, vehicle_type, end)
        if function.is_cost and value < np.inf:
            route.cost += value
        else:
            route.violation += min(function.weight * value, MOST_VIOLATION)


@step
def _write_path(state: State, vehicle_type: int, end: int, begin: float) -> None:
    vehicle, path, now = state.vehicle_types[vehicle_type], state.terms.path, begin
    first, last = path[0], path[end + 1]
    first.location, first.closes = vehicle.start, vehicle.start_closes
    first.opens = trip_opening(state, vehicle.start_opens, ZERO, end)
    first.service = state.locations[vehicle.start].service
    last.location, last.opens, last.closes = vehicle.end, vehicle.end_opens, vehicle.end_closes
    last.service = 0.0
    for position in range(end + 1):
        here = path[position + 1]
        if position < end:
            node = state.sequence[position]
            here.location = state.nodes[node].location
            location = state.locations[here.location]
            here.opens, here.closes, here.service = (
                location.opens,
                location.closes,
                location.service,
            )
            if not is_stop(state, node):
                here.opens = trip_opening(state, location.opens, position + 1, end)
        here.distance, here.least_travel = state.legs[position], state.travels[position]
        now = here.start = max(now + path[position].service + here.least_travel, here.opens)


@step
def _write_loads(state: State, end: int) -> None:
    path, loads = state.terms.path, state.terms.loads
    for dimension in range(loads.shape[1]):
        brought = 0.0
        for position in range(end, -1, -1):
            loads[position, dimension] = brought
            is_depot = not position or not is_stop(state, path[position].location)
            brought = (
                0.0 if is_depot else brought + state.deliveries[path[position].location, dimension]
            )
        taken = 0.0
        for position in range(1, end + 1):
            location = path[position].location
            taken = taken + state.changes[location, dimension] if is_stop(state, location) else 0.0
            loads[position, dimension] += above(taken, 0.0)


@step
def _ask(state: State, index: int, vehicle_type: int, end: int) -> float:
    """The value of a user's function. If its compiled form has none, Python has the last word."""
    call, address, value = state.user.call[0], state.user.functions[index].address, np.nan
    if address:
        _show_route(state, end)
        arrays = call.nodes, call.legs, call.loads, call.starts, call.stops, call.fleet
        value = call_c(address, (Int64(end), Int64(vehicle_type), *arrays))
    if not value >= 0 and not call.has_failed:
        _show_route(state, end)
        question = (end * len(state.vehicle_types) + vehicle_type) * len(state.user.functions)
        value = call_c(call.python, (question + index,))
        call.has_failed = not value >= 0
    return value if value >= 0 else 0.0


@routine
def _show_route(state: State, end: int) -> None:
    """Anew for each call, since a function may write into its arrays."""
    user, path, loads = state.user, state.terms.path, state.terms.loads
    for position in range(end + 1):
        here = path[position + 1]
        user.nodes[position], user.starts[position] = user.node_at[here.location], here.start
        user.legs[position] = here.distance
        for word in range(user.stops.shape[1]):
            user.stops[position, word] = user.data_at[here.location, word]
        for dimension in range(loads.shape[1]):
            user.loads[position, dimension] = loads[position, dimension]
