"""Simple lower bounds on the number of paths. They hold for any costs."""

import time

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.certificates.fleet import vehicles_needed
from vrtg.paper.regret.problem import RIDE_TOLERANCE, Bools, Floats, RegretProblem, ShortestRides

#: The most nodes whose shortest paths are computed, in cubic time.
_MAX_CLOSURE_NODES = 1_500
#: The most nodes that are compared in pairs.
_MAX_PAIRED_NODES = 3_000


def shortest_rides(problem: RegretProblem, deadline: float) -> ShortestRides | None:
    """The shortest paths between all nodes, or None if they would take too long.

    scipy's Floyd–Warshall could neither keep a deadline nor be interrupted.
    """
    distances = problem.instance.distances
    if not distances.has_shortcuts:
        return distances.between
    if distances.size > _MAX_CLOSURE_NODES:
        return None
    shortest = distances.dense().copy()
    for via in range(distances.size):
        if time.monotonic() > deadline:
            return None
        _shorten(shortest, shortest[via].copy(), via)
    return lambda tails, heads: shortest[np.asarray(tails), np.asarray(heads)]


@kernel
def _shorten(shortest: Floats, onward: Floats, via: int) -> None:
    """One round of Floyd–Warshall. `onward` is a copy of the row of `via`."""
    for tail in range(len(shortest)):
        first = shortest[tail, via]
        for head in range(len(shortest)):
            shortest[tail, head] = min(shortest[tail, head], first + onward[head])


def direct_is_shortest(problem: RegretProblem, shortest: ShortestRides) -> bool:
    """Whether no arc is longer than a path between its ends in either direction, rounding aside.

    Then the costs are a metric. The bound needs this of whole paths, not only of each triangle.
    """
    distances = problem.instance.distances
    costs, nodes = distances.dense(), np.arange(distances.size)
    allowance = 1 if distances.integral else 1 + RIDE_TOLERANCE
    least = np.minimum(shortest(nodes[:, None], nodes), shortest(nodes, nodes[:, None]))
    return distances.complete and bool((costs <= allowance * least).all())


def simple_bound(problem: RegretProblem, shortest: ShortestRides | None, deadline: float) -> int:
    """The best of three counts: by seats, by conflicts and by the regret that stops use up."""
    instance = problem.instance
    counts = [min(1, instance.num_customers)]
    if problem.buses is not None:
        counts.append(vehicles_needed(problem.buses, instance.demands[1:]))
    if shortest is not None and time.monotonic() < deadline:
        counts.append(_independent_stops(_may_share(problem, shortest)))
    if 1 < instance.num_customers < _MAX_PAIRED_NODES and time.monotonic() < deadline:
        counts.append(_by_detours(problem))
    return max(counts)


def _by_detours(problem: RegretProblem) -> int:
    """The detours of a path's arcs add up to the regret of its last stop, so to at most R.

    With k paths, all but k stops are entered from another stop, each at no less than the least
    detour that enters it.
    """
    least: Floats = np.full(len(problem.direct), np.inf)
    for rows, block in problem.instance.distances.blocks():
        block = block + problem.direct[rows, None] - problem.direct
        block[np.arange(len(rows)), rows] = np.inf
        least = np.minimum(least, block[rows > 0].min(axis=0, initial=np.inf))
    followers = np.concatenate([[0.0], np.sort(least[1:])[:-1].cumsum()])
    counts = np.arange(len(followers), 0, -1)
    rounding = RIDE_TOLERANCE * problem.direct.sum()
    return int(counts[followers <= counts * problem.generous_regret + rounding].min())


def _may_share(problem: RegretProblem, shortest: ShortestRides) -> Bools:
    """For the farthest stops, which two could lie on one path, if it took every short cut."""
    stops = 1 + np.argsort(-problem.direct[1:], kind="stable")[:_MAX_PAIRED_NODES]
    limits, demands = problem.ride_limits(50 * RIDE_TOLERANCE)[stops], problem.instance.demands
    before = np.empty((len(stops), len(stops)), dtype=bool)
    for row, stop in enumerate(stops):
        in_time = shortest(0, stop) + shortest(stop, stops) <= limits
        before[row] = in_time & (demands[stop] + demands[stops] <= problem.load_limit)
    return before | before.T | np.eye(len(stops), dtype=bool)


def _independent_stops(may_share: Bools) -> int:
    """The size of a set of stops that each need their own path: greedily, the least sociable."""
    left, partners, count = np.ones(len(may_share), dtype=bool), may_share.sum(axis=0), 0
    while left.any():
        gone = left & may_share[np.where(left, partners, len(left) + 1).argmin()]
        left &= ~gone
        partners -= may_share[gone].sum(axis=0)
        count += 1
    return count
