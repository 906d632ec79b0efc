"""Cost to serve: each customer's share of the cost of a plan."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vrtg.certificates.certificate import Certificate, Leaf
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.rules.lowering import rules_of
from vrtg.rules.route import Route


def cost_to_serve(instance: Instance, plan: EvaluatedPlan, certificate: Certificate) -> Floats:
    """Shares by node that add up to the plan's cost. None is negative, and a depot's is 0.

    The stops of an order that is left out share its prize. The rest is divided in proportion to
    the certificate's duals. Without any, each route's cost is divided among its own customers,
    and a cost of the whole plan in proportion to those shares.
    """
    shares, spent = np.zeros(len(instance.ids)), plan.cost
    if not instance.is_cvrp:
        for order in plan.left_out:
            shares[[*order.nodes]] = (order.prize or 0.0) / len(order.nodes)
        prizes = math.fsum(order.prize or 0.0 for order in plan.left_out)
        own = (amount for rule in rules_of(instance) for _, amount in rule.plan_costs(plan))
        spent = math.fsum(route.cost for route in plan.driven)
        spent += (common := max(0.0, math.fsum(own) - prizes))
    if leaves := certificate.leaves():
        last = instance.num_customers
        served = [node for route in plan.routes for node in route if 0 < node <= last]
        claims = np.zeros(len(shares))
        claims[served] = _full_duals(instance, leaves[0], certificate)[served].clip(min=0)
        if claims.any():
            return shares + _divided(spent, claims)
    if instance.is_cvrp:
        return _route_shares(instance, plan)
    for route in plan.driven:
        is_stop = np.array([not instance.is_depot(node) for node in route.nodes])
        shares[np.array(route.nodes)[is_stop]] = _divided(route.cost, _claims(route)[is_stop])
    if common and (served := sorted(plan.visited)):
        shares[served] += _divided(common, shares[served])
    return shares


def _full_duals(instance: Instance, data: Leaf, certificate: Certificate) -> Floats:
    """Each customer's dual, with its part of what cuts collect and subset rows give back."""
    relaxation, missing = NgRelaxation.of(instance, certificate.large_prize), certificate.missing
    duals = np.array([0, *data.prices], dtype=float)
    for cut in data.cuts:
        inside = [node for node in cut.customers if relaxation.is_certain[node]]
        if needed := relaxation.entries_needed(inside, data.measure, missing):
            loads = relaxation.loads[data.measure, inside]
            duals[inside] += _divided(2 * cut.price * needed, loads)
    for row in data.subset_rows:
        duals[[*row.customers]] -= row.price * (len(row.customers) // 2) / len(row.customers)
    return duals


def _route_shares(instance: Instance, plan: EvaluatedPlan) -> Floats:
    """A visit counts with its load's part of a direct trip, and half of the legs at the stop."""
    distances, size = instance.distances, len(instance.ids)
    path = np.array([0, *(node for route in plan.routes for node in (*route, 0))])
    legs, visits = distances.between(path[:-1], path[1:]), np.flatnonzero(path)
    route_of = np.cumsum(path[:-1] == 0) - 1
    nodes, routes, costs = path[visits], route_of[visits], np.bincount(route_of, legs)
    loads = np.concatenate(plan.deliveries) if plan.deliveries else instance.demands[nodes]
    trips = distances.between(0, nodes) + distances.between(nodes, 0)
    between = np.where((path[:-1] > 0) & (path[1:] > 0), legs, 0)
    claims = np.minimum(trips, costs[routes]) * (loads / instance.capacity)
    claims += (between[visits - 1] + between[visits]) / 2
    claims[np.bincount(routes, claims)[routes] == 0] = 1
    parts = claims / np.bincount(routes, claims)[routes] * costs[routes]
    return np.bincount(nodes, parts, size).astype(float)


def _claims(route: Route) -> Floats:
    """As in a CVRP, but at the vehicle's own rates, and with the time of the service."""
    instance, vehicle, path, nodes = route.instance, route.vehicle, route.path, [*route.nodes]
    travel = route.timing.profile

    def charged(tails: ArrayLike, heads: ArrayLike) -> Floats:
        lengths, times = travel.distances.between(tails, heads), travel.travel_times(tails, heads)
        with np.errstate(invalid="ignore"):  # A forbidden arc at the rate 0.
            return vehicle.distance_cost * lengths + vehicle.time_cost * times

    legs = charged(path[:-1], path[1:])
    direct = np.zeros(len(nodes)) if vehicle.start is None else charged(path[0], nodes)
    direct += 0 if vehicle.end is None else charged(nodes, path[-1])
    loads = (
        np.maximum(instance.delivered[nodes], instance.collected[nodes])
        + np.abs(instance.shipped[nodes]) / 2
    )
    filled = np.divide(
        loads, instance.capacities[route.vehicle_type], out=np.zeros_like(loads), where=loads > 0
    )
    haul = (np.fmin(direct, legs.sum()) + vehicle.fixed_cost) * filled.max(axis=1)
    between = np.concatenate([[0], legs[1:-1], [0]])
    service = np.array(route.timing.service[1:-1])
    return haul + (between[:-1] + between[1:]) / 2 + vehicle.time_cost * service


def _divided(total: float, claims: Floats) -> Floats:
    """`total` in proportion to `claims`, or in equal parts if they are all 0."""
    return (
        claims / claims.sum() * total if claims.any() else np.full(len(claims), total / len(claims))
    )
