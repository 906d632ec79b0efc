"""Sartori and Buriol's format for shipments: Li and Lim's nodes, with a matrix of travel times."""

import re

import numpy as np

from vrtg.io.options import ProblemOptions
from vrtg.io.problems.problem import StatedProblem, given_costs, travel_among
from vrtg.io.problems.solomon import shipments_in
from vrtg.io.problems.vrplib.syntax import Block
from vrtg.io.text import quote
from vrtg.model.arrays import check_size, whole_number
from vrtg.model.errors import InputError
from vrtg.model.parts import Vehicle
from vrtg.model.rows import checked_points
from vrtg.model.wording import VEHICLE

_HEAD = 4096
_SIGNATURE = re.compile(r"^[^\S\n]*SIZE[^\S\n]*:.*^[^\S\n]*NODES[^\S\n]*$", re.M | re.S | re.I)
_KEYWORD = re.compile(r"^[^\S\n]*(?:([A-Z][\w -]*?)[^\S\n]*:|(NODES|EDGES|EOF)\b)", re.M | re.I)
_NEEDED = ("SIZE", "CAPACITY", "NODES", "EDGES")
_OPTIONAL = ("NAME", "TYPE", "ROUTE-TIME", "EOF")
#: These only say how the instance was generated.
_REMARKS = ("LOCATION", "COMMENT", "DISTRIBUTION", "DEPOT", "TIME-WINDOW")


def looks_like_sartori(text: str) -> bool:
    """Whether a text has a SIZE, and then a section of NODES."""
    return _SIGNATURE.search(text, 0, _HEAD) is not None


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
    stops = (stop for shipment in shipments for stop in (shipment.pickup, shipment.delivery))
    degrees = {depot.id: depot.at} | {stop.id: stop.at for stop in stops}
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
