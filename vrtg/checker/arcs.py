"""The arcs between customers for one kind of vehicle: reduced costs, and ticks of the clocks.

For each head and block of tails, the least of both is stored. That rules out most far arcs at
once, and takes no matrix. Customers are numbered as in `leaf`.
"""

from typing import NamedTuple

import numpy as np

from vrtg.checker.certificate import MAX_COST
from vrtg.checker.clocks import MAX_TICKS
from vrtg.checker.leaf import Borders
from vrtg.checker.ticks import LAST_TIME, Windows, joined, keeps, sooner, start_at
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.compiled import Arcs, arc, kernel, step

#: No walk that has cost this much can become negative, by the limits in `form`.
HOPELESS = 2**61
#: Up to so many customers, all arcs are stored.
MOST_STORED = 2_500


class ArcRates(NamedTuple):
    """What the cost and the ticks of an arc follow from."""

    #: By customer, its node in these distances and durations.
    nodes: Ints
    distances: Arcs
    durations: Arcs
    speed: float
    unit: float
    distance_cost: float
    time_cost: float
    #: By customer, the cost of its service less its price.
    entries: Ints
    #: For each of two clocks: its tick or 0, and whether it counts durations rather than distances.
    ticks: tuple[float, ...]
    counts_durations: tuple[bool, ...]
    service: Floats
    #: By customer, whether the kind may serve it.
    allowed: Bools
    #: Whether each arc is driven from its head to its tail.
    backwards: bool = False


class ArcTables(NamedTuple):
    """What `measure` stores."""

    #: Where each block begins.
    first: Ints
    #: At [head, block].
    least_costs: Ints
    least_ticks: Ints
    #: At [head, tail], or empty.
    costs: Ints
    ticks: Ints
    #: By set of `Borders`, the last head that `enter` has found in it.
    marks: Ints


def empty_tables(first: Ints, sets: int) -> ArcTables:
    """Room for `measure`, for blocks that begin at `first`."""
    n = int(first[-1])
    by_block, by_arc = (n, len(first) - 1), (n, n) if n <= MOST_STORED else (0, 0)
    return ArcTables(
        first=first,
        least_costs=np.empty(by_block, np.int64),
        least_ticks=np.empty(by_block, np.int64),
        costs=np.empty(by_arc, np.int64),
        ticks=np.empty(by_arc, np.int64),
        marks=np.full(sets, -1),
    )


@kernel
def measure(
    tariff: ArcRates, borders: Borders, windows: Windows, tables: ArcTables, first: int, end: int
) -> int:
    """Fill the tables for the heads from `first` to `end`. Returns the work."""
    work, is_stored = 0, len(tables.costs) > 0
    for head in range(first, end):
        enter(borders, tables, head)
        for block in range(len(tables.first) - 1):
            least, soonest = HOPELESS, LAST_TIME
            for tail in range(tables.first[block], tables.first[block + 1]):
                cost, ticks = estimate(tariff, borders, tail, head)
                opens = joined(windows.opens[tail, 0], windows.opens[tail, 1])
                in_time = keeps(windows.closes, head, start_at(windows, head, opens, ticks))
                if tail == head or not (in_time and tariff.allowed[tail]):
                    cost, ticks = HOPELESS, LAST_TIME
                elif is_stored or cost < least:
                    cost += correction(borders, tables, tail, head)
                    work += borders.first[tail + 1] - borders.first[tail]
                if is_stored:
                    tables.costs[head, tail], tables.ticks[head, tail] = cost, ticks
                least, soonest = min(least, cost), sooner(soonest, ticks)
            tables.least_costs[head, block], tables.least_ticks[head, block] = least, soonest
    return work


@step
def estimate(tariff: ArcRates, borders: Borders, tail: int, head: int) -> tuple[int, int]:
    """The reduced cost of an arc if it earned all that its ends can earn, and its ticks."""
    earlier, later = (head, tail) if tariff.backwards else (tail, head)
    u, v = tariff.nodes[earlier], tariff.nodes[later]
    length, time = arc(tariff.distances, u, v), 0.0
    cost = _rounded(tariff.distance_cost * length / tariff.unit, MAX_COST)
    if tariff.time_cost or tariff.counts_durations[0] or tariff.counts_durations[1]:
        time = arc(tariff.durations, u, v) / tariff.speed
    if tariff.time_cost:
        cost = min(MAX_COST, cost + _rounded(tariff.time_cost * time / tariff.unit, MAX_COST))
    ticks = 0
    for clock in range(2):
        if tariff.ticks[clock]:
            span = tariff.service[earlier] + time if tariff.counts_durations[clock] else length
            ticks |= _rounded(span / tariff.ticks[clock], MAX_TICKS) << 32 * clock
    return cost + tariff.entries[head] - borders.most[tail] - borders.most[head], ticks


@step
def enter(borders: Borders, tables: ArcTables, head: int) -> None:
    """Prepare `correction` for the arcs into `head`."""
    for place in range(borders.first[head], borders.first[head + 1]):
        tables.marks[borders.sets[place]] = head


@step
def correction(borders: Borders, tables: ArcTables, tail: int, head: int) -> int:
    """By how much the reduced cost lies above its `estimate`. It is never negative."""
    earned = borders.around[tail] + borders.around[head]
    for place in range(borders.first[tail], borders.first[tail + 1]):
        held = borders.sets[place]
        earned -= 2 * borders.prices[held] * (tables.marks[held] == head)
    return borders.most[tail] + borders.most[head] - earned


@step
def _rounded(value: float, cap: int) -> int:
    """Down, as no value is negative. A forbidden arc at the rate 0 is NaN, and gets the cap."""
    return int(value) if value < cap else cap
