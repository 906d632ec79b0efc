"""Kilometres and minutes from an OSRM server's table service, and lines from its route service.

Requests go to the one server that the user names. `http.client` follows no redirect and uses no
proxy, so nothing goes to any other address.
"""

import http.client
import json
import re
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from itertools import pairwise
from typing import Any, NamedTuple
from urllib.parse import SplitResult, urlsplit

import numpy as np

from vrtg.model.arrays import MAX_VALUE, Floats, Ints
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.roads.points import Moves, without_repeats
from vrtg.roads.progress import Report

#: The seconds to wait before the second attempt, and before the third and last.
PAUSES = (0.5, 2.0)
#: The seconds before each request to a server that has answered 429 once, twice, and so on.
_PACES = (0.0, 1.0, 2.0, 4.0, 8.0, 16.0)
#: The most seconds that a server may ask for with Retry-After.
_LONGEST_WAIT = 120.0
_MAX_BYTES = 1 << 27
_TOO_LARGE = (413, 414, 431)
_TOO_MANY_REQUESTS = 429
_PASSING = (408, _TOO_MANY_REQUESTS, 500, 502, 503, 504)
_SERVICE = re.compile(r"(.*?)(?:/(?:table|route)/v1/([\w-]+))?/*")


class TooBigError(InputError):
    """The server takes no request of this size."""


class _PassingError(InputError):
    """Another attempt may succeed, after `pause` seconds at least."""

    pause = 0.0


class _TooOftenError(_PassingError):
    """The server wants fewer requests."""


@dataclass
class Server:
    """An OSRM server. Raises InputError for a URL that cannot be one's."""

    url: str
    #: The seconds that one attempt may take.
    timeout: float
    #: An index of `_PACES`. It never falls.
    _pace: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self._address()

    def ask(self, service: str, points: Floats, **parameters: str) -> dict[str, Any]:
        """The answer about rows of longitude and latitude. Raises InputError if there is none."""
        prefix, profile = _SERVICE.fullmatch(self._address().path).groups()  # type: ignore[union-attr]
        coordinates = ";".join(f"{east:.6f},{north:.6f}" for east, north in points.tolist())
        query = "&".join(map("=".join, (parameters | {"generate_hints": "false"}).items()))
        return self._patiently(
            f"{prefix}/{service}/v1/{profile or 'driving'}/{coordinates}?{query}"
        )

    def says(self, words: str) -> str:
        """A message about this server, on one line whatever the server has put into `words`."""
        return f"the OSRM server at {self.url} {' '.join(words.split()):.300}"

    def _patiently(self, target: str) -> dict[str, Any]:
        """Being told to slow down is no fault of the server's, so it has attempts of its own."""
        pause, faults, refusals = 0.0, 0, 0
        while True:
            if wait := max(pause, _PACES[self._pace]):
                time.sleep(wait)
            try:
                return self._attempt(target)
            except _PassingError as error:
                if isinstance(error, _TooOftenError):
                    self._pace = min(self._pace + 1, len(_PACES) - 1)
                    pause, refusals = error.pause, refusals + 1
                else:
                    pause, faults = max((*PAUSES, 0)[faults], error.pause), faults + 1
                if faults > len(PAUSES) or refusals == len(_PACES):
                    raise InputError(f"{error}; it was tried {faults + refusals} times") from None

    def _address(self) -> SplitResult:
        try:
            address = urlsplit(self.url)
            is_sound = (
                address.scheme in ("http", "https") and address.hostname and address.port != 0
            )
        except ValueError:
            is_sound = False
        if re.search("[@?#]", self.url):  # Not shown, since it may hold a secret.
            raise InputError("an OSRM server's URL takes no password and no query: plans store it")
        if not is_sound or not re.fullmatch("[!-~]+", self.url):
            raise InputError(f"{self.url!r} is no URL of a server, such as http://localhost:5000")
        return address

    def _attempt(self, target: str) -> dict[str, Any]:
        address = self._address()
        is_secure = address.scheme == "https"
        connect = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        deadline = time.monotonic() + self.timeout
        try:
            with closing(connect(address.netloc, timeout=self.timeout)) as connection:
                connection.request("GET", target, headers={"User-Agent": "vrtg"})
                with connection.getresponse() as response:
                    return self._answer(response, self._body(response, deadline))
        except TimeoutError:
            raise _PassingError(self.says(f"does not answer within {self.timeout:g} s")) from None
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or error
            raise _PassingError(self.says(f"does not answer ({cause})")) from None

    def _body(self, response: http.client.HTTPResponse, deadline: float) -> bytearray:
        body = bytearray()
        while chunk := response.read1(1 << 16):
            body += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(body) > _MAX_BYTES:
                raise InputError(self.says("sends far more than it was asked for"))
        if response.length:
            raise ConnectionError("the answer breaks off")
        return body

    def _answer(self, response: http.client.HTTPResponse, body: bytearray) -> dict[str, Any]:
        status = f"answers HTTP {response.status} {response.reason}"
        if response.status in _PASSING:
            raise self._passing(response, status)
        if 300 <= response.status < 400:
            target = response.getheader("Location", "").partition("/table/")[0]
            raise InputError(
                self.says(f"redirects to {target!r:.100}; give that URL if you trust it")
            )
        answer = _parsed(body)
        if (code := answer.get("code")) == "Ok" and response.status == 200:
            return answer
        words = (
            f"answers {code}: {answer.get('message')}"
            if code
            else f"{status}, but not as OSRM does"
        )
        is_too_big = code == "TooBig" or response.status in _TOO_LARGE
        raise (TooBigError if is_too_big else InputError)(self.says(words))

    def _passing(self, response: http.client.HTTPResponse, status: str) -> InputError:
        if (pause := _retry_after(response)) > _LONGEST_WAIT:
            asked = f"asks for a pause of {pause:.0f} s; vrtg waits {_LONGEST_WAIT:g} s at most"
            return InputError(self.says(f"{status} and {asked}"))
        kind = _TooOftenError if response.status == _TOO_MANY_REQUESTS else _PassingError
        error = kind(self.says(status))
        error.pause = pause
        return error


def _retry_after(response: http.client.HTTPResponse) -> float:
    """In seconds. The header holds those, or a date, which counts by the server's own clock."""
    text = response.getheader("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    then, now = parsedate_tz(text), parsedate_tz(response.getheader("Date", ""))
    with suppress(ValueError, OverflowError):
        if then:
            return mktime_tz(then) - (mktime_tz(now) if now else time.time())
    return 0.0


def _parsed(body: bytearray) -> dict[str, Any]:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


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
