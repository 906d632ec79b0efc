"""The two tours of the paper's algorithm: exactly on the whole instance, or cell by cell."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from vrtg.backends.combinatorial.backend import CombinatorialBackend
from vrtg.backends.protocol import Backend
from vrtg.graphs.pairing import MatchingLimits
from vrtg.model.arrays import Ints
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import node_routes
from vrtg.paper.budget import CELL_SIZE, Budget
from vrtg.reduction.cells import cells, restricted
from vrtg.reduction.clustered_tour import ClusteredTour, clustered_tour, constants_of
from vrtg.reduction.clustering import cluster
from vrtg.tsp.protocol import TspSolver
from vrtg.tsp.solvers import Christofides, DoubleTree, christofides, double_tree


@dataclass(frozen=True, eq=False)
class Cell:
    """Some nodes, with what the stages found there. The stages number them from 0."""

    nodes: Ints
    #: None where the backend was not worth its time.
    stages: ClusteredTour | None = None


@dataclass(frozen=True, eq=False)
class Tours:
    """Both tours by node, and whether every stage was as exact as the theorem needs."""

    classical: list[int]
    clustered: list[int]
    cells: list[Cell]
    exact: bool


def both_tours(
    instance: Instance, backend: Backend, tsp: TspSolver, budget: Budget, *, provable: bool
) -> Tours:
    """Only the combinatorial backend is ever run on cells; any other gets the whole instance."""
    exact = budget.is_exact(provable=provable)
    limits = budget.matching(exact=exact, provable=provable)
    whole = [np.arange(len(instance.ids))]
    parts = whole if exact else cells(instance.distances, CELL_SIZE)
    if exact or type(backend) is not CombinatorialBackend:
        # The backend goes first, so that one that refuses the size does so at once.
        symmetric = restricted(instance, whole[0])
        clustering = cluster(symmetric, *constants_of(backend))
        found = [Cell(whole[0], clustered_tour(symmetric, clustering, backend, limits))]
    else:
        found = _clustered_cells(instance, parts, backend, budget, limits)
    classical, proved = _classical_tour(
        instance, parts, tsp, limits, exact or budget.matches_in_cells
    )
    proved &= all(cell.stages is not None and cell.stages.proved for cell in found)
    return Tours(classical, _joined(instance, found, classical), found, exact and proved)


def _classical_tour(
    instance: Instance, parts: list[Ints], tsp: TspSolver, limits: MatchingLimits, match: bool
) -> tuple[list[int], bool]:
    if type(tsp) not in (Christofides, DoubleTree):
        return _checked_tour(instance, tsp.tour(instance), type(tsp).__name__), True
    tour: list[int] = []
    proved = True
    for nodes in parts:
        distances = restricted(instance, nodes).distances
        if match and type(tsp) is Christofides:
            piece, enough = christofides(distances, limits)
            proved &= enough
        else:
            piece = double_tree(distances)
        _append(instance, tour, nodes[piece].tolist())
    return tour, proved


def _checked_tour(instance: Instance, ids: Iterable[Hashable], solver: str) -> list[int]:
    try:
        (tour,) = node_routes(instance, [ids])
    except InvalidPlanError as error:
        raise InvalidPlanError(f"the tour of {solver} is wrong: {error}") from None
    visits = np.bincount([0, *tour], minlength=len(instance.ids))
    if (wrong := np.flatnonzero(visits != 1)).size:
        node = int(wrong[0])
        raise InvalidPlanError(
            f"the tour of {solver} visits {instance.label(node)} {visits[node]} times, not once"
        )
    return tour


def _clustered_cells(
    instance: Instance,
    parts: list[Ints],
    backend: CombinatorialBackend,
    budget: Budget,
    limits: MatchingLimits,
) -> list[Cell]:
    """The flow runs on near arcs: in all cells, or in as many with targets as the budget allows."""
    everywhere = budget.affords_flow(instance.num_customers, targets=False)
    quick, found, spent = replace(backend, exact=False), [], 0
    for nodes in parts:
        if not budget.affords_flow(spent + len(nodes), targets=True):
            found.append(Cell(nodes))
            continue
        piece, stages = restricted(instance, nodes), None
        clustering = cluster(piece, *constants_of(backend))
        if everywhere or clustering.groups:
            stages = clustered_tour(piece, clustering, quick, limits)
            spent += len(nodes)
        found.append(Cell(nodes, stages))
    return found


def _joined(instance: Instance, found: list[Cell], classical: list[int]) -> list[int]:
    """The cells' clustered tours in a row. A cell that has none follows the classical tour."""
    if not any(cell.stages for cell in found):
        return classical
    places = np.argsort([0, *classical])
    tour: list[int] = []
    for cell in found:
        order = cell.stages.tour if cell.stages else np.argsort(places[cell.nodes])[1:]
        _append(instance, tour, cell.nodes[order].tolist())
    return tour


def _append(instance: Instance, tour: list[int], piece: list[int]) -> None:
    """Go on with `piece`, from the nearer of its ends."""
    if piece:
        first, last = instance.distances.between(tour[-1] if tour else 0, [piece[0], piece[-1]])
        tour += piece if first <= last else piece[::-1]
