"""The help, the summary and its notes, and the sheets for drivers."""

import csv
import re
from dataclasses import replace
from html import unescape
from pathlib import Path

import openpyxl
import pytest
import typer

import vrtg
from tests.general_results import DRIVEN, general_instance
from vrtg.cli import main
from vrtg.cli.app import _app
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.options import ProblemOptions
from vrtg.reports.outcome import notes
from vrtg.reports.summary import summary
from vrtg.rules.costs import VehicleCosts
from vrtg.solver.claims import result_of
from vrtg.solver.state import Prover

SHEETS = Path(__file__).parent / "sheets"
COMMANDS = typer.main.get_command(_app()).commands


def evaluated(instance, routes):
    """The result for these routes, with the instant bound."""
    bound = Prover(instance, nominal_seconds=0).best
    return result_of(instance, EvaluatedPlan.of(instance, routes), bound, None, given=True)


def sheet(folder, routes):
    orders, fleet = SHEETS / folder / "orders.csv", SHEETS / folder / "fleet.csv"
    return evaluated(vrtg.read(orders, fleet=fleet, speed=25), routes)


def table(folder, stops, fleet, routes):
    (folder / "stops.csv").write_text(stops)
    (folder / "vans.csv").write_text(fleet)
    return evaluated(vrtg.read(folder / "stops.csv", fleet=folder / "vans.csv", speed=60), routes)


def shown(result, folder):
    """The text of the summary, the page and the workbook, each with single spaces."""
    for suffix in "html", "xlsx":
        vrtg.write(result, folder / f"plan.{suffix}")
    page = (folder / "plan.html").read_text(encoding="utf-8")
    sheets = openpyxl.load_workbook(folder / "plan.xlsx")
    cells = (str(cell) for one in sheets for row in one.values for cell in row if cell)
    body = unescape(page[page.index("<body>") : page.index("</main>")])
    texts = summary(result, ProblemOptions()), body, " ".join(cells)
    return [" ".join(text.split()) for text in texts]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_help_is_clean_at_80_columns(monkeypatch, capsys, command):
    monkeypatch.setenv("COLUMNS", "80")
    assert main([*command.split(), "--help"]) == 0
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w|>=|\w…|\{FILE|-\n", text)
    flags = (flag for param in COMMANDS[command].params for flag in param.opts) if command else ()
    assert {flag for flag in flags if flag[0] == "-"} <= set(re.findall(r"-[\w-]+", text))


def test_a_cvrp_summary_has_each_load_below_routes_that_stay_as_they_are():
    instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8), (0, 1)], [0, 2, 3, 4], 5)
    assert summary(evaluated(instance, [[1, 2], [3]]), ProblemOptions()).startswith(
        "Route #1: 1 2\nRoute #2: 3\n\n"
        "  Route  Stops  Distance    Load\n"
        "      1      2        20  5 of 5\n"
        "      2      1         2  4 of 5\n"
    )


@pytest.mark.parametrize("routes", [True, False])
def test_a_large_plan_has_each_routes_hours_and_largest_load(tmp_path, routes):
    stops = "id,x,y,kg,pickup kg\ndepot,0,0,,\n" + "".join(
        f"s{k},{k},0,1,2\n" for k in range(1, 46)
    )
    fleet = "name,max kg,shift\nVan,100,08:00-18:00\n"
    result = table(tmp_path, stops, fleet, [[f"s{k}" for k in range(1, 46)]])
    text = " ".join(summary(result, ProblemOptions(), routes=routes).split())
    assert "Begin End Duration Distance Load (kg) 1 Van 45 08:00 09:30 1:30 90 90 of 100" in text


@pytest.mark.parametrize(
    ("guarantee", "lower_bound", "is_shown"),
    [(None, 1, False), (2.5, 4, False), (3.25, 3, True)],
)
def test_a_guarantee_is_shown_only_if_it_beats_the_gap(tmp_path, guarantee, lower_bound, is_shown):
    result = evaluated(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], 5), [[1]])
    result = replace(result, guarantee=guarantee, lower_bound=lower_bound)
    assert ["Guarantee" in text for text in shown(result, tmp_path)] == [is_shown] * 3


def test_a_new_term_of_the_cost_shows_everywhere(tmp_path, monkeypatch):
    costs = VehicleCosts.route_costs
    monkeypatch.setattr(
        VehicleCosts, "route_costs", lambda *given: [*costs(*given), ("for tolls", 3.5)]
    )
    texts = shown(evaluated(general_instance(), DRIVEN), tmp_path)
    assert ["7 for tolls" in text for text in texts] == [True] * 3


def test_all_reports_share_one_evaluation_until_the_routes_change(tmp_path, monkeypatch):
    result = evaluated(
        vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 1], 5), [[1, 2]]
    )
    calls, evaluate = [], EvaluatedPlan.of
    monkeypatch.setattr(EvaluatedPlan, "of", lambda *given: calls.append(given) or evaluate(*given))
    shown(result, tmp_path)
    vrtg.write(result, tmp_path / "plan.geojson")
    assert len(calls) == 1
    result.routes[0].reverse()
    vrtg.write(result, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines()[1].startswith("1,1,2,1,10,")


@pytest.mark.parametrize(
    ("folder", "routes", "words"),
    [
        (
            "nine-hours-no-lunch",
            [["A", "B", "C"]],
            ["route 1 (Van) has no break in the 9:08 h from 11:30 to 20:38", "before work begins"],
        ),
        (
            "one-address-two-vans",
            [["SO-3", "SO-2"], ["SO-1", "SO-4"]],
            [
                "'SO-2' and 'SO-1' are at one location, which gets 2 visits by routes 1 and 2",
                "'SO-2' closes at 10:00, and is served until 10:18",
            ],
        ),
        (
            "replan-goods-from-nowhere",
            [["RUSH", "on board"]],
            [
                "leaves 'Van 2 now' with the goods for 'RUSH'",
                "counts as a depot that has all goods",
            ],
        ),
    ],
)
def test_notes_are_alike_in_summary_page_and_sheets(tmp_path, folder, routes, words):
    for text in shown(sheet(folder, routes), tmp_path):
        assert all(word in text for word in words)


def test_a_problem_that_is_no_table_gets_no_notes(tmp_path):
    result = sheet("one-address-two-vans", [["SO-3", "SO-2"], ["SO-1", "SO-4"]])
    vrtg.write(result.instance, tmp_path / "problem.json")
    assert not notes(evaluated(vrtg.read(tmp_path / "problem.json"), result.routes))


def test_notes_go_to_standard_error_beside_json(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("id,x,y,kg\ndepot,0,0,0\na,3,4,6\nb,3,4,6\n")
    assert main(["solve", "a.csv", "--capacity", "10", "--json", "--no-search"]) == 0
    assert "are at one location" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("service", "lunch", "words"),
    [
        (420, "14:00-16:00", "taken after work ends"),
        (200, "14:00-16:00", None),
        (420, "06:10-06:20", None),
    ],
)
def test_only_a_long_route_is_noted_for_a_break_outside_it(tmp_path, service, lunch, words):
    stops = "id,x,y,kg,service (min),window\ndepot,0,0,,,\nb,1,0,1,0,06:00-06:01\n"
    fleet = f"name,max kg,shift,break\nVan,5,06:00-22:00,30 min {lunch}\n"
    found = notes(table(tmp_path, f"{stops}a,9,0,1,{service},\n", fleet, [["b", "a"]]))
    assert [words in note for note in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("window", "route", "words"),
    [
        ("", ["a", "b", "c"], None),
        ("", ["a", "c", "b"], "2 visits by route 1"),
        ("15:00-16:00", ["a", "c", "b"], None),
    ],
)
def test_a_second_visit_is_noted_unless_the_windows_need_it(tmp_path, window, route, words):
    stops = f"id,x,y,kg,window\ndepot,0,0,,\na,9,0,1,08:00-10:00\nb,9,0,1,{window}\nc,9,1,1,\n"
    found = notes(table(tmp_path, stops, "name,max kg\nVan,5\n", [route]))
    assert [words in note for note in found] == ([True] if words else [])


def test_one_location_is_known_by_a_matrix_too(tmp_path):
    (tmp_path / "stops.csv").write_text("id,kg\ndepot,0\na,6\nb,6\n")
    (tmp_path / "km.csv").write_text(",depot,a,b\ndepot,0,5,5\na,5,0,0\nb,5,0,0\n")
    instance = vrtg.read(tmp_path / "stops.csv", matrix=tmp_path / "km.csv", capacity=10)
    (note,) = notes(evaluated(instance, [["a"], ["b"]]))
    assert note.startswith("'a' and 'b' are at one location")


@pytest.mark.parametrize(
    ("vans", "is_noted"),
    [
        ("Van,5,North,North\nLorry,0,South,South", False),
        ("Van,5,North,South", True),
        ("Van,5,North,North", True),
    ],
)
def test_a_start_is_noted_unless_it_is_a_depot_like_the_others(tmp_path, vans, is_noted):
    stops = "id,type,x,y,kg\nNorth,depot,0,9,\nSouth,depot,0,0,\na,,3,4,1\n"
    found = notes(table(tmp_path, stops, f"name,max kg,start,end\n{vans}\n", [["a"]]))
    assert ["leaves 'North' with the goods for 'a'" in note for note in found] == [True] * is_noted


def test_the_sheets_list_all_that_is_not_served(tmp_path):
    text = (SHEETS / "group-drops-orders" / "orders.csv").read_text().replace("\n", ",\n")
    (tmp_path / "o.csv").write_text(
        text.replace("Group,", "Group,Prize") + "SO-4,Kioski,60.2,25,1,,2\n"
    )
    instance = vrtg.read(tmp_path / "o.csv", capacity=500, columns={"group": "Group"})
    result = evaluated(instance, [["SO-1", "SO-3"]])
    for text in shown(result, tmp_path):
        assert "group 'Aalto' takes one stop, and stop 'SO-1' is served" in text
        assert "SO-2" in text
        assert "SO-4" in text
    vrtg.write(result, tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    unserved = {row["id"]: row["kind"] for row in rows if not row["route"]}
    assert unserved == {"SO-4": "unserved", "SO-2": "alternative"}
    assert vrtg.check(instance, tmp_path / "plan.csv").cost == result.cost


def test_rows_that_were_moved_get_a_warning():
    with pytest.warns(UserWarning, match="line 3: 'A' .* positions and .*'order' disagree"):
        plan = vrtg.read_plan(SHEETS / "cut-and-paste-move-ignored" / "moved.csv")
    assert plan.routes == [["A", "B", "C"], ["D"]]


@pytest.mark.parametrize(
    ("rows", "is_moved"),
    [
        ("1,0,Y,begin 1,1,A, 1,2,Y,end 2,0,Y,begin 2,1,B, ,,C,unserved ,,D,alternative", False),
        ("2,1,B, 1,1,A, 1,2.5,C,", False),
        ("1,1,A, 2,1,B, 1,2,C,", True),
        ("1,0,Y,begin 1,2,Y,end 2,0,Y,begin 1,1,A, 2,1,B,", True),
        ("1,1,A, ,,C,unserved 1,2,B,", True),
    ],
)
def test_any_move_that_the_numbers_ignore_is_noticed(tmp_path, recwarn, rows, is_moved):
    (tmp_path / "plan.csv").write_text("\n".join(["route,order,id,kind", *rows.split()]))
    vrtg.read_plan(tmp_path / "plan.csv")
    assert ["disagree" in str(warning.message) for warning in recwarn] == [True] * is_moved
