"""The dynamic program that finds the ng-walks of negative reduced cost for one kind of vehicle.

It goes level by level. A walk's level is its load or, if loads are left out, its clock. A state
is level × number of nodes + last customer, and takes its labels from states of lower levels.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import by_reference, kernel, step
from vrtg._jit.records import overwrite
from vrtg.certificates.clocks import MAX_TICKS
from vrtg.lower_bound.column_generation.colours import Colouring, shared
from vrtg.lower_bound.column_generation.far import (
    FarSearch,
    fill_boxes,
    next_tail,
    reduced_cost,
    ticks_of,
)
from vrtg.lower_bound.column_generation.fronts import (
    FROM_DEPOT,
    NEVER,
    SPANS,
    STORED,
    Fronts,
    odd_price,
    offer,
    span_of,
)
from vrtg.model.arrays import Bools, Ints

#: In place of what an arc keeps of a memory, until that is worked out.
UNKNOWN = -1
#: The place in a list of arcs for one that the search for far arcs has found.
_SPARE = 0
# What a state, a look at an arc and a label that is extended count as, beside one comparison.
_STATE_WORK, _ARC_WORK, _LABEL_WORK = 12, 12, 8
#: The same for a first look at an arc beside a clock.
_TIMELY_WORK = 2
# numba tests every signed index for being negative, which the innermost loops cannot afford.
_unsigned: Any = np.uint64
_signed: Any = np.int64


class Resource(NamedTuple):
    """Something that grows along a walk: to max(opens, so far + step), and up to `closes`."""

    opens: Ints
    closes: Ints
    firsts: Ints  # On coming from the depot.
    lasts: Ints  # The most with which a walk may end.
    steps: NDArray[Any]  # By arc.


class Waiting(NamedTuple):
    """Where the level is the time and the clock the duration, the waiting that is unavoidable.

    A label's lead is the most by which its clock has passed the `deadlines` of its customers.
    If it has one, its clock is at least `rate` × its level + `base` + its lead.
    """

    rate: int
    base: int
    deadlines: Ints


def no_waiting(size: int) -> Waiting:
    """For walks among so many nodes that wait for free."""
    return Waiting(0, 0, np.full(size, MAX_TICKS))


class Completion(NamedTuple):
    """At [node, level >> shift, span], the cost from which a label cannot end below 0."""

    limits: Ints  # Empty if none are known.
    shift: int


class PricingGraph(NamedTuple):
    """Arcs between customers, by head, with reduced costs."""

    first: Ints
    tails: NDArray[Any]
    costs: Ints
    #: At [arc, 0] the bits of a memory that the arc keeps, and at [arc, 1] those of `odd`.
    keeps: Ints
    starts: Ints  # By node: the reduced cost from the depot.
    returns: Ints
    level: Resource
    clock: Resource
    waiting: Waiting
    completion: Completion
    memories: Colouring
    subsets: Colouring
    members: Ints  # By node: the bits of the priced subset rows that it is a member of.
    #: Whether each walk may be read backwards, at the same cost.
    reversible: bool
    far: FarSearch


class Labels(NamedTuple):
    """The labels of one pass, by state and within it by cost. Tables are at [level, node]."""

    #: A ring whose length is a power of two. It holds those that an arc may still extend.
    all: NDArray[Any]
    #: Of each label, what it takes to trace its walk.
    nodes: NDArray[Any]
    parents: NDArray[Any]
    first: NDArray[Any]  # By state.
    least: Ints  # The cost of the state's cheapest label.
    #: Whether it has any. With a clock as the level few do, and this table stays in the cache.
    occupied: Bools
    cheapest: Ints  # The same for any level up to this one.
    earliest: NDArray[Any]  # The least clock in the state, if there is a clock beside the level.
    #: The least reduced cost of a whole walk that ends in the state. Passes only lower it.
    endings: Ints
    #: By node, the reduced cost of this pass's best whole walk that gains, and its last label.
    gains: Ints
    gainers: Ints
    #: No arc rises by more levels.
    reach: int


@kernel
def label_states(
    graph: PricingGraph, labels: Labels, fronts: Fronts, state: int, top: int, budget: int
) -> tuple[int, int]:
    """Label the states from `state` to the end of level `top`, or until the work passes `budget`.

    Returns the next state and the work done. If it ends sooner, that state needs more room.
    """
    return _label_states(
        by_reference(graph), by_reference(labels), by_reference(fronts), state, top, budget
    )


@step
def _label_states(
    graph: PricingGraph, labels: Labels, fronts: Fronts, state: int, top: int, budget: int
) -> tuple[int, int]:
    size, widest, work = len(graph.starts), fronts.labels.shape[1], 0
    for level in range(state // size, top + 1):
        oldest = _signed(labels.first[max(0, level - labels.reach) * size])
        room = min(oldest + len(labels.all), len(labels.nodes))
        for head in range(state - level * size, size):
            if work >= budget or labels.first[state] + widest > room:
                return state, work
            labels.first[state + 1] = labels.first[state]
            labels.least[level, head] = NEVER
            if graph.level.opens[head] <= level <= graph.level.closes[head]:
                offering = _label_state(graph, labels, fronts, level, top, head)
                if fronts.widths[head] == widest:
                    return state, work
                work += offering
                _store(graph, labels, fronts, level, head)
            labels.occupied[level, head] = labels.least[level, head] < NEVER
            least = min(labels.least[level, head], labels.cheapest[level - 1, head])
            labels.cheapest[level, head], state = least, state + 1
        if graph.far.stride:
            table = labels.cheapest if graph.far.by_clock else labels.least
            fill_boxes(by_reference(graph.far), level, table[level])
        work += 2 * size
    return state, work


@step
def _label_state(
    graph: PricingGraph, labels: Labels, fronts: Fronts, level: int, top: int, head: int
) -> int:
    """Offer to the head's front each label that one more arc brings to this level."""
    opens, closes = graph.clock.opens[head], graph.clock.closes[head]
    if level == max(graph.level.opens[head], graph.level.firsts[head]):
        clock = max(opens, graph.clock.firsts[head])
        if clock <= closes:
            bit, odd = fronts.own_bits[head], graph.members[head]
            offer(fronts, head, graph.starts[head], bit, odd, clock, _signed(0), FROM_DEPOT)
    for span in range(graph.completion.limits.shape[2]):
        limit = graph.completion.limits[head, level >> graph.completion.shift, span]
        fronts.limits[head, span] = min(fronts.limits[head, span], limit)
    waits = level == graph.level.opens[head]  # Then labels of all lower levels arrive too.
    table = labels.cheapest if waits else labels.least
    hopeless = _completion_limit(graph, labels, level, top, head)
    arc, end = graph.first[head], graph.first[head + 1]
    has_clock = fronts.limits.shape[1] > 1
    work, place = _STATE_WORK + (end - arc) * (_TIMELY_WORK if has_clock else 1), 0
    while True:
        if place:
            arc = end
        elif has_clock and not waits:
            arc = _next_timely_arc(graph, labels, fronts, level, head, arc)
        else:
            limit = min(hopeless, fronts.limits[head, 0])
            arc = _next_arc(graph, labels.cheapest[level - 1], table, level, arc, end, limit)
        if (
            arc == end
            and graph.far.stride
            and (level + head + graph.far.phase) % graph.far.stride == 0
        ):
            limit = min(hopeless, fronts.limits[head, 0])
            arc, place, looks = _next_far_arc(graph, table, level, head, place, limit)
            work += looks
        if arc == end or fronts.widths[head] == fronts.labels.shape[1]:
            return work
        tail, source = _signed(graph.tails[arc]), level - graph.level.steps[arc]
        while True:
            state = source * len(graph.starts) + tail
            if not waits or labels.occupied[source, tail]:
                work += _extend(graph, labels, fronts, state, arc, level, head, hopeless)
            source, work = source - 1, work + waits
            if not waits or table[source, tail] + graph.costs[arc] >= fronts.limits[head, 0]:
                break
        arc += 1


@step
def _next_arc(
    graph: PricingGraph, cheapest: Ints, table: Ints, level: int, start: int, end: int, limit: int
) -> int:
    """The first arc from `start` on that brings a label below `limit`, or `end`.

    A tail's `cheapest` label of any level is at hand, and mostly spares the look into `table`.
    """
    for arc in range(_unsigned(start), _unsigned(end)):
        tail, most = graph.tails[arc], limit - graph.costs[arc]
        if cheapest[tail] < most:
            source = _unsigned(max(0, level - graph.level.steps[arc]))
            if table[source, tail] < most:
                return _signed(arc)
    return end


@step
def _next_timely_arc(
    graph: PricingGraph, labels: Labels, fronts: Fronts, level: int, head: int, start: int
) -> int:
    """The same beside a clock, by the limit for the earliest label that an arc can bring."""
    end, limits = graph.first[head + 1], fronts.limits[head]
    opens, closes, shift = graph.clock.opens[head], graph.clock.closes[head], fronts.shifts[head]
    for arc in range(_unsigned(start), _unsigned(end)):
        tail, source = graph.tails[arc], _unsigned(max(0, level - graph.level.steps[arc]))
        if not labels.occupied[source, tail]:
            continue
        clock = min(labels.earliest[source, tail] + graph.clock.steps[arc], MAX_TICKS)
        span = _unsigned(min(max(0, clock - opens) >> shift, SPANS - 1))
        if (labels.least[source, tail] + graph.costs[arc] < limits[span]) & (clock <= closes):
            return _signed(arc)
    return end


@step
def _next_far_arc(
    graph: PricingGraph, table: Ints, level: int, head: int, place: int, limit: int
) -> tuple[int, int, int]:
    """The same for the arcs that are not listed. Also returns the next place, and the work."""
    far, end, work = by_reference(graph.far), graph.first[head + 1], 0
    if not place:
        far.listed[head] = head
        for arc in range(graph.first[head], end):
            far.listed[graph.tails[arc]] = head
    rise = 1 if far.by_clock else graph.level.opens[head]
    while True:
        tail, place, looks = next_tail(far, head, level - rise, place, limit)
        if not tail:
            return end, place, work + looks
        cost, ticks = reduced_cost(far.tariff, tail, head), ticks_of(far.timer, tail, head)
        steps, work = ticks if far.by_clock else rise, work + looks + _ARC_WORK
        if table[max(0, level - steps), tail] + cost < limit:
            graph.tails[_SPARE], graph.costs[_SPARE], graph.keeps[_SPARE, 0] = tail, cost, UNKNOWN
            graph.level.steps[_SPARE] = steps
            graph.clock.steps[_SPARE] = 0 if far.by_clock else ticks
            return _SPARE, place, work


@step
def _extend(
    graph: PricingGraph,
    labels: Labels,
    fronts: Fronts,
    state: int,
    arc: int,
    level: int,
    head: int,
    hopeless: int,
) -> int:
    """Offer the labels of `state`, which `arc` leaves. Returns the work."""
    work, bit, member = _ARC_WORK, fronts.own_bits[head], graph.members[head]
    opens, closes = graph.clock.opens[head], graph.clock.closes[head]
    waited = graph.waiting.rate * level + graph.waiting.base
    for index in range(labels.first[state], labels.first[state + 1]):
        label = labels.all[index & len(labels.all) - 1]
        cost = label.cost + graph.costs[arc]
        clock = max(opens, min(label.clock + graph.clock.steps[arc], MAX_TICKS))
        if cost >= min(hopeless, fronts.limits[head, 0]):
            break
        work += 2
        if label.lead:
            clock = max(clock, min(waited + label.lead, MAX_TICKS))
        if clock > closes or cost >= fronts.limits[head, span_of(fronts, head, clock)]:
            continue
        if graph.keeps[arc, 0] == UNKNOWN:
            graph.keeps[arc, 0] = shared(graph.memories, _signed(graph.tails[arc]), head)
            graph.keeps[arc, 1] = shared(graph.subsets, _signed(graph.tails[arc]), head)
        memory, odd = label.memory & graph.keeps[arc, 0], label.odd & graph.keeps[arc, 1]
        if not memory & bit and fronts.widths[head] < fronts.labels.shape[1]:
            cost += odd_price(fronts, head, odd & member, NEVER)
            work += _LABEL_WORK + offer(
                fronts, head, cost, memory | bit, odd ^ member, clock, _signed(label.lead), index
            )
    return work


@step
def _completion_limit(graph: PricingGraph, labels: Labels, level: int, top: int, node: int) -> int:
    """A label that arrives at this cost or more is part of no negative walk.

    If walks are reversible the way home is a label read backwards, and past half of the capacity
    we know all those that still fit.
    """
    room = top - level + graph.level.opens[node]
    if graph.reversible and room < level:
        return graph.starts[node] - graph.returns[node] - labels.cheapest[room, node]
    return NEVER // 2


@step
def _store(graph: PricingGraph, labels: Labels, fronts: Fronts, level: int, node: int) -> None:
    """Make the new labels of the node's front those of this state."""
    state, front = level * len(graph.starts) + node, fronts.labels[node]
    end, may_end = _signed(labels.first[state]), level <= graph.level.lasts[node]
    for place in range(fronts.widths[node]):
        label = front[place]
        if label.parent == STORED:
            continue
        overwrite(labels.all[end & len(labels.all) - 1], label)
        labels.nodes[end], labels.parents[end] = node, label.parent
        label.parent = STORED
        if end == labels.first[state]:
            labels.least[level, node] = label.cost
        if fronts.limits.shape[1] > 1 and (
            end == labels.first[state] or label.clock < labels.earliest[level, node]
        ):
            labels.earliest[level, node] = label.clock
        whole = label.cost + graph.returns[node]
        if whole < 0 and may_end and label.clock <= graph.clock.lasts[node]:
            labels.endings[level, node] = min(labels.endings[level, node], whole)
            if whole < labels.gains[node]:
                labels.gains[node], labels.gainers[node] = whole, end
        end += 1
    labels.first[state + 1] = end


@kernel
def trace(labels: Labels, ends: Ints, stops: Ints, wanted: Ints, share: float) -> tuple[int, int]:
    """Write the best walk to each of `ends` into the end of `stops`.

    Each customer is `wanted` so many more times, and a walk is passed over unless this `share` of
    its stops are. Returns where the walks begin, and how many stops were read.
    """
    place, read = len(stops), 0
    for index in range(len(ends)):
        if place < len(labels.least):  # The longest walk would not fit.
            break
        begin, fresh = place - 1, 0
        stops[begin], label = 0, labels.gainers[ends[index]]
        while label != FROM_DEPOT:
            begin -= 1
            stops[begin], label = labels.nodes[label], _signed(labels.parents[label])
            fresh += wanted[stops[begin]] > 0
        read += place - begin
        if fresh >= share * (place - 1 - begin):
            for stop in range(begin, place):
                wanted[stops[stop]] -= 1
            place = begin
    return place, read


@kernel
def best_ends(endings: Ints, rebate: int, costs: Ints, levels: Ints) -> None:
    """Lower `costs` to those of the best walk to each node, if each level adds `rebate`."""
    for level in range(1, len(endings)):
        for node in range(len(costs)):
            if endings[level, node] + rebate * level < costs[node]:
                costs[node], levels[node] = endings[level, node] + rebate * level, level
