"""The dynamic program over load that finds the ng-walks of negative reduced cost.

A label is a walk from the depot: its cost, and as bits the neighbours of its last customer that
it remembers. A state is load × number of nodes + last customer.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Ints
from vrtg.model.compiled import kernel, step

NEVER = 2**61
#: No front is wider, since its labels differ in what they remember.
MAX_NEIGHBOURS = 8
WIDEST = 2**MAX_NEIGHBOURS
# The fields of a label.
COST, MEMORY, PARENT = range(3)
_FROM_DEPOT, _STORED = -1, -2
_EVERY_BYTE = 0x0101010101010101
# numba tests every signed index for being negative, which the innermost loops cannot afford.
_unsigned: Any = np.uint64
_signed: Any = np.int64


class PricingGraph(NamedTuple):
    """The near arcs by head, with reduced costs, and perhaps all arcs at [head, tail]."""

    first: Ints
    tails: NDArray[Any]
    costs: Ints
    handovers: Ints
    matrix: Ints
    starts: Ints  # By node: the reduced cost from the depot.
    prices: Ints
    weights: Ints
    neighbours: Ints
    symmetric: bool


class Labels(NamedTuple):
    """The labels of one pass, by state and within it by cost."""

    cost: Ints
    memory: NDArray[Any]
    parent: NDArray[Any]
    node: NDArray[Any]
    first: NDArray[Any]  # By state.
    least: Ints  # At [load, node]: the cost of the state's cheapest label.
    cheapest: Ints  # At [load, node]: the same for any load up to this one.
    #: By node, its labels so far that no other beats in both cost and memory, cheapest first.
    fronts: Ints
    widths: Ints


@kernel
def fill_handovers(neighbours: Ints, tails: Ints, heads: Ints, handovers: Ints) -> None:
    """Work out once for each near arc how memories pass along it."""
    for arc in range(len(tails)):
        handovers[arc, 0], handovers[arc, 1] = _handover(neighbours, tails[arc], heads[arc])


@step
def _handover(neighbours: Ints, tail: int, head: int) -> tuple[int, int]:
    """A word whose byte i is the head's bit for the tail's neighbour i; and one that holds
    the head's bit for the tail, below the tail's bit for the head."""
    moves, bits = 0, 0
    for slot in range(MAX_NEIGHBOURS):
        known = neighbours[head, slot]
        bits |= (known == tail) << slot | (neighbours[tail, slot] == head) << (8 + slot)
        for source in range(MAX_NEIGHBOURS if known else 0):
            moves |= (neighbours[tail, source] == known) << (8 * source + slot)
    return moves, bits


@step
def _moved(memory: int, moves: int) -> int:
    """The sum of those bytes of `moves` whose bit is set in `memory`."""
    # The first product spreads the bits to bytes, and the last adds all bytes up in the highest.
    chosen = ((memory & 0x7F) * 0x0002040810204081 & _EVERY_BYTE | memory >> 7 << 56) * 0xFF
    return (moves & chosen) * _EVERY_BYTE >> 56 & 0xFF


@kernel
def label_loads(
    graph: PricingGraph, labels: Labels, load: int, beam: int, budget: int
) -> tuple[int, int]:
    """Label the states from `load` on, until the work passes `budget` or the room runs out.

    A front keeps its `beam` cheapest labels. Returns the next load and the work done.
    """
    levels, size = labels.least.shape
    work = 0
    while load < levels and work < budget:
        if labels.first[load * size] + size * beam > len(labels.cost):
            break
        for head in range(size):
            if 0 < graph.weights[head] <= load:
                work += _label_state(graph, labels, load, head, beam)
            _store(labels, load, head)
        load += 1
    return load, work


@step
def _label_state(graph: PricingGraph, labels: Labels, load: int, head: int, beam: int) -> int:
    """Offer to the head's front every label of the right load, with one more arc.

    Near arcs go first: they lower the limit, so that most far arcs fail at one comparison.
    """
    before, size = load - graph.weights[head], len(graph.weights)
    if before == 0:
        labels.fronts[head, 0, COST], labels.fronts[head, 0, MEMORY] = graph.starts[head], 0
        labels.fronts[head, 0, PARENT], labels.widths[head] = _FROM_DEPOT, 1
        return 0
    limit = min(_front_limit(labels, head, beam), _completion_limit(graph, labels, load, head))
    least, near, end = labels.least[before], graph.first[head], graph.first[head + 1]
    far, work = 0, 20 + end - near + len(graph.matrix) // 2
    while True:
        near = _next_near(graph, least, near, end, limit)
        if near < end:
            tail, cost = _signed(graph.tails[near]), graph.costs[near]
            moves, bits = graph.handovers[near, 0], graph.handovers[near, 1]
            near += 1
        else:
            far = _next_far(graph.matrix, least, head, far + 1, limit)
            if far >= len(graph.matrix):
                return work
            tail, cost = far, graph.matrix[head, far]
            moves, bits = _handover(graph.neighbours, tail, head)
            work += 40
        state = before * size + tail
        for label in range(labels.first[state], labels.first[state + 1]):
            total, memory = labels.cost[label] + cost, _signed(labels.memory[label])
            if total >= limit:
                break
            work += 20
            if not memory & bits >> 8:
                _offer(labels, head, total, _moved(memory, moves) | bits & 0xFF, label, beam)
                limit = min(limit, _front_limit(labels, head, beam))


@step
def _next_near(graph: PricingGraph, least: Ints, start: int, end: int, limit: int) -> int:
    """The first near arc from `start` on that brings a label below `limit`, or `end`."""
    for arc in range(_unsigned(start), _unsigned(end)):
        if least[graph.tails[arc]] + graph.costs[arc] < limit:
            return _signed(arc)
    return end


@step
def _next_far(matrix: Ints, least: Ints, head: int, start: int, limit: int) -> int:
    """The first tail from `start` on whose cheapest label reaches `head` below `limit`."""
    for tail in range(_unsigned(start), _unsigned(len(matrix))):
        if least[tail] + matrix[head, tail] < limit and tail != head:
            return _signed(tail)
    return len(matrix)


@step
def _front_limit(labels: Labels, node: int, beam: int) -> int:
    """From this cost on, a label cannot enter the front."""
    last = labels.widths[node] - 1
    closed = last + 1 == beam or labels.fronts[node, last, MEMORY] == 0
    return labels.fronts[node, last, COST] if closed else NEVER // 2


@step
def _completion_limit(graph: PricingGraph, labels: Labels, load: int, node: int) -> int:
    """From this cost on, a label is part of no negative walk.

    With symmetric costs the way home is a label read backwards, and past half of the capacity
    we know all those that still fit. Both parts have earned the node's price.
    """
    room = len(labels.least) - 1 - load + graph.weights[node]
    if graph.symmetric and room < load:
        return -labels.cheapest[room, node] - graph.prices[node]
    return NEVER // 2


@step
def _offer(labels: Labels, node: int, cost: int, memory: int, parent: int, beam: int) -> None:
    """Put a label into the node's front unless one there beats it. Drop those that it beats."""
    front, width, place = labels.fronts[node], labels.widths[node], 0
    while place < width and front[place, COST] <= cost:
        if not front[place, MEMORY] & ~memory:
            return
        place += 1
    moving, kept = (cost, memory, _signed(parent)), place
    for old in range(place, width):
        if memory & ~front[old, MEMORY]:
            displaced = front[old, COST], front[old, MEMORY], front[old, PARENT]
            front[kept, COST], front[kept, MEMORY], front[kept, PARENT] = moving
            moving, kept = displaced, kept + 1
    front[kept, COST], front[kept, MEMORY], front[kept, PARENT] = moving
    labels.widths[node] = min(kept + 1, beam)


@step
def _store(labels: Labels, load: int, node: int) -> None:
    """Make the new labels of the node's front those of this state."""
    state, front = load * len(labels.widths) + node, labels.fronts[node]
    start = end = _signed(labels.first[state])
    for place in range(labels.widths[node]):
        if front[place, PARENT] != _STORED:
            labels.cost[end], labels.memory[end] = front[place, COST], front[place, MEMORY]
            labels.parent[end], labels.node[end] = front[place, PARENT], node
            front[place, PARENT] = _STORED
            end += 1
    labels.first[state + 1] = end
    labels.least[load, node] = labels.cost[start] if end > start else NEVER
    labels.cheapest[load, node] = front[0, COST] if labels.widths[node] else NEVER


@kernel
def trace(labels: Labels, states: Ints, stops: Ints) -> int:
    """Write the cheapest walk of each state into the end of `stops`. Returns where they begin."""
    place = len(stops)
    for index in range(len(states)):
        if place < len(labels.least):  # The longest walk would not fit.
            break
        place -= 1
        stops[place], label = 0, _signed(labels.first[states[index]])
        while label != _FROM_DEPOT:
            place -= 1
            stops[place], label = labels.node[label], _signed(labels.parent[label])
    return place


@kernel
def best_ends(labels: Labels, rebate: int, costs: Ints, loads: Ints) -> None:
    """For each node, the cost and load of its best label if each unit of load adds `rebate`."""
    for load in range(1, len(labels.least)):
        for node in range(len(costs)):
            if labels.least[load, node] + rebate * load < costs[node]:
                costs[node], loads[node] = labels.least[load, node] + rebate * load, load
