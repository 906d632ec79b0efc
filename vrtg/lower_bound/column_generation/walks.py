"""Many walks from the depot and back in flat arrays. A walk may visit a customer twice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Bools, Ints


@dataclass(frozen=True)
class NgWalks:
    """Walk i is stops[first[i] : first[i + 1]]: its customers, and then 0 for the depot."""

    stops: Ints
    #: By walk, its kind of vehicle.
    kinds: Ints

    @classmethod
    def of(cls, routes: Sequence[Sequence[int]], kinds: Sequence[int] | int = 0) -> NgWalks:
        """The walks along `routes`."""
        stops = np.array([stop for route in routes for stop in (*route, 0)], dtype=np.int64)
        return cls(stops, np.full(len(routes), kinds, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.kinds)

    @cached_property
    def first(self) -> Ints:
        return np.append(0, np.flatnonzero(self.stops == 0) + 1)

    @cached_property
    def tails(self) -> Ints:
        """For each stop, the one before it."""
        return np.append(0, self.stops)[:-1]

    def total(self, by_stop: NDArray[Any]) -> NDArray[Any]:
        """For each walk, the sum of a number over its stops."""
        return np.add.reduceat(by_stop, self.first[:-1])

    def spread(self, by_walk: NDArray[Any]) -> NDArray[Any]:
        """For each stop, a number of its walk."""
        return np.repeat(by_walk, np.diff(self.first))

    def where(self, chosen: Bools) -> NgWalks:
        """The chosen walks."""
        return NgWalks(self.stops[self.spread(chosen)], self.kinds[chosen])

    def joined(self, *others: NgWalks) -> NgWalks:
        """These walks, and then the others."""
        stops, kinds = zip(*((it.stops, it.kinds) for it in (self, *others)), strict=True)
        return NgWalks(np.concatenate(stops), np.concatenate(kinds))


NO_WALKS = NgWalks.of([])


def trips_of(plan: EvaluatedPlan | None, relaxation: WalkRelaxation) -> NgWalks:
    """A walk for each trip of `plan`."""
    if plan is None:
        return NO_WALKS
    kind_of = {member: kind for kind, it in enumerate(relaxation.kinds) for member in it.members}
    routes = NgWalks.of(plan.routes, [kind_of[number] for number in plan.vehicle_types])
    stops = np.where(routes.stops > relaxation.customers, 0, routes.stops)
    kinds = routes.kinds.repeat([len(route) + 1 for route in plan.routes])
    return NgWalks(stops, kinds[stops == 0])
