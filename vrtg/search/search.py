"""Our improver: cool the whole plan, then reheat one small region after another."""

from __future__ import annotations

import contextlib
import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats, whole_number
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan
from vrtg.search.crew import Crew, hire
from vrtg.search.effort import ITERATIONS_PER_SECOND, Allowance
from vrtg.search.groups import Regions, partition
from vrtg.search.job import FIRST_PRICE, Cooling, Job, Outcome, Stretch, run_job
from vrtg.search.protocol import Run
from vrtg.search.savings import savings
from vrtg.search.trips import Trip, cost_of, from_plan, joined, to_plan

T = dict(
    pre=0.03,
    pre_min=300,
    main=0.5,
    main_min=600,
    hot=0.7,
    cold=0.02,
    hs=1500,
    hp=0.5,
    tol=0.3,
    strict=0.7,
    group=800,
    gmin=1500,
    rounds=30,
    reg=80,
    rs=200,
    rhot=0.3,
    rcold=0.02,
    rtol=0.1,
    rtrips=4,
    rprice=0.7,
    gtrips=8,
    cp=0.25,
    job=0.4,
)
NEAR = 24


@dataclass(frozen=True)
class Search:
    """Ruin and recreate under simulated annealing: the default improver."""

    workers: int = 1
    executor: Executor | None = None

    def improve(self, instance: Instance, run: Run) -> None:
        with hire(run, self.workers, self.executor) as crew:
            _Session(instance, crew).search()


@dataclass
class _Chain:
    trips: list[Trip]
    log_prices: Floats


class _Session:
    def __init__(self, instance: Instance, crew: Crew) -> None:
        self.instance, self.crew, self.run = instance, crew, crew.run
        self.random = np.random.default_rng(self.run.seed)
        self.near = instance.distances.nearest(NEAR)
        self.best: list[Trip] | None = None
        self.cost = math.inf
        self.log_prices = np.full(len(instance.ids), math.log(FIRST_PRICE))

    def search(self) -> None:
        if self.run.routes is not None:
            self.offer(from_plan(self.instance, NodePlan(self.run.routes, 0, self.run.deliveries)))
        start = savings(self.instance, self.near)
        self.offer(start)
        start = self.best or start
        if self.sweeps(1) > T["pre_min"]:
            start = self.cool(start, T["pre"])
        self.log_prices[:] = math.log(FIRST_PRICE)
        sweeps = self.sweeps(1)
        start = self.cool(start, min(1, T["main"] + T["main_min"] / max(sweeps, 1)))
        while self.best is None and self.run.proceed():
            start = self.cool(start, 0.5 if self.sweeps(1) > 100 else 1)
        if self.best is not None:
            self.reheat()

    def sweeps(self, share: float) -> float:
        return Allowance(self.run, self.crew.workers, share).expected / self.instance.num_customers

    def offer(self, trips: list[Trip]) -> None:
        cost = cost_of(self.instance, trips)
        if cost < self.cost:
            with contextlib.suppress(InvalidPlanError):
                self.run.offer(*to_plan(self.instance, trips))
                self.best, self.cost = trips, cost

    def job(self, trips, stretch, spare, log_prices) -> Job:
        price = math.exp(log_prices[joined(trips)[0]["node"]].mean())
        return Job.of(
            self.instance,
            trips,
            stretch,
            spare_vehicles=spare,
            price=price,
            seed=int(self.random.integers(1 << 63)),
        )

    def cool(self, start: list[Trip], share: float) -> list[Trip]:
        allowance, workers = Allowance(self.run, self.crew.workers, share), self.crew.workers
        size = sum(map(len, start))
        count = (
            1
            if size < T["gmin"]
            else workers * math.ceil(min(size / T["group"], len(start) / T["gtrips"]) / workers)
        )
        chains = [
            _Chain(start, self.log_prices.copy()) for _ in range(workers if count == 1 else 1)
        ]
        sweeps = allowance.expected / size / len(chains)
        few = min(1, max(sweeps, 1) / T["hs"])
        cooling = Cooling(
            T["hot"] * few ** T["hp"], T["cold"] * few ** T["cp"], T["tol"], T["strict"], sweeps
        )
        rounds = allowance.expected / (T["job"] * ITERATIONS_PER_SECOND * count * len(chains))
        rounds = math.ceil(max(rounds, min(T["rounds"], sweeps / 30) if count > 1 else 1, 1))
        end = 0.0
        while end < 1 and self.run.proceed():
            stage = min(allowance.used, 1)
            end = 1.0 if stage > 1 - 1.5 / rounds else stage + 1 / rounds
            part = max(end - stage, 1e-9)
            stretch = Stretch(
                cooling, stage, end, allowance.iterations * part, allowance.seconds * part
            )
            groups = [
                partition(self.instance.distances, chain.trips, count, self.random)
                for chain in chains
            ]
            fleet = self.instance.max_vehicles or math.inf

            def jobs():
                for chain, parts in zip(chains, groups):
                    spare = fleet - len(chain.trips)
                    for number, trips in enumerate(parts):
                        weight = sum(map(len, trips)) / sum(map(len, chain.trips)) / len(chains)
                        yield self.job(
                            trips,
                            stretch.scaled(weight, min(1, weight * workers)),
                            spare if spare == math.inf else (spare + number) // len(parts),
                            chain.log_prices,
                        )

            outcomes = self.crew.finish(jobs())
            spent = sum(o.iterations for o in outcomes)
            for chain, parts in zip(chains, groups):
                mine, outcomes = outcomes[: len(parts)], outcomes[len(parts) :]
                rest = [trip for part in parts[len(mine) :] for trip in part]
                chain.trips = [trip for o in mine for trip in o.trips] + rest
                for o in mine:
                    chain.log_prices[joined(o.trips)[0]["node"]] = math.log(o.price)
                if all(o.feasible for o in mine):
                    self.offer([trip for o in mine for trip in o.feasible] + rest)
            self.run.proceed(spent)
        self.log_prices = chains[0].log_prices
        return self.best or chains[0].trips

    def reheat(self) -> None:
        regions = Regions(self.best, self.near)
        price = min(30.0, math.exp(self.log_prices[1:].mean()))
        fleet = self.instance.max_vehicles or math.inf
        while self.run.proceed():
            visits = T["reg"] * self.random.uniform(0.3, 1.7)
            groups = [
                [regions.trips[i] for i in regions.grow(visits, T["rtrips"], self.random)]
                for _ in range(self.crew.workers)
            ]
            size = sum(len(trip) for group in groups for trip in group) / len(groups)
            iterations = min(
                T["rs"] * size,
                self.run.iterations_left / len(groups),
                0.4 * ITERATIONS_PER_SECOND,
                self.run.seconds_left * ITERATIONS_PER_SECOND + 100,
            )
            stretch = Stretch(
                Cooling(T["rhot"], T["rcold"], T["rtol"], 0.6, 500), 0, 1, iterations, math.inf
            )
            outcomes = self.crew.finish(
                Job.of(
                    self.instance,
                    g,
                    stretch,
                    spare_vehicles=fleet - len(self.best),
                    price=price * T["rprice"],
                    seed=int(self.random.integers(1 << 63)),
                )
                for g in groups
            )
            for group, o in zip(groups, outcomes):
                price = price**0.8 * min(o.price, 1000) ** 0.2
                if o.feasible and cost_of(self.instance, o.feasible) < cost_of(
                    self.instance, group
                ):
                    old = set(map(id, group))
                    kept = [trip for trip in self.best if id(trip) not in old]
                    if len(kept) + len(old) == len(self.best):
                        self.offer(kept + o.feasible)
            if regions.trips is not self.best:
                regions = Regions(self.best, self.near)
            self.run.proceed(sum(o.iterations for o in outcomes))


def warm_up() -> None:
    """Compile or load every kernel of the search."""
    instance = Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)
    trips = savings(instance, instance.distances.nearest(NEAR))
    stretch = Stretch(Cooling(1, 1, 0, 1, 1), 0, 1, iterations=1, seconds=math.inf)
    run_job(Job.of(instance, trips, stretch, spare_vehicles=0, price=FIRST_PRICE, seed=0))
