"""One route as the evaluation builds it, with its loads and its schedule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.algorithms.scheduler import Late, Step, Times, best_times
from vrtg.algorithms.sparse_program import doubt
from vrtg.algorithms.timetable import Demands, Link, cheapest_starts
from vrtg.algorithms.traffic import Prices, best_times_in_traffic
from vrtg.model.arrays import MAX_VALUE, Floats
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Stop, Vehicle
from vrtg.model.tolerances import latest_start, longest_duration
from vrtg.model.wording import vehicle_label
from vrtg.rules.primitives import Profile, overlap

#: A term of the cost: the words that follow its amount, such as "for distance", and the amount.
Cost: TypeAlias = tuple[str, float]

#: A load within this share of its limit is added up again, without rounding errors.
_CLOSE = 1e-10


class RouteRule(Protocol):
    """What a route asks of a `Rule`."""

    def constrain(self, route: Route, timing: Timing) -> None: ...
    def check_route(self, route: Route) -> Iterable[str]: ...
    def route_costs(self, route: Route) -> Iterable[Cost]: ...


@dataclass(kw_only=True)
class Timing(Demands):
    """What the scheduler gets for one route. The lists go by position in its path."""

    profile: Profile
    windows: list[Sequence[Window]]
    service: list[float]
    #: As in `Step`.
    barred: dict[int, int] = field(default_factory=dict)
    #: The positions whose start a rule reads, beside those with a cost or a ride.
    watched: set[int] = field(default_factory=set)

    def narrow(self, position: int, *windows: Window) -> None:
        """Let the service at `position` start only within one of `windows`, too."""
        own = self.windows[position]
        self.windows[position] = [overlap(first, second) for first in own for second in windows]


class Delay(NamedTuple):
    """A step of a route that cannot start in time."""

    position: int
    #: The earliest start; None if the breaks do not fit before it.
    start: float | None
    closes: float
    #: The times up to here without breaks, or how they fail; None if breaks are not the cause.
    without_breaks: Times | Late | None


@dataclass(frozen=True, eq=False)
class Route:
    """The `nodes` that one vehicle visits between start and end: stops and reloads."""

    instance: Instance
    rules: Sequence[RouteRule]
    #: A position in the fleet.
    vehicle_type: int
    nodes: Sequence[int]
    #: What each visit delivers, if deliveries are split.
    amounts: Sequence[float] | None = None
    #: By position, starts to build the schedule around. Without them it is the cheapest.
    given_starts: Mapping[int, float] | None = None
    #: By so much a stated schedule is longer than that; and its starts, by position.
    extra_time: float = 0.0
    stated_starts: Sequence[float] | None = None
    #: By `time.monotonic`. The search for its cheapest schedule then keeps the best that it has.
    deadline: float = math.inf

    @property
    def vehicle(self) -> Vehicle:
        return self.instance.fleet[self.vehicle_type]

    @cached_property
    def path(self) -> list[int]:
        """The nodes with the depots at both ends. An end without one repeats its stop."""
        start, end, depots = self.vehicle.start, self.vehicle.end, self.instance.depot_nodes
        return [depots.get(start, self.nodes[0]), *self.nodes, depots.get(end, self.nodes[-1])]

    @cached_property
    def positions(self) -> dict[int, int]:
        """Where each of its stops is in the path, in their order."""
        stops = self.instance.num_customers
        return {node: at for at, node in enumerate(self.nodes, start=1) if 0 < node <= stops}

    def stops(self) -> Iterator[tuple[int, Stop]]:
        """Each of them with its position."""
        return ((at, self.instance.stops[node - 1]) for node, at in self.positions.items())

    @cached_property
    def trips(self) -> list[range]:
        """For each trip, the positions in `path` of its depot and its stops."""
        stops = self.instance.num_customers
        depots = [at for at, node in enumerate(self.path[:-1]) if not (at and 0 < node <= stops)]
        return [range(*pair) for pair in pairwise([*depots, len(self.path) - 1])]

    @cached_property
    def timing(self) -> Timing:
        size = len(self.path)
        timing = Timing(
            profile=Profile.of(self.instance), windows=[(ALWAYS,)] * size, service=[0.0] * size
        )
        for rule in self.rules:
            rule.constrain(self, timing)
        return timing

    @cached_property
    def legs(self) -> list[float]:
        """The distance of each drive."""
        return self.timing.profile.distances.between(self.path[:-1], self.path[1:]).tolist()

    @cached_property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @cached_property
    def loads(self) -> Floats:
        """At [position in the path, load dimension], what is on board when the vehicle leaves."""
        instance, path = self.instance, self.path
        delivered = instance.delivered[path]
        if self.amounts is not None:
            delivered[1:-1, 0] = self.amounts
        collected, shipped = instance.collected[path], instance.shipped[path]
        collected[0] = shipped[0] = 0
        loads = np.zeros_like(delivered)
        for trip in self.trips:
            first, end = trip.start, trip.stop
            loads[first : end - 1] = np.cumsum(delivered[end - 1 : first : -1], axis=0)[::-1]
            loads[first:end] += np.cumsum((collected + shipped)[first:end], axis=0).clip(min=0)
        limits = instance.load_limits[self.vehicle_type]
        has_tolerance = limits > instance.capacities[self.vehicle_type]
        for at, k in np.argwhere(has_tolerance & (abs(loads - limits) < _CLOSE * limits)).tolist():
            trip = next(trip for trip in self.trips if at in trip)
            behind, ahead = slice(trip.start, at + 1), slice(at + 1, trip.stop)
            loads[at, k] = math.fsum(
                [*delivered[ahead, k], *collected[behind, k], *shipped[behind, k]]
            )
        return loads

    @cached_property
    def steps(self) -> list[Step]:
        """For each position in the path, the drive to it and its service. A forbidden arc is 0."""
        timing = self.timing
        (_, calm), *periods = (
            (
                since,
                [
                    0.0,
                    *np.nan_to_num(
                        own.travel_times(self.path[:-1], self.path[1:]), posinf=0
                    ).tolist(),
                ],
            )
            for since, own in timing.profile.periods
        )
        return [
            Step(*step, timing.barred.get(at, 0), tuple((since, own[at]) for since, own in periods))
            for at, step in enumerate(zip(calm, timing.windows, timing.service, strict=True))
        ]

    @cached_property
    def _scheduled(self) -> tuple[Times, list[Delay]]:
        """The shortest schedule is the cheapest, unless a rule gives it a reason to wait."""
        timing = self.timing
        if timing.profile.traffic:
            return self.shortest
        if self.given_starts is not None and (times := self._around(self.given_starts)):
            return times, []
        times, delays = self.shortest
        starts = _starts(times)
        is_late = any(starts[at] > due for at, (due, _) in timing.late.items())
        is_early = any(starts[at] < preferred for at, (preferred, _) in timing.early.items())
        if not delays and (is_late or is_early or not self._keeps_demands(times)):
            times = (self._may_keep_demands(times) and self._cheapest(times)) or times
        return times, delays

    def _cheapest(self, shortest: Times) -> Times | None:
        try:
            found = cheapest_starts({0: (self.steps, self.timing)}, deadline=self.deadline)
        except OutOfTimeError:
            doubt()
            if not self._keeps_demands(shortest):
                raise
            return None
        return self._around(self.snapped(found[0])) if found else None

    def snapped(self, starts: Sequence[float]) -> dict[int, float]:
        """Starts from a linear program, by position. One that should be whole is made so."""
        is_whole = self.instance.has_whole_times
        return {
            at: float(round(start) if is_whole and abs(start - round(start)) < 1e-6 else start)
            for at, start in enumerate(starts)
        }

    def _around(self, starts: Mapping[int, float]) -> Times | None:
        """The shortest schedule that is no worse than `starts`, if it keeps all demands."""
        timing, windows = self.timing, [*self.timing.windows]

        def hold(at: int, opens: float, closes: float) -> None:
            windows[at] = [overlap(own, (opens, closes)) for own in windows[at]]

        if not all(0 <= starts.get(at, -1) < MAX_VALUE for at in self.positions.values()):
            return None
        for at, (due, _) in timing.late.items():
            hold(at, 0, max(due, starts[at]))
        for at, (preferred, _) in timing.early.items():
            hold(at, min(preferred, starts[at]), math.inf)
        for pickup, delivery in timing.rides:
            hold(pickup, starts[pickup], math.inf)
            hold(delivery, 0, starts[delivery])
        for at in timing.watched:
            hold(at, starts[at], starts[at])
        steps = [step._replace(windows=own) for step, own in zip(self.steps, windows, strict=True)]
        is_whole = not self.instance.time_slack(*starts.values())
        deadline = partial(latest_start, is_whole=is_whole)
        times = best_times(steps, timing.breaks, timing.shift_start, deadline, timing.rest)
        if isinstance(times, Times) and self._keeps_demands(times):
            return times
        doubt()
        return None

    def is_within(self, duration: float, limit: float, end: float) -> bool:
        """Whether a `duration` on this route, which is over at `end`, keeps its `limit`."""
        is_whole = not self.instance.time_slack(duration, end)
        return duration <= longest_duration(limit, end, is_whole=is_whole)

    def _keeps_demands(self, times: Times) -> bool:
        starts, timing = _starts(times), self.timing
        return self.is_within(times.duration, timing.max_duration, starts[-1]) and all(
            self.is_within(starts[delivery] - starts[pickup], most, starts[delivery])
            for (pickup, delivery), most in timing.rides.items()
        )

    def _may_keep_demands(self, shortest: Times) -> bool:
        """A quick test, which leaves out all waiting."""
        end = shortest.events[-1].departure
        return self.is_within(shortest.duration, self.timing.max_duration, end) and all(
            self.is_within(self.least_between(*ends), most, end)
            for ends, most in self.timing.rides.items()
        )

    def least_between(self, first: int, second: int) -> float:
        """From the start at one position to that at a later one, without any wait or pause."""
        pairs = pairwise(self.steps[first : second + 1])
        return math.fsum(time for one, other in pairs for time in (one.service, other.travel))

    @cached_property
    def shortest(self) -> tuple[Times, list[Delay]]:
        """After a delay the route goes on: late, or without the breaks that do not fit."""
        steps, breaks, delays = [*self.steps], self.timing.breaks, []
        while isinstance(times := self._timed(steps, breaks), Late):
            step, unbroken = steps[times.step], self._timed(steps[: times.step + 1], ())
            opens, closes = step.windows[-1]
            start = None if times.arrival is None else max(times.arrival, opens)
            if start is None or not isinstance(unbroken, Late):
                delays.append(Delay(times.step, start, closes, unbroken))
                breaks = ()
            else:
                delays.append(Delay(times.step, start, closes, None))
                steps[times.step] = step._replace(windows=[(opens, math.inf)])
        return times, delays

    def _timed(self, steps: list[Step], breaks: Sequence[Break]) -> Times | Late:
        timing, deadline = self.timing, self.instance.deadline
        if not timing.profile.traffic:
            return best_times(steps, breaks, timing.shift_start, deadline, timing.rest)
        prices = Prices(timing.late, timing.duration_costs, timing.max_duration)
        return best_times_in_traffic(steps, breaks, timing.shift_start, deadline, prices)

    @property
    def times(self) -> Times:
        """Its schedule, which keeps its windows unless there are `delays`."""
        return self._scheduled[0]

    @cached_property
    def starts(self) -> Sequence[float]:
        """For each position in the path, when its service starts."""
        return _starts(self.times) if self.stated_starts is None else self.stated_starts

    @property
    def delays(self) -> list[Delay]:
        return self._scheduled[1]

    @property
    def duration(self) -> float:
        return self.times.duration + self.extra_time

    def lateness(self, delay: Delay) -> str:
        """A delay as a predicate."""
        where = self.instance.label(self.path[delay.position])
        if delay.start is None:
            return f"cannot start its breaks in time on its way to {where}"
        verb = {0: "begin", len(self.path) - 1: "end"}.get(delay.position, "start its service")
        times = self.instance.compared("{} at the earliest, and must by {}", *delay[1:3])  # type: ignore[arg-type]
        return f"is late at {where}: {vehicle_label(self.vehicle.name)} can {verb} at {times}"

    @cached_property
    def violations(self) -> list[str]:
        """Each way in which it breaks a rule, as a predicate."""
        return [words for rule in self.rules for words in rule.check_route(self)]

    @cached_property
    def costs(self) -> list[Cost]:
        return [term for rule in self.rules for term in rule.route_costs(self)]

    @property
    def cost(self) -> float:
        return sum((amount for _, amount in self.costs), 0.0)


def _starts(times: Times) -> list[float]:
    return [event.start for event in times.events if not event.is_break]


def is_kept(link: Link, routes: Sequence[Route]) -> bool:
    """Whether the schedules of `routes` keep a link between two of them."""
    first, second = (routes[index].starts[at] for index, at in (link.first, link.second))
    slack = routes[0].instance.time_slack(first, second)
    return first + link.least - slack <= second <= first + link.most + slack
