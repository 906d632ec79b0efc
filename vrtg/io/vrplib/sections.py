"""The sections that have one line per node, matched to each other by the nodes' numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vrtg.io.vrplib.syntax import Block
from vrtg.model.arrays import Floats, check_values, show
from vrtg.model.errors import InputError

#: What the lines of each section give, and how many numbers they may hold with the node's own.
_CONTENTS = {
    "NODE_COORD_SECTION": ("a coordinate", (3, 4)),
    "DISPLAY_DATA_SECTION": ("a coordinate", (3,)),
    "DEMAND_SECTION": ("the demand", (2,)),
    "SERVICE_TIME_SECTION": ("the service time", (2,)),
}


@dataclass(frozen=True)
class Nodes:
    """The file's number for each node, and each section's values in that order."""

    numbers: Floats
    values: Mapping[str, Floats]

    def column(self, keyword: str) -> Floats | None:
        """The one value per node of a section, if the file has that section."""
        return self.values[keyword][:, 0] if keyword in self.values else None


def read_nodes(blocks: Mapping[str, Block], dimension: int | None) -> Nodes:
    """Without a DIMENSION, the first section tells the number of nodes."""
    numbers: Floats | None = None
    values = {}
    for block in (blocks[keyword] for keyword in _CONTENTS if keyword in blocks):
        rows = _checked_rows(block)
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


def _checked_rows(block: Block) -> Floats:
    what, widths = _CONTENTS[block.keyword]
    rows = block.rows(widths)
    numbers = rows[:, 0]

    def line(row: int) -> str:
        return f"line {block.line_of(row * rows.shape[1])}"

    check_values(numbers, lambda row: f"{line(row)}: the node's number")
    if (broken := np.flatnonzero(numbers % 1)).size:
        raise InputError(f"{line(broken[0])}: {show(numbers.item(broken[0]))} is no node's number")
    order = np.argsort(numbers, kind="stable")
    if (again := order[1:][np.diff(numbers[order]) == 0]).size:
        raise InputError(f"{line(again[0])}: node {show(numbers.item(again[0]))} is listed twice")
    check_values(
        rows[:, 1:],
        lambda row, _: f"{line(row)}: {what} of node {show(numbers.item(row))}",
        signed=what == "a coordinate",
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
