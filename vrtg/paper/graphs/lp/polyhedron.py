"""The polyhedron Π in a compact form: its variables and its rows.

Number the distinct distances from the depot 0 … K − 1, and call them levels. Widening an interval
never hurts, so a path keeps its sentinel u until it switches to the next one, v, just before a
level k with ℓ(u) < k ≤ ℓ(v). The flow variables are these switches (u, v, k). Paths start at the
depot, on level −1, and stop at an end, on level K.

Let y(u, j) be the flow that crosses level j with the sentinel u. By the max-flow min-cut theorem,
the paper's assignment a exists if and only if

    z(δ(S)) + y(S, ℓ(v)) ≥ 1    for all v ∈ S ⊆ V,

so neither a nor y needs variables of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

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
