"""`POST /solve`: a problem in vrtg's JSON, which is answered with a stored plan."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any, NamedTuple

from vrtg.io.json_values import parse
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import read_json
from vrtg.io.problems.problem import StatedProblem
from vrtg.io.text import quote
from vrtg.model.errors import InputError
from vrtg.model.wording import listed
from vrtg.reports.geojson import positions, to_geojson
from vrtg.server.body import document_in, text_in
from vrtg.server.handler import Job, TravelOf
from vrtg.server.limits import Limits
from vrtg.solver.run import solve
from vrtg.solver.settings import Settings
from vrtg.vroom.request import size_of

PATH = "/solve"

EXAMPLE = {
    "depots": [{"id": "yard", "at": [0, 0]}],
    "fleet": [{"name": "van", "count": 2, "capacity": 10}],
    "stops": [
        {"id": "mill", "at": [15, 0], "demand": 5, "windows": [[540, 570]]},
        {"id": "inn", "at": [6, 8], "demand": 7},
    ],
}


class Parameter(NamedTuple):
    """One of the query, with its type as JSON Schema names it."""

    type: str
    description: str


PARAMETERS = {
    "time_limit": Parameter("number", "Stop after so many seconds."),
    "iterations": Parameter("integer", "Stop after so many steps of the search."),
    "target_gap": Parameter("number", "Stop once this gap is proved: 0.03 for 3 %."),
    "seed": Parameter("integer", "The random seed."),
    "roads": Parameter("boolean", "Travel on the server's roads, in kilometres and minutes."),
    "geojson": Parameter("boolean", "Add the routes and stops as GeoJSON."),
}
_TYPES = {
    "number": ((int, float), "a number"),
    "integer": ((int,), "a whole number"),
    "boolean": ((bool,), "true or false"),
}


def admit(body: bytes, limits: Limits, query: Iterable[tuple[str, str]] = ()) -> Job:
    """Raises InputError for what can be refused without a worker."""
    settings: dict[str, Any] = {"time_limit": None} | _parameters(query)
    document = document_in(body)
    on_roads, geojson = settings.pop("roads", False), settings.pop("geojson", False)
    Settings.checked(0, **settings)
    limits.check("time", settings["time_limit"] or 0, "seconds as its time_limit")
    if any(size_of(document | {"shipments": None})):
        raise InputError("this is a request in VROOM's format; post it to /, not to /solve")
    stops, shipments, depots, fleet = (
        len(parts) if isinstance(parts := document.get(key), list) else 0
        for key in ("stops", "shipments", "depots", "fleet")
    )
    limits.check("tasks", stops + 2 * shipments, "stops, with two for each shipment")
    limits.check("tasks", depots, "depots")
    limits.check("vehicles", fleet, "vehicle types")
    if on_roads and (own := [key for key in ("travel", "profiles") if document.get(key)]):
        raise InputError(f"roads=true and the key {own[0]!r} both give travel; choose one")
    return partial(_answer, body, settings, on_roads=on_roads, geojson=geojson)


def _parameters(query: Iterable[tuple[str, str]]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for name, text in query:
        if name not in PARAMETERS:
            raise InputError(
                f"the parameter {quote(name)} is unknown; there are {listed([*PARAMETERS])}"
            )
        if name in given:
            raise InputError(f"the parameter {name} is given twice")
        types, wanted = _TYPES[PARAMETERS[name].type]
        try:
            given[name] = parse(text.lower())
        except InputError:
            given[name] = None
        if type(given[name]) not in types:
            raise InputError(f"the parameter {name} must be {wanted}, not {quote(text)}")
    return given


def _answer(
    body: bytes,
    settings: dict[str, Any],
    roads: TravelOf | None,
    stop: Event,
    *,
    on_roads: bool,
    geojson: bool,
) -> dict[str, Any]:
    problem = read_json(text_in(body), "request", options := ProblemOptions())
    instance = (_on_roads(problem, roads) if on_roads else problem).instance(options)
    if geojson:
        positions(instance)  # It refuses a problem without coordinates before the run.
    result = solve(instance, stop=stop, **settings)
    return to_document(result) | ({"geojson": json.loads(to_geojson(result))} if geojson else {})


def _on_roads(problem: StatedProblem, roads: TravelOf | None) -> StatedProblem:
    """A vehicle without a profile is a car."""
    if roads is None:
        raise InputError("roads=true needs a server that was started with --roads")
    names = dict.fromkeys(vehicle.profile for vehicle in problem.fleet) or {None: None}
    profiles = {name: roads("car" if name is None else str(name)) for name in names}
    travel = profiles.pop(None, None) or next(iter(profiles.values()))
    return replace(problem, travel=travel, profiles=profiles, rounding=None)
