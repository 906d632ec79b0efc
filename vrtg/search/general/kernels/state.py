"""The state of one annealing run on a general problem: routes as linked lists of records.

A *location* is a row of the matrices: the stops 1 … n, then the depots. Location 0 is where a route
without a depot begins or ends, at no distance from anywhere. A *node* is a link of a route. Node s
is stop s; after the stops come a start and an end for each route, and then the nodes for reloads.

The kernels are compiled in a *basic* form, and in a *full* one for the rules that need `FullData`.
"""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import Int64, Record, Records, UInt32, UInt64
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.search.general.kernels.term_data import KnownRoute, TermData, UserData

#: Node 0 is no node, and route 0 holds the nodes that are in no route.
NONE = NOWHERE = UInt32(0)
#: A literal would be a type of its own to numba, and each step would be compiled once more for it.
ZERO = Int64(0)
NO: Any = np.False_
YES: Any = np.True_
#: The hard rules that a route may violate for a while, each at its own penalty.
#: TIME is the time warp and too long a duration. TERMS are as in `term_data`.
LOAD, TIME, DISTANCE, TERMS = range(RULES := 4)
#: The orders in which removed stops may be inserted, beside a random one.
SORTINGS = 6

Indices: TypeAlias = NDArray[np.uint32]
ByRule: TypeAlias = Annotated[Floats, (float, RULES)]
BySorting: TypeAlias = Annotated[Floats, (float, SORTINGS)]
#: The linehaul and the backhaul load, in the first dimension. The full form has only the former.
TwoLoads: TypeAlias = Annotated[Floats, (float, 2)]


class Visit(Record):
    """A service, which starts within a window."""

    opens: float
    closes: float
    service: float


class Location(Visit):
    """A stop or a depot. Its window reaches from its first opening to its last closing."""

    demand: float  # In the first dimension.
    load_index: UInt32  # Which of its route's two loads the demand adds to.
    release: float
    prize: float  # Of the stop's order.
    reach: float  # If a position beside a neighbour costs more, a farther one may be better.
    alone: float  # No new route for it costs less.
    keys: BySorting
    required: bool
    weight: int  # What it adds to the count of missing orders if its order is left out.
    may_mend: bool  # Whether it is free to leave out, and so is served only for a term's sake.
    is_backhaul: bool
    is_linked: bool  # By a gap in time.
    servable: bool  # False if it is proved that no vehicle can serve its order.
    leader: UInt32  # The first stop of its order, which stands for the order.
    alternative: UInt32  # The next stop of its group.
    partner: UInt32  # The other stop of its shipment.
    first_set: UInt32  # Its range in `FullData.sets_of`.
    last_set: UInt32
    component: UInt32  # The row in `FullData.sets` of all stops that sets link it with, or 0.
    tag: UInt64  # The same random number at both stops of a shipment.
    key: UInt64  # A random number of its own, for the hash of a route.


class Profiled(Record):
    """How a vehicle travels."""

    offset: UInt32  # The first column of its profile in the matrices.
    speed: float  # It counts only where there is no matrix of durations.


class VehicleType(Profiled):
    """Its ranges are in `State.duration_costs` and in the arrays of `FullData`."""

    count: int
    used: int
    capacity: float  # In the first dimension.
    max_duration: float
    max_distance: float
    fixed_cost: float
    distance_cost: float
    time_cost: float
    detour_cost: float  # About the least that a unit of distance adds, with its time.
    first_duration_cost: UInt32
    last_duration_cost: UInt32
    start_opens: float
    start_closes: float
    end_opens: float
    end_closes: float
    start: UInt32
    end: UInt32
    profile: int
    first_reload: int
    last_reload: int


class DurationCost(Record):
    """Each unit of a route's duration past `threshold` costs `rate`."""

    threshold: float
    rate: float


class Node(Visit):
    """A link of a route."""

    route: UInt32
    before: UInt32
    after: UInt32
    location: UInt32
    next_location: UInt32
    index: UInt32
    left_out: UInt32  # On an order's leader: whether the order is not served.
    saved: UInt32  # The last iteration that saved this node.
    distance: float  # To the next node,
    travel: float  # and the time for that.


class Route(Profiled):
    """A vehicle's route, which may be empty."""

    room: TwoLoads  # What it can take without more overload; −inf if empty, inf with reloads.
    detour_cost: float
    distance: float
    load: TwoLoads
    overload: float
    cost: float
    surcharge: float  # These four are as in `RouteCost`.
    hidden_cost: float
    duration: float
    hidden_duration: float
    time_cost: float
    waiting: float  # By segments. This and the next are only known if `Run.has_time_costs`.
    spare_time: float  # The driving and service that it can take without more excess.
    excess: ByRule  # Each with its fixed part, and then 1 + `multiplier` times.
    multiplier: float
    index: UInt32
    start: UInt32  # Its end is the next node.
    vehicle_type: int
    size: int
    in_use: bool
    trips_known: bool  # Whether `update_trips` has run since its last change.
    starts_known: bool  # Whether `State.starts` has those of its stops.
    is_settled: bool  # Whether its cost allows for the times of the stops that it is linked with.
    saved: UInt32


class StoredDuration(Record):
    """A `DurationSegment`, if it is `known`."""

    duration: float
    time_warp: float
    earliest: float
    latest: float
    known: bool


class StoredLoad(Record):
    """A `LoadSegment`."""

    delivery: float
    pickup: float
    peak: float


class TripNode(Record):
    """What a node knows of its trip. *Before* includes the node, and *after* does not."""

    depot: UInt32  # The node at which the trip begins.
    tried: int  # The last search for a position that tried the one behind this node.
    seen: int  # The last evaluation whose route had this node.
    release_before: float
    release_after: float
    open_shipments: UInt64  # The exclusive or of the tags before; 0 if none is on board.
    overload: float  # Of the whole trip, at its depot's node.


class Retimed(Record):
    """A route in a trial of what an insertion does to linked routes."""

    is_waiting: bool
    trial: int  # The last one that has evaluated it,
    delta: float  # and what it then added.


class StopSet(Record):
    """A range in `FullData.members`."""

    first: UInt32
    last: UInt32
    seen: int  # The last evaluation that counted it.


class Member(Record):
    """A stop of a set."""

    stop: UInt32
    demand: float  # 0 if a plan can do without the stop.


class Totals(Record):
    """Sums over all routes and all orders that are left out."""

    cost: float
    prizes: float
    excess: ByRule
    violated: Annotated[Ints, (int, RULES)]
    missing: int  # Required orders, by their weights.
    left_out: int
    used: int


class Insertion(Record):
    """Of `stop` behind the node `tail`, or else in a new route of the `vehicle_type`."""

    delta: float
    detour: float
    stop: UInt32
    tail: UInt32
    delivery_tail: UInt32  # What a shipment's delivery follows.
    depot: UInt32  # The location of a new reload beside the stop, or NONE.
    reload_first: bool
    vehicle_type: int


class Gap(Record):
    """Where a string was cut out: between these nodes."""

    before: UInt32
    after: UInt32


class Removed(Record):
    """An order that waits to be inserted."""

    key: float
    leader: UInt32


class Listed(Record):
    """A row for each stop and reload of each route, until one has the route −1."""

    route: int
    vehicle_type: int
    location: int
    cost: float  # A route's first row has its cost.
    duration: float  # Of the route.
    start: float  # Of the service, if `Run.lists_starts`.


class Run(Record):
    """The single values of a run."""

    # What is fixed.
    stops: int
    unservable: int  # Required orders.
    timed: bool  # Whether times bear on cost or feasibility.
    is_restricted: bool  # Whether any stop is closed to any vehicle type.
    reversible: bool  # Whether a route is as good backwards.
    may_reload: bool
    has_releases: bool
    has_time_costs: bool
    has_sets: bool
    has_gaps: bool
    put_off_rate: float  # The share of iterations that try another time for a linked stop,
    time_step: float  # and the size of a small change of it.
    has_terms: bool  # Ours, or a user's.
    terms_address: int  # Of ours, or 0.
    lists_starts: bool  # Whether the evaluation of a plan is to get the times of its stops.
    needs_loads: bool  # Whether a term reads them.
    salt: UInt64  # Tells the known routes of this problem from those of others.
    lazy_rate: float
    balance: float  # The cost of a unit of the longest duration.
    softness_per_heat: float
    time_per_distance: float  # At least about so much of a detour shows in the duration.
    segments_are_exact: bool  # If not, they give a lower bound, and `evaluate_route` decides.
    last_rule: int  # No route can violate a later one.
    forbidden: float  # Only a forbidden arc is longer.
    fixed_excess: ByRule  # Added to any excess, so that a tiny one is not nearly free.
    missing_cost: float
    blink: float  # The probability of overlooking a position.
    unpruned_rate: float  # The probability that an iteration trusts no bound.
    exchanges: int  # So many stops look for one after each ruin.
    sortings: BySorting  # Their shares, summed up.
    penalty_units: ByRule
    penalty_step: float  # The factor by which a penalty moves at each update.
    far: float  # With a larger budget than this, a required stop tries every position.
    # What changes.
    random: UInt64
    iteration: UInt32
    penalties: ByRule
    prize_factor: float
    slack: float  # By how much a bound on an insertion by its detour may be too high,
    doubt: float  # and one by segments.
    is_lazy: bool  # Whether this iteration takes terms to stay as they are, until its end.
    is_hopeful: bool  # Whether this iteration expects that insertions may lower a user's terms.
    hope: float  # The share of the last ruins that have raised these.
    level: float  # As in `balance`.
    softness: float
    allowance: float  # By how much the delta may pass its threshold on the way.
    opens_trip: bool  # Whether this search for a position takes only a new trip.
    adds_reloads: bool  # Whether this iteration may insert a reload with any stop.
    reserved: float  # The demand that must follow the stop to be inserted onto its route.
    searches: int  # For a position, so far.
    evaluations: int  # With same-route sets, so far.
    next_update: int  # Of the penalties.
    top_route: int  # No higher route is in use.
    top_reload: int  # No reload uses this node or a higher one.
    best_cost: float
    best_missing: int
    best_used: int
    trials: int  # Of insertions among linked routes, so far.
    # These count the entries of their arrays.
    waiting: int
    removed: int
    gaps: int
    saved_nodes: int
    saved_routes: int


class FullData(NamedTuple):
    """What only the full form of the kernels needs."""

    reloads: Indices  # The locations of depots.
    loads: Records[StoredLoad]  # At [dimension, location].
    capacities: Floats  # At [dimension, vehicle type].
    load_weights: Floats  # What a unit of overload counts in each dimension.
    sets: Records[StopSet]  # Row 0 is empty. Then the same-route sets, and then their components.
    members: Records[Member]
    sets_of: Indices  # Rows of `sets`, stop by stop.
    # What `update_trips` works out, by node.
    trips: Records[TripNode]
    loads_before: Records[StoredLoad]  # At [dimension, node].
    loads_after: Records[StoredLoad]
    # Scratch space.
    earlier_ready: Floats  # Two copies of `TermData.ready`: before this iteration, and this trial.
    retimed: Records[Retimed]  # By route.
    waiting: Indices  # The routes that are to be timed anew, in turn.
    carried: Records[StoredLoad]  # By dimension.
    candidate: Records[Insertion]
    best_cost: Floats  # The `RouteCost` that the best insertion so far leads to.


class State(NamedTuple):
    """Everything that the kernels read and write. Single records are arrays of length 1."""

    #: At [tail, offset + head], so with the profiles side by side. None if `arcs` compute them.
    matrix: Floats | None
    transposed: Floats | None  # At [head, offset + tail].
    durations: Floats  # Like `matrix`, or empty.
    arcs: Arcs | None
    #: `FullData`, or None in the basic form. numba leaves out a branch only if it tests an argument
    #: for None, so a step that tells the forms apart takes this as one.
    full: FullData
    terms: TermData
    user: UserData
    known: Records[KnownRoute]
    deliveries: Floats  # At [location, dimension]: what a visit brings from the depot,
    changes: Floats  # and what it adds to the load.
    near: Indices  # For each stop itself, then its nearest stops.
    beside: Indices  # For each stop, 2 × a stop to follow, or 2 × a stop to precede + 1.
    locations: Records[Location]
    allowed: Bools  # At [location, vehicle type].
    vehicle_types: Records[VehicleType]
    duration_costs: Records[DurationCost]
    run: Records[Run]
    totals: Records[Totals]  # The current ones, and those before this iteration.
    nodes: Records[Node]
    routes: Records[Route]
    prefixes: Records[StoredDuration]  # By node: of its route up to it,
    suffixes: Records[StoredDuration]  # and from it on.
    saved_nodes: Records[Node]
    saved_routes: Records[Route]
    removed: Records[Removed]
    gaps: Records[Gap]
    insertions: Records[Insertion]  # The best so far, then the candidates.
    sequence: Indices  # Scratch space for whole routes,
    legs: Floats  # and for the distance and the time to each of their nodes.
    travels: Floats
    starts: Floats  # By location.
    best: Records[Listed]  # The best feasible routes.


@step
def distance_from(state: State, vehicle: Profiled, location: int, other: int) -> float:
    """The distance from `location` to `other`."""
    return entry_of(state.matrix, state.arcs, location, vehicle.offset + other)


@step
def distance_to(state: State, vehicle: Profiled, location: int, other: int) -> float:
    """The distance to `location` from `other`, read from the former's row for the cache's sake."""
    return entry_of(state.transposed, state.arcs, location, vehicle.offset + other)


@step
def travel_time(state: State, vehicle: Profiled, tail: int, head: int, distance: float) -> float:
    """The time from `tail` to `head`, which are `distance` apart."""
    if len(state.durations):
        return state.durations[tail, vehicle.offset + head]
    return distance / vehicle.speed


@step
def added_driving(
    state: State, vehicle: Profiled, tail: Node, stop: int, legs: tuple[float, float]
) -> float:
    """The time of the detour to `stop` behind `tail`, whose two `legs` have these distances."""
    inward = travel_time(state, vehicle, tail.location, stop, legs[0])
    return inward + travel_time(state, vehicle, stop, tail.next_location, legs[1]) - tail.travel


@step
def travels_alike(vehicle: Profiled, other: Profiled) -> bool:
    """Whether the two have the same distances and times."""
    return vehicle.offset == other.offset and vehicle.speed == other.speed


@step
def entry_of(matrix: Floats | None, arcs: Arcs | None, row: int, column: int) -> float:
    """Of `matrix`, or else computed from `arcs`."""
    if matrix is not None:
        return matrix[row, column]
    if arcs is not None:
        return _computed(arcs, row, UInt32(column))
    return 0.0


@routine
def _computed(arcs: Arcs, row: int, column: int) -> float:
    return arc(arcs, row, column) if row and column else 0.0


@step
def vehicle_of(state: State, route: Route) -> VehicleType:
    """The type that drives `route`."""
    return state.vehicle_types[UInt64(route.vehicle_type)]


@step
def may_serve(state: State, route: Route, stop: int) -> bool:
    """Whether the vehicle of `route` may go to `stop`."""
    return not state.run[0].is_restricted or state.allowed[stop, UInt32(route.vehicle_type)]


@step
def is_stop(state: State, node: int) -> bool:
    """Whether a node or a location other than 0 is a stop, and not a depot."""
    return node <= state.run[0].stops


@step
def is_in_use(run: Run, rule: int) -> bool:
    """Whether a route may violate `rule`. For the load, the compiler leaves out the test."""
    return rule == LOAD or rule <= run.last_rule
