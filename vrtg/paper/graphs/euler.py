"""Euler walks and shortcuts. rustworkx has no Euler walk."""

from collections import defaultdict
from collections.abc import Iterable, Sequence


def euler_walk(edges: Sequence[Sequence[int]], *, directed: bool = False) -> list[int]:
    """A closed walk from node 0 over each edge that it can reach, by Hierholzer's algorithm.

    Every node must have even degree, or if `directed` as many arcs in as out.
    """
    incident: defaultdict[int, list[int]] = defaultdict(list)
    for index, (tail, head) in enumerate(edges):
        incident[tail].append(index)
        if not directed:
            incident[head].append(index)
    used = [False] * len(edges)
    walk, trail = [], [0]
    while trail:
        node = trail[-1]
        if not incident[node]:
            walk.append(trail.pop())
        elif not used[index := incident[node].pop()]:
            used[index] = True
            tail, head = edges[index]
            trail.append(tail + head - node)
    return walk[::-1]


def shortcut(walk: Iterable[int], customers: int) -> list[int]:
    """The nodes 1 … `customers` in the order of their first visit."""
    return [node for node in dict.fromkeys(walk) if 0 < node <= customers]
