"""The relaxation against the evaluation: each valid trip is an ng-route, and no dearer."""

import math
from dataclasses import replace
from itertools import combinations, pairwise
from random import Random

import numpy as np
import pytest

import vrtg
from tests.certificates.ng_routes import ng_route_costs
from tests.general_brute_force import Enumeration
from tests.general_strategies import random_general
from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle
from vrtg.certificates.certificate import MAX_COST, Clock
from vrtg.certificates.relaxation import MAX_TIME_STEPS, NgRelaxation
from vrtg.evaluation.evaluate import route_of, validate
from vrtg.model.errors import UnsupportedError

YARD = Depot("yard", (0, 0))


def is_in_time(clock, ng_route):
    time = max(clock.opens[ng_route[0]], clock.firsts[ng_route[0]])
    for u, v in pairwise(ng_route):
        if time > clock.closes[u]:
            return False
        time = max(clock.opens[v], min(time + clock.steps(u, v), MAX_TIME_STEPS))
    return time <= min(clock.closes[ng_route[-1]], clock.lasts[ng_route[-1]])


def valid_routes(instance, vehicle_type):
    every = Enumeration(instance)
    for size in range(1, len(instance.stops) + 1):
        for served in combinations(every.stops, size):
            for nodes in every.routes(vehicle_type, served):
                if not (route := route_of(instance, vehicle_type, nodes)).violations:
                    yield route, route.cost


def test_each_trip_of_a_valid_route_is_an_ng_route():
    trips = 0
    for seed in range(90):
        random, instance = (
            Random(seed),
            random_general(seed, 3, always=["prizes", "shifts"][seed % 2 :]),
        )
        instance = replace(instance, speed=random.choice([1, 1, 0.7, 3]))
        relaxation = NgRelaxation.of(instance)
        for vehicle_type, vehicle in enumerate(
            relaxation.vehicle_types if not instance.is_cvrp else ()
        ):
            time_step, cost_of = (
                random.choice([2.0**-28, 0.25, 1, 4]),
                ng_route_costs(relaxation, 0.25, vehicle_type),
            )
            clocks = [
                relaxation.clock(vehicle_type, Clock(of, time_step))
                for of in ("time", "duration", "distance")
            ]
            for route, cost in valid_routes(instance, vehicle_type) if vehicle.count != 0 else ():
                ng_routes = [route.path[trip.start + 1 : trip.stop] for trip in route.trips]
                assert sum(map(cost_of, ng_routes)) * 0.25 <= cost * (1 + 1e-12), seed
                assert vehicle.count is None or len(ng_routes) == 1
                for ng_route in ng_routes:
                    assert vehicle.allowed[ng_route].all(), seed
                    assert (
                        relaxation.loads[:, ng_route].sum(axis=1) <= vehicle.capacities
                    ).all(), seed
                    assert all(is_in_time(clock, ng_route) for clock in clocks), seed
                trips += len(ng_routes)
    assert trips > 1000


def lone(vehicle, depot=YARD, **stop):
    """A general problem whose one stop lies a little more than 1 away."""
    stops, travel = [Stop("inn", (1 + 2.0**-40, 0), prize=9, **stop)], Travel.straight()
    return Instance.build(stops, [depot], [vehicle], travel=travel)


LATE = 2.0**47
#: Each has a limit that the validator lets its one route pass by a little.
AT_THE_EDGE = {
    "window": ("time", lone(Vehicle("van"), windows=(0, 1 - 2.0**-40))),
    "shift": ("time", lone(Vehicle("van", shift=(0, 2 - 2.0**-40)))),
    "open shift": ("time", lone(Vehicle("van", shift=(0, 1 - 2.0**-40), end=None))),
    "distance": ("distance", lone(Vehicle("van", max_distance=2 - 1.9e-9))),
    "duration": ("duration", lone(Vehicle("van", max_duration=2 - 1.9e-9))),
    "late window": ("duration", lone(Vehicle("van", max_duration=1), windows=(LATE, None))),
    "late release": ("duration", lone(Vehicle("van", max_duration=1), release=LATE)),
    "late shift": ("duration", lone(Vehicle("van", max_duration=1, shift=(LATE, None)))),
    "late depot": (
        "duration",
        lone(Vehicle("van", max_duration=1), replace(YARD, window=(LATE, None))),
    ),
    "long break": ("duration", lone(Vehicle("van", max_duration=1, breaks=Break(LATE, (0, 0))))),
    "length": (
        "duration",
        Instance.from_matrix(1 - np.eye(2), [0, 1], 1, max_length=2.5 - 2e-9, service_times=0.5),
    ),
}


@pytest.mark.parametrize(("of", "instance"), AT_THE_EDGE.values(), ids=AT_THE_EDGE)
def test_a_clock_allows_what_the_validator_tolerates(of, instance):
    validate(instance, [[1]])
    for time_step in 2.0**-900, 2.0**-20, 0.5, 2.0**900:
        assert is_in_time(NgRelaxation.of(instance).clock(0, Clock(of, time_step)), [1])


def test_a_load_may_pass_the_capacity_by_the_validators_tolerance():
    instance = lone(Vehicle("van", capacity=0.3), demand=0.3 + 2e-10)
    validate(instance, [[1]])
    assert NgRelaxation.of(instance).vehicle_types[0].allowed[1]


STOPS = [
    Stop("inn", (0, 10), demand=6, service=2, windows=[(100, 110), (120, 130)], skills="cold"),
    Stop("mill", (0, 20), demand=6, pickup=3, release=96),
    Stop("hut", (0, 30), demand=6, prize=7.9),
    *(Stop(name, (0, 0), demand=6, group="pair") for name in ("left", "right")),
]
PARCEL = Shipment(Stop("shop", (0, 0), demand=6), Stop("home", (0, 0)), 1)
DEPOTS = [
    Depot("yard", (0, 0), window=(50, 500), service=3),
    Depot("dock", (0, 24), window=(0, 600)),
]
FLEET = [
    Vehicle(
        "van",
        count=2,
        capacity=10,
        skills="cold",
        fixed_cost=20,
        distance_cost=3,
        time_cost=1,
        max_duration=80,
        max_distance=70,
    ),
    Vehicle("cart", count=1, capacity=8, fixed_cost=20, reloads="dock", shift=(60, 900)),
    Vehicle("taxi", capacity=5, end=None, shift=(0, 300)),
    Vehicle("wreck", count=0, capacity=9, reloads="dock"),
]
GENERAL = NgRelaxation.of(Instance.build(STOPS, DEPOTS, FLEET, [PARCEL], Travel.straight(2)))


def test_the_vehicle_types_of_a_general_problem():
    assert [vehicle.count for vehicle in GENERAL.vehicle_types] == [2, None, None, 0]
    assert [np.flatnonzero(vehicle.allowed).tolist() for vehicle in GENERAL.vehicle_types] == [
        [*range(1, 8)],
        [*range(2, 8)],
        [7],
        [],
    ]
    assert [(vehicle.starts, vehicle.ends) for vehicle in GENERAL.vehicle_types[:3]] == [
        ((0,), (0,)),
        ((0, 8), (0, 8)),
        ((0,), ()),
    ]
    assert GENERAL.loads[:, 2].tolist() == [6, 3]


@pytest.mark.parametrize(
    ("vehicle_type", "expected"),
    [
        (0, [[58, 93], [35, 70], [2, 0]]),
        (1, [[10, 4], [10, 4], [0, 0]]),
        (2, [[10, 20], [0, 0], [0, 0]]),
    ],
)
def test_the_costs_of_a_general_problem(vehicle_type, expected):
    assert [costs[1:3].tolist() for costs in GENERAL.costs(vehicle_type, 1.0)] == expected


@pytest.mark.parametrize(
    ("vehicle_type", "of", "opens", "closes", "firsts", "lasts"),
    [
        (0, "time", [50, 46], [80, 450], [8, 59], [443, 440]),
        (1, "time", [40, 36], [70, 540], [7, 38], [531, 538]),
        (2, "time", [50, 46], [80, 250], [8, 59], [248, 250]),
        (0, "duration", [0, 0], [80, 80], [8, 13], [73, 70]),
        (0, "distance", [0, 0], [70, 70], [10, 20], [60, 50]),
        (2, "distance", [0, 0], [MAX_TIME_STEPS] * 2, [10, 20], [MAX_TIME_STEPS] * 2),
    ],
)
def test_the_clocks_of_a_general_problem(vehicle_type, of, opens, closes, firsts, lasts):
    clock = GENERAL.clock(vehicle_type, Clock(of, 1.0))
    assert [limits[1:3].tolist() for limits in clock[:4]] == [opens, closes, firsts, lasts]
    assert clock.steps(1, 2) == (10 if of == "distance" else 7)


def test_a_cvrp_has_only_its_limit_on_length():
    instance = Instance.from_coordinates(
        [(0, 0), (3, 4)], [0, 1], 1, max_length=30, service_times=2
    )
    clocks = (
        NgRelaxation.of(instance).clock(0, Clock(of, 1)) for of in ("duration", "time", "distance")
    )
    assert [(clock.lasts[1], clock.steps(1, 0)) for clock in clocks] == [
        (23, 7),
        (MAX_TIME_STEPS, 7),
        (MAX_TIME_STEPS, 5),
    ]


def test_only_customers_that_every_plan_visits_need_entries():
    assert GENERAL.entries_needed(range(1, 8), 0, 0) == 3
    assert GENERAL.entries_needed(range(1, 8), 1, 0) == GENERAL.entries_needed([7], 0, 0) == 1
    assert GENERAL.entries_needed([3, 4, 5], 0, 0) == GENERAL.entries_needed(range(1, 8), 0, 1) == 0


@pytest.mark.parametrize(("capacity", "needed"), [(0, 1), (5e-324, 2), (None, 1), (12, 1), (11, 2)])
def test_the_largest_capacity_counts_whatever_it_is(capacity, needed):
    fleet = [Vehicle("sled", capacity=0), Vehicle("van", capacity=capacity)]
    relaxation = NgRelaxation.of(Instance.build(STOPS[:2], [YARD], fleet))
    assert relaxation.entries_needed([1, 2], 0, 0) == needed


def test_what_the_orders_collect():
    duals = np.array([0, 1, -20, 300, 5000, 4000, 60_000, 700_000])
    collected = [GENERAL.collected(duals, 0.5, missing) for missing in (0, 1, 2, 9)]
    assert collected == [763_996, 3_996, -4, -5]
    assert GENERAL.collected(duals, 2.0**-900, 0) == 763_996 - 15 + 300


def test_a_forbidden_arc_costs_the_cap_even_at_no_rate():
    travel = Travel.from_matrix(["yard", "inn"], [[0, math.inf], [4, 0]])
    fleet = [Vehicle("van", distance_cost=0), Vehicle("cab", distance_cost=0, time_cost=1)]
    relaxation = NgRelaxation.of(
        Instance.build([Stop("inn")], [Depot("yard")], fleet, travel=travel)
    )
    legs = [relaxation.legs(vehicle_type, 1.0, [0, 1], [1, 0]).tolist() for vehicle_type in (0, 1)]
    assert legs == [[MAX_COST, 0], [MAX_COST, 4]]


@pytest.mark.parametrize(
    ("end", "distance", "duration", "is_reversible"),
    [
        ("yard", 1, 1, True),
        ("yard", 2, 1, False),
        ("yard", 1, 2, False),
        ("dock", 1, 1, False),
        (None, 1, 1, False),
    ],
)
def test_ng_routes_are_reversible_only_if_all_is_symmetric(end, distance, duration, is_reversible):
    matrices = ([[0, length, 1], [1, 0, 1], [1, 1, 0]] for length in (distance, duration))
    travel = Travel.from_matrix(["yard", "inn", "dock"], *matrices)
    fleet = [Vehicle("van"), Vehicle("cab", end=end)]
    instance = Instance.build([Stop("inn")], [Depot("yard"), Depot("dock")], fleet, travel=travel)
    assert NgRelaxation.of(instance).reversible == is_reversible


def test_split_deliveries_are_refused():
    with pytest.raises(UnsupportedError, match="split deliveries"):
        NgRelaxation.of(Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], 1, splittable=True))


@pytest.mark.parametrize(
    ("prize", "large_prize", "missing", "trips"),
    [
        (9, None, 0, 0),
        (9, 9, 0, 3),
        (9, 10, 0, 0),
        (None, None, 1, 0),
        (None, 0, 1, 3),
        (None, 0, 2, 2),
    ],
)
def test_a_large_prize_keeps_the_cuts_of_orders_that_might_be_left_out(
    prize, large_prize, missing, trips
):
    stops = [vrtg.Stop(k, (k, 1), demand=load, prize=prize) for k, load in enumerate([6, 6, 6, 99])]
    instance = vrtg.Instance.build(
        stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("v", capacity=10)]
    )
    relaxation = NgRelaxation.of(instance, large_prize)
    assert relaxation.entries_needed([1, 2, 3, 4], 0, missing) == trips
    assert relaxation.ceiling == (18 if prize and trips else float("inf"))
