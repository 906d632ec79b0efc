"""Small sets of neighbouring trips: grown within one plan, or grafted from another."""

import math
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Ints
from vrtg.search.trips import Trip, joined

#: A graft also takes in this many trips that it does not touch, as room to settle.
BESIDE = 2
#: A trip that loses more than this share of its visits to a graft is dissolved.
MOST_LOST = 0.7


class Region(NamedTuple):
    """`old` trips of a plan, and the same visits as annealing is to start from them."""

    old: list[Trip]
    start: list[Trip]
    unplaced: Trip | None = None


class Atlas:
    """A plan that knows which of its trips lie beside each other."""

    def __init__(self, trips: list[Trip], cost: float, near: Ints) -> None:
        visits, ends = joined(trips)
        self.trips, self.cost, self._near, self._sizes = trips, cost, near, np.diff(ends)
        # The depot gets a trip number of its own, which is never chosen.
        self._trip_of = np.full(len(near), len(trips))
        self._trip_of[visits["node"]] = np.repeat(np.arange(len(trips)), self._sizes)

    def region(self, visits: float, trips: int, random: np.random.Generator) -> Region:
        """At least so many `visits` and `trips` around a random customer, if there are."""
        first = int(self._trip_of[random.integers(1, len(self._near))])
        chosen = [self.trips[index] for index in self._grown([first], visits, trips, random)]
        return Region(chosen, chosen)

    def graft(self, donor: "Atlas", visits: float, random: np.random.Generator) -> Region | None:
        """Trips of `donor` in the place of those that they resemble; None if all are alike.

        This is the route exchange of Nagata and Kobayashi (2010). Every customer must have
        one visit.
        """
        shape = len(self.trips), len(donor.trips)
        pairs = np.ravel_multi_index((self._trip_of[1:], donor._trip_of[1:]), shape)
        shared = np.bincount(pairs, minlength=math.prod(shape)).reshape(shape)
        if not (taken := self._kindred(donor._sizes, shared, visits, random)):
            return None
        lost = shared[:, taken].sum(axis=1) / self._sizes
        touched = np.flatnonzero(lost).tolist()
        dissolved = lost > MOST_LOST
        dissolved[np.argsort(-lost, kind="stable")[: min(len(taken), len(touched))]] = True
        old = self._grown(touched, 0, len(touched) + BESIDE, random)
        stays = ~np.isin(donor._trip_of, taken)
        rests = {index: self.trips[index][stays[self.trips[index]["node"]]] for index in old}
        return Region(
            old=[self.trips[index] for index in old],
            start=[donor.trips[index] for index in taken]
            + [rest for index, rest in rests.items() if not dissolved[index]],
            unplaced=joined([rest for index, rest in rests.items() if dissolved[index]])[0],
        )

    def _kindred(
        self, sizes: Ints, shared: Ints, visits: float, random: np.random.Generator
    ) -> list[int]:
        """Trips of a donor that together cover whole trips of ours, as nearly as may be."""
        alike = (shared == self._sizes[:, None]) & (shared == sizes)
        if not len(foreign := np.flatnonzero(~alike.any(axis=0))):
            return []
        taken = [int(random.choice(foreign))]
        while len(taken) < 2 or sizes[taken].sum() < visits:
            lost = shared[:, taken].sum(axis=1) / self._sizes
            touched = np.flatnonzero(lost)
            kinship = (lost[touched, None] * shared[touched]).sum(axis=0) / sizes
            kinship[taken] = 0
            if not kinship.any():
                break
            taken.append(int((kinship * random.uniform(1, 1.3, len(sizes))).argmax()))
        return taken

    def _grown(
        self, first: list[int], visits: float, trips: int, random: np.random.Generator
    ) -> list[int]:
        """`first`, and then the trips on which those before them have most neighbours."""
        count, chosen, newest = len(self.trips), list(first), first
        contacts = np.full(count, 1e-6)
        while len(chosen) < count and (len(chosen) < trips or self._sizes[chosen].sum() < visits):
            nodes = joined([self.trips[index] for index in newest])[0]["node"]
            beside = self._trip_of[self._near[nodes]].ravel()
            contacts += np.bincount(beside, minlength=count + 1)[:count]
            contacts[newest] = -np.inf
            newest = [int((contacts / self._sizes * random.uniform(0.5, 1.5, count)).argmax())]
            chosen += newest
        return chosen
