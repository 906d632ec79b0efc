from types import SimpleNamespace

import pytest

from vrtg.lower_bound import budget as budget_module
from vrtg.lower_bound.budget import BoundBudget


def test_without_a_deadline_only_counted_work_matters():
    budget = BoundBudget(10, deadline=None)
    budget.count(4e9)
    assert (budget.used, budget.left) == (4, 6)


def test_the_pace_is_measured_from_when_the_work_begins(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(budget_module, "time", clock)
    budget = BoundBudget(10, deadline=110)
    clock.now = 102
    budget.begin()
    assert budget.left == pytest.approx(8)
    budget.count(2e9)
    clock.now = 106
    assert budget.left == pytest.approx(2, rel=0.1)
    clock.now = 111
    assert budget.left == 0
