"""The stops and depots of a VRPLIB file that has more than a plain problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vrtg.io.problems.vrplib.sections import Nodes, read_lists
from vrtg.io.problems.vrplib.syntax import Block
from vrtg.model.arrays import Floats, show
from vrtg.model.parts import Depot, Stop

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
