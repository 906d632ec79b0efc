"""What is known of a whole route beyond its segments, and the tables that its terms read.

A *term* is a cost or a violation that needs the whole route. Ours are in `general/terms`, and are
compiled apart from the annealing kernels, as are the functions of a user's own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.records import Record, Records, UInt32, UInt64
from vrtg.model.arrays import Floats, Ints


class PathNode(Record):
    """A position of the route under evaluation, from its start to its end."""

    location: UInt32
    distance: float  # From the position before,
    least_travel: float  # and the time for that in the lightest traffic.
    service: float
    opens: float
    closes: float
    start: float
    # Only our terms fill in these.
    travel: float
    margin: float  # By so much each of its windows closes sooner on this route.
    not_before: float  # As the gaps to other stops demand.
    ready: float  # As in `TermData.ready`.
    riders: int  # The shipments with a limit on their ride that are on board on the way here.


class RouteTerms(Record):
    """The duration segment of the route, which terms may correct, and what else they add."""

    duration: float
    time_warp: float
    earliest: float
    latest: float
    cost: float
    violation: float
    # What is fixed.
    stops: int
    has_several_windows: bool
    has_rides: bool
    has_gaps: bool
    has_early_costs: bool
    needs_starts: bool
    needs_timetable: bool  # Whether more than the duration depends on the schedule.
    # These count evaluations, and the entries of `TermData.choices`.
    evaluations: int
    choices: int


class StopTerms(Record):
    """Of a location. Its ranges are in `TermData`."""

    due: float
    late_cost: float
    preferred: float
    early_cost: float
    setup: float
    finishes: bool  # Whether its service also ends within its window.
    max_ride: float  # At both stops of a shipment.
    partner: UInt32
    is_pickup: bool
    first_rank: UInt32  # From 1 on, its rank among the first stops of a vehicle type.
    first_window: UInt32
    last_window: UInt32  # Within the range.
    first_link: UInt32
    last_link: UInt32
    first_membership: UInt32
    last_membership: UInt32
    task: UInt32  # Its latest one.


class VehicleTerms(Record):
    """Of a vehicle type. Its ranges are in `TermData`."""

    duration_counts: bool  # Whether a route's duration has a cost or a limit.
    duration_rate: float  # About what a unit of it costs.
    max_duration: float
    max_stops: float
    max_driving: float
    driving_cost: float
    service_cost: float
    rest_after: float
    rest_duration: float
    rest_counts_service: bool
    breaks: int
    has_road_breaks: bool
    first_break_window: int
    last_break_window: int
    first_break_set: int
    first_period: int
    last_period: int


class VisitTerms(Record):
    """Of a stop that a certain vehicle type serves."""

    service: float
    cost: float


class BreakWindow(Record):
    """One window of a break."""

    bit: int
    opens: float
    closes: float
    duration: float
    on_the_road: bool
    limits_load: bool


class BreakSet(Record):
    """Some breaks of a vehicle type."""

    size: int
    over: float  # When they are over at the earliest,
    others_due: float  # and when the others must begin at the latest.


class Period(Record):
    """From `since` on, a leg takes `scale` times its entry in a matrix, or else its least time."""

    since: float
    scale: float
    matrix: int  # Or −1.


class Link(Record):
    """A stop starts at least `lag` after the `other`, and that at least `other_lag` after it."""

    other: UInt32
    lag: float
    other_lag: float


#: What a set of stops asks of a route.
APART, IN_ORDER, IN_A_ROW = range(3)


class Membership(Record):
    """Of a stop in a row of `TermData.sequences`."""

    row: UInt32
    rank: int


class Sequencing(Record):
    """A set of stops, and the last of them that an evaluation has met."""

    asks: int
    evaluation: int
    position: int
    rank: int


class Label(Record):
    """One way to get to a position: its duration segment, and what else tells it from others."""

    duration: float
    time_warp: float
    earliest: float
    latest: float
    breaks: int  # Those that it has taken, as bits.
    worked: float  # What counts toward the next rest.
    cost: float  # Of lateness.
    choice: int  # Its last.


#: When a choice takes effect: before the drive to its position, after it, or as a service's window.
BEFORE_DRIVE, AFTER_DRIVE, WINDOW = range(3)


class Choice(Record):
    """A break, a rest or a window that a label has chosen. Row 0 is none."""

    before: int
    position: int
    slot: int
    opens: float
    closes: float
    duration: float


class Task(Record):
    """A service, a break or a rest in a route's timetable."""

    position: int  # Of the drive that leads to it, or 0 if none does.
    location: UInt32  # Of a service, or 0.
    served: int  # The position of that service.
    travel: float
    duration: float
    opens: float
    closes: float
    not_before: float
    busy: float  # The time up to here without waiting.
    arrival: float
    start: float  # At the earliest,
    latest: float  # and at the latest.
    not_after: float


class Point(Record):
    """A route that begins at `begin` has got this far at `now`, at a `cost` for lateness."""

    begin: float
    now: float
    cost: float


class TermData(NamedTuple):
    """What our terms read and write. It has the same types in all forms of the kernels."""

    route: Records[RouteTerms]
    path: Records[PathNode]
    loads: Floats  # At [position, dimension]: on board on the way to the next, if it is needed.
    stops: Records[StopTerms]
    vehicles: Records[VehicleTerms]
    visits: Records[VisitTerms]  # At [location, vehicle type], or empty.
    windows: Floats  # Rows of opening and closing.
    break_windows: Records[BreakWindow]
    break_loads: Floats  # At [row of `break_windows`, dimension], the most on board.
    break_sets: Records[BreakSet]  # For each vehicle type, a row for each set of its breaks.
    periods: Records[Period]
    period_times: Floats  # At [matrix, tail, head].
    links: Records[Link]
    #: By location, when a stop could start if it did not wait for its links; −inf if not served.
    #: A second half has the time until which the search puts each stop off.
    ready: Floats
    memberships: Records[Membership]
    sequences: Records[Sequencing]
    # Scratch space.
    labels: Any  # Two rows of `Label`.
    choices: Records[Choice]
    tasks: Records[Task]
    points: Records[Point]


class UserFunction(Record):
    """A rule of the user's own."""

    address: int  # Of its compiled form, or 0.
    is_cost: bool
    weight: float  # What a unit of a constraint's value counts.


class UserCall(Record):
    """The addresses that a call needs: of Python's entry, and of the arrays of `UserData`."""

    python: int
    nodes: int
    legs: int
    loads: int
    starts: int
    stops: int
    fleet: int
    has_failed: bool


class UserData(NamedTuple):
    """The functions of a user's own, and the arrays in which they are shown a route."""

    functions: Records[UserFunction]
    call: Records[UserCall]
    #: By location: its node in the instance, and its data in words.
    node_at: Ints
    data_at: NDArray[np.uint64]
    nodes: Ints
    legs: Floats
    loads: Floats
    starts: Floats
    stops: NDArray[np.uint64]


class KnownRoute(Record):
    """An evaluation with terms, in a hash table that outlives its job. It fills a cache line."""

    key: UInt64
    distance: float
    overload: float
    duration: float
    time_warp: float
    cost: float
    violation: float
    hidden_duration: float  # As in `RouteCost`.
