"""Reading and writing a problem in JSON, whose keys are those of `Instance.build` and its parts."""

import difflib
import json
import math
import re
import warnings
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

import numpy as np

from vrtg.io import ids
from vrtg.io.json_values import TEXT, TRUTH, Kind, is_number, is_text, list_of, parse
from vrtg.io.options import ROUNDINGS, ProblemOptions, RoundingOption
from vrtg.io.problems.problem import StatedProblem, given_costs
from vrtg.io.text import quote
from vrtg.model import wording
from vrtg.model.arrays import check_size, real_number
from vrtg.model.distances import EARTH_RADIUS_KM, Distances, PointDistances
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import (
    NAME,
    NAME_OR_NONE,
    NAMES,
    RELATED,
    SEQUENCE,
    Named,
    about,
    checked_fields,
    kind_of,
)
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import Instance
from vrtg.model.notes import Notes
from vrtg.model.parts import Depot, GivenRule, Shipment, Stop, Vehicle
from vrtg.model.travel import Location, MeasuredLegs, Travel
from vrtg.model.user_rules import UserRule
from vrtg.rules import RULES

_LISTS = {"stops": Stop, "depots": Depot, "fleet": Vehicle, "shipments": Shipment}
_OPEN = "start", "end"
_FLAGS = ("splittable", "backhauls", "allow_unserved")
_STRAIGHT = ("geographic", "rounding")
_MATRIX = ("ids", "distances", "durations")
_VROOM, _OURS_ALONE = {"vehicles", "jobs", "matrices"}, {"stops", "depots", "fleet"}
#: Words of other programs that are too far from ours for a guess by spelling.
_SYNONYMS = {
    **dict.fromkeys(["customers", "clients", "jobs"], "stops"),
    **dict.fromkeys(["location", "coordinates", "x", "y", "lon", "lat"], "at"),
    **{"vehicles": "fleet", "name": "id", "id": "name", "delivery": "demand", "matrix": "travel"},
}


def _is_name(value: Any) -> bool:
    return is_text(value) or (isinstance(value, int) and not isinstance(value, bool))


def _is_matrix(value: Any) -> bool:
    return list_of(lambda row: isinstance(row, list) and set(map(type, row)) <= _ENTRIES)(value)


_ENTRIES = {int, float, type(None)}
_NAME = Kind(_is_name, "text or a whole number")
_NAMES = Kind(lambda value: _is_name(value) or list_of(_is_name)(value), "a list of names")
_ROWS = Kind(_is_matrix, "a list of rows of numbers, with null for a forbidden arc")
#: What the model would take in more forms than JSON should. It checks the numbers itself.
_OF_FIELDS = {NAME: _NAME, NAME_OR_NONE: _NAME, **dict.fromkeys([NAMES, RELATED, SEQUENCE], _NAMES)}
_KINDS = {
    "name": _NAME,
    **dict.fromkeys(["distances", "durations"], _ROWS),
    "ids": Kind(list_of(_is_name), "a list of ids"),
    "at": Kind(lambda value: list_of(is_number)(value) and len(value) in (2, 3), "[x, y]", tuple),
    **dict.fromkeys(["geographic", *_FLAGS], TRUTH),
    "rounding": TEXT,
}


def looks_like_json(text: str) -> bool:
    """Whether a text begins with an object."""
    return re.match(r'\s*(\[\s*)?\{\s*["}]', text) is not None


def read_json(text: str, stem: str, options: ProblemOptions) -> StatedProblem:
    """The problem in a text, in our keys or VROOM's. Without a "name" it is called `stem`."""
    if _is_vroom(data := parse(text)):
        from vrtg.io.problems.vroom import read_vroom

        return read_vroom(data, stem, options)
    if options.roads is not None:
        raise InputError("--roads goes with a table of stops or VROOM's format, not with our JSON")
    return _problem(data, stem, options.rounding)


def _is_vroom(data: Any) -> bool:
    return isinstance(data, dict) and bool(data.keys() & _VROOM) and not data.keys() & _OURS_ALONE


def instance_from_json(data: Mapping[str, Any]) -> Instance:
    """The instance for parsed JSON. Raises InputError, with the key, for anything wrong in it."""
    return _problem(data, "", None).instance(ProblemOptions())


def _problem(data: Any, stem: str, rounding: RoundingOption | None) -> StatedProblem:
    if isinstance(data, dict) and "routes" in data:
        raise InputError("this is a plan, not a problem; give the file that it was made for")
    if _is_vroom(data):
        raise InputError(
            "this is a request in VROOM's format; vrtg's own JSON has the keys depots, fleet, "
            "stops and shipments"
        )
    given = checked_object(
        data,
        [*_LISTS, "travel", "profiles", "rules", "name", *_FLAGS],
        required=["depots", "fleet"],
    )
    if not given.keys() & {"stops", "shipments"}:
        raise InputError("the key 'stops' is missing")
    parts: dict[str, Any] = {
        key: _parts(kind, given.get(key, []), key) for key, kind in _LISTS.items()
    }
    size = sum(map(len, (parts["stops"], parts["depots"], 2 * parts["shipments"])))
    check_size(size, matrix=False)
    chosen = rounding
    with about("travel"):
        travel, rounding = _travel(given.get("travel", {}), chosen)
    parts["profiles"] = _profiles(given.get("profiles", {}), parts["fleet"], chosen)
    _with_vehicle_names(parts)
    name = str(given.get("name", ""))
    name = name if name and name.isprintable() else stem
    parts["rules"] = _relations(given.get("rules", []))
    flags = {key: given[key] for key in _FLAGS if key in given}
    if "travel" not in given and all(own.profile in parts["profiles"] for own in parts["fleet"]):
        travel = next(iter(parts["profiles"].values()), travel)
    open_starts = (vehicle for vehicle in parts["fleet"] if vehicle.start is None)
    parts["notes"] = Notes(
        null_starts={own.name: _OPEN if own.end is ... else _OPEN[:1] for own in open_starts}
    )
    return StatedProblem(name=name, travel=travel, rounding=rounding, **parts, **flags)


def _profiles(
    data: Any, fleet: list[Vehicle], rounding: RoundingOption | None
) -> dict[Any, Travel]:
    """A key in JSON is text, also where the name that it stands for is a number."""
    if not isinstance(data, dict):
        raise InputError(f"profiles must be an object of names and their travel, not {data!r:.40}")
    names, profiles = {str(v.profile): v.profile for v in fleet if v.profile is not None}, {}
    for name, travel in data.items():
        with about(f"profile {quote(name)}"):
            profiles[names.get(name, name)] = _travel(travel, rounding)[0]
    return profiles


def _with_vehicle_names(parts: dict[str, Any]) -> None:
    """The same for the keys that name vehicles."""
    numbered = {str(own.name): own.name for own in parts["fleet"] if isinstance(own.name, int)}

    def renamed(stop: Stop) -> Stop:
        by_vehicle = {key: getattr(stop, key) for key in ("service_by", "vehicle_costs")}
        changes: dict[str, Any] = {
            key: {numbered.get(name, name): value for name, value in values.items()}
            for key, values in by_vehicle.items()
        }
        return replace(stop, **changes) if any(changes.values()) else stop

    if numbered:
        parts["stops"] = [*map(renamed, parts["stops"])]
        parts["shipments"] = [
            replace(own, pickup=renamed(own.pickup), delivery=renamed(own.delivery))
            for own in parts["shipments"]
        ]


def _parts(kind: type, listed: Any, key: str) -> list[Any]:
    if not isinstance(listed, list):
        raise InputError(f"{key} must be a list, not {listed!r:.40}")
    return [_part(kind, entry, f"{key}[{at}]") for at, entry in enumerate(listed)]


def _part(kind: Any, data: Any, where: str) -> Any:
    """The fields of a part's class are its keys."""
    required = [row.name for row in fields(kind) if row.default is MISSING]
    with about(where):
        given = checked_object(data, [row.name for row in fields(kind)], required=required)
        for row in (row for row in checked_fields(kind) if given.get(row.name) is not None):
            if kind_of(row) in _OF_FIELDS:
                given[row.name] = _as(_OF_FIELDS[kind_of(row)], row.name, given[row.name])
            elif inner := kind_of(row).part:
                read = _part if row.default is None else _parts
                given[row.name] = read(inner, given[row.name], row.name)
        for key in ("pickup", "delivery") if kind is Shipment else ():
            given[key] = _part(Stop, given[key], key)
        return kind(**given)


def _relations(listed: Any) -> list[Any]:
    """The key "rule" of each names its class."""
    classes = (rule.given_as for rule in RULES if rule.given_as not in (None, UserRule))
    known = {given.rule: given for given in classes if given}
    if not isinstance(listed, list):
        raise InputError(f"rules must be a list, not {listed!r:.40}")
    relations = []
    for at, data in enumerate(listed):
        name = data.get("rule") if isinstance(data, dict) else None
        if not is_text(name):
            raise InputError(f'rules[{at}] must be an object with the key "rule", not {data!r:.40}')
        if name not in known:
            raise UnsupportedError(
                f"rules[{at}]: the rule {quote(str(name))} is none of {sorted(known)}"
            )
        others = {key: value for key, value in data.items() if key != "rule"}
        relations.append(_part(known[name], others, f"rules[{at}]"))
    return relations


def checked_object(
    data: Any, keys: Collection[str], *, required: Collection[str] = ()
) -> dict[str, Any]:
    """The checked entries. A null is as good as no entry, but for a route's start and end."""
    if not isinstance(data, dict):
        raise InputError(f"an object in braces is needed, not {data!r:.40}")
    for key in data:
        if key not in keys:
            raise InputError(f"the key {quote(str(key))} is unknown; {_hint(str(key), keys)}")
    given = {
        key: _value(key, entry) for key, entry in data.items() if entry is not None or key in _OPEN
    }
    for key in required:
        if key not in given:
            raise InputError(f"the key {key!r} is missing")
    return given


def _hint(key: str, keys: Collection[str]) -> str:
    word = key.lower()
    near = [synonym for synonym in [_SYNONYMS.get(word)] if synonym in keys]
    near += difflib.get_close_matches(word, keys, n=1)
    return f"did you mean {near[0]!r}?" if near else f"the keys are {', '.join(keys)}"


def _value(key: str, value: Any) -> Any:
    return value if value is None or key not in _KINDS else _as(_KINDS[key], key, value)


def _as(kind: Kind, key: str, value: Any) -> Any:
    if not kind.accepts(value):
        raise InputError(f"{key} must be {kind.wanted}, not {value!r:.40}")
    return kind.convert(value)


def _travel(data: Any, rounding: RoundingOption | None) -> tuple[Travel, RoundingOption]:
    """How to travel, and the rounding of its distances."""
    given = checked_object(data, ("speed", "traffic", *_STRAIGHT, *_MATRIX))
    periods = given.pop("traffic", [])
    # The ids may be there for the matrices of the traffic alone.
    has_spare_ids = periods and not given.keys() & {"distances", "durations"}
    calm = {key: value for key, value in given.items() if key != "ids" or not has_spare_ids}
    travel, rounding = _calm_travel(calm, rounding)
    if list_of(lambda period: isinstance(period, list) and len(period) == 2)(periods):
        periods = [(since, _rate(rate, given, at)) for at, (since, rate) in enumerate(periods)]
    return travel.with_traffic(periods), rounding


def _rate(rate: Any, travel: dict[str, Any], at: int) -> Any:
    """A factor of speed, or the travel whose times are this matrix."""
    if not isinstance(rate, list):
        return rate
    with about(f"traffic[{at}]"):
        ids, rows = travel.get("ids"), _as(_ROWS, "its durations", rate)
        if ids is None:
            raise InputError("a matrix needs the key 'ids' beside 'traffic'")
        return Travel.from_matrix(ids, _matrix(rows, "durations", len(ids)))


def _calm_travel(
    given: dict[str, Any], rounding: RoundingOption | None
) -> tuple[Travel, RoundingOption]:
    if "speed" in given and "durations" in given:
        raise InputError("speed and durations both give travel times; choose one")
    if "distances" in given:
        return _on_matrix(given, rounding), rounding or "exact"
    straight = {key: given[key] for key in ("speed", *_STRAIGHT) if key in given}
    straight["rounding"] = rounding or given.get("rounding", "exact")
    travel = Travel.straight(**straight)
    if given.keys() & _MATRIX:
        travel = _with_durations(travel, given)
    return travel, straight["rounding"]


def _on_matrix(given: dict[str, Any], rounding: RoundingOption | None) -> Travel:
    if others := [key for key in _STRAIGHT if key in given]:
        raise InputError(f"{others[0]} goes with straight lines, not with a matrix")
    ids = checked_object(given, given, required=["ids"])["ids"]
    distances, durations = (
        _matrix(given.get(key), key, len(ids)) for key in ("distances", "durations")
    )
    if rounding not in (None, "exact"):
        distances = np.array(given_costs(distances, rounding, ids).matrix)
    travel = Travel.from_matrix(ids, distances, durations)
    speed = real_number(given.get("speed", 1), "the speed")
    return Travel(lambda locations: replace(travel._measure(locations), speed=speed))


def _with_durations(straight: Travel, given: dict[str, Any]) -> Travel:
    """Straight lines, whose travel times are listed."""
    checked_object(
        given, given, required=["ids", "durations" if "durations" in given else "distances"]
    )
    if any(None in row for row in given["durations"]):
        raise InputError("durations can forbid an arc only beside a matrix of distances")
    ids = given["ids"]
    times = Travel.from_matrix(ids, _matrix(given["durations"], "durations", len(ids)))

    def measure(locations: Sequence[Location]) -> MeasuredLegs:
        return replace(straight._measure(locations), durations=times._measure(locations).distances)

    return Travel(measure)


def _matrix(rows: list[list[float | None]] | None, key: str, size: int) -> Any:
    for at, row in enumerate(rows or ()):
        if len(row) != size:
            raise InputError(f"{key}[{at}] needs {size} entries, one for each id, not {len(row)}")
    return rows and [[math.inf if cost is None else cost for cost in row] for row in rows]


def problem_as_json(instance: Instance) -> str:
    """A text that reads back as a problem with the same fingerprint, with a line for each part."""
    ids.check_distinct(instance.ids)
    if own := [repr(rule.name) for rule in instance.rules if isinstance(rule, UserRule)]:
        warnings.warn(
            f"JSON holds no code, so it lacks the rules {wording.listed(own)}", stacklevel=2
        )
        others = [rule for rule in instance.rules if not isinstance(rule, UserRule)]
        instance = replace(instance, rules=others)  # type: ignore[arg-type]
    problem = _exported(instance)
    if fingerprint(instance_from_json(problem)) != fingerprint(instance):
        raise UnsupportedError("this problem would not be the same in the JSON format")
    return in_lines(problem) + "\n"


def _exported(instance: Instance) -> dict[str, Any]:
    locations = dict(zip(instance.ids, _location_ids(instance), strict=True))
    unshipped = (*instance.stops,)[: instance.num_customers - 2 * len(instance.shipments)]
    parts = {key: getattr(instance, key) for key in ("depots", "fleet", "shipments", "rules")}
    entries = {
        "name": instance.name,
        "splittable": instance.splittable,
        "backhauls": instance.backhauls,
        "allow_unserved": instance.allow_unserved,
        **{key: _as_json(entry, locations) for key, entry in parts.items()},
    }
    stated = {key: entry for key, entry in entries.items() if entry}
    stated |= {
        "stops": _as_json(unshipped, locations),
        "travel": _exported_travel(instance, instance),
    }
    profiles = {
        str(ids.stored(own.name)): _exported_travel(instance, own) for own in instance.profiles
    }
    return stated | ({"profiles": profiles} if profiles else {})


def _location_ids(instance: Instance) -> list[list[float] | None]:
    """Where each node is, if the distances follow from that."""
    travels = (own.distances for own in instance.profiles)
    straight = (own for own in (instance.distances, *travels) if isinstance(own, PointDistances))
    if not isinstance(costs := next(straight, instance.distances), PointDistances):
        return [None] * costs.size
    is_on_earth = costs.norm == "sphere" and costs.radius == EARTH_RADIUS_KM
    if not (costs.norm == "euclidean" or is_on_earth) or costs.rounding not in ROUNDINGS:
        raise UnsupportedError(
            f"the JSON format has no {costs.norm} distances with the rounding {costs.rounding!r}"
        )
    if is_on_earth and instance.coordinates is not None:
        return instance.coordinates.tolist()
    return costs.points[:, : 3 if costs.points[:, 2].any() else 2].tolist()


def _as_json(value: Any, locations: dict[Hashable, Any]) -> Any:
    """Parts as JSON values, without the fields that have their defaults."""
    if isinstance(value, tuple):
        return [_as_json(entry, locations) for entry in value]
    if not is_dataclass(value):
        return None if value == math.inf else value
    entries: dict[str, Any] = {"rule": value.rule} if isinstance(value, GivenRule) else {}
    for field in fields(value):
        entry = getattr(value, field.name)
        if field.name == "at":
            entry = locations[value.id]  # type: ignore[union-attr]
        if entry == field.default:
            continue
        if field.name != "name" and "names" not in field.metadata:
            entries[field.name] = _as_json(entry, locations)
        elif isinstance(entry, Named):
            entries[field.name] = {str(ids.stored(name)): own for name, own in entry.items()}
        elif kind_of(field) in (NAMES, RELATED, SEQUENCE):
            entries[field.name] = [ids.stored(name) for name in entry]
        else:
            entries[field.name] = None if entry is None else ids.stored(entry)
    return entries


def _exported_travel(instance: Instance, legs: Instance | MeasuredLegs) -> dict[str, Any]:
    travel: dict[str, Any] = {} if legs.speed == 1 else {"speed": legs.speed}
    matrices = {} if legs.durations is None else {"durations": _rows(legs.durations)}
    if isinstance(legs.distances, PointDistances):
        travel |= {
            "geographic": legs.distances.norm == "sphere",
            "rounding": legs.distances.rounding,
        }
    else:
        matrices = {"distances": _rows(legs.distances)} | matrices
    if matrices:
        travel |= {"ids": [ids.stored(name) for name in instance.ids], **matrices}
    if legs.traffic:
        travel["traffic"] = [
            [since, _rows(rate) if isinstance(rate, Distances) else rate]
            for since, rate in legs.traffic
        ]
    return travel


def _rows(costs: Distances) -> list[list[float | None]]:
    return [[None if cost == math.inf else cost for cost in row] for row in costs.dense().tolist()]


def in_lines(value: Any, indent: str = "") -> str:
    """JSON text with a line for each key, and for each list or object in a list."""
    inner = f"{indent}  "
    if isinstance(value, dict):
        entries = (f'{inner}"{key}": {in_lines(entry, inner)}' for key, entry in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + json.dumps(entry) for entry in value) + f"\n{indent}]"
    return json.dumps(value)
