"""The paper's 10-approximation for regret-bounded routing, and the 11-approximation with seats."""

import math
import time

import numpy as np

from vrtg.paper.graphs.components import component_graph
from vrtg.paper.graphs.flows import cheapest_flow
from vrtg.paper.graphs.optimum import Relaxation, relax
from vrtg.paper.graphs.polyhedron import Linear
from vrtg.paper.graphs.solutions import tours, walks
from vrtg.paper.graphs.witnesses import witnessed_components
from vrtg.paper.regret.problem import Floats, RegretProblem, Routes
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance

#: The most stops for which the linear program is solved.
MAX_LP_STOPS = 200
_THETA = 0.5
#: Well above what the solver's tolerances can add to the optimum at that size.
_MARGIN = 1e-3
#: Distances between points may be some times larger than a given cost may be. This scale is exact.
_SCALE = 1 / 16


def round_relaxation(problem: RegretProblem, deadline: float) -> tuple[Routes, int]:
    """On a metric, a lower bound ⌈k⌉ and at most 10·⌈k⌉ paths, plus those that the seats force.

    The forest and the flow give ⌈2k⌉ paths with a detour of 8·k·R in all. Each cut at the regret
    takes R away from it. Raises NoPlanFoundError after `deadline`.
    """
    if not problem.instance.num_customers:
        return [], 0
    costs = problem.instance.distances.dense()
    # One more node is the end of all paths. To reach it takes no detour.
    detours = np.pad(np.maximum(costs + problem.direct[:, None] - problem.direct, 0), (0, 1))
    stops = _with_paths(costs, 0)
    relaxation = _fewest_paths(
        stops, np.pad(costs, (0, 1)), detours, problem.generous_regret, deadline
    )
    trees = witnessed_components(stops, relaxation, _THETA)

    ending = _with_paths(costs, math.ceil(relaxation.value / _THETA - _MARGIN))
    detours[:, 0] = np.inf  # No path returns to the depot.
    graph = component_graph(ending, trees.values(), witnesses=trees.keys(), costs=detours)
    paths = tours(ending, walks(ending, graph, cheapest_flow(graph))).tours
    pieces = [piece for path in paths for piece in _cut(problem, costs, path[1:-1])]
    return pieces, math.ceil(relaxation.value - _MARGIN)


def _with_paths(costs: Floats, paths: int) -> TargetGroupInstance:
    """The stops as a problem of target groups, in which `paths` end at one more node."""
    end, upper = len(costs), np.triu(np.pad(costs, (0, 1)))  # Both ways cost exactly the same.
    groups = [TargetGroup([end], paths)] if paths else []
    return TargetGroupInstance.from_matrix(_SCALE * (upper + upper.T), 0, range(1, end), groups)


def _fewest_paths(
    stops: TargetGroupInstance, lengths: Floats, detours: Floats, regret: float, deadline: float
) -> Relaxation:
    """Minimise the flow k, subject to detour(f) ≤ k·R and c(z) ≤ ¾·k·R.

    The point that the paper builds from feasible paths has no arc with a detour above R, and no
    edge longer than 3R/2. Leaving those out keeps every coefficient near 1.
    """
    arcs, edges = detours <= regret, np.minimum(lengths, lengths.T) <= 1.5 * regret
    flow, nothing = np.zeros((2, *lengths.shape))
    flow[0] = 1
    unit = regret or 1.0
    objective = Linear(np.where(arcs, flow, np.inf), np.where(edges, 0, np.inf))
    on_flow = Linear(np.where(arcs, detours, 0) / unit - flow, nothing)
    on_forest = Linear(-0.75 * flow, np.where(edges, lengths, 0) / unit)
    seconds = None if deadline == math.inf else max(0.0, deadline - time.monotonic())
    return relax(stops, objective, budgets=[on_flow, on_forest], time_limit=seconds)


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
