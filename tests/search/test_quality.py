"""The search reaches known costs in counted iterations, and joins the best parts of two plans."""

import math
from contextlib import contextmanager
from itertools import pairwise, product

import numpy as np
import pytest

import vrtg
from benchmarks.golden import FAMILIES
from vrtg.search.jobs.workers import open_workers
from vrtg.search.phases import reheating
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import Chain, cool
from vrtg.search.routes import from_plan, joined
from vrtg.search.search import problem_of
from vrtg.solver.settings import Settings
from vrtg.solver.state import RunState


@pytest.mark.parametrize(
    ("customers", "iterations", "best", "above"),
    [(50, 100_000, 7442.63, 1e-6), (200, 200_000, 21132.582, 0.01)],
)
def test_the_best_known_cost_is_met(customers, iterations, best, above):
    """`best` is the least that long runs of PyVRP and of our search have found."""
    instance = vrtg.generate.uniform(customers, seed=1)
    assert vrtg.solve(instance, iterations=0, bound=False).cost > 1.04 * best
    assert vrtg.solve(instance, iterations=iterations, bound=False).cost <= best * (1 + above)


def test_the_shortest_tour_of_a_grid_is_found():
    points = np.random.default_rng(0).permutation(list(product(range(10), repeat=2)))
    instance = vrtg.Instance.from_coordinates(points, [0] + [1] * 99, capacity=99)
    assert vrtg.solve(instance, iterations=100_000, bound=False).cost == 100


@contextmanager
def searching(instance, start, iterations, workers=1):
    """The context of a search with so many `iterations`, whose best plan is `start`."""
    settings = Settings.checked(instance.num_customers, time_limit=None, iterations=iterations)
    run = RunState(instance, settings, start=None, progress=None)
    with open_workers(run, workers, None) as pool:
        context = Context(instance, problem_of(instance), pool)
        context.offer(start or context.problem.start(context))
        yield context


def test_crossover_joins_the_good_halves_of_two_plans(monkeypatch):
    """Each plan serves one of two towns well. Regions get one iteration, so only SREX helps."""
    monkeypatch.setattr(reheating, "SWEEPS", 0)
    town = np.random.default_rng(0).uniform(100, 200, (60, 2))
    one = vrtg.Instance.from_coordinates([(0, 0), *town], [0] + [1] * 60, capacity=20)
    both = vrtg.Instance.from_coordinates([(0, 0), *town, *-town], [0] + [1] * 120, capacity=20)
    good = vrtg.solve(one, iterations=20_000, bound=False)
    bad = np.arange(1, 61).reshape(3, 20).tolist()
    chains, problem = [], problem_of(both)
    for east, west in (good.routes, bad), (bad[::-1], good.routes):
        routes = from_plan(both, east + [[node + 60 for node in route] for route in west], None)
        rank = problem.rank(routes)._replace(routes=len(chains))  # Equal ranks count as one plan.
        chains.append(Chain(routes, np.full((121, 1), math.log(10)), best=routes, rank=rank))

    with searching(both, chains[0].best, iterations=40) as context:
        assert context.run.cost > 3 * good.cost
        reheating.reheat(context, chains)
    assert context.run.cost <= 2 * good.cost * 1.01


def test_a_chain_goes_on_from_where_its_last_job_ended(monkeypatch):
    """With its routes and with their multipliers, however many chains and rounds there are."""
    rounds, finish = [], Context.finish

    def noting(context, jobs):
        jobs = list(jobs)
        rounds.append((jobs, finish(context, jobs)))
        return list(rounds[-1][1])

    monkeypatch.setattr(Context, "finish", noting)
    instance = vrtg.generate.uniform(60, seed=1)
    start = from_plan(instance, [[customer] for customer in range(1, 61)], None)
    with searching(instance, start, iterations=20_000) as context:
        context.problem.job_seconds = 3000 / context.pace
        cool(context, context.problem.start(context), 1, chains=2)
    assert len(rounds) > 1
    for (_, outcomes), (jobs, _) in pairwise(rounds):
        for outcome, job in zip(outcomes, jobs, strict=True):
            assert job.subproblem.visits.tolist() == joined(outcome.routes)[0].tolist()
            assert job.multipliers.tolist() == outcome.multipliers.tolist()


def first_jobs(instance, monkeypatch, *, iterations, workers=1, chains=1):
    """Those of a cooling's first round. None is run."""
    jobs = []
    with searching(instance, None, iterations, workers) as context:
        monkeypatch.setattr(context, "finish", lambda given: jobs.extend(given) or [])
        monkeypatch.setattr(context.run, "proceed", lambda spent=0: not jobs)
        cool(context, context.best, 1, chains)
    return jobs


def test_every_other_chain_does_without_the_local_search(monkeypatch):
    jobs = first_jobs(vrtg.generate.uniform(60), monkeypatch, iterations=10**6, chains=3)
    assert [job.interval.cooling.local_search > 0 for job in jobs] == [True, False, True]


@pytest.mark.parametrize(
    ("stops", "workers", "chains", "groups"),
    [(600, 2, 1, 2), (600, 4, 1, 2), (600, 3, 1, 1), (600, 2, 2, 1), (300, 2, 1, 1)],
)
def test_spare_workers_share_a_general_chain(stops, workers, chains, groups, monkeypatch):
    instance = FAMILIES["windows"](stops)
    jobs = first_jobs(instance, monkeypatch, iterations=10_000, workers=workers, chains=chains)
    assert len(jobs) == workers
    assert sum(job.subproblem.tables.stops for job in jobs) * groups == stops * workers
