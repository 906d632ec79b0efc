"""The search reaches known costs in counted iterations, and joins the best parts of two plans."""

import math
from contextlib import contextmanager
from itertools import pairwise, product

import numpy as np
import pytest

import vrtg
from vrtg.search.cvrp.problem import CvrpProblem
from vrtg.search.jobs.workers import open_workers
from vrtg.search.phases import reheating
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import Chain, cool
from vrtg.search.routes import from_plan, joined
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
def searching(instance, start, iterations):
    """The context of a search with so many `iterations`, whose best plan is `start`."""
    settings = Settings.checked(instance.num_customers, time_limit=None, iterations=iterations)
    run = RunState(instance, settings, start=None, progress=None)
    with open_workers(run, 1, None) as workers:
        context = Context(instance, CvrpProblem(instance), workers)
        context.offer(start)
        yield context


def test_crossover_joins_the_good_halves_of_two_plans(monkeypatch):
    """Each plan serves one of two towns well. Regions get one iteration, so only SREX helps."""
    monkeypatch.setattr(reheating, "SWEEPS", 0)
    town = np.random.default_rng(0).uniform(100, 200, (60, 2))
    one = vrtg.Instance.from_coordinates([(0, 0), *town], [0] + [1] * 60, capacity=20)
    both = vrtg.Instance.from_coordinates([(0, 0), *town, *-town], [0] + [1] * 120, capacity=20)
    good = vrtg.solve(one, iterations=20_000, bound=False)
    bad = np.arange(1, 61).reshape(3, 20).tolist()
    chains, problem = [], CvrpProblem(both)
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
