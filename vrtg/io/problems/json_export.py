"""Any problem in the JSON format that `json_problem` reads."""

import json
import math
from collections.abc import Hashable
from dataclasses import fields, is_dataclass
from typing import Any

from vrtg.io import ids
from vrtg.io.options import ROUNDINGS
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.model.distances import EARTH_RADIUS_KM, Distances, PointDistances
from vrtg.model.errors import UnsupportedError
from vrtg.model.fields import NAMES, RELATED, kind_of
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import Instance
from vrtg.model.parts import Relation


def problem_as_json(instance: Instance) -> str:
    """A text that reads back as a problem with the same fingerprint, with a line for each part."""
    ids.check_distinct(instance.ids)
    problem = _problem(instance)
    if fingerprint(instance_from_json(problem)) != fingerprint(instance):
        raise UnsupportedError("this problem would not be the same in the JSON format")
    return _in_lines(problem) + "\n"


def _problem(instance: Instance) -> dict[str, Any]:
    places = dict(zip(instance.ids, _places(instance), strict=True))
    unshipped = (*instance.stops,)[: instance.num_customers - 2 * len(instance.shipments)]
    parts = {key: getattr(instance, key) for key in ("depots", "fleet", "shipments", "rules")}
    entries = {
        "name": instance.name,
        "splittable": instance.splittable,
        "backhauls": instance.backhauls,
        "allow_unserved": instance.allow_unserved,
        **{key: _plain(it, places) for key, it in parts.items()},
    }
    stated = {key: it for key, it in entries.items() if it}
    return stated | {"stops": _plain(unshipped, places), "travel": _travel(instance)}


def _places(instance: Instance) -> list[list[float] | None]:
    """Where each node is, if the distances follow from that."""
    costs = instance.distances
    if not isinstance(costs, PointDistances):
        return [None] * costs.size
    is_on_earth = costs.norm == "sphere" and costs.radius == EARTH_RADIUS_KM
    if not (costs.norm == "euclidean" or is_on_earth) or costs.rounding not in ROUNDINGS:
        raise UnsupportedError(
            f"the JSON format has no {costs.norm} distances with the rounding {costs.rounding!r}"
        )
    if is_on_earth and instance.coordinates is not None:
        return instance.coordinates.tolist()
    return costs.points[:, : 3 if costs.points[:, 2].any() else 2].tolist()


def _plain(value: Any, places: dict[Hashable, Any]) -> Any:
    """Parts as JSON values, without the fields that have their defaults."""
    if isinstance(value, tuple):
        return [_plain(it, places) for it in value]
    if not is_dataclass(value):
        return None if value == math.inf else value
    entries: dict[str, Any] = {"rule": value.rule} if isinstance(value, Relation) else {}
    for field in fields(value):
        entry = getattr(value, field.name)
        if field.name == "at":
            entry = places[value.id]  # type: ignore[union-attr]
        if entry == field.default:
            continue
        if field.name != "name" and "names" not in field.metadata:
            entries[field.name] = _plain(entry, places)
        elif kind_of(field) in (NAMES, RELATED):
            entries[field.name] = [ids.stored(name) for name in entry]
        else:
            entries[field.name] = None if entry is None else ids.stored(entry)
    return entries


def _travel(instance: Instance) -> dict[str, Any]:
    travel: dict[str, Any] = {} if instance.speed == 1 else {"speed": instance.speed}
    matrices = {} if instance.durations is None else {"durations": _rows(instance.durations)}
    if isinstance(instance.distances, PointDistances):
        travel |= {
            "geographic": instance.distances.norm == "sphere",
            "rounding": instance.distances.rounding,
        }
    else:
        matrices = {"distances": _rows(instance.distances)} | matrices
    if matrices:
        travel |= {"ids": [ids.stored(name) for name in instance.ids], **matrices}
    return travel


def _rows(costs: Distances) -> list[list[float | None]]:
    return [[None if it == math.inf else it for it in row] for row in costs.dense().tolist()]


def _in_lines(value: Any, indent: str = "") -> str:
    inner = f"{indent}  "
    if isinstance(value, dict):
        entries = (f'{inner}"{key}": {_in_lines(it, inner)}' for key, it in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + json.dumps(it) for it in value) + f"\n{indent}]"
    return json.dumps(value)
