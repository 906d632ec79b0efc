"""Guessed depots, and what else is possible but unlikely."""

import numpy as np
import pytest

from tests.io.samples import workbook
from vrtg.model.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

TORONTO = "id,lat,lon,demand\nDepot,43.65,-79.38,0\nA,43.66,-79.40,1\nB,{},1\nC,43.64,-79.39,1\n"
BOSTON = "id,X,Y,demand\nDepot,-71.2071,42.4835,0\nA,-71.0912,42.3471,2\nB,-71.4403,42.6019,2\n"


def with_idle(*names):
    return "name,x,y,demand\nBakery,1,2,4\n" + "".join(f"{name},3,4,0\n" for name in names)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (with_idle("3"), "'3' is taken: it is the only row without demand.*--depot"),
        (with_idle("School", "Warehouse"), "'Warehouse' is taken"),
        (with_idle("School", "Home Depot 4112"), "'Home Depot 4112' is taken"),
        (TORONTO.format("0,0"), "'B' is at latitude 0 and longitude 0"),
        (TORONTO.format("43.6,79.4"), "'B' is far from all other stops"),
        (TORONTO.format("-79.4,43.6"), "'B' is far from all other stops"),
        ("id,x,y,demand\ndepot,0,0,0\na,1,2,1\nb,3,1,1\nc,2,2,1\nd,2,9000,1\n", "'d' is far"),
        (BOSTON, "look like degrees.* --column longitude=X --column latitude=Y"),
        ("id,x,y,demand\ndepot,35.681,139.767,0\na,35.658,139.701,1\n", "longitude=y"),
        ("id,x,y,demand,aamu\ndepot,0,0,0,\na,1,1,1,08:00-09:30\n", "--column windows=aamu"),
        ("id,x,y,weight_kg,volume_cbm\ndepot,0,0,0,0\na,1,1,1,6\n", "'capacity volume_cbm'"),
    ],
)
def test_what_is_unlikely_gets_one_warning(load, table, words):
    with pytest.warns(UserWarning, match=f"input: .*{words}") as warned:
        load(table, capacity=9)
    assert len(warned) == 1


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (with_idle("Warehouse"), {}),
        (with_idle("Warehouse", "Depot"), {}),
        (with_idle("3"), {"depot": 3}),
        (TORONTO.format("44.4,-79.7"), {}),
        (BOSTON, {"columns": {"longitude": "X", "latitude": "Y"}}),
        (BOSTON, {"columns": {"x": "X", "y": "Y"}}),
        ("id,lat,lon,demand\ndepot,-17,179.9,0\na,-17,179.8,1\nb,-17,179,1\nc,-17,-179.9,1\n", {}),
    ],
)
def test_what_is_usual_or_confirmed_gets_none(load, table, options):
    assert load(table, capacity=9, **options).num_customers


@pytest.mark.parametrize("side", [1, 10, 100, 1000])
def test_random_points_are_neither_degrees_nor_strays(load, side):
    points = np.random.default_rng(side).uniform(0, side, (30, 2))
    rows = "".join(f"{x},{y},{at > 0:d}\n" for at, (x, y) in enumerate(points))
    assert load("x,y,demand\n" + rows, capacity=9).num_customers == 29


def test_a_shop_with_the_word_does_not_win_over_a_warehouse(load):
    with pytest.raises(InputError, match=r"'Warehouse' and 'Home Depot 4112' .*--depot"):
        load(with_idle("Warehouse", "School", "Home Depot 4112"), capacity=9)


@pytest.mark.parametrize(("name", "count", "cell"), [('="a"', 2, "A3"), ("a", "=1+1", "E3")])
def test_an_unsaved_formula_as_an_id_or_a_limit(load, name, count, cell):
    header = ["id", "x", "y", "demand", "vans available"]
    book = workbook(stops=[header, ["depot", 0, 0, 0], [name, 3, 4, 1, count]])
    with pytest.raises(InputError, match=f"formula in cell {cell} has no saved value"):
        load(book, capacity=9)
