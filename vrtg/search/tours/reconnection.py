"""Routes as rows of stops, and the kernels that cut them at two or three arcs and join them anew.

Cut k has the ends 2k, before it, and 2k + 1, behind it. From each end a *piece* of its route leads
away, to another end or to the depot. Costs are symmetric, so a piece may be driven either way.
"""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import Int64, Record, Records, UInt32, UInt64
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Floats

#: Unsigned, so that numba leaves out its test for negative indices.
Index: TypeAlias = UInt32
Indices: TypeAlias = NDArray[np.uint32]
#: What a piece leads to, if not to another end.
DEPOT = -1


class Stop(Record):
    """Where a stop is, and what it brings."""

    route: Index
    position: Index
    amount: float
    spacing: float


class Link(Record):
    """Each stop has two: to the stop before it, and to the one after it."""

    stop: Index
    cost: Annotated[float, np.float32]


class Route(Record):
    """A route's size, and its load with what that costs."""

    size: int
    load: float
    multiplier: float  # What a unit of load costs, if the route is exactly full.
    penalty: float
    marginal: float  # What one unit more would cost.


class End(Record):
    """One side of a cut."""

    route: Index
    mate: Index  # The end that it is joined to.
    position: int  # Of the stop before its cut.
    other: int  # The other end of its piece,
    far: int  # and the position of that end's cut.
    load: float


class Draft(Record):
    """A route that a move would make: its first end, and the old route whose row it takes."""

    first: int
    route: int
    size: int
    load: float
    heaviest: float


class Run(Record):
    """The conditions of the annealing."""

    random: UInt64
    capacity: float
    mean_amount: float
    stiffness: float  # By how much each unit of load raises a route's marginal penalty.
    barrier: float  # The further cost of each unit above the capacity.
    used: int
    fewest: int  # No route is given up below this number.


class PlanState(NamedTuple):
    """Everything that the kernels read and write. Stop 0 is the depot."""

    arcs: Arcs
    near: Records[Link]  # Links to each stop's nearest stops. One to stop 0 is to be passed over.
    along: Indices  # The stops that lie most nearly on its way to the depot or away from it.
    run: Records[Run]
    stops: Records[Stop]
    links: Records[Link]
    routes: Records[Route]
    rows: Indices  # Each route's stops from position 1 on, between two depots.
    loads: Floats  # The load of each route up to each position.
    ends: Records[End]
    drafts: Records[Draft]
    new_rows: Indices


@step
def cost(plan: PlanState, stop: Index, other: Index) -> float:
    """The cost between two stops, with the digits that a link keeps."""
    return float(np.float32(arc(plan.arcs, stop, other)))


@step
def cut(plan: PlanState, number: int, stop: Index, side: int) -> None:
    """Let cut `number` be before `stop` (side 0) or after it (side 1)."""
    end = plan.ends[2 * number]
    end.route, end.position = plan.stops[stop].route, plan.stops[stop].position - 1 + side


@step
def join(plan: PlanState, end: int, other: int) -> None:
    """Let a new arc connect these ends."""
    plan.ends[UInt64(end)].mate, plan.ends[UInt64(other)].mate = other, end


@step
def penalty(run: Run, multiplier: float, load: float) -> float:
    """The augmented Lagrangian of the capacity, and the barrier above it.

    The barrier begins with a step. So overloads gather, and one new route can mend them all.
    """
    marginal = max(0.0, multiplier + run.stiffness * (load - run.capacity))
    over = load - run.capacity + run.mean_amount if load > run.capacity else 0.0
    return marginal * marginal / (2 * run.stiffness) + run.barrier * over


@step
def update_penalty(run: Run, route: Route) -> None:
    """Bring the penalty and the marginal penalty of `route` up to date."""
    route.penalty = penalty(run, route.multiplier, route.load)
    route.marginal = max(0.0, route.multiplier + run.stiffness * (route.load - run.capacity))
    route.marginal += run.barrier * (route.load > run.capacity)


@routine
def reconnect(plan: PlanState, cuts: int, allowed: float) -> bool:
    """Make the move, if it gives routes whose penalties rise by less than `allowed`."""
    count = _draft(plan, cuts) if _find_pieces(plan, cuts) else 0
    if not count or (_penalty_delta(plan, cuts, count) if count > 1 else 0.0) >= allowed:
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
        route, position = before.route, before.position
        behind.route, behind.position = route, position
        before.other, before.far, behind.other, behind.far = (
            DEPOT,
            0,
            DEPOT,
            plan.routes[route].size,
        )
        for second in range(cuts):
            other = plan.ends[2 * second]
            if second != number and other.route == route:
                if other.position == position:
                    return False
                if before.far <= other.position < position:
                    before.other, before.far = 2 * second + 1, other.position
                elif position < other.position <= behind.far:
                    behind.other, behind.far = 2 * second, other.position
        load = plan.loads[route, Index(position)]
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
        draft.first, draft.route, draft.size = first, end.route, abs(end.far - end.position)
        draft.load = draft.heaviest = end.load
        while number != DEPOT:
            mate = plan.ends[Index(number)].mate
            seen, end = seen | 1 << number | 1 << Int64(mate), plan.ends[mate]
            draft.load += end.load
            draft.size += abs(end.far - end.position)
            if end.load > draft.heaviest:
                draft.route, draft.heaviest = end.route, end.load
            number = end.other
        count += 1
    return count if seen == (1 << 2 * cuts) - 1 else 0


@step
def _penalty_delta(plan: PlanState, cuts: int, count: int) -> float:
    """Give each draft an old route, at best that of its heaviest piece. Returns the change."""
    run, drafts, delta, used = plan.run[0], plan.drafts, 0.0, plan.run[0].used
    for number in range(count):
        for earlier in range(number):
            one, other = drafts[number], drafts[earlier]
            if one.route == other.route:
                drafts[number if one.heaviest < other.heaviest else earlier].route = DEPOT
    for number in range(cuts):
        end = plan.ends[2 * number]
        if end.other == DEPOT:
            delta -= plan.routes[end.route].penalty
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
        delta += penalty(run, plan.routes[Index(draft.route)].multiplier, draft.load)
        used += draft.size > 0
    return np.inf if used < min(run.used, run.fewest) else delta


@step
def _list_stops(plan: PlanState, first: int, new: Indices) -> None:
    end = plan.ends[first]
    size = _copy(plan.rows[end.route], end.far, end.position, new, Int64(0))
    while first != DEPOT:
        end = plan.ends[plan.ends[first].mate]
        size, first = _copy(plan.rows[end.route], end.position, end.far, new, size), end.other


@step
def _copy(row: Indices, start: int, end: int, new: Indices, size: int) -> int:
    """Append the stops between the cuts behind these positions, from `start` to `end`."""
    for offset in range(end - start):
        new[UInt64(size + offset)] = row[UInt64(start + 1 + offset)]
    for offset in range(start - end):
        new[UInt64(size + offset)] = row[UInt64(start - offset)]
    return size + abs(end - start)


@routine
def write(plan: PlanState, index: Index, new: Indices, size: int, same_stops: bool) -> None:
    """Let route `index` be the first `size` stops of `new`. What stays as it is, is skipped."""
    run, route, row = plan.run[0], plan.routes[index], plan.rows[index]
    first, last = 0, size
    while first < size and row[UInt64(first + 1)] == new[UInt64(first)]:
        first += 1
    while same_stops and last > first and row[UInt64(last)] == new[UInt64(last - 1)]:
        last -= 1
    last = min(last + 1, size)  # The next stop has a new one before it.
    before, load = row[first], plan.loads[index, first]
    for offset in range(first, last):
        stop, position = new[UInt64(offset)], Index(offset + 1)
        load += plan.stops[stop].amount
        row[position], plan.loads[index, position] = stop, load
        plan.stops[stop].route, plan.stops[stop].position = index, position
        back, onward = plan.links[stop, 0], plan.links[before, 1]
        if back.stop != before:
            back.stop, back.cost = before, cost(plan, before, stop)
        onward.stop, onward.cost, before = stop, back.cost, stop
    if last == size:
        home = plan.links[before, 1]
        row[size + 1], home.stop, home.cost = 0, 0, cost(plan, before, Index(0))
    run.used += (size > 0) - (route.size > 0)
    route.size, route.load = size, plan.loads[index, size]
    update_penalty(run, route)
