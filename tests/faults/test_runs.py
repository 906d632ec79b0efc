"""Runs that are short of time or memory, or whose figures are extreme."""

import gc
import sys
import threading
import time
import tracemalloc
import weakref
from pathlib import Path

import pytest

import vrtg
from tests.roads.maps import town
from vrtg.bounds.prices import pricing, room
from vrtg.checker.verify import proved_bound
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs
from vrtg.io.options import ProblemOptions
from vrtg.model import clock, compiled, kernel_cache
from vrtg.roads.osm import measure

FILES = Path(__file__).parent / "runs"
HOUR = 3600


@pytest.fixture
def taking_an_hour(monkeypatch):
    """Makes a function put the clock on by an hour."""
    monotonic, calls = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + HOUR * len(calls))

    def slow_down(owner, name, function=None):
        function = function or getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or function(*given))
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
    calls = taking_an_hour(kernel_cache.KernelCache, "save_overload", lambda *_: None)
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
    monkeypatch.setattr(room, table, 1)
    grown = vrtg.solve(instance, iterations=10_000)
    assert grown.certificate.leaves()
    assert grown.lower_bound == pytest.approx(roomy.lower_bound, rel=tolerance)
    assert grown.lower_bound <= proved_bound(instance, grown.certificate)


@pytest.mark.parametrize("settings", [{"iterations": 5000}, {"time_limit": 0.3}])
@pytest.mark.parametrize(
    ("owner", "name", "error"),
    [(pricing, "LabelRoom", MemoryError), (threading.Thread, "start", RuntimeError)],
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
    assert result.cost < first.cost
    assert result.lower_bound == first.lower_bound
