"""The server's description in OpenAPI 3.1. The keys of each part follow from its fields."""

from dataclasses import MISSING, Field, fields
from importlib.metadata import version
from typing import Any, TypeAlias

from vrtg.model import fields as kinds
from vrtg.model.parts import Depot, Shipment, Stop, Vehicle
from vrtg.model.user_rules import UserRule
from vrtg.rules import RULES
from vrtg.server import problems, vroom_requests
from vrtg.server.limits import Limits

_Object: TypeAlias = dict[str, Any]
_VROOM_API = "https://github.com/VROOM-Project/vroom/blob/master/docs/API.md"


def _typed(*types: str, **keywords: Any) -> _Object:
    return {"type": [*types] if types[1:] else types[0], **keywords}


def _list(items: _Object) -> _Object:
    return _typed("array", items=items)


def _object(required: str = "", /, **properties: _Object) -> _Object:
    return _typed("object", properties=properties, required=required.split())


def _ref(name: str) -> _Object:
    return {"$ref": f"#/components/schemas/{name}"}


_NUMBER, _WHOLE, _TRUTH, _TEXT, _ANY = map(
    _typed, ["number", "integer", "boolean", "string", "object"]
)
_NAME, _LIMIT = _typed("string", "integer"), _typed("number", "null")
_WINDOW = _list(_LIMIT) | {"minItems": 2, "maxItems": 2}
_WINDOWS, _LOAD = {"anyOf": [_WINDOW, _list(_WINDOW)]}, {"anyOf": [_NUMBER, _list(_LIMIT)]}
_BY_CELL = {"name": _NAME, "names": {"anyOf": [_NAME, _list(_NAME)]}}
_BY_KIND = {
    kinds.WINDOW: _WINDOW,
    kinds.TRUTH: _TRUTH,
    **dict.fromkeys([kinds.WINDOWS, kinds.WINDOW_OR_WINDOWS], _WINDOWS),
    **dict.fromkeys([kinds.LOAD, kinds.CAPACITY], _LOAD),
    **dict.fromkeys([kinds.COUNT, kinds.PRIORITY], _WHOLE),
    **dict.fromkeys([kinds.DURATIONS_BY_NAME, kinds.COSTS_BY_NAME, kinds.DATA], _ANY),
}


def _part(part: Any) -> _Object:
    required = [row.name for row in fields(part) if row.default is MISSING]
    schemas = {row.name: _field(row) for row in fields(part)}
    return _object(
        " ".join(required),
        **{
            key: schema if key in required else {"anyOf": [schema, _typed("null")]}
            for key, schema in schemas.items()
        },
    )


def _field(row: Field[Any]) -> _Object:
    if "kind" not in row.metadata:  # A place, or an end of a shipment.
        return _list(_NUMBER) if row.name == "at" else _ref("Stop")
    kind = kinds.kind_of(row)
    if kind.part:
        return _part(kind.part) if row.default is None else _list(_part(kind.part))
    return _BY_CELL.get(kind.cell, _NUMBER) if kind.cell else _BY_KIND.get(kind, {})


def _rule(rule: Any) -> _Object:
    return {"allOf": [_object("rule", rule={"const": rule.rule}), _part(rule)]}


def _schemas() -> _Object:
    matrix, warnings = _list(_list(_LIMIT)), _list(_TEXT)
    rules = [rule.given_as for rule in RULES if rule.given_as not in (None, UserRule)]
    of_vroom = {"externalDocs": {"url": _VROOM_API}}
    return {
        **{part.__name__: _part(part) for part in (Stop, Depot, Vehicle, Shipment)},
        "Travel": _object(
            geographic=_TRUTH,
            rounding=_TEXT,
            speed=_NUMBER,
            ids=_list(_NAME),
            distances=matrix,
            durations=matrix,
            traffic=_list(_typed("array")),
        ),
        "Problem": _object(
            "depots fleet",
            name=_NAME,
            depots=_list(_ref("Depot")),
            fleet=_list(_ref("Vehicle")),
            stops=_list(_ref("Stop")),
            shipments=_list(_ref("Shipment")),
            travel=_ref("Travel"),
            profiles=_typed("object", additionalProperties=_ref("Travel")),
            rules=_list({"oneOf": [*map(_rule, rules)]}),
            **dict.fromkeys(["splittable", "backhauls", "allow_unserved"], _TRUTH),
        ),
        "Plan": _object(
            "routes cost lower_bound gap optimal stopped certificate",
            routes=_list(_list(_NAME)),
            cost=_NUMBER,
            lower_bound=_NUMBER,
            gap=_LIMIT,
            optimal=_TRUTH,
            stopped=_TEXT,
            schedule=_list(_ANY),
            unserved=_typed("object", additionalProperties=_TEXT),
            certificate=_ANY,
            geojson=_ANY,
            warnings=warnings,
        ),
        "VroomRequest": of_vroom
        | _object(
            "vehicles",
            **dict.fromkeys(["vehicles", "jobs", "shipments"], _list(_ANY)),
            matrices=_ANY,
            options=_object(g=_TRUTH, c=_TRUTH, t=_WHOLE, x=_WHOLE, l=_NUMBER),
        ),
        "VroomAnswer": of_vroom
        | _object(
            "code summary routes unassigned",
            code={"const": 0},
            summary=_object("cost", cost=_WHOLE, lower_bound=_LIMIT, gap=_LIMIT),
            routes=_list(_ANY),
            unassigned=_list(_ANY),
            warnings=warnings,
        ),
        "Error": _object(
            "code error",
            code=_WHOLE | {"description": "1 internal, 2 input, 3 routing, 4 too large"},
            error=_TEXT,
        ),
    }


def _json(schema: str, **more: object) -> _Object:
    return {"content": {"application/json": {"schema": _ref(schema), **more}}}


def _post(summary: str, body: _Object, answer: str, errors: dict[str, str]) -> _Object:
    responses = {
        status: {"description": words} | _json("Error") for status, words in errors.items()
    }
    return {
        "summary": summary,
        "requestBody": body | {"required": True},
        "responses": {"200": {"description": "The best plan found."} | _json(answer)} | responses,
    }


def description(limits: Limits, *, has_key: bool) -> _Object:
    """What `GET /openapi.json` answers."""
    errors = {
        "400": "The request is wrong.",
        **({"401": "The key is missing or wrong."} if has_key else {}),
        "408": "The body came too slowly.",
        "413": f"It has more than {limits.body:g} MB, {limits.tasks} tasks or "
        f"{limits.vehicles} vehicles, or asks for more than {limits.time:g} s.",
        "500": "The router or the server has failed.",
        "503": "The queue is full, or the server is starting or shutting down.",
    }
    request = _json("VroomRequest", example=vroom_requests.EXAMPLE)
    vroom = _post("Solve a request in VROOM's format", request, "VroomAnswer", errors)
    problem = _json("Problem", example=problems.EXAMPLE)
    errors |= {"422": "No plan exists, or none was found in time."}
    solve = _post("Solve a problem in vrtg's format", problem, "Plan", errors)
    solve["parameters"] = [
        {"name": name, "in": "query", "description": row.description, "schema": _typed(row.type)}
        for name, row in problems.PARAMETERS.items()
    ]
    states = {"200": {"description": "It is ready."}, "503": {"description": "It is not."}}
    health = {"summary": "Ask whether the server is ready", "security": [], "responses": states}
    return {
        "openapi": "3.1.0",
        "info": {"title": "vrtg", "version": version("vrtg")},
        "security": [{"key": []}] if has_key else [],
        "paths": {
            **{path: {"post": vroom} for path in vroom_requests.PATHS},
            problems.PATH: {"post": solve},
            "/health": {"get": health},
        },
        "components": {
            "schemas": _schemas(),
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
        },
    }
