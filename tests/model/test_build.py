import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import vrtg
from tests.instances import from_parts
from vrtg import Break, Depot, InputError, Instance, Shipment, Stop, Travel, Vehicle
from vrtg.evaluation.evaluate import validate
from vrtg.model.features import CVRP
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import allowing_unserved

YARD, VAN, SHOP = Depot("yard", (0, 0)), Vehicle("van"), Stop("shop", (3, 4))
P, D = Stop("p", (1, 0)), Stop("d", (2, 0))


def built(stops=(SHOP,), depots=(YARD,), fleet=(VAN,), **more):
    return Instance.build(stops, depots, fleet, **more)


def shop(**fields):
    return built([replace(SHOP, **fields)])


def van(**fields):
    return built(fleet=[Vehicle("van", **fields)])


FAULTS = {
    "stop 'shop': a window ends at 5, before it opens at 9": lambda: shop(windows=[(9, 5)]),
    "stop 'shop': a window must be a pair of times": lambda: shop(windows=[(1, 2, 3)]),
    "stop 'shop': windows must be a list of pairs": lambda: shop(windows="9-17"),
    "stop 'shop': demand must be a number from 0": lambda: shop(demand=-1),
    "stop 'shop': service must be a number from 0": lambda: shop(service=math.nan),
    "stop 'shop': prize must be a number from 0": lambda: shop(prize="high"),
    "stop 'shop': release must be a number from 0": lambda: shop(release=np.zeros((2, 2))),
    "stop 'shop': pickup is an empty list": lambda: shop(pickup=[]),
    "stop None: id is missing": lambda: shop(id=None),
    "stop 'shop' is at None, but straight lines need": lambda: shop(at=None),
    "depot 'yard': window ends at 1, before it opens at 2": lambda: Depot("yard", window=(2, 1)),
    "vehicle 'van': shift ends at 5, before it opens at 9": lambda: van(shift=(9, 5)),
    "vehicle 'van': count must be a whole number": lambda: van(count=1.5),
    "vehicle 'van' starts at the unknown depot 'yrd'; the depots are yard": lambda: van(
        start="yrd"
    ),
    "vehicle 'van' ends at the unknown depot 'shop'": lambda: van(end="shop"),
    "vehicle 'van' reloads at the unknown depot 'tip'": lambda: van(reloads="tip"),
    "vehicle 'van': breaks must be a list of vrtg.Break": lambda: van(breaks=[(30, (1, 2))]),
    "vehicle 'van' has 9 breaks; the limit is 8": lambda: van(breaks=9 * [Break(1, (0, 99))]),
    "vehicle 'van': the break that starts from 01:10 to 01:20 (70 to 80 minutes) lies outside": (
        lambda: van(shift=(0, 60), breaks=[Break(5, (70, 80))])
    ),
    "unequal length: the demand of stop 'shop' has 1, but the capacity of vehicle 'van' has 2": (
        lambda: built([replace(SHOP, demand=1)], fleet=[Vehicle("van", capacity=(1, 2))])
    ),
    "unequal length: the amount of the shipment from 'p' has 3": lambda: built(
        [replace(SHOP, pickup=(1, 1))], shipments=[Shipment(P, D, (1, 2, 3))]
    ),
    "the id 'shop' is used more than once": lambda: built([SHOP, SHOP]),
    "the id 'yard' is used more than once": lambda: shop(id="yard"),
    "the id 'p' is used more than once": lambda: built([P], shipments=[Shipment(P, D, 1)]),
    "the vehicle's name 'van' is used more than once": lambda: built(fleet=[VAN, VAN]),
    "a problem needs at least one depot": lambda: built(depots=[]),
    "a problem needs at least one vehicle": lambda: built(fleet=[]),
    "stops must be a list of vrtg.Stop, not Depot": lambda: built([YARD]),
    "stop 'd' has a prize or a group": lambda: Shipment(P, replace(D, prize=1), 1),
    "a shipment goes from one vrtg.Stop to another": lambda: Shipment("p", D, 1),
    "stops 'p' and 'd' of group 1 differ in their prize": lambda: built(
        [replace(P, group=1), replace(D, group=1, prize=2)]
    ),
    "travel must be a vrtg.Travel": lambda: built(travel=np.zeros((2, 2))),
    "stop 'shop' is not among the ids of the matrix": lambda: built(
        travel=Travel.from_matrix(["yard"], [[0]])
    ),
    "the durations: ": lambda: Travel.from_matrix("ab", [[0, 1], [1, 0]], [[0, -1], [1, 0]]),
    "stop 'shop' is at (10, 100), which is no (longitude, latitude)": lambda: built(
        [Stop("shop", (10, 100))], travel=Travel.straight(geographic=True)
    ),
    "split deliveries are not supported together with prizes": lambda: replace(
        shop(prize=1), splittable=True
    ),
    "capacity cannot be replaced in a problem with prizes": lambda: replace(
        shop(prize=1), capacity=7
    ),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_gets_one_line_that_names_its_place(words):
    with pytest.raises(InputError) as caught:
        FAULTS[words]()
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)


SHOWS = {
    "time windows": shop(windows=(1, 9)),
    "several windows for a stop": shop(windows=[(1, 2), (8, 9)]),
    "shifts or depot hours": van(shift=(0, 99)),
    "limits on duration or distance": van(max_duration=20, max_distance=20),
    "a mixed fleet": built(fleet=[VAN, Vehicle("bike")]),
    "vehicle costs": van(time_cost=1),
    "several measures of load": van(capacity=(1, 2)),
    "a demand above every capacity": built(
        [replace(SHOP, demand=2)], fleet=[Vehicle("van", capacity=1)]
    ),
    "several depots": built(depots=[YARD, Depot("tip", (1, 1))]),
    "open routes": van(end=None),
    "skills": shop(skills="cold"),
    "prizes": shop(prize=0),
    "required stops left out": allowing_unserved(built()),
    "pickups": shop(pickup=1),
    "backhauls": from_parts([SHOP], [YARD], [VAN], backhauls=True),
    "shipments": built(shipments=[Shipment(P, D, 1)]),
    "reloads": van(reloads="yard"),
    "release times": shop(release=5),
    "breaks": van(breaks=[Break(5, (0, 9))]),
    "groups": shop(group=0),
    "stops on one route": Instance.build(
        [P, D], [YARD], [VAN], rules=[vrtg.rules.Together([P.id, D.id])]
    ),
    "overtime": van(regular_duration=5, overtime_cost=1),
    "rules of your own": replace(built(), rules=[vrtg.rules.cost(len)]),
}


@pytest.mark.parametrize("feature", sorted(vrtg.Search.features - CVRP))
def test_each_feature_follows_from_the_data(feature):
    instance = SHOWS[feature]
    assert instance.features - {"time windows"} == {feature} - {"time windows"}
    assert feature in instance.features
    assert fingerprint(pickle.loads(pickle.dumps(instance))) == fingerprint(instance)


def test_windows_are_sorted_and_joined():
    stop = Stop("shop", windows=[(50, None), (5, 9), (1, 5)])
    assert stop.windows == ((1, 9), (50, math.inf))


POINTS = [(0, 0), (3, 4), (6, 8), (-5, 0)]
STOPS = [Stop(node, POINTS[node], demand=node, service=2) for node in (1, 2, 3)]


def test_a_cvrp_built_the_new_way_gets_the_plain_treatment():
    fleet = [Vehicle("van", count=2, capacity=3, max_duration=30)]
    new = built(STOPS, [Depot(0, (0, 0))], fleet)
    old = Instance.from_coordinates(
        POINTS, [0, 1, 2, 3], 3, max_vehicles=2, max_length=30, service_times=2
    )
    assert (new.is_cvrp, new.features, fingerprint(new)) == (True, old.features, fingerprint(old))
    result = vrtg.solve(new, iterations=100)
    assert (result.cost, result.optimal) == (30, True)
    assert result.certificate.method != "orders"
    assert vrtg.approximate(built(STOPS, fleet=[Vehicle("van", capacity=3)])).guarantee < 3.5


@pytest.mark.parametrize(("limit", "is_valid"), [(24, True), (23, False)])
def test_a_cvrp_keeps_its_plans_as_a_general_problem(limit, is_valid):
    plain = Instance.from_coordinates(POINTS, [0, 1, 2, 3], 3, max_length=limit, service_times=2)
    for instance in plain, allowing_unserved(plain):
        if is_valid:
            assert validate(instance, [[1, 2], [3]]).cost == 30
        else:
            with pytest.raises(vrtg.InvalidPlanError, match="too long"):
                validate(instance, [[1, 2], [3]])


def test_a_general_problem_may_have_no_stops():
    empty = built([], fleet=[Vehicle("van", shift=(0, 9))])
    assert vrtg.check(
        empty, {"routes": [], "certificate": {"method": "orders", "missing": 0}}
    ).optimal


def test_new_limits_keep_the_names_and_times_of_a_cvrp():
    parts = [Stop("inn", (3, 4))], [Depot("yard", (0, 0), service=1)], [Vehicle("van")]
    built = Instance.build(*parts, travel=Travel.straight(2))
    limited = replace(built, max_length=10, capacity=7)
    assert (limited.features, limited.capacity) == ({"a limit on length"}, 7)
    assert vrtg.solve(limited).schedule == vrtg.solve(built).schedule
    with pytest.raises(vrtg.InfeasibleError, match=r"length limit of 9\.5"):
        vrtg.solve(replace(limited, max_length=9.5))
