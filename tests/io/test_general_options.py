"""What the options do to a general problem, and those that turn a CVRP into one."""

import json

import pytest

from tests.io.problems.vrplib.test_sections import FLEET, WINDOWS, typed
from tests.io.samples import STOPS, VRPLIB
from vrtg.certificates.unservable import unservable
from vrtg.evaluation.evaluate import validate
from vrtg.model.errors import InputError

TIMED = typed("VRPTW", WINDOWS)


def in_json(demand=1, **vehicle):
    stops = [{"id": "mill", "at": [3, 4], "demand": demand}]
    depots, fleet = [{"id": "yard", "at": [0, 0]}], [{"name": "van", **vehicle}]
    return json.dumps({"stops": stops, "depots": depots, "fleet": fleet})


def test_a_fixed_cost_is_charged_for_each_route(load):
    cvrp, charged = load(VRPLIB), load(VRPLIB, fixed_cost=100)
    assert load(VRPLIB, fixed_cost=0).is_cvrp
    routes = [[1, 2], [3]]
    assert validate(charged, routes).cost == validate(cvrp, routes).cost + 200
    assert [vehicle.fixed_cost for vehicle in load(FLEET, fixed_cost=3).fleet] == [3, 3]


def test_a_cvrp_keeps_its_limits_and_ids_as_a_general_problem(load):
    text = typed("CVRP", "VEHICLES : 2\nDISTANCE : 50\nSERVICE_TIME : 4\n").replace("3 12", "3 0")
    instance = load(text, reload=True, depot="2", max_vehicles=1)
    (vehicle,) = instance.fleet
    assert (vehicle.count, vehicle.capacity, vehicle.max_duration) == (1, 30, 50)
    assert (instance.ids, vehicle.reloads) == ((2, 0, 1, 3), (2,))
    assert instance.service.tolist() == [0, 4, 4, 4]
    assert instance.distances.leaving(0).tolist() == [0, 5, 4, 10]


def test_each_vehicle_may_reload_at_its_own_depot(load):
    assert [vehicle.reloads for vehicle in load(FLEET, reload=True).fleet] == [(0,), (0, 1)]
    assert load(STOPS, capacity=2000, reload=True).fleet[0].reloads == ("Depot",)


@pytest.mark.parametrize(("text", "capacity", "name"), [(VRPLIB, 12, 3), (STOPS, 100, "007")])
def test_a_demand_above_the_capacity_may_be_left_out(load, text, capacity, name):
    instance = load(text, capacity=capacity, allow_unserved=True)
    ((order, reason),) = unservable(instance).items()
    assert instance.ids[order.nodes[0]] == name
    assert str(capacity) in reason


def test_limits_replace_those_of_the_one_vehicle_type(load):
    (vehicle,) = load(TIMED, capacity=40, max_vehicles=7, max_length=55).fleet
    assert (vehicle.capacity, vehicle.count) == (40, 7)
    assert (vehicle.max_distance, vehicle.max_duration) == (55, None)


def test_a_cvrp_in_json_takes_the_options_of_a_cvrp(load):
    instance = load(in_json(9, capacity=4, max_distance=5), splittable=True, max_length=70)
    assert instance.is_cvrp
    assert (instance.splittable, instance.capacity, instance.max_length) == (True, 4, 70)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (FLEET, {"capacity": 5}, "--capacity does not fit: the vehicles differ"),
        (in_json([1, 1], capacity=[2, 2]), {"capacity": 5}, "--capacity .* several dimensions"),
        (FLEET, {"max_vehicles": 5}, "--vehicles does not fit: there are 2 vehicle types"),
        (FLEET, {"depot": "3"}, "--depot does not fit"),
        (typed("VRPTW", f"SERVICE_TIME : 1\n{WINDOWS}"), {"max_length": 9}, "--max-length does"),
        (TIMED, {"splittable": True}, "split deliveries are not supported .* time windows"),
        (VRPLIB, {"splittable": True, "reload": True}, "split deliveries .* reloads"),
        (VRPLIB, {"fixed_cost": -1}, "--fixed-cost .* from 0"),
        (in_json(), {"columns": {"id": "x"}}, "--column goes with a table of stops, not .* JSON"),
    ],
)
def test_an_option_without_a_clear_meaning_is_refused_by_name(load, text, options, cause):
    with pytest.raises(InputError, match=cause):
        load(text, **options)
