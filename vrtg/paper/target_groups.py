"""Vehicle routing with target groups: the problem that the paper reduces to."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import Floats, Ints, frozen, show, whole_number
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.rows import (
    checked_matrix,
    checked_points,
)

#: The most tours that may be asked to end in one group.
MAX_PATHS = 10_000_000
#: By this share of the distance from the depot, rounding can make a detour of 0 negative.
_ROUNDING_ERROR = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class TargetGroup:
    """Some targets, and how many tours must end in them altogether.

    Raises InputError without a target, or unless `paths` is a whole number from 1 up.

    >>> TargetGroup(targets=[4, 5], paths=2)
    TargetGroup(targets=[4, 5], paths=2)
    """

    targets: list[Any]
    paths: int

    def __post_init__(self) -> None:
        targets = _listed(self.targets, "the targets of a group")
        if not targets:
            raise InputError("a target group is empty: it needs at least one target")
        paths = whole_number(self.paths, f"the number of paths of the group {targets}")
        if paths > MAX_PATHS:
            raise TooLargeError(f"the group {targets} has more than {MAX_PATHS:,} paths")
        object.__setattr__(self, "targets", targets)
        object.__setattr__(self, "paths", paths)

    def __hash__(self) -> int:
        return hash((tuple(self.targets), self.paths))


@dataclass(frozen=True, eq=False, repr=False)
class TargetGroupInstance:
    """Cover all customers by tours from the depot, with a given number ending in each group.

    Any further tours return to the depot. Costs are symmetric and finite; the theorems also need
    the triangle inequality. Inside, the depot is node 0, the customers are the nodes 1 … n, and
    the targets follow group by group. `ids` gives the user's name for each.

    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup(targets=[2], paths=2)])
    TargetGroupInstance(1 customers, 1 groups, 2 paths)
    """

    distances: Distances
    depot: Any
    customers: list[Any]
    groups: list[TargetGroup]

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        depot: int,
        customers: Iterable[int],
        groups: Iterable[TargetGroup],
    ) -> TargetGroupInstance:
        """Return the problem on distinct rows of a matrix of costs. Other rows are not used.

        Raises InputError if a row has two roles, or a cost is negative, infinite or asymmetric.

        >>> TargetGroupInstance.from_matrix([[0, 2], [2, 0]], 0, [], [TargetGroup([1], paths=3)])
        TargetGroupInstance(0 customers, 1 groups, 3 paths)
        """
        return cls._from_rows(MatrixDistances(checked_matrix(matrix)), depot, customers, groups)

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        depot: int,
        customers: Iterable[int],
        groups: Iterable[TargetGroup],
    ) -> TargetGroupInstance:
        """Return the problem with Euclidean distances between rows of two or three coordinates.

        Raises InputError if a row has two roles or is not there.

        >>> TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], []).radii.tolist()
        [0.0, 5.0]
        """
        return cls._from_rows(
            PointDistances.of(checked_points(coordinates)), depot, customers, groups
        )

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        depot: Hashable,
        customers: Iterable[Hashable],
        groups: Iterable[TargetGroup],
        weight_fn: Callable[[Any], float] = float,
    ) -> TargetGroupInstance:
        """Return the problem with shortest paths in an undirected graph as its costs.

        `weight_fn` gives the length of a payload. Raises InputError if a node has two roles or is
        not in the graph.

        >>> import rustworkx
        >>> road = rustworkx.generators.path_graph(4)
        >>> TargetGroupInstance.from_graph(road, 0, [3], [], lambda _: 2.0).cost([0, 3])
        6.0
        """
        from vrtg.model.network import Network

        members, groups = _listed(customers, "the customers"), _checked_groups(groups)
        stops = distinct_stops(depot, members, groups)
        matrix = Network.of(graph, stops, weight_fn).stop_distances()
        return cls(symmetric_costs(MatrixDistances(matrix), stops), depot, members, groups)

    @classmethod
    def _from_rows(
        cls,
        distances: Distances,
        depot: int,
        customers: Iterable[int],
        groups: Iterable[TargetGroup],
    ) -> TargetGroupInstance:
        def row(value: object, what: str) -> int:
            number = whole_number(value, f"the row of {what}", least=0)
            if number >= distances.size:
                raise InputError(
                    f"{what} has row {number}, but the rows run from 0 to {distances.size - 1}"
                )
            return number

        depot = row(depot, "the depot")
        members = sorted(row(value, "a customer") for value in _listed(customers, "the customers"))
        groups = [
            TargetGroup([row(value, "a target") for value in group.targets], group.paths)
            for group in _checked_groups(groups)
        ]
        stops = distinct_stops(depot, members, groups)
        return cls(symmetric_costs(distances.subset(stops), stops), depot, members, groups)

    @property
    def num_customers(self) -> int:
        """The number of customers, without the depot and the targets."""
        return len(self.customers)

    @cached_property
    def ids(self) -> tuple[Any, ...]:
        """The user's name for each node. A target that copies a customer has that one's name."""
        targets = (target for group in self.groups for target in group.targets)
        return (self.depot, *self.customers, *targets)

    @cached_property
    def group_nodes(self) -> list[range]:
        """The targets of each group, as nodes."""
        ends = np.cumsum([1 + self.num_customers, *(len(g.targets) for g in self.groups)]).tolist()
        return list(map(range, ends, ends[1:]))

    @cached_property
    def radii(self) -> Floats:
        """The distance of each node from the depot."""
        return frozen(self.distances.leaving(0))

    @cached_property
    def order(self) -> Ints:
        """The depot and the customers in the depot distance order ≺, with ties by node."""
        return frozen(np.argsort(self.radii[: 1 + self.num_customers], kind="stable"))

    def detours(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """Return c(s, v) + c(v, w) − c(s, w) for the arcs (v, w) between nodes.

        That is how much longer the way from the depot s to w becomes by leading over v. It is
        negative only off a metric.

        >>> corner = TargetGroupInstance.from_coordinates([(0, 0), (3, 0), (3, 4)], 0, [1, 2], [])
        >>> corner.detours([1, 2], [2, 1]).tolist()
        [2.0, 6.0]
        """
        tails, heads = np.asarray(tails, dtype=np.int64), np.asarray(heads, dtype=np.int64)
        detours = self.distances.between(tails, heads) + self.radii[tails] - self.radii[heads]
        truly_negative = detours < -_ROUNDING_ERROR * self.radii[heads]
        return np.maximum(detours, np.where(truly_negative, -np.inf, 0))

    def cost(self, walk: Sequence[Hashable]) -> float:
        """Return the length of a walk by ids. Raises InputError for an id that is not here.

        >>> corner = TargetGroupInstance.from_coordinates([(0, 0), (3, 0), (3, 4)], 0, [1, 2], [])
        >>> corner.cost([0, 1, 2, 0])
        12.0
        """
        try:
            stops = [self._nodes[name] for name in walk]
        except KeyError as error:
            raise InputError(f"{error} is neither the depot nor a customer nor a target") from None
        return math.fsum(self.distances.between(stops[:-1], stops[1:]))

    @cached_property
    def _nodes(self) -> dict[Hashable, int]:
        return {name: node for node, name in enumerate(self.ids)}

    def __repr__(self) -> str:
        paths = sum(group.paths for group in self.groups)
        sizes = f"{self.num_customers} customers, {len(self.groups)} groups, {paths} paths"
        return f"TargetGroupInstance({sizes})"


def require_problem(problem: object, caller: str) -> None:
    """Raise InputError unless `problem` is one of target groups."""
    if not isinstance(problem, TargetGroupInstance):
        raise InputError(f"{caller} needs a TargetGroupInstance, not {type(problem).__name__}")


def _listed(values: Iterable[Any], what: str) -> list[Any]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{what} must be a list, not {values!r}")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _checked_groups(groups: Iterable[TargetGroup]) -> list[TargetGroup]:
    listed = _listed(groups, "the groups")
    for number, group in enumerate(listed, start=1):
        if not isinstance(group, TargetGroup):
            raise InputError(f"group {number} must be a TargetGroup, not {group!r}")
    return listed


def distinct_stops(depot: Any, customers: list[Any], groups: list[TargetGroup]) -> list[Any]:
    """All ids by node. Each may have only one role."""
    named = [(depot, "the depot"), *((customer, "a customer") for customer in customers)]
    for number, group in enumerate(groups, start=1):
        named += [(target, f"a target of group {number}") for target in group.targets]
    roles: dict[Hashable, str] = {}
    for name, role in named:
        if not isinstance(name, Hashable):
            raise InputError(f"{role} must be a node, not {name!r}")
        if name in roles:
            raise InputError(
                f"node {name!r} is {roles[name]} and also {role}: groups, customers and the "
                "depot must not overlap"
            )
        roles[name] = role
    return list(roles)


def symmetric_costs(distances: Distances, ids: list[Any]) -> Distances:
    """Finite costs, made exactly symmetric where they differ by a rounding error."""
    if distances.complete and distances.symmetric:
        return distances
    matrix = distances.dense()
    bad = np.isinf(matrix) | ~np.isclose(matrix, matrix.T, rtol=1e-12, atol=0)
    if bad.any():
        tail, head = np.argwhere(bad)[0]
        raise InputError(
            f"target groups need finite, symmetric costs, but from node {ids[tail]!r} to node "
            f"{ids[head]!r} costs {show(matrix[tail, head])}, and back {show(matrix[head, tail])}"
        )
    return MatrixDistances(np.minimum(matrix, matrix.T))
