"""Segments: a few numbers that describe a part of a route, and merge in constant time.

They are those of Vidal et al. (2013). Each node keeps the duration segment of its route up to it,
its *prefix*, and from it on, its *suffix*. These are worked out only when asked for, so an
iteration pays for the part of a route that it changes. In the full form, each node also keeps the
load segments and the releases of its trip on either side of it.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt64
from vrtg.search.general.kernels.state import (
    NONE,
    Route,
    State,
    StoredDuration,
    StoredLoad,
    Visit,
    is_stop,
    vehicle_of,
)
from vrtg.search.kernels import above


class DurationSegment(NamedTuple):
    """A vehicle that comes late is taken back to the closing time. That is its *time warp*."""

    duration: float
    time_warp: float
    #: The range of times to begin that give the least of both.
    earliest: float
    latest: float


class LoadSegment(NamedTuple):
    """The load of some stops in one dimension, as if they were a whole trip."""

    delivery: float  # On board at the start,
    pickup: float  # at the end,
    peak: float  # and at most.


UNTIMED = DurationSegment(0.0, 0.0, 0.0, np.inf)
NO_LOAD = LoadSegment(0.0, 0.0, 0.0)


@step
def merge(first: DurationSegment, travel: float, second: DurationSegment) -> DurationSegment:
    """`first`, a drive, and then `second`."""
    duration, time_warp, earliest, latest = first
    offset = duration - time_warp + travel
    opens, closes = second.earliest - offset, second.latest - offset
    wait, late = above(opens, latest), above(earliest, closes)
    return DurationSegment(
        duration + travel + wait + second.duration,
        time_warp + late + second.time_warp,
        (opens if opens > earliest else earliest) - wait,
        (closes if closes < latest else latest) + late,
    )


@step
def visit(record: Visit) -> DurationSegment:
    """That of a single node or location."""
    return DurationSegment(record.service, 0.0, record.opens, record.closes)


@step
def service(duration: float, opens: float, closes: float) -> DurationSegment:
    """That of one service, whose opening a release may have put off past its closing."""
    return DurationSegment(duration, above(opens, closes), min(opens, closes), closes)


@step
def prefix(state: State, node: int) -> DurationSegment:
    """From the start of its route to `node`."""
    nodes, prefixes, known = state.nodes, state.prefixes, node
    while known != NONE and not prefixes[known].known:
        first, known = known, nodes[known].before
    segment = _read(prefixes[known])
    while known != node:
        segment = merge(segment, nodes[known].travel, visit(nodes[first]))
        _write(prefixes[first], segment)
        known, first = first, nodes[first].after
    return segment


@step
def suffix(state: State, node: int) -> DurationSegment:
    """From `node` to the end of its route."""
    nodes, suffixes, known = state.nodes, state.suffixes, node
    while known != NONE and not suffixes[known].known:
        last, known = known, nodes[known].after
    segment = _read(suffixes[known])
    while known != node:
        segment = merge(visit(nodes[last]), nodes[last].travel, segment)
        _write(suffixes[last], segment)
        known, last = last, nodes[last].before
    return segment


@step
def forget(state: State, tail: int, head: int) -> None:
    """Drop the suffixes that reach forward into `tail`, and the prefixes that reach `head`."""
    nodes, prefixes, suffixes = state.nodes, state.prefixes, state.suffixes
    while prefixes[head].known:
        prefixes[head].known = False
        head = nodes[head].after
    while suffixes[tail].known:
        suffixes[tail].known = False
        tail = nodes[tail].before


@step
def _read(stored: StoredDuration) -> DurationSegment:
    return DurationSegment(stored.duration, stored.time_warp, stored.earliest, stored.latest)


@step
def _write(stored: StoredDuration, segment: DurationSegment) -> None:
    stored.duration, stored.time_warp, stored.earliest, stored.latest = segment
    stored.known = True


@step
def merge_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    """`first` and then `second`, on one trip."""
    early, late = first.peak + second.delivery, second.peak + first.pickup
    return LoadSegment(
        first.delivery + second.delivery,
        first.pickup + second.pickup,
        early if early > late else late,
    )


@step
def read_load(stored: StoredLoad) -> LoadSegment:
    """The segment in a record."""
    return LoadSegment(stored.delivery, stored.pickup, stored.peak)


@step
def write_load(stored: StoredLoad, segment: LoadSegment) -> None:
    """Put `segment` into a record."""
    stored.delivery, stored.pickup, stored.peak = segment


@step
def overload_in(state: State, dimension: int, vehicle_type: int, peak: float) -> float:
    """What it counts that a trip has this `peak`."""
    capacity = state.full.capacities[dimension, UInt64(vehicle_type)]
    return state.full.load_weights[dimension] * above(peak, capacity)


@routine
def update_trips(state: State, route: Route) -> None:
    """Work out the segments of each trip, and let its depot open no sooner than its release."""
    nodes, trips, depot = state.nodes, state.full.trips, route.start
    route.overload, route.trips_known = 0.0, True
    while depot != route.start + 1:
        last, tags = depot, UInt64(0)
        trips[depot].depot, trips[depot].open_shipments = depot, tags
        while is_stop(state, nodes[last].after):
            last = nodes[last].after
            tags ^= state.locations[last].tag
            trips[last].depot, trips[last].open_shipments = depot, tags
        trips[depot].overload = _update_loads(state, route, depot, last)
        route.overload += trips[depot].overload
        if state.run[0].has_releases:
            _update_releases(state, route, depot, last)
        depot = nodes[last].after


@step
def _update_loads(state: State, route: Route, depot: int, last: int) -> float:
    """Go through the trip from both ends at once. Returns its overload."""
    full, nodes, overload = state.full, state.nodes, 0.0
    for dimension in range(len(full.load_weights)):
        forward, backward, before, after = depot, last, NO_LOAD, NO_LOAD
        while True:
            write_load(full.loads_before[dimension, forward], before)
            write_load(full.loads_after[dimension, backward], after)
            if forward == last:
                break
            after = merge_loads(read_load(full.loads[dimension, backward]), after)
            forward, backward = nodes[forward].after, nodes[backward].before
            before = merge_loads(before, read_load(full.loads[dimension, forward]))
        overload += overload_in(state, dimension, route.vehicle_type, before.peak)
    return overload


@step
def _update_releases(state: State, route: Route, depot: int, last: int) -> None:
    nodes, trips = state.nodes, state.full.trips
    forward, backward, before, after = depot, last, 0.0, 0.0
    while True:
        trips[forward].release_before, trips[backward].release_after = before, after
        if forward == last:
            break
        after = max(after, state.locations[backward].release)
        forward, backward = nodes[forward].after, nodes[backward].before
        before = max(before, state.locations[forward].release)
    opens = min(_opening(state, route, depot, before), nodes[depot].closes)
    if opens != nodes[depot].opens:
        nodes[depot].opens = opens
        forget(state, depot, depot)


@step
def _opening(state: State, route: Route, depot: int, release: float) -> float:
    if depot == route.start:
        return max(release, vehicle_of(state, route).start_opens)
    return max(release, state.locations[state.nodes[depot].location].opens)


@step
def trip_opening(state: State, opens: float, position: int, end: int) -> float:
    """Of a depot that `opens` then, for the trip from `position` of the sequence on."""
    while state.run[0].has_releases and position < end and is_stop(state, state.sequence[position]):
        opens = max(opens, state.locations[state.sequence[position]].release)
        position += 1
    return opens


@step
def released_prefix(state: State, route: Route, tail: int, release: float) -> DurationSegment:
    """The prefix of `tail` if its trip had this `release`. The route's trips must be known."""
    if state.run[0].has_releases:
        depot = state.full.trips[tail].depot
        opens = _opening(state, route, depot, release)
        if opens != state.nodes[depot].opens:
            return _prefix_opening_at(state, depot, tail, opens)
    return prefix(state, tail)


@routine
def _prefix_opening_at(state: State, node: int, tail: int, opens: float) -> DurationSegment:
    nodes, before = state.nodes, state.nodes[node].before
    loading = service(nodes[node].service, opens, nodes[node].closes)
    segment = merge(prefix(state, before), nodes[before].travel, loading)
    while node != tail:
        travel, node = nodes[node].travel, nodes[node].after
        segment = merge(segment, travel, visit(nodes[node]))
    return segment
