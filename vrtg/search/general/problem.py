"""A day as the search sees it."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from vrtg.certificates.unservable import unservable
from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.plan import Routes
from vrtg.rules.lowering import lowered
from vrtg.search.general.allocation import Form
from vrtg.search.general.neighbours import Neighbours
from vrtg.search.general.tables import Tables
from vrtg.search.general.units import units_of
from vrtg.search.general.visits import cost_of, from_nodes, kinds_of, passengers, to_nodes
from vrtg.search.general.workspace import DaySubproblem
from vrtg.search.jobs.budget import job_seconds
from vrtg.search.jobs.job import FIRST_PENALTY, ONE_ITERATION, AnnealingJob, run_job
from vrtg.search.phases.context import Context
from vrtg.search.phases.groups import compact_groups
from vrtg.search.phases.problem import Rank
from vrtg.search.protocol import Run
from vrtg.search.routes import Route, joined

#: About the iterations of one core in a second: by summaries alone, and with walks.
PACE, WALKING_PACE = 120_000, 50_000
#: Whole routes come and go only in the heat, and with prizes more of them must.
#: Windows bring heat of their own, through the spacing.
USUAL_HEAT, PRIZE_HEAT, WINDOW_HEAT = 3.3, 5.4, 2.2
#: Small days gain most from grafts, so a chain gets two sweeps for each stop, within this range.
CHAIN_SWEEPS = 200, 1400
#: The first plan breaks a limit only where it must.
STRICT_PENALTY = 1e4
#: More orders than this enter the first plan district by district. Else the early ones would be
#: too far apart, and their routes would run all over the map.
MOST_AT_ONCE, DISTRICT_ORDERS = 1500, 200
#: A job with more stops than this takes its neighbours from those of the whole day.
FEW_STOPS = 200


class DayProblem:
    """A `Problem` with the excesses of load and time. It starts from cheapest insertions."""

    has_single_visits = True
    has_steady_pace = False
    follows_preview = True
    main_share = 0.42
    tolerated = 0.3

    def __init__(self, instance: Instance) -> None:
        self._instance, self._problem = instance, (problem := lowered(instance))
        self.form = Form.of(problem)
        self._has_prizes = any(order.prize is not None for order in problem.orders)
        heat = WINDOW_HEAT if self.form.windowed else USUAL_HEAT
        self.heat = PRIZE_HEAT if self._has_prizes else heat
        self.chain_sweeps = float(np.clip(2 * problem.num_stops, *CHAIN_SWEEPS))
        self.first_penalty = np.full(2, FIRST_PENALTY)
        self.pace: float = WALKING_PACE if self.form.walked else PACE
        self.job_seconds = job_seconds(problem.num_stops)

    @functools.cached_property
    def _tables(self) -> Tables:
        """A problem that must serve all its orders is refused earlier, if any is unservable."""
        may_leave_out = self._has_prizes or self._problem.allow_unserved
        orders = unservable(self._instance) if may_leave_out else {}
        return Tables.of(self._problem, [node for order in orders for node in order.nodes])

    @functools.cached_property
    def fleet(self) -> Floats:
        return self._tables.kinds["count"].astype(float)

    @functools.cached_property
    def _neighbours(self) -> Neighbours:
        travel, nodes = self._problem.travel, self._tables.nodes
        durations = travel.durations and travel.durations.subset(nodes)
        return Neighbours.of(
            self._tables, travel.distances.subset(nodes), durations, self.form.speed
        )

    def warm_up(self) -> Callable[[], None]:
        return functools.partial(warm_up, walked=self.form.walked, stored=self.form.stored)

    def start(self, context: Context) -> list[Route]:
        """The run's plan, or else each order at its cheapest place."""
        run, stops = context.run, self._problem.num_stops
        given = zip(run.routes or (), run.vehicles or (), strict=True)
        routes = [from_nodes(nodes, kind, stops) for nodes, kind in given]
        served = [node for nodes in run.routes or () for node in nodes]
        is_served = np.isin(self._tables.places["leader"], self._tables.places["leader"][served])
        others = np.setdiff1d(np.arange(1, stops + 1), served)
        routes += [passengers(others[is_served[others]])]
        whole = self.subproblem(routes, self.fleet, passengers(others[~is_served[others]]))
        if len(whole.unplaced) > MOST_AT_ONCE:
            whole = replace(whole, districts=_districts(whole, run.seed))
        penalty = np.full(2, STRICT_PENALTY * units_of(whole).stakes)
        outcome = run_job(AnnealingJob(whole, ONE_ITERATION, penalty, run.seed))
        if outcome.feasible:
            context.offer(outcome.feasible)
        return context.best or outcome.routes

    def restart(self, context: Context, routes: list[Route]) -> list[Route]:
        return routes

    def rank(self, routes: list[Route]) -> Rank:
        visits, _ = joined(routes)
        return Rank(int(visits["missing"].sum()), cost_of(visits), len(kinds_of(routes)))

    def used(self, routes: list[Route]) -> Floats:
        return np.bincount(kinds_of(routes), minlength=len(self.fleet)).astype(float)

    def subproblem(
        self, routes: list[Route], vehicles: Floats, unplaced: Route | None
    ) -> DaySubproblem:
        """A route for which no vehicle is left is dissolved."""
        travel, loose = self._problem.travel, [] if unplaced is None else unplaced["node"].tolist()
        stops = np.concatenate([joined(routes)[0]["node"], loose]).astype(int)
        tables = self._tables.subset(stops)
        tables.kinds["count"] = vehicles
        place_of = np.zeros(len(self._problem.service), int)
        place_of[tables.nodes[1:]] = np.arange(1, len(tables.nodes))
        driven: Routes = []
        kinds, left = [], vehicles.tolist()
        for nodes, kind in zip(*to_nodes(routes), strict=True):
            if left[kind] >= 1:
                left[kind] -= 1
                driven.append(place_of[nodes].tolist())
                kinds.append(kind)
            else:
                loose += nodes
        leaders = np.unique(tables.places["leader"][place_of[loose]]).astype(int)
        return DaySubproblem(
            form=self.form,
            tables=tables,
            distances=travel.distances.subset(tables.nodes),
            durations=travel.durations and travel.durations.subset(tables.nodes),
            forbidden=_out_of_order(tables) if self._problem.is_backhaul.any() else None,
            neighbours=self._neighbours.subset(stops) if len(stops) > FEW_STOPS else None,
            routes=driven,
            kinds=kinds,
            unplaced=leaders[leaders > 0],
        )

    def mended(self, routes: list[Route], run: Run) -> list[Route]:
        return routes

    def offer(self, routes: list[Route], run: Run) -> None:
        nodes, kinds = to_nodes(routes)
        run.offer(nodes, vehicles=kinds)


def _districts(whole: DaySubproblem, seed: int) -> Ints:
    """For each place, the number of the compact group that its order is in."""
    leaders, districts = whole.unplaced, np.zeros(len(whole.tables.nodes), int)
    count, random = len(leaders) // DISTRICT_ORDERS, np.random.default_rng(seed)
    groups = compact_groups(whole.distances, leaders[:, None], np.ones_like(leaders), count, random)
    for number, members in enumerate(groups):
        districts[leaders[members]] = number
    return districts


def _out_of_order(tables: Tables) -> Any:
    """The arcs that backhauls forbid: from a depot to a pickup, and from that to a delivery."""
    is_depot, picks_up = np.arange(len(tables.nodes)) > tables.stops, tables.places["is_backhaul"]
    return np.outer(is_depot, picks_up) | np.outer(picks_up, ~picks_up & ~is_depot)


@functools.cache
def warm_up(*, walked: bool, stored: bool) -> None:
    """Compile or load the kernels in one of their forms."""
    instance = Instance.build([Stop(1, (1, 0))], [Depot(0, (0, 0))], [Vehicle(0)])
    problem = DayProblem(instance)
    problem.form = replace(problem.form, walked=walked, stored=stored)
    whole = problem.subproblem([passengers([])], problem.fleet, passengers([1]))
    run_job(AnnealingJob(whole, ONE_ITERATION, problem.first_penalty, seed=0))
