"""Runs that are short of time or memory, or whose figures are extreme."""

import gc
import itertools
import math
import random
import sys
import threading
import time
import tracemalloc
import weakref
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.roads.maps import town
from vrtg import Break, Depot, Instance, Stop, Vehicle
from vrtg._jit import cache, clock, compiled
from vrtg.algorithms import scheduler as timing
from vrtg.certificates.verify import proved_bound
from vrtg.cli import main
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.options import ProblemOptions
from vrtg.lower_bound.column_generation import pricing
from vrtg.lower_bound.prover import Prover
from vrtg.roads.osm import measure
from vrtg.search.general import problem
from vrtg.search.general.terms.break_sets import MOST_SETS, break_sets
from vrtg.search.general.workspace import GeneralWorkspace

FILES = Path(__file__).parent / "runs"
HOUR = 3600
pytestmark = pytest.mark.usefixtures("no_exhaustive_search")


@pytest.fixture
def taking_an_hour(monkeypatch):
    """Makes a function put the clock on by an hour."""
    monotonic, calls = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + HOUR * len(calls))

    def slow_down(owner, name, function=None):
        function = function or getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *values: calls.append(name) or function(*values))
        return calls

    return slow_down


@pytest.mark.parametrize(("slow", "hours"), [("road_graph", 0), ("Snapper", 1)])
def test_reading_counts_but_for_preparing_roads(taking_an_hour, tmp_path, monkeypatch, slow, hours):
    monkeypatch.setenv("VRTG_CACHE_DIR", str(tmp_path))
    streets, stops = town(), tmp_path / "stops.csv"
    rows = "depot,{},{},0\nshop,{},{},1\n".format(*streets.points["1"], *streets.points["5"])
    stops.write_text(f"id,lon,lat,demand\n{rows}")
    options = ProblemOptions(capacity=1, roads=str(streets.write(tmp_path / "map.osm")))
    calls = taking_an_hour(measure, slow)
    assert Job.read(str(stops), options, Outputs([], [])).reading_seconds // HOUR == hours
    assert calls == [slow]


def test_compiling_is_off_the_clock(taking_an_hour):
    calls = taking_an_hour(cache.KernelCache, "write", lambda *_: None)
    began = clock.counted_seconds()
    assert compiled.kernel(lambda number: number + 1)(1) == 2
    assert calls
    assert clock.counted_seconds() - began < HOUR


def test_importing_a_reader_is_off_the_clock(taking_an_hour, tmp_path, monkeypatch):
    calls = taking_an_hour(time, "process_time")
    (tmp_path / "slow_reader.py").write_text("import time\ntime.process_time()")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(Outputs, "check_fit", lambda *_: __import__("slow_reader"))
    job = Job.read(str(FILES / "two-breaks.json"), ProblemOptions(), Outputs([], []))
    del sys.modules["slow_reader"]
    assert calls
    assert job.reading_seconds < HOUR


def test_the_tables_of_a_small_bound_are_small():
    vrtg.solve(vrtg.generate.uniform(20), iterations=500)
    tracemalloc.start()
    try:
        result = vrtg.solve(vrtg.generate.uniform(60), iterations=5000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.certificate.prices
    assert peak < 30e6


@pytest.mark.parametrize(
    ("customers", "settings"),
    [(60, {"iterations": 5000}), (20, {"iterations": 200_000}), (400, {"time_limit": 0.1})],
)
def test_a_run_leaves_nothing_to_the_cycle_collector(customers, settings):
    instance = vrtg.generate.uniform(customers, seed=1)
    vrtg.solve(instance, iterations=1)  # Compiling leaves cycles, which hold its callers' frames.
    instance = vrtg.generate.uniform(customers, seed=1)
    distances = weakref.ref(instance.distances)
    gc.disable()
    try:
        vrtg.solve(instance, **settings)
        del instance
        assert distances() is None
    finally:
        gc.enable()


@pytest.mark.parametrize(("table", "tolerance"), [("FIRST_LABELS", 0), ("FIRST_WIDTH", 0.01)])
def test_tables_that_are_full_grow(monkeypatch, table, tolerance):
    instance = vrtg.generate.uniform(40)
    roomy = vrtg.solve(instance, iterations=10_000)
    monkeypatch.setattr(pricing, table, 1)
    grown = vrtg.solve(instance, iterations=10_000)
    assert grown.certificate.leaves()
    assert grown.lower_bound == pytest.approx(roomy.lower_bound, rel=tolerance)
    assert grown.lower_bound <= proved_bound(instance, grown.certificate)


class Idle:
    def improve(self, instance, run):
        run.proceed()


@pytest.mark.parametrize(
    "settings", [{"iterations": 5000}, {"time_limit": 600, "improver": Idle()}]
)
@pytest.mark.parametrize(
    ("owner", "name", "error"),
    [(pricing, "LabelTables", MemoryError), (threading.Thread, "start", RuntimeError)],
)
def test_a_prover_without_memory_costs_only_the_bound(monkeypatch, settings, owner, name, error):
    def refuse(*_):
        raise error

    instance = vrtg.generate.uniform(60)
    vrtg.solve(instance, iterations=1)
    monkeypatch.setattr(owner, name, refuse)
    with pytest.warns(RuntimeWarning, match="the lower bound ran out of memory"):
        result = vrtg.solve(instance, **settings)
    first = vrtg.solve(instance, search=False)
    assert (result.cost < first.cost) == ("iterations" in settings)
    assert result.lower_bound == first.lower_bound


def room_for_two(prize):
    stops = [Stop(k, (150, 49 + k), demand=1, prize=prize) for k in (1, 2, 3)]
    return Instance.build(stops, [Depot(0, (50, 50))], [Vehicle("v", count=2, capacity=1)])


@pytest.mark.parametrize("prize", [1e4, 1e6, 1e9, 1e12, 1e15])
def test_huge_prizes_get_the_plan_that_fits_and_a_bound_near_it(prize):
    general = room_for_two(prize)
    result = vrtg.solve(general)
    assert len(result.unserved) == 1
    assert 0.999 * result.cost < result.lower_bound <= proved_bound(general, result.certificate)
    assert result.lower_bound <= prize + 200 + 2 * math.hypot(100, 1)


def test_huge_prizes_do_not_hide_the_length_of_the_routes():
    def solved(prize):
        draw = random.Random(1).randint
        stops = [Stop(k, (draw(0, 99), draw(0, 99)), demand=3) for k in range(1, 19)]
        stops += [Stop(k, (draw(0, 99), draw(0, 99)), demand=5, prize=prize) for k in (19, 20, 21)]
        general = Instance.build(stops, [Depot(0, (50, 50))], [Vehicle("v", count=3, capacity=20)])
        result = vrtg.solve(general, iterations=20_000, bound=False)
        return len(result.unserved), sum(route.cost for route in result.schedule)

    assert solved(1e14) == pytest.approx(solved(1e3), rel=1e-3)


def test_a_vehicle_with_a_huge_fixed_cost_drives_if_it_must():
    stops = [Stop(k, (k, 9), demand=1) for k in range(1, 6)]
    fleet = [Vehicle("own", count=1, capacity=4), Vehicle("hired", capacity=4, fixed_cost=1e14)]
    general = Instance.build(stops, [Depot(0, (0, 0))], fleet)
    assert vrtg.solve(general, iterations=2_000, bound=False).cost == pytest.approx(1e14)


def test_prices_start_anew_once_a_huge_prize_is_won():
    stops = [Stop(k, (k % 4 * 9, k // 4 * 9), demand=1, prize=1e12) for k in range(1, 13)]
    general = Instance.build(stops, [Depot(0, (99, 0))], [Vehicle("v", capacity=3)])
    best, prover = (
        vrtg.solve(general, iterations=2_000, bound=False),
        Prover(general, nominal_seconds=0.1),
    )
    prover.advance(0.2, EvaluatedPlan.of(general, []), lambda: False)
    prover.advance(1, EvaluatedPlan.of(general, best), lambda: False)
    assert 0.95 * best.cost < prover.best.value <= best.cost


def windows(latest, widest):
    return st.tuples(st.integers(0, latest), st.integers(0, widest)).map(lambda w: (w[0], sum(w)))


STEPS = st.builds(
    timing.Step, st.integers(0, 9), st.lists(windows(60, 200), min_size=1, max_size=2), st.just(5)
)
BREAKS = st.lists(st.builds(Break, st.integers(1, 9), windows(60, 50)), min_size=4, max_size=6)


@given(st.lists(STEPS, min_size=2, max_size=6), BREAKS)
def test_the_evaluation_loses_no_schedule_by_its_quick_pass(steps, breaks):
    def outcome():
        times = timing.best_times(steps, breaks, 0, float)
        return times if isinstance(times, timing.Late) else (times.duration, times.events[0].start)

    quick = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timing, "_FEW_BREAKS", 8)
        assert quick == outcome()


def test_eight_breaks_cost_the_evaluation_few_comparisons(monkeypatch):
    general, beats, calls = (
        vrtg.read(FILES / "eight-breaks.json"),
        timing._Label.beats,
        itertools.count(),
    )
    plan = vrtg.solve(general, iterations=50, bound=False)

    def counted(*labels):
        assert next(calls) < 100_000
        return beats(*labels)

    monkeypatch.setattr(timing._Label, "beats", counted)
    assert EvaluatedPlan.of(general, plan).cost == plan.cost
    assert next(calls)


@given(st.lists(st.tuples(windows(60, 90), st.integers(1, 20)), min_size=5, max_size=8))
def test_the_search_tries_few_sets_of_breaks_and_a_feasible_order_among_them(drawn):
    sets = break_sets(np.array([[(*window, length)] for window, length in drawn], float), None)
    if sets[0]["over"] > sets[0]["others_due"]:
        return  # No order is feasible, and the vehicle stays at home.
    assert (sets["over"] < math.inf).sum() <= MOST_SETS
    over = {0: 0}
    for taken, (bit, ((opens, closes), length)) in itertools.product(
        range(len(sets)), enumerate(drawn)
    ):
        more = taken | 1 << bit
        if more != taken and over.get(taken, math.inf) <= closes and sets[more]["over"] < math.inf:
            over[more] = min(over.get(more, math.inf), max(over[taken], opens) + length)
    assert len(sets) - 1 in over


def test_eight_breaks_that_must_all_lie_on_the_route():
    breaks = [Break(3 + k, (60 + 5 * k, 160 + 5 * k)) for k in range(8)]
    stops = [Stop(k, (k, k % 3), service=9, windows=[(25 * k, 25 * k + 25)]) for k in range(1, 11)]
    van = Vehicle("v", count=1, time_cost=1, breaks=breaks)
    general = Instance.build(stops, [Depot(0, (0, 0))], [van])
    (route,) = vrtg.solve(general, iterations=100, bound=False).schedule
    assert sum(visit.kind == "break" for visit in route.visits) == 8


def test_breaks_that_fit_around_the_routes_need_no_labels(monkeypatch):
    spaces, begin = [], GeneralWorkspace.__init__

    def watched(space, *values):
        begin(space, *values)
        space.state.terms.labels["breaks"] = -1
        spaces.append(space)

    monkeypatch.setattr(GeneralWorkspace, "__init__", watched)
    stops = [Stop(k, (k, k % 3), service=9) for k in range(1, 11)]
    van = Vehicle("v", time_cost=1, breaks=[Break(3, (30, 37)), Break(3, (29, 40))])
    vrtg.solve(Instance.build(stops, [Depot(0, (0, 0))], [van]), iterations=200, bound=False)
    assert (spaces[-1].state.terms.labels["breaks"] == -1).all()


def test_two_breaks_need_one_label_a_set_where_time_is_free(monkeypatch):
    general, anneal = vrtg.read(FILES / "two-breaks.json"), GeneralWorkspace.anneal

    def watched(space, *values):
        space.state.terms.labels["breaks"] = -1
        anneal(space, *values)
        assert (space.state.terms.labels["breaks"][:, 4:-1] == -1).all()

    monkeypatch.setattr(GeneralWorkspace, "anneal", watched)
    assert vrtg.solve(general, iterations=500, bound=False).cost < 200


def test_a_timed_job_begins_with_few_iterations(monkeypatch):
    anneal, counts = GeneralWorkspace.anneal, []
    monkeypatch.setattr(GeneralWorkspace, "anneal", lambda *v: counts.append(v[1]) or anneal(*v))
    vrtg.solve(vrtg.read(FILES / "two-breaks.json"), time_limit=0.3, bound=False)
    assert next((count for count in counts if count > 1), 1) <= 25


def test_a_large_first_plan_is_made_district_by_district(monkeypatch):
    draw = random.Random(1).randint
    stops = [
        Stop(k, (draw(0, 60), draw(0, 60)), demand=5, service=5, windows=[(t, t + 120)])
        for k, t in enumerate((draw(540, 840) for _ in range(1600)), start=1)
    ]
    general = Instance.build(
        stops, [Depot(0, (30, 30))], [Vehicle("v", capacity=60, fixed_cost=40)]
    )
    by_districts = vrtg.solve(general, iterations=0, bound=False)
    monkeypatch.setattr(problem, "MOST_AT_ONCE", math.inf)
    assert by_districts.cost < 0.85 * vrtg.solve(general, iterations=0, bound=False).cost


@pytest.mark.parametrize(
    ("limit", "is_short"), [("--time 0.000001", True), ("--iterations 1", False)]
)
def test_too_short_a_limit_is_said(capsys, limit, is_short):
    assert main(["solve", str(FILES / "two-breaks.json"), "--no-bound", *limit.split()]) == 0
    assert ("is too short for two-breaks" in capsys.readouterr().err) == is_short
