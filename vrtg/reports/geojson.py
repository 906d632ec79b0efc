"""A result as GeoJSON (RFC 7946): a line for each route, and a point for each stop."""

import json
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

from vrtg.io import ids
from vrtg.io.plans.stored import stops_of
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.plan import route_cost
from vrtg.reports.itinerary import Itinerary, alternatives, itineraries, shown_time
from vrtg.reports.lines import route_lines
from vrtg.reports.visits import PlainVisit, visits
from vrtg.result import Result

_Object: TypeAlias = dict[str, Any]
#: A node with the properties of its feature.
_Point: TypeAlias = tuple[int, _Object]
_Line: TypeAlias = list[list[float]]


def places(instance: Instance) -> Floats:
    """The coordinates of each node, which GeoJSON cannot do without."""
    if instance.coordinates is None:
        raise InputError("GeoJSON needs coordinates, and this instance has only distances")
    return _wrapped(instance.coordinates) if instance.geographic else instance.coordinates


def _wrapped(points: Floats) -> Floats:
    wrapped = points.copy()
    beyond = abs(wrapped[:, 0]) > 180
    wrapped[beyond, 0] -= 360 * (wrapped[beyond, 0] / 360).round()
    return wrapped


def to_geojson(result: Result) -> str:
    """The text of a feature collection, with a line of text for each feature."""
    instance = result.instance
    points, lines = places(instance).tolist(), route_lines(instance, result)
    routes, stops = _plain(result) if instance.is_cvrp else _day(result, instance)
    credit = {"attribution": Streets.credit} if isinstance(instance.network, Streets) else {}
    depots = [0, *range(instance.num_customers + 1, len(points))]
    features = [
        *(
            _line(instance, line, it | credit)
            for line, it in zip(lines.routes, routes, strict=True)
        ),
        *(_feature("Point", points[node], _named(instance, "depot", node)) for node in depots),
        *(_feature("Point", points[node], properties) for node, properties in stops),
    ]
    head = json.dumps({"type": "FeatureCollection"} | credit).removesuffix("}")
    body = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{head}, "features": [\n{body}\n]}}\n'


def _plain(result: Result) -> tuple[list[_Object], list[_Point]]:
    """The properties of each route, and the points of the stops."""
    routes = visits(result)
    return [_plain_route(result.instance, route) for route in routes], [
        (visit.node, _plain_stop(visit)) for route in routes for visit in route
    ]


def _plain_route(instance: Instance, route: list[PlainVisit]) -> _Object:
    return {
        "kind": "route",
        "route": route[0].route,
        "stops": len(route),
        "load": math.fsum(visit.load for visit in route),
        "distance": route_cost(instance, [visit.node for visit in route]),
    }


def _plain_stop(visit: PlainVisit) -> _Object:
    columns = {name: value for name, value in vars(visit).items() if name != "node"}
    return {"kind": "stop"} | columns | {"id": ids.stored(visit.id)}


def _day(result: Result, instance: Instance) -> tuple[list[_Object], list[_Point]]:
    """The properties of each route, and the points of stops, reloads and what is left out."""
    routes = itineraries(result)
    points = [point for route in routes for point in _day_stops(result, instance, route)]
    for name, reason in result.unserved.items():
        node = instance.node_of[name]
        points.append((node, _named(result.instance, "unserved", node) | {"reason": reason}))
    for node, reason in alternatives(result).items():
        points.append((node, _named(result.instance, "alternative", node) | {"reason": reason}))
    return [_day_route(instance, route) for route in routes], points


def _day_route(instance: Instance, route: Itinerary) -> _Object:
    schedule = route.schedule
    return {
        "kind": "route",
        "route": route.number,
        "vehicle": ids.stored(schedule.vehicle),
        "stops": len(stops_of(schedule)),
        **_times(instance, begin=schedule.begin, end=schedule.end),
        **{name: getattr(schedule, name) for name in ("distance", "duration", "cost")},
    }


def _day_stops(result: Result, instance: Instance, route: Itinerary) -> Iterator[_Point]:
    for order, it in enumerate(route.entries):
        if it.node is not None and it.kind not in ("begin", "end"):
            properties = _named(result.instance, it.kind, it.node) | {
                "route": route.number,
                "order": order,
                "vehicle": ids.stored(route.schedule.vehicle),
                **_times(instance, arrival=it.arrival, start=it.start, departure=it.departure),
                "load": it.load if instance.dimensions > 1 else it.load[0],
                "distance_so_far": it.distance_so_far,
                "cost_to_serve": result.cost_to_serve.get(it.id, 0.0),
            }
            yield it.node, properties


def _times(instance: Instance, **times: float | None) -> _Object:
    """As numbers, and for labels also as on a clock."""
    clock = {
        f"{name}_clock": shown_time(instance, time)
        for name, time in times.items()
        if instance.clock
    }
    return {**times, **clock}


def _named(instance: Instance, kind: str, node: int) -> _Object:
    return {"kind": kind, "id": ids.stored(instance.ids[node])}


def _feature(shape: str, coordinates: object, properties: _Object) -> _Object:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(instance: Instance, line: Floats, properties: _Object) -> _Object:
    parts = (
        _cut_at_antimeridian(_wrapped(line).tolist()) if instance.geographic else [line.tolist()]
    )
    if parts[1:]:
        return _feature("MultiLineString", parts, properties)
    return _feature("LineString", parts[0], properties)


def _cut_at_antimeridian(line: _Line) -> list[_Line]:
    """Without the cut, a map would draw a short leg near Fiji all the way round the world."""
    parts = [[line[0]]]
    for east, north in line[1:]:
        last_east, last_north = parts[-1][-1]
        if abs(east - last_east) > 180:
            edge, width = math.copysign(180, last_east), 360 - abs(east - last_east)
            share = abs(edge - last_east) / width if width else 0
            crossing = last_north + share * (north - last_north)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([east, north])
    return parts
