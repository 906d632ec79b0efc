import pytest

from vrtg.evaluation.evaluate import validate
from vrtg.model import features
from vrtg.model.errors import InputError
from vrtg.model.fingerprint import fingerprint
from vrtg.sample import instance_with_plan, sample_instance


@pytest.mark.parametrize("stops", [0, 1, 7, 8, 10, 11, 19, 20, 21, 60, 333])
def test_the_instance_has_the_plan_that_it_was_made_around(stops):
    for seed in range(3):
        instance, routes, types = instance_with_plan(stops, seed)
        assert instance.num_customers == stops
        assert validate(instance, routes, vehicle_types=types).missing == 0


def test_it_has_the_rules_that_most_days_have():
    assert sample_instance(60).features == {
        *("time windows", "release times", "shifts or depot hours", "breaks", "reloads"),
        *("pickups", "shipments", "skills", "prizes", "groups", "vehicle costs"),
        *(features.SEVERAL_WINDOWS, features.ROUTE_LIMITS, features.MIXED_FLEET),
        *(features.SEVERAL_DIMENSIONS, features.SEVERAL_DEPOTS, features.OPEN_ROUTES),
    }


def test_the_seed_decides():
    first, again, other = (fingerprint(sample_instance(30, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("stops", "seed"), [(-1, 0), (2.5, 0), (10**9, 0), (3, -1)])
def test_bad_arguments_are_refused(stops, seed):
    with pytest.raises(InputError):
        sample_instance(stops, seed=seed)
