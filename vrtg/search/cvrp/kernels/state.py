"""The state of one annealing run: routes as linked lists, in arrays of records."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import step
from vrtg._jit.records import Record, Records, UInt32, UInt64, zeros
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Floats

#: Unsigned, so that numba leaves out its test for negative indices.
Index: TypeAlias = UInt32
Indices: TypeAlias = NDArray[np.uint32]
#: Stop 0 is the depot. Route 0 holds the stops that are in no route, and has room for nothing.
DEPOT = NOWHERE = Index(0)


class Stop(Record):
    """A stop, as a link of its route."""

    index: Index
    route: Index
    before: Index
    after: Index
    cost_in: float
    cost_out: float
    amount: float


class Route(Record):
    """A route's ends and sums."""

    index: Index
    first: Index
    last: Index
    size: Index
    load: float
    multiplier: (
        float  # What one more unit of capacity would be worth, while loads have capacity slack.
    )
    ceiling: float  # The load from which excess counts.
    room: float  # Below the ceiling; negative above it.
    cost: float
    service: float
    excess: float  # Over the ceiling and the length, in units of load.
    violated: int  # 1 if it is over the capacity or the length.
    touched: int  # The last iteration that saved this route.


class Totals(Record):
    """Sums over all routes."""

    cost: float
    excess: float
    violated: int
    used: int


class Rules(Record):
    """The limits, and how an excess over them is penalised."""

    capacity: float
    margin: float  # The part of the capacity that only absorbs rounding errors.
    max_length: float
    length_weight: float  # The excess that one unit of extra length counts as.
    amount: float  # The mean.
    slack_unit: float  # 0 if loads get no capacity slack.
    linear: float  # An overload x is an excess of linear · x + square · x².
    square: float
    fixed_penalty: float  # Added to any excess, so that tiny overloads are not nearly free.
    shortcut: float  # What inserting a stop may save, off a metric.
    symmetric: bool
    limits_length: bool
    stops: int  # With split deliveries, stop s + stops is the spare twin of stop s.
    insertion_neighbours: int


class Run(Record):
    """Where the annealing stands."""

    random: UInt64
    iteration: int
    penalty: float  # Of one unit of excess.
    penalty_unit: float
    next_look: int  # The iterations until the penalty or the multipliers move.
    seed: int  # The stop around which the last ruin was.
    work_left: int  # The iterations that the local search has left. It may overdraw them.
    best: float  # The cost of the best feasible state, and the routes that it uses.
    best_used: int
    top_route: int  # No higher route is in use.
    removed: int  # This and the next three count the entries of their arrays.
    gaps: int
    edited_stops: int
    saved_routes: int


class Gap(Record):
    """Where a string was cut out: in `route`, behind the stop `before`."""

    route: Index
    before: Index


class State(NamedTuple):
    """Everything that the kernels read and write. Single records are arrays of length 1."""

    matrix: Floats | None  # None if routes are so long that costs are computed from `arcs`.
    transposed: Floats | None
    arcs: Arcs | None
    near: Indices  # For each stop itself, then its nearest stops.
    service: Floats
    rules: Records[Rules]
    run: Records[Run]
    totals: Records[Totals]  # The current sums, and those before this iteration.
    stops: Records[Stop]
    routes: Records[Route]
    kept_stops: Records[Stop]  # As they were before this iteration.
    edited_stops: Indices  # The numbers of those that may differ from that.
    saved_routes: Records[Route]
    removed: Indices
    gaps: Records[Gap]
    keys: Floats  # Scratch space for sorting.
    sequence: Indices  # Scratch space for whole routes.
    best: Records[Stop]  # The stops of the cheapest feasible state so far.


def allocated(
    *,
    routes: int,
    near: Indices,
    service: Floats,
    matrix: Floats | None,
    transposed: Floats | None,
    arcs: Arcs | None,
) -> State:
    """A blank state with so many `routes`, for the stops that `near` has rows for."""
    size = len(near)
    state = State(
        matrix=matrix,
        transposed=transposed,
        arcs=arcs,
        near=near,
        service=service,
        rules=zeros(Rules, 1),
        run=zeros(Run, 1),
        totals=zeros(Totals, 2),
        stops=zeros(Stop, size),
        routes=zeros(Route, 1 + routes),
        kept_stops=zeros(Stop, size),
        # An iteration edits a stop at most 3 times to cut, 2 to reconnect and 3 to insert it.
        edited_stops=np.empty(10 * size, Index),
        saved_routes=zeros(Route, 1 + routes),
        removed=np.empty(size, Index),
        gaps=zeros(Gap, size),
        keys=np.empty(size),
        sequence=np.empty(size, Index),
        best=zeros(Stop, size),
    )
    state.stops["index"], state.routes["index"] = np.arange(size), np.arange(1 + routes)
    return state


@step
def cost_from(state: State, stop: Index, other: Index) -> float:
    """The cost from `stop` to `other`."""
    return _cost(state.matrix, state.arcs, stop, other)


@step
def cost_to(state: State, stop: Index, other: Index) -> float:
    """The cost to `stop` from `other`, read from the row of `stop` for the cache's sake."""
    return _cost(state.transposed, state.arcs, stop, other)


@step
def _cost(matrix: Floats | None, arcs: Arcs | None, row: Index, column: Index) -> float:
    # numba settles both tests when it compiles. Deciding at run time would be slower.
    if matrix is not None:
        return matrix[row, column]
    if arcs is not None:
        return arc(arcs, row, column)
    return 0.0
