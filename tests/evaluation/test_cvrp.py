import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from vrtg import Instance, InvalidPlanError
from vrtg.evaluation.evaluate import evaluate, validate

LINE = Instance.from_coordinates(
    [(0, 0), (1, 0), (2, 0), (3, 0)], [0, 4, 4, 3], 8, ids="dabc", service_times=1
)
SPLIT = replace(LINE, splittable=True)


def test_the_cost_counts_every_arc_and_no_service():
    assert validate(LINE, [[1, 2], [3]]).cost == 10
    assert validate(replace(LINE, max_length=7, max_vehicles=2), [[1, 2], [3]]).cost == 10
    assert validate(SPLIT, [[1, 2], [2, 3]], [[4, 1], [3, 3]]).cost == 10


@pytest.mark.parametrize(
    ("instance", "routes", "deliveries", "message"),
    [
        (LINE, [[1, 2]], None, "customer 'c' is missing"),
        (LINE, [[1, 2], [3, 1]], None, "customer 'a' is visited twice"),
        (LINE, [[1, 2], [2, 3]], [[4, 1], [3, 3]], "customer 'b' is visited twice"),
        (LINE, [[1, 2, 3]], None, "route 1 is overloaded: it carries 11"),
        (LINE, [[1, 2, 3]], [[4, 4, 0]], "customer 'c' receives 0"),
        (LINE, [[1, 2], [3], []], None, "route 3 is empty"),
        (LINE, [[1, 0, 2], [3]], None, "may not reload|does not exist"),
        (LINE, [[1, 2], [-1]], None, "may not reload|does not exist"),
        (replace(LINE, max_vehicles=2), [[1], [2], [3]], None, "only 2 vehicles"),
        (replace(LINE, max_length=6.5), [[1, 2], [3]], None, "route 2 is too long: it takes 7"),
        (SPLIT, [[1, 2], [2, 3]], None, "receives 8, but its demand is 4"),
        (SPLIT, [[1, 2], [2, 3]], [[4, 1], [2, 3]], "customer 'b' receives 3"),
        (SPLIT, [[1, 2], [2, 3]], [[4, 5], [-1, 3]], "delivers -1"),
        (SPLIT, [[1, 2], [2, 3]], [[4, math.nan], [3, 3]], "delivers nan"),
        (SPLIT, [[1, 2], [2, 3]], [[4, 2], [3, 3]], "customer 'b' receives 5"),
        (SPLIT, [[1, 2, 1], [3]], [[2, 4, 2], [3]], "customer 'a' is visited twice"),
        (SPLIT, [[1, 2], [3]], [[4, 4]], "shape"),
    ],
)
def test_each_broken_rule_is_named(instance, routes, deliveries, message):
    with pytest.raises(InvalidPlanError, match=message):
        validate(instance, routes, deliveries)


def test_a_forbidden_arc_is_named():
    instance = Instance.from_matrix([[0, 1, 1], [1, 0, math.inf], [1, 1, 0]], [0, 1, 1], 2)
    assert validate(instance, [[2, 1]]).cost == 3
    with pytest.raises(InvalidPlanError, match="forbidden arc from customer 1 to customer 2"):
        validate(instance, [[1, 2]])


@pytest.mark.parametrize(("demands", "capacity"), [([10**12, 1], 10**12), ([0.5, 0.500001], 1)])
def test_the_tolerance_hides_no_real_overload(demands, capacity):
    instance = Instance.from_coordinates([(0, 0)] * 3, [0, *demands], capacity)
    with pytest.raises(InvalidPlanError, match="overloaded"):
        validate(instance, [[1, 2]])


def test_the_fast_path_passes_over_no_broken_route():
    seen = Counter()
    for seed in range(300):
        draw = random.Random(seed)
        unit = draw.choice([1, 0.1])
        costs = [[draw.choice([*range(9), math.inf]) * unit for _ in range(5)] for _ in range(5)]
        instance = Instance.from_matrix(
            costs,
            [0, *(draw.randint(0, 3) * unit for _ in range(4))],
            draw.randint(3, 6) * unit,
            max_length=draw.choice([None, draw.randint(5, 20) * unit]),
            service_times=draw.randint(0, 1) * unit,
        )
        nodes = draw.sample(range(1 - (seed % 9 == 0), 5), 4)
        plan = evaluate(instance, [nodes[:2], nodes[2:]])
        for number, route in enumerate(plan.driven, start=1):
            listed = [words for words in plan.violations if words.startswith(f"route {number} ")]
            assert listed == [f"route {number} {words}" for words in route.violations]
            seen[bool(listed)] += 1
    assert min(seen[True], seen[False]) > 100
