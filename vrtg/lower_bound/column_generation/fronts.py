"""The front of a customer: those of its labels so far that no other beats, cheapest first.

A label is an ng-route from the depot. It beats another if its clock and its lead are no more, it
remembers no more, and it stays as cheap after paying for each subset row in which only it is odd.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import step
from vrtg._jit.records import Int32, Record, Records, dtype_of, overwrite, trailing_zeros
from vrtg.model.arrays import Ints

NEVER = 2**61
#: A label's clock and lead stop here, far beyond any limit. That can only lower the bound.
LAST_TIME_STEP = 2**15 - 1
#: As a parent.
FROM_DEPOT, STORED = -1, -2
#: The clock of a label is compared with limits in so many spans of its customer's window.
SPANS = 16


class Label(Record):
    """An ng-route from the depot, as far as its last customer."""

    cost: int
    #: A bit for each remembered customer, its last included.
    memory: int
    #: A bit for each subset row that the next visit to a member pays for.
    odd: int
    parent: Int32
    clock: Annotated[int, np.int16]
    #: As in `Waiting`.
    lead: Annotated[int, np.int16]


LABEL = dtype_of(Label)


class Fronts(NamedTuple):
    """All arrays are by node first."""

    labels: NDArray[np.void]
    widths: Ints
    #: From this cost on, no label whose clock lies in a span can enter the front.
    limits: Ints
    opens: Ints  # Where the first span begins.
    shifts: Ints  # A span is 2 to this power long.
    deadlines: Ints  # Those of `Waiting`.
    own_bits: Ints  # The memory of a label that remembers only its last customer.
    odd_penalties: Ints  # By bit.
    #: A label is dropped if so many others are as cheap and about as early.
    beam: int
    #: 1 if being in the same span counts as about as early, else 0.
    coarse: int
    #: A label need pay only 1 in 2 to this power of its subset rows to beat another. 0 is exact.
    lenience: int


@step
def is_full(fronts: Fronts, node: int) -> bool:
    """Whether the front must be widened before it can take another label."""
    full: bool = fronts.widths[node] == fronts.labels.shape[1]
    return full


@step
def span_of(fronts: Fronts, node: int, clock: int) -> int:
    """The span that holds `clock`. The last one has no end."""
    span: int = (clock - fronts.opens[node]) >> fronts.shifts[node]
    return min(span, fronts.limits.shape[1] - 1)


@step
def odd_penalty(fronts: Fronts, node: int, odd: int, most: int) -> int:
    """The sum of the penalties of these subset rows, or any sum above `most` on the way to it."""
    total = 0
    while odd and total <= most:
        total += fronts.odd_penalties[node, trailing_zeros(odd)]
        odd &= odd - 1
    return total


@step
def offer(
    fronts: Fronts, node: int, cost: int, memory: int, odd: int, clock: int, lead: int, parent: int
) -> int:
    """Put a label into the front unless others there beat it. Returns how many were compared.

    `lead` is the one that it had before it came to `node`.
    """
    front: Records[Label] = fronts.labels[node]
    width = fronts.widths[node]
    lead = max(lead, clock - fronts.deadlines[node])
    about = clock + fronts.coarse * (~(clock - fronts.opens[node]) & (1 << fronts.shifts[node]) - 1)
    traits, position, ahead = (cost, memory, odd, clock, lead), 0, 0
    if fronts.limits.shape[1] > 1 and not fronts.coarse:
        # The dearer a label, the earlier it is, and the likelier to beat this one.
        position = _first_dearer(front, width, cost)
        for index in range(position - 1, -1, -1):
            if _beats(fronts, node, _traits(front[index]), traits):
                return position - index
    while position < width and front[position].cost <= cost:
        old = front[position]
        position += 1
        ahead += old.clock <= about
        if ahead == fronts.beam or _beats(fronts, node, _traits(old), traits):
            return position
    if memory == fronts.own_bits[node]:
        since = lead + fronts.deadlines[node] if lead else clock  # Then all have this lead.
        _lower_limits(fronts, node, since, cost + odd_penalty(fronts, node, odd, NEVER))
    kept, ahead, last_cost = position, ahead + 1, cost
    for index in range(position, width):
        old = front[index]
        is_crowded_out = (old.clock >= clock) & (ahead >= fronts.beam)
        if is_crowded_out or _beats(fronts, node, traits, _traits(old)):
            continue
        if old.clock <= about and ahead < fronts.beam:
            ahead, last_cost = ahead + 1, old.cost
        overwrite(front[kept], old)
        kept += 1
    if ahead == fronts.beam:
        _lower_limits(fronts, node, clock, last_cost)
    for index in range(kept, position, -1):
        overwrite(front[index], front[index - 1])
    new = front[position]
    new.cost, new.memory, new.odd, new.parent = cost, memory, odd, parent
    new.clock, new.lead = min(clock, LAST_TIME_STEP), min(lead, LAST_TIME_STEP)
    fronts.widths[node] = kept + 1
    return 2 * width - position


@step
def _traits(label: Label) -> tuple[int, ...]:
    return label.cost, label.memory, label.odd, label.clock, label.lead


@step
def _beats(fronts: Fronts, node: int, one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    """For the traits of two labels, of which the `other` is no cheaper."""
    cost, memory, odd, clock, lead = one
    other_cost, other_memory, other_odd, other_clock, other_lead = other
    if not (clock <= other_clock) & (lead <= other_lead) & (memory & ~other_memory == 0):
        return False
    margin = other_cost - cost << fronts.lenience
    return bool(odd_penalty(fronts, node, odd & ~other_odd, margin) <= margin)


@step
def _first_dearer(front: Records[Label], width: int, cost: int) -> int:
    low, high = 0, width
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if front[middle].cost <= cost else (low, middle)
    return low


@step
def _lower_limits(fronts: Fronts, node: int, clock: int, cost: int) -> None:
    """Note that no label from `clock` on can enter the front at `cost` or more."""
    first = span_of(fronts, node, clock) if fronts.coarse else span_of(fronts, node, clock - 1) + 1
    for span in range(first, fronts.limits.shape[1]):
        if fronts.limits[node, span] <= cost:
            break
        fronts.limits[node, span] = cost
