"""Insertions under the rules that need a walk: shipments, reloads, pickups, breaks and the like.

Summaries give a lower bound on what an insertion adds. A route is walked only for one that may win.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.charges import UNTIMED, charges, rise_to, walk
from vrtg.search.general.kernels.state import (
    LOAD,
    NO,
    NONE,
    NOWHERE,
    TIME,
    ZERO,
    Extras,
    Index,
    State,
    distance_from,
    distance_to,
    is_stop,
    travel_time,
)
from vrtg.search.general.kernels.summaries import Times, above, back, forget, front, join, visit
from vrtg.search.kernels.random import uniform

#: By node, in the first measure. The last three are those of the whole trip, at its depot's node.
TRIP = np.dtype(
    [
        ("depot", Index),  # The node at which its trip begins.
        ("tried", np.int64),  # The last search for a place that tried the one behind it.
        ("delivered", float),  # On its trip, up to and with it.
        ("change", float),  # Of what is on board, since the trip began.
        ("demand", float),
        ("pickup", float),
        ("peak", float),
    ],
    align=True,
)


@step
def survey(state: State, extras: Extras, route: Any) -> None:
    """Note the loads of each trip, and let its depot open no sooner than its stops' release."""
    node, opens = route.start, state.kinds[route.kind].start_opens
    while not route.surveyed:
        depot, trip = node, extras.trips[node]
        demand, pickup, change, rise = 0.0, 0.0, 0.0, 0.0
        while True:
            record = extras.trips[node]
            record.depot, record.delivered, record.change = depot, demand, change
            node = state.nodes[node].after
            if not is_stop(state, node):
                break
            place = state.places[node]
            demand, pickup, opens = (
                demand + place.demand,
                pickup + place.pickup,
                max(opens, place.release),
            )
            change += extras.loads[0, node, 1]
            rise = max(rise, change)
        trip.demand, trip.pickup, trip.peak = demand, pickup, demand + rise
        if min(opens, state.nodes[depot].closes) != state.nodes[depot].opens:
            state.nodes[depot].opens = min(opens, state.nodes[depot].closes)
            forget(state, depot, depot)
        route.surveyed, opens = node == route.start + 1, state.places[state.nodes[node].place].opens


@routine
def try_walking(state: State, stop: Any, tail: Any) -> None:
    """Try `stop` behind `tail`: alone, beside a reload, and with its delivery later on."""
    run, route, partner = (
        state.run[0],
        state.routes[state.nodes[tail].route],
        state.places[stop].partner,
    )
    extras = state.extras
    if extras.trips[tail].tried == run.searches:
        return
    extras.trips[tail].tried = run.searches
    survey(state, extras, route)
    kind, head = state.kinds[route.kind], state.nodes[tail].after
    may_reload = run.splits_trips or not (is_stop(state, tail) and is_stop(state, head))
    for option in range(
        run.opens_trip, 1 + may_reload * 2 * (kind.last_reload - kind.first_reload)
    ):
        depot = extras.reloads[kind.first_reload + (option - 1 >> 1)] if option else NONE
        reload_first = option & 1 == 1
        if option == 0 or is_stop(state, tail if reload_first else head):
            bound = _bound(state, extras, stop, tail, depot, reload_first)
            if bound - run.slack < state.choices[0].rise:
                _try(state, stop, tail, stop, depot, reload_first)
    if partner != NONE and not run.opens_trip:
        _try_deliveries(state, extras, stop, tail)


@step
def _bound(
    state: State, extras: Extras, stop: Any, tail: Any, depot: Any, reload_first: bool
) -> float:
    """About the least that the stop, its partner and perhaps a reload add behind `tail`."""
    run, node, place = state.run[0], state.nodes[tail], state.places[stop]
    route = state.routes[node.route]
    kind, last = state.kinds[route.kind], stop if place.partner == NONE else place.partner
    before = depot if reload_first else node.place
    reloads_after = depot != NONE and not reload_first
    after = depot if reloads_after else node.next_place
    to_depot = distance_from(state, node.place, depot) if reload_first else 0.0
    from_depot = distance_from(state, depot, node.next_place) if reloads_after else 0.0
    between = distance_from(state, stop, last) if last != stop else 0.0
    inward, onward = distance_to(state, stop, before), distance_from(state, last, after)
    detour = to_depot + inward + between + onward + from_depot - node.distance
    overload = route.overload + _more_overload(extras, kind, place, tail, depot, reload_first)
    least = route.distance_cost * detour + run.penalties[LOAD] * (overload - route.overload)
    if least - run.slack >= state.choices[0].rise:
        return np.inf
    if not run.timed:
        return rise_to(run, route, charges(run, kind, route.distance + detour, UNTIMED, overload))
    times, loading = front(state, tail), visit(state.places[depot])
    if reload_first:
        loading = (loading[0], 0.0, min(max(loading[2], place.release), loading[3]), loading[3])
        times = join(times, travel_time(state, node.place, depot, to_depot), loading)
    times = _then(state, times, before, stop, inward)
    if last != stop:
        times = _then(state, times, stop, last, between)
    if reloads_after:
        times, last, onward = _then(state, times, last, depot, onward), depot, from_depot
    times = join(times, travel_time(state, last, node.next_place, onward), back(state, node.after))
    if depot == NONE and place.release > 0:
        late = above(place.release, back(state, extras.trips[tail].depot)[3])
        times = (times[0], max(times[1], late), times[2], times[3])
    return rise_to(run, route, charges(run, kind, route.distance + detour, times, overload))


@step
def _more_overload(
    extras: Extras, kind: Any, place: Any, tail: Any, depot: Any, reload_first: bool
) -> float:
    """By how much the overload of the trip rises at least. A reload may lower it."""
    trip = extras.trips[extras.trips[tail].depot]
    if depot == NONE:
        peak = max(trip.demand + place.demand, trip.pickup + place.pickup)
        return above(peak, max(kind.capacity, trip.peak))
    first = extras.trips[tail].delivered + (0.0 if reload_first else place.demand)
    second = trip.demand + place.demand - first
    return (
        above(first, kind.capacity) + above(second, kind.capacity) - above(trip.peak, kind.capacity)
    )


@step
def _try_deliveries(state: State, extras: Extras, pickup: Any, tail: Any) -> None:
    """Try a shipment's delivery behind each later stop of the trip."""
    run, nodes, best = state.run[0], state.nodes, state.choices[0]
    route, delivery, node = (
        state.routes[nodes[tail].route],
        state.places[pickup].partner,
        nodes[tail].after,
    )
    kind, trip = state.kinds[route.kind], extras.trips[extras.trips[tail].depot]
    inward, onward = (
        distance_from(state, nodes[tail].place, pickup),
        distance_from(state, pickup, nodes[tail].next_place),
    )
    detour, on_board = inward + onward - nodes[tail].distance, extras.trips[tail].change
    times, travel = UNTIMED, 0.0
    if run.timed:
        times = _then(state, front(state, tail), nodes[tail].place, pickup, inward)
        travel = travel_time(state, pickup, nodes[tail].next_place, onward)
    while is_stop(state, node):
        on_board = max(on_board, extras.trips[node].change)
        peak = trip.demand + on_board + extras.loads[0, pickup, 1]
        overload = route.overload + above(peak, max(kind.capacity, trip.peak))
        least = route.distance_cost * detour + run.penalties[LOAD] * (overload - route.overload)
        if run.timed:
            times, travel = join(times, travel, visit(nodes[node])), nodes[node].travel
            late = join(times, travel, back(state, nodes[node].after))[1]
            least += run.penalties[TIME] * above(late, route.excess[TIME])
        if least - run.slack >= best.rise:
            return
        inward, onward = (
            distance_from(state, node, delivery),
            distance_from(state, delivery, nodes[node].next_place),
        )
        more = inward + onward - nodes[node].distance
        if least + route.distance_cost * more - run.slack < best.rise:
            whole = UNTIMED
            if run.timed:
                leaving = travel_time(state, delivery, nodes[node].next_place, onward)
                whole = join(
                    _then(state, times, node, delivery, inward),
                    leaving,
                    back(state, nodes[node].after),
                )
            new = charges(run, kind, route.distance + detour + more, whole, overload)
            if rise_to(run, route, new) - run.slack < best.rise:
                _try(state, pickup, tail, node, NONE, NO)
        node = nodes[node].after


@step
def _then(state: State, times: Times, tail: Any, stop: Any, distance: float) -> Times:
    return join(times, travel_time(state, tail, stop, distance), visit(state.places[stop]))


@routine
def _try(
    state: State, stop: Any, tail: Any, second_tail: Any, depot: Any, reload_first: bool
) -> None:
    """Walk the route with this insertion, and keep it if it is the best so far."""
    run, best, route = state.run[0], state.choices[0], state.routes[state.nodes[tail].route]
    spare = spare_reload(state, depot) if depot != NONE else NONE
    partner, node, end = state.places[stop].partner, route.start, ZERO
    while node != route.start + 1:
        chain = (
            node,
            spare if reload_first else NONE,
            stop,
            partner if second_tail == stop else NONE,
            NONE if reload_first else spare,
        )
        for index in range(node == route.start, 5 if node == tail else 1):
            state.sequence[end] = chain[index]
            end += chain[index] != NONE
        state.sequence[end] = partner
        end += node == second_tail
        node = state.nodes[node].after
    rise = rise_to(run, route, walk(state, route.kind, end))
    if rise < best.rise and (best.stop == NONE or uniform(run) >= run.blink):
        best.rise, best.stop, best.tail, best.second_tail = rise, stop, tail, second_tail
        best.depot, best.reload_first = depot, reload_first


@step
def spare_reload(state: State, depot: Any) -> Any:
    """A node that is in no route, made a reload at `depot`."""
    run = state.run[0]
    spare = run.stops + 2 * len(state.routes) - 1
    while state.nodes[spare].route != NOWHERE:
        spare += 1
    run.top_reload = max(run.top_reload, spare + 1)
    node, place = state.nodes[spare], state.places[depot]
    node.place, node.opens, node.closes, node.service = (
        depot,
        place.opens,
        place.closes,
        place.service,
    )
    return Index(spare)
