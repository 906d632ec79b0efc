"""The state of one annealing run: routes as linked lists, in arrays of records."""

from typing import Any, NamedTuple

import numpy as np

from vrtg._jit.compiled import step
from vrtg.model.arcs import Arcs, arc

#: Unsigned, so that numba leaves out its test for negative indices.
Index = np.uint32
#: Stop 0 is the depot. Route 0 holds the stops that are in no route, and has room for nothing.
DEPOT = NOWHERE = Index(0)

STOP = np.dtype(
    [
        ("index", Index),
        ("route", Index),
        ("before", Index),
        ("after", Index),
        ("cost_in", float),
        ("cost_out", float),
        ("amount", float),
    ],
    align=True,
)

ROUTE = np.dtype(
    [
        ("index", Index),
        ("first", Index),
        ("last", Index),
        ("size", Index),
        ("load", float),
        ("price", float),  # What one more unit of capacity would be worth, while loads have leeway.
        ("ceiling", float),  # The load from which excess counts.
        ("room", float),  # Below the ceiling; negative above it.
        ("cost", float),
        ("service", float),
        ("excess", float),  # Over the ceiling and the length, in units of load.
        ("violated", int),  # 1 if it is over the capacity or the length.
        ("touched", int),  # The last iteration that saved this route.
    ],
    align=True,
)

#: Sums over all routes.
TOTALS = np.dtype(
    [("cost", float), ("excess", float), ("violated", int), ("used", int)], align=True
)

RULES = np.dtype(
    [
        ("capacity", float),
        ("margin", float),  # The part of the capacity that only absorbs rounding errors.
        ("max_length", float),
        ("length_weight", float),  # The excess that one unit of extra length counts as.
        ("amount", float),  # The mean.
        ("leeway_unit", float),  # 0 if loads get no leeway.
        ("linear", float),  # An overload x is an excess of linear · x + square · x².
        ("square", float),
        ("toll", float),  # Added to any excess, so that tiny overloads are not nearly free.
        ("shortcut", float),  # What inserting a stop may save, off a metric.
        ("symmetric", bool),
        ("limits_length", bool),
        ("stops", int),  # With split deliveries, stop s + stops is the spare twin of stop s.
        ("insertion_neighbours", int),
    ],
    align=True,
)

RUN = np.dtype(
    [
        ("random", np.uint64),
        ("iteration", int),
        ("penalty", float),  # Of one unit of excess.
        ("penalty_unit", float),
        ("next_look", int),  # The iterations until the penalty or the prices move.
        ("seed", int),  # The stop around which the last ruin was.
        ("best", float),  # The cost of the best feasible state, and the routes that it uses.
        ("best_used", int),
        ("top_route", int),  # No higher route is in use.
        ("removed", int),  # This and the next three count the entries of their arrays.
        ("gaps", int),
        ("edited_stops", int),
        ("saved_routes", int),
    ],
    align=True,
)

#: Where a string was cut out: in `route`, behind the stop `before`.
GAP = np.dtype([("route", Index), ("before", Index)])


class State(NamedTuple):
    """Everything that the kernels read and write. Single records are arrays of length 1."""

    matrix: Any  # None if routes are so long that costs are computed from `arcs`.
    transposed: Any
    arcs: Arcs | None
    near: Any  # For each stop itself, then its nearest stops.
    service: Any
    rules: Any
    run: Any
    totals: Any  # The current sums, and those before this iteration.
    stops: Any
    routes: Any
    kept_stops: Any  # As they were before this iteration.
    edited_stops: Any  # The numbers of those that may differ from that.
    saved_routes: Any
    removed: Any
    gaps: Any
    keys: Any  # Scratch space for sorting.
    sequence: Any  # Scratch space for whole routes.
    best: Any  # The stops of the cheapest feasible state so far.


def allocated(*, routes: int, near: Any, **costs: Any) -> State:
    """A blank state with so many `routes`, for the stops that `near` has rows for."""
    size = len(near)
    state = State(
        near=near,
        rules=np.zeros(1, RULES),
        run=np.zeros(1, RUN),
        totals=np.zeros(2, TOTALS),
        stops=np.zeros(size, STOP),
        routes=np.zeros(1 + routes, ROUTE),
        kept_stops=np.zeros(size, STOP),
        # An iteration edits a stop at most 3 times to cut, 2 to reconnect and 3 to insert it.
        edited_stops=np.empty(10 * size, Index),
        saved_routes=np.empty(1 + routes, ROUTE),
        removed=np.empty(size, Index),
        gaps=np.empty(size, GAP),
        keys=np.empty(size),
        sequence=np.empty(size, Index),
        best=np.empty(size, STOP),
        **costs,
    )
    state.stops["index"], state.routes["index"] = np.arange(size), np.arange(1 + routes)
    return state


@step
def cost_from(state: State, stop: Any, other: Any) -> float:
    """The cost from `stop` to `other`."""
    return _cost(state.matrix, state.arcs, stop, other)


@step
def cost_to(state: State, stop: Any, other: Any) -> float:
    """The cost to `stop` from `other`, read from the row of `stop` for the cache's sake."""
    return _cost(state.transposed, state.arcs, stop, other)


@step
def _cost(matrix: Any, arcs: Any, row: Any, column: Any) -> float:
    # numba settles both tests when it compiles. Deciding at run time costs a seventh of the speed.
    if matrix is not None:
        return matrix[row, column]
    if arcs is not None:
        return arc(arcs, row, column)
    return 0.0
