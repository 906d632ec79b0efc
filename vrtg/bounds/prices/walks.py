"""Many walks from the depot and back in two flat arrays. A walk may visit a customer twice."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class NgWalks:
    """Walk i is stops[first[i] : first[i + 1]]: its customers, and then the depot."""

    stops: Ints

    @classmethod
    def of(cls, routes: list[list[int]]) -> NgWalks:
        """The walks along `routes`."""
        return cls(np.array([stop for route in routes for stop in (*route, 0)], dtype=np.int64))

    def __len__(self) -> int:
        return len(self.first) - 1

    @cached_property
    def first(self) -> Ints:
        return np.append(0, np.flatnonzero(self.stops == 0) + 1)

    @cached_property
    def tails(self) -> Ints:
        """For each stop, the one before it."""
        return np.roll(self.stops, 1)

    def total(self, by_stop: Floats | Ints) -> Floats:
        """For each walk, the sum of a number over its stops."""
        return np.add.reduceat(by_stop, self.first[:-1])

    def spread(self, by_walk: NDArray[Any]) -> NDArray[Any]:
        """For each stop, a number of its walk."""
        return np.repeat(by_walk, np.diff(self.first))

    def where(self, chosen: Bools) -> NgWalks:
        """The chosen walks."""
        return NgWalks(self.stops[self.spread(chosen)])

    def joined(self, other: NgWalks) -> NgWalks:
        """These walks, and then the others."""
        return NgWalks(np.concatenate([self.stops, other.stops]))
