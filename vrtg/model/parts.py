"""The parts that `Instance.build` takes: stops, depots, vehicles, shipments and breaks.

Each field names the check of its value. Times are numbers from 0 on, in the unit of the travel
times; messages and files for people read them as minutes after midnight.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

from vrtg.model import values
from vrtg.model.arrays import brief, show, whole_number
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.table import DESCRIPTIVE, checked
from vrtg.model.values import Check, Load, Window, about
from vrtg.model.wording import clock_time

#: The validator tries a vehicle's breaks in every order.
MAX_BREAKS = 8


@functools.cache
def _checks(kind: type) -> list[tuple[str, Any, Check]]:
    return [
        (it.name, it.default, it.metadata["check"]) for it in fields(kind) if "check" in it.metadata
    ]


def _normalise(part: Any, who: str) -> None:
    with about(who):
        for key, default, check in _checks(part.__class__):
            if (value := getattr(part, key)) is not default:
                object.__setattr__(part, key, check(value, key))


def _shown(part: Any) -> str:
    """The call that makes `part`, without the arguments that have their defaults."""
    given = [(it, getattr(part, it.name)) for it in fields(part)]
    words = [
        f"{it.name}={value!r}" if it.kw_only else repr(value)
        for it, value in given
        if value is not it.default
    ]
    return f"{type(part).__name__}({', '.join(words)})"


@dataclass(frozen=True, repr=False)
class Stop:
    """A place to serve. `at` is (x, y), (longitude, latitude) or a graph's node; see `Travel`.

    Args:
        demand: What is brought from the depot: a number, or one for each measure of load.
        pickup: What is taken home to the depot.
        service: How long the visit takes.
        windows: Pairs of times. The service starts within one of them; a vehicle may wait.
        release: The trip that serves the stop begins no sooner.
        skills: Names. The vehicle needs all of them.
        prize: What it costs to leave the stop out. Without a prize it is required.
        group: A name. Exactly one stop of a group is served.

    Raises InputError, with the stop's id, for a value that makes no sense.

    >>> Stop("bakery", (2, 6), demand=4, windows=[(480, 540)])
    Stop('bakery', (2, 6), demand=4.0, windows=((480.0, 540.0),))
    """

    id: Hashable = checked(values.name, names="place")
    at: Any = field(default=None, metadata=DESCRIPTIVE)
    _: KW_ONLY
    demand: Load = checked(values.load, 0)
    pickup: Load = checked(values.load, 0)
    service: float = checked(values.amount, 0)
    windows: Sequence[Window] = checked(values.windows, ())
    release: float = checked(values.amount, 0)
    skills: Sequence[Hashable] = checked(values.names, (), names="skill")
    prize: float | None = checked(values.amount, None)
    group: Hashable | None = checked(values.name, None, names="group")

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, f"stop {self.id!r}")


@dataclass(frozen=True, repr=False)
class Depot:
    """A place where routes begin, end or reload.

    Each trip begins with the depot's `service`, which starts within its `window`. A route that
    ends here ends within that window too. Raises InputError for a value that makes no sense.

    >>> Depot("yard", (0, 0), window=(420, 1080), service=15)
    Depot('yard', (0, 0), window=(420.0, 1080.0), service=15.0)
    """

    id: Hashable = checked(values.name, names="place")
    at: Any = field(default=None, metadata=DESCRIPTIVE)
    _: KW_ONLY
    window: Window | None = checked(values.window, None)
    service: float = checked(values.amount, 0)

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

    duration: float = checked(values.amount)
    window: Window = checked(values.window)

    __repr__ = _shown

    def __post_init__(self) -> None:
        _normalise(self, "a break")


@dataclass(frozen=True, repr=False)
class Vehicle:
    """A kind of vehicle. Each of the `count` vehicles drives at most one route; None is no limit.

    Args:
        capacity: A number, or one for each measure of load.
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

    Raises InputError, with the vehicle's name, for a value that makes no sense.

    >>> Vehicle("van", count=2, capacity=(800, 6.5), end=None)
    Vehicle('van', count=2, capacity=(800.0, 6.5), end=None)
    """

    name: Hashable = checked(values.name, **DESCRIPTIVE)
    _: KW_ONLY
    count: int | None = checked(functools.partial(whole_number, least=0), None)
    capacity: Load | None = checked(values.capacity, None)
    start: Any = checked(values.name, ..., names="place")
    end: Any = checked(values.optional(values.name), ..., names="place")
    shift: Window | None = checked(values.window, None)
    max_duration: float | None = checked(values.limit, None)
    max_distance: float | None = checked(values.limit, None)
    fixed_cost: float = checked(values.amount, 0)
    distance_cost: float = checked(values.amount, 1)
    time_cost: float = checked(values.amount, 0)
    skills: Sequence[Hashable] = checked(values.names, (), names="skill")
    reloads: Sequence[Hashable] = checked(values.names, (), names="place")
    breaks: Sequence[Break] = checked(values.all_of(Break), ())

    __repr__ = _shown

    def __post_init__(self) -> None:
        who = f"vehicle {self.name!r}"
        _normalise(self, who)
        if len(self.breaks) > MAX_BREAKS:
            raise TooLargeError(f"{who} has {len(self.breaks)} breaks; the limit is {MAX_BREAKS}")
        opens, closes = shift = self.shift or values.ALWAYS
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
    amount: Load = checked(values.load)
    _: KW_ONLY
    prize: float | None = checked(values.amount, None)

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
