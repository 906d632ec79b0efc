"""A result as GeoJSON (RFC 7946): a line for each route, and a point for each stop."""

import json
import math
from typing import Any, TypeAlias

from vrtg.io.plans import ids
from vrtg.io.plans.visits import Visit, visits
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.plan import route_cost
from vrtg.solver.result import Result

_Feature: TypeAlias = dict[str, Any]
_Line: TypeAlias = list[list[float]]


def places(instance: Instance) -> Floats:
    """The coordinates of each node, which GeoJSON cannot do without."""
    if instance.coordinates is None:
        raise InputError("GeoJSON needs coordinates, and this instance has only distances")
    if not instance.geographic:
        return instance.coordinates
    wrapped = instance.coordinates.copy()
    beyond = abs(wrapped[:, 0]) > 180
    wrapped[beyond, 0] -= 360 * (wrapped[beyond, 0] / 360).round()
    return wrapped


def to_geojson(result: Result) -> str:
    """The text of a feature collection, with a line of text for each feature."""
    instance, routes = result.instance, visits(result)
    points = places(instance).tolist()
    features = [
        *(_route(instance, points, route) for route in routes),
        _feature("Point", points[0], kind="depot", id=ids.stored(instance.ids[0])),
        *(_stop(points, visit) for route in routes for visit in route),
    ]
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _feature(shape: str, coordinates: object, **properties: object) -> _Feature:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _route(instance: Instance, points: _Line, route: list[Visit]) -> _Feature:
    nodes = [visit.node for visit in route]
    line = [points[node] for node in (0, *nodes, 0)]
    parts = _cut_at_antimeridian(line) if instance.geographic else [line]
    return _feature(
        "MultiLineString" if parts[1:] else "LineString",
        parts if parts[1:] else line,
        kind="route",
        route=route[0].route,
        stops=len(route),
        load=math.fsum(visit.load for visit in route),
        distance=route_cost(instance, nodes),
    )


def _stop(points: _Line, visit: Visit) -> _Feature:
    return _feature(
        "Point",
        points[visit.node],
        kind="stop",
        route=visit.route,
        order=visit.order,
        id=ids.stored(visit.id),
        load=visit.load,
        distance_so_far=visit.distance_so_far,
        cost_to_serve=visit.cost_to_serve,
    )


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
