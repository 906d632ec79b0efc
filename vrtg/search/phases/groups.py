"""Deal routes into groups of neighbours. Only costs are used, so no coordinates are needed."""

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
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
