"""Minimum cuts, to separate the cut constraints of linear programs.

rustworkx has no maximum flow, and scipy's takes only 32-bit whole capacities, so this is
Edmonds and Karp's algorithm on real ones.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import optional_kernel, step
from vrtg.model.arrays import Bools, Floats, Ints

_EMPTY = 1e-12  # No more flow fits into this little capacity.
_UNREACHED, _SOURCE = -2, -1


class _Residual(NamedTuple):
    #: The arcs that leave node v are first[v] … first[v + 1] − 1.
    first: Ints
    heads: Ints
    reverse: Ints
    room: Floats
    #: What each node has yet to send; negative for what it can still absorb.
    excess: Floats
    reached_by: Ints
    queue: Ints


class CutFinder:
    """Minimum cuts in the undirected graph with a symmetric matrix of `capacities`."""

    def __init__(self, capacities: Floats) -> None:
        nodes = len(capacities)
        tails, heads = np.nonzero(capacities > _EMPTY)
        self._first = np.searchsorted(tails, np.arange(nodes + 1))
        self._heads = heads.copy()
        self._reverse = np.searchsorted(tails * nodes + heads, heads * nodes + tails)
        self._capacities = capacities[tails, heads]

    def cheapest(self, rewards: Floats) -> Bools:
        """The smallest set S that minimises capacity(δ(S)) − rewards(S).

        A large reward forces a node into S, and a large negative one keeps it out.
        """
        reached_by, queue = np.empty((2, len(rewards)), dtype=np.int64)
        room, excess = self._capacities.copy(), rewards.astype(np.float64)
        _saturate(
            _Residual(self._first, self._heads, self._reverse, room, excess, reached_by, queue)
        )
        return reached_by != _UNREACHED


def warm_up() -> None:
    """Compile or load the kernel."""
    CutFinder(np.ones((2, 2))).cheapest(np.ones(2))


@optional_kernel
def _saturate(graph: _Residual) -> None:
    """Send a maximum flow. The last search marks what the remaining excess can reach."""
    while True:
        sink = _nearest_sink(graph)
        if sink < 0:
            return
        _augment(graph, sink)


@step
def _nearest_sink(graph: _Residual) -> int:
    """Search by breadth from all nodes with excess; −1 if none that absorbs can be reached."""
    done = queued = 0
    for node in range(len(graph.excess)):
        graph.reached_by[node] = _UNREACHED
        if graph.excess[node] > _EMPTY:
            graph.reached_by[node], graph.queue[queued] = _SOURCE, node
            queued += 1
    while done < queued:
        tail = graph.queue[done]
        done += 1
        for arc in range(graph.first[tail], graph.first[tail + 1]):
            head = graph.heads[arc]
            if graph.room[arc] > _EMPTY and graph.reached_by[head] == _UNREACHED:
                graph.reached_by[head], graph.queue[queued] = arc, head
                queued += 1
                if graph.excess[head] < -_EMPTY:
                    return head
    return -1


@step
def _augment(graph: _Residual, sink: int) -> None:
    amount, node = -graph.excess[sink], sink
    while graph.reached_by[node] != _SOURCE:
        arc = graph.reached_by[node]
        amount, node = min(amount, graph.room[arc]), graph.heads[graph.reverse[arc]]
    amount = min(amount, graph.excess[node])
    graph.excess[node] -= amount
    graph.excess[sink] += amount
    node = sink
    while graph.reached_by[node] != _SOURCE:
        arc = graph.reached_by[node]
        graph.room[arc] -= amount
        graph.room[graph.reverse[arc]] += amount
        node = graph.heads[graph.reverse[arc]]
