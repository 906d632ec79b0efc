"""The optimal partition of a tour into routes, by dynamic programming.

A route from place i to place j costs start[i] + end[j], so the best i for each j is the minimum
over a sliding window (Vidal, 2016). That takes linear time however long the routes are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes


class _Segments(NamedTuple):
    """The route over the places i … j, in parts that depend on i or on j alone."""

    start_costs: Floats
    end_costs: Floats
    start_lengths: Ints
    #: The route is allowed if start_lengths[i] ≤ spare_lengths[j] and firsts[j] ≤ i.
    spare_lengths: Ints
    firsts: Ints


def optimal_partition(
    instance: Instance, tour: Ints, loads: Floats, vehicles: float
) -> Routes | None:
    """The cheapest routes that follow `tour`, within capacity and length and on allowed arcs.

    `loads` gives each node's load. If the cheapest are more than `vehicles`, a rising price per
    route is charged until they are few enough. None if no partition is.
    """
    if not len(tour):
        return []
    segments = _segments(instance, tour, loads)
    values, starts = np.zeros(len(tour)), np.zeros(len(tour), np.int64)
    for price in _route_prices(segments):
        if _split(segments, price, values, starts, np.zeros_like(starts)) == math.inf:
            return None
        if len(routes := _routes(tour.tolist(), starts.tolist())) <= vehicles:
            return routes
    return None


def _route_prices(segments: _Segments) -> Iterator[float]:
    """From 0 to a price at which only the number of routes counts."""
    yield 0.0
    scale = float(np.abs(segments.start_costs).max() + np.abs(segments.end_costs).max()) or 1.0
    count = len(segments.firsts)
    price = scale / (4 * count)
    while price < 4 * scale * count:
        yield price
        price *= 4


def _routes(tour: list[int], starts: list[int]) -> Routes:
    routes, end = [], len(tour)
    while end:
        routes.append(tour[starts[end - 1] : end])
        end = starts[end - 1]
    return routes[::-1]


def _segments(instance: Instance, tour: Ints, loads: Floats) -> _Segments:
    between = instance.distances.between
    legs = np.stack(
        [between(0, tour), between(np.append(tour[0], tour[:-1]), tour), between(tour, 0)]
    )
    outward, onward, homeward = np.where(np.isinf(legs), 0.0, legs)
    driven = np.cumsum(onward)
    start_lengths, spare_lengths, first_by_length = _length_rule(instance, tour, legs)
    weights, capacity = _units(loads[tour], instance.load_limit)
    carried = np.cumsum(weights)
    firsts = np.maximum(np.searchsorted(carried - weights, carried - capacity), first_by_length)
    return _Segments(outward - driven, driven + homeward, start_lengths, spare_lengths, firsts)


def _length_rule(instance: Instance, tour: Ints, legs: Floats) -> tuple[Ints, Ints, Ints]:
    """Start and spare lengths, and for each end the first start that it or a later end can use.

    Without a limit a forbidden arc has length 1, any other 0, and the limit is 0.
    """
    if instance.max_length is None:
        lengths, limit = np.isinf(legs).astype(np.int64), 0
    else:
        service = instance.service_times[tour]
        legs = legs + np.stack([service, service, np.zeros_like(service)])
        lengths, limit = _units(legs, instance.length_limit)
    outward, onward, homeward = lengths
    driven = np.cumsum(onward)
    starts, spares = outward - driven, limit - driven - homeward
    most_spare = np.maximum.accumulate(spares[::-1])[::-1]
    return starts, spares, np.searchsorted(-np.minimum.accumulate(starts), -most_spare)


def _units(values: Floats, limit: float) -> tuple[Ints, int]:
    """`values` rounded up and `limit` rounded down, in units so fine that only their sums just fit.

    Differences of long sums of floats would err by more than the validator allows.
    """
    shift = 61 - values.size.bit_length() - math.frexp(limit)[1]
    most = math.floor(math.ldexp(limit, shift))
    units = np.ceil(np.ldexp(np.minimum(values, limit), shift)).astype(np.int64)
    return np.where(values > limit, most + 1, np.minimum(units, most)), most


@kernel
def _split(segments: _Segments, price: float, values: Floats, starts: Ints, window: Ints) -> float:
    """The least cost, with `price` per route. starts[j] is where the route that ends at j starts.

    values[i] is the cost up to a route's start at i. The window holds the starts worth trying,
    by rising value.
    """
    front = back = 0
    cost = 0.0
    for end in range(len(values)):
        values[end] = cost + price + segments.start_costs[end]
        while front < back and values[window[back - 1]] >= values[end]:
            back -= 1
        window[back] = end
        back += 1
        while front < back and window[front] < segments.firsts[end]:
            front += 1
        spare = segments.spare_lengths[end]
        if front < back and segments.start_lengths[window[front]] <= spare:
            cost, starts[end] = values[window[front]], window[front]
        else:  # Only off a metric, where a longer stretch of the tour can make a shorter route.
            cost = np.inf
            for start in range(segments.firsts[end], end + 1):
                if values[start] < cost and segments.start_lengths[start] <= spare:
                    cost, starts[end] = values[start], start
        cost += segments.end_costs[end]
    return cost
