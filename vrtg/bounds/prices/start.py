"""Where the price bound starts: near arcs, a unit of cost, and a first guess at the prices."""

import math
from dataclasses import dataclass

import numpy as np

from vrtg.bounds.budget import Work
from vrtg.bounds.prices import timing
from vrtg.checker.certificate import MAX_UNIT_EXPONENT
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.instance import Instance

_NEAR = 10
#: So many of the nearest customers set the scale of a price, and so many its first value.
_HOPS_FOR_SCALE, _HOPS_FOR_PRICE = 5, 2
#: The share of a hop that goes into a first price.
_HOP_SHARE = 0.7
#: No scale is below this share of what a customer costs on average.
_LEAST_SCALE = 0.02
#: About what a plan costs, in units.
PLAN_UNITS = 2.0**31


@dataclass(frozen=True)
class PriceStart:
    """Arrays are by node, and costs are in units."""

    unit: float
    nearest: Ints
    prices: Floats
    #: How far a price may sensibly move: about the cost of a detour to this customer.
    scales: Floats


def start_of(instance: Instance, known_bound: float) -> Work[PriceStart]:
    """A customer's first price is its load's part of a round trip, and a short hop."""
    distances = instance.distances
    nearest = yield from _nearest_customers(distances)
    hops = distances.between(np.arange(distances.size)[:, None], nearest[:, :_HOPS_FOR_SCALE])
    size_of_plan = known_bound or float(hops[hops < np.inf].sum()) or 1.0
    exponent = math.floor(math.log2(size_of_plan) - math.log2(PLAN_UNITS))
    unit = 2.0 ** max(-MAX_UNIT_EXPONENT, exponent)
    hops = np.where(hops <= size_of_plan, hops, 0) / unit  # Dearer arcs are as good as forbidden.
    prices = _hauls(instance, size_of_plan) / unit + _HOP_SHARE * hops[:, :_HOPS_FOR_PRICE].mean(
        axis=1
    )
    scales = (hops.mean(axis=1) + hops.mean()) / 2 + _LEAST_SCALE * PLAN_UNITS / distances.size
    prices[0] = scales[0] = 0
    return PriceStart(unit=unit, nearest=nearest, prices=prices, scales=scales)


def _hauls(instance: Instance, size_of_plan: float) -> Floats:
    """Each load's part of a direct trip, scaled down where detours must be cheaper."""
    trips = instance.distances.leaving(0) + instance.distances.entering(0)
    usable = trips <= 2 * size_of_plan
    hauls = instance.demands / instance.capacity * np.where(usable, trips, trips[usable].mean())
    return hauls * (size_of_plan / max(size_of_plan, hauls.sum()))


def _nearest_customers(distances: Distances) -> Work[Ints]:
    """Unlike `Distances.nearest`, this leaves out the depot and can pause."""
    count = min(_NEAR, distances.size - 2)
    nearest = np.empty((distances.size, count), np.int64)
    for rows, block in distances.blocks():
        block[:, 0] = block[np.arange(len(rows)), rows] = np.nan  # Sorts last, even behind inf.
        some = np.argpartition(block, count, axis=1)[:, :count]
        order = np.lexsort((some, np.take_along_axis(block, some, axis=1)))
        nearest[rows] = np.take_along_axis(some, order, axis=1)
        yield timing.NEAREST_PER_ARC * block.size
    return nearest
