"""The way from a job's trips into the kernels' state, and back."""

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.search.kernels import state as layout
from vrtg.search.kernels.anneal import lay_out, read_out
from vrtg.search.kernels.ruin import MOST_REMOVED, MOST_STRINGS
from vrtg.search.kernels.twins import IDLE
from vrtg.search.limits import Limits
from vrtg.search.trips import Trip, legs, merged, visits_of

#: Up to this many stops, costs between points are written out, which makes iterations faster.
MOST_MATRIX_STOPS = 2500
RUIN_NEIGHBOURS = 48
INSERTION_NEIGHBOURS = 16
#: The toll on any excess, in mean amounts.
TOLL = 0.05


class Workspace:
    """The kernels' state for `visits`, with the units that it is measured in."""

    state: layout.State
    mean_arc: float
    price_unit: float
    first_routes: int

    def __init__(self, distances: Distances, visits: Trip, service: Floats, limits: Limits) -> None:
        self.visits, self._limits, self._distances = visits, limits, distances
        stops = np.arange(1, len(visits) + 1)
        #: For each stop of the kernels, its row in `distances`.
        self._rows = np.concatenate([[0], stops, stops if limits.splittable else stops[:0]])
        self._service = service[self._rows]

    def start(self, ends: Ints, vehicles: float, price: float, seed: int) -> None:
        """Lay out the routes that end at `ends`. Visits behind the last end are in none."""
        count, size = len(self.visits), len(self._rows)
        matrix, self._forbidden = _matrix(self._distances, self._rows, self._limits.max_length)
        arcs = self._distances.between(*legs(ends, np.arange(1, ends[-1] + 1)))
        cost, load = arcs[np.isfinite(arcs)].sum(), self.visits["amount"].sum()
        self.mean_arc = float(cost / len(arcs)) or 1.0
        self.price_unit = float(cost or 1) / float(load or self._limits.capacity)
        self.first_routes = len(ends) - 1
        near = _near(self._distances, count, twins=self._limits.splittable)
        routes = 1 + int(min(vehicles, size - 1))
        self.state = layout.State(
            matrix=matrix,
            transposed=matrix if self._distances.symmetric else matrix.T.copy(),
            arcs=self._distances.subset(self._rows[: 0 if len(matrix) else size]).arcs(),
            near=near,
            service=self._service,
            rules=self._rules(matrix, near),
            run=np.zeros(1, layout.RUN),
            totals=np.zeros(2, layout.TOTALS),
            stops=np.zeros(size, layout.STOP),
            routes=np.zeros(routes, layout.ROUTE),
            saved_stops=np.empty(5 * size + 12 * MOST_REMOVED, layout.STOP),
            saved_routes=np.empty(routes, layout.ROUTE),
            removed=np.empty(size, layout.Index),
            gaps=np.empty(MOST_STRINGS, layout.GAP),
            keys=np.empty(size),
            sequence=np.empty(2 * size, layout.Index),
            best=np.empty(size, layout.STOP),
        )
        self._fill(np.arange(ends[-1] + 1, count + 1), seed)
        self.price = price
        lay_out(self.state, ends)

    def _rules(self, matrix: Floats, near: Ints) -> Trip:
        limits, rules = self._limits, np.zeros(1, layout.RULES)
        rules["capacity"], rules["margin"] = limits.capacity, limits.margin
        rules["max_length"], rules["length_weight"] = limits.max_length, 1 / self.price_unit
        rules["toll"] = TOLL * self.visits["amount"].mean()
        rules["symmetric"], rules["stops"] = self._distances.symmetric, len(self.visits)
        wanted = INSERTION_NEIGHBOURS * (2 if limits.splittable else 1)
        rules["insertion_neighbours"] = min(wanted, near.shape[1] - 1)
        if isinstance(self._distances, MatrixDistances):
            rules["shortcut"] = _largest_shortcut(matrix, near)
        return rules

    def _fill(self, unplaced: Ints, seed: int) -> None:
        stops, routes, run = self.state.stops, self.state.routes, self.state.run
        stops["index"], routes["index"] = np.arange(len(stops)), np.arange(len(routes))
        stops["amount"] = IDLE
        stops["amount"][1 : len(self.visits) + 1] = self.visits["amount"]
        routes["room"] = self._limits.capacity
        routes["room"][layout.NOWHERE] = -np.inf
        self.state.removed[: len(unplaced)] = unplaced
        run["random"], run["removed"], run["best"] = seed, len(unplaced), np.inf

    @property
    def price(self) -> float:
        """The price of excess, in the trips' cost per unit of load."""
        return float(self.state.run["price"][0]) / self.price_unit

    @price.setter
    def price(self, price: float) -> None:
        self.state.run["price"] = price * self.price_unit

    @property
    def violated(self) -> int:
        """How many routes are over their capacity or length."""
        return int(self.state.totals["violated"][0])

    @property
    def found_feasible(self) -> bool:
        """Whether any state so far kept all limits and took no forbidden arc."""
        return bool(self.state.run["best"][0] < self._forbidden)

    def current(self) -> list[Trip]:
        """The trips as they are now."""
        return self._trips(self.state.stops)

    def best(self) -> list[Trip] | None:
        """The cheapest feasible trips so far."""
        return self._trips(self.state.best) if self.found_feasible else None

    def _trips(self, stops: Trip) -> list[Trip]:
        order = self.state.sequence[: read_out(stops, self.state.sequence)]
        visits = visits_of(self.visits["node"][self._rows[order] - 1], stops["amount"][order])
        trips = np.split(visits, np.flatnonzero(stops["before"][order] == layout.DEPOT)[1:])
        return [merged(trip) for trip in trips] if self._limits.splittable else trips


def _matrix(distances: Distances, rows: Ints, max_length: float) -> tuple[Floats, float]:
    """The costs among `rows` if they are to be stored, and a cost that only forbidden arcs reach."""
    if isinstance(distances, MatrixDistances):
        matrix = distances.subset(rows).matrix if len(rows) > distances.size else distances.matrix
        usable = np.isfinite(matrix) & (matrix <= max_length)
        if usable.all():
            return np.array(matrix, order="C"), np.inf
        forbidden = 4 * len(rows) * (matrix.max(where=usable, initial=0) or 1)
        return np.ascontiguousarray(np.where(usable, matrix, 2 * forbidden)), forbidden
    matrix = np.empty((len(rows),) * 2 if len(rows) <= MOST_MATRIX_STOPS else (0, 0))
    layout.fill_matrix(distances.subset(rows).arcs(), matrix)
    return matrix, np.inf


def _near(distances: Distances, count: int, *, twins: bool) -> Ints:
    """For each stop itself, then its nearest stops, each followed by its twin if there is one."""
    stops = np.arange(1, count + 1)
    near = np.column_stack([stops, 1 + distances.subset(stops).nearest(RUIN_NEIGHBOURS)])
    if twins:
        near = np.stack([near, near + count], axis=2).reshape(count, -1)
        swapped = near.copy()
        swapped[:, :2] = near[:, 1::-1]
        near = np.vstack([near, swapped])
    return np.ascontiguousarray(np.vstack([near[:1], near]), dtype=layout.Index)


def _largest_shortcut(matrix: Floats, near: Ints) -> float:
    """By how much the triangle inequality fails among the depot and each stop's neighbours."""
    stops = np.arange(1, len(near))[:, None, None]
    ends = np.pad(near[1:, 1:7], [(0, 0), (1, 0)])
    tails, heads = ends[:, :, None], ends[:, None, :]
    return float(
        (matrix[tails, heads] - matrix[tails, stops] - matrix[stops, heads]).max(initial=0)
    )
