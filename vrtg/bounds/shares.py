"""Cost to serve: each customer's share of the cost of a plan."""

import numpy as np

from vrtg.checker.certificate import Certificate, PriceData
from vrtg.checker.fleet import vehicles_needed
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan


def cost_to_serve(instance: Instance, plan: NodePlan, certificate: Certificate) -> Floats:
    """Shares by node that add up to the plan's cost. None is negative, and the depot's is 0.

    They are in proportion to the certificate's prices. If it has none, each route is divided
    among its own customers.
    """
    if certificate.prices is not None:
        claims = _full_prices(instance, certificate.prices).clip(min=0)
        if claims.any():
            return _divided(plan.cost, claims)
    return _route_shares(instance, plan)


def _full_prices(instance: Instance, data: PriceData) -> Floats:
    """Each customer's price, with its part by demand of what the cuts around it collect."""
    prices = np.array([0, *data.prices], dtype=float)
    for cut in data.cuts:
        inside = list(cut.customers)
        demands = instance.demands[inside]
        prices[inside] += _divided(2 * cut.price * vehicles_needed(instance, demands), demands)
    return prices


def _route_shares(instance: Instance, plan: NodePlan) -> Floats:
    """A visit counts with its load's part of a direct trip, and half of the legs at the stop."""
    shares = np.zeros(len(instance.ids))
    trips = instance.distances.leaving(0) + instance.distances.entering(0)
    for number, route in enumerate(plan.routes):
        legs = instance.distances.between([0, *route], [*route, 0])
        loads = instance.demands[route] if plan.deliveries is None else plan.deliveries[number]
        haul = np.minimum(trips[route], legs.sum()) * (np.asarray(loads) / instance.capacity)
        between = np.concatenate([[0], legs[1:-1], [0]])
        shares[route] += _divided(legs.sum(), haul + (between[:-1] + between[1:]) / 2)
    return shares


def _divided(total: float, claims: Floats) -> Floats:
    """`total` in proportion to `claims`, or in equal parts if they are all 0."""
    return (
        claims / claims.sum() * total if claims.any() else np.full(len(claims), total / len(claims))
    )
