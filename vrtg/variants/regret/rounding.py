"""The paper's 10-approximation for regret-bounded routing, and the 11-approximation with seats."""

import math

import numpy as np

from vrtg.backends.lp.forest import witnessed_forest
from vrtg.backends.lp.optimise import optimise
from vrtg.backends.lp.polyhedron import Linear, Polyhedron
from vrtg.backends.lp.rounding import walk_solution
from vrtg.engines.flow_paths import ShortestPathFlow
from vrtg.graphs.components import by_witness, contract
from vrtg.graphs.euler import euler_walk
from vrtg.model.arrays import Floats
from vrtg.model.plan import Routes
from vrtg.variants.regret.problem import RegretProblem

#: The most stops for which the linear program is solved.
MAX_LP_STOPS = 200
_THETA = 0.5
#: Well above what the solver's tolerances can add to the optimum at that size.
_MARGIN = 1e-3


def round_relaxation(problem: RegretProblem, deadline: float) -> tuple[Routes, int]:
    """On a metric, a lower bound ⌈k⌉ and at most 10·⌈k⌉ paths, plus those that the seats force.

    The forest and the flow give ⌈2k⌉ paths with a detour of 8·k·R in all. Each cut at the regret
    takes R away from it. Raises OutOfTimeError after `deadline`.
    """
    costs = problem.instance.distances.dense()
    detours = np.maximum(costs + problem.direct[:, None] - problem.direct, 0)
    relaxation = optimise(_polyhedron(problem, costs, detours), deadline)
    forest = witnessed_forest(costs[1:, 1:], relaxation.cover, _THETA)

    # One more node is the end of all paths: it costs nothing to reach. No arc enters the depot.
    end = len(costs)
    weights = np.pad(detours, (0, 1))
    weights[:, 0] = np.inf
    trees = by_witness(forest.components, forest.witnesses, problem.direct)
    graph = contract(weights, range(end + 1), trees, [[end]])
    count = math.ceil(relaxation.value / _THETA - _MARGIN)
    arcs = walk_solution(forest, graph, [count], ShortestPathFlow())

    paths = _paths(euler_walk(arcs + [(end, 0)] * count, directed=True), end)
    paths = [piece for path in paths for piece in _cut(problem, costs, path)]
    return paths, math.ceil(relaxation.value - _MARGIN)


def _polyhedron(problem: RegretProblem, costs: Floats, detours: Floats) -> Polyhedron:
    """Minimise the flow k, subject to detour(f) ≤ k·R and c(z) ≤ ¾·k·R.

    The point that the paper builds from feasible paths has no arc with a detour above R, and no
    edge longer than 3R/2. Leaving those out keeps every coefficient near 1.
    """
    regret, nodes = problem.generous_regret, len(costs) + 1
    detours, lengths = np.pad(detours, (0, 1)), np.pad(costs, (0, 1))
    arcs, edges = detours <= regret, lengths <= 1.5 * regret
    edges[[0, -1], :] = edges[:, [0, -1]] = False
    flow, nothing = np.zeros((2, nodes, nodes))
    flow[0] = 1
    unit = regret or 1.0
    objective = Linear(np.where(arcs, flow, np.inf), np.where(edges, 0, np.inf))
    on_flow = Linear(np.where(arcs, detours, 0) / unit - flow, nothing)
    on_forest = Linear(-0.75 * flow, np.where(edges, lengths, 0) / unit)
    return Polyhedron(problem.direct[1:], np.zeros(0), objective, (on_flow, on_forest))


def _paths(walk: list[int], end: int) -> Routes:
    """Split a closed walk at `end`, and keep only the first visit of each stop."""
    paths: Routes = [[]]
    visited = {0}
    for node in walk:
        if node == end:
            paths.append([])
        elif node not in visited:
            visited.add(node)
            paths[-1].append(node)
    return paths


def _cut(problem: RegretProblem, costs: Floats, path: list[int]) -> Routes:
    """Start a new path at each stop whose ride would be too long, or who would find no seat."""
    limits, demands = problem.planned_rides, problem.instance.demands
    pieces: Routes = []
    ride, load, last = math.inf, 0.0, 0
    for stop in path:
        ride, load, last = ride + costs[last, stop], load + demands[stop], stop
        if ride > limits[stop] or load > problem.planned_load:
            pieces.append([])
            ride, load = costs[0, stop], demands[stop]
        pieces[-1].append(stop)
    return pieces
