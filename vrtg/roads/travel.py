"""The public `Travel`: the model's, and travel on roads, of which the model knows nothing."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Self, TypeAlias

import numpy as np

from vrtg.model import travel
from vrtg.model.arrays import Floats, check_size, frozen, real_number
from vrtg.model.distances import MatrixDistances
from vrtg.model.errors import InputError
from vrtg.model.network import Streets
from vrtg.model.travel import Location, MeasuredLegs, degrees, label
from vrtg.roads.routers import Report, listener

#: Gives kilometres, minutes and streets for points, which have labels for messages.
_Router: TypeAlias = Callable[[Floats, Sequence[str], Report], tuple[Floats, Floats, Streets]]


class Travel(travel.Travel):
    """Distances and travel times for `Instance.build`. Make one with a class method.

    They are `straight`, `from_matrix`, `from_graph`, `from_osm` and `from_osrm`.

    >>> import vrtg
    >>> travel = Travel.from_matrix(["yard", "shop"], [[0, 4], [5, 0]], [[0, 9], [8, 0]])
    >>> parts = [vrtg.Stop("shop")], [vrtg.Depot("yard")], [vrtg.Vehicle("van")]
    >>> route = vrtg.solve(vrtg.Instance.build(*parts, travel=travel)).schedule[0]
    >>> route.distance, route.duration
    (9.0, 17.0)
    """

    @classmethod
    def from_osm(
        cls, path: str | os.PathLike[str], *, progress: Callable[[str, float], None] | None = None
    ) -> Self:
        """Return kilometres and minutes along a car's fastest paths in an OpenStreetMap extract.

        `at` is (longitude, latitude), and moves to the nearest road that can be reached and left,
        and is no motorway or tunnel. `progress` is told what is being done, and the share of it
        that is done. This needs the extra "roads". `Instance.build` reads the file: it warns of
        points that move far, and raises InputError for a damaged extract or a point outside it.

        >>> import pathlib, tempfile, vrtg
        >>> street = '''<osm version="0.6">
        ...   <node id="1" lon="7.40" lat="43.70"/> <node id="2" lon="7.40" lat="43.71"/>
        ...   <way id="1"> <nd ref="1"/> <nd ref="2"/> <tag k="highway" v="residential"/> </way>
        ... </osm>'''
        >>> stops, depots = [vrtg.Stop("inn", (7.4, 43.71))], [vrtg.Depot("yard", (7.4, 43.7))]
        >>> fleet = [vrtg.Vehicle("van")]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "town.osm")).write_text(street)
        ...     travel = Travel.from_osm(path)
        ...     instance = vrtg.Instance.build(stops, depots, fleet, travel=travel)
        >>> round(vrtg.solve(instance).cost, 1)
        2.2
        """
        from vrtg.roads.osm.measure import measure

        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a path is needed, not a value of type {type(path).__name__}")
        return cls(partial(_legs, partial(measure, os.fspath(path)), progress))

    @classmethod
    def from_osrm(
        cls, url: str, *, timeout: float = 20, progress: Callable[[str, float], None] | None = None
    ) -> Self:
        """Return travel as `from_osm` does, but from the OSRM server at `url`.

        A request is tried three times, for `timeout` seconds each. Raises InputError for a wrong
        URL, and so does `Instance.build` for a server that fails. Only `build` contacts it.
        Requests slow down once the server answers 429. A negative entry in its table is replaced,
        with a warning. The server drives by the profile it was prepared with, whatever `url` says.

        >>> travel = Travel.from_osrm("http://localhost:5000")
        >>> Travel.from_osrm("town.osrm")
        Traceback (most recent call last):
        vrtg.model.errors.InputError: ...
        """
        from vrtg.roads.osrm import Server, measure

        server = Server(str(url), real_number(timeout, "the timeout"))
        return cls(partial(_legs, partial(measure, server), progress))


def _legs(router: _Router, report: Report | None, locations: Sequence[Location]) -> MeasuredLegs:
    check_size(len(locations), matrix=True)
    points = degrees(locations)
    wrapped = points - np.round(points / 360) * (360, 0)
    kilometres, minutes, streets = router(
        wrapped, list(map(label, locations)), report or listener()
    )
    return MeasuredLegs(
        distances=MatrixDistances(kilometres),
        durations=MatrixDistances(minutes),
        coordinates=frozen(points),
        geographic=True,
        network=streets,
    )
