"""Seeded instances of every sort that a bound must hold for, and a way to run its prover."""

import numpy as np

from vrtg import Depot, Instance, Stop, Travel, Vehicle
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.lower_bound.column_generation.generation import ColumnGeneration, start_of
from vrtg.lower_bound.column_generation.resources import binding_limits, resources_within
from vrtg.lower_bound.ng_routes import NO_NG_ROUTES
from vrtg.model.distances import PointDistances

NORMS = ["euclidean", "manhattan", "maximum", "pseudo-euclidean", "sphere"]
ROUNDINGS = ["exact", "nearest", "up", "next"]
COSTS = ["plane", "ties", "symmetric", "asymmetric", "forbidden", "forbidden both ways", "big"]
DEMANDS = ["whole", "zeros", "real", "tenths", "millions", "halves"]
SCALES = [1, 1e-6, 1e9, 0.37]


def matrix_of(sort, nodes, random):
    if sort in ("plane", "ties"):
        points = random.random((nodes, 2)) * 100
        points = points // 40 if sort == "ties" else points
        return np.linalg.norm(points[:, None] - points, axis=2)
    matrix = random.integers(0, 10, (nodes, nodes)) ** 2.0
    if sort not in ("symmetric", "asymmetric"):
        matrix[random.random((nodes, nodes)) < 0.2] = 1e6 if sort == "big" else np.inf
    if sort in ("symmetric", "forbidden both ways"):
        matrix = np.triu(matrix) + np.triu(matrix).T
    return matrix


def demands_of(sort, customers, random):
    """Demands with the depot's 0, and a capacity."""
    demands, capacity = {
        "whole": (random.integers(1, 8, customers), random.integers(7, 25)),
        "zeros": (random.integers(0, 2, customers) * random.integers(1, 4, customers), 4),
        "real": (random.random(customers) ** 2, 1 + random.random()),
        "tenths": (random.integers(1, 3, customers) * 0.1, 0.3),
        "millions": (random.integers(1, 3_000_000, customers), 5_000_011),
        "halves": (random.integers(49, 52, customers), 100),
    }[sort]
    return [0, *demands], capacity


def matrix_instance(costs, demands, scale, customers, seed=0, **options):
    random = np.random.default_rng([seed, COSTS.index(costs), DEMANDS.index(demands), customers])
    matrix = matrix_of(costs, customers + 1, random) * scale
    return Instance.from_matrix(matrix, *demands_of(demands, customers, random), **options)


def point_instance(points, demands, capacity, norm="euclidean", rounding="exact", **options):
    return Instance(
        distances=PointDistances.of(np.array(points, dtype=float), norm, rounding),
        demands=np.array(demands, dtype=float),
        capacity=capacity,
        ids=tuple(range(len(demands))),
        **options,
    )


def scattered(seed, customers=12):
    """Routes of about three stops, on which the duals alone leave a gap."""
    generator = np.random.default_rng(seed)
    points, demands = (
        generator.random((customers + 1, 2)) * 500,
        generator.integers(5, 15, customers),
    )
    return point_instance(points, [0, *demands], 30, rounding="nearest")


def instance_with_waiting(random, customers):
    """Its windows lie so far apart that waiting decides which routes are too long."""
    stops, ids = [], ["yard", *range(customers)]
    for number in range(customers):
        opens = random.randint(0, 50)
        window = opens, opens + random.choice([8, 10, 20])
        stops.append(Stop(number, service=random.randint(1, 5), windows=[window]))
    matrices = ([[random.uniform(1, 8) * (u != v) for v in ids] for u in ids] for _ in range(2))
    van = Vehicle("van", max_duration=random.uniform(22, 40))
    return Instance.build(stops, [Depot("yard")], [van], travel=Travel.from_matrix(ids, *matrices))


def spend(budget, steps):
    """Take the steps of a prover until they end or the budget does."""
    for work in steps:
        budget.count(work)
        if budget.left <= 0:
            break


def finished(work):
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def generation_of(instance, *, load_binds=True):
    relaxation = NgRelaxation.of(instance)
    limits = binding_limits(relaxation, NO_NG_ROUTES)._replace(load_binds=load_binds)
    resources = resources_within(relaxation, limits, 40)
    start = start_of(relaxation, resources.dimension, resources.clocks, 0)
    return ColumnGeneration(start, resources, missing=0)
