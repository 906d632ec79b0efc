"""Runs on a real Dask cluster of two processes, which these tests start on loopback."""

import os
import signal
from concurrent.futures import Executor
from dataclasses import replace

import pytest

import vrtg
from vrtg.sample import sample_instance
from vrtg.search.jobs.job import run_job
from vrtg.solver.batch import _attempt
from vrtg.solver.warm import warm_up

distributed = pytest.importorskip("distributed")

BATCH = {"iterations": 3_000, "seed": 5}
GROUPS = {"iterations": 60_000, "seed": 5, "workers": 2, "bound": False}


@pytest.fixture(scope="module")
def client():
    warm_up()  # Fills the cache, so that the workers need not compile.
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def batch():
    return [vrtg.generate.uniform(20 + seed, seed=seed) for seed in range(5)]


@pytest.fixture(scope="module")
def large():
    return vrtg.generate.uniform(3_000, seed=1)


@pytest.fixture(scope="module")
def on_threads(large):
    return vrtg.solve(large, **GROUPS)


class Counting(Executor):
    """Passes calls on, and counts the jobs and runs among them."""

    def __init__(self, client):
        self.executor, self.calls = client.get_executor(), 0

    def submit(self, function, /, *arguments):
        self.calls += function is run_job or function is _attempt
        return self.executor.submit(function, *arguments)


class Fatal(Counting):
    """The worker that first takes the third call is killed with that call in hand."""

    def __init__(self, client, folder):
        super().__init__(client)
        self.victim = folder / "victim"

    def submit(self, function, /, *arguments):
        victim = self.victim

        def die_once(*arguments):
            if not victim.exists():
                victim.write_text(str(os.getpid()))
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
            return function(*arguments)

        if self.calls == 2:
            self.calls += 1
            return super().submit(die_once, *arguments)
        return super().submit(function, *arguments)

    def has_killed_a_worker_of(self, client):
        client.wait_for_workers(2, timeout=60)
        return int(self.victim.read_text()) not in client.run(os.getpid).values()


def test_every_worker_is_warm_before_the_first_job(client, batch):
    def warm():
        from vrtg.search.cvrp.problem import warm_up

        return warm_up.cache_info().currsize > 0

    seen = []
    vrtg.solve(
        batch[0],
        executor=client.get_executor(),
        iterations=0,
        progress=lambda _: seen.extend(client.run(warm).values()),
    )
    assert seen[:2] == [True, True]


def test_a_seeded_batch_is_the_same_as_locally(client, batch):
    ended = {}
    results = vrtg.solve_many(
        batch, executor=client.get_executor(), on_result=ended.__setitem__, **BATCH
    )
    assert results == [vrtg.solve(instance, **BATCH) for instance in batch]
    assert ended == dict(enumerate(results))


def test_bad_instances_do_not_cost_the_others(client, batch):
    mixed = [batch[0], replace(batch[1], max_vehicles=1), "no instance", batch[2]]
    first, infeasible, wrong, last = vrtg.solve_many(mixed, executor=client.get_executor(), **BATCH)
    assert isinstance(infeasible, vrtg.InfeasibleError)
    assert isinstance(wrong, vrtg.InputError)
    assert [first, last] == vrtg.solve_many([batch[0], batch[2]], **BATCH)


def test_groups_give_the_same_routes_as_on_threads(client, large, on_threads):
    executor = Counting(client)
    assert vrtg.solve(large, executor=executor, **GROUPS).routes == on_threads.routes
    assert executor.calls > GROUPS["workers"]
    assert on_threads.cost < vrtg.solve(large, search=False).cost


def test_a_general_problem_gives_the_same_plan_as_on_threads(client):
    general, executor = sample_instance(60, seed=1), Counting(client)
    options = {"iterations": 600, "workers": 2, "allow_unserved": True}
    on_threads = vrtg.solve(general, **options)
    assert vrtg.solve(general, executor=executor, **options).schedule == on_threads.schedule
    assert executor.calls >= options["workers"]
    assert vrtg.solve_many([general], executor=executor, **options) == [on_threads]


def test_a_batch_survives_a_killed_worker(client, batch, tmp_path):
    executor = Fatal(client, tmp_path)
    assert vrtg.solve_many(batch, executor=executor, **BATCH) == vrtg.solve_many(batch, **BATCH)
    assert executor.has_killed_a_worker_of(client)


def test_groups_survive_a_killed_worker(client, large, on_threads, tmp_path):
    executor = Fatal(client, tmp_path)
    assert vrtg.solve(large, executor=executor, **GROUPS).routes == on_threads.routes
    assert executor.has_killed_a_worker_of(client)
