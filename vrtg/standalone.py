"""Check a plan of vrtg, and the proof of its lower bound, without vrtg.

    python standalone.py PROBLEM PLAN [--no-stored-options]

PROBLEM is a problem in JSON, or a VRPLIB file without times of day; `vrtg export` turns any other
into JSON. PLAN is a plan in JSON. The exit status is 0 if the plan is valid, 1 if it breaks a rule
or states something false, and 2 if this file cannot read or judge it.

This file needs only Python's standard library, and may be copied anywhere. It is meant for about a
hundred customers. Each number of the problem is a double, and so is each distance. From there on
the arithmetic is exact, in integers and fractions, except where a definition asks for doubles.
vrtg's manual has the definitions and the proofs, in docs/certificates.md.

    1. The problem            4. The rules of a plan       7. The price bound
    2. Reading it             5. Three simple bounds       8. The cheapest walks
    3. Its fingerprint        6. Reading prices            9. The verdict
"""

from __future__ import annotations

import argparse
import hashlib
import json
import re
import struct
import sys
import unicodedata
from bisect import bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from heapq import heappop, heappush
from itertools import accumulate, pairwise, permutations, product
from math import asin, ceil, cos, floor, frexp, inf, radians, sin, sqrt
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

#: Exact. The only float among these is inf, which forbids an arc or lifts a limit.
Number: TypeAlias = Fraction | float
#: One amount for each measure, such as weight and volume.
Load: TypeAlias = tuple[Number, ...]
Window: TypeAlias = tuple[Number, Number]
Json: TypeAlias = dict[str, Any]

ALWAYS: Window = (0, inf)
MOST_PLACES = 500
#: By this share, loads and lengths that are not whole numbers may pass their limits.
TOLERANCE = Fraction(1, 10**9)
#: The same for times of day.
TIME_TOLERANCE = Fraction(2, 10**11)
#: A bound gives up this share unless all costs are whole, since plans are priced in doubles.
MARGIN = Fraction(5, 10**12)


class InvalidError(Exception):
    """The plan breaks a rule, or states something that is not proved."""


class CannotCheckError(Exception):
    """A file is damaged, or asks for something that this checker does not do."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise CannotCheckError(fault)


# ------------------------------------------------------------------------------- 1. The problem


@dataclass(frozen=True)
class Place:
    """A stop or a depot. A depot has only a service time and at most one window."""

    id: Any
    demand: Load = (0,)
    pickup: Load = (0,)
    service: Number = 0
    windows: tuple[Window, ...] = ()
    release: Number = 0
    skills: tuple[Any, ...] = ()
    prize: Number | None = None
    group: Any = None

    @property
    def hours(self) -> Window:
        """From the first opening to the last closing."""
        return (self.windows[0][0], self.windows[-1][1]) if self.windows else ALWAYS


class Break(NamedTuple):
    duration: Number
    window: Window


@dataclass(frozen=True)
class Vehicle:
    """A kind of vehicle. Its depots are nodes, and a route without an `end` is open."""

    name: Any
    count: Number = inf
    capacity: Load = (inf,)
    start: int = 0
    end: int | None = 0
    shift: Window | None = None
    max_duration: Number = inf
    max_distance: Number = inf
    fixed_cost: Number = 0
    distance_cost: Number = 1
    time_cost: Number = 0
    skills: tuple[Any, ...] = ()
    reloads: tuple[int, ...] = ()
    breaks: tuple[Break, ...] = ()


class Order(NamedTuple):
    """What is served or left out as a whole: a stop, a group of stops, or a shipment."""

    kind: str
    nodes: tuple[int, ...]
    prize: Number | None
    amount: Load = ()

    def worth(self, by_node: Sequence[Number]) -> Number:
        """A group counts with the least of its stops, and a shipment with both."""
        values = [by_node[node] for node in self.nodes]
        return min(values) if self.kind == "group" else sum(values)


@dataclass(frozen=True)
class Matrix:
    """Distances or durations, from row to column."""

    rows: list[list[Number]]
    #: If they are computed from points: the norm, the points, the radius and the rounding.
    formula: Json | None = None

    @cached_property
    def columns(self) -> list[list[Number]]:
        return [list(column) for column in zip(*self.rows, strict=True)]

    @cached_property
    def is_symmetric(self) -> bool:
        return self.rows == self.columns

    @cached_property
    def is_whole(self) -> bool:
        if self.formula:
            return self.formula["rounding"] == "nearest"
        return all(map(are_whole, self.rows))


@dataclass(frozen=True)
class Problem:
    """Node 0 is the first depot, the stops are the nodes 1 … n, and the other depots follow."""

    places: list[Place]
    n: int
    fleet: list[Vehicle]
    distances: Matrix
    durations: Matrix | None = None
    speed: Fraction = Fraction(1)
    shipments: list[Order] = field(default_factory=list)
    splittable: bool = False
    backhauls: bool = False
    allow_unserved: bool = False

    @property
    def stops(self) -> range:
        return range(1, self.n + 1)

    @property
    def depots(self) -> list[int]:
        return [0, *range(self.n + 1, len(self.places))]

    @property
    def spans(self) -> Matrix:
        """Divided by the speed, these are the travel times."""
        return self.durations or self.distances

    @cached_property
    def orders(self) -> list[Order]:
        shipped = {node for shipment in self.shipments for node in shipment.nodes}
        orders, groups = list(self.shipments), defaultdict(list)
        for node in self.stops:
            if (stop := self.places[node]).group is not None:
                groups[stop.group].append(node)
            elif node not in shipped:
                orders.append(Order("stop", (node,), stop.prize))
        for nodes in groups.values():
            orders.append(Order("group", tuple(nodes), self.places[nodes[0]].prize))
        return orders

    @cached_property
    def loads(self) -> list[list[Number]]:
        """By node: the demands in each measure, and then the pickups in each."""
        rows = (place.demand + place.pickup for place in self.places)
        return [list(column) for column in zip(*rows, strict=True)]

    def load_limits(self, vehicle: Vehicle) -> Load:
        """The capacities with their tolerance, in the order of `loads`."""
        share = 1 if self.has_whole_loads else 1 + TOLERANCE
        return tuple(capacity * share for capacity in vehicle.capacity * 2)

    def hours(self, vehicle: Vehicle, depot: int | None) -> Window:
        """When the vehicle is on shift and the depot, if there is one, is open."""
        shift, window = (
            vehicle.shift or ALWAYS,
            ALWAYS if depot is None else self.places[depot].hours,
        )
        return max(shift[0], window[0]), min(shift[1], window[1])

    @cached_property
    def has_whole_loads(self) -> bool:
        amounts = [*self.loads, *(shipment.amount for shipment in self.shipments)]
        amounts += [self.fleet[0].capacity] if self.is_plain else []
        return not self.splittable and all(map(are_whole, amounts))

    @cached_property
    def has_whole_times(self) -> bool:
        times = [it for p in self.places for it in (p.service, p.release, *sum(p.windows, ()))]
        for vehicle in self.fleet:
            times += vehicle.shift or ()
            times += [it for rest in vehicle.breaks for it in (rest.duration, *rest.window)]
        return self.speed == 1 and self.spans.is_whole and are_whole(times)

    @cached_property
    def has_whole_costs(self) -> bool:
        rates = [it for v in self.fleet for it in (v.fixed_cost, v.distance_cost, v.time_cost)]
        prizes = [order.prize or 0 for order in self.orders]
        is_timed = any(vehicle.time_cost for vehicle in self.fleet)
        is_whole = self.distances.is_whole and are_whole(rates + prizes)
        return is_whole and (self.has_whole_times or not is_timed)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has only one depot, demands, a capacity, and limits on fleet and length."""
        vehicle, *other_kinds = self.fleet
        limits = {"max_duration": vehicle.max_duration, "max_distance": vehicle.max_distance}
        bare = Vehicle(vehicle.name, vehicle.count, vehicle.capacity, skills=vehicle.skills)
        if vehicle.max_duration < inf:  # A length is the distance plus the service at the stops.
            is_timed = self.durations or self.speed != 1 or self.places[0].service
            limits_length = vehicle.max_distance == inf and not is_timed
        else:
            limits_length = vehicle.max_distance == inf or not any(p.service for p in self.places)
        return (
            not (other_kinds or self.depots[1:] or self.shipments)
            and not (self.backhauls or self.allow_unserved)
            and all(p == Place(p.id, p.demand, service=p.service) for p in self.places)
            and vehicle == replace(bare, **limits)  # type: ignore[arg-type]
            and vehicle.count > 0
            and vehicle.capacity[0] > 0
            and (self.splittable or max(self.loads[0]) <= vehicle.capacity[0])
            and limits_length
        )


def settled(problem: Problem) -> Problem:
    """A plain problem in its one form: a finite capacity, and any length as a duration."""
    if not problem.is_plain:
        expect(not problem.splittable, "split deliveries go only with a plain problem")
        return problem
    vehicle, (depot, *stops) = problem.fleet[0], problem.places
    capacity = vehicle.capacity if vehicle.capacity[0] < inf else (ceil(sum(problem.loads[0]) + 1),)
    length = min(vehicle.max_duration, vehicle.max_distance)
    fleet = [Vehicle(vehicle.name, vehicle.count, capacity, max_duration=length)]
    places = [Place(depot.id), *stops]
    return Problem(places, problem.n, fleet, problem.distances, splittable=problem.splittable)


def are_whole(numbers: Iterable[Number]) -> bool:
    return all(number == inf or number % 1 == 0 for number in numbers)


def apart(first: Number, second: Number) -> Number:
    return max(first - second, second - first)


def show(number: Number) -> str:
    return f"{float(number):.15g}"


# -------------------------------------------------------------------------------- 2. Reading it

EXPORT = "`vrtg export` makes a JSON file that this checker reads"
ROUNDINGS: dict[str, Callable[[float], float]] = {
    "exact": lambda length: length,
    "nearest": lambda length: floor(length + 0.5),
    "tenths": lambda length: floor(length * 10) / 10,
}


def read_text(path: str) -> str:
    data = Path(path).read_bytes()
    return data.decode(
        "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )


def parse_json(text: str, what: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> Json:
        for key, count in Counter(key for key, _ in pairs).items():
            expect(count == 1, f"{what} gives the key {key!r} twice")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise CannotCheckError(f"{what} is damaged JSON: {error}") from None


def entries(data: Any, what: str, required: str, optional: str = "") -> Json:
    """An object with known keys. A null is no entry, except that it opens a route's end."""
    expect(isinstance(data, dict), f"{what} must be an object")
    for key in data:
        expect(key in f"{required} {optional}".split(), f"{what} has the unknown key {key!r}")
    for key in required.split():
        expect(data.get(key) is not None, f"{what} lacks the key {key!r}")
    return {key: value for key, value in data.items() if value is not None or key == "end"}


def amount(value: Any) -> Fraction:
    expect(type(value) in (int, float) and 0 <= value < inf, f"{value!r} is no number from 0 on")
    return Fraction(float(value))


def limit(value: Any) -> Number:
    return inf if value is None or value == inf else amount(value)


def window(pair: Any) -> Window:
    opens, closes = amount(pair[0] or 0), limit(pair[1])
    expect(len(pair) == 2 and opens <= closes, f"{pair!r} is no window")
    return opens, closes


def windows(pairs: Any) -> tuple[Window, ...]:
    """In order, with those that overlap joined. One pair alone is one window."""
    joined: list[Window] = []
    is_nested = all(isinstance(pair, list) for pair in pairs)
    for opens, closes in sorted(map(window, pairs if is_nested else [pairs])):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(closes, joined[-1][1])
        else:
            joined.append((opens, closes))
    return tuple(joined)


def names(value: Any) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(value if isinstance(value, list) else [value]))


def from_points(points: list[list[float]], rounding: str, *, on_earth: bool = False) -> Matrix:
    """On the earth, points are longitudes and latitudes, and become unit vectors."""
    norm, radius = ("sphere", 6371.0088) if on_earth else ("euclidean", 0)
    if on_earth:
        angles = [(radians(east), radians(north)) for east, north in points]
        points = [[cos(n) * cos(e), cos(n) * sin(e), sin(n)] for e, n in angles]
    points = [[*map(float, point), 0.0][:3] for point in points]

    def distance(p: list[float], q: list[float]) -> Number:
        x, y, z = p[0] - q[0], p[1] - q[1], p[2] - q[2]
        line = sqrt(x * x + y * y + z * z)
        length = 2 * radius * asin(min(1.0, line / 2)) if on_earth else line
        return Fraction(ROUNDINGS[rounding](length))

    rows = [[distance(p, q) for q in points] for p in points]
    if on_earth:  # The last digits of a sine differ between machines.
        points = [[round(x * 1e8) / 1e8 for x in point] for point in points]
    return Matrix(rows, {"norm": norm, "points": points, "radius": radius, "rounding": rounding})


def from_rows(rows: list[list[Any]], order: Sequence[int], rounding: str | None = None) -> Matrix:
    """The listed costs among the rows `order`. The diagonal counts as 0."""
    expect(all(len(row) == len(rows) for row in rows), "a matrix is not square")

    def cost(value: Any) -> Number:
        if limit(value) == inf:
            return inf
        if rounding == "tenths":  # A listed 0.3 is a little less than three tenths.
            return amount(floor(round(value * 10 * 1e9) / 1e9) / 10)
        return amount(ROUNDINGS[rounding or "exact"](value))

    return Matrix([[0 if u == v else cost(rows[u][v]) for v in order] for u in order])


def expect_size(places: int) -> None:
    expect(places <= MOST_PLACES, f"it has {places} places, and this checker takes {MOST_PLACES}")


def read_json_problem(text: str, options: Json) -> Problem:
    rules = ["splittable", "backhauls", "allow_unserved"]
    others = " ".join(["name stops shipments travel", *rules])
    data = entries(parse_json(text, "the problem"), "the problem", "depots fleet", others)
    shipments = [
        entries(it, "a shipment", "pickup delivery amount", "prize")
        for it in data.get("shipments", [])
    ]
    ends = [it[end] for it in shipments for end in ("pickup", "delivery")]
    keys = "at demand pickup service windows release skills prize group"
    stops = [entries(it, "a stop", "id", keys) for it in data.get("stops", []) + ends]
    depots = [entries(it, "a depot", "id", "at window service") for it in data["depots"]]
    keys = "count capacity start end shift max_duration max_distance skills reloads breaks"
    keys += " fixed_cost distance_cost time_cost"
    fleet = [entries(it, "a vehicle", "name", keys) for it in data["fleet"]]
    expect(depots and fleet, "a problem needs a depot and a vehicle")
    places = [depots[0], *stops, *depots[1:]]
    expect_size(len(places))
    nodes = {place["id"]: node for node, place in enumerate(places)}
    expect(len(nodes) == len(places), "an id is used more than once")

    loads = [it.get(key) for it in stops + fleet for key in ("demand", "pickup", "capacity")]
    loads += [it["amount"] for it in shipments]
    measures = max((len(it) for it in loads if isinstance(it, list)), default=1)

    def load(value: Any, each: Callable[[Any], Number] = amount) -> Load:
        listed = value if isinstance(value, list) else [value] * (1 if value else measures)
        expect(len(listed) == measures, f"the load {value!r} does not have {measures} measures")
        return tuple(map(each, listed))

    def depot(name: Any) -> int:
        expect(any(it["id"] == name for it in depots), f"the depot {name!r} is unknown")
        return nodes[name]

    def place(it: Json) -> Place:
        return Place(
            it["id"],
            demand=load(it.get("demand", 0)),
            pickup=load(it.get("pickup", 0)),
            service=amount(it.get("service", 0)),
            windows=windows(it.get("windows", it.get("window", []))),
            release=amount(it.get("release", 0)),
            skills=names(it.get("skills", [])),
            prize=amount(it["prize"]) if "prize" in it else None,
            group=it.get("group"),
        )

    def vehicle(it: Json) -> Vehicle:
        start = it.get("start", depots[0]["id"])
        breaks = [entries(rest, "a break", "duration window") for rest in it.get("breaks", [])]
        return Vehicle(
            it["name"],
            count=limit(it.get("count")),
            capacity=load(it.get("capacity"), limit),
            start=depot(start),
            end=None if (end := it.get("end", start)) is None else depot(end),
            shift=window(it["shift"]) if "shift" in it else None,
            max_duration=limit(it.get("max_duration")),
            max_distance=limit(it.get("max_distance")),
            fixed_cost=amount(it.get("fixed_cost", 0)),
            distance_cost=amount(it.get("distance_cost", 1)),
            time_cost=amount(it.get("time_cost", 0)),
            skills=names(it.get("skills", [])),
            reloads=tuple(map(depot, names(it.get("reloads", [])))),
            breaks=tuple(Break(amount(it["duration"]), window(it["window"])) for it in breaks),
        )

    def shipment(it: Json) -> Order:
        ends = nodes[it["pickup"]["id"]], nodes[it["delivery"]["id"]]
        prize = amount(it["prize"]) if "prize" in it else None
        return Order("shipment", ends, prize, load(it["amount"]))

    prizes = {(it["group"], it.get("prize")) for it in stops if "group" in it}
    expect(len(prizes) == len(dict(prizes)), "the stops of a group differ in their prize")
    alone = not any(it.get(key) is not None for it in ends for key in ("prize", "group"))
    expect(alone, "a stop of a shipment has a prize or a group")
    return Problem(
        [named(place, it, "id") for it in places],
        len(stops),
        [named(vehicle, it, "name") for it in fleet],
        *read_travel(data.get("travel", {}), places, options.get("rounding")),
        [shipment(it) for it in shipments],
        *(truth(data.get(rule, False)) for rule in rules),
    )


def named(read: Callable[[Json], Any], part: Json, key: str) -> Any:
    """Read a part, and say in any error which one it is."""
    try:
        return read(part)
    except CannotCheckError as error:
        raise CannotCheckError(f"{part[key]!r}: {error}") from None


def truth(value: Any) -> bool:
    expect(isinstance(value, bool), f"{value!r} is neither true nor false")
    return bool(value)


def read_travel(
    data: Any, places: list[Json], rounding: str | None
) -> tuple[Matrix, Matrix | None, Fraction]:
    """The distances, the durations and the speed."""
    travel = entries(data, "travel", "", "speed geographic rounding ids distances durations")
    speed = amount(travel.get("speed", 1))
    expect(speed > 0, "the speed is 0")
    order = [travel["ids"].index(place["id"]) for place in places] if "ids" in travel else []
    expect(order or not travel.keys() & {"distances", "durations"}, "travel lacks the key 'ids'")
    durations = from_rows(travel["durations"], order) if "durations" in travel else None
    if "distances" not in travel:
        points, rounding = [it["at"] for it in places], rounding or travel.get("rounding", "exact")
        on_earth = truth(travel.get("geographic", False))
        return from_points(points, rounding, on_earth=on_earth), durations, speed
    distances = from_rows(travel["distances"], order, rounding)
    if durations:  # An arc that is forbidden in one of the two is forbidden in both.
        for lengths, times in zip(distances.rows, durations.rows, strict=True):
            for v in range(len(order)):
                if inf in (lengths[v], times[v]):
                    lengths[v] = times[v] = inf
    return distances, durations, speed


KEYWORDS = """NAME COMMENT TYPE DIMENSION CAPACITY VEHICLES DISTANCE SERVICE_TIME EOF
    EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE DISPLAY_DATA_SECTION
    NODE_COORD_SECTION EDGE_WEIGHT_SECTION DEMAND_SECTION SERVICE_TIME_SECTION DEPOT_SECTION"""
PLAIN_TYPES = "CVRP VRP ACVRP DCVRP DVRP ADCVRP TSP ATSP SDVRP SDCVRP"
#: The rounding of each EDGE_WEIGHT_TYPE.
FORMULAS = {"EUC_2D": "nearest", "EUC_3D": "nearest", "EXACT_2D": "exact", "EXACT_3D": "exact"}
#: Whether each EDGE_WEIGHT_FORMAT lists the entry in row u and column v.
LAYOUTS: dict[str, Callable[[int, int], bool]] = {
    "FULL_MATRIX": lambda u, v: True,
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda u, v: u < v),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda u, v: u > v),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], lambda u, v: u <= v),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], lambda u, v: u >= v),
}


class Vrplib:
    """The lines of a VRPLIB file, as words, under the keyword that they follow."""

    def __init__(self, text: str) -> None:
        self.blocks: dict[str, list[list[str]]] = {}
        lines = None
        for number, line in enumerate(text.upper().splitlines(), start=1):
            if start := re.match(r"\s*(?!INF\b)([A-Z_]+)\s*[:=]?", line):
                keyword, line = start[1], line[start.end() :]
                is_known = keyword in KEYWORDS.split()
                expect(is_known, f"line {number}: {keyword} is not read here; {EXPORT}")
                is_new = keyword not in self.blocks or keyword in ("COMMENT", "EOF")
                expect(is_new, f"line {number}: {keyword} is given twice")
                lines = self.blocks[keyword] = []
            if line.strip() and not line.lstrip().startswith("#"):
                if lines is None:
                    raise CannotCheckError(f"line {number} is no VRPLIB and no JSON; {EXPORT}")
                lines.append(line.split())

    def words(self, keyword: str) -> list[str]:
        return [word for line in self.blocks.get(keyword, []) for word in line]

    def choice(self, keyword: str, known: Iterable[str], default: str) -> str:
        word = (self.words(keyword) or [default])[0]
        expect(word in known, f"the {keyword} {word} is not read here")
        return word

    def number(self, keyword: str, default: Number) -> Number:
        return limit(float(" ".join(self.words(keyword)))) if keyword in self.blocks else default

    def by_node(self, keyword: str, size: int) -> list[list[float]]:
        """The rest of each node's line. The nodes are numbered from 1."""
        rows = sorted([float(word) for word in line] for line in self.blocks.get(keyword, []))
        is_whole = [row[0] for row in rows] == list(range(1, size + 1))
        expect(is_whole, f"{keyword} needs one line for each of the nodes 1 to {size}")
        expect(len({len(row) for row in rows}) == 1, f"the lines of {keyword} differ in length")
        return [row[1:] for row in rows]

    def amounts(self, keyword: str, size: int) -> list[Number]:
        return [amount(value) for (value,) in self.by_node(keyword, size)]

    def distances(self, order: list[int], rounding: str | None) -> Matrix:
        size = len(order)
        kind = self.choice("EDGE_WEIGHT_TYPE", [*FORMULAS, "EXPLICIT"], "EXPLICIT")
        if kind == "EXPLICIT":
            is_listed = LAYOUTS[self.choice("EDGE_WEIGHT_FORMAT", LAYOUTS, "FULL_MATRIX")]
            arcs = [(u, v) for u in range(size) for v in range(size) if is_listed(u, v)]
            words = self.words("EDGE_WEIGHT_SECTION")
            expect(len(words) == len(arcs), f"EDGE_WEIGHT_SECTION needs {len(arcs)} numbers")
            cost = dict(zip(arcs, map(float, words), strict=True))
            full = [[cost.get((u, v), cost.get((v, u))) for v in range(size)] for u in range(size)]
            return from_rows(full, order, rounding)
        rows = self.by_node("NODE_COORD_SECTION", size)
        return from_points([rows[row] for row in order], rounding or FORMULAS[kind])


def read_vrplib(text: str, options: Json) -> Problem:
    """A customer's id is its position in the file, counted from 0."""
    file = Vrplib(text)
    kind = file.choice("TYPE", PLAIN_TYPES.split(), "CVRP")
    expect("DIMENSION" in file.blocks, f"DIMENSION is missing; {EXPORT}")
    expect_size(size := int(file.number("DIMENSION", 0)))
    depots = [int(float(word)) - 1 for word in file.words("DEPOT_SECTION") if word != "-1"]
    expect(len(depots) <= 1, f"several depots are not read here; {EXPORT}")
    depot = int(options.get("depot", depots[0] if depots else 0))
    expect(0 <= depot < size, "the depot is no node")
    capacity, count = file.number("CAPACITY", inf), file.number("VEHICLES", inf)
    demands: list[Number] = [int(row != depot) for row in range(size)]
    if "DEMAND_SECTION" in file.blocks or kind not in ("TSP", "ATSP"):
        demands = file.amounts("DEMAND_SECTION", size)
    elif capacity == inf and "capacity" not in options:  # One travelling salesman.
        capacity, count = max(1, size - 1), 1 if count == inf else count
    service = [0 if row == depot else file.number("SERVICE_TIME", 0) for row in range(size)]
    if "SERVICE_TIME_SECTION" in file.blocks:
        service = file.amounts("SERVICE_TIME_SECTION", size)
    expect(not demands[depot] and not service[depot], "the depot has a demand or a service time")
    order = [depot, *(row for row in range(size) if row != depot)]
    return Problem(
        [Place(row, (demands[row],), service=service[row]) for row in order],
        size - 1,
        [Vehicle("vehicle", count, (capacity,), max_duration=file.number("DISTANCE", inf))],
        file.distances(order, options.get("rounding")),
        splittable=kind.startswith("SD"),
    )


def read_problem(text: str, options: Json) -> Problem:
    """The problem in a file, as the options of a plan change it."""
    expect(text.strip(), "the problem's file is empty")
    is_json = text.lstrip().startswith("{")
    problem = (read_json_problem if is_json else read_vrplib)(text, options)
    fleet = [with_options(vehicle, options, problem) for vehicle in problem.fleet]
    rules = {
        rule: truth(options[rule]) for rule in options.keys() & {"splittable", "allow_unserved"}
    }
    return replace(problem, fleet=fleet, **rules)  # type: ignore[arg-type]


def with_options(vehicle: Vehicle, options: Json, problem: Problem) -> Vehicle:
    if "capacity" in options:
        expect(len(vehicle.capacity) == 1, "one capacity does not fit several measures")
        vehicle = replace(vehicle, capacity=(amount(options["capacity"]),))
    if "max_vehicles" in options:
        vehicle = replace(vehicle, count=amount(options["max_vehicles"]))
    if "fixed_cost" in options:
        vehicle = replace(vehicle, fixed_cost=amount(options["fixed_cost"]))
    if "reload" in options:
        vehicle = replace(vehicle, reloads=tuple({*vehicle.reloads, vehicle.start}))
    if "max_length" not in options:
        return vehicle
    length = amount(options["max_length"])
    if length in (vehicle.max_duration, vehicle.max_distance):
        return vehicle
    if any(place.service for place in problem.places):
        return replace(vehicle, max_duration=length)
    waits = any(problem.places[v].windows or problem.places[v].release for v in problem.stops)
    if waits or problem.durations or problem.speed != 1 or any(v.breaks for v in problem.fleet):
        return replace(vehicle, max_distance=length)
    return replace(vehicle, max_duration=length, max_distance=inf)


# --------------------------------------------------------------------------- 3. Its fingerprint


def fingerprint(problem: Problem, version: int) -> str | None:
    """What a plan of this format version states for the problem. Version 1 has no days."""
    if version == 1:
        return hashlib.sha256(format_1_bytes(problem)).hexdigest() if problem.is_plain else None
    described = plain_description(problem) if problem.is_plain else day_description(problem)
    return hashlib.sha256(encoded(described)).hexdigest()


def encoded(value: Any) -> bytes:
    if value is None:
        return b"-"
    if isinstance(value, str):
        return f'"{value}"'.encode()
    if isinstance(value, dict):
        return b"{" + b"".join(f"{k}:".encode() + encoded(value[k]) for k in sorted(value)) + b"}"
    if isinstance(value, list | tuple):
        return b"[" + b"".join(map(encoded, value)) + b"]"
    return b"#" + doubles([value])


def doubles(numbers: Iterable[Number]) -> bytes:
    return b"".join(struct.pack("<d", number + 0.0) for number in numbers)  # −0.0 becomes 0.0.


def flat(rows: Iterable[Iterable[Any]]) -> list[Any]:
    return [value for row in rows for value in row]


def costs_description(costs: Matrix) -> Any:
    if costs.formula is None:
        return flat(costs.rows)
    return costs.formula | {"points": flat(costs.formula["points"])}


def without(defaults: Json, described: Json) -> Json:
    return {key: it for key, it in described.items() if key not in defaults or it != defaults[key]}


def plain_description(problem: Problem) -> Json:
    (vehicle,) = problem.fleet
    return without(
        {"splittable": False, "max_vehicles": inf, "max_length": inf},
        {
            "distances": costs_description(problem.distances),
            "demands": problem.loads[0],
            "service_times": [place.service for place in problem.places],
            "capacity": vehicle.capacity[0],
            "splittable": problem.splittable,
            "max_vehicles": vehicle.count,
            "max_length": vehicle.max_duration,
        },
    )


def day_description(problem: Problem) -> Json:
    """The problem's JSON without defaults, and with numbers for its names."""
    measures = len(problem.places[0].demand)
    skills = [*dict.fromkeys(flat(it.skills for it in [*problem.places, *problem.fleet]))]  # type: ignore[attr-defined]
    groups = [*dict.fromkeys(it.group for it in problem.places if it.group is not None)]

    def stop(node: int) -> Json:
        it = problem.places[node]
        numbered = {
            "skills": tuple(sorted(map(skills.index, it.skills))),
            "group": None if it.group is None else groups.index(it.group),
        }
        defaults = vars(Place(None, (0,) * measures, (0,) * measures))
        return without(defaults, vars(it) | numbered) | {"id": node}

    def depot(node: int) -> Json:
        it = problem.places[node]
        described = {"id": node, "service": it.service, "window": it.windows and it.windows[0]}
        return without({"service": 0, "window": ()}, described)

    def vehicle(it: Vehicle) -> Json:
        numbered = {
            "name": None,
            "skills": tuple(sorted(map(skills.index, it.skills))),
            "reloads": tuple(sorted(it.reloads)),
            "breaks": tuple(rest._asdict() for rest in it.breaks),
        }
        defaults = vars(Vehicle(None, capacity=(inf,) * measures))
        return without(defaults, vars(it) | numbered) | {"start": it.start, "end": it.end}

    def shipment(it: Order) -> Json:
        ends = {"pickup": stop(it.nodes[0]), "delivery": stop(it.nodes[1])}
        return without({"prize": None}, ends | {"amount": it.amount, "prize": it.prize})

    return without(
        {"shipments": [], "durations": None, "speed": 1, "backhauls": 0, "allow_unserved": 0},
        {
            "stops": [stop(node) for node in problem.stops],
            "depots": [depot(node) for node in problem.depots],
            "fleet": [vehicle(it) for it in problem.fleet],
            "shipments": [shipment(it) for it in problem.shipments],
            "distances": costs_description(problem.distances),
            "durations": problem.durations and costs_description(problem.durations),
            "speed": problem.speed,
            "backhauls": problem.backhauls,
            "allow_unserved": problem.allow_unserved,
        },
    )


def format_1_bytes(problem: Problem) -> bytes:
    """Here the size and the limits are text, as Python writes them."""
    (vehicle,), formula = problem.fleet, problem.distances.formula
    count = int(vehicle.count) if vehicle.count < inf else None
    length = float(vehicle.max_duration) if vehicle.max_duration < inf else None
    head = len(problem.places), float(vehicle.capacity[0]), problem.splittable, count, length
    data = repr(head).encode() + doubles(problem.loads[0] + [p.service for p in problem.places])
    if formula is None:
        return data + doubles(flat(problem.distances.rows))
    words = f"{formula['norm']} {formula['rounding']} {float(formula['radius'])}"
    return data + words.encode() + doubles(flat(formula["points"]))


# ----------------------------------------------------------------------- 4. The rules of a plan


def positions(ids: Iterable[Any], what: str) -> Callable[[Any], int]:
    """Finds an id by its text, since that is what a plan stores of most ids."""

    def text(name: Any) -> str:
        return unicodedata.normalize("NFC", str(name))

    texts = [text(name) for name in ids]
    expect(len(set(texts)) == len(texts), f"the problem has one name for more than one {what}")

    def position(name: Any) -> int:
        require(text(name) in texts, f"the plan has the {what} {name!r}, unlike the problem")
        return texts.index(text(name))

    return position


def plan_cost(problem: Problem, plan: Json) -> tuple[Number, int]:
    """The cost of a plan that keeps every rule, and how many required orders it leaves out."""
    node_of = positions((place.id for place in problem.places), "place")
    routes = [[node_of(name) for name in route] for route in plan["routes"]]
    for number, route in enumerate(routes, start=1):
        require(route, f"route {number} is empty")
        require(set(route) <= set(problem.stops), f"route {number} lists a depot")
        require(len(set(route)) == len(route), f"route {number} visits a stop twice")
    visits = Counter(flat(routes))
    for node, count in visits.items():
        require(count == 1 or problem.splittable, f"{label(problem, node)} is visited twice")
    left_out = []
    for order in problem.orders:
        served = sum(node in visits for node in order.nodes)
        name = label(problem, order.nodes[0])
        require(served <= 1 or order.kind != "group", f"the group of {name} is served twice")
        if not served:
            require(order.prize is not None or problem.allow_unserved, f"{name} is not served")
            left_out.append(order.prize)
    if problem.is_plain:
        return plain_cost(problem, routes, plan.get("deliveries")), 0
    require(plan.get("deliveries") is None, "the plan splits deliveries, unlike the problem")
    cost = day_cost(problem, routes, plan.get("schedule"), node_of)
    return cost + sum(prize or 0 for prize in left_out), left_out.count(None)


def label(problem: Problem, node: int) -> str:
    return f"{'stop' if node in problem.stops else 'depot'} {problem.places[node].id!r}"


def length_limit(problem: Problem) -> Number:
    """Of a plain problem, with its tolerance."""
    is_whole = problem.distances.is_whole and are_whole(p.service for p in problem.places)
    return problem.fleet[0].max_duration * (1 if is_whole else 1 + TOLERANCE)


def plain_cost(problem: Problem, routes: list[list[int]], deliveries: Any) -> Number:
    (vehicle,), demands = problem.fleet, problem.loads[0]
    require(len(routes) <= vehicle.count, "the plan has more routes than there are vehicles")
    brought = [[demands[node] for node in route] for route in routes]
    if deliveries is not None:
        brought = [[amount(it) for it in amounts] for amounts in deliveries]
    require([*map(len, brought)] == [*map(len, routes)], "the deliveries do not fit the routes")
    lacking = list(demands)
    for node, part in zip(flat(routes), flat(brought), strict=True):
        lacking[node] -= part
    for node in problem.stops:
        slack = TOLERANCE * demands[node] if problem.splittable else 0
        require(apart(lacking[node], 0) <= slack, f"{label(problem, node)} does not get its demand")
    cost: Number = 0
    for number, (route, amounts) in enumerate(zip(routes, brought, strict=True), start=1):
        distance = sum(problem.distances.rows[u][v] for u, v in pairwise([0, *route, 0]))
        length = distance + sum(problem.places[node].service for node in route)
        require(sum(amounts) <= problem.load_limits(vehicle)[0], f"route {number} is overloaded")
        require(distance < inf, f"route {number} takes a forbidden arc")
        require(length <= length_limit(problem), f"route {number} is too long")
        cost += distance
    return cost


def day_cost(
    problem: Problem, routes: list[list[int]], schedule: Any, node_of: Callable[[Any], int]
) -> Number:
    """A day's plan states its vehicles and its times, so nothing has to be searched for."""
    is_timed = isinstance(schedule, list) and all("visits" in timed for timed in schedule)
    expect(is_timed, "a day is checked only with its schedule, as `vrtg bound --plan` stores it")
    require(len(schedule) == len(routes), "the routes and the schedule differ")
    kind_of = positions((vehicle.name for vehicle in problem.fleet), "vehicle")
    vehicles = [kind_of(timed["vehicle"]) for timed in schedule]
    for kind, vehicle in enumerate(problem.fleet):
        is_enough = vehicles.count(kind) <= vehicle.count
        require(is_enough, f"the plan needs too many of vehicle {vehicle.name!r}")
    cost: Number = 0
    for at, (route, timed) in enumerate(zip(routes, schedule, strict=True)):
        nodes = [node_of(visit["id"]) for visit in timed["visits"] if visit["kind"] != "break"]
        try:
            require([v for v in nodes if v in problem.stops] == route, "differs from its schedule")
            cost += route_cost(problem, problem.fleet[vehicles[at]], nodes, timed)
        except InvalidError as error:
            raise InvalidError(f"route {at + 1} {error}") from None
    return cost


def route_cost(problem: Problem, vehicle: Vehicle, nodes: list[int], timed: Json) -> Number:
    """`nodes` are stops and reloads. An open route ends where it is."""
    way = [vehicle.start, *nodes, nodes[-1] if vehicle.end is None else vehicle.end]
    depots = [at for at, node in enumerate(way[:-1]) if node not in problem.stops]
    allowed = [problem.places[node].windows or (ALWAYS,) for node in way]
    for first, end in pairwise([*depots, len(way) - 1]):
        require(first == 0 or way[first] in vehicle.reloads, "reloads where it may not")
        check_trip(problem, vehicle, stops := way[first + 1 : end])
        opens, closes = problem.hours(vehicle, way[first])
        allowed[first] = ((max(opens, *(problem.places[v].release for v in stops)), closes),)
    allowed[-1] = (problem.hours(vehicle, vehicle.end),)
    distance = sum(problem.distances.rows[u][v] for u, v in pairwise(way))
    require(distance < inf, "takes a forbidden arc")
    slack = 0 if problem.distances.is_whole else TOLERANCE
    require(distance <= vehicle.max_distance * (1 + slack), "is too long")
    duration = route_duration(problem, vehicle, way, allowed, timed)
    return vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration


def check_trip(problem: Problem, vehicle: Vehicle, stops: list[int]) -> None:
    """The rules for the stops between one depot and the next."""
    require(stops, "has a trip without a stop")
    places = [problem.places[node] for node in stops]
    require(all(set(it.skills) <= set(vehicle.skills) for it in places), "lacks a skill")
    if problem.backhauls:
        collects = [any(it.pickup) for it in places]
        require(not collects[0] and collects == sorted(collects), "picks up before it delivers")
    carried = [it for it in problem.shipments if set(it.nodes) & set(stops)]
    for shipment in carried:
        in_order = tuple(node for node in stops if node in shipment.nodes) == shipment.nodes
        require(in_order, "does not pick up and then deliver a shipment on one trip")
    for measure, room in enumerate(problem.load_limits(vehicle)[: len(vehicle.capacity)]):
        change = {v: problem.places[v].pickup[measure] - problem.loads[measure][v] for v in stops}
        for shipment in carried:
            change[shipment.nodes[0]] += shipment.amount[measure]
            change[shipment.nodes[1]] -= shipment.amount[measure]
        at_depot = sum(it.demand[measure] for it in places)
        require(max(accumulate(change.values(), initial=at_depot)) <= room, "is overloaded")


def route_duration(
    problem: Problem,
    vehicle: Vehicle,
    way: list[int],
    allowed: list[tuple[Window, ...]],
    timed: Json,
) -> Number:
    """Drive the route, and start each service and each break when the schedule says."""
    slack = 0 if problem.has_whole_times else TIME_TOLERANCE

    def same(time: Number, other: Number) -> bool:
        return apart(time, other) <= slack * max(1, time)

    def started(at: int, ready: Number, stated: Any) -> Number:
        for opens, closes in allowed[at]:
            start = max(ready, opens, amount(stated))
            if same(start, amount(stated)) and start <= closes * (1 + slack):
                return start
        raise InvalidError(f"cannot keep its time {stated} at {label(problem, way[at])}")

    drives = [problem.spans.rows[u][v] / problem.speed for u, v in pairwise(way)]
    services = [problem.places[node].service for node in way[:-1]]
    begin, at, rests = started(0, 0, timed["begin"]), 0, []
    now, to_drive = begin + services[0], drives[0]
    for visit in timed["visits"]:
        if visit["kind"] != "break" or not same(now, amount(visit["arrival"])):
            now, to_drive = now + to_drive, 0  # A break lies before a drive, or after it.
        if visit["kind"] == "break":
            start = max(now, amount(visit["start"]))
            require(same(start, amount(visit["start"])), "starts a break before it arrives")
            rests.append((start, now := max(start, amount(visit["departure"]))))
        else:
            at += 1
            now, to_drive = started(at, now, visit["start"]) + services[at], drives[at]
    end = started(at + 1, now + to_drive, timed["end"])

    def takes(breaks: Iterable[Break], now: Number) -> Number:
        """When these breaks are over, one after the other; inf if one is late."""
        for duration, (opens, closes) in breaks:
            now = max(now, opens) + duration if now <= closes * (1 + slack) else inf
        return now

    # The breaks that are not listed lie before the begin, or after the end.
    is_rested = any(
        takes(order[:before], (vehicle.shift or ALWAYS)[0]) <= begin * (1 + slack)
        and takes(order[before + len(rests) :], end) < inf
        and all(
            same(done, takes([rest], start)) and same(done, start + rest.duration)
            for rest, (start, done) in zip(order[before:], rests, strict=False)
        )
        for order in permutations(vehicle.breaks)
        for before in range(len(order) - len(rests) + 1)
    )
    require(is_rested, "does not take its breaks")
    busy, duration = sum(drives) + sum(services), amount(timed["duration"])
    require(same(end, begin + duration), "states a false duration")
    longest = vehicle.max_duration * (1 + (slack and TOLERANCE))
    require(busy <= longest and duration <= longest + slack * end, "takes too long")
    return max(busy, duration)


# ----------------------------------------------------------------------- 5. Three simple bounds


def roomy(capacity: Number) -> Number:
    """More than a route can serve, even if split deliveries fall short by their tolerance."""
    return capacity * (1 + 2 * TOLERANCE)


def routes_needed(loads: list[Number], capacity: Number) -> int:
    """Martello and Toth's bound L2 for bin packing.

    Each load above half the capacity needs its own route. And for any smaller load t, no load from
    t on fits beside one above the capacity less t, which therefore counts as a full route.
    """
    if not loads or capacity in (0, inf):
        return min(1, len(loads))
    shares = [min(1, load / roomy(capacity)) for load in loads]
    small = {share for share in shares if 2 * share <= 1}
    filled = [sum(1 if it > 1 - t else it for it in shares if it >= t) for t in small]
    return max(1, sum(2 * share > 1 for share in shares), *map(ceil, filled))


def shortest_paths(arcs: list[list[Number]]) -> list[Number]:
    """Dijkstra's algorithm, from the depot to each node."""
    lengths, waiting = list(arcs[0]), set(range(1, len(arcs)))
    while waiting:
        waiting.remove(u := min(waiting, key=lengths.__getitem__))
        for v in waiting:
            lengths[v] = min(lengths[v], lengths[u] + arcs[u][v])
    return lengths


def radial_bound(problem: Problem) -> Number:
    """Where the farthest customers fill more than j vehicles, j + 1 routes go at least so far."""
    out, back = map(shortest_paths, (problem.distances.rows, problem.distances.columns))
    room = roomy(problem.load_limits(problem.fleet[0])[0])
    bound: Number = 0
    load: Number = 0
    routes = 0
    for node in sorted(problem.stops, key=lambda v: out[v] + back[v], reverse=True):
        load += problem.loads[0][node]
        further = max(1, ceil(load / room)) - routes
        bound, routes = bound + further * (out[node] + back[node]), routes + further
    return bound


def tree_bound(problem: Problem) -> Number:
    """Without the last arc of each route, a plan still connects all nodes."""
    rows, columns = problem.distances.rows, problem.distances.columns
    links = {v: min(rows[0][v], columns[0][v]) for v in problem.stops}
    tree: Number = 0
    while links:  # Prim's algorithm.
        tree += links.pop(u := min(links, key=links.__getitem__))
        links = {v: min(link, rows[u][v], columns[u][v]) for v, link in links.items()}
    demands, capacity = problem.loads[0][1:], problem.load_limits(problem.fleet[0])[0]
    returns = sorted(columns[0][1:])
    if problem.splittable and returns:
        return tree + returns[0] * max(1, ceil(sum(demands) / roomy(capacity)))
    return tree + sum(returns[: routes_needed(demands, capacity)])


def as_integers(rows: Sequence[Sequence[Number]]) -> tuple[list[list[Any]], int]:
    """Doubles times their largest denominator, which is a power of two. Integers are quicker."""
    scale = max(Fraction(it).denominator for it in flat(rows) if it < inf)
    expect(scale < 2**500, "the problem has numbers that are too close to 0")
    return [[int(it * scale) if it < inf else inf for it in row] for row in rows], scale


def exhaustive_bound(problem: Problem) -> Number:
    """The optimum: the best route through each set of stops, and then the best partition."""
    require(problem.n <= 14, "exhaustive search is for up to 14 customers")
    (vehicle,), (cost, scale) = problem.fleet, as_integers(problem.distances.rows)
    room, longest = problem.load_limits(vehicle)[0], length_limit(problem)

    @cache
    def path(visited: int, last: int) -> Any:
        """Held and Karp: from the depot through a set, in which bit v stands for stop v."""
        before = visited ^ 1 << last
        paths = [path(before, u) + cost[u][last] for u in problem.stops if before >> u & 1]
        return min(paths, default=cost[0][last])

    @cache
    def route(visited: int) -> Any:
        stops = [v for v in problem.stops if visited >> v & 1]
        if sum(problem.loads[0][v] for v in stops) > room:
            return inf
        best = min(path(visited, v) + cost[v][0] for v in stops)
        service = sum(problem.places[v].service for v in stops)
        return best if best <= (longest - service) * scale else inf

    @cache
    def partition(visited: int, vehicles: Number) -> Any:
        """One route serves the first stop, and leaves a `rest` to the other vehicles."""
        if not visited or not vehicles:
            return inf if visited else 0
        others = rest = visited & (visited - 1)
        best, fewer = route(visited), vehicles - 1
        while rest:
            if (first := route(visited ^ rest)) < best:
                best = min(best, first + partition(rest, fewer))
            rest = (rest - 1) & others
        return best

    vehicles = int(vehicle.count) if vehicle.count < problem.n else inf
    return partition(sum(1 << v for v in problem.stops), vehicles) / Fraction(scale)


# -------------------------------------------------------------------------------- 6. Reading prices

MOST_COST, MOST_PRICE, MOST_TICKS, MOST_LEVELS = 2**40, 2**36, 2**30, 2**14


class Cut(NamedTuple):
    """What an arc earns for entering or leaving a set of stops."""

    stops: list[int]
    price: int


class SubsetRow(NamedTuple):
    """What a walk pays at each second of these stops, if it has stayed within them and `memory`."""

    stops: list[int]
    memory: list[int]
    price: int


class Clock(NamedTuple):
    of: str
    tick: float


class Leaf(NamedTuple):
    """The data of one price bound. The first three lists go by node, and the next two by kind."""

    unit: float
    prices: list[int]
    neighbours: list[list[int]]
    weights: list[int] | None
    capacities: list[int]
    vehicle_prices: list[int]
    measure: int
    clocks: list[Clock]
    cuts: list[Cut]
    rows: list[SubsetRow]
    branch_prices: list[int]


class Side(NamedTuple):
    """One side of a branch. It limits the entries into `stops`, or else the walks of `kind`."""

    stops: list[int]
    kind: int | None
    #: −1 for at most `limit`, and +1 for at least.
    sign: int
    limit: int


def sound(condition: object, fault: str) -> None:
    require(condition, f"the certificate is malformed: {fault}")


def keys_of(data: Any, required: str, optional: str = "") -> Json:
    sound(isinstance(data, dict) and data.keys() >= {*required.split()}, f"it needs {required}")
    for key in data:
        sound(key in f"{required} {optional}".split(), f"the key {key!r} is unknown")
    return dict(data)


def listed(values: Any, *lengths: int) -> list[Any]:
    sound(isinstance(values, list), f"{values!r:.40} is no list")
    sound(not lengths or len(values) in lengths, f"a list has {len(values)} entries")
    return list(values)


def whole(value: Any, least: int, most: int) -> int:
    is_sound = type(value) is int and least <= value <= most
    sound(is_sound, f"{value!r:.40} is not a whole number from {least} to {most}")
    return int(value)


def price(value: Any) -> int:
    return whole(value, 0, MOST_PRICE)


def power_of_two(value: Any) -> float:
    is_in_range = type(value) in (int, float) and 2**-900 <= value <= 2**900
    sound(is_in_range and frexp(value)[0] == 0.5, f"{value!r:.40} is no power of two")
    return float(value)


def stop_set(problem: Problem, values: Any, sizes: Iterable[int]) -> list[int]:
    stops = [whole(value, 1, problem.n) for value in listed(values, *sizes)]
    sound(len(set(stops)) == len(stops), "a set names a customer twice")
    return stops


def read_leaves(
    problem: Problem, node: Any, sides: list[Side]
) -> Iterator[tuple[Leaf, list[Side]]]:
    """Each leaf of a tree, with the sides of the branches that lead to it."""
    if not isinstance(node, dict) or "at_most" not in node:
        yield read_leaf(problem, node, len(sides)), sides
        return
    sound(len(sides) < 64, "its tree is too deep")
    keys_of(node, f"at_most below above {'kind' if 'kind' in node else 'customers'}")
    kind = whole(node["kind"], 0, len(problem.fleet) - 1) if "kind" in node else None
    stops = stop_set(problem, node["customers"], problem.stops) if kind is None else []
    most = whole(node["at_most"], 0, 10**6)
    yield from read_leaves(problem, node["below"], [*sides, Side(stops, kind, -1, most)])
    yield from read_leaves(problem, node["above"], [*sides, Side(stops, kind, +1, most + 1)])


def read_leaf(problem: Problem, data: Any, depth: int) -> Leaf:
    optional = "measure clock second_clock subset_rows vehicle_prices branch_prices"
    data = keys_of(data, "unit prices weights capacity neighbours cuts", optional)
    n, kinds, measures = (
        problem.n,
        len(problem.fleet),
        1 if problem.is_plain else len(problem.loads),
    )
    stated = data["capacity"] if isinstance(data["capacity"], list) else [data["capacity"]] * kinds
    capacities = [whole(it, 0, MOST_LEVELS) for it in listed(stated, kinds)]
    weights = [whole(it, 1, max(capacities)) for it in listed(data["weights"], 0, n)]
    sound(weights or (data["capacity"] == 0 and "clock" in data), "it has no load and no clock")
    sound(not weights or "second_clock" not in data, "it has a load and a second clock")
    vehicle_prices = [price(it) for it in listed(data.get("vehicle_prices", []), 0, kinds)]

    def cut(data: Any) -> Cut:
        data = keys_of(data, "customers price")
        return Cut(stop_set(problem, data["customers"], problem.stops), price(data["price"]))

    def row(data: Any) -> SubsetRow:
        data = keys_of(data, "customers memory price")
        stops = stop_set(problem, data["customers"], [1, 3, 5])
        both = stop_set(problem, stops + listed(data["memory"]), problem.stops)
        return SubsetRow(stops, both[len(stops) :], price(data["price"]))

    def clock(data: Any) -> Clock:
        sound(keys_of(data, "of tick")["of"] in ("time", "duration", "distance"), "unknown clock")
        return Clock(data["of"], power_of_two(data["tick"]))

    return Leaf(
        unit=power_of_two(data["unit"]),
        prices=[0] + [whole(it, -MOST_PRICE, MOST_PRICE) for it in listed(data["prices"], n)],
        neighbours=[[]]
        + [stop_set(problem, it, range(17)) for it in listed(data["neighbours"], n)],
        weights=[0, *weights] if weights else None,
        capacities=capacities,
        vehicle_prices=vehicle_prices or [0] * kinds,
        measure=whole(data.get("measure", 0), 0, measures - 1),
        clocks=[clock(data[key]) for key in ("clock", "second_clock") if key in data],
        cuts=[cut(it) for it in listed(data["cuts"])],
        rows=[row(it) for it in listed(data.get("subset_rows", []))],
        branch_prices=[price(it) for it in listed(data.get("branch_prices", []), depth)],
    )


# ------------------------------------------------------------------------------- 7. The price bound

#: Whole numbers; a limit among them may be inf.
Ints: TypeAlias = list[Any]


class Resource(NamedTuple):
    """Something that only grows along a walk: its load, or its clock. Lists go by node.

    At its first stop v, a walk has max(opens[v], firsts[v]). Going on from u to v turns x into
    max(opens[v], x + steps[u][v]). It never passes closes[v], and may end at v up to lasts[v].
    """

    firsts: Ints
    opens: Ints
    closes: Ints
    lasts: Ints
    steps: list[Ints]

    def backward(self) -> Resource:
        """The same limits for a walk that is read from its end. It has −x for the largest x."""
        limits = self.lasts, self.closes, self.opens, self.firsts
        firsts, opens, closes, lasts = ([-x for x in it] for it in limits)
        return Resource(firsts, opens, closes, lasts, transposed(self.steps))


class Graph(NamedTuple):
    """The walks of one kind of vehicle, with their reduced costs."""

    stops: list[int]
    starts: Ints
    arcs: list[Ints]
    ends: Ints
    #: The resource that grows with every arc, and the other one.
    level: Resource
    clock: Resource

    def backward(self) -> Graph:
        resources = self.level.backward(), self.clock.backward()
        return Graph(self.stops, self.ends, transposed(self.arcs), self.starts, *resources)


def transposed(rows: list[Ints]) -> list[Ints]:
    return [list(column) for column in zip(*rows, strict=True)]


def price_bound(problem: Problem, leaf: Leaf, sides: list[Side], missing: int) -> Number:
    """What each plan on these sides collects in prices, less the most that its trips can gain."""
    collected = order_prices(problem, leaf, missing)
    for cut in leaf.cuts if not missing else ():
        collected += 2 * cut.price * entries_needed(problem, cut.stops, leaf.measure)
    for row in leaf.rows:
        collected -= row.price * (len(row.stops) // 2)
    for fee, vehicle in zip(leaf.vehicle_prices, problem.fleet, strict=True):
        if fee and vehicle.count:
            sound(vehicle.count < inf and not vehicle.reloads, "unlimited trips have a price")
            collected -= fee * vehicle.count
    cuts, fees = list(leaf.cuts), list(leaf.vehicle_prices)
    for side, value in zip(sides, leaf.branch_prices, strict=True):
        if side.kind is None:
            cuts.append(Cut(side.stops, side.sign * value))
            collected += 2 * side.sign * value * side.limit
        else:
            fees[side.kind] -= side.sign * value
            collected += side.sign * value * side.limit

    earned, gains = arc_earnings(leaf.prices, cuts), dict.fromkeys(problem.stops, Fraction(0))
    for kind, fee in enumerate(fees):
        graph = graph_of(problem, leaf, kind, earned, fee)
        for v, cost in cheapest_walks(graph, leaf.neighbours, leaf.rows).items():
            if not leaf.clocks and is_reversible(problem):
                # Each of a trip's two ends answers for half of it. A lone stop is both ends.
                cost = min(Fraction(cost, 2), graph.starts[v] + graph.ends[v])
            gains[v] = min(gains[v], cost)
    return (collected + sum(gains.values())) * Fraction(leaf.unit)


def order_prices(problem: Problem, leaf: Leaf, missing: int) -> Number:
    """An order is worth its prices, but at most its prize. The dearest may be `missing`."""
    required, optional = [], []
    for order in problem.orders:
        if order.prize is None:
            required.append(order.worth(leaf.prices))
        else:
            optional.append(min(order.worth(leaf.prices), in_units(float(order.prize), leaf.unit)))
    dearest = sorted(required, reverse=True)[:missing]
    return sum(required) + sum(optional) - sum(worth for worth in dearest if worth > 0)


def entries_needed(problem: Problem, stops: list[int], measure: int) -> int:
    """So many trips enter a set, for the loads of those of its stops that every plan serves."""
    certain = flat(it.nodes for it in problem.orders if it.prize is None and it.kind != "group")
    capacity = max(problem.load_limits(vehicle)[measure] for vehicle in problem.fleet)
    return routes_needed([problem.loads[measure][v] for v in stops if v in certain], capacity)


def trip_ends(vehicle: Vehicle) -> tuple[set[int], set[int]]:
    """The depots at which a trip may start, and those at which it may end: none if anywhere."""
    ends = set() if vehicle.end is None else {vehicle.end, *vehicle.reloads}
    return {vehicle.start, *vehicle.reloads}, ends


def is_reversible(problem: Problem) -> bool:
    """Whether each trip costs the same in both directions."""
    same_depots = all(starts == ends for starts, ends in map(trip_ends, problem.fleet))
    return same_depots and problem.distances.is_symmetric and problem.spans.is_symmetric


def in_units(cost: float, unit: float) -> int:
    return floor(min(cost / unit, MOST_COST))


def arc_earnings(prices: list[int], cuts: list[Cut]) -> list[Ints]:
    """An arc earns the price of its head, and that of each cut that it crosses. 0 is any depot."""
    earned = [list(prices) for _ in prices]
    for cut in cuts:
        for u, v in product(cut.stops, set(range(len(prices))).difference(cut.stops)):
            earned[u][v] += cut.price
            earned[v][u] += cut.price
    return earned


def graph_of(problem: Problem, leaf: Leaf, kind: int, earned: list[Ints], fee: int) -> Graph:
    """Costs are multiplied in doubles, as those of a plan are, and rounded down to whole units."""
    vehicle, unit, nodes = problem.fleet[kind], leaf.unit, range(problem.n + 1)
    per_length, wage = float(vehicle.distance_cost), float(vehicle.time_cost)

    def leg(u: int, v: int) -> int:
        if (distance := float(problem.distances.rows[u][v])) == inf:
            return MOST_COST
        timed = in_units(wage * travel_time(problem, u, v), unit) if wage else 0
        return min(MOST_COST, in_units(per_length * distance, unit) + timed)

    loading = wage * float(problem.places[vehicle.start].service)
    fee += 0 if vehicle.reloads else in_units(float(vehicle.fixed_cost) + loading, unit)
    visits = [in_units(wage * float(problem.places[v].service), unit) for v in nodes]
    (starts, ends), stops = trip_ends(vehicle), allowed_stops(problem, vehicle)
    return Graph(
        stops,
        [fee + min(leg(depot, v) for depot in starts) + visits[v] - earned[0][v] for v in nodes],
        [[leg(u, v) + visits[v] - earned[u][v] for v in nodes] for u in nodes],
        [min((leg(v, depot) for depot in ends), default=0) - earned[v][0] for v in nodes],
        *resources(problem, leaf, kind, stops),
    )


def travel_time(problem: Problem, u: int, v: int) -> float:
    return float(problem.spans.rows[u][v]) / float(problem.speed)


def allowed_stops(problem: Problem, vehicle: Vehicle) -> list[int]:
    rooms = [room * (1 + MARGIN) for room in problem.load_limits(vehicle)]
    return [
        v
        for v in (problem.stops if vehicle.count else ())
        if set(problem.places[v].skills) <= set(vehicle.skills)
        and all(loads[v] <= room for loads, room in zip(problem.loads, rooms, strict=True))
    ]


def resources(
    problem: Problem, leaf: Leaf, kind: int, stops: list[int]
) -> tuple[Resource, Resource]:
    """The load and the clock. Without a load, the first clock must grow with every arc."""
    vehicle, size = problem.fleet[kind], problem.n + 1
    zeros = [0] * size
    unused = Resource(zeros, zeros, zeros, zeros, [zeros] * size)
    clock, second, *_ = *(clock_of(problem, vehicle, it) for it in leaf.clocks), unused, unused
    if (weights := leaf.weights) is None:
        grows = all(clock.steps[v][v] >= 1 for v in problem.stops)  # That step is the service.
        ends = all(clock.closes[v] <= MOST_LEVELS for v in stops)
        require(not stops or (grows and ends), "the certificate's clock cannot replace a load")
        return clock, second
    most, loads = leaf.capacities[kind], problem.loads[leaf.measure]
    least = least_load([weights[v] for v in stops], [loads[v] for v in stops], most + 1)
    holds = least == inf or least > problem.load_limits(vehicle)[leaf.measure]
    require(holds, "a vehicle can carry more weight than the certificate says")
    return Resource(weights, weights, [most] * size, [most] * size, [weights] * size), clock


def least_load(weights: list[int], loads: list[Number], wanted: int) -> Number:
    """The knapsack problem: the least load of a set of stops that weighs `wanted` or more."""
    (sizes, _), scale = as_integers([loads, [1]])
    least: Ints = [0] + [inf] * wanted  # For each weight up to that.
    for weight, size in zip(weights, sizes, strict=True):
        with_it = [size + rest for rest in [0] * weight + least]
        least = list(map(min, least, with_it))
    return least[-1] / Fraction(scale)


def clock_of(problem: Problem, vehicle: Vehicle, clock: Clock) -> Resource:
    """Times in whole ticks. Sums are taken in doubles, and rounded so that every trip passes."""
    if clock.of != "time":
        problem, vehicle = limit_as_shift(problem, vehicle, clock.of)
    places, nodes, (starts, ends) = problem.places, range(problem.n + 1), trip_ends(vehicle)

    def down(time: Number) -> Any:
        return floor(ticks) if (ticks := float(time) / clock.tick) < inf else inf

    def up(time: Number) -> Any:
        return down(float(time) * (1 + 1e-8))

    def step(u: int, v: int) -> Any:
        return min(MOST_TICKS, down(float(places[u].service) + travel_time(problem, u, v)))

    def begin(depot: int, v: int) -> float:
        return float(max(problem.hours(vehicle, depot)[0], places[v].release))

    def arrival(depot: int, v: int) -> float:
        return begin(depot, v) + float(places[depot].service) + travel_time(problem, depot, v)

    def deadlines(v: int) -> dict[int, Any]:
        """For each place at which a trip may end after v. An open route ends at v itself."""
        latest = {depot: up(problem.hours(vehicle, depot)[1]) for depot in ends}
        return latest or {v: up(problem.hours(vehicle, None)[1])}

    firsts = [down(min(arrival(depot, v) for depot in starts)) for v in nodes]
    opens = [down(max(places[v].hours[0], min(begin(it, v) for it in starts))) for v in nodes]
    closes = [min(up(places[v].hours[1]), max(deadlines(v).values())) for v in nodes]
    lasts = [max(time - step(v, end) for end, time in deadlines(v).items()) for v in nodes]
    # The clock starts at the first opening, and stops at MOST_TICKS. So a later limit is none.
    zero = min(opens[1:])
    expect(zero < inf, "the certificate's tick is too small")
    firsts, opens = ([min(x - zero, MOST_TICKS) for x in it] for it in (firsts, opens))
    closes, lasts = (
        [x - zero if x - zero < MOST_TICKS else inf for x in it] for it in (closes, lasts)
    )
    return Resource(firsts, opens, closes, lasts, [[step(u, v) for v in nodes] for u in nodes])


def limit_as_shift(problem: Problem, vehicle: Vehicle, measured: str) -> tuple[Problem, Vehicle]:
    """A limit on duration or distance is a shift from 0 to that limit, on a day without windows."""
    if measured == "distance":
        places = [Place(it.id) for it in problem.places]
        bare = Problem(places, problem.n, problem.fleet, problem.distances)
        return bare, replace(vehicle, shift=(0, vehicle.max_distance))
    # Late in the day, a duration is known to fewer digits.
    times = [it.release for it in problem.places] + [(vehicle.shift or ALWAYS)[0]]
    times += [opens for it in problem.places for opens, _ in it.windows]
    times += [time for rest in vehicle.breaks for time in (rest.window[0], rest.duration)]
    longest = float(vehicle.max_duration) + 1e-10 * float(max(times))
    places = [Place(it.id, service=it.service) for it in problem.places]
    return replace(problem, places=places), replace(vehicle, shift=(0, longest))


# ---------------------------------------------------------------------------- 8. The cheapest walks

#: A walk so far: its cost, its clock, and as bits the stops it remembers and its odd subset rows.
Label: TypeAlias = tuple[int, int, int, int]
#: For each stop, the level, the clock and the cost of the walks to it that no other beats.
Found: TypeAlias = dict[int, list[tuple[Any, Any, Any]]]


def cheapest_walks(
    graph: Graph, neighbours: list[list[int]], rows: list[SubsetRow]
) -> dict[int, Any]:
    """For each stop, the least cost of an ng-walk that ends there, if that is below 0.

    Only the last search counts. Those before it keep fewer rules, so they are quick. Each runs in
    the other direction than the next, and so tells it the least that the rest of a walk can cost.
    """
    rows = sorted((row for row in rows if row.price), key=lambda row: -row.price)
    stages = [([it[:2] for it in neighbours], rows[:0]), (neighbours, rows[: len(rows) // 2])]
    stages += [(neighbours, rows)] if rows else []
    found: Found = {v: [(-inf, -inf, -inf)] for v in graph.stops}
    for number, (remembered, charged) in enumerate(stages, start=1):
        oriented = graph.backward() if (len(stages) - number) % 2 else graph
        found = WalkSearch(oriented, remembered, charged, rests=found).run()
    cheapest = dict.fromkeys(graph.stops, 0)
    for v, walks in found.items():
        for level, clock, cost in walks:
            if level <= graph.level.lasts[v] and clock <= graph.clock.lasts[v]:
                cheapest[v] = min(cheapest[v], cost + graph.ends[v])
    return {v: cost for v, cost in cheapest.items() if cost < 0}


class Staircase:
    """The least cost of the walks to one stop that have at most so much of a resource."""

    def __init__(self, points: Iterable[tuple[int, int]]) -> None:
        self.amounts: Ints = []
        self.costs: Ints = [inf]
        for used, cost in sorted(points):
            if cost < self.costs[-1]:
                self.amounts.append(used)
                self.costs.append(cost)

    def least(self, most: int) -> Any:
        return self.costs[bisect_right(self.amounts, most)]


class WalkSearch:
    """Builds the ng-walks level by level, but for those that are beaten or cannot end below 0."""

    def __init__(
        self, graph: Graph, neighbours: list[list[int]], rows: list[SubsetRow], rests: Found
    ) -> None:
        self.graph = graph
        # By stop, as bits: its neighbours, the rows that it is in, and the rows that it keeps.
        self.neighbours = [sum(1 << u for u in it) for it in neighbours]
        self.flips, self.keeps = [0] * len(neighbours), [0] * len(neighbours)
        for bit, row in enumerate(rows):
            for v in row.stops:
                self.flips[v] |= 1 << bit
            for v in row.stops + row.memory:
                self.keeps[v] |= 1 << bit
        self.charge = cache(
            lambda bits: sum(row.price for bit, row in enumerate(rows) if bits >> bit & 1)
        )
        self.rest_by_level = {v: Staircase((x, c) for x, _, c in it) for v, it in rests.items()}
        self.rest_by_clock = {v: Staircase((t, c) for _, t, c in it) for v, it in rests.items()}
        #: The walks to look at, by level and last stop; and a heap of those levels.
        self.waiting: dict[int, dict[int, list[Label]]] = {}
        self.levels: list[int] = []
        #: By stop, the walks that have been kept, cheapest first.
        self.fronts: dict[int, list[Label]] = {v: [] for v in graph.stops}
        #: By stop, the least cost of a kept walk that beats every dearer one.
        self.unbeatable = dict.fromkeys(graph.stops, inf)
        self.least_steps = {
            v: min(graph.level.steps[u][v] for u in graph.stops) for v in graph.stops
        }

    def run(self) -> Found:
        graph = self.graph
        for v in graph.stops:
            level, time = (max(it.opens[v], it.firsts[v]) for it in (graph.level, graph.clock))
            if level <= graph.level.closes[v] and time <= graph.clock.closes[v]:
                self.offer(level, v, (graph.starts[v], time, 1 << v, self.flips[v]))
        found: Found = {v: [] for v in graph.stops}
        while self.levels:
            level = heappop(self.levels)
            ceilings = [(v, self.ceiling(level, v)) for v in graph.stops]
            for u, labels in self.waiting.pop(level).items():
                if kept := [label for label in sorted(labels) if self.keep(label, u)]:
                    found[u] += [(level, time, cost) for cost, time, _, _ in kept]
                    cheapest, arcs = kept[0][0], graph.arcs[u]
                    for v in [v for v, ceiling in ceilings if cheapest + arcs[v] < ceiling]:
                        self.extend(level, u, v, kept)
        return found

    def ceiling(self, level: int, v: int) -> Any:
        """A walk that goes on from this level to v is of use only if it then costs less."""
        rest = self.rest_by_level[v].least(-level - self.least_steps[v])
        return min(self.unbeatable[v], -rest)

    def offer(self, level: int, v: int, label: Label) -> None:
        if level not in self.waiting:
            self.waiting[level] = defaultdict(list)
            heappush(self.levels, level)
        self.waiting[level][v].append(label)

    def keep(self, label: Label, v: int) -> bool:
        """Unless a kept walk is as early, remembers no more, and is as cheap whatever follows."""
        cost, time, memory, odd = label
        forgotten, even = ~memory, ~odd
        for its_cost, its_time, its_memory, its_odd in self.fronts[v]:
            if its_cost > cost:
                break
            is_as_free = its_time <= time and not its_memory & forgotten
            if is_as_free and its_cost + self.charge(its_odd & even) <= cost:
                return False
        insort(self.fronts[v], label)
        if (time, memory, odd) == (self.graph.clock.opens[v], 1 << v, 0):
            self.unbeatable[v] = cost
        return True

    def extend(self, level: int, u: int, v: int, labels: list[Label]) -> None:
        """Offer each of these walks to u, which come cheapest first, with the arc to v."""
        graph, clock, arc = self.graph, self.graph.clock, self.graph.arcs[u][v]
        level = max(graph.level.opens[v], level + graph.level.steps[u][v])
        if level > graph.level.closes[v]:
            return
        ceiling = min(self.unbeatable[v], -self.rest_by_level[v].least(-level))
        for cost, time, memory, odd in labels:
            if cost + arc >= ceiling:
                break
            time = max(clock.opens[v], time + clock.steps[u][v])
            if memory >> v & 1 or time > clock.closes[v]:
                continue
            # The rest has paid for the subset rows at v, so they are charged after this test.
            if cost + arc + self.rest_by_clock[v].least(-time) < 0:
                cost += arc + self.charge(odd & self.flips[v])
                memory = (memory & self.neighbours[v]) | 1 << v
                odd = (odd & self.keeps[v]) ^ self.flips[v]
                self.offer(level, v, (cost, time, memory, odd))


# ----------------------------------------------------------------------------------- 9. The verdict

SIMPLE_BOUNDS = {"radial": radial_bound, "tree": tree_bound, "exhaustive": exhaustive_bound}
#: The stored options that this checker can apply to a problem.
LIMITS = ["capacity", "max_vehicles", "max_length"]
OPTIONS = [*LIMITS, "depot", "rounding", "splittable", "allow_unserved", "fixed_cost", "reload"]
CHECKED = "format_version fingerprint routes deliveries cost lower_bound gap optimal certificate"


class Verdict(NamedTuple):
    cost: Number
    #: None without a certificate.
    lower_bound: Number | None
    optimal: bool
    #: The required orders that are left out. The bound is for the plans that serve as many.
    missing: int
    #: The stored options, if they change the file's problem.
    options: Json
    unchecked: list[str]


def check(problem_text: str, plan_text: str, *, stored_options: bool = True) -> Verdict:
    """The verdict on a valid plan. Raises InvalidError or CannotCheckError for any other."""
    plan = read_plan(plan_text)
    problem, options = problem_for(plan, problem_text, stored_options=stored_options)
    cost, missing = plan_cost(problem, plan)
    bound = proved_bound(problem, plan["certificate"], missing) if "certificate" in plan else None
    require((bound or 0) <= cost, "the proof is wrong: its bound lies above the plan's cost")
    reach = (bound or 0) * (1 + noise(problem, cost))
    meets = cost <= reach * (1 if problem.has_whole_costs else 1 + 3 * MARGIN)
    optimal = bound is not None and meets and not missing
    expect(not (missing and plan["optimal"]), "that no plan serves more is not checked here")
    unchecked = [key for key in plan if key not in CHECKED.split()]
    if not problem.is_plain:
        unchecked[unchecked.index("schedule")] = "the schedule's arrivals, loads and sums"
    elif plan["optimal"] and not optimal and plan.get("format_version", 1) == 1:
        plan["optimal"] = cost > reach * Fraction(1 + 1e-7)  # Format 1 has the word for such a gap.
        unchecked.append("optimal")
    verdict = Verdict(cost, bound, optimal, missing, options, unchecked)
    check_figures(problem, plan, verdict)
    return verdict


def read_plan(text: str) -> Json:
    expect(text.lstrip().startswith("{"), "only a plan in JSON is read here")
    plan = {key: it for key, it in parse_json(text, "the plan").items() if it is not None}
    version, routes = plan.get("format_version", 2), plan.get("routes")
    expect(version in (1, 2), f"the plan's format version {version!r} is not read here")
    expect("max_regret" not in plan, "a plan of `vrtg regret` is not checked here")
    has_routes = isinstance(routes, list) and all(isinstance(route, list) for route in routes)
    expect(has_routes, "the plan has no list of routes")
    return plan | {"optimal": truth(plan.get("optimal", False)) or plan.get("stopped") == "optimal"}


def problem_for(plan: Json, text: str, *, stored_options: bool) -> tuple[Problem, Json]:
    """The problem that the plan is for, and its stored options if they change the file's."""
    versions = [plan["format_version"]] if "format_version" in plan else [1, 2]

    def fits(problem: Problem) -> bool:
        return any(plan.get("fingerprint", "") == fingerprint(problem, it) for it in versions)

    own = read_problem(text, {})
    # Where a plain problem may leave stops out, a plan that serves all has the plain one's proof.
    strict = replace(own, allow_unserved=False)
    for problem in map(settled, [own, strict] if own.allow_unserved and strict.is_plain else [own]):
        if fits(problem):
            return problem, {}
    options = options_of(plan, own) if stored_options else {}
    problem = settled(read_problem(text, options))
    is_its_own = "fingerprint" not in plan or fits(problem)
    require(is_its_own, "the plan is for another problem: the fingerprints differ")
    return problem, options if fingerprint(problem, 2) != fingerprint(settled(own), 2) else {}


def options_of(plan: Json, own: Problem) -> Json:
    """Those that are set. A limit of the file gives way only to one that a flag has chosen."""
    stored = plan.get("options", {})
    options = {name: it for name, it in stored.items() if it is not None and it is not False}
    for name in options:
        expect(name in OPTIONS, f"the option {name} is not applied here; given the flag, {EXPORT}")
    for vehicle in own.fleet:
        limits = vehicle.capacity[0], vehicle.count, min(vehicle.max_duration, vehicle.max_distance)
        for name, value in zip(LIMITS, limits, strict=True):
            is_kept = value in (inf, options.get(name, value)) or name in plan.get("chosen", [])
            require(is_kept, f"the plan is for another problem: its {name} is not the file's")
    return options


def proved_bound(problem: Problem, certificate: Any, left_out: int) -> Number:
    """No plan that leaves out at most so many required orders costs less."""
    sound(isinstance(certificate, dict) and "method" in certificate, "it names no method")
    data = dict(certificate)
    method, missing = data.pop("method"), whole(data.pop("missing", 0), 0, 10**6)
    require(left_out <= missing, f"the certificate is for plans that leave out at most {missing}")
    unfit = f"the method {method!r} proves nothing for this kind of problem"
    require(not problem.splittable or method in ("radial", "tree"), unfit)
    if method in SIMPLE_BOUNDS:
        keys_of(certificate, "method")
        require(problem.is_plain, unfit)
        value = SIMPLE_BOUNDS[method](problem)
    elif method == "prices":
        value = price_bound(problem, read_leaf(problem, data, depth=0), [], missing)
    elif method == "branches":  # Each plan belongs to one leaf.
        leaves = list(read_leaves(problem, keys_of(data, "tree")["tree"], []))
        value = min(price_bound(problem, leaf, sides, missing) for leaf, sides in leaves)
    else:
        raise CannotCheckError(f"the certificate's method {method!r:.40} is not checked here")
    if not 0 < value < inf:  # With inf there is no plan, so any bound holds.
        return 0
    if not problem.has_whole_costs or value >= 2**53:
        value *= 1 - MARGIN
    return ceil(value) if problem.has_whole_costs else value


def noise(problem: Problem, cost: Number) -> Number:
    """The share by which a stated figure may be off, as it was summed in doubles."""
    return 0 if problem.has_whole_costs and cost < 2**53 else Fraction(1, 10**12)


def check_figures(problem: Problem, plan: Json, verdict: Verdict) -> None:
    """A plan may claim less than is proved, but never more."""
    cost, bound, slack = verdict.cost, verdict.lower_bound or 0, noise(problem, verdict.cost)
    is_right = "cost" not in plan or apart(amount(plan["cost"]), cost) <= slack * cost
    require(is_right, f"the plan states the cost {plan.get('cost')}, but it is {show(cost)}")
    reach, last_digit = bound * (1 + slack), Fraction(1, 2**51)
    claims = {
        "lower_bound": amount(plan.get("lower_bound", 0)) <= reach,
        "gap": "gap" not in plan or cost <= (1 + amount(plan["gap"]) + last_digit) * reach,
        "optimal": verdict.optimal or not plan["optimal"],
    }
    for name, holds in claims.items():
        require(holds, f"the plan's {name!r} claims more than the bound {show(bound)} proves")


def report(verdict: Verdict) -> Iterator[str]:
    cost, bound, optimal, missing, options, unchecked = verdict
    yield f"The plan is valid{' for the problem as its stored options change it' * bool(options)}."
    if options:
        yield f"Options      {json.dumps(options)}"
    if missing:
        yield f"Left out     {missing} required; the bound is for the plans that serve as many"
    yield f"Cost         {show(cost)}"
    yield f"Lower bound  {'none: no certificate' if bound is None else show(bound)}"
    if optimal:
        yield "Gap          0 %: the plan is optimal"
    elif bound:
        yield f"Gap          {ceil(10_000 * (cost / Fraction(bound) - 1)) / 100:.2f} %"
    if unchecked:
        yield f"Not checked  {json.dumps(', '.join(unchecked))[1:-1]}"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check a plan of vrtg and its lower bound.")
    parser.add_argument("problem", help="a problem in JSON, or a VRPLIB file without times of day")
    parser.add_argument("plan", help="a plan in JSON")
    parser.add_argument("--no-stored-options", action="store_true", help="take the file as it is")
    given = parser.parse_args(arguments)
    damage = ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError
    try:
        texts = read_text(given.problem), read_text(given.plan)
        verdict = check(*texts, stored_options=not given.no_stored_options)
    except InvalidError as error:
        status, words = 1, f"The plan fails the check: {error}"
    except (CannotCheckError, OSError) as error:
        status, words = 2, f"Cannot check: {error}"
    except damage as error:
        status, words = 2, f"Cannot check: a file is damaged ({error!r:.200}); try `vrtg check`"
    else:
        status, words = 0, "\n".join(report(verdict))
    print(words, file=sys.stderr if status else sys.stdout)
    return status


if __name__ == "__main__":
    sys.exit(main())
