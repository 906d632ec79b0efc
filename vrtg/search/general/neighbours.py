"""For each stop, the stops that a ruin takes with it and those that it may be put beside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.rules.primitives import Profile
from vrtg.search.general.kernels.state import Indices
from vrtg.search.general.tables import Tables

#: The weights of the least waiting and the least time warp, beside the distance.
WAITING, TIME_WARP = 0.2, 1.0
#: The widths of `near` and `beside`. The kernels read on until they have met enough served stops.
NEAR, BESIDE = 48, 60
#: Where stops may be left out, the lists are so many times as wide.
WIDENING = 3
#: With more stops than this, each is compared only with its CANDIDATES nearest.
ALL_PAIRS, CANDIDATES = 1500, 120
_BLOCK = 100


@dataclass(frozen=True)
class Neighbours:
    """Rows by location, as in the kernels' `State`. Where a list is short, it ends in zeros."""

    near: Indices
    beside: Indices

    @classmethod
    def of(cls, tables: Tables, profile: Profile, speed: float) -> Neighbours:
        """Ranked as by Vidal et al. (2013). A unit of time counts as the distance `speed`."""
        stops, locations = np.arange(1, tables.stops + 1), tables.locations
        is_sparse = not locations["required"][stops].all() or locations["alternative"].any()
        widening = WIDENING if is_sparse else 1
        nearest = None
        if len(stops) > ALL_PAIRS:
            candidates = profile.distances.subset(stops).nearest(CANDIDATES)
            nearest = np.column_stack([stops, stops[candidates]])
        near, beside = [], []
        for first in range(0, len(stops), _BLOCK):
            own = stops[first : first + _BLOCK, None]
            others = stops[None] if nearest is None else nearest[first : first + _BLOCK]
            inward, before = _proximity(tables, others, own, profile, speed)
            onward, after = _proximity(tables, own, others, profile, speed)
            others = np.broadcast_to(others, inward.shape)
            before[~tables.may_follow(others, own)] = np.inf
            after[~tables.may_follow(own, others)] = np.inf
            apart = np.where(others == own, -1, np.minimum(inward, onward))
            near.append(_lowest(others, apart, 1 + widening * NEAR))
            before[others == own] = after[others == own] = np.inf
            entries = np.hstack([2 * others, 2 * others + 1])
            beside.append(_lowest(entries, np.hstack([before, after]), widening * BESIDE))
        padded = (np.pad(np.vstack(blocks), ((1, 0), (0, 0))) for blocks in (near, beside))
        return cls(*(rows.astype(np.uint32) for rows in padded))

    def subset(self, stops: Ints) -> Neighbours:
        """Among `stops`, which get the locations 1, 2 and so on."""
        rows, location_of = np.append(0, stops), np.zeros(len(self.near), np.uint32)
        location_of[rows] = np.arange(len(rows))
        entry_of = np.column_stack([2 * location_of, 2 * location_of + (location_of > 0)]).ravel()
        lists = location_of[self.near[rows]], entry_of[self.beside[rows]]
        return Neighbours(*(lists if len(rows) == len(self.near) else map(_closed_up, lists)))


def _proximity(
    tables: Tables, tails: Ints, heads: Ints, profile: Profile, speed: float
) -> tuple[Floats, Floats]:
    """The distances, and the same with what the windows add."""
    distance = profile.distances.between(tails, heads)
    (opens, closes), locations = tables.soft_windows, tables.locations
    if not opens.any() and np.isinf(closes).all():
        return distance, distance.astype(float)
    drive = distance / speed if profile.durations is None else profile.travel_times(tails, heads)
    drive = locations["service"][tails] + np.where(np.isfinite(drive), drive, 0)
    waiting = np.maximum(opens[heads] - closes[tails] - drive, 0)
    time_warp = np.maximum(opens[tails] + drive - closes[heads], 0)
    return distance, distance + speed * (WAITING * waiting + TIME_WARP * time_warp)


def _lowest(entries: Ints, keys: Floats, count: int) -> Ints:
    """Of each row, the `count` entries with the lowest keys, the lowest first."""
    if count < keys.shape[1]:
        some = np.argpartition(keys, count, axis=1)[:, :count]
        entries, keys = np.take_along_axis(entries, some, 1), np.take_along_axis(keys, some, 1)
    return np.take_along_axis(entries, np.argsort(keys, axis=1, kind="stable"), 1)


def _closed_up(rows: Indices) -> Indices:
    return np.take_along_axis(rows, np.argsort(rows == 0, axis=1, kind="stable"), 1)
