"""First plans: the savings algorithm of Clarke and Wright (1964), and bin packing.

Savings join near neighbours. Bin packing fits the demands into a tight fleet, whatever the
distances. Annealing moves stops among near routes, and so may never hit on one of the few packings
that exist; this gives it a feasible plan to fall back on.
"""

import heapq
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.instance import Instance
from vrtg.search.cvrp.limits import Limits
from vrtg.search.routes import Route, joined, merged, visits_of


class _Paths(NamedTuple):
    """Growing routes. What is known of a route is kept at both of its ends."""

    links: Ints  # Each customer's two neighbours, 0 for the depot; if directed, before and after.
    other_end: Ints
    load: Floats
    length: Floats
    sequence: Ints  # The result: each route, then a 0.


def savings(instance: Instance, near: Ints) -> list[Route]:
    """Routes within the capacity. They may break the other limits.

    `near` lists each node's nearest nodes. Whole loads of a large demand get routes of their own.
    """
    limits, nodes = Limits.of(instance), np.arange(len(instance.ids))
    whole = np.maximum(np.ceil((instance.demands - limits.margin) / instance.capacity) - 1, 0)
    rest = instance.demands - whole * instance.capacity
    out, back = instance.distances.leaving(0), instance.distances.entering(0)
    paths = _Paths(
        links=np.zeros((len(nodes), 2), np.int64),
        other_end=nodes.copy(),
        load=rest.copy(),
        length=out + back + instance.service_times,
        sequence=np.zeros(2 * len(nodes), np.int64),
    )
    symmetric = instance.distances.symmetric
    pairs, saved = _ranked_pairs(instance, near, out, back)
    used = _join(paths, pairs, saved, limits.capacity, limits.max_length, symmetric)
    visits = visits_of(paths.sequence[:used], rest[paths.sequence[:used]])
    routes = [
        route[:-1] for route in np.split(visits, np.flatnonzero(visits["node"] == 0)[:-1] + 1)
    ]
    full = np.repeat(nodes, whole.astype(np.int64))
    return [*routes, *visits_of(full, np.full(len(full), instance.capacity))[:, None]]


def within_fleet(routes: list[Route], vehicles: float) -> list[Route]:
    """At most `vehicles` routes: the visits of the lightest go where there is most room."""
    if len(routes) <= vehicles:
        return routes
    routes = sorted(routes, key=lambda route: -route["amount"].sum())
    parts, (homeless, _) = (
        [[route] for route in routes[: int(vehicles)]],
        joined(routes[int(vehicles) :]),
    )
    loads = sorted((float(part[0]["amount"].sum()), index) for index, part in enumerate(parts))
    for visit in homeless[np.argsort(-homeless["amount"], kind="stable"), None]:
        load, index = loads[0]
        heapq.heapreplace(loads, (load + float(visit["amount"][0]), index))
        parts[index].append(visit)
    return [merged(joined(part)[0]) for part in parts]


def _ranked_pairs(instance: Instance, near: Ints, out: Floats, back: Floats) -> tuple[Ints, Floats]:
    """Pairs of customers, and what joining them saves, with the largest saving first."""
    tails, heads = np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()
    if not instance.distances.symmetric:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
    with np.errstate(invalid="ignore"):  # inf − inf joins nothing.
        saved = back[tails] + out[heads] - instance.distances.between(tails, heads)
    useful = np.flatnonzero((saved >= 0) & (tails > 0) & (heads > 0))
    order = useful[np.argsort(-saved[useful], kind="stable")]
    return np.column_stack([tails[order], heads[order]]), saved[order]


@kernel
def _join(
    paths: _Paths, pairs: Ints, saved: Floats, capacity: float, max_length: float, symmetric: bool
) -> int:
    links = paths.links
    for pair in range(len(pairs)):
        tail, head = pairs[pair, 0], pairs[pair, 1]
        tail_side = 0 if symmetric and links[tail, 1] else 1
        head_side = 1 if symmetric and links[head, 0] else 0
        if links[tail, tail_side] or links[head, head_side] or paths.other_end[tail] == head:
            continue
        load = paths.load[tail] + paths.load[head]
        length = paths.length[tail] + paths.length[head] - saved[pair]
        if load > capacity or length > max_length:
            continue
        links[tail, tail_side], links[head, head_side] = head, tail
        first, last = paths.other_end[tail], paths.other_end[head]
        paths.other_end[first], paths.other_end[last] = last, first
        paths.load[first] = paths.load[last] = load
        paths.length[first] = paths.length[last] = length
    return _write_sequence(paths, symmetric)


@step
def _write_sequence(paths: _Paths, symmetric: bool) -> int:
    links, used = paths.links, 0
    for start in range(1, len(links)):
        is_end = links[start, 0] == 0 or links[start, 1] == 0
        if is_end and start <= paths.other_end[start] if symmetric else links[start, 0] == 0:
            before, node = 0, start
            while node:
                paths.sequence[used] = node
                used += 1
                before, node = node, links[node, 0] + links[node, 1] - before
            used += 1
    return used


#: About a tenth of a second.
STEPS = 50_000_000


class _Stack(NamedTuple):
    """For each demand that is placed, in order."""

    size: Ints  # Which of the distinct demands it is.
    opens: Bools  # Whether it is the first of its vehicle.
    room: Floats  # What is left of its vehicle.
    waste: Floats  # What the vehicles before have left empty.


def packing(instance: Instance, vehicles: int) -> list[Route] | None:
    """At most `vehicles` routes within the capacity, if a bounded search finds any."""
    demands, capacity = instance.demands[1:], Limits.of(instance).capacity
    sizes, which, counts = np.unique(-demands, return_inverse=True, return_counts=True)
    count = len(demands)
    stack = _Stack(np.zeros(count, np.int64), np.zeros(count, bool), *np.zeros((2, count)))
    if not _complete_bins(-sizes, counts, capacity, vehicles * capacity - demands.sum(), stack):
        return None
    nodes = np.empty(count, np.int64)
    nodes[np.argsort(stack.size, kind="stable")] = 1 + np.argsort(which, kind="stable")
    return np.split(visits_of(nodes, instance.demands[nodes]), np.flatnonzero(stack.opens)[1:])


@kernel
def _complete_bins(
    sizes: Floats, counts: Ints, capacity: float, slack: float, stack: _Stack
) -> bool:
    """First fit decreasing, which backtracks whenever more than `slack` would stay empty.

    Each vehicle starts with the largest demand left, and is closed only if no other fits.
    """
    depth, size, room, waste = 0, 0, capacity, 0.0
    opens, may_close = True, False
    for _ in range(STEPS):
        if depth == len(stack.size):
            return True
        if size < len(sizes) and (counts[size] == 0 or sizes[size] > room):
            size += 1
        elif size < len(sizes):
            counts[size] -= 1
            room -= sizes[size]
            stack.size[depth], stack.opens[depth] = size, opens
            stack.room[depth], stack.waste[depth] = room, waste
            depth, opens, may_close = depth + 1, False, True
        elif may_close and waste + room <= slack:
            size, room, waste, opens, may_close = 0, capacity, waste + room, True, False
        elif depth <= 1:
            return False
        else:
            depth -= 1
            counts[stack.size[depth]] += 1
            size = len(sizes) if stack.opens[depth] else stack.size[depth] + 1
            room, waste = stack.room[depth - 1], stack.waste[depth - 1]
            opens = may_close = False
    return False
