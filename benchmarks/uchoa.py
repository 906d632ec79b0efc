"""Write CVRPs by the recipe of the X instances (Uchoa et al., 2017), to try a change on new ones.

    python benchmarks/uchoa.py FOLDER [--count 24] [--seed 1]

They have no best known plans, so compare the costs that two versions reach.
"""

import argparse
import math
from pathlib import Path

import numpy as np

SIDE, CLUSTER_DECAY = 1000, 40


def customers_at(count: int, random: np.random.Generator) -> np.ndarray:
    """At random, in clusters, or half and half."""
    clustered = int(count * random.choice([0, 0.5, 1]))
    seeds = random.integers(SIDE + 1, size=(random.integers(3, 9), 2))
    drawn = random.integers(SIDE + 1, size=(500 * count, 2))
    pull = np.exp(-np.linalg.norm(drawn[:, None] - seeds, axis=2) / CLUSTER_DECAY).sum(axis=1)
    near = drawn[random.random(len(drawn)) < pull][:clustered]
    return np.vstack([near, random.integers(SIDE + 1, size=(count - len(near), 2))])


def demands_at(points: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """From one range, or from two: by the quadrant, or many small and few large."""

    def between(low: int, high: int) -> np.ndarray:
        return random.integers(low, high + 1, size=len(points))

    is_even = (points[:, 0] < SIDE / 2) == (points[:, 1] < SIDE / 2)
    is_small = random.random(len(points)) < random.uniform(0.7, 0.95)
    kinds = [between(*ends) for ends in [(1, 1), (1, 10), (5, 10), (1, 100), (50, 100)]]
    kinds.append(np.where(is_even, between(51, 100), between(1, 50)))
    kinds.append(np.where(is_small, between(1, 10), between(50, 100)))
    return kinds[random.integers(len(kinds))]


def write(folder: Path, customers: int, random: np.random.Generator) -> None:
    points = customers_at(customers, random)
    demands = demands_at(points, random)
    depot = [(SIDE // 2, SIDE // 2), (0, 0), random.integers(SIDE + 1, size=2)][random.integers(3)]
    capacity = max(math.ceil(random.triangular(3, 6, 25) * demands.mean()), demands.max())
    name = f"U-n{customers + 1}-k{math.ceil(demands.sum() / capacity)}"
    lines = [
        f"NAME : {name}\nTYPE : CVRP\nDIMENSION : {customers + 1}\nEDGE_WEIGHT_TYPE : EUC_2D",
        f"CAPACITY : {capacity}\nNODE_COORD_SECTION",
        *(f"{node} {x} {y}" for node, (x, y) in enumerate([depot, *points], start=1)),
        "DEMAND_SECTION",
        *(f"{node} {demand}" for node, demand in enumerate([0, *demands], start=1)),
        "DEPOT_SECTION\n1\n-1\nEOF\n",
    ]
    (folder / f"{name}.vrp").write_text("\n".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=24, help="of 200 to 1,000 customers")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(options.seed)
    for customers in np.geomspace(200, 1000, options.count).astype(int).tolist():
        write(options.folder, customers, random)


if __name__ == "__main__":
    main()
