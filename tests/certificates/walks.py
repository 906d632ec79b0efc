"""The price bound by its definition, with every ng-walk written out. For tiny problems only."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np

from vrtg.certificates.clocks import MAX_TICKS


def all_walks(relaxation, data, kind):
    """The customers of each ng-walk of this kind."""
    nodes = np.arange(relaxation.customers + 1)
    allowed = nodes[relaxation.kinds[kind].allowed].tolist()
    clocks = [relaxation.clock(kind, it) for it in (data.clock, data.second_clock) if it]
    steps = [it.steps(nodes[:, None], nodes).tolist() for it in clocks]

    rate = 0
    if data.second_clock and (data.clock.of, data.second_clock.of) == ("time", "duration"):
        rate = data.clock.tick // data.second_clock.tick
        rate = int(rate) if rate <= 2**16 else 0

    def longer(walk, memory, load, times, lead):
        for v in allowed:
            heavier = load + (data.weights[v - 1] if data.weights else 0)
            if v in memory or heavier > data.capacity_of(kind):
                continue
            later = [
                max(it.opens[v], min(time + step[walk[-1]][v] if walk else it.firsts[v], MAX_TICKS))
                for it, step, time in zip(clocks, steps, times, strict=True)
            ]
            more = lead
            if rate:
                later[1] = min(MAX_TICKS, max(later[1], rate * later[0] + lead))
                more = max(lead, later[1] - rate * (clocks[0].closes[v] + 1))
            if any(time > it.closes[v] for time, it in zip(later, clocks, strict=True)):
                continue
            if all(time <= it.lasts[v] for time, it in zip(later, clocks, strict=True)):
                yield (*walk, v)
            remembered = memory & {*data.neighbours[v - 1]} | {v}
            yield from longer((*walk, v), remembered, heavier, later, more)

    return longer((), set(), 0, [0] * len(clocks), -math.inf)


def walk_costs(relaxation, unit, kind):
    """The function that gives a walk's cost in units."""
    nodes = np.arange(relaxation.customers + 1)
    legs = relaxation.legs(kind, unit, nodes[:, None], nodes).tolist()
    starts, ends, visits = (it.tolist() for it in relaxation.costs(kind, unit))
    return lambda walk: (
        starts[walk[0]]
        + sum(legs[u][v] for u, v in pairwise(walk))
        + sum(visits[v] for v in walk)
        + ends[walk[-1]]
    )


def entries(walk, customers):
    return sum(u not in customers and v in customers for u, v in pairwise((0, *walk)))


def pairs_in(walk, row):
    pairs = seen = 0
    for v in walk:
        seen = seen + 1 if v in row.customers else seen if v in row.memory else 0
        pairs += v in row.customers and seen % 2 == 0
    return pairs


def priced_rows(relaxation, sides, data, missing):
    """Each price but the customers', with a count on (kind, walk) and the least that a plan has."""
    rows = []
    for cut in data.cuts:
        needed = relaxation.entries_needed(cut.customers, data.measure, missing)
        rows.append((cut.price, lambda _, w, s=cut.customers: 2 * entries(w, s), 2 * needed))
    for row in data.subset_rows:
        rows.append(
            (row.price, lambda _, w, row=row: -pairs_in(w, row), -(len(row.customers) // 2))
        )
    for kind, price in enumerate(data.vehicle_prices):
        count = relaxation.kinds[kind].count or 0
        rows.append((price, lambda k, _, kind=kind: -(k == kind), -count))
    for (branch, is_above), price in zip(sides, data.branch_prices, strict=True):
        sign = (1 if is_above else -1) * (2 if branch.customers else 1)

        def count(kind, walk, branch=branch, sign=sign):
            return sign * (entries(walk, branch.customers) + (kind == branch.kind))

        rows.append((price, count, sign * (branch.at_most + is_above)))
    return rows


def leaf_value(relaxation, sides, data, missing):
    rows, gains = priced_rows(relaxation, sides, data, missing), Counter()
    is_halved = relaxation.reversible and not data.clock
    for kind in range(len(relaxation.kinds)):
        cost_of = walk_costs(relaxation, data.unit, kind)
        for walk in all_walks(relaxation, data, kind):
            cost = cost_of(walk) - sum(data.prices[v - 1] for v in walk)
            cost -= sum(price * count(kind, walk) for price, count, _ in rows)
            gains[walk[-1]] = min(gains[walk[-1]], cost if is_halved and walk[1:] else 2 * cost)
    collected = relaxation.collected(np.array([0, *data.prices]), data.unit, missing)
    collected += sum(price * least for price, _, least in rows)
    return float((collected + Fraction(gains.total(), 2)) * Fraction(data.unit))


def by_definition(relaxation, certificate):
    return min(leaf_value(relaxation, *path, certificate.missing) for path in certificate.paths())
