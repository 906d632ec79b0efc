"""A hypothesis strategy for tiny problems with whole numbers, which crosses all features."""

import math
import random

from hypothesis import strategies as st

from tests.instances import from_parts
from vrtg import Break, Depot, Shipment, Stop, Travel, Vehicle
from vrtg.rules import Together

#: What a problem may be drawn with. Each is on for about a third of them.
OPTIONS = (
    *("windows", "more windows", "shifts", "depot hours", "service", "loading", "releases"),
    *("durations", "distances", "kinds", "counts", "costs", "measures", "depots", "open"),
    *("skills", "prizes", "unserved", "pickups", "backhauls", "shipments", "reloads", "breaks"),
    *("groups", "matrix", "own times", "forbidden"),
)
#: These are on only where they are asked for, since the bounds pass over them.
ON_REQUEST = "overtime", "together", "data"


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
        return from_parts(
            stops,
            depots,
            fleet,
            shipments,
            self.travel([location.id for location in (*depots, *stops, *ends)]),
            self.relations([stop.id for stop in (*stops, *ends)]),
            backhauls={"backhauls", "pickups"} <= self.on,
            allow_unserved="unserved" in self.on,
        )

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
