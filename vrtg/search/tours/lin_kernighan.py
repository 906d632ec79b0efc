"""The kernels that shorten one closed tour: chains of 3-opt moves, and kicks between them.

It is the search of Lin and Kernighan (1973) with the basic move of Helsgaun (2000), iterated as
by Martin, Otto and Felten (1991). A move removes t1–t2, t3–t4 and t5–t6, and adds t2–t3, t4–t5
and t6–t1. If costs are asymmetric, only the move that reverses nothing is made.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import by_reference, kernel, routine, step
from vrtg._jit.records import Int64, Record, Records, UInt64
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.search.kernels import uniform

#: The moves of one chain.
DEPTH = 6
#: The steps of the random path over neighbours that leads from one cut of a kick to the next.
KICK_STEPS = 12
#: A gain below this share of the costs behind it may be a rounding error.
NOISE = 1e-12
#: Entries of the journal that one chain or kick may need.
ROOM = 3 * DEPTH + 4
#: Two 2-opt moves; two parts that change places; two parts that are each turned around.
TWO_FLIPS, SWAP, TURN_BOTH = range(3)
#: A literal 1 would be a type of its own to numba, for which each step would be compiled again.
FORWARD = Int64(1)

Nodes: TypeAlias = NDArray[np.uint32]
#: The gain, whether the tour is closed, the kind of move, and t3 … t6.
Move: TypeAlias = tuple[float, bool, int, int, int, int, int]


class Run(Record):
    """Where the search stands."""

    random: UInt64
    symmetric: bool
    forbidden: float  # What a forbidden arc costs.
    above_best: float  # By how much the tour is longer than the best one.
    flips: int  # Entries of the journal.
    waiting: int  # Entries of the stack.
    chain: int  # The number of the current chain.
    work: int  # Searches for a move so far.


class TourState(NamedTuple):
    """Everything that the kernels read and write."""

    arcs: Arcs
    #: At [0, node] the nodes that may follow it, and at [1, node] precede it; the cheapest first.
    near: Nodes
    near_costs: Floats
    run: Records[Run]
    order: Nodes
    position: Nodes  # Of each node in `order`.
    best: Nodes
    journal: Ints  # The first position and the length of each reversal since the last kick.
    stack: Ints  # The nodes from which no chain has been tried since their arcs changed.
    is_waiting: Bools
    added: Ints  # For each node, the last chain that gave it an arc, and that arc's other end.
    touched: Ints  # The ends of the moves of a chain, or the cuts of a kick.


@kernel
def shorten(whole: TourState, work: int, temperature: float) -> None:
    """Search for about `work` moves: from the waiting nodes first, and then after kicks."""
    tour, run = by_reference(whole), whole.run[0]
    end = run.work + work
    while run.work < end:
        run.flips, delta, allowed, limit = 0, 0.0, np.inf, end
        if not run.waiting:
            delta, allowed = _kick(tour), -temperature * math.log(1 - uniform(run))
            limit += len(tour.order)
        while run.waiting and run.work < limit and run.flips + ROOM <= len(tour.journal):
            run.waiting -= 1
            node = tour.stack[run.waiting]
            tour.is_waiting[node] = False
            for forward in range(2):
                delta -= _chain(tour, node, forward)
        if delta > allowed:
            _undo(tour, Int64(0))
        else:
            run.above_best += delta
        if run.above_best < 0:
            run.above_best = 0
            for position in range(len(tour.order)):
                tour.best[position] = tour.order[position]


@routine
def _chain(tour: TourState, t1: int, forward: int) -> float:
    """Make moves that begin with an arc of `t1` until the tour is shorter, or else undo them."""
    run, t2 = tour.run[0], _beside(tour, t1, forward)
    run.chain += 1
    flips, gain = run.flips, _cost(tour, t1, t2, forward)
    largest = gain
    for depth in range(DEPTH):
        gain, closed, kind, t3, t4, t5, t6 = _best_move(tour, t1, t2, forward, gain, largest)
        if t3 < 0 or (not closed and depth == DEPTH - 1):
            break
        _make(tour, kind, (t1, t2, t3, t4, t5, t6), forward)
        for node, other in (t2, t3), (t3, t2), (t4, t5), (t5, t4):
            tour.added[node, 0], tour.added[node, 1] = run.chain, other
        for index, node in enumerate((t1, t2, t3, t4, t5, t6)):
            tour.touched[6 * depth + index] = node
        if closed:
            for index in range(6 * depth + 6):
                _wake(tour, tour.touched[index])
            return gain
        t2, largest = t6, max(largest, gain)
        forward = Int64(_beside(tour, t1, FORWARD) == t2)
    _undo(tour, flips)
    return 0.0


@step
def _best_move(
    tour: TourState, t1: int, t2: int, forward: int, gain: float, largest: float
) -> Move:
    """The first move that closes with a gain, or else the one that gains most before it closes.

    t3 is −1 if there is none. A 2-opt move has t5 = t4 = t6.
    """
    symmetric, best = tour.run[0].symmetric, (0.0, False, TWO_FLIPS, -1, -1, -1, -1)
    tour.run[0].work += 1
    for rank in range(tour.near.shape[2]):
        t3, first = (
            Int64(tour.near[forward, t2, rank]),
            gain - tour.near_costs[forward, t2, rank],
        )
        if first <= 0:
            break
        third = _steps(tour, t2, t3, forward)
        if t3 == t1 or (third == 1 and symmetric):
            continue
        for onward in range(0 if symmetric else 1, 2):
            t4 = _beside(tour, t3, forward if onward else 1 - forward)
            if _is_added(tour, t3, t4):
                continue
            second = first + _cost(tour, t3, t4, forward)
            noise = NOISE * max(largest, second)
            closed = 0.0 if onward else second - _cost(tour, t1, t4, forward)
            if closed > noise:
                return closed, True, TWO_FLIPS, t3, t4, t4, t4
            for other in range(tour.near.shape[2]):
                t5 = Int64(tour.near[forward, t4, other])
                left = second - tour.near_costs[forward, t4, other]
                if left <= 0:
                    break
                fifth = _steps(tour, t2, t5, forward)
                if t5 == t3 or (fifth > third if onward else t5 == t1 or fifth == third - 2):
                    continue
                for turned in range(2 if onward and symmetric and fifth else 1):
                    ahead = fifth < third and not turned
                    t6 = _beside(tour, t5, forward if ahead else 1 - forward)
                    kind, total = onward + turned, left + _cost(tour, t5, t6, forward)
                    closed = total - _cost(tour, t1, t6, forward)
                    if closed > noise + NOISE * total:
                        return closed, True, kind, t3, t4, t5, t6
                    if total > best[0] and not _is_added(tour, t5, t6):
                        best = total, False, kind, t3, t4, t5, t6
    return best


@step
def _make(
    tour: TourState, kind: int, ends: tuple[int, int, int, int, int, int], forward: int
) -> None:
    t1, t2, t3, t4, t5, t6 = ends
    if kind == SWAP:
        behind = (t2, t6, t4) if forward else (t1, t3, t5)
        _swap(tour, behind[0], behind[1], behind[2])
    elif kind == TURN_BOTH:
        _two_opt(tour, t1, t2, t6)
        _two_opt(tour, t2, t5, t3)
    else:
        _two_opt(tour, t1, t2, t4)
        _two_opt(tour, t1, t4, t6)


@routine
def _two_opt(tour: TourState, before: int, first: int, last: int) -> None:
    """Reverse the path that leads away from `before`, or the rest of the tour if that is less."""
    if _beside(tour, before, FORWARD) != first:
        first, last = last, first
    size, length = len(tour.order), _steps(tour, first, last, FORWARD) + 1
    if 2 * length <= size:
        _flip(tour, Int64(tour.position[first]), length)
    else:
        _flip(tour, Int64(tour.position[last]) + 1, size - length)


@step
def _swap(tour: TourState, first: int, second: int, third: int) -> None:
    """Of the three parts that begin with these nodes, the two shortest change places."""
    one, other = _steps(tour, first, second, FORWARD), _steps(tour, second, third, FORWARD)
    rest = len(tour.order) - one - other
    if one >= max(other, rest):
        first, one, other = second, other, rest
    elif other >= rest:
        first, one, other = third, rest, one
    start = Int64(tour.position[first])
    _flip(tour, start, one)
    _flip(tour, start + one, other)
    _flip(tour, start, one + other)


@step
def _kick(tour: TourState) -> float:
    """A double bridge between four nearby positions, which no chain can undo. Returns its cost."""
    run, cuts, size = tour.run[0], tour.touched, len(tour.order)
    run.work += 1
    node = Int64(uniform(run) * size)
    for count in range(4):
        for _ in range(KICK_STEPS):
            node = Int64(tour.near[0, node, int(uniform(run) * tour.near.shape[2])])
        position, index = Int64(tour.position[node]), count
        while _is_among(cuts, count, position):
            position = (position + 1) % size
        while index and cuts[index - 1] > position:
            cuts[index], index = cuts[index - 1], index - 1
        cuts[index] = position
    delta, longest = 0.0, 0
    for index in range(4):
        tail, head = Int64(tour.order[cuts[index] - 1]), Int64(tour.order[cuts[index]])
        delta += _cost(tour, tail, Int64(tour.order[cuts[(index + 2) % 4]]), FORWARD)
        delta -= _cost(tour, tail, head, FORWARD)
        _wake(tour, tail)
        _wake(tour, head)
        longest = index if _part(tour, index) > _part(tour, longest) else longest
    for index in range(longest + 1, longest + 4):
        _flip(tour, cuts[index % 4], _part(tour, index % 4))
    _flip(tour, cuts[(longest + 1) % 4], size - _part(tour, longest))
    return delta


@step
def _part(tour: TourState, index: int) -> int:
    """The nodes from this cut of a kick to the next."""
    return (tour.touched[(index + 1) % 4] - tour.touched[index]) % len(tour.order)


@step
def _is_among(values: Ints, count: int, value: int) -> bool:
    found = False
    for index in range(count):
        found |= values[index] == value
    return found


@step
def _wake(tour: TourState, node: int) -> None:
    if not tour.is_waiting[node]:
        tour.is_waiting[node], tour.stack[tour.run[0].waiting] = True, node
        tour.run[0].waiting += 1


@step
def _flip(tour: TourState, start: int, length: int) -> None:
    run = tour.run[0]
    tour.journal[run.flips, 0], tour.journal[run.flips, 1] = start, length
    run.flips += 1
    _reverse(tour, start, length)


@step
def _undo(tour: TourState, flips: int) -> None:
    run = tour.run[0]
    while run.flips > flips:
        run.flips -= 1
        _reverse(tour, tour.journal[run.flips, 0], tour.journal[run.flips, 1])


@routine
def _reverse(tour: TourState, start: int, length: int) -> None:
    """Turn `length` nodes around, which may reach over the end of the array."""
    order, position, size = tour.order, tour.position, len(tour.order)
    left, right, swaps = start % size, (start + length - 1) % size, length // 2
    while swaps:
        count = min(swaps, size - left, right + 1)
        for offset in range(count):
            here, there = UInt64(left + offset), UInt64(right - offset)
            one, other = order[here], order[there]
            order[here], order[there], position[one], position[other] = other, one, there, here
        left, right, swaps = (left + count) % size, (right - count) % size, swaps - count


@step
def _beside(tour: TourState, node: int, forward: int) -> int:
    position = Int64(tour.position[UInt64(node)]) + 2 * forward - 1
    return Int64(tour.order[0 if position == len(tour.order) else position])


@step
def _steps(tour: TourState, start: int, node: int, forward: int) -> int:
    """How far `node` is from `start` in this direction."""
    ahead = Int64(tour.position[UInt64(node)]) - Int64(tour.position[UInt64(start)])
    ahead = ahead if forward else -ahead
    return ahead + len(tour.order) if ahead < 0 else ahead


@step
def _is_added(tour: TourState, node: int, other: int) -> bool:
    return tour.added[node, 0] == tour.run[0].chain and tour.added[node, 1] == other


@step
def _cost(tour: TourState, node: int, other: int, forward: int) -> float:
    tail, head = (node, other) if forward else (other, node)
    return min(arc(tour.arcs, UInt64(tail), UInt64(head)), tour.run[0].forbidden)
