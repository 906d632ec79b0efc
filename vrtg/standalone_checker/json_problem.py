"""Reading a problem in JSON. A key that is not listed here is refused."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

from .arithmetic import Load, Number
from .errors import about, expect
from .json_travel import read_travels
from .problem import MOST_LOCATIONS, Break, Location, Order, Problem, Relation, Rest, Vehicle
from .travel import Travel
from .values import Json, amount, entries, limit, listed, positive, truth, window, windows

FLAGS = "splittable backhauls allow_unserved"
STOP = """at demand pickup service windows release skills due late_cost preferred early_cost
    finish_within_window setup vehicles service_by vehicle_costs priority data"""
VEHICLE = """count capacity start end shift max_duration max_distance fixed_cost distance_cost
    time_cost skills reloads breaks regular_duration overtime_cost profile speed_factor max_stops
    max_driving driving_cost service_cost rest first_stops data"""
#: By the name of each rule, the keys that it needs and those that it may have.
RULES = {
    **dict.fromkeys(["together", "apart", "in_order", "one_visit"], ("stops", "")),
    "time_gap": ("stops", "least most"),
    "balance": ("cost", ""),
}
AMOUNTS = """service release due late_cost preferred early_cost setup fixed_cost distance_cost
    time_cost overtime_cost driving_cost service_cost"""
LIMITS = "count max_duration max_distance regular_duration max_stops max_driving"
#: If a part has the first and it is not 0, it needs the second.
COSTS = ("late_cost", "due"), ("early_cost", "preferred"), ("overtime_cost", "regular_duration")


def read_problem(data: Any) -> Problem:
    data = entries(
        data, "the problem", "depots fleet", "name stops shipments travel profiles rules", FLAGS
    )
    depots = [entries(depot, "a depot", "id", "at window service") for depot in data["depots"]]
    fleet = [entries(vehicle, "a vehicle", "name", VEHICLE) for vehicle in data["fleet"]]
    stops = [entries(stop, "a stop", "id", STOP, "prize group") for stop in data.get("stops", [])]
    shipments = [
        entries(shipment, "a shipment", "pickup delivery amount", "prize priority max_ride")
        for shipment in data.get("shipments", [])
    ]
    ends = [
        entries(shipment[end], f"a {end}", "id", STOP)
        for shipment in shipments
        for end in ("pickup", "delivery")
    ]
    expect(not any(end.get("priority") for end in ends), "a shipment's stop has a priority")
    expect(depots and fleet, "a problem needs a depot and a vehicle")
    locations = [depots[0], *stops, *ends, *depots[1:]]
    loads = [own.get(key) for own in stops + fleet for key in ("demand", "pickup", "capacity")]
    loads += [shipment["amount"] for shipment in shipments]
    reader = Reader(
        [location["id"] for location in locations],
        range(1, len(stops + ends) + 1),
        [str(vehicle["name"]) for vehicle in fleet],
        max((len(load) for load in loads if isinstance(load, list)), default=1),
    )
    travel, travels = read_travels(data, locations, fleet)
    rules = [*map(read_rule, data.get("rules", []))]
    balances = [float(amount(rule["cost"])) for rule in rules if "cost" in rule]
    flags: Json = {flag: truth(data.get(flag, False)) for flag in FLAGS.split()}
    problem = Problem(
        [*map(reader.location, locations)],
        reader.customers,
        reader.orders(stops, shipments),
        [*map(reader.vehicle, fleet, travels)],
        travel,
        **flags,
        has_windows=any(
            own.get(key) for own in locations + fleet for key in ("window", "windows", "shift")
        ),
        relations=tuple(reader.relation(rule) for rule in rules if "stops" in rule),
        balance=sum(balances) if balances else None,
    )
    refuse_combinations(problem)
    return problem


def read_rule(data: Any) -> Json:
    expect(isinstance(data, dict) and data.get("rule") in [*RULES], "a rule is unknown")
    required, optional = RULES[data["rule"]]
    return entries(data, "a rule", f"rule {required}", optional)


def read_rest(data: Any) -> Rest:
    data = entries(data, "a rest", "duration after", "counting")
    counting = data.get("counting", "driving")
    expect(counting in ("driving", "work"), f"a rest cannot count {counting!r}")
    return Rest(amount(data["duration"]), positive(data["after"]), counting == "work")


@dataclass
class Reader:
    """Reads the parts of a problem, which may name its locations and its vehicles."""

    #: By node.
    ids: list[Any]
    customers: range
    names: list[str]
    dimensions: int

    def __post_init__(self) -> None:
        size = len(self.ids)
        expect(size <= MOST_LOCATIONS, f"it has {size} locations, and may have {MOST_LOCATIONS}")
        are_distinct = all(len({*map(str, own)}) == len(own) for own in (self.ids, self.names))
        expect(are_distinct, "two locations or vehicles have the same name")

    def fields(self, part: Json) -> Json:
        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(AMOUNTS.split(), amount),
            **dict.fromkeys(LIMITS.split(), limit),
            **dict.fromkeys(["id", "name", "group"], str),
            **dict.fromkeys(["demand", "pickup"], self.load),
            **dict.fromkeys(["start", "end"], lambda own: None if own is None else self.depot(own)),
            **dict.fromkeys(["service_by", "vehicle_costs"], self.by_vehicle),
            "capacity": lambda value: self.load(value, limit),
            "shift": window,
            "windows": windows,
            "finish_within_window": truth,
            "skills": lambda value: frozenset(listed(value)),
            "vehicles": lambda value: frozenset(map(self.name, listed(value))),
            "reloads": lambda value: tuple(map(self.depot, listed(value))),
            "first_stops": self.stops,
            "breaks": lambda value: tuple(map(self.pause, value)),
            "rest": read_rest,
        }
        keys = part.keys() - {
            "at",
            "prize",
            "priority",
            "window",
            "profile",
            "speed_factor",
            "data",
        }
        with about(f"{part.get('id', part.get('name'))!r}:"):
            expect(isinstance(part.get("data", {}), dict), "its data must be an object")
            for cost, time in COSTS:
                expect(time in part or not part.get(cost), f"it has a {cost}, but no {time}")
                is_free = time not in part or time == "regular_duration"
                expect(cost in part or is_free, f"it has a {time} time, but no {cost}")
            expect(part.get("count") == 1 or not part.get("first_stops"), "it needs the count 1")
            return {key: readers[key](part[key]) for key in sorted(keys)}

    def location(self, data: Json) -> Location:
        defaults = {"demand": 0, "pickup": 0, "windows": data.get("window", [])}
        return Location(**self.fields(defaults | data))

    def vehicle(self, data: Json, travel: Travel | None) -> Vehicle:
        defaults = {"capacity": None, "end": data.get("start", self.ids[0])}
        return Vehicle(**self.fields(defaults | data), travel=travel)

    def pause(self, data: Any) -> Break:
        data = entries(data, "a break", "duration window", "on_the_road max_load")
        most = self.load(data["max_load"], limit) if "max_load" in data else ()
        on_the_road = truth(data.get("on_the_road", False))
        return Break(amount(data["duration"]), windows(data["window"]), on_the_road, most)

    def orders(self, stops: list[Json], shipments: list[Json]) -> list[Order]:
        def order(data: Json, subject: str, *nodes: int) -> Order:
            with about(subject):
                prize, priority = data.get("prize"), amount(data.get("priority", 0))
                expect(priority % 1 == 0, "its priority is not whole")
                expect(prize is None or not priority, "it has a priority and a prize")
                shipped = self.load(data["amount"]) if "amount" in data else ()
                prize = None if prize is None else amount(prize)
                return Order(nodes, prize, shipped, int(priority), limit(data.get("max_ride")))

        groups: dict[Any, Order] = {}
        for v, stop in enumerate(stops, start=1):
            own = order(stop, f"{stop['id']!r}:")
            group = groups.get(key := stop.get("group", (v,)), own)
            expect(group[1:] == own[1:], f"the group {key!r} differs in its prize or priority")
            groups[key] = own._replace(nodes=(*group.nodes, v))
        return [*groups.values()] + [
            order(shipment, f"the shipment to {self.ids[v + 1]!r}:", v, v + 1)
            for v, shipment in zip(self.customers[len(stops) :: 2], shipments, strict=True)
        ]

    def relation(self, data: Json) -> Relation:
        stops, least, most = self.stops(data["stops"]), data.get("least", 0), data.get("most")
        own = Relation(data["rule"], stops, amount(least), limit(most))
        expect(len(stops) >= 2, "a rule needs two or more stops")
        is_gap = len(stops) == 2 and own.least <= own.most
        expect(own.rule != "time_gap" or is_gap, "a gap needs two stops, and least up to most")
        return own

    def load(self, value: Any, each: Callable[[Any], Number] = amount) -> Load:
        values, size = listed(value or [value] * self.dimensions), self.dimensions
        expect(len(values) == size, f"the load {value!r} does not have {size} dimensions")
        return tuple(map(each, values))

    def depot(self, name: Any) -> int:
        is_known = name in self.ids and self.ids.index(name) not in self.customers
        expect(is_known, f"the depot {name!r} is unknown")
        return self.ids.index(name)

    def stops(self, names: Any) -> tuple[int, ...]:
        for name in (names := listed(names)):
            expect(name in self.ids[1 : self.customers.stop], f"the stop {name!r} is unknown")
            expect(names.count(name) == 1, f"the stop {name!r} is listed twice")
        return tuple(map(self.ids.index, names))

    def name(self, vehicle: Any) -> str:
        expect(str(vehicle) in self.names, f"the vehicle {vehicle!r} is unknown")
        return str(vehicle)

    def by_vehicle(self, amounts: Json) -> dict[str, Number]:
        return {self.name(name): amount(value) for name, value in amounts.items()}


def refuse_combinations(problem: Problem) -> None:
    """The schedulers here are not exact for these, and vrtg refuses them too."""
    may_wait = (
        any(p.early_cost or (problem.balance and p.late_cost) for p in problem.locations)
        or any(order.max_ride < inf for order in problem.orders)
        or any(own.rule == "time_gap" for own in problem.relations)
    )
    for vehicle in problem.fleet:
        on_the_road = any(pause.on_the_road for pause in vehicle.breaks)
        drives = vehicle.rest or on_the_road or vehicle.driving_cost or vehicle.max_driving < inf
        with about(f"{vehicle.name!r}:"):
            expect(not (vehicle.rest and on_the_road), "a rest goes with no break on the road")
            expect(
                not (problem.travel_of(vehicle).traffic and (may_wait or drives)),
                "traffic goes with no rest, break on the road, limit or cost of driving, early "
                "cost, ride or gap, nor with both a balance and due times",
            )
