"""The fastest paths among some points of an extract: their costs at once, their lines on demand."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.model.wording import abridged
from vrtg.roads.osm.cache import kept
from vrtg.roads.osm.extract import read_extract
from vrtg.roads.osm.graph import RoadGraph, road_graph
from vrtg.roads.osm.profile import ROAD_RULES, Profile
from vrtg.roads.osm.search import UNREACHED, Dijkstra
from vrtg.roads.osm.snapping import Location, Ramp, Snapper, line
from vrtg.roads.points import Moves, without_repeats
from vrtg.roads.progress import Report

_MOST_NAMED = 5


def measure(
    graph: RoadGraph,
    who: str,
    points: Floats,
    check: Callable[[Moves], None],
    report: Report,
    snapper: Snapper | None = None,
) -> tuple[Floats, Floats, Streets]:
    """Kilometres and minutes among rows of longitude and latitude, and the streets between them.

    `check` is told how far the points were moved, before any path is sought. A caller who
    measures often keeps the graph's `snapper`, which takes long to make.
    """
    for tags, words in (
        (graph.unread, "is kept off roads with a limit that cannot be read"),
        (graph.unkept, "is not held to limits whose conditions vrtg cannot judge, such as hours"),
    ):
        if len(tags):
            named = "; ".join(abridged(tags.tolist(), _MOST_NAMED))
            warnings.warn(f"{who} {words}: {named}", stacklevel=2)
    locations = _locations(graph, snapper or Snapper(graph), who, points, check)
    streets = ExtractStreets(graph, locations)
    report("finding the fastest paths", 0.0)
    return *streets.matrices(lambda share: report("finding the fastest paths", share)), streets


def graphs_of(path: str, profiles: Sequence[Profile], report: Report) -> list[RoadGraph]:
    """The graph of each profile. The file is read once at most."""
    by_name = {profile.who: profile for profile in profiles}

    def prepare(missing: list[str]) -> list[RoadGraph]:
        wanted = [by_name[name] for name in missing]
        extracts = read_extract(path, wanted, lambda: report("reading the map", 0.0))
        report("preparing the roads", 0.0)
        return [road_graph(extract) for extract in extracts]

    return kept(path, RoadGraph, [profile.who for profile in profiles], prepare)


def _locations(
    graph: RoadGraph, snapper: Snapper, who: str, points: Floats, check: Callable[[Moves], None]
) -> list[Location]:
    spots = snapper.snap(points)
    metres = np.array([spot.moved for spot in spots])
    check(Moves(who, metres, lambda point: snapper.snap(point[None])[0].moved))
    return [Location.at(graph, spot) for spot in spots]


_CM_PER_KM = 100_000
_MS_PER_MINUTE = 60_000


class ExtractStreets(Streets):
    """The streets of an extract between `locations`."""

    road_rules = ROAD_RULES

    def __init__(self, graph: RoadGraph, locations: list[Location]) -> None:
        self._graph, self._locations = graph, locations
        self._lines: dict[tuple[int, int], Floats] = {}

    def matrices(self, on_row: Callable[[float], None]) -> tuple[Floats, Floats]:
        """Kilometres and minutes from row to column; inf where there is no way."""
        size, search = len(self._locations), Dijkstra.on(self._graph)
        kilometres, minutes = np.empty((size, size)), np.empty((size, size))
        targets, on_link = _Targets(self._locations), defaultdict(list)
        for number, location in enumerate(self._locations):
            on_link[location.link].append(number)
        for row, location in enumerate(self._locations):
            costs, _ = targets.reach(search, location.exits())
            for column in on_link[location.link]:
                direct = location.directly(self._locations[column])
                if direct is not None and direct[0] <= costs[column, 0]:
                    costs[column] = direct
            found = np.where(costs[:, :1] < UNREACHED, costs, np.inf)
            kilometres[row] = found[:, 2] / _CM_PER_KM
            minutes[row] = (found[:, 1] / _MS_PER_MINUTE).round(5)
            on_row((row + 1) / size)
        return kilometres, minutes

    def trace(self, ways: Sequence[Sequence[int]]) -> list[list[Floats]]:
        heads_of, search = defaultdict(list), Dijkstra.on(self._graph)
        for tail, head in {leg for way in ways for leg in pairwise(way)} - self._lines.keys():
            heads_of[tail].append(head)
        for tail, heads in heads_of.items():
            start, ends = self._locations[tail], [self._locations[head] for head in heads]
            targets = _Targets(ends)
            costs, chosen = targets.reach(search, start.exits())
            for head, end, cost, entry in zip(heads, ends, costs, chosen, strict=True):
                pieces = self._pieces(search, start, end, cost[0], targets.entries[entry])
                points = np.concatenate([line(self._graph, *piece) for piece in pieces])
                self._lines[tail, head] = without_repeats(points)
        return [[self._lines[leg] for leg in pairwise(way)] for way in ways]

    def _pieces(
        self, search: Dijkstra, start: Location, end: Location, weight: int, entry: Ramp
    ) -> list[tuple[float, float]]:
        """The positions at which a path enters and leaves each of its links."""
        direct = start.directly(end) if start.link == end.link else None
        if direct is not None and direct[0] <= weight:
            return [(start.position, end.position)]
        if weight >= UNREACHED:
            raise InputError("no road leads from one of a route's stops to the next")
        source, moves = search.path(entry.state)
        ramp = min(
            (ramp for ramp in start.exits() if ramp.state == source), key=lambda ramp: ramp.costs[0]
        )
        first, pieces = self._graph.first_point, [(start.position, float(ramp.end))]
        for link, back in (divmod(arc, 2) for arc in self._graph.move_arcs[moves].tolist()):
            ends = first.item(link), first.item(link + 1) - 1
            pieces.append((ends[back], ends[1 - back]))
        return [*pieces, (entry.end, end.position)]


class _Targets:
    """The entries of some locations, in one row for each. A short row repeats its entries."""

    def __init__(self, locations: list[Location]) -> None:
        rows = [location.entries() for location in locations]
        self._width = max(map(len, rows))
        self.entries = [row[column % len(row)] for row in rows for column in range(self._width)]
        self._states, self._costs = _arrays(self.entries)

    def reach(self, search: Dijkstra, exits: list[Ramp]) -> tuple[Ints, Ints]:
        """Search from `exits`. Gives each location's costs, and the index of its best entry."""
        costs = search.run(*_arrays(exits), self._states) + self._costs
        best = costs[:, 0].reshape(-1, self._width).argmin(axis=1)
        best += np.arange(0, len(costs), self._width)
        return costs[best], best


def _arrays(ramps: list[Ramp]) -> tuple[Ints, Ints]:
    return np.array([ramp.state for ramp in ramps], np.int64), np.array(
        [ramp.costs for ramp in ramps]
    )
