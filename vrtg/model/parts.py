"""The parts that `Instance.build` takes: stops, depots, vehicles, pauses, shipments and rules.

Times are numbers from 0 on, in the unit of the travel times; messages and files for people read
them as minutes after midnight. `vrtg.rules` has the meaning of each field.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, brief, real_number, show
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.fields import (
    ALWAYS,
    CAPACITY,
    COST,
    COST_OF_TIME,
    COSTS_BY_NAME,
    COUNT,
    DATA,
    DESCRIPTIVE,
    DISTANCE_LIMIT,
    DURATION,
    DURATION_LIMIT,
    DURATIONS_BY_NAME,
    FACTOR,
    LOAD,
    NAME,
    NAME_OR_NONE,
    NAMES,
    NOTHING_NAMED,
    PRIORITY,
    RELATED,
    SCHEDULED_LIMIT,
    SEQUENCE,
    TIME,
    TRUTH,
    WINDOW,
    WINDOW_OR_WINDOWS,
    WINDOWS,
    FieldKind,
    Load,
    Window,
    about,
    all_of,
    checked,
    checked_fields,
    kind_of,
    one_of,
    part_of,
)
from vrtg.model.wording import clock_time, listed

#: The scheduler tries a vehicle's breaks in every order.
MAX_BREAKS = 8


def _normalise(part: Any, who: str) -> None:
    with about(who):
        for row in checked_fields(part.__class__):
            if (value := getattr(part, row.name)) is not row.default:
                object.__setattr__(part, row.name, kind_of(row).check(value, row.name))


def _shown(part: Any) -> str:
    """The call that makes `part`, without the arguments that have their defaults."""
    given = [(row, getattr(part, row.name)) for row in fields(part)]
    words = [
        repr(value) if row.default is MISSING or row.name == "at" else f"{row.name}={value!r}"
        for row, value in given
        if value is not row.default and not (isinstance(value, str) and value == row.default)
    ]
    return f"{type(part).__name__}({', '.join(words)})"


@dataclass(frozen=True, repr=False)
class Stop:
    """A location to serve. `at` is (x, y), (longitude, latitude) or a graph's node; see `Travel`.

    Args:
        demand: What is brought from the depot: a number, or one for each load dimension.
        pickup: What is taken home to the depot.
        service: How long the visit takes.
        windows: Pairs of times. The service starts within one of them; a vehicle may wait.
        release: The trip that serves the stop begins no sooner.
        skills: Names. The vehicle needs all of them.
        prize: What it costs to leave the stop out. Without a prize it is required.
        group: A name. Exactly one stop of a group is served.
        due, late_cost: Each unit of time by which the service starts after the first costs the
            second. `preferred` and `early_cost` are the same for a start that is sooner.
        finish_within_window: The service also ends within its window.
        setup: Added to the service, unless the vehicle was at the same place just before.
        vehicles, service_by, vehicle_costs: By the names of vehicle types: the only ones that may
            serve it, their own service times, and what it costs if they serve it.
        priority: If not all can be served, a plan serves the highest sum of these.
        data: Numbers, truth values or text by name, for rules of your own.

    Raises InputError, with the stop's id, for a value that makes no sense.

    >>> Stop("bakery", (2, 6), demand=4, windows=[(480, 540)])
    Stop('bakery', (2, 6), demand=4.0, windows=((480.0, 540.0),))
    """

    id: Hashable = checked(NAME, names="location", feature=None)
    at: Any = field(default=None, metadata=DESCRIPTIVE)
    _: KW_ONLY
    demand: Load = checked(LOAD, 0, feature=None)
    pickup: Load = checked(LOAD, 0, feature="pickups")
    service: float = checked(DURATION, 0, feature=None)
    windows: Sequence[Window] = checked(WINDOWS, (), feature="time windows")
    release: float = checked(TIME, 0, feature="release times")
    skills: Sequence[Hashable] = checked(NAMES, (), names="skill")
    prize: float | None = checked(COST, None, feature="prizes")
    group: Hashable | None = checked(NAME, None, names="group", feature="groups")
    due: float | None = checked(TIME, None, feature="soft times")
    late_cost: float | None = checked(COST_OF_TIME, None, feature="soft times")
    preferred: float | None = checked(TIME, None, feature="soft times")
    early_cost: float | None = checked(COST_OF_TIME, None, feature="soft times")
    finish_within_window: bool = checked(TRUTH, False, feature="services that end in time")
    setup: float = checked(DURATION, 0, feature="setup times")
    vehicles: Sequence[Hashable] = checked(NAMES, (), names="vehicle", feature="named vehicles")
    service_by: Mapping[Any, float] = checked(
        DURATIONS_BY_NAME, NOTHING_NAMED, names="vehicle", feature="service times by vehicle"
    )
    vehicle_costs: Mapping[Any, float] = checked(
        COSTS_BY_NAME, NOTHING_NAMED, names="vehicle", feature="costs by vehicle"
    )
    priority: int = checked(PRIORITY, 0, feature="priorities")
    data: Mapping[str, Any] = checked(DATA, NOTHING_NAMED, **DESCRIPTIVE)

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, who := f"stop {self.id!r}")
        for pair in ("due", "late_cost"), ("preferred", "early_cost"):
            time, cost = (getattr(self, name) for name in pair)
            if (time is None and cost) or (cost is None and time is not None):
                given, lacking = pair if cost is None else pair[::-1]
                raise InputError(f"{who} has {given}, but no {lacking}; give both or neither")
        _check_priority(self, who)


def _check_priority(order: Stop | Shipment, who: str) -> None:
    if order.priority and order.prize is not None:
        raise InputError(
            f"{who} has a priority and a prize; the first is for a required order, and the second "
            "makes it optional, so give only one"
        )


@dataclass(frozen=True, repr=False)
class Depot:
    """A location where routes begin, end or reload.

    Each trip begins with the depot's `service`, which starts within its `window`. A route that
    ends here ends within that window too. Raises InputError for a value that makes no sense.

    >>> Depot("yard", (0, 0), window=(420, 1080), service=15)
    Depot('yard', (0, 0), window=(420.0, 1080.0), service=15.0)
    """

    id: Hashable = checked(NAME, names="location", feature=None)
    at: Any = field(default=None, metadata=DESCRIPTIVE)
    _: KW_ONLY
    window: Window | None = checked(WINDOW, None, feature="shifts or depot hours")
    service: float = checked(DURATION, 0, feature=None)

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, f"depot {self.id!r}")


@dataclass(frozen=True, repr=False)
class Break:
    """A pause of `duration` that starts within `window`, or within one of a list of windows.

    It is taken at a stop or depot, before or after the service there; with `on_the_road` it may
    also interrupt a drive. At most `max_load` is then on board. It may instead lie between the
    shift's start and the route's begin, or after the route's end, and then does not count toward
    the route's duration. Raises InputError for a value that makes no sense.

    >>> Break(30, (690, 780))
    Break(30.0, (690.0, 780.0))
    """

    duration: float = checked(DURATION, feature=None)
    window: Any = checked(WINDOW_OR_WINDOWS, feature=None)
    _: KW_ONLY
    on_the_road: bool = checked(TRUTH, False, feature="breaks on the road")
    max_load: Load | None = checked(CAPACITY, None, feature="breaks with a limit on load")

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, "a break")

    @property
    def _windows(self) -> tuple[Window, ...]:
        """All of them, in order."""
        return self.window if isinstance(self.window[0], tuple) else (self.window,)


@dataclass(frozen=True, repr=False)
class Rest:
    """A pause of `duration`, taken as often as needed: at most `after` lies between two of them.

    `counting` says of what: "driving", or "work", which is driving and service. A rest lies
    anywhere but within a service, also on the road. Neither waiting nor a `Break` is a rest.
    Raises InputError for a value that makes no sense.

    >>> Rest(45, after=270)
    Rest(45.0, 270.0)
    """

    duration: float = checked(DURATION, feature=None)
    after: float = checked(DURATION._replace(check=real_number), feature=None)
    counting: str = checked(FieldKind(one_of("driving", "work")), "driving", feature=None)

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, "a rest")


@dataclass(frozen=True, repr=False)
class Vehicle:
    """A vehicle type. Each of the `count` vehicles drives at most one route; None is no limit.

    Args:
        capacity: A number, or one for each load dimension.
        start: A depot's id; by default the first. With None the route begins at its first stop.
        end: A depot's id; by default `start`. With None the route ends at its last stop.
        shift: The route begins and ends within this pair of times.
        max_duration: From begin to end, with waiting, service and breaks.
        max_distance: Of the whole route.
        fixed_cost, distance_cost, time_cost: A route costs the first, plus the second for each
            unit of distance, plus the third for each unit of duration.
        skills: Names that stops may ask for.
        reloads: The ids of the depots at which it may end one trip and begin the next.
        breaks: Each is taken once.
        regular_duration, overtime_cost: Each unit of duration past the first costs the second,
            on top of `time_cost`.
        profile: A name among the `profiles` of the instance, whose travel it has.
        speed_factor: Its travel times are divided by this.
        max_stops, max_driving: At most so many stops, and so much time at the wheel.
        driving_cost, service_cost: For each unit of time at the wheel, and of service.
        rest: How long it may go on without one.
        first_stops: Ids. Its route begins with these, in this order. It needs the `count` 1.
        data: Numbers, truth values or text by name, for rules of your own.

    Raises InputError, with the vehicle's name, for a value that makes no sense.

    >>> Vehicle("van", count=2, capacity=(800, 6.5), end=None)
    Vehicle('van', count=2, capacity=(800.0, 6.5), end=None)
    """

    name: Hashable = checked(NAME, **DESCRIPTIVE)
    _: KW_ONLY
    count: int | None = checked(COUNT, None, feature=None)
    capacity: Load | None = checked(CAPACITY, None, feature=None)
    start: Any = checked(NAME_OR_NONE, ..., names="location", feature=None)
    end: Any = checked(NAME_OR_NONE, ..., names="location", feature=None)
    shift: Window | None = checked(WINDOW, None, feature="shifts or depot hours")
    max_duration: float | None = checked(DURATION_LIMIT, None, feature=None)
    max_distance: float | None = checked(DISTANCE_LIMIT, None, feature=None)
    fixed_cost: float = checked(COST, 0, feature="vehicle costs")
    distance_cost: float = checked(COST, 1, feature="vehicle costs")
    time_cost: float = checked(COST_OF_TIME, 0, feature="vehicle costs")
    skills: Sequence[Hashable] = checked(NAMES, (), names="skill", feature=None)
    reloads: Sequence[Hashable] = checked(NAMES, (), names="location")
    breaks: Sequence[Break] = checked(FieldKind(all_of(Break), part=Break), ())
    regular_duration: float | None = checked(
        DURATION_LIMIT, None, feature="overtime", headers="regular(hours|time)"
    )
    overtime_cost: float = checked(
        COST_OF_TIME, 0, feature="overtime", headers="overtime(extra|surcharge|premium)"
    )
    profile: Hashable | None = checked(NAME, None, names="profile", feature="travel profiles")
    speed_factor: float = checked(FACTOR, 1, feature="speed factors")
    max_stops: int | None = checked(COUNT, None, feature="limits on stops")
    max_driving: float | None = checked(DURATION_LIMIT, None, feature="limits on driving")
    driving_cost: float = checked(COST_OF_TIME, 0, feature="costs of driving")
    service_cost: float = checked(COST_OF_TIME, 0, feature="costs of service")
    rest: Rest | None = checked(FieldKind(part_of(Rest), part=Rest), None, feature="rests")
    first_stops: Sequence[Hashable] = checked(SEQUENCE, (), names="location", feature="first stops")
    data: Mapping[str, Any] = checked(DATA, NOTHING_NAMED, **DESCRIPTIVE)

    __repr__ = _shown

    def __post_init__(self) -> None:
        who = f"vehicle {self.name!r}"
        _normalise(self, who)
        if len(self.breaks) > MAX_BREAKS:
            raise TooLargeError(f"{who} has {len(self.breaks)} breaks; the limit is {MAX_BREAKS}")
        if self.overtime_cost and self.regular_duration is None:
            raise InputError(f"{who} has an overtime_cost, but no regular_duration")
        opens, closes = shift = self.shift or ALWAYS
        if self.first_stops and self.count != 1:
            raise InputError(f"{who} has first_stops, so it must be one vehicle; give it count=1")
        for window, *others in (pause._windows for pause in self.breaks):
            if all(own[1] < opens or own[0] > closes for own in (window, *others)):
                raise InputError(
                    f"{who}: the break that starts {_span(window)} lies outside the shift "
                    f"{_span(shift)}"
                )


def _span(window: Window) -> str:
    """By the clock, and in the bare numbers that a program has given."""
    opens, closes = window
    if closes == math.inf:
        return f"from {clock_time(opens)} on ({show(opens)} minutes)"
    numbers = f"{show(opens)} to {show(closes)} minutes"
    return f"from {clock_time(opens)} to {clock_time(closes)} ({numbers})"


@dataclass(frozen=True, repr=False)
class Shipment:
    """An `amount` that is picked up at one stop and then delivered at another, on the same trip.

    With a `prize` it may be left out, at that cost; `priority` is as for a stop. `max_ride` limits
    the time from the end of the pickup's service to the start of the delivery's. Raises InputError
    for a value that makes no sense, and for a stop with a prize, a priority or a group of its own.

    >>> Shipment(Stop("shop", (1, 1)), Stop("home", (4, 5)), 2)
    Shipment(Stop('shop', (1, 1)), Stop('home', (4, 5)), 2.0)
    """

    pickup: Stop
    delivery: Stop
    amount: Load = checked(LOAD, feature="shipments")
    _: KW_ONLY
    prize: float | None = checked(COST, None, feature="prizes")
    priority: int = checked(PRIORITY, 0, feature="priorities")
    max_ride: float | None = checked(SCHEDULED_LIMIT, None, feature="ride times")

    __repr__ = _shown

    def __post_init__(self) -> None:
        for stop in self.pickup, self.delivery:
            if not isinstance(stop, Stop):
                raise InputError(
                    f"a shipment goes from one vrtg.Stop to another, not {brief(stop)}"
                )
        who = f"the shipment from {self.pickup.id!r} to {self.delivery.id!r}"
        _normalise(self, who)
        _check_priority(self, who)
        for stop in self.pickup, self.delivery:
            if stop.priority:
                raise InputError(f"{who}: stop {stop.id!r} has a priority; give it to the shipment")
            if stop.prize is not None or stop.group is not None:
                raise InputError(
                    f"{who}: stop {stop.id!r} has a prize or a group, but only the shipment as a "
                    "whole can be left out; give it the prize"
                )


def ends_of(shipments: Iterable[Shipment]) -> list[Stop]:
    """The pickup and the delivery of each in turn."""
    return [stop for shipment in shipments for stop in (shipment.pickup, shipment.delivery)]


@dataclass(frozen=True, repr=False)
class GivenRule:
    """What `Instance.build` takes among its `rules`."""

    #: Its name in JSON, and the words for a problem that has one.
    rule: ClassVar[str]
    feature: ClassVar[str]

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, f"the rule {self.rule!r}")

    @classmethod
    def _check_all(cls, rules: Sequence[Any]) -> None:
        """Raise InputError if these `rules` of this class make no sense together."""


@dataclass(frozen=True, repr=False)
class Relation(GivenRule):
    """A rule about several `stops`, by id. It binds those of them that are served."""

    stops: Sequence[Hashable] = checked(RELATED, names="location", feature=None)

    @property
    def _label(self) -> str:
        return f"the rule {self.rule!r} of {listed([repr(stop) for stop in self.stops])}"


class Order(NamedTuple):
    """What is served or left out as a whole: a stop, one stop of a group, or a shipment."""

    kind: Literal["stop", "group", "shipment"]
    nodes: tuple[int, ...]
    #: None if it is required.
    prize: float | None
    priority: int = 0


class StopTable:
    """The stops of an instance, with a column for each field that any of them sets.

    A million stops need no objects: a `Stop` is made only when one is asked for.
    """

    def __init__(self, columns: Mapping[str, Sequence[Any] | Floats]) -> None:
        self.columns = columns

    @classmethod
    def of(cls, stops: Sequence[Stop]) -> StopTable:
        """The table of these stops."""
        columns: dict[str, Sequence[Any]] = {"id": ()}
        for row in checked_fields(Stop):
            column = tuple(getattr(stop, row.name) for stop in stops)
            if column.count(row.default) < len(column):
                columns[row.name] = column
        table = cls(columns)
        table._rows = tuple(stops)
        return table

    def column(self, name: str) -> Sequence[Any] | Floats:
        """Each stop's value of a field."""
        return self.columns[name] if name in self.columns else (getattr(Stop, name),) * len(self)

    @cached_property
    def _rows(self) -> tuple[Stop, ...]:
        lists = (c.tolist() if isinstance(c, np.ndarray) else c for c in self.columns.values())
        rows = zip(*lists, strict=True)
        return tuple(Stop(**dict(zip(self.columns, row, strict=True))) for row in rows)

    def __len__(self) -> int:
        return len(self.columns["id"])

    def __iter__(self) -> Iterator[Stop]:
        return iter(self._rows)

    def __getitem__(self, position: int) -> Stop:
        return self._rows[position]
