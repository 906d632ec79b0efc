"""Requests with answers that are known by hand, and wrong ones."""

import copy
import threading

import pytest

from vrtg.vroom.answer import answer
from vrtg.vroom.errors import RequestError
from vrtg.vroom.options import Options

LINE = [[100 * abs(a - b) for b in range(12)] for a in range(12)]


def van(**fields):
    return {"id": 1, "start_index": 0, "end_index": 0} | fields


def task(place, **fields):
    return {"id": place, "location_index": place} | fields


def request(*jobs, vehicle=None, **fields):
    return {"vehicles": [vehicle or van()], "jobs": [*jobs], "matrix": LINE} | fields


def served(found):
    return sorted(s["id"] for r in found["routes"] for s in r["steps"] if "job" in s)


@pytest.mark.parametrize("far", [[], [8, 9, 10, 11]], ids=["exhaustive", "search"])
@pytest.mark.parametrize(("shipped", "best"), [((1, 2), [1, 2]), ((5, 6), [3, 4])])
def test_a_shipment_counts_as_two_tasks(shipped, best, far):
    shipment = {"pickup": task(shipped[0]), "delivery": task(shipped[1])}
    jobs = map(task, [3, 4, *far])
    found = answer(request(*jobs, vehicle=van(max_tasks=2), shipments=[shipment]))
    assert served(found) == best
    assert found["summary"]["lower_bound"] <= found["summary"]["cost"] == 200 * best[1]


def test_no_bound_is_stated_while_more_priority_might_cost_less():
    jobs = [task(k, priority=k % 3 + 1, time_windows=[[1200, 1200]]) for k in range(1, 11)]
    summary = answer(request(*jobs))["summary"]
    assert (summary["priority"], summary["lower_bound"], summary["gap"]) == (3, 0, None)


def test_ten_tasks_get_a_close_bound_and_the_same_answer_under_an_ample_limit():
    jobs = [task(k, delivery=[1], time_windows=[[0, 5000]]) for k in range(1, 11)]
    given = request(*jobs, vehicles=[van(id=k, capacity=[4]) for k in range(3)])
    before = copy.deepcopy(given)
    free, limited = answer(given), answer(given, Options(time_limit=100))
    assert free["routes"] == limited["routes"]
    assert 3400 <= free["summary"]["lower_bound"] <= free["summary"]["cost"] == 3600
    assert given == before


def test_a_stopped_run_keeps_the_given_steps_on_their_vehicle():
    steps = [{"type": "job", "id": k} for k in range(1, 10)]
    given = request(*map(task, range(1, 10)), vehicles=[van(), van(id=2, steps=steps)])
    (stop := threading.Event()).set()
    (route,) = answer(given, stop=stop)["routes"]
    assert (route["vehicle"], route["cost"]) == (2, 1800)


def test_breaks_leave_their_order_only_if_they_must():
    early = {"id": 1, "service": 10, "time_windows": [[0, 900]], "max_load": [0]}
    late = {"id": 2, "service": 10, "time_windows": [[50, 50]]}
    vehicle = van(capacity=[1], breaks=[late, early], time_window=[0, 900])
    for load, order in (0, [1, 2]), (1, [2, 1]):
        (route,) = answer(request(task(3, delivery=[load]), vehicle=vehicle))["routes"]
        assert [step["id"] for step in route["steps"] if step["type"] == "break"] == order


def test_warnings_name_all_that_has_no_effect():
    jobs = task(1, colour=1, amount=[], pickup=[]), task(2, colour=2)
    vehicle = van(max_distance=1, steps=[{"type": "job", "id": 1, "service_at": 5}])
    found = answer(request(*jobs, vehicle=vehicle, options={"g": True, "z": 1}))
    assert served(found) == [1, 2]
    assert found["warnings"][0] == 'the unknown key "colour" is ignored in job 1 and 1 more'
    named = [warning.split('"')[1] for warning in found["warnings"]]
    assert named == ["colour", "amount", "max_distance", "z", "g", "service_at"]
    many = answer(request(task(1, **{f"key {k}": k for k in range(99)})))["warnings"]
    assert many[20:] == ["79 more unknown keys are ignored"]


def stepping(*steps, **fields):
    return request(task(1), task(2), vehicle=van(steps=[*steps], **fields))


JOB = {"type": "job", "id": 1}
BY_PROFILE = {"car": {"durations": LINE, "costs": LINE}}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([], "the request must be an object"),
        (request(), "no task"),
        (request(task(1), vehicles=[]), '"vehicles" is empty'),
        (request({"location_index": 1}), r'jobs\[0\]: "id" is missing'),
        (request(task(1, service=True)), 'job 1: "service" must be .* not true'),
        (request(task(1, priority=101)), "from 0 to 100"),
        (request(task(1, time_windows=[])), "one or more"),
        (request(task(1, time_windows=[[5, 4]])), "in this order"),
        (request(task(1, setup_per_type={"": 1})), "setup_per_type"),
        (request({"id": 1, "location": [7, 43]}), "so job 1 needs one too"),
        (request(task(1), shipments=[{"pickup": task(2)}]), '"delivery" is missing'),
        (request(task(1), vehicle={"id": 1}), "vehicle 1: it needs a start or an end"),
        (request(task(1), vehicle=van(speed_factor=0)), "speed_factor"),
        (request(task(1), vehicles=[van(capacity=[1]), van(id=2)]), 'vehicle 2: "capacity"'),
        (request(task(1), vehicle=van(breaks=[{"id": 3}] * 2)), "breaks have the id 3"),
        (request(task(1), vehicle=van(profile="bike")), "job 1|vehicle 1 has no coordinates"),
        (request(task(1), matrix=[[0, 1], [1]]), "row 1"),
        (request(task(1), matrix=[[0, 2**32], [1, 0]]), r"\[0\]\[1\] must be"),
        (request(task(1), matrices={}), "there are no matrices"),
        (request(task(1), matrices={"car": {"distances": LINE}}), "needs durations"),
        (request(task(1), matrices=BY_PROFILE, vehicle=van(costs={"per_hour": 1})), "per_hour"),
        (stepping(JOB, JOB), "job 1 is among the steps already"),
        (stepping({"type": "pickup", "id": 1}), "there is no pickup 1"),
        (stepping(JOB, {"type": "start"}), "the start must come first"),
        (stepping(JOB, time_window=[0, 199]), "violate time windows"),
        (stepping(JOB, max_travel_time=199), "violate max_travel_time"),
        (stepping(JOB, time_window=[0, 9], breaks=[{"id": 1, "service": 10}]), "do not fit"),
    ],
)
def test_what_vroom_refuses_is_refused_with_its_place(referee, given, words):
    with pytest.raises(RequestError, match=words) as caught:
        answer(given)
    assert caught.value.code == referee.solve(given)["code"] == 2


def test_our_own_limits():
    nine = stepping(JOB, breaks=[{"id": k} for k in range(9)])
    assert answer(nine, Options(plan_mode=True))["summary"]["cost"] == 200
    for given, words in (nine, "the limit is 8"), ({"jobs": [0] * 10_001}, "limit is 10,000"):
        with pytest.raises(RequestError, match=words):
            answer(given)
