"""The schedule of a stored plan: each route's vehicle, times and loads."""

from collections.abc import Hashable
from typing import Any, TypeAlias, get_args

from vrtg.io import ids
from vrtg.io.json_values import ID, NUMBER, Kind, is_number, list_of, take, word_among
from vrtg.model.errors import InputError
from vrtg.model.fields import about
from vrtg.model.schedule import PAUSES, RouteSchedule, Visit, VisitKind

_Object: TypeAlias = dict[str, Any]

OBJECTS = Kind(list_of(lambda value: isinstance(value, dict)), "a list of objects")
_ROUTE = {
    "vehicle": ID,
    **dict.fromkeys(("begin", "end", "distance", "duration", "cost"), NUMBER),
    "visits": OBJECTS,
}
_VISIT = {
    "id": ID,
    "kind": word_among(get_args(VisitKind)),
    **dict.fromkeys(("arrival", "start", "departure"), NUMBER),
    "load": Kind(
        lambda value: is_number(value) or list_of(is_number)(value),
        "a finite number or a list of them",
        lambda value: tuple(map(float, value)) if isinstance(value, list) else float(value),
    ),
}


def stored_schedule(route: RouteSchedule) -> _Object:
    """One route's schedule as plain JSON values."""
    visits = [stored_visit(visit) for visit in route.visits]
    return vars(route) | {"vehicle": ids.stored(route.vehicle), "visits": visits}


def stored_visit(visit: Visit) -> _Object:
    """One visit as plain JSON values."""
    return vars(visit) | {
        "id": None if visit.kind in PAUSES else ids.stored(visit.id),
        "load": list(visit.load) if isinstance(visit.load, tuple) else visit.load,
    }


def read_schedule(routes: list[_Object]) -> tuple[list[Hashable], list[RouteSchedule] | None]:
    """Each route's vehicle, and the whole schedule unless the routes name only their vehicles."""
    is_timed = not routes or any(route.keys() & _ROUTE.keys() - {"vehicle"} for route in routes)
    vehicles, schedule = [], []
    for number, route in enumerate(routes, start=1):
        with about(f"route {number} of the schedule"):
            vehicles.append(complete(route, {"vehicle": ID})["vehicle"])
            schedule += [_route(route)] if is_timed else []
    return vehicles, schedule if is_timed else None


def unknown_keys(routes: list[_Object]) -> list[str]:
    """The keys of routes and visits that mean nothing to us."""
    keys = [key for route in routes for key in route if key not in _ROUTE]
    listed = [route["visits"] for route in routes if OBJECTS.accepts(route.get("visits"))]
    keys += [key for visits in listed for visit in visits for key in visit if key not in _VISIT]
    return [f"{key} in schedule" for key in dict.fromkeys(keys)]


def _route(route: _Object) -> RouteSchedule:
    stated, visits = complete(route, _ROUTE), []
    for number, visit in enumerate(stated["visits"], start=1):
        with about(f"visit {number}"):
            visits.append(read_visit(visit))
    stated["visits"] = visits
    return RouteSchedule(**stated)


def read_visit(visit: _Object) -> Visit:
    """The inverse of `stored_visit`."""
    if visit.get("kind") not in PAUSES:
        return Visit(**complete(visit, _VISIT))
    if visit.get("id") is not None:
        raise InputError(f'"id" must be null for a {visit["kind"]}')
    return Visit(
        None,
        **complete(visit, {key: json_type for key, json_type in _VISIT.items() if key != "id"}),
    )


def complete(stated: _Object, kinds: dict[str, Kind]) -> _Object:
    """The values under the keys of `kinds`, all of which must be there."""
    values = take(stated, kinds)
    if lacking := [key for key in kinds if key not in values]:
        raise InputError(f'"{lacking[0]}" is missing')
    return values
