"""The plan of a general problem as .sol, as a stop list and as GeoJSON."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import vrtg
from tests.general_results import Corners, general_instance, general_result
from vrtg import InputError, InvalidPlanError, UnsupportedError
from vrtg.reports import write

INSTANCE = general_instance()


@pytest.fixture(scope="module")
def result():
    return general_result(INSTANCE)


def written(result, path):
    vrtg.write(result, path)
    return path.read_text()


def two_kinds(small=2, large=1):
    """Small vehicles cost 1 for each unit of distance, and large ones 2."""
    stops = [vrtg.Stop(1, (1, 1), demand=1), vrtg.Stop(2, (0, 500), demand=2)]
    fleet = [
        vrtg.Vehicle("small", count=small, capacity=1),
        vrtg.Vehicle("large", count=large, capacity=2, distance_cost=2),
    ]
    return vrtg.Instance.build(stops, [vrtg.Depot(0, (0, 0))], fleet)


def checked(tmp_path, instance, text):
    (tmp_path / "plan").write_text(text)
    return vrtg.check(instance, tmp_path / "plan")


@pytest.mark.parametrize("suffix", [".json", ".sol", ".csv"])
def test_a_plan_comes_back_with_its_vehicles_and_reloads(tmp_path, result, suffix):
    vrtg.write(result, path := tmp_path / f"plan{suffix}")
    assert vrtg.check(INSTANCE, path).cost == result.cost
    assert vrtg.bound(INSTANCE, plan=vrtg.read_plan(path)).schedule == result.schedule


def test_a_sol_file_has_a_line_for_each_vehicle(tmp_path, result):
    assert written(result, tmp_path / "plan.sol").splitlines()[:3] == [
        'Route #1: mill yard "Old Inn" shop flat',
        "Route #2: home lane",
        "Route #3:",
    ]


def test_the_number_of_a_route_is_its_vehicle(tmp_path):
    instance, near = two_kinds(large=2), 2 * 2**0.5
    for text, cost in [
        ("Route #1:\nRoute #2: 1\nRoute #3: 2", 2000 + near),
        ("Route #4: 1\nRoute #3: 2", 2000 + 2 * near),
        ("Route:\nRoute:\nRoute: 1\nRoute: 2", 2000 + 2 * near),
    ]:
        assert checked(tmp_path, instance, text).cost == pytest.approx(cost)
        bounded = vrtg.bound(instance, plan=vrtg.read_plan(tmp_path / "plan"))
        assert (
            checked(tmp_path, instance, written(bounded, tmp_path / "a.sol")).cost == bounded.cost
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 1\nRoute #2: 2", "route 2 is overloaded.*capacity is 1$"),
        ("Route #2: 2\nRoute #3: 1", "route 1 is overloaded.*counted without the empty ones"),
        ("Route #1: 1\nRoute #4: 2", "vehicle 4, but the fleet has 1 to 3"),
        ("Route #3: 1\nRoute #3: 2", "vehicle 3 has 2 lines"),
    ],
)
def test_a_route_on_the_wrong_line(tmp_path, text, message):
    with pytest.raises(InvalidPlanError, match=message):
        checked(tmp_path, two_kinds(), text)


def test_a_fleet_without_counts_has_no_numbers(tmp_path):
    instance = two_kinds(small=None)
    assert checked(tmp_path, instance, "Route #1: 2\nRoute #2: 1").cost < 2003
    with pytest.raises(UnsupportedError, match="each vehicle type needs a count"):
        write.check_expressible(instance, "plan.sol")


@pytest.mark.parametrize(
    ("cost", "scale"),
    [("2002828", "times 1,000"), ("2002840", "times 1,000"), ("20.03", "divided by 100")],
)
def test_a_scaled_cost_passes_with_a_note(tmp_path, cost, scale):
    verdict = checked(tmp_path, two_kinds(), f"Route #1: 1\nRoute #3: 2\nCost: {cost}")
    assert verdict.cost == pytest.approx(2002.8284271)
    assert verdict.notes == (f"the plan states the cost {cost}, which is the true cost {scale}",)


@pytest.mark.parametrize("cost", ["2002900", "20.04", "2", "0", "4005.66"])
def test_any_other_cost_fails(tmp_path, cost):
    with pytest.raises(InvalidPlanError, match="but its routes cost 2002"):
        checked(tmp_path, two_kinds(), f"Route #1: 1\nRoute #3: 2\nCost: {cost}")


@pytest.mark.parametrize(
    "folder",
    [
        *("solomon", "windows", "fleets", "depots", "skills"),
        *("prizes", "reloads", "backhauls", "groups", "shipments"),
    ],
)
def test_every_published_solution_passes(shared, folder):
    solutions = sorted((shared / "data" / folder).glob("*.sol"))
    suffix, stated = (".txt", {"routes"}) if folder == "shipments" else (".vrp", {"routes", "cost"})
    assert solutions
    for path in solutions:
        assert stated <= set(vrtg.check(vrtg.read(path.with_suffix(suffix)), path).verified), path


def test_the_stop_list_shows_the_whole_plan(tmp_path, result):
    rows = list(csv.DictReader(written(result, tmp_path / "plan.csv").splitlines()))
    columns = "route order id vehicle kind arrival start departure load_1 load_2 distance_so_far"
    assert [",".join(row[name] for name in columns.split()) for row in rows[-6:]] == [
        "2,0,north,bike,begin,,09:00,09:00,1,1,0",
        "2,1,home,bike,stop,09:05,09:05,09:05,2,1,5",
        "2,2,lane,bike,stop,09:10,09:10,09:15,1,0,10",
        ",,'=hill,,unserved,,,,,,",
        ",,dawn,,unserved,,,,,,",
        ",,locker,,alternative,,,,,,",
    ]
    assert {row["kind"] for row in rows} >= {"reload", "break", "pickup", "delivery", "end"}
    assert rows[-2]["reason"] == result.unserved["dawn"]
    verdict = vrtg.check(INSTANCE, tmp_path / "plan.csv")
    assert {"vehicle", "load", "distance_so_far", "unserved", "cost"} <= {*verdict.verified}
    assert "arrival" in verdict.unverified


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ("09:15,1,0", "09:15,1,3", InvalidPlanError, "the load 3 at 'lane', but it is 0"),
        ("lane,bike", "lane,van", InputError, "route 2 has the vehicle 'van', but 'bike' in line"),
        (",bike,", ",van,", InvalidPlanError, "2 routes of vehicle 'van'"),
        (",bike,", ",,", InvalidPlanError, "route 2 names no vehicle"),
        (",,dawn", ",,mill", InvalidPlanError, "leaves out stop 'dawn', but does not list it"),
    ],
)
def test_a_false_stop_list(tmp_path, result, old, new, error, message):
    with pytest.raises(error, match=message):
        checked(tmp_path, INSTANCE, written(result, tmp_path / "plan.csv").replace(old, new))


def test_an_unserved_stop_joins_the_route_that_it_is_given(tmp_path, result):
    path = tmp_path / "plan.csv"
    path.write_text(written(result, path).replace(",,'=hill", "1,9,'=hill"))
    assert vrtg.bound(INSTANCE, plan=vrtg.read_plan(path)).routes[0][-1] == "=hill"


def test_a_list_without_routes_is_a_plan(tmp_path):
    vrtg.write(empty := vrtg.bound(INSTANCE, plan=[]), tmp_path / "plan.csv")
    verdict = vrtg.check(INSTANCE, tmp_path / "plan.csv")
    assert verdict.cost == empty.cost
    assert "unserved" in verdict.verified


def test_geojson_shows_the_whole_plan(tmp_path, result):
    collection = json.loads(written(result, tmp_path / "plan.geojson"))
    van, bike, *points = collection["features"]
    assert van["geometry"]["coordinates"][:4] == [[0, 0], [30, 0], [0, 0], [30, 40]]
    assert bike["geometry"]["coordinates"] == [[0, 40], [3, 44], [0, 48]]
    wanted = {"vehicle": "bike", "stops": 2, "begin": 540, "end_clock": "09:15", "cost": 10}
    assert bike["properties"].items() >= wanted.items()
    found = {
        (point["properties"]["kind"], point["properties"]["id"]): point["properties"]
        for point in points
    }
    assert found.keys() >= {("depot", "north"), ("reload", "yard"), ("pickup", "shop")}
    assert found["stop", "lane"].items() >= {"arrival": 550, "load": [1, 0]}.items()
    assert found["unserved", "dawn"]["reason"] == result.unserved["dawn"]
    assert "attribution" not in collection


def test_geojson_follows_the_streets_and_credits_them(tmp_path):
    instance = replace(INSTANCE, network=Corners(INSTANCE.coordinates))
    collection = json.loads(written(general_result(instance), tmp_path / "plan.geojson"))
    bike = collection["features"][1]
    assert np.array(bike["geometry"]["coordinates"])[:3].tolist() == [[0, 40], [3, 40], [3, 44]]
    assert "OpenStreetMap" in collection["attribution"] == bike["properties"]["attribution"]
