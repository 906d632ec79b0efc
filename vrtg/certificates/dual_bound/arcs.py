"""The arcs between customers for one vehicle type: reduced costs, and time steps of the clocks.

For each head and block of tails, the least of both is stored. That rules out most far arcs at
once, and takes no matrix. The same for a *group* of blocks rules out most blocks.
Customers are numbered as in `leaf`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.dual_bound.leaf import (
    LAST_TIME,
    Blocks,
    Borders,
    Windows,
    joined,
    keeps,
    sooner,
    start_at,
)
from vrtg.certificates.effort import PORTION, Allowance
from vrtg.certificates.relaxation import MAX_TIME_STEPS, in_units
from vrtg.model.arcs import MATRIX, Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints

#: No ng-route that has cost this much can become negative, by the limits in `form`.
INFINITE_COST = 2**61
#: The blocks of a group, a power of two.
GROUP = 16
#: So many arcs are stored: into each head, those from its cheapest blocks.
MOST_STORED = 2**25


class ArcRates(NamedTuple):
    """What the cost and the time steps of an arc follow from."""

    #: By customer, its node in these distances and durations.
    nodes: Ints
    distances: Arcs
    durations: Arcs
    speed: float
    unit: float
    distance_cost: float
    time_cost: float
    #: By customer, the cost of its service less its dual.
    entries: Ints
    #: For each of two clocks: its time step or 0, and whether it counts durations rather than
    #: distances.
    time_steps: tuple[float, ...]
    counts_durations: tuple[bool, ...]
    service: Floats
    #: By customer, whether the vehicle type may serve it.
    allowed: Bools
    #: Whether each arc is driven from its head to its tail.
    backwards: bool = False


class ArcTables(NamedTuple):
    """What is known of the arcs before the labelling."""

    #: Where each block begins.
    first: Ints
    #: At [head, block].
    least_costs: Ints
    least_time_steps: Ints
    #: At [head, group].
    group_costs: Ints
    #: At [head, block], its slot if its arcs are stored, or −1.
    slots: NDArray[np.int16]
    #: At [head, slot, the tail's position in its block].
    costs: Ints
    time_steps: Ints
    #: By set of `Borders`, the last head that `enter` has found in it.
    marks: Ints


def arc_tables(
    rates: ArcRates, borders: Borders, windows: Windows, grid: Blocks, allowance: Allowance
) -> ArcTables:
    """Without a clock, the arcs between points that are not stored are bounded by geometry."""
    first, by_geometry = grid.first, rates.distances.norm != MATRIX and not rates.time_steps[0]
    n, blocks, size = int(first[-1]), len(first) - 1, int(np.diff(first).max())
    stored = min(blocks, MOST_STORED // (n * size))
    tables = ArcTables(
        first=first,
        least_costs=np.empty((n, blocks), np.int64),
        least_time_steps=np.empty((n, blocks), np.int64),
        group_costs=np.empty((n, -(-blocks // GROUP)), np.int64),
        slots=np.full((n, blocks), -1, np.int16),
        costs=np.empty((n, stored, size), np.int64),
        time_steps=np.empty((n, stored * bool(rates.time_steps[0]), size), np.int64),
        marks=np.full(len(borders.duals), -1),
    )
    most = np.maximum.reduceat(borders.most, first[:-1])
    for head in range(
        0, n, count := 1 + PORTION // (10 * (stored * size + blocks if by_geometry else n))
    ):
        heads = np.arange(head, min(n, head + count))
        if stored < blocks:
            if by_geometry:
                tables.least_costs[heads] = _least_on_arrival(rates, borders, grid, heads) - most
            else:
                allowance.spend(_fill_tables(rates, borders, windows, tables, heads, True))
            cheapest = tables.least_costs[heads].argpartition(stored)[:, :stored]
            tables.slots[heads[:, None], cheapest] = np.arange(stored)
        else:
            tables.slots[heads] = np.arange(blocks)
        allowance.spend(_fill_tables(rates, borders, windows, tables, heads, False))
    np.minimum.reduceat(tables.least_costs, np.arange(0, blocks, GROUP), 1, out=tables.group_costs)
    return tables


def _least_on_arrival(rates: ArcRates, borders: Borders, grid: Blocks, heads: Ints) -> Ints:
    """At [head, block], at most the `estimate` of any arc, without what its tail earns."""
    legs = in_units(rates.distance_cost * grid.least_lengths(heads), rates.unit)
    least: Ints = legs + (rates.entries - borders.most)[heads, None]
    return least


@kernel
def _fill_tables(
    rates: ArcRates,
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
            least, soonest, slot = INFINITE_COST, LAST_TIME, tables.slots[head, block]
            if slot < 0 and not every:
                continue
            for tail in range(tables.first[block], tables.first[block + 1]):
                cost, time_steps = estimate(rates, borders, tail, head)
                opens = joined(windows.opens[tail, 0], windows.opens[tail, 1])
                in_time = keeps(windows.closes, head, start_at(windows, head, opens, time_steps))
                if tail == head or not (in_time and rates.allowed[tail]):
                    cost, time_steps = INFINITE_COST, LAST_TIME
                elif slot >= 0 or cost < least:
                    cost += correction(borders, tables, tail, head)
                    work += borders.first[tail + 1] - borders.first[tail]
                if slot >= 0:
                    tables.costs[head, slot, tail - tables.first[block]] = cost
                if slot >= 0 and rates.time_steps[0]:
                    tables.time_steps[head, slot, tail - tables.first[block]] = time_steps
                least, soonest = min(least, cost), sooner(soonest, time_steps)
            tables.least_costs[head, block], tables.least_time_steps[head, block] = least, soonest
    return work


@step
def estimate(rates: ArcRates, borders: Borders, tail: int, head: int) -> tuple[int, int]:
    """The reduced cost of an arc if it earned all that its ends can earn, and its time steps."""
    earlier, later = (head, tail) if rates.backwards else (tail, head)
    u, v = rates.nodes[earlier], rates.nodes[later]
    length, time = arc(rates.distances, u, v), 0.0
    cost = _rounded(rates.distance_cost * length / rates.unit, MAX_COST)
    if rates.time_cost or rates.counts_durations[0] or rates.counts_durations[1]:
        time = arc(rates.durations, u, v) / rates.speed
    if rates.time_cost:
        cost = min(MAX_COST, cost + _rounded(rates.time_cost * time / rates.unit, MAX_COST))
    time_steps = 0
    for clock in range(2):
        if rates.time_steps[clock]:
            span = rates.service[earlier] + time if rates.counts_durations[clock] else length
            time_steps |= _rounded(span / rates.time_steps[clock], MAX_TIME_STEPS) << 32 * clock
    return cost + rates.entries[head] - borders.most[tail] - borders.most[head], time_steps


@step
def enter(borders: Borders, tables: ArcTables, head: int) -> None:
    """Prepare `correction` for the arcs into `head`."""
    for position in range(borders.first[head], borders.first[head + 1]):
        tables.marks[borders.sets[position]] = head


@step
def correction(borders: Borders, tables: ArcTables, tail: int, head: int) -> int:
    """By how much the reduced cost lies above its `estimate`. It is never negative."""
    earned = borders.around[tail] + borders.around[head]
    for position in range(borders.first[tail], borders.first[tail + 1]):
        held = borders.sets[position]
        earned -= 2 * borders.duals[held] * (tables.marks[held] == head)
    return borders.most[tail] + borders.most[head] - earned


@step
def _rounded(value: float, cap: int) -> int:
    """Down, as no value is negative. A forbidden arc at the rate 0 is NaN, and gets the cap."""
    return int(value) if value < cap else cap
