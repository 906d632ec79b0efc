"""Each stage of the paper's algorithm on one instance, as data to print and draw."""

from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes, route_cost
from vrtg.paper.approximate import claim_alone, paper_plan
from vrtg.paper.backends.protocol import Backend
from vrtg.paper.graphs.pairing import total_cost
from vrtg.paper.ratios import PaperParts, epsilon_of
from vrtg.paper.reduction.clustered_tour import ClusteredTour
from vrtg.paper.reduction.clustering import check_plain, paper_capacity
from vrtg.paper.reduction.partition import shifted_partition, split_partition
from vrtg.paper.target_groups import TargetGroup


@dataclass(frozen=True, eq=False)
class TourStage:
    """A tour by node, without the depot, and its partitions."""

    tour: list[int]
    cost: float
    #: The best partition, or None if none keeps the limits.
    plan: EvaluatedPlan | None
    #: What the theorem's shifted partition costs. It heeds only the capacity.
    shifted_cost: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation:
    """The stages by node: the depot is 0, and a target is the customer that it copies."""

    instance: Instance
    tau: float
    rho: float
    epsilon: float
    #: Σ 2·d(v)·c(s, v), which on a metric is at most the optimum.
    radial_sum: float
    #: The radial sum over the best plan's cost, or None without a plan. The instance is difficult
    #: if the same share of the optimum is above 1 − ε.
    difficulty: float | None
    #: For each target t, the customers that C_t took.
    peak_clusters: dict[int, list[int]]
    groups: list[TargetGroup]
    #: The backend's tours, each from the depot to a target or back to the depot.
    paths: list[list[int]]
    paths_cost: float
    matching: list[tuple[int, int]]
    matching_cost: float
    classical: TourStage
    clustered: TourStage
    #: The routes of one or two for the big customers, or None if the third plan was not made.
    cover: Routes | None
    cover_cost: float
    third: EvaluatedPlan | None
    #: 1 if the stages ran on the whole instance. Otherwise only some cells may have paths.
    cells: int
    guarantee: float | None
    guarantee_reason: str


def explain(instance: Instance, backend: Backend | None = None) -> Explanation:
    """Run the algorithm as `approximate(third_plan=True)` does, and keep every stage."""
    check_plain(instance, "explain")
    parts = PaperParts.checked(backend, tsp=None, matching=None)
    paper = paper_plan(instance, parts, third_plan=True)
    cover = paper.cover.routes if paper.cover else None
    cells, distances = paper.tours.cells, instance.distances
    solved = [(cell.nodes, cell.stages) for cell in cells if cell.stages]
    paths = [nodes[path].tolist() for nodes, stages in solved for path in stages.paths]
    matching = [(u, v) for nodes, stages in solved for u, v in nodes[stages.matching].tolist()]
    served = instance.demands > 0
    trips = (distances.leaving(0) + distances.entering(0))[served]
    radial = float(instance.demands[served] @ trips) / paper_capacity(instance)
    guarantee, reason = claim_alone(instance, paper)
    return Explanation(
        instance=instance,
        tau=parts.tau,
        rho=parts.rho,
        epsilon=epsilon_of(parts),
        radial_sum=radial,
        difficulty=(radial / paper.plan.cost if paper.plan.cost else 0.0) if paper.plan else None,
        peak_clusters=_peak_clusters(solved),
        groups=[
            TargetGroup(nodes[group.targets].tolist(), group.paths)
            for nodes, stages in solved
            for group in stages.clustering.groups
        ],
        paths=paths,
        paths_cost=total_cost(distances, _rows(list(chain.from_iterable(map(pairwise, paths))))),
        matching=matching,
        matching_cost=total_cost(distances, _rows(matching)),
        classical=_tour_stage(instance, paper.tours.classical, paper.classical),
        clustered=_tour_stage(instance, paper.tours.clustered, paper.clustered),
        cover=cover,
        cover_cost=sum((route_cost(instance, route) for route in cover or []), 0.0),
        third=paper.third,
        cells=len(cells),
        guarantee=guarantee,
        guarantee_reason=reason,
    )


def _rows(edges: list[tuple[int, int]]) -> Ints:
    return np.array(edges, dtype=np.int64).reshape(-1, 2)


def _peak_clusters(solved: list[tuple[Ints, ClusteredTour]]) -> dict[int, list[int]]:
    clusters: dict[int, list[int]] = {}
    for nodes, stages in solved:
        peaks = nodes[stages.clustering.peaks].tolist()
        for node, peak in zip(nodes.tolist(), peaks, strict=True):
            if peak:
                clusters.setdefault(peak, []).append(node)
    return clusters


def _tour_stage(instance: Instance, tour: list[int], plan: EvaluatedPlan | None) -> TourStage:
    order = np.array(tour, dtype=np.int64)
    if instance.splittable:
        shifted, _ = split_partition(instance, order)
    else:
        shifted = shifted_partition(instance, order)
    shifted_cost = sum(route_cost(instance, route) for route in shifted)
    return TourStage(tour, route_cost(instance, tour), plan, float(shifted_cost))
