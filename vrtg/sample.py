"""A seeded instance of deliveries in a town, with most rules that `Instance.build` knows.

It has a plan by construction: routes are drawn first, and the windows and limits are set around
them. Coordinates are in kilometres, and times in minutes after midnight.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from vrtg.model.arrays import check_size, whole_number
from vrtg.model.instance import Instance
from vrtg.model.notes import Notes
from vrtg.model.parts import Break, Depot, Shipment, Stop, Vehicle, ends_of
from vrtg.model.travel import Travel

_HOUR = 60
_MORNING, _EVENING = 7 * _HOUR, 17 * _HOUR
_LUNCH = Break(30, (11.5 * _HOUR, 13.5 * _HOUR))
_LOADING = 15
_KM_PER_MINUTE = 0.5
_LARGEST_RADIUS = 15
_SHARE_WITH_WINDOW = 0.6
_SPARE_VEHICLES = 0.1
_TRADES = ("Bakery", "School", "Café", "Pharmacy", "Hotel", "Florist", "Clinic", "Grocer")
_NORTH, _SOUTH = "North depot", "South depot"
_VEHICLE_TYPES = (
    Vehicle("van", start=_NORTH, fixed_cost=40, distance_cost=0.5, time_cost=0.3),
    Vehicle("cooled van", start=_SOUTH, fixed_cost=60, time_cost=0.3, skills=["cold"]),
    Vehicle("courier", start=_NORTH, end=None, fixed_cost=20, distance_cost=0.8, time_cost=0.4),
)

#: A tour has two trips. What is special about a stop follows from its position in the tour.
_TOUR, _TRIP = 20, 10
_SENDER, _RECEIVER, _HOME, _LOCKER, _TWO_WINDOWS, _RELEASED = 2, 7, 4, 19, 3, 12
_COLD, _OPTIONAL, _RETURNS = (1, 11, 14), (5, 15), (8, 18)
_PARCEL = (10, 1)


@dataclass
class _Tour:
    """The stops around one drawn route, and what that route takes."""

    vehicle_type: int
    stops: list[Stop]
    visits: list[Stop | Depot] = field(default_factory=list)
    distance: float = 0
    end: float = _MORNING


def sample_instance(stops: int, *, seed: int = 0) -> Instance:
    """Return an instance of so many stops. From 60 on it has all of those rules.

    Raises InputError for a count or a seed that is not a whole number from 0 up.

    >>> town = sample_instance(60, seed=1)
    >>> [vehicle.name for vehicle in town.fleet], len(town.stops), len(town.shipments)
    (['van', 'cooled van', 'courier'], 60, 3)
    """
    return replace(
        instance_with_plan(stops, seed)[0], notes=Notes(dimensions=("kilograms", "crates"))
    )


def instance_with_plan(stops: int, seed: int) -> tuple[Instance, list[list[int]], list[int]]:
    """The instance, and the routes that it was made around: their nodes and vehicle types."""
    check_size(whole_number(stops, "the number of stops", least=0) + 2, matrix=False)
    random = np.random.default_rng(whole_number(seed, "the seed", least=0))
    radius = min(_LARGEST_RADIUS, 3 + math.sqrt(stops) / 2)
    depots = {
        name: Depot(name, (0, round(side * radius / 3, 2)), service=_LOADING)
        for name, side in ((_NORTH, 1), (_SOUTH, -1))
    }
    tours = _tours(stops, radius, random)
    for tour in tours:
        _drive(tour, depots[_VEHICLE_TYPES[tour.vehicle_type].start], random)
    hours = _MORNING, max([_EVENING, *(_up(tour.end, _HOUR) for tour in tours)])
    shipments = [
        Shipment(tour.stops[_SENDER], tour.stops[_RECEIVER], _PARCEL)
        for tour in tours
        if len(tour.stops) > _RECEIVER
    ]
    shipped = {stop.id for stop in ends_of(shipments)}
    instance = Instance.build(
        [stop for tour in tours for stop in tour.stops if stop.id not in shipped],
        [replace(depot, window=hours) for depot in depots.values()],
        _fleet(tours, hours),
        shipments,
        Travel.straight(_KM_PER_MINUTE),
    )
    routes = [[instance.node_of[location.id] for location in tour.visits] for tour in tours]
    return replace(instance, name=f"sample-{stops}"), routes, [tour.vehicle_type for tour in tours]


def _tours(count: int, radius: float, random: np.random.Generator) -> list[_Tour]:
    """Each trip has a sector of the town, and drives outward in it."""
    angles = np.sort(random.uniform(0, 2 * np.pi, count))
    radii = radius * random.random(count) ** 0.6
    points = (radii * np.exp(1j * angles))[np.lexsort((radii, np.arange(count) // _TRIP))].round(2)
    tours = []
    for number, first in enumerate(range(0, count, _TOUR)):
        own, vehicle_type = points[first : first + _TOUR].tolist(), number % len(_VEHICLE_TYPES)
        stops = [_stop(first + at + 1, point, random) for at, point in enumerate(own)]
        tours.append(_Tour(vehicle_type, _with_rules(stops, _VEHICLE_TYPES[vehicle_type])))
    return tours


def _stop(number: int, point: complex, random: np.random.Generator) -> Stop:
    kilograms, crates, minutes = random.integers([5, 1, 5], [40, 5, 15]).tolist()
    name = f"{_TRADES[random.integers(len(_TRADES))]} {number}"
    return Stop(name, (point.real, point.imag), demand=(kilograms, crates), service=minutes)


def _with_rules(stops: list[Stop], vehicle: Vehicle) -> list[Stop]:
    changes: dict[int, dict[str, object]] = {
        **{at: {"skills": vehicle.skills} for at in _COLD},
        **{at: {"prize": 8} for at in _OPTIONAL},
        **{at: {"pickup": _PARCEL} for at in _RETURNS},
    }
    if len(stops) > _RECEIVER:
        changes |= {at: {"demand": 0} for at in (_SENDER, _RECEIVER)}
    if len(stops) > _LOCKER:
        home = stops[_HOME]
        changes[_HOME] = {"group": home.id}
        changes[_LOCKER] = {"group": home.id, "id": f"Locker for {home.id}", "demand": home.demand}
    return [replace(stop, **changes.get(at, {})) for at, stop in enumerate(stops)]  # type: ignore[arg-type]


def _drive(tour: _Tour, depot: Depot, random: np.random.Generator) -> None:
    """Follow the tour by the clock, and give each stop times that its visit keeps."""
    here, rested, loaded = depot.at, False, tour.end

    def visit(location: Stop | Depot) -> float:
        nonlocal here, rested
        leg, here = math.dist(here, location.at), location.at
        start = tour.end + leg / _KM_PER_MINUTE
        tour.distance, tour.end = tour.distance + leg, start + location.service
        if not rested and tour.end >= _LUNCH.window[0]:
            tour.end, rested = tour.end + _LUNCH.duration, True
        return start

    visit(depot)
    for at, stop in enumerate(tour.stops[:_LOCKER]):
        if at == _TRIP:
            loaded = visit(depot)
            tour.visits.append(depot)
        release = _down(loaded, _HOUR / 2) if at == _RELEASED else 0
        tour.stops[at] = replace(stop, windows=_windows(at, visit(stop), random), release=release)
        tour.visits.append(stop)
    visit(depot)


def _windows(at: int, start: float, random: np.random.Generator) -> list[tuple[float, float]]:
    opens = max(_MORNING, _down(start - random.uniform(0, _HOUR), _HOUR / 2))
    if at == _TWO_WINDOWS:
        return [(opens, opens + 2 * _HOUR), (opens + 5 * _HOUR, opens + 7 * _HOUR)]
    return [(opens, opens + 2 * _HOUR)] if random.random() < _SHARE_WITH_WINDOW else []


def _fleet(tours: list[_Tour], shift: tuple[float, float]) -> list[Vehicle]:
    trips = [tour.stops[first : first + _TRIP] for tour in tours for first in (0, _TRIP)]
    demands = [sum((np.add(stop.demand, (0, 0)) for stop in trip), np.zeros(2)) for trip in trips]
    # Beside its demands a trip carries at most one return and one shipment.
    kilograms, crates = np.max([np.zeros(2), *demands], axis=0) + 2 * np.array(_PARCEL)
    needed = [
        sum(tour.vehicle_type == vehicle_type for tour in tours)
        for vehicle_type in range(len(_VEHICLE_TYPES))
    ]
    return [
        replace(
            vehicle,
            count=math.ceil(count * (1 + _SPARE_VEHICLES)),
            capacity=(_up(kilograms, 50), _up(crates, 5)),
            shift=shift,
            max_duration=max([8 * _HOUR, *(_up(tour.end - _MORNING, _HOUR) for tour in tours)]),
            max_distance=max([150, *(_up(tour.distance, 50) for tour in tours)]),
            reloads=[_NORTH, _SOUTH],
            breaks=[_LUNCH],
        )
        for vehicle, count in zip(_VEHICLE_TYPES, needed, strict=True)
    ]


def _down(value: float, step: float) -> float:
    """A round number a little below `value`, so that no rounding error decides."""
    return math.floor((value - 1e-6) / step) * step


def _up(value: float, step: float) -> float:
    return -_down(-value, step)
