"""The travel among a request's places: from its matrices, and from roads where these lack any."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import VrtgError
from vrtg.model.network import Streets
from vrtg.model.parts import Stop
from vrtg.model.travel import Travel
from vrtg.vroom.errors import INPUT, ROUTING, RequestError
from vrtg.vroom.request import HOUR, KILOMETRE, Request
from vrtg.vroom.values import shown

#: Gives the travel on roads for the name of a profile.
Roads: TypeAlias = Callable[[str], Travel]


class Legs(NamedTuple):
    """The matrices of one profile, by place. Unknown distances are 0."""

    durations: Ints
    distances: Ints
    costs: Ints | None
    streets: Streets | None


def legs_by_profile(request: Request, roads: Roads | None, *, geometry: bool) -> dict[str, Legs]:
    """For each profile that a vehicle has. Raises RequestError if one cannot be had."""
    _check(request)
    indices, legs = [place.index or 0 for place in request.places], {}
    for profile in dict.fromkeys(vehicle.profile for vehicle in request.vehicles):
        given = request.matrices.get(profile, {})
        own, streets = {key: given[key][np.ix_(indices, indices)] for key in given}, None
        by_km = any(vehicle.per_km for vehicle in request.vehicles if vehicle.profile == profile)
        if geometry or "durations" not in own or (by_km and "distances" not in own):
            seconds, metres, streets = _on_roads(request, profile, roads)
            own = {"durations": seconds, "distances": metres} | own
        distances = own.get("distances", np.zeros_like(own["durations"]))
        legs[profile] = Legs(own["durations"], distances, own.get("costs"), streets)
    return legs


def has_distances(request: Request) -> bool:
    """Whether VROOM reports them, even without geometry."""
    is_given = any("distances" in own for own in request.matrices.values())
    return is_given or any(vehicle.per_km for vehicle in request.vehicles)


def idle_fields(request: Request, legs: Mapping[str, Legs]) -> Iterator[str]:
    """Warnings of what has no effect with these matrices."""
    unmeasured = {profile for profile, own in legs.items() if not own.distances.any()}
    if idle := [v for v in request.vehicles if v.max_distance < np.inf and v.profile in unmeasured]:
        yield f'"max_distance" is ignored without distances, as in {idle[0].label}'
    if idle := [v for v in request.vehicles if v.per_km and legs[v.profile].costs is not None]:
        yield f'"per_km" is ignored beside a matrix of costs, as in {idle[0].label}'


def _check(request: Request) -> None:
    matrices, last = request.matrices, max(request.places, key=lambda place: place.index or 0)
    if matrices and last.index is None:
        raise RequestError(f"there are matrices, so {last.owner} needs an index")
    if not matrices and last.index is not None:
        raise RequestError(f"{last.owner} has an index, but there are no matrices")
    any_distances = any("distances" in own for own in matrices.values())
    for vehicle in request.vehicles:
        own, where = matrices.get(vehicle.profile, {}), f"the profile {shown(vehicle.profile)}"
        if any_distances and "distances" not in own:
            raise RequestError(f"{where} needs distances, since another has them")
        if "distances" in own and "durations" not in own:
            raise RequestError(f"{where} has distances, so it needs durations too")
        if "costs" in own and vehicle.per_hour != HOUR:
            raise RequestError(f'{vehicle.label}: "per_hour" does not go with the costs of {where}')
        for key in (key for key in own if len(own[key]) <= (last.index or 0)):
            raise RequestError(
                f"{last.owner} has the index {last.index}, but the {key} of {where} have only "
                f"{len(own[key])} rows"
            )


def _on_roads(request: Request, profile: str, roads: Roads | None) -> tuple[Ints, Ints, Streets]:
    """Seconds, metres, and the streets."""
    who, places = f"the profile {shown(profile)}", request.places
    for place in (place for place in places if place.coordinates is None):
        raise RequestError(f"{who} needs roads, but {place.owner} has no coordinates")
    if roads is None:
        raise RequestError(f"{who} needs roads; give an extract or a server by --roads", ROUTING)
    with _as_error(INPUT):
        travel = roads(profile)
    with _as_error(ROUTING):
        legs = travel._measure([Stop(place.owner, place.coordinates) for place in places])
    kilometres = legs.distances.dense()
    minutes = (legs.durations or legs.distances).dense() / legs.speed
    for tail, head in np.argwhere(np.isinf(minutes + kilometres))[:1].tolist():
        ends = f"from {places[tail].owner} to {places[head].owner}"
        raise RequestError(f"no road leads {ends} for {who}", ROUTING)
    assert isinstance(legs.network, Streets)
    return _whole(60 * minutes), _whole(KILOMETRE * kilometres), legs.network


def _whole(values: Floats) -> Ints:
    return np.floor(values + 0.5).astype(np.int64)


@contextmanager
def _as_error(code: int) -> Iterator[None]:
    try:
        yield
    except RequestError:
        raise
    except VrtgError as error:
        raise RequestError(str(error), code) from None


def geometry_of(streets: Streets, places: Sequence[int]) -> str:
    """The way through two or more places, as a polyline."""
    with _as_error(ROUTING):
        (lines,) = streets.trace([places])
    return polyline(np.concatenate(lines))


def polyline(points: Floats) -> str:
    """Rows of longitude and latitude in Google's encoding, which is too short for a dependency.

    >>> polyline(np.array([(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)]))
    '_p~iF~ps|U_ulLnnqC_mqNvxq`@'
    """
    moves, letters = np.diff(_whole(points[:, ::-1] * 1e5), axis=0, prepend=0), []
    is_new = np.abs(moves).sum(axis=1) > 0
    is_new[0] = True
    is_new[-1] |= is_new.sum() < 2
    for move in moves[is_new].ravel().tolist():
        bits = ~(move << 1) if move < 0 else move << 1
        while bits >= 32:
            letters.append(chr(63 + (32 | bits & 31)))
            bits >>= 5
        letters.append(chr(63 + bits))
    return "".join(letters)
