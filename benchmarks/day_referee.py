"""Judges plans for the JSON sets rides, traffic, balance, homecare and cities.

It shares no code with vrtg. It refuses a key that it does not know, so that no rule goes unchecked.
"""

import json
import math
from collections import Counter
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import NamedTuple

_STOP = {"id", "at", "demand", "service", "windows", "skills", "due", "late_cost"}
_COSTS = "fixed_cost", "distance_cost", "time_cost"
_KEYS = {
    "depots": {"id", "at", "window"},
    "stops": _STOP,
    "fleet": {"name", "count", "capacity", "max_duration", "skills", *_COSTS},
    "shipments": {"pickup", "delivery", "amount", "max_ride"},
    "rules": {"rule", "cost", "stops", "least", "most"},
}
ALWAYS = 0.0, math.inf
#: By so much a time may be off.
_TOLERANCE = 1e-5


class Route(NamedTuple):
    vehicle: str
    #: When it leaves the depot.
    begin: float
    #: Each stop's id, and the start of its service.
    visits: Sequence[tuple[Hashable, float]]


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


class Day:
    """A problem with one depot, as its file states it."""

    def __init__(self, path: Path) -> None:
        data = json.loads(path.read_text())
        (self.depot,), self.travel = data["depots"], data.get("travel")
        self.shipments, rules = data.get("shipments", []), data.get("rules", [])
        ends = [own[end] for own in self.shipments for end in ("pickup", "delivery")]
        self.stops = {stop["id"]: stop for stop in [*data["stops"], *ends]}
        self.fleet = {vehicle["name"]: vehicle for vehicle in data["fleet"]}
        self.gaps = [rule for rule in rules if rule["rule"] == "time_gap"]
        self.balance = sum(rule["cost"] for rule in rules if rule["rule"] == "balance")
        self._row = (
            {name: row for row, name in enumerate(self.travel["ids"])} if self.travel else {}
        )
        unknown = data.keys() - {*_KEYS, "travel"}
        unknown |= {key for part in _KEYS for own in data.get(part, ()) for key in own} - {
            key for keys in _KEYS.values() for key in keys
        }
        unknown |= {key for stop in ends for key in stop} - _STOP
        unknown |= {*(self.travel or ())} - {"ids", "distances", "durations", "traffic"}
        unknown |= {rule["rule"] for rule in rules} - {"time_gap", "balance"}
        _require(not unknown, f"the referee does not know {sorted(unknown)}")

    def cost(self, routes: Sequence[Route]) -> float:
        """ValueError if the routes are no plan."""
        visits = [visit for route in routes for visit in route.visits]
        served = Counter(name for name, _ in visits)
        _require(served == Counter(self.stops.keys()), "not every stop is served exactly once")
        for name, used in Counter(route.vehicle for route in routes).items():
            _require(used <= self.fleet[name].get("count", used), f"too many routes of {name}")
        starts = dict(visits)
        self._check_shipments(routes, starts)
        for gap in self.gaps:
            first, second = (starts[name] for name in gap["stops"])
            least, most = gap.get("least", 0) - _TOLERANCE, gap.get("most", math.inf) + _TOLERANCE
            _require(least <= second - first <= most, f"the gap of {gap['stops']} is not kept")
        for route in routes:
            self._check_loads(route)
        costs, durations = zip(*map(self._drive, routes), strict=True)
        return math.fsum(costs) + self.balance * max(durations)

    def _check_shipments(self, routes: Sequence[Route], starts: dict) -> None:
        places = {
            name: (number, position)
            for number, route in enumerate(routes)
            for position, (name, _) in enumerate(route.visits)
        }
        for shipment in self.shipments:
            first, second = shipment["pickup"]["id"], shipment["delivery"]["id"]
            _require(places[first][0] == places[second][0], f"{first} changes its vehicle")
            _require(places[first] < places[second], f"{first} is delivered before its pickup")
            ride = starts[second] - starts[first] - shipment["pickup"].get("service", 0)
            most = shipment.get("max_ride", math.inf)
            _require(ride <= most + _TOLERANCE, f"{first} rides too long")

    def load_changes(self) -> dict[Hashable, float]:
        """By stop."""
        changes = {name: -stop.get("demand", 0) for name, stop in self.stops.items()}
        for shipment in self.shipments:
            changes[shipment["pickup"]["id"]] += shipment["amount"]
            changes[shipment["delivery"]["id"]] -= shipment["amount"]
        return changes

    def _check_loads(self, route: Route) -> None:
        changes, capacity = self.load_changes(), self.fleet[route.vehicle].get("capacity", math.inf)
        load = sum(self.stops[name].get("demand", 0) for name, _ in route.visits)
        for change in 0, *(changes[name] for name, _ in route.visits):
            load += change
            _require(load <= capacity, "a route is overloaded")

    def _drive(self, route: Route) -> tuple[float, float]:
        """Its cost and its duration."""
        vehicle, (opens, closes) = self.fleet[route.vehicle], self.depot.get("window", ALWAYS)
        _require(route.begin >= opens - _TOLERANCE, "a route begins too soon")
        here, now, distance, lateness = self.depot, route.begin, 0.0, 0.0
        for name, start in route.visits:
            stop = self.stops[name]
            skills = {*stop.get("skills", ())}
            _require(skills <= {*vehicle.get("skills", ())}, f"{name} needs another skill")
            _require(
                start >= self._arrival(here, stop, now) - _TOLERANCE, f"{name} starts too soon"
            )
            windows = stop.get("windows", [ALWAYS])
            is_open = any(a - _TOLERANCE <= start <= b + _TOLERANCE for a, b in windows)
            _require(is_open, f"{name} is served outside its windows")
            lateness += stop.get("late_cost", 0) * max(0, start - stop.get("due", math.inf))
            distance += self.distance(here, stop)
            here, now = stop, start + stop.get("service", 0)
        end = self._arrival(here, self.depot, now)
        distance, duration = distance + self.distance(here, self.depot), end - route.begin
        _require(end <= closes + _TOLERANCE, "a route ends too late")
        most = vehicle.get("max_duration", math.inf)
        _require(duration <= most + _TOLERANCE, "a route takes too long")
        rates = vehicle.get("distance_cost", 1) * distance + vehicle.get("time_cost", 0) * duration
        return vehicle.get("fixed_cost", 0) + rates + lateness, duration

    def distance(self, tail: dict, head: dict) -> float:
        if self.travel is None:
            return math.dist(tail["at"], head["at"])
        return self.travel["distances"][self._row[tail["id"]]][self._row[head["id"]]]

    def _arrival(self, tail: dict, head: dict, now: float) -> float:
        """Each period covers a share of the way at its own rate."""
        if self.travel is None:
            return now + self.distance(tail, head)
        changes, left = self.travel.get("traffic", []), 1.0
        first = self.travel.get("durations", self.travel["distances"])
        matrices = [first, *(matrix for _, matrix in changes)]
        for matrix, until in zip(matrices, [*(at for at, _ in changes), math.inf], strict=True):
            whole = matrix[self._row[tail["id"]]][self._row[head["id"]]]
            if now < until < now + left * whole:
                now, left = until, left - (until - now) / whole
            elif now < until:
                break
        return now + left * whole
