"""Judges the plans of all solvers alike, and shares no code with vrtg.

Routes list nodes by their position in the file. Vehicle k drives route k, which may be empty.
"""

import math
import re
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import vrplib
from common import best_known
from sets import CVRP, EXACT, SHIPMENTS, UNITS, Units, pyvrp_data, type_of, units_of

_CVRP_KEYS = {"name", "comment", "type", "dimension", "capacity", "demand", "depot"}
_CVRP_KEYS |= {"node_coord", "node_coord_type", "display_data", "display_data_type"}
_CVRP_KEYS |= {"edge_weight", "edge_weight_type", "edge_weight_format"}
_CVRP_KEYS |= {"vehicles", "distance", "service_time"}

#: Some published costs are rounded, and some are sums of rounded arcs.
_TOLERANCE = 1e-5


def referee_for(path: Path) -> "Referee | GeneralReferee":
    return Referee(path) if type_of(path) == CVRP else GeneralReferee(path)


class Referee:
    """For the CVRP and TSP. It must first agree with the best known plan."""

    def __init__(self, path: Path) -> None:
        self._data = data = vrplib.read_instance(path, compute_edge_weights=False)
        self._is_exact = units_of(path) is EXACT
        if data.get("type") == "TSP":
            blank = {"demand": np.zeros(data["dimension"]), "capacity": 0, "depot": [0]}
            self._data = data = blank | {"vehicles": 1} | data
        if unknown := sorted(data.keys() - _CVRP_KEYS):
            raise ValueError(f"it has {unknown[0].upper()}, which its type does not")
        if data["edge_weight_type"] not in ("EUC_2D", "EXPLICIT") or list(data["depot"]) != [0]:
            raise ValueError("it needs EUC_2D or EXPLICIT costs, and the first node as its depot")
        self.best_known = best_known(path)
        cost = self.cost(vrplib.read_solution(path.with_suffix(".sol"))["routes"])
        if not math.isclose(cost, self.best_known, rel_tol=_TOLERANCE * self._is_exact):
            raise ValueError(f"its best known routes cost {cost}, not {self.best_known}")

    def cost(self, routes: Sequence[Sequence[int]]) -> float:
        """The cost of routes of customers 1 … n. ValueError if they are no plan."""
        demands, routes = self._data["demand"], [route for route in routes if route]
        if sorted(node for route in routes for node in route) != list(range(1, len(demands))):
            raise ValueError("not every customer is visited exactly once")
        if any(demands[list(route)].sum() > self._data["capacity"] for route in routes):
            raise ValueError("a route is overloaded")
        if len(routes) > self._data.get("vehicles", math.inf):
            raise ValueError("there are more routes than vehicles")
        lengths = [
            math.fsum(self._arc(*leg) for leg in pairwise([0, *route, 0])) for route in routes
        ]
        service = np.broadcast_to(self._data.get("service_time", 0), len(demands))
        limit = self._data.get("distance", math.inf) * (1 + _TOLERANCE * self._is_exact)
        if any(
            way + service[list(route)].sum() > limit
            for way, route in zip(lengths, routes, strict=True)
        ):
            raise ValueError("a route is too long")
        return math.fsum(lengths)

    def _arc(self, tail: int, head: int) -> float:
        if self._data["edge_weight_type"] == "EXPLICIT":
            return self._data["edge_weight"][tail, head]
        points = self._data["node_coord"]
        length = math.dist(points[tail], points[head])
        return length if self._is_exact else math.floor(length + 0.5)


class GeneralReferee:
    """For all other types, by PyVRP's own evaluation. It must first accept the best known plan."""

    def __init__(self, path: Path) -> None:
        self._path, self._units = path, UNITS[type_of(path)]
        text = path.with_suffix(".sol").read_text(errors="replace")
        lines = re.findall(r"^Route[^:\n]*:(.*)", text, re.MULTILINE)
        self.best_known = self.cost([list(map(int, line.split())) for line in lines])
        if type_of(path) != SHIPMENTS:  # The others state their cost, times a power of ten.
            factor = best_known(path) / self.best_known
            if not math.isclose(factor, 10 ** round(math.log10(factor)), rel_tol=_TOLERANCE):
                raise ValueError(
                    f"its best known routes cost {self.best_known}, not {best_known(path)}"
                )

    def cost(self, routes: Sequence[Sequence[int]]) -> float:
        """The cost in the units of the file. ValueError if the routes are no plan."""
        import pyvrp

        solution = self._solution(routes)
        faults = {
            "a required stop is left out": not solution.is_complete(),
            "a route is overloaded": solution.has_excess_load(),
            "a route takes a forbidden arc": solution.distance() >= pyvrp.constants.MAX_VALUE,
            "a route is late or takes too long": solution.has_time_warp(),
            "PyVRP calls it infeasible": not solution.is_feasible(),
        }
        if found := [fault for fault, is_there in faults.items() if is_there]:
            raise ValueError(found[0])
        driving = solution.distance_cost() + solution.fixed_vehicle_cost()
        return (driving + solution.uncollected_prizes()) / self._units.scale

    def _solution(self, routes: Sequence[Sequence[int]]):
        import pyvrp

        data = pyvrp_data(self._path)  # Read anew: the matrices of a whole set fill gigabytes.
        if self._units is EXACT and data.has_time_windows():
            # Times rounded down are kept by every plan that keeps the exact or the rounded ones.
            lenient = pyvrp_data(
                self._path, Units(EXACT.scale, lambda value: np.floor(value + 1e-6))
            )
            data = data.replace(duration_matrices=lenient.duration_matrices())
        lines = [
            f"Route #{k}: {' '.join(map(str, route))}\n" for k, route in enumerate(routes, start=1)
        ]
        with tempfile.TemporaryDirectory() as folder:
            (plan := Path(folder, "plan.sol")).write_text("".join(lines))
            try:
                return pyvrp.read_solution(plan, data)
            except (RuntimeError, IndexError) as error:
                raise ValueError(f"PyVRP refuses it: {error}") from None
