"""The parts that `Instance.build` takes: stops, depots, vehicles, shipments, breaks and relations.

Times are numbers from 0 on, in the unit of the travel times; messages and files for people read
them as minutes after midnight. `vrtg.rules` has the meaning of each field.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, brief, show
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.fields import (
    ALWAYS,
    CAPACITY,
    COST,
    COST_OF_TIME,
    COUNT,
    DATA,
    DESCRIPTIVE,
    DISTANCE_LIMIT,
    DURATION,
    DURATION_LIMIT,
    LOAD,
    NAME,
    NAME_OR_NONE,
    NAMES,
    NOTHING_NAMED,
    RELATED,
    TIME,
    WINDOW,
    WINDOWS,
    FieldKind,
    Load,
    Window,
    about,
    all_of,
    checked,
    checked_fields,
    kind_of,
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
        f"{row.name}={value!r}" if row.kw_only else repr(value)
        for row, value in given
        if value is not row.default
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
    data: Mapping[str, Any] = checked(DATA, NOTHING_NAMED, **DESCRIPTIVE)

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, f"stop {self.id!r}")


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
    """A rest of `duration` that starts within `window`.

    It is taken at a stop or depot, before or after the service there. It may instead lie between
    the shift's start and the route's begin, or after the route's end, and then does not count
    toward the route's duration. Raises InputError for a value that makes no sense.

    >>> Break(30, (690, 780))
    Break(30.0, (690.0, 780.0))
    """

    duration: float = checked(DURATION, feature=None)
    window: Any = checked(WINDOW, feature=None)
    _on_the_road, _max_load = False, None

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, "a break")

    @property
    def _windows(self) -> tuple[Window, ...]:
        """All of them, in order."""
        return self.window if isinstance(self.window[0], tuple) else (self.window,)


class Rest(NamedTuple):
    """At most `after` of driving, or of work, lies between two rests of `duration`."""

    duration: float
    after: float
    counting: str = "driving"


@dataclass(frozen=True, repr=False)
class Vehicle:
    """A vehicle type. Each of the `count` vehicles drives at most one route; None is no limit.

    Args:
        capacity: A number, or one for each load dimension.
        start: A depot's id; by default the first depot.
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
        data: Numbers, truth values or text by name, for rules of your own.

    Raises InputError, with the vehicle's name, for a value that makes no sense.

    >>> Vehicle("van", count=2, capacity=(800, 6.5), end=None)
    Vehicle('van', count=2, capacity=(800.0, 6.5), end=None)
    """

    name: Hashable = checked(NAME, **DESCRIPTIVE)
    _: KW_ONLY
    count: int | None = checked(COUNT, None, feature=None)
    capacity: Load | None = checked(CAPACITY, None, feature=None)
    start: Any = checked(NAME, ..., names="location", feature=None)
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
        for window in (rest.window for rest in self.breaks):
            if window[1] < opens or window[0] > closes:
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

    With a `prize` it may be left out, at that cost. Raises InputError for a value that makes no
    sense, and for a stop that has a prize or a group of its own.

    >>> Shipment(Stop("shop", (1, 1)), Stop("home", (4, 5)), 2)
    Shipment(Stop('shop', (1, 1)), Stop('home', (4, 5)), 2.0)
    """

    pickup: Stop
    delivery: Stop
    amount: Load = checked(LOAD, feature="shipments")
    _: KW_ONLY
    prize: float | None = checked(COST, None, feature="prizes")

    __repr__ = _shown

    def __post_init__(self) -> None:
        for stop in self.pickup, self.delivery:
            if not isinstance(stop, Stop):
                raise InputError(
                    f"a shipment goes from one vrtg.Stop to another, not {brief(stop)}"
                )
        who = f"the shipment from {self.pickup.id!r} to {self.delivery.id!r}"
        _normalise(self, who)
        for stop in self.pickup, self.delivery:
            if stop.prize is not None or stop.group is not None:
                raise InputError(
                    f"{who}: stop {stop.id!r} has a prize or a group, but only the shipment as a "
                    "whole can be left out; give it the prize"
                )


@dataclass(frozen=True, repr=False)
class GivenRule:
    """What `Instance.build` takes among its `rules`."""

    #: Its name in JSON, and the words for a problem that has one.
    rule: ClassVar[str]
    feature: ClassVar[str]

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, f"the rule {self.rule!r}")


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
