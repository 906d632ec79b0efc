"""Seeded working days of four trades, at any size, in kilometres and minutes.

    python benchmarks/days.py TRADE STOPS FILE [SEED]

All have wages, fixed costs, lunch and a limit on duration. The area grows with the day.
"""

import math
import sys
from collections.abc import Callable
from random import Random
from typing import Any

import vrtg
from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle

TRAVEL = Travel.straight(speed=0.5)
LUNCH = (Break(30, (660, 780)),)


def wholesale(stops: int, draw: Random) -> Instance:
    """Weight and pallets, goods that only lorries can cool, and reloads at the yard."""
    hours = [(360, 600)], [(480, 960)], [(600, 900)], [(540, 690), (840, 1020)]

    def shop(number: int) -> Stop:
        pallets = draw.choice([1, 1, 2, 2, 3, 3, 4])
        return Stop(
            f"s{number}",
            _place(draw, stops, 12),
            demand=(pallets * draw.randint(50, 150), pallets),
            service=draw.choice([7, 9, 12, 15]),
            windows=draw.choice(hours),
            skills=["cold"] * (draw.random() < 0.2),
        )

    day: dict[str, Any] = {"shift": (360, 1020), "max_duration": 540, "breaks": LUNCH}
    day["reloads"] = ["yard"]
    lorry = {"fixed_cost": 120, "distance_cost": 0.9, "time_cost": 0.5, "skills": ["cold"]}
    van = {"fixed_cost": 55, "distance_cost": 0.4, "time_cost": 0.42}
    fleet = [
        Vehicle("lorry", count=1 + stops // 35, capacity=(4500, 24), **lorry, **day),
        Vehicle("van", count=1 + stops // 15, capacity=(1100, 8), **van, **day),
    ]
    yard = Depot("yard", (0, 0), window=(330, 1080), service=20)
    return Instance.build([*map(shop, range(stops))], [yard], fleet, travel=TRAVEL)


def courier(stops: int, draw: Random) -> Instance:
    """Shipments that are fetched within an hour, and delivered within two and a half."""

    def job(number: int) -> Shipment:
        ready = draw.randint(480, 900)
        ends = (
            Stop(f"{end}{number}", _place(draw, stops, 8), service=4, windows=[(ready, ready + t)])
            for end, t in (("p", 60), ("d", 150))
        )
        return Shipment(*ends, draw.randint(1, 5))

    van = _van(2 + stops // 8, 12, (450, 1110), fixed_cost=45, distance_cost=0.3, time_cost=0.38)
    jobs = [*map(job, range(stops // 2))]
    return Instance.build([], [Depot("hub", (0, 0))], [van], jobs, TRAVEL)


def parcels(stops: int, draw: Random) -> Instance:
    """Long routes of short stops, some of which hand parcels in."""
    hours = (480, 1020), (480, 1020), (480, 600), (480, 720), (840, 1020)

    def door(number: int) -> Stop:
        load = {"pickup" if draw.random() < 0.15 else "demand": draw.randint(1, 35)}
        at, service = _place(draw, stops, 9), draw.choice([3, 3, 5, 7])
        return Stop(f"s{number}", at, service=service, windows=[draw.choice(hours)], **load)

    van = _van(2 + stops // 25, 900, (420, 1080), fixed_cost=60, distance_cost=0.3, time_cost=0.4)
    hub = Depot("hub", (0, 0), service=25)
    return Instance.build([*map(door, range(stops))], [hub], [van], travel=TRAVEL)


def field_service(stops: int, draw: Random) -> Instance:
    """Technicians who start at home, each with two of three skills."""
    trades, hours = ["gas", "power", "water"], [(480, 960), (480, 720), (720, 960), (600, 720)]
    homes = [Depot(f"home{k}", _place(draw, stops, 15)) for k in range(2 + stops // 6)]
    pay = {"fixed_cost": 30, "distance_cost": 0.35, "time_cost": 0.6}
    fleet = [
        _van(
            1,
            None,
            (450, 1050),
            f"t{k}",
            start=home.id,
            skills=trades[: k % 3] + trades[k % 3 + 1 :],
            **pay,
        )
        for k, home in enumerate(homes)
    ]
    jobs = [
        Stop(
            f"s{number}",
            _place(draw, stops, 15),
            service=draw.choice([20, 30, 45, 60]),
            skills=[draw.choice(trades)],
            windows=[draw.choice(hours)],
        )
        for number in range(stops)
    ]
    return Instance.build(jobs, homes, fleet, travel=TRAVEL)


def _van(count: int, capacity: Any, shift: Any, name: str = "van", **more: Any) -> Vehicle:
    day = {"shift": shift, "max_duration": 510, "breaks": LUNCH}
    return Vehicle(name, count=count, capacity=capacity, **day, **more)


def _place(draw: Random, stops: int, radius: float) -> tuple[float, float]:
    """Denser toward the middle of a town, which has this `radius` at 100 stops."""
    far = radius * max(1, stops / 100) ** 0.15 * draw.random() ** 0.65
    angle = draw.uniform(0, math.tau)
    return round(far * math.cos(angle), 2), round(far * math.sin(angle), 2)


TRADES: dict[str, Callable[[int, Random], Instance]] = {
    trade.__name__: trade for trade in (wholesale, courier, parcels, field_service)
}


def day(trade: str, stops: int, seed: int = 0) -> Instance:
    """The same arguments give the same day."""
    return TRADES[trade](stops, Random(f"{trade} {stops} {seed}"))


if __name__ == "__main__":
    name, size, file, *rest = sys.argv[1:]
    vrtg.write(day(name, int(size), *map(int, rest)), file)
