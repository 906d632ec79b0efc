"""Lengths that no way undercuts, for costs that may break the triangle inequality."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from vrtg.algorithms.trees import shortest_paths
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, PointDistances

#: Among more rounded points than this, shortest paths over all arcs take too long.
_MOST_FOR_PATHS = 15_000
# The shares by which a straight line may be off. The arcsine loses half of its digits near the
# antipode. Below the shortest line, squares underflow.
_LINE_ERROR, _ARCSINE_ERROR, _SHORTEST_LINE = 1e-14, 1e-7, 1e-150


def straight_lines(distances: PointDistances, tails: ArrayLike, heads: ArrayLike) -> Floats:
    """Unrounded distances, short enough that no unrounded path undercuts them in floats."""
    error = _ARCSINE_ERROR if distances.norm == "sphere" else _LINE_ERROR
    lines = replace(distances, rounding="exact").between(tails, heads)
    return np.maximum(0, lines * (1 - error) - _SHORTEST_LINE)


def nearest_lines(distances: PointDistances, roots: Sequence[int]) -> Floats:
    """For each node, the straight line to the nearest of `roots`."""
    nodes = np.arange(distances.size)
    return reduce(np.minimum, (straight_lines(distances, root, nodes) for root in roots))


def least_paths(distances: Distances, root: int, *, outward: bool) -> Floats:
    """For each node, a length that no way from `root` to it undercuts, or from it to `root`."""
    if isinstance(distances, PointDistances) and (
        not distances.rounds_down or distances.size > _MOST_FOR_PATHS
    ):
        saved = distances.size * distances.most_saved
        return np.maximum(0, nearest_lines(distances, [root]) - saved)
    return shortest_paths(distances, [root], outward=outward)
