import math
import textwrap

import numpy as np
import pytest
import vrplib

import vrtg
from tests.io.samples import EXPLICIT
from vrtg.model.errors import InputError
from vrtg.model.plan import route_cost


def nint(value):
    return int(value + 0.5)


def pseudo_euclidean(a, b):
    length = math.sqrt(((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / 10)
    return nint(length) + (nint(length) < length)


def geographical(a, b):
    (north_a, east_a), (north_b, east_b) = (
        [3.141592 * (int(angle) + 5 * (angle - int(angle)) / 3) / 180 for angle in point]
        for point in (a, b)
    )
    q1, q2, q3 = math.cos(east_a - east_b), math.cos(north_a - north_b), math.cos(north_a + north_b)
    return int(6378.388 * math.acos(0.5 * ((1 + q1) * q2 - (1 - q1) * q3)) + 1)


#: The formulas as TSPLIB's manual writes them.
FORMULAS = {
    "EUC_2D": lambda a, b: nint(math.dist(a, b)),
    "EUC_3D": lambda a, b: nint(math.dist(a, b)),
    "CEIL_2D": lambda a, b: math.ceil(math.dist(a, b)),
    "EXACT_2D": math.dist,
    "MAN_2D": lambda a, b: nint(np.abs(a - b).sum()),
    "MAN_3D": lambda a, b: nint(np.abs(a - b).sum()),
    "MAX_2D": lambda a, b: max(map(nint, np.abs(a - b))),
    "MAX_3D": lambda a, b: max(map(nint, np.abs(a - b))),
    "ATT": pseudo_euclidean,
    "GEO": geographical,
}
KEEP = {
    "FULL_MATRIX": lambda i, j: True,
    "UPPER": lambda i, j: i < j,
    "LOWER": lambda i, j: i > j,
    "UPPER_DIAG": lambda i, j: i <= j,
    "LOWER_DIAG": lambda i, j: i >= j,
}
FORMATS = ["FULL_MATRIX", *(f"{part}_{way}" for part in list(KEEP)[1:] for way in ("ROW", "COL"))]


def tour_file(weight_type, points):
    rows = "\n".join(" ".join(map(str, [at, *point])) for at, point in enumerate(points, 1))
    return f"TYPE: TSP\nEDGE_WEIGHT_TYPE: {weight_type}\nNODE_COORD_SECTION\n{rows}\nEOF"


@pytest.mark.parametrize("weight_type", FORMULAS)
def test_each_edge_weight_type(load, weight_type):
    points = (
        np.random.default_rng(1).uniform(-80, 80, (25, 3 if "3D" in weight_type else 2)).round(2)
    )
    expected = [
        [FORMULAS[weight_type](a, b) if (a != b).any() else 0 for b in points] for a in points
    ]
    text = tour_file(weight_type, points)
    np.testing.assert_allclose(load(text).distances.dense(), expected, rtol=1e-14)
    exact, nearest = (load(text, rounding=way).distances for way in ("exact", "nearest"))
    assert (exact.rounding, nearest.rounding) == ("exact", "nearest")
    assert (exact.dense() % 1).any()
    assert np.abs(exact.dense() - expected).max() <= 1
    assert (nearest.dense() == np.floor(exact.dense() + 0.5)).all()


def test_geo_is_drawn_by_longitude_and_latitude(load):
    instance = load(tour_file("GEO", [(16.30, 96.15), (-20.45, 94)]))
    assert instance.geographic
    np.testing.assert_allclose(instance.coordinates, [(96.25, 16.5), (94, -20.75)])


@pytest.mark.parametrize("form", FORMATS)
def test_each_matrix_format_wrapped_anywhere(load, form):
    matrix = np.triu(np.arange(36).reshape(6, 6), 1)
    matrix += matrix.T
    cells = [(j, i) if form.endswith("COL") else (i, j) for i in range(6) for j in range(6)]
    keep = KEEP.get(form) or KEEP[form[:-4]]
    numbers = " ".join(str(matrix[cell] or 1e30) for cell in cells if keep(*cell))
    instance = load(
        f"TYPE: TSP\nDIMENSION: 6\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\n"
        f"EDGE_WEIGHT_SECTION\n{textwrap.fill(numbers, 13)}\nEOF"
    )
    assert (instance.distances.dense() == matrix).all()


@pytest.mark.filterwarnings("ignore:.*no road")
def test_listed_costs_keep_their_direction_and_are_rounded_only_on_request(load):
    text = EXPLICIT.replace("3 0 4", f"inf 0 {2**53 // 16 + 1}")
    costs = [[0, 1.5, 2], [np.inf, 0, 2**49 + 1], [5, 6.25, 0]]
    assert load(text).distances.dense().tolist() == costs
    assert load(text, rounding="exact").distances.dense().tolist() == costs
    assert load(text, rounding="nearest").distances.dense()[:, 1].tolist() == [2, 0, 6]


@pytest.mark.parametrize("section", ["DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"])
def test_coordinates_beside_a_matrix_are_only_drawn(load, section):
    instance = load(EXPLICIT.replace("EOF", f"{section}\n1 0 0\n2 70 0\n3 0 90\nEOF"))
    assert instance.coordinates.tolist() == [[0, 0], [70, 0], [0, 90]]
    assert instance.distances.leaving(0).tolist() == [0, 1.5, 2]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 0 4", "NaN 0 4", "line 8: a cost is not a number"),
        ("3 0 4", "3 0 -4", "line 8: a cost is negative"),
        ("3 0 4", "3 0 4km", "line 8: '4km'"),
        ("3 0 4", "3 0", "line 6: .* holds 8 numbers.* has 9; the file may be cut off"),
        ("FULL_MATRIX", "LOWER_ROW", "holds 9 numbers.* has 3; that count fits .* FULL_MATRIX$"),
        ("3 0 4\n", "", "holds 6 numbers.* fits .* UPPER_DIAG_ROW or LOWER_DIAG_ROW$"),
        ("3 0 4\n5 6.25 0\n", "", "holds 3 numbers.* fits .* UPPER_ROW or LOWER_ROW$"),
        ("FULL_MATRIX", "FUNCTION", "line 4: .* is no matrix format"),
        ("EXPLICIT", "EUC_2D", "line 3: .* must be EXPLICIT"),
    ],
)
def test_a_faulty_matrix(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(EXPLICIT.replace(old, new))


def test_published_solutions_have_their_published_costs(shared):
    plain = "x", "x-more", "xml100", "xxl"
    solutions = [path for folder in plain for path in sorted(shared.glob(f"data/{folder}/*.sol"))]
    solutions += [shared / f"data/formats/{name}.sol" for name in ("tai75a", "CMT6")]
    assert solutions
    for path in solutions:
        rounding = "exact" if path.stem in ("tai75a", "CMT6") else None
        instance = vrtg.read(path.with_suffix(".vrp"), rounding=rounding)
        solution = vrplib.read_solution(path)
        cost = sum(route_cost(instance, route) for route in solution["routes"])
        assert round(cost, 2) == solution["cost"], path.name


@pytest.mark.parametrize("name", ["A-n32-k5", "CMT1", "CMT6", "D022-04g", "ORTEC-n242-k12"])
def test_the_vrplib_package_agrees(shared, name):
    path = shared / f"data/formats/{name}.vrp"
    ours = vrtg.read(path, rounding="exact")
    theirs = vrplib.read_instance(path, compute_edge_weights=False)
    assert (ours.coordinates == theirs["node_coord"]).all()
    assert (ours.demands == theirs["demand"]).all()
    assert (ours.service_times[1:] == theirs.get("service_time", 0)).all()
    limits = ours.capacity, ours.max_vehicles, ours.max_length
    assert limits == tuple(map(theirs.get, ["capacity", "vehicles", "distance"]))


def test_real_files_with_time_windows_are_read_with_them(shared, load):
    [asymmetric] = shared.glob("data/formats/ORTEC-VRPTW*")
    for path in asymmetric, shared / "data/formats/C101.txt":
        assert all(stop.windows for stop in vrtg.read(path).stops)
    without = asymmetric.read_text().partition("TIME_WINDOW")[0].replace(": VRPTW", ": CVRP")
    assert (
        load(without).distances.dense() == vrplib.read_instance(asymmetric)["edge_weight"]
    ).all()
