"""The stand-alone checker as a user runs it: files and planted faults."""

import ast
import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vrtg
from tests.io.samples import EXPLICIT, VRPLIB
from tests.standalone.cases import agreed
from vrtg import standalone
from vrtg.cli import main
from vrtg.io.problems.json_problem import problem_as_json

FIRST, SECOND = (Path(__file__).parents[1] / "cli" / f"format_{value}" for value in (1, 2))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit status and all that is printed. A plan may be given as its JSON."""
    monkeypatch.chdir(tmp_path)

    def run(problem, plan):
        if isinstance(plan, dict):
            Path("plan.json").write_text(json.dumps(plan))
            plan = "plan.json"
        capsys.readouterr()
        return standalone.main([str(problem), str(plan)]), "".join(capsys.readouterr())

    return run


def day_plan():
    return json.loads((SECOND / "plan.json").read_text())


def general():
    """The problem of that plan, with the flag that it was made with."""
    problem = json.loads((SECOND / "day.json").read_text()) | {"allow_unserved": True}
    Path("day.json").write_text(json.dumps(problem))
    return "day.json"


def exported(table=FIRST / "stops.csv", *flags):
    assert main(["export", str(table), "problem.json", *(flags or ["--capacity=20"])]) == 0
    return "problem.json"


PACKAGE = Path(standalone.__file__).parent


def python(*arguments):
    command = [sys.executable, *arguments, general(), SECOND / "plan.json"]
    done = subprocess.run(command, text=True, capture_output=True)
    return done.returncode, done.stdout + done.stderr


def test_it_imports_nothing_but_the_standard_library():
    sources = [path.read_text("utf-8") for path in PACKAGE.glob("standalone_checker/*.py")]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    modules = {n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.level != 1}
    modules |= {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    assert "fractions" in modules
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names


def test_each_way_to_start_it(run, monkeypatch):
    assert standalone.main(["--pack", "checker.pyz"]) == 0
    shutil.copy(standalone.__file__, ".")
    status, said = python("-I", "-S", "standalone.py")
    assert (status, "--pack checker.pyz" in said) == (2, True), said
    monkeypatch.setenv("PYTHONPATH", str(PACKAGE.parent))
    answers = {python("-S", "standalone.py"), python("-m", "vrtg.standalone")}
    shutil.copytree(PACKAGE / "standalone_checker", "standalone_checker")
    answers |= {python("-I", "-S", script) for script in ("standalone.py", "checker.pyz")}
    ((status, said),) = answers
    assert (status, "Cost         317.5\nLower bound  153.9" in said) == (0, True), said


@pytest.mark.parametrize(
    ("table", "plan", "flags"),
    [
        ("stops.csv", FIRST / "prices.json", "--capacity=20"),
        ("stops.csv", FIRST / "split.json", "--capacity=6 --split --rounding=nearest"),
        (
            "wider.csv",
            FIRST / "wider.json",
            "--capacity=3 --column=ignore=service --column=ignore=janela_inicio "
            "--column=ignore=vehicle_count --column=id=Shipment",
        ),
    ],
)
def test_stored_plans_get_the_same_verdict(run, capsys, table, plan, flags):
    problem = Path(exported(FIRST / table, *flags.split()))
    capsys.readouterr()
    assert main(["check", "--json", str(FIRST / table), str(plan)]) == 0
    ours = json.loads(capsys.readouterr().out)
    theirs = standalone.check(read(problem), json.loads(plan.read_text()))
    assert theirs[:3] == pytest.approx(
        [ours[value] for value in ("cost", "lower_bound", "optimal")], 1e-11
    )


def read(path):
    return standalone.read_problem(standalone.read_file(path, or_vrplib=True))


def coordinates(kind):
    return VRPLIB.replace("EUC_2D", kind)


def triangle(layout, numbers):
    return EXPLICIT.replace("FULL_MATRIX", layout).replace("0 1.5 2\n3 0 4\n5 6.25 0", numbers)


@pytest.mark.parametrize(
    "text",
    [
        *map(coordinates, ["EUC_2D", "EXACT_2D", "CEIL_2D", "MAN_2D", "MAX_2D", "ATT", "GEO"]),
        EXPLICIT,
        triangle("LOWER_ROW", "1.4 2 3"),
        triangle("UPPER_DIAG_ROW", "9 1 2\n9 3 9"),
        VRPLIB.replace("CVRP", "SDVRP").replace("\n", "\r\n").lower(),
        VRPLIB.replace("TYPE : CVRP", "VEHICLES: 3\nDISTANCE 90\nSERVICE_TIME : 2"),
        VRPLIB.replace("1 0\n2 11", "1 11\n2 0").replace("1\n-1", "2\n-1"),
    ],
)
def test_vrplib_is_read_as_vrtg_reads_it(text, tmp_path):
    (path := tmp_path / "p.vrp").write_bytes(text.encode())
    instance, problem = vrtg.read(path), read(path)
    assert problem.distances.doubles == instance.distances.dense().tolist()
    stops = zip(instance.ids, instance.demands, instance.service_times, strict=True)
    assert problem.locations == [standalone.Location(str(v), (q,), service=s) for v, q, s in stops]
    limits = (value or math.inf for value in (instance.max_vehicles, instance.max_length))
    assert problem.fleet == [standalone.Vehicle("vehicle", (instance.capacity,), *limits)]
    assert problem.splittable == instance.splittable


def test_a_plan_does_not_choose_its_problem(run):
    status, said = run(exported(), FIRST / "split.json")
    assert (status, "is visited twice. If flags changed the problem" in said) == (1, True), said


def test_a_plan_that_serves_all_has_the_proof_of_the_cvrp(run):
    problem = exported(FIRST / "stops.csv", "--capacity=20", "--allow-unserved")
    assert run(problem, FIRST / "prices.json")[1].startswith("The plan is valid.")


@pytest.mark.parametrize(("capacity", "status"), [(2, 0), (4, 1)])
def test_optimal_needs_a_proof_that_no_plan_serves_more(run, capacity, status):
    stops = [{"id": name, "at": [3, 4], "demand": 2} for name in "ab"]
    stops += [{"id": "late", "at": [3, 4], "windows": [[0, 4]]}]
    fleet = [{"name": "van", "count": 1, "capacity": capacity, "fixed_cost": 7, "distance_cost": 0}]
    problem = {"depots": [{"id": 0, "at": [0, 0]}], "fleet": fleet, "stops": stops}
    Path("day.json").write_text(json.dumps(problem | {"allow_unserved": True}))
    plan = {"routes": [["a"]], "schedule": [{"vehicle": "van"}], "optimal": True}
    found, said = run("day.json", plan | {"certificate": {"method": "orders", "missing": 2}})
    assert (found, "optimal" in said) == (status, True), said


def test_a_large_gap_may_be_rounded_down_in_its_last_digit():
    instance = vrtg.Instance.from_matrix([[0, 46], [46, 0]], [0, 1], capacity=1)
    leaf = {"unit": 1, "prices": [10], "weights": [1], "capacity": 1, "neighbours": [[]]}
    plan = {"routes": [[1]], "gap": 8.2, "certificate": {"method": "prices", "cuts": [], **leaf}}
    assert agreed(json.loads(problem_as_json(instance)), plan) == (92, 10, False)


def changed(document, keys, change):
    inner = document
    *outer, last = keys
    for key in outer:
        inner = inner[key]
    inner[last] = change(inner[last]) if callable(change) else change
    return document


@pytest.mark.parametrize(
    ("name", "keys", "change", "words"),
    [
        ("prices", ["cost"], lambda old: old - 1e-6, "states the cost"),
        ("prices", ["lower_bound"], lambda old: old + 1e-7, "'lower_bound' claims more"),
        ("prices", ["gap"], 0, "'gap' claims more"),
        ("prices", ["routes", 0], lambda old: old[1:], "'c6' is not served"),
        ("prices", ["routes", 0], lambda old: [*old, "c1"], "'c1' is visited twice"),
        ("prices", ["routes", 0], lambda old: [*old, "depot"], "visits a depot"),
        ("prices", ["routes", 0, 0], "c99", "unlike the problem"),
        ("prices", ["routes"], lambda old: [old[0] + old[1], *old[2:]], "route 1 is overloaded"),
        ("prices", ["certificate", "prices", 0], lambda old: old + 10**7, "claims more"),
        ("prices", ["certificate", "weights", 0], lambda old: old + 1, "can carry more weight"),
        ("prices", ["certificate", "weights", 0], 0, "malformed"),
        ("prices", ["certificate", "unit"], 0.3, "'unit' is malformed"),
        ("prices", ["certificate", "cuts"], [{"customers": [1], "price": -1}], "malformed"),
        ("prices", ["certificate", "cuts"], [{"customers": [1, 1], "price": 1}], "malformed"),
        ("prices", ["certificate", "vehicle_prices"], [1], "unlimited trips have a price"),
        ("prices", ["certificate", "bonus"], 1, "'bonus' is unknown"),
        ("prices", ["certificate"], {"method": "exhaustive"}, "up to 14 customers"),
        ("prices", ["certificate"], None, "claims more"),
        ("split", ["optimal"], True, "'optimal' claims more"),
        ("split", ["deliveries", 0, 0], 3, "'c3' does not get its demand"),
        ("split", ["certificate"], {"method": "exhaustive"}, "proves nothing"),
    ],
)
def test_a_fault_in_a_cvrp_plan_is_refused(run, name, keys, change, words):
    plan = json.loads((FIRST / f"{name}.json").read_text())
    flags = ["--capacity=6", "--split", "--rounding=nearest"] if name == "split" else []
    status, said = run(exported(FIRST / "stops.csv", *flags), changed(plan, keys, change))
    assert (status, words in said) == (1, True), said


def visits_without(kind):
    return lambda visits: [visit for visit in visits if visit["kind"] != kind]


@pytest.mark.parametrize(
    ("keys", "change", "words"),
    [
        (["schedule", 0, "begin"], 479, "cannot keep its time"),
        (["schedule", 0, "visits", 0, "start"], lambda old: old - 1, "cannot keep its time"),
        (["schedule", 0, "end"], lambda old: old - 1, "cannot keep its time"),
        (["schedule", 0, "duration"], lambda old: old - 1, "false duration"),
        (["schedule", 0, "visits", 2, "start"], 600, "cannot keep its times"),
        (["schedule", 0, "visits"], visits_without("reload"), "is overloaded"),
        (["schedule", 0, "visits"], visits_without("delivery"), "differs from its schedule"),
        (["schedule", 1, "vehicle"], "van", "lacks a skill"),
        (["routes", 1], lambda old: [*old, "locker"], "is served twice"),
        (["certificate", "missing"], 0, "leave out at most 0"),
        (["cost"], 312.5, "states the cost"),
        (["lower_bound"], 154.001, "'lower_bound' claims more"),
        (["optimal"], True, "'optimal' claims more"),
        (["certificate"], {"method": "tree", "missing": 1}, "proves nothing"),
        (["certificate", "method"], "magic", "the method 'magic' proves nothing"),
        (["schedule"], None, "is overloaded"),
    ],
)
def test_a_fault_in_the_plan_of_a_general_problem_is_refused(run, keys, change, words):
    status, said = run(general(), changed(day_plan(), keys, change))
    assert (status, words in said) == (1, True), said


@pytest.mark.parametrize(
    ("keys", "change", "words"),
    [
        (["format_version"], 3, "format version is not read"),
        (["schedule", 0, "visits"], [1], "a file is damaged"),
    ],
)
def test_what_it_cannot_judge_is_refused_by_name(run, keys, change, words):
    status, said = run(general(), changed(day_plan(), keys, change))
    assert (status, words in said) == (2, True), said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VRPLIB.replace("DEPOT_SECTION", "TIME_WINDOW_SECTION"), "TIME_WINDOW_SECTION is not read"),
        (VRPLIB.replace("CVRP", "VRPB"), "the TYPE VRPB is not read"),
        (coordinates("XRAY1"), "the EDGE_WEIGHT_TYPE XRAY1 is not read"),
        (VRPLIB.replace("4 13\n", ""), "DEMAND_SECTION needs one full line for each"),
        (VRPLIB.replace("DIMENSION : 4", "DIMENSION : 501"), "a DIMENSION from 1 to 500"),
        ("id,x,y,demand\n", "vrtg export"),
        ('{"depots": [], "fleet": [], "tolls": 1}', "the unknown key 'tolls'"),
        ('{"depots": [', "problem: it is damaged"),
    ],
)
def test_a_problem_that_it_cannot_read_is_refused(run, text, words):
    Path("problem").write_text(text)
    status, said = run("problem", {"routes": [[1, 2], [3]]})
    assert (status, words in said) == (2, True), said
