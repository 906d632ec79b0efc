"""Sets of stops within which a solution drives more legs than trips can."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from vrtg.certificates.work.legs import Pool, most_legs_within
from vrtg.lower_bound.work.program import Flow, SetRow
from vrtg.model.arrays import Floats

_LEAST_VIOLATION = 0.1
#: Of the rings around the depots, it takes the most violated one in each of so many bands.
_BANDS = 10
#: Large sets make dense rows. Those of one kind and round have so many members for each stop.
_MEMBERS_PER_STOP = 3


def violated_sets(flow: Flow, pools: Sequence[Pool], shares: Floats) -> Iterator[SetRow]:
    """Cuts by the `shares` of the whole fleet, and each pool's rows for its fullest load."""
    size = len(shares)
    yield from map(SetRow, _clusters(flow, size, lambda own: most_legs_within(shares[own])))
    for number, pool in enumerate(pools):
        own = Flow(*(part[flow.pools == number] for part in flow))
        visits = np.bincount(own.heads, own.amounts, size)
        measure = int((visits @ pool.shares).argmax())
        if (loads := visits * pool.shares[:, measure]).any():
            room = visits - loads
            clusters = _clusters(own, size, partial(_sum_at, room)) if pools[1:] else []
            for members in [*_rings(own, pool, room), *clusters]:
                yield SetRow(members, number, measure)


def _sum_at(values: Floats, members: list[int]) -> float:
    return float(values[members].sum())


def _clusters(flow: Flow, size: int, most: Callable[[list[int]], float]) -> list[tuple[int, ...]]:
    """Join the two sets with the most flow between them, again and again."""
    links: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for tail, head, amount in zip(*(part.tolist() for part in flow[1:]), strict=True):
        if tail:
            links[head][tail] = links[tail][head] = links[tail][head] + amount
    members, found = {node: [node] for node in links}, []
    inside, worst = dict.fromkeys(links, 0.0), dict.fromkeys(links, 0.0)
    queue = [(-amount, u, v) for u in links for v, amount in links[u].items() if u < v]
    heapq.heapify(queue)
    while queue:
        amount, u, v = heapq.heappop(queue)
        if u not in members or v not in members or links[u][v] != -amount:
            continue
        members[u] += members.pop(v)
        inside[u], worst[u] = inside[u] + inside[v] - amount, max(worst[u], worst[v])
        for other, more in links.pop(v).items():
            del links[other][v]
            if other != u:
                links[other][u] = links[u][other] = links[u][other] + more
                heapq.heappush(queue, (-links[u][other], u, other))
        if (excess := inside[u] - most(members[u])) > worst[u] + _LEAST_VIOLATION:
            worst[u] = excess
            found.append((-excess / len(members[u]), tuple(sorted(members[u]))))
    sets = [own for _, own in sorted(found)]
    return sets[: np.searchsorted(np.cumsum([*map(len, sets)]), _MEMBERS_PER_STOP * size)]


def _rings(flow: Flow, pool: Pool, room: Floats) -> Iterator[tuple[int, ...]]:
    """All stops from some distance on. `room` is what each adds to the most legs within a set."""
    stops, visits = np.unique(pool.node, return_index=True)
    starts = np.unique(pool.starts.nodes, return_index=True)[1]
    order = stops[np.argsort(-pool.first(starts[:, None], visits)[0].distance.min(axis=0))]
    ranks = np.full(len(room), len(order))
    ranks[order] = np.arange(len(order))
    joins = np.maximum(ranks[flow.tails], ranks[flow.heads])
    excess = np.cumsum(np.bincount(joins, flow.amounts, len(order) + 1)[:-1] - room[order])
    for band in np.array_split(np.arange(len(order)), min(_BANDS, len(order))):
        if excess[last := band[excess[band].argmax()]] > _LEAST_VIOLATION:
            yield tuple(sorted(order[: last + 1].tolist()))
