"""The check of duals against their definition, and against brute force."""

import json
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from tests.certificates.certificates import (
    optima,
    random_certificate,
    random_instance,
    random_leaf,
    random_relaxation,
)
from tests.certificates.forced import trial
from tests.certificates.ng_routes import by_definition
from tests.lower_bound.cases import NORMS, ROUNDINGS, instance_with_waiting, point_instance
from vrtg import Break, Depot, Instance, Stop, Travel, Vehicle
from vrtg.certificates import effort
from vrtg.certificates.certificate import (
    MAX_CAPACITY,
    MAX_DEPTH,
    MAX_DUAL,
    Branch,
    Certificate,
    Clock,
    Cut,
    Leaf,
    SubsetRow,
)
from vrtg.certificates.dual_bound import arcs, fronts, labelling, leaf
from vrtg.certificates.dual_bound import value as dual_value
from vrtg.certificates.optimality import PROVED_MARGIN, safe_bound
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.certificates.verify import proved_bound
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.model.distances import Distances
from vrtg.model.errors import InvalidPlanError

YARD = [Depot("yard", (0, 0))]
STOPS = [Stop("inn", (3, 4), demand=1, service=1), Stop("mill", (6, 8), demand=1, service=1)]
FLEET = [Vehicle("van", capacity=2, count=1, shift=(0, 50)), Vehicle("bike", capacity=1)]
GENERAL = Instance.build(STOPS, YARD, FLEET, travel=Travel.straight(rounding="nearest"))
LEAF = Leaf(1.0, (5, 15), (1, 1), (2, 1), ((2,), (1,)), ())
CLOCKED = replace(LEAF, weights=(), capacity=0, clock=Clock("time", 1.0))


def value(instance, data):
    return dual_value.dual_bound(instance, Certificate("prices", data))


def shrink(monkeypatch, random):
    """So that a tiny problem has several blocks, no stored arcs, and tables too small at first."""
    monkeypatch.setattr(leaf, "_LEAST_SIZE", random.choice([1, 2]))
    monkeypatch.setattr(arcs, "MOST_STORED", random.choice([0, 15, 99]))
    monkeypatch.setattr(fronts, "_FIRST_WIDTH", 2)
    monkeypatch.setattr(fronts, "_PERIODS", random.choice([(64, 16), (3, 2)]))
    monkeypatch.setattr(labelling, "_FIRST_LABELS", 0)
    monkeypatch.setattr(dual_value, "_CLOCK_BUCKETS", random.choice([2, 128]))


def test_the_labelling_gives_the_value_of_the_definition(monkeypatch):
    for seed in range(170):
        shrink(monkeypatch, random := Random(seed))
        instance = random_instance(random, random.choice([1, 3, 4, 5, 5]))
        relaxation = random_relaxation(random, instance)
        certificate = random_certificate(random, relaxation, random.randint(0, 2), is_tight=False)
        stored = Certificate.from_json(json.loads(json.dumps(certificate.to_json())))
        assert stored == certificate
        assert dual_value.dual_bound(instance, stored) == by_definition(relaxation, stored), seed


def test_so_it_does_where_ng_routes_are_also_read_backwards(monkeypatch):
    for seed in range(25):
        shrink(monkeypatch, random := Random(seed))
        points = np.random.default_rng(seed).integers(0, 30, (7, 2))
        instance = point_instance(
            points, [0, *random.choices([1, 1, 2], k=6)], random.randint(4, 5)
        )
        relaxation = NgRelaxation.of(instance)
        data = replace(random_leaf(random, relaxation), clock=None)
        assert value(instance, data) == by_definition(relaxation, Certificate("prices", data)), seed


@pytest.mark.parametrize("norm", NORMS)
def test_geometry_rules_out_no_arc_that_counts(norm, monkeypatch):
    monkeypatch.setattr(leaf, "_LEAST_SIZE", 2)
    for seed, rounding in enumerate(ROUNDINGS):
        random = np.random.default_rng(seed)
        instance = point_instance(
            random.uniform(0, 40, (100, 2)), [0] + [1] * 99, 5, norm, rounding
        )
        trips = instance.distances.leaving(0)[1:]
        duals = (8 * (trips / 3 + trips.mean() * random.uniform(0, 0.3, 99))).astype(int).tolist()
        cuts = tuple(Cut(tuple(range(k, k + 9)), duals[k] // 2) for k in range(1, 90, 7))
        data = Leaf(1 / 8, tuple(duals), (1,) * 99, 5, ((),) * 99, cuts)
        values = set()
        for most in 0, 1_000, 10**6:
            monkeypatch.setattr(arcs, "MOST_STORED", most)
            values.add(value(instance, data))
        assert len(values) == 1


def test_so_it_does_where_two_clocks_bind(monkeypatch):
    monkeypatch.setattr(fronts, "_PERIODS", (64, 3))
    stops, fleet = (
        [Stop(k, service=1) for k in range(5)],
        [Vehicle("van", shift=(0, 24), max_distance=22)],
    )
    for seed in range(25):
        random = np.random.default_rng(seed)
        travel = Travel.from_matrix(["yard", *range(5)], *random.integers(1, 10, (2, 6, 6)))
        instance = Instance.build(stops, YARD, fleet, travel=travel)
        duals = tuple(random.integers(5, 30, 5).tolist())
        clocks = {"clock": Clock("time", 1), "second_clock": Clock("distance", 1)}
        data = Leaf(1.0, duals, (), 0, ((),) * 5, (), **clocks)
        expected = by_definition(NgRelaxation.of(instance), Certificate("prices", data))
        assert value(instance, data) == expected, seed


def test_so_it_does_where_waiting_makes_ng_routes_too_long(monkeypatch):
    dearer = 0
    for seed in range(90):
        shrink(monkeypatch, random := Random(seed))
        instance = instance_with_waiting(random, 5)
        duals = tuple(random.randint(2, 10) for _ in range(5))
        clocks = {"clock": Clock("time", 1), "second_clock": Clock("duration", 1 / (1 + seed % 2))}
        rows = (SubsetRow(tuple(random.sample(range(1, 6), 3)), (), seed % 4),)
        data = Leaf(1.0, duals, (), 0, ((),) * 5, (), subset_rows=rows, **clocks)
        expected = by_definition(NgRelaxation.of(instance), Certificate("prices", data))
        assert value(instance, data) == expected, seed
        dearer += expected > value(instance, replace(data, second_clock=Clock("duration", 2**-17)))
    assert dearer > 20


def gain_along(paths, stops, van, second, *, first="time", approach=0):
    """What ng-routes gain if each stop has the dual 1, and all arcs are dear but those of `paths`.

    Only the drive from the yard takes any time.
    """
    n = len(stops)
    distances, durations = 9 * (1 - np.eye(n + 1)), np.zeros((n + 1, n + 1))
    durations[0, 1:] = approach
    for path in paths:
        for tail, head in pairwise([0, *path, 0]):
            distances[tail, head] = 0
    travel = Travel.from_matrix(["yard", *range(1, n + 1)], distances, durations)
    stops = [
        Stop(k, service=service, windows=[fields]) for k, (fields, service) in enumerate(stops, 1)
    ]
    data = Leaf(1.0, (1,) * n, (), 0, ((),) * n, (), 0, Clock(first, 1), second_clock=second)
    return n - value(Instance.build(stops, YARD, [Vehicle("van", **van)], travel=travel), data)


@pytest.mark.parametrize(
    ("first", "second", "counts"),
    [
        ("time", Clock("duration", 1), True),
        ("time", Clock("duration", 2**-16), True),
        ("time", Clock("duration", 2**-17), False),
        ("time", Clock("duration", 2), False),
        ("time", Clock("distance", 1), False),
        ("duration", Clock("time", 1), False),
    ],
)
def test_waiting_counts_only_with_the_clocks_that_allow_it(first, second, counts):
    stops, van = [((0, 1), 1), ((50, 60), 1)], {"max_duration": 8, "max_distance": 8}
    assert gain_along([(1, 2)], stops, van, second, first=first) == (0 if counts else 2)


def test_a_cheap_label_with_waiting_ahead_does_not_beat_one_that_began_later():
    stops = [((0, 1), 1), ((0, 9), 1), ((10, 45), 5), ((0, 48), 1), ((50, 60), 1)]
    paths = [(1, 2, 4, 5), (3, 4, 5)]
    assert gain_along(paths, stops, {"max_duration": 30}, Clock("duration", 1)) == 3


def test_waiting_rules_out_no_ng_route_that_ends_with_a_long_service():
    stops = [((0, 40), 1), ((0, 40), 1), ((0, 40), 20)]
    assert gain_along([(1, 2, 3)], stops, {"max_duration": 22}, Clock("duration", 1)) == 3


def test_waiting_rules_out_no_ng_route_whose_duration_has_stopped_counting():
    stops = [((2**15, 2**15 + 9), 1)] * 3
    assert gain_along([(1, 2, 3)], stops, {}, Clock("duration", 2**-16), approach=2**15) == 3


def test_a_pool_has_the_depots_and_the_counts_of_its_vehicle_types():
    depots = [*YARD, Depot("port", (9, 12))]
    van = Vehicle("van", capacity=2, count=1)
    others = [replace(van, name="truck", max_distance=99), replace(van, name="bus", capacity=3)]
    fleet = [van, *others, replace(van, name="ferry", start="port", end="port", count=2)]
    instance = Instance.build(STOPS, depots, fleet)
    data = Leaf(1.0, (10, 10), (1, 1), 2, ((2,), (1,)), (), vehicle_prices=(1, 0, 0))
    pooled = Certificate("prices", data, pooled=True)
    # From the yard to the port, or back, both stops cost 15. Either ng-route gains 4, and counts
    # half.
    assert dual_value.dual_bound(instance, pooled) == 20 - 3 - 4
    with pytest.raises(InvalidPlanError, match="one price per vehicle type"):
        value(instance, data)
    pool = NgRelaxation.of(instance).pooled().vehicle_types[0]
    assert (pool.starts, pool.ends) == ((0, 3), (0, 3))


def test_a_pool_has_no_count_if_any_of_its_vehicle_types_lacks_one():
    for other in Vehicle("bus"), Vehicle("bus", count=1, reloads=["yard"]):
        instance = Instance.build(STOPS, YARD, [Vehicle("van", count=1), other])
        assert [pool.count for pool in NgRelaxation.of(instance).pooled().vehicle_types] == [None]


def test_a_later_pool_has_the_limits_of_its_own_vehicle_types():
    shifts = {"van": (0, 20), "bus": (0, 20), "truck": (0, 50)}
    instance = Instance.build(STOPS, YARD, [Vehicle(k, shift=shift) for k, shift in shifts.items()])
    clock = NgRelaxation.of(instance).pooled().clock(1, Clock("time", 1))
    assert clock.closes[1:].tolist() == [50, 50]


@pytest.mark.parametrize("other", [{"start": "port", "end": "port"}, {"reloads": ["yard"]}])
def test_vehicle_types_whose_trips_cost_more_or_less_to_begin_are_not_pooled(other):
    depots, van = (
        [*YARD, Depot("port", (9, 12), service=5)],
        Vehicle("van", fixed_cost=1, time_cost=1),
    )
    instance = Instance.build(STOPS, depots, [van, replace(van, name="bus", **other)])
    assert not NgRelaxation.of(instance).pooled().is_pooled


@pytest.mark.parametrize(
    "other",
    [
        {"capacity": 3},
        {"skills": ["ice"]},
        {"fixed_cost": 1},
        {"distance_cost": 2},
        {"time_cost": 1},
        {"shift": (0, 99)},
        {"max_duration": 99},
        {"max_distance": 99},
        {"breaks": [Break(1, (5, 9))]},
        {"end": None},
    ],
)
def test_vehicle_types_that_differ_in_more_than_depots_are_not_pooled(other):
    stops, van = [*STOPS, Stop("rink", (1, 1), skills=["ice"])], Vehicle("van", capacity=2)
    fleet = [van, replace(van, name="truck", **other), replace(van, name="bus", count=1)]
    pools = NgRelaxation.of(Instance.build(stops, YARD, fleet)).pooled().vehicle_types
    assert [(pool.members, pool.count) for pool in pools] == [((0, 2), None), ((1,), None)]


@pytest.mark.parametrize(
    ("van", "bound"),
    [
        ({}, 22.3),
        ({"fixed_cost": 0.5}, 22.3),
        ({"fixed_cost": 0.01}, 22.25),
        ({"distance_cost": 1.01}, 22.25),
        ({"distance_cost": 1.5}, 22.25),
        ({"time_cost": 1}, 22.25),
    ],
)
def test_a_bound_on_costs_in_tenths_is_rounded_up_to_one(van, bound):
    stops, travel = [Stop("inn", (5, 10), service=1)], Travel.straight(rounding="tenths")
    instance = Instance.build(stops, YARD, [Vehicle("van", shift=(0, 99), **van)], travel=travel)
    proved = safe_bound(instance, 22.25, margin=PROVED_MARGIN, sums_only=True)
    assert bound * (1 - 1e-11) < proved < bound


@pytest.mark.parametrize(
    ("rounding", "prize", "found", "bound"),
    [
        ("tenths", 0.5, 22.25, 22.3),
        ("tenths", 0.25, 22.25, 22.25),
        ("exact", None, 22.25, 22.25),
        ("tenths", None, 22.3 + 1e-13, 22.3),
    ],
)
def test_no_odd_prize_exact_distance_or_rounding_error_gains_a_tenth(rounding, prize, found, bound):
    stops, travel = (
        [Stop("inn", (5, 10), service=1, prize=prize)],
        Travel.straight(rounding=rounding),
    )
    instance = Instance.build(stops, YARD, [Vehicle("van", shift=(0, 99))], travel=travel)
    proved = safe_bound(instance, found, margin=PROVED_MARGIN, sums_only=True)
    assert bound * (1 - 1e-11) < proved < bound


def test_a_label_that_may_yet_pay_for_a_subset_row_does_not_beat_one_that_will_not():
    costs = np.full((6, 6), 999.0)
    costs[[0, 0, 1, 4, 2, 3], [1, 4, 2, 2, 3, 0]] = 0
    instance = Instance.from_matrix(costs, [0, 1, 1, 1, 2, 1], 4)
    rows = (SubsetRow((1, 3, 5), (2,), 10),)
    data = Leaf(1.0, (20, 0, 0, 15, 0), (1, 1, 1, 2, 1), 4, ((),) * 5, (), subset_rows=rows)
    # The ng-route 1, 2, 3 gains 10, and the heavier ng-route 4, 2, 3 gains 15.
    assert value(instance, data) == 35 - 10 - 15


def test_an_arc_within_the_set_of_a_branch_pays_nothing_for_it(monkeypatch):
    monkeypatch.setattr(arcs, "MOST_STORED", 0)
    instance = point_instance([(0, 0)] * 5, [0, 1, 1, 1, 1], 2)
    below = Leaf(1.0, (30, 30, 0, 0), (1,) * 4, 2, ((),) * 4, (), branch_prices=(20,))
    tree = Branch((1, 2), None, 3, below, replace(below, prices=(0,) * 4, branch_prices=(0,)))
    # The plans below collect 60 − 3 × 40, and the ng-route through both customers gains 20.
    assert dual_value.dual_bound(instance, Certificate("branches", tree=tree)) == -80


def test_a_vehicle_without_a_capacity_can_carry_all_weights():
    instance = Instance.build(STOPS, YARD, [Vehicle("van", fixed_cost=1)])
    assert value(instance, replace(LEAF, capacity=2)) == 20
    with pytest.raises(InvalidPlanError, match="more weight"):
        value(instance, replace(LEAF, capacity=1))


def test_the_best_duals_come_close_to_the_optimum_and_never_pass_it():
    close = 0
    for seed in range(50):
        random = Random(seed)
        instance = random_instance(random, random.randint(2, 3))
        missing, optimum = random.choice(list(enumerate(optima(instance))))
        certificate = random_certificate(
            random, random_relaxation(random, instance), missing, is_tight=True
        )
        proved = proved_bound(instance, certificate)
        assert proved <= optimum, seed
        close += proved >= 0.99 * optimum
    assert close > 15


def test_no_duals_pass_a_reference_optimum(shared):
    cases = json.loads((shared / "reference" / "days.json").read_text())
    for seed, case in list(enumerate(cases))[::25]:
        instance = instance_from_json(case["problem"])
        certificate = random_certificate(Random(seed), NgRelaxation.of(instance), 0, is_tight=True)
        assert case["optimum"] is None or proved_bound(instance, certificate) <= case["optimum"]


def test_the_provers_certificates_hold_however_they_are_changed():
    seen = sum(map(trial, range(16)), Counter())
    assert seen["within 0.1 %"] > 4
    assert seen["changed and checked"] > 30


def test_a_customer_may_be_in_64_subset_rows():
    instance = point_instance([(0, 0), (9, 0), (9, 1), (9, 2)], [0, 1, 1, 1], 3)
    rows = tuple(SubsetRow((1, 2, 3), (), 1 + k) for k in range(64))
    data = Leaf(2.0**-8, (9000,) * 3, (1,) * 3, 3, ((),) * 3, (), subset_rows=rows)
    assert value(instance, data) == by_definition(
        NgRelaxation.of(instance), Certificate("prices", data)
    )


def test_an_ng_route_remembers_its_sixteenth_neighbour():
    instance = point_instance([(0, 0)] * 18, [0] + [1] * 17, 3)
    neighbours = (tuple(range(17, 1, -1)), (*range(3, 18), 1), *[(1, 2)] * 15)
    data = Leaf(1.0, (8, 8, *[-99] * 15), (1,) * 17, 3, neighbours, ())
    assert value(instance, data) == 16 - 15 * 99 - 16


@pytest.mark.parametrize("is_above", [False, True])
def test_the_longest_ng_routes_at_the_highest_duals_do_not_overflow(is_above):
    instance = point_instance([(0, 0)] * 3, [0, 1, 1], 2)
    cuts, each = (Cut((1,), MAX_DUAL),) * 2000, (MAX_DUAL,) * 2
    rich = Leaf(1.0, each, (1, 1), MAX_CAPACITY, ((), ()), cuts)
    tree = replace(rich, branch_prices=(MAX_DUAL,) * MAX_DEPTH)
    for depth in range(MAX_DEPTH, 0, -1):
        sides = [tree, Leaf(1.0, (0, 0), (1, 1), 2, ((), ()), (), branch_prices=(0,) * depth)]
        tree = Branch((1,), None, 0, *sides[:: -1 if is_above else 1])
    border = 2000 + (MAX_DEPTH if is_above else -MAX_DEPTH)
    collected = 2 + 2 * 2000 + 2 * MAX_DEPTH * is_above
    expected = (collected - MAX_CAPACITY * (1 + border)) * MAX_DUAL
    assert dual_value.dual_bound(instance, Certificate("branches", tree=tree)) == expected


def test_many_points_need_no_matrix(monkeypatch):
    monkeypatch.delattr(Distances, "blocks")
    monkeypatch.setattr(arcs, "MOST_STORED", 10**5)
    n = 2_501
    instance = point_instance(
        [(0, 0), *((k, 0) for k in range(1, n + 1))], [0] + [1] * n, 2, rounding="nearest"
    )
    data = Leaf(1.0, tuple(range(2, n + 2)), (1,) * n, 2, ((),) * n, ())
    # Each customer gains 1 with the next one, and a half of that counts.
    assert value(instance, data) == sum(data.prices) - n / 2


def branched(vehicle_type):
    leaf = replace(LEAF, branch_prices=(0,))
    return Certificate("branches", tree=Branch((), vehicle_type, 0, leaf, leaf))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (replace(LEAF, capacity=(1, 1)), "more weight"),
        (replace(LEAF, capacity=(2, 0)), "more weight"),
        (replace(LEAF, measure=1), "more weight"),
        (replace(LEAF, measure=2), "unknown load dimension"),
        (replace(LEAF, capacity=(2,)), "one capacity per vehicle type"),
        (replace(LEAF, vehicle_prices=(1,)), "one price per vehicle type"),
        (replace(LEAF, vehicle_prices=(0, 1)), "trips that have no limit"),
        (replace(CLOCKED, clock=Clock("time", 2.0)), "a service takes no time step"),
        (replace(CLOCKED, clock=Clock("distance", 1.0)), "a service takes no time step"),
        (CLOCKED, "1,073,741,824 buckets"),
        (branched(vehicle_type=2), "unknown vehicle type"),
    ],
)
def test_what_does_not_fit_the_general_problem_is_refused(data, reason):
    assert (
        proved_bound(GENERAL, Certificate("prices", LEAF))
        == proved_bound(GENERAL, branched(1))
        == 20
    )
    with pytest.raises(InvalidPlanError, match=reason):
        proved_bound(
            GENERAL, data if isinstance(data, Certificate) else Certificate("prices", data)
        )


def test_a_certificate_is_for_plans_that_leave_out_no_more_than_it_says():
    assert proved_bound(GENERAL, Certificate("prices", LEAF, missing=1), missing=1) == 5
    with pytest.raises(InvalidPlanError, match="leave out at most 1"):
        proved_bound(GENERAL, Certificate("prices", LEAF, missing=1), missing=2)


@pytest.mark.parametrize(("n", "leaves"), [(2_000, 1), (2_000, 2), (30_000, 1)])
def test_one_bucket_more_than_a_prover_may_use_is_refused_at_once(n, leaves, monkeypatch):
    monkeypatch.setattr(dual_value._Check, "value", lambda *_: 7.0)
    instance = point_instance(np.zeros((n + 1, 2)), [0] + [1] * n, 2, rounding="nearest")

    def certificate(buckets):
        data = Leaf(1.0, (0,) * n, (1,) * n, buckets, ((),) * n, ())
        leaf = replace(data, branch_prices=(0,) * (leaves - 1))
        tree = Branch((1,), None, 0, leaf, leaf)
        return Certificate("branches", tree=tree) if leaves > 1 else Certificate("prices", data)

    most = effort.most_buckets(NgRelaxation.of(instance), leaves)
    assert most >= 200
    assert proved_bound(instance, certificate(most)) == 7
    with pytest.raises(InvalidPlanError, match=r"too long to check|buckets"):
        proved_bound(instance, certificate(most + 1))


@pytest.mark.parametrize(
    ("limit", "reason"), [("MAX_WORK", "too long"), ("MAX_LABEL_BYTES", "memory")]
)
def test_a_check_that_outgrows_a_limit_is_stopped(limit, reason, monkeypatch):
    shrink(monkeypatch, Random(0))
    monkeypatch.setattr(effort, limit, 100)
    with pytest.raises(InvalidPlanError, match=reason):
        value(GENERAL, LEAF)


def test_waiting_counts_where_only_the_end_of_an_ng_route_is_limited():
    stops = [
        Stop("early", (0, 0), service=1, windows=[(0, 1)]),
        Stop("late", (0, 0), service=10, windows=[(2**14 - 1, 2**14)]),
    ]
    instance = Instance.build(stops, YARD, [Vehicle("van", max_duration=2**14 + 3, fixed_cost=10)])
    clocks = {"clock": Clock("time", 1), "second_clock": Clock("duration", 2**-16)}
    assert value(instance, Leaf(1.0, (10, 10), (), 0, ((2,), (1,)), (), **clocks)) == 20


def test_a_shift_without_ends_is_pooled_with_none():
    fleet = [Vehicle("van"), Vehicle("truck", shift=(0, np.inf))]
    assert NgRelaxation.of(Instance.build(STOPS, YARD, fleet)).pooled().is_pooled
