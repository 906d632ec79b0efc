"""Work on plain arrays."""

from typing import Any

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.model.arcs import Arcs, arc


@kernel
def fill_matrix(arcs: Arcs, matrix: Any) -> None:
    """Write out all costs, several times faster than numpy does."""
    for tail in range(len(matrix)):
        for head in range(len(matrix)):
            matrix[tail, head] = arc(arcs, tail, head)


@step
def reverse(sequence: Any, start: int, end: int) -> None:
    """Turn the part from `start` up to `end` around."""
    for offset in range((end - start) // 2):
        left, right = np.uint64(start + offset), np.uint64(end - 1 - offset)
        sequence[left], sequence[right] = sequence[right], sequence[left]
