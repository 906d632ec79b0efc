"""The dynamic program that finds the ng-routes of negative reduced cost for one vehicle type.

It goes bucket by bucket. A label's bucket is its load or, if loads are left out, its clock. A
state is bucket × number of nodes + last customer, and takes its labels from states of lower
buckets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import by_reference, kernel, step
from vrtg._jit.records import Int64, Records, UInt64, overwrite
from vrtg.certificates.relaxation import MAX_TIME_STEPS
from vrtg.lower_bound.column_generation.far_arcs import (
    FarSearch,
    fill_boxes,
    next_tail,
    reduced_cost,
    time_steps_of,
)
from vrtg.lower_bound.column_generation.fronts import (
    FROM_DEPOT,
    NEVER,
    SPANS,
    STORED,
    Fronts,
    Label,
    is_full,
    odd_penalty,
    offer,
    span_of,
)
from vrtg.lower_bound.ng_routes import SetMasks, shared
from vrtg.model.arrays import Bools, Ints

#: In place of what an arc keeps of a memory, until that is worked out.
UNKNOWN = -1
#: The entry of a list of arcs for one that the search for far arcs has found.
_SPARE = 0
# What a state, a look at an arc and a label that is extended count as, beside one comparison.
_STATE_WORK, _ARC_WORK, _LABEL_WORK = 12, 12, 8
#: The same for a first look at an arc beside a clock.
_TIMELY_WORK = 2


class Resource(NamedTuple):
    """Something that grows along an ng-route: to max(opens, so far + step), and up to `closes`."""

    opens: Ints
    closes: Ints
    firsts: Ints  # On coming from the depot.
    lasts: Ints  # The most with which an ng-route may end.
    steps: NDArray[np.int32]  # By arc.


class Waiting(NamedTuple):
    """Where the bucket is the time and the clock the duration, the waiting that is unavoidable.

    A label's lead is the most by which its clock has passed the `deadlines` of its customers.
    If it has one, its clock is at least `rate` × its bucket + `base` + its lead.
    """

    rate: int
    base: int
    deadlines: Ints


def no_waiting(size: int) -> Waiting:
    """For ng-routes among so many nodes that wait for free."""
    return Waiting(0, 0, np.full(size, MAX_TIME_STEPS))


class Completion(NamedTuple):
    """At [node, bucket >> shift, span], the cost from which a label cannot end below 0."""

    limits: Ints  # Empty if none are known.
    shift: int


class PricingGraph(NamedTuple):
    """Arcs between customers, by head, with reduced costs."""

    first: Ints
    tails: NDArray[np.uint32]
    costs: Ints
    #: At [arc, 0] the bits of a memory that the arc keeps, and at [arc, 1] those of `odd`.
    keeps: Ints
    starts: Ints  # By node: the reduced cost from the depot.
    returns: Ints
    bucket: Resource
    clock: Resource
    waiting: Waiting
    completion: Completion
    memories: SetMasks
    subsets: SetMasks
    members: Ints  # By node: the bits of the subset rows with a dual that it is a member of.
    #: Whether each ng-route may be read backwards, at the same cost.
    reversible: bool
    far: FarSearch


class Labels(NamedTuple):
    """The labels of one pass, by state and within it by cost. Tables are at [bucket, node]."""

    #: A ring whose length is a power of two. It holds those that an arc may still extend.
    all: NDArray[np.void]
    #: Of each label, what it takes to trace its ng-route.
    nodes: NDArray[np.int32]
    parents: NDArray[np.int32]
    first: NDArray[np.uint32]  # By state.
    least: Ints  # The cost of the state's cheapest label.
    #: Whether it has any. With a clock as the bucket few do, and this table stays in the cache.
    occupied: Bools
    cheapest: Ints  # The same for any bucket up to this one.
    earliest: NDArray[
        np.int32
    ]  # The least clock in the state, if there is a clock beside the bucket.
    #: The least reduced cost of a whole ng-route that ends in the state. Passes only lower it.
    endings: Ints
    #: By node, the reduced cost of this pass's best whole ng-route that gains, and its last label.
    gains: Ints
    gainers: Ints
    #: No arc rises by more buckets.
    reach: int


@kernel
def label_states(
    graph: PricingGraph, labels: Labels, fronts: Fronts, state: int, top: int, budget: int
) -> tuple[int, int]:
    """Label the states from `state` to the end of bucket `top`, or until the work passes `budget`.

    Returns the next state and the work done. If it ends sooner, a table is too small for that
    state.
    """
    return _label_states(
        by_reference(graph), by_reference(labels), by_reference(fronts), state, top, budget
    )


@step
def _label_states(
    graph: PricingGraph, labels: Labels, fronts: Fronts, state: int, top: int, budget: int
) -> tuple[int, int]:
    size, widest, work = len(graph.starts), fronts.labels.shape[1], 0
    for bucket in range(state // size, top + 1):
        oldest = Int64(labels.first[max(0, bucket - labels.reach) * size])
        limit = min(oldest + len(labels.all), len(labels.nodes))
        for head in range(state - bucket * size, size):
            if work >= budget or labels.first[state] + widest > limit:
                return state, work
            labels.first[state + 1] = labels.first[state]
            labels.least[bucket, head] = NEVER
            if graph.bucket.opens[head] <= bucket <= graph.bucket.closes[head]:
                offering = _label_state(graph, labels, fronts, bucket, top, head)
                if is_full(fronts, head):
                    return state, work
                work += offering
                _store(graph, labels, fronts, bucket, head)
            labels.occupied[bucket, head] = labels.least[bucket, head] < NEVER
            least = min(labels.least[bucket, head], labels.cheapest[bucket - 1, head])
            labels.cheapest[bucket, head], state = least, state + 1
        if graph.far.stride:
            table = labels.cheapest if graph.far.by_clock else labels.least
            fill_boxes(by_reference(graph.far), bucket, table[bucket])
        work += 2 * size
    return state, work


@step
def _label_state(
    graph: PricingGraph, labels: Labels, fronts: Fronts, bucket: int, top: int, head: int
) -> int:
    """Offer to the head's front each label that one more arc brings to this bucket."""
    _offer_from_depot(graph, fronts, bucket, head)
    for span in range(graph.completion.limits.shape[2]):
        limit = graph.completion.limits[head, bucket >> graph.completion.shift, span]
        fronts.limits[head, span] = min(fronts.limits[head, span], limit)
    bound = _completion_bound(graph, labels, bucket, top, head)
    work = _STATE_WORK + _follow_listed_arcs(graph, labels, fronts, bucket, head, bound)
    if graph.far.stride and (bucket + head + graph.far.phase) % graph.far.stride == 0:
        work += _follow_far_arcs(graph, labels, fronts, bucket, head, bound)
    return work


@step
def _offer_from_depot(graph: PricingGraph, fronts: Fronts, bucket: int, head: int) -> None:
    """Offer the label that comes straight from the depot, if it falls into this bucket."""
    if bucket == max(graph.bucket.opens[head], graph.bucket.firsts[head]):
        clock = max(graph.clock.opens[head], graph.clock.firsts[head])
        if clock <= graph.clock.closes[head]:
            bit, odd = fronts.own_bits[head], graph.members[head]
            offer(fronts, head, graph.starts[head], bit, odd, clock, Int64(0), Int64(FROM_DEPOT))


@step
def _follow_listed_arcs(
    graph: PricingGraph, labels: Labels, fronts: Fronts, bucket: int, head: int, bound: int
) -> int:
    """Follow each listed arc that may bring a label below the completion `bound`."""
    arc, end = graph.first[head], graph.first[head + 1]
    has_clock, waits = fronts.limits.shape[1] > 1, _waits(graph, bucket, head)
    table = labels.cheapest if waits else labels.least
    work = (end - arc) * (_TIMELY_WORK if has_clock else 1)
    while True:
        if has_clock and not waits:
            arc = _next_timely_arc(graph, labels, fronts, bucket, head, arc)
        else:
            limit = min(bound, fronts.limits[head, 0])
            arc = _next_arc(graph, labels.cheapest[bucket - 1], table, bucket, arc, end, limit)
        if arc == end or is_full(fronts, head):
            return work
        work += _follow(graph, labels, fronts, arc, bucket, head, bound)
        arc += 1


@step
def _follow_far_arcs(
    graph: PricingGraph, labels: Labels, fronts: Fronts, bucket: int, head: int, bound: int
) -> int:
    """The same for the arcs that are not listed. Each is put into the list's spare entry."""
    far = by_reference(graph.far)
    table = labels.cheapest if _waits(graph, bucket, head) else labels.least
    far.listed[head] = head
    for arc in range(graph.first[head], graph.first[head + 1]):
        far.listed[graph.tails[arc]] = head
    rise = 1 if far.by_clock else graph.bucket.opens[head]
    cursor = work = Int64(0)
    while True:
        limit = min(bound, fronts.limits[head, 0])
        tail, cursor, looks = next_tail(far, head, bucket - rise, cursor, limit)
        if not tail or is_full(fronts, head):
            return work + looks
        cost, time = reduced_cost(far.arc_costs, tail, head), time_steps_of(far.timer, tail, head)
        steps = time if far.by_clock else rise
        work += looks + _ARC_WORK
        if table[max(0, bucket - steps), tail] + cost < limit:
            graph.tails[_SPARE], graph.costs[_SPARE], graph.keeps[_SPARE, 0] = tail, cost, UNKNOWN
            graph.bucket.steps[_SPARE] = steps
            graph.clock.steps[_SPARE] = 0 if far.by_clock else time
            work += _follow(graph, labels, fronts, Int64(_SPARE), bucket, head, bound)


@step
def _waits(graph: PricingGraph, bucket: int, head: int) -> bool:
    """Whether this is the head's first bucket, which also takes the labels that arrive sooner."""
    return bool(bucket == graph.bucket.opens[head])


@step
def _follow(
    graph: PricingGraph,
    labels: Labels,
    fronts: Fronts,
    arc: int,
    bucket: int,
    head: int,
    bound: int,
) -> int:
    """Offer the labels that `arc` brings: of one state or, if they may wait, of those below too."""
    tail, source = Int64(graph.tails[arc]), bucket - graph.bucket.steps[arc]
    waits, work = _waits(graph, bucket, head), 0
    while True:
        if not waits or labels.occupied[source, tail]:
            state = source * len(graph.starts) + tail
            work += _extend(graph, labels, fronts, state, arc, bucket, head, bound)
        if not waits:
            return work
        source, work = source - 1, work + 1
        if labels.cheapest[source, tail] + graph.costs[arc] >= fronts.limits[head, 0]:
            return work


@step
def _next_arc(
    graph: PricingGraph, cheapest: Ints, table: Ints, bucket: int, start: int, end: int, limit: int
) -> int:
    """The first arc from `start` on that brings a label below `limit`, or `end`.

    A tail's `cheapest` label of any bucket is at hand, and mostly spares the look into `table`.
    """
    for arc in range(UInt64(start), UInt64(end)):
        tail, most = graph.tails[arc], limit - graph.costs[arc]
        if cheapest[tail] < most:
            source = UInt64(max(0, bucket - graph.bucket.steps[arc]))
            if table[source, tail] < most:
                return Int64(arc)
    return end


@step
def _next_timely_arc(
    graph: PricingGraph, labels: Labels, fronts: Fronts, bucket: int, head: int, start: int
) -> int:
    """The same beside a clock, by the limit for the earliest label that an arc can bring."""
    end, limits = graph.first[head + 1], fronts.limits[head]
    opens, closes, shift = graph.clock.opens[head], graph.clock.closes[head], fronts.shifts[head]
    for arc in range(UInt64(start), UInt64(end)):
        tail, source = graph.tails[arc], UInt64(max(0, bucket - graph.bucket.steps[arc]))
        if not labels.occupied[source, tail]:
            continue
        clock = min(labels.earliest[source, tail] + graph.clock.steps[arc], MAX_TIME_STEPS)
        span = UInt64(min(max(0, clock - opens) >> shift, SPANS - 1))
        if (labels.least[source, tail] + graph.costs[arc] < limits[span]) & (clock <= closes):
            return Int64(arc)
    return end


@step
def _extend(
    graph: PricingGraph,
    labels: Labels,
    fronts: Fronts,
    state: int,
    arc: int,
    bucket: int,
    head: int,
    bound: int,
) -> int:
    """Offer the labels of `state`, which `arc` leaves. Returns the work."""
    work, bit, member = _ARC_WORK, fronts.own_bits[head], graph.members[head]
    opens, closes = graph.clock.opens[head], graph.clock.closes[head]
    waited = graph.waiting.rate * bucket + graph.waiting.base
    for index in range(labels.first[state], labels.first[state + 1]):
        label: Label = labels.all[index & len(labels.all) - 1]
        cost = label.cost + graph.costs[arc]
        clock = max(opens, min(label.clock + graph.clock.steps[arc], MAX_TIME_STEPS))
        if cost >= min(bound, fronts.limits[head, 0]):
            break
        work += 2
        if label.lead:
            clock = max(clock, min(waited + label.lead, MAX_TIME_STEPS))
        if clock > closes or cost >= fronts.limits[head, span_of(fronts, head, clock)]:
            continue
        if graph.keeps[arc, 0] == UNKNOWN:
            graph.keeps[arc, 0] = shared(graph.memories, Int64(graph.tails[arc]), head)
            graph.keeps[arc, 1] = shared(graph.subsets, Int64(graph.tails[arc]), head)
        memory, odd = label.memory & graph.keeps[arc, 0], label.odd & graph.keeps[arc, 1]
        if not memory & bit and not is_full(fronts, head):
            cost += odd_penalty(fronts, head, odd & member, NEVER)
            work += _LABEL_WORK + offer(
                fronts, head, cost, memory | bit, odd ^ member, clock, Int64(label.lead), index
            )
    return work


@step
def _completion_bound(graph: PricingGraph, labels: Labels, bucket: int, top: int, node: int) -> int:
    """A label that arrives at this cost or more is part of no negative ng-route.

    If ng-routes are reversible the way home is a label read backwards, and past half of the
    capacity we know all those that still fit.
    """
    spare = top - bucket + graph.bucket.opens[node]
    if graph.reversible and spare < bucket:
        return graph.starts[node] - graph.returns[node] - labels.cheapest[spare, node]
    return NEVER // 2


@step
def _store(graph: PricingGraph, labels: Labels, fronts: Fronts, bucket: int, node: int) -> None:
    """Make the new labels of the node's front those of this state."""
    state = bucket * len(graph.starts) + node
    front: Records[Label] = fronts.labels[node]
    end, may_end = Int64(labels.first[state]), bucket <= graph.bucket.lasts[node]
    for position in range(fronts.widths[node]):
        label = front[position]
        if label.parent == STORED:
            continue
        overwrite(labels.all[end & len(labels.all) - 1], label)
        labels.nodes[end], labels.parents[end] = node, label.parent
        label.parent = STORED
        if end == labels.first[state]:
            labels.least[bucket, node] = label.cost
        if fronts.limits.shape[1] > 1 and (
            end == labels.first[state] or label.clock < labels.earliest[bucket, node]
        ):
            labels.earliest[bucket, node] = label.clock
        whole = label.cost + graph.returns[node]
        if whole < 0 and may_end and label.clock <= graph.clock.lasts[node]:
            labels.endings[bucket, node] = min(labels.endings[bucket, node], whole)
            if whole < labels.gains[node]:
                labels.gains[node], labels.gainers[node] = whole, end
        end += 1
    labels.first[state + 1] = end


@kernel
def trace(labels: Labels, ends: Ints, stops: Ints, wanted: Ints, share: float) -> tuple[int, int]:
    """Write the best ng-route to each of `ends` into the end of `stops`.

    Each customer is `wanted` so many more times, and an ng-route is passed over unless this `share`
    of its stops are. Returns where the ng-routes begin, and how many stops were read.
    """
    position, read = len(stops), 0
    for index in range(len(ends)):
        if position < len(labels.least):  # The longest ng-route would not fit.
            break
        begin, fresh = position - 1, 0
        stops[begin], label = 0, labels.gainers[ends[index]]
        while label != FROM_DEPOT:
            begin -= 1
            stops[begin], label = labels.nodes[label], Int64(labels.parents[label])
            fresh += wanted[stops[begin]] > 0
        read += position - begin
        if fresh >= share * (position - 1 - begin):
            for stop in range(begin, position):
                wanted[stops[stop]] -= 1
            position = begin
    return position, read


@kernel
def best_ends(endings: Ints, rebate: int, costs: Ints, buckets: Ints) -> None:
    """Lower `costs` to those of the best ng-route to each node, if each bucket adds `rebate`."""
    for bucket in range(1, len(endings)):
        for node in range(len(costs)):
            if endings[bucket, node] + rebate * bucket < costs[node]:
                costs[node], buckets[node] = endings[bucket, node] + rebate * bucket, bucket
