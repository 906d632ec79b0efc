"""A result as GeoJSON (RFC 7946): a line for each route, and a point for each stop."""

import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, TypeAlias

from vrtg.io import ids
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.reports.itinerary import (
    Entry,
    Itinerary,
    alternatives,
    itineraries,
    shown_time,
)
from vrtg.reports.layout import route_lines
from vrtg.result import Result

_Object: TypeAlias = dict[str, Any]
#: A node with the properties of its feature.
_Point: TypeAlias = tuple[int, _Object]
_Line: TypeAlias = list[list[float]]


def positions(instance: Instance) -> Floats:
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
    instance, routes = result.instance, itineraries(result)
    points, lines = positions(instance).tolist(), route_lines(instance, result._evaluated())
    credit = {"attribution": Streets.credit} if instance._streets else {}
    features = chain(
        (
            _line(instance, line, _route(instance, route) | credit)
            for line, route in zip(lines.routes, routes, strict=True)
        ),
        (_feature("Point", points[node], about) for node, about in _points(result, routes)),
    )
    head = json.dumps({"type": "FeatureCollection"} | credit).removesuffix("}")
    body = ",\n".join(map(json.JSONEncoder(allow_nan=False).encode, features))
    return f'{head}, "features": [\n{body}\n]}}\n'


def _route(instance: Instance, route: Itinerary) -> _Object:
    named = {"kind": "route", "route": route.number}
    if instance.is_cvrp:
        loads = [entry.delivered for _, entry in route.numbered()]
        distance = float(route.legs.sum())
        return named | {"stops": len(loads), "load": math.fsum(loads), "distance": distance}
    schedule = route.schedule
    return named | {
        "vehicle": ids.stored(schedule.vehicle),
        "stops": sum(entry.is_stop for entry in route.entries),
        **_times(instance, begin=schedule.begin, end=schedule.end),
        **{name: getattr(schedule, name) for name in ("distance", "duration", "cost")},
        **_remarks(route.remarks.route),
    }


def _points(result: Result, routes: list[Itinerary]) -> Iterator[_Point]:
    """The depots, the stops and reloads of each route, and the stops that are not visited."""
    instance = result.instance
    for node in instance.depot_nodes.values():
        yield node, _named(instance, "depot", node)
    for route in routes:
        for order, entry in route.numbered():
            if entry.node is not None and entry.kind not in ("begin", "end"):
                yield entry.node, _visit(instance, route, order, entry)
    unserved = {instance.node_of[name]: reason for name, reason in result.unserved.items()}
    for kind, reasons in ("unserved", unserved), ("alternative", alternatives(result)):
        for node, reason in reasons.items():
            yield node, _named(instance, kind, node) | {"reason": reason}


def _visit(instance: Instance, route: Itinerary, order: int, entry: Entry) -> _Object:
    name, numbers = ids.stored(entry.id), {"route": route.number, "order": order}
    figures = {"distance_so_far": entry.distance_so_far, "cost_to_serve": entry.cost_to_serve}
    if instance.is_cvrp:
        return {"kind": entry.kind, **numbers, "id": name, "load": entry.delivered, **figures}
    return {
        "kind": entry.kind,
        "id": name,
        **numbers,
        "vehicle": ids.stored(route.schedule.vehicle),
        **_times(instance, arrival=entry.arrival, start=entry.start, departure=entry.departure),
        "load": entry.load if instance.dimensions > 1 else entry.load[0],
        **figures,
        **_remarks(entry.remarks),
    }


def _remarks(words: str) -> _Object:
    return {"remarks": words} if words else {}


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
    """Without the cut, a map would draw a short leg near Fiji right round the world."""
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
