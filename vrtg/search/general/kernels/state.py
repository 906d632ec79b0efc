"""The state of one annealing run on a day: routes as linked lists, in arrays of records.

A *place* is a row of the matrices: the stops 1 … n, then the depots. Place 0 is where an open route
ends, at no distance from anywhere. A *node* is a link of a route. Node s is stop s; after the stops
come a start and an end for each route, and then the nodes that reloads may use.
"""

from typing import Any, NamedTuple

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.model.arcs import Arcs, arc

#: Unsigned, so that numba leaves out its test for negative indices.
Index: Any = np.uint32
#: Node 0 is no node, and route 0 holds the nodes that are in no route.
NONE = NOWHERE = Index(0)
#: A plain 0 would be a type of its own to numba, and each step would be compiled once more for it.
ZERO: Any = np.int64(0)
NO: Any = np.False_
#: The two kinds of excess, each with its own penalty. Too long a distance counts as time.
LOAD, TIME = 0, 1
#: The orders in which removed stops may be inserted, beside a random one.
SORTINGS = 6


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


PLACE = _record(
    opens=float,  # Of the first window,
    closes=float,  # and of the last.
    service=float,
    demand=float,  # In the first measure.
    hold=Index,  # Which of its route's two loads the demand adds to.
    pickup=float,
    release=float,
    prize=float,  # Of the stop's order. That of a required one is what the search pays for it.
    reach=float,  # If a place beside a neighbour costs more, a farther one may be better.
    alone=float,  # No new route for it costs less.
    keys=(float, SORTINGS),
    required=bool,
    is_backhaul=bool,  # Whether it picks up, on a day whose deliveries come first.
    servable=bool,  # False if it is proved that no vehicle can serve its order.
    leader=Index,  # The first stop of its order, which stands for the order.
    alternative=Index,  # The next stop of its group.
    partner=Index,  # The other stop of its shipment.
    first_window=Index,
    last_window=Index,
    tag=np.uint64,  # The same random number at both stops of a shipment.
)
#: A kind of vehicle.
KIND = _record(
    count=int,
    used=int,
    capacity=float,  # In the first measure.
    max_duration=float,
    max_distance=float,
    fixed_cost=float,
    distance_cost=float,
    time_cost=float,
    start_opens=float,
    start_closes=float,
    end_opens=float,
    end_closes=float,
    start=Index,
    end=Index,
    first_break=int,
    last_break=int,
    first_break_set=int,
    first_reload=int,
    last_reload=int,
)
NODE = _record(
    route=Index,
    before=Index,
    after=Index,
    place=Index,
    next_place=Index,
    index=Index,
    left_out=Index,  # On an order's leader: whether the order is not served.
    saved=Index,  # The last iteration that saved this node.
    distance=float,  # To the next node,
    travel=float,  # and the time for that.
    opens=float,
    closes=float,
    service=float,
)
ROUTE = _record(
    room=(float, 2),  # What it can take without more overload; −inf if empty, inf with reloads.
    distance_cost=float,
    distance=float,
    load=(float, 2),  # The second is that of backhauls, if routes are not walked.
    overload=float,
    cost=float,
    excess=(float, 2),
    index=Index,
    start=Index,  # Its end is the next node.
    kind=int,
    size=int,
    in_use=bool,
    surveyed=bool,  # Whether what `trips.survey` knows of it is up to date.
    saved=Index,
)
#: The times of a part of a route, as Vidal et al. (2013) sum them up.
SUMMARY = _record(duration=float, lateness=float, earliest=float, latest=float, known=bool)
#: Sums over all routes and all orders that are left out.
TOTALS = _record(
    cost=float,
    prizes=float,
    excess=(float, 2),
    violated=(int, 2),
    missing=int,  # Required orders.
    left_out=int,
    used=int,
)
#: A place to insert at: behind `tail`, or else in a new route of the `kind`.
CHOICE = _record(
    rise=float,
    detour=float,
    stop=Index,
    tail=Index,
    second_tail=Index,  # What a shipment's delivery follows.
    depot=Index,  # The place of a new reload beside the stop, or NONE.
    reload_first=bool,
    kind=int,
)
#: Where a string was cut out: between these nodes.
GAP = _record(before=Index, after=Index)
#: A row for each stop and reload of each route, until one has the route −1.
LISTED = _record(route=int, kind=int, place=int, cost=float)  # A route's first row has its cost.
RUN = _record(
    # What is fixed.
    stops=int,
    unservable=int,  # Required orders.
    timed=bool,  # Whether times bear on cost or feasibility.
    skilled=bool,  # Whether any place is closed to any vehicle.
    reversible=bool,  # Whether a route is as good backwards.
    may_reload=bool,
    has_choices=bool,  # Whether any stop has several windows.
    speed=float,
    forbidden=float,  # Only a forbidden arc is longer.
    tolls=(float, 2),  # Added to any excess, so that a tiny one is not nearly free.
    missing_cost=float,
    blink=float,  # The probability of overlooking a place.
    patience=float,  # The probability that an iteration trusts no bound.
    sortings=(float, SORTINGS),  # Their shares, summed up.
    penalty_units=(float, 2),
    penalty_step=float,  # The factor by which a penalty moves at each look.
    far=float,  # With a larger budget than this, a required stop looks at every place.
    # What changes.
    random=np.uint64,
    iteration=Index,
    penalties=(float, 2),
    prize_factor=float,
    slack=float,  # By how much a bound on an insertion may be too high.
    allowance=float,  # By how much the rise may pass its threshold on the way.
    opens_trip=bool,  # Whether this search for a place takes only a new trip.
    splits_trips=bool,  # Whether this iteration may put a reload between two stops.
    searches=int,  # For a place, so far.
    next_look=int,
    top_route=int,  # No higher route is in use.
    top_reload=int,  # No reload uses this node or a higher one.
    best_cost=float,
    best_missing=int,
    best_used=int,
    # These count the entries of their arrays.
    removed=int,
    gaps=int,
    saved_nodes=int,
    saved_routes=int,
)


class Extras(NamedTuple):
    """The data of the rules that summaries cannot price exactly, so that a route is walked."""

    windows: Any  # Rows of opening and closing.
    breaks: Any  # Rows of opening, closing and duration.
    break_sets: Any  # For each kind, a row for each set of its breaks.
    reloads: Any  # The places of depots.
    loads: Any  # At [measure, place]: its demand, and how the visit changes what is on board.
    capacities: Any  # At [measure, kind], and in the last column what a unit of excess counts.
    labels: Any  # Scratch space for `timetable`.
    trips: Any  # By node, what `trips.survey` found.


class State(NamedTuple):
    """Everything that the kernels read and write. Single records are arrays of length 1."""

    matrix: Any  # None if distances are computed from `arcs`.
    transposed: Any
    durations: Any
    arcs: Arcs | None
    #: Extras, or None, for which numba compiles none of their rules. A routine reads them from
    #: here, as an argument would be copied word by word.
    extras: Any
    near: Any  # For each stop itself, then its nearest stops.
    beside: Any  # For each stop, 2 × a stop to follow, or 2 × a stop to precede + 1.
    places: Any
    allowed: Any  # At [place, kind].
    kinds: Any
    run: Any
    totals: Any  # The current sums, and those before this iteration.
    nodes: Any
    routes: Any
    summaries: Any  # At [node, side]: of its route up to it, and from it on.
    saved_nodes: Any
    saved_routes: Any
    removed: Any  # The leaders of the orders to insert, each with its key for sorting.
    gaps: Any
    choices: Any  # The best so far, then the candidates.
    sequence: Any  # Scratch space for whole routes,
    travels: Any  # and for the drive to each of their nodes.
    best: Any  # The best feasible routes, listed.


@step
def distance_from(state: State, place: Any, other: Any) -> float:
    """The distance from `place` to `other`."""
    return entry_of(state.matrix, state.arcs, place, other)


@step
def distance_to(state: State, place: Any, other: Any) -> float:
    """The distance to `place` from `other`, read from the row of `place` for the cache's sake."""
    return entry_of(state.transposed, state.arcs, place, other)


@step
def travel_time(state: State, tail: Any, head: Any, distance: float) -> float:
    """The time from `tail` to `head`, which are `distance` apart."""
    if len(state.durations):
        return state.durations[tail, head]
    return distance / state.run[0].speed


@step
def entry_of(matrix: Any, arcs: Any, row: Any, column: Any) -> float:
    """Of `matrix`, or else computed from `arcs`."""
    if matrix is not None:
        return matrix[row, column]
    if arcs is not None:
        return _computed(arcs, row, column)
    return 0.0


@routine
def _computed(arcs: Any, row: Any, column: Any) -> float:
    return arc(arcs, row, column) if column else 0.0


@step
def may_serve(state: State, route: Any, stop: Any) -> bool:
    """Whether the vehicle of `route` may go to `stop`."""
    return not state.run[0].skilled or state.allowed[stop, Index(route.kind)]


@step
def overload_of(kind: Any, load: float, other_load: float) -> float:
    """Each of a route's two loads has the whole vehicle in its turn."""
    over, other = load - kind.capacity, other_load - kind.capacity
    return (over if over > 0 else 0.0) + (other if other > 0 else 0.0)


@step
def is_stop(state: State, node: Any) -> bool:
    """Whether a node or a place other than 0 is a stop, and not a depot."""
    return node <= state.run[0].stops
