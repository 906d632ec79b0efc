"""The dynamic program that finds, for each customer, the cheapest ng-route that ends with it.

It goes bucket by bucket. With a load, a label's bucket is its weight. Without one, each arc takes a
bucket, and a label also waits in its front until the buckets have caught up with its first clock.
A state is a bucket and a customer. Customers are numbered as in `leaf`.

Where waiting counts there are many labels, and most cannot end below 0. A first labelling then runs
backwards, without waiting and subset rows. It is quick, and gives completion bounds.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import Int64, trailing_zeros
from vrtg.certificates.certificate import MAX_NEIGHBOURS
from vrtg.certificates.dual_bound import arcs
from vrtg.certificates.dual_bound.arcs import GROUP, INFINITE_COST, ArcRates, ArcTables
from vrtg.certificates.dual_bound.fronts import (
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
    note_by_period,
    offer,
    row_penalties,
    supersede,
    widened,
)
from vrtg.certificates.dual_bound.leaf import (
    LAST_TIME,
    Blocks,
    Borders,
    MemoryBits,
    Windows,
    keeps,
    lead_at,
    sooner,
    split,
    start_at,
    waited,
)
from vrtg.certificates.effort import PORTION, Allowance
from vrtg.model.arrays import Ints

#: The least cost of no labels. With any arc added it is still at least `INFINITE_COST`.
_NONE = 2 * INFINITE_COST
#: The bit that an ng-route's memory gets if it remembers the customer that it is about to visit.
_REPEATS = 1 << MAX_NEIGHBOURS
#: The ring begins with room for so many labels of each customer.
_FIRST_LABELS = 16


class PricingProblem(NamedTuple):
    """The ng-routes of one vehicle type."""

    rates: ArcRates
    borders: Borders
    windows: Windows
    memories: MemoryBits
    #: By customer, the reduced cost from a depot to it and from it to a depot.
    starts: Ints
    ends: Ints
    weights: Ints
    buckets: int
    #: 0 with a load, and else the time steps for each bucket.
    pace: int
    #: Whether it has no clock, and each ng-route is also one backwards at the same cost.
    is_reversible: bool


class _Store(NamedTuple):
    """The labels of the buckets that may still be extended. Older buckets are overwritten."""

    #: At [number modulo its length, field], by state and within it by cost.
    ring: Ints
    #: At [bucket modulo their length, customer]: the number of the state's first label,
    #: and its least cost and time. Then the least of those two for each block,
    #: and the least cost for each group.
    first: Ints
    least: Ints
    soonest: Ints
    block_least: Ints
    block_soonest: Ints
    group_least: Ints
    #: At [bucket, customer], for about half of the buckets: the least cost up to that bucket.
    cheapest: Ints
    #: By customer, the least cost of a label that may end there.
    best: Ints
    #: As `cheapest_by_period` returns it, or empty.
    by_period: Ints
    #: The bit that the head has for each customer, and for each subset row.
    bits: Ints
    row_bits: Ints


def cheapest_ng_routes(
    rules: PricingProblem, grid: Blocks, allowance: Allowance, limits: Ints | None = None
) -> Ints:
    """By customer, the least of 0 and the reduced costs of the ng-routes that end with it.

    The fronts start with these `limits`.
    """
    fronts = first_fronts(rules.windows, rules.memories, rules.starts, rules.rates.allowed)
    if limits is not None:
        fronts = fronts._replace(limits=limits)
    store = _empty_store(rules, len(grid.first) - 1, np.zeros((0, 0, 0), np.int64))
    _label_all(rules, grid, fronts, store, allowance)
    return np.minimum(0, store.best + rules.ends)


def cheapest_by_period(rules: PricingProblem, grid: Blocks, allowance: Allowance) -> Ints:
    """The least cost of a label, at [customer, period, period] as `note_by_period` has them."""
    fronts = first_fronts(rules.windows, rules.memories, rules.starts, rules.rates.allowed)
    store = _empty_store(rules, len(grid.first) - 1, np.full_like(fronts.limits, _NONE))
    _label_all(rules, grid, fronts, store, allowance)
    return store.by_period


def _label_all(
    rules: PricingProblem, grid: Blocks, fronts: CheckedFronts, store: _Store, allowance: Allowance
) -> None:
    tables = arcs.arc_tables(rules.rates, rules.borders, rules.windows, grid, allowance)
    state = n = len(rules.starts)
    while state:
        state, work = _label(rules, tables, fronts, store, state)
        allowance.spend(work)
        if fronts.widths.max() == fronts.labels.shape[1]:
            allowance.hold(2 * fronts.labels.nbytes + store.ring.nbytes)
            fronts = widened(fronts)
        if state and _ring_is_full(store, fronts, state // n, state % n):
            allowance.hold(fronts.labels.nbytes + 2 * store.ring.nbytes)
            store = store._replace(ring=np.tile(store.ring, (2, 1)))


def _empty_store(rules: PricingProblem, blocks: int, by_period: Ints) -> _Store:
    n, depth = len(rules.starts), rules.weights[rules.rates.allowed].max(initial=1) + 1
    return _Store(
        ring=np.empty((1 << (_FIRST_LABELS * n).bit_length(), ROWS + 1), np.int64),
        first=np.zeros((depth, n + 1), np.int64),
        least=np.full((depth, n), _NONE),
        soonest=np.zeros((depth, n), np.int64),
        block_least=np.full((depth, blocks), _NONE),
        block_soonest=np.zeros((depth, blocks), np.int64),
        group_least=np.full((depth, -(-blocks // GROUP)), _NONE),
        cheapest=np.full(((rules.buckets + depth) // 2 if rules.is_reversible else 0, n), _NONE),
        best=np.full(n, _NONE),
        by_period=by_period,
        bits=np.zeros(n + 1, np.int64),
        row_bits=np.zeros(rules.memories.rows.max() + 1, np.int64),
    )


@kernel
def _label(
    rules: PricingProblem, tables: ArcTables, fronts: CheckedFronts, store: _Store, state: int
) -> tuple[int, int]:
    """Label the states from bucket × n + head on, for a portion of work or until a table is full.

    Returns the next state, which is 0 at the end, and the work.
    """
    n, work = len(rules.starts), 0
    bucket, head = state // n, state % n
    while work < PORTION and not _ring_is_full(store, fronts, bucket, head):
        if rules.weights[head] < bucket and rules.rates.allowed[head]:
            work += _reach(rules, tables, fronts, store, bucket, head)
        if fronts.widths[head] == fronts.labels.shape[1]:
            break
        work += _keep(rules, fronts, store, bucket, head)
        head += 1
        if head == n:
            is_empty = _close(tables, store, bucket)
            if bucket >= rules.buckets and (is_empty or not rules.pace):
                return 0, work
            bucket, head = bucket + 1, 0
    return bucket * n + head, work


@step
def _ring_is_full(store: _Store, fronts: CheckedFronts, bucket: int, head: int) -> bool:
    """Whether the ring might overwrite a label of the oldest bucket that is still needed."""
    depth = len(store.first)
    in_use = store.first[bucket % depth, head] - store.first[(bucket + 1) % depth, 0]
    return in_use + fronts.labels.shape[1] > len(store.ring)


@step
def _reach(
    rules: PricingProblem,
    tables: ArcTables,
    fronts: CheckedFronts,
    store: _Store,
    bucket: int,
    head: int,
) -> int:
    """Offer each ng-route of this bucket to the head's front: a lighter one, and one more arc."""
    source, blocks = (bucket - rules.weights[head]) % len(store.first), len(tables.first) - 1
    work, own = 50 + blocks // GROUP, head * blocks // len(rules.starts)
    most = _most(rules, store, bucket, head)
    loosest = min(most, fronts.limits[head, 0, 0])
    _mark(rules.memories, store, head, Int64(1))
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
    _mark(rules.memories, store, head, Int64(0))
    return work


@step
def _reach_from(
    rules: PricingProblem,
    tables: ArcTables,
    fronts: CheckedFronts,
    store: _Store,
    source: int,
    block: int,
    head: int,
    limit: int,
) -> int:
    """Offer the labels of one block to the head, if they reach it below `limit`."""
    lowest = tables.least_costs[head, block]
    slot = tables.slots[head, block]
    first = tables.first[block]
    if rules.rates.time_steps[0]:
        soonest = store.block_soonest[source, block]
        time_steps = tables.least_time_steps[head, block]
        time = start_at(rules.windows, head, soonest, time_steps)
        limit = min(limit, limit_at(fronts, rules.windows, head, time))
    if store.block_least[source, block] + lowest >= limit:
        return 0
    work = tables.first[block + 1] - first
    for tail in range(first, tables.first[block + 1]):
        cost = tables.costs[head, slot, tail - first] if slot >= 0 else lowest
        if store.least[source, tail] + cost >= limit or tail == head:
            continue
        if slot >= 0:
            time_steps = (
                tables.time_steps[head, slot, tail - first] if rules.rates.time_steps[0] else 0
            )
        else:
            cost, time_steps = arcs.estimate(rules.rates, rules.borders, tail, head)
            work += 5
            if store.least[source, tail] + cost < limit:
                cost += arcs.correction(rules.borders, tables, tail, head)
                work += rules.borders.first[tail + 1] - rules.borders.first[tail]
        if store.least[source, tail] + cost < limit and cost != INFINITE_COST:
            work += _extend(rules, fronts, store, (source, tail, head), (cost, time_steps), limit)
    return work


@step
def _most(rules: PricingProblem, store: _Store, bucket: int, head: int) -> int:
    """From this cost on, an ng-route that has come to `head` is part of no negative ng-route.

    The way home is a label read backwards, and past half of the buckets we know all that still fit.
    That label pays the head's subset rows, so the limit is for a cost that does not include them.
    """
    spare = rules.buckets - bucket + rules.weights[head]
    if not rules.is_reversible or spare >= min(bucket, len(store.cheapest)):
        return INFINITE_COST
    return rules.starts[head] - rules.ends[head] - store.cheapest[spare, head]


@step
def _extend(
    rules: PricingProblem,
    fronts: CheckedFronts,
    store: _Store,
    between: tuple[int, int, int],
    arc: tuple[int, int],
    limit: int,
) -> int:
    """Offer the labels of one state to a head. `arc` has the cost and time steps between them."""
    (source, tail, head), (cost, time_steps) = between, arc
    windows, memories, work = rules.windows, rules.memories, 2
    soonest = start_at(windows, head, store.soonest[source, tail], time_steps)
    limit = min(limit, limit_at(fronts, windows, head, soonest))
    for number in range(store.first[source, tail], store.first[source, tail + 1]):
        label = store.ring[number & (len(store.ring) - 1)]
        total = label[COST] + cost
        if total >= limit:
            break
        time = waited(windows, start_at(windows, head, label[TIME], time_steps), label[LEAD])
        work += 4
        if total >= limit_at(fronts, windows, head, time):
            continue
        memory = store.bits[tail] | _passed_on(label[MEMORY], memories.neighbours[tail], store.bits)
        if not memory & _REPEATS:
            rows = _passed_on(label[ROWS], memories.rows[tail], store.row_bits)
            total += row_penalties(memories, head, rows & memories.members[head])
            rows ^= memories.members[head]
            lead = max(label[LEAD], lead_at(windows, head, time))
            work += 30 + offer(fronts, memories, head, (total, time, lead, memory, rows))
            if not memory and fronts.widths[head] < fronts.labels.shape[1]:
                owed = row_penalties(memories, head, rows)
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
        bit = trailing_zeros(mask)
        passed, mask = passed | bits[meanings[bit]], mask ^ 1 << bit
    return passed


@step
def _keep(
    rules: PricingProblem, fronts: CheckedFronts, store: _Store, bucket: int, head: int
) -> int:
    """Make the new labels of the head's front those of this state."""
    front, row = fronts.labels[head], bucket % len(store.first)
    number, least, soonest = store.first[row, head], _NONE, LAST_TIME
    position, work = 0, 10
    while rules.weights[head] <= bucket and position < fronts.widths[head]:
        cost, time = front[position, COST], front[position, TIME]
        if front[position, IS_NEW] and (split(time)[0] < bucket * rules.pace or not rules.pace):
            for field in range(ROWS + 1):
                store.ring[number & (len(store.ring) - 1), field] = front[position, field]
            front[position, IS_NEW], number = 0, number + 1
            least, soonest = min(least, cost), sooner(soonest, time)
            if not front[position, MEMORY]:
                owed = row_penalties(rules.memories, head, front[position, ROWS])
                lower_limits(fronts, rules.windows, head, time, front[position, LEAD], cost + owed)
            if keeps(rules.windows.lasts, head, time):
                store.best[head] = min(store.best[head], cost)
            if len(store.by_period):
                note_by_period(fronts, rules.windows, store.by_period, head, time, cost)
            if rules.pace:
                work += supersede(fronts, rules.memories, head, position)
        position += 1
    store.first[row, head + 1] = number
    store.least[row, head], store.soonest[row, head] = least, soonest
    if bucket < len(store.cheapest):
        store.cheapest[bucket, head] = store.best[head]
    return work + fronts.widths[head]


@step
def _close(tables: ArcTables, store: _Store, bucket: int) -> bool:
    """Sum up a bucket by blocks, and begin the next. Returns whether it has no labels."""
    row = bucket % len(store.first)
    store.group_least[row] = _NONE
    for block in range(len(tables.first) - 1):
        least, soonest = _NONE, LAST_TIME
        for tail in range(tables.first[block], tables.first[block + 1]):
            least = min(least, store.least[row, tail])
            soonest = sooner(soonest, store.soonest[row, tail])
        store.block_least[row, block], store.block_soonest[row, block] = least, soonest
        store.group_least[row, block // GROUP] = min(store.group_least[row, block // GROUP], least)
    store.first[(bucket + 1) % len(store.first), 0] = store.first[row, -1]
    return store.first[row, 0] == store.first[row, -1]


def completion_limits(rules: PricingProblem, grid: Blocks, allowance: Allowance) -> Ints:
    """At [customer, period, period], the cost from which a label is part of no negative ng-route.

    No limit of the two clocks may be `MAX_TIME_STEPS`, at which a clock would stop.
    """
    bounds = cheapest_by_period(_backwards(rules), grid, allowance)
    for axis in 1, 2:  # A label can go on like any that is later.
        bounds = np.flip(np.minimum.accumulate(np.flip(bounds, axis), axis), axis)
    limits: Ints = rules.rates.entries[:, None, None] - bounds.clip(max=INFINITE_COST)
    return limits.clip(max=INFINITE_COST)


def _backwards(rules: PricingProblem) -> PricingProblem:
    """Its clocks count back from the last closing. A label's tell how late its customer may be."""
    opens, closes, firsts, lasts, _ = rules.windows
    end, entries = closes[rules.rates.allowed].max(axis=0), rules.rates.entries
    return rules._replace(
        rates=rules.rates._replace(backwards=True),
        windows=Windows((end - closes).clip(min=0), end - opens, end - lasts, end - firsts, 0),
        memories=rules.memories._replace(members=np.zeros_like(rules.memories.members)),
        starts=rules.ends + entries,
        ends=rules.starts - entries,
    )
