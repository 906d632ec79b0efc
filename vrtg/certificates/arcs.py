"""The arcs between customers for one kind of vehicle: reduced costs, and ticks of the clocks.

For each head and block of tails, the least of both is stored. That rules out most far arcs at
once, and takes no matrix. The same for a *group* of blocks rules out most blocks.
Customers are numbered as in `leaf`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.certificates.blocks import Blocks
from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.clocks import MAX_TICKS
from vrtg.certificates.effort import PORTION, Allowance
from vrtg.certificates.leaf import Borders
from vrtg.certificates.relaxation import in_units
from vrtg.certificates.ticks import LAST_TIME, Windows, joined, keeps, sooner, start_at
from vrtg.model.arcs import MATRIX, Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints

#: No walk that has cost this much can become negative, by the limits in `form`.
HOPELESS = 2**61
#: The blocks of a group, a power of two.
GROUP = 16
#: So many arcs are stored: into each head, those from its cheapest blocks.
MOST_STORED = 2**25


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
    """What is known of the arcs before the labelling."""

    #: Where each block begins.
    first: Ints
    #: At [head, block].
    least_costs: Ints
    least_ticks: Ints
    #: At [head, group].
    group_costs: Ints
    #: At [head, block], its slot if its arcs are stored, or −1.
    slots: NDArray[Any]
    #: At [head, slot, the tail's place in its block].
    costs: Ints
    ticks: Ints
    #: By set of `Borders`, the last head that `enter` has found in it.
    marks: Ints


def measured(
    tariff: ArcRates, borders: Borders, windows: Windows, grid: Blocks, allowance: Allowance
) -> ArcTables:
    """Without a clock, the arcs between points that are not stored are bounded by geometry."""
    first, by_geometry = grid.first, tariff.distances.norm != MATRIX and not tariff.ticks[0]
    n, blocks, size = int(first[-1]), len(first) - 1, int(np.diff(first).max())
    stored = min(blocks, MOST_STORED // (n * size))
    tables = ArcTables(
        first=first,
        least_costs=np.empty((n, blocks), np.int64),
        least_ticks=np.empty((n, blocks), np.int64),
        group_costs=np.empty((n, -(-blocks // GROUP)), np.int64),
        slots=np.full((n, blocks), -1, np.int16),
        costs=np.empty((n, stored, size), np.int64),
        ticks=np.empty((n, stored * bool(tariff.ticks[0]), size), np.int64),
        marks=np.full(len(borders.prices), -1),
    )
    most = np.maximum.reduceat(borders.most, first[:-1])
    for head in range(
        0, n, count := 1 + PORTION // (10 * (stored * size + blocks if by_geometry else n))
    ):
        heads = np.arange(head, min(n, head + count))
        if stored < blocks:
            if by_geometry:
                tables.least_costs[heads] = _least_on_arrival(tariff, borders, grid, heads) - most
            else:
                allowance.spend(_measure(tariff, borders, windows, tables, heads, True))
            cheapest = tables.least_costs[heads].argpartition(stored)[:, :stored]
            tables.slots[heads[:, None], cheapest] = np.arange(stored)
        else:
            tables.slots[heads] = np.arange(blocks)
        allowance.spend(_measure(tariff, borders, windows, tables, heads, False))
    np.minimum.reduceat(tables.least_costs, np.arange(0, blocks, GROUP), 1, out=tables.group_costs)
    return tables


def _least_on_arrival(tariff: ArcRates, borders: Borders, grid: Blocks, heads: Ints) -> Ints:
    """At [head, block], at most the `estimate` of any arc, without what its tail earns."""
    legs = in_units(tariff.distance_cost * grid.least_lengths(heads), tariff.unit)
    least: Ints = legs + (tariff.entries - borders.most)[heads, None]
    return least


@kernel
def _measure(
    tariff: ArcRates,
    borders: Borders,
    windows: Windows,
    tables: ArcTables,
    heads: Ints,
    every: bool,
) -> int:
    """Fill the tables for `every` block, or else for those with slots. Returns the work."""
    work = 0
    for head in heads:
        enter(borders, tables, head)
        for block in range(len(tables.first) - 1):
            least, soonest, slot = HOPELESS, LAST_TIME, tables.slots[head, block]
            if slot < 0 and not every:
                continue
            for tail in range(tables.first[block], tables.first[block + 1]):
                cost, ticks = estimate(tariff, borders, tail, head)
                opens = joined(windows.opens[tail, 0], windows.opens[tail, 1])
                in_time = keeps(windows.closes, head, start_at(windows, head, opens, ticks))
                if tail == head or not (in_time and tariff.allowed[tail]):
                    cost, ticks = HOPELESS, LAST_TIME
                elif slot >= 0 or cost < least:
                    cost += correction(borders, tables, tail, head)
                    work += borders.first[tail + 1] - borders.first[tail]
                if slot >= 0:
                    tables.costs[head, slot, tail - tables.first[block]] = cost
                if slot >= 0 and tariff.ticks[0]:
                    tables.ticks[head, slot, tail - tables.first[block]] = ticks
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
