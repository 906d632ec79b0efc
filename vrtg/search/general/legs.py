"""The distances and travel times of a subproblem, in the forms that the kernels take."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vrtg.model.arcs import Arcs
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, PointDistances
from vrtg.search.kernels.arrays import fill_matrix


@dataclass(frozen=True, kw_only=True)
class Legs:
    """Among the places. An arc that is forbidden is longer than any route may be."""

    matrix: Floats | None
    transposed: Floats | None
    arcs: Arcs | None
    durations: Floats
    #: No route without a forbidden arc is longer.
    longest: float


def legs_among(
    distances: Distances, durations: Distances | None, forbidden: Any, *, stored: bool
) -> Legs:
    """`forbidden` is None or a mask of further arcs. Distances that are not `stored` take none."""
    no_times = np.zeros((0, 0))
    if not stored:
        arcs = distances.arcs()
        return Legs(matrix=None, transposed=None, arcs=arcs, durations=no_times, longest=np.inf)
    matrix, longest = _written_out(distances), np.inf
    if forbidden is not None:
        matrix[forbidden] = np.inf
    matrix[0], matrix[:, 0] = 0, 0
    times = no_times if durations is None else _written_out(durations)
    if durations is not None:
        times[0], times[:, 0], times[times == np.inf] = 0, 0, 0
    if forbidden is not None or not distances.complete:
        usable = np.isfinite(matrix)
        longest = 2 * len(matrix) * (matrix.max(where=usable, initial=0) or 1)
        matrix[~usable] = 2 * longest
    transposed = matrix if distances.symmetric and forbidden is None else matrix.T.copy()
    return Legs(matrix=matrix, transposed=transposed, arcs=None, durations=times, longest=longest)


def _written_out(distances: Distances) -> Floats:
    if not isinstance(distances, PointDistances):
        return np.array(distances.dense(), float, order="C")
    matrix = np.empty((distances.size, distances.size))
    fill_matrix(distances.arcs(), matrix)
    return matrix
