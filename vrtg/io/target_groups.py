"""Problems and solutions of target groups in JSON, with the keys that Python has as names."""

import math
import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from vrtg.io import ids
from vrtg.io.json_values import NUMBER, Kind, is_number, is_text, list_of, parse, take
from vrtg.io.options import OPTIONS, ROUNDINGS, ProblemOptions
from vrtg.io.problems.json_problem import checked_object, in_lines, looks_like_json
from vrtg.model.arrays import check_size, show
from vrtg.model.distances import EARTH_RADIUS_KM, Distances, MatrixDistances, Norm, PointDistances
from vrtg.model.errors import InputError, InvalidPlanError, UnsupportedError
from vrtg.model.fields import about
from vrtg.model.rows import checked_ids, checked_matrix, checked_points
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import (
    TargetGroup,
    TargetGroupInstance,
    distinct_stops,
    symmetric_costs,
)

_ROLES = ("depot", "customers", "groups")
_OF_POINTS = ("coordinates", "geographic", "rounding")
_ID = Kind(lambda value: is_text(value) or type(value) is int, "text or a whole number")
_IDS = Kind(list_of(_ID.accepts), "a list of ids")
_LIST = Kind(lambda value: isinstance(value, list), "a list")
_KINDS = {
    "depot": _ID,
    "customers": _IDS,
    "groups": _LIST,
    "targets": _IDS,
    "coordinates": _LIST,
    "rounding": Kind(ROUNDINGS.__contains__, " or ".join(ROUNDINGS)),
    "tours": Kind(list_of(_IDS.accepts), "a list of lists of ids"),
    "cost": NUMBER,
}
#: By this share a stated cost may miss the true one.
_TOLERANCE = 1e-9


def holds_problem(text: str) -> bool:
    """Whether a text is JSON with "groups", and without the keys of a routing problem."""
    return _has_key(text, "groups", but={"stops", "shipments", "depots", "fleet"})


def holds_solution(text: str) -> bool:
    """Whether a text is JSON with "tours", and without the routes of a plan."""
    return _has_key(text, "tours", but={"routes"})


def _has_key(text: str, key: str, *, but: set[str]) -> bool:
    if not looks_like_json(text) or not re.search(rf'"{key}"\s*:', text):
        return False
    data = parse(text)
    return isinstance(data, dict) and key in data and not data.keys() & but


def problem_from_json(text: str, options: ProblemOptions) -> TargetGroupInstance:
    """The problem in a text. A target with a customer's id is a copy of that customer."""
    for name in options.given():
        if name not in ("encoding", "strict"):
            raise InputError(f"{OPTIONS[name].flags[0]} has no meaning for target groups")
    given = _object(parse(text), _ROLES, ["ids", "distances", *_OF_POINTS])
    depot, customers = given["depot"], given["customers"]
    groups = [_group(data, f"groups[{at}]") for at, data in enumerate(given["groups"])]
    targets = distinct_stops(depot, [], groups)[1:]
    nodes = [*distinct_stops(depot, customers, []), *targets]

    distances = _distances(given)
    rows = {name: row for row, name in enumerate(checked_ids(given.get("ids"), distances.size))}
    ids.check_distinct(rows)
    if strangers := [name for name in nodes if name not in rows]:
        names = '"ids"' if "ids" in given else f"the row numbers 0 to {len(rows) - 1}"
        raise InputError(f"the node {strangers[0]!r} is not among {names}")
    if unused := rows.keys() - nodes:
        first = min(unused, key=rows.__getitem__)
        raise InputError(f"the node {first!r} is neither the depot nor a customer nor a target")
    costs = symmetric_costs(distances.subset([rows[name] for name in nodes]), nodes)
    return TargetGroupInstance(costs, depot, customers, groups)


def _object(data: Any, required: Iterable[str], optional: Iterable[str] = ()) -> dict[str, Any]:
    given = checked_object(data, [*required, *optional], required=[*required])
    return given | take(given, _KINDS)


def _group(data: Any, where: str) -> TargetGroup:
    with about(where):
        return TargetGroup(**_object(data, ["targets", "paths"]))


def _distances(given: dict[str, Any]) -> Distances:
    if "distances" in given:
        if others := [key for key in _OF_POINTS if key in given]:
            raise InputError(f'"{others[0]}" does not go with a matrix of "distances"')
        rows = [[math.inf if cost is None else cost for cost in row] for row in given["distances"]]
        return MatrixDistances(checked_matrix(rows, given.get("ids")))
    if "coordinates" not in given:
        raise InputError("the key 'coordinates' or 'distances' is missing")
    for at, row in enumerate(given["coordinates"]):
        if not list_of(is_number)(row) or len(row) != len(given["coordinates"][0]):
            raise InputError(
                f"coordinates[{at}] is {row!r:.40}, but all must be [x, y] or all [x, y, z]"
            )
    points, on_earth = (
        checked_points(given["coordinates"], given.get("ids")),
        given.get("geographic"),
    )
    if on_earth and (points.shape[1] != 2 or (np.abs(points) > (360, 90)).any()):
        raise InputError("geographic coordinates must be [longitude, latitude] in degrees")
    norm: Norm = "sphere" if on_earth else "euclidean"
    return PointDistances.of(points, norm, given.get("rounding", "exact"))


def problem_as_json(problem: TargetGroupInstance) -> str:
    """A text that reads back as the same problem. A copy of a customer gets no row of its own."""
    rows: dict[Hashable, int] = {}
    firsts = [rows.setdefault(name, node) for node, name in enumerate(problem.ids)]
    ids.check_distinct(rows)
    if (apart := problem.distances.between(firsts, range(len(firsts)))).any():
        name = problem.ids[apart.argmax()]
        raise UnsupportedError(f"the target {name!r} does not lie at the customer with its id")
    groups = [{"targets": _stored(group.targets), "paths": group.paths} for group in problem.groups]
    document = {
        "depot": ids.stored(problem.depot),
        "customers": _stored(problem.customers),
        "groups": groups,
        "ids": _stored(rows),
        **_exported(problem.distances.subset(list(rows.values()))),
    }
    return in_lines(document) + "\n"


def _exported(distances: Distances) -> dict[str, Any]:
    """Coordinates where the format can tell the distances by them, and otherwise the matrix."""
    if isinstance(distances, PointDistances) and distances.rounding in ROUNDINGS:
        rounding = {} if distances.rounding == "exact" else {"rounding": distances.rounding}
        if distances.norm == "euclidean":
            points = distances.points[:, : 3 if distances.points[:, 2].any() else 2]
            return rounding | {"coordinates": points.tolist()}
        if distances.norm == "sphere" and distances.radius == EARTH_RADIUS_KM:
            return rounding | {"geographic": True, "coordinates": distances.degrees().tolist()}
    check_size(distances.size, matrix=True)
    return {"distances": distances.dense().tolist()}


def solution_from_json(text: str, problem: TargetGroupInstance | None) -> TargetGroupSolution:
    """The solution in a text: validated if there is a problem, and otherwise as it is stated."""
    given = _object(parse(text), ["tours"], ["cost"])
    if problem is None:
        return TargetGroupSolution(given["tours"], given.get("cost", math.nan))
    own = {ids.stored(name): name for name in problem.ids}
    tours = [[own.get(name, name) for name in tour] for tour in given["tours"]]
    solution = TargetGroupSolution.checked(problem, tours)
    if not math.isclose(
        stated := given.get("cost", solution.cost), solution.cost, rel_tol=_TOLERANCE
    ):
        raise InvalidPlanError(
            f"the stated cost is {show(stated)}, but the tours cost {show(solution.cost)}"
        )
    return solution


def solution_as_json(solution: TargetGroupSolution) -> str:
    """A text with a line for each tour. A cost that is not known is left out."""
    if names := {name for tour in solution.tours for name in tour}:
        ids.check_distinct(names)
    cost = {"cost": solution.cost} if math.isfinite(solution.cost) else {}
    return in_lines(cost | {"tours": list(map(_stored, solution.tours))}) + "\n"


def _stored(names: Iterable[Hashable]) -> list[ids.StoredId]:
    return list(map(ids.stored, names))
