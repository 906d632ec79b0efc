"""Reading the travel and the profiles of a problem in JSON."""

from __future__ import annotations

from itertools import pairwise, product
from math import inf
from typing import Any

from .arithmetic import flat
from .errors import expect
from .travel import ROUNDINGS, Matrix, Travel, between
from .values import Json, amount, entries, limit, positive, truth

TABLES = "distances", "durations"


def read_travels(
    data: Json, locations: list[Json], fleet: list[Json]
) -> tuple[Travel, list[Travel | None]]:
    """That of the problem, and that of each vehicle type with one of its own."""
    profiles = {name: read_travel(own, locations) for name, own in data.get("profiles", {}).items()}
    if "travel" in data or not all("profile" in vehicle for vehicle in fleet) or not profiles:
        common = read_travel(data.get("travel", {}), locations)
    else:
        common = next(iter(profiles.values()))

    def of_vehicle(vehicle: Json) -> Travel | None:
        name, factor = vehicle.get("profile"), float(positive(vehicle.get("speed_factor", 1)))
        expect(name is None or str(name) in profiles, f"the profile {name!r} is unknown")
        travel = common if name is None else profiles[str(name)]
        return (
            travel._replace(speed=travel.speed * factor)
            if name is not None or factor != 1
            else None
        )

    return common, [*map(of_vehicle, fleet)]


def read_travel(data: Any, locations: list[Json]) -> Travel:
    """An arc that is forbidden in one of the two matrices is forbidden in both."""
    data = entries(data, "travel", "", "speed geographic rounding ids distances durations traffic")
    tables = {key: listed_arcs(data, data[key], locations) for key in TABLES if key in data}

    def allowed(rows: list[list[float]]) -> Matrix:
        for table, u, v in product(tables.values(), range(len(rows)), range(len(rows))):
            rows[u][v] = inf if table[u][v] == inf else rows[u][v]
        return Matrix(rows)

    given = {key: allowed(rows) for key, rows in tables.items()}
    if "distances" not in given:
        norm = "EARTH" if truth(data.get("geographic", False)) else "EUC"
        points, rounding = [own["at"] for own in locations], data.get("rounding", "exact")
        given["distances"] = Matrix(between(points, norm, ROUNDINGS[rounding]), rounding, norm)
    distances, speed = given["distances"], float(positive(data.get("speed", 1)))
    travel, traffic = Travel(distances, given.get("durations", distances), speed), []
    for since, rate in data.get("traffic", []):
        if isinstance(rate, list):  # No speed divides these times, so it goes into the others.
            travel = Travel(distances, Matrix(travel.drives()))
            rate = allowed(listed_arcs(data, rate, locations))
            is_open = flat(rate.doubles).count(inf) == flat(distances.doubles).count(inf)
            expect(is_open, "traffic cannot forbid an arc")
        traffic.append(
            (float(amount(since)), rate if type(rate) is Matrix else float(positive(rate)))
        )
    expect(all(a[0] < b[0] for a, b in pairwise(traffic)), "the times of the traffic must rise")
    return travel._replace(traffic=tuple(traffic))


def listed_arcs(travel: Json, rows: Any, locations: list[Json]) -> list[list[float]]:
    """By node. A null forbids an arc, and the diagonal is 0."""
    is_square = {len(travel.get("ids", [])), *map(len, rows)} == {len(rows)}
    expect(is_square, "a matrix needs a row and a column for each of the ids")
    order = [travel["ids"].index(location["id"]) for location in locations]
    return [[0.0 if u == v else float(limit(rows[u][v])) for v in order] for u in order]
