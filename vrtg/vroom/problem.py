"""A request in the parts of our model, with the same valid routes and their unrounded costs.

The model's distances are what travel costs wherever that can be, since search and bounds are at
their best with those. The little that its fields cannot state is left to `Remainder`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vrtg.model import parts
from vrtg.model.arrays import Floats, Ints, frozen
from vrtg.model.distances import MatrixDistances
from vrtg.model.network import Streets
from vrtg.model.travel import Location, MeasuredLegs, Travel
from vrtg.model.user_rules import RouteView, UserRule
from vrtg.model.wording import abridged, listed
from vrtg.vroom import timing
from vrtg.vroom.errors import RequestError
from vrtg.vroom.request import (
    HOUR,
    KILOMETRE,
    LARGEST,
    TICKS,
    Amount,
    Break,
    Request,
    Task,
    Vehicle,
    Window,
)
from vrtg.vroom.routes import drive_rate
from vrtg.vroom.travel import Legs

#: The model skips a setup after a leg of no length. Between two places a leg has at least this.
LEAST_LENGTH = 2.0**-20
#: So many mixes of costs by time and by distance get a matrix each.
_MOST_MIXES = 8


class Measure(NamedTuple):
    """What the model's distances are for some vehicles: a sum of a profile's matrices."""

    profile: str
    durations: float = 0
    distances: float = 0
    costs: float = 0


class End(NamedTuple):
    """Where routes start or end, and when if that is fixed."""

    place: int
    time: int | None


@dataclass(frozen=True, eq=False)
class Problem:
    """The arguments of `Instance.build`, and the way back from its stops and vehicle types."""

    request: Request
    legs: Mapping[str, Legs]
    #: The model's unit of time, and its time 0, in the request's seconds.
    unit: int = 1
    origin: int = 0
    #: Whether reports will show it. They take distances on streets for kilometres.
    is_shown: bool = False

    def __post_init__(self) -> None:
        for vehicle in self.request.vehicles:
            if len(vehicle.breaks) > parts.MAX_BREAKS:
                raise RequestError(
                    f"{vehicle.label} has {len(vehicle.breaks)} breaks; the limit is "
                    f"{parts.MAX_BREAKS}, except in plan mode"
                )
            if not timing.has_room_for_breaks(vehicle):
                raise RequestError(f"{vehicle.label}: its breaks do not fit its time window")

    def arguments(self) -> dict[str, Any]:
        """By their names. The stops' nodes follow the order of `tasks`."""
        orders = self.request.orders
        travels = {measure: self._travel(measure) for measure in self._profile_names}
        profiles = {name: travels[own] for own, name in self._profile_names.items() if name}
        return {
            "stops": [self._stop(job) for job, *others in orders if not others],
            "shipments": [self._shipment(*order) for order in orders if order[1:]],
            "depots": [*map(self._depot, self._depots)],
            "fleet": [*map(self._vehicle, self.types)],
            "travel": next(iter(travels.values())),
            "profiles": profiles,
            "rules": self.remainder,
        }

    # Vehicles

    @cached_property
    def types(self) -> dict[str, list[Vehicle]]:
        """The vehicles that are alike, by the name of their type in the model."""
        alike, named = defaultdict(list), dict[str, list[Vehicle]]()
        for vehicle in self.request.vehicles:
            alike[vehicle, self.is_shown and vehicle.description].append(vehicle)
        for own in alike.values():
            ids = listed(abridged([str(vehicle.id) for vehicle in own], 3))
            name = f"vehicles {ids}" if own[1:] else f"vehicle {ids}"
            named[f"{name} (type {len(named) + 1})" if name in named else name] = own
        return named

    @cached_property
    def _firsts(self) -> dict[str, Vehicle]:
        return {name: own[0] for name, own in self.types.items()}

    @cached_property
    def _depots(self) -> dict[End, str]:
        """Their ids."""
        ends = dict.fromkeys(end for v in self._firsts.values() for end in self._ends(v) if end)
        return {end: f"depot {number}" for number, end in enumerate(ends, start=1)}

    def _depot(self, end: End) -> parts.Depot:
        window = None if end.time is None else (self._time(end.time), self._time(end.time))
        return parts.Depot(self._depots[end], window=window)

    def _ends(self, vehicle: Vehicle) -> list[End | None]:
        """The model lets a break lie before or after a route, whatever the load is then.

        A route that begins and ends with its shift leaves no room for that.
        """
        sides = zip(vehicle.places, vehicle.shift, self._barred(vehicle), strict=True)
        return [
            None if place is None else End(place, time if barred and time < LARGEST else None)
            for place, time, barred in sides
        ]

    def _barred(self, vehicle: Vehicle) -> list[list[Break]]:
        """The breaks for which it may be too heavy at its start, and those at its end."""
        return [[b for b in vehicle.breaks if not timing.fits(x, b.max_load)] for x in self._loads]

    @cached_property
    def _loads(self) -> list[Amount]:
        """All that jobs deliver, and all that they pick up."""
        jobs = [task for task in self.request.tasks if task.type == "job"]
        amounts = [job.delivery for job in jobs], [job.pickup for job in jobs]
        return [timing.total(own, len(self.request.vehicles[0].capacity)) for own in amounts]

    @cached_property
    def _counts_as_load(self) -> bool:
        """Whether a further dimension of load stands for `max_tasks`, which is the quicker way."""
        most = min(vehicle.max_tasks for vehicle in self.request.vehicles)
        return not self.is_shown and most < len(self.request.tasks)

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The names of those of load, if the last is not the request's."""
        own = ("",) * len(self.request.vehicles[0].capacity)
        return (*own, "tasks") if self._counts_as_load else ()

    def _load(self, amount: Amount, tasks: float, nothing: float | None = 0) -> Any:
        load = (*amount, tasks) if self._counts_as_load else amount
        return load if load[1:] else load[0] if load else nothing

    def _vehicle(self, name: str) -> parts.Vehicle:
        vehicle = self._firsts[name]
        start, end = (own and self._depots[own] for own in self._ends(vehicle))
        limits_stops = vehicle.max_tasks < len(self.request.tasks) and not self._counts_as_load
        resting = sum(pause.service for pause in vehicle.breaks)
        shift = self._windows([vehicle.shift])
        return parts.Vehicle(
            name,
            count=len(self.types[name]),
            capacity=self._load(vehicle.capacity, vehicle.max_tasks, None),
            start=start,
            end=end,
            shift=shift[0] if shift else None,
            skills=sorted(vehicle.skills),
            breaks=[self._break(pause, vehicle.shift) for pause in vehicle.breaks],
            max_stops=int(vehicle.max_tasks) if limits_stops else None,
            fixed_cost=vehicle.fixed + resting * vehicle.per_task_hour / HOUR,
            service_cost=self.unit * vehicle.per_task_hour / HOUR,
            profile=self._profile_names[self._measures[name]],
            speed_factor=TICKS / vehicle.pace,
            data={"type": [*self.types].index(name)} if self.remainder else {},
            **self._of_travel(vehicle, self._measures[name]),
        )

    def _break(self, pause: Break, shift: Window) -> parts.Break:
        """The model lets a break lie after the route's end, so it must be over with the shift."""
        last = shift[1] - pause.service
        windows = [(max(opens, shift[0]), min(closes, last)) for opens, closes in pause.windows]
        return parts.Break(
            pause.service / self.unit,
            [(self._time(opens), self._time(ends)) for opens, ends in windows if opens <= ends],
            on_the_road=True,
            max_load=self._load(pause.max_load, math.inf) if pause.max_load else None,
        )

    # Travel

    def _rates(self, vehicle: Vehicle) -> tuple[float, float]:
        """The cost of a second of the matrix, and of a metre."""
        if self.legs[vehicle.profile].costs is not None:
            return 0, 0
        rate = drive_rate(vehicle, is_timed=self.request.has_times)
        return rate / (TICKS * HOUR), vehicle.per_km / KILOMETRE

    def _limits_distance(self, vehicle: Vehicle) -> bool:
        return vehicle.max_distance < math.inf and bool(self.legs[vehicle.profile].distances.any())

    @cached_property
    def _measures(self) -> dict[str, Measure]:
        measures = {name: self._measure(vehicle) for name, vehicle in self._firsts.items()}
        mixes = {own for own in measures.values() if own.durations and own.distances}
        plain = {
            mix: Measure(mix.profile, distances=1) for mix in mixes if len(mixes) > _MOST_MIXES
        }
        return {name: plain.get(own, own) for name, own in measures.items()}

    def _measure(self, vehicle: Vehicle) -> Measure:
        profile, (by_time, by_distance) = vehicle.profile, self._rates(vehicle)
        if self.legs[profile].costs is not None:
            return Measure(profile, costs=1)
        if self.is_shown and self.legs[profile].streets:
            return Measure(profile, distances=1 / KILOMETRE)
        if self._limits_distance(vehicle) or (by_distance and not by_time):
            return Measure(profile, distances=1)
        return Measure(profile, by_time, by_distance) if by_distance else Measure(profile, 1)

    def _of_travel(self, vehicle: Vehicle, measure: Measure) -> dict[str, Any]:
        """Its costs and limits of travel. Half a unit on a limit makes room for `LEAST_LENGTH`."""
        (by_time, by_distance), most = self._rates(vehicle), vehicle.max_travel_time
        fields: dict[str, Any] = {"max_driving": most / self.unit}
        room = 0.5 * bool(self._setups)
        if measure == Measure(vehicle.profile, 1):
            limit = most * TICKS // vehicle.pace + room if most < math.inf else None
            return {"distance_cost": by_time, "max_distance": limit}
        if measure.distances and not measure.durations:
            fields["distance_cost"] = by_distance / measure.distances
            fields["driving_cost"] = by_time * self.unit * TICKS / vehicle.pace
            fields["max_distance"] = (vehicle.max_distance + room) * measure.distances
        return fields

    @cached_property
    def _profile_names(self) -> dict[Measure, str | None]:
        """The first measure is the instance's own travel."""
        others = [*dict.fromkeys(self._measures.values())]
        counts, names = Counter[str](), dict[Measure, str | None]({others.pop(0): None})
        for measure in others:
            counts[profile := measure.profile] += 1
            name = profile if counts[profile] == 1 else f"{profile} ({counts[profile]})"
            names[measure] = f"{name} ({len(names)})" if name in names.values() else name
        return names

    def _travel(self, measure: Measure) -> Travel:
        legs, places = self.legs[measure.profile], self.request.places
        place_of: dict[Hashable, int] = {name: end.place for end, name in self._depots.items()}
        place_of |= {task.label: task.location.place for task in self.request.tasks}
        weighted: Any = zip(measure[1:], legs[:3], strict=True)
        lengths: Any = sum(float(weight) * matrix for weight, matrix in weighted if weight)
        is_time = measure == Measure(measure.profile, 1)
        if (is_idle := self._idle_legs(legs)).any():
            lengths, is_time = np.where(is_idle & (lengths == 0), LEAST_LENGTH, lengths), False

        def measured(locations: Sequence[Location]) -> MeasuredLegs:
            rows = np.array([place_of[location.id] for location in locations])
            points = np.array([places[row].coordinates or (math.nan,) * 2 for row in rows])
            streets = legs.streets if self.is_shown and not measure.costs else None
            return MeasuredLegs(
                distances=_among(lengths, rows),
                durations=None if is_time else _among(legs.durations, rows),
                speed=self.unit,
                coordinates=None if np.isnan(points).any() else frozen(points),
                geographic=bool((np.abs(points) <= (180, 90)).all()),
                network=streets and _StreetsByNode(streets, rows),
            )

        return Travel(measured)

    def _idle_legs(self, legs: Legs) -> Any:
        """Those that take no time, though they lead to another place that has a setup."""
        is_idle = legs.durations == 0
        np.fill_diagonal(is_idle, False)
        return is_idle & np.isin(range(len(is_idle)), [t.location.place for t in self._setups])

    # Tasks

    @cached_property
    def _shared(self) -> set[int]:
        """The places at which a vehicle may be already when it turns to a task there."""
        counts = Counter(task.location.place for task in self.request.tasks)
        starts = {vehicle.places[0] for vehicle in self._firsts.values()}
        return {place for place, count in counts.items() if count > 1 or place in starts}

    @cached_property
    def _setups(self) -> dict[Task, int]:
        """Those that the model has. At a place of its own, a task's setup is part of its service.

        It has one for all vehicles, and could not skip it where a matrix has no 0 on its diagonal.
        """
        matrices = [own for legs in self.legs.values() for own in legs[:3] if own is not None]
        skipped = self._shared - {p for own in matrices for p in np.flatnonzero(own.diagonal())}
        tasks = (task for task in self.request.tasks if task.location.place in skipped)
        least = {task: min(self._by_type(task.setup_for).values()) for task in tasks}
        return {task: setup for task, setup in least.items() if setup}

    def _by_type(self, time: Callable[[Vehicle], int]) -> dict[str, int]:
        return {name: time(vehicle) for name, vehicle in self._firsts.items()}

    def _stop(self, task: Task, *, is_job: bool = True) -> parts.Stop:
        is_alone = task.location.place not in self._shared
        times = self._by_type(lambda v: task.service_for(v) + is_alone * task.setup_for(v))
        usual, nothing = min(times.values()), (0,) * len(task.pickup)
        return parts.Stop(
            task.label,
            demand=self._load(task.delivery if is_job else nothing, 1),
            pickup=self._load(task.pickup if is_job else nothing, 0),
            service=usual / self.unit,
            service_by={name: time / self.unit for name, time in times.items() if time != usual},
            setup=self._setups.get(task, 0) / self.unit,
            windows=self._windows(task.windows),
            skills=sorted(task.skills),
            priority=task.priority * is_job,
        )

    def _shipment(self, pickup: Task, delivery: Task) -> parts.Shipment:
        first, second = (self._stop(task, is_job=False) for task in (pickup, delivery))
        amount = self._load(pickup.pickup, 0)
        return parts.Shipment(first, second, amount, priority=2 * pickup.priority)

    def _time(self, time: int) -> float:
        return max(0, time - self.origin) / self.unit if time < LARGEST else math.inf

    def _windows(self, windows: Sequence[Window]) -> list[tuple[float, float]]:
        """Empty for any time."""
        own = [(self._time(min(a, LARGEST - 1)), self._time(b)) for a, b in windows]
        return [] if own == [(0, math.inf)] else own

    # What the fields cannot state

    def lacking_setup(self, task: Task, vehicle: Vehicle) -> int:
        """How much of the task's setup the model's fields leave out."""
        is_shared = task.location.place in self._shared
        return is_shared * (task.setup_for(vehicle) - self._setups.get(task, 0))

    @cached_property
    def remainder(self) -> list[UserRule]:
        """Rules in Python, if any vehicle needs them. They slow the search down."""
        tasks, vehicles = self.request.tasks, [*self._firsts.values()]
        with_setups = [task for task in tasks if task.setup or task.setup_per_type]
        lacking = [any(self.lacking_setup(task, v) for task in with_setups) for v in vehicles]
        timed = [
            (lacks and self.request.has_times) or self._may_dodge_max_load(v)
            for v, lacks in zip(vehicles, lacking, strict=True)
        ]
        limited = [
            self.legs[v.profile].costs is not None and self._limits_distance(v) for v in vehicles
        ]
        paid = [lacks and v.per_task_hour > 0 for v, lacks in zip(vehicles, lacking, strict=True)]
        rules = [
            ("setups and breaks as in VROOM", "constraint", _lateness, timed),
            ("max_distance beside a matrix of costs", "constraint", _excess_distance, limited),
            ("setups by type", "cost", _cost_of_setups, paid),
        ]
        return [
            UserRule(name, kind, Remainder(self, function, vehicles, applies))  # type: ignore[arg-type]
            for name, kind, function, applies in rules
            if any(applies)
        ]

    def _may_dodge_max_load(self, vehicle: Vehicle) -> bool:
        """Whether a break could lie before or after its route in spite of `_ends`."""
        return any(
            end is None or end.time is None or not pause.service
            for end, barred in zip(self._ends(vehicle), self._barred(vehicle), strict=True)
            for pause in barred
        )


@dataclass(repr=False)
class Remainder:
    """A function of a route by VROOM's rules, as a rule of the model.

    It has no hash, which tells the search not to try to compile it.
    """

    problem: Problem
    function: Callable[[Problem, Vehicle, list[timing.Activity]], float]
    #: One of each type, and whether the function applies to it.
    vehicles: Sequence[Vehicle]
    applies: Sequence[bool]

    def __call__(self, route: RouteView) -> float:
        if not self.applies[number := route.vehicle.type]:
            return 0.0
        vehicle, tasks = self.vehicles[number], self.problem.request.tasks
        works = [tasks[node - 1] for node in route.nodes.tolist()]
        legs = self.problem.legs[vehicle.profile]
        return self.function(self.problem, vehicle, timing.activities(vehicle, legs, works))


def _lateness(_: Problem, vehicle: Vehicle, route: list[timing.Activity]) -> float:
    return float(timing.with_breaks(vehicle, route) is None)


def _excess_distance(_: Problem, vehicle: Vehicle, route: list[timing.Activity]) -> float:
    return max(0, sum(activity.distance for activity in route) - vehicle.max_distance)


def _cost_of_setups(problem: Problem, vehicle: Vehicle, route: list[timing.Activity]) -> float:
    tasks = (own.work for own in route if own.setup and isinstance(own.work, Task))
    return (
        sum(problem.lacking_setup(task, vehicle) for task in tasks) * vehicle.per_task_hour / HOUR
    )


class _StreetsByNode(Streets):
    """The streets between places, for the nodes that are at these."""

    def __init__(self, streets: Streets, places: Ints) -> None:
        self._streets, self._places, self.road_rules = streets, places, streets.road_rules

    def trace(self, ways: Sequence[Sequence[int]]) -> list[list[Floats]]:
        return self._streets.trace([self._places[[*way]].tolist() for way in ways])


def _among(matrix: Any, places: Ints) -> MatrixDistances:
    own = matrix[np.ix_(places, places)].astype(float, copy=False)
    np.fill_diagonal(own, 0)
    return MatrixDistances(frozen(own))
