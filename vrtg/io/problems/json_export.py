"""Any problem in the JSON format that `json_problem` reads."""

import json
import math
from collections.abc import Hashable
from dataclasses import fields, is_dataclass, replace
from typing import Any

from vrtg.io import ids
from vrtg.io.options import ROUNDINGS
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.model.day.day import Day
from vrtg.model.day.plain import day_of, own_day
from vrtg.model.distances import EARTH_RADIUS_KM, Distances, PointDistances
from vrtg.model.errors import UnsupportedError
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import Instance


def problem_as_json(instance: Instance) -> str:
    """A text that reads back as a problem with the same fingerprint, with a line for each part."""
    ids.check_distinct(instance.ids)
    problem = _problem(instance)
    if fingerprint(instance_from_json(problem)) != fingerprint(instance):
        raise UnsupportedError("this problem would not be the same in the JSON format")
    return _in_lines(problem) + "\n"


def _problem(instance: Instance) -> dict[str, Any]:
    day = _day(instance)
    places = dict(zip(instance.ids, _places(instance), strict=True))
    unshipped = day.stops[: len(day.stops) - 2 * len(day.shipments)]
    parts = {"depots": day.depots, "fleet": day.fleet, "shipments": day.shipments}
    entries = {
        "name": instance.name,
        "splittable": instance.splittable,
        "backhauls": day.backhauls,
        "allow_unserved": day.allow_unserved,
        **{key: _plain(it, places) for key, it in parts.items()},
    }
    stated = {key: it for key, it in entries.items() if it}
    return stated | {"stops": _plain(unshipped, places), "travel": _travel(day)}


def _day(instance: Instance) -> Day:
    if not instance.splittable:
        return own_day(instance)
    roomy = max(instance.capacity, instance.demands.max())
    day = day_of(replace(instance, splittable=False, capacity=roomy))
    return replace(day, fleet=(replace(day.fleet[0], capacity=instance.capacity),))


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
    entries = {}
    for field in fields(value):
        entry = getattr(value, field.name)
        if field.name == "at":
            entry = places[value.id]  # type: ignore[union-attr]
        if entry == field.default:
            continue
        if field.name != "name" and "names" not in field.metadata:
            entries[field.name] = _plain(entry, places)
        elif field.default == ():
            entries[field.name] = [ids.stored(name) for name in entry]
        else:
            entries[field.name] = None if entry is None else ids.stored(entry)
    return entries


def _travel(day: Day) -> dict[str, Any]:
    travel: dict[str, Any] = {} if day.speed == 1 else {"speed": day.speed}
    matrices = {} if day.durations is None else {"durations": _rows(day.durations)}
    if isinstance(day.distances, PointDistances):
        travel |= {"geographic": day.distances.norm == "sphere", "rounding": day.distances.rounding}
    else:
        matrices = {"distances": _rows(day.distances)} | matrices
    if matrices:
        travel |= {"ids": [ids.stored(place.id) for place in day.places], **matrices}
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
