"""A digest of all that decides which plans are valid and what they cost.

It follows the table of fields: every field of an instance and of its parts counts, unless it is
marked as descriptive. Stored plans hold fingerprints, so an instance must keep its own for ever.
docs/certificates.md defines the bytes.
"""

import hashlib
import math
import struct
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import Field, fields, is_dataclass
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.fields import CAPACITY, LOAD, NAMES, RELATED, SEQUENCE, Named, defines
from vrtg.model.instance import Instance
from vrtg.model.parts import GivenRule, StopTable

_NUMBER = np.dtype([("mark", "S1"), ("value", "<f8")])


def fingerprint(instance: Instance) -> str:
    """A SHA-256 of the costs, the loads, the times and the limits. Names and ids do not count."""
    if not instance.is_cvrp:
        return _digest(_encoded(_described(instance, _Numbering(instance))))
    always = ("distances", "demands", "service_times", "capacity")
    limits = {name: getattr(instance, name) for name in (*always, "max_vehicles", "max_length")}
    limits["splittable"] = instance.splittable or None
    stated = {name: _described(value, None) for name, value in limits.items() if value is not None}
    return _digest(_encoded(stated))


def format_1_fingerprint(instance: Instance) -> str | None:
    """The fingerprint in plan format 1, which holds only a CVRP."""
    return _digest(_format_1_parts(instance)) if instance.is_cvrp else None


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


class _Numbering:
    """The one form of names and loads: numbers for names, and a load by dimension."""

    def __init__(self, instance: Instance) -> None:
        self._dimensions, stops = instance.dimensions, instance.stops
        skills = [*stops.column("skills"), *(vehicle.skills for vehicle in instance.fleet)]
        self._numbers = {
            "location": instance.node_of,
            "vehicle": _by_first_use(vehicle.name for vehicle in instance.fleet),
            "profile": _by_first_use(profile.name for profile in instance.profiles),
            "skill": _by_first_use(name for names in skills for name in names),
            "group": _by_first_use(name for name in stops.column("group") if name is not None),
        }

    def normal(self, field: Field[Any], value: Any) -> Any:
        kind = field.metadata.get("kind")
        if value is None:
            return None
        if space := field.metadata.get("names"):
            known = self._numbers[space]
            if isinstance(value, Named):
                pairs = sorted((known[name], entry) for name, entry in value.items())
                return tuple(pairs) or field.default
            if kind not in (NAMES, RELATED, SEQUENCE):
                return known[value]
            numbers = [known[name] for name in value]
            return tuple(sorted(numbers) if kind == NAMES else numbers)
        if kind in (LOAD, CAPACITY):
            load = value if isinstance(value, tuple) else (value,) * self._dimensions
            nothing = math.inf if field.default is None else field.default
            return field.default if set(load) == {nothing} else load
        return value


def _by_first_use(names: Iterable[Hashable]) -> dict[Hashable, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _described(value: Any, numbering: _Numbering | None) -> Any:
    """A field at its default is left out, so that a new field changes no old fingerprint."""
    if isinstance(value, PointDistances):
        formula = {"norm": value.norm, "rounding": value.rounding, "radius": value.radius}
        return formula | {"points": _points(value)}
    if isinstance(value, tuple | StopTable):
        return [_described(entry, numbering) for entry in value]
    if isinstance(value, Distances) or not is_dataclass(value):
        return value
    described: dict[str, Any] = {"rule": value.rule} if isinstance(value, GivenRule) else {}
    for field in filter(defines, fields(value)):
        entry = getattr(value, field.name)
        entry = numbering.normal(field, entry) if numbering else entry
        if isinstance(entry, np.ndarray) or entry != field.default:
            described[field.name] = _described(entry, numbering)
    return described


def _encoded(value: Any) -> Iterator[bytes]:
    match value:
        case None:
            yield b"-"
        case str():
            yield f'"{value}"'.encode()
        case int() | float():
            yield b"#" + struct.pack("<d", value + 0.0)  # −0.0 + 0.0 is 0.0.
        case np.ndarray():
            yield from (b"[", _marked(value), b"]")
        case Distances():
            yield b"["
            yield from (_marked(block) for _, block in value.blocks())
            yield b"]"
        case list():
            yield b"["
            for entry in value:
                yield from _encoded(entry)
            yield b"]"
        case _:
            yield b"{"
            for key in sorted(value):
                yield f"{key}:".encode()
                yield from _encoded(value[key])
            yield b"}"


def _marked(numbers: Floats) -> bytes:
    """Many numbers at once, row after row."""
    marked = np.empty(numbers.shape, _NUMBER)
    marked["mark"], marked["value"] = b"#", numbers + 0.0
    return marked.tobytes()


def _points(distances: PointDistances) -> Floats:
    """Points on the sphere come from sines, whose last digits differ between machines."""
    return distances.points.round(8) if distances.norm == "sphere" else distances.points


def _format_1_parts(instance: Instance) -> Iterator[bytes]:
    """The size and the limits as Python writes them, then the loads, the times and the costs."""
    costs = instance.distances
    limits = instance.capacity, instance.splittable, instance.max_vehicles, instance.max_length
    yield repr((costs.size, *limits)).encode()
    yield from map(_doubles, (instance.demands, instance.service_times))
    if isinstance(costs, PointDistances):
        yield f"{costs.norm} {costs.rounding} {float(costs.radius)}".encode()
        yield _doubles(_points(costs))
    else:
        yield from (_doubles(block) for _, block in costs.blocks())


def _doubles(numbers: Floats) -> bytes:
    return np.asarray(numbers + 0.0, dtype="<f8").tobytes()
