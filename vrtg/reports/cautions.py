"""Where a valid plan is likely to be other than a planner means it.

The rules of a benchmark or a program are meant as they stand, so only a table's plan gets these.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, groupby, takewhile

import numpy as np

from vrtg.model.distances import MatrixDistances
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Vehicle
from vrtg.model.schedule import RouteSchedule
from vrtg.model.wording import VEHICLE, abridged, clock_time, hours, listed, vehicle_label
from vrtg.result import Result

#: Minutes of work after which a missing break is worth a note.
_LONG_WORK = 6 * 60
_MOST_EXAMPLES = 3


def cautions(result: Result) -> list[str]:
    """A sentence for each kind of surprise in the plan, with a few examples and the cause."""
    if not result.instance.notes.from_table:
        return []
    kinds = [(_shared_places(result), "orders at one place are not kept together")]
    if not (instance := result.instance).is_cvrp:
        fleet = {vehicle.name: vehicle for vehicle in instance.fleet}
        routes = [
            (_route_label(number, route), route, fleet[route.vehicle])
            for number, route in enumerate(result.schedule, start=1)
        ]
        kinds += [
            (
                (words for route in routes for words in _no_break(*route)),
                "a break may lie outside its route, unless the shift leaves no room for that",
            ),
            (
                _past_closing(instance, result.schedule),
                "a window limits only the start of a service, so close it earlier if need be",
            ),
            (
                (words for route in routes for words in _goods_from_start(instance, *route)),
                "a vehicle's start counts as a depot that has all goods, so enter what must be "
                "fetched first as a shipment",
            ),
        ]
    found = [([*examples], cause) for examples, cause in kinds]
    return [
        f"{'; '.join(abridged(examples, _MOST_EXAMPLES))}: {cause}"
        for examples, cause in found
        if examples
    ]


def _route_label(number: int, route: RouteSchedule) -> str:
    is_named = route.vehicle != VEHICLE
    return f"route {number}" + (f" ({vehicle_label(route.vehicle)})" if is_named else "")


def _some(names: Sequence[Hashable]) -> str:
    return listed(abridged([repr(name) for name in names], _MOST_EXAMPLES))


def _no_break(label: str, route: RouteSchedule, vehicle: Vehicle) -> Iterator[str]:
    rests = [visit for visit in route.visits if visit.kind == "break"]
    begins = [route.begin, *(rest.departure for rest in rests)]
    ends = [*(rest.start for rest in rests), route.end]
    begin, end = max(zip(begins, ends, strict=True), key=lambda span: span[1] - span[0])
    if len(rests) < len(vehicle.breaks) and end - begin > _LONG_WORK:
        first, *others = vehicle.breaks
        over = max((vehicle.shift or ALWAYS)[0], first.window[0]) + first.duration
        side = "before work begins" if over <= route.begin else "after work ends"
        side = "before or after work" if others else side
        yield (
            f"{label} has no break in the {hours(end - begin)} from {clock_time(begin)} to "
            f"{clock_time(end)}, as one counts as taken {side}"
        )


def _past_closing(instance: Instance, schedule: Sequence[RouteSchedule]) -> Iterator[str]:
    for visit in (visit for route in schedule for visit in route.visits):
        if visit.kind not in ("break", "reload"):
            windows = instance.stops[instance.node_of[visit.id] - 1].windows or [ALWAYS]
            closes = max(closes for opens, closes in windows if opens <= visit.start)
            if visit.departure - closes >= 1:
                yield (
                    f"{visit.id!r} closes at {clock_time(closes)}, and is served until "
                    f"{clock_time(visit.departure)}"
                )


def _goods_from_start(
    instance: Instance, label: str, route: RouteSchedule, vehicle: Vehicle
) -> Iterator[str]:
    first_trip = takewhile(lambda visit: visit.kind != "reload", route.visits)
    stops = (visit.id for visit in first_trip if visit.kind != "break")
    supplied = [name for name in stops if instance.delivered[instance.node_of[name]].any()]
    if supplied and _is_mere_start(instance, vehicle):
        yield f"{label} leaves {vehicle.start!r} with the goods for {_some(supplied)}"


def _is_mere_start(instance: Instance, vehicle: Vehicle) -> bool:
    """Whether the vehicle seems to start where it happens to be, with the goods lying elsewhere."""
    reloads = {depot for other in instance.fleet for depot in other.reloads}
    ends = {other.end for other in instance.fleet}
    used = reloads | ends | {other.start for other in instance.fleet}
    if not instance.depots[1:] or vehicle.start in reloads or "depot" in str(vehicle.start).lower():
        return False
    is_any_unused = any(depot.id not in used for depot in instance.depots)
    return vehicle.start not in ends or bool(vehicle.reloads) or is_any_unused


def _shared_places(result: Result) -> Iterator[str]:
    """Stops in a row at one place are one visit. Those with no time in common need two."""
    place_of = _places(result.instance)
    visits: dict[Hashable, list[tuple[int, list[Hashable]]]] = defaultdict(list)
    for number, route in enumerate(result.schedule if place_of else (), start=1):
        served = (visit for visit in route.visits if visit.kind != "break")
        for place, run in groupby(served, key=lambda visit: place_of.get(visit.id)):
            if place is not None and (names := [stop.id for stop in run if stop.kind == "stop"]):
                visits[place].append((number, names))
    for found in visits.values():
        pairs = combinations((names for _, names in found), 2)
        if any(_may_meet(result.instance, first[0], second[0]) for first, second in pairs):
            numbers = [*dict.fromkeys(number for number, _ in found)]
            routes = f"{'routes' if numbers[1:] else 'route'} {_some(numbers)}"
            names = [*dict.fromkeys(name for _, names in found for name in names)]
            yield f"{_some(names)} are at one place, which gets {len(found)} visits by {routes}"


def _places(instance: Instance) -> dict[Hashable, Hashable]:
    """By id, for the stops that share their coordinates, or else have no distance between them."""
    nodes = range(1, instance.num_customers + 1)
    keys: Sequence[Hashable] = range(len(instance.ids))
    if instance.coordinates is not None:
        keys = [*map(tuple, instance.coordinates.tolist())]
    elif isinstance(instance.distances, MatrixDistances):
        is_zero = instance.distances.matrix == 0
        keys = np.argmax(is_zero & is_zero.T, axis=1).tolist()
    stops = defaultdict(list)
    for node in nodes:
        stops[keys[node]].append(instance.ids[node])
    return {name: key for key, names in stops.items() if names[1:] for name in names}


def _may_meet(instance: Instance, first: Hashable, second: Hashable) -> bool:
    """Whether two stops have a time in common. The visits of one split stop do not count."""

    def windows(name: Hashable) -> Sequence[Window]:
        return instance.stops[instance.node_of[name] - 1].windows or [ALWAYS]

    return first != second and any(
        max(ours[0], theirs[0]) <= min(ours[1], theirs[1])
        for ours in windows(first)
        for theirs in windows(second)
    )
