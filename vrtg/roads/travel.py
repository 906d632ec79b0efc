"""What a `Travel` on roads measures."""

import functools
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from vrtg.model.arrays import Floats, check_size, frozen
from vrtg.model.distances import MatrixDistances
from vrtg.model.network import Streets
from vrtg.model.travel import MeasuredLegs, Place, degrees, label
from vrtg.roads.progress import Report, listener

#: Gives kilometres, minutes and streets for points, which have labels for messages.
_Router: TypeAlias = Callable[[Floats, Sequence[str], Report], tuple[Floats, Floats, Streets]]
_Measure: TypeAlias = Callable[[Sequence[Place]], MeasuredLegs]


def on_extract(path: str, report: Report | None) -> _Measure:
    """The file is read when places are measured."""
    from vrtg.roads.osm.measure import measure

    return functools.partial(_legs, functools.partial(measure, path), report)


def on_server(url: str, timeout: float, report: Report | None) -> _Measure:
    """The server is asked when places are measured."""
    from vrtg.roads.osrm.measure import measure
    from vrtg.roads.osrm.server import Server

    return functools.partial(_legs, functools.partial(measure, Server(url, timeout)), report)


def _legs(router: _Router, report: Report | None, places: Sequence[Place]) -> MeasuredLegs:
    check_size(len(places), matrix=True)
    points = degrees(places)
    wrapped = points - np.round(points / 360) * (360, 0)
    kilometres, minutes, streets = router(wrapped, list(map(label, places)), report or listener())
    return MeasuredLegs(
        distances=MatrixDistances(kilometres),
        durations=MatrixDistances(minutes),
        coordinates=frozen(points),
        geographic=True,
        network=streets,
    )
