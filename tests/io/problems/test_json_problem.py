import json
import math

import pytest

import vrtg
from vrtg import Break, Depot, Shipment, Stop, Travel, Vehicle
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.model.errors import InputError
from vrtg.model.fingerprint import fingerprint

PROBLEM = """{
  "name": "Monday",
  "stops": [{"id": "mill", "at": [3, 4], "demand": 2, "windows": [[10, null]], "prize": null}],
  "depots": [{"id": "yard", "at": [0, 0]}],
  "fleet": [{"name": "van", "end": null, "breaks": [{"duration": 5, "window": [0, 9]}]}],
  "shipments": [
    {"pickup": {"id": 1, "at": [1, 1]}, "delivery": {"id": 2, "at": [2, 2]}, "amount": 3}
  ],
  "travel": {"speed": 2}
}"""
MATRIX = """{
  "stops": [{"id": "mill"}], "depots": [{"id": "yard"}], "fleet": [{"name": "van"}],
  "travel": {"ids": ["mill", "yard"], "distances": [[0, 4.26], [null, 0]]}
}"""


def test_the_keys_are_the_arguments_of_build(load):
    built = vrtg.Instance.build(
        [Stop("mill", (3, 4), demand=2, windows=[(10, math.inf)])],
        [Depot("yard", (0, 0))],
        [Vehicle("van", end=None, breaks=[Break(5, (0, 9))])],
        [Shipment(Stop(1, (1, 1)), Stop(2, (2, 2)), 3)],
        Travel.straight(speed=2),
    )
    instance = load(PROBLEM)
    assert (instance.name, instance.ids, instance.clock) == ("Monday", built.ids, True)
    assert fingerprint(instance) == fingerprint(instance_from_json(json.loads(PROBLEM)))
    assert fingerprint(instance) == fingerprint(built)


def test_a_matrix_goes_by_id_and_null_forbids_an_arc(load):
    assert load(MATRIX).distances.dense().tolist() == [[0, math.inf], [4.26, 0]]
    assert load(MATRIX, rounding="tenths").distances.between(1, 0) == 4.2
    assert load(MATRIX).is_cvrp


@pytest.mark.parametrize("slip", ["Flat 1", " flat 1 ", "flat 1.", "\uff46lat 1"])
def test_a_slip_in_the_name_of_a_group_gets_a_warning(load, slip):
    problem = json.loads(PROBLEM)
    names = ["flat 1", "flat 2", "flat 1", slip]
    problem["stops"] = [
        {"id": f"s{k}", "at": [k, 0], "group": group} for k, group in enumerate(names)
    ]
    with pytest.warns(UserWarning, match=f"'flat 1' and '{slip}' are two groups"):
        load(json.dumps(problem))


def test_so_does_one_in_a_table(load):
    with pytest.warns(UserWarning, match="'Flat 1' and 'flat 1' are two groups"):
        load("id,x,y,demand,one of\ndepot,0,0,0,\na,1,1,1,Flat 1\nb,2,2,1,flat 1\n", capacity=5)


@pytest.mark.parametrize(
    ("sample", "old", "new", "cause"),
    [
        (PROBLEM, '"demand"', '"demands"', r"stops\[0\]: the key 'demands' .* mean 'demand'"),
        (PROBLEM, '"fleet"', '"vehicles"', "the key 'vehicles' is unknown; did you mean 'fleet'"),
        (
            PROBLEM,
            '"window":',
            '"when":',
            r"fleet\[0\]: breaks\[0\]: .* the keys are duration, window",
        ),
        (PROBLEM, '{"id": 2, ', "{", r"shipments\[0\]: delivery: the key 'id' is missing"),
        (PROBLEM, '"speed"', '"Speed"', "travel: .* did you mean 'speed'"),
        (PROBLEM, '"demand": 2', '"demand": 2, "demand": 3', "'demand' is given twice .* 'mill'"),
        (PROBLEM, '"demand": 2', '"demand": NaN', "stop 'mill': demand must be a number"),
        (PROBLEM, '"demand": 2', '"demand": "2"', "stop 'mill': demand must be a number"),
        (PROBLEM, '"demand": 2', '"demand": true', "stop 'mill': demand must be a number"),
        (PROBLEM, '"demand": 2', '"skills": [true]', "skills must be a list of names"),
        (PROBLEM, "[3, 4]", "[3, NaN]", r"stops\[0\]: at must be \[x, y\]"),
        (PROBLEM, '"id": 1', '"id": 1.5', "pickup: id must be text or a whole number"),
        (PROBLEM, '"id": 1', '"id": "mill"', "the id 'mill' is used more than once"),
        (PROBLEM, "[[10, null]]", "[[10, 5]]", "stop 'mill': a window ends at 5"),
        (PROBLEM, '"end": null', '"end": "yrd"', "vehicle 'van' ends at the unknown depot 'yrd'"),
        (PROBLEM, '"speed": 2', '"geographic": 1', "geographic must be true or false"),
        (PROBLEM, '[{"id": "yard", "at": [0, 0]}]', '{"id": "yard"}', "depots must be a list"),
        (PROBLEM, '"name": "Monday"', '"routes": []', "this is a plan, not a problem"),
        (PROBLEM, "2}\n}", "2}", "line 9, column 25: the JSON is damaged or cut off"),
        (MATRIX, "4.26", "NaN", "travel: the distances: .* not a number"),
        (MATRIX, "4.26", "true", "distances must be a list of rows of numbers"),
        (MATRIX, ", 4.26", "", r"travel: distances\[0\] needs 2 entries, one for each id, not 1"),
        (MATRIX, '"ids"', '"speed": 3, "durations": [], "ids"', "speed and durations both give"),
        (MATRIX, '"ids"', '"geographic": true, "ids"', "geographic goes with straight lines"),
        (MATRIX, '["mill", ', '["inn", ', "stop 'mill' is not among the ids"),
    ],
)
def test_a_fault_is_named_with_its_place(load, sample, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(sample.replace(old, new))
