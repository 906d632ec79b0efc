"""The way from a job's routes into the kernels' state, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vrtg._jit.records import Records, zeros
from vrtg.model.arrays import Floats, Ints
from vrtg.search.general.allocation import allocated
from vrtg.search.general.kernels.anneal import anneal
from vrtg.search.general.kernels.state import DISTANCE, LOAD, SORTINGS, TERMS, TIME, Listed
from vrtg.search.general.neighbours import NEAR, Neighbours
from vrtg.search.general.subproblem import Part, Units
from vrtg.search.general.terms.route_terms import address
from vrtg.search.general.visits import unassigned
from vrtg.search.jobs.job import Cooling
from vrtg.search.kernels import PENALTY_STEP, AnnealParams
from vrtg.search.routes import Route

#: What is added to any excess, as a share of a stop's mean load, of the way to a neighbour, etc.
#: A repair is to gather the excess on few routes, where a lucky move can end it.
FIXED_EXCESS, FIXED_EXCESS_IN_REPAIR = 0.05, 1.0
#: What it costs to leave out a required order, if no plan may.
PROHIBITIVE = 1e30
#: However high the stakes, a rising penalty has matched them after so many updates.
UPDATES_TO_MATCH = 30
#: The probability of overlooking an insertion position.
BLINK = 0.01
#: With a budget of so many spacings, a required stop without a cheap position tries them all.
#: A repair has such budgets all the time, and gains more from quick iterations.
FAR, FAR_IN_REPAIR = 20, 1e6
#: The weights of the orders of insertion: heavy, far or close first; each by the window; random.
BY_LOAD_AND_DISTANCE, BY_WINDOW, AT_RANDOM = (4, 2, 1), 1, 4
#: With no more stops than this, some iterations trust no bound, and more positions are overlooked.
TINY, TINY_UNPRUNED, TINY_BLINK = 20, 0.3, 0.15
#: The stops that look for an exchange after each ruin. A look costs more in the full form, and more
#: again if segments are not exact.
EXCHANGES, FULL_EXCHANGES, INEXACT_EXCHANGES = 6, 4, 2
#: The share of iterations that are lazy.
LAZY = 0.8
#: The share of a detour's typical time that it is taken to add: to a route's duration if there are
#: windows, and to its time at the wheel.
WINDOWED_DETOUR, DRIVING_DETOUR = 0.3, 0.6
#: The softness of `balance`: in times to a neighbour for each spacing of the temperature, and in
#: the first plan as a share of the longest route.
SOFTNESS, FIRST_SOFTNESS = 20.0, 0.2
#: With gaps and a cost of time, the share of iterations that try another time for a linked stop.
PUT_OFF_RATE = 0.7
#: More than all required orders weigh.
_NO_PLAN = 1 << 62


@dataclass(frozen=True, kw_only=True)
class GeneralSubproblem(Part):
    """A `Part` as a job takes it."""

    def workspace(self, cooling: Cooling, penalty: Floats, seed: int) -> GeneralWorkspace:
        return GeneralWorkspace(self, cooling, penalty, seed)


class GeneralWorkspace:
    """The kernels' state for a part of a problem, and its units."""

    def __init__(self, part: Part, cooling: Cooling, penalty: Floats, seed: int) -> None:
        self._part, self.stops = part, part.tables.stops
        self.first_routes = len(part.routes)
        units, speed = Units.of(part), part.traits.speed
        neighbours = part.neighbours or Neighbours.of(part.tables, part.profiles[0], speed)
        self.state, self._user = allocated(part, neighbours)
        self.spacing, self.stakes, self._units = units.spacing, units.stakes, units
        self._listing = zeros(Listed, len(self.state.best))
        self._set_rules()
        self._set_tuning(units, cooling, seed)
        self._set_estimates(units)
        self._set_keys(units)
        self.state.locations["alone"] = _cost_alone(part)
        self._list_routes()
        self.penalty = penalty

    def _set_rules(self) -> None:
        run, traits, tables = self.state.run, self._part.traits, self._part.tables
        locations, types = self.state.locations, self.state.vehicle_types
        run["timed"], run["reversible"] = traits.timed, traits.reversible
        run["is_restricted"] = not tables.allowed[1 : self.stops + 1].all()
        run["may_reload"] = len(tables.reloads) > 0
        run["has_time_costs"] = types["time_cost"].any()
        run["has_releases"] = latest_release = locations["release"].max()
        run["has_sets"], run["has_gaps"] = traits.has_sets, traits.has_gaps
        run["has_terms"], run["balance"] = traits.has_terms, traits.balance
        run["lists_starts"] = traits.lists_starts
        run["terms_address"] = address(self.state.terms) if traits.has_own_terms else 0
        has_functions = self._part.user_functions is not None
        run["needs_loads"] = has_functions or tables.terms.break_windows["limits_load"].any()
        # Forbidden arcs are as long as this job makes them.
        run["salt"] = hash((self._part.salt, float(run["forbidden"][0]))) % (1 << 64)
        limits_distance = (types["max_distance"] < np.inf).any()
        counts = traits.has_terms or traits.has_sets
        in_use = {TIME: traits.timed, DISTANCE: limits_distance, TERMS: counts}
        run["last_rule"] = max((rule for rule in in_use if in_use[rule]), default=LOAD)
        # A node cannot hold the time warp of a depot that closes before its trip is released.
        closings = np.append(types["start_closes"], locations["closes"][tables.reloads])
        is_inexact = counts or latest_release > closings.min()
        run["segments_are_exact"] = not is_inexact
        run["exchanges"] = FULL_EXCHANGES if traits.full else EXCHANGES
        if is_inexact:
            run["exchanges"] = INEXACT_EXCHANGES

    def _set_tuning(self, units: Units, cooling: Cooling, seed: int) -> None:
        run, is_tiny = self.state.run, self.stops <= TINY
        run["random"] = seed
        run["far"] = units.spacing * (FAR_IN_REPAIR if cooling.is_repair else FAR)
        fixed = FIXED_EXCESS_IN_REPAIR if cooling.is_repair else FIXED_EXCESS
        run["fixed_excess"], run["penalty_units"] = fixed * units.excess, units.penalties
        run["penalty_step"] = max(PENALTY_STEP, units.stakes ** (1 / UPDATES_TO_MATCH))
        run["missing_cost"] = units.missing if self._part.traits.may_miss else PROHIBITIVE
        run["blink"], run["unpruned_rate"] = (TINY_BLINK, TINY_UNPRUNED) if is_tiny else (BLINK, 0)
        run["best_cost"], run["best_missing"] = np.inf, _NO_PLAN
        stops, near = np.arange(self.stops + 1), self.state.near[:, : 1 + NEAR]
        last = near[stops, np.maximum((near > 0).sum(axis=1) - 1, 0)]
        reach = np.nan_to_num(self._part.distances.between(stops, last.astype(int)), posinf=0)
        work = reach / self._part.traits.speed + self.state.locations["service"][stops]
        reach = units.distance * reach + self.state.vehicle_types["time_cost"].mean() * work
        self.state.locations["reach"][stops] = -np.inf if is_tiny else reach

    def _set_estimates(self, units: Units) -> None:
        """What prunes positions before their terms are known, and the first level of `balance`."""
        run, types, traits = self.state.run, self.state.vehicle_types, self._part.traits
        vehicles = self.state.terms.vehicles
        if traits.has_terms and not traits.has_gaps:
            run["lazy_rate"] = LAZY
        run["time_per_distance"] = (WINDOWED_DETOUR if traits.windowed else 1) / traits.speed
        at_the_wheel = vehicles["driving_cost"] * DRIVING_DETOUR / traits.speed
        types["detour_cost"] = types["distance_cost"] + at_the_wheel
        may_gain = vehicles["duration_counts"].any() or self.state.terms.route["has_early_costs"][0]
        if traits.has_gaps and may_gain:
            run["put_off_rate"], run["time_step"] = PUT_OFF_RATE, units.excess[TIME] / 4
            self.state.terms.ready[len(self.state.locations) + 1 :][: self.stops] = np.nan_to_num(
                self._part.starts
            )
        run["softness_per_heat"] = SOFTNESS * units.excess[TIME] / units.spacing
        run["level"], run["softness"] = units.longest, FIRST_SOFTNESS * units.longest

    def _set_keys(self, units: Units) -> None:
        """Beside a random order: heavy, far or close first, and by the window."""
        locations, away = self.state.locations, units.away
        if (districts := self._part.districts) is not None:
            locations["keys"][:, 0] = districts + away / (2 * away.max() or 1)
            self.state.run["sortings"] = 1.0
            return
        opens, closes = np.minimum(self._part.tables.soft_windows, PROHIBITIVE)
        weights = locations["weight"]
        heavy = weights if weights.max() > 1 else self._part.tables.load_sizes
        keys = [heavy, away, -away, opens - closes, -opens, closes]
        locations["keys"] = np.column_stack(keys)
        by_window = [BY_WINDOW * self._part.traits.windowed] * (
            SORTINGS - len(BY_LOAD_AND_DISTANCE)
        )
        shares = np.array([*BY_LOAD_AND_DISTANCE, *by_window, AT_RANDOM])
        self.state.run["sortings"] = np.cumsum(shares)[:-1] / shares.sum()

    def _list_routes(self) -> None:
        """Hand the routes and the unplaced orders to the first call, and leave out the others."""
        part, state, listing = self._part, self.state, self._listing
        visited = np.array([location for route in part.routes for location in route], int)
        sizes, count, locations = list(map(len, part.routes)), len(visited), state.locations
        listing["location"][:count] = visited
        listing["route"][: count + 1] = np.append(np.repeat(np.arange(len(sizes)), sizes), -1)
        listing["vehicle_type"][:count] = np.repeat(part.vehicle_types, sizes)
        state.removed["leader"][: len(part.unplaced)] = part.unplaced
        state.run["removed"] = len(part.unplaced)
        left_out = self._left_out(np.concatenate([visited, part.unplaced]))
        state.nodes["left_out"][left_out], state.totals["left_out"] = True, len(left_out)
        state.totals["prizes"] = locations["prize"][left_out].sum()
        state.totals["missing"] = (locations["required"] * locations["weight"])[left_out].sum()
        is_lost = locations["required"] * ~locations["servable"] * locations["weight"]
        state.run["unservable"] = is_lost[self._left_out(np.zeros(0, int))].sum()

    def _left_out(self, served: Ints) -> Ints:
        """The leaders of the orders that have none of these locations."""
        leaders = self.state.locations["leader"]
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
    def multipliers(self) -> Floats:
        return self.state.routes["multiplier"][self.state.routes["size"] > 0]

    @multipliers.setter
    def multipliers(self, multipliers: Floats) -> None:
        routes = self.state.routes["multiplier"][1 : 1 + len(multipliers)]
        routes[:] = multipliers[: len(routes)]

    @property
    def violated(self) -> int:
        return int(self.state.totals["violated"][0].sum())

    @property
    def found_feasible(self) -> bool:
        run = self.state.run
        most = _NO_PLAN - 1 if self._part.traits.may_miss else run["unservable"][0]
        return bool(run["best_missing"][0] <= most)

    @property
    def is_below_best(self) -> bool:
        run, totals = self.state.run, self.state.totals
        now = totals["missing"][0], totals["cost"][0] + totals["prizes"][0]
        return bool(now < (run["best_missing"][0], run["best_cost"][0]))

    def anneal(self, iterations: int, params: AnnealParams) -> None:
        anneal(self.state, iterations, params, self._listing)
        self._user.raise_error()

    def current(self) -> list[Route]:
        return self._routes(self._listing)

    def best(self) -> list[Route] | None:
        return self._routes(self.state.best) if self.found_feasible else None

    def _routes(self, listing: Records[Listed]) -> list[Route]:
        listed, nodes = listing[: (listing["route"] < 0).argmax()], self._part.tables.nodes
        is_stop = listed["location"] <= self.stops
        served, trips = listed[is_stop], np.cumsum(~is_stop)[is_stop]
        route_of = np.full(self.stops + 1, -1)
        route_of[served["location"]] = served["route"]
        others = 1 + np.flatnonzero(route_of[1:] < 0)
        stops = np.concatenate([served["location"], others])
        visits, head = unassigned(nodes[stops]), slice(len(served))
        visits["vehicle_type"][head], visits["cost"][head] = served["vehicle_type"], served["cost"]
        firsts = np.flatnonzero(np.diff(served["route"], prepend=-1))
        visits["cost"][firsts] += self._part.sunk_costs[served["vehicle_type"][firsts]]
        visits["trip"][head], visits["duration"][head] = trips, served["duration"]
        visits["start"][head] = served["start"]
        visits["depot"][head] = np.append(0, nodes[listed["location"][~is_stop]])[trips]
        if len(others):
            left_out = self._left_out(served["location"])
            rows = len(served) + np.searchsorted(others, left_out)
            visits["cost"][rows] = self.state.locations["prize"][left_out]
            missing = self.state.locations["required"] * self.state.locations["weight"]
            visits["missing"][rows] = missing[left_out]
            route_of[others] = self._hosts(served["location"], route_of, left_out)[others]
        order = np.argsort(route_of[stops], kind="stable")
        return np.split(visits[order], 1 + np.flatnonzero(np.diff(route_of[stops][order])))

    def _hosts(self, served: Ints, route_of: Ints, left_out: Ints) -> Ints:
        """For each stop the route of its order. If left out, it gets its sets' or a near one."""
        leaders, hosts = self.state.locations["leader"][: self.stops + 1], route_of.copy()
        hosts[leaders[served]] = route_of[served]
        beside = route_of[self.state.near[left_out]]
        hosts[left_out] = beside[np.arange(len(left_out)), (beside >= 0).argmax(axis=1)]
        lost, some = left_out[hosts[left_out] < 0], served[:: 1 + len(served) // 200]
        if len(lost) and len(some):
            nearest = self._part.distances.between(lost[:, None], some).argmin(axis=1)
            hosts[lost] = route_of[some[nearest]]
        components = self.state.locations["component"]
        if len(linked := left_out[components[left_out] > 0]):
            host_of = np.empty(components.max() + 1, int)
            host_of[components[linked]] = hosts[linked]
            host_of[components[served]] = route_of[served]
            hosts[linked] = host_of[components[linked]]
        return hosts[leaders]


def _cost_alone(part: Part) -> Floats:
    """For each location, the least that a vehicle costs to drive there and on to its end."""
    fleet, locations = part.tables.vehicle_types, np.arange(len(part.tables.locations))[:, None]
    least = np.full(len(locations), np.inf)
    for number, (distances, *_) in enumerate(part.profiles):
        types = fleet[fleet["profile"] == number]
        starts, ends = types["start"].astype(int), types["end"].astype(int)
        homeward = np.where(ends, distances.between(locations, ends), 0)
        outward = np.where(starts, distances.between(starts, locations), 0)
        length = np.nan_to_num(outward + homeward, posinf=0)
        costs = types["fixed_cost"] + types["distance_cost"] * length
        least = np.minimum(least, costs.min(axis=1, initial=np.inf))
    return least
