"""What a run offers an improver of the user's own."""

import math

import pytest

import vrtg
from vrtg.solver.state import RunState

INSTANCE = vrtg.generate.uniform(40, seed=1)


def solve_with(improve, instance=INSTANCE, **options):
    improver = type("Mine", (), {"improve": staticmethod(improve)})()
    return vrtg.solve(instance, improver=improver, **{"bound": False} | options)


def test_costs_ids_and_whether_an_offer_is_kept():
    names = [f"stop {node}" for node in range(41)]
    named = vrtg.Instance.from_coordinates(
        INSTANCE.coordinates, INSTANCE.demands, INSTANCE.capacity, ids=names
    )
    better = vrtg.solve(named, iterations=5_000, bound=False)

    def improve(_, run):
        first = run.routes
        assert sum(map(run.route_cost, first)) == pytest.approx(run.cost)
        assert run.offer(first) is False
        assert run.offer(run.to_nodes(better.routes)) is True
        assert run.offer(first) is False
        assert (run.cost, run.to_ids(run.routes)) == (better.cost, better.routes)
        assert run.route_cost([]) == 0

    assert solve_with(improve, named).routes == better.routes


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda run: run.route_cost([0]), "node 0, which is no customer"),
        (lambda run: run.route_cost(["mill"]), "list of nodes"),
        (lambda run: run.to_ids([[-1]]), "node -1, which is no customer"),
        (lambda run: run.to_nodes([["mill"]]), "'mill', which is no customer"),
        (lambda run: run.part(0), "share must be"),
        (lambda run: run.part(50), "share must be at most 1"),
    ],
)
def test_a_misuse_is_named(misuse, message):
    with pytest.raises(vrtg.VrtgError, match=message):
        solve_with(lambda _, run: misuse(run))


def test_our_search_can_be_called():
    called = solve_with(vrtg.Search().improve, iterations=5_000)
    assert called == vrtg.solve(INSTANCE, iterations=5_000, bound=False)


def test_a_part_spends_its_share_and_leaves_the_rest():
    def improve(instance, run):
        before, part = run.cost, run.part(0.5).part(0.5)
        assert (part.iterations_left, part.seconds_left) == (5_000, math.inf)
        assert len({run.seed, part.seed, run.part(1).seed}) == 3
        vrtg.Search().improve(instance, part)
        assert part.cost == run.cost < before
        assert run.iterations_left == pytest.approx(15_000, abs=10)
        assert not part.proceed()
        while run.proceed():
            vrtg.Search().improve(instance, run.part(0.5))

    assert solve_with(improve, iterations=20_000).stopped == "done"


def test_a_part_has_its_share_of_the_seconds():
    def improve(_, run):
        assert run.part(0.25).seconds_left == pytest.approx(250_000, rel=0.01)
        assert not run.part(1e-30).proceed()

    assert solve_with(improve, time_limit=1e6).stopped == "done"


@pytest.mark.parametrize(("search", "calls"), [(True, ["warm_up", "clock"]), (False, ["clock"])])
def test_an_improver_warms_up_before_the_clock_starts(search, calls, monkeypatch):
    seen = []

    class Cold:
        def warm_up(self, instance):
            seen.append("warm_up")

        def improve(self, instance, run):
            pass

    def clocked(*arguments, **options):
        seen.append("clock")
        return RunState(*arguments, **options)

    monkeypatch.setattr("vrtg.solver.stages.RunState", clocked)
    vrtg.solve(INSTANCE, improver=Cold(), search=search, bound=False)
    assert seen == calls
