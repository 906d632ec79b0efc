"""The columns that rules of a user's own read."""

import io

import pytest

import vrtg

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@vrtg.rules.constraint
def by_stop(route):
    return route.data.fire_risk.sum()


@vrtg.rules.constraint
def by_both(route):
    return route.data.energy.sum() > route.vehicle.energy


def table(header, *cells):
    rows = "".join(f"s{row};{row};1;1;{cell}\n" for row, cell in enumerate(cells))
    return f"id;x;y;demand;{header}\ndepot;0;0;0;\n{rows}"


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["2", "", "-1,5", "-"], [2, None, -1.5, None]),
        (["1", "0"], [1, 0]),
        (["Yes", "no", "", "x"], [True, False, None, True]),
        (["x", "y"], ["x", "y"]),
        (["Food", "none", ""], ["Food", "none", None]),
    ],
)
def test_cells_become_numbers_truth_values_or_text(load, cells, values):
    instance = load(table("Fire Risk (class)", *cells), capacity=9, rules=[by_stop], strict=True)
    found = [stop.data.get("fire_risk") for stop in instance.stops]
    assert [*map(repr, found)] == [*map(repr, values)]
    is_shown = not cells[0].isdigit()
    assert instance.notes.headers == ("Fire Risk (class)",) * is_shown


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("fire risk", "1.234"), "line 3: 'fire risk' of 's0' is ambiguous"),
        (table("fire risk", "1", "#N/A"), "line 4: .* a spreadsheet's error"),
        (table("fire risk", "inf"), "line 3: 'fire risk' of 's0'"),
        (table("Fire risk;FIRE RISK", "1;2"), "may be any of 'Fire risk' and 'FIRE RISK'"),
        (table("note", "1"), "no stop has data"),
    ],
)
def test_faults(load, text, cause):
    with pytest.raises(vrtg.InputError, match=cause):
        load(text, capacity=9, rules=[by_stop])


def test_warnings(load):
    with pytest.warns(UserWarning, match="line 5: .* is '3x', so .* as text"):
        load(table("fire risk", "1", "2", "3x"), capacity=9, rules=[by_stop])
    with pytest.warns(UserWarning, match="line 4: .* 'Food', which to a rule is not 'food'"):
        load(table("fire risk", "food", "Food"), capacity=9, rules=[by_stop])
    with pytest.warns(UserWarning, match="a depot has no data"):
        load(table("fire risk", "1").replace("0;\n", "0;5\n"), capacity=9, rules=[by_stop])


def test_a_column_keeps_its_role_unless_that_is_ignored(load):
    rule = vrtg.rules.cost(lambda route: route.data.prize.sum())
    text = table("prize", "4")
    for columns, prize in (None, 4), ({"ignore": "prize"}, None):
        [stop] = load(text, capacity=9, rules=[rule], columns=columns).stops
        assert (stop.prize, stop.data) == (prize, {"prize": 4})


def test_data_are_no_load_and_no_unsupported_limit(read_tables):
    @vrtg.rules.constraint
    def limits(route):
        return route.vehicle.battery_capacity + route.vehicle.max_bumps + route.vehicle.max_weight

    fleet = "name,max weight,energy,battery capacity,max bumps\nvan,9,40,60,3"
    instance = read_tables(table("energy", "5", "6"), fleet, rules=[by_both, limits])
    [van] = instance.fleet
    assert (van.capacity, instance.stops[1].data) == (9, {"energy": 6})
    assert van.data == {"energy": 40, "battery_capacity": 60, "max_bumps": 3, "max_weight": 9}


def test_data_are_neither_a_missing_demand_nor_repeated_ids(load):
    text = "fire risk,x,y,type\n,0,0,depot\n2,1,1,\n2,2,2,\n"
    with pytest.warns(UserWarning, match="no column holds a load"):
        assert load(text, capacity=9, rules=[by_stop]).ids == ("0", "1", "2")


def test_both_ends_of_a_shipment_get_the_data_of_its_row(load):
    text = "job,from x,from y,to x,to y,demand,fire risk\nJ,1,1,2,2,1,3"
    [shipment] = load(text, capacity=9, depot_at=(0, 0), rules=[by_stop]).shipments
    assert shipment.pickup.data == shipment.delivery.data == {"fire_risk": 3}


def test_rules_go_with_every_format():
    text = (
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 9\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 5 5\nDEMAND_SECTION\n1 0\n2 2\n3 2\n"
    )
    together = vrtg.rules.Together([1, 2])
    assert vrtg.read(io.StringIO(text), rules=[together]).rules == (together,)
    for rules, cause in ([vrtg.rules.Together([1, 5])], "no stop's id"), ("a.py", "must be a list"):
        with pytest.raises(vrtg.InputError, match=cause):
            vrtg.read(io.StringIO(text), rules=rules)
