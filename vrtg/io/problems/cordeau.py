"""Cordeau's text format for one or several depots, with or without time windows.

Its first line has a type, the vehicles at each depot, the customers and the depots. A line for
each depot has a route's longest duration and its capacity, and a line for each node follows.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from vrtg.io.options import ProblemOptions
from vrtg.io.problems.problem import HEAD_SIZE, StatedProblem
from vrtg.io.problems.vrplib.syntax import Block
from vrtg.model.arrays import check_size, real_number, show, whole_number
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import Window, about
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.travel import Travel
from vrtg.model.wording import VEHICLE

_NUMBER, _GAP, _BREAK = r"[-+]?[\d.]++", r"[^\S\n]++", r"[^\S\n]*+\n\s*+"
#: Three to five numbers, lines of two, and a line of at least five.
_DEPOTS = re.compile(
    rf"\s*\d+({_GAP}\d+){{2,4}}{_BREAK}({_NUMBER}{_GAP}{_NUMBER}{_BREAK})+\d+({_GAP}{_NUMBER}){{4}}"
)
#: Five numbers, and then the depot's line of seven.
_RIDES = re.compile(rf"\s*\d+({_GAP}{_NUMBER}){{4}}{_BREAK}0({_GAP}{_NUMBER}){{6}}{_BREAK}")
_WITH_WINDOWS, _WITH_DEPOTS = (4, 6), (2, 6)
_PERIODIC = "periodic routing, and vrtg plans only one day"
_SITES = "site-dependent routing, which vrtg reads only from VRPLIB (SDVRPTW) or as skills"
_REFUSED = {1: _PERIODIC, 5: _PERIODIC, 8: _PERIODIC, 3: _SITES, 7: _SITES}


class _Node(NamedTuple):
    number: int
    at: tuple[float, float]
    service: float
    demand: float
    visits: float
    #: One bit for each depot that may serve it.
    choices: list[float]
    window: Window | None


def looks_like_cordeau(text: str) -> bool:
    """Whether a text begins as Cordeau's files for depots, days and sites do."""
    return _DEPOTS.match(text, 0, HEAD_SIZE) is not None


def looks_like_dial_a_ride(text: str) -> bool:
    """Whether a text begins as Cordeau and Laporte's dial-a-ride files do."""
    return _RIDES.match(text, 0, HEAD_SIZE) is not None


def refuse_dial_a_ride(text: str, stem: str, options: ProblemOptions) -> NoReturn:
    """It begins much as Cordeau's other files do, but its columns mean other things."""
    raise UnsupportedError(
        "this is Cordeau and Laporte's dial-a-ride format, which vrtg does not read; "
        "give its requests as shipments with a max_ride, in a table or in JSON"
    )


def read_cordeau(text: str, stem: str, options: ProblemOptions) -> StatedProblem:
    """The published costs are for exact distances."""
    first, head = next(_numbers(text[:HEAD_SIZE].rpartition("\n")[0]))
    with about(f"line {first}"):
        problem_type, count, customers, depots = _header(head)
    check_size(customers + depots, matrix=False)
    _, *lines = _numbers(text)
    limits, nodes = lines[:depots], lines[depots:]
    if len(lines) != (announced := customers + 2 * depots):
        raise InputError(
            f"line {first} announces {announced} more lines in Cordeau's format, but there are "
            f"{len(lines)}{'; the file may be cut off' * (len(lines) < announced)}"
        )
    stops, homes = [], []
    for number, (line, row) in enumerate(nodes, start=int(problem_type in _WITH_DEPOTS)):
        with about(f"line {line}"):
            node = _node(number, row, has_window=problem_type in _WITH_WINDOWS)
            if 0 < number <= customers:
                stops.append(_stop(node, depots))
            else:
                homes.append(_depot(node))
    return StatedProblem(
        name=stem,
        stops=stops,
        depots=homes,
        fleet=[
            _vehicle(line, row, count, home, f"vehicle of {home.id}" if homes[1:] else VEHICLE)
            for (line, row), home in zip(limits, homes, strict=True)
        ],
        travel=Travel.straight(rounding=options.rounding or "exact"),
        rounding=options.rounding or "exact",
        clock=False,
    )


def _numbers(text: str) -> Iterator[tuple[int, list[float]]]:
    """The lines that are not blank, which differ in length."""
    block = Block("Cordeau's format", 1, text)
    numbers = iter(block.numbers().tolist())
    return ((line, [next(numbers) for _ in words]) for line, words in block.lines())


def _header(row: list[float]) -> tuple[int, int, int, int]:
    problem_type = int(row[0])
    if len(row) > 3 and problem_type in _REFUSED:
        raise UnsupportedError(
            f"type {problem_type} of Cordeau's format is {_REFUSED[problem_type]}"
        )
    if len(row) != 4 or problem_type not in (0, *_WITH_WINDOWS, *_WITH_DEPOTS):
        raise InputError(
            "Cordeau's format begins with four numbers: the type (0, 2, 4 or 6), the vehicles at "
            "each depot, the customers and the depots"
        )
    count, customers, depots = (
        whole_number(value, f"the number of {what}")
        for value, what in zip(row[1:], ("vehicles", "customers", "depots"), strict=True)
    )
    if depots > 1 and problem_type not in _WITH_DEPOTS:
        raise InputError(f"type {problem_type} of Cordeau's format has one depot, not {depots}")
    return problem_type, count, customers, depots


def _node(number: int, row: list[float], *, has_window: bool) -> _Node:
    if row[0] != number:
        raise InputError(f"node {number} is due here, not {show(row[0])}")
    listed = whole_number(row[6], "the length of the list", least=0) if row[6:] else 0
    if len(row) != (width := 7 + listed + 2 * has_window):
        raise InputError(f"node {number} needs {width} numbers, but has {len(row)}")
    window = (row[-2], row[-1]) if has_window else None
    return _Node(number, (row[1], row[2]), row[3], row[4], row[5], row[7 : 7 + listed], window)


def _stop(node: _Node, depots: int) -> Stop:
    if node.visits != 1 or {*node.choices} != {2**depot for depot in range(depots)}:
        raise UnsupportedError(
            f"customer {node.number} must have one visit, and list each depot as a choice; vrtg "
            "reads nothing else from Cordeau's format"
        )
    windows = [node.window] if node.window else []
    return Stop(node.number, node.at, demand=node.demand, service=node.service, windows=windows)


def _depot(node: _Node) -> Depot:
    if node.demand:
        raise InputError(f"node {node.number} is a depot, and can have no demand")
    return Depot(node.number, node.at, window=node.window, service=node.service)


def _vehicle(line: int, row: list[float], count: int, home: Depot, name: str) -> Vehicle:
    """A duration of 0 is no limit."""
    with about(f"line {line}"):
        if len(row) != 2:
            raise InputError("each depot needs a line with a duration and a capacity here")
        capacity = real_number(row[1], "the capacity")
        return Vehicle(
            name, count=count, capacity=capacity, start=home.id, max_duration=row[0] or None
        )
