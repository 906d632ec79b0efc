"""Warnings for a matrix whose numbers seem to stand for "unknown" or "no road"."""

import re
import warnings
from collections.abc import Callable

import numpy as np

from vrtg.model.arrays import Floats, show

#: A cost so many times all smaller ones is no distance. For a number like 9999, less suffices.
_JUMP, _JUMP_OF_ROUND_NUMBER = 1000, 20
#: How many different huge numbers a matrix is searched for.
_MOST_SENTINELS = 3
#: Two stops are apart if their costs to others differ by this share of a usual cost.
_APART = 0.25
#: How many rows or zeros are looked at, where a sample tells enough.
_SAMPLE = 200


def warn_of_implausible(costs: Floats, depot: int, name: Callable[[int], str], source: str) -> None:
    """Warn of zeros and huge numbers in the matrix of `source`. Its diagonal must be 0."""

    def arc(tail: int, head: int) -> str:
        return f"the cost from {name(tail)} to {name(head)}"

    for message in _zeros(costs, depot, arc), _huge_numbers(costs, depot, arc):
        if message:
            warnings.warn(f"{source}: {message}", stacklevel=2)


def is_zero_triangle(costs: Floats) -> bool:
    """Whether each pair costs 0 in one direction, and not just for a free way to or from a stop."""
    paid = costs > 0
    if (paid & paid.T).any():
        return False
    at_stop = paid.sum(axis=0) + paid.sum(axis=1)
    return bool(at_stop.max() < paid.sum())


def _zeros(costs: Floats, depot: int, arc: Callable[[int, int], str]) -> str | None:
    if len(costs) > 1 and not costs.any():
        return "every cost is 0, so all plans cost the same; the matrix may not have been filled in"
    if is_zero_triangle(costs):
        return "each pair of stops costs 0 in one direction; the zeros are taken as free roads"
    if found := _zero_between_distant_stops(costs, depot):
        return (
            f"{arc(*found)} is 0, although their other costs differ widely; "
            "a zero is a free road, so write inf if there is no way"
        )
    return None


def _zero_between_distant_stops(costs: Floats, depot: int) -> tuple[int, int] | None:
    free = costs == 0
    # Open routes are modelled by a free way to the depot, or from it.
    if free[:, depot].all() != free[depot].all():
        (free[:, depot] if free[:, depot].all() else free[depot]).fill(False)
    np.fill_diagonal(free, False)
    rows = costs[:: 1 + len(costs) // _SAMPLE]
    usual = rows[(rows > 0) & np.isfinite(rows)]
    if not usual.size:
        return None
    # Costs that were rounded to whole numbers differ by 1 for no reason.
    apart = max(_APART * np.median(usual), float(not (usual % 1).any()))
    tails = np.flatnonzero(free.any(axis=1))
    for tail in tails[:: 1 + len(tails) // _SAMPLE].tolist():
        heads = np.flatnonzero(free[tail])
        for head in heads[0], heads[-1]:
            if _difference(costs, tail, head) > apart:
                return tail, int(head)
    return None


def _difference(costs: Floats, first: int, second: int) -> float:
    """By how much the costs from two stops to a third one usually differ."""
    pair = np.delete(costs[[first, second]], [first, second], axis=1)
    pair = pair[:, np.isfinite(pair).all(axis=0)]
    return float(np.median(np.abs(pair[0] - pair[1]))) if pair.size else 0.0


def _huge_numbers(costs: Floats, depot: int, arc: Callable[[int, int], str]) -> str | None:
    if (sentinel := _least_sentinel(costs)) is None:
        return None
    huge = costs >= sentinel
    huge[depot, depot] = True
    # On all arcs from the depot, or all to it, a huge number is a charge for each vehicle.
    for side in [side for side in (huge[depot], huge[:, depot]) if side.all()]:
        side.fill(False)
    huge[depot, depot] = False
    huge &= np.isfinite(costs)
    if not huge.any():
        return None
    tail, head = divmod(int(huge.argmax()), len(costs))
    more = f" and {huge.sum() - 1:,} more" if huge.sum() > 1 else ""
    return (
        f'{show(costs[tail, head])} looks like "no road" ({arc(tail, head)}{more}), '
        "but counts as a cost; write inf if there is no way"
    )


def _least_sentinel(costs: Floats) -> float | None:
    """The least of the few largest costs that lies far above all smaller ones."""
    sentinel, value = None, _largest_below(costs, np.inf)
    for _ in range(_MOST_SENTINELS):
        if not (smaller := _largest_below(costs, value)):
            break
        if value >= smaller * (_JUMP_OF_ROUND_NUMBER if _is_round(value) else _JUMP):
            sentinel = value
        value = smaller
    return sentinel


def _largest_below(costs: Floats, limit: float) -> float:
    return float(costs.max(where=costs < limit, initial=0))


def _is_round(value: float) -> bool:
    """Whether it is like 999 or 1000, or the largest number of a type of integers."""
    return bool(re.fullmatch("9{3,}|10{3,}", str(int(value)))) or value + 1 in (2**15, 2**16, 2**31)
