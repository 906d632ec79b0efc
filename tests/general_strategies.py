"""A hypothesis strategy for tiny problems with whole numbers, which crosses all features."""

import math
import random
from dataclasses import replace
from itertools import combinations

from hypothesis import strategies as st

from tests.instances import from_parts
from vrtg import Break, Depot, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap, Together

#: What a problem may be drawn with. Each is on for about a third of them.
OPTIONS = (
    *("windows", "more windows", "shifts", "depot hours", "service", "loading", "releases"),
    *("durations", "distances", "kinds", "counts", "costs", "measures", "depots", "open"),
    *("skills", "prizes", "unserved", "pickups", "backhauls", "shipments", "reloads", "breaks"),
    *("groups", "matrix", "own times", "forbidden"),
)
#: These are on only where they are asked for, since the bounds pass over them.
ON_REQUEST = (
    *("overtime", "together", "data", "profiles", "speeds", "traffic", "traffic matrices"),
    *("no start", "max stops", "max driving", "driving costs", "service costs", "first stops"),
    *("rests", "work rests", "road breaks", "light breaks", "break windows"),
    *("due", "preferred", "finishing", "setups", "named", "service by", "vehicle costs"),
    *("priorities", "rides", "apart", "in order", "one visit", "gaps", "balance"),
)
#: What some of them need, and so turn on.
NEEDS = {
    "breaks": {"road breaks", "light breaks", "break windows"},
    "windows": {"finishing"},
    "service": {"finishing", "service costs", "work rests"},
    "unserved": {"priorities"},
    "shipments": {"rides"},
    "traffic": {"traffic matrices"},
}
#: These are refused beside traffic, which turns them off.
NOT_IN_TRAFFIC = {
    *("rests", "work rests", "max driving", "driving costs", "road breaks", "preferred"),
    *("rides", "gaps"),
}


def general_instances(most_stops=5, *, always=(), never=()):
    """Instances of 1 to `most_stops` stops. `always` and `never` name some of the OPTIONS."""
    return st.builds(
        lambda seed, stops: random_general(seed, stops, always=always, never=never),
        st.integers(0, 2**32),
        st.integers(1, most_stops),
    )


def random_general(seed, stops, *, always=(), never=()):
    """Drawn by seed, since hypothesis's own small values would make most problems trivial."""
    assert {*always, *never} <= {*OPTIONS, *ON_REQUEST}
    return _Draw(seed, always, never).instance(stops)


class _Draw(random.Random):
    def __new__(cls, *_):
        return super().__new__(cls)

    def __init__(self, seed, always, never):
        super().__init__(seed)
        self.on = {option for option in OPTIONS if self.random() < 1 / 3 or option in always} - {
            *never
        }
        self.on |= {*always} & {*ON_REQUEST}
        self.on |= {option for option, others in NEEDS.items() if others & self.on}
        if "traffic" in self.on:
            self.on -= NOT_IN_TRAFFIC | ({"balance"} if "due" in self.on else set())

    def some(self, option, value, otherwise=None, share=0.7):
        return value if option in self.on and self.random() < share else otherwise

    def instance(self, size):
        depots = [self.depot(name) for name in ["D0", "D1"][: 1 + ("depots" in self.on)]]
        shipped = self.randint(1, size // 2) if "shipments" in self.on and size > 1 else 0
        shipments = [
            Shipment(self.stop(f"p{k}"), self.stop(f"d{k}"), self.load(0, 6), prize=self.prize())
            for k in range(shipped)
        ]
        prizes = {"g": self.prize(), "h": self.prize()}
        groups = [self.some("groups", self.choice("ggh")) for _ in range(size - 2 * shipped)]
        stops = [
            self.stop(f"s{k}", group=group, prize=prizes.get(group, self.prize()))
            for k, group in enumerate(groups)
        ]
        names = [depot.id for depot in depots]
        kinds = self.randint(2, 3) if "kinds" in self.on else 1
        fleet = [self.vehicle(f"v{k}", names) for k in range(kinds)]
        ends = [stop for shipment in shipments for stop in (shipment.pickup, shipment.delivery)]
        ids = [location.id for location in (*depots, *stops, *ends)]
        travel, rules = self.travel(ids), self.relations(ids[len(depots) :])
        # What follows is drawn last, so that a seed gives the same problem with it and without.
        kinds = [vehicle.name for vehicle in fleet]
        ranks = {"g": self.priority(prizes["g"]), "h": self.priority(prizes["h"])}
        stops = [
            self.richer_stop(stop, kinds, ranks.get(stop.group, self.priority(stop.prize)))
            for stop in stops
        ]
        shipments = [self.richer_shipment(shipment, kinds) for shipment in shipments]
        fleet = [self.richer_vehicle(vehicle) for vehicle in fleet]
        if "first stops" in self.on:
            first = self.sample(ids[len(depots) :], self.randint(1, min(2, size)))
            fleet[0] = replace(fleet[0], count=1, first_stops=first)
        profiles = {}
        if "profiles" in self.on:
            fleet[-1] = replace(fleet[-1], profile="bike")
            times = self.choice([None, self.matrix(len(ids))])
            profiles["bike"] = self.in_traffic(ids, self.matrix(len(ids)), times, share=0.5)
        if "traffic matrices" in self.on:
            travel = self.in_traffic(ids, self.matrix(len(ids)), None)
        elif "traffic" in self.on:
            travel = travel.with_traffic(self.rush_hour(0.5, 1))
        return from_parts(
            stops,
            depots,
            fleet,
            shipments,
            travel,
            rules + self.more_relations(ids[len(depots) :]),
            profiles,
            backhauls={"backhauls", "pickups"} <= self.on,
            allow_unserved="unserved" in self.on,
        )

    def changed(self, part, *rows):
        """Each of `rows` is an option, the share of the parts that get it, and its fields."""
        chosen = [self.some(option, fields, {}, share) for option, share, fields in rows]
        return replace(part, **{name: value for own in chosen for name, value in own.items()})

    def richer_stop(self, stop, kinds, priority=0):
        def rate():
            return self.choice([0.5, 1, 3])

        return self.changed(
            replace(stop, priority=priority),
            ("due", 0.6, {"due": self.randint(0, 35), "late_cost": rate()}),
            ("preferred", 0.6, {"preferred": self.randint(10, 50), "early_cost": rate()}),
            ("finishing", 0.6, {"finish_within_window": True}),
            ("setups", 0.6, {"setup": self.randint(1, 5)}),
            ("setups", 0.3, {"at": (4, 4)}),
            ("named", 0.4, {"vehicles": self.sample(kinds, self.randint(1, len(kinds) - 1 or 1))}),
            ("service by", 0.6, {"service_by": {self.choice(kinds): self.randint(0, 9)}}),
            ("vehicle costs", 0.6, {"vehicle_costs": {self.choice(kinds): self.randint(1, 15)}}),
        )

    def richer_shipment(self, shipment, kinds):
        return replace(
            shipment,
            pickup=self.richer_stop(shipment.pickup, kinds),
            delivery=self.richer_stop(shipment.delivery, kinds),
            priority=self.priority(shipment.prize),
            max_ride=self.some("rides", self.randint(4, 18), None, 0.9),
        )

    def richer_vehicle(self, vehicle):
        vehicle = self.changed(
            vehicle,
            ("speeds", 0.7, {"speed_factor": self.choice([0.5, 0.5, 2])}),
            ("no start", 0.7, {"start": None}),
            ("max stops", 0.8, {"max_stops": self.randint(1, 3)}),
            ("max driving", 0.8, {"max_driving": self.randint(10, 30)}),
            ("driving costs", 0.8, {"driving_cost": self.choice([0.5, 1, 2])}),
            ("service costs", 0.8, {"service_cost": self.choice([0.5, 1, 2])}),
            ("rests", 0.8, {"rest": Rest(self.randint(1, 6), self.randint(4, 15))}),
            ("work rests", 0.7, {"rest": Rest(self.randint(1, 6), self.randint(5, 20), "work")}),
        )
        breaks = [
            self.changed(
                pause,
                ("road breaks", 0.8 * (vehicle.rest is None), {"on_the_road": True}),
                ("light breaks", 0.7, {"max_load": self.load(0, 6)}),
                (
                    "break windows",
                    0.7,
                    {"window": [self.window(12, 25, 3), self.window(29, 40, 3)]},
                ),
            )
            for pause in vehicle.breaks
        ]
        return replace(vehicle, breaks=breaks)

    def priority(self, prize):
        return self.some("priorities", self.randint(1, 3), 0) if prize is None else 0

    def in_traffic(self, ids, lengths, times, share=1):
        """A rush hour at most doubles a time, so the best time to leave is a multiple of a half."""
        travel, calm = Travel.from_matrix(ids, lengths, times), times or lengths
        slow = [[time * self.randint(1, 2) for time in row] for row in calm]
        rates = (slow, calm) if "traffic matrices" in self.on else (0.5, 1)
        return self.some("traffic", travel.with_traffic(self.rush_hour(*rates)), travel, share)

    def rush_hour(self, slow, calm):
        since = self.randint(0, 25)
        return [(since, slow), (since + self.randint(3, 25), calm)]

    def more_relations(self, ids):
        """Orders follow one list, and two gaps have different stops, so none is a circle."""
        rules, ids = [], self.sample(ids, len(ids))
        for option, kind in ("apart", Apart), ("in order", InOrder), ("one visit", OneVisit):
            for _ in range(self.randint(1, 2) if option in self.on and ids[1:] else 0):
                some = self.sample(ids, self.randint(2, min(3, len(ids))))
                rules.append(kind(sorted(some, key=ids.index)))
        pairs = [*combinations(ids, 2)] if "gaps" in self.on else []
        for pair in self.sample(pairs, min(len(pairs), self.randint(1, 2))):
            least = self.choice([0, 0, self.randint(1, 15)])
            most = self.choice([least, least + self.randint(1, 10), None])
            rules.append(TimeGap(self.sample(pair, 2), least, most))
        return rules + [Balance(self.choice([0.5, 1, 3]))] * ("balance" in self.on)

    def relations(self, ids):
        count = self.randint(1, 2) if "together" in self.on and ids[1:] else 0
        return [Together(self.sample(ids, self.randint(2, min(3, len(ids))))) for _ in range(count)]

    def stop(self, name, **more):
        windows = [self.some("windows", self.window(0, 40, 25))]
        windows.append(self.some("more windows", self.window(20, 60, 8)))
        share = 0.9 if more else 0.2  # The ends of a shipment seldom have loads of their own.
        return Stop(
            name,
            self.point(),
            demand=self.load(0, 6) if self.random() < share else 0,
            pickup=self.some("pickups", self.load(0, 6), 0, share / 2),
            service=self.some("service", self.randint(1, 6), 0),
            windows=[window for window in windows if window],
            release=self.some("releases", self.randint(1, 25), 0, 0.4),
            skills=self.some("skills", self.sample("ab", self.randint(1, 2)), (), 0.3),
            **more,
            **{"data": {"kind": self.randint(0, 2)}} if "data" in self.on else {},
        )

    def depot(self, name):
        hours = self.randint(0, 10), self.randint(25, 100)
        service = self.some("loading", self.randint(1, 4), 0)
        return Depot(name, self.point(), window=self.some("depot hours", hours), service=service)

    def vehicle(self, name, depots):
        start = self.choice(depots)
        breaks = [Break(self.randint(1, 8), self.window(12, 40, 15)) for _ in range(2)]
        return Vehicle(
            name,
            count=self.some("counts", self.choice([0, 1, 1, 1, 1, 2, 2, 3]), None, 0.9),
            capacity=self.load(5, 13) if self.random() < 0.9 else None,
            start=start,
            end=self.some("open", None, self.choice([start, *depots]), 0.6),
            shift=self.some("shifts", (self.randint(0, 12), self.randint(40, 100))),
            max_duration=self.some("durations", self.randint(15, 55)),
            max_distance=self.some("distances", self.randint(12, 40)),
            fixed_cost=self.some("costs", self.randint(1, 20), 0),
            distance_cost=self.some("costs", self.choice([0, 0.5, 2, 3]), 1, 0.5),
            time_cost=self.some("costs", self.choice([0.5, 1, 2]), 0),
            skills=self.some("skills", self.choice(["a", "b", ["a", "b"], ["a", "b"]]), (), 0.9),
            reloads=self.some("reloads", self.sample(depots, self.randint(1, len(depots))), ()),
            breaks=self.some("breaks", breaks[: self.randint(1, 2)], (), 0.9),
            **{"data": {"limit": self.randint(8, 30)}} if "data" in self.on else {},
            **self.overtime() if "overtime" in self.on else {},
        )

    def overtime(self):
        return {"regular_duration": self.randint(0, 20), "overtime_cost": self.choice([0.5, 1, 3])}

    def travel(self, ids):
        if not self.on & {"matrix", "own times", "forbidden"}:
            return Travel.straight(self.choice([1, 1, 0.5]), rounding="nearest")
        times = self.matrix(len(ids)) if "own times" in self.on else None
        return Travel.from_matrix(ids, self.matrix(len(ids)), times)

    def matrix(self, size):
        """Far from a metric, so that detours pay."""
        rows = [
            [self.some("forbidden", math.inf, self.randint(0, 14), 0.12) for _ in range(size)]
            for _ in range(size)
        ]
        if self.random() < 0.3:
            return [[rows[min(u, v)][max(u, v)] for v in range(size)] for u in range(size)]
        return rows

    def load(self, least, most):
        amounts = self.randint(least, most), self.randint(least, most)
        return amounts if "measures" in self.on else amounts[0]

    def window(self, earliest, latest, widest):
        opens = self.randint(earliest, latest)
        return opens, opens + self.randint(0, widest)

    def point(self):
        return self.randint(0, 8), self.randint(0, 8)

    def prize(self):
        return self.some("prizes", self.randint(0, 30), None, 0.6)
