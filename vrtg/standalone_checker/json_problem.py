"""Reading a problem in JSON."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from .arithmetic import Load, Number, Window
from .errors import about, expect
from .problem import MOST_LOCATIONS, Location, Order, Problem, Vehicle
from .travel import ROUNDINGS, Matrix, between
from .values import Json, amount, entries, limit, listed, truth, window

TIMES_OF_DAY = "window", "windows", "shift"
STOP = "at demand pickup service windows release skills data"
VEHICLE = """count capacity start end shift max_duration max_distance fixed_cost distance_cost
    time_cost skills reloads breaks regular_duration overtime_cost data"""


def read_problem(data: Any) -> Problem:
    flags = ["splittable", "backhauls", "allow_unserved"]
    data = entries(data, "the problem", "depots fleet", "name stops shipments travel rules", *flags)
    depots = [entries(depot, "a depot", "id", "at window service") for depot in data["depots"]]
    fleet = [entries(vehicle, "a vehicle", "name", VEHICLE) for vehicle in data["fleet"]]
    stops = [entries(stop, "a stop", "id", STOP, "prize group") for stop in data.get("stops", [])]
    loads = [stop.get(key) for stop in stops + fleet for key in ("demand", "pickup", "capacity")]
    groups: dict[Any, Order] = {}
    for v, stop in enumerate(stops, start=1):
        with about(f"{stop['id']!r}:"):
            prize = amount(stop["prize"]) if "prize" in stop else None
        order = groups.get(key := stop.get("group", (v,)), Order((), prize))
        expect(order.prize == prize, f"the stops of the group {key!r} differ in their prize")
        groups[key] = Order((*order.nodes, v), prize)
    shipments = data.get("shipments", [])
    shipments = [
        entries(shipment, "a shipment", "pickup delivery amount", "prize") for shipment in shipments
    ]
    loads += [shipment["amount"] for shipment in shipments]
    dimensions = max((len(load) for load in loads if isinstance(load, list)), default=1)

    def load(value: Any, each: Callable[[Any], Number] = amount) -> Load:
        values = listed(value or [value] * dimensions)
        expect(
            len(values) == dimensions, f"the load {value!r} does not have {dimensions} dimensions"
        )
        return tuple(map(each, values))

    orders = [*groups.values()]
    for shipment in shipments:
        stops += [entries(shipment[end], f"a {end}", "id", STOP) for end in ("pickup", "delivery")]
        with about(f"the shipment to {stops[-1]['id']!r}:"):
            prize = amount(shipment["prize"]) if "prize" in shipment else None
            orders.append(Order((len(stops) - 1, len(stops)), prize, load(shipment["amount"])))
    expect(depots and fleet, "a problem needs a depot and a vehicle")
    ids = [part["id"] for part in (depots[0], *stops, *depots[1:])]
    expect(
        len(ids) <= MOST_LOCATIONS, f"it has {len(ids)} locations, and may have {MOST_LOCATIONS}"
    )
    for names in ids, [vehicle["name"] for vehicle in fleet]:
        expect(
            len({*map(str, names)}) == len(names), "two locations or vehicles have the same name"
        )

    for vehicle in fleet:
        is_complete = "regular_duration" in vehicle or not vehicle.get("overtime_cost")
        expect(is_complete, "a vehicle has an overtime_cost, but no regular_duration")

    def depot(name: Any) -> int:
        expect(name in [depot["id"] for depot in depots], f"the depot {name!r} is unknown")
        return ids.index(name)

    def together(data: Any) -> frozenset[int]:
        expect(isinstance(data, dict) and data.get("rule") == "together", "a rule is unknown")
        names, known = entries(data, "a rule", "rule stops")["stops"], ids[1 : len(stops) + 1]
        expect(all(name in known for name in names), "a rule names an unknown stop")
        expect(len({*names}) == len(names) >= 2, "a rule needs two or more stops, each once")
        return frozenset(map(ids.index, names))

    def rest(data: Any) -> tuple[Number, Window]:
        entries(data, "a break", "duration window")
        return amount(data["duration"]), window(data["window"])

    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(["service", "release", "fixed_cost", "distance_cost", "time_cost"], amount),
        **dict.fromkeys(["id", "name", "group"], str),
        **dict.fromkeys(["demand", "pickup"], load),
        **dict.fromkeys(["count", "max_duration", "max_distance", "regular_duration"], limit),
        "overtime_cost": amount,
        **dict.fromkeys(["start", "end"], lambda value: None if value is None else depot(value)),
        "capacity": lambda value: load(value, limit),
        "shift": window,
        "windows": lambda value: tuple(
            map(window, value if value and type(value[0]) is list else [value])
        ),
        "skills": lambda value: frozenset(listed(value)),
        "reloads": lambda value: tuple(map(depot, listed(value))),
        "breaks": lambda value: tuple(map(rest, value)),
    }

    def read(part: Json, **defaults: Any) -> Json:
        part = defaults | part
        with about(f"{part.get('id', part.get('name'))!r}:"):
            expect(isinstance(part.get("data", {}), dict), "its data must be an object")
            keys = part.keys() - {"at", "prize", "window", "data"}
            return {key: readers[key](part[key]) for key in sorted(keys)}

    locations, home = [depots[0], *stops, *depots[1:]], ids[0]
    distances, spans, speed = read_travel(data.get("travel", {}), locations)
    return Problem(
        [
            Location(**read(location, demand=0, pickup=0, windows=location.get("window", [])))
            for location in locations
        ],
        range(1, len(stops) + 1),
        orders,
        [
            Vehicle(**read(vehicle, capacity=None, end=vehicle.get("start", home)))
            for vehicle in fleet
        ],
        distances,
        spans,
        speed,
        **{flag: truth(data.get(flag, False)) for flag in flags},
        together=tuple(map(together, data.get("rules", []))),
        has_windows=any(
            location.get(key) for location in locations + fleet for key in TIMES_OF_DAY
        ),
    )


def read_travel(data: Any, locations: list[Json]) -> tuple[Matrix, Matrix, Number]:
    """An arc that is forbidden in one of the two matrices is forbidden in both."""
    travel = entries(data, "travel", "", "speed geographic rounding ids distances durations")
    expect(speed := amount(travel.get("speed", 1)), "the speed is 0")
    tables: Json = {key: travel[key] for key in ("distances", "durations") if key in travel}
    for rows in tables.values():
        is_square = {len(travel.get("ids", [])), *map(len, rows)} == {len(rows)}
        expect(is_square, "a matrix needs a row and a column for each of the ids")
    order = [travel["ids"].index(location["id"]) for location in locations] if tables else []

    def entry(key: str, u: int, v: int) -> float:
        is_allowed = u == v or all(limit(rows[u][v]) < inf for rows in tables.values())
        return inf if not is_allowed else 0.0 if u == v else float(tables[key][u][v])

    given = {key: Matrix([[entry(key, u, v) for v in order] for u in order]) for key in tables}
    if "distances" not in given:
        norm = "EARTH" if truth(travel.get("geographic", False)) else "EUC"
        points, rounding = (
            [location["at"] for location in locations],
            travel.get("rounding", "exact"),
        )
        given["distances"] = Matrix(between(points, norm, ROUNDINGS[rounding]), rounding, norm)
    return given["distances"], given.get("durations", given["distances"]), speed
