"""The best order of a vehicle's breaks, for each set of them that it may take off its route."""

import math
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.day.values import ALWAYS, Window
from vrtg.search.day.kernels.timetable import BREAK_SET


def break_sets(breaks: Floats, shift: Window | None) -> Any:
    """A row for each set of `breaks`, which are rows of opening, closing and duration."""
    count = 1 << len(breaks)
    over, due = (
        [(shift or ALWAYS)[0]] + [math.inf] * (count - 1),
        [math.inf] + [-math.inf] * (count - 1),
    )
    for taken in range(1, count):
        for bit, (opens, closes, duration) in enumerate(breaks.tolist()):
            if (others := taken & ~(1 << bit)) != taken:
                if over[others] <= closes:  # This one may come last.
                    over[taken] = min(over[taken], max(over[others], opens) + duration)
                if opens + duration <= due[others]:  # It may come first.
                    due[taken] = max(due[taken], min(closes, due[others] - duration))
    return np.array([(it.bit_count(), over[it], due[~it]) for it in range(count)], BREAK_SET)
