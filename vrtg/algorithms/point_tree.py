"""A minimum spanning tree of points in near-linear time: Borůvka's algorithm on a k-d tree.

scipy's Delaunay triangulation would serve only the Euclidean plane, and only points in general
position. Its k-d tree cannot skip the boxes that lie within one component.
"""

import math
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import PointDistances

_LEAF = 12
_MIXED = -1


class _Boxes(NamedTuple):
    """Box b holds the boxes 2b and 2b + 1. The second half are leaves of equally many points."""

    points: Floats
    low: Floats
    high: Floats
    minkowski: float


class _Exits(NamedTuple):
    """For each component, the shortest edge that leaves it."""

    length: Floats
    tail: Ints
    head: Ints


def point_tree_edges(distances: PointDistances) -> Floats:
    """The costs in a minimum spanning tree."""
    nodes, boxes = _boxed(distances)
    _, first, copy_of = np.unique(nodes, return_index=True, return_inverse=True)
    component, size = first[copy_of], len(nodes)
    costs = [np.zeros(0)]
    while (component != component[0]).any():
        exits = _Exits(np.full(size, np.inf), np.zeros(size, np.int64), np.zeros(size, np.int64))
        owners = _owners(component, len(boxes.low) // 2)
        _find_exits(boxes, component, owners, exits, np.empty(64, np.int64))
        _merge(component, exits)
        used = exits.length < np.inf
        costs.append(distances.between(nodes[exits.tail[used]], nodes[exits.head[used]]))
    return np.concatenate(costs)


def _boxed(distances: PointDistances) -> tuple[Ints, _Boxes]:
    """The nodes in the order of the leaves, some of them twice to fill up, and their boxes."""
    depth = max(0, math.ceil(math.log2(distances.size / _LEAF)))
    nodes = np.resize(np.arange(distances.size), math.ceil(distances.size / 2**depth) * 2**depth)
    low, high = np.zeros((2, 2 ** (depth + 1), 3))
    axes = np.ascontiguousarray(distances.points.T)
    for level in range(depth + 1):
        boxes, nodes = slice(2**level, 2 ** (level + 1)), nodes.reshape(2**level, -1)
        inside = axes.take(nodes, axis=1)
        low[boxes], high[boxes] = inside.min(axis=2).T, inside.max(axis=2).T
        along = inside[(high[boxes] - low[boxes]).argmax(axis=1), np.arange(2**level)]
        nodes = np.take_along_axis(nodes, along.argpartition(nodes.shape[1] // 2), axis=1)
    nodes = nodes.ravel()
    return nodes, _Boxes(distances.points[nodes], low, high, distances.minkowski)


def _owners(component: Ints, leaves: int) -> Ints:
    """For each box, the component of all its points, or _MIXED."""
    owners, parts = np.full(2 * leaves, _MIXED), component
    while leaves:
        parts = parts.reshape(leaves, -1)
        parts = np.where((parts == parts[:, :1]).all(axis=1), parts[:, 0], _MIXED)
        owners[leaves : 2 * leaves] = parts
        leaves //= 2
    return owners


@kernel
def _find_exits(boxes: _Boxes, component: Ints, owners: Ints, exits: _Exits, stack: Ints) -> None:
    points, leaves = boxes.points, len(owners) // 2
    size = len(points) // leaves
    for tail in range(len(points)):
        own, stack[0], height = component[tail], 1, 1
        while height:
            height -= 1
            box = stack[height]
            if owners[box] == own or _reach(boxes, tail, box) >= exits.length[own]:
                continue
            if box < leaves:
                nearer = 2 * box + (_reach(boxes, tail, 2 * box + 1) < _reach(boxes, tail, 2 * box))
                stack[height], stack[height + 1] = nearer ^ 1, nearer
                height += 2
                continue
            for head in range((box - leaves) * size, (box - leaves + 1) * size):
                length = _rank(
                    boxes.minkowski,
                    abs(points[tail, 0] - points[head, 0]),
                    abs(points[tail, 1] - points[head, 1]),
                    abs(points[tail, 2] - points[head, 2]),
                )
                if component[head] != own and length < exits.length[own]:
                    exits.length[own], exits.tail[own], exits.head[own] = length, tail, head


@kernel
def _merge(component: Ints, exits: _Exits) -> None:
    """Join components along their exits. An exit that would close a cycle gets the length inf."""
    for own in range(len(component)):
        if exits.length[own] < np.inf:
            one, other = _root(component, exits.tail[own]), _root(component, exits.head[own])
            component[one] = other
            if one == other:
                exits.length[own] = np.inf
    for point in range(len(component)):
        component[point] = _root(component, point)


@step
def _root(parent: Ints, point: int) -> int:
    while parent[point] != point:
        parent[point] = parent[parent[point]]
        point = parent[point]
    return point


@step
def _reach(boxes: _Boxes, point: int, box: int) -> float:
    """No point of `box` is nearer to `point` than this."""
    x, y, z = boxes.points[point, 0], boxes.points[point, 1], boxes.points[point, 2]
    dx = max(max(boxes.low[box, 0] - x, x - boxes.high[box, 0]), 0.0)
    dy = max(max(boxes.low[box, 1] - y, y - boxes.high[box, 1]), 0.0)
    dz = max(max(boxes.low[box, 2] - z, z - boxes.high[box, 2]), 0.0)
    return _rank(boxes.minkowski, dx, dy, dz)


@step
def _rank(minkowski: float, dx: float, dy: float, dz: float) -> float:
    """A number that grows with the cost of an edge."""
    if minkowski == 2:
        return dx * dx + dy * dy + dz * dz
    return dx + dy + dz if minkowski == 1 else max(max(dx, dy), dz)
