"""From a tour to the best plan that follows it, by cutting the tour into routes.

The optimal partition is a dynamic program. A route from position i to position j costs
start[i] + end[j], so the best i for each j is the minimum over a sliding window (Vidal, 2016).
That takes linear time however long the routes are.

The theorem's partitions cut the tour wherever its load passes θ, θ + 1, θ + 2, … vehicles. A
random θ meets each customer with a probability of its demand, so the best θ does no worse.
"""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg._jit.compiled import optional_kernel
from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.model.arrays import MAX_VALUE, TOLERANCE, Floats, Ints
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes


class _Segments(NamedTuple):
    """The route over the positions i … j, in parts that depend on i or on j alone."""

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

    `loads` gives each node's load. If the cheapest are more than `vehicles`, a rising penalty per
    route is charged until they are few enough. None if no partition is.
    """
    if not len(tour):
        return []
    segments = _segments(instance, tour, loads)
    values, starts = np.zeros(len(tour)), np.zeros(len(tour), np.int64)
    for penalty in _route_penalties(segments):
        if _split(segments, penalty, values, starts, np.zeros_like(starts)) == math.inf:
            return None
        if len(routes := _routes(tour.tolist(), starts.tolist())) <= vehicles:
            return routes
    return None


def _route_penalties(segments: _Segments) -> Iterator[float]:
    """From 0 to a penalty at which only the number of routes counts."""
    yield 0.0
    scale = float(np.abs(segments.start_costs).max() + np.abs(segments.end_costs).max()) or 1.0
    count = len(segments.firsts)
    penalty = scale / (4 * count)
    while penalty < 4 * scale * count:
        yield penalty
        penalty *= 4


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

    Differences of long sums of floats would err by more than the evaluation allows.
    """
    shift = 61 - values.size.bit_length() - math.frexp(limit)[1]
    most = math.floor(math.ldexp(limit, shift))
    units = np.ceil(np.ldexp(np.minimum(values, limit), shift)).astype(np.int64)
    return np.where(values > limit, most + 1, np.minimum(units, most)), most


@optional_kernel
def _split(
    segments: _Segments, penalty: float, values: Floats, starts: Ints, window: Ints
) -> float:
    """The least cost, with `penalty` per route. starts[j] is where the route that ends at j starts.

    values[i] is the cost up to a route's start at i. The window holds the starts worth trying,
    by rising value.
    """
    front = back = 0
    cost = 0.0
    for end in range(len(values)):
        values[end] = cost + penalty + segments.start_costs[end]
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
    shifts, positions = np.unique(loads, return_inverse=True)
    changes = np.bincount(positions[:-1], surcharges, len(shifts))
    changes -= np.bincount(positions[1:], surcharges, len(shifts))
    # Up to a constant, totals[k] is what each θ in (shifts[k], shifts[k + 1]] pays.
    totals = np.cumsum(changes)
    return float(shifts[(totals.argmin() + 1) % len(shifts)])


def best_plan_along(instance: Instance, tour: Sequence[int]) -> EvaluatedPlan | None:
    """The cheapest of our partitions of `tour` that keeps all limits, if any does.

    On a metric without limits it costs at most c(tour) + Σ 4·d(v)·c(s, v), and with unit or
    splittable demands at most c(tour) + Σ 2·d(v)·c(s, v).
    """
    onward = np.array(tour, dtype=np.int64)
    directions = [onward] if instance.distances.symmetric else [onward, onward[::-1]]
    return cheapest(plan for way in directions for plan in _plans(instance, way))


def cheapest(plans: Iterable[EvaluatedPlan | None]) -> EvaluatedPlan | None:
    """Of the cheapest plans, the first with the fewest routes."""
    return min(filter(None, plans), key=lambda plan: (plan.cost, len(plan.routes)), default=None)


def _plans(instance: Instance, tour: Ints) -> Iterator[EvaluatedPlan]:
    vehicles = instance.max_vehicles or math.inf
    if not instance.splittable:
        routes = optimal_partition(instance, tour, instance.demands, vehicles)
        if routes is not None:
            yield validate(instance, routes)
        return
    for routes, deliveries in _split_candidates(instance, tour, vehicles):
        # These do not look at every limit, so the evaluation decides.
        with contextlib.suppress(InvalidPlanError):
            yield validate(instance, routes, deliveries)


def _split_candidates(
    instance: Instance, tour: Ints, vehicles: float
) -> Iterator[tuple[Routes, Deliveries]]:
    """Full loads apart and the rest undivided; the theorem's cuts; and the fewest vehicles."""
    full_loads = np.maximum(np.ceil(instance.demands / instance.load_limit) - 1, 0).astype(np.int64)
    rests = instance.demands - full_loads * instance.capacity
    # The tolerance of many full loads must not add up in the last one.
    full_loads += rests > instance.load_limit
    rests = instance.demands - full_loads * instance.capacity
    direct = np.repeat(np.arange(len(rests)), full_loads)[:, None].tolist()
    if (routes := optimal_partition(instance, tour, rests, vehicles - len(direct))) is not None:
        amounts = [rests[route].tolist() for route in routes]
        yield routes + direct, amounts + [[instance.capacity] for _ in direct]
    yield split_partition(instance, tour)
    if vehicles < math.inf:
        yield split_partition(instance, tour, theta=instance.capacity)
