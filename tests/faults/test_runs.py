"""Runs that are short of time or memory, or whose figures are extreme."""

import time
from pathlib import Path

import pytest

from tests.roads.maps import town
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
