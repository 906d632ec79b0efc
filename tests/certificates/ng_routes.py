"""The dual bound by its definition, with every ng-route written out. For tiny problems only."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np

from vrtg.certificates.relaxation import MAX_TIME_STEPS


def all_ng_routes(relaxation, data, vehicle_type):
    """The customers of each ng-route of this vehicle type."""
    nodes = np.arange(relaxation.customers + 1)
    allowed = nodes[relaxation.vehicle_types[vehicle_type].allowed].tolist()
    clocks = [
        relaxation.clock(vehicle_type, clock) for clock in (data.clock, data.second_clock) if clock
    ]
    steps = [clock.steps(nodes[:, None], nodes).tolist() for clock in clocks]

    rate = 0
    if data.second_clock and (data.clock.of, data.second_clock.of) == ("time", "duration"):
        rate = data.clock.tick // data.second_clock.tick
        rate = int(rate) if rate <= 2**16 else 0

    def longer(ng_route, memory, load, times, lead):
        for v in allowed:
            heavier = load + (data.weights[v - 1] if data.weights else 0)
            if v in memory or heavier > data.capacity_of(vehicle_type):
                continue
            later = [
                max(
                    clock.opens[v],
                    min(
                        time + step[ng_route[-1]][v] if ng_route else clock.firsts[v],
                        MAX_TIME_STEPS,
                    ),
                )
                for clock, step, time in zip(clocks, steps, times, strict=True)
            ]
            more = lead
            if rate:
                later[1] = min(MAX_TIME_STEPS, max(later[1], rate * later[0] + lead))
                more = max(lead, later[1] - rate * (clocks[0].closes[v] + 1))
            if any(time > clock.closes[v] for time, clock in zip(later, clocks, strict=True)):
                continue
            if all(time <= clock.lasts[v] for time, clock in zip(later, clocks, strict=True)):
                yield (*ng_route, v)
            remembered = memory & {*data.neighbours[v - 1]} | {v}
            yield from longer((*ng_route, v), remembered, heavier, later, more)

    return longer((), set(), 0, [0] * len(clocks), -math.inf)


def ng_route_costs(relaxation, unit, vehicle_type):
    """The function that gives an ng-route's cost in units."""
    nodes = np.arange(relaxation.customers + 1)
    legs = relaxation.legs(vehicle_type, unit, nodes[:, None], nodes).tolist()
    starts, ends, visits = (costs.tolist() for costs in relaxation.costs(vehicle_type, unit))
    return lambda ng_route: (
        starts[ng_route[0]]
        + sum(legs[u][v] for u, v in pairwise(ng_route))
        + sum(visits[v] for v in ng_route)
        + ends[ng_route[-1]]
    )


def entries(ng_route, customers):
    return sum(u not in customers and v in customers for u, v in pairwise((0, *ng_route)))


def pairs_in(ng_route, row):
    pairs = seen = 0
    for v in ng_route:
        seen = seen + 1 if v in row.customers else seen if v in row.memory else 0
        pairs += v in row.customers and seen % 2 == 0
    return pairs


def rows_with_duals(relaxation, sides, data, missing):
    """Each dual but the customers', with a count on (vehicle type, ng-route) and its least sum."""
    rows = []
    for cut in data.cuts:
        needed = relaxation.entries_needed(cut.customers, data.measure, missing)
        rows.append((cut.price, lambda _, w, s=cut.customers: 2 * entries(w, s), 2 * needed))
    for row in data.subset_rows:
        rows.append(
            (row.price, lambda _, w, row=row: -pairs_in(w, row), -(len(row.customers) // 2))
        )
    for vehicle_type, dual in enumerate(data.vehicle_prices):
        count = relaxation.vehicle_types[vehicle_type].count or 0
        rows.append((dual, lambda k, _, vehicle_type=vehicle_type: -(k == vehicle_type), -count))
    for (branch, is_above), dual in zip(sides, data.branch_prices, strict=True):
        sign = (1 if is_above else -1) * (2 if branch.customers else 1)

        def count(vehicle_type, ng_route, branch=branch, sign=sign):
            return sign * (entries(ng_route, branch.customers) + (vehicle_type == branch.kind))

        rows.append((dual, count, sign * (branch.at_most + is_above)))
    return rows


def leaf_value(relaxation, sides, data, missing):
    rows, gains = rows_with_duals(relaxation, sides, data, missing), Counter()
    is_halved = relaxation.reversible and not data.clock
    for vehicle_type in range(len(relaxation.vehicle_types)):
        cost_of = ng_route_costs(relaxation, data.unit, vehicle_type)
        for ng_route in all_ng_routes(relaxation, data, vehicle_type):
            cost = cost_of(ng_route) - sum(data.prices[v - 1] for v in ng_route)
            cost -= sum(dual * count(vehicle_type, ng_route) for dual, count, _ in rows)
            gains[ng_route[-1]] = min(
                gains[ng_route[-1]], cost if is_halved and ng_route[1:] else 2 * cost
            )
    collected = relaxation.collected(np.array([0, *data.prices]), data.unit, missing)
    collected += sum(dual * least for dual, _, least in rows)
    return float((collected + Fraction(gains.total(), 2)) * Fraction(data.unit))


def by_definition(relaxation, certificate):
    return min(leaf_value(relaxation, *path, certificate.missing) for path in certificate.paths())
