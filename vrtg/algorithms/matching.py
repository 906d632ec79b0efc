"""Minimum-cost perfect matching: what an engine must do, and the exact one from rustworkx."""

import math
import operator
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
import rustworkx as rx
from numpy.typing import ArrayLike

from vrtg.model.arrays import Floats, Ints, check_values, require_plug_in, show
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.model.errors import InputError, InvalidPlanError

_COST_BITS = 61
_TIE_BITS = 18
#: By this share of the largest cost, an exact engine's answer may be open to improvement.
_ROUNDING_ERROR = 1e-9


class MatchingEngine(Protocol):
    """A solver for perfect matchings: it puts an even number of nodes into cheap pairs.

    At run time only `solve` is required. A ratio that rests on a matching is claimed only if
    `exact` is true. vrtg raises InvalidPlanError if the pairs do not hold each node once, or if the
    engine says that it is exact and two of its pairs would be cheaper with their partners swapped.

    >>> import vrtg
    >>> class InOrder:
    ...     def solve(self, costs):
    ...         return [(node, node + 1) for node in range(0, len(costs), 2)]
    >>> vrtg.approximate(vrtg.generate.uniform(9), matching=InOrder()).guarantee_reason
    'the matching engine InOrder does not state that it is exact'
    """

    @property
    def exact(self) -> bool:
        """Whether `solve` always returns a cheapest matching."""

    def solve(self, costs: Floats) -> Iterable[Sequence[int]]:
        """Return pairs of row numbers that hold each row of `costs` once.

        `costs` is a read-only symmetric matrix of finite costs from 0 up. It has an even number of
        rows, and need not be a metric.
        """


@dataclass(frozen=True)
class ExactMatching:
    """The cheapest perfect matching, by the blossom algorithm of rustworkx on all pairs.

    It takes O(n³) time: about half a second for 400 nodes, and ten seconds for 1,000.

    >>> line = np.array([0, 2, 3, 5])
    >>> ExactMatching().solve(abs(line[:, None] - line))
    [(0, 1), (2, 3)]
    """

    exact: ClassVar[bool] = True

    def solve(self, costs: ArrayLike) -> list[tuple[int, int]]:
        """Return the pairs. Raises InputError unless `costs` is symmetric and of even size."""
        distances = checked_costs(costs)
        return [(u, v) for u, v in cheapest_matching(distances, np.arange(distances.size)).tolist()]


def checked_costs(costs: ArrayLike) -> MatrixDistances:
    """The input of an engine, if it is as `MatchingEngine.solve` describes it."""
    try:
        matrix = np.asarray(costs, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("the costs of a matching must be a matrix of numbers") from None
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or len(matrix) % 2:
        raise InputError(
            f"the costs of a matching must be a square matrix of even size, not {matrix.shape}"
        )
    check_values(matrix, lambda one, other: f"the cost of the pair ({one}, {other})")
    if not (distances := MatrixDistances(matrix)).symmetric:
        raise InputError("the costs of a matching must be symmetric")
    return distances


def checked_engine(engine: MatchingEngine) -> MatchingEngine:
    """`engine`, if it has the shape of one."""
    require_plug_in(engine, "a matching engine", "solve(costs)")
    if not isinstance(stated := getattr(engine, "exact", False), bool | np.bool_):
        raise InputError(f"a matching engine's exact must be True or False, not {stated!r}")
    return engine


def is_exact(engine: MatchingEngine) -> bool:
    """Whether the engine states that it is exact."""
    return bool(getattr(engine, "exact", False))


def checked_matching(engine: MatchingEngine, costs: Floats) -> Ints:
    """The engine's pairs as sorted rows. No engine is trusted, ours included."""
    answer, who = engine.solve(costs), f"the matching engine {type(engine).__name__}"
    pairs = _rows_of_two(answer, who)
    if (outside := pairs[(pairs < 0) | (pairs >= len(costs))]).size:
        raise InvalidPlanError(
            f"{who} pairs node {outside[0]}, but the nodes are 0 to {len(costs) - 1}"
        )
    counts = np.bincount(pairs.ravel(), minlength=len(costs))
    if (wrong := np.flatnonzero(counts != 1)).size:
        raise InvalidPlanError(f"{who} pairs node {wrong[0]} {counts[wrong[0]]} times, not once")
    if is_exact(engine):
        _refuse_better_swap(costs, pairs, who)
    return pairs


def _rows_of_two(answer: Iterable[Sequence[int]], who: str) -> Ints:
    try:
        rows = sorted(sorted((operator.index(one), operator.index(other))) for one, other in answer)
        return np.array(rows, dtype=np.int64).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InvalidPlanError(
            f"{who} must return pairs of whole numbers, not {reprlib.repr(answer)}"
        ) from None


def _refuse_better_swap(costs: Floats, pairs: Ints, who: str) -> None:
    """A quick test that catches most engines that are wrong to call themselves exact."""
    ones, others = pairs.T
    paid, noise = costs[ones, others], _ROUNDING_ERROR * costs.max(initial=0.0)
    for (one, other), cost in zip(pairs.tolist(), paid.tolist(), strict=True):
        swapped = np.minimum(
            costs[one, ones] + costs[other, others], costs[one, others] + costs[other, ones]
        )
        savings = np.where(ones == one, 0.0, cost + paid - swapped)
        if savings[best := savings.argmax()] > noise:
            raise InvalidPlanError(
                f"{who} states that it is exact, but its pairs ({one}, {other}) and ({ones[best]}, "
                f"{others[best]}) cost {show(savings[best])} less with their partners swapped"
            )


def cheapest_matching(distances: Distances, nodes: Ints, edges: Ints | None = None) -> Ints:
    """The cheapest perfect matching of an even number of `nodes`, as rows of two of them.

    `edges`, rows of two positions in `nodes`, must contain a perfect matching; the default is all
    pairs. rustworkx takes whole weights, so each cost moves by up to 2⁻⁴² of the largest.
    """
    if edges is None:
        edges = np.column_stack(np.triu_indices(len(nodes), 1))
    ones, others = edges.T
    costs = distances.between(nodes[ones], nodes[others])
    _, exponent = math.frexp(costs.max(initial=0.0))
    whole = np.ldexp(costs, _COST_BITS - exponent).astype(np.int64) + _tie_breaks(ones, others)
    weights = (2 << _COST_BITS) - whole
    graph: rx.PyGraph[None, int] = rx.PyGraph()
    graph.add_nodes_from([None] * len(nodes))
    graph.add_edges_from(zip(ones.tolist(), others.tolist(), weights.tolist(), strict=True))
    pairs = rx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    return nodes[np.array(sorted(map(sorted, pairs)), dtype=np.int64).reshape(-1, 2)]


def _tie_breaks(ones: Ints, others: Ints) -> Ints:
    """Fixed noise for each pair, so that the answer does not hang on the order of a hash table."""
    mixed = (ones << 32 | others).astype(np.uint64)
    for _ in range(2):
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed >> np.uint64(64 - _TIE_BITS)).astype(np.int64)
