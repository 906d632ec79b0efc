"""The best order of a vehicle's breaks, for each set of them that it may take off its route."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.records import dtype_of
from vrtg.model.arrays import Bools, Floats
from vrtg.model.fields import ALWAYS, Window
from vrtg.search.general.kernels.term_data import BreakSet

#: Labels are kept for no more sets of a vehicle's breaks. Up to four breaks have no more.
MOST_SETS = 16


def break_sets(windows: Sequence[Floats], shift: Window | None) -> NDArray[np.void]:
    """A row for each set of breaks. Each has `windows`: rows of opening, closing and duration.

    A set that labels are not to try is never over, and its others are due at once.
    """
    count = 1 << len(windows)
    over = [(shift or ALWAYS)[0]] + [math.inf] * (count - 1)
    due = [math.inf] + [-math.inf] * (count - 1)
    rows = [(bit, *row) for bit, own in enumerate(windows) for row in own.tolist()]
    for taken in range(1, count):
        for bit, opens, closes, duration in rows:
            if (others := taken & ~(1 << bit)) != taken:
                if over[others] <= closes:  # This one may come last.
                    over[taken] = min(over[taken], max(over[others], opens) + duration)
                if opens + duration <= due[others]:  # It may come first.
                    due[taken] = max(due[taken], min(closes, due[others] - duration))
    sets = np.array(
        [(taken.bit_count(), over[taken], due[~taken]) for taken in range(count)],
        dtype_of(BreakSet),
    )
    if count > MOST_SETS and over[0] <= due[-1]:
        breaks = np.array([(own[0, 0], *own[-1, 1:]) for own in windows])
        is_untried = ~_in_order(breaks, _feasible_order(breaks, over[0], due))
        sets["over"][is_untried], sets["others_due"][is_untried] = math.inf, -math.inf
    return sets


def _feasible_order(breaks: Floats, now: float, due: list[float]) -> list[int]:
    """Of the breaks that leave time for the others, the one that closes first goes next."""
    order, waiting, left = [], np.lexsort(breaks.T[:2]).tolist(), len(due) - 1
    while waiting:
        ends = np.maximum(now, breaks[:, 0]) + breaks[:, 2]
        fitting = (bit for bit in waiting if ends[bit] <= due[left ^ 1 << bit])
        waiting.remove(first := next(fitting, waiting[0]))
        order.append(first)
        now, left = ends[first], left ^ 1 << first
    return order


def _in_order(breaks: Floats, order: list[int]) -> Bools:
    """For each set, whether it can come first if breaks keep `order`.

    A break whose window lies within another's may go before or after that, if few sets follow.
    """
    sets = np.arange(1 << len(breaks))
    strictly, loosely = np.ones((2, len(sets)), np.bool_)
    for first, second in combinations(order, 2):
        keeps_order = sets >> first & 1 >= sets >> second & 1
        strictly &= keeps_order
        if (breaks[first, :2] <= breaks[second, :2]).all():
            loosely &= keeps_order
    return loosely if loosely.sum() <= MOST_SETS else strictly
