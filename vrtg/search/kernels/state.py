"""The state of one annealing run: routes as linked lists, in arrays of records."""

from typing import Any, NamedTuple

import numpy as np

from vrtg.model.compiled import Arcs, arc, kernel, step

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
        ("room", float),
        ("cost", float),
        ("service", float),
        ("excess", float),  # Over capacity and length, in units of load; 0 if feasible.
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
        ("toll", float),  # Added to any excess, so that tiny overloads are not nearly free.
        ("shortcut", float),  # What inserting a stop may save, off a metric.
        ("symmetric", bool),
        ("stops", int),  # With split deliveries, stop s + stops is the spare twin of stop s.
        ("insertion_neighbours", int),
    ],
    align=True,
)

RUN = np.dtype(
    [
        ("random", np.uint64),
        ("iteration", int),
        ("price", float),  # Of one unit of excess.
        ("next_look", int),  # The iteration at which the price moves next.
        ("best", float),
        ("top_route", int),  # No higher route is in use.
        ("removed", int),  # This and the next three count the entries of their arrays.
        ("gaps", int),
        ("saved_stops", int),
        ("saved_routes", int),
    ],
    align=True,
)

#: Where a string was cut out: in `route`, behind the stop `before`.
GAP = np.dtype([("route", Index), ("before", Index)])


class State(NamedTuple):
    """Everything that the kernels read and write. Single records are arrays of length 1."""

    matrix: Any  # Empty if too large; then costs are computed from `arcs`.
    transposed: Any
    arcs: Arcs
    near: Any  # For each stop itself, then its nearest stops.
    service: Any
    rules: Any
    run: Any
    totals: Any  # The current sums, and those before this iteration.
    stops: Any
    routes: Any
    saved_stops: Any
    saved_routes: Any
    removed: Any
    gaps: Any
    keys: Any  # Scratch space for sorting.
    sequence: Any  # Scratch space for whole routes.
    best: Any  # The stops of the cheapest feasible state so far.


@kernel
def computed_cost(arcs: Arcs, tail: int, head: int) -> float:
    """`arc` as a real call, which keeps its code out of the loops that read a matrix."""
    return arc(arcs, tail, head)


@step
def cost_from(state: State, stop: Any, other: Any) -> float:
    """The cost from `stop` to `other`."""
    if len(state.matrix):
        return state.matrix[stop, other]
    return computed_cost(state.arcs, stop, other)


@step
def cost_to(state: State, stop: Any, other: Any) -> float:
    """The cost to `stop` from `other`, read from the row of `stop` for the cache's sake."""
    if len(state.matrix):
        return state.transposed[stop, other]
    return computed_cost(state.arcs, other, stop)


@step
def uniform(run: Any) -> float:
    """A random number in [0, 1). A linear congruence is enough, and numpy's costs a call."""
    run.random = run.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(run.random >> np.uint64(11))) * 2.0**-53


@kernel
def fill_matrix(arcs: Arcs, matrix: Any) -> None:
    """Write out symmetric costs, several times faster than numpy does."""
    for tail in range(len(matrix)):
        for head in range(len(matrix)):
            matrix[tail, head] = arc(arcs, tail, head)
