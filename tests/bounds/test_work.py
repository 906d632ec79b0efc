from types import SimpleNamespace

import pytest

from vrtg.bounds import work
from vrtg.bounds.work import Meter


def test_without_a_deadline_only_counted_work_matters():
    meter = Meter(10, None)
    meter.count(4e9)
    assert (meter.used, meter.left) == (4, 6)


def test_the_pace_is_measured_from_when_the_work_begins(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(work, "time", clock)
    meter = Meter(10, deadline=110)
    clock.now = 102
    meter.begin()
    assert meter.left == pytest.approx(8)
    meter.count(2e9)
    clock.now = 106
    assert meter.left == pytest.approx(2, rel=0.1)
    clock.now = 111
    assert meter.left == 0
