"""The best move between one route and any other: a shift, a SWAP* or a cross.

A *shift* moves a stop to its cheapest position in the other route. A SWAP* (Vidal, 2022) trades two
stops, and gives each its cheapest position. A *cross* swaps the routes' tails.

A move may not add to the overload. On an overloaded route it must lower that, and counts by its
cost for each unit of overload that it removes. Short, full routes leave few such moves, and these
often join stops that are far apart. So shifts and swaps are sought among all stops, and a table of
insertion costs rules out most of them.
"""

from typing import Any, NamedTuple

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import Int64, Record, Records, UInt64, zeros
from vrtg.model.arrays import Bools, Floats
from vrtg.search.cvrp.kernels.state import DEPOT, Index, Route, State, Stop, cost_from, cost_to
from vrtg.search.kernels import above

#: A cross leaves one route its head, and gives it the other's tail or else its head, reversed.
NO_MOVE, SHIFT, SWAP, CROSS, CROSS_HEADS = map(Int64, range(5))
#: A cross joins a stop with one of so many nearest.
CROSS_NEIGHBOURS = 12
#: A move must remove at least this share of its route's overload.
LEAST_RELIEF = 1e-6
#: A gain of less than this share of the longest arc may be a rounding error.
LEAST_GAIN = 1e-12


class Move(Record):
    """The best move so far. A cross cuts the routes behind `stop` and `other`."""

    kind: int
    route: Index
    stop: Index
    host: Index
    other: Index
    score: float  # The cost; if that is positive, for each unit of overload that it removes.
    limit: float  # No move that costs this much has a lower score.
    overload: float  # Of the route whose moves are sought.


class Cut(NamedTuple):
    """An arc at which a cross may part a route, and the load before it."""

    before: Index
    after: Index
    cost: float
    head_load: float


class Scan(NamedTuple):
    """What the search for moves knows of the routes."""

    insertions: Floats  # At [route, stop]: what the stop adds at its cheapest position there.
    savings: Floats  # By stop: what its removal saves,
    head_loads: Floats  # and the load up to it.
    outward: Floats  # By route: the cheapest shift to it from the route at hand, loads aside.
    is_known: Bools  # By route: whether all this is up to date,
    is_optimal: Bools  # and whether it has had no improving move since its last change.
    move: Records[Move]
    least_gain: float


def blank_scan(matrix: Floats, routes: int) -> Scan:
    """One that knows none of the `routes` yet."""
    stops = len(matrix)
    return Scan(
        insertions=np.empty((routes, stops)),
        savings=np.zeros(stops),
        head_loads=np.zeros(stops),
        outward=np.zeros(routes),
        is_known=np.zeros(routes, bool),
        is_optimal=np.zeros(routes, bool),
        move=zeros(Move, 1),
        least_gain=LEAST_GAIN * float(matrix.max()),
    )


@routine
def best_move(state: State, scan: Scan, route: Route) -> Move:
    """Its kind is NO_MOVE if none lowers the overload of `route`, or else its cost."""
    for index in range(1, state.run[0].top_route + 1):
        if not scan.is_known[index]:
            _learn(state, scan, state.routes[index])
    move = scan.move[0]
    move.kind, move.overload = NO_MOVE, above(route.load, state.rules[0].capacity)
    move.score = move.limit = np.inf if move.overload else -scan.least_gain
    _try_shifts_out(state, scan, route)
    _try_crosses(state, scan, route)
    _try_other_stops(state, scan, route)
    return move


@step
def _learn(state: State, scan: Scan, route: Route) -> None:
    row, stop, load = scan.insertions[route.index], route.first if route.size else DEPOT, 0.0
    for other in range(len(row)):
        row[other] = np.inf
    _lower_by_arc(state.matrix, state.transposed, DEPOT, stop, row)
    while stop != DEPOT:
        record = state.stops[stop]
        load += record.amount
        scan.head_loads[stop], scan.savings[stop] = load, saving_of(state, record)
        _lower_by_arc(state.matrix, state.transposed, stop, record.after, row)
        stop = record.after
    scan.is_known[route.index] = True


@step
def saving_of(state: State, stop: Stop) -> float:
    """What its route costs less without it."""
    return stop.cost_in + stop.cost_out - cost_from(state, stop.before, stop.after)


@step
def _lower_by_arc(matrix: Any, transposed: Any, tail: Index, head: Index, row: Floats) -> None:
    """Let `row` have what each stop adds on this arc, if that is less. The loop is vectorised."""
    inward, outward, saved = matrix[tail], transposed[head], matrix[tail, head]
    for other in range(len(row)):
        cost, least = inward[other] + outward[other] - saved, row[other]
        row[other] = cost if cost < least else least


@step
def _try_shifts_out(state: State, scan: Scan, route: Route) -> None:
    move, outward, insertions = scan.move[0], scan.outward, scan.insertions
    hosts, stop = UInt64(state.run[0].top_route + 1), route.first
    for index in range(hosts):
        outward[index] = np.inf if move.overload else 0.0  # Else a shift inward needs none.
    while stop != DEPOT:
        record, saving = state.stops[stop], scan.savings[stop]
        for index in range(UInt64(1), hosts):
            cost, least = insertions[index, stop] - saving, outward[index]
            outward[index] = cost if cost < least else least
            if cost < move.limit and index != route.index:
                host = state.routes[index]
                relief = _relief(state, move, route, host, route.load - record.amount)
                _offer(move, cost, relief, SHIFT, (route.index, stop, host.index, DEPOT))
        stop = record.after


@step
def _try_crosses(state: State, scan: Scan, route: Route) -> None:
    stop, move = route.first, scan.move[0]
    while stop != DEPOT:
        ahead, behind = _cuts(scan, state.stops[stop])
        for rank in range(1, min(CROSS_NEIGHBOURS + 1, state.near.shape[1])):
            other = state.stops[state.near[stop, UInt64(rank)]]
            if other.route != route.index:
                host, (other_ahead, other_behind) = state.routes[other.route], _cuts(scan, other)
                _try_cross(state, move, route, host, CROSS, behind, other_ahead)
                _try_cross(state, move, route, host, CROSS, ahead, other_behind)
                if state.rules[0].symmetric:
                    _try_cross(state, move, route, host, CROSS_HEADS, behind, other_behind)
                    _try_cross(state, move, route, host, CROSS_HEADS, ahead, other_ahead)
        stop = state.stops[stop].after


@step
def _cuts(scan: Scan, stop: Stop) -> tuple[Cut, Cut]:
    load = scan.head_loads[stop.index]
    ahead = Cut(stop.before, stop.index, stop.cost_in, load - stop.amount)
    return ahead, Cut(stop.index, stop.after, stop.cost_out, load)


@step
def _try_cross(
    state: State, move: Move, route: Route, host: Route, kind: int, ours: Cut, theirs: Cut
) -> None:
    if kind == CROSS:
        load, first, second = host.load - theirs.head_load, theirs.after, theirs.before
    else:
        load, first, second = theirs.head_load, theirs.before, theirs.after
    relief = _relief(state, move, route, host, ours.head_load + load)
    if relief >= 0:
        cost = cost_from(state, ours.before, first) + cost_to(state, ours.after, second)
        where = route.index, ours.before, host.index, theirs.before
        _offer(move, cost - ours.cost - theirs.cost, relief, kind, where)


@step
def _try_other_stops(state: State, scan: Scan, route: Route) -> None:
    """Shift each into `route`, or swap it. A swap is taken to cost at least its two shifts."""
    move, row, stops = scan.move[0], scan.insertions[route.index], state.stops
    savings, outward, listed = scan.savings, scan.outward, state.sequence
    count, limit, outward[route.index] = UInt64(0), move.limit, np.inf
    for index in range(UInt64(1), UInt64(len(stops))):
        listed[count] = index
        count += UInt64(row[index] - savings[index] + outward[stops[index].route] < limit)
    for entry in range(count):
        other = stops[listed[entry]]
        host, inward = state.routes[other.route], row[other.index] - savings[other.index]
        if inward < move.limit:
            relief = _relief(state, move, route, host, route.load + other.amount)
            _offer(move, inward, relief, SHIFT, (host.index, other.index, route.index, DEPOT))
        stop = route.first
        while stop != DEPOT:
            one = stops[stop]
            relief = _relief(state, move, route, host, route.load - one.amount + other.amount)
            least = inward + scan.insertions[host.index, stop] - savings[stop]
            if (relief >= 0) & (least < _to_beat(move, relief)):
                cost = cheapest_position(state, route, other.index, stop)[0] - savings[stop]
                cost += cheapest_position(state, host, stop, other.index)[0] - savings[other.index]
                _offer(move, cost, relief, SWAP, (route.index, stop, host.index, other.index))
            stop = one.after


@step
def cheapest_position(state: State, route: Route, stop: Index, gone: Index) -> tuple[float, Index]:
    """What `stop` adds to `route` without its stop `gone`, and the stop that it then follows."""
    tail, head, least, best = DEPOT, route.first if route.size else DEPOT, np.inf, DEPOT
    while True:
        head = state.stops[head].after if head == gone and gone != DEPOT else head
        cost = cost_to(state, stop, tail) + cost_from(state, stop, head)
        cost -= cost_from(state, tail, head)
        least, best = cost if cost < least else least, tail if cost < least else best
        if head == DEPOT:
            return least, best
        tail, head = head, state.stops[head].after


@step
def _relief(state: State, move: Move, route: Route, host: Route, load: float) -> float:
    """The overload that goes if `route` gets this `load` and `host` the rest; < 0 if too little."""
    capacity, rest = state.rules[0].capacity, route.load + host.load - load
    before = (1 - LEAST_RELIEF) * move.overload + above(host.load, capacity)
    return before - (above(load, capacity) + above(rest, capacity))


@step
def _to_beat(move: Move, relief: float) -> float:
    return move.score * relief if move.score > 0 else move.score


@step
def _offer(move: Move, cost: float, relief: float, kind: int, where: tuple[Index, ...]) -> None:
    if (relief >= 0) & (cost < _to_beat(move, relief)):
        move.score = cost / relief if cost > 0 else cost
        move.limit, move.kind = _to_beat(move, move.overload), kind
        move.route, move.stop, move.host, move.other = where
