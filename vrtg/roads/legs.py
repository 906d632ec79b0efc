"""Measure the legs among some locations on roads, for one profile or for several together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from vrtg.model.arrays import Floats, check_size, frozen
from vrtg.model.distances import MatrixDistances
from vrtg.model.network import Streets
from vrtg.model.parts import Depot
from vrtg.model.travel import Location, MeasuredLegs, degrees, label
from vrtg.roads.osm.profile import Profile
from vrtg.roads.points import Moves, check_moves, out_of_reach
from vrtg.roads.progress import Report, listener

if TYPE_CHECKING:
    from vrtg.roads.osrm import Server

_Measured: TypeAlias = tuple[Floats, Floats, Streets]
_Router: TypeAlias = Callable[[Floats, Callable[[Moves], None], Report], _Measured]


@dataclass(frozen=True, eq=False)
class OnRoads:
    """What a `Travel` on roads measures with: a server, or an extract's path and a profile.

    For an extract that is already loaded, it is the function that measures on it.
    """

    source: "Server | tuple[str, Profile] | _Router"
    report: Report | None = None
    #: In km a minute. If it is given, it replaces the times of the roads.
    speed: float | None = None

    def __call__(self, locations: Sequence[Location]) -> MeasuredLegs:
        """The legs of a fleet that has no other profile, so that it must reach all locations."""
        (points, wrapped), labels = _points(locations), list(map(label, locations))
        (router,) = _routers([self], labels)
        check = partial(check_moves, wrapped, labels)
        return self.legs(points, *router(wrapped, check, self.report or listener()))

    def legs(
        self, points: Floats, kilometres: Floats, minutes: Floats, streets: Streets
    ) -> MeasuredLegs:
        """What a router has found, as the model takes it."""
        return MeasuredLegs(
            distances=MatrixDistances(kilometres),
            durations=None if self.speed else MatrixDistances(minutes),
            speed=self.speed or 1.0,
            coordinates=frozen(points),
            geographic=True,
            network=streets,
        )


def measure_together(
    profiles: Sequence[OnRoads], locations: Sequence[Location], *, are_all: bool
) -> list[MeasuredLegs]:
    """The legs of each profile, with no arc to or from a location that it cannot reach.

    `are_all` says that the fleet has no other travel, so that one of them must reach each location.
    """
    (points, wrapped), labels = _points(locations), list(map(label, locations))
    moves: list[Moves] = []
    measured = [
        router(wrapped, moves.append, roads.report or listener())
        for roads, router in zip(profiles, _routers(profiles, labels), strict=True)
    ]
    is_depot = np.array([isinstance(location, Depot) for location in locations])
    unreached = out_of_reach(wrapped, labels, moves, is_depot=is_depot, strict=are_all)
    for (kilometres, minutes, _), is_out in zip(measured, unreached, strict=True):
        for table in kilometres, minutes:
            table[is_out] = table[:, is_out] = np.inf
            np.fill_diagonal(table, 0)
    return [roads.legs(points, *found) for roads, found in zip(profiles, measured, strict=True)]


def _points(locations: Sequence[Location]) -> tuple[Floats, Floats]:
    """As they are given, and with longitudes from -180 to 180."""
    check_size(len(locations), matrix=True)
    points = degrees(locations)
    return points, points - np.round(points / 360) * (360, 0)


def _routers(profiles: Sequence[OnRoads], labels: Sequence[str]) -> Iterator[_Router]:
    """The profiles of one extract are prepared together, when the first of them is due."""
    extracts = [roads.source for roads in profiles if isinstance(roads.source, tuple)]
    prepared: dict[str, Iterator[_Router]] = {}
    for roads in profiles:
        if callable(roads.source):
            yield roads.source
            continue
        if not isinstance(roads.source, tuple):
            from vrtg.roads.osrm import measure

            yield partial(measure, roads.source, labels)
            continue
        path, _ = roads.source
        if path not in prepared:
            wanted = [profile for other, profile in extracts if other == path]
            prepared[path] = _on_extract(path, wanted, roads.report or listener())
        yield next(prepared[path])


def _on_extract(path: str, profiles: list[Profile], report: Report) -> Iterator[_Router]:
    from vrtg.roads.osm.measure import graphs_of, measure

    for profile, graph in zip(profiles, graphs_of(path, profiles, report), strict=True):
        yield partial(measure, graph, profile.who)
