"""The way from a job's routes into the kernels' state, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vrtg._jit.records import Records
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.search.cvrp.kernels import state as layout
from vrtg.search.cvrp.kernels.anneal import anneal, lay_out, read_out
from vrtg.search.cvrp.kernels.local_search import iterate
from vrtg.search.cvrp.kernels.moves import Scan, blank_scan
from vrtg.search.cvrp.kernels.recreate import IDLE
from vrtg.search.cvrp.limits import Limits
from vrtg.search.jobs.job import SHORT_ROUTE, Cooling
from vrtg.search.kernels import AnnealParams, fill_matrix
from vrtg.search.routes import Route, legs, merged, visits_of
from vrtg.search.spacing import spacing

RUIN_NEIGHBOURS = 48
INSERTION_NEIGHBOURS = 16
#: The local search takes time in the square of a route's stops, and gets no longer route than this.
LONGEST_SEARCHED = 100


@dataclass(frozen=True, kw_only=True)
class CvrpSubproblem:
    """The routes that `ends` cuts `visits` into. Visits behind the last end are in no route yet.

    Stop 0 is the depot, and stop s is visit s − 1.
    """

    distances: Distances
    visits: Route
    ends: Ints
    service: Floats
    limits: Limits
    vehicles: float

    def workspace(self, cooling: Cooling, penalty: Floats, seed: int) -> CvrpWorkspace:
        return CvrpWorkspace(self, cooling, penalty, seed)


class CvrpWorkspace:
    """The kernels' state for a subproblem, and its units."""

    stakes = 1.0

    def __init__(self, given: CvrpSubproblem, cooling: Cooling, penalty: Floats, seed: int) -> None:
        distances, visits, ends, limits = given.distances, given.visits, given.ends, given.limits
        self.visits, self.stops, self.first_routes = visits, len(visits), len(ends) - 1
        self._distances, self._ends, self._limits = distances, ends, limits
        stops = np.arange(1, len(visits) + 1)
        #: For each stop of the kernels, its row in `distances`.
        self._rows = np.concatenate([[0], stops, stops if limits.splittable else stops[:0]])
        matrix, self._forbidden = _matrix(distances, self._rows, limits)
        near = _near(distances, twins=limits.splittable)
        arcs = distances.between(*legs(ends, stops[: ends[-1]]))
        arcs = arcs[np.isfinite(arcs)]
        #: The unit of temperatures, and that of the penalty for excess.
        self.spacing = spacing(arcs, distances, self._rows[near[stops]])
        self.penalty_unit = float(arcs.sum() or 1) / float(
            visits["amount"].sum() or limits.capacity
        )
        self.state = layout.allocated(
            matrix=matrix,
            transposed=matrix if matrix is None or distances.symmetric else matrix.T.copy(),
            arcs=distances.subset(self._rows).arcs() if matrix is None else None,
            near=near,
            service=given.service[self._rows],
            routes=int(min(given.vehicles, len(self._rows) - 1)),
        )
        is_short = self.stops < cooling.local_search * self.first_routes
        self._wants_local_search = is_short and limits.allow_local_search
        self._scan: Scan | None = None
        self._start(penalty, seed)

    def _start(self, penalty: Floats, seed: int) -> None:
        """Fill the state and lay out the routes."""
        stops, routes, run = self.state.stops, self.state.routes, self.state.run
        self._set_rules(self.state.rules)
        stops["amount"] = IDLE
        stops["amount"][1 : len(self.visits) + 1] = self.visits["amount"]
        routes["room"] = routes["ceiling"] = self._limits.capacity
        routes["excess"][layout.NOWHERE] = -np.inf
        unplaced = np.arange(self._ends[-1], len(self.visits)) + 1
        self.state.removed[: len(unplaced)] = unplaced
        run["random"], run["removed"], run["best"] = seed, len(unplaced), np.inf
        self.penalty, run["penalty_unit"] = penalty, self.penalty_unit
        run["seed"], self.state.kept_stops[:] = seed % len(stops), stops
        lay_out(self.state, self._ends)

    def _set_rules(self, rules: Records[layout.Rules]) -> None:
        limits, near = self._limits, self.state.near
        rules["capacity"], rules["margin"] = limits.capacity, limits.margin
        rules["max_length"], rules["length_weight"] = limits.max_length, 1 / self.penalty_unit
        rules["limits_length"] = limits.max_length < np.inf
        rules["linear"], rules["amount"] = 1, self.visits["amount"].mean()
        if self.stops >= SHORT_ROUTE * self.first_routes and not limits.splittable:
            rules["slack_unit"] = rules["amount"]
        rules["symmetric"], rules["stops"] = self._distances.symmetric, len(self.visits)
        wanted = INSERTION_NEIGHBOURS * (2 if limits.splittable else 1)
        rules["insertion_neighbours"] = min(wanted, near.shape[1] - 1)
        if self.state.matrix is not None and isinstance(self._distances, MatrixDistances):
            rules["shortcut"] = _largest_shortcut(self.state.matrix, near)

    @property
    def penalty(self) -> Floats:
        """The penalty for excess, in the routes' cost per unit of load."""
        return self.state.run["penalty"] / self.penalty_unit

    @penalty.setter
    def penalty(self, penalty: Floats) -> None:
        self.state.run["penalty"] = penalty * self.penalty_unit

    @property
    def multipliers(self) -> Floats:
        """What one more unit of capacity is worth to each route, in the order of `current`."""
        stops = self.state.stops[1:]
        is_first = (stops["route"] != layout.NOWHERE) & (stops["before"] == layout.DEPOT)
        return self.state.routes["multiplier"][stops["route"][is_first]]

    @multipliers.setter
    def multipliers(self, multipliers: Floats) -> None:
        self.state.routes["multiplier"][1 : len(self._ends)] = multipliers

    @property
    def violated(self) -> int:
        """How many routes are over their capacity or length."""
        return int(self.state.totals["violated"][0])

    @property
    def found_feasible(self) -> bool:
        """Whether any state so far kept all limits and took no forbidden arc."""
        return bool(self.state.run["best"][0] < self._forbidden)

    @property
    def is_below_best(self) -> bool:
        return bool(self.state.totals["cost"][0] < self.state.run["best"][0])

    def anneal(self, iterations: int, params: AnnealParams) -> None:
        """Overloads that the local search has left go to ruin and recreate, which has penalties."""
        matrix = self.state.matrix
        if matrix is not None and self._suits_local_search():
            self._scan = self._scan or blank_scan(matrix, len(self.state.routes))
            iterate(self.state, self._scan, iterations, params)
        else:
            self._scan = None
            anneal(self.state, iterations, params)

    def _suits_local_search(self) -> bool:
        is_wanted = self._wants_local_search and not self.violated
        return is_wanted and self.state.routes["size"].max() <= LONGEST_SEARCHED

    def current(self) -> list[Route]:
        """The routes as they are now."""
        return self._routes(self.state.stops)

    def best(self) -> list[Route] | None:
        """The cheapest feasible routes so far."""
        return self._routes(self.state.best) if self.found_feasible else None

    def _routes(self, stops: Records[layout.Stop]) -> list[Route]:
        order = self.state.sequence[: read_out(stops, self.state.sequence)]
        visits = visits_of(self.visits["node"][self._rows[order] - 1], stops["amount"][order])
        routes = np.split(visits, np.flatnonzero(stops["before"][order] == layout.DEPOT)[1:])
        return [merged(route) for route in routes] if self._limits.splittable else routes


def _matrix(distances: Distances, rows: Ints, limits: Limits) -> tuple[Floats | None, float]:
    """The costs among `rows` if they are stored, and a cost that only forbidden arcs reach."""
    if isinstance(distances, MatrixDistances):
        matrix = distances.subset(rows).matrix if len(rows) > distances.size else distances.matrix
        usable = np.isfinite(matrix) & (matrix <= limits.max_length)
        if usable.all():
            return np.array(matrix, order="C"), np.inf
        forbidden = 4 * len(rows) * (matrix.max(where=usable, initial=0) or 1)
        return np.ascontiguousarray(np.where(usable, matrix, 2 * forbidden)), forbidden
    if not limits.stored:
        return None, np.inf
    matrix = np.empty((len(rows), len(rows)))
    fill_matrix(distances.subset(rows).arcs(), matrix)
    return matrix, np.inf


def _near(distances: Distances, *, twins: bool) -> layout.Indices:
    """For each stop itself, then its nearest stops, each followed by its twin if there is one."""
    count, stops = distances.size - 1, np.arange(1, distances.size)
    near = np.column_stack([stops, 1 + distances.subset(stops).nearest(RUIN_NEIGHBOURS)])
    if twins:
        near = np.stack([near, near + count], axis=2).reshape(count, -1)
        swapped = near.copy()
        swapped[:, :2] = near[:, 1::-1]
        near = np.vstack([near, swapped])
    return np.ascontiguousarray(np.vstack([near[:1], near]), dtype=layout.Index)


def _largest_shortcut(matrix: Floats, near: layout.Indices) -> float:
    """By how much the triangle inequality fails among the depot and each stop's neighbours."""
    stops = np.arange(1, len(near))[:, None, None]
    ends = np.pad(near[1:, 1:7], [(0, 0), (1, 0)])
    tails, heads = ends[:, :, None], ends[:, None, :]
    return float(
        (matrix[tails, heads] - matrix[tails, stops] - matrix[stops, heads]).max(initial=0)
    )
