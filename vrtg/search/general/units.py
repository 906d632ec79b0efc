"""The scales of a subproblem's costs, so that the search is the same in any units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.search.spacing import spacing

if TYPE_CHECKING:
    from vrtg.search.general.workspace import DaySubproblem

#: With windows, a stop's neighbours in time are farther off than those in space.
WINDOWED_SPACING = 2.8
#: Fixed costs widen the spacing by their share of all costs, but by no more than this factor.
MOST_FIXED_SPACING = 2.5
#: The unit of a penalty, as a share of what the routes cost for each unit of load or time.
PENALTY_UNIT = 0.7
#: Up to so many times the cost of all routes, a prize or fixed cost needs no higher penalties.
USUAL_STAKES = 10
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
    #: As in `Workspace`.
    stakes: float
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
    length = arcs.sum() or step
    cost = rate * length + fixed
    with_fixed = min(MOST_FIXED_SPACING, cost / (rate * length))
    load = (np.abs(tables.loads).max(axis=2).T @ tables.capacities[:, -1])[heads]
    dearest = max(tables.kinds["fixed_cost"].max(), prize) + 2 * rate * max(away.max(), step)
    return Units(
        spacing=rate * step * (WINDOWED_SPACING if given.form.windowed else with_fixed),
        distance=float(kinds["distance_cost"].mean()),
        penalties=PENALTY_UNIT * cost / np.array([load.sum() or 1, length / speed]),
        excess=np.array([load.mean() or 1, step / speed]),
        missing=4 * dearest,
        stakes=max(1.0, max(tables.kinds["fixed_cost"].max(), prize) / (USUAL_STAKES * cost)),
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
