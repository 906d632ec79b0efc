"""The nice subinstance: the customers whose parent is not much farther than any later one."""

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.paper.graphs.scans import stretches
from vrtg.paper.target_groups import TargetGroupInstance


def nice_parents(problem: TargetGroupInstance, gamma: float) -> tuple[Bools, Ints]:
    """Which of the depot and the customers are kept, and the parent of each kept customer.

    The parent of v is the nearest kept node before v. In the depot distance order, each kept v
    omits the later y with c(parent(v), v) > γ·detour(y, v). With γ = inf all are kept.
    """
    nodes, arcs = len(problem.order), problem.distances.arcs()
    kept, parents = np.ones(nodes, dtype=bool), np.zeros(nodes, np.int64)
    order, radii = problem.order.copy(), problem.radii.copy()
    for first, last in stretches(nodes, nodes):
        _scan(arcs, order, radii, float(gamma), max(1, first), last, kept, parents)
    return kept, parents


@kernel
def _scan(
    arcs: Arcs,
    order: Ints,
    radii: Floats,
    gamma: float,
    first: int,
    last: int,
    kept: Bools,
    parents: Ints,
) -> None:
    for place in range(first, last):
        node, gap = order[place], np.inf
        if not kept[node]:
            continue
        for other_place in range(len(order)):
            other = order[other_place]
            cost = arc(arcs, other, node)
            if other_place < place:
                if kept[other] and cost <= gap:
                    gap, parents[node] = cost, other
            elif other_place > place and gamma < np.inf:
                detour = cost + radii[other] - radii[node]
                kept[other] &= gap <= gamma * detour
