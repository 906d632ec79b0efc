"""What a table may mean, but more likely has wrong. Each doubt becomes a warning."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrtg.io.tables.assignments import how_to_assign
from vrtg.io.tables.headers import GLOBE, PLANE
from vrtg.io.tables.parts import Parts
from vrtg.io.tables.records import Records
from vrtg.io.text import enumerated, quote
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import EARTH_RADIUS_KM
from vrtg.model.parts import Vehicle

#: A stray stop is this many times as far from the middle as the farthest of the others.
_STRAY_ON_GLOBE, _STRAY_IN_PLANE = 20, 100
#: On the globe no stop is a stray within a day's drive.
_NEAR_KM = 300
#: Fewer places than this do not show what is usual.
_LEAST_USUAL = 3
#: Degrees lie at least this many times their own span away from 0.
_OFFSET_OF_DEGREES = 1.5


def fleet_doubts(parts: Parts, fleet: Sequence[Vehicle]) -> Iterator[str]:
    """Depots that no vehicle uses, and skills that none has."""
    starts = [parts.depots[0].id if it.start is ... else it.start for it in fleet]
    used = {*starts, *(place for it in fleet for place in (it.end, *it.reloads))}
    if idle := [str(depot.id) for depot in parts.depots if depot.id not in used]:
        yield f"no vehicle starts, ends or reloads at {enumerated(idle)}; see the fleet's 'start'"
    stops = [*parts.stops, *(stop for it in parts.shipments for stop in (it.pickup, it.delivery))]
    had = {skill for it in fleet for skill in it.skills}
    if lacking := sorted({str(skill) for it in stops for skill in it.skills if skill not in had}):
        yield f"no vehicle has the skill {enumerated(lacking)}; commas separate several skills"


def place_doubts(
    records: Records, axes: tuple[str, ...], places: Floats, ids: Sequence[str], depots: list[int]
) -> Iterator[str]:
    """Places that are unlikely: stray ones, and degrees that are taken for a plane."""
    if axes == GLOBE:
        yield from _globe_doubts(places, ids)
        return
    # In a plane, a depot far from all customers is a usual test case.
    customers = np.delete(np.arange(len(ids)), depots)
    if (rows := customers[_strays(places[customers], _STRAY_IN_PLANE)]).size:
        yield f"{_are(rows, ids)} far from all other stops; check the coordinates"
    is_chosen = all(records.columns.roles[axis] in records.columns.by_hand for axis in PLANE)
    if axes == PLANE and not is_chosen and _look_like_degrees(np.delete(places, rows, axis=0)):
        x, y = map(records.header, PLANE)
        east, north = (x, y) if np.abs(places[:, 1]).max() <= 90 else (y, x)
        yield (
            f"{quote(x)} and {quote(y)} look like degrees, but distances are measured in a plane; "
            f"for kilometres on the globe give {how_to_assign('longitude', east)} "
            f"{how_to_assign('latitude', north)} (columns=), or the other way round"
        )


def _globe_doubts(places: Floats, ids: Sequence[str]) -> Iterator[str]:
    is_null = ~places.any(axis=1)
    if is_null.any():
        yield (
            f"{_are(np.flatnonzero(is_null), ids)} at latitude 0 and longitude 0, in the Atlantic; "
            "that usually stands for an address that was not found"
        )
    rows = np.flatnonzero(~is_null)
    east, north = np.radians(places[rows]).T
    points = np.column_stack([np.cos(east), np.sin(east), np.tan(north)]) * np.cos(north)[:, None]
    if (strays := _strays(EARTH_RADIUS_KM * points, _STRAY_ON_GLOBE, _NEAR_KM)).size:
        yield (
            f"{_are(rows[strays], ids)} far from all other stops; check the signs and the order "
            "of latitude and longitude"
        )


def _strays(points: Floats, factor: float, near: float = 0.0) -> Ints:
    """The rows beyond the first wide gap in the distances from the middle; at most a quarter."""
    usual = max(_LEAST_USUAL, len(points) - len(points) // 4)
    if len(points) <= usual:
        return np.arange(0)
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    ordered = np.sort(distances)
    inner, outer = ordered[usual - 1 : -1], ordered[usual:]
    beyond = outer[(outer > np.maximum(factor * inner, near)) & (inner > 0)]
    return np.flatnonzero(distances >= beyond.min(initial=np.inf))


def _look_like_degrees(places: Floats) -> bool:
    """Within the ranges of degrees, mostly with three decimals or more, and away from 0."""
    smaller, larger = np.sort(np.abs(places).max(axis=0))
    is_fine = np.abs(places - places.round(2)) > 1e-9
    is_offset = np.abs(np.median(places, axis=0)) > _OFFSET_OF_DEGREES * np.ptp(places, axis=0)
    return bool(smaller <= 90 and 1 < larger <= 180 and is_fine.mean() > 0.5 and is_offset.any())


def _are(rows: Ints, ids: Sequence[str]) -> str:
    return f"{enumerated([ids[row] for row in rows])} {'is' if len(rows) == 1 else 'are'}"
