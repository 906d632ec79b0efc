import math

import pytest

from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle
from vrtg.certificates.unservable import unservable
from vrtg.evaluation.evaluate import EvaluatedPlan

FAR = math.inf


def reasons(stops, fleet, yard=(), **more):
    instance = Instance.build(stops, [Depot("yard", (0, 0), **dict(yard))], fleet, **more)
    return {instance.order_label(order): words for order, words in unservable(instance).items()}


@pytest.mark.parametrize(
    ("shop", "van", "yard", "words"),
    [
        ({"skills": ["a", "b"]}, {"skills": "a"}, {}, "no vehicle has the skill 'b'"),
        ({"demand": 6}, {"capacity": 5}, {}, "its load is 6, and the capacity is 5"),
        ({"pickup": (1, 6)}, {"capacity": (5, 5)}, {}, "its load is 6 in dimension 2, and the"),
        ({}, {"count": 0}, {}, "the fleet has no vehicle"),
        ({}, {"max_distance": 199}, {}, "its route drives at least 200, and may drive 199"),
        ({"service": 1}, {"max_duration": 200}, {}, "takes at least 201, and may take 200"),
        ({"windows": (500, 510)}, {"max_duration": 300, "end": None}, {"window": (0, 9)}, "491"),
        ({"windows": (0, 540)}, {"shift": (480, 999)}, {}, "is 09:40, and it closes at 09:00"),
        ({"windows": (0, 104)}, {}, {"service": 5}, "arrival is 01:45, and it closes at 01:44"),
        ({"windows": (0, 159), "release": 60}, {}, {}, "the earliest arrival is 02:40"),
        ({"release": 601}, {}, {"window": (0, 600)}, "released at 10:01, and its trip must begin"),
        ({}, {"shift": (0, 199)}, {}, "can end at 03:20 at the earliest, and must by 03:19"),
        ({"windows": [(0, 9), (300, 400)]}, {}, {"window": (0, 399)}, "can end at 06:40"),
        ({}, {"shift": (0, 50)}, {"window": (60, 999)}, "can begin at 01:00 at the earliest"),
    ],
)
def test_the_reason_has_the_figures(shop, van, yard, words):
    found = reasons([Stop("shop", (0, 100), **shop)], [Vehicle("van", fixed_cost=1, **van)], yard)
    assert words in found["stop 'shop'"]


def with_breaks(*breaks, **van):
    return Vehicle("van", shift=(480, 1020), breaks=[Break(*given) for given in breaks], **van)


@pytest.mark.parametrize(
    ("shop", "van", "words"),
    [
        (
            {"windows": (600, 619)},
            with_breaks((60, (560, 570))),
            "break of 60 min that starts from 09:20 to 09:30 (560 and 570 minutes) fits neither",
        ),
        (
            {"service": 200, "windows": (600, 610)},
            with_breaks((60, (620, 799))),
            "fits neither before",
        ),
        (
            {"service": 281},
            with_breaks((30, (490, 600)), (30, (660, 900))),
            "with the breaks, the route can end at 17:01 at the earliest",
        ),
        (
            {"windows": (600, 610)},
            with_breaks((60, (600, 699)), max_duration=259),
            "with the breaks, its route takes at least 260, and may take 259",
        ),
        (
            {},
            with_breaks((60, (600, 610)), (50, (605, 659))),
            "cannot take all of the break of 60 min",
        ),
    ],
)
def test_a_break_that_rules_out_a_stop_is_named(shop, van, words):
    assert words in reasons([Stop("shop", (0, 100), **shop)], [van])["stop 'shop'"]


def test_a_break_may_be_taken_at_another_stop_on_the_way():
    stops = [Stop("kiosk", (0, 50)), Stop("shop", (0, 100), windows=(610, 610))]
    instance = Instance.build(stops, [Depot("yard", (0, 0))], [with_breaks((30, (530, 530)))])
    assert EvaluatedPlan.of(instance, [["kiosk", "shop"]]).cost == 200
    assert not unservable(instance)


def test_each_vehicle_type_has_its_own_breaks():
    fleet = [
        with_breaks((60, (560, 570))),
        Vehicle("bike", skills="a", breaks=[Break(99, (550, 560))]),
    ]
    stops = [
        Stop("a", (0, 9), windows=(600, 610), skills="a"),
        Stop("b", (0, 9), windows=(600, 610)),
    ]
    found = reasons(stops, fleet)
    assert "vehicle 'bike', which comes closest, the break of 99 " in found["stop 'a'"]
    assert "vehicle 'van', which comes closest, the break of 60 " in found["stop 'b'"]


def test_what_just_fits_is_not_named():
    shop = Stop("shop", (0, 0.1 + 0.2), demand=0.1 + 0.2, windows=(0, 0.3))
    van = Vehicle("van", capacity=0.3, max_distance=0.6, max_duration=0.6, shift=(0, 0.6))
    assert not reasons([shop], [van])


def test_the_reason_is_that_of_the_vehicle_that_comes_closest():
    fleet = [Vehicle(size, capacity=size, skills="cold") for size in (1, 4, 2)]
    fleet += [Vehicle("truck", skills="tall"), Vehicle("sold", count=0, skills=["cold", "tall"])]
    stops = [Stop("a", (0, 1), demand=5, skills="cold"), Stop("b", (0, 1), skills=["cold", "tall"])]
    assert reasons([*stops, Stop("c", (0, 1), demand=5)], fleet) == {
        "stop 'a'": "with vehicle 4, which comes closest, its load is 5, and the capacity is 4",
        "stop 'b'": "no vehicle has the skills 'cold' and 'tall'",
    }


@pytest.mark.parametrize(
    ("amount", "pickup", "delivery", "words"),
    [
        (6, {}, {}, "its load is 6, and the capacity is 5"),
        (3, {}, {"demand": 3}, "its load is 6, and the capacity is 5"),
        (1, {"windows": (0, 9)}, {}, "the earliest arrival at the pickup is 00:10"),
        (1, {"service": 5}, {"windows": (0, 24)}, "the earliest arrival at the delivery is 00:25"),
    ],
)
def test_a_shipment_is_named_as_a_whole(amount, pickup, delivery, words):
    shipment = Shipment(Stop("p", (0, 10), **pickup), Stop("d", (0, 20), **delivery), amount)
    found = reasons([], [Vehicle("van", capacity=5)], shipments=[shipment])
    assert words in found["the shipment from 'p' to 'd'"]


def test_a_group_is_named_if_none_of_its_stops_can_be_served():
    stops = [Stop("home", (0, 1), group=1, demand=9), Stop("box", (0, 1), group=1, skills="key")]
    assert reasons(stops, [Vehicle("van", capacity=5)]) == {
        "group 1": "for stop 'home', its load is 9, and the capacity is 5; "
        "for stop 'box', no vehicle has the skill 'key'"
    }
    assert not reasons(stops, [Vehicle("van", capacity=5, skills="key")])


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[0, FAR, 1], [1, 0, 1], [1, FAR, 0]], "no way leads there from the depot"),
        ([[0, 1, 1], [FAR, 0, FAR], [1, 1, 0]], "no way leads from there to the depot"),
        ([[0, 50, 3], [1, 0, 1], [1, 3, 0]], "the earliest arrival is 00:06"),
        ([[0, 50, 3], [1, 0, 1], [1, 2, 0]], ""),
        ([[0, FAR, 3], [FAR, 0, 1], [1, 2, 0]], ""),
    ],
)
def test_only_shortest_paths_are_proof(matrix, words):
    travel = Travel.from_matrix(["yard", "a", "b"], matrix)
    found = reasons([Stop("a", windows=(0, 5)), Stop("b")], [Vehicle("van")], travel=travel)
    assert [reason[: len(words)] for reason in found.values()] == ([words] if words else [])


def test_rounding_down_makes_a_detour_quicker():
    stops = [Stop("a", (0, 0.19)), Stop("b", (0, 0.38), windows=(0, 0.2))]
    assert not reasons(stops, [Vehicle("van")], travel=Travel.straight(rounding="tenths"))
    assert reasons(stops, [Vehicle("van")])


def test_a_late_release_may_be_fetched_at_a_nearer_depot():
    stops = [Stop("a", (0, 50)), Stop("b", (0, 101), release=200, windows=(0, 201))]
    depots = [Depot("yard", (0, 0)), Depot("hub", (0, 100))]
    helped = Instance.build(stops, depots, [Vehicle("van", reloads="hub")])
    assert EvaluatedPlan.of(helped, [["a", "hub", "b"]]).cost == 202
    assert not unservable(helped)
    assert unservable(Instance.build(stops, depots, [Vehicle("van")]))
