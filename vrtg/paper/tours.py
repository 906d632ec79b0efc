"""The two tours of the paper's algorithm: exactly on the whole instance, or cell by cell."""

from dataclasses import dataclass, replace

import numpy as np

from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance
from vrtg.paper.budget import CELL_SIZE, PaperBudget
from vrtg.paper.graphs.cells import cells, joined
from vrtg.paper.graphs.metric import symmetrised
from vrtg.paper.graphs.pairing import Matcher
from vrtg.paper.parts import PaperParts
from vrtg.paper.reduction.clustered_tour import ClusteredTour, clustered_tour
from vrtg.paper.reduction.clustering import cluster
from vrtg.paper.tsp.protocol import TourBudget, solved_tour


@dataclass(frozen=True, eq=False)
class SolvedCell:
    """Some nodes, with what the stages found there. The stages number them from 0."""

    nodes: Ints
    #: None where the backend was not worth its time.
    stages: ClusteredTour | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Tours:
    """Both tours by node, and for each whether it was made as exactly as the theorems need."""

    classical: list[int]
    clustered: list[int]
    cells: list[SolvedCell]
    classical_proved: bool
    clustered_proved: bool


def both_tours(
    instance: Instance, parts: PaperParts, budget: PaperBudget, *, provable: bool
) -> Tours:
    """Only a backend that has a form on near arcs runs on cells; any other gets the whole."""
    exact = budget.is_exact(provable=provable)
    matcher = budget.matcher(parts.matching, provable=provable)
    whole = np.arange(len(instance.ids))
    node_sets = [whole] if exact else cells(instance.distances, CELL_SIZE)
    # The backend goes first, so that one that refuses the size does so at once.
    if on_whole := exact or not hasattr(parts.backend, "on_near_arcs"):
        symmetric = _restricted(instance, whole)
        clustering = cluster(symmetric, parts.tau, parts.rho)
        found = [SolvedCell(whole, clustered_tour(symmetric, clustering, parts.backend, matcher))]
    else:
        found = _clustered_cells(instance, node_sets, parts, budget, matcher)
    affordable = TourBudget(node_sets, matcher if exact or budget.matches_in_cells else None)
    classical = solved_tour(parts.tsp, instance, affordable)
    return Tours(
        classical=classical.nodes,
        clustered=_through_cells(instance, found, classical.nodes),
        cells=found,
        classical_proved=classical.proved,
        clustered_proved=on_whole and all(cell.stages and cell.stages.proved for cell in found),
    )


def _clustered_cells(
    instance: Instance,
    node_sets: list[Ints],
    parts: PaperParts,
    budget: PaperBudget,
    matcher: Matcher,
) -> list[SolvedCell]:
    """The flow runs on near arcs: in all cells, or in as many with targets as the budget allows."""
    everywhere = budget.affords_flow(instance.num_customers, targets=False)
    quick = parts.backend.on_near_arcs()  # type: ignore[attr-defined]
    found, spent = [], 0
    for nodes in node_sets:
        if not budget.affords_flow(spent + len(nodes), targets=True):
            found.append(SolvedCell(nodes))
            continue
        piece, stages = _restricted(instance, nodes), None
        clustering = cluster(piece, parts.tau, parts.rho)
        if everywhere or clustering.groups:
            stages = clustered_tour(piece, clustering, quick, matcher)
            spent += len(nodes)
        found.append(SolvedCell(nodes, stages))
    return found


def _through_cells(instance: Instance, found: list[SolvedCell], classical: list[int]) -> list[int]:
    """The cells' clustered tours in a row. A cell that has none follows the classical tour."""
    if not any(cell.stages for cell in found):
        return classical
    places, pieces = np.argsort([0, *classical]), []
    for cell in found:
        order = cell.stages.tour if cell.stages else np.argsort(places[cell.nodes])[1:]
        pieces.append(cell.nodes[order].tolist())
    return joined(instance.distances, pieces)


def _restricted(instance: Instance, nodes: Ints) -> Instance:
    """The instance on `nodes` with symmetric costs, and only the capacity as a limit."""
    if len(nodes) == len(instance.ids):
        distances = symmetrised(instance.distances)
        return (
            instance if distances is instance.distances else replace(instance, distances=distances)
        )
    return Instance(
        distances=symmetrised(instance.distances.subset(nodes)),
        demands=instance.demands[nodes],
        capacity=instance.capacity,
        ids=tuple(instance.ids[node] for node in nodes.tolist()),
        splittable=instance.splittable,
    )
