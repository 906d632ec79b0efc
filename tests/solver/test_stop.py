import pickle
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pytest

import vrtg
from vrtg.sample import sample_instance
from vrtg.search.cvrp.workspace import CvrpWorkspace

ENDLESS = 10**12
CVRP = vrtg.generate.uniform(60)


def stopping(stop):
    """A callback for `progress` that sets `stop` once the run is under way."""
    return lambda state: stop.set() if state.share > 0 and state.cost < float("inf") else None


def already_set():
    stop = threading.Event()
    stop.set()
    return stop


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("limit", [{"iterations": ENDLESS}, {"time_limit": 1000}])
def test_a_stopped_run_keeps_its_plan(limit, workers):
    stop = threading.Event()
    result = vrtg.solve(CVRP, stop=stop, progress=stopping(stop), workers=workers, **limit)
    assert result.stopped == "interrupted"
    assert result.history[-1].cost == result.cost
    assert vrtg.check(CVRP, result).cost == result.cost


def test_a_job_ends_after_the_call_of_the_kernel_that_is_under_way(monkeypatch):
    stop, calls, anneal = threading.Event(), [], CvrpWorkspace.anneal

    def watched(space, iterations, params):
        calls.append(iterations)
        stop.set()
        anneal(space, iterations, params)

    vrtg.Search().warm_up(CVRP)
    monkeypatch.setattr(vrtg.Search, "warm_up", lambda *_: None)
    monkeypatch.setattr(CvrpWorkspace, "anneal", watched)
    vrtg.solve(CVRP, iterations=ENDLESS, bound=False, stop=stop)
    assert sum(calls[1:]) < calls[0]  # A few more iterations repair overloaded routes.


def test_an_event_that_is_never_set_changes_nothing():
    options = {"iterations": 20_000, "bound": False}
    assert vrtg.solve(CVRP, stop=threading.Event(), **options) == vrtg.solve(CVRP, **options)


@pytest.mark.parametrize("instance", [CVRP, sample_instance(20)], ids=["cvrp", "general"])
def test_an_event_that_is_set_at_the_start_gives_the_first_plan(instance):
    result = vrtg.solve(instance, iterations=ENDLESS, allow_unserved=True, stop=already_set())
    assert result.stopped == "interrupted"
    assert result.routes


def test_without_a_plan_the_error_names_the_stop():
    points = [(node, node % 3) for node in range(11)]
    tight = vrtg.Instance.from_coordinates(points, [0, *[3] * 8, 2, 2], 7, max_vehicles=4)
    with pytest.raises(vrtg.NoPlanFoundError, match="stopped before it had a plan"):
        vrtg.solve(tight, stop=already_set())


@pytest.mark.parametrize("plan", [None, [[customer] for customer in CVRP.ids[1:]]])
def test_bound_stops_too(plan):
    rated = vrtg.bound(CVRP, plan=plan, time_limit=1000, stop=already_set())
    assert rated.stopped == "interrupted"
    assert 0 < rated.lower_bound < rated.cost


@pytest.mark.parametrize("threads", [False, True])
def test_a_batch_keeps_the_plan_of_the_run_under_way_and_begins_no_other(threads):
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        options = {"executor": pool if threads else None, "progress": stopping(stop)}
        first, second = vrtg.solve_many([CVRP] * 2, stop=stop, iterations=ENDLESS, **options)
    assert first.stopped == "interrupted"
    assert isinstance(second, vrtg.NoPlanFoundError)


def test_a_batch_does_not_wait_for_processes_that_cannot_see_the_event():
    stop, futures = threading.Event(), []

    class Elsewhere(Executor):
        def submit(self, *call):
            pickle.dumps(call)
            stop.set()
            futures.append(Future())
            return futures[-1]

    [outcome] = vrtg.solve_many([CVRP], executor=Elsewhere(), stop=stop)
    assert isinstance(outcome, vrtg.NoPlanFoundError)
    assert futures[0].cancelled()


@pytest.mark.parametrize("stop", [True, threading.Event, lambda: True])
def test_stop_must_be_an_event(stop):
    for run, given in (vrtg.solve, CVRP), (vrtg.bound, CVRP), (vrtg.solve_many, [CVRP]):
        with pytest.raises(vrtg.InputError, match="stop must be an event"):
            run(given, stop=stop)
