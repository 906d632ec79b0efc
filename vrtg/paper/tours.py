"""The two tours of the paper's algorithm: exactly on the whole instance, or cell by cell.

A budget chooses the form of each stage, by size and never by the clock. Its times are nominal
seconds: what a stage or a run takes on a typical core, not on this one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from vrtg.algorithms.matching import MatchingEngine
from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance
from vrtg.paper.graphs.costs import cells, joined, symmetrised
from vrtg.paper.graphs.pairing import Matcher
from vrtg.paper.ratios import PaperParts
from vrtg.paper.reduction.clustered_tour import ClusteredTour, clustered_tour
from vrtg.paper.reduction.clustering import cluster
from vrtg.paper.tsp import TourBudget, solved_tour

#: The exact algorithm always runs up to the first number of customers, and never past the second.
ALWAYS_EXACT, NEVER_EXACT = 200, 5_000
CELL_SIZE = 1_024
#: The most nodes that the complete matching, which Ctrl-C cannot stop, gets in a run with a limit
#: (under a second) and in one without (some ten seconds).
_BRIEF_MATCHING, _LONG_MATCHING = 450, 1_000
#: The most nodes that it gets without a try of the quick one: in cells, and on the whole instance.
_MATCHING_IN_CELLS, _SMALL_MATCHING = 40, 100

# Nominal seconds of each stage on 1,000 customers.
_EXACT_FLOW = 0.4  # Grows with the square.
_METRIC_TEST = 0.2  # Grows with the cube, like the next.
_COMPLETE_MATCHING = 9.0  # On 1,000 odd nodes.
_NEAR_FLOW = 0.08  # Grows linearly, like the next.
_NEAR_MATCHING = 0.025
_THIRD_PARTITION = 0.01
_COVER = 0.05  # On 1,000 big customers.

#: The share of a run for a stage that may give a proof or a better plan, and for one that
#: most likely gives neither.
_USEFUL, _DOUBTFUL = 0.05, 0.01
#: The nominal seconds that stand for "no limit" where the stages run on cells.
_AMPLE = 180.0


@dataclass(frozen=True)
class PaperBudget:
    """The choices for a run of so many nominal seconds on so many customers."""

    customers: int
    seconds: float

    @property
    def metric_nodes(self) -> float:
        """The most nodes on which to test the triangle inequality."""
        return 1 + min(NEVER_EXACT, max(ALWAYS_EXACT, self._size(_USEFUL, _METRIC_TEST, 3)))

    def is_exact(self, *, provable: bool) -> bool:
        """Whether to run the exact algorithm on the whole instance."""
        size = self._size(_USEFUL if provable else _DOUBTFUL, _EXACT_FLOW, 2)
        return self.customers <= min(NEVER_EXACT, max(ALWAYS_EXACT, size))

    def matcher(self, engine: MatchingEngine | None, *, provable: bool) -> Matcher:
        """The user's `engine`, and how far the complete matching goes without one."""
        if not self.is_exact(provable=provable):
            return Matcher(engine=engine, always=_MATCHING_IN_CELLS, if_needed=0)
        if self.seconds == math.inf:
            most = float(_LONG_MATCHING)
        else:
            most = min(_BRIEF_MATCHING, self._size(_USEFUL, _COMPLETE_MATCHING, 3))
        # Up to ALWAYS_EXACT customers the plan must not depend on the length of the run.
        thorough = self.customers > ALWAYS_EXACT and self.seconds == math.inf
        return Matcher(
            engine=engine,
            always=Matcher.always if thorough else _SMALL_MATCHING,
            if_needed=max(ALWAYS_EXACT + 1, most) if provable else 0,
        )

    def affords_third_plan(self, big_customers: int) -> bool:
        """Whether to cover so many big customers and partition one more tour."""
        seconds = (_COVER * big_customers + _THIRD_PARTITION * self.customers) / 1000
        return self.customers <= ALWAYS_EXACT or seconds <= _USEFUL * min(self.seconds, _AMPLE)

    @property
    def matches_in_cells(self) -> bool:
        """Whether the cells get Christofides' tour rather than the double tree's."""
        return self.customers <= CELL_SIZE or self._affords(self.customers, _NEAR_MATCHING, _USEFUL)

    def affords_flow(self, customers: int, *, targets: bool) -> bool:
        """Whether to run the flow on near arcs in cells that hold so many `customers`."""
        return self._affords(customers, _NEAR_FLOW, _USEFUL if targets else _DOUBTFUL)

    def _affords(self, customers: int, seconds: float, share: float) -> bool:
        return seconds * customers / 1000 <= share * min(self.seconds, _AMPLE)

    def _size(self, share: float, seconds: float, power: int) -> float:
        return 1000 * (share * max(0.0, self.seconds) / seconds) ** (1 / power)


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
    positions, pieces = np.argsort([0, *classical]), []
    for cell in found:
        order = cell.stages.tour if cell.stages else np.argsort(positions[cell.nodes])[1:]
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
