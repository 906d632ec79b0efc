"""How many problems of two to ten stops end "optimal", and how soon.

    python benchmarks/tiny.py [PROBLEMS [SECONDS]]

They have great-circle kilometres, times from a speed, and each further rule half of the time.
"""

import random
import statistics
import sys
import time

import vrtg
from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle

RULES = "windows", "shifts", "shipments", "types", "breaks", "prizes", "wages", "reloads", "loads"


def drawn(seed: int, size: int) -> Instance:
    """A problem of so many stops, within about 15 km of its depot."""
    draw = random.Random(seed)
    rules = {rule for rule in RULES if draw.random() < 0.5}

    def prize() -> float | None:
        return round(draw.uniform(5, 60), 2) if "prizes" in rules and draw.random() < 0.5 else None

    def load(weight: int, most: int) -> int | tuple[int, int]:
        return (weight, draw.randint(most // 3, most)) if "loads" in rules else weight

    def stop(name: str, demand: int = 0, prize: float | None = None) -> Stop:
        at, opens = (draw.uniform(7.3, 7.7), draw.uniform(47.9, 48.1)), draw.randrange(480, 840, 30)
        has_window = "windows" in rules and draw.random() < 0.7
        windows = [(opens, opens + draw.choice([60, 120, 240]))] if has_window else []
        service = draw.choice([5, 10, 20])
        return Stop(
            name,
            at,
            demand=load(demand, 6) if demand else 0,
            service=service,
            windows=windows,
            prize=prize,
        )

    def vehicle(name: str) -> Vehicle:
        return Vehicle(
            name,
            count=draw.randint(2, 3),
            capacity=load(draw.randint(10, 25), 25),
            shift=(450, draw.choice([960, 1080])) if "shifts" in rules else None,
            max_duration=480 if "shifts" in rules else None,
            fixed_cost=draw.choice([0, 25, 40]),
            distance_cost=draw.choice([0.35, 0.6, 1]),
            time_cost=draw.choice([22, 31]) / 60 if "wages" in rules else 0,
            breaks=[Break(30, (690, 810))] if "breaks" in rules else [],
            reloads=["yard"] if "reloads" in rules else [],
        )

    pairs = draw.randint(1, size // 2) if "shipments" in rules else 0
    shipments = [
        Shipment(stop(f"p{k}"), stop(f"d{k}"), load(3, 6), prize=prize()) for k in range(pairs)
    ]
    stops = [stop(f"s{k}", draw.randint(1, 6), prize()) for k in range(size - 2 * pairs)]
    fleet = [vehicle(f"v{k}") for k in range(draw.randint(2, 3) if "types" in rules else 1)]
    travel = Travel.straight(40 / 60, geographic=True)
    return Instance.build(stops, [Depot("yard", (7.5, 48))], fleet, shipments, travel)


def main(count: int = 180, seconds: float = 10) -> None:
    """Solve each problem with this time limit, and print the share and the seconds."""
    vrtg.solve(drawn(0, 2), time_limit=0.1)
    optimal, walls, processor = 0, [], []
    for seed in range(count):
        instance, began = drawn(seed, 2 + seed % 9), time.process_time()
        result = vrtg.solve(instance, time_limit=seconds, allow_unserved=True)
        optimal += result.optimal
        walls.append(result.seconds)
        processor.append(time.process_time() - began)
    print(f"{optimal} of {count} problems are optimal")
    for name, values in ("on the clock", walls), ("of processor time", processor):
        median, most = statistics.median(values), statistics.quantiles(values, n=10)[-1]
        print(f"seconds {name}: median {median:.2f}, 90 % {most:.2f}, most {max(values):.2f}")


if __name__ == "__main__":
    main(*(kind(word) for kind, word in zip((int, float), sys.argv[1:], strict=False)))
