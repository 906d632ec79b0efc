"""The neighbourhoods of ng-walks: a walk remembers a customer for as long as it stays among
customers that have it as a neighbour, and may not return to a customer that it remembers.

Small neighbourhoods make the pricing quick, so they grow only where walks really circle.
"""

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.certificates.certificate import MAX_NEIGHBOURS
from vrtg.lower_bound.column_generation.colours import Colouring, coloured
from vrtg.lower_bound.column_generation.walks import NgWalks
from vrtg.model.arrays import Bools, Ints

_LONGEST_CYCLE = 12
_MOST_CYCLES = 3_000


class Memories:
    """The neighbours of each node, and a colour for each customer where it is remembered."""

    def __init__(self, neighbours: Ints) -> None:
        #: A row for each node. A 0 is a free place.
        self.neighbours = neighbours
        self.colouring = _coloured(neighbours)
        while (unfit := np.flatnonzero(self.colouring.bits == 0)).size:
            neighbours[np.isin(neighbours, unfit)] = 0
            self.colouring = _coloured(neighbours)

    @classmethod
    def nearest(cls, nearest: Ints, count: int) -> "Memories":
        """Each customer remembers the first `count` of its `nearest`."""
        neighbours = np.zeros((len(nearest), MAX_NEIGHBOURS), np.int64)
        known = nearest[1:, :count]
        neighbours[1:, : known.shape[1]] = known
        return cls(neighbours)

    def forbidding(self, walks: NgWalks, most: int) -> "Memories":
        """Up to `most` neighbours each, that forbid the cycles of `walks`, short ones first."""
        stops, neighbours = walks.stops, self.neighbours.copy()
        places = np.flatnonzero(stops)
        visits = walks.spread(np.arange(len(walks)))[places] * len(neighbours) + stops[places]
        order = np.argsort(visits, kind="stable")
        again = np.flatnonzero(np.diff(visits[order]) == 0)
        starts, ends = places[order[again]], places[order[again + 1]]
        short = np.flatnonzero(ends - starts <= _LONGEST_CYCLE)
        short = short[np.argsort((ends - starts)[short], kind="stable")][:_MOST_CYCLES]
        for start, end in zip(starts[short].tolist(), ends[short].tolist(), strict=True):
            again, between = stops[start], set(stops[start + 1 : end].tolist())
            rows = {v: neighbours[v].tolist() for v in between}
            forgetful = [v for v, row in rows.items() if again not in row]
            if all(0 in rows[v][:most] for v in forgetful):
                for v in forgetful:
                    neighbours[v, rows[v].index(0)] = again
        return Memories(neighbours)

    def returns(self, walks: NgWalks) -> Bools:
        """For each stop, whether its walk remembers it on arriving. An ng-walk has none."""
        returns = np.zeros(len(walks.stops), np.bool_)
        _mark_returns(self.neighbours, walks.stops, np.full(len(self.neighbours), -1), returns)
        return returns


def _coloured(neighbours: Ints) -> Colouring:
    """Set v is the customer v, and those that have it as a neighbour."""
    nodes = np.arange(len(neighbours))
    holders, places = np.nonzero(neighbours)
    remembered = np.append(nodes, neighbours[holders, places])
    order = np.argsort(remembered, kind="stable")
    first = np.searchsorted(remembered[order], np.arange(len(nodes) + 1))
    return coloured(len(nodes), first, np.append(nodes, holders)[order])


@kernel
def _mark_returns(neighbours: Ints, stops: Ints, remembered_at: Ints, returns: Bools) -> None:
    for place in range(len(stops)):
        v = stops[place]
        if v == 0:
            continue
        returns[place] = remembered_at[v] == place
        for slot in range(neighbours.shape[1]):
            if remembered_at[neighbours[v, slot]] == place:
                remembered_at[neighbours[v, slot]] = place + 1
        remembered_at[v] = place + 1
