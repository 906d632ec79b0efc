"""Find the variables of Π that the program lacks and that would lower its value."""

import numpy as np

from vrtg.algorithms.lp import LP_TOLERANCE
from vrtg.model.arrays import Floats, Ints
from vrtg.paper.graphs.lp.polyhedron import EDGE, Cuts, Polyhedron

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
    """The places of the few most negative entries of each row and of each column."""
    chosen = np.zeros(reduced.shape, dtype=bool)
    for costs, marks in (reduced, chosen), (reduced.T, chosen.T):
        np.put_along_axis(marks, costs.argsort(axis=1)[:, :_PER_NODE], True, axis=1)
    return np.nonzero(chosen & (reduced < -10 * LP_TOLERANCE))
