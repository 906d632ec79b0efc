"""A day in other units has the same plans, although its sums now have rounding errors."""

from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import general_brute_force
from tests.evaluation.test_crossed import validated_cost
from tests.general_strategies import general_instances
from tests.instances import from_parts
from vrtg import Travel
from vrtg.certificates.instant import instant_bounds
from vrtg.certificates.unservable import unservable

FACTORS = st.sampled_from([0.1, 1 / 3, 1e-7, 12345.678])
#: The fields that hold times, distances, loads or costs.
WITH_A_UNIT = (
    *("demand", "pickup", "service", "windows", "release", "prize", "window", "capacity"),
    *("shift", "max_duration", "max_distance", "fixed_cost", "breaks", "duration", "amount"),
    "delivery",
)


def times(value, factor):
    if value is None or isinstance(value, int | float):
        return value and value * factor
    if isinstance(value, tuple):
        return tuple(times(entry, factor) for entry in value)
    keys = [key for key in WITH_A_UNIT if hasattr(value, key)]
    return replace(value, **{key: times(getattr(value, key), factor) for key in keys})


def scaled(instance, factor):
    general = instance
    stops = general.stops[: len(general.stops) - 2 * len(general.shipments)]
    durations = (general.durations or general.distances).dense() / general.speed
    return from_parts(
        *times((stops, general.depots, general.fleet, general.shipments), factor),
        Travel.from_matrix(instance.ids, factor * general.distances.dense(), factor * durations),
        backhauls=general.backhauls,
        allow_unserved=general.allow_unserved,
    )


@given(general_instances(3), FACTORS)
def test_each_route_stays_valid_or_invalid(instance, factor):
    general, brute = scaled(instance, factor), general_brute_force.Enumeration(instance)
    sets = [combination for size in (1, 2, 3) for combination in combinations(brute.stops, size)]
    for kind in range(len(general.fleet)):
        for route in (route for stops in sets for route in brute.routes(kind, stops)):
            cost = brute.cost(kind, route)
            expected = None if cost is None else pytest.approx(cost * factor, abs=1e-9 * factor)
            assert validated_cost(general, kind, route) == expected


@given(general_instances(3, always=["unserved"]), FACTORS)
def test_the_proofs_stay_true(instance, factor):
    other = scaled(instance, factor)
    bound_for, hopeless = instant_bounds(other), unservable(other)
    for served, (missing, cost, _, _) in general_brute_force.plans(instance).items():
        assert bound_for(missing).value <= cost * factor
        assert not any(served & set(order.nodes) for order in hopeless)
