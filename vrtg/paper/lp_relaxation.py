"""The relaxations LP and LP′ of the paper's last section, by generating rows and columns.

x(δ(A)) ≥ 2·d(A) holds for all A if and only if x can carry 2·d(v) from the depot to each v. So we
split each edge into two arcs g, of which 1 + d(v) enter v and 1 − d(v) leave it. That settles
those cuts, which are slow to separate one by one. The others read g(δ⁺(A)) ≥ vehicles(A) − d(A),
and are separated: we look for sets A whose cut is too small for the vehicles that they need.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from vrtg.algorithms.linear_program import (
    LP_TOLERANCE,
    HighsProgram,
    InfeasibleProgramError,
    LinearProgram,
    Optimum,
    OutOfTimeError,
    cost_unit,
    deadline_after,
)
from vrtg.algorithms.min_cuts import CutFinder
from vrtg.model.arrays import Bools, Floats, Ints, real_number
from vrtg.model.errors import InfeasibleError, InputError, TooLargeError, UnsupportedError
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance

MAX_CUSTOMERS = 1_000
_NEIGHBOURS = 8
#: A cut is dropped after so many rounds of slack, but only once, so that the rounds must end.
_IDLE_ROUNDS = 5
#: The heuristic for LP′ stalls when so many rounds raise the value by less than this share.
_STALL_ROUNDS, _STALL_GAIN = 10, 5e-4
#: The share of the duals' terms that a bound gives up for rounding errors.
_ROUNDING = 1e-13
#: A cut that is exceeded by more than this is slack.
_SLACK = 1e-6
#: A round adds up to so many arcs out of each node, and as many into it.
_NEW_ARCS = 2


@dataclass(frozen=True)
class LPBound:
    """What `lp_relaxation` returns. No plan costs less than `value`.

    If `exact`, that is the optimum of the relaxation; otherwise it may lie below it.

    >>> bound = lp_relaxation(Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    >>> round(bound.value, 6), bound.exact
    (10.0, True)
    """

    value: float
    #: Whether separation was exact and ran to its end, so that `value` is the optimum.
    exact: bool


def lp_relaxation(
    instance: Instance, rounded: bool = False, *, time_limit: float | None = None
) -> LPBound:
    """LP: the cheapest x ≥ 0 with degree 2 at each customer and x(δ(A)) ≥ 2·max(1, d(A)).

    Here x says how often each edge is used, δ(A) are the edges that leave a set A of customers,
    and d(A) is its demand as a share of the capacity. With `rounded` it is LP′,
    which rounds d(A) up.

    Separation is exact for LP, and for LP′ up to 20 customers. An edge costs the less of its two
    arcs, and limits on fleet and length are left out, so the value bounds any such instance.
    After `time_limit` seconds it gives the best bound so far.

    Returns an `LPBound`, which has no certificate. Raises UnsupportedError for split deliveries
    and for a problem that is no CVRP, TooLargeError above 1,000 customers, InfeasibleError if
    forbidden arcs leave no solution, and InputError for a wrong argument.

    >>> three = Instance.from_coordinates([(0, 0)] + 3 * [(5, 0)], [0, 1, 1, 1], capacity=2)
    >>> [round(lp_relaxation(three, rounded).value, 6) for rounded in (False, True)]
    [15.0, 20.0]
    """
    _check(instance)
    if time_limit is not None:
        time_limit = real_number(time_limit, "time_limit", zero=True)
    if not instance.num_customers:
        return LPBound(0.0, exact=True)
    deadline = deadline_after(time_limit)
    costs = np.minimum(instance.distances.dense(), instance.distances.dense().T)
    unit = cost_unit(costs)
    need = Requirement(instance.demands / instance.load_limit, rounded=bool(rounded))
    program, proved = _ArcProgram(costs / unit, need), [0.0]
    try:
        _iterate(program, proved, deadline, stronger=False)
        if rounded:
            _iterate(program, proved, deadline, stronger=True)
    except OutOfTimeError:
        return LPBound(max(proved) * unit, exact=False)
    return LPBound(max(proved) * unit, need.exact)


def _iterate(program: _ArcProgram, proved: list[float], deadline: float, *, stronger: bool) -> None:
    """Add arcs and cuts until none is found, and note in `proved` the bound of each round.

    The `stronger` cuts are those of LP′. Where their search is a heuristic, it ends when it stalls.
    """
    values = []
    while True:
        optimum = program.solve(deadline)
        bound, reduced = program.dual_bound(optimum.duals)
        proved.append(bound)
        values.append(optimum.value)
        earlier = max(values[:-_STALL_ROUNDS], default=-math.inf)
        stalled = stronger and not program.need.exact and max(values) <= earlier * (1 + _STALL_GAIN)
        if stalled or not program.extend(optimum, reduced, stronger=stronger):
            return


def _check(instance: Instance) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"the relaxations need an Instance, not {type(instance).__name__}")
    if instance.splittable:
        raise UnsupportedError(
            "LP and LP′ are no lower bounds for split deliveries (splittable), "
            "since they visit each customer once"
        )
    refuse_others(instance.features, UNSPLIT, "lp_relaxation")
    if instance.num_customers > MAX_CUSTOMERS:
        raise TooLargeError(
            f"{instance.num_customers:,} customers are too many for the relaxations, whose limit "
            f"is {MAX_CUSTOMERS:,}: use vrtg.bound"
        )


class _ArcProgram:
    """The relaxation on some arcs and sets. Its rows are in-degrees, out-degrees and then sets."""

    def __init__(self, costs: Floats, need: Requirement) -> None:
        self._costs, self.need = costs, need
        self._omitted = (costs < np.inf) & ~np.eye(len(costs), dtype=bool)
        self._arcs = np.zeros((2, 0), dtype=np.int64)
        self._degrees = np.concatenate([1 + need.shares[1:], 1 - need.shares[1:]])
        self._sets = np.zeros((0, len(costs)), dtype=bool)
        self._idle = np.zeros(0)
        self._dropped: set[bytes] = set()
        self._lp: LinearProgram = HighsProgram()
        self._lp.add_rows(self._degrees, self._degrees, np.zeros((len(self._degrees), 0)))
        near = _least_of_rows(costs, _NEIGHBOURS)
        near[0] = True
        self._add_arcs(near | near.T)

    def solve(self, deadline: float) -> Optimum:
        """With forbidden arcs at the depot, the near arcs may not suffice for a solution."""
        while True:
            with suppress(InfeasibleProgramError):
                return self._lp.solve(deadline)
            if not self._omitted.any():
                raise InfeasibleError("the forbidden arcs leave no way to serve every customer")
            self._add_arcs(
                _least_of_rows(np.where(self._omitted, self._costs, np.inf), _NEIGHBOURS)
            )

    def dual_bound(self, duals: Floats) -> tuple[float, Floats]:
        """The bound that `duals` prove over all arcs, and each arc's reduced cost.

        No arc carries more than 2, so any duals prove something: the solver need not be trusted.
        """
        on_degrees, on_sets = np.split(duals, [len(self._degrees)])
        sets, on_sets = self._sets[on_sets > 0], on_sets[on_sets > 0]
        entering, leaving = np.pad(on_degrees.reshape(2, -1), [(0, 0), (1, 0)])
        reduced = self._costs - entering - leaving[:, None] - (sets.T * on_sets) @ ~sets
        np.fill_diagonal(reduced, 0)
        terms = [
            on_degrees * self._degrees,
            on_sets * self._outflow(sets),
            2 * reduced[reduced < 0],
        ]
        rounding = _ROUNDING * (np.abs(on_degrees).sum() + on_sets @ self.need.of(sets))
        return math.fsum(np.concatenate(terms)) - float(rounding), reduced

    def extend(self, optimum: Optimum, reduced: Floats, *, stronger: bool) -> bool:
        """Add violated sets and arcs that would help. False if there are none."""
        g = np.zeros(self._costs.shape)
        g[tuple(self._arcs)] = optimum.columns
        present = {members.tobytes() for members in self._sets}
        sets = violated_sets(g + g.T, self.need, stronger=stronger)
        sets = sets[[members.tobytes() not in present for members in sets]]
        helpful = self._omitted & (reduced < -LP_TOLERANCE)
        gains = np.where(helpful, reduced, 0)
        self._drop_idle_sets(optimum.rows[len(self._degrees) :])
        best = _least_of_rows(gains, _NEW_ARCS) | _least_of_rows(gains.T, _NEW_ARCS).T
        self._add_arcs(helpful & best)
        self._add_sets(sets)
        return bool(len(sets) or helpful.any())

    def _outflow(self, sets: Bools) -> Floats:
        return self.need.of(sets) / 2 - sets @ self.need.shares

    def _add_arcs(self, marked: Bools) -> None:
        tails, heads = new = np.array(np.nonzero(marked & self._omitted))
        customers = np.arange(1, len(marked))[:, None]
        entries = heads == customers, tails == customers, _leaving(self._sets, new)
        self._lp.add_columns(self._costs[tails, heads], np.vstack(entries))
        self._omitted[tails, heads] = False
        self._arcs = np.hstack([self._arcs, new])

    def _add_sets(self, sets: Bools) -> None:
        self._lp.add_rows(self._outflow(sets), np.inf, _leaving(sets, self._arcs))
        idle = [-np.inf if members.tobytes() in self._dropped else 0 for members in sets]
        self._sets, self._idle = np.vstack([self._sets, sets]), np.append(self._idle, idle)

    def _drop_idle_sets(self, outflows: Floats) -> None:
        slack = outflows > self._outflow(self._sets) + _SLACK
        self._idle = np.where(slack, self._idle + 1, self._idle.clip(None, 0))
        unwanted = self._idle >= _IDLE_ROUNDS
        self._lp.drop_rows(np.pad(unwanted, (len(self._degrees), 0)))
        self._dropped.update(members.tobytes() for members in self._sets[unwanted])
        self._sets, self._idle = self._sets[~unwanted], self._idle[~unwanted]


def _leaving(sets: Bools, arcs: Ints) -> Bools:
    return sets[:, arcs[0]] & ~sets[:, arcs[1]]


def _least_of_rows(values: Floats, count: int) -> Bools:
    """Mark the `count` least entries of each row."""
    marks = np.zeros(values.shape, dtype=bool)
    np.put_along_axis(marks, values.argsort(axis=1)[:, :count], True, axis=1)
    return marks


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

    #: Each node's demand, as a share of the most that the evaluation lets a vehicle carry.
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
