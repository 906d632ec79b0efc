"""Seeded instances: ordinary ones, and those that the paper draws to make a point."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, check_size, real_number, whole_number
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance

__all__ = [
    "clustered",
    "crescents",
    "difficult",
    "forward_walk_example",
    "relaxation_example",
    "uniform",
]

_SIDE = 1000.0
_LARGEST_DEMAND = 10


def uniform(customers: int, *, seed: int = 0, capacity: float = 60) -> Instance:
    """Return customers of demand 1 to 10 anywhere in a square of side 1,000, around the depot.

    The same `seed` gives the same instance. No demand is above `capacity`. Raises InputError for a
    count or a seed that is not a whole number from 0 up, and TooLargeError past the size limit.

    >>> uniform(100, seed=1)
    Instance('uniform-100', 100 customers, capacity 60)
    """
    customers, random = _count(customers, "customers"), _generator(seed)
    points = random.uniform(-_SIDE / 2, _SIDE / 2, (customers, 2))
    return _with_random_demands("uniform", points, capacity, random)


def clustered(
    customers: int,
    *,
    seed: int = 0,
    capacity: float = 60,
    clusters: int | None = None,
    spread: float = 25,
) -> Instance:
    """Return an instance like that of `uniform`, whose customers lie in towns.

    There are `clusters` towns, by default √customers / 2, and a customer's offset from its town has
    the standard deviation `spread`. Raises what `uniform` raises.

    >>> clustered(100, seed=1, clusters=4)
    Instance('clustered-100', 100 customers, capacity 60)
    """
    customers, random = _count(customers, "customers"), _generator(seed)
    towns = _count(
        max(1, math.isqrt(customers) // 2) if clusters is None else clusters, "clusters", 1
    )
    centres = random.uniform(-_SIDE / 2, _SIDE / 2, (towns, 2))
    offsets = random.normal(0, real_number(spread, "spread", zero=True), (customers, 2))
    points = centres[random.integers(towns, size=customers)] + offsets
    return _with_random_demands("clustered", points, capacity, random)


def difficult(tips: int, *, seed: int = 0) -> Instance:
    """Return an instance of the kind that the paper's clustered tour was made for.

    Each tip has ten customers, and lies 500 to 1,500 from the depot. It has 6 customers of demand 1
    on the straight line to it and 4 of demand 10,000 within 0.01 of it, which just fill a vehicle.
    The routes [1 … 10], [11 … 20], … cost within 0.02 % of the radial bound.

    With 5 to 100 tips the clustered plan is about a tenth cheaper than the classical one. With
    more, the tips merge into large groups, and from about 300 on either plan may win. Raises what
    `uniform` raises.

    >>> difficult(20, seed=1)
    Instance('difficult-200', 200 customers, capacity 40006)
    """
    tips, random = _count(tips, "tips"), _generator(seed)
    check_size(10 * tips + 1, matrix=False)
    ends = random.uniform(500, 1500, (tips, 1)) * np.exp(2j * np.pi * random.random((tips, 1)))
    light = ends * np.sort(random.random((tips, 6)), axis=1)
    heavy = ends + 0.01 * random.random((tips, 4)) * np.exp(2j * np.pi * random.random((tips, 4)))
    points = np.hstack([light, heavy]).ravel()
    demands = np.tile([1] * 6 + [10_000] * 4, tips)
    return _instance("difficult", np.column_stack([points.real, points.imag]), demands, 40_006)


def crescents(count: int, *, seed: int = 0) -> TargetGroupInstance:
    """Return target groups on which the LP backend needs its forest, and beats the other backend.

    Each crescent has 64 customers on a piece of a circle around the depot, of radius 500 to 1,500
    and a fourteenth as long. A target at its end asks for one path. As in `forward_walk_example`,
    the customer at its start is nearest to the depot by a hair, then the middle one, then those at
    the quarters, and so on. So walks that must move away from the depot go back and forth, while a
    tree follows the crescent. Raises what `uniform` raises.

    >>> crescents(2, seed=1)
    TargetGroupInstance(128 customers, 2 groups, 2 paths)
    """
    count, random, size = _count(count, "crescents"), _generator(seed), 64
    check_size((size + 1) * count + 1, matrix=False)
    bearings = 2 * np.pi * (np.arange(count) + random.random(count) / 2) / max(count, 1)
    starts = random.uniform(500, 1500, count) * np.exp(1j * bearings)
    # By distance from the depot, the places are 0, 32, 16, 48, 8, …, and last the target's.
    places = np.array([*(int(f"{rank:06b}"[::-1], 2) for rank in range(size)), size])
    angles = (places + random.random((count, size + 1)) / 2) / (14 * size)
    rows = starts[:, None] * (1 + 2e-6 * np.arange(size + 1)) * np.exp(1j * angles)
    points = np.concatenate([[0], rows[:, :-1].ravel(), rows[:, -1]])
    targets = range(1 + size * count, len(points))
    return TargetGroupInstance.from_coordinates(
        np.column_stack([points.real, points.imag]),
        0,
        range(1, targets.start),
        [TargetGroup([target], paths=1) for target in targets],
    )


def forward_walk_example(levels: int) -> TargetGroupInstance:
    """Return the problem whose forward walks cost Ω(log n) times the optimum; n = 2^levels − 1.

    The customers divide a line of length 1 evenly, with the one target at its end. All are about
    ½ from the depot, but the middle one is nearest, then those at the quarters, and so on. One
    path along the line costs less than 3/2; forward walks pay ½ for each level. Raises InputError
    unless `levels` is a whole number from 1 to 13.

    >>> forward_walk_example(4)
    TargetGroupInstance(15 customers, 1 groups, 1 paths)
    """
    if (levels := whole_number(levels, "levels")) > 13:
        raise InputError(f"levels must be at most 13, not {levels}")
    last = 2**levels
    points = np.arange(last + 1)
    matrix = np.abs(points[:, None] - points) / last
    depths = levels - np.log2(points[1:] & -points[1:])
    depths[-1] = levels
    matrix[0, 1:] = matrix[1:, 0] = 0.5 - (levels - depths) / (2 * levels * last)
    return TargetGroupInstance.from_matrix(matrix, 0, range(1, last), [TargetGroup([last], 1)])


def relaxation_example(k: int) -> Instance:
    """Return the paper's last example, on which the linear program LP′ is near the radial bound.

    The radial bound is 2k and LP′ ≤ 2k + 8/3, yet half of the demand is not clustered. Customers
    1 … k lie 1 from the depot, each on its own way to one point at distance 2, where the customers
    k + 1 … 2k lie. A vehicle serves three. Raises InputError unless `k` is a whole number from 1
    up, and TooLargeError past the size limit of a matrix.

    >>> relaxation_example(4)
    Instance('relaxation-8', 8 customers, capacity 3)
    """
    k = whole_number(k, "k")
    check_size(2 * k + 1, matrix=True)
    layers = np.repeat([0, 1, 2], [1, k, k])
    matrix = np.array([[0, 1, 2], [1, 2, 1], [2, 1, 0]])[layers[:, None], layers]
    return replace(Instance.from_matrix(matrix, layers > 0, 3), name=f"relaxation-{2 * k}")


def _count(value: int, what: str, least: int = 0) -> int:
    count = whole_number(value, f"the number of {what}", least=least)
    check_size(count + 1, matrix=False)
    return count


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole_number(seed, "the seed", least=0))


def _with_random_demands(
    family: str, points: Floats, capacity: float, random: np.random.Generator
) -> Instance:
    demands = random.integers(1, _LARGEST_DEMAND + 1, len(points))
    return _instance(
        family, points, np.minimum(demands, real_number(capacity, "the capacity")), capacity
    )


def _instance(family: str, points: Floats, demands: Any, capacity: float) -> Instance:
    instance = Instance.from_coordinates(
        np.vstack([[0, 0], points]), np.append(0, demands), capacity
    )
    return replace(instance, name=f"{family}-{len(points)}")
