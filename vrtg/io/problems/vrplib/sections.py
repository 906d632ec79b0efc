"""The sections that have one line per node, vehicle or group, and the parts that they state.

Lines are matched by their numbers. Equal vehicles become one vehicle type with a count.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrtg.io.problems.vrplib.syntax import Block
from vrtg.model.arrays import Floats, check_values, show
from vrtg.model.errors import InputError
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.wording import VEHICLE

#: What the lines of each section give, and how many numbers they may hold with the node's own.
_CONTENTS = {
    "NODE_COORD_SECTION": ("a coordinate", (3, 4)),
    "DISPLAY_DATA_SECTION": ("a coordinate", (3,)),
    "DEMAND_SECTION": ("the demand", (2,)),
    "SERVICE_TIME_SECTION": ("the service time", (2,)),
    "TIME_WINDOW_SECTION": ("the window", (3,)),
    "RELEASE_TIME_SECTION": ("the release time", (2,)),
    "PRIZE_SECTION": ("the prize", (2,)),
    "BACKHAUL_SECTION": ("the pickup", (2,)),
}


@dataclass(frozen=True)
class Nodes:
    """The file's number for each node, and each section's values in that order."""

    numbers: Floats
    values: Mapping[str, Floats]

    def column(self, keyword: str) -> Floats | None:
        """The one value per node of a section, if the file has that section."""
        return self.values[keyword][:, 0] if keyword in self.values else None

    def positions(self) -> dict[float, int]:
        """The position of each node's number."""
        return {number: at for at, number in enumerate(self.numbers.tolist())}


def read_nodes(blocks: Mapping[str, Block], dimension: int | None) -> Nodes:
    """Without a DIMENSION, the first section tells the number of nodes."""
    numbers: Floats | None = None
    values = {}
    for block in (blocks[keyword] for keyword in _CONTENTS if keyword in blocks):
        rows = _checked_rows(block, *_CONTENTS[block.keyword])
        dimension = dimension or len(rows)
        if len(rows) != dimension:
            raise block.fault(
                f"{block.keyword} lists {len(rows)} nodes, but the dimension is {dimension}"
                + "; the file may be cut off" * (len(rows) < dimension)
            )
        if numbers is None:
            # Numbers without gaps give the order. Others are mere labels.
            gapless = np.ptp(rows[:, 0]) == len(rows) - 1
            numbers = np.sort(rows[:, 0]) if gapless else rows[:, 0]
        values[block.keyword] = _in_order(block, rows, numbers)
    if dimension is None:
        raise InputError("the file has neither a DIMENSION nor any nodes; it may be cut off")
    return Nodes(np.arange(1.0, dimension + 1) if numbers is None else numbers, values)


def read_numbered(block: Block, count: int, what: str) -> Floats:
    """The one value of each of the vehicles 1 … `count`."""
    rows = _checked_rows(block, what, (2,), of="vehicle")
    return rows[_order(block, rows[:, 0].tolist(), count, "vehicle"), 1]


def read_lists(
    block: Block,
    known: Mapping[float, int],
    what: str,
    *,
    of: str = "vehicle",
    count: int | None = None,
    length: int | None = None,
) -> list[tuple[int, ...]]:
    """For each vehicle or group, the positions of the nodes in its line, which must be `known`."""
    numbers, lists = [], []
    for line, words in block.lines():
        number, *listed = Block(block.keyword, line, " ".join(words)).numbers().tolist()
        if unknown := [number for number in listed if number not in known]:
            raise block.fault(f"{show(unknown[0])} in {block.keyword} is no {what}", line)
        if length is not None and len(listed) != length:
            raise block.fault(f"each line of {block.keyword} needs {length + 1} numbers", line)
        numbers.append(number)
        lists.append(tuple(sorted({known[number] for number in listed})))
    if not lists:
        raise block.fault(f"{block.keyword} is empty; the file may be cut off")
    return [lists[at] for at in _order(block, numbers, count or len(lists), of)]


def _order(block: Block, numbers: list[float], count: int, of: str) -> list[int]:
    """Where each of the numbers 1 … `count` stands."""
    if len(numbers) != count:
        raise block.fault(
            f"{block.keyword} lists {len(numbers)} {of}s, but there are {count}"
            + "; the file may be cut off" * (len(numbers) < count)
        )
    found = {number: at for at, number in enumerate(numbers)}
    if missing := [number for number in range(1, count + 1) if number not in found]:
        raise block.fault(f"{block.keyword} has no line for {of} {missing[0]}")
    return [found[number] for number in range(1, count + 1)]


def _checked_rows(block: Block, what: str, widths: tuple[int, ...], of: str = "node") -> Floats:
    rows = block.rows(widths)
    numbers = rows[:, 0]

    def line(row: int) -> str:
        return f"line {block.line_of(row * rows.shape[1])}"

    check_values(numbers, lambda row: f"{line(row)}: the {of}'s number")
    if (broken := np.flatnonzero(numbers % 1)).size:
        raise InputError(f"{line(broken[0])}: {show(numbers.item(broken[0]))} is no {of}'s number")
    order = np.argsort(numbers, kind="stable")
    if (again := order[1:][np.diff(numbers[order]) == 0]).size:
        raise InputError(f"{line(again[0])}: {of} {show(numbers.item(again[0]))} is listed twice")
    check_values(
        rows[:, 1:],
        lambda row, _: f"{line(row)}: {what} of {of} {show(numbers.item(row))}",
        signed=what == "a coordinate",
    )
    if what == "the window" and (closed := np.flatnonzero(rows[:, 2] < rows[:, 1])).size:
        number, opens, closes = map(show, rows[closed[0]])
        raise InputError(
            f"{line(closed[0])}: {what} of {of} {number} ends at {closes}, "
            f"before it opens at {opens}"
        )
    return rows


def _in_order(block: Block, rows: Floats, numbers: Floats) -> Floats:
    given, wanted = np.argsort(rows[:, 0], kind="stable"), np.argsort(numbers, kind="stable")
    if (rows[given, 0] != numbers[wanted]).any():
        missing = np.setdiff1d(numbers, rows[:, 0])[0]
        raise block.fault(f"{block.keyword} has no line for node {show(missing)}")
    values = np.empty_like(rows[:, 1:])
    values[wanted] = rows[given, 1:]
    return values


_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
#: The field of `Stop` that each section gives. A 0 leaves it unset, so that no prize is no choice.
_FIELDS = {
    "DEMAND_SECTION": "demand",
    "BACKHAUL_SECTION": "pickup",
    "RELEASE_TIME_SECTION": "release",
    "PRIZE_SECTION": "prize",
}


def read_depots(
    blocks: Mapping[str, Block], nodes: Nodes, depots: Sequence[int], service: Floats | float
) -> list[Depot]:
    """One `service` for all spares the depots."""
    for keyword, key in _FIELDS.items():
        values = nodes.column(keyword)
        for at in depots if values is not None else ():
            if values is not None and values[at]:
                raise blocks[keyword].fault(
                    f"node {show(nodes.numbers[at])} is a depot, so its {key} must be 0, "
                    f"not {show(values[at])}"
                )
    windows = nodes.values.get("TIME_WINDOW_SECTION")
    return [
        Depot(
            at,
            window=None if windows is None else tuple(windows[at]),
            service=service[at] if isinstance(service, np.ndarray) else 0,
        )
        for at in depots
    ]


def read_stops(
    blocks: Mapping[str, Block],
    nodes: Nodes,
    depots: Sequence[int],
    service: Floats | float,
    skills: Mapping[int, str],
) -> list[Stop]:
    """Each node that is no depot, with its position as its id."""
    size = len(nodes.numbers)
    columns: dict[str, list[Any]] = {
        key: values.tolist()
        for keyword, key in _FIELDS.items()
        if (values := nodes.column(keyword)) is not None
    }
    columns["service"] = np.broadcast_to(service, size).tolist()
    columns["skills"] = [skills.get(at) for at in range(size)]
    if (windows := nodes.values.get("TIME_WINDOW_SECTION")) is not None:
        columns["windows"] = windows.tolist()
    if _GROUPS in blocks:
        columns["group"] = _groups(blocks[_GROUPS], nodes, depots)
    return [
        Stop(at, **{key: values[at] for key, values in columns.items() if values[at]})
        for at in sorted(set(range(size)).difference(depots))
    ]


def _groups(section: Block, nodes: Nodes, depots: Sequence[int]) -> list[int | None]:
    customers = {number: at for number, at in nodes.positions().items() if at not in depots}
    groups: list[int | None] = [None] * len(nodes.numbers)
    for group, members in enumerate(read_lists(section, customers, "customer", of="group"), 1):
        if not members:
            raise section.fault(f"group {group} has no customer")
        for at in members:
            if groups[at]:
                number = show(nodes.numbers[at])
                raise section.fault(f"node {number} is in the groups {groups[at]} and {group}")
            groups[at] = group
    return groups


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
    """The vehicle types, the type of each row, and the skill that a stop asks for, if any."""

    vehicle_types: list[Vehicle]
    rows: tuple[int, ...]
    skills: Mapping[int, str]


def read_fleet(
    blocks: Mapping[str, Block], nodes: Nodes, depots: Collection[int], count: int | None
) -> FleetSections:
    """`count` is the number of vehicles, if the file states it."""
    shared: dict[str, Any] = {
        key: block.amount() for word, key in _NUMBERS.items() if (block := blocks.get(word))
    }
    if len(depots) > 1 and _HOMES not in blocks:
        raise InputError(f"{_HOMES} is missing: with several depots, each vehicle needs its own")
    sections = [blocks[keyword] for keyword in _SECTIONS if keyword in blocks]
    if not sections:
        return FleetSections([Vehicle(VEHICLE, count=count, **shared)], (), {})
    count = count or len(list(sections[0].lines()))
    columns = _numbers(blocks, count) | _node_lists(blocks, nodes, depots, count)
    skills = _skills(columns.get("skills"), set(range(len(nodes.numbers))).difference(depots))
    if "skills" in columns:
        columns["skills"] = [
            tuple(sorted({skills[node] for node in row if node in skills}))
            for row in columns["skills"]
        ]
    rows = list(zip(*columns.values(), strict=True))
    counts = Counter(rows)
    type_of = {row: number for number, row in enumerate(counts)}
    names = [f"kind {number + 1}" for number in type_of.values()] if len(counts) > 1 else [VEHICLE]
    vehicle_types = [
        Vehicle(name, count=counts[row], **shared, **dict(zip(columns, row, strict=True)))
        for name, row in zip(names, counts, strict=True)
    ]
    return FleetSections(vehicle_types, tuple(type_of[row] for row in rows), skills)


def _numbers(blocks: Mapping[str, Block], count: int) -> dict[str, list[Any]]:
    columns = {}
    for keyword, key in _NUMBERS.items():
        if (section := blocks.get(f"{keyword}_SECTION")) is not None:
            if keyword in blocks:
                raise blocks[keyword].fault(f"give {keyword} or {section.keyword}, not both")
            columns[key] = read_numbered(section, count, f"the {key.replace('_', ' ')}").tolist()
    return columns


def _node_lists(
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
    lists = [set(served) for served in dict.fromkeys(allowed or ())]
    access = {stop: tuple(stop in served for served in lists) for stop in sorted(stops)}
    limited = {stop: key for stop, key in access.items() if not all(key)}
    numbers = {key: number for number, key in enumerate(dict.fromkeys(limited.values()), 1)}
    return {stop: f"access {numbers[key]}" for stop, key in limited.items()}
