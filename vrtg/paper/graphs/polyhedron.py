"""The polyhedron Π in a compact form: its variables, its rows, and the pricing of variables.

Number the distinct distances from the depot 0 … K − 1, and call them levels. Widening an interval
never hurts, so a path keeps its sentinel u until it switches to the next one, v, just before a
level k with ℓ(u) < k ≤ ℓ(v). The flow variables are these switches (u, v, k). Paths start at the
depot, on level −1, and stop at an end, on level K.

Let y(u, j) be the flow that crosses level j with the sentinel u. By the max-flow min-cut theorem,
the paper's assignment a exists if and only if

    z(δ(S)) + y(S, ℓ(v)) ≥ 1    for all v ∈ S ⊆ V,

so neither a nor y needs variables of its own. Pricing finds the switches that the program lacks and
that would lower its value.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrtg.algorithms.linear_program import LP_TOLERANCE
from vrtg.model.arrays import Bools, Floats, Ints

#: Variables are listed as three rows: tails, heads and levels. This level marks an edge of z.
EDGE = -1


@dataclass(frozen=True, eq=False)
class Linear:
    """A linear function on Π: a coefficient for each arc of the flow f and edge of the forest z.

    Both are square matrices over the depot, the customers, one end for each group, and a last end
    for the paths that go to no group. `edges` is symmetric, and counts only between customers. In
    an objective, inf rules an arc or edge out.

    >>> paths = Linear(arcs=np.zeros((3, 3)), edges=np.zeros((3, 3)))  # One customer, no group.
    >>> paths.arcs[0] = 1  # All flow leaves the depot, so this counts the paths.
    >>> paths.arcs[0, 1].item()
    1.0
    """

    arcs: Floats
    edges: Floats


def coefficients(function: Linear, variables: Ints) -> Floats:
    """Those of `variables` in `function`."""
    tails, heads, levels = variables
    return np.where(levels == EDGE, function.edges[tails, heads], function.arcs[tails, heads])


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rows z(δ(S)) + y(S, j) ≥ 1: each with the nodes of its S marked, and its level j."""

    members: Bools
    levels: Ints

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, rows: Bools) -> Cuts:
        return Cuts(self.members[rows], self.levels[rows])

    def __add__(self, other: Cuts) -> Cuts:
        members = np.concatenate([self.members, other.members])
        return Cuts(members, np.concatenate([self.levels, other.levels]))


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Π with an objective. Node 0 is the depot, 1 … n are the customers, and the rest are ends."""

    #: The distance from the depot to each customer.
    radii: Floats
    #: The flow that must arrive at each end but the last, which takes any amount.
    arrivals: Floats
    #: An infinite coefficient rules its variable out. Each customer alone must be a possible path.
    objective: Linear
    #: Further constraints: each of these is at most 0.
    budgets: tuple[Linear, ...] = ()

    @property
    def customers(self) -> Ints:
        """The nodes 1 … n."""
        return np.arange(1, len(self.radii) + 1)

    @cached_property
    def levels(self) -> Ints:
        """The level of each node."""
        distinct, levels = np.unique(self.radii, return_inverse=True)
        return np.concatenate([[-1], levels, np.full(len(self.arrivals) + 1, len(distinct))])

    def balance_entries(self, variables: Ints) -> Floats:
        """Inflow less outflow, for each node but the depot and the last end."""
        tails, heads, levels = variables
        nodes = np.arange(1, len(self.levels) - 1)[:, None]
        return ((heads == nodes).astype(float) - (tails == nodes)) * (levels != EDGE)

    def cut_entries(self, cuts: Cuts, variables: Ints) -> Bools:
        """Which of `variables` count toward each of `cuts`."""
        tails, heads, switch = variables
        has_tail, has_head = cuts.members[:, tails], cuts.members[:, heads]
        level = cuts.levels[:, None]
        before = has_tail & (self.levels[tails] < level) & (level < switch)
        after = has_head & (switch <= level) & (level <= self.levels[heads])
        return np.where(switch == EDGE, has_tail != has_head, before | after)

    def crossing(self, variables: Ints, values: Floats) -> Floats:
        """The matrix of y(u, j), by node and level."""
        used = (values > 0) & (variables[2] != EDGE)
        (tails, heads, switch), flow = variables[:, used], values[used]
        change = np.zeros((len(self.levels), self.levels[-1] + 1))
        np.add.at(change, (heads, switch), flow)
        np.subtract.at(change, (tails, switch), flow)
        return np.maximum(change.cumsum(axis=1), 0)


_PER_NODE = 3


def first_variables(polyhedron: Polyhedron) -> Ints:
    """Enough for a solution: a path for each customer alone, and one straight to each end."""
    customers, last = polyhedron.customers, len(polyhedron.levels) - 1
    starts = [(0, head, 0) for head in range(1, last)]
    stops = [(tail, last, polyhedron.levels[last]) for tail in customers]
    return np.array(starts + stops, dtype=np.int64).reshape(-1, 3).T


def improving_variables(polyhedron: Polyhedron, cuts: Cuts, duals: Floats) -> Ints:
    """For each node, a few arcs and edges of negative reduced cost.

    `duals` belong to the balance rows, the budgets and the cuts, in that order.
    """
    balanced = len(polyhedron.levels) - 2
    potentials, multipliers, rewards = np.split(duals, [balanced, len(duals) - len(cuts)])
    cuts, rewards = cuts[rewards > 0], rewards[rewards > 0]
    potentials = np.pad(potentials, 1)

    switches = _SwitchRewards(polyhedron.levels, cuts, rewards)
    arcs = polyhedron.objective.arcs - switches.best() + potentials[:, None] - potentials
    edges = polyhedron.objective.edges - _edge_rewards(cuts, rewards)
    for multiplier, budget in zip(multipliers, polyhedron.budgets, strict=True):
        arcs -= multiplier * budget.arcs
        edges -= multiplier * budget.edges

    tails, heads = _most_negative(arcs)
    ones, others = _most_negative(edges)
    new_edges = np.stack([ones, others, np.full(len(ones), EDGE)])[:, ones < others]
    return np.hstack([np.stack([tails, heads, switches.best_levels(tails, heads)]), new_edges])


class _SwitchRewards:
    """What the switch (u, v, k) earns from the cuts: a part for (u, k) plus a part for (v, k)."""

    def __init__(self, levels: Ints, cuts: Cuts, rewards: Floats) -> None:
        self._levels = levels
        switches = np.arange(levels[-1] + 2)
        at_level = np.zeros((len(switches), len(levels)))
        np.add.at(at_level, cuts.levels + 1, rewards[:, None] * cuts.members)
        below = at_level.cumsum(axis=0).T.copy()  # What a sentinel earns on the levels below k.
        through_own = below[np.arange(len(levels)), levels + 1, None]
        passed = switches > levels[:, None]
        self._as_tail = np.where(passed, below - through_own, -np.inf)
        self._as_head = np.where(passed, -np.inf, through_own - below)

    def best(self) -> Floats:
        """For each tail and head, the most that any switch earns; −inf if there is none."""
        levels = self._levels
        best = np.full((len(levels), len(levels)), -np.inf)
        for tail in np.flatnonzero(levels < levels[-1]):
            first, heads = levels[tail] + 1, levels > levels[tail]
            earned = self._as_head[heads, first:] + self._as_tail[tail, first:]
            best[tail, heads] = earned.max(axis=1)
        return best

    def best_levels(self, tails: Ints, heads: Ints) -> Ints:
        """Where to switch. Among tied levels, the middle leaves both sentinels most room."""
        earned = self._as_tail[tails] + self._as_head[heads]
        ties = (earned == earned.max(axis=1, keepdims=True)).cumsum(axis=1)
        middle = (2 * ties >= ties[:, -1:]).argmax(axis=1)
        # The depot and the ends cover nobody, so they leave all levels to the customer.
        top = self._levels[-1]
        return np.select([tails == 0, self._levels[heads] == top], [0, top], middle)


def _edge_rewards(cuts: Cuts, rewards: Floats) -> Floats:
    """For each edge, the sum over the cuts that it crosses."""
    leaving = (cuts.members.T * rewards) @ ~cuts.members
    return leaving + leaving.T


def _most_negative(reduced: Floats) -> tuple[Ints, ...]:
    """The positions of the few most negative entries of each row and of each column."""
    chosen = np.zeros(reduced.shape, dtype=bool)
    for costs, marks in (reduced, chosen), (reduced.T, chosen.T):
        np.put_along_axis(marks, costs.argsort(axis=1)[:, :_PER_NODE], True, axis=1)
    return np.nonzero(chosen & (reduced < -10 * LP_TOLERANCE))
