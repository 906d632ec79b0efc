"""The public `Travel`: the model's, and travel on roads, of which the model knows nothing."""

import os
from collections.abc import Callable, Sequence
from typing import Literal, Self

from vrtg.model import travel
from vrtg.model.arrays import brief, real_number, require_path
from vrtg.model.errors import InputError
from vrtg.model.travel import Location, MeasuredLegs
from vrtg.roads.legs import OnRoads, measure_together
from vrtg.roads.osm.bike import BIKE
from vrtg.roads.osm.car import CAR
from vrtg.roads.osm.foot import FOOT
from vrtg.roads.osm.profile import Profile
from vrtg.roads.osm.truck import truck

#: Of a truck in tonnes and metres: where none is given, and above which the unit must be wrong.
_WEIGHT, _MOST_WEIGHT = 18.0, 200.0
_HEIGHT, _MOST_HEIGHT = 4.0, 6.0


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
        cls,
        path: str | os.PathLike[str],
        profile: Literal["car", "truck", "bike", "foot"] = "car",
        *,
        weight: float | None = None,
        height: float | None = None,
        progress: Callable[[str, float], None] | None = None,
    ) -> Self:
        """Return kilometres and minutes along the fastest paths in an OpenStreetMap extract.

        `profile` says who travels. A "truck" has a laden `weight` in tonnes and a `height` in
        metres, which are 18 and 4 unless given. No other profile takes them.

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
        require_path(path)
        return cls(OnRoads((os.fspath(path), _profile(profile, weight, height)), progress))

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
        from vrtg.roads.osrm import Server

        return cls(OnRoads(Server(str(url), real_number(timeout, "the timeout")), progress))

    def _measure_among(
        self, fleet: Sequence[travel.Travel], locations: Sequence[Location]
    ) -> dict[travel.Travel, MeasuredLegs]:
        """Measure this travel, which is one of a fleet's, and with it all others on roads.

        Where a profile cannot reach a location that another can, its arcs there are forbidden.
        """
        on_roads = {each: each._measure for each in fleet if isinstance(each._measure, OnRoads)}
        if self not in on_roads or len(set(fleet)) == 1:
            return {self: self._measure(locations)}
        are_all = len(on_roads) == len(set(fleet))
        legs = measure_together(list(on_roads.values()), locations, are_all=are_all)
        return dict(zip(on_roads, legs, strict=True))


def _profile(name: object, weight: object, height: object) -> Profile:
    if not isinstance(name, str) or name not in ("car", "truck", "bike", "foot"):
        raise InputError(f"the profile must be 'car', 'truck', 'bike' or 'foot', not {brief(name)}")
    if name == "truck":
        return truck(
            _size(weight, _WEIGHT, _MOST_WEIGHT, "a truck's weight in tonnes"),
            _size(height, _HEIGHT, _MOST_HEIGHT, "a truck's height in metres"),
        )
    if weight is not None or height is not None:
        raise InputError(f"a weight and a height are for the profile 'truck', not for {name!r}")
    return {"car": CAR, "bike": BIKE, "foot": FOOT}[name]


def _size(value: object, default: float, most: float, what: str) -> float:
    if (size := default if value is None else real_number(value, what)) > most:
        raise InputError(f"{what} must be at most {most:g}, not {size:g}")
    return size
