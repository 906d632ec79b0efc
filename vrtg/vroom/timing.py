"""The times of a route by VROOM's rules, in whole hundredths of a second.

A break has no place. It may lie anywhere on the drive between two others, and splits that drive.
"""

import math
from collections.abc import Iterator, Sequence
from operator import add, le, sub
from typing import NamedTuple

from vrtg.vroom.request import TICKS, Amount, Break, Location, Task, Vehicle, Window
from vrtg.vroom.travel import Legs


class Activity(NamedTuple):
    """A task, a break, or the start or the end of a route."""

    work: Task | Break | None
    #: A break has none. A vehicle that lacks a start or an end has that of the nearest task.
    location: Location | None
    windows: Sequence[Window]
    setup: int = 0
    service: int = 0
    #: Of the drive from the last location: its seconds in the matrix, and its metres and cost.
    drive: int = 0
    distance: int = 0
    cost: int = 0

    @property
    def length(self) -> int:
        """In hundredths."""
        return TICKS * (self.setup + self.service)


def activities(vehicle: Vehicle, legs: Legs, works: Sequence[Task | Break]) -> list[Activity]:
    """The route that does these `works`, from its start to its end."""
    located = [work.location for work in works if isinstance(work, Task)]
    located = [*filter(None, (vehicle.start, *located, vehicle.end))]
    route, here = [Activity(None, located[0], [vehicle.shift])], vehicle.places[0]

    def drive_to(place: int | None) -> list[int]:
        if here is None or place is None:
            return []
        return [matrix.item(here, place) for matrix in legs[:3] if matrix is not None]

    for work in works:
        if isinstance(work, Break):
            route.append(_pause(work))
            continue
        place = work.location.place
        times = work.setup_for(vehicle) * (place != here), work.service_for(vehicle)
        route.append(Activity(work, work.location, work.windows, *times, *drive_to(place)))
        here = place
    end = Activity(None, located[-1], [vehicle.shift], 0, 0, *drive_to(vehicle.places[1]))
    return [*route, end]


def _pause(pause: Break) -> Activity:
    return Activity(pause, None, pause.windows, service=pause.service)


def loads(vehicle: Vehicle, route: Sequence[Activity]) -> Iterator[Amount]:
    """What is on board after each activity."""
    jobs = (work for work, *_ in route if isinstance(work, Task) and work.type == "job")
    load = total([job.delivery for job in jobs], len(vehicle.capacity))
    for work, *_ in route:
        if isinstance(work, Task):
            load = tuple(map(sub, map(add, load, work.pickup), work.delivery))
        yield load


def total(amounts: Sequence[Sequence[int]], length: int) -> Amount:
    """The sum in each dimension."""
    return tuple(map(sum, zip((0,) * length, *amounts, strict=True)))


def fits(load: Amount, limit: Amount | None) -> bool:
    """Whether it does in each dimension."""
    return limit is None or all(map(le, load, limit))


def _earliest(windows: Sequence[Window], now: float) -> float:
    """The first time from `now` on within one of them, or inf."""
    for opens, closes in windows:
        if now <= TICKS * closes:
            return max(now, TICKS * opens)
    return math.inf


def _latest(windows: Sequence[Window], now: int) -> int:
    return max(min(now, TICKS * closes) for opens, closes in windows if TICKS * opens <= now)


class _Label(NamedTuple):
    """A way to take some of the breaks."""

    now: float
    #: Each break, after the position of the activity that it comes before.
    breaks: tuple[tuple[int, Break], ...]


def with_breaks(vehicle: Vehicle, route: Sequence[Activity]) -> list[Activity] | None:
    """The `route` with all breaks, where they let it end soonest. None if it must be late.

    They are taken in the order of their windows, unless only another order fits.
    """
    label = _soonest_end(vehicle, route, in_order=True)
    if label is None and vehicle.breaks[1:]:
        label = _soonest_end(vehicle, route, in_order=False)
    whole = [*route]
    for position, pause in reversed(label.breaks if label else ()):
        whole.insert(position, _pause(pause))
    return label and whole


def has_room_for_breaks(vehicle: Vehicle) -> bool:
    """Whether they fit its shift in their order, if it does nothing else."""
    idle = [Activity(None, None, [vehicle.shift])] * 2
    return _soonest_end(vehicle, idle, in_order=True) is not None


def _soonest_end(vehicle: Vehicle, route: Sequence[Activity], *, in_order: bool) -> _Label | None:
    """Of the labels with the same breaks, as bits, the earliest is as good as any other."""
    labels = {0: _Label(TICKS * vehicle.shift[0], ())}
    on_board = [*loads(vehicle, route)] if vehicle.breaks else [()] * len(route)
    for position, activity in enumerate(route[1:], start=1):
        before, labels = labels, {}
        for taken, label in before.items():
            paused = _paused(vehicle, taken, label, position, on_board[position - 1], in_order)
            for bits, (now, breaks) in paused:
                resting = TICKS * sum(pause.service for _, pause in breaks[len(label.breaks) :])
                arrival = max(now, label.now + vehicle.pace * activity.drive + resting)
                _keep(labels, bits, _earliest(activity.windows, arrival) + activity.length, breaks)
    return labels.get(2 ** len(vehicle.breaks) - 1)


def _paused(
    vehicle: Vehicle, taken: int, label: _Label, position: int, load: Amount, in_order: bool
) -> Iterator[tuple[int, _Label]]:
    """`label`, and the same after each set of further breaks."""
    labels = {taken: label}
    while labels:
        yield from labels.items()
        before, labels = labels, {}
        for bits, (now, breaks) in before.items():
            left = [(1 << k, pause) for k, pause in enumerate(vehicle.breaks) if not bits >> k & 1]
            for bit, pause in left[:1] if in_order else left:
                if fits(load, pause.max_load):
                    over = _earliest(pause.windows, now) + TICKS * pause.service
                    _keep(labels, bits | bit, over, (*breaks, (position, pause)))


def _keep(
    labels: dict[int, _Label], bits: int, now: float, breaks: tuple[tuple[int, Break], ...]
) -> None:
    if now < (labels[bits].now if bits in labels else math.inf):
        labels[bits] = _Label(now, breaks)


def starts(vehicle: Vehicle, route: Sequence[Activity]) -> list[int]:
    """When each activity of a route that is in time begins.

    It ends as early as it can, leaves as late as that allows, and then does all as soon as it can.
    """
    end = _soonest_starts(vehicle, route, 0)[-1]
    now, due = end, end - vehicle.pace * route[-1].drive
    for activity in reversed(route[:-1]):
        if activity.location is None:
            now, due = _latest(activity.windows, now - activity.length), due - activity.length
        else:
            now = _latest(activity.windows, min(now, due) - activity.length)
            due = now - vehicle.pace * activity.drive
    return _soonest_starts(vehicle, route, now)


def _soonest_starts(vehicle: Vehicle, route: Sequence[Activity], begin: int) -> list[int]:
    """`ready` is when the last location was left, plus the breaks since."""
    times, now, ready = [], begin, begin
    for activity in route:
        start = int(_earliest(activity.windows, max(now, ready + vehicle.pace * activity.drive)))
        now = start + activity.length
        ready = ready + activity.length if activity.location is None else now
        times.append(start)
    return times
