"""The walks that the master program knows, and how much of each it uses."""

import numpy as np

from vrtg.lower_bound.column_generation.costs import WalkCosts
from vrtg.lower_bound.column_generation.walks import NO_WALKS, NgWalks
from vrtg.model.arrays import Bools, Floats

_WALKS_PER_NODE = 6
_MOST_STOPS, _STOPS_PER_NODE = 600_000, 40
#: These stand in for reduced costs, so that walks in use are kept first, and then new ones.
_IN_USE, _NEW = -2, -1


class ColumnPool:
    """Walks without repeats. When there are too many, those of highest reduced cost go."""

    def __init__(self, costs: WalkCosts, random: np.random.Generator) -> None:
        self.walks, self._costs = NO_WALKS, costs
        self.costs: Floats = np.zeros(0)
        self.amounts, self.reduced = np.zeros(0), np.zeros(0)
        self.most = _WALKS_PER_NODE * costs.size
        self._most_stops = max(_MOST_STOPS, _STOPS_PER_NODE * costs.size)
        self._keys, self._head_keys, tail_keys = random.integers(2**62, size=(3, costs.size))
        self._keys[0] = 0
        self._tail_keys = self._head_keys if costs.relaxation.reversible else tail_keys

    def add(self, new: NgWalks) -> None:
        """Take in `new`, and make room for it."""
        self.reduced = np.append(
            np.where(self.amounts > 0, _IN_USE, self.reduced), np.full(len(new), _NEW)
        )
        self.amounts = np.append(self.amounts, np.zeros(len(new)))
        self.costs = np.append(self.costs, self._costs.of(new))
        walks = self.walks = self.walks.joined(new)
        # Walks with cycles may have the same edges and yet differ in their subset rows.
        around = self._tail_keys[walks.tails] * self._head_keys[np.roll(walks.stops, -1)]
        hashes = walks.total(self._keys[walks.stops] * around)
        distinct = np.unique(hashes + walks.kinds, return_index=True)[1]
        best = distinct[np.argsort(self.reduced[distinct], kind="stable")][: self.most]
        chosen = np.zeros(len(walks), np.bool_)
        chosen[best[np.cumsum(np.diff(walks.first)[best]) <= self._most_stops]] = True
        self.keep(chosen)

    def keep(self, chosen: Bools) -> None:
        """Drop all other walks."""
        self.walks, self.costs = self.walks.where(chosen), self.costs[chosen]
        self.amounts, self.reduced = self.amounts[chosen], self.reduced[chosen]

    def skip(self, stops: Bools) -> None:
        """Take these stops out of their walks, which keep their amounts."""
        changed = self.walks.total(stops) > 0
        self.walks = NgWalks(self.walks.stops[~stops], self.walks.kinds)
        self.costs[changed] = self._costs.of(self.walks.where(changed))

    def used(self) -> NgWalks:
        """The walks with an amount above 0."""
        return self.walks.where(self.amounts > 0)
