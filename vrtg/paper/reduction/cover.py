"""The third plan, of Friggstad, Mousavi, Rahgoshay and Salavatipour: big customers go apart.

A customer is big if its demand d is above a third of a vehicle, so no route has three. With r for
the round trip to a customer, the best partition of a tour A on a metric costs at most

    c(A) + 1.5·Σ_small d·r + 3·Σ_big d·r − ½·Σ_big r.

The third plan serves the big customers by a cover, routes of one or two, and follows A through the
others. So it costs at most c(cover) + c(A) + 1.5·Σ_small d·r, and the two plans together at most

    2·c(A) + 3·Σ d·r + c(cover) − ½·Σ_big r.

Now c(A) ≤ α·OPT and Σ d·r ≤ OPT, and the cheapest cover costs at most OPT and at most Σ_big r.
The sum is at most (2α + 3.5)·OPT, and the cheaper plan at most (α + 1.75)·OPT.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Bools, Ints
from vrtg.model.distances import MatrixDistances
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes
from vrtg.paper.graphs.costs import symmetrised
from vrtg.paper.graphs.pairing import Matcher, total_cost

#: Where the big customers are too many for one matching, so many in a row of the tour get one each.
_BATCH = 128


class Cover(NamedTuple):
    """Routes of one or two for the big customers, by node."""

    routes: Routes
    #: Whether they are the cheapest, or at least cheap enough for the ratio.
    proved: bool

    def tour(self, classical: Sequence[int]) -> list[int]:
        """The routes in a row, then the other customers in the order of the `classical` tour.

        One partition of this tour is the cover with the best partition of the rest. The best
        partition costs no more, and heeds the instance's limits too.
        """
        return list(dict.fromkeys(chain(*self.routes, classical)))


def big_customers(instance: Instance) -> Bools:
    """For each node whether it is big: the evaluation accepts no route with three of those."""
    return 3 * instance.demands > instance.load_limit


def cover(instance: Instance, tour: Sequence[int], matcher: Matcher, *, at_once: float) -> Cover:
    """A cheap cover, in the order of `tour`. One matching takes up to `at_once` customers."""
    order = np.array(tour, dtype=np.int64)
    big = order[big_customers(instance)[order]]
    loads = instance.demands[big]
    # A customer that cannot share a vehicle even with the lightest has no choice.
    alone = loads + loads.min(initial=math.inf) > instance.load_limit
    enough = _enough(instance) - instance.distances.between(0, big[alone]).sum()
    free, pairs, spent = big[~alone], {}, 0.0
    batches = np.array_split(free, 1 if len(free) <= at_once else math.ceil(len(free) / _BATCH))
    for batch in batches:
        # The depot is the partner of one that is left over.
        nodes = np.append(batch, np.zeros(len(batch) % 2, np.int64))
        costs, shared = _pair_costs(instance, nodes)
        edges, proved = matcher.match(costs, np.arange(len(nodes)), enough=enough)
        pairs.update(nodes[edges[shared[*edges.T]]].tolist())
        spent += total_cost(costs, edges)
    seconds = set(pairs.values())
    routes = [[u, pairs[u]] if u in pairs else [u] for u in big.tolist() if u not in seconds]
    return Cover(routes, proved=bool(spent <= enough or (proved and len(batches) == 1)))


def _pair_costs(instance: Instance, nodes: Ints) -> tuple[MatrixDistances, Bools]:
    """What two nodes cost beyond half their round trips, and whether they then share a route.

    That is the way from one to the other: direct if they share a route, and else over the depot.
    """
    ways = symmetrised(instance.distances.subset(np.append(0, nodes))).dense()
    direct, over_depot, loads = (
        ways[1:, 1:],
        ways[0, 1:, None] + ways[0, 1:],
        instance.demands[nodes],
    )
    shared = (loads[:, None] + loads <= instance.load_limit) & (direct <= over_depot)
    shared &= np.outer(nodes > 0, nodes > 0)
    costs = np.where(shared, direct, over_depot)
    np.fill_diagonal(costs, 0.0)
    return MatrixDistances(costs), shared


def _enough(instance: Instance) -> float:
    """The most that c(cover) − ½·Σ_big r may be for the ratio: 3.5·OPT − 3·Σ d·r.

    In the place of OPT stands a lower bound on a metric. A route costs at least the round trip to
    each of its customers, and has at most two big ones, and one that fills over half a vehicle.
    """
    trips = 2 * instance.distances.leaving(0)
    if np.isinf(trips).any():
        return -math.inf
    radial = instance.demands @ trips / instance.load_limit
    over_half = 2 * instance.demands > instance.load_limit
    below_optimum = max(radial, trips[big_customers(instance)].sum() / 2, trips[over_half].sum())
    return float(3.5 * below_optimum - 3 * radial)
