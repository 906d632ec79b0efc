"""The conventions of the published sets, and their files as PyVRP's data."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import best_known

CVRP, WINDOWS, SHIPMENTS = "CVRP", "VRPTW", "PDPTW"
#: Li and Lim's best plans have the fewest vehicles first. So high a cost for each says the same.
SHIPMENTS_FIXED_COST = 10_000
#: PyVRP's search never returns with the cost that its reader gives to a stop that is not allowed.
LARGEST_ARC = 10**7


@dataclass(frozen=True)
class Units:
    """PyVRP counts in whole numbers, `scale` of them to a unit of the file."""

    scale: int
    rounding: Callable[[np.ndarray], np.ndarray]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.rounding(self.scale * np.asarray(values)).astype(np.int64)


NEAREST, TENTHS, EXACT = Units(1, np.round), Units(10, np.floor), Units(1000, np.round)
UNITS = {
    **dict.fromkeys([CVRP, "VRPB", "GVRP"], NEAREST),
    **dict.fromkeys([WINDOWS, "PCVRPTW", "MTVRPTWR"], TENTHS),
    **dict.fromkeys(["HFVRP", "MDVRPTW", "SDVRPTW", SHIPMENTS], EXACT),
}


def type_of(path: Path) -> str:
    """A key of `UNITS`. A .txt file is in Li and Lim's format."""
    if path.suffix == ".txt":
        return SHIPMENTS
    with path.open(errors="replace") as file:
        stated = re.search(r"^TYPE\s*:\s*(\w+)", file.read(4096), re.MULTILINE)
    name = stated[1] if stated else CVRP
    return name if name in UNITS else WINDOWS if name == "CVRPTW" else CVRP


def units_of(path: Path) -> Units:
    """Those of its type. But a CVRP whose best known cost is not whole has exact costs."""
    kind, plan = type_of(path), path.with_suffix(".sol")
    return EXACT if kind == CVRP and plan.exists() and best_known(path) % 1 else UNITS[kind]


def pyvrp_data(path: Path, units: Units | None = None):
    """The file as PyVRP reads it, by default in its own units."""
    import pyvrp

    units = units or units_of(path)
    if type_of(path) != SHIPMENTS:
        return pyvrp.read(path, units)
    with tempfile.TemporaryDirectory() as folder:
        (converted := Path(folder, "shipments.vrp")).write_text(_as_vrplib(path))
        return pyvrp.read(converted, units)


def _as_vrplib(path: Path) -> str:
    (vehicles, capacity, _), *rows = filter(None, map(str.split, path.read_text().splitlines()))
    points, orders = [], []
    for number, (_, x, y, *order, pickup, delivery) in enumerate(rows, start=1):
        partners = [str(int(value) and int(value) + 1) for value in (pickup, delivery)]
        points.append(f"{number} {x} {y}\n")
        orders.append(f"{number} {' '.join([*order, *partners])}\n")
    return (
        f"TYPE : {SHIPMENTS}\nDIMENSION : {len(rows)}\nVEHICLES : {vehicles}\n"
        f"CAPACITY : {capacity}\nVEHICLES_FIXED_COST : {SHIPMENTS_FIXED_COST}\n"
        f"EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n{''.join(points)}"
        f"PICKUP_AND_DELIVERY_SECTION\n{''.join(orders)}DEPOT_SECTION\n1\n-1\nEOF\n"
    )
