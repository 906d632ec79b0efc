"""Take from one tour what is shorter in it: the partition crossover of Whitley et al. (2009)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from vrtg.model.arrays import Ints
from vrtg.search.tours.tour_job import Graph

#: The arcs that all trials of one crossover may walk together.
MOST_WALKED = 500_000


def crossed(graph: Graph, one: Ints, other: Ints) -> Ints:
    """A tour of the arcs of both, which is no longer than either.

    The arcs that only one tour has fall into connected parts. Each part in which the longer tour
    is the shorter one is taken from it, unless that leaves several cycles.
    """
    host, donor = sorted([one, other], key=graph.length)
    directed, size = not graph.distances.symmetric, len(host)
    arcs = np.hstack([[host, np.roll(host, -1)], [donor, np.roll(donor, -1)]])
    keys = np.array([size, 1]) @ (arcs if directed else np.sort(arcs, axis=0))
    is_own = np.append(~np.isin(keys[:size], keys[size:]), ~np.isin(keys[size:], keys[:size]))
    is_hosts = np.arange(2 * size) < size
    part = connected_components(_sparse(arcs[:, is_own], size), directed=False)[1][arcs[0]]
    gains = np.bincount(part, graph.costs(*arcs) * is_own * np.where(is_hosts, 1, -1))
    taken, trials = np.zeros(len(gains), bool), [np.argsort(-gains)[: (gains > 0).sum()]]
    for _ in range(max(1, MOST_WALKED // size)):
        if not trials or not len(parts := trials.pop()):
            break
        taken[parts] = True
        chosen = _sparse(arcs[:, is_hosts != (is_own & taken[part])], size)
        if len(order := depth_first_order(chosen, 0, directed, return_predecessors=False)) == size:
            host = order.astype(np.int64)
        else:
            taken[parts] = False
            trials += np.array_split(parts, 2)[::-1] if len(parts) > 1 else []
    return host


def _sparse(arcs: Ints, size: int) -> csr_array:
    tails, heads = arcs.astype(np.int32)
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
