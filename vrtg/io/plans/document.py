"""The stored plan: one JSON object with a result, its schedule and its proof. See docs/plans.md."""

import json
import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias, get_args

from vrtg.io import ids
from vrtg.io.json_values import (
    ID,
    NUMBER,
    PAIRS,
    TEXT,
    TRUTH,
    WHOLE,
    Kind,
    is_number,
    is_text,
    list_of,
    object_of,
    parse,
    shown,
    take,
    word_among,
)
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.plans.past import read_past, stored_past
from vrtg.io.plans.schedule import OBJECTS, complete, read_schedule, stored_schedule, unknown_keys
from vrtg.io.plans.stored import (
    FIRST_FORMAT,
    NEWEST_FORMAT,
    StoredPlan,
    StoredRule,
    fingerprint_in,
    version_for,
)
from vrtg.model.change import Change, ChangeKind
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import about
from vrtg.model.instance import Instance
from vrtg.result import Result
from vrtg.rules.user import user_rules, value_of

#: Format 1 does not know these.
_GENERAL_KEYS = ("schedule", "unserved", "rules", "now", "past")

Document: TypeAlias = dict[str, Any]


def to_document(result: Result, options: ProblemOptions | None = None) -> Document:
    """A result as plain JSON values. `options` are those that were chosen by flags."""
    instance, options = result._stated_instance, options or ProblemOptions()
    # A run on a CVRP that was free to leave stops out, and served all, has not used that.
    options = replace(options, allow_unserved=options.allow_unserved and not instance.is_cvrp)
    version = version_for(result.instance, result.certificate)
    document: Document = {
        "format_version": version,
        "name": instance.name,
        "fingerprint": fingerprint_in(version, instance),
        "options": options.over(ProblemOptions.of(instance)).stored(),
        "chosen": list(options.given()),
        **({"reading": reading} if (reading := _reading(instance)) else {}),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap if math.isfinite(result.gap) else None,
        "optimal": bool(result.optimal),
        "guarantee": result.guarantee,
        "guarantee_reason": result.guarantee_reason,
        "stopped": result.stopped,
        "seconds": result.seconds,
        "routes": stored_routes(result.routes),
    }
    if not result.instance.is_cvrp:
        document["schedule"] = [stored_schedule(route) for route in result.schedule]
        document["unserved"] = {str(name): reason for name, reason in result.unserved.items()}
    if user_rules(instance):
        document["rules"] = [*_stored_rules(result)]
    if result.now is not None:
        document["now"] = result.now
    if result._past is not None:
        document["past"] = stored_past(result._past)
    if result.changes:
        document["changes"] = [*map(_stored_change, result.changes)]
    if result.deliveries is not None:
        document["deliveries"] = result.deliveries
    if result.paths is not None:
        document["paths"] = stored_routes(result.paths)
    document["cost_to_serve"] = {str(name): share for name, share in result.cost_to_serve.items()}
    document["certificate"] = result.certificate.to_json()
    return document


def _stored_change(change: Change) -> Document:
    return {key: ids.stored(value) for key, value in vars(change).items() if value is not None}


def _read_changes(changes: list[Document]) -> Iterator[Change]:
    for number, stored in enumerate(changes, start=1):
        with about(f"change {number}"):
            complete(stored, {key: _CHANGE[key] for key in ("kind", "words")})
            yield Change(**take(stored, _CHANGE))


def _stored_rules(result: Result) -> Iterator[Document]:
    for rule in user_rules(result.instance):
        stored: Document = {"name": rule.name, "kind": rule.kind}
        if rule.kind == "cost":
            stored["costs"] = [value_of(rule, route) for route in result._evaluated().driven]
        yield stored


def _read_rules(rules: list[Document], routes: int) -> Iterator[StoredRule]:
    for number, stored in enumerate(rules, start=1):
        with about(f"rule {number}"):
            is_cost = stored.get("kind") == "cost"
            kinds = {key: kind for key, kind in _RULE.items() if is_cost or key != "costs"}
            if unknown := stored.keys() - kinds.keys():
                raise InputError(f"the key {shown(min(unknown))} is unknown")
            rule = StoredRule(**complete(stored, kinds))
            if is_cost and len(rule.costs) != routes:
                raise InputError(f'"costs" needs a number for each of {routes} routes')
            if any(other.get("name") == rule.name for other in rules[: number - 1]):
                raise InputError(f"the name {shown(rule.name)} is used twice")
        yield rule


def _reading(instance: Instance) -> Document:
    """How a table and a map were read, so that a later vrtg can tell where it differs."""
    notes, network = instance.notes, instance._streets
    reading: Document = {"columns": dict(notes.roles), "unused": list(notes.unused)}
    reading["addresses"] = {address: [*point] for address, point in notes.addresses.items()}
    if network is not None:
        reading |= {"roads": network.credit, "road_rules": network.road_rules}
    return {key: value for key, value in reading.items() if value}


def stored_routes(routes: Iterable[Iterable[Hashable]]) -> list[list[ids.StoredId]]:
    """Routes as JSON holds them."""
    return [[ids.stored(name) for name in route] for route in routes]


def to_json(document: Document) -> str:
    """Strict JSON in ASCII, with a line for each key."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def from_json(text: str) -> StoredPlan:
    """The plan in the text of a JSON file."""
    document = parse(text)
    return from_document(document if isinstance(document, dict) else {"routes": document})


def from_document(document: Document) -> StoredPlan:
    """The plan in a JSON object, which needs no more than its routes."""
    version = _checked_version(document)
    unknown = _GENERAL_KEYS if version == FIRST_FORMAT else ()
    kinds = {key: json_type for key, json_type in _FIGURES.items() if key not in unknown}
    stated = take(document, kinds)
    unread = [key for key in document if key not in (*kinds, "format_version")]
    if "schedule" in stated:
        unread += unknown_keys(stated["schedule"])
        stated["vehicles"], stated["schedule"] = read_schedule(stated["schedule"])
    stated["rules"] = tuple(_read_rules(stated.get("rules", []), len(stated["routes"])))
    if "changes" in stated:
        stated["changes"] = tuple(_read_changes(stated["changes"]))
        unread.append("changes")
    if stated.get("unserved"):
        unread.append("the reasons in unserved")
    reading = take(stated.pop("reading", {}), _READING)
    stated["addresses"] = reading.get("addresses")
    stated |= {"roles": reading.get("columns"), "road_rules": reading.get("road_rules", 1)}
    if "options" in stated:
        stated["options"] = _options(stated["options"])
    if document.get("stopped") == "optimal":
        stated["optimal"] = True
    return StoredPlan(**stated, version=version, remarks=tuple(map(str, unread)))


def _checked_version(document: Document) -> int | None:
    version = document.get("format_version", NEWEST_FORMAT)
    if not WHOLE.accepts(version) or version < 1:
        raise InputError(f"format_version is {shown(version)}, not a whole number from 1 on")
    if version > NEWEST_FORMAT:
        raise UnsupportedError(
            f"the plan has format version {version}, and this vrtg reads only up to version "
            f"{NEWEST_FORMAT}; install a newer vrtg"
        )
    if "max_regret" in document:
        raise UnsupportedError("this is a plan of 'vrtg regret', which solves another problem")
    if document.get("routes") is None:
        raise InputError('the JSON has no "routes", so it is not a plan')
    return int(version) if "format_version" in document else None


def _options(stated: Document) -> ProblemOptions:
    if unknown := [name for name in stated if name not in OPTIONS]:
        raise UnsupportedError(f"the plan was made with the unknown option {shown(unknown[0])}")
    return ProblemOptions(**take(stated, {name: option.kind for name, option in OPTIONS.items()}))


_OBJECT = Kind(lambda value: isinstance(value, dict), "an object")
_ROUTES = Kind(list_of(list_of(ID.accepts)), "a list of lists of ids")
_POINTS = Kind(
    object_of(lambda point: list_of(is_number)(point) and len(point) == 2),
    "an object of longitudes and latitudes",
    lambda points: {address: tuple(map(float, point)) for address, point in points.items()},
)
_READING = {"columns": PAIRS, "road_rules": WHOLE, "addresses": _POINTS}
_RULE = {
    "name": TEXT,
    "kind": Kind(lambda word: word in ("constraint", "cost"), '"constraint" or "cost"'),
    "costs": Kind(list_of(lambda x: is_number(x) and x >= 0), "a list of numbers from 0 on", tuple),
}
_CHANGE = {
    "kind": word_among(get_args(ChangeKind)),
    "words": TEXT,
    **dict.fromkeys(("order", "from_vehicle", "to_vehicle"), ID),
    **dict.fromkeys(("from_route", "to_route"), replace(WHOLE, convert=int)),
}
_FIGURES: dict[str, Kind] = {
    "routes": _ROUTES,
    "deliveries": Kind(list_of(list_of(is_number)), "a list of lists of finite numbers"),
    "schedule": OBJECTS,
    "rules": OBJECTS,
    "now": NUMBER,
    "past": replace(_OBJECT, convert=read_past),
    "changes": OBJECTS,
    "unserved": Kind(object_of(is_text), "an object of ids and reasons"),
    "paths": _ROUTES,
    "cost": NUMBER,
    "lower_bound": NUMBER,
    "gap": NUMBER,
    "optimal": TRUTH,
    "guarantee": NUMBER,
    "cost_to_serve": Kind(object_of(is_number), "an object of finite numbers"),
    "fingerprint": TEXT,
    "options": _OBJECT,
    "reading": _OBJECT,
    "chosen": Kind(list_of(is_text), "a list of names of options"),
    "certificate": Kind(lambda _: True, "left to the check"),
}
