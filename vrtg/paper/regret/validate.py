"""The validator of regret routing. It shares no code with the solvers, and every plan passes it."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from vrtg import InvalidPlanError
from vrtg.paper.regret.problem import RIDE_TOLERANCE, RegretProblem


def validate_paths(
    problem: RegretProblem, paths: Sequence[Sequence[int]]
) -> tuple[float, list[float]]:
    """The length of `paths`, given as nodes 1 … n, and the largest regret on each.

    Raises InvalidPlanError at the first broken rule.
    """
    instance, limits = problem.instance, problem.ride_limits(RIDE_TOLERANCE)
    _check_visits(problem, paths)
    lengths, regrets = [], []
    for number, path in enumerate(map(list, paths), start=1):
        if (load := math.fsum(instance.demands[path])) > problem.load_limit:
            raise InvalidPlanError(
                f"route {number} needs {load:.12g} seats, but a bus has {problem.seats}"
            )
        rides = instance.distances.between([0, *path[:-1]], path).cumsum()
        extra = rides - problem.direct[path]
        if (late := np.flatnonzero(rides > limits[path])).size:
            raise InvalidPlanError(
                f"on route {number} the ride to {instance.label(path[late[0]])} has a regret of "
                f"{extra[late[0]]:.12g}, and the limit is {problem.max_regret:.12g}"
            )
        lengths.append(rides[-1])
        regrets.append(min(float(extra.max()), problem.max_regret))  # More is a rounding error.
    return math.fsum(lengths), regrets


def _check_visits(problem: RegretProblem, paths: Sequence[Sequence[int]]) -> None:
    instance = problem.instance
    stops = range(1, 1 + instance.num_customers)
    for number, path in enumerate(paths, start=1):
        if not len(path):
            raise InvalidPlanError(f"route {number} is empty")
        if strangers := [node for node in path if node not in stops]:
            raise InvalidPlanError(f"route {number} visits node {strangers[0]}, which is no stop")
    if instance.max_vehicles is not None and len(paths) > instance.max_vehicles:
        raise InvalidPlanError(
            f"the plan has {len(paths)} routes, but only {instance.max_vehicles} vehicles exist"
        )
    visits = Counter(node for path in paths for node in path)
    for stop in stops:
        if visits[stop] != 1:
            fault = "is visited more than once" if visits[stop] else "is missing from the plan"
            raise InvalidPlanError(f"{instance.label(stop)} {fault}")
