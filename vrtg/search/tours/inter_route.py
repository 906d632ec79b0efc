"""Inter-route 3-opt annealing: cool the whole plan by 3-opt moves, in groups of routes.

Good long routes run to and from the depot in narrow strands. Savings make compact ones, and ruin
and recreate changes that only slowly. A job anneals one group and holds all it needs, so it runs
anywhere.
"""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg._jit.records import Records, zeros
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.model.instance import Instance
from vrtg.search.cvrp.construction import within_fleet
from vrtg.search.cvrp.limits import Limits
from vrtg.search.jobs.job import ONE_ITERATION, Cooling, Interval
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import WINDING_UP
from vrtg.search.phases.regions import group_routes
from vrtg.search.routes import Route, joined, visits_of
from vrtg.search.tours import reconnection as layout
from vrtg.search.tours.reconnection import Index
from vrtg.search.tours.three_opt import sweep

#: Temperatures count in each stop's own spacing. With fewer sweeps than AMPLE_SWEEPS it is colder.
HOT, COLD, AMPLE_SWEEPS = 1.2, 0.1, 200
#: A stop's spacing is the way to its nearest few, in the mean over its neighbours.
NEAR, NEAREST = 20, 5
#: Of its POOL nearest stops, so many are *along* its way. This share of a step on that way is free.
ALONG, POOL, FREE = 40, 160, 0.9
#: The visits of a group: with points, and where each job needs a matrix.
GROUP_VISITS, MATRIX_VISITS = 40_000, 2000
GROUP_ROUTES, SPARE_VEHICLES = 4, 2
#: The rounds of a cooling, if they last between so many iterations per stop and so many seconds.
ROUNDS, ROUND_SWEEPS, JOB_SECONDS = 40, 2, 0.5
#: While a route is overloaded, a cooling goes on in steps of this share, up to this stage.
EXTENSION, LAST_STAGE = 0.02, 1.2
#: From this stage on, a plan with an overload is one group.
WHOLE_STAGE = 0.93
#: Of more than a few routes, this share of the room is left where no overload reaches it.
STRANDED, FEW_ROUTES = 0.003, 50
_BLOCK = 2000


class ThreeOptAnnealing:
    """The neighbours of an instance's stops, and the multiplier of each stop's last route."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._capacity = instance, Limits.of(instance).capacity
        loads = instance.demands.sum() / self._capacity
        self._fewest = math.ceil(loads + max(0, STRANDED * (loads - FEW_ROUTES)))
        distances = instance.distances
        pool, nodes = distances.nearest(POOL), np.arange(distances.size)[:, None]
        self._near, self._along = pool[:, :NEAR].copy(), _along(distances, pool)
        self._costs = distances.between(nodes, self._near)
        spacing = self._costs[:, :NEAREST].mean(axis=1)[self._near].mean(axis=1)
        least = spacing.mean() / 10 or distances.leaving(0).mean() / distances.size or 1.0
        self._spacing = np.maximum(spacing, least)
        self._first_multipliers = self._multipliers = 2 * distances.leaving(0) / self._capacity

    def cool(self, context: Context, routes: list[Route], share: float) -> list[Route]:
        """Spend about `share` of the budget. The routes may still be overloaded in the end."""
        budget = context.budget(share, held_back=WINDING_UP * context.offer_seconds)
        stops, workers = self._instance.num_customers, context.workers
        sweeps = budget.expected / stops
        hot = HOT * min(1, max(1, sweeps) / AMPLE_SWEEPS) ** 0.35
        cooling = Cooling(hot=hot, cold=min(COLD, hot / 3), tolerated=0, strict=1, sweeps=sweeps)
        # A route that is needed opens by itself, but one too many seldom closes.
        routes = within_fleet(routes, self._fewest)
        groups = self._groups(len(routes), workers.count)
        rounds = max(
            1,
            min(ROUNDS, sweeps / ROUND_SWEEPS),
            budget.expected / (JOB_SECONDS * context.pace * max(groups, workers.count)),
        )
        end, self._multipliers = 0.0, self._first_multipliers.copy()
        while context.run.proceed() and (
            end < 1 or (end < LAST_STAGE and self._is_overloaded(routes))
        ):
            stage = max(end, min(budget.used, 1 - EXTENSION))
            end = min(1, stage + 1 / rounds) if stage < 1 else stage + min(EXTENSION, 1 / rounds)
            interval = Interval(
                cooling,
                start=stage,
                end=end,
                iterations=min((end - stage) * budget.iterations, context.run.iterations_left),
                seconds=min((end - stage) * budget.seconds, context.run.seconds_left),
            )
            # A group may have no room for its overloads.
            is_whole = stage >= WHOLE_STAGE and self._is_overloaded(routes)
            routes = self._round(context, routes, 1 if is_whole else groups, interval)
        if not self._is_overloaded(routes):
            context.offer(routes)
        return routes

    def _groups(self, routes: int, workers: int) -> int:
        is_matrix = isinstance(self._instance.distances, MatrixDistances)
        least = self._instance.num_customers / (MATRIX_VISITS if is_matrix else GROUP_VISITS)
        return max(1, min(workers * math.ceil(least / workers), routes // GROUP_ROUTES))

    def _is_overloaded(self, routes: list[Route]) -> bool:
        return any(route["amount"].sum() > self._capacity for route in routes)

    def _round(
        self, context: Context, routes: list[Route], groups: int, interval: Interval
    ) -> list[Route]:
        parts = group_routes(self._instance.distances, routes, groups, context.random)
        outcomes = context.workers.finish(self._jobs(context, parts, interval), ThreeOptJob.run)
        for outcome in outcomes:
            visits, ends = joined(outcome.routes)
            self._multipliers[visits["node"]] = np.repeat(outcome.multipliers, np.diff(ends))
        context.run.proceed(sum(outcome.iterations for outcome in outcomes))
        parts[: len(outcomes)] = [outcome.routes for outcome in outcomes]
        return [route for part in parts for route in part]

    def _jobs(
        self, context: Context, parts: list[list[Route]], interval: Interval
    ) -> Iterator[ThreeOptJob]:
        instance, workers = self._instance, context.workers.count
        used = sum(map(len, parts))
        spare = min(context.problem.fleet[0] - used, SPARE_VEHICLES * len(parts))
        for number, part in enumerate(parts):
            weight = sum(map(len, part)) / instance.num_customers
            seconds = 1 if len(parts) <= workers else min(1, weight * workers)
            yield self.job(
                part,
                interval.scaled(iterations=weight, seconds=seconds),
                spare_vehicles=int(spare + number) // len(parts),
                spare_routes=(used - self._fewest + number) // len(parts),
                seed=int(context.random.integers(1 << 63)),
            )

    def job(
        self,
        routes: list[Route],
        interval: Interval,
        *,
        spare_vehicles: int,
        spare_routes: int,
        seed: int,
    ) -> ThreeOptJob:
        """The job of annealing these `routes`. Neighbours on other routes become stop 0."""
        visits, ends = joined(routes)
        nodes, stop_of = np.append(0, visits["node"]), np.zeros(len(self._near), Index)
        stop_of[nodes] = np.arange(len(nodes))
        near = zeros(layout.Link, (len(nodes), self._near.shape[1]))
        near["stop"][1:], near["cost"] = stop_of[self._near[nodes[1:]]], self._costs[nodes]
        return ThreeOptJob(
            distances=self._instance.distances.subset(nodes),
            visits=visits,
            ends=ends,
            multipliers=np.maximum.reduceat(self._multipliers[visits["node"]], ends[:-1]),
            near=near,
            along=stop_of[self._along[nodes]],
            spacing=self._spacing[nodes],
            capacity=self._capacity,
            spare_vehicles=spare_vehicles,
            spare_routes=spare_routes,
            interval=interval,
            seed=seed,
        )


def _along(distances: Distances, pool: Ints) -> Ints:
    """Those of `pool` that are the least detour on the way between each node and the depot."""
    away: Floats = distances.leaving(0)
    blocks = []
    for nodes in np.array_split(np.arange(len(pool)), math.ceil(len(pool) / _BLOCK)):
        tails, heads = nodes[:, None], pool[nodes]
        detours = distances.between(tails, heads) - FREE * np.abs(away[tails] - away[heads])
        blocks.append(np.take_along_axis(heads, detours.argsort(axis=1)[:, :ALONG], axis=1))
    return np.vstack(blocks)


@functools.cache
def warm_up() -> None:
    """Compile or load the kernel."""
    annealing = ThreeOptAnnealing(
        Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)
    )
    annealing.job(
        [visits_of([1, 2], 1)], ONE_ITERATION, spare_vehicles=0, spare_routes=0, seed=0
    ).run()


#: So many moves that are tried count as one iteration, as they take about as long.
TRIES_PER_ITERATION = 8
#: The moves of one call of the kernel, between which the clock is read.
CHUNK = 20_000
#: By how many mean amounts a route's load may stray, at first and at last.
LOOSE, FIRM = 6.0, 0.5
#: But never by more than this share of the capacity.
LOOSEST = 0.06
#: The share of its excess marginal penalty that a route's multiplier takes on in a sweep.
LEARNING = 0.015
#: From this stage on, a barrier against overloads grows from one temperature to so many.
BARRIER_STAGE, BARRIER = 0.85, 300.0
#: A route may grow to so many times the stops of the longest.
GROWTH = 2


class ThreeOptOutcome(NamedTuple):
    """The routes that a job ended at, and the multiplier of each."""

    routes: list[Route]
    multipliers: Floats
    iterations: int


@dataclass(frozen=True, kw_only=True)
class ThreeOptJob:
    """Anneal the routes that `ends` cuts `visits` into. Stop s is visit s − 1."""

    distances: Distances
    visits: Route
    ends: Ints
    multipliers: Floats
    #: For each stop, as in the kernels' `PlanState`.
    near: Records[layout.Link]
    along: layout.Indices
    spacing: Floats
    capacity: float
    #: By so many the routes may get more, and fewer.
    spare_vehicles: int
    spare_routes: int
    #: Its stages may pass 1, where only the barrier still grows.
    interval: Interval
    seed: int

    def run(self) -> ThreeOptOutcome:
        """Anneal until the iterations or the seconds are spent."""
        began, interval, plan = time.monotonic(), self.interval, self.plan()
        per_sweep = len(self.visits) / TRIES_PER_ITERATION
        done, share = 0.0, 0.0
        while share < 1:
            left = min(interval.iterations - done, interval.iterations / 20) / per_sweep
            sweeps = max(1, math.ceil(min(CHUNK / len(self.visits), left)))
            self.anneal(plan, sweeps, interval.start + (interval.end - interval.start) * share)
            done += sweeps * per_sweep
            seconds = (time.monotonic() - began) / max(interval.seconds, 1e-9)
            share = max(done / max(interval.iterations, 1), seconds)
        multipliers = plan.routes["multiplier"][plan.routes["size"] > 0]
        return ThreeOptOutcome(self.routes(plan), multipliers, math.ceil(done))

    def anneal(self, plan: layout.PlanState, sweeps: int, stage: float) -> None:
        """Try `sweeps` moves from each stop, in the conditions of this `stage`."""
        run, cooling, cooled = plan.run, self.interval.cooling, min(stage, 1)
        mean_amount = run["mean_amount"][0]
        heat = cooling.hot * (cooling.cold / cooling.hot) ** cooled * self.spacing[1:].mean()
        loose = min(LOOSE * mean_amount, LOOSEST * self.capacity)
        run["stiffness"] = heat / (loose * (FIRM / LOOSE) ** cooled) ** 2
        if stage >= BARRIER_STAGE:
            growth = BARRIER ** ((stage - BARRIER_STAGE) / (1 - BARRIER_STAGE))
            run["barrier"] = growth * heat / mean_amount
        sweep(plan, sweeps, float(cooling.temperature(cooled)), LEARNING)

    def routes(self, plan: layout.PlanState) -> list[Route]:
        """The routes as they are in `plan`."""
        rows = zip(plan.rows, plan.routes["size"], strict=True)
        return [self.visits[row[1 : size + 1] - 1] for row, size in rows if size]

    def plan(self) -> layout.PlanState:
        """The kernels' state, which their first call lays out."""
        sizes, size = np.diff(self.ends), len(self.visits) + 1
        shape = len(sizes) + self.spare_vehicles, min(GROWTH * sizes.max(), size) + 2
        plan = layout.PlanState(
            arcs=self.distances.arcs(),
            near=self.near.copy(),
            along=np.array(self.along),
            run=zeros(layout.Run, 1),
            stops=zeros(layout.Stop, size),
            links=zeros(layout.Link, (size, 2)),
            routes=zeros(layout.Route, shape[0]),
            rows=np.zeros(shape, layout.Index),
            loads=np.zeros(shape),
            ends=zeros(layout.End, 6),
            drafts=zeros(layout.Draft, 3),
            new_rows=np.zeros((3, shape[1]), layout.Index),
        )
        run, amounts = plan.run, self.visits["amount"]
        plan.links["stop"] = size  # No stop, so that every link gets its cost.
        plan.stops["amount"][1:], plan.stops["spacing"] = amounts, self.spacing
        plan.routes["size"][: len(sizes)], plan.routes["multiplier"][: len(sizes)] = (
            sizes,
            self.multipliers,
        )
        run["random"], run["capacity"] = self.seed, self.capacity
        run["mean_amount"] = amounts.mean() or self.capacity
        run["fewest"] = len(sizes) - self.spare_routes
        return plan
