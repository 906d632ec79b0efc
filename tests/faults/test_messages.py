"""Messages name vehicles and loads as the user does, and list all that a plan breaks."""

from pathlib import Path

import pytest

import vrtg
from vrtg import Break, Depot, Instance, Stop, Vehicle
from vrtg.cli import main

HERE = Path(__file__).parent
YARD = [Depot("yard", (0, 0))]


def violations(instance, routes):
    with pytest.raises(vrtg.InvalidPlanError) as caught:
        vrtg.check(instance, routes)
    return str(caught.value).split("\n  - ")


def table(folder, stops, fleet=None, **options):
    (folder / "stops.csv").write_text(stops)
    if fleet:
        (folder / "vans.csv").write_text(fleet)
        options |= {"fleet": folder / "vans.csv", "speed": 60}
    return vrtg.read(folder / "stops.csv", **options)


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("check orders.csv today.csv", 1),
        ("bound orders.csv --plan today.csv", 1),
        ("solve orders.csv --start today.csv", 2),
    ],
)
def test_both_violations_are_told_in_the_planners_words(monkeypatch, capsys, command, status):
    monkeypatch.chdir(HERE / "sheets" / "messages")
    assert main(f"{command} --fleet fleet.csv --speed 25".split()) == status
    first, *others = capsys.readouterr().err.splitlines()
    assert first.endswith(": 2 violations:")
    assert others == [
        "  - route 1 is overloaded when it leaves depot 'DEPOT': Van 2 has 6 roll cages of 5",
        "  - route 1 is late at stop 'B': Van 2 can start its service at 09:01 at the earliest, "
        "and must by 08:00",
    ]


def test_every_rule_that_a_general_problem_breaks_is_listed():
    stops = [
        Stop("a", (10, 0), demand=(6, 6), windows=[(0, 5)], skills=["cold"]),
        Stop("b", (20, 0), windows=[(0, 15)]),
        Stop("c", (0, 1)),
        Stop("d", (0, 2)),
    ]
    van = Vehicle("van", count=1, capacity=(5, 5), max_duration=30, max_distance=35)
    count, *found = violations(Instance.build(stops, YARD, [van]), [["a", "b"], ["c", "c"]])
    words = ["'c' is visited twice", "'d' is missing", "2 routes of vehicle 'van'", "'cold'"]
    words += ["drives 40", "dimension 1", "dimension 2", "late at stop 'a'", "late at stop 'b'"]
    assert count == "10 violations:"
    assert all(word in line for word, line in zip([*words, "needs 40"], found, strict=True))


def test_at_most_twenty_are_listed():
    instance = Instance.from_coordinates([(k, 0) for k in range(51)], [0] + [2] * 50, 3)
    count, *found = violations(instance, [[k, k + 1] for k in range(1, 51, 2)])
    assert count == "more than 20 violations:"
    assert [line.split(" is overloaded")[0] for line in found] == [
        f"route {number}" for number in range(1, 21)
    ]


def test_unknown_and_missing_stops_are_all_named():
    instance = Instance.from_coordinates([(k, 0) for k in range(4)], [0, 1, 1, 1], 3)
    assert len(violations(instance, [[1, 7], [8]])) == 3
    assert violations(instance, []) == [
        "customer 1 is missing from the plan, and so are customer 2 and customer 3"
    ]


def test_a_route_without_a_vehicle_is_held_against_the_closest():
    fleet = [Vehicle("bike", capacity=1, max_distance=1), Vehicle("van", capacity=5)]
    (line,) = violations(Instance.build([Stop("a", (3, 4), demand=6)], YARD, fleet), [["a"]])
    assert "van carries 6, and the capacity is 5" in line


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Pallets", "it has 12 pallets of 10"),
        ("Weight (kg)", "it has 12 kg of 10"),
        ("weight", "it carries 12 in weight, and the capacity is 10"),
        ("Demand", "it carries 12, and the capacity is 10"),
    ],
)
def test_a_plain_table_names_its_load(tmp_path, header, words):
    stops = f"id,x,y,{header}\ndepot,0,0,0\na,1,0,6\nb,2,0,6\n"
    assert violations(table(tmp_path, stops, capacity=10), [["a", "b"]])[0].endswith(words)


def test_a_demand_above_the_capacity_has_its_unit(tmp_path):
    with pytest.raises(vrtg.InputError, match="demand 12 pallets, above the capacity of 10"):
        table(tmp_path, "id,x,y,Pallets\ndepot,0,0,0\na,1,0,12\n", capacity=10)


def test_times_that_round_alike_get_seconds_and_durations_hours(tmp_path):
    stops = "id,x,y,kg,window\ndepot,0,0,0,\na,60.25,0,1,08:00-09:00\n"
    general = table(tmp_path, stops, "name,max kg,shift,max duration (min)\nVan,5,08:00-18:00,90\n")
    _, late, long = violations(general, [["a"]])
    assert late.endswith("at 09:00:15 at the earliest, and must by 09:00:00")
    assert long.endswith("Van needs 2:01 h, and may take 1:30 h")


@pytest.mark.parametrize(
    ("cages", "words"),
    [
        ((6, 0), "its load is 6 roll cages, and the capacity is 5"),
        ((3, 3), "add up to at least 6 roll cages, and the fleet carries at most 5"),
    ],
)
def test_what_cannot_fit_is_named_by_its_column(tmp_path, cages, words):
    stops = "id,x,y,kg,Roll cages\ndepot,0,0,,\na,1,0,1,{}\nb,2,0,1,{}\n".format(*cages)
    general = table(tmp_path, stops, "name,count,max kg,capacity roll cages\nVan,1,100,5\n")
    with pytest.raises(vrtg.InfeasibleError, match=words):
        vrtg.solve(general)


def test_a_break_that_would_lie_on_the_road_is_the_cause(no_exhaustive_search):
    folder = HERE / "tables" / "lunch-on-the-road"
    general = vrtg.read(folder / "stops.csv", fleet=folder / "vans.csv", speed=60)
    cause = (
        "the cause is the break of 30 min that starts from 12:00 to 13:00, which van must take "
        "(on_the_road, or the column 'break on the road', lets it lie there)"
    )
    with pytest.raises(vrtg.NoPlanFoundError) as caught:
        vrtg.solve(general, iterations=10, bound=False)
    assert cause in str(caught.value)
    assert "stop 'far'" in str(caught.value)
    assert "more time" not in str(caught.value)
    assert (
        cause
        in vrtg.solve(general, iterations=10, bound=False, allow_unserved=True).unserved["far"]
    )


def test_a_break_is_not_blamed_for_a_stop_that_is_late_without_it():
    van = Vehicle("van", breaks=[Break(30, (700, 800))])
    general = Instance.build([Stop("a", (50, 0), windows=[(0, 10)])], YARD, [van])
    assert "break" not in violations(general, [["a"]])[0]


def test_too_few_vehicles_are_the_cause_if_each_order_fits_alone(no_exhaustive_search):
    stops = [Stop(x, (x, 0), windows=[(10, 10)]) for x in (-10, 10)]
    with pytest.raises(vrtg.NoPlanFoundError, match="add vehicles"):
        vrtg.solve(Instance.build(stops, YARD, [Vehicle("van", count=1)]), iterations=10)
