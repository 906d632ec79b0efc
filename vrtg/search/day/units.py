"""The scales of a subproblem's costs, so that the search is the same in any units."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.search.spacing import spacing

if TYPE_CHECKING:
    from vrtg.search.day.workspace import DaySubproblem

TUNE = np.zeros(48)
for _k, _v in {
    0: 12,
    1: 8,
    2: 0.3,
    3: 0.1,
    4: 0.6,
    5: 0.14,
    6: 47,
    7: 0,
    8: 36,
    9: 0.2,
    10: 0.5,
    11: 0.2,
    12: 1,
    13: 0.01,
    14: 20,
    16: 4,
    17: 2,
    18: 1,
    19: 1,
    20: 4,
    21: 40,
    22: 0.5,
    23: 3.2,
    24: 0.5,
    25: 0.4,
    26: 2,
    32: 0.3,
    33: 3,
    34: 1,
    15: 0.2,
    29: 28,
    30: 1,
    **eval(os.environ.get("TUNE", "{}")),
}.items():
    TUNE[_k] = _v
#: The stops whose neighbours tell the spacing.
SAMPLES = 50


@dataclass(frozen=True, kw_only=True)
class Units:
    """Pairs are for the two kinds of excess, load and time."""

    spacing: float
    #: What a unit of distance costs.
    distance: float
    #: What the routes cost for each unit of load and of time, and a typical amount of each.
    penalties: Floats
    excess: Floats
    #: More than it costs to serve any one order.
    missing: float
    #: For each place, how far the nearest start is.
    away: Floats


def units_of(given: DaySubproblem) -> Units:
    """They are taken from the routes or, if there are none, from a route to each stop."""
    tables, distances = given.tables, given.distances
    kinds = tables.kinds[given.kinds] if given.kinds else tables.kinds
    starts = np.unique(kinds["start"])
    away = _finite(distances.between(starts[:, None], np.arange(distances.size)).min(axis=0))
    tails, heads = _arcs(given) if given.routes else (starts[:1], np.arange(1, tables.stops + 1))
    arcs = _finite(distances.between(tails, heads))
    speed = given.form.speed
    rate = float((kinds["distance_cost"] + kinds["time_cost"] / speed).mean())
    fixed, prize = kinds["fixed_cost"].sum(), tables.places["prize"].max()
    step = spacing(arcs, distances, _some_neighbours(given))
    rate = rate or (fixed + prize or 1) / (arcs.sum() or 1)
    cost = rate * (arcs.sum() or step) + fixed
    load = (np.abs(tables.loads).max(axis=2).T @ tables.capacities[:, -1])[heads]
    dearest = max(tables.kinds["fixed_cost"].max(), prize) + 2 * rate * max(away.max(), step)
    return Units(
        spacing=rate * step * (TUNE[23] if given.form.windowed else TUNE[26]),
        distance=float(kinds["distance_cost"].mean()),
        penalties=np.array(
            [TUNE[24] * cost / (load.sum() or 1), TUNE[25] * cost * speed / (arcs.sum() or step)]
        ),
        excess=np.array([load.mean() or 1, step / speed]),
        missing=4 * dearest,
        away=away,
    )


def _arcs(given: DaySubproblem) -> tuple[Ints, Ints]:
    """The tails and heads of the routes' arcs. The last one of an open route stays in place."""
    starts, ends = (given.tables.kinds[side][given.kinds].tolist() for side in ("start", "end"))
    tails = [
        it for start, route in zip(starts, given.routes, strict=True) for it in (start, *route)
    ]
    heads = [it for end, route in zip(ends, given.routes, strict=True) for it in (*route, end)]
    return np.array(tails), np.where(heads, heads, tails)


def _some_neighbours(given: DaySubproblem) -> Ints:
    stops = np.arange(1, given.tables.stops + 1)
    some = stops[:: 1 + len(stops) // SAMPLES, None]
    lengths = np.where(some == stops, -1, given.distances.between(some, stops))
    nearest = np.argpartition(lengths, [0, min(5, len(stops) - 1)], axis=1)[:, :6]
    return stops[nearest]


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
