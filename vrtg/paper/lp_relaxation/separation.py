"""Find sets A of customers whose cut x(δ(A)) is too small for the vehicles that they need."""

from dataclasses import dataclass

import numpy as np

from vrtg.algorithms.lp import LP_TOLERANCE
from vrtg.algorithms.lp_cuts import CutFinder
from vrtg.model.arrays import Bools, Floats

#: The most customers for which all subsets are tried, to separate LP′ exactly.
MAX_ENUMERATED = 20
_VIOLATION = 10 * LP_TOLERANCE
#: A heuristic that chased smaller violations would run long and gain nothing.
_HEURISTIC_VIOLATION = 1e-2
#: Limits the size of the greedy sets, so that a round stays short on large instances.
_GREEDY_WORK = 30_000_000
#: Covers the rounding errors of a sum of demands, so that a full vehicle never counts as two.
_LOAD_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Requirement:
    """x(δ(A)) ≥ 2·max(1, d(A)), with d(A) rounded up if `rounded`."""

    #: Each node's demand, as a share of the most that the validator lets a vehicle carry.
    shares: Floats
    rounded: bool

    def of_load(self, load: Floats) -> Floats:
        """The least cut around sets whose shares add up to `load`."""
        return 2 * np.maximum(1, np.ceil(load * (1 - _LOAD_ROUNDING)) if self.rounded else load)

    def of(self, sets: Bools) -> Floats:
        """The least cut around each of `sets`."""
        return self.of_load(sets @ self.shares)

    @property
    def exact(self) -> bool:
        """Whether `violated_sets` finds a violated set whenever there is one."""
        return not self.rounded or len(self.shares) - 1 <= MAX_ENUMERATED


def violated_sets(x: Floats, need: Requirement, *, stronger: bool) -> Bools:
    """Distinct violated sets, each a row that marks its nodes.

    `x` is a symmetric matrix that has degree 2 at each customer and meets x(δ(A)) ≥ 2·d(A).
    Without `stronger`, it looks only for the cuts of LP.
    """

    def violated(sets: Bools, by: float) -> Bools:
        sets = np.unique(sets[sets.any(axis=1)], axis=0)
        return sets[((sets @ x) * ~sets).sum(axis=1) < need.of(sets) - by]

    found = violated(_by_minimum_cuts(x), _VIOLATION)
    if stronger:
        grown = violated(_greedy(x, need), _HEURISTIC_VIOLATION)
        found = np.unique(np.vstack([found, grown]), axis=0)
        if need.exact and not len(found):
            found = violated(_by_enumeration(x, need), _VIOLATION)
    return found


def _by_minimum_cuts(x: Floats) -> Bools:
    """Sets with x(δ(A)) < 2, at least one if there is any: a maximum flow from each customer."""
    finder, sets = CutFinder(x), np.zeros(x.shape, dtype=bool)
    covered = np.zeros(len(x), dtype=bool)
    for customer in range(1, len(x)):
        if not covered[customer]:
            rewards = np.zeros(len(x))
            rewards[[0, customer]] = -np.inf, 2 - 2 * _VIOLATION
            sets[customer] = finder.cheapest(rewards)
            covered |= sets[customer]
    return sets


def _greedy(x: Floats, need: Requirement) -> Bools:
    """From each customer, add the one most tied to the set; keep the most violated set seen."""
    rows = np.arange(len(x) - 1)
    members = np.eye(len(x), dtype=bool)[1:]
    ties, cut, load = x[1:].copy(), np.full(len(rows), 2.0), need.shares[1:].copy()
    ties[members], ties[:, 0] = -np.inf, -np.inf
    best, worst = members.copy(), np.zeros(len(rows))
    for _ in rows[1 : _GREEDY_WORK // x.size]:
        added = ties.argmax(axis=1)
        cut, load = cut + 2 - 2 * ties[rows, added], load + need.shares[added]
        members[rows, added], ties[rows, added] = True, -np.inf
        ties += x[added]
        violation = need.of_load(load) - cut
        better = violation > worst + _VIOLATION
        best[better], worst[better] = members[better], violation[better]
    return best


def _by_enumeration(x: Floats, need: Requirement) -> Bools:
    """The most violated of all sets. Bit i of an index stands for customer i + 1."""
    cut = np.zeros(1)
    for customer in range(1, len(x)):
        cut = np.concatenate([cut, cut + x[customer].sum() - 2 * _sums(x[customer, 1:customer])])
    slack = (cut - need.of_load(_sums(need.shares[1:])))[1:]
    count = min(len(slack), 2 * len(x))
    indices = 1 + np.argpartition(slack, count - 1)[:count]
    return ((2 * indices[:, None]) >> np.arange(len(x))) % 2 == 1


def _sums(values: Floats) -> Floats:
    """The sum of each subset of `values`."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums
