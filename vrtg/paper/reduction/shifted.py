"""The theorem's partitions: cut the tour wherever its load passes θ, θ + 1, θ + 2, … vehicles.

A random θ meets each customer with a probability of its demand, so the best θ does no worse.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import MAX_VALUE, Floats, Ints
from vrtg.model.instance import TOLERANCE, Instance
from vrtg.model.plan import Deliveries, Routes


def shifted_partition(instance: Instance, tour: Ints) -> Routes:
    """Each customer at a cut gets a route alone. On a metric: at most c(tour) + Σ 4·d(v)·c(s, v).

    The optimal partition never costs more, so it inherits this bound.
    """
    between, stops = partial(_finite_costs, instance), np.concatenate([[0], tour, [0]])
    added = between(stops[:-1], 0) + between(0, stops[1:]) - between(stops[:-1], stops[1:])
    theta = _best_shift(instance.demands[tour], instance.capacity, added[:-1] + added[1:])
    vehicles, rests = np.divmod(np.cumsum(instance.demands[stops[:-1]]), instance.capacity)
    alone = np.flatnonzero(np.diff(vehicles + (rests >= theta)))
    routes = np.split(tour, np.column_stack([alone, alone + 1]).ravel())
    return [route.tolist() for route in routes if route.size]


def split_partition(
    instance: Instance, tour: Ints, theta: float | None = None
) -> tuple[Routes, Deliveries]:
    """Each customer at a cut is shared. On a metric: at most c(tour) + Σ 2·d(v)·c(s, v).

    The first vehicle carries `theta`, by default the best amount, and all later ones are filled.
    """
    between, capacity = partial(_finite_costs, instance), instance.capacity
    demands, crumb = instance.demands[tour], capacity * TOLERANCE / 4
    if theta is None:
        theta = _best_shift(demands, capacity, between(0, tour) + between(tour, 0))
    routes: Routes = []
    deliveries: Deliveries = []
    room, full = theta if theta > crumb else theta + capacity, True
    for customer, left in zip(tour.tolist(), demands.tolist(), strict=True):
        while True:
            if full:
                routes.append([])
                deliveries.append([])
            amount = left if left <= room + crumb else room
            routes[-1].append(customer)
            deliveries[-1].append(amount)
            left, room = left - amount, room - amount
            if full := room <= crumb:
                room += capacity
            if not left:
                break
    if len(routes) > (instance.max_vehicles or len(routes)) and not any(deliveries[-1]):
        # Customers without demand need no vehicle of their own, even after a full one.
        routes[-2:], deliveries[-2:] = [routes[-2] + routes[-1]], [deliveries[-2] + deliveries[-1]]
    return routes, deliveries


def _finite_costs(instance: Instance, tails: ArrayLike, heads: ArrayLike) -> Floats:
    """A forbidden arc counts as very dear, since inf would not cancel out again in the sweep."""
    return np.minimum(instance.distances.between(tails, heads), MAX_VALUE)


def _best_shift(demands: Floats, capacity: float, surcharges: Floats) -> float:
    """The θ in [0, capacity) whose cuts meet the least surcharges, by one sweep round the circle.

    A customer is met by the cuts after the load before it, up to and including its own.
    """
    loads = np.concatenate([[0.0], np.cumsum(demands)]) % capacity
    shifts, places = np.unique(loads, return_inverse=True)
    changes = np.bincount(places[:-1], surcharges, len(shifts))
    changes -= np.bincount(places[1:], surcharges, len(shifts))
    # Up to a constant, totals[k] is what each θ in (shifts[k], shifts[k + 1]] pays.
    totals = np.cumsum(changes)
    return float(shifts[(totals.argmin() + 1) % len(shifts)])
