"""Judges the plans of all solvers alike. It shares no code with any, and reads with `vrplib`."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import vrplib
from common import best_known

_PLAIN = {"name", "comment", "type", "dimension", "capacity", "demand", "depot"}
_PLAIN |= {"node_coord", "node_coord_type", "display_data", "display_data_type"}
_PLAIN |= {"edge_weight", "edge_weight_type", "edge_weight_format"}


class Referee:
    """For plain CVRP with whole costs. It must first agree with the best known plan."""

    def __init__(self, path: Path) -> None:
        self._data = data = vrplib.read_instance(path, compute_edge_weights=False)
        if unknown := sorted(data.keys() - _PLAIN):
            raise ValueError(f"it has {unknown[0].upper()}, but only plain CVRP is compared")
        if data["edge_weight_type"] not in ("EUC_2D", "EXPLICIT") or list(data["depot"]) != [0]:
            raise ValueError("it needs EUC_2D or EXPLICIT costs, and the first node as its depot")
        self.best_known = best_known(path)
        cost = self.cost(vrplib.read_solution(path.with_suffix(".sol"))["routes"])
        if cost != self.best_known:
            raise ValueError(f"its best known routes cost {cost}, not {self.best_known}")

    def cost(self, routes: Sequence[Sequence[int]]) -> float:
        """The cost of routes of customers 1 … n. ValueError if they are no plan."""
        demands = self._data["demand"]
        if sorted(node for route in routes for node in route) != list(range(1, len(demands))):
            raise ValueError("not every customer is visited exactly once")
        if any(demands[list(route)].sum() > self._data["capacity"] for route in routes):
            raise ValueError("a route is overloaded")
        return math.fsum(self._arc(*leg) for route in routes for leg in pairwise([0, *route, 0]))

    def _arc(self, tail: int, head: int) -> float:
        if self._data["edge_weight_type"] == "EXPLICIT":
            return self._data["edge_weight"][tail, head]
        points = self._data["node_coord"]
        return math.floor(math.dist(points[tail], points[head]) + 0.5)
