"""Minimum-cost flow: the problem in arrays, what an engine must do, and two engines.

Our own engine takes successive shortest paths. rustworkx and scipy have no such algorithm, and
OR-Tools, which the extra "ortools" brings, takes only whole costs.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from vrtg._jit.compiled import optional_kernel, step
from vrtg.model.arrays import Floats, Ints, require_plug_in
from vrtg.model.errors import InfeasibleError, TooLargeError
from vrtg.model.extras import require


@dataclass(frozen=True, eq=False)
class FlowNetwork:
    """Ship `supplies` (negative for a demand) over arcs that have costs ≥ 0 and no upper limit.

    >>> import numpy as np
    >>> one_arc = np.array([0]), np.array([1]), np.array([1.5])
    >>> FlowNetwork(np.array([2, -2]), *one_arc).costs.tolist()
    [1.5]
    """

    supplies: Ints
    tails: Ints
    heads: Ints
    costs: Floats


@dataclass(frozen=True, eq=False)
class Flow:
    """A whole amount for each arc, and the potentials of the nodes that prove it cheapest.

    cost + potentials[tail] − potentials[head] is at least 0 on every arc, and 0 where it is used.

    >>> import numpy as np
    >>> Flow(amounts=np.array([2]), potentials=np.array([0, 1.5])).amounts.tolist()
    [2]
    """

    amounts: Ints
    potentials: Floats


class FlowEngine(Protocol):
    """A solver for minimum-cost flows.

    A backend takes one as `flow`, and `graphs.cheapest_flow` as `engine`.

    >>> import vrtg
    >>> class Telling:
    ...     def solve(self, network):
    ...         print(network.supplies.clip(0).sum(), "to ship")
    ...         return vrtg.ShortestPathFlow().solve(network)
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
    >>> flow = vrtg.graphs.cheapest_flow(vrtg.graphs.flow_graph(problem), engine=Telling())
    1 to ship
    """

    def solve(self, network: FlowNetwork) -> Flow:
        """Return a cheapest flow. Raises InfeasibleError if the supplies cannot be shipped."""


def require_engine(engine: FlowEngine, argument: str) -> FlowEngine:
    """`engine`, if it is an object with the method `solve`."""
    require_plug_in(engine, argument, "solve(network)")
    return engine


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
    """The residual network of the empty flow, and the position of each arc's twin in it."""
    nodes, arcs = len(network.supplies), len(network.tails)
    tails = np.concatenate([network.tails, network.heads]).astype(np.int64)
    order = np.argsort(tails, kind="stable")
    positions = np.empty_like(order)
    positions[order] = np.arange(2 * arcs)
    twins = np.roll(positions, arcs)[order]
    residual = _Residual(
        starts=np.searchsorted(tails[order], np.arange(nodes + 1)),
        heads=tails[order][twins],
        twins=twins,
        room=np.where(order < arcs, _UNLIMITED, 0),
        costs=np.concatenate([network.costs, -network.costs]).astype(np.float64)[order],
        excess=network.supplies.astype(np.int64),
        potentials=np.zeros(nodes),
    )
    return residual, positions[arcs:]


@optional_kernel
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
def _push(keys: Floats, queued: Ints, position: int, key: float, node: int) -> None:
    while position and keys[(position - 1) >> 1] > key:
        parent = (position - 1) >> 1
        keys[position], queued[position] = keys[parent], queued[parent]
        position = parent
    keys[position], queued[position] = key, node


@step
def _sink_last(keys: Floats, queued: Ints, size: int) -> None:
    """Replace the top of the heap by the entry just past its new `size`."""
    position, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[position], queued[position] = keys[child], queued[child]
        position, child = child, 2 * child + 1
    keys[position], queued[position] = keys[size], queued[size]


_MODULE = "ortools.graph.python.min_cost_flow"


@dataclass(frozen=True)
class OrToolsFlow:
    """The cost-scaling flow of OR-Tools.

    It takes whole costs, so they are scaled by a power of two and rounded. With n nodes each moves
    by at most n²·2⁻⁶⁰ of the largest. Raises MissingExtraError without the extra "ortools".

    >>> one_arc = np.array([0]), np.array([1]), np.array([1.5])
    >>> OrToolsFlow().solve(FlowNetwork(np.array([2, -2]), *one_arc)).amounts.tolist()
    [2]
    """

    def __post_init__(self) -> None:
        require(_MODULE, "ortools")

    def solve(self, network: FlowNetwork) -> Flow:
        """Return a cheapest flow. Raises InfeasibleError if the supplies cannot be shipped."""
        nodes = len(network.supplies)
        costs, shift = _whole(network.costs, nodes)
        # More than any arc needs, so that the limits never bind and the potentials ignore them.
        limits = np.full(len(costs), np.abs(network.supplies).sum() + 1)
        solver = require(_MODULE, "ortools").SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(
            network.tails, network.heads, limits, costs
        )
        solver.set_nodes_supplies(np.arange(nodes), network.supplies)
        status = solver.solve()
        if status in (solver.INFEASIBLE, solver.UNBALANCED):
            raise InfeasibleError("no flow ships all supplies to the demands")
        if status != solver.OPTIMAL:
            raise TooLargeError(f"OR-Tools could not solve the flow: {status.name}")
        amounts = np.asarray(solver.flows(arcs), dtype=np.int64)
        return Flow(amounts, np.ldexp(_potentials(network, costs, amounts).astype(float), -shift))


def _whole(costs: Floats, nodes: int) -> tuple[Ints, int]:
    """The costs times 2 to the largest power at which OR-Tools cannot overflow, and that power."""
    _, exponent = math.frexp(costs.max(initial=0.0))
    shift = 60 - ((nodes + 1) ** 2).bit_length() - exponent
    return np.rint(np.ldexp(costs, shift)).astype(np.int64), shift


def _potentials(network: FlowNetwork, costs: Ints, amounts: Ints) -> Ints:
    """OR-Tools hides its own, so take shortest paths in the residual network, by Bellman–Ford."""
    used = amounts > 0
    tails = np.concatenate([network.tails, network.heads[used]])
    heads = np.concatenate([network.heads, network.tails[used]])
    lengths = np.concatenate([costs, -costs[used]])
    labels = np.zeros(len(network.supplies), np.int64)
    while (better := (offers := labels[tails] + lengths) < labels[heads]).any():
        np.minimum.at(labels, heads[better], offers[better])
    return labels
