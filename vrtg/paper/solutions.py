"""Solutions of vehicle routing with target groups, whole and fractional, and their validator."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, Ints, as_floats, check_values, real_number, show
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.paper.target_groups import TargetGroupInstance

#: By this share the weights of a fractional solution may miss what they must add up to.
_TOLERANCE = 1e-8


@dataclass(frozen=True, repr=False)
class TargetGroupSolution:
    """Tours by the user's ids, each from the depot to a target or back to the depot.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> TargetGroupSolution.checked(problem, [[0, 1, 2], [0, 2]])
    TargetGroupSolution(2 tours, cost 4)
    """

    tours: list[list[Any]]
    cost: float

    @classmethod
    def checked(
        cls, problem: TargetGroupInstance, tours: Iterable[Iterable[Hashable]]
    ) -> TargetGroupSolution:
        """Return `tours` with their cost. Raises InvalidPlanError at the first broken rule.

        >>> problem = TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
        >>> TargetGroupSolution.checked(problem, [[0, 1, 0]]).cost
        10.0
        """
        by_node = checked_tours(problem, tours)
        tails, heads, _ = _arcs(by_node)
        cost = math.fsum(problem.distances.between(tails, heads).tolist())
        return cls(named_walks(problem, by_node), cost)

    def __repr__(self) -> str:
        return f"TargetGroupSolution({len(self.tours)} tours, cost {show(self.cost)})"


@dataclass(frozen=True, repr=False)
class WeakFractionalSolution:
    """Weighted walks x that cover each customer once and bring (1 − τ)·b(T) to each group T.

    The backends' theorems compare with it. E₁ are the arcs that enter a customer: all but the
    last arc of each walk. Make one with `checked` or `vrtg.fractional_solution`.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> x = WeakFractionalSolution.checked(problem, [[0, 1, 2]], [1.5], tau=0.25)
    >>> x.cost, x.inner_cost, x.inner_detour
    (3.0, 1.5, 0.0)
    """

    walks: list[list[Any]]
    weights: list[float]
    tau: float
    #: c(x) and detour(x).
    cost: float
    detour: float
    #: c(x on E₁) and detour(x on E₁).
    inner_cost: float
    inner_detour: float

    @classmethod
    def checked(
        cls,
        problem: TargetGroupInstance,
        walks: Iterable[Iterable[Hashable]],
        weights: Sequence[float],
        tau: float,
    ) -> WeakFractionalSolution:
        """Return weighted walks by id, with their costs and detours.

        Raises InvalidPlanError at the first broken rule, and InputError for a bad weight or τ.

        >>> problem = TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
        >>> WeakFractionalSolution.checked(problem, [[0, 1, 0]], [1.5], tau=0.25).cost
        15.0
        """
        tau = checked_tau(tau)
        by_node, shares = node_walks(problem, walks, "walk"), as_floats(weights, "the weights")
        if shares.shape != (len(by_node),):
            raise InputError(f"{len(by_node)} walks need as many weights, not {shares.size}")
        check_values(shares, lambda index: f"the weight of walk {index + 1}")
        _check_cover(problem, by_node, shares, "walk")
        _check_arrivals(problem, by_node, shares, 1 - tau, "walk")
        tails, heads, owners = _arcs(by_node)
        costs = shares[owners] * problem.distances.between(tails, heads)
        detours = shares[owners] * problem.detours(tails, heads)
        inner = (heads > 0) & (heads <= problem.num_customers)
        sums = map(math.fsum, (costs, detours, costs[inner], detours[inner]))
        return cls(named_walks(problem, by_node), shares.tolist(), tau, *sums)

    def __repr__(self) -> str:
        return f"WeakFractionalSolution({len(self.walks)} walks, cost {show(self.cost)})"


def checked_tours(
    problem: TargetGroupInstance, tours: Iterable[Iterable[Hashable]]
) -> list[list[int]]:
    """The validator: tours by id as tours by node, if they are a feasible solution."""
    by_node = node_walks(problem, tours, "tour")
    for number, tour in enumerate(by_node, start=1):
        if len(set(tour[1:])) < len(tour) - 1:
            again = next(node for node in tour[1:] if tour[1:].count(node) > 1)
            raise InvalidPlanError(f"tour {number} visits customer {problem.ids[again]!r} twice")
    _check_cover(problem, by_node, np.ones(len(by_node)), "tour")
    _check_arrivals(problem, by_node, np.ones(len(by_node)), 1.0, "tour")
    return by_node


def checked_tau(tau: float) -> float:
    """τ, the share of each group's paths that a weak fractional solution leaves out."""
    if (tau := real_number(tau, "tau", zero=True)) >= 1:
        raise InputError(f"tau must be below 1, not {show(tau)}")
    return tau


def node_walks(
    problem: TargetGroupInstance, walks: Iterable[Iterable[Hashable]], noun: str
) -> list[list[int]]:
    """The way in: walks by id from the depot over customers to a target or the depot, by node.

    A target may have the id of the customer that it copies. Its position tells them apart.
    """
    first_target = 1 + problem.num_customers
    inner = {name: node for node, name in enumerate(problem.customers, start=1)}
    ends = {name: node for node, name in enumerate(problem.ids[first_target:], first_target)}
    ends[problem.depot] = 0

    def convert(walk: list[Hashable], label: str) -> list[int]:
        if len(walk) < 2 or walk[0] != problem.depot:
            raise InvalidPlanError(f"{label} must start at the depot and have at least one arc")
        if walk[-1] not in ends:
            raise InvalidPlanError(f"{label} ends at {walk[-1]!r}, not at a target or the depot")
        if strangers := [name for name in walk[1:-1] if name not in inner]:
            raise InvalidPlanError(f"{label} passes {strangers[0]!r}, which is no customer")
        return [0, *(inner[name] for name in walk[1:-1]), ends[walk[-1]]]

    try:
        return [convert(list(walk), f"{noun} {number}") for number, walk in enumerate(walks, 1)]
    except TypeError:
        raise InvalidPlanError(f"the {noun}s must be a list of lists of ids") from None


def named_walks(problem: TargetGroupInstance, walks: Iterable[Iterable[int]]) -> list[list[Any]]:
    """The way out: walks by node as walks by id."""
    return [[problem.ids[node] for node in walk] for walk in walks]


def _arcs(walks: list[list[int]]) -> tuple[Ints, Ints, Ints]:
    """The tail and head of every arc, and the index of its walk."""
    tails = np.fromiter(chain.from_iterable(walk[:-1] for walk in walks), np.int64)
    heads = np.fromiter(chain.from_iterable(walk[1:] for walk in walks), np.int64)
    lengths = np.fromiter((len(walk) - 1 for walk in walks), np.int64)
    return tails, heads, np.repeat(np.arange(len(walks)), lengths)


def _check_cover(
    problem: TargetGroupInstance, walks: list[list[int]], weights: Floats, noun: str
) -> None:
    cover = [0.0] * len(problem.ids)
    for walk, weight in zip(walks, weights.tolist(), strict=True):
        for node in set(walk):
            cover[node] += weight
    for node, name in enumerate(problem.customers, start=1):
        if not cover[node]:
            raise InvalidPlanError(f"customer {name!r} is missing: it lies on no {noun}")
        if cover[node] < 1 - _TOLERANCE:
            raise InvalidPlanError(
                f"customer {name!r} lies on {noun}s of weight {show(cover[node])}, but needs 1"
            )


def _check_arrivals(
    problem: TargetGroupInstance, walks: list[list[int]], weights: Floats, share: float, noun: str
) -> None:
    ends = np.fromiter((walk[-1] for walk in walks), np.int64)
    arrivals = np.bincount(ends, weights, minlength=len(problem.ids)).tolist()
    for group, targets in zip(problem.groups, problem.group_nodes, strict=True):
        arrived, wanted = sum(arrivals[targets.start : targets.stop]), share * group.paths
        if abs(arrived - wanted) > _TOLERANCE * wanted:
            raise InvalidPlanError(
                f"{show(arrived)} {noun}s end in the group {group.targets}, "
                f"but it needs exactly {show(wanted)}"
            )
