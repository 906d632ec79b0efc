"""The parts of a request, with VROOM's names. Times are seconds, and distances metres."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from vrtg.model.arrays import Ints

#: VROOM's numbers have 32 bits.
LARGEST = 2**32 - 1
#: It keeps time in hundredths of a second.
TICKS = 100
HOUR, KILOMETRE = 3600, 1000

Window: TypeAlias = tuple[int, int]
Amount: TypeAlias = tuple[int, ...]
ANY_TIME: Window = (0, LARGEST)


@dataclass(frozen=True)
class Location:
    """Where a task is, or where a vehicle starts or ends."""

    #: Locations with the same index, or without indices the same coordinates, share their place.
    place: int
    index: int | None
    coordinates: tuple[float, float] | None
    #: Such as "job 7".
    owner: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """A job, or one end of a shipment. Both ends have the shipment's skills and priority."""

    #: "job", "pickup" or "delivery".
    type: str
    id: int
    description: str
    location: Location
    setup: int
    service: int
    setup_per_type: Mapping[str, int]
    service_per_type: Mapping[str, int]
    delivery: Amount
    pickup: Amount
    skills: frozenset[int]
    priority: int
    windows: tuple[Window, ...]

    @property
    def label(self) -> str:
        return f"{self.type} {self.id}"

    def setup_for(self, vehicle: "Vehicle") -> int:
        return self.setup_per_type.get(vehicle.type, self.setup)

    def service_for(self, vehicle: "Vehicle") -> int:
        return self.service_per_type.get(vehicle.type, self.service)


@dataclass(frozen=True, kw_only=True)
class Break:
    """Equal breaks differ at most in what they are called."""

    id: int = field(compare=False)
    description: str = field(compare=False)
    service: int
    windows: tuple[Window, ...]
    max_load: Amount | None


class Step(NamedTuple):
    """One of a vehicle's `steps`. Its start and its end have no `work`."""

    work: Task | Break | None
    #: When it must begin in plan mode, by `service_at`, `service_after` and `service_before`.
    forced: tuple[int, float] = (0, math.inf)


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """Equal vehicles can drive the same routes at the same cost."""

    id: int = field(compare=False)
    description: str = field(compare=False)
    #: Empty, or from its start to its end.
    steps: tuple[Step, ...] = field(default=(), compare=False)
    start: Location | None = field(compare=False)
    end: Location | None = field(compare=False)
    #: Those of its start and its end.
    places: tuple[int | None, int | None]
    profile: str
    type: str
    capacity: Amount
    skills: frozenset[int]
    shift: Window
    #: In the order of their first windows.
    breaks: tuple[Break, ...]
    fixed: int
    per_hour: int
    per_task_hour: int
    per_km: int
    speed_factor: float
    max_tasks: float
    max_travel_time: float
    max_distance: float

    @property
    def label(self) -> str:
        return f"vehicle {self.id}"

    @property
    def planned_tasks(self) -> list[Task]:
        """Those among its steps."""
        return [work for work, _ in self.steps if isinstance(work, Task)]

    @cached_property
    def pace(self) -> int:
        """The hundredths that it takes for a second of the matrix."""
        return nearest(1 / self.speed_factor * TICKS)


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """A request whose values all make sense."""

    vehicles: tuple[Vehicle, ...]
    #: Each job alone, and each pickup with its delivery.
    orders: tuple[tuple[Task, ...], ...]
    #: The first location at each place.
    places: tuple[Location, ...]
    #: By profile, and then by "durations", "distances" or "costs". They go by index.
    matrices: Mapping[str, Mapping[str, Ints]]
    #: What it states that has no effect.
    warnings: tuple[str, ...]

    @cached_property
    def tasks(self) -> list[Task]:
        return [task for order in self.orders for task in order]

    @cached_property
    def pickup_of(self) -> dict[Task, Task]:
        """For each delivery."""
        return {order[1]: order[0] for order in self.orders if order[1:]}

    @cached_property
    def has_times(self) -> bool:
        """Whether it has a window or a break. VROOM rounds its costs in another way then."""
        return any(task.windows != (ANY_TIME,) for task in self.tasks) or any(
            vehicle.breaks or vehicle.shift != ANY_TIME for vehicle in self.vehicles
        )


def nearest(value: float) -> int:
    """Halves go up, as in VROOM."""
    return math.floor(value + 0.5)


def size_of(document: Any) -> tuple[int, int]:
    """The tasks and the vehicles in parsed JSON, whatever else is wrong with it.

    >>> size_of({"vehicles": [{}], "jobs": [{}], "shipments": [{}]}), size_of({"jobs": 7})
    ((3, 1), (0, 0))
    """

    def count(key: str) -> int:
        entries = document.get(key) if isinstance(document, dict) else None
        return len(entries) if isinstance(entries, list) else 0

    return count("jobs") + 2 * count("shipments"), count("vehicles")
