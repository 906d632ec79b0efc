"""The sections that have one line per node, vehicle or group, matched by the lines' numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vrtg.io.problems.vrplib.syntax import Block
from vrtg.model.arrays import Floats, check_values, show
from vrtg.model.errors import InputError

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
        if unknown := [it for it in listed if it not in known]:
            raise block.fault(f"{show(unknown[0])} in {block.keyword} is no {what}", line)
        if length is not None and len(listed) != length:
            raise block.fault(f"each line of {block.keyword} needs {length + 1} numbers", line)
        numbers.append(number)
        lists.append(tuple(sorted({known[it] for it in listed})))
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
