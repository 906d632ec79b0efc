"""What the command says about a table, and the options that a plan stores for it."""

import json
from pathlib import Path

import openpyxl
import pytest

ORDERS = "Ref,x,y,Kisten,Note\nУфа,3,4,1,a\nhub,0,0,0,\nb,6,8,2,\n"
FLAGS = "--capacity 3 --column demand=Kisten --encoding cp1251"


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def forge(routes, **options):
    """A plan that claims to have chosen its options."""
    plan = {"routes": routes, "options": options, "chosen": list(options)}
    Path("a.json").write_text(json.dumps(plan))


def test_the_summary_says_what_was_understood_and_the_plan_needs_no_flags(vrtg):
    Path("orders.csv").write_bytes(ORDERS.encode("cp1251"))
    Path("old.csv").write_bytes("route,order,id\n1,1,Уфа\n1,2,b\n".encode("cp1251"))
    for line in (
        f"solve orders.csv {FLAGS} -o a.json -o a.csv",
        f"bound orders.csv {FLAGS} --plan a.csv",
        f"check orders.csv old.csv {FLAGS}",
        "check orders.csv a.json",
    ):
        status, out, err = vrtg(line)
        assert (status, "warning" in err) == (0, False)
        assert "Depot 'hub': it is the only row without demand" in rows(out)
        assert "Columns id='Ref', x='x', y='y', demand='Kisten'" in rows(out)
        assert "Passed over 'Note'" in rows(out)
    assert "Stored options --capacity 3, --column 'demand=Kisten', --encoding 'cp1251'" in rows(out)


def test_a_warning_is_printed_once(vrtg):
    Path("t.csv").write_text("id,x,y,demand\n1,3,4,1\n2,0,0,0\n")
    for options in {}, {"max_vehicles": 2}:
        forge([[1]], capacity=3, **options)
        status, _, err = vrtg("check t.csv a.json")
        assert (status, err.count("warning: t.csv: no row is called depot")) == (0, 1)


@pytest.mark.parametrize(
    ("table", "flags", "cost"),
    [
        (
            "id,x,y,demand,vehicle_count,vehicle_capacity\nDepot,0,0,0,2,10\nA,10,0,7,2,10\n"
            "B,-10,0,7,2,10\nC,0,10,3,2,10\nD,0,11,3,2,10\n",
            "",
            70.008,
        ),
        (
            "id,x,y,demand,service\nDepot,0,0,0,0\nA,3,4,1,30\nB,6,8,1,30\n",
            "--capacity 5 --max-length 60",
            30,
        ),
    ],
)
def test_a_limit_in_a_column_binds(vrtg, table, flags, cost):
    Path("t.csv").write_text(table)
    plan = vrtg(f"solve t.csv {flags} --json").json
    assert (len(plan["routes"]), plan["cost"]) == (2, pytest.approx(cost, abs=1e-3))


def test_a_second_capacity_binds(vrtg):
    Path("t.csv").write_text(
        "id,x,y,weight_kg,volume_cbm,capacity_kg,capacity_cbm\nDepot,0,0,0,0,1000,8\n"
        "A,10,0,100,6,,\nB,10,1,100,6,,\n"
    )
    plan = vrtg("solve t.csv --json").json
    assert (len(plan["routes"]), plan["cost"]) == (2, pytest.approx(40.1, abs=1e-3))


def test_windows_in_portuguese_bind(vrtg):
    Path("t.csv").write_text(
        "id,nome,latitude,longitude,demanda,janela_inicio,janela_fim\n"
        "0,Base,-23.55,-46.63,0,08:00,20:00\n1,Loja A,-23.0,-46.63,1,08:00,09:00\n"
        "2,Loja B,-23.0,-46.0,1,08:00,09:00\n"
    )
    assert "--speed" in vrtg("solve t.csv --capacity 5").refusal(2)
    routes = vrtg("solve t.csv --capacity 5 --speed 100 --json").json["routes"]
    assert sorted(routes) == [["1"], ["2"]]


def test_both_templates_state_one_problem_that_is_planned_and_checked(vrtg):
    lines = [
        vrtg(f"template orders.{kind}").out.splitlines()[2].strip() for kind in ("xlsx", "csv")
    ]
    assert lines[1] == "vrtg solve orders.csv --fleet orders-vehicles.csv --speed 25"
    status, out, err = vrtg(f"{lines[0].removeprefix('vrtg')} -o plan.json")
    assert (status, "warning" in err, "Left out" in out) == (0, False, False)
    assert vrtg("check orders.xlsx plan.json --json").json["valid"]
    assert "fingerprint" in vrtg("check orders.csv plan.json --fleet orders-vehicles.csv").out


def test_the_other_columns_of_stops_and_vehicles_reach_the_driver(vrtg):
    Path("t.csv").write_text("id,x,y,demand,Phone\ndepot,0,0,0,\na,3,4,1,007\n")
    Path("v.csv").write_text("name,capacity,Driver,Plate\nvan,5,</script>,\n")
    assert vrtg("solve t.csv --fleet v.csv -o d.xlsx -o d.html").status == 0
    texts = [
        str(cell) for row in openpyxl.load_workbook("d.xlsx").worksheets[1].values for cell in row
    ]
    assert "007" in texts
    assert any(text.endswith(", Driver: </script>") for text in texts)
    assert "Driver: &lt;/script&gt;" in Path("d.html").read_text("utf-8")


def test_a_template_overwrites_nothing(vrtg):
    Path("orders-vehicles.csv").write_text("mine")
    assert "orders-vehicles.csv exists already" in vrtg("template orders.csv").refusal(2)
    assert (Path("orders-vehicles.csv").read_text(), Path("orders.csv").exists()) == ("mine", False)


def test_a_longitude_below_the_antimeridian_is_mapped(vrtg):
    Path("t.csv").write_text("id,lat,lon,demand\ndepot,-17,-181,0\na,-17,179.5,1\n")
    assert vrtg("solve t.csv --capacity 1 --json -o a.geojson").json["cost"] < 110
    features = json.loads(Path("a.geojson").read_text())["features"]
    assert [179, -17] in [feature["geometry"]["coordinates"] for feature in features]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("t.csv", "id,x,y,demand,capacity\n0,0,0,0,10\n1,3,4,11,\n"),
        ("t.csv", "id,x,y,demand,capacity\n0,0,0,0,10\n1,3,4,9,\n"),
        (
            "t.vrp",
            "TYPE: CVRP\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n"
            "2 3 4\nDEMAND_SECTION\n1 0\n2 11\nEOF\n",
        ),
    ],
)
def test_a_plan_cannot_raise_the_capacity_unannounced(vrtg, file, text):
    Path(file).write_text(text)
    Path("a.json").write_text('{"routes": [[1]], "options": {"capacity": 1000}}')
    assert "its capacity is 1000, not 10" in vrtg(f"check {file} a.json").refusal(1)
    assert json.loads(vrtg(f"check {file} a.json --json").out)["valid"] is False
    forge([[1]], capacity=1000)
    verdict = vrtg(f"check {file} a.json --json").json
    assert verdict["changes_the_problem"]
    assert verdict["stored_options"] == ["--capacity 1000 (instead of 10)"]


@pytest.mark.parametrize(
    ("header", "options", "changes"),
    [
        ("demand,capacity", {"columns": {"ignore": "capacity"}}, True),
        ("Kisten,capacity", {"columns": {"demand": "Kisten", "ignore": "capacity"}}, True),
        ("Kisten,capacity", {"columns": {"demand": "capacity"}}, True),
        ("Kisten,demand", {"columns": {"demand": "Kisten"}}, True),
        ("demand,due date", {"columns": {"ignore": "due date"}}, True),
        ("Kisten,other", {"columns": {"demand": "Kisten", "service_time": "other"}}, True),
        ("weight_kg,capacity_cbm", {}, True),
        ("Kisten,other", {"columns": {"demand": "Kisten", "ignore": "other"}}, False),
        ("demand,other", {"columns": {"ignore": "other"}, "encoding": "cp1251"}, False),
    ],
)
def test_stored_roles_that_go_against_the_table_are_announced(vrtg, header, options, changes):
    Path("t.csv").write_text(f"id,x,y,{header}\ndepot,0,0,0,0\na,3,4,11,10\n")
    forge([["a"]], capacity=1000, **options)
    assert vrtg("check t.csv a.json --json").json["changes_the_problem"] is changes


def test_a_stored_depot_against_the_one_that_the_table_names_is_announced(vrtg):
    Path("t.csv").write_text("id,x,y,demand\ndepot,0,0,1\na,3,4,0\n")
    forge([["depot"]], capacity=3, depot="a")
    assert vrtg("check t.csv a.json --json").json["changes_the_problem"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve stops.csv --column demand", "--column takes ROLE=HEADER"),
        ("solve small.vrp --column demand=a", "--column goes with a table"),
        ("demo --encoding gbk", "the demo has none"),
    ],
)
def test_a_misused_flag(vrtg, line, cause):
    assert cause in vrtg(line).refusal(2)
