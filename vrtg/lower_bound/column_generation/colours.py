"""Bits for sets of customers, so that one word says what a walk remembers about all of them.

Sets that share no customer may share a bit, their colour. A walk keeps a bit along an arc only
if both ends lie in the same set of that colour.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import trailing_zeros
from vrtg.model.arrays import Ints

#: The sign bit stays free.
COLOURS = 63


class Colouring(NamedTuple):
    """No two sets of one colour meet."""

    bits: Ints  # By set; 0 if no colour was free.
    masks: Ints  # By node: the bits of its sets.
    holders: NDArray[Any]  # At [node, colour]: the set.


def coloured(size: int, first: Ints, members: Ints) -> Colouring:
    """Colour the sets `members[first[i] : first[i + 1]]` of `size` nodes, earlier ones first."""
    colouring = Colouring(
        bits=np.zeros(len(first) - 1, np.int64),
        masks=np.zeros(size, np.int64),
        holders=np.zeros((size, COLOURS), np.int32),
    )
    _colour(first, members, colouring)
    return colouring


def flattened(sets: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Where each set begins, and the members of all."""
    return np.cumsum([0, *map(len, sets)]), np.concatenate([np.zeros(0, np.int64), *sets])


@kernel
def _colour(first: Ints, members: Ints, colouring: Colouring) -> None:
    for which in range(len(first) - 1):
        taken = 0
        for place in range(first[which], first[which + 1]):
            taken |= colouring.masks[members[place]]
        colour = lowest(~taken)
        if colour < COLOURS:
            colouring.bits[which] = 1 << colour
            for place in range(first[which], first[which + 1]):
                colouring.masks[members[place]] |= 1 << colour
                colouring.holders[members[place], colour] = which


@step
def shared(colouring: Colouring, tail: int, head: int) -> int:
    """The bits of the sets that hold both nodes."""
    both, found = colouring.masks[tail] & colouring.masks[head], 0
    while both:
        colour = lowest(both)
        found |= (colouring.holders[tail, colour] == colouring.holders[head, colour]) << colour
        both &= both - 1
    return found


@step
def lowest(bits: int) -> int:
    """The place of the lowest bit."""
    return trailing_zeros(bits)
