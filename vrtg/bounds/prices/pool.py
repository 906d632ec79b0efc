"""The walks that the master program knows, and how much of each it uses."""

import numpy as np

from vrtg.bounds.prices.walks import NgWalks
from vrtg.model.arrays import Bools

_WALKS_PER_NODE = 6
_MOST_STOPS = 600_000
#: These stand in for reduced costs, so that walks in use are kept first, and then new ones.
_IN_USE, _NEW = -2, -1


class ColumnPool:
    """Walks without repeats. When there are too many, those of highest reduced cost go."""

    def __init__(self, size: int, *, symmetric: bool, random: np.random.Generator) -> None:
        self.walks = NgWalks.of([[customer] for customer in range(1, size)])
        self.amounts, self.reduced = np.zeros(size - 1), np.zeros(size - 1)
        self._most = _WALKS_PER_NODE * size
        self._head_keys, tail_keys = random.integers(2**62, size=(2, size))
        self._tail_keys = self._head_keys if symmetric else tail_keys

    def add(self, new: NgWalks) -> None:
        """Take in `new`, and make room for it."""
        self.reduced = np.append(
            np.where(self.amounts > 0, _IN_USE, self.reduced), np.full(len(new), _NEW)
        )
        self.amounts = np.append(self.amounts, np.zeros(len(new)))
        walks = self.walks = self.walks.joined(new)
        hashes = walks.total(self._tail_keys[walks.tails] * self._head_keys[walks.stops])
        distinct = np.unique(hashes, return_index=True)[1]
        best = distinct[np.argsort(self.reduced[distinct], kind="stable")][: self._most]
        chosen = np.zeros(len(walks), np.bool_)
        chosen[best[np.cumsum(np.diff(walks.first)[best]) <= _MOST_STOPS]] = True
        self.keep(chosen)

    def keep(self, chosen: Bools) -> None:
        """Drop all other walks."""
        self.walks = self.walks.where(chosen)
        self.amounts, self.reduced = self.amounts[chosen], self.reduced[chosen]

    def used(self) -> NgWalks:
        """The walks with an amount above 0."""
        return self.walks.where(self.amounts > 0)
