"""What the blocks of a VRPLIB file mean."""

import math
import re
from collections.abc import Hashable, Mapping

import numpy as np

from vrtg.io.implausible_costs import warn_of_implausible
from vrtg.io.problem import Options, Problem
from vrtg.io.text import UNREADABLE
from vrtg.io.vrplib.costs import read_geometry
from vrtg.io.vrplib.keywords import SPLIT_TYPES, TOUR_TYPES
from vrtg.io.vrplib.sections import Nodes, read_nodes
from vrtg.io.vrplib.syntax import Block, split_blocks
from vrtg.model.arrays import Floats, check_size, real_number, show, whole_number
from vrtg.model.errors import InputError, UnsupportedError

_DIMENSION = re.compile(r"^[ \t]*DIMENSION[ \t:=]*(\d{1,300})\b", re.MULTILINE | re.IGNORECASE)
_EXPLICIT = re.compile(r"^[ \t]*EDGE.?WEIGHT.?(TYPE\W*EXPLICIT|SECTION)", re.M | re.IGNORECASE)


def check_dimension(text: str) -> None:
    """Refuse a file whose first lines claim too many nodes."""
    head = text[: 1 << 14]
    if claim := _DIMENSION.search(head):
        check_size(int(claim[1]), matrix=_EXPLICIT.search(head) is not None)


def read_vrplib(text: str, stem: str, options: Options) -> Problem:
    """The problem in a VRPLIB or TSPLIB file. Without a NAME it is called `stem`."""
    check_dimension(text)
    blocks = split_blocks(text)
    nodes = read_nodes(blocks, _dimension(blocks))
    geometry = read_geometry(blocks, nodes, options.rounding)
    kind = blocks["TYPE"].value if "TYPE" in blocks else None
    demands = nodes.column("DEMAND_SECTION")
    capacity, vehicles = _amount(blocks, "CAPACITY"), _count(blocks, "VEHICLES")
    if demands is None and kind not in TOUR_TYPES and (kind or capacity):
        raise InputError("DEMAND_SECTION is missing; the file may be cut off")
    _check_ending(blocks, text)
    depot = _depot(blocks, nodes, options.depot)
    if demands is None:  # A travelling salesman: one unit for each stop, and room for all.
        demands = np.where(np.arange(len(nodes.numbers)) == depot, 0.0, 1.0)
        if capacity is None and options.capacity is None:
            capacity, vehicles = max(1.0, demands.sum()), vehicles or 1
    if "EDGE_WEIGHT_SECTION" in blocks:
        costs = geometry.distances.dense()
        warn_of_implausible(costs, depot, lambda at: f"node {show(nodes.numbers[at])}", stem)
    name = " ".join(blocks["NAME"].value.split()) if "NAME" in blocks else ""
    return Problem(
        name=name if name and name.isprintable() and UNREADABLE not in name else stem,
        distances=geometry.distances,
        coordinates=geometry.coordinates,
        geographic=geometry.geographic,
        demands=demands,
        depot=depot,
        service_times=_service_times(blocks, nodes),
        capacity=capacity,
        splittable=kind in SPLIT_TYPES,
        max_vehicles=vehicles,
        max_length=_amount(blocks, "DISTANCE"),
    )


def _dimension(blocks: Mapping[str, Block]) -> int | None:
    dimension = _count(blocks, "DIMENSION")
    check_size(dimension or 0, matrix="EDGE_WEIGHT_SECTION" in blocks)
    for keyword in "NODE_COORD_SECTION", "DEMAND_SECTION":
        if keyword in blocks and dimension is None:
            check_size(blocks[keyword].text.strip().count("\n") + 1, matrix=False)
    return dimension


def _count(blocks: Mapping[str, Block], keyword: str) -> int | None:
    if (block := blocks.get(keyword)) is None:
        return None
    return whole_number(block.number(), f"line {block.line}: {keyword}")


def _amount(blocks: Mapping[str, Block], keyword: str) -> float | None:
    block = blocks.get(keyword)
    if block is None or (keyword == "DISTANCE" and block.number() == math.inf):
        return None
    return real_number(block.number(), f"line {block.line}: {keyword}", zero=keyword != "CAPACITY")


def _service_times(blocks: Mapping[str, Block], nodes: Nodes) -> Floats | float:
    each, listed = _amount(blocks, "SERVICE_TIME"), nodes.column("SERVICE_TIME_SECTION")
    if listed is None:
        return each or 0.0
    if each:
        raise blocks["SERVICE_TIME"].fault("give SERVICE_TIME or SERVICE_TIME_SECTION, not both")
    return listed


def _check_ending(blocks: Mapping[str, Block], text: str) -> None:
    """EOF is optional, but without it a file that stops within a line may have lost digits."""
    last = max(blocks.values(), key=lambda block: block.line)
    if last.keyword not in ("EOF", "DEPOT_SECTION") and not text[-1].isspace():
        raise last.fault(
            f"the file stops within {last.keyword} and may be cut off; if it is whole, add EOF",
            text.count("\n") + 1,
        )


def _depot(blocks: Mapping[str, Block], nodes: Nodes, chosen: Hashable | None) -> int:
    """The position of the depot."""
    listed = _listed_depot(blocks["DEPOT_SECTION"], nodes) if "DEPOT_SECTION" in blocks else None
    if chosen is not None:
        last = len(nodes.numbers) - 1
        if not re.fullmatch("[0-9]{1,9}", str(chosen)) or int(str(chosen)) > last:
            raise InputError(f"the depot must be a position from 0 to {last}, not {chosen!r}")
        return int(str(chosen))
    if listed is not None:
        return listed
    if (demands := nodes.column("DEMAND_SECTION")) is None:
        return 0
    idle = np.flatnonzero(demands == 0)
    if len(idle) == 1 or (demands[0] == 0 and "EOF" in blocks):
        return int(idle[0])
    raise InputError(
        f"DEPOT_SECTION is missing, and {len(idle)} nodes have no demand; the file may be cut off"
    )


def _listed_depot(section: Block, nodes: Nodes) -> int:
    listed = section.numbers()
    if listed.size and listed[-1] == -1:
        listed = listed[:-1]
    if not listed.size:
        raise section.fault("DEPOT_SECTION names no depot; the file may be cut off")
    if not (known := np.isin(listed, nodes.numbers)).all():
        at = int(known.argmin())
        raise section.fault(f"the depot {show(listed[at])} is no node", section.line_of(at))
    if listed.size > 1:
        raise UnsupportedError(
            f"line {section.line}: several depots are not supported "
            f"(DEPOT_SECTION lists {listed.size})"
        )
    return int((nodes.numbers == listed[0]).argmax())
