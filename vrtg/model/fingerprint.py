"""A digest of all that decides which plans are valid and what they cost.

It follows the table of fields: every field of an instance and of its day counts, unless it is
marked as descriptive. Stored plans hold fingerprints, so an instance must keep its own for ever.
"""

import hashlib
import struct
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from vrtg.model.day.day import Day
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.instance import Instance
from vrtg.model.table import defines


def fingerprint(instance: Instance) -> str:
    """A SHA-256 of the costs, the loads, the times and the limits. Names and ids do not count."""
    digest = hashlib.sha256()
    day = instance.rules
    for part in _plain(instance) if day is None else _encoded(day, _Names(day)):
        digest.update(part)
    return digest.hexdigest()


def _plain(instance: Instance) -> Iterator[bytes]:
    """As plan format 1 has it: the size and the limits as text, the arrays, and the costs."""
    values = [getattr(instance, it.name) for it in fields(instance) if defines(it)]
    arrays = [it for it in values if isinstance(it, np.ndarray)]
    limits = [it for it in values if not isinstance(it, np.ndarray | Distances)]
    yield repr((instance.distances.size, *limits)).encode()
    yield from map(_numbers, arrays)
    yield from _costs(instance.distances)


class _Names:
    """Numbers in place of names: a depot's node, and skills and groups by their first use."""

    def __init__(self, day: Day) -> None:
        self._known: dict[str, dict[Any, int]] = {"place": day.node_of, "skill": {}, "group": {}}

    def numbered(self, space: str | None, value: Any, *, several: bool) -> Any:
        if space is None or value is None:
            return value
        known = self._known[space]
        numbers = [known.setdefault(name, len(known)) for name in (value if several else [value])]
        return tuple(sorted(numbers))


def _encoded(value: Any, names: _Names) -> Iterator[bytes]:
    """A field at its default is left out, so that a new field changes no old fingerprint."""
    if isinstance(value, Distances):
        yield from _costs(value)
    elif isinstance(value, tuple):
        yield b"["
        for entry in value:
            yield from _encoded(entry, names)
        yield b"]"
    elif isinstance(value, float | int):
        yield b"#" + struct.pack("<d", value + 0.0)
    elif value is None:
        yield b"-"
    else:
        yield b"{"
        for it in filter(defines, fields(value)):
            if (entry := getattr(value, it.name)) != it.default:
                yield it.name.encode() + b":"
                entry = names.numbered(it.metadata.get("names"), entry, several=it.default == ())
                yield from _encoded(entry, names)
        yield b"}"


def _costs(distances: Distances) -> Iterator[bytes]:
    if isinstance(distances, PointDistances):
        yield f"{distances.norm} {distances.rounding} {float(distances.radius)}".encode()
        # Points on the sphere come from sines, whose last digits differ between machines.
        points = distances.points
        yield _numbers(points.round(8) if distances.norm == "sphere" else points)
    else:
        yield from (_numbers(block) for _, block in distances.blocks())


def _numbers(values: Any) -> bytes:
    return np.asarray(values + 0.0, dtype="<f8").tobytes()  # −0.0 + 0.0 is 0.0.
