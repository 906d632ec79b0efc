import json
import math

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import vrtg
from tests.results import result_for, small, split_result
from vrtg.io.plans.document import to_document
from vrtg.model.errors import InputError, UnsupportedError, VrtgError

SUFFIXES = [".json", ".sol", ".csv"]
ODD = ["007", "7", "a b", " a ", "", "=1+1", "'=x", "'", '"', 'a"b', "$x$", "a,b", "#1", "Route 2:"]
ODD += ["a\nb", "e\u0301", "\ud800", "\\", "-5", "Cost 3", "id", "\0", "\u2028", "東京", "{"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plans")


def read(folder, content):
    path = folder / "plan"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return vrtg.read_plan(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(
    st.lists(
        st.sampled_from(ODD) | st.text() | st.integers() | st.tuples(st.integers(), st.integers()),
        min_size=4,
        max_size=4,
        unique_by=str,
    )
)
def test_any_ids_survive_a_round_trip(folder, suffix, ids):
    result, path = result_for(small(ids=ids)), folder / f"plan{suffix}"
    vrtg.write(result, path)
    routes = [list(map(str, route)) for route in vrtg.read_plan(path).routes]
    assert routes == [list(map(str, route)) for route in result.routes]
    assert vrtg.check(result.instance, path).cost == 46


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_deliveries_survive_a_round_trip(folder, suffix):
    result, path = split_result(), folder / f"plan{suffix}"
    vrtg.write(result, path)
    plan = vrtg.read_plan(path)
    assert (plan.routes, plan.deliveries) == (result.routes, result.deliveries)
    assert vrtg.check(result.instance, plan).cost == result.cost


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_plan_without_routes(folder, suffix):
    instance, path = vrtg.Instance.from_coordinates([(0, 0)], [0], 1), folder / f"plan{suffix}"
    vrtg.write(result_for(instance, []), path)
    assert vrtg.check(instance, path).cost == 0


@pytest.mark.parametrize(
    "content",
    [
        "Route #1: 1 2 \r\nRoute #2:\r\nRoute #3: 3\r\nCost: 46\r\nTime 0.3",
        "My plan\n\n# by hand\nROUTE 1 :\t1, 2\nroute 2: 3",
        "Route #1: 1 2\nRoute #2: 3\n".encode("utf-16"),
        "[[1, 2], [3]]",
        '{"routes": [[1, 2], [3]], "cost": null}',
        "Monday\n\nID;Order;Route;Note\n3;1;10;x\n;;;\n2;1,5;9\n1;1;9\n",
        '"route", "order", "id"\n1, 1, "1"\n1, 2, "2"\n2, 1, "3"',
        "route\torder\tid\tload\n1\t1\t1\t\n1\t2\t2\t2\n2\t1\t3\t3",
    ],
)
def test_plans_as_others_write_them(folder, content):
    assert read(folder, content).routes == [[1, 2], [3]]


def test_a_stop_list_saved_as_a_workbook(folder):
    book = openpyxl.Workbook()
    for row in ("route", "order", "id"), (1, 2, "007"), (1, 1.5, 8):
        book.active.append(row)
    book.save(folder / "plan.xlsx")
    assert vrtg.read_plan(folder / "plan.xlsx").routes == [[8, "007"]]


def test_an_unstated_cost_is_nan(folder):
    plan = read(folder, "[[1, 2], [3]]")
    assert math.isnan(plan.cost)
    assert repr(plan) == "Plan(2 routes)"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("NAME : x\nDIMENSION : 3", "this is not a plan"),
        ("Route #1: 1 2\n3\nCost 4", "line 2: '3' is not of the form"),
        ("Route #1: 1 2\nRoute #2 3", "line 2: 'Route #2 3' is not of the form"),
        ("Route #1: 1\nCost nan", "line 2: the cost is 'nan'"),
        ("Route #1: 1\nCost 27,591", "write 27.591 or 27591"),
        ("Route #1: 1\nCost 1\nCost 2", "line 3: the cost is given a second time"),
        ('Route #1: "a b', "line 1: the quoted id"),
        ('{"routes": [[1, 2], [3', "line 1, column 23: the JSON is damaged or cut off"),
        ('{"cost": 3}', 'no "routes"'),
        ('{"routes": [1, 2]}', '"routes" must be a list of lists of ids'),
        ('{"routes": [[true]]}', '"routes" must be'),
        ('{"routes": [], "cost": NaN}', '"cost" must be a finite number'),
        ('{"routes": [], "cost": 1, "cost": 2}', "the key 'cost' is given twice"),
        ('{"routes": [], "format_version": "1"}', "format_version is '1'"),
        ('{"routes": [], "options": {"windows": 1}}', "unknown option 'windows'"),
        ('{"routes": [], "max_regret": 1}', "a plan of 'vrtg regret'"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ("route,order,id\n1,1,a\n1,1,b", "line 3: route 1 has the order 1 a second time"),
        ("route,order,id\n1,first,a", "line 2: the column 'order' is 'first'"),
        ("route,order,id\n1,1", "line 2: the column 'id' is empty"),
        ("route,order,id\n1,1,Mill, Old", "line 2: there are 4 cells"),
        ("route,order,id,id\n", "two columns are named 'id'"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(folder, content, cause):
    with pytest.raises(InputError) as caught:
        read(folder, content)
    assert str(caught.value).startswith(f"{folder / 'plan'}: ")
    assert cause in str(caught.value)


def test_a_newer_format_is_refused_before_it_is_read(folder):
    with pytest.raises(UnsupportedError, match=r"format version 3.*install a newer vrtg"):
        read(folder, '{"format_version": 3, "routes": "in a new form"}')


def check_or_refuse(folder, content):
    """Any content is a true plan, or gets one of our errors: a line, and one for each violation."""
    try:
        verdict = vrtg.check(small(), read(folder, content))
    except VrtgError as error:
        assert len(str(error).replace("\n  - ", "").splitlines()) == 1  # noqa: PT017
        return "refused"
    assert verdict.cost >= 46 >= (verdict.lower_bound or 0)
    return "accepted"


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=200)
@given(
    at=st.floats(0, 1),
    cut=st.integers(0, 8),
    noise=st.binary(max_size=6) | st.text('0123456789e-.,;:"[]{}#\n ', max_size=6).map(str.encode),
)
def test_damaged_files(folder, outcomes, suffix, at, cut, noise):
    path = folder / f"sound{suffix}"
    if not path.exists():
        vrtg.write(result_for(small()), path)
    sound = path.read_bytes()
    start = int(at * len(sound))
    outcomes[check_or_refuse(folder, sound[:start] + noise + sound[start + cut :])] += 1


@given(st.binary() | st.text().map(str.encode))
def test_any_bytes(folder, content):
    assert check_or_refuse(folder, content) == "refused"


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=6,
)


@settings(max_examples=300)
@given(st.sampled_from([*to_document(result_for(small())), "deliveries", "paths"]), json_values)
@example("cost", 10**400)
@example("certificate", {"method": []})
def test_any_value_under_any_key(folder, outcomes, key, value):
    outcomes[
        check_or_refuse(folder, json.dumps(to_document(result_for(small())) | {key: value}))
    ] += 1
