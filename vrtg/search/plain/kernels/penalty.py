"""What excess costs: one penalty for the whole plan, times a weight for each route.

The penalty alone lets the same few routes stay violated, wherever that saves most. The plan then
settles into a shape that no feasible one has, and with a full fleet it cannot be mended.
"""

from vrtg.model.compiled import step
from vrtg.search.kernels.params import PENALTY_STEP, AnnealParams
from vrtg.search.plain.kernels.links import book
from vrtg.search.plain.kernels.state import State

#: A look multiplies a route's weight by the first if it is violated, and else by the second.
HEAVIER, LIGHTER = 1.2, 0.94
LEAST_WEIGHT, MOST_WEIGHT = 0.75, 100.0


@step
def move_penalty(state: State, params: AnnealParams, tolerated: float) -> None:
    """Raise it if more routes are violated than are `tolerated`, and else lower it."""
    run = state.run[0]
    if state.totals[0].violated > max(tolerated, 0.0):
        run.penalty = min(run.penalty * PENALTY_STEP, run.penalty_unit * params.highest_penalty)
    else:
        run.penalty = max(run.penalty / PENALTY_STEP, run.penalty_unit * params.lowest_penalty)


@step
def move_weights(state: State) -> None:
    """Raise those of the violated routes, and lower the others."""
    for index in range(1, state.run[0].top_route + 1):
        route = state.routes[index]
        weight = route.weight * (HEAVIER if route.violated else LIGHTER)
        route.weight = min(max(weight, LEAST_WEIGHT), MOST_WEIGHT)
        book(state, route, 0, 0.0, 0.0, 0.0)
