"""The way from a job's routes into the kernels' state, and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.plan import Routes
from vrtg.search.general import visits as day_visits
from vrtg.search.general.allocation import Form, allocated
from vrtg.search.general.kernels.anneal import anneal
from vrtg.search.general.kernels.state import LISTED, SORTINGS
from vrtg.search.general.neighbours import NEAR, Neighbours
from vrtg.search.general.tables import Tables
from vrtg.search.general.units import Units, units_of
from vrtg.search.kernels.params import PENALTY_STEP, AnnealParams
from vrtg.search.routes import Route

#: The toll on any excess, as a share of a stop's mean load and of the drive to a neighbour.
TOLL = 0.05
#: What it costs to leave out a required order, if no plan may.
PROHIBITIVE = 1e30
#: However high the stakes, a rising penalty has matched them after so many looks.
LOOKS_TO_MATCH = 30
#: The probability of overlooking a place.
BLINK = 0.01
#: With a budget of so many spacings, a required stop that finds no cheap place tries them all.
FAR = 20
#: The weights of the orders of insertion: heavy, far or close first; each by the window; random.
BY_LOAD_AND_PLACE, BY_WINDOW, AT_RANDOM = (4, 2, 1), 1, 4
#: With no more stops than this, some iterations trust no bound, and more places are overlooked.
TINY, TINY_PATIENCE, TINY_BLINK = 20, 0.3, 0.15


@dataclass(frozen=True, kw_only=True)
class DaySubproblem:
    """All is numbered by the places of `tables`. A stop on no route is left out or unplaced."""

    form: Form
    tables: Tables
    distances: Distances
    durations: Distances | None
    forbidden: Any
    #: None if the job is to find them.
    neighbours: Neighbours | None
    routes: Routes
    kinds: list[int]
    #: The leaders of the orders to insert first.
    unplaced: Ints
    #: By place. If given, orders are inserted district by district, and in each the far ones first.
    districts: Ints | None = None

    def workspace(self, penalty: Floats, seed: int) -> DayWorkspace:
        return DayWorkspace(self, penalty, seed)


class DayWorkspace:
    """The kernels' state for a subproblem, and its units."""

    def __init__(self, given: DaySubproblem, penalty: Floats, seed: int) -> None:
        self._given, self.stops = given, given.tables.stops
        self.first_routes = len(given.routes)
        units = units_of(given)
        neighbours = given.neighbours or Neighbours.of(
            given.tables, given.distances, given.durations, given.form.speed
        )
        self.state = allocated(given, neighbours)
        self.spacing, self.stakes, self._units = units.spacing, units.stakes, units
        self._listing = np.zeros(len(self.state.best), LISTED)
        self._set_run(units, seed)
        self._set_keys(units)
        self.state.places["alone"] = _cost_alone(given)
        self._list_routes()
        self.penalty, self.multipliers = penalty, np.zeros(0)

    def _set_run(self, units: Units, seed: int) -> None:
        run, form, is_tiny = self.state.run, self._given.form, self.stops <= TINY
        run["random"], run["speed"] = seed, form.speed
        run["timed"], run["reversible"] = form.timed, form.reversible
        run["skilled"] = not self.state.allowed[1 : self.stops + 1].all()
        run["may_reload"] = len(self._given.tables.reloads) > 0
        run["has_choices"] = (
            self.state.places["last_window"] > self.state.places["first_window"]
        ).any()
        run["penalty_units"], run["tolls"] = units.penalties, TOLL * units.excess
        run["penalty_step"] = max(PENALTY_STEP, units.stakes ** (1 / LOOKS_TO_MATCH))
        run["missing_cost"] = units.missing if form.may_miss else PROHIBITIVE
        run["blink"], run["patience"] = (TINY_BLINK, TINY_PATIENCE) if is_tiny else (BLINK, 0)
        run["far"] = FAR * units.spacing
        run["best_cost"], run["best_missing"] = np.inf, self.stops + 1
        stops, near = np.arange(self.stops + 1), self.state.near[:, : 1 + NEAR]
        last = near[stops, np.maximum((near > 0).sum(axis=1) - 1, 0)]
        reach = np.nan_to_num(self._given.distances.between(stops, last.astype(int)), posinf=0)
        self.state.places["reach"][stops] = -np.inf if is_tiny else units.distance * reach

    def _set_keys(self, units: Units) -> None:
        """Beside a random order: heavy, far or close first, and by the window."""
        places, tables = self.state.places, self._given.tables
        if (districts := self._given.districts) is not None:
            places["keys"][:, 0] = districts + units.away / (2 * units.away.max() or 1)
            self.state.run["sortings"] = 1.0
            return
        closes = np.minimum(places["closes"], PROHIBITIVE)
        load = np.abs(tables.loads).max(axis=2).T @ tables.capacities[:, -1]
        keys = [load, units.away, -units.away, places["opens"] - closes, -places["opens"], closes]
        places["keys"] = np.column_stack(keys)
        by_window = [BY_WINDOW * self._given.form.windowed] * (SORTINGS - len(BY_LOAD_AND_PLACE))
        shares = np.array([*BY_LOAD_AND_PLACE, *by_window, AT_RANDOM])
        self.state.run["sortings"] = np.cumsum(shares)[:-1] / shares.sum()

    def _list_routes(self) -> None:
        """Hand the routes and the unplaced orders to the first call, and leave out the others."""
        given, state, listing = self._given, self.state, self._listing
        places = np.array([place for route in given.routes for place in route], int)
        sizes, count = list(map(len, given.routes)), len(places)
        listing["place"][:count] = places
        listing["route"][:count] = np.repeat(np.arange(len(sizes)), sizes)
        listing["kind"][:count], listing["route"][count] = np.repeat(given.kinds, sizes), -1
        state.removed["leader"][: len(given.unplaced)] = given.unplaced
        state.run["removed"] = len(given.unplaced)
        left_out = self._left_out(np.concatenate([places, given.unplaced]))
        state.nodes["left_out"][left_out] = True
        state.totals["left_out"], state.totals["prizes"] = (
            len(left_out),
            state.places["prize"][left_out].sum(),
        )
        state.totals["missing"] = state.places["required"][left_out].sum()
        leaders = self._left_out(np.zeros(0, int))
        state.run["unservable"] = (state.places["required"] > state.places["servable"])[
            leaders
        ].sum()

    def _left_out(self, served: Ints) -> Ints:
        """The leaders of the orders that have none of these places."""
        leaders = self.state.places["leader"]
        is_left = leaders == np.arange(len(leaders))
        is_left[leaders[served]], is_left[0] = False, False
        return np.flatnonzero(is_left)

    @property
    def penalty(self) -> Floats:
        return self.state.run["penalties"][0] / self._units.penalties

    @penalty.setter
    def penalty(self, penalty: Floats) -> None:
        self.state.run["penalties"] = penalty * self._units.penalties

    @property
    def violated(self) -> int:
        return int(self.state.totals["violated"][0].sum())

    @property
    def found_feasible(self) -> bool:
        return bool(self.state.run["best_missing"][0] <= self.stops * self._given.form.may_miss)

    @property
    def is_below_best(self) -> bool:
        run, now = self.state.run[0], self.state.totals[0]
        best = run["best_missing"], run["best_cost"]
        return bool((now["missing"], now["cost"] + now["prizes"]) < best)

    def anneal(self, iterations: int, params: AnnealParams) -> None:
        anneal(self.state, iterations, params, self._listing)

    def current(self) -> list[Route]:
        return self._routes(self._listing)

    def best(self) -> list[Route] | None:
        return self._routes(self.state.best) if self.found_feasible else None

    def _routes(self, listing: Any) -> list[Route]:
        listed, nodes = listing[: (listing["route"] < 0).argmax()], self._given.tables.nodes
        is_stop = listed["place"] <= self.stops
        served, trips = listed[is_stop], np.cumsum(~is_stop)[is_stop]
        route_of = np.full(self.stops + 1, -1)
        route_of[served["place"]] = served["route"]
        others = 1 + np.flatnonzero(route_of[1:] < 0)
        places = np.concatenate([served["place"], others])
        visits, head = day_visits.passengers(nodes[places]), slice(len(served))
        visits["kind"][head], visits["cost"][head] = served["kind"], served["cost"]
        visits["trip"][head] = trips
        visits["depot"][head] = np.append(0, nodes[listed["place"][~is_stop]])[trips]
        if len(others):
            rows = len(served) + np.searchsorted(
                others, left_out := self._left_out(served["place"])
            )
            visits["cost"][rows] = self.state.places["prize"][left_out]
            visits["missing"][rows] = self.state.places["required"][left_out]
            route_of[others] = self._hosts(served["place"], route_of, left_out)[others]
        order = np.argsort(route_of[places], kind="stable")
        return np.split(visits[order], 1 + np.flatnonzero(np.diff(route_of[places][order])))

    def _hosts(self, served: Ints, route_of: Ints, left_out: Ints) -> Ints:
        """For each stop the route of its order, which for one that is left out is the nearest."""
        leaders, hosts = self.state.places["leader"][: self.stops + 1], route_of.copy()
        hosts[leaders[served]] = route_of[served]
        beside = route_of[self.state.near[left_out]]
        hosts[left_out] = beside[np.arange(len(left_out)), (beside >= 0).argmax(axis=1)]
        lost, some = left_out[hosts[left_out] < 0], served[:: 1 + len(served) // 200]
        if len(lost) and len(some):
            hosts[lost] = route_of[
                some[self._given.distances.between(lost[:, None], some).argmin(1)]
            ]
        return hosts[leaders]


def _cost_alone(given: DaySubproblem) -> Floats:
    """For each place, the least that a vehicle costs to drive there and on to its end."""
    kinds, places = given.tables.kinds, np.arange(len(given.tables.places))[:, None]
    starts, ends = kinds["start"].astype(int), kinds["end"].astype(int)
    homeward = np.where(ends, given.distances.between(places, ends), 0)
    way = np.nan_to_num(given.distances.between(starts, places) + homeward, posinf=0)
    costs: Floats = kinds["fixed_cost"] + kinds["distance_cost"] * way
    return costs.min(axis=1)
