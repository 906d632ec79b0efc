"""From an extract and some points to the kilometres and minutes among them."""

import os
from collections.abc import Sequence

from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.roads.moves import check_moves
from vrtg.roads.osm.extract import read_extract
from vrtg.roads.osm.graph import RoadGraph, road_graph
from vrtg.roads.osm.places import Place
from vrtg.roads.osm.snapping import Snapper
from vrtg.roads.osm.store import kept_graph
from vrtg.roads.osm.streets import ExtractStreets
from vrtg.roads.progress import Report


def measure(
    path: str, points: Floats, labels: Sequence[str], report: Report
) -> tuple[Floats, Floats, Streets]:
    """Kilometres and minutes among rows of longitude and latitude, and the streets between them."""
    graph = _graph(path, report)
    streets = ExtractStreets(graph, _places(graph, points, labels))
    report("finding the fastest paths", 0.0)
    return *streets.matrices(lambda share: report("finding the fastest paths", share)), streets


def _graph(path: str, report: Report) -> RoadGraph:
    def prepare() -> RoadGraph:
        extract = read_extract(path, lambda: report("reading the map", 0.0))
        report("preparing the roads", 0.0)
        return road_graph(extract)

    try:
        if not os.path.isfile(path):  # It is read several times, so a pipe will not do.
            raise InputError("it is no file" if os.path.exists(path) else "there is no such file")
        return kept_graph(path, prepare)
    except (InputError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"{path if path and path.isprintable() else repr(path)}: {cause}"
        ) from None


def _places(graph: RoadGraph, points: Floats, labels: Sequence[str]) -> list[Place]:
    snapper = Snapper(graph)
    spots = snapper.snap(points)
    check_moves(
        points, labels, [it.moved for it in spots], lambda it: snapper.snap(it[None])[0].moved
    )
    return [Place.at(graph, spot) for spot in spots]
