"""The bounds that take no time: radial and spanning tree, and `orders` beyond the CVRP.

None leans on symmetry or on the triangle inequality, and the first two hold for split deliveries.
The prover and the checker both call this code: there is no second version of it.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vrtg.algorithms.point_tree import point_tree_edges
from vrtg.algorithms.trees import nearest_lines, round_trips, tree_edges
from vrtg.certificates import margins
from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.fleet import roomy_capacity, vehicles_needed
from vrtg.certificates.orders import OrderBound
from vrtg.model.arrays import Floats
from vrtg.model.distances import PointDistances
from vrtg.model.features import CVRP, refuse_others
from vrtg.model.instance import Instance

# Up to so many points we look at all arcs. The radial bounds of stored plans depend on the
# limits for paths, so those must not fall.
_MOST_FOR_PRIM = 2_000
_MOST_FOR_PATHS = 5_000
_MOST_FOR_SPLIT_PATHS = 15_000
#: An arc at least this long is not rounded to 0, whatever its last digits.
_NEVER_FREE = 0.501


def instant_bound(instance: Instance, *, missing: int = 0) -> Bound:
    """The best of them, for the plans that leave out at most `missing` required orders."""
    return instant_bounds(instance)(missing)


def instant_bounds(instance: Instance) -> Callable[[int], Bound]:
    """`instant_bound` as a function of `missing`, which measures the instance only once."""
    if instance.is_cvrp:
        bound = _cvrp_bound(instance)
        return lambda _: bound
    orders = OrderBound(instance)

    @functools.cache
    def bound_for(missing: int) -> Bound:
        value = orders.value(missing)
        stated = margins.safe_bound(instance, value, margin=margins.STATED, sums_only=False)
        return Bound(stated, Certificate("orders", missing=missing))

    return bound_for


def _cvrp_bound(instance: Instance) -> Bound:
    sums_only = scans_all_arcs(instance)
    radial, tree = (
        margins.safe_bound(instance, value, margin=margins.STATED, sums_only=sums_only)
        for value in (radial_bound(instance), tree_bound(instance))
    )
    if radial >= tree:
        return Bound(radial, Certificate("radial"))
    return Bound(tree, Certificate("tree"))


def scans_all_arcs(instance: Instance) -> bool:
    """Whether both bounds go by the costs of arcs alone. For many points they use geometry."""
    distances = instance.distances
    return not isinstance(distances, PointDistances) or distances.size <= _MOST_FOR_PRIM


def least_vehicles(instance: Instance) -> int:
    """No plan has fewer routes."""
    return vehicles_needed(instance, instance.demands[1:])


def tree_bound(instance: Instance) -> float:
    """Without its last arcs a plan still connects all nodes, so it costs a tree plus those arcs."""
    refuse_others(instance.features, CVRP, "the tree bound")
    distances, vehicles = instance.distances, least_vehicles(instance)
    if isinstance(distances, PointDistances) and not scans_all_arcs(instance):
        edges = point_tree_edges(distances)
    else:
        edges = tree_edges(distances)
    returns = np.sort(distances.entering(0)[1:])
    last_arcs = returns[:1].repeat(vehicles) if instance.splittable else returns[:vehicles]
    return math.fsum(edges) + math.fsum(last_arcs)


def radial_bound(instance: Instance) -> float:
    """A route costs at least the shortest round trip to any of its customers.

    With a vehicle for each started load, this is at least Σ demand × round trip / capacity.
    """
    refuse_others(instance.features, CVRP, "the radial bound")
    distances = instance.distances
    if not instance.num_customers:
        return 0.0
    most = _MOST_FOR_SPLIT_PATHS if instance.splittable else _MOST_FOR_PATHS
    if not isinstance(distances, PointDistances) or distances.size <= most:
        return math.fsum(_farthest_trips(instance, round_trips(distances)))
    straight = nearest_lines(distances, [0])
    if not distances.rounds_down:  # No arc costs less than its length.
        return math.fsum(_farthest_trips(instance, 2 * straight))
    if instance.splittable:
        return math.fsum(_farthest_trips(instance, 2 * _rounded_paths(distances, straight)))
    trips = _farthest_trips(instance, 2 * straight)
    # Rounding saves at most ½ on each arc of these routes.
    return math.fsum(trips) - (instance.num_customers + len(trips)) / 2


def _farthest_trips(instance: Instance, trips: Floats) -> Floats:
    """For j = 0, 1, …, a round trip that more than j routes must make or exceed."""
    order = np.argsort(-trips[1:], kind="stable") + 1
    loads = np.cumsum(instance.demands[order]) / roomy_capacity(instance)
    filled = np.arange(1, math.ceil(loads[-1]))
    return trips[order[np.append(0, np.searchsorted(loads, filled, side="right"))]]


def _rounded_paths(distances: PointDistances, straight: Floats) -> Floats:
    """Less than the shortest paths from the depot, when arcs may be rounded down.

    With split deliveries every route may use every shortcut. But an arc costs at least ⅔ of its
    length unless that is below ½, and a path needs to leave each place only once.
    """
    places = replace(distances, points=np.unique(distances.points, axis=0), rounding="exact")
    if places.size == 1:
        return straight
    nearest = places.nearest(1)[:, 0]
    crowded = np.count_nonzero(places.between(np.arange(places.size), nearest) < _NEVER_FREE)
    return np.maximum(straight - places.size / 2, (straight - crowded / 2) * 2 / 3).clip(min=0)
