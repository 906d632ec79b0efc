"""Minimum-cost flow by successive shortest paths.

rustworkx and scipy have no such algorithm, and OR-Tools takes only whole costs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.algorithms.flow import Flow, FlowNetwork
from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InfeasibleError

_UNLIMITED = 1 << 60
_WORK_PER_CALL = 1 << 22  # Arcs scanned before Python gets a chance to see Ctrl-C.
_STUCK = -1


@dataclass(frozen=True)
class ShortestPathFlow:
    """Our flow engine: Dijkstra's algorithm from each supply to the nearest open demand.

    A search stops at that demand and touches only the nodes that it has reached, so that flows
    between near neighbours take about linear time. The worst case is O(m log m) per unit of flow.

    >>> one_arc = np.array([0]), np.array([1]), np.array([1.5])
    >>> ShortestPathFlow().solve(FlowNetwork(np.array([2, -2]), *one_arc)).amounts.tolist()
    [2]
    """

    def solve(self, network: FlowNetwork) -> Flow:
        """Return a cheapest flow. Raises InfeasibleError if the supplies cannot be shipped."""
        residual, backward = _residual(network)
        search = _Search.of(len(network.supplies), len(residual.heads))
        source = _STUCK if network.supplies.sum() else 0
        while 0 <= source < len(network.supplies):
            source = _ship(residual, search, source)
        if source == _STUCK:
            raise InfeasibleError("no flow ships all supplies to the demands")
        return Flow(residual.room[backward], residual.potentials)


class _Residual(NamedTuple):
    """Every arc and its reverse twin, sorted by tail."""

    starts: Ints
    heads: Ints
    twins: Ints
    room: Ints
    costs: Floats
    excess: Ints
    potentials: Floats


class _Search(NamedTuple):
    """Dijkstra's labels, the nodes that have one, and a binary heap that may hold old entries."""

    labels: Floats
    via: Ints
    reached: Ints
    keys: Floats
    queued: Ints

    @classmethod
    def of(cls, nodes: int, arcs: int) -> "_Search":
        via, reached, queued = (np.zeros(size, np.int64) for size in (nodes, nodes, arcs + 2))
        return cls(np.full(nodes, np.inf), via, reached, np.zeros(arcs + 2), queued)


def _residual(network: FlowNetwork) -> tuple[_Residual, Ints]:
    """The residual network of the empty flow, and the place of each arc's twin in it."""
    nodes, arcs = len(network.supplies), len(network.tails)
    tails = np.concatenate([network.tails, network.heads]).astype(np.int64)
    order = np.argsort(tails, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(2 * arcs)
    twins = np.roll(places, arcs)[order]
    residual = _Residual(
        starts=np.searchsorted(tails[order], np.arange(nodes + 1)),
        heads=tails[order][twins],
        twins=twins,
        room=np.where(order < arcs, _UNLIMITED, 0),
        costs=np.concatenate([network.costs, -network.costs]).astype(np.float64)[order],
        excess=network.supplies.astype(np.int64),
        potentials=np.zeros(nodes),
    )
    return residual, places[arcs:]


@kernel
def _ship(net: _Residual, search: _Search, source: int) -> int:
    """Empty the supplies from `source` on for a while, and return where to go on."""
    work = 0
    while source < len(net.excess) and work < _WORK_PER_CALL:
        if net.excess[source] <= 0:
            source += 1
            continue
        sink, reached, scanned = _nearest_demand(net, search, source)
        if sink == _STUCK:
            return _STUCK
        _augment(net, search.via, source, sink)
        length = search.labels[sink]
        for node in search.reached[:reached]:
            if search.labels[node] < length:
                net.potentials[node] += search.labels[node] - length
            search.labels[node] = np.inf
        work += scanned
    return source


@step
def _nearest_demand(net: _Residual, search: _Search, source: int) -> tuple[int, int, int]:
    """Dijkstra on reduced costs: the demand, the count of nodes reached and of arcs scanned."""
    labels, keys, queued = search.labels, search.keys, search.queued
    labels[source] = keys[0] = 0.0
    search.reached[0] = queued[0] = source
    size = reached = scanned = 1
    sink, length = _STUCK, np.inf
    while size and keys[0] < length:
        label, tail = keys[0], queued[0]
        size -= 1
        _sink_last(keys, queued, size)
        if label > labels[tail]:
            continue
        scanned += net.starts[tail + 1] - net.starts[tail]
        for arc in range(net.starts[tail], net.starts[tail + 1]):
            if not net.room[arc]:
                continue
            head = net.heads[arc]
            reduced = net.costs[arc] + net.potentials[tail] - net.potentials[head]
            offer = label + reduced if reduced > 0 else label
            if offer >= labels[head] or offer >= length:
                continue
            if labels[head] == np.inf:
                search.reached[reached] = head
                reached += 1
            labels[head], search.via[head] = offer, arc
            if net.excess[head] < 0:
                sink, length = head, offer
            else:
                _push(keys, queued, size, offer, head)
                size += 1
    return sink, reached, scanned


@step
def _augment(net: _Residual, via: Ints, source: int, sink: int) -> None:
    """Send as much as the path to `sink` takes."""
    amount, node = min(net.excess[source], -net.excess[sink]), sink
    while node != source:
        amount = min(amount, net.room[via[node]])
        node = net.heads[net.twins[via[node]]]
    net.excess[source] -= amount
    net.excess[sink] += amount
    while sink != source:
        twin = net.twins[via[sink]]
        net.room[via[sink]] -= amount
        net.room[twin] += amount
        sink = net.heads[twin]


@step
def _push(keys: Floats, queued: Ints, place: int, key: float, node: int) -> None:
    while place and keys[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[place], queued[place] = keys[parent], queued[parent]
        place = parent
    keys[place], queued[place] = key, node


@step
def _sink_last(keys: Floats, queued: Ints, size: int) -> None:
    """Replace the top of the heap by the entry just past its new `size`."""
    place, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[place], queued[place] = keys[child], queued[child]
        place, child = child, 2 * child + 1
    keys[place], queued[place] = keys[size], queued[size]
