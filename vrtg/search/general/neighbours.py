"""For each stop, the stops that a ruin takes with it and those that it may be put beside."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.search.general.kernels.state import Index
from vrtg.search.general.tables import Tables

#: The weights of the least waiting and the least lateness, beside the distance.
WAITING, LATENESS = 0.2, 1.0
#: The widths of `near` and `beside`. The kernels read on until they have met enough served stops.
NEAR, BESIDE = 48, 60
#: Where stops may be left out, the lists are so many times as wide.
WIDENING = 3
#: With more stops than this, each is compared only with its CANDIDATES nearest.
ALL_PAIRS, CANDIDATES = 1500, 120
_BLOCK = 100


@dataclass(frozen=True)
class Neighbours:
    """Rows by place, as in the kernels' `State`. Where a list is short, it ends in zeros."""

    near: Any
    beside: Any

    @classmethod
    def of(
        cls, tables: Tables, distances: Distances, durations: Distances | None, speed: float
    ) -> Neighbours:
        """Ranked as by Vidal et al. (2013)."""
        stops, places = np.arange(1, tables.stops + 1), tables.places
        is_sparse = not places["required"][stops].all() or places["alternative"].any()
        widening = WIDENING if is_sparse else 1
        nearest = None
        if len(stops) > ALL_PAIRS:
            nearest = np.column_stack([stops, stops[distances.subset(stops).nearest(CANDIDATES)]])
        near, beside = [], []
        for first in range(0, len(stops), _BLOCK):
            own = stops[first : first + _BLOCK, None]
            others = stops[None] if nearest is None else nearest[first : first + _BLOCK]
            inward, before = _proximity(places, others, own, (distances, durations, speed))
            onward, after = _proximity(places, own, others, (distances, durations, speed))
            others = np.broadcast_to(others, inward.shape)
            before[~tables.may_follow(others, own)] = np.inf
            after[~tables.may_follow(own, others)] = np.inf
            apart = np.where(others == own, -1, np.minimum(inward, onward))
            near.append(_lowest(others, apart, 1 + widening * NEAR))
            before[others == own] = after[others == own] = np.inf
            entries = np.hstack([2 * others, 2 * others + 1])
            beside.append(_lowest(entries, np.hstack([before, after]), widening * BESIDE))
        return cls(
            *(np.pad(np.vstack(it), ((1, 0), (0, 0))).astype(Index) for it in (near, beside))
        )

    def subset(self, stops: Ints) -> Neighbours:
        """Among `stops`, which get the places 1, 2 and so on."""
        rows, place_of = np.append(0, stops), np.zeros(len(self.near), Index)
        place_of[rows] = np.arange(len(rows))
        entry_of = (2 * place_of[:, None] + (place_of[:, None] > 0) * Index([0, 1])).ravel()
        lists = place_of[self.near[rows]], entry_of[self.beside[rows]]
        return Neighbours(*(lists if len(rows) == len(self.near) else map(_closed_up, lists)))


def _proximity(
    places: Any, tails: Ints, heads: Ints, travel: tuple[Distances, Distances | None, float]
) -> tuple[Floats, Floats]:
    """The distances, and the same with what the windows add."""
    distances, durations, speed = travel
    distance = distances.between(tails, heads)
    opens, closes = places["opens"], places["closes"]
    if not opens.any() and np.isinf(closes).all():
        return distance, distance.astype(float)
    drive = distance / speed if durations is None else durations.between(tails, heads)
    drive = places["service"][tails] + np.where(np.isfinite(drive), drive, 0)
    waiting = np.maximum(opens[heads] - closes[tails] - drive, 0)
    lateness = np.maximum(opens[tails] + drive - closes[heads], 0)
    return distance, distance + speed * (WAITING * waiting + LATENESS * lateness)


def _lowest(entries: Ints, keys: Floats, count: int) -> Ints:
    """Of each row, the `count` entries with the lowest keys, the lowest first."""
    if count < keys.shape[1]:
        some = np.argpartition(keys, count, axis=1)[:, :count]
        entries, keys = np.take_along_axis(entries, some, 1), np.take_along_axis(keys, some, 1)
    return np.take_along_axis(entries, np.argsort(keys, axis=1, kind="stable"), 1)


def _closed_up(rows: Any) -> Any:
    return np.take_along_axis(rows, np.argsort(rows == 0, axis=1, kind="stable"), 1)
