"""The neighbourhoods of ng-walks: a walk remembers a customer for as long as it stays among
customers that have it as a neighbour, and may not return to a customer that it remembers.

Small neighbourhoods make the pricing quick, so they grow only where walks really circle.
"""

import numpy as np

from vrtg.bounds.prices.labels import MAX_NEIGHBOURS
from vrtg.bounds.prices.walks import NgWalks
from vrtg.model.arrays import Bools, Ints
from vrtg.model.compiled import kernel

_LONGEST_CYCLE = 12
_MOST_CYCLES = 3_000


def first_neighbours(nearest: Ints, count: int) -> Ints:
    """A row per node that holds up to `count` near customers. A 0 is a free place."""
    neighbours = np.zeros((len(nearest), MAX_NEIGHBOURS), np.int64)
    known = nearest[1:, :count]
    neighbours[1:, : known.shape[1]] = known
    return neighbours


def forbid_cycles(neighbours: Ints, walks: NgWalks) -> None:
    """Fill free places so that the cycles of `walks` are forbidden, short ones first."""
    stops = walks.stops
    places = np.flatnonzero(stops)
    visits = walks.spread(np.arange(len(walks)))[places] * len(neighbours) + stops[places]
    order = np.argsort(visits, kind="stable")
    again = np.flatnonzero(np.diff(visits[order]) == 0)
    starts, ends = places[order[again]], places[order[again + 1]]
    short = np.flatnonzero(ends - starts <= _LONGEST_CYCLE)
    short = short[np.argsort((ends - starts)[short], kind="stable")][:_MOST_CYCLES]
    for start, end in zip(starts[short].tolist(), ends[short].tolist(), strict=True):
        rows = {v: neighbours[v].tolist() for v in stops[start + 1 : end].tolist()}
        forgetful = [v for v, row in rows.items() if stops[start] not in row]
        if all(0 in rows[v] for v in forgetful):
            for v in forgetful:
                neighbours[v, rows[v].index(0)] = stops[start]


def allowed(neighbours: Ints, walks: NgWalks) -> Bools:
    """For each walk, whether it is an ng-walk."""
    returns = np.zeros(len(walks.stops), np.int64)
    _mark_returns(neighbours, walks.stops, np.full(len(neighbours), -1), returns)
    return walks.total(returns) == 0


@kernel
def _mark_returns(neighbours: Ints, stops: Ints, remembered_at: Ints, returns: Ints) -> None:
    for place in range(len(stops)):
        v = stops[place]
        if v == 0:
            continue
        returns[place] = remembered_at[v] == place
        for slot in range(neighbours.shape[1]):
            if remembered_at[neighbours[v, slot]] == place:
                remembered_at[neighbours[v, slot]] = place + 1
        remembered_at[v] = place + 1
