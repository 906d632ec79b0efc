"""The vehicles of a VRPLIB file: one row each, of which equal ones become a kind with a count."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from vrtg.io.problems.vrplib.sections import Nodes, read_lists, read_numbered
from vrtg.io.problems.vrplib.syntax import Block
from vrtg.model.errors import InputError
from vrtg.model.parts import Vehicle
from vrtg.model.wording import VEHICLE

#: The field of `Vehicle` that each keyword gives: a header for all, or its section for each.
_NUMBERS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
}
_HOMES = "VEHICLES_DEPOT_SECTION"
_RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION"
_ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_SECTIONS = (*(f"{keyword}_SECTION" for keyword in _NUMBERS), _HOMES, _RELOADS, _ALLOWED)


@dataclass(frozen=True)
class FleetSections:
    """The kinds of vehicle, the kind of each row, and the skill that a stop asks for, if any."""

    kinds: list[Vehicle]
    rows: tuple[int, ...]
    skills: Mapping[int, str]


def read_fleet(
    blocks: Mapping[str, Block], nodes: Nodes, depots: Collection[int], count: int | None
) -> FleetSections:
    """`count` is the number of vehicles, if the file states it."""
    shared: dict[str, Any] = {
        key: it.amount() for word, key in _NUMBERS.items() if (it := blocks.get(word))
    }
    if len(depots) > 1 and _HOMES not in blocks:
        raise InputError(f"{_HOMES} is missing: with several depots, each vehicle needs its own")
    sections = [blocks[keyword] for keyword in _SECTIONS if keyword in blocks]
    if not sections:
        return FleetSections([Vehicle(VEHICLE, count=count, **shared)], (), {})
    count = count or len(list(sections[0].lines()))
    columns = _numbers(blocks, count) | _places(blocks, nodes, depots, count)
    skills = _skills(columns.get("skills"), set(range(len(nodes.numbers))).difference(depots))
    if "skills" in columns:
        columns["skills"] = [
            tuple(sorted({skills[it] for it in row if it in skills})) for row in columns["skills"]
        ]
    rows = list(zip(*columns.values(), strict=True))
    counts = Counter(rows)
    kind_of = {row: kind for kind, row in enumerate(counts)}
    names = [f"kind {kind + 1}" for kind in kind_of.values()] if len(counts) > 1 else [VEHICLE]
    kinds = [
        Vehicle(name, count=counts[row], **shared, **dict(zip(columns, row, strict=True)))
        for name, row in zip(names, counts, strict=True)
    ]
    return FleetSections(kinds, tuple(kind_of[row] for row in rows), skills)


def _numbers(blocks: Mapping[str, Block], count: int) -> dict[str, list[Any]]:
    columns = {}
    for keyword, key in _NUMBERS.items():
        if (section := blocks.get(f"{keyword}_SECTION")) is not None:
            if keyword in blocks:
                raise blocks[keyword].fault(f"give {keyword} or {section.keyword}, not both")
            columns[key] = read_numbered(section, count, f"the {key.replace('_', ' ')}").tolist()
    return columns


def _places(
    blocks: Mapping[str, Block], nodes: Nodes, depots: Collection[int], count: int
) -> dict[str, list[Any]]:
    """The sections that list nodes. Under "skills" stand, so far, the stops that are allowed."""
    every, columns = nodes.positions(), dict[str, list[Any]]()
    homes = {number: at for number, at in every.items() if at in depots}
    if _HOMES in blocks:
        lists = read_lists(blocks[_HOMES], homes, "depot", count=count, length=1)
        columns["start"] = [home for (home,) in lists]
    if _RELOADS in blocks:
        columns["reloads"] = read_lists(blocks[_RELOADS], homes, "depot", count=count)
    if _ALLOWED in blocks:
        columns["skills"] = read_lists(blocks[_ALLOWED], every, "node", count=count)
    return columns


def _skills(allowed: list[tuple[int, ...]] | None, stops: set[int]) -> dict[int, str]:
    """Stops that the same vehicles may serve share a skill. Those that all may serve need none."""
    lists = [set(it) for it in dict.fromkeys(allowed or ())]
    access = {stop: tuple(stop in it for it in lists) for stop in sorted(stops)}
    limited = {stop: key for stop, key in access.items() if not all(key)}
    numbers = {key: number for number, key in enumerate(dict.fromkeys(limited.values()), 1)}
    return {stop: f"access {numbers[key]}" for stop, key in limited.items()}
