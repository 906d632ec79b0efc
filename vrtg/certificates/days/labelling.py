"""The dynamic program that finds the least reduced cost of a path from the start to the end.

It goes through the states (time step, layer, node) in their order. Each has two lists of labels:
the paths whose service starts there and then, and those that are ready to go on as if it did. A
label is a cost, and a key of the trip's load and the neighbours that it remembers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.certificates.days.network import CLOSED, Timetable
from vrtg.certificates.days_format import MAX_NEIGHBOURS
from vrtg.certificates.effort import PORTION, Allowance
from vrtg.model.arrays import Bools, Ints

#: The number of memories. As a bit, it says that a path remembers the node that it goes to.
_MEMORIES = 1 << MAX_NEIGHBOURS
_FIRST_LABELS = 2**16


class _Paths(NamedTuple):
    #: At [head, rank], by rising cost: the tail, and the cost and the time steps of its arc.
    tails: Ints
    costs: Ints
    steps: Ints
    visits: Ints
    pause: int
    waiting: int
    is_stop: Bools
    weights: Ints
    #: At [node, bit], whom it stands for; and at [node, other node], the bit of the other.
    neighbours: Ints
    bits: Ints


class _Lists(NamedTuple):
    costs: Ints
    keys: NDArray[np.int16]
    #: By list, where its labels begin and the least of their costs.
    first: Ints
    least: Ints
    #: The list that is being made: the cost by key, and the memories in use at each load.
    open_costs: Ints
    memories: Ints
    sizes: Ints
    #: At load + 1, the least cost of a label of at most that load that remembers nobody.
    unbeaten: Ints


def least_reduced_cost(
    timetable: Timetable,
    costs: tuple[Ints, int],
    load: tuple[Ints, int],
    neighbours: list[list[int]],
    is_stop: Bools,
    allowance: Allowance,
) -> int:
    """`costs` are those of the arcs and of waiting, and `load` the weights and the capacity."""
    (arcs, waiting), (weights, capacity), size = costs, load, len(is_stop)
    listed, bits = np.zeros((size, MAX_NEIGHBOURS), np.int64), _MEMORIES * np.eye(size, dtype=int)
    for node, own in enumerate(neighbours):
        listed[node, : len(own)] = own
        bits[node, own] |= 1 << np.arange(len(own))
    tails = np.ascontiguousarray(arcs.T.argsort(axis=1))
    prices, steps = (table[tails, np.arange(size)[:, None]] for table in (arcs, timetable.steps))
    paths = _Paths(tails, prices, steps, *timetable[1:], waiting, is_stop, weights, listed, bits)
    states = timetable.visits.size
    allowance.hold(32 * states)
    lists = _Lists(
        costs=np.empty(_FIRST_LABELS, np.int64),
        keys=np.empty(_FIRST_LABELS, np.int16),
        first=np.zeros(2 * states + 1, np.int64),
        least=np.full(2 * states, CLOSED),
        open_costs=np.full((capacity + 1) * _MEMORIES, CLOSED),
        memories=np.zeros((capacity + 1, _MEMORIES), np.int64),
        sizes=np.zeros(capacity + 1, np.int64),
        unbeaten=np.full(capacity + 2, CLOSED),
    )
    state = 0
    while state < states:
        if _is_full(lists, state):
            allowance.hold(2 * (lists.costs.nbytes + lists.keys.nbytes))
            lists = lists._replace(costs=np.tile(lists.costs, 2), keys=np.tile(lists.keys, 2))
        state, work = _label_states(paths, lists, state)
        allowance.spend(work)
    return int(lists.least[2 * size - 2 :: 2 * size].min())


@step
def _is_full(lists: _Lists, state: int) -> bool:
    return bool(lists.first[2 * state] + 2 * len(lists.open_costs) > len(lists.costs))


@kernel
def _label_states(paths: _Paths, lists: _Lists, state: int) -> tuple[int, int]:
    """Go on for a portion of work, or until the lists are full. Returns the state and the work."""
    _, layers, size = paths.visits.shape
    work, period = 0, 2 * layers * size
    while state < paths.visits.size and work < PORTION and not _is_full(lists, state):
        time, layer, node = state // (layers * size), state // size % layers, state % size
        served, ready, visit = 2 * state, 2 * state + 1, paths.visits[time, layer, node]
        if visit < CLOSED:
            if node == 0:
                _offer(lists, 0, visit)
            for rank in range(size):
                cost, steps = paths.costs[node, rank], paths.steps[node, rank]
                if cost == CLOSED:
                    break
                tail = paths.tails[node, rank]
                source = ready + 2 * (tail - node) - steps * period
                if steps <= time and lists.least[source] < CLOSED:
                    work += _extend(paths, lists, source, tail, node, cost + visit)
        work += _close(lists, served)
        _take(lists, served, 0)
        _take(lists, served - period, 0)
        _take(lists, ready - period, paths.waiting)
        if layer:
            _take(lists, ready - 2 * size - paths.pause * period, paths.pause * paths.waiting)
        work += _close(lists, ready)
        state += 1
    return state, work


@step
def _extend(paths: _Paths, lists: _Lists, source: int, tail: int, head: int, arc: int) -> int:
    """Offer the labels of one list after an arc. Returns the work."""
    weight = paths.weights[head]
    if weight >= len(lists.sizes) or lists.least[source] + arc >= lists.unbeaten[weight + 1]:
        return 2
    for label in range(lists.first[source], lists.first[source + 1]):
        cost, key = lists.costs[label] + arc, lists.keys[label]
        load = key // _MEMORIES + weight if paths.is_stop[head] else 0
        if load < len(lists.sizes) and cost < lists.unbeaten[load + 1]:
            memory = paths.bits[head, tail]
            for bit in range(MAX_NEIGHBOURS):
                memory |= paths.bits[head, paths.neighbours[tail, bit]] * (key >> bit & 1)
            if memory < _MEMORIES:
                _offer(lists, load * _MEMORIES + memory, cost)
    return 4 * (lists.first[source + 1] - lists.first[source])


@step
def _take(lists: _Lists, source: int, extra: int) -> None:
    """Offer the labels of a list, unless that lies before the day."""
    if source >= 0:
        for label in range(lists.first[source], lists.first[source + 1]):
            _offer(lists, lists.keys[label] + 0, lists.costs[label] + extra)


@step
def _offer(lists: _Lists, key: int, cost: int) -> None:
    load, memory = key // _MEMORIES, key % _MEMORIES
    if cost >= lists.open_costs[key] or cost >= lists.unbeaten[load + 1]:
        return
    if lists.open_costs[key] == CLOSED:
        lists.memories[load, lists.sizes[load]] = memory
        lists.sizes[load] += 1
    lists.open_costs[key] = cost
    while not memory and load < len(lists.sizes) and cost < lists.unbeaten[load + 1]:
        lists.unbeaten[load + 1] = cost
        load += 1


@step
def _close(lists: _Lists, number: int) -> int:
    """Store the offered labels that no other beats as this list. Returns the work."""
    end, work = lists.first[number], 10
    for load in range(len(lists.sizes)):
        base, size = load * _MEMORIES, lists.sizes[load]
        for position in range(size):
            memory = lists.memories[load, position]
            cost = lists.open_costs[base + memory]
            is_beaten = cost >= lists.unbeaten[load]
            for other in lists.memories[load, :size]:
                is_freer = (other != memory) & (other & ~memory == 0)
                is_beaten |= is_freer & (lists.open_costs[base + other] <= cost)
            if not is_beaten:
                lists.costs[end], lists.keys[end] = cost, base + memory
                lists.least[number] = min(lists.least[number], cost)
                end += 1
        for position in range(size):
            lists.open_costs[base + lists.memories[load, position]] = CLOSED
        lists.sizes[load] = 0
        work += size * (size + 10)
    for load in range(len(lists.unbeaten)):
        lists.unbeaten[load] = CLOSED
    lists.first[number + 1] = end
    return work
