"""Profiles and traffic of every kind in JSON, and wrong values for any key of a part."""

import json
from dataclasses import fields

import pytest

from vrtg import Break, Depot, InputError, Instance, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json
from vrtg.model.fingerprint import fingerprint

IDS, SLOW = ["inn", "yard"], [[0, 20], [30, 0]]
MATRIX = Travel.from_matrix(IDS, [[0, 4], [5, 0]], [[0, 2], [3, 0]])
TRAVELS = {
    "straight": Travel.straight(2, rounding="nearest"),
    "on the earth": Travel.straight(0.5, geographic=True),
    "matrix": MATRIX,
    "factors": Travel.straight(2).with_traffic([(5, 0.5), (9, 1)]),
    "matrices": MATRIX.with_traffic([(0, SLOW), (9, 2)]),
    "straight with a matrix": Travel.straight(2).with_traffic([(5, 3), (9, MATRIX)]),
}


def built(travel, profile, name="bike"):
    fleet = [Vehicle("van"), Vehicle(7, profile=name)]
    parts = [Stop("inn", (3, 4), service_by={7: 2})], [Depot("yard", (0, 0))], fleet
    return Instance.build(*parts, travel=travel, profiles={name: profile})


def problem():
    return json.loads(problem_as_json(built(None, MATRIX)))


@pytest.mark.parametrize("travel", TRAVELS)
@pytest.mark.parametrize("name", ["bike", 0])
def test_there_and_back(travel, name):
    for profile in TRAVELS.values():
        instance = built(TRAVELS[travel], profile, name)
        again = instance_from_json(json.loads(problem_as_json(instance)))
        assert (fingerprint(again), again.fleet) == (fingerprint(instance), instance.fleet)


def test_straight_lines_take_a_matrix_of_traffic():
    instance = instance_from_json(problem() | {"travel": {"ids": IDS, "traffic": [[5, SLOW]]}})
    assert instance.traffic[0][1].dense().tolist() == [[0, 30], [20, 0]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"travel": {"traffic": {"5": 1}}}, "travel: traffic must be a list of pairs"),
        ({"travel": {"traffic": [["8:00", 1]]}}, "travel: period 1 of the traffic: its time must"),
        ({"travel": {"traffic": [[5, True]]}}, "period 1 of the traffic: its factor of speed must"),
        ({"travel": {"traffic": [[5, {}]]}}, "period 1 of the traffic: its factor of speed must"),
        ({"travel": {"traffic": [[5, SLOW]]}}, r"traffic\[0\]: a matrix needs the key 'ids'"),
        (
            {"travel": {"ids": IDS, "traffic": [[5, [[0], [1]]]]}},
            r"traffic\[0\]: .* needs 2 entries",
        ),
        ({"profiles": ["bike"]}, "profiles must be an object"),
        ({"profiles": {"bike": {"sped": 2}}}, "profile 'bike': .* did you mean 'speed'"),
        ({"profiles": {"bikes": {}}}, "vehicle 7 names 'bike', .* did you mean 'bikes'"),
    ],
)
def test_a_fault_is_named_with_its_place(change, words):
    with pytest.raises(InputError, match=words):
        instance_from_json(problem() | change)


@pytest.mark.parametrize("kind", [Stop, Vehicle, Shipment, Break, Rest])
def test_no_key_takes_a_value_that_makes_no_sense(kind):
    for key in (row.name for row in fields(kind)):
        for value in -1.5, [[[]]], {"van": [1]}, float("nan"):
            data, ends = problem(), [{"id": name, "at": [1, 1]} for name in "pd"]
            van, shipment = data["fleet"][0], {"pickup": ends[0], "delivery": ends[1], "amount": 1}
            van |= {
                "breaks": [{"duration": 1, "window": [0, 9]}],
                "rest": {"duration": 1, "after": 9},
            }
            parts = {Vehicle: van, Shipment: shipment, Break: van["breaks"][0], Rest: van["rest"]}
            parts.get(kind, data["stops"][0])[key] = value
            with pytest.raises(InputError, match=rf"^(stops|fleet|shipments)\[0\]: .*{key[:6]}"):
                instance_from_json(data | {"shipments": [shipment]})
