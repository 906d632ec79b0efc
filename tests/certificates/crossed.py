"""One seeded trial of every method under all rules. benchmarks/soundness.py runs many.

A method has a row in `METHODS`, and its planted faults are in `FAULTS`.
"""

import json
import math
from collections import Counter
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple
from unittest.mock import patch

import pytest

from tests import general_brute_force
from tests.certificates import forced, forced_days, forced_routes, forced_work
from tests.general_strategies import ON_REQUEST, random_general
from vrtg import Break, Depot, Instance, Stop, Vehicle
from vrtg.certificates import exhaustive, instant
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import validate
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.model.errors import InvalidPlanError, UnsupportedError
from vrtg.standalone_checker import verdict
from vrtg.standalone_checker.json_problem import read_problem

_RULES = [option for option in ON_REQUEST if option != "data"]
_WORKING_DAY = "costs", "service", "windows", "shifts", "durations", "breaks"
#: Brute force times some routes by a linear program, which is this exact.
_EXACT = 1 + 1e-9


class Case(NamedTuple):
    """A problem, and the best plan of those that leave out no more."""

    instance: Any
    plan: Any
    cost: float


def drawn(random, rules=()):
    """Two to five stops, under old rules and up to five of those that the relaxation drops."""
    while True:
        stops = random.choice([2, 2, 3, 3, 3, 3, 4, 4, 4, 5])
        always = random.sample(_RULES, random.choice([0, 1, 2, 3, 5]) * (stops < 5))
        always += random.sample(_WORKING_DAY, random.choice([0, 3, 6]))
        slow = ["reloads", "breaks"][: max(0, stops - 3)]  # For brute force.
        always = [option for option in (*always, *rules) if option not in slow]
        with suppress(UnsupportedError):
            instance = random_general(random.getrandbits(32), stops, always=always, never=slow)
            if not instance.is_cvrp and (plans := [*general_brute_force.plans(instance).values()]):
                most = random.choice([min(plans), random.choice(plans)])[0]
                fitting = (found for found in plans if found[0] <= most)
                _, cost, routes, types = min(fitting, key=lambda found: found[1])
                return Case(instance, validate(instance, routes, vehicle_types=types), cost)


def with_a_long_wait(random):
    """Narrow windows far apart, and a break that may lie between them. Few problems are so.

    The stops lie on a line, as brute force needs whole times for a break on the road.
    """
    times = [random.randint(10, 30), random.randint(60, 120), random.randint(10, 120)]
    stops = [
        Stop(
            k, (random.randint(-5, 5), 0), service=random.randint(0, 9), windows=[(time, time + 3)]
        )
        for k, time in enumerate(times[: random.choice([2, 3])])
    ]
    lunch = Break(random.randint(5, 20), (40, 50), on_the_road=random.random() < 0.3)
    hours = {"shift": (0, 150), "max_duration": random.choice([None, 90, 130])}
    van = Vehicle("van", fixed_cost=200, time_cost=random.choice([1, 2]), breaks=[lunch], **hours)
    instance = Instance.build(stops, [Depot("yard", (0, 0))], [van])
    if (best := general_brute_force.best_plan(instance)) is None:
        return with_a_long_wait(random)
    return Case(instance, validate(instance, best[2], vehicle_types=best[3]), best[1])


def _orders(case, _):
    return instant.instant_bound(case.instance, missing=case.plan.missing), None


def _exhaustive(case, _):
    with suppress(InvalidPlanError):  # It may give up.
        search = exhaustive.Search(case.instance, case.cost * _EXACT)
        search = exhaustive.Search(case.instance) if case.plan.missing else search
        return exhaustive.finished(search.bound(case.plan.missing)), None
    return None, None


def _prices(case, random):
    return forced.forced_prices(*case, random), forced.with_large_prize(case.instance)


def _work(case, random):
    bound = forced_work.forced_work(case.instance, case.plan.missing, case.cost, random)
    return bound, forced_work.changed_work


def _routes(case, _):
    return forced_routes.forced_routes(case.plan), forced_routes.changed_routes


def _days(case, _):
    return forced_days.proved(case.instance, 2 * case.cost, case.plan.missing), None


#: Each gives a bound or None, and a function that changes its certificate at random or None.
METHODS = {
    "orders": _orders,
    "exhaustive": _exhaustive,
    "prices": _prices,
    "work": _work,
    "routes": _routes,
    "days": _days,
}


def _dearer_legs():
    true = instant.least_legs

    def legs(*given):
        return (own := true(*given))._replace(two_arcs=2 * own.two_arcs)

    return patch.object(instant, "least_legs", legs)


#: By "method: words", a function that gives the patch.
FAULTS = {
    "orders: a stop pays both arcs": _dearer_legs,
    "exhaustive: no reloads": lambda: patch(
        "vrtg.certificates.best_routes.Steps.reloaded", lambda *_: []
    ),
    "prices: a trip too many": lambda: patch(
        "vrtg.certificates.relaxation.bins_needed", lambda shares: len(shares)
    ),
    "prices: large prizes are never given up": lambda: patch.object(
        NgRelaxation, "ceiling", math.inf
    ),
    "prices: no order is missing": lambda: patch.object(NgRelaxation, "spared", lambda *_: 0),
    **forced_work.FAULTS,
    **forced_routes.FAULTS,
    **forced_days.FAULTS,
}


def crossed_trial(seed, methods=tuple(METHODS), changes=2, *, alone=False, rules=()):
    """Raises AssertionError for a bound that is too high. Returns counts of what it has seen.

    With `alone`, the stand-alone checker must find the same bounds. Each problem is drawn with
    the options `rules` of tests/general_strategies.py.
    """
    is_plain = rules or seed % 50 < 49
    case = drawn(Random(seed), rules) if is_plain else with_a_long_wait(Random(seed))
    instance, missing, most = case.instance, case.plan.missing, case.cost * _EXACT
    seen = Counter(problems=1)
    problem = read_problem(json.loads(problem_as_json(instance))) if alone else None
    for name in methods:
        bound, change = METHODS[name](case, random := Random(seed))
        if bound is None:
            continue
        changed = [change(random, bound.certificate) for _ in range(changes if change else 0)]
        for certificate in bound.certificate, *changed:
            stored = json.loads(json.dumps(certificate.to_json()))
            proved = proved_bound(
                instance, Certificate.from_json(stored), missing=missing, cost=most
            )
            stated = bound.value if certificate is bound.certificate else 0
            assert stated <= proved <= most, (seed, name, stated, proved, case.cost)
            if alone:
                theirs = verdict.proved_bound(problem, stored, missing, most)
                assert theirs == pytest.approx(proved, rel=1e-9, abs=1e-9), (seed, name, theirs)
        seen[bound.certificate.method] += 1
        seen[f"{name} within 0.1 %"] += bound.value >= 0.999 * case.cost
    return seen


def seed_that_shows(fault, seeds, rules=()):
    """The first of `seeds` whose trial fails with this fault planted, or None."""
    with FAULTS[fault]():
        for seed in seeds:
            try:
                crossed_trial(seed, [fault.split(":")[0]], rules=rules)
            except AssertionError:
                return seed
    return None
