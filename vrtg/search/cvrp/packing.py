"""Fit the demands into a tight fleet, whatever the distances.

Annealing moves stops among near routes, and so may never hit on one of the few packings that
exist. This gives it a feasible plan to fall back on.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.instance import Instance
from vrtg.search.cvrp.limits import Limits
from vrtg.search.routes import Route, visits_of

#: About a tenth of a second.
STEPS = 50_000_000


class _Stack(NamedTuple):
    """For each demand that is placed, in order."""

    size: Ints  # Which of the distinct demands it is.
    opens: Bools  # Whether it is the first of its vehicle.
    room: Floats  # What is left of its vehicle.
    waste: Floats  # What the vehicles before have left empty.


def packing(instance: Instance, vehicles: int) -> list[Route] | None:
    """At most `vehicles` routes within the capacity, if a bounded search finds any."""
    demands, capacity = instance.demands[1:], Limits.of(instance).capacity
    sizes, which, counts = np.unique(-demands, return_inverse=True, return_counts=True)
    count = len(demands)
    stack = _Stack(np.zeros(count, np.int64), np.zeros(count, bool), *np.zeros((2, count)))
    if not _complete_bins(-sizes, counts, capacity, vehicles * capacity - demands.sum(), stack):
        return None
    nodes = np.empty(count, np.int64)
    nodes[np.argsort(stack.size, kind="stable")] = 1 + np.argsort(which, kind="stable")
    return np.split(visits_of(nodes, instance.demands[nodes]), np.flatnonzero(stack.opens)[1:])


@kernel
def _complete_bins(
    sizes: Floats, counts: Ints, capacity: float, slack: float, stack: _Stack
) -> bool:
    """First fit decreasing, which backtracks whenever more than `slack` would stay empty.

    Each vehicle starts with the largest demand left, and is closed only if no other fits.
    """
    depth, size, room, waste = 0, 0, capacity, 0.0
    opens, may_close = True, False
    for _ in range(STEPS):
        if depth == len(stack.size):
            return True
        if size < len(sizes) and (counts[size] == 0 or sizes[size] > room):
            size += 1
        elif size < len(sizes):
            counts[size] -= 1
            room -= sizes[size]
            stack.size[depth], stack.opens[depth] = size, opens
            stack.room[depth], stack.waste[depth] = room, waste
            depth, opens, may_close = depth + 1, False, True
        elif may_close and waste + room <= slack:
            size, room, waste, opens, may_close = 0, capacity, waste + room, True, False
        elif depth <= 1:
            return False
        else:
            depth -= 1
            counts[stack.size[depth]] += 1
            size = len(sizes) if stack.opens[depth] else stack.size[depth] + 1
            room, waste = stack.room[depth - 1], stack.waste[depth - 1]
            opens = may_close = False
    return False
