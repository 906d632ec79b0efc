"""The dynamic program that finds, for each customer, the cheapest ng-walk that ends with it.

It goes level by level. With a load, a walk's level is its weight. Without one, each arc takes a
level, and a walk also waits in its front until the levels have caught up with its first clock.
A state is a level and a customer. Customers are numbered as in `leaf`.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.certificates import arcs
from vrtg.certificates.arcs import GROUP, HOPELESS, ArcRates, ArcTables
from vrtg.certificates.blocks import Blocks
from vrtg.certificates.certificate import MAX_NEIGHBOURS
from vrtg.certificates.effort import PORTION, Allowance
from vrtg.certificates.fronts import (
    COST,
    IS_NEW,
    LEAD,
    MEMORY,
    ROWS,
    TIME,
    CheckedFronts,
    first_fronts,
    limit_at,
    lower_limits,
    lowest_bit,
    note_by_period,
    offer,
    row_prices,
    supersede,
    widened,
)
from vrtg.certificates.leaf import Borders, MemoryBits
from vrtg.certificates.ticks import (
    LAST_TIME,
    Windows,
    keeps,
    lead_at,
    sooner,
    split,
    start_at,
    waited,
)
from vrtg.model.arrays import Ints

#: The least cost of no labels. With any arc added it is still hopeless.
_NONE = 2 * HOPELESS
#: The bit that a walk's memory gets if it remembers the customer that it is about to visit.
_REPEATS = 1 << MAX_NEIGHBOURS
#: The ring begins with room for so many labels of each customer.
_FIRST_LABELS = 16


class WalkRules(NamedTuple):
    """The walks of one kind of vehicle."""

    tariff: ArcRates
    borders: Borders
    windows: Windows
    memories: MemoryBits
    #: By customer, the reduced cost from a depot to it and from it to a depot.
    starts: Ints
    ends: Ints
    weights: Ints
    levels: int
    #: 0 with a load, and else the ticks for each level.
    pace: int
    #: Whether it has no clock, and each walk is also one backwards at the same cost.
    is_reversible: bool


class _Store(NamedTuple):
    """The labels of the levels that may still be extended. Older levels are overwritten."""

    #: At [number modulo its length, field], by state and within it by cost.
    ring: Ints
    #: At [level modulo their length, customer]: the number of the state's first label,
    #: and its least cost and time. Then the least of those two for each block,
    #: and the least cost for each group.
    first: Ints
    least: Ints
    soonest: Ints
    block_least: Ints
    block_soonest: Ints
    group_least: Ints
    #: At [level, customer], for about half of the levels: the least cost up to that level.
    cheapest: Ints
    #: By customer, the least cost of a label that may end there.
    best: Ints
    #: As `cheapest_by_period` returns it, or empty.
    by_period: Ints
    #: The bit that the head has for each customer, and for each subset row.
    bits: Ints
    row_bits: Ints


def cheapest_walks(
    rules: WalkRules, grid: Blocks, allowance: Allowance, limits: Ints | None = None
) -> Ints:
    """By customer, the least of 0 and the reduced costs of the walks that end with it.

    The fronts start with these `limits`.
    """
    fronts = first_fronts(rules.windows, rules.memories, rules.starts, rules.tariff.allowed)
    if limits is not None:
        fronts = fronts._replace(limits=limits)
    store = _empty_store(rules, len(grid.first) - 1, np.zeros((0, 0, 0), np.int64))
    _label_all(rules, grid, fronts, store, allowance)
    return np.minimum(0, store.best + rules.ends)


def cheapest_by_period(rules: WalkRules, grid: Blocks, allowance: Allowance) -> Ints:
    """The least cost of a label, at [customer, period, period] as `note_by_period` has them."""
    fronts = first_fronts(rules.windows, rules.memories, rules.starts, rules.tariff.allowed)
    store = _empty_store(rules, len(grid.first) - 1, np.full_like(fronts.limits, _NONE))
    _label_all(rules, grid, fronts, store, allowance)
    return store.by_period


def _label_all(
    rules: WalkRules, grid: Blocks, fronts: CheckedFronts, store: _Store, allowance: Allowance
) -> None:
    tables = arcs.measured(rules.tariff, rules.borders, rules.windows, grid, allowance)
    state = n = len(rules.starts)
    while state:
        state, work = _label(rules, tables, fronts, store, state)
        allowance.spend(work)
        if fronts.widths.max() == fronts.labels.shape[1]:
            allowance.hold(2 * fronts.labels.nbytes + store.ring.nbytes)
            fronts = widened(fronts)
        if state and _lacks_room(store, fronts, state // n, state % n):
            allowance.hold(fronts.labels.nbytes + 2 * store.ring.nbytes)
            store = store._replace(ring=np.tile(store.ring, (2, 1)))


def _empty_store(rules: WalkRules, blocks: int, by_period: Ints) -> _Store:
    n, depth = len(rules.starts), rules.weights[rules.tariff.allowed].max(initial=1) + 1
    return _Store(
        ring=np.empty((1 << (_FIRST_LABELS * n).bit_length(), ROWS + 1), np.int64),
        first=np.zeros((depth, n + 1), np.int64),
        least=np.full((depth, n), _NONE),
        soonest=np.zeros((depth, n), np.int64),
        block_least=np.full((depth, blocks), _NONE),
        block_soonest=np.zeros((depth, blocks), np.int64),
        group_least=np.full((depth, -(-blocks // GROUP)), _NONE),
        cheapest=np.full(((rules.levels + depth) // 2 if rules.is_reversible else 0, n), _NONE),
        best=np.full(n, _NONE),
        by_period=by_period,
        bits=np.zeros(n + 1, np.int64),
        row_bits=np.zeros(rules.memories.rows.max() + 1, np.int64),
    )


@kernel
def _label(
    rules: WalkRules, tables: ArcTables, fronts: CheckedFronts, store: _Store, state: int
) -> tuple[int, int]:
    """Label the states from level × n + head on, for a portion of work or until room runs out.

    Returns the next state, which is 0 at the end, and the work.
    """
    n, work = len(rules.starts), 0
    level, head = state // n, state % n
    while work < PORTION and not _lacks_room(store, fronts, level, head):
        if rules.weights[head] < level and rules.tariff.allowed[head]:
            work += _reach(rules, tables, fronts, store, level, head)
        if fronts.widths[head] == fronts.labels.shape[1]:
            break
        work += _keep(rules, fronts, store, level, head)
        head += 1
        if head == n:
            is_empty = _close(tables, store, level)
            if level >= rules.levels and (is_empty or not rules.pace):
                return 0, work
            level, head = level + 1, 0
    return level * n + head, work


@step
def _lacks_room(store: _Store, fronts: CheckedFronts, level: int, head: int) -> bool:
    """Whether the ring might overwrite a label of the oldest level that is still needed."""
    depth = len(store.first)
    in_use = store.first[level % depth, head] - store.first[(level + 1) % depth, 0]
    return in_use + fronts.labels.shape[1] > len(store.ring)


@step
def _reach(
    rules: WalkRules, tables: ArcTables, fronts: CheckedFronts, store: _Store, level: int, head: int
) -> int:
    """Offer each walk of this level to the head's front: a lighter one, and one more arc."""
    source, blocks = (level - rules.weights[head]) % len(store.first), len(tables.first) - 1
    work, own = 50 + blocks // GROUP, head * blocks // len(rules.starts)
    most = _most(rules, store, level, head)
    loosest = min(most, fronts.limits[head, 0, 0])
    _mark(rules.memories, store, head, np.int64(1))  # type: ignore[arg-type]
    arcs.enter(rules.borders, tables, head)
    for turn in range(0, blocks, GROUP):
        group = (own ^ turn) // GROUP
        if store.group_least[source, group] + tables.group_costs[head, group] >= loosest:
            continue
        for inner in range(turn, min(turn + GROUP, blocks)):
            block = own ^ inner  # Near blocks go first, as their labels lower the limits.
            work += 1
            if store.block_least[source, block] + tables.least_costs[head, block] < loosest:
                work += _reach_from(rules, tables, fronts, store, source, block, head, loosest)
                loosest = min(most, fronts.limits[head, 0, 0])
    _mark(rules.memories, store, head, np.int64(0))  # type: ignore[arg-type]
    return work


@step
def _reach_from(
    rules: WalkRules,
    tables: ArcTables,
    fronts: CheckedFronts,
    store: _Store,
    source: int,
    block: int,
    head: int,
    limit: int,
) -> int:
    """Offer the labels of one block to the head, if they reach it below `limit`."""
    lowest, slot, first = (
        tables.least_costs[head, block],
        tables.slots[head, block],
        tables.first[block],
    )
    if rules.tariff.ticks[0]:
        soonest, ticks = store.block_soonest[source, block], tables.least_ticks[head, block]
        time = start_at(rules.windows, head, soonest, ticks)
        limit = min(limit, limit_at(fronts, rules.windows, head, time))
    if store.block_least[source, block] + lowest >= limit:
        return 0
    work = tables.first[block + 1] - first
    for tail in range(first, tables.first[block + 1]):
        cost = tables.costs[head, slot, tail - first] if slot >= 0 else lowest
        if store.least[source, tail] + cost >= limit or tail == head:
            continue
        if slot >= 0:
            ticks = tables.ticks[head, slot, tail - first] if rules.tariff.ticks[0] else 0
        else:
            cost, ticks = arcs.estimate(rules.tariff, rules.borders, tail, head)
            work += 5
            if store.least[source, tail] + cost < limit:
                cost += arcs.correction(rules.borders, tables, tail, head)
                work += rules.borders.first[tail + 1] - rules.borders.first[tail]
        if store.least[source, tail] + cost < limit and cost != HOPELESS:
            work += _extend(rules, fronts, store, (source, tail, head), (cost, ticks), limit)
    return work


@step
def _most(rules: WalkRules, store: _Store, level: int, head: int) -> int:
    """From this cost on, a walk that has come to `head` is part of no negative walk.

    The way home is a label read backwards, and past half of the levels we know all that still fit.
    That label pays the head's subset rows, so the limit is for a cost that does not include them.
    """
    room = rules.levels - level + rules.weights[head]
    if not rules.is_reversible or room >= min(level, len(store.cheapest)):
        return HOPELESS
    return rules.starts[head] - rules.ends[head] - store.cheapest[room, head]


@step
def _extend(
    rules: WalkRules,
    fronts: CheckedFronts,
    store: _Store,
    way: tuple[int, int, int],
    arc: tuple[int, int],
    limit: int,
) -> int:
    """Offer the labels of one state to a head. `arc` has the cost and the ticks between them."""
    (source, tail, head), (cost, ticks) = way, arc
    windows, memories, work = rules.windows, rules.memories, 2
    soonest = start_at(windows, head, store.soonest[source, tail], ticks)
    limit = min(limit, limit_at(fronts, windows, head, soonest))
    for number in range(store.first[source, tail], store.first[source, tail + 1]):
        label = store.ring[number & (len(store.ring) - 1)]
        total = label[COST] + cost
        if total >= limit:
            break
        time = waited(windows, start_at(windows, head, label[TIME], ticks), label[LEAD])
        work += 4
        if total >= limit_at(fronts, windows, head, time):
            continue
        memory = store.bits[tail] | _passed_on(label[MEMORY], memories.neighbours[tail], store.bits)
        if not memory & _REPEATS:
            rows = _passed_on(label[ROWS], memories.rows[tail], store.row_bits)
            total += row_prices(memories, head, rows & memories.members[head])
            rows ^= memories.members[head]
            lead = max(label[LEAD], lead_at(windows, head, time))
            work += 30 + offer(fronts, memories, head, (total, time, lead, memory, rows))
            if not memory and fronts.widths[head] < fronts.labels.shape[1]:
                owed = row_prices(memories, head, rows)
                lower_limits(fronts, windows, head, time, lead, total + owed)
    return work


@step
def _mark(memories: MemoryBits, store: _Store, head: int, on: int) -> None:
    """Set the head's bits, or with 0 clear them."""
    for bit in range(memories.neighbours.shape[1]):
        store.bits[memories.neighbours[head, bit]] = on << bit
    store.bits[head] = on * _REPEATS
    for bit in range(memories.rows.shape[1]):
        store.row_bits[memories.rows[head, bit]] = on << bit


@step
def _passed_on(mask: int, meanings: Ints, bits: Ints) -> int:
    """A mask of the tail as one of the head, which forgets what it has no bit for."""
    passed = 0
    while mask:
        bit = lowest_bit(mask)
        passed, mask = passed | bits[meanings[bit]], mask ^ 1 << bit
    return passed


@step
def _keep(rules: WalkRules, fronts: CheckedFronts, store: _Store, level: int, head: int) -> int:
    """Make the new labels of the head's front those of this state."""
    front, row = fronts.labels[head], level % len(store.first)
    number, least, soonest = store.first[row, head], _NONE, LAST_TIME
    place, work = 0, 10
    while rules.weights[head] <= level and place < fronts.widths[head]:
        cost, time = front[place, COST], front[place, TIME]
        if front[place, IS_NEW] and (split(time)[0] < level * rules.pace or not rules.pace):
            for field in range(ROWS + 1):
                store.ring[number & (len(store.ring) - 1), field] = front[place, field]
            front[place, IS_NEW], number = 0, number + 1
            least, soonest = min(least, cost), sooner(soonest, time)
            if not front[place, MEMORY]:
                owed = row_prices(rules.memories, head, front[place, ROWS])
                lower_limits(fronts, rules.windows, head, time, front[place, LEAD], cost + owed)
            if keeps(rules.windows.lasts, head, time):
                store.best[head] = min(store.best[head], cost)
            if len(store.by_period):
                note_by_period(fronts, rules.windows, store.by_period, head, time, cost)
            if rules.pace:
                work += supersede(fronts, rules.memories, head, place)
        place += 1
    store.first[row, head + 1] = number
    store.least[row, head], store.soonest[row, head] = least, soonest
    if level < len(store.cheapest):
        store.cheapest[level, head] = store.best[head]
    return work + fronts.widths[head]


@step
def _close(tables: ArcTables, store: _Store, level: int) -> bool:
    """Sum up a level by blocks, and begin the next. Returns whether it has no labels."""
    row = level % len(store.first)
    store.group_least[row] = _NONE
    for block in range(len(tables.first) - 1):
        least, soonest = _NONE, LAST_TIME
        for tail in range(tables.first[block], tables.first[block + 1]):
            least = min(least, store.least[row, tail])
            soonest = sooner(soonest, store.soonest[row, tail])
        store.block_least[row, block], store.block_soonest[row, block] = least, soonest
        store.group_least[row, block // GROUP] = min(store.group_least[row, block // GROUP], least)
    store.first[(level + 1) % len(store.first), 0] = store.first[row, -1]
    return store.first[row, 0] == store.first[row, -1]
