"""Sets of neighbouring routes, which become jobs. They are found by costs, not by coordinates.

A cooling deals all routes into *groups*. Reheating takes a small *region*: grown within one plan,
or crossed with another plan by selective route exchange (SREX).
"""

import math
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.search.phases.context import Rank
from vrtg.search.routes import Route, joined

#: Visits that stand for a route's position.
SAMPLES = 3
#: A group should have this many routes.
GROUP_ROUTES = 8


def group_routes(
    distances: Distances, routes: list[Route], count: int, random: np.random.Generator
) -> list[list[Route]]:
    """At most `count` compact groups with about equally many visits, other ones at each call."""
    if count == 1:
        return [routes]
    visits, ends = joined(routes)
    sizes = np.diff(ends)
    picks = ends[:-1, None] + random.integers(sizes[:, None], size=(len(routes), SAMPLES))
    groups = compact_groups(distances, visits["node"][picks], sizes, count, random)
    return [[routes[index] for index in group] for group in groups]


def compact_groups(
    distances: Distances, samples: Ints, sizes: Ints, count: int, random: np.random.Generator
) -> list[Ints]:
    """The same for any things of these `sizes`, each with a row of nodes that tell where it is."""

    def away(members: Ints, pivot: int) -> Floats:
        costs = distances.between(samples[pivot, 0], samples[members])
        return np.nan_to_num(costs, posinf=1e30).sum(axis=1)

    groups, waiting = [], [(np.arange(len(sizes)), count)]
    while waiting:
        members, count = waiting.pop()
        if count == 1 or len(members) == 1:
            groups.append(members)
            continue
        one = random.choice(members)
        other = random.choice(members[np.argsort(away(members, one))[len(members) // 2 :]])
        members = members[np.argsort(away(members, one) - away(members, other), kind="stable")]
        left = max(1, int(count * random.uniform(0.35, 0.65) + 0.5))
        filled = np.cumsum(sizes[members])
        cut = np.abs(filled[:-1] - filled[-1] * left / count).argmin() + 1
        waiting += [(members[cut:], count - left), (members[:cut], left)]
    return groups


#: A crossover also takes in this many routes that it does not touch, as room to settle.
BESIDE = 2
#: A route that loses more than this share of its visits to a crossover is dissolved.
MOST_LOST = 0.7


class Region(NamedTuple):
    """`old` routes of a plan, and the same visits as annealing is to start from them."""

    old: list[Route]
    start: list[Route]
    unplaced: Route | None = None


class IndexedPlan:
    """A plan that knows which of its routes lie beside each other."""

    def __init__(self, routes: list[Route], rank: Rank, near: Ints) -> None:
        visits, ends = joined(routes)
        self.routes, self.rank, self._near, self._sizes = routes, rank, near, np.diff(ends)
        # The customers are the nodes 1 … n. Depots get a route number that is never chosen.
        self._customers = int(visits["node"].max()) + 1
        self._route_of = np.full(len(near), len(routes))
        self._route_of[visits["node"]] = np.repeat(np.arange(len(routes)), self._sizes)

    def region(self, visits: float, routes: int, random: np.random.Generator) -> Region:
        """At least so many `visits` and `routes` around a random customer, if there are."""
        first = int(self._route_of[random.integers(1, self._customers)])
        chosen = [self.routes[index] for index in self._grown([first], visits, routes, random)]
        return Region(chosen, chosen)

    def srex(
        self, donor: "IndexedPlan", visits: float, random: np.random.Generator
    ) -> Region | None:
        """Routes of `donor` instead of those that they resemble; None if all are alike.

        This is the selective route exchange of Nagata and Kobayashi (2010). Every customer must
        have one visit.
        """
        shape, customers = (len(self.routes), len(donor.routes)), slice(1, self._customers)
        pairs = np.ravel_multi_index((self._route_of[customers], donor._route_of[customers]), shape)
        shared = np.bincount(pairs, minlength=math.prod(shape)).reshape(shape)
        if not (taken := self._overlapping(donor._sizes, shared, visits, random)):
            return None
        lost = shared[:, taken].sum(axis=1) / self._sizes
        touched = np.flatnonzero(lost).tolist()
        dissolved = lost > MOST_LOST
        dissolved[np.argsort(-lost, kind="stable")[: min(len(taken), len(touched))]] = True
        old = self._grown(touched, 0, len(touched) + BESIDE, random)
        stays = ~np.isin(donor._route_of, taken)
        rests = {index: self.routes[index][stays[self.routes[index]["node"]]] for index in old}
        return Region(
            old=[self.routes[index] for index in old],
            start=[donor.routes[index] for index in taken]
            + [rest for index, rest in rests.items() if not dissolved[index]],
            unplaced=joined([rest for index, rest in rests.items() if dissolved[index]])[0],
        )

    def _overlapping(
        self, sizes: Ints, shared: Ints, visits: float, random: np.random.Generator
    ) -> list[int]:
        """Routes of a donor that together cover whole routes of ours, as nearly as may be."""
        alike = (shared == self._sizes[:, None]) & (shared == sizes)
        if not len(foreign := np.flatnonzero(~alike.any(axis=0))):
            return []
        taken = [int(random.choice(foreign))]
        while len(taken) < 2 or sizes[taken].sum() < visits:
            lost = shared[:, taken].sum(axis=1) / self._sizes
            touched = np.flatnonzero(lost)
            overlap = (lost[touched, None] * shared[touched]).sum(axis=0) / sizes
            overlap[taken] = 0
            if not overlap.any():
                break
            taken.append(int((overlap * random.uniform(1, 1.3, len(sizes))).argmax()))
        return taken

    def _grown(
        self, first: list[int], visits: float, routes: int, random: np.random.Generator
    ) -> list[int]:
        """`first`, and then the routes on which those before them have most neighbours."""
        count, chosen, newest = len(self.routes), list(first), first
        contacts = np.full(count, 1e-6)
        while len(chosen) < count and (len(chosen) < routes or self._sizes[chosen].sum() < visits):
            nodes = joined([self.routes[index] for index in newest])[0]["node"]
            beside = self._route_of[self._near[nodes]].ravel()
            contacts += np.bincount(beside, minlength=count + 1)[:count]
            contacts[newest] = -np.inf
            newest = [int((contacts / self._sizes * random.uniform(0.5, 1.5, count)).argmax())]
            chosen += newest
        return chosen
