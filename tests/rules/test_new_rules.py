"""What holds for a rule that is added later, shown on one that gives a vehicle type a speed."""

import math

import pytest

import vrtg
from vrtg import Depot, Instance, Stop, Vehicle
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.rules import RULES
from vrtg.rules.primitives import Profile
from vrtg.rules.rule import Rule

SPEEDS = {"cart": 1.0, "scooter": 4.0}


class Speeds(Rule):
    always = True
    relax = Rule.keep

    def constrain(self, route, timing):
        timing.profile = timing.profile._replace(speed=SPEEDS[route.vehicle.name])

    def lower(self, instance, primitives):
        primitives.profiles = [Profile(instance.distances, None, s) for s in SPEEDS.values()]
        for number, vehicle in enumerate(primitives.vehicle_types):
            vehicle.profile = number


@pytest.fixture
def speeds():
    RULES.append(rule := Speeds())
    yield rule
    RULES.remove(rule)


def star():
    """The cart reaches only the near stop in time. The one scooter has room for two others."""
    stops = [Stop("near", (0, 8), demand=2, windows=[(0, 10)])]
    stops += [Stop(k, (32, 0), demand=1, windows=[(0, 10)]) for k in "ab"]
    fleet = [Vehicle(name, count=1, capacity=2, time_cost=1) for name in SPEEDS]
    return Instance.build(stops, [Depot("yard", (0, 0))], fleet)


@pytest.mark.parametrize("method", ["exhaustive", "prices"])
def test_a_faster_vehicle_type_gives_no_false_bound(speeds, method, request):
    if method == "prices":
        request.getfixturevalue("no_exhaustive_search")
    result = vrtg.bound(star(), plan=[["near"], ["a", "b"]])
    assert [route.vehicle for route in result.schedule] == ["cart", "scooter"]
    assert result.cost == (16 + 16) + (64 + 16)
    if method == "prices":
        assert 16 + 64 < result.lower_bound <= (16 + 4) + (64 + 16)
    else:
        assert result.optimal


def test_types_are_pooled_only_if_they_are_equal_in_every_primitive(speeds):
    def lower(instance, primitives):
        primitives.vehicle_types[1].duration_costs = ((5.0, 1.0),)

    assert len(NgRelaxation.of(star()).pooled().vehicle_types) == 1
    speeds.lower = lower
    assert len(NgRelaxation.of(star()).pooled().vehicle_types) == 2


def test_a_rule_that_says_nothing_of_the_bound_gets_none(speeds):
    speeds.relax = None
    result = vrtg.bound(star(), plan=[["near"], ["a", "b"]])
    assert (result.cost, result.lower_bound, result.gap) == (112, 0, math.inf)


def test_the_search_gives_each_vehicle_type_its_own_travel(speeds, no_exhaustive_search):
    result = vrtg.solve(star(), iterations=500, bound=False)
    driven = {route.vehicle: route.duration for route in result.schedule}
    assert (driven, result.cost) == ({"cart": 16, "scooter": 16}, 112)
