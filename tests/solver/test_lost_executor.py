"""An executor or a Dask cluster that fails costs no plan. The clusters listen on loopback."""

import re
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial

import pytest

import vrtg
from vrtg.cli import main
from vrtg.search.jobs import dask

INSTANCE = vrtg.generate.uniform(30, seed=1)
BATCH = [vrtg.generate.uniform(20, seed=seed) for seed in range(6)]
OPTIONS = {"iterations": 40_000, "bound": False}


class Failing(Executor):
    """Does three calls, and then fails in the given way."""

    def __init__(self, way):
        self.way, self.calls = way, 0

    def submit(self, function, /, *arguments):
        self.calls, future = self.calls + 1, Future()
        if self.calls <= 3:
            future.set_result(function(*arguments))
        elif self.way == "refuses":
            raise RuntimeError("closed")
        elif self.way == "cancels":
            future.cancel()
        else:
            future.set_exception(OSError("gone"))
        return future


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("way", ["refuses", "cancels", "raises"])
def test_a_search_goes_on_to_the_same_plan(way, workers):
    with pytest.warns(RuntimeWarning, match="carrying on locally") as warned:
        result = vrtg.solve(INSTANCE, executor=Failing(way), workers=workers, **OPTIONS)
    assert len(warned) == 1
    assert result == vrtg.solve(INSTANCE, workers=workers, **OPTIONS)


@pytest.mark.parametrize("way", ["refuses", "cancels"])
def test_a_batch_goes_on_and_ends_each_run_once(way):
    ended = []
    with pytest.warns(RuntimeWarning, match="carrying on locally"):
        results = vrtg.solve_many(
            BATCH, executor=Failing(way), on_result=lambda index, _: ended.append(index), **OPTIONS
        )
    assert results == vrtg.solve_many(BATCH, **OPTIONS)
    assert ended == list(range(6))


@contextmanager
def cluster_of(workers):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address = cluster.scheduler_address
        with distributed.Client(address, timeout=2, set_as_default=False) as client:
            yield cluster, client.get_executor()


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_cluster_is_lost_on_the_way(lost, batch, monkeypatch):
    with cluster_of(1) as (cluster, executor):
        calls = []

        def lose(*_):
            if not calls:
                calls.append(lost)
                if lost == "workers":
                    monkeypatch.setattr(dask, "TIMEOUT", 0.5)
                    cluster.sync(cluster.workers[0].close)
                else:
                    cluster.close()

        run = partial(vrtg.solve_many, BATCH) if batch else partial(vrtg.solve, INSTANCE)
        hook = {"on_result" if batch else "progress": lose}
        with pytest.warns(RuntimeWarning, match="carrying on locally"):
            assert run(executor=executor, **hook, **OPTIONS) == run(**OPTIONS)


@pytest.mark.parametrize(
    ("workers", "message"), [(0, "has no workers"), (1, "the scheduler .* lacks this version")]
)
def test_a_cluster_that_cannot_work_is_named(workers, message, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(dask, "TIMEOUT", 10 if workers else 0.5)
    monkeypatch.setattr(dask, "_NEEDED", "vrtg.not_installed:__name__")
    (file := tmp_path / "stops.csv").write_text("id,x,y,demand\ndepot,0,0,0\nmill,30,40,1\n")
    with cluster_of(workers) as (cluster, executor):
        with pytest.warns(RuntimeWarning, match=message):
            assert vrtg.solve(INSTANCE, executor=executor, **OPTIONS).routes
        with pytest.warns(RuntimeWarning, match=message):
            assert vrtg.solve_many(BATCH[:1], executor=executor, **OPTIONS)[0].routes
        flags = ["--capacity", "1", "--scheduler", cluster.scheduler_address]
        assert main(["solve", str(file), *flags]) == 2
    assert re.search(f"vrtg: error: .*{message}", capsys.readouterr().err)
