"""From a tour to the best plan that follows it."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from vrtg.model.arrays import Ints
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, NodePlan, Routes
from vrtg.paper.reduction.partition import optimal_partition
from vrtg.paper.reduction.shifted import split_partition


def best_plan_along(instance: Instance, tour: Sequence[int]) -> NodePlan | None:
    """The cheapest of our partitions of `tour` that keeps all limits, if any does.

    On a metric without limits it costs at most c(tour) + Σ 4·d(v)·c(s, v), and with unit or
    splittable demands at most c(tour) + Σ 2·d(v)·c(s, v).
    """
    onward = np.array(tour, dtype=np.int64)
    directions = [onward] if instance.distances.symmetric else [onward, onward[::-1]]
    return cheapest(plan for way in directions for plan in _plans(instance, way))


def cheapest(plans: Iterable[NodePlan | None]) -> NodePlan | None:
    """Of the cheapest plans, the first with the fewest routes."""
    return min(filter(None, plans), key=lambda plan: (plan.cost, len(plan.routes)), default=None)


def _plans(instance: Instance, tour: Ints) -> Iterator[NodePlan]:
    vehicles = instance.max_vehicles or math.inf
    if not instance.splittable:
        routes = optimal_partition(instance, tour, instance.demands, vehicles)
        if routes is not None:
            yield NodePlan.checked(instance, routes)
        return
    for routes, deliveries in _split_candidates(instance, tour, vehicles):
        # These do not look at every limit, so the validator decides.
        with contextlib.suppress(InvalidPlanError):
            yield NodePlan.checked(instance, routes, deliveries)


def _split_candidates(
    instance: Instance, tour: Ints, vehicles: float
) -> Iterator[tuple[Routes, Deliveries]]:
    """Full loads apart and the rest undivided; the theorem's cuts; and the fewest vehicles."""
    full_loads = np.maximum(np.ceil(instance.demands / instance.load_limit) - 1, 0).astype(np.int64)
    rests = instance.demands - full_loads * instance.capacity
    # The tolerance of many full loads must not add up in the last one.
    full_loads += rests > instance.load_limit
    rests = instance.demands - full_loads * instance.capacity
    direct = np.repeat(np.arange(len(rests)), full_loads)[:, None].tolist()
    if (routes := optimal_partition(instance, tour, rests, vehicles - len(direct))) is not None:
        amounts = [rests[route].tolist() for route in routes]
        yield routes + direct, amounts + [[instance.capacity] for _ in direct]
    yield split_partition(instance, tour)
    if vehicles < math.inf:
        yield split_partition(instance, tour, theta=instance.capacity)
