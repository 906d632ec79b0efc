"""Whether costs are a metric, and a symmetric stand-in for those that are not even symmetric."""

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.paper.graphs.scans import stretches

#: An arc may pass the way over a third node by this share, which covers the rounding of floats.
#: It is relative to each triangle, so that no large cost elsewhere can hide a fault.
_ROUNDING_ERROR = 1e-14
_SAMPLE = 64


def is_metric(distances: Distances, most_nodes: float) -> bool | None:
    """Whether the costs are symmetric, finite and keep the triangle inequality.

    The full test takes cubic time, so past `most_nodes` the answer is None unless a sample of
    the nodes already shows a fault.
    """
    if isinstance(distances, PointDistances) and distances.rounding == "exact":
        return True
    if not (distances.symmetric and distances.complete):
        return False
    sample = np.arange(0, distances.size, 1 + distances.size // _SAMPLE)
    if not _keeps_triangles(distances.subset(sample).dense()):
        return False
    return _keeps_triangles(distances.dense()) if distances.size <= most_nodes else None


def _keeps_triangles(matrix: Floats) -> bool:
    return not any(_has_shortcut(matrix, *rows) for rows in stretches(len(matrix), matrix.size))


@kernel
def _has_shortcut(matrix: Floats, first: int, last: int) -> bool:
    for one in range(first, last):
        for other in range(one):
            direct, found = matrix[one, other] * (1 - _ROUNDING_ERROR), False
            for via in range(len(matrix)):  # No early exit, so that this loop is vectorised.
                found |= matrix[one, via] + matrix[other, via] < direct
            if found:
                return True
    return False


def symmetrised(distances: Distances) -> Distances:
    """The mean of both directions, with a forbidden arc at twice the dearest allowed one."""
    if distances.symmetric and distances.complete:
        return distances
    matrix = distances.dense()
    allowed = np.isfinite(matrix)
    matrix = np.where(allowed, matrix, 2 * matrix.max(where=allowed, initial=0.0) or 1.0)
    return MatrixDistances((matrix + matrix.T) / 2)
