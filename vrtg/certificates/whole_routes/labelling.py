"""The least reduced cost of a whole route, by labels that carry the shipments on board.

A *request* is a shipment or any other stop. A label is a route so far. It is dropped if
another at its node has a subset of its shipments on board and is no worse in anything else
(Ropke and Cordeau, 2009). docs/certificates.md has the proof.
"""

from collections.abc import Generator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, routine, step
from vrtg._jit.records import Int32, Record, Records, overwrite, trailing_zeros, zeros
from vrtg.certificates.certificate import MAX_COST, RouteLeaf
from vrtg.certificates.effort import PORTION
from vrtg.certificates.whole_routes.graph import FULL, MAX_TIME, NO_LIMIT, Graph, Limits, Node
from vrtg.model.arrays import Ints

#: A set of requests has so many words of so many bits.
_WORDS, _BITS = 3, 63
MAX_REQUESTS = _WORDS * _BITS
MAX_LABELS = 2**23
#: The extensions of one label need no more places than this.
_ROOM = 2 * MAX_REQUESTS + 4
#: The reduced cost where there is no route.
NO_ROUTE = 2**62
#: Dominance tries the subsets of up to so many shipments on board.
_MOST_VARIED = 6
#: The day is cut into so many slots, in whose order labels are taken: with a beam, and without.
_BEAM_SLOTS, _SLOTS = 32, 1024
#: A beam tells so many numbers of shipments on board apart.
_BEAM_LOADS = 7
#: More labels than this do not fit the caches, which doubles all work.
_CACHED = 2**18
#: Work in nominal nanoseconds: to queue a label, to find a list, to compare two, to try an arc.
_QUEUE, _FIND, _COMPARE, _TRY = 400, 40, 25, 8


class Request(Record):
    first: int
    #: 0 for a stop.
    delivery: int
    price: int
    #: What the delivery is certain to cost. Paid at the pickup, it helps dominance.
    prepaid: int
    #: Random bits, from which the hash of a set is made.
    key: int
    neighbours: Annotated[Ints, (np.int64, _WORDS)]


class Label(Record):
    """It can leave its node from `earliest` on. Leaving after `latest` adds to its duration."""

    cost: int
    earliest: int
    latest: int
    duration: int
    #: The least cost of this label and of those that follow it in its list.
    least: int
    on_board: Annotated[Ints, (np.int64, _WORDS)]
    memory: Annotated[Ints, (np.int64, _WORDS)]
    node: Int32
    first_node: Int32
    demand: Int32
    owes_break: Int32
    parent: Int32
    #: In its list of kept labels, or in that of free places. 0 ends a list.
    next: Int32


class Entry(Record):
    """A label under a key: in the queue, at the head of a list, or as the best end of a route."""

    key: int
    label: int


class State(Record):
    queued: int
    used: int
    free: int
    work: int
    #: Slots of time begin at `origin`, and have this length.
    origin: int
    slot: int
    #: No route waits later than this, and up to this duration none pays for overtime or fails.
    last_opening: int
    harmless: int
    #: Whether the beam has dropped a label, and whether one has passed MAX_TIME.
    is_cut: int
    is_too_late: int


class Found(NamedTuple):
    """What a labelling gives."""

    least: int
    #: Cheap routes: the reduced cost of each, and its stops.
    routes: list[tuple[int, tuple[int, ...]]]
    #: Whether no route has a reduced cost below `least`.
    is_exact: bool


def cheapest_routes(
    graph: Graph, orders: Sequence[tuple[int, ...]], leaf: RouteLeaf, width: int = 0
) -> Generator[int, None, Found | None]:
    """None if it needs too many labels or time steps. It yields its work in nominal nanoseconds.

    `orders` has the stops of each request. With a `width` it is a beam search, which
    keeps so many labels for each node, slot of time and number of shipments on board.
    """
    requests, limits = _requests(graph, orders, leaf), graph.limits.copy()
    if not leaf.duration:
        limits["longest"], limits["overtime_rate"], limits["waits"] = NO_LIMIT, 0, 0
    size, state = len(graph.nodes), _first_state(graph, limits, _BEAM_SLOTS if width else _SLOTS)
    labels, queue = zeros(Label, 2**14), zeros(Entry, 2**14)
    lists, ends = zeros(Entry, 2**16 if width or size < 20 else 2**20), zeros(Entry, 2 * size)
    ends["key"] = NO_ROUTE
    beam = np.full((size * (_BEAM_SLOTS + 1) * _BEAM_LOADS, width), NO_ROUTE)
    arrays = graph.legs, graph.drives, graph.nodes, limits, requests, state, lists, ends, beam
    aboard = np.zeros(MAX_REQUESTS + 1, np.int64)
    while True:
        _advance(*arrays, labels, queue, aboard)
        yield int(state["work"][0]) * (2 if len(labels) > _CACHED else 1) + 1000 * size
        if state["is_too_late"][0]:
            return None
        if not state["queued"][0]:
            break
        if state["used"][0] + _ROOM > len(labels):
            if len(labels) >= MAX_LABELS:
                return None
            labels, queue = (np.pad(old, (0, len(old)), "empty") for old in (labels, queue))  # type: ignore[call-overload]
    best = sorted({*zip(ends["key"].tolist(), ends["label"].tolist(), strict=True)})
    routes = [(cost, _stops(labels, label)) for cost, label in best if cost < NO_ROUTE]
    return Found(best[0][0], routes, not state["is_cut"][0])


def _requests(graph: Graph, orders: Sequence[tuple[int, ...]], leaf: RouteLeaf) -> Records[Request]:
    """Those that the vehicle may serve, and whose dual is above what they are certain to cost."""
    costs, allowed = graph.certain_costs(leaf.duration).tolist(), graph.allowed.tolist()
    own = [
        stops
        for stops in orders
        if leaf.prices[stops[0] - 1] > sum(costs[v] for v in stops)
        and all(allowed[v] for v in stops)
    ]
    requests, numbers = zeros(Request, len(own)), {stops[0]: k for k, stops in enumerate(own)}
    requests["first"], requests["delivery"] = [*numbers], [sum(stops[1:]) for stops in own]
    requests["price"] = [leaf.prices[first - 1] for first in numbers]
    requests["prepaid"] = [sum(costs[v] for v in stops[1:]) for stops in own]
    requests["key"] = np.random.default_rng(0).integers(2**40, size=len(own))
    is_near = np.zeros((len(own), MAX_REQUESTS), np.int64)
    for first, number in numbers.items():
        is_near[number, [numbers[v] for v in leaf.neighbours[first - 1] if v in numbers]] = 1
    requests["neighbours"] = is_near.reshape(-1, _WORDS, _BITS) @ (1 << np.arange(_BITS))
    return requests


def _first_state(graph: Graph, limits: Records[Limits], slots: int) -> Records[State]:
    state, opens = zeros(State, 1), graph.nodes["opens"]
    origin = max(opens[0], opens[1:].min())
    closes = np.minimum(graph.nodes["closes"][1:], limits["deadline"])
    day = closes[closes < NO_LIMIT].max(initial=opens.max()) - origin
    state["origin"], state["slot"] = origin, max(day // slots, 1)
    state["last_opening"] = max(opens.max(), limits["pause_opens"][0]) * limits["waits"]
    state["harmless"] = np.minimum(
        limits["longest"], limits["regular"] + NO_LIMIT * (limits["overtime_rate"] == 0)
    )
    return state


def _stops(labels: Records[Label], label: int) -> tuple[int, ...]:
    stops, nodes, parents = [], labels["node"], labels["parent"]
    while node := int(nodes[label]):
        stops.append(node)
        label = parents[label]
    return tuple(reversed(stops))


@kernel
def _advance(
    legs: Ints,
    drives: Ints,
    nodes: Records[Node],
    all_limits: Records[Limits],
    requests: Records[Request],
    states: Records[State],
    lists: Records[Entry],
    ends: Records[Entry],
    beam: Ints,
    labels: Records[Label],
    queue: Records[Entry],
    aboard: Ints,
) -> None:
    """Take labels from the queue for a portion of work. Label 0 is the one in the making."""
    limits, state, new = all_limits[0], states[0], labels[0]
    state.work = 0
    if not state.used:
        _begin(nodes[0], limits, state, labels, queue)
    while state.queued and state.work < PORTION and state.used + _ROOM <= len(labels):
        number = _dequeue(queue, state)
        label = labels[number]
        count, load, owed, key = _list_on_board(label, aboard), 0, 0, 0
        for at in range(count):
            load += nodes[requests[aboard[at]].first].shipped
            owed += _owed(requests[aboard[at]])
            key ^= requests[aboard[at]].key
        is_out = _is_out(label.cost + owed, beam, _cell(label, count, state), state)
        if is_out or not _keep(number, key, labels, lists, requests, aboard, count, limits, state):
            label.next, state.free = state.free, number
            continue
        if not count:
            _end(number, labels, legs[label.node, 0], drives[label.node, 0], limits, ends, state)
        state.work += _TRY * len(requests)
        for own in range(len(requests)):
            request, word, bit = requests[own], own // _BITS, 1 << own % _BITS
            delivers = label.on_board[word] & bit != 0
            head = request.delivery if delivers else request.first
            node, drive = nodes[head], drives[label.node, head]
            if label.earliest + drive > node.closes:
                continue
            is_heavy = load + node.shipped > FULL or label.demand + node.demand > FULL
            if is_heavy or (label.memory[word] & bit and not delivers):
                continue
            if drive > MAX_TIME:
                state.is_too_late = 1
                continue
            change = -_owed(request) if delivers else _owed(request)
            aboard[count] = own
            for pauses in range(1 + label.owes_break):
                overwrite(new, label)
                new.cost += legs[label.node, head] + node.cost
                new.cost -= request.prepaid if delivers else request.price - request.prepaid
                _drive(new, drive, pauses, limits)
                new.node, new.parent, new.demand = head, number, label.demand + node.demand
                new.first_node = label.first_node if label.node else head
                if request.delivery:
                    new.on_board[word] ^= bit
                state.work += 4 * _TRY
                total = count + (request.delivery > 0 and not delivers)
                if not _serve(new, node, limits, state):
                    continue
                score = new.cost + owed + (change if request.delivery else 0)
                cell = _cell(new, count - 1 if delivers else total, state)
                if _is_out(score, beam, cell, state):
                    continue
                if not _can_deliver(new, aboard, total, requests, nodes, drives, limits):
                    continue
                _remember(new, -1 if delivers else own, requests, nodes, drives)
                on_board = key ^ request.key if request.delivery else key
                if not _is_dominated(new, _list_of(new, on_board, lists), labels, limits, state):
                    _enter_beam(score, beam, cell)
                    _enqueue(score, labels, queue, state)


@step
def _begin(
    start: Node, limits: Limits, state: State, labels: Records[Label], queue: Records[Entry]
) -> None:
    """A route has had its break, or owes it. Rounding may add a step, so the duration lacks one."""
    new = labels[0]
    for owes_break in range(1 + (limits.pause > 0)):
        new.owes_break, new.cost, new.duration = owes_break, start.cost - limits.wage, -1
        new.earliest, new.latest = 0 if owes_break else limits.rested, NO_LIMIT
        if _serve(new, start, limits, state):
            _enqueue(0, labels, queue, state)


@step
def _work(label: Label, opens: int, closes: int, length: int, limits: Limits) -> None:
    """Work that starts within a window."""
    added = limits.waits * max(0, opens - label.latest) + length
    label.cost += limits.wage * added
    label.duration += added
    label.earliest = max(label.earliest, opens) + length
    label.latest = min(max(label.latest, opens), closes) + length


@step
def _drive(label: Label, drive: int, pauses: int, limits: Limits) -> None:
    """A break anywhere on the way is one before the drive, in a window that opens sooner."""
    if pauses:
        _work(label, limits.pause_opens - drive, limits.pause_closes, limits.pause, limits)
        label.owes_break = 0
    _work(label, 0, NO_LIMIT, drive, limits)


@step
def _serve(label: Label, node: Node, limits: Limits, state: State) -> bool:
    """False if the label breaks a limit."""
    start = max(label.earliest, node.opens)
    if start > min(node.closes, limits.deadline):
        return False
    if start + node.service > MAX_TIME:
        state.is_too_late = 1
        return False
    label.cost += min(MAX_COST, node.late_rate * max(0, start - node.due))
    _work(label, node.opens, node.closes, node.service, limits)
    label.latest = min(label.latest, state.last_opening)
    has_missed_break = label.owes_break and label.earliest > limits.pause_closes
    return label.duration <= limits.longest and not has_missed_break


@step
def _end(
    number: int,
    labels: Records[Label],
    leg: int,
    drive: int,
    limits: Limits,
    ends: Records[Entry],
    state: State,
) -> None:
    """Note the route as the best with its last stop, or with its first. A break may follow it."""
    label, new = labels[number], labels[0]
    if label.earliest + drive > limits.deadline:
        return
    if drive > MAX_TIME:
        state.is_too_late = 1
        return
    for pauses in range(1 + label.owes_break):
        overwrite(new, label)
        _drive(new, drive, pauses, limits)
        deadline = min(limits.deadline, limits.pause_closes if new.owes_break else NO_LIMIT)
        if new.earliest <= deadline and new.duration <= limits.longest:
            cost = new.cost + leg + limits.overtime_rate * max(0, new.duration - limits.regular)
            for side in range(2):
                best = ends[2 * (label.node if side else label.first_node) + side]
                if cost < best.key:
                    best.key, best.label = cost, number


@step
def _list_on_board(label: Label, aboard: Ints) -> int:
    count = 0
    for word in range(_WORDS):
        bits = label.on_board[word]
        while bits:
            aboard[count] = word * _BITS + trailing_zeros(bits)
            count, bits = count + 1, bits & (bits - 1)
    return count


@step
def _can_deliver(
    label: Label,
    aboard: Ints,
    count: int,
    requests: Records[Request],
    nodes: Records[Node],
    drives: Ints,
    limits: Limits,
) -> bool:
    """Whether each shipment on board can still be delivered in time, and each two of them."""
    for at in range(count):
        first, u = requests[aboard[at]].first, requests[aboard[at]].delivery
        if u == label.node:
            continue
        ride = drives[first, label.node] + nodes[label.node].service + drives[label.node, u]
        if first != label.node and ride > nodes[first].ride:
            return False
        arrival = label.earliest + drives[label.node, u]
        leaves = max(arrival, nodes[u].opens) + nodes[u].service
        if arrival > nodes[u].closes or leaves + drives[u, 0] > limits.deadline:
            return False
        for before in range(at):
            v = requests[aboard[before]].delivery
            if v != label.node and leaves + drives[u, v] > nodes[v].closes:
                start = max(label.earliest + drives[label.node, v], nodes[v].opens)
                if start + nodes[v].service + drives[v, u] > nodes[u].closes:
                    return False
    return True


@step
def _remember(
    label: Label, begun: int, requests: Records[Request], nodes: Records[Node], drives: Ints
) -> None:
    """Update its memory if a request has `begun`. What it cannot reach it need not remember."""
    for word in range(_WORDS):
        if begun >= 0:
            label.memory[word] &= requests[begun].neighbours[word]
            if word == begun // _BITS:
                label.memory[word] |= 1 << begun % _BITS
        bits = label.memory[word]
        while bits:
            first = requests[word * _BITS + trailing_zeros(bits)].first
            if label.earliest + drives[label.node, first] > nodes[first].closes:
                label.memory[word] ^= bits & -bits
            bits &= bits - 1


@step
def _keep(
    number: int,
    key: int,
    labels: Records[Label],
    lists: Records[Entry],
    requests: Records[Request],
    aboard: Ints,
    count: int,
    limits: Limits,
    state: State,
) -> bool:
    """Add it to its list, unless one with a subset of its shipments dominates it."""
    label = labels[number]
    own = _list_of(label, key, lists)
    for subset in range(1 << min(count, _MOST_VARIED)):
        if subset:  # In the order of a Gray code.
            key ^= requests[aboard[trailing_zeros(subset)]].key
        if _is_dominated(label, _list_of(label, key, lists), labels, limits, state):
            return False
    label.least = min(own.key, label.cost) if own.label else label.cost
    label.next, own.label, own.key = own.label, number, label.least
    return True


@step
def _list_of(label: Label, key: int, lists: Records[Entry]) -> Entry:
    """The kept labels at its node whose shipments have this `key`, and perhaps some others."""
    return lists[(key ^ label.node * 2_654_435_761) & (len(lists) - 1)]


@step
def _is_dominated(
    label: Label, head: Entry, labels: Records[Label], limits: Limits, state: State
) -> bool:
    other = head.label if head.key <= label.cost else 0
    state.work += _FIND
    while other and labels[other].least <= label.cost:
        state.work += _COMPARE
        if _dominates(labels[other], label, limits, state):
            return True
        other = labels[other].next
    return False


@step
def _dominates(one: Label, other: Label, limits: Limits, state: State) -> bool:
    waiting = max(0, other.latest - one.latest)
    if one.cost + limits.wage * waiting > other.cost or one.earliest > other.earliest:
        return False
    if one.node != other.node or one.demand > other.demand or one.owes_break > other.owes_break:
        return False
    for word in range(_WORDS):
        if one.on_board[word] & ~other.on_board[word] or one.memory[word] & ~other.memory[word]:
            return False
    if state.harmless >= NO_LIMIT or one.duration + waiting <= other.duration:
        return True
    return one.duration + limits.deadline - min(one.latest, other.earliest) <= state.harmless


@step
def _slot(label: Label, state: State) -> int:
    return max(0, label.earliest - state.origin) // state.slot


@step
def _owed(request: Request) -> int:
    """Labels are ranked as if each shipment on board had earned only half its dual."""
    return max(0, request.price // 2 - request.prepaid)


@step
def _cell(label: Label, count: int, state: State) -> int:
    """The row of the beam for a label with `count` shipments on board."""
    slot = label.node * (_BEAM_SLOTS + 1) + min(_slot(label, state), _BEAM_SLOTS)
    return slot * _BEAM_LOADS + min(count, _BEAM_LOADS - 1)


@step
def _is_out(score: int, beam: Ints, cell: int, state: State) -> bool:
    if beam.shape[1] and score > beam[cell, -1]:
        state.is_cut = 1
        return True
    return False


@step
def _enter_beam(score: int, beam: Ints, cell: int) -> None:
    """Each row holds the least scores, sorted."""
    for at in range(beam.shape[1]):
        beam[cell, at], score = min(beam[cell, at], score), max(beam[cell, at], score)


@routine
def _enqueue(score: int, labels: Records[Label], queue: Records[Entry], state: State) -> None:
    """Store label 0. The queue is a binary heap, by slot and then by score."""
    number = state.free
    if number:
        state.free = labels[number].next
    else:
        number = state.used = state.used + 1
    overwrite(labels[number], labels[0])
    key = (min(_slot(labels[0], state), 2**19) << 42) + max(-MAX_COST, min(score, MAX_COST))
    at = state.queued
    while at and queue[(at - 1) // 2].key > key:
        overwrite(queue[at], queue[(at - 1) // 2])
        at = (at - 1) // 2
    queue[at].key, queue[at].label = key, number
    state.queued += 1
    state.work += _QUEUE


@step
def _dequeue(queue: Records[Entry], state: State) -> int:
    state.queued -= 1
    number, last, at = queue[0].label, queue[state.queued], 0
    while 2 * at + 1 < state.queued:
        child = 2 * at + 1
        child += child + 1 < state.queued and queue[child + 1].key < queue[child].key
        if queue[child].key >= last.key:
            break
        overwrite(queue[at], queue[child])
        at = child
    overwrite(queue[at], last)
    return number
