"""Solomon's text format for time windows, and the two for shipments that build on it.

Li and Lim's adds each node's partner, and Sartori and Buriol's a matrix of travel times.
"""

import re
from collections.abc import Sequence

import numpy as np

from vrtg.io.options import ProblemOptions
from vrtg.io.problems.problem import HEAD_SIZE, StatedProblem, given_costs, travel_among
from vrtg.io.problems.vrplib.syntax import Block
from vrtg.io.text import quote
from vrtg.model.arrays import Floats, check_size, real_number, show, whole_number
from vrtg.model.errors import InputError
from vrtg.model.fields import about
from vrtg.model.parts import Depot, Shipment, Stop, Vehicle, ends_of
from vrtg.model.rows import checked_points
from vrtg.model.travel import Travel
from vrtg.model.wording import VEHICLE

_CUSTOMERS = re.compile(r"^[^\S\n]*CUST\s+NO\.\s.*READY\s+TIME\s+DUE\s+DATE.*", re.M | re.I)
_VEHICLES = re.compile(
    r"\s*(?P<name>.*)\s+VEHICLE\s+NUMBER\s+CAPACITY\s+(?P<count>\S+)\s+(?P<capacity>\S+)"
    r"\s+CUSTOMER\s*",
    re.IGNORECASE,
)
#: A line of three numbers, and then the depot's of nine.
_LI_LIM = re.compile(
    r"\s*(\d+)[^\S\n]+([\d.]+)[^\S\n]+([\d.]+)(?=[^\S\n]*\n\s*0([^\S\n]+[-\d.]+){8}\s)"
)
_NUMBER, _X, _Y, _DEMAND, _OPENS, _CLOSES, _SERVICE, _PICKUP, _DELIVERY = range(9)


def looks_like_solomon(text: str) -> bool:
    """Whether a text has the heading of Solomon's customers."""
    return _CUSTOMERS.search(text, 0, HEAD_SIZE) is not None


def looks_like_li_lim(text: str) -> bool:
    """Whether a text begins as Li and Lim's do."""
    return _LI_LIM.match(text, 0, HEAD_SIZE) is not None


def read_solomon(text: str, stem: str, options: ProblemOptions) -> StatedProblem:
    """The published optima are for distances in tenths."""
    heading = _CUSTOMERS.search(text, 0, HEAD_SIZE)
    assert heading is not None
    if not (head := _VEHICLES.fullmatch(" " + text[: heading.start()])):
        raise InputError(
            "Solomon's format begins with a name, VEHICLE, NUMBER CAPACITY, these two numbers "
            "and CUSTOMER"
        )
    depot, lines, rows = _nodes(_table(text, heading.end()), width=7)
    name = head["name"].strip()
    return StatedProblem(
        name=name if name and name.isprintable() else stem,
        stops=[
            _stop(row, line, demand=row[_DEMAND]) for row, line in zip(rows, lines, strict=True)
        ],
        depots=[depot],
        fleet=[_vehicle(head["count"], head["capacity"], text, head.start("count") - 1)],
        travel=Travel.straight(rounding=options.rounding or "tenths"),
        rounding=options.rounding or "tenths",
        clock=False,
    )


def read_li_lim(text: str, stem: str, options: ProblemOptions) -> StatedProblem:
    """Each line names its partner: a pickup its delivery, and a delivery its pickup."""
    head = _LI_LIM.match(text, 0, HEAD_SIZE)
    assert head is not None
    if head[3].rstrip("0").rstrip(".") not in ("", "1"):  # Some published files have 0 for 1.
        raise InputError(f"the speed must be 1 in Li and Lim's format, not {head[3]}")
    depot, shipments = shipments_in(_table(text, head.end()))
    return StatedProblem(
        name=stem,
        stops=[],
        depots=[depot],
        fleet=[_vehicle(head[1], head[2], text, head.start(1))],
        shipments=shipments,
        travel=Travel.straight(rounding=options.rounding or "exact"),
        rounding=options.rounding or "exact",
        clock=False,
    )


def shipments_in(table: Block) -> tuple[Depot, list[Shipment]]:
    """From Li and Lim's lines of nodes."""
    depot, lines, rows = _nodes(table, width=9)
    partners = [_partner(rows, at, line) for at, line in enumerate(lines)]
    stops = [_stop(row, line) for row, line in zip(rows, lines, strict=True)]
    return depot, [
        Shipment(stop, stops[partner], row[_DEMAND])
        for stop, partner, row in zip(stops, partners, rows, strict=True)
        if row[_DELIVERY]
    ]


def _table(text: str, start: int) -> Block:
    check_size(text.count("\n", start) - 1, matrix=False)
    return Block("the table", text.count("\n", 0, start) + 1, text[start:])


def _nodes(table: Block, *, width: int) -> tuple[Depot, list[int], list[list[float]]]:
    """The depot, and the line and the numbers of each stop."""
    rows: Floats = table.rows((width,))
    lines = [line for line, _ in table.lines()]
    if (wrong := np.flatnonzero(rows[:, _NUMBER] != np.arange(len(rows)))).size:
        at = wrong[0]
        raise table.fault(f"node {at} is due here, not {show(rows[at, _NUMBER])}", lines[at])
    first, *others = rows.tolist()
    with about(f"line {lines[0]}"):
        if first[_DEMAND] or any(first[_PICKUP:]):
            raise InputError("the depot can have neither a demand nor a partner")
        window = first[_OPENS], first[_CLOSES]
        depot = Depot(0, (first[_X], first[_Y]), window=window, service=first[_SERVICE])
    return depot, lines[1:], others


def _stop(row: Sequence[float], line: int, demand: float = 0) -> Stop:
    at, window = (row[_X], row[_Y]), (row[_OPENS], row[_CLOSES])
    with about(f"line {line}"):
        return Stop(int(row[_NUMBER]), at, demand=demand, service=row[_SERVICE], windows=[window])


def _vehicle(count: str, capacity: str, text: str, start: int) -> Vehicle:
    header = Block("the fleet", text.count("\n", 0, start) + 1, f"{count} {capacity}")
    numbers = header.numbers().tolist()
    with about(f"line {header.line}"):
        return Vehicle(
            VEHICLE,
            count=whole_number(numbers[0], "the number of vehicles"),
            capacity=real_number(numbers[1], "the capacity"),
        )


def _partner(rows: Sequence[Sequence[float]], at: int, line: int) -> int:
    """The position among the stops of the other end of a shipment."""
    row = rows[at]
    with about(f"line {line}"):
        if bool(row[_PICKUP]) == bool(row[_DELIVERY]):
            raise InputError(f"node {at + 1} must name either its pickup or its delivery")
        own, back, sign = (_DELIVERY, _PICKUP, 1) if row[_DELIVERY] else (_PICKUP, _DELIVERY, -1)
        if not (row[own].is_integer() and 1 <= row[own] <= len(rows)):
            raise InputError(f"there is no node {show(row[own])}; the file may be cut off")
        other = rows[int(row[own]) - 1]
        if other[back] != at + 1:
            raise InputError(f"node {at + 1} names node {show(row[own])}, which does not name it")
        if other[_DEMAND] != -row[_DEMAND] or sign * row[_DEMAND] < 0:
            raise InputError(
                f"nodes {at + 1} and {show(row[own])} have the demands {show(row[_DEMAND])} and "
                f"{show(other[_DEMAND])}, but a pickup has the amount and its delivery the negative"
            )
    return int(row[own]) - 1


_SARTORI = re.compile(r"^[^\S\n]*SIZE[^\S\n]*:.*^[^\S\n]*NODES[^\S\n]*$", re.M | re.S | re.I)
_KEYWORD = re.compile(r"^[^\S\n]*(?:([A-Z][\w -]*?)[^\S\n]*:|(NODES|EDGES|EOF)\b)", re.M | re.I)
_NEEDED = ("SIZE", "CAPACITY", "NODES", "EDGES")
_OPTIONAL = ("NAME", "TYPE", "ROUTE-TIME", "EOF")
#: These only say how the instance was generated.
_REMARKS = ("LOCATION", "COMMENT", "DISTRIBUTION", "DEPOT", "TIME-WINDOW")


def looks_like_sartori(text: str) -> bool:
    """Whether a text has a SIZE, and then a section of NODES."""
    return _SARTORI.search(text, 0, HEAD_SIZE) is not None


def read_sartori(text: str, stem: str, options: ProblemOptions) -> StatedProblem:
    """The travel times are the costs too, and there are any number of vehicles."""
    blocks = _blocks(text)
    size = whole_number(blocks["SIZE"].number(), f"line {blocks['SIZE'].line}: SIZE")
    check_size(size, matrix=True)
    depot, shipments = shipments_in(blocks["NODES"])
    times = blocks["EDGES"].rows((size,))
    for keyword, lines in ("NODES", 1 + 2 * len(shipments)), ("EDGES", len(times)):
        if lines != size:
            raise blocks[keyword].fault(f"{keyword} has {lines} lines, but SIZE is {size}")
    degrees = {depot.id: depot.at} | {stop.id: stop.at for stop in ends_of(shipments)}
    points = checked_points([degrees[node][::-1] for node in range(size)])
    limit = blocks["ROUTE-TIME"].amount() if "ROUTE-TIME" in blocks else None
    opens, closes = depot.window or (0, np.inf)
    name = blocks["NAME"].value if "NAME" in blocks else ""
    return StatedProblem(
        name=name if name and name.isprintable() else stem,
        stops=[],
        depots=[depot],
        fleet=[
            Vehicle(
                VEHICLE,
                capacity=blocks["CAPACITY"].amount(),
                max_duration=limit if limit and limit < closes - opens else None,
            )
        ],
        shipments=shipments,
        travel=travel_among(
            range(size),
            given_costs(times, options.rounding, range(size)),
            points,
            geographic=bool((np.abs(points) <= (180, 90)).all()),
        ),
        rounding=options.rounding or "exact",
        clock=False,
    )


def _blocks(text: str) -> dict[str, Block]:
    found, blocks, line, start = [*_KEYWORD.finditer(text)], {}, 1, 0
    if before := text[: found[0].start()].strip():
        raise InputError(f"{quote(before)} stands before Sartori and Buriol's first keyword")
    for match, end in zip(found, [*(later.start() for later in found[1:]), len(text)], strict=True):
        line, start = line + text.count("\n", start, match.start()), match.start()
        block = Block((match[1] or match[2]).upper(), line, text[match.end() : end])
        if block.keyword not in (*_NEEDED, *_OPTIONAL, *_REMARKS):
            raise block.fault(f"Sartori and Buriol's format has no keyword {quote(block.keyword)}")
        if block.keyword in blocks or "EOF" in blocks:
            raise block.fault(f"{block.keyword} stands a second time, or behind EOF")
        if block.keyword == "TYPE" and block.value.upper() != "PDPTW":
            raise block.fault(f"Sartori and Buriol's TYPE is PDPTW, not {quote(block.value)}")
        blocks[block.keyword] = block
    for keyword in _NEEDED:
        if keyword not in blocks:
            raise InputError(f"Sartori and Buriol's format needs {keyword}; is the file cut off?")
    if "EOF" not in blocks and not text[-1].isspace():
        raise InputError("the file ends in the middle of a line, without EOF; it may be cut off")
    return blocks
