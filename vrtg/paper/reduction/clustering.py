"""Algorithm 1: guess the peaks of the routes, and group those whose surroundings overlap."""

import math
from typing import NamedTuple

import numpy as np
import rustworkx as rx

from vrtg._jit.compiled import optional_kernel
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Floats, Ints, real_number, show
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.errors import InputError
from vrtg.model.features import CVRP, refuse_others
from vrtg.model.instance import Instance
from vrtg.paper.backends.protocol import RHO, TAU
from vrtg.paper.graphs.costs import stretches, symmetrised
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance

#: Loads that agree up to this share count as equal, so that rounding errors decide no tie.
_TIE = 1e-12


class Clustering(NamedTuple):
    """What Algorithm 1 found, by the nodes of the routing instance."""

    #: For each target group, its targets by the customers that they copy, and b(T).
    groups: list[TargetGroup]
    #: For each node the target t whose C_t took it first, or 0.
    peaks: Ints
    #: For each node a target t with the node in B_t, or 0.
    areas: Ints

    def problem(self, instance: Instance) -> TargetGroupInstance:
        """The instance J, by the user's ids. Each target has the id of the customer it copies."""
        targets = [target for group in self.groups for target in group.targets]
        distances = symmetrised(instance.distances)
        return TargetGroupInstance(
            distances.subset([*range(distances.size), *targets]) if targets else distances,
            instance.ids[0],
            list(instance.ids[1:]),
            [TargetGroup([instance.ids[t] for t in g.targets], g.paths) for g in self.groups],
        )


def find_target_groups(
    instance: Instance, tau: float = TAU, rho: float = RHO
) -> TargetGroupInstance:
    """Guess where the routes of `instance` turn, and return the problem with those target groups.

    This is the paper's Algorithm 1, in linear memory and at most O(n²) time. A target is a copy of
    a customer around which nearly a full load lies, and has that customer's id. Targets whose
    surroundings overlap form a group, which asks for two paths from the depot for each load there.
    Asymmetric costs are replaced by the mean of both directions.

    Args:
        tau: The share of a vehicle that such a load may lack.
        rho: How far from the target it may lie, as a share of the distance from the depot.

    Raises:
        InputError: `tau` or `rho` is not above 0 and at most 1/6.
        UnsupportedError: The problem has a feature beyond split deliveries and the limits on
            vehicles and length.

    >>> instance = Instance.from_coordinates([(0, 0), (100, 0), (101, 0)], [0, 4, 6], capacity=10)
    >>> find_target_groups(instance, tau=0.054, rho=0.022).groups
    [TargetGroup(targets=[2], paths=2)]
    """
    check_plain(instance, "find_target_groups")
    return cluster(instance, tau, rho).problem(instance)


def check_plain(instance: object, who: str) -> None:
    """Refuse, in the name of `who`, all but an Instance with the features that the stages know."""
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not {type(instance).__name__}")
    refuse_others(instance.features, CVRP, who)


def cluster(instance: Instance, tau: float, rho: float) -> Clustering:
    """Algorithm 1 by node."""
    tau, rho = checked_constant(tau, "tau"), checked_constant(rho, "rho")
    distances, large = symmetrised(instance.distances), (1 - tau) * paper_capacity(instance)
    rings = _Rings.of(distances, instance.demands)
    peaks = _choose_targets(distances, rings, kappa(tau, rho), rho, large)
    areas, target_sets = _merge_areas(distances, rings, np.unique(peaks[peaks > 0]), rho)
    loads = np.bincount(areas, instance.demands, minlength=len(areas))
    pairs = [math.floor(loads[targets].sum() / large * (1 + _TIE)) for targets in target_sets]
    # Off a metric B_t need not contain C_t, and a group may be left with too small a load.
    groups = [
        TargetGroup(t, 2 * count) for t, count in zip(target_sets, pairs, strict=True) if count
    ]
    return Clustering(groups, peaks, areas)


def checked_constant(value: object, name: str) -> float:
    """τ or ρ, if it lies where the paper's lemmas hold."""
    if (number := real_number(value, name)) > 1 / 6:
        raise InputError(f"{name} must be above 0 and at most 1/6 to cluster, not {show(number)}")
    return number


def kappa(tau: float, rho: float) -> float:
    """κ, the weight of the detour in the definition of a peak cluster."""
    return (1 - 2 * tau - tau * rho) / (2 * tau)


def has_unit_demands(instance: Instance) -> bool:
    """Whether all demands are equal and positive."""
    demands = instance.demands[1:]
    return bool(demands.size and demands[0] > 0 and (demands == demands[0]).all())


def paper_capacity(instance: Instance) -> float:
    """The load that the paper calls 1: the capacity, cut to a whole number of unit demands."""
    if instance.splittable or not has_unit_demands(instance):
        return instance.capacity
    return instance.load_limit - math.fmod(instance.load_limit, instance.demands[1])


class _Rings(NamedTuple):
    """The customers in the depot distance order. Nodes close together lie close in it."""

    order: Ints
    radii: Floats
    demands: Floats
    #: By how much the costs can break the triangle inequality.
    slack: float

    @classmethod
    def of(cls, distances: Distances, demands: Floats) -> "_Rings":
        radii, slack = distances.leaving(0), math.inf
        if isinstance(distances, PointDistances):
            slack = 1e-6 * radii.max() + (0 if distances.rounding == "exact" else 2)
        order = np.argsort(radii, kind="stable")[1:]
        return cls(order, radii[order], demands[order], float(slack))

    def within(self, reach: Floats) -> Ints:
        """For each position, the range of those whose radius differs by at most `reach`."""
        firsts = np.searchsorted(self.radii, self.radii - reach, side="left")
        return np.column_stack([firsts, np.searchsorted(self.radii, self.radii + reach, "right")])


def _choose_targets(
    distances: Distances, rings: _Rings, kappa: float, rho: float, large: float
) -> Ints:
    """From far to near, v becomes a target if the part of C_v that is not yet taken is large."""
    count, peaks = len(rings.order), np.zeros(distances.size, np.int64)
    spans = rings.within(rho * rings.radii + (1 + kappa) * rings.slack)
    members, limit = np.zeros(count, np.int64), float(large * (1 + _TIE))
    for first, last in reversed(list(stretches(count, count))):
        _take_peaks(distances.arcs(), rings, spans, kappa, rho, limit, first, last, members, peaks)
    return peaks


@optional_kernel
def _take_peaks(
    arcs: Arcs,
    rings: _Rings,
    spans: Ints,
    kappa: float,
    rho: float,
    large: float,
    first: int,
    last: int,
    members: Ints,
    peaks: Ints,
) -> None:
    for position in range(last - 1, first - 1, -1):
        node, radius = rings.order[position], rings.radii[position]
        if peaks[node]:
            continue
        count, load = 0, 0.0
        for near in range(spans[position, 0], spans[position, 1]):
            other = rings.order[near]
            cost = arc(arcs, other, node)
            detour = cost + rings.radii[near] - radius
            if not peaks[other] and cost + kappa * detour < rho * radius:
                members[count] = other
                count, load = count + 1, load + rings.demands[near]
        if load > large:
            for member in range(count):
                peaks[members[member]] = node


def _merge_areas(
    distances: Distances, rings: _Rings, targets: Ints, rho: float
) -> tuple[Ints, list[list[int]]]:
    """A target t with v in B_t for each node v, and the components of overlapping areas."""
    areas = np.zeros(distances.size, np.int64)
    spans = rings.within(6 * rho * rings.radii + rings.slack)
    reach = 3 * rho / (1 - rho) * rings.radii
    overlaps: rx.PyGraph[int, None] = rx.PyGraph()
    index = dict(zip(targets.tolist(), overlaps.add_nodes_from(targets.tolist()), strict=True))
    for position in np.flatnonzero(np.isin(rings.order, targets)).tolist():
        target, ring = int(rings.order[position]), slice(*spans[position])
        costs = distances.between(rings.order[ring], target)
        inside = costs < np.minimum(reach[ring], 6 * rho * rings.radii[position] - reach[ring])
        area = rings.order[ring][inside]
        earlier = set(areas[area].tolist()) - {0}
        overlaps.add_edges_from_no_data([(index[target], index[other]) for other in earlier])
        areas[area] = target
    components = rx.connected_components(overlaps)
    return areas, sorted(sorted(overlaps[node] for node in nodes) for nodes in components)
