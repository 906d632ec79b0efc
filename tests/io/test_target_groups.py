"""Target groups and their solutions in JSON."""

import json
import math
from dataclasses import replace

import networkx as nx
import pytest

import vrtg
from vrtg import TargetGroup, TargetGroupInstance, TargetGroupSolution
from vrtg.cli import main
from vrtg.model.distances import PointDistances
from vrtg.model.rows import checked_points

POINTS = [(7.1, 50.7), (-179.5, 20.25), (-179.6, 20.25), (9, 48.123456789)]
GROUPS = [TargetGroup([1], 2)]
STATED = {
    "depot": "s",
    "customers": ["a", 7],
    "groups": [{"targets": ["t", 7], "paths": 1}],
    "ids": ["t", 7, "a", "s"],
    "coordinates": [[3, 0], [2, 0], [1, 0], [0, 0]],
}


def with_copy(*how):
    distances = PointDistances.of(checked_points(POINTS), *how).subset([0, 1, 2, 3, 2])
    return TargetGroupInstance(distances, "s", ["007", 7, "Zoë"], [TargetGroup([7], 2)])


@pytest.fixture
def file(tmp_path):
    def holding(data=None):
        (path := tmp_path / "file.json").write_text(json.dumps(data))
        return path

    return holding


@pytest.mark.parametrize(
    "problem",
    [
        with_copy(),
        with_copy("euclidean", "nearest"),
        with_copy("manhattan"),
        with_copy("sphere"),
        TargetGroupInstance.from_coordinates([(0, 0, 1), (9, 9, 9), (1, 2, 3)], 2, [0], GROUPS),
        TargetGroupInstance.from_coordinates(POINTS, 3, [], []),
        vrtg.generate.forward_walk_example(3),
        vrtg.find_target_groups(vrtg.generate.difficult(2)),
    ],
)
def test_a_problem_and_its_solution_come_back_the_same(problem, file):
    vrtg.write(problem, path := file())
    again = vrtg.read(path)
    assert (again.ids, again.customers, again.groups) == (
        problem.ids,
        problem.customers,
        problem.groups,
    )
    assert (again.distances.dense() == problem.distances.dense()).all()
    vrtg.write(solution := vrtg.CombinatorialBackend().solve(problem), path)
    assert vrtg.read_plan(path, problem=again) == vrtg.read_plan(path) == solution


def test_ids_that_json_lacks_come_back_through_the_problem(file):
    grid = nx.grid_2d_graph(2, 2)
    problem = TargetGroupInstance.from_graph(grid, (0, 0), [(1, 1)], [], lambda _: 1.0)
    solution = TargetGroupSolution.checked(problem, [[(0, 0), (1, 1), (0, 0)]])
    vrtg.write(solution, path := file())
    assert vrtg.read_plan(path, problem=problem) == solution


def test_rows_may_stand_in_any_order(file):
    problem = vrtg.read(file(STATED))
    assert (problem.ids, problem.radii.tolist()) == (("s", "a", 7, "t", 7), [0, 1, 2, 3, 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"customer": []}, "'customer' is unknown; did you mean 'customers'"),
        ({"depot": None}, "'depot' is missing"),
        ({"depot": True}, "must be text or a whole number"),
        ({"groups": [{"targets": ["t"], "paths": 1, "b": 2}]}, r"groups\[0\]: the key 'b' is unk"),
        ({"groups": [{"targets": ["t"], "paths": 0}]}, r"groups\[0\]: the number of paths"),
        ({"groups": [{"targets": ["t", "s"], "paths": 1}]}, "the depot and also a target"),
        ({"groups": 2 * STATED["groups"]}, "group 1 and also a target of group 2"),
        ({"customers": ["a", "a"]}, "a customer and also a customer"),
        ({"customers": ["a", "7"]}, "'7' is not among"),
        ({"customers": [7]}, "'a' is neither the depot nor"),
        ({"ids": ["t", 7, "a"]}, "3 ids for 4 nodes"),
        ({"ids": None}, "not among the row numbers 0 to 3"),
        ({"coordinates": None}, "'coordinates' or 'distances' is missing"),
        ({"coordinates": [[0, 0], [1], [2, 0], [3, 0]]}, r"coordinates\[1\] is"),
        ({"coordinates": 4 * [[0, 91]], "geographic": True}, "longitude, latitude"),
        ({"rounding": "up"}, '"rounding" must be .*exact'),
        ({"distances": 4 * [[1, 1, 1, 1]]}, "does not go with"),
        ({"distances": 4 * [[1, 2, 3, 4]], "coordinates": None}, "symmetric"),
        ({"distances": 4 * [[1, None, 1, 1]], "coordinates": None}, "finite"),
    ],
)
def test_a_wrong_problem_is_refused(file, change, message):
    with pytest.raises(vrtg.InputError, match=f"file.json: .*{message}"):
        vrtg.read(file(STATED | change))


def test_what_is_for_routing_problems_is_refused(file, capsys):
    with pytest.raises(vrtg.InputError, match="--capacity has no meaning for target groups"):
        vrtg.read(path := file(STATED), capacity=3)
    assert main(["solve", str(path)])
    assert "a problem of target groups" in capsys.readouterr().err
    with pytest.raises(vrtg.InputError, match=r"must end in \.json"):
        vrtg.write(vrtg.read(path), path.with_suffix(".csv"))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (replace(with_copy(), customers=["7", 7, 8]), "would all be written as"),
        (replace(with_copy(), groups=[TargetGroup(["007"], 1)]), "does not lie at the customer"),
    ],
)
def test_what_would_come_back_otherwise_is_not_written(file, problem, message):
    with pytest.raises(vrtg.InputError, match=message):
        vrtg.write(problem, file())


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ({"tours": [["s", "a", "t"]]}, vrtg.InvalidPlanError, "customer 7 is missing"),
        ({"tours": [["s", "a", 7, "s"]]}, vrtg.InvalidPlanError, "needs exactly 1"),
        ({"tours": [["s", "a", 7, "t"]], "cost": 2.99}, vrtg.InvalidPlanError, "tours cost 3"),
        ({"tours": [], "costs": 3}, vrtg.InputError, "'costs' is unknown"),
        ({"tours": ["s", "t"]}, vrtg.InputError, "a list of lists of ids"),
        ({"routes": [["a", 7]]}, vrtg.InputError, 'JSON with "tours"'),
    ],
)
def test_a_solution_is_validated_against_its_problem(file, data, error, message):
    problem = vrtg.read(file(STATED))
    with pytest.raises(error, match=message):
        vrtg.read_plan(file(data), problem=problem)


def test_without_its_problem_a_solution_is_taken_as_stated(file):
    solution = vrtg.read_plan(path := file({"tours": [[1, 1]]}))
    assert math.isnan(solution.cost)
    vrtg.write(solution, path)
    assert json.loads(path.read_text()) == {"tours": [[1, 1]]}
