"""A route with its times and loads, as a result shows it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, TypeAlias

VisitKind: TypeAlias = Literal["stop", "pickup", "delivery", "reload", "break", "rest"]
#: The kinds of visit that have no place.
PAUSES = "break", "rest"


@dataclass(frozen=True)
class Visit:
    """One thing that a vehicle does. It arrives, may wait, starts, and departs when it is done.

    `kind` is "stop", "pickup" or "delivery" (the two ends of a shipment), "reload", "break" or
    "rest". A reload has its depot's id, and the last two have None. `load` is what is on board at
    the departure: a number, or a tuple if there are several load dimensions.

    >>> import vrtg
    >>> stop = vrtg.Stop("shop", (3, 4), demand=2, service=10, windows=[(60, 90)])
    >>> instance = vrtg.Instance.build([stop], [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")])
    >>> vrtg.solve(instance).schedule[0].visits
    [Visit(id='shop', kind='stop', arrival=60.0, start=60.0, departure=70.0, load=0.0)]
    """

    id: Hashable | None
    kind: VisitKind
    arrival: float
    start: float
    departure: float
    load: float | tuple[float, ...]


@dataclass(frozen=True)
class RouteSchedule:
    """One route of `Result.schedule`. `vehicle` is the name of its vehicle type.

    It begins with the service at its depot, at the earliest of the times that make it cheapest.
    `visits` lists the stops, the reloads, and the breaks and rests between `begin` and `end`.

    >>> import vrtg
    >>> stop = vrtg.Stop("shop", (3, 4), service=10, windows=[(60, 90)])
    >>> instance = vrtg.Instance.build([stop], [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")])
    >>> (route,) = vrtg.solve(instance).schedule
    >>> route.vehicle, route.begin, route.end, route.distance, route.duration, route.cost
    ('van', 55.0, 75.0, 10.0, 20.0, 10.0)
    """

    vehicle: Hashable
    begin: float
    end: float
    distance: float
    duration: float
    cost: float
    visits: list[Visit]
