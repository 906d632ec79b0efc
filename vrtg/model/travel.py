"""How far it is from one location to another, and how long it takes."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import Floats, brief, frozen, real_number, show
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.fields import DESCRIPTIVE, about, amount
from vrtg.model.parts import Depot, Stop
from vrtg.model.rows import (
    checked_ids,
    checked_matrix,
    checked_points,
)

if TYPE_CHECKING:
    from vrtg.model.network import Ways

Location: TypeAlias = Depot | Stop
#: From each time on, a factor of the speed or other durations hold.
Traffic: TypeAlias = tuple[tuple[float, float | Distances], ...]
#: A traffic has at most so many periods: one for each quarter of an hour of three days.
MOST_PERIODS = 288


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredLegs:
    """What a `Travel` has measured between some locations, which it numbers in their order."""

    distances: Distances
    #: Divided by `speed` these are the travel times. None stands for the distances.
    durations: Distances | None = None
    speed: float = 1.0
    traffic: Traffic = ()
    coordinates: Floats | None = field(default=None, metadata=DESCRIPTIVE)
    geographic: bool = field(default=False, metadata=DESCRIPTIVE)
    network: Ways | None = field(default=None, metadata=DESCRIPTIVE)
    #: That of a profile.
    name: Any = field(default="", metadata=DESCRIPTIVE)


class Travel:
    """Distances and travel times for `Instance.build`. `vrtg.Travel` adds those on roads."""

    def __init__(self, measure: Callable[[Sequence[Location]], MeasuredLegs]) -> None:
        self._measure = measure
        #: The rows of its matrix, if it has one.
        self._ids: Sequence[Hashable] | None = None
        self._traffic: list[tuple[float, float | Travel]] = []

    def _measure_among(
        self, fleet: Sequence[Travel], locations: Sequence[Location]
    ) -> dict[Travel, MeasuredLegs]:
        """Measure this travel, which is one of a `fleet`'s, and any that go with it."""
        return {self: self._measure(locations)}

    def with_traffic(self, periods: Iterable[tuple[float, Any]]) -> Self:
        """Return the same travel, with times that depend on the time of day.

        Each of `periods` is a time and what holds from then on: a factor of the speed, or other
        durations. These are a matrix in the order of `from_matrix`, or the times of a `Travel`.
        A drive that crosses a change covers the rest of its way at the new rate, so leaving later
        never arrives sooner. Raises InputError unless the times rise and the factors are above 0.

        >>> import vrtg
        >>> rush_hour = Travel.straight().with_traffic([(10, 0.5), (60, 1)])
        >>> van = vrtg.Vehicle("van", shift=(0, 50), end=None)
        >>> parts = [vrtg.Stop("inn", (20, 0))], [vrtg.Depot("yard", (0, 0))], [van]
        >>> vrtg.solve(vrtg.Instance.build(*parts, travel=rush_hour)).schedule[0].end
        30.0
        """
        travel = copy.copy(self)
        travel._traffic = []
        is_list = isinstance(periods, Iterable) and not isinstance(periods, str | dict)
        for number, period in enumerate(periods if is_list else [None], start=1):
            if not isinstance(period, tuple | list) or len(period) != 2:
                raise InputError(
                    "traffic must be a list of pairs: a time, and a factor of speed or a matrix"
                )
            if number > MOST_PERIODS:
                raise TooLargeError(f"traffic may have at most {MOST_PERIODS} periods")
            with about(f"period {number} of the traffic"):
                since = amount(period[0], "its time")
                if travel._traffic and since <= travel._traffic[-1][0]:
                    raise InputError(f"it begins at {show(since)}, not after the one before it")
                travel._traffic.append((since, self._rate(period[1])))
        return travel

    def _rate(self, given: Any) -> float | Travel:
        if isinstance(given, Travel):
            if given._traffic:
                raise InputError("its travel has traffic of its own; list all periods in one place")
            return given
        if np.isscalar(given) or given is None or isinstance(given, Mapping):
            return real_number(given, "its factor of speed")
        if self._ids is None:
            raise InputError("this travel has no ids for a matrix; give a Travel.from_matrix")
        return Travel.from_matrix(self._ids, given)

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
            lengths = checked_matrix(distances, ids)
        times = None
        if durations is not None:
            with about("the durations"):
                times = checked_matrix(durations, ids)
            lengths[times == np.inf] = np.inf
            times[lengths == np.inf] = np.inf
        rows = {name: row for row, name in enumerate(checked_ids(ids, len(lengths)))}
        travel = cls(functools.partial(_from_matrix, rows, lengths, times))
        travel._ids = [*rows]
        return travel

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


def measured(
    common: Travel, profiles: Mapping[Any, Travel], locations: Sequence[Location]
) -> list[MeasuredLegs]:
    """What the `common` travel of a fleet and each of its `profiles` give between `locations`."""
    travels, names = [common, *profiles.values()], {own: name for name, own in profiles.items()}
    legs: dict[Travel, MeasuredLegs] = {}
    timed: dict[Travel, MeasuredLegs] = {}
    for travel in dict.fromkeys(travels):
        with about(f"profile {names[travel]!r}") if travel in names else nullcontext():
            if travel not in legs:
                legs |= travel._measure_among(travels, locations)
            timed[travel] = _in_traffic(legs[travel], travel, locations)
    return [timed[travel] for travel in travels]


def _in_traffic(legs: MeasuredLegs, travel: Travel, locations: Sequence[Location]) -> MeasuredLegs:
    traffic: list[tuple[float, float | Distances]] = []
    for since, rate in travel._traffic:
        if isinstance(rate, Travel):
            with about(f"the traffic from {show(since)} on"):
                traffic.append((since, _period_times(legs, rate._measure(locations), locations)))
            if legs.speed != 1 or not legs.durations:  # A speed would divide these times too.
                legs = replace(legs, durations=MatrixDistances(_times(legs)), speed=1.0)
        else:
            traffic.append((since, rate))
    return replace(legs, traffic=tuple(traffic)) if traffic else legs


def _period_times(
    legs: MeasuredLegs, own: MeasuredLegs, locations: Sequence[Location]
) -> Distances:
    times, is_forbidden = _times(own), legs.distances.dense() == np.inf
    for tail, head in np.argwhere((times == np.inf) & ~is_forbidden)[:1]:
        arc = f"from {label(locations[tail])} to {label(locations[head])}"
        raise InputError(f"it has no time {arc}; an arc can be forbidden only for the whole day")
    return MatrixDistances(np.where(is_forbidden, np.inf, times))


def _times(legs: MeasuredLegs) -> Floats:
    return (legs.durations or legs.distances).dense() / legs.speed


def _straight(
    speed: float, geographic: bool, rounding: Any, locations: Sequence[Location]
) -> MeasuredLegs:
    points = _points(locations)
    if geographic:
        _check_degrees(points, locations)
    norm: Any = "sphere" if geographic else "euclidean"
    return MeasuredLegs(
        distances=PointDistances.of(points, norm, rounding),
        speed=speed,
        coordinates=frozen(points[:, :2].copy()),
        geographic=geographic,
    )


def _points(locations: Sequence[Location]) -> Floats:
    for location in locations:
        size = len(location.at) if hasattr(location.at, "__len__") else 0
        if size not in (2, 3) or isinstance(location.at, str) or size != len(locations[0].at):
            raise InputError(
                f"{label(location)} is at {brief(location.at)}, but straight lines need (x, y) "
                "for each location; otherwise give travel=Travel.from_matrix(...)"
            )
    return checked_points(
        [location.at for location in locations], [location.id for location in locations]
    )


def degrees(locations: Sequence[Location]) -> Floats:
    """Rows of longitude and latitude. Raises InputError for a location that has none."""
    for location in locations:
        if (
            isinstance(location.at, str)
            or not hasattr(location.at, "__len__")
            or len(location.at) != 2
        ):
            raise InputError(
                f"{label(location)} is at {brief(location.at)}, not at (longitude, latitude)"
            )
    _check_degrees(points := _points(locations), locations)
    return points


def _check_degrees(points: Floats, locations: Sequence[Location]) -> None:
    outside = (np.abs(points[:, :2]) > (360, 90)).any(axis=1) | (points.shape[1] != 2)
    if outside.any():
        location = locations[int(outside.argmax())]
        is_swapped = len(location.at) == 2 and (np.abs(points[outside][0]) <= (90, 180)).all()
        raise InputError(
            f"{label(location)} is at {location.at!r}, which is no (longitude, latitude)"
            + ("; the two seem to be swapped" if is_swapped else "")
        )


def _from_matrix(
    rows: dict[Hashable, int], lengths: Floats, times: Floats | None, locations: Sequence[Location]
) -> MeasuredLegs:
    if unknown := [location for location in locations if location.id not in rows]:
        raise InputError(f"{label(unknown[0])} is not among the ids of the matrix")
    order = [rows[location.id] for location in locations]
    is_drawn = all(isinstance(location.at, tuple | list | np.ndarray) for location in locations)
    return MeasuredLegs(
        distances=MatrixDistances(lengths).subset(order),
        durations=None if times is None else MatrixDistances(times).subset(order),
        coordinates=frozen(_points(locations)[:, :2].copy()) if is_drawn else None,
    )


def _from_graph(
    graph: Any, weight_fn: Any, duration_fn: Any, locations: Sequence[Location]
) -> MeasuredLegs:
    from vrtg.model.network import Network

    junctions = {label(location): location.at for location in locations}
    network, times = Network.among(graph, junctions, weight_fn, duration_fn)
    return MeasuredLegs(
        distances=MatrixDistances(network.distances),
        durations=None if times is None else MatrixDistances(times),
        network=network,
    )


def label(location: Location) -> str:
    """A location as a message names it."""
    return f"{'depot' if isinstance(location, Depot) else 'stop'} {location.id!r}"
