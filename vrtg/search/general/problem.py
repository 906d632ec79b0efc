"""A general problem as the search's phases see it. It knows the primitives, and no rule."""

import copy
import functools
import secrets
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from vrtg.certificates.unservable import unservable
from vrtg.evaluation.evaluate import route_of
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.plan import Routes
from vrtg.model.tolerances import time_slack
from vrtg.rules.lowering import lowered
from vrtg.rules.primitives import Primitives, Profile
from vrtg.rules.route import Route as EvaluatedRoute
from vrtg.search.general.kernels.state import RULES
from vrtg.search.general.neighbours import Neighbours
from vrtg.search.general.subproblem import SAMPLES, Part, Traits, Units
from vrtg.search.general.tables import Tables
from vrtg.search.general.terms.route_terms import address
from vrtg.search.general.user_terms import UserFunctions
from vrtg.search.general.visits import (
    UNASSIGNED,
    cost_of,
    from_nodes,
    to_nodes,
    unassigned,
    vehicle_types_of,
)
from vrtg.search.general.workspace import GeneralSubproblem
from vrtg.search.jobs.budget import MOST_STORED_STOPS, job_seconds
from vrtg.search.jobs.job import FIRST_PENALTY, ONE_ITERATION, AnnealingJob, Outcome, run_job
from vrtg.search.phases.context import WORST, Context, Rank
from vrtg.search.phases.regions import compact_groups
from vrtg.search.protocol import Run
from vrtg.search.routes import Route, joined

#: About the iterations of one core in a second, in the basic and in the full form of the kernels.
PACE, FULL_PACE = 120_000, 50_000
#: Whole routes come and go only in the heat, and with prizes more of them must.
#: Windows bring heat of their own, through the spacing.
HEAT, HEAT_WITH_PRIZES, HEAT_WITH_WINDOWS = 3.3, 5.4, 2.2
HEAT_WITH_BALANCE, WHOLE_PLAN_SHARE = 7.0, 0.96
#: Small problems gain most from crossover, so a chain gets two sweeps a stop, within this range.
CHAIN_SWEEPS = 200, 1400
#: The first plan breaks a limit only where it must.
STRICT_PENALTY = 1e4
#: More orders than this enter the first plan district by district. Else the early ones would be
#: too far apart, and their routes would run all over the map.
MOST_AT_ONCE, DISTRICT_ORDERS = 1500, 200
#: A job with more stops than this takes its neighbours from those of the whole problem.
FEW_STOPS = 200


class GeneralProblem:
    """A `Problem` with a penalty for each hard rule. It starts from cheapest insertions.

    `unservable` gives nodes that no vehicle can serve, so that no time is spent on them.
    """

    has_single_visits = True
    has_steady_pace = False
    follows_preview = True
    main_share = 0.42
    tolerated = 0.3
    large: int | None = None
    smallest_group: float = 250
    _has_sunk_costs = False

    def __init__(
        self, primitives: Primitives, unservable: Callable[[], Collection[int]] = tuple
    ) -> None:
        self._primitives, self._unservable = primitives, unservable
        self._quickest = [profile.quickest() for profile in primitives.profiles]
        self.traits = Traits.of(primitives, self._quickest)
        self._salt, terms = secrets.randbits(63), primitives.user_terms
        self._functions = terms and UserFunctions(self._salt, terms, primitives.demands.shape[1])
        self.heat = HEAT_WITH_WINDOWS if self.traits.windowed else HEAT
        if any(order.prize is not None for order in primitives.orders):
            self.heat = HEAT_WITH_PRIZES
        if primitives.balance:  # Some routes alone cannot tell what they add to the longest.
            self.main_share, self.large = WHOLE_PLAN_SHARE, MOST_STORED_STOPS
            self.smallest_group = np.inf
            self.heat = self.heat if self.traits.windowed else HEAT_WITH_BALANCE
        self.chain_sweeps = float(np.clip(2 * primitives.num_stops, *CHAIN_SWEEPS))
        self.first_penalty = np.full(RULES, FIRST_PENALTY)
        self.pace: float = FULL_PACE if self.traits.full or self.traits.has_terms else PACE
        self.job_seconds = job_seconds(primitives.num_stops)

    @classmethod
    def of(cls, instance: Instance) -> "GeneralProblem":
        """One that must serve all its orders is refused before the search, if any is unservable."""

        def unservable_nodes() -> list[int]:
            has_prizes = any(order.prize is not None for order in primitives.orders)
            orders = unservable(instance) if has_prizes or primitives.allow_unserved else {}
            return [node for order in orders for node in order.nodes]

        primitives = lowered(instance)
        return cls(primitives, unservable_nodes)

    @functools.cached_property
    def _tables(self) -> Tables:
        return Tables.of(self._primitives, self._quickest, self._unservable())

    @functools.cached_property
    def fleet(self) -> Floats:
        return self._tables.vehicle_types["count"].astype(float)

    @property
    def fixed_costs(self) -> Floats:
        """Of each vehicle type."""
        return self._tables.vehicle_types["fixed_cost"]

    def with_fleet(self, vehicles: Floats, *, serves_all: bool = False) -> "GeneralProblem":
        """This problem with just these `vehicles`, whose fixed costs are sunk.

        Its jobs gain nothing by closing a route, and so can do with soft penalties.
        """
        problem = copy.copy(self)
        problem.fleet, problem._has_sunk_costs = vehicles, True
        problem.traits = replace(self.traits, may_miss=self.traits.may_miss and not serves_all)
        return problem

    @functools.cached_property
    def _neighbours(self) -> Neighbours:
        (profile,) = _among(self._quickest[:1], self._tables.nodes)
        return Neighbours.of(self._tables, profile, self.traits.speed)

    def warm_ups(self) -> Iterator[Callable[[], None]]:
        yield functools.partial(warm_up, full=self.traits.full, stored=self.traits.stored)
        if self.traits.has_own_terms:
            yield warm_up_terms
        if self._functions:
            yield self._functions.warm_up

    def start(self, context: Context) -> list[Route]:
        """The run's plan, or else each order at its cheapest position."""
        run, stops = context.run, self._primitives.num_stops
        if self._functions and any(r.kind == "constraint" for r in self._functions.terms.rules):
            self._functions = self._functions.weighed(self._unconstrained(context.instance))
        given = zip(run.routes or (), run.vehicles or (), strict=True)
        routes = [from_nodes(nodes, vehicle_type, stops) for nodes, vehicle_type in given]
        served = [node for nodes in run.routes or () for node in nodes]
        leaders = self._tables.locations["leader"]
        is_served = np.isin(leaders, leaders[served])
        others = np.setdiff1d(np.arange(1, stops + 1), served)
        routes += [unassigned(others[is_served[others]])]
        whole = self.subproblem(routes, self.fleet, unassigned(others[~is_served[others]]))
        outcome = self._inserted(whole, run.seed)
        if outcome.feasible:
            context.offer(outcome.feasible)
        return context.best or outcome.routes

    def _unconstrained(self, instance: Instance) -> list[EvaluatedRoute]:
        """Some routes of a first plan that knows nothing of the user's functions."""
        plain = GeneralProblem(replace(self._primitives, user_terms=None, allow_unserved=True))
        stops = unassigned(np.arange(1, self._primitives.num_stops + 1))
        routes = plain._inserted(plain.subproblem([unassigned([])], plain.fleet, stops), 0).routes
        driven = [*zip(*to_nodes(routes), strict=True)]
        return [route_of(instance, k, nodes) for nodes, k in driven[:: 1 + len(driven) // SAMPLES]]

    def _inserted(self, whole: GeneralSubproblem, seed: int) -> Outcome:
        if len(whole.unplaced) > MOST_AT_ONCE:
            whole = replace(whole, districts=_districts(whole, seed))
        penalty = np.full(RULES, STRICT_PENALTY * Units.of(whole).stakes)
        return run_job(AnnealingJob(whole, ONE_ITERATION, penalty, seed))

    def can_carry(self, routes: list[Route], vehicles: Floats) -> bool:
        """False if these `vehicles` together cannot hold what `routes` deliver or pick up."""
        primitives, (visits, _) = self._primitives, joined(routes)
        served = visits["node"][visits["vehicle_type"] != UNASSIGNED]
        types = np.flatnonzero(vehicles)
        fleet = [primitives.vehicle_types[number] for number in types]
        if any(vehicle.reloads for vehicle in fleet):
            return True
        room = (vehicles[types, None] * [vehicle.load_limits for vehicle in fleet]).sum(axis=0)
        loads = primitives.demands[served].sum(axis=0), primitives.pickups[served].sum(axis=0)
        return bool(fleet and (np.maximum(*loads) <= room).all())

    def may_serve_more(self, routes: list[Route]) -> bool:
        """Whether `routes` leave out servable required orders, but at most a route's worth."""
        visits, _ = joined(routes)
        wanted = self._tables.locations["servable"][visits["node"][visits["missing"] > 0]].sum()
        return bool(0 < wanted <= len(visits) / len(routes))

    def restart(self, context: Context, routes: list[Route]) -> list[Route]:
        return routes

    def rank(self, routes: list[Route]) -> Rank:
        """Routes of several jobs may split a same-route set or break a gap, and then rank worst."""
        visits, ends = joined(routes)
        if same_route := self._tables.same_route:
            numbers = np.repeat(np.arange(len(routes)), np.diff(ends))
            number_of = np.full(self._tables.stops + 1, -1)
            number_of[visits["node"]] = np.where(visits["vehicle_type"] == UNASSIGNED, -1, numbers)
            if not same_route.is_kept(number_of):
                return WORST
        if self.traits.has_gaps and not self._keeps_gaps(visits):
            return WORST
        longest = self.traits.balance and float(f"{visits['duration'].max(initial=0):.12g}")
        cost = cost_of(visits) + self.traits.balance * longest
        return Rank(int(visits["missing"].sum()), cost, len(vehicle_types_of(routes)))

    def _keeps_gaps(self, visits: Route) -> bool:
        served, starts = (
            visits[visits["vehicle_type"] != UNASSIGNED],
            np.full(self._tables.stops + 1, np.nan),
        )
        starts[served["node"]] = served["start"]
        first, second, least, most = self._gaps
        gaps, slack = starts[second] - starts[first], time_slack(starts[second])
        return not ((gaps < least - slack) | (gaps > most + slack)).any()

    @functools.cached_property
    def _gaps(self) -> list[Any]:
        return [np.array(column) for column in zip(*self._primitives.gaps, strict=True)]

    def used(self, routes: list[Route]) -> Floats:
        return np.bincount(vehicle_types_of(routes), minlength=len(self.fleet)).astype(float)

    def subproblem(
        self, routes: list[Route], vehicles: Floats, unplaced: Route | None
    ) -> GeneralSubproblem:
        """A route for which no vehicle is left is dissolved."""
        loose = [] if unplaced is None else unplaced["node"].tolist()
        visits, _ = joined(routes if unplaced is None else [*routes, unplaced])
        stops = visits["node"].astype(int)
        tables = self._tables.subset(stops)
        tables.vehicle_types["count"] = vehicles
        sunk = self.fixed_costs * self._has_sunk_costs
        tables.vehicle_types["fixed_cost"] -= sunk
        location_of = np.zeros(len(self._primitives.service), int)
        location_of[tables.nodes[1:]] = np.arange(1, len(tables.nodes))
        if same_route := self._tables.same_route:
            # A route outside may serve the rest of their sets, or another job may make it so.
            is_idle = visits["vehicle_type"] == UNASSIGNED
            barred = np.intersect1d(same_route.cut_by(stops), stops[is_idle])
            tables.allowed[location_of[barred]] = False
        if self.traits.has_gaps:
            _hold_to_outer_links(tables, visits, is_whole=self._primitives.has_whole_times)
        driven: Routes = []
        vehicle_types, left = [], vehicles.tolist()
        for nodes, vehicle_type in zip(*to_nodes(routes), strict=True):
            if left[vehicle_type] >= 1:
                left[vehicle_type] -= 1
                driven.append(location_of[nodes].tolist())
                vehicle_types.append(vehicle_type)
            else:
                loose += nodes
        leaders = np.unique(tables.locations["leader"][location_of[loose]]).astype(int)
        return GeneralSubproblem(
            traits=self.traits,
            tables=tables,
            profiles=_among(self._quickest, tables.nodes),
            salt=self._salt,
            user_functions=self._functions,
            neighbours=self._neighbours.subset(stops) if len(stops) > FEW_STOPS else None,
            routes=driven,
            vehicle_types=vehicle_types,
            unplaced=leaders[leaders > 0],
            starts=visits["start"],
            cost=float(
                visits["cost"][visits["vehicle_type"] != UNASSIGNED].sum()
                - sunk[vehicle_types].sum()
            ),
            sunk_costs=sunk,
        )

    def mended(self, routes: list[Route], run: Run) -> list[Route]:
        return routes

    def offer(self, routes: list[Route], run: Run) -> None:
        nodes, vehicle_types = to_nodes(routes)
        if self.traits.lists_starts:
            visits, _ = joined(routes)
            starts = dict(zip(visits["node"].tolist(), visits["start"].tolist(), strict=True))
            run.offer(nodes, vehicles=vehicle_types, starts=starts)
        else:
            run.offer(nodes, vehicles=vehicle_types)


def _hold_to_outer_links(tables: Tables, visits: Route, *, is_whole: bool) -> None:
    """A stop that is linked with one outside the job keeps its start, or stays unserved."""
    own, rows = tables.terms.linked
    held = np.unique(own[tables.terms.links["other"][rows] == 0])
    starts = visits["start"][held - 1]
    is_served = (visits["vehicle_type"][held - 1] != UNASSIGNED) & ~np.isnan(starts)
    tables.allowed[held[~is_served]] = False
    held, starts = held[is_served], starts[is_served]
    tables.locations["opens"][held] = starts
    tables.locations["closes"][held] = starts + (0 if is_whole else time_slack(starts) / 16)
    stops = tables.terms.stops
    stops["last_window"][held], stops["finishes"][held] = stops["first_window"][held], False


def _among(profiles: list[Profile], nodes: Ints) -> list[Profile]:
    """`profiles` among `nodes`. Those that share their distances go on doing so."""
    subsets: dict[int, Distances] = {}

    def among(distances: Distances) -> Distances:
        if id(distances) not in subsets:
            subsets[id(distances)] = distances.subset(nodes)
        return subsets[id(distances)]

    return [
        Profile(among(distances), durations and among(durations), speed)
        for distances, durations, speed, _ in profiles
    ]


def _districts(whole: Part, seed: int) -> Ints:
    """For each location, the number of the compact group that its order is in."""
    leaders, districts = whole.unplaced, np.zeros(len(whole.tables.nodes), int)
    count, random = len(leaders) // DISTRICT_ORDERS, np.random.default_rng(seed)
    groups = compact_groups(whole.distances, leaders[:, None], np.ones_like(leaders), count, random)
    for number, members in enumerate(groups):
        districts[leaders[members]] = number
    return districts


@functools.cache
def warm_up(*, full: bool, stored: bool) -> None:
    """Compile or load the kernels in one of their forms."""
    problem = _one_stop()
    problem.traits = replace(problem.traits, full=full, stored=stored)
    problem._inserted(problem.subproblem([unassigned([])], problem.fleet, unassigned([1])), 0)


@functools.cache
def warm_up_terms() -> None:
    """Compile or load our terms."""
    address(_one_stop()._tables.terms.laid_out(stops=1, nodes=1, dimensions=1))


def _one_stop() -> GeneralProblem:
    return GeneralProblem.of(Instance.build([Stop(1, (1, 0))], [Depot(0, (0, 0))], [Vehicle(0)]))
