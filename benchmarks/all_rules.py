"""A generated day with all rules that go together: time to a first plan, memory, and time limit.

    python benchmarks/all_rules.py [--stops 1000] [--time 10] [--seed 1] [calm] [traffic]

The day "calm" has every rule but traffic, and "traffic" has all that go with traffic. The units are
kilometres and minutes. Each day has a process of its own, in which a small day loads the kernels.
"""

import argparse
import math
import random
import time
from dataclasses import replace

from common import in_fresh_process, peak_gigabytes, print_head, print_row

import vrtg
from vrtg import Break, Depot, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap, Together

#: Stops come in neighbourhoods of so many, each with one case of every rule about stops.
_BLOCK = 50
_RUSH_HOURS = [(420, 0.6), (540, 1.0), (960, 0.7), (1080, 1.0)]


def _fleet(stops: int, *, traffic: bool) -> list[Vehicle]:
    """So many that they have time to spare."""
    lunch = Break(30, [(690, 750), (780, 840)], on_the_road=not traffic)
    paid = {"shift": (360, 1140), "time_cost": 0.4, "regular_duration": 480, "overtime_cost": 0.2}
    van = Vehicle("van", count=stops // 16 + 2, capacity=(60, 40), breaks=[lunch], **paid)
    van = replace(van, fixed_cost=40, max_duration=600, max_distance=300, service_cost=0.05)
    lorry = Vehicle("lorry", count=stops // 50 + 1, capacity=(200, 120), skills=["lift"], **paid)
    lorry = replace(lorry, start="north", fixed_cost=80, distance_cost=1.5, speed_factor=0.8)
    lorry = replace(lorry, breaks=[Break(15, (540, 900), max_load=(180, 110))])
    if not traffic:
        lorry = replace(lorry, rest=Rest(45, 270, "work"), max_driving=400, driving_cost=0.1)
    bike = Vehicle("bike", count=stops // 100 + 1, capacity=(15, 10), profile="bike", **paid)
    return [
        van,
        lorry,
        replace(bike, distance_cost=0.1, reloads=["yard"], max_stops=20),
        Vehicle("agent", count=1, capacity=(30, 20), start=None, end=None, first_stops=[0], **paid),
    ]


def _neighbourhood(first: int, draw: random.Random, *, traffic: bool):
    """Its stops, shipments and rules. No stop has two rules that could contradict each other."""
    east, north = draw.uniform(-14, 14), draw.uniform(-14, 14)
    ids = range(first, first + _BLOCK)
    stops = [
        Stop(k, (draw.gauss(east, 2), draw.gauss(north, 2)), service=draw.randint(3, 10))
        for k in ids
    ]

    def change(at: int, /, **fields: object) -> None:
        stops[at] = replace(stops[at], **fields)

    for at in range(_BLOCK - 4):
        change(at, demand=(draw.randint(1, 4), draw.randint(0, 2)))
    for at in range(26, _BLOCK - 4):
        opens = draw.randrange(480, 900, 30)
        change(at, windows=[(opens, opens + 180)], finish_within_window=at % 2 == 0)
        if at % 3 == 0:
            change(at, due=opens + 60, late_cost=0.5)
        if at % 6 == 0 and not traffic:
            change(at, preferred=opens + 30, early_cost=0.2)
    for at in 8, 9:
        change(at, at=stops[8].at, setup=5)
    change(11, at=stops[10].at)
    change(14, skills=["lift"])
    change(15, vehicles=["van", "bike"])
    change(16, service_by={"lorry": 15}, vehicle_costs={"lorry": 5})
    change(17, priority=3)
    change(18, prize=30)
    change(19, group=first)
    change(20, group=first)
    change(21, pickup=(2, 1))
    change(22, release=540)
    change(23, windows=[(480, 660), (840, 1020)])
    rules = [Together(ids[1:3]), Apart(ids[3:5]), InOrder(ids[5:8]), OneVisit(ids[8:10])]
    rules += [] if traffic else [TimeGap(ids[10:12], 0, 0), TimeGap(ids[12:14], 60, 240)]
    ride = None if traffic else 60
    shipments = [Shipment(*stops[-4:-2], (2, 1), max_ride=ride)]
    shipments.append(Shipment(*stops[-2:], (1, 1), priority=2))
    return stops[:-4], shipments, rules


def day(size: int, seed: int, *, traffic: bool) -> vrtg.Instance:
    draw = random.Random(seed)
    blocks = [_neighbourhood(first, draw, traffic=traffic) for first in range(0, size, _BLOCK)]
    stops, shipments, rules = (
        [own for block in part for own in block] for part in zip(*blocks, strict=True)
    )
    depots = [Depot("yard", (0, 0), service=10), Depot("north", (2, 9), window=(360, 1200))]
    roads = Travel.straight(speed=0.6)
    return vrtg.Instance.build(
        stops,
        depots,
        _fleet(size, traffic=traffic),
        shipments,
        roads.with_traffic(_RUSH_HOURS) if traffic else roads,
        rules=rules if traffic else [*rules, Balance(0.5)],
        profiles={"bike": Travel.straight(speed=0.3)},
    )


def measure(name: str, size: int, seed: int, limit: float) -> list[str]:
    options = {"seed": seed, "bound": False}
    small = day(_BLOCK, seed, traffic=name == "traffic")
    vrtg.solve(small, iterations=100, allow_unserved=True, **options)
    instance, plans = day(size, seed, traffic=name == "traffic"), []

    def note(progress: vrtg.Progress) -> None:
        if progress.cost < math.inf and not progress.missing:
            plans.append(time.perf_counter() - began)

    began = time.perf_counter()
    try:
        cost = f"{vrtg.solve(instance, time_limit=limit, progress=note, **options).cost:.0f}"
    except vrtg.VrtgError as error:
        cost = f"no plan: {error!s:.200}"
    seconds = time.perf_counter() - began
    first = f"{plans[0]:.1f} s" if plans else "none"
    return [first, f"{peak_gigabytes():.2f} GB", f"{limit:g} s", f"{seconds:.1f} s", cost]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs="*", default=["calm", "traffic"], help="calm, traffic")
    parser.add_argument("--stops", type=int, default=1000, help=f"a multiple of {_BLOCK}")
    parser.add_argument("--time", type=float, default=10, help="the limit in seconds")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    print_head("day", "first plan", "peak memory", "limit", "run", "cost")
    for name in given.days:
        print_row(name, *in_fresh_process(measure, name, given.stops, given.seed, given.time))


if __name__ == "__main__":
    main()
