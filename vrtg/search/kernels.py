"""What the kernels of all searches share: a job's parameters, random numbers, work on arrays."""

from typing import Any, NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.model.arcs import Arcs, arc

#: The factor by which a penalty for excess moves at each update.
PENALTY_STEP = 1.03


class AnnealParams(NamedTuple):
    """The conditions for some iterations. Penalties count in the workspace's units."""

    temperature: float
    cooling: float  # The temperature's factor per iteration.
    tolerated: float  # A penalty rises while more routes than this are violated, and else falls.
    tolerated_step: float  # Added per iteration.
    period: int  # Iterations between two updates of the penalties.
    lowest_penalty: float
    highest_penalty: float
    focus: float  # The share of ruins that start on a violated route.
    prize_factor: float  # Prizes count so many times.
    slack: float = 0.0  # By about so many mean amounts, loads may stray from the capacity.
    is_repair: bool = False  # Whether the penalties stay as they are.


@step
def uniform(run: Any) -> float:
    """A random number in [0, 1). A linear congruence is enough, and numpy's costs a call."""
    run.random = run.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(run.random >> np.uint64(11))) * 2.0**-53


@step
def above(value: float, limit: float) -> float:
    """By how much `value` passes `limit`, or 0."""
    excess = value - limit
    return excess if excess > 0 else 0.0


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


@step
def cross(sequence: Any, positions: tuple[int, int, int, int], joins_heads: bool) -> int:
    """Swap the tails of two routes, or else join their heads and their tails.

    `sequence` holds head A, tail A, head B and tail B, which end at `positions`. Returns where the
    first route then ends.
    """
    first, middle, second, end = positions
    if joins_heads:
        reverse(sequence, first, second)  # Head A, head B reversed; tail A reversed, tail B.
        return first + second - middle
    reverse(sequence, first, end)  # Head A, tail B; head B, tail A: each is reversed twice.
    middle, second = first + end - second, first + end - middle
    reverse(sequence, first, middle)
    reverse(sequence, middle, second)
    reverse(sequence, second, end)
    return middle
