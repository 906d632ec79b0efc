"""The two clocks of a walk inside kernels. One that a certificate lacks stands at 0.

A *time* is a whole number that holds the ticks of both: the second's above the first's 32 bits.

Where waiting counts, a walk cannot begin so late that it misses a window. Its *lead* is the least
by which its duration is then ahead of the time of day, in ticks of the duration.
"""

from typing import NamedTuple

from vrtg._jit.compiled import step
from vrtg.certificates.clocks import MAX_TICKS
from vrtg.model.arrays import Ints

#: The time at which both clocks have stopped.
LAST_TIME = MAX_TICKS << 32 | MAX_TICKS


class Windows(NamedTuple):
    """At [customer, clock], the limits of a `KindClock`."""

    opens: Ints
    closes: Ints
    firsts: Ints
    lasts: Ints
    #: As `waiting_rate` gives it.
    rate: int


@step
def joined(first: int, second: int) -> int:
    """The time of these ticks."""
    return second << 32 | first


@step
def split(time: int) -> tuple[int, int]:
    """The ticks of each clock."""
    return time & 0xFFFFFFFF, time >> 32


@step
def no_later(time: int, other: int) -> bool:
    """On both clocks."""
    (a, b), (c, d) = split(time), split(other)
    return (a <= c) & (b <= d)


@step
def sooner(time: int, other: int) -> int:
    """The least on each clock."""
    (a, b), (c, d) = split(time), split(other)
    return joined(min(a, c), min(b, d))


@step
def start_at(windows: Windows, head: int, time: int, ticks: int) -> int:
    """When the service at `head` starts, if the way there takes `ticks` from `time` on."""
    (a, b), (c, d) = split(time), split(ticks)
    first = max(windows.opens[head, 0], min(a + c, MAX_TICKS))
    return joined(first, max(windows.opens[head, 1], min(b + d, MAX_TICKS)))


@step
def waited(windows: Windows, time: int, lead: int) -> int:
    """`time` with the waiting that a walk of this lead cannot avoid."""
    first, second = split(time)
    return joined(first, max(second, min(windows.rate * first + lead, MAX_TICKS)))


@step
def lead_at(windows: Windows, head: int, time: int) -> int:
    """The lead that the window of `head` demands. It is 0 if waiting is free."""
    return split(time)[1] - windows.rate * (windows.closes[head, 0] + 1) if windows.rate else 0


@step
def keeps(limits: Ints, customer: int, time: int) -> bool:
    """Whether `time` is within the customer's limit on both clocks."""
    first, second = split(time)
    return (first <= limits[customer, 0]) & (second <= limits[customer, 1])
