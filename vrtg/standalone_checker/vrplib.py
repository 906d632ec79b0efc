"""Reading a VRPLIB file without times of day."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from itertools import product
from math import ceil, floor, pi, trunc
from typing import Any

from .errors import EXPORT, expect
from .problem import MOST_LOCATIONS
from .travel import ROUNDINGS, between
from .values import Json

KEYWORDS = """NAME COMMENT TYPE DIMENSION CAPACITY VEHICLES DISTANCE SERVICE_TIME EOF
    EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE DISPLAY_DATA_SECTION
    NODE_COORD_SECTION EDGE_WEIGHT_SECTION DEMAND_SECTION SERVICE_TIME_SECTION DEPOT_SECTION"""
#: Whether each EDGE_WEIGHT_FORMAT lists the entry in row u and column v.
LAYOUTS: dict[str, Callable[[int, int], bool]] = {
    "FULL_MATRIX": lambda u, v: True,
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda u, v: u < v),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda u, v: u > v),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], lambda u, v: u <= v),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], lambda u, v: u >= v),
}


def vrplib_as_json(text: str) -> Json:
    """A customer's id is its position in the file, counted from 0."""
    text = re.sub(r"(?m)^\s*#.*", "", "\n".join(text.upper().splitlines()))
    head, *parts = re.split(r"(?m)^[ \t]*(?!INF\b)([A-Z_]+)[ \t]*[:=]?", text)
    expect(parts and not head.strip(), f"it is neither JSON nor VRPLIB; {EXPORT}")
    for key, count in Counter(parts[::2]).items():
        expect(key in KEYWORDS.split(), f"{key} is not read here; {EXPORT}")
        expect(count == 1 or key in ("COMMENT", "EOF"), f"{key} is given twice")
    blocks = dict(zip(parts[::2], parts[1::2], strict=True))

    def choice(key: str, pattern: str, default: str) -> str:
        word = [*blocks.get(key, "").split(), default][0]
        expect(re.fullmatch(pattern, word), f"the {key} {word} is not read here; {EXPORT}")
        return word

    def number(key: str, default: Any = None) -> Any:
        return float(blocks[key]) if key in blocks else default

    def by_node(key: str) -> list[list[float]]:
        lines = [line.split() for line in blocks.get(key, "").splitlines() if line.strip()]
        rows = sorted([*map(float, words)] for words in lines)
        is_whole = [row[0] - 1 for row in rows] == [*nodes] and len({*map(len, rows)}) == 1
        expect(is_whole, f"{key} needs one full line for each of the nodes 1 to {size}")
        return [row[1:] for row in rows]

    variant = choice("TYPE", "A?D?CVRP|D?VRP|SDC?VRP|A?TSP", "CVRP")
    nodes = range(size := int(number("DIMENSION", 0)))
    expect(0 < size <= MOST_LOCATIONS, f"it needs a DIMENSION from 1 to {MOST_LOCATIONS}")
    formulas = "(EUC|EXACT|MAN|MAX)_[23]D|CEIL_2D|ATT|GEO|EXPLICIT"
    if (norm := choice("EDGE_WEIGHT_TYPE", formulas, "EXPLICIT").split("_")[0]) == "EXPLICIT":
        is_listed = LAYOUTS[choice("EDGE_WEIGHT_FORMAT", "|".join(LAYOUTS), "FULL_MATRIX")]
        arcs = [arc for arc in product(nodes, nodes) if is_listed(*arc)]
        words = blocks.get("EDGE_WEIGHT_SECTION", "").split()
        expect(len(words) == len(arcs), f"EDGE_WEIGHT_SECTION needs {len(arcs)} numbers")
        cost = dict(zip(arcs, map(float, words), strict=True))
        rows: Any = [[cost.get((u, v), cost.get((v, u))) for v in nodes] for u in nodes]
    else:
        points = by_node("NODE_COORD_SECTION")
        if norm == "GEO":  # It has the latitude first, degrees and minutes, and a short π.
            points = [[trunc(x) + (x - trunc(x)) * 5 / 3 for x in point[::-1]] for point in points]
            points = [[x * (3.141592 / pi) for x in point] for point in points]
        others: Json = {"EXACT": float, "CEIL": ceil, "ATT": ceil, "GEO": lambda x: floor(x) + 1}
        rows = between(points, norm, others.get(norm, ROUNDINGS["nearest"]))

    depots = [
        float(word) - 1 for word in blocks.get("DEPOT_SECTION", "").split() if word != "-1"
    ] or [0]
    expect(len(depots) == 1 and depots[0] in nodes, f"it needs one node as its depot; {EXPORT}")
    depot, is_tour = int(depots[0]), "TSP" in variant and "DEMAND_SECTION" not in blocks
    demands = [[float(v != depot)] for v in nodes] if is_tour else by_node("DEMAND_SECTION")
    service = [[number("SERVICE_TIME", 0) * (v != depot)] for v in nodes]
    service = by_node("SERVICE_TIME_SECTION") if "SERVICE_TIME_SECTION" in blocks else service
    expect(demands[depot] == service[depot] == [0], "the depot has a demand or a service time")
    stops = [{"id": v, "demand": demands[v], "service": service[v][0]} for v in nodes if v != depot]
    count = number("VEHICLES", 1 if is_tour and "CAPACITY" not in blocks else None)
    limits = {"count": count, "capacity": number("CAPACITY"), "max_duration": number("DISTANCE")}
    data: Json = {
        "depots": [{"id": depot}],
        "stops": stops,
        "fleet": [{"name": "vehicle"} | limits],
    }
    travel = {"ids": [*nodes], "distances": rows}
    if norm == "EXACT":  # Such distances never count as whole.
        for location in data["depots"] + stops:
            location["at"], travel = points[location["id"]], {}
    return data | {"travel": travel, "splittable": variant[:2] == "SD"}
