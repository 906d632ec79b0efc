"""Choose neighbouring trips to work on. Only costs are used, so no coordinates are needed."""

import numpy as np

from vrtg.model.arrays import Ints
from vrtg.model.distances import Distances
from vrtg.search.trips import Trip, joined

#: Visits that stand for a trip's position.
SAMPLES = 3


def partition(
    distances: Distances, trips: list[Trip], count: int, random: np.random.Generator
) -> list[list[Trip]]:
    """At most `count` compact groups with about equally many visits, other ones at each call."""
    visits, ends = joined(trips)
    sizes = np.diff(ends)
    picks = ends[:-1, None] + random.integers(sizes[:, None], size=(len(trips), SAMPLES))
    samples = visits["node"][picks]

    def away(members: Ints, pivot: int) -> Ints:
        costs = distances.between(samples[pivot, 0], samples[members])
        return np.nan_to_num(costs, posinf=1e30).sum(axis=1)

    def bisect(members: Ints, count: int) -> list[Ints]:
        if count == 1 or len(members) == 1:
            return [members]
        one = random.choice(members)
        other = random.choice(members[np.argsort(away(members, one))[len(members) // 2 :]])
        members = members[np.argsort(away(members, one) - away(members, other), kind="stable")]
        left = max(1, int(count * random.uniform(0.35, 0.65) + 0.5))
        filled = np.cumsum(sizes[members])
        cut = np.abs(filled[:-1] - filled[-1] * left / count).argmin() + 1
        return bisect(members[:cut], left) + bisect(members[cut:], count - left)

    return [[trips[index] for index in group] for group in bisect(np.arange(len(trips)), count)]


class Regions:
    """Grows small sets of trips that lie beside each other."""

    def __init__(self, trips: list[Trip], near: Ints) -> None:
        visits, ends = joined(trips)
        self.trips, self._near, self._sizes = trips, near, np.diff(ends)
        # The depot gets a trip number of its own, which is never chosen.
        self._trip_of = np.full(len(near), len(trips))
        self._trip_of[visits["node"]] = np.repeat(np.arange(len(trips)), self._sizes)

    def grow(self, visits: float, least_trips: int, random: np.random.Generator) -> list[int]:
        """The numbers of trips around a random customer, with `visits` in all if there are."""
        count = len(self.trips)
        chosen = [int(self._trip_of[random.integers(1, len(self._near))])]
        contacts = np.full(count + 1, 1e-6)
        while len(chosen) < count and (
            len(chosen) < least_trips or self._sizes[chosen].sum() < visits
        ):
            beside = self._trip_of[self._near[self.trips[chosen[-1]]["node"]]]
            contacts += np.bincount(beside.ravel(), minlength=count + 1)
            contacts[chosen[-1]] = -np.inf
            chosen.append(
                int((contacts[:-1] / self._sizes * (0.5 + random.random(count))).argmax())
            )
        return chosen
