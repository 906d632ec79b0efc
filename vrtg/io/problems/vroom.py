"""A request in VROOM's format as a problem, with times of day and its descriptions as notes."""

import datetime
import warnings
from collections.abc import Hashable
from typing import Any

from vrtg.io.options import ProblemOptions, each
from vrtg.io.problems.problem import StatedProblem
from vrtg.model.errors import InputError
from vrtg.model.notes import Notes
from vrtg.roads.routers import roads_from
from vrtg.vroom.problem import Problem
from vrtg.vroom.reader import read_request
from vrtg.vroom.request import ANY_TIME, Request
from vrtg.vroom.travel import idle_fields, legs_by_profile

_MINUTE, _DAY = 60, 86_400
#: Later times count from 1970.
_MONTH = 31 * _DAY


def read_vroom(document: Any, stem: str, options: ProblemOptions) -> StatedProblem:
    """The problem of a request in parsed JSON. Any task may be left out, as in VROOM."""
    if options.rounding is not None:
        raise InputError("--rounding does not go with a request in VROOM's format")
    request = read_request(document)
    roads = None if options.roads is None else roads_from(each(options.roads))
    legs = legs_by_profile(request, roads, geometry=roads is not None)
    unused = [*request.warnings, *idle_fields(request, legs)]
    if any(vehicle.steps for vehicle in request.vehicles):
        unused.append("the vehicles' steps are ignored; vrtg vroom starts from them or checks them")
    for words in unused:
        warnings.warn(f"{stem}: {words}", stacklevel=2)
    origin = _first_midnight(request)
    unit = 1 if origin is None else _MINUTE
    problem = Problem(request, legs, unit, origin or 0, is_shown=True)
    return StatedProblem(
        name=stem,
        **problem.arguments(),
        allow_unserved=True,
        clock=origin is not None,
        notes=_notes(problem),
    )


def _first_midnight(request: Request) -> int | None:
    """From it the clock counts. None if times count from 1970, but a vehicle may start at 0."""
    spans = [window for task in request.tasks for window in task.windows]
    spans += [window for v in request.vehicles for pause in v.breaks for window in pause.windows]
    shifts = [vehicle.shift for vehicle in request.vehicles]
    if all(span[0] < _MONTH for span in (*spans, *shifts)):
        return 0
    first = min(*(opens for opens, _ in shifts), *(closes for _, closes in (*spans, ANY_TIME)))
    return first - first % _DAY if first >= _MONTH else None


def _notes(problem: Problem) -> Notes:
    tasks, origin = problem.request.tasks, problem.origin
    cells: dict[Hashable, tuple[str, ...]] = {
        task.label: (task.description,) for task in tasks if task.description
    }
    return Notes(
        headers=("Description",) if cells else (),
        cells=cells,
        vehicles={
            name: (first.description,)
            for name, (first, *_) in problem.types.items()
            if first.description
        },
        date=datetime.datetime.fromtimestamp(origin, datetime.UTC).date() if origin else None,
        zone=datetime.UTC if origin else None,
    )
