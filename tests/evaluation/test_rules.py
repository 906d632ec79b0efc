"""The validator, rule by rule. Places lie on a line, and the yard is at 0."""

import math

import pytest

from tests.instances import from_parts
from vrtg import Break, Depot, InvalidPlanError, Shipment, Stop, Travel, Vehicle, Visit
from vrtg.evaluation.evaluate import EvaluatedPlan


def built(a=(), b=(), yard=(), van=(), *, amount=None, fleet=(), travel=None, **rules):
    """Stops a and b at 10 and 20, which with an `amount` are a shipment; the tip is at 30."""
    stops = [Stop("a", (10, 0), **dict(a)), Stop("b", (20, 0), **dict(b))]
    depots = [Depot("yard", (0, 0), **dict(yard)), Depot("tip", (30, 0))]
    shipments = [] if amount is None else [Shipment(*stops, amount)]
    vehicles = [Vehicle("van", **dict(van)), *fleet]
    return from_parts([] if shipments else stops, depots, vehicles, shipments, travel, **rules)


def checked(instance, *routes):
    return EvaluatedPlan.of(instance, [route.split() for route in routes])


def only_route(instance, route="a b"):
    (schedule,) = checked(instance, route).schedule
    return schedule


ONE_WAY = Travel.from_matrix(
    ["yard", "a", "b", "tip"], [[0, 1, 1, 1], [1, 0, math.inf, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
)
RELOADING = {"reloads": ["yard", "tip"]}
TEN = {"capacity": 10}
#: A day, a plan that breaks one rule, the words for that, and a plan that keeps it.
BROKEN = [
    (built(), ["a"], "stop 'b' is missing", ["a", "b"]),
    (built(), ["a b", "a"], "stop 'a' is visited twice", ["a b"]),
    (
        built(van={"count": 1}),
        ["a", "b"],
        "2 routes of vehicle 'van', but the fleet has 1",
        ["a b"],
    ),
    (built(travel=ONE_WAY), ["a b"], "forbidden arc from stop 'a' to stop 'b'", ["b a"]),
    (built(a={"windows": (0, 29)}), ["b a"], "00:30 at the earliest, and must by 00:29", ["a b"]),
    (built(a={"windows": (0, 10)}, b={"release": 1}), ["a b"], "late at stop 'a'", ["a", "b"]),
    (built(a={"service": 5}, yard={"window": (0, 44)}), ["a b"], "can end at 00:45", ["a", "b"]),
    (built(a={"service": 5}, van={"shift": (1, 45)}), ["a b"], "can end at 00:46", ["a", "b"]),
    (
        built(a={"service": 1}, van={"max_duration": 40}),
        ["a b"],
        "too long: van needs 41",
        ["a", "b"],
    ),
    (built(van={"max_distance": 20, "end": None}), ["b a"], "drives 30, and may 20", ["a b"]),
    (built({"demand": 6}, {"demand": 5}, van=TEN), ["a b"], "'yard': van carries 11", ["a", "b"]),
    (built({"pickup": 6}, {"demand": 5}, van=TEN), ["a b"], "stop 'a': van carries 11", ["b a"]),
    (
        built({"demand": (1, 3)}, {"demand": (1, 3)}, van={"capacity": (9, 5)} | RELOADING),
        ["a b"],
        "carries 6 in dimension 2, and the capacity is 5",
        ["a tip b"],
    ),
    (built(van={"reloads": "yard"}), ["a tip b"], "may not reload", ["a yard b"]),
    (built(van=RELOADING), ["a tip yard b"], "from depot 'tip' without a stop", ["a tip b"]),
    (built(amount=1), ["b a"], "does not pick up and then deliver the shipment", ["a b"]),
    (built(amount=1), ["a", "b"], "does not pick up and then deliver", ["a b"]),
    (built(amount=1, van=RELOADING), ["a tip b"], "on one trip", ["a b"]),
    (built({"group": 1}, {"group": 1}), ["a b"], "group 1 takes exactly one", ["b"]),
    (built({"group": 1}, {"group": 1}), [], "group 1 is missing", ["a"]),
    (built(a={"pickup": 1}, backhauls=True), ["a", "b"], "before it has delivered", ["b a"]),
    (built(a={"skills": "cold", "prize": 1}), ["a b"], "lacks the skill 'cold'", ["b"]),
    (
        built({"windows": (10, 10)}, {"windows": (20, 20)}, van={"breaks": [Break(5, (10, 20))]}),
        ["b a"],
        "late at stop 'a'",
        ["a b"],
    ),
    (
        built(
            {"windows": (10, 10), "service": 10},
            van={"breaks": [Break(5, (12, 19))]},
            allow_unserved=True,
        ),
        ["a b"],
        "cannot start its breaks in time on its way to stop 'b'",
        ["b"],
    ),
]


@pytest.mark.parametrize(
    ("instance", "bad", "words", "good"), BROKEN, ids=[case[2] for case in BROKEN]
)
def test_each_rule(instance, bad, words, good):
    with pytest.raises(InvalidPlanError, match=words):
        checked(instance, *bad)
    assert checked(instance, *good).cost > 0


def test_a_route_costs_its_three_charges_and_a_plan_also_the_prizes_left_out():
    van = {"fixed_cost": 100, "distance_cost": 2, "time_cost": 3}
    instance = built({"service": 4}, {"prize": 7}, {"service": 1}, van)
    assert checked(instance, "a").cost == 100 + 2 * 20 + 3 * 25 + 7


def test_a_route_begins_late_enough_to_wait_least():
    route = only_route(built({"windows": (0, 50)}, {"windows": [(0, 5), (90, 95)]}))
    assert (route.begin, route.end, route.duration) == (40, 110, 70)
    assert route.visits[1] == Visit("b", "stop", arrival=60, start=90, departure=90, load=0)


def test_an_open_route_ends_with_its_last_service():
    route = only_route(built(b={"service": 3}, van={"end": None, "shift": (5, 28)}))
    assert (route.begin, route.end, route.distance) == (5, 28, 20)


def test_a_reload_waits_for_the_release_and_takes_the_service_of_its_depot():
    instance = built({"windows": (0, 12)}, {"release": 50, "demand": 3}, {"service": 2}, RELOADING)
    assert only_route(instance, "a yard b").visits[1] == Visit("yard", "reload", 22, 50, 52, 3)


def test_a_shipment_is_on_board_between_its_stops():
    visits = only_route(built(amount=4)).visits
    assert [(visit.kind, visit.load) for visit in visits] == [("pickup", 4), ("delivery", 0)]


@pytest.mark.parametrize(
    ("window", "duration", "kinds"),
    [((0, 0), 40, "stop stop"), ((60, 62), 45, "stop break stop"), ((500, 600), 40, "stop stop")],
)
def test_a_break_counts_only_between_begin_and_end(window, duration, kinds):
    route = only_route(built({"windows": (60, 60)}, van={"breaks": [Break(5, window)]}))
    assert (route.duration, [visit.kind for visit in route.visits]) == (duration, kinds.split())


def test_routes_without_vehicles_get_the_cheapest_that_fit():
    bike = Vehicle("bike", count=1, distance_cost=0.5)
    plan = checked(built(fleet=[bike]), "a", "b")
    assert (plan.vehicle_types, plan.cost) == ([0, 1], 40)


def test_required_orders_that_are_left_out_are_counted():
    plan = checked(built(b={"prize": 5}, allow_unserved=True))
    assert (plan.missing, plan.cost) == (1, 5)


def test_real_numbers_may_pass_a_limit_by_rounding_errors_only():
    def tenths(capacity, closes):
        a, b = {"demand": 0.1, "service": 0.3}, {"demand": 0.2, "windows": (0, closes)}
        return built(a, b, {"service": 0.6}, {"capacity": capacity})

    assert checked(tenths(0.3, 20.9), "a b").cost == 40
    for instance in tenths(0.299999, 20.9), tenths(0.3, 20.899999):
        with pytest.raises(InvalidPlanError):
            checked(instance, "a b")


def test_a_late_clock_does_not_shorten_a_route():
    assert only_route(built({"service": 0.1}, van={"shift": (1.7e9, None)})).duration >= 40.1
