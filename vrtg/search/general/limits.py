"""Limits as the kernels keep them: with half of a valid plan's tolerance, for their own errors."""

import math
from collections.abc import Sequence, Sized

import numpy as np

from vrtg.model.arrays import TOLERANCE, Ints
from vrtg.model.fields import Window
from vrtg.rules.primitives import Primitives


def widened(primitives: Primitives, window: Window) -> Window:
    """A window of time."""
    opens, closes = window
    return opens, (closes + primitives.deadline(closes)) / 2


def widened_limit(limit: float | None, is_exact: bool) -> float:
    """A limit on a sum, which `is_exact` if its terms are whole."""
    return math.inf if limit is None else limit if is_exact else limit * (1 + TOLERANCE / 2)


def ranges(lists: Sequence[Sized]) -> tuple[Ints, Ints]:
    """Where each of `lists` starts and ends when they are put in a row."""
    ends = np.cumsum([0, *map(len, lists)])
    return ends[:-1], ends[1:]
