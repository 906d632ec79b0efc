"""How far it is from one place to another, and how long it takes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model import nodes
from vrtg.model.arrays import Floats, brief, frozen, real_number
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError
from vrtg.model.fields import about
from vrtg.model.parts import Depot, Stop

if TYPE_CHECKING:
    from vrtg.model.network import Ways

Place: TypeAlias = Depot | Stop


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredLegs:
    """What a `Travel` has measured between some places, which it numbers in their order."""

    distances: Distances
    #: Divided by `speed` these are the travel times. None stands for the distances.
    durations: Distances | None = None
    speed: float = 1.0
    coordinates: Floats | None = None
    geographic: bool = False
    network: Ways | None = None


class Travel:
    """Distances and travel times for `Instance.build`. `vrtg.Travel` adds those on roads."""

    def __init__(self, measure: Callable[[Sequence[Place]], MeasuredLegs]) -> None:
        self._measure = measure

    @classmethod
    def straight(
        cls,
        speed: float = 1,
        geographic: bool = False,
        *,
        rounding: Literal["exact", "nearest", "tenths"] = "exact",
    ) -> Self:
        """Return travel in straight lines, whose time is the distance over `speed`.

        `at` is (x, y). If `geographic` it is (longitude, latitude), and distances are kilometres;
        for times in minutes, 30 km/h is then the speed 0.5. "tenths" cuts down to one decimal.
        No matrix is stored. Raises InputError for a speed that is not above 0.

        >>> import vrtg
        >>> parts = [vrtg.Stop("inn", (3, 4))], [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van")]
        >>> (route,) = vrtg.solve(vrtg.Instance.build(*parts, travel=Travel.straight(2))).schedule
        >>> route.distance, route.duration
        (10.0, 5.0)
        """
        if rounding not in ("exact", "nearest", "tenths"):
            raise InputError(f"rounding must be 'exact', 'nearest' or 'tenths', not {rounding!r}")
        pace = real_number(speed, "the speed")
        return cls(functools.partial(_straight, pace, bool(geographic), rounding))

    @classmethod
    def from_matrix(
        cls, ids: Sequence[Hashable], distances: ArrayLike, durations: ArrayLike | None = None
    ) -> Self:
        """Return travel from row to column, both in the order of `ids`. inf forbids an arc.

        Without `durations` the distances are the travel times too. `at` serves only for pictures.
        A pandas DataFrame whose labels are the ids is matched by label.
        Raises InputError for a matrix that does not fit `ids` or has a negative or missing entry.

        >>> import vrtg
        >>> travel = Travel.from_matrix(["yard", "inn"], [[0, 4], [5, 0]])
        >>> parts = [vrtg.Stop("inn")], [vrtg.Depot("yard")], [vrtg.Vehicle("van")]
        >>> vrtg.solve(vrtg.Instance.build(*parts, travel=travel)).cost
        9.0
        """
        with about("the distances"):
            lengths = nodes.checked_matrix(distances, ids)
        times = None
        if durations is not None:
            with about("the durations"):
                times = nodes.checked_matrix(durations, ids)
            lengths[times == np.inf] = np.inf
            times[lengths == np.inf] = np.inf
        rows = {name: row for row, name in enumerate(nodes.checked_ids(ids, len(lengths)))}
        return cls(functools.partial(_from_matrix, rows, lengths, times))

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        weight_fn: Callable[[Any], float] = float,
        duration_fn: Callable[[Any], float] | None = None,
    ) -> Self:
        """Return travel on the shortest paths of a rustworkx or networkx graph; `at` is a node.

        `weight_fn` gives an edge's length from its payload, and `duration_fn` the time that it
        takes. Times are those along the shortest paths; without `duration_fn` they are the lengths.
        `Instance.build` reads the graph, and raises InputError for a bad length or an unknown node.

        >>> import rustworkx, vrtg
        >>> travel = Travel.from_graph(rustworkx.generators.path_graph(3), lambda edge: 1.5)
        >>> parts = [vrtg.Stop("inn", 2)], [vrtg.Depot("yard", 0)], [vrtg.Vehicle("van")]
        >>> result = vrtg.solve(vrtg.Instance.build(*parts, travel=travel))
        >>> result.cost, result.paths
        (6.0, [[0, 1, 2, 1, 0]])
        """
        return cls(functools.partial(_from_graph, graph, weight_fn, duration_fn))


def _straight(
    speed: float, geographic: bool, rounding: Any, places: Sequence[Place]
) -> MeasuredLegs:
    points = _points(places)
    if geographic:
        _check_degrees(points, places)
    norm: Any = "sphere" if geographic else "euclidean"
    return MeasuredLegs(
        distances=PointDistances.of(points, norm, rounding),
        speed=speed,
        coordinates=frozen(points[:, :2].copy()),
        geographic=geographic,
    )


def _points(places: Sequence[Place]) -> Floats:
    for place in places:
        size = len(place.at) if hasattr(place.at, "__len__") else 0
        if size not in (2, 3) or isinstance(place.at, str) or size != len(places[0].at):
            raise InputError(
                f"{label(place)} is at {brief(place.at)}, but straight lines need (x, y) for each "
                "place; otherwise give travel=Travel.from_matrix(...)"
            )
    return nodes.checked_points([place.at for place in places], [place.id for place in places])


def degrees(places: Sequence[Place]) -> Floats:
    """Rows of longitude and latitude. Raises InputError for a place that has none."""
    for place in places:
        if isinstance(place.at, str) or not hasattr(place.at, "__len__") or len(place.at) != 2:
            raise InputError(
                f"{label(place)} is at {brief(place.at)}, not at (longitude, latitude)"
            )
    _check_degrees(points := _points(places), places)
    return points


def _check_degrees(points: Floats, places: Sequence[Place]) -> None:
    outside = (np.abs(points[:, :2]) > (360, 90)).any(axis=1) | (points.shape[1] != 2)
    if outside.any():
        place = places[int(outside.argmax())]
        is_swapped = len(place.at) == 2 and (np.abs(points[outside][0]) <= (90, 180)).all()
        raise InputError(
            f"{label(place)} is at {place.at!r}, which is no (longitude, latitude)"
            + ("; the two seem to be swapped" if is_swapped else "")
        )


def _from_matrix(
    rows: dict[Hashable, int], lengths: Floats, times: Floats | None, places: Sequence[Place]
) -> MeasuredLegs:
    if unknown := [place for place in places if place.id not in rows]:
        raise InputError(f"{label(unknown[0])} is not among the ids of the matrix")
    order = [rows[place.id] for place in places]
    is_drawn = all(isinstance(place.at, tuple | list | np.ndarray) for place in places)
    return MeasuredLegs(
        distances=MatrixDistances(lengths).subset(order),
        durations=None if times is None else MatrixDistances(times).subset(order),
        coordinates=frozen(_points(places)[:, :2].copy()) if is_drawn else None,
    )


def _from_graph(
    graph: Any, weight_fn: Any, duration_fn: Any, places: Sequence[Place]
) -> MeasuredLegs:
    from vrtg.model.network import Network

    junctions = {label(place): place.at for place in places}
    network, times = Network.among(graph, junctions, weight_fn, duration_fn)
    return MeasuredLegs(
        distances=MatrixDistances(network.distances),
        durations=None if times is None else MatrixDistances(times),
        network=network,
    )


def label(place: Place) -> str:
    """A place as a message names it."""
    return f"{'depot' if isinstance(place, Depot) else 'stop'} {place.id!r}"
