import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import vrtg
from tests.instances import from_parts
from vrtg import Break, Depot, InputError, Instance, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.evaluation.evaluate import validate
from vrtg.model.features import CVRP
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import allowing_unserved
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap

YARD, VAN, SHOP = Depot("yard", (0, 0)), Vehicle("van"), Stop("shop", (3, 4))
P, D = Stop("p", (1, 0)), Stop("d", (2, 0))


def built(stops=(SHOP,), depots=(YARD,), fleet=(VAN,), **more):
    return Instance.build(stops, depots, fleet, **more)


def shop(**fields):
    return built([replace(SHOP, **fields)])


def van(**fields):
    return built(fleet=[Vehicle("van", **fields)])


def related(*rules):
    return built([SHOP, P, D], rules=rules)


def jammed(*periods):
    return Travel.straight().with_traffic(periods)


def in_traffic(stop=SHOP, vehicle=VAN, **more):
    return vrtg.solve(built([stop], fleet=[vehicle], travel=jammed((5, 0.5)), **more))


ROAD_BREAK = Break(5, (0, 9), on_the_road=True)
PAIR = Travel.from_matrix(["yard", "shop"], [[0, 1], [1, 0]])
FAULTS = {
    "stop 'shop' has due, but no late_cost": lambda: shop(due=0),
    "stop 'shop' has early_cost, but no preferred": lambda: shop(early_cost=1),
    "stop 'shop': finish_within_window must be true or false": lambda: shop(finish_within_window=1),
    "stop 'shop': setup must be a number from 0": lambda: shop(setup=-1),
    "stop 'shop': priority must be at most 10,000": lambda: shop(priority=10_001),
    "stop 'shop' has a priority and a prize": lambda: shop(priority=1, prize=1),
    "makes it optional, so give only one": lambda: Shipment(P, D, 1, priority=1, prize=1),
    "stop 'p' has a priority; give it to the shipment": lambda: Shipment(
        replace(P, priority=1), D, 1
    ),
    "of group 1 differ in priority; a group is left out as a whole, so give": lambda: built(
        [replace(P, group=1), replace(D, group=1, priority=2)]
    ),
    "stop 'shop': service_by must map names to values": lambda: shop(service_by=5),
    "stop 'shop': vehicle_costs['van'] must be a number": lambda: shop(vehicle_costs={"van": "x"}),
    "stop 'shop': vehicles names 'vna', which is no vehicle's name; did you mean 'van'?": (
        lambda: shop(vehicles="vna")
    ),
    "stop 'shop': service_by names 'bike'": lambda: shop(service_by={"bike": 1}),
    "stop 'shop': vehicle_costs names 'van', which is no": lambda: replace(
        shop(vehicle_costs={"van": 1}), fleet=(Vehicle("bike", start="yard", end="yard"),)
    ),
    "from 'p' to 'd': max_ride must be a number": lambda: Shipment(P, D, 1, max_ride="1h"),
    "vehicle 'van' names 'bike', which is no profile": lambda: van(profile="bike"),
    "profiles['bike'] must be a vrtg.Travel": lambda: built(profiles={"bike": 0.5}),
    "profile 'bike': stop 'p' is not among the ids": lambda: built(
        [P], fleet=[Vehicle("van", profile="bike")], profiles={"bike": PAIR}
    ),
    "vehicle 'van': speed_factor must be a number": lambda: van(speed_factor=0),
    "vehicle 'van': max_stops must be a whole number": lambda: van(max_stops=2.5),
    "vehicle 'van': rest must be a vrtg.Rest": lambda: van(rest=(45, 270)),
    "a rest: after must be a number": lambda: Rest(45, 0),
    "a rest: counting must be 'driving' or 'work'": lambda: Rest(45, 270, "time"),
    "a break: a window ends at 5": lambda: Break(5, [(0, 1), (9, 5)]),
    "the max_load of a break of vehicle 'van' has 2": lambda: van(
        capacity=1, breaks=[Break(5, (0, 9), max_load=(1, 2))]
    ),
    "vehicle 'van' has first_stops, so it must be one vehicle": lambda: van(first_stops="shop"),
    "vehicle 'van': first_stops names 'yard', which is no stop's id": lambda: van(
        count=1, first_stops="yard"
    ),
    "stop 'shop' is a first stop of both vehicle 'a' and vehicle 'b'": lambda: built(
        fleet=[Vehicle(name, count=1, first_stops="shop") for name in "ab"]
    ),
    "go round in a circle: 'd' before 'shop' before 'p' before 'd'": lambda: related(
        InOrder(["p", "d", "shop"]), InOrder(["shop", "p"])
    ),
    "the rule 'time_gap' of 'p' and 'd': most is 1, below least, 2": lambda: TimeGap(
        ["p", "d"], 2, 1
    ),
    "needs exactly two stops": lambda: TimeGap(["p", "d", "shop"]),
    "contradict each other": lambda: related(TimeGap(["p", "d"], 0, 5), TimeGap(["p", "d"], 6)),
    "the rule 'balance': cost must be a number": lambda: Balance(-1),
    "traffic must be a list of pairs": lambda: jammed(5, 0.5),
    "period 2 of the traffic: it begins at 5, not after": lambda: jammed((5, 1), (5, 2)),
    "period 1 of the traffic: its factor of speed must be a number": lambda: jammed((5, 0)),
    "period 1 of the traffic: this travel has no ids": lambda: jammed((5, [[0]])),
    "period 1 of the traffic: its travel has traffic of its own": lambda: jammed(
        (5, jammed((1, 2)))
    ),
    "traffic may have at most 288 periods": lambda: jammed(*((k, 1) for k in range(289))),
    "the traffic from 5 on: it has no time from depot 'yard' to stop 'shop'": lambda: built(
        travel=PAIR.with_traffic([(5, [[0, math.inf], [1, 0]])])
    ),
    "vehicle 'van': a rest cannot be scheduled together with a break on the road": lambda: (
        vrtg.solve(van(rest=Rest(1, 5), breaks=[ROAD_BREAK]))
    ),
    "traffic cannot be scheduled together with the rest of vehicle 'van'": lambda: in_traffic(
        vehicle=Vehicle("van", rest=Rest(1, 5))
    ),
    "with the max_driving of vehicle 'van' and the driving_cost of": lambda: in_traffic(
        vehicle=Vehicle("van", max_driving=99, driving_cost=1)
    ),
    "together with the breaks on the road of": lambda: in_traffic(
        vehicle=Vehicle("van", breaks=[ROAD_BREAK])
    ),
    "together with preferred times": lambda: in_traffic(replace(SHOP, preferred=9, early_cost=1)),
    "together with max_ride and TimeGap": lambda: in_traffic(
        shipments=[Shipment(P, D, 1, max_ride=9)], rules=[TimeGap(["p", "d"])]
    ),
    "together with both Balance and due times": lambda: in_traffic(
        replace(SHOP, due=9, late_cost=1), rules=[Balance(1)]
    ),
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
    "a cost of the longest route": related(Balance(1)),
    "gaps in time": related(TimeGap(["p", "d"])),
    "stops in one visit": related(OneVisit(["p", "d"])),
    "stops in order": related(InOrder(["p", "d"])),
    "stops on different routes": related(Apart(["p", "d"])),
    "breaks on the road": van(breaks=[ROAD_BREAK]),
    "breaks with a limit on load": van(breaks=[Break(5, (0, 9), max_load=0)]),
    "costs by vehicle": shop(vehicle_costs={"van": 1}),
    "costs of driving": van(driving_cost=1),
    "costs of service": van(service_cost=1),
    "first stops": van(count=1, first_stops="shop"),
    "limits on driving": van(max_driving=0),
    "limits on stops": van(max_stops=0),
    "named vehicles": shop(vehicles="van"),
    "priorities": shop(priority=1),
    "rests": van(rest=Rest(1, 5)),
    "ride times": built(shipments=[Shipment(P, D, 1, max_ride=0)]),
    "routes without a start": van(start=None, end="yard"),
    "service times by vehicle": shop(service_by={"van": 0}),
    "services that end in time": shop(finish_within_window=True),
    "setup times": shop(setup=1),
    "soft times": shop(due=0, late_cost=1),
    "speed factors": van(speed_factor=2),
    "traffic": built(travel=jammed((5, 0.5))),
    "travel profiles": built(fleet=[Vehicle("van", profile="foot")], profiles={"foot": PAIR}),
    "overtime": van(regular_duration=5, overtime_cost=1),
    "rules of your own": replace(built(), rules=[vrtg.rules.cost(len)]),
}


@pytest.mark.parametrize("feature", sorted(vrtg.Search.features - CVRP))
def test_each_feature_follows_from_the_data(feature):
    instance = SHOWS[feature]
    assert instance.features - {"time windows", "breaks", "shipments"} <= {feature}
    assert feature in instance.features
    for copy in pickle.loads(pickle.dumps(instance)), replace(instance, name="copy"):
        assert (fingerprint(copy), copy.features) == (fingerprint(instance), instance.features)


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
