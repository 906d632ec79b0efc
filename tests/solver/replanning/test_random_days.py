"""Random days, replanned twice at random times, against brute force."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.solver.replanning.days import assert_keeps_the_past, changing_day, event, least_costs
from vrtg.io.plans.document import from_json, to_document, to_json


@pytest.mark.filterwarnings("ignore:.*has missed the break")
def test_the_past_stays_and_the_bound_is_true(outcomes):
    @settings(max_examples=40)
    @given(st.integers(0, 2**32), st.integers(2, 3))
    def replanned_twice(seed, stops):
        plan, today, draw = changing_day(seed, stops) or (None, None, None)
        for _ in range(2):
            if plan is None or not plan.routes:
                return
            arguments, states = event(draw, plan), []
            try:
                result = vrtg.replan(today, plan, **arguments, progress=states.append)
            except (vrtg.InfeasibleError, vrtg.InputError) as error:
                if not re.search("no feasible plan|visit stays|solve it anew", str(error)):
                    raise
                outcomes["refused"] += 1
                return
            stored = from_json(to_json(to_document(result)))
            verdict = vrtg.check(today, stored)
            assert (verdict.cost, verdict.optimal) == (pytest.approx(result.cost), result.optimal)
            if result.now:
                assert_keeps_the_past(plan, result, result.now)
                costs = least_costs(result.instance, result._past)
                least = min(cost for missing, cost in costs.items() if missing <= result.missing)
                assert result.lower_bound <= verdict.lower_bound <= least <= result.cost + 1e-9
                # So the past costs the same before the search and after it.
                assert states[-1].cost == pytest.approx(result.cost)
                outcomes["accepted"] += 1
            plan = result

    replanned_twice()
