"""Labels in a time-expanded network, from its start or from its end, and the paths that join them.

A state is (time step, layer, node), counted in this order. The network read backwards has the same
states in reverse. List 2·s holds the labels whose service starts in state s, and list 2·s + 1 those
that are ready to leave as if it did: after waiting, or after the break.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import Int64, trailing_zeros
from vrtg.certificates.days.network import CLOSED
from vrtg.certificates.days_format import MAX_NEIGHBOURS
from vrtg.model.arrays import Bools, Ints

#: A label's key is its load times this, plus its memory. As a bit it marks a repeated visit.
MEMORIES = 1 << MAX_NEIGHBOURS
#: A node chooses its best tails anew after so many time steps.
_STEPS_PER_CHOICE = 8
#: The work between two pauses.
_SLICE = 5_000_000


class DayGraph(NamedTuple):
    """Paths lead from node 0 to the last. Within a time step, arcs lead only to higher nodes."""

    #: At [head, tail].
    costs: Ints
    steps: NDArray[np.int16]
    #: By state, the cost of a service there.
    visits: Ints
    #: By layer, the first and the last time step in which a label is of use.
    spans: Ints
    pause: int
    waiting: int
    is_stop: Bools
    weights: Ints
    #: At [node, bit], whom it stands for; and at [node, other node], the bit of the other.
    neighbours: Ints
    bits: NDArray[np.int16]


class DayLabels(NamedTuple):
    """The lists lie one after the other, each by rising load."""

    costs: Ints
    keys: NDArray[np.int16]
    #: The label of the service before, or for a ready label that of its own service; else −1.
    parents: NDArray[np.int32]
    #: By list, where it begins.
    first: NDArray[np.int32]
    #: At [served or ready, state].
    least: Ints
    #: At [head, rank], its best tails of late.
    near: Ints


class OpenList(NamedTuple):
    """The list that is being made."""

    #: By key.
    costs: Ints
    parents: Ints
    #: By load, the memories in use and their number.
    memories: Ints
    sizes: Ints
    #: At load + 1, the cost from which a label is of no use.
    limits: Ints
    #: By rank among the best tails.
    scores: Ints


def open_list(capacity: int, near: int) -> OpenList:
    """An empty one."""
    return OpenList(
        costs=np.full((capacity + 1) * MEMORIES, CLOSED),
        parents=np.zeros((capacity + 1) * MEMORIES, np.int64),
        memories=np.zeros((capacity + 1, MEMORIES), np.int64),
        sizes=np.zeros(capacity + 1, np.int64),
        limits=np.full(capacity + 2, CLOSED),
        scores=np.zeros(near, np.int64),
    )


@step
def is_full(labels: DayLabels, front: OpenList, state: int) -> bool:
    """Whether the two lists of `state` might not fit."""
    return bool(labels.first[2 * state] + 2 * len(front.costs) > len(labels.costs))


@kernel
def label_days(
    graph: DayGraph,
    labels: DayLabels,
    front: OpenList,
    ceilings: Ints,
    state: int,
    beam: int,
    far: bool,
) -> tuple[int, int]:
    """Label from `state` on, for a slice of work or until full. Returns the state and the work.

    A served label must cost less than its state's ceiling. A list keeps `beam` labels of each load.
    With `far` it tries all arcs, and with the beam `MEMORIES` it then misses nothing.
    """
    size, layers, work = len(graph.weights), len(graph.spans), 0
    period = layers * size
    time, layer, node = state // period, state // size % layers, state % size
    while state < len(graph.visits) and work < _SLICE and not is_full(labels, front, state):
        served = 2 * state
        labels.first[served + 1] = labels.first[served + 2] = labels.first[served]
        labels.least[0, state] = labels.least[1, state] = CLOSED
        if graph.spans[layer, 0] <= time <= graph.spans[layer, 1]:
            if graph.visits[state] < CLOSED and ceilings[state] > -CLOSED // 2:
                _begin(front, ceilings[state])
                work += _arrive(graph, labels, front, state, time, node, far)
                work += _close(labels, front, served, beam)
            _begin(front, CLOSED)
            for source in range(4):
                number, extra = served - 2 * period * (source > 0), 0
                if source == 2:
                    number, extra = number + 1, graph.waiting
                elif source == 3:
                    number = served + 1 - 2 * (size + graph.pause * period) if layer else -1
                    extra = graph.pause * graph.waiting
                if number >= 0:
                    _take(labels, front, number, extra)
            is_idle = graph.visits[state] == CLOSED and beam < MEMORIES
            work += _close(labels, front, served + 1, 1 if is_idle else beam)
        state, node, work = state + 1, node + 1, work + 3
        if node == size:
            node, layer, time = 0, (layer + 1) % layers, time + (layer + 1) // layers
    return state, work


@step
def _begin(front: OpenList, ceiling: int) -> None:
    for load in range(len(front.limits)):
        front.limits[load] = ceiling


@step
def _arrive(
    graph: DayGraph,
    labels: DayLabels,
    front: OpenList,
    state: int,
    time: int,
    head: int,
    far: bool,
) -> int:
    """Offer the paths along the arcs from the best tails, and then from the others that count."""
    size, visit, weight = len(graph.weights), graph.visits[state], graph.weights[head]
    period, near, work = len(graph.spans) * size, len(front.scores), 0
    if head == 0:
        _offer(front, Int64(0), Int64(0), visit, Int64(-1))
        return 0
    row, is_stop = state % period, graph.is_stop[head]
    if (time + head) % _STEPS_PER_CHOICE == 0 or labels.near[row, 0] < 0:
        _choose_tails(graph, labels, front, state, head)
        work += size + 10 * near
    for turn in range(near + (size if far or not is_stop else 0)):
        tail = labels.near[row, turn] if turn < near else turn - near
        arc, steps = graph.costs[head, tail], graph.steps[head, tail]
        source = state - head + tail - steps * period
        work += 1
        if arc == CLOSED or source < 0 or weight >= len(front.sizes):
            continue
        least, arc = labels.least[1, source], arc + visit
        if least == CLOSED or least + arc >= front.limits[weight + 1]:
            continue
        for label in range(labels.first[2 * source + 1], labels.first[2 * source + 2]):
            cost, key = labels.costs[label] + arc, Int64(labels.keys[label])
            load = (key >> MAX_NEIGHBOURS) + weight if is_stop else 0
            work += 2
            if load >= len(front.sizes):
                break
            if cost >= front.limits[load + 1]:
                continue
            memory, rest = Int64(graph.bits[head, tail]), key & MEMORIES - 1
            while rest:
                memory |= graph.bits[head, graph.neighbours[tail, trailing_zeros(rest)]]
                rest &= rest - 1
            work += 10
            if memory < MEMORIES:
                _offer(front, load, memory, cost, Int64(labels.parents[label]))
    return work


@step
def _choose_tails(
    graph: DayGraph, labels: DayLabels, front: OpenList, state: int, head: int
) -> None:
    """The depots, and the customers whose cheapest label reaches `head` at the least cost."""
    size, scores = len(graph.weights), front.scores
    period = len(graph.spans) * size
    near = labels.near[state % period]
    for rank in range(len(scores)):
        scores[rank], near[rank] = CLOSED, head
    for tail in range(size):
        arc, source = graph.costs[head, tail], state - head + tail
        source -= graph.steps[head, tail] * period
        if arc == CLOSED:
            continue
        score = -CLOSED
        if graph.is_stop[tail]:
            score = labels.least[1, source] + arc if source >= 0 else CLOSED
        rank = len(scores) - 1
        if score < min(scores[rank], CLOSED // 2):
            while rank and score < scores[rank - 1]:
                scores[rank], near[rank] = scores[rank - 1], near[rank - 1]
                rank -= 1
            scores[rank], near[rank] = score, tail


@step
def _take(labels: DayLabels, front: OpenList, number: int, extra: int) -> None:
    for label in range(labels.first[number], labels.first[number + 1]):
        key, parent = Int64(labels.keys[label]), labels.parents[label] if number & 1 else label
        cost = labels.costs[label] + extra
        _offer(front, key >> MAX_NEIGHBOURS, key & MEMORIES - 1, cost, Int64(parent))


@step
def _offer(front: OpenList, load: int, memory: int, cost: int, parent: int) -> None:
    key = load * MEMORIES + memory
    if cost >= front.limits[load + 1] or cost >= front.costs[key]:
        return
    if front.costs[key] == CLOSED:
        front.memories[load, front.sizes[load]] = memory
        front.sizes[load] += 1
    front.costs[key], front.parents[key] = cost, parent
    while memory == 0 and load < len(front.sizes) and cost < front.limits[load + 1]:
        front.limits[load + 1] = cost
        load += 1


@step
def _close(labels: DayLabels, front: OpenList, number: int, beam: int) -> int:
    """Store the cheapest labels of each load that no other beats. Returns the work."""
    end, least, work = Int64(labels.first[number]), CLOSED, 10 + len(front.sizes)
    for load in range(len(front.sizes)):
        size, base, begin = front.sizes[load], load * MEMORIES, end
        if size == 0:
            continue
        memories, lighter = front.memories[load], least if beam < MEMORIES else CLOSED
        for position in range(1, size):
            memory, place = memories[position], position
            while place and front.costs[base + memories[place - 1]] > front.costs[base + memory]:
                memories[place] = memories[place - 1]
                place -= 1
            memories[place] = memory
        for position in range(size):
            key = base + memories[position]
            cost = front.costs[key]
            is_beaten = cost >= front.limits[load] or end - begin >= beam
            is_beaten |= end > begin and cost >= lighter
            for label in range(begin, end):
                is_beaten |= labels.keys[label] & ~key == 0
            if not is_beaten:
                labels.costs[end], labels.keys[end] = cost, key
                labels.parents[end] = front.parents[key]
                end, least = end + 1, min(least, cost)
            front.costs[key] = CLOSED
        front.sizes[load] = 0
        work += size * (12 + end - begin)
    labels.first[number + 1], labels.least[number & 1, number >> 1] = end, least
    return work


@kernel
def join_days(
    graph: DayGraph, ahead: DayLabels, behind: DayLabels, capacity: int, best: Ints
) -> int:
    """Lower best[node] = (cost, label ahead, label behind), of a path through it. Returns the work.

    The labels `behind` are those of the network read backwards.
    """
    size, last, work = len(graph.weights), len(graph.visits) - 1, 0
    for state in range(last + 1):
        if max(ahead.least[0, state], behind.least[0, last - state]) == CLOSED:
            continue
        node, visit, mirror = state % size, graph.visits[state], 2 * (last - state)
        rest, room = behind.least[0, last - state] - visit, capacity + graph.weights[node]
        for one in range(ahead.first[2 * state], ahead.first[2 * state + 1]):
            work += 2
            if ahead.costs[one] + rest >= best[node, 0]:
                continue
            for other in range(behind.first[mirror], behind.first[mirror + 1]):
                cost = ahead.costs[one] + behind.costs[other] - visit
                keys = Int64(ahead.keys[one]), Int64(behind.keys[other])
                if (keys[0] >> MAX_NEIGHBOURS) + (keys[1] >> MAX_NEIGHBOURS) > room:
                    break
                work += 2
                if cost < best[node, 0] and not keys[0] & keys[1] & MEMORIES - 1:
                    best[node, 0], best[node, 1], best[node, 2] = cost, one, other
    return work + last
