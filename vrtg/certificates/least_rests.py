"""The least that the rest of a tiny problem's plan can cost, if times and loads are ignored."""

import math
from typing import TypeAlias

import numpy as np

from vrtg.rules.primitives import Primitives, VehicleType

#: At [the stops served so far, as bits][node], from the arrival at that node on.
Rests: TypeAlias = list[list[float]]


def stop_bits(nodes: tuple[int, ...]) -> int:
    """A set of stops as a number."""
    return sum(1 << node - 1 for node in nodes)


def least_rests(problem: Primitives) -> list[Rests]:
    """For a route of each type: its own rest, further routes, and the prizes of what is left.

    The plan must serve all required orders. A depot's node stands for a trip that begins there.
    """
    stops, sets = range(1, problem.num_stops + 1), range(2**problem.num_stops)
    shipments = [order.nodes for order in problem.orders if order.kind == "shipment"]
    legs = [_legs(problem, vehicle) for vehicle in problem.vehicle_types]
    rests = [[[math.inf] * len(problem.service) for _ in sets] for _ in legs]
    types = [
        row for row in zip(problem.vehicle_types, legs, rests, strict=True) if row[0].count != 0
    ]
    for served in reversed(sets):
        left = {v for v in stops if not served >> v - 1 & 1}
        heads = left - {delivery for pickup, delivery in shipments if pickup in left}
        prizes = [order.prize for order in problem.orders if left.issuperset(order.nodes)]
        at_home = sum(math.inf if prize is None else prize for prize in prizes)
        for vehicle, leg, rest in types:
            onward = [(v, rest[served | 1 << v - 1][v]) for v in heads]
            rest[served] = [min((row[v] + x for v, x in onward), default=math.inf) for row in leg]
            at_home = min(at_home, vehicle.fixed_cost + rest[served][vehicle.start])
        if any((pickup in left) != (delivery in left) for pickup, delivery in shipments):
            continue
        for vehicle, leg, rest in types:
            end, here = vehicle.end, rest[served]
            for v in stops:
                reloads = (leg[v][d] + here[d] for d in vehicle.reloads)
                here[v] = min(here[v], leg[v][v if end is None else end] + at_home, *reloads)
    return rests


def _legs(problem: Primitives, vehicle: VehicleType) -> list[list[float]]:
    """What the service at a node and the drive from there cost."""
    nodes, distances = np.arange(len(problem.service)), problem.travel.distances.dense()
    times = problem.service[:, None] + problem.travel.travel_times(nodes[:, None], nodes)
    with np.errstate(invalid="ignore"):  # A forbidden arc at the rate 0.
        costs = vehicle.distance_cost * distances + vehicle.time_cost * times
    legs: list[list[float]] = np.where(distances < np.inf, costs, np.inf).tolist()
    return legs
