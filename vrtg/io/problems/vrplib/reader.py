"""What the blocks of a VRPLIB file mean."""

import re
from collections.abc import Hashable, Mapping

import numpy as np

from vrtg.io.options import ProblemOptions
from vrtg.io.problems.implausible_costs import warn_of_implausible
from vrtg.io.problems.problem import NodeArrays, StatedProblem, rounding_of, travel_among
from vrtg.io.problems.vrplib.costs import Geometry, read_geometry
from vrtg.io.problems.vrplib.sections import Nodes, read_depots, read_fleet, read_nodes, read_stops
from vrtg.io.problems.vrplib.syntax import (
    GENERAL_KEYWORDS,
    SPLIT_TYPES,
    TOUR_TYPES,
    TYPES,
    Block,
    split_blocks,
)
from vrtg.io.text import UNREADABLE
from vrtg.model.arrays import Floats, check_size, show, whole_number
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import about

_DIMENSION = re.compile(r"^[ \t]*DIMENSION[ \t:=]*(\d{1,300})\b", re.MULTILINE | re.IGNORECASE)
_EXPLICIT = re.compile(r"^[ \t]*EDGE.?WEIGHT.?(TYPE\W*EXPLICIT|SECTION)", re.M | re.IGNORECASE)


def check_dimension(text: str) -> None:
    """Refuse a file whose first lines claim too many nodes."""
    head = text[: 1 << 14]
    if claim := _DIMENSION.search(head):
        check_size(int(claim[1]), matrix=_EXPLICIT.search(head) is not None)


def read_vrplib(text: str, stem: str, options: ProblemOptions) -> StatedProblem:
    """The problem in a VRPLIB or TSPLIB file. Without a NAME it is called `stem`."""
    check_dimension(text)
    blocks = split_blocks(text)
    nodes = read_nodes(blocks, _dimension(blocks))
    geometry = read_geometry(blocks, nodes, options.rounding, TYPES[_type(blocks)].rounding)
    _check_whole(blocks, text)
    depots = _depots(blocks, nodes, options.depot)
    if "EDGE_WEIGHT_SECTION" in blocks:
        costs = geometry.distances.dense()
        warn_of_implausible(costs, depots[0], lambda at: f"node {show(nodes.numbers[at])}", stem)
    name = " ".join(blocks["NAME"].value.split()) if "NAME" in blocks else ""
    name = name if name and name.isprintable() and UNREADABLE not in name else stem
    if len(depots) > 1 or blocks.keys() & GENERAL_KEYWORDS:
        return _general(name, blocks, nodes, geometry, depots)
    return _cvrp(name, blocks, nodes, geometry, depots[0], options)


def _cvrp(
    name: str,
    blocks: Mapping[str, Block],
    nodes: Nodes,
    geometry: Geometry,
    depot: int,
    options: ProblemOptions,
) -> StatedProblem:
    demands = nodes.column("DEMAND_SECTION")
    capacity, vehicles = _amount(blocks, "CAPACITY"), _count(blocks, "VEHICLES")
    if demands is None:  # A travelling salesman: one unit for each stop, and room for all.
        demands = np.where(np.arange(len(nodes.numbers)) == depot, 0.0, 1.0)
        if capacity is None and options.capacity is None:
            capacity, vehicles = max(1.0, demands.sum()), vehicles or 1
    lengths = [_amount(blocks, keyword) for keyword in ("DISTANCE", "VEHICLES_MAX_DURATION")]
    arrays = NodeArrays(
        distances=geometry.distances,
        coordinates=geometry.coordinates,
        geographic=geometry.geographic,
        demands=demands,
        depot=depot,
        service_times=_service_times(blocks, nodes),
    )
    return StatedProblem.cvrp(
        name,
        arrays,
        capacity=capacity,
        splittable=_type(blocks) in SPLIT_TYPES,
        max_vehicles=vehicles,
        max_length=min((length for length in lengths if length is not None), default=None),
    )


def _general(
    name: str,
    blocks: Mapping[str, Block],
    nodes: Nodes,
    geometry: Geometry,
    depots: list[int],
) -> StatedProblem:
    problem_type, service = _type(blocks), _service_times(blocks, nodes)
    if problem_type in SPLIT_TYPES:
        raise UnsupportedError(
            f"line {blocks['TYPE'].line}: split deliveries ({problem_type}) are supported only "
            "with one depot, one vehicle type and no times"
        )
    count = _count(blocks, "VEHICLES") or (1 if problem_type in TOUR_TYPES else None)
    fleet = read_fleet(blocks, nodes, depots, count)
    if problem_type == "VRPB":
        _check_backhauls(blocks["BACKHAUL_SECTION"], nodes)
    ids, distances = range(len(nodes.numbers)), geometry.distances
    problem = StatedProblem(
        name=name,
        depots=read_depots(blocks, nodes, depots, service),
        stops=read_stops(blocks, nodes, depots, service, fleet.skills),
        fleet=fleet.vehicle_types,
        travel=travel_among(ids, distances, geometry.coordinates, geographic=geometry.geographic),
        rounding=rounding_of(distances),
        lacks_capacity="DEMAND_SECTION" in blocks and fleet.vehicle_types[0].capacity is None,
        backhauls=problem_type == "VRPB",
        clock=False,
        vehicle_rows=fleet.rows,
    )
    return _with_length_limit(problem, blocks)


def _check_backhauls(section: Block, nodes: Nodes) -> None:
    demands, pickups = nodes.values["DEMAND_SECTION"], nodes.values[section.keyword]
    if (both := np.flatnonzero((demands > 0) & (pickups > 0))).size:
        raise section.fault(
            f"node {show(nodes.numbers[both[0]])} has a demand and a pickup, but the type VRPB "
            "makes all deliveries before any pickup; the type CVRP lets them mix"
        )


def _with_length_limit(problem: StatedProblem, blocks: Mapping[str, Block]) -> StatedProblem:
    if (limit := _amount(blocks, "DISTANCE")) is None:
        return problem
    with about(f"line {blocks['DISTANCE'].line}: DISTANCE"):
        if others := [keyword for keyword in blocks if keyword.startswith("VEHICLES_MAX")]:
            raise InputError(f"give it or {others[0]}, not both")
        return problem.with_length_limit(limit)


def _type(blocks: Mapping[str, Block]) -> str:
    return blocks["TYPE"].value if "TYPE" in blocks else "CVRP"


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
    return blocks[keyword].amount() if keyword in blocks else None


def _service_times(blocks: Mapping[str, Block], nodes: Nodes) -> Floats | float:
    each, listed = _amount(blocks, "SERVICE_TIME"), nodes.column("SERVICE_TIME_SECTION")
    if listed is None:
        return each or 0.0
    if each:
        raise blocks["SERVICE_TIME"].fault("give SERVICE_TIME or SERVICE_TIME_SECTION, not both")
    return listed


def _check_whole(blocks: Mapping[str, Block], text: str) -> None:
    """EOF is optional, but without it a file that stops within a line may have lost digits."""
    has_loads = _type(blocks) not in TOUR_TYPES and blocks.keys() & {"TYPE", "CAPACITY"}
    for keyword in (*["DEMAND_SECTION"] * bool(has_loads), *TYPES[_type(blocks)].sections):
        if keyword not in blocks:
            raise InputError(f"{keyword} is missing; the file may be cut off")
    last = max(blocks.values(), key=lambda block: block.line)
    if last.keyword not in ("EOF", "DEPOT_SECTION") and not text[-1].isspace():
        raise last.fault(
            f"the file stops within {last.keyword} and may be cut off; if it is whole, add EOF",
            text.count("\n") + 1,
        )


def _depots(blocks: Mapping[str, Block], nodes: Nodes, chosen: Hashable | None) -> list[int]:
    """The positions of the depots."""
    listed = _listed_depots(blocks["DEPOT_SECTION"], nodes) if "DEPOT_SECTION" in blocks else []
    if chosen is not None and len(listed) <= 1:
        last = len(nodes.numbers) - 1
        if not re.fullmatch("[0-9]{1,9}", str(chosen)) or int(str(chosen)) > last:
            raise InputError(f"the depot must be a position from 0 to {last}, not {chosen!r}")
        return [int(str(chosen))]
    if listed:
        return listed
    if (demands := nodes.column("DEMAND_SECTION")) is None:
        return [0]
    idle = np.flatnonzero(demands == 0)
    if len(idle) == 1 or (demands[0] == 0 and "EOF" in blocks):
        return [int(idle[0])]
    raise InputError(
        f"DEPOT_SECTION is missing, and {len(idle)} nodes have no demand; the file may be cut off"
    )


def _listed_depots(section: Block, nodes: Nodes) -> list[int]:
    listed = section.numbers()
    if listed.size and listed[-1] == -1:
        listed = listed[:-1]
    if not listed.size:
        raise section.fault("DEPOT_SECTION names no depot; the file may be cut off")
    if not (known := np.isin(listed, nodes.numbers)).all():
        at = int(known.argmin())
        raise section.fault(f"the depot {show(listed[at])} is no node", section.line_of(at))
    positions = nodes.positions()
    return [positions[number] for number in dict.fromkeys(listed.tolist())]
