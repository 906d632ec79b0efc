"""Sets of stops of which those that are served must be on one route."""

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.state import NOWHERE, State

#: What a stop counts that is served apart from its set. It is so much that a move hardly ever
#: splits a set, since a job that gets only some routes could not join it again.
SPLIT_WEIGHT = 1e4


@routine
def served_apart(state: State, end: int) -> float:
    """The violation of the sequence up to `end`: the stops of its sets that other routes serve.

    The other routes are not evaluated anew. But of two that share a set, the later one counts it.
    """
    full, run, apart = state.full, state.run[0], 0
    run.evaluations += 1
    for position in range(end):
        full.trips[state.sequence[position]].seen = run.evaluations
    for position in range(end):
        location = state.locations[state.nodes[state.sequence[position]].location]
        for row in range(location.first_set, location.last_set):
            stops = full.sets[full.sets_of[row]]
            if stops.seen != run.evaluations:
                stops.seen = run.evaluations
                for member in range(stops.first, stops.last):
                    stop = full.members[member].stop
                    is_here = full.trips[stop].seen == run.evaluations
                    apart += state.nodes[stop].route != NOWHERE and not is_here
    return SPLIT_WEIGHT * apart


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
