"""Rules that need a whole route to judge it. Each is a *term*, and `route_terms` adds them up.

A term reads the route from `state.sequence`, and gives a cost, a violation or both. Neither may be
negative, since segments leave the terms out and must give a lower bound. To add a term, write it
here, put its data into `FullData`, and have `Traits.has_route_terms` cover it.
"""

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.state import NOWHERE, State

#: What a stop counts that is served apart from its set. It is so much that a move hardly ever
#: splits a set, since a job that gets only some routes could not join it again.
SPLIT_WEIGHT = 1e4


@routine
def route_terms(state: State, end: int) -> tuple[float, float]:
    """The cost and the violation of the route through the sequence up to `end`."""
    run = state.run[0]
    run.evaluations += 1
    for position in range(end):
        state.full.trips[state.sequence[position]].seen = run.evaluations
    return 0.0, SPLIT_WEIGHT * _served_apart(state, end)


@step
def _served_apart(state: State, end: int) -> int:
    """Over the same-route sets with a stop on this route, the stops that other routes serve.

    The other routes are not evaluated anew. But of two that share a set, the later one counts it.
    """
    full, evaluation, apart = state.full, state.run[0].evaluations, 0
    for position in range(end):
        location = state.locations[state.nodes[state.sequence[position]].location]
        for row in range(location.first_set, location.last_set):
            stops = full.sets[full.sets_of[row]]
            if stops.seen != evaluation:
                stops.seen = evaluation
                for member in range(stops.first, stops.last):
                    stop = full.members[member].stop
                    is_here = full.trips[stop].seen == evaluation
                    apart += state.nodes[stop].route != NOWHERE and not is_here
    return apart


@step
def route_of_sets(state: State, stop: int) -> tuple[int, float]:
    """The route that its sets tie `stop` to, or NOWHERE, and the demand that must follow it."""
    full, location, route, reserved = state.full, state.locations[stop], NOWHERE, 0.0
    for row in range(location.first_set, location.last_set):
        stops, waiting = full.sets[full.sets_of[row]], 0.0
        for index in range(stops.first, stops.last):
            member = full.members[index]
            leader = state.locations[member.stop].leader
            if state.nodes[member.stop].route != NOWHERE:
                route = state.nodes[member.stop].route
            elif member.stop != stop and not state.nodes[leader].left_out:
                waiting += member.demand
        reserved = max(reserved, waiting)
    return route, reserved
