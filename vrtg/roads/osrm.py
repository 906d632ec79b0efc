"""Kilometres and minutes from an OSRM server's table service, and lines from its route service."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vrtg.model.arrays import MAX_VALUE, Floats, Ints
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.roads.http import JsonServer
from vrtg.roads.points import Moves, without_repeats
from vrtg.roads.progress import Report

_TOO_LARGE = (413, 414, 431)
_SERVICE = re.compile(r"(.*?)(?:/(?:table|route)/v1/([\w-]+))?/*")


class TooBigError(InputError):
    """The server takes no request of this size."""


class Server(JsonServer):
    """An OSRM server."""

    kind = "OSRM server"

    def ask(self, service: str, points: Floats, **parameters: str) -> dict[str, Any]:
        """The answer about rows of longitude and latitude. Raises InputError if there is none."""
        prefix, profile = _SERVICE.fullmatch(self.parts().path).groups()  # type: ignore[union-attr]
        coordinates = ";".join(f"{east:.6f},{north:.6f}" for east, north in points.tolist())
        query = "&".join(map("=".join, (parameters | {"generate_hints": "false"}).items()))
        reply = self.get(f"{prefix}/{service}/v1/{profile or 'driving'}/{coordinates}?{query}")
        answer = reply.content if isinstance(reply.content, dict) else {}
        if (code := answer.get("code")) == "Ok" and reply.status == 200:
            return answer
        words = (
            f"answers {code}: {answer.get('message')}"
            if code
            else f"{reply.words}, but not as OSRM does"
        )
        is_too_big = code == "TooBig" or reply.status in _TOO_LARGE
        raise (TooBigError if is_too_big else InputError)(self.says(words))


#: A server takes tables of 100 × 100 by default. After each refusal the requests are halved.
_FIRST_SIZE = 100
#: Metres or seconds by which a server's rounding may take an entry below 0.
_ROUNDING = 1.0
#: Of the pairs with a negative entry: how many are asked for one by one, and how many are named.
_MOST_ASKED, _MOST_NAMED = 100, 3


def measure(
    server: Server,
    labels: Sequence[str],
    points: Floats,
    check: Callable[[Moves], None],
    report: Report,
) -> tuple[Floats, Floats, Streets]:
    """Kilometres and minutes among rows of longitude and latitude, and the streets between them.

    `check` is told how far the points were moved, as soon as that is known.
    """
    size = len(points)
    kilometres, minutes, moved = np.empty((size, size)), np.empty((size, size)), np.empty(size)
    report("asking the server", 0.0)
    for rows, columns, block in _blocks(server, points):
        cells = np.ix_(rows, columns)
        kilometres[cells], minutes[cells], moved[columns] = block
        if rows[0] == 0 and columns[-1] == size - 1:  # Each point has been a column by now.
            who = f"the vehicle of {server.url}"
            check(Moves(who, moved.copy(), lambda point: _move_of(server, point)))
        report("asking the server", (rows[0] * size + len(rows) * (columns[-1] + 1)) / size**2)
    np.fill_diagonal(kilometres, 0)
    np.fill_diagonal(minutes, 0)
    _replace_negatives(server, points, labels, kilometres, minutes)
    return kilometres, minutes, ServerStreets(server, points)


class _Block(NamedTuple):
    #: Both are NaN where the server's entry is negative.
    kilometres: Floats
    minutes: Floats
    #: The metres by which the point of each column was moved.
    moved: Floats


def _blocks(server: Server, points: Floats) -> Iterator[tuple[Ints, Ints, _Block]]:
    """Row by row. A refusal begins the row again, with smaller blocks."""
    nodes, side, top, left = np.arange(len(points)), min(_FIRST_SIZE, len(points)), 0, 0
    while top < len(points):
        rows, columns = nodes[top : top + side], nodes[left : left + side]
        try:
            yield rows, columns, _table(server, points, rows, columns)
        except TooBigError:
            if side == 1:
                raise
            side, left = side // 2, 0
        else:
            top, left = (top, left + side) if left + side < len(points) else (top + side, 0)


def _table(server: Server, points: Floats, rows: Ints, columns: Ints) -> _Block:
    used = np.union1d(rows, columns)
    sources, targets = (";".join(map(str, used.searchsorted(side))) for side in (rows, columns))
    answer = server.ask(
        "table",
        points[used if len(used) > 1 else used.repeat(2)],  # OSRM wants two points at least.
        sources=sources,
        destinations=targets,
        annotations="distance,duration",
    )
    with _understanding(server, "table of distances and durations"):
        metres, seconds = both = np.array([answer["distances"], answer["durations"]], float)
        moved = np.array([float(waypoint["distance"]) for waypoint in answer["destinations"]])
        is_sound = metres.shape == (len(rows), len(columns)) and len(moved) == len(columns)
        if not is_sound or (both > MAX_VALUE).any() or not np.isfinite(moved).all():
            raise ValueError
    both = np.where(np.isnan(both).any(axis=0), np.inf, both)
    metres, seconds = np.where((both < -_ROUNDING).any(axis=0), np.nan, both.clip(0))
    return _Block(*_converted(metres, seconds), moved)


def _converted(metres: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    return (metres / 1000).round(5), (seconds / 60).round(5)


def _replace_negatives(
    server: Server, points: Floats, labels: Sequence[str], kilometres: Floats, minutes: Floats
) -> None:
    """OSRM's tables have a negative entry now and then, where its routes are right."""
    pairs = np.argwhere(np.isnan(minutes))
    with suppress(InputError):
        for tail, head in pairs[:_MOST_ASKED].tolist():
            kilometres[tail, head], minutes[tail, head] = _leg(server, points[[tail, head]])
    is_left = np.isnan(minutes[*pairs.T])
    if 2 * is_left.sum() > len(points) * (len(points) - 1):
        raise InputError(server.says("answers, but most entries of its table are negative"))
    tails, heads = pairs[is_left].T
    for table in kilometres, minutes:
        table[tails, heads] = np.nan_to_num(table[heads, tails], nan=np.inf, posinf=np.inf)
    is_closed = is_left & np.isinf(minutes[*pairs.T])
    for chosen, remedy in (
        (~is_left, "its route service gave the distance and time instead"),
        (is_left & ~is_closed, "the distance and time of the way back are used instead"),
        (is_closed, "no route will drive there directly"),
    ):
        if chosen.any():
            fault = server.says("has a negative entry in its table")
            warnings.warn(f"{fault} {_named(pairs[chosen], labels)}; {remedy}", stacklevel=2)


def _named(pairs: Ints, labels: Sequence[str]) -> str:
    named = ", ".join(
        f"from {labels[tail]} to {labels[head]}" for tail, head in pairs[:_MOST_NAMED]
    )
    return named + (f", and {len(pairs) - _MOST_NAMED} more" if len(pairs) > _MOST_NAMED else "")


def _leg(server: Server, ends: Floats) -> tuple[Floats, Floats]:
    """The kilometres and minutes of the route between two points."""
    answer = server.ask("route", ends, overview="false")
    with _understanding(server, "route"):
        costs = np.array([float(answer["routes"][0][key]) for key in ("distance", "duration")])
        if not ((costs >= 0) & (costs <= MAX_VALUE)).all():
            raise ValueError
    return _converted(*costs)


def _move_of(server: Server, point: Floats) -> float:
    only = np.zeros(1, np.int64)
    try:
        return _table(server, point[None], only, only).moved.item()
    except InputError:
        return np.inf


@contextmanager
def _understanding(server: Server, what: str) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(server.says(f"answers, but with no sound {what}")) from None


class ServerStreets(Streets):
    """The streets between `points`, as a server gives them."""

    def __init__(self, server: Server, points: Floats) -> None:
        self._server, self._points = server, points
        self._lines: dict[tuple[int, int], Floats] = {}
        self._most_legs = _FIRST_SIZE - 1
        self._failure: str | None = None

    def trace(self, ways: Sequence[Sequence[int]]) -> list[list[Floats]]:
        """Once the server has failed it is left alone, so that each further file is not held up."""
        for way in ways:
            if not self._lines.keys() >= set(pairwise(way)):
                if self._failure:
                    raise InputError(self._failure)
                try:
                    self._fetch(list(way))
                except InputError as error:
                    self._failure = str(error)
                    raise
        return [[self._lines[leg] for leg in pairwise(way)] for way in ways]

    def _fetch(self, way: list[int]) -> None:
        while way[1:]:
            part = way[: self._most_legs + 1]
            try:
                self._lines.update(zip(pairwise(part), self._route(part), strict=True))
            except TooBigError:
                if len(part) == 2:
                    raise
                self._most_legs = (len(part) - 1) // 2
            else:
                way = way[len(part) - 1 :]

    def _route(self, way: list[int]) -> list[Floats]:
        answer = self._server.ask(
            "route",
            self._points[way],
            steps="true",
            overview="false",
            geometries="geojson",
            continue_straight="false",  # As in a table, a vehicle may turn round at a stop.
        )
        with _understanding(self._server, "route"):
            lines = [_line(leg["steps"]) for leg in answer["routes"][0]["legs"]]
            if len(lines) != len(way) - 1:
                raise ValueError
        return lines


def _line(steps: Any) -> Floats:
    points = np.array([point for step in steps for point in step["geometry"]["coordinates"]], float)
    if points.shape[1] != 2 or not (abs(points) <= (180, 90)).all():
        raise ValueError
    return without_repeats(points)
