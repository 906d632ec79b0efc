"""The stand-alone checker as a user runs it: files, stored options, and planted faults."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vrtg
from tests.io.samples import EXPLICIT, VRPLIB
from tests.results import result_for
from vrtg import standalone
from vrtg.cli import main
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.document import to_document
from vrtg.model.fingerprint import fingerprint

FIRST, SECOND = (Path(__file__).parents[1] / "cli" / f"format_{it}" for it in (1, 2))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit status and all that is printed. A plan may be given as its JSON."""
    monkeypatch.chdir(tmp_path)

    def run(problem, plan, *flags):
        if isinstance(plan, dict):
            Path("plan.json").write_text(json.dumps(plan))
            plan = "plan.json"
        capsys.readouterr()
        return standalone.main([str(problem), str(plan), *flags]), "".join(capsys.readouterr())

    return run


def day_plan():
    """The stored plan of a day. Prices of 0 replace its proof by orders, and prove nothing."""
    zeros = {"prices": [0] * 9, "weights": [1] * 9, "capacity": 9, "neighbours": [[]] * 9}
    certificate = {"method": "prices", "missing": 1, "unit": 1, "cuts": [], **zeros}
    plan = json.loads((SECOND / "plan.json").read_text())
    return plan | {"certificate": certificate, "lower_bound": 0, "gap": None}


def exported(table=FIRST / "stops.csv", *flags):
    assert main(["export", str(table), "problem.json", *(flags or ["--capacity=20"])]) == 0
    return "problem.json"


def test_it_needs_nothing_but_the_standard_library(tmp_path):
    tree = ast.parse(Path(standalone.__file__).read_text("utf-8"))
    modules = {it.module for it in ast.walk(tree) if isinstance(it, ast.ImportFrom)}
    modules |= {it.names[0].name for it in ast.walk(tree) if isinstance(it, ast.Import)}
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names
    copy = shutil.copy(standalone.__file__, tmp_path)
    (plan := tmp_path / "plan.json").write_text(json.dumps(day_plan()))
    command = [sys.executable, "-I", "-S", copy, SECOND / "day.json", plan]
    assert "Cost         317.5\n" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize(
    ("table", "plan", "flags"),
    [
        ("stops.csv", FIRST / "prices.json", "--capacity=20"),
        ("stops.csv", FIRST / "split.json", "--capacity=6 --split --rounding=nearest"),
        ("stops.csv", FIRST / "split.json", "--capacity=20"),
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
    theirs = standalone.check(problem.read_text(), plan.read_text())
    assert theirs[:3] == pytest.approx(
        [ours[it] for it in ("cost", "lower_bound", "optimal")], 1e-14
    )


def coordinates(kind):
    return VRPLIB.replace("EUC_2D", kind)


def triangle(layout, numbers):
    return EXPLICIT.replace("FULL_MATRIX", layout).replace("0 1.5 2\n3 0 4\n5 6.25 0", numbers)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *((coordinates(it), {}) for it in standalone.FORMULAS if "3D" not in it),
        (EXPLICIT, {"rounding": "tenths"}),
        (triangle("LOWER_ROW", "1.4 2 3"), {"rounding": "nearest"}),
        (triangle("UPPER_DIAG_ROW", "9 1 2\n9 3 9"), {}),
        (VRPLIB.replace("CVRP", "SDVRP").replace("\n", "\r\n").lower(), {}),
        (VRPLIB.replace("TYPE : CVRP", "VEHICLES: 3\nDISTANCE 90\nSERVICE_TIME : 2"), {}),
        (VRPLIB.replace("1 0\n2 11", "1 11\n2 0").replace("1\n-1", "2\n-1"), {"max_length": 99.0}),
        (VRPLIB.replace("CAPACITY : 30\n", ""), {"capacity": 13.0, "rounding": "exact"}),
        (VRPLIB, {"max_vehicles": 3, "splittable": True}),
        (VRPLIB, {"fixed_cost": 7.0, "reload": True, "max_length": 50.0}),
        (VRPLIB, {"allow_unserved": True, "max_length": 50.0}),
    ],
)
def test_vrplib_is_read_as_vrtg_reads_it(text, options, tmp_path):
    (path := tmp_path / "p.vrp").write_bytes(text.encode())
    instance = vrtg.read(path, **options)
    assert fingerprint(instance) == standalone.fingerprint(
        standalone.settled(standalone.read_problem(text, options)), 2
    )
    if instance.rules is None:
        lone = [[node] for node in range(1, len(instance.ids))]
        plan = to_document(result_for(instance, lone), ProblemOptions(**options))
        verdict = standalone.check(text, json.dumps(plan))
        assert (verdict.cost, bool(verdict.options)) == (pytest.approx(plan["cost"]), bool(options))


def test_stored_options_are_named_and_may_be_refused(run):
    problem, plan = exported(), FIRST / "split.json"
    status, said = run(problem, plan)
    assert status == 0
    assert "as its stored options change it" in said
    assert '"splittable": true' in said
    assert run(problem, plan, "--no-stored-options")[0] == 1
    unchosen = json.loads(plan.read_text()) | {"chosen": []}
    assert "its capacity is not the file's" in run(problem, unchosen)[1]


def test_a_plan_that_serves_all_has_the_proof_of_the_plain_problem(run):
    problem = exported(FIRST / "stops.csv", "--capacity=20", "--allow-unserved")
    assert run(problem, FIRST / "prices.json")[1].startswith("The plan is valid.")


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
        ("prices", ["fingerprint"], "0" * 64, "the fingerprints differ"),
        ("prices", ["format_version"], 2, "the fingerprints differ"),
        ("prices", ["cost"], lambda it: it - 1e-6, "states the cost"),
        ("prices", ["lower_bound"], lambda it: it + 1e-7, "'lower_bound' claims more"),
        ("prices", ["gap"], 0, "'gap' claims more"),
        ("prices", ["routes", 0], lambda it: it[1:], "'c6' is not served"),
        ("prices", ["routes", 0], lambda it: [*it, "c1"], "'c1' is visited twice"),
        ("prices", ["routes", 0], lambda it: [*it, "depot"], "lists a depot"),
        ("prices", ["routes", 0, 0], "c99", "unlike the problem"),
        ("prices", ["routes"], lambda it: [it[0] + it[1], *it[2:]], "route 1 is overloaded"),
        ("prices", ["certificate", "prices", 0], lambda it: it + 10**7, "claims more"),
        ("prices", ["certificate", "weights", 0], lambda it: it + 1, "can carry more weight"),
        ("prices", ["certificate", "weights", 0], 0, "malformed"),
        ("prices", ["certificate", "unit"], 0.3, "no power of two"),
        ("prices", ["certificate", "cuts"], [{"customers": [1], "price": -1}], "malformed"),
        ("prices", ["certificate", "cuts"], [{"customers": [1, 1], "price": 1}], "twice"),
        ("prices", ["certificate", "vehicle_prices"], [1], "unlimited trips have a price"),
        ("prices", ["certificate", "bonus"], 1, "'bonus' is unknown"),
        ("prices", ["certificate"], {"method": "exhaustive"}, "up to 14 customers"),
        ("prices", ["certificate"], None, "claims more"),
        ("split", ["optimal"], True, "'optimal' claims more"),
        ("split", ["deliveries", 0, 0], 3, "'c3' does not get its demand"),
        ("split", ["certificate"], {"method": "exhaustive"}, "proves nothing"),
    ],
)
def test_a_fault_in_a_plain_plan_is_refused(run, name, keys, change, words):
    plan = json.loads((FIRST / f"{name}.json").read_text())
    status, said = run(exported(), changed(plan, keys, change))
    assert (status, words in said) == (1, True), said


def visits_without(kind):
    return lambda visits: [it for it in visits if it["kind"] != kind]


@pytest.mark.parametrize(
    ("keys", "change", "words"),
    [
        (["schedule", 0, "begin"], 479, "cannot keep its time"),
        (["schedule", 0, "visits", 0, "start"], lambda it: it - 1, "cannot keep its time"),
        (["schedule", 0, "end"], lambda it: it - 1, "cannot keep its time"),
        (["schedule", 0, "duration"], lambda it: it - 1, "false duration"),
        (["schedule", 0, "visits"], visits_without("break"), "does not take its breaks"),
        (["schedule", 0, "visits"], visits_without("reload"), "is overloaded"),
        (["schedule", 0, "visits"], visits_without("delivery"), "differs from its schedule"),
        (["schedule", 1, "vehicle"], "van", "too many of vehicle 'van'"),
        (["routes", 1], lambda it: [*it, "locker"], "is served twice"),
        (["certificate", "missing"], 0, "leave out at most 0"),
        (["cost"], 312.5, "states the cost"),
    ],
)
def test_a_fault_in_the_plan_of_a_day_is_refused(run, keys, change, words):
    status, said = run(SECOND / "day.json", changed(day_plan(), keys, change))
    assert (status, words in said) == (1, True), said


@pytest.mark.parametrize(
    ("keys", "change", "words"),
    [
        (["certificate", "method"], "magic", "the certificate's method 'magic' is not checked"),
        (["format_version"], 3, "format version 3"),
        (["schedule"], [{"vehicle": "van"}, {"vehicle": "bike"}], "only with its schedule"),
        (["options", "matrix"], "roads.csv", "the option matrix is not applied"),
        (["certificate"], {"method": "orders", "missing": 1}, "method 'orders' is not checked"),
        (["optimal"], True, "that no plan serves more is not checked"),
        (["schedule", 0, "visits"], [1], "a file is damaged"),
    ],
)
def test_what_it_cannot_judge_is_refused_by_name(run, keys, change, words):
    status, said = run(SECOND / "day.json", changed(day_plan(), keys, change))
    assert (status, words in said) == (2, True), said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VRPLIB.replace("DEPOT_SECTION", "TIME_WINDOW_SECTION"), "TIME_WINDOW_SECTION is not read"),
        (VRPLIB.replace("CVRP", "VRPB"), "the TYPE VRPB is not read"),
        (coordinates("GEO"), "the EDGE_WEIGHT_TYPE GEO is not read"),
        (VRPLIB.replace("4 13\n", ""), "DEMAND_SECTION needs one line for each"),
        (VRPLIB.replace("DIMENSION : 4", "DIMENSION : 501"), "it has 501 places"),
        ("id,x,y,demand\n", "vrtg export"),
        ('{"depots": [], "fleet": [], "tolls": 1}', "the unknown key 'tolls'"),
        ('{"depots": [', "the problem is damaged JSON"),
    ],
)
def test_a_problem_that_it_cannot_read_is_refused(run, text, words):
    Path("problem").write_text(text)
    status, said = run("problem", {"routes": [[1, 2], [3]]})
    assert (status, words in said) == (2, True), said
