"""Routes as rows of stops, and the kernels that cut them at two or three arcs and join them anew.

Cut k has the ends 2k, before it, and 2k + 1, behind it. From each end a *piece* of its route leads
away, to another end or to the depot. Costs are symmetric, so a piece may be driven either way.
"""

from typing import Any, NamedTuple

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.model.arcs import Arcs, arc

#: Unsigned, so that numba leaves out its test for negative indices.
Index = np.uint32
Int: Any = np.int64
#: What a piece leads to, if not to another end.
DEPOT = -1

STOP = np.dtype(
    [("route", Index), ("place", Index), ("amount", float), ("spacing", float)], align=True
)
#: Each stop has two: to the stop before it, and to the one after it.
LINK = np.dtype([("stop", Index), ("cost", np.float32)])
ROUTE = np.dtype(
    [
        ("size", int),
        ("load", float),
        ("price", float),  # Of a unit of load, if the route is exactly full.
        ("charge", float),  # For its load.
        ("pressure", float),  # The price of one unit more.
    ]
)
END = np.dtype(
    [
        ("route", Index),
        ("mate", Index),  # The end that it is joined to.
        ("place", int),  # Of the stop before its cut.
        ("other", int),  # The other end of its piece,
        ("far", int),  # and the place of that end's cut.
        ("load", float),
    ],
    align=True,
)
#: A route that a move would make: its first end, and the old route that gives it its row and price.
DRAFT = np.dtype(
    [("first", int), ("route", int), ("size", int), ("load", float), ("heaviest", float)]
)
RUN = np.dtype(
    [
        ("random", np.uint64),
        ("capacity", float),
        ("mean_amount", float),
        ("stiffness", float),  # By how much each unit of load raises a route's pressure.
        ("wall", float),  # The further price of each unit above the capacity.
        ("used", int),
        ("fewest", int),  # No route is given up below this number.
    ]
)


class PlanState(NamedTuple):
    """Everything that the kernels read and write. Stop 0 is the depot."""

    arcs: Arcs
    near: Any  # Links to each stop's nearest stops. One to stop 0 is to be passed over.
    along: Any  # The stops that lie most nearly on its way to the depot or away from it.
    run: Any
    stops: Any
    links: Any
    routes: Any
    rows: Any  # Each route's stops from place 1 on, between two depots.
    loads: Any  # The load of each route up to each place.
    ends: Any
    drafts: Any
    new_rows: Any


@step
def cost(plan: PlanState, stop: Any, other: Any) -> float:
    """The cost between two stops, with the digits that a link keeps."""
    return float(np.float32(arc(plan.arcs, stop, other)))


@step
def cut(plan: PlanState, number: int, stop: Any, side: int) -> None:
    """Let cut `number` be before `stop` (side 0) or after it (side 1)."""
    end = plan.ends[2 * number]
    end.route, end.place = plan.stops[stop].route, plan.stops[stop].place - 1 + side


@step
def join(plan: PlanState, end: int, other: int) -> None:
    """Let a new arc connect these ends."""
    plan.ends[np.uint64(end)].mate, plan.ends[np.uint64(other)].mate = other, end


@step
def charge(run: Any, price: float, load: float) -> float:
    """The augmented Lagrangian of the capacity, and the wall above it.

    The wall begins with a step. So overloads gather, and one new route can mend them all.
    """
    pressure = max(0.0, price + run.stiffness * (load - run.capacity))
    over = load - run.capacity + run.mean_amount if load > run.capacity else 0.0
    return pressure * pressure / (2 * run.stiffness) + run.wall * over


@step
def reprice(run: Any, route: Any) -> None:
    """Bring the charge and the pressure of `route` up to date."""
    route.charge = charge(run, route.price, route.load)
    route.pressure = max(0.0, route.price + run.stiffness * (route.load - run.capacity))
    route.pressure += run.wall * (route.load > run.capacity)


@routine
def reconnect(plan: PlanState, cuts: int, allowed: float) -> bool:
    """Make the move, if it gives routes whose charges rise by less than `allowed`."""
    count = _draft(plan, cuts) if _find_pieces(plan, cuts) else 0
    if not count or (_rise(plan, cuts, count) if count > 1 else 0.0) >= allowed:
        return False
    for number in range(count):
        _list_stops(plan, plan.drafts[number].first, plan.new_rows[number])
    for number in range(count):
        draft = plan.drafts[number]
        write(plan, Index(draft.route), plan.new_rows[number], draft.size, count == 1)
    return True


@step
def _find_pieces(plan: PlanState, cuts: int) -> bool:
    """False if two cuts are the same."""
    for number in range(cuts):
        before, behind = plan.ends[2 * number], plan.ends[2 * number + 1]
        route, place = before.route, before.place
        behind.route, behind.place = route, place
        before.other, before.far, behind.other, behind.far = (
            DEPOT,
            0,
            DEPOT,
            plan.routes[route].size,
        )
        for second in range(cuts):
            other = plan.ends[2 * second]
            if second != number and other.route == route:
                if other.place == place:
                    return False
                if before.far <= other.place < place:
                    before.other, before.far = 2 * second + 1, other.place
                elif place < other.place <= behind.far:
                    behind.other, behind.far = 2 * second, other.place
        load = plan.loads[route, Index(place)]
        before.load = load - plan.loads[route, Index(before.far)]
        behind.load = plan.loads[route, Index(behind.far)] - load
    return True


@step
def _draft(plan: PlanState, cuts: int) -> int:
    """Follow the pieces from depot to depot. Returns the routes, or 0 if a piece is left over."""
    seen, count = 0, 0
    for turn in range(2 * cuts):
        first = 2 * turn if turn < cuts else 2 * (turn - cuts) + 1  # Few pieces get reversed so.
        end = plan.ends[first]
        if end.other != DEPOT or seen >> first & 1:
            continue
        draft, number = plan.drafts[count], first
        draft.first, draft.route, draft.size = first, end.route, abs(end.far - end.place)
        draft.load = draft.heaviest = end.load
        while number != DEPOT:
            mate = plan.ends[Index(number)].mate
            seen, end = seen | 1 << number | 1 << Int(mate), plan.ends[mate]
            draft.load += end.load
            draft.size += abs(end.far - end.place)
            if end.load > draft.heaviest:
                draft.route, draft.heaviest = end.route, end.load
            number = end.other
        count += 1
    return count if seen == (1 << 2 * cuts) - 1 else 0


@step
def _rise(plan: PlanState, cuts: int, count: int) -> float:
    """Give each draft an old route, if it can that of its heaviest piece, and price the change."""
    run, drafts, rise, used = plan.run[0], plan.drafts, 0.0, plan.run[0].used
    for number in range(count):
        for earlier in range(number):
            one, other = drafts[number], drafts[earlier]
            if one.route == other.route:
                drafts[number if one.heaviest < other.heaviest else earlier].route = DEPOT
    for number in range(cuts):
        end = plan.ends[2 * number]
        if end.other == DEPOT:
            rise -= plan.routes[end.route].charge
            used -= plan.routes[end.route].size > 0
            taker = DEPOT
            for index in range(count):
                if drafts[index].route == end.route:
                    taker = DEPOT
                    break
                taker = index if drafts[index].route == DEPOT else taker
            if taker != DEPOT:
                drafts[taker].route = end.route
    for number in range(count):
        draft = drafts[number]
        if draft.size + 2 > plan.rows.shape[1]:
            return np.inf
        rise += charge(run, plan.routes[Index(draft.route)].price, draft.load)
        used += draft.size > 0
    return np.inf if used < min(run.used, run.fewest) else rise


@step
def _list_stops(plan: PlanState, first: int, new: Any) -> None:
    end = plan.ends[first]
    size = _copy(plan.rows[end.route], end.far, end.place, new, Int(0))
    while first != DEPOT:
        end = plan.ends[plan.ends[first].mate]
        size, first = _copy(plan.rows[end.route], end.place, end.far, new, size), end.other


@step
def _copy(row: Any, start: int, end: int, new: Any, size: int) -> int:
    """Append the stops between the cuts behind these places, from `start` to `end`."""
    for offset in range(end - start):
        new[np.uint64(size + offset)] = row[np.uint64(start + 1 + offset)]
    for offset in range(start - end):
        new[np.uint64(size + offset)] = row[np.uint64(start - offset)]
    return size + abs(end - start)


@routine
def write(plan: PlanState, index: Any, new: Any, size: int, same_stops: bool) -> None:
    """Let route `index` be the first `size` stops of `new`. What stays as it is, is skipped."""
    run, route, row = plan.run[0], plan.routes[index], plan.rows[index]
    first, last = 0, size
    while first < size and row[np.uint64(first + 1)] == new[np.uint64(first)]:
        first += 1
    while same_stops and last > first and row[np.uint64(last)] == new[np.uint64(last - 1)]:
        last -= 1
    last = min(last + 1, size)  # The next stop has a new one before it.
    before, load = row[first], plan.loads[index, first]
    for offset in range(first, last):
        stop, place = new[np.uint64(offset)], Index(offset + 1)
        load += plan.stops[stop].amount
        row[place], plan.loads[index, place] = stop, load
        plan.stops[stop].route, plan.stops[stop].place = index, place
        back, onward = plan.links[stop, 0], plan.links[before, 1]
        if back.stop != before:
            back.stop, back.cost = before, cost(plan, before, stop)
        onward.stop, onward.cost, before = stop, back.cost, stop
    if last == size:
        home = plan.links[before, 1]
        row[size + 1], home.stop, home.cost = 0, 0, cost(plan, before, Index(0))
    run.used += (size > 0) - (route.size > 0)
    route.size, route.load = size, plan.loads[index, size]
    reprice(run, route)
