"""The arcs between customers that a pass looks at, and the limits of each kind along them."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel
from vrtg.certificates.clocks import MAX_TICKS, KindClock
from vrtg.lower_bound.column_generation.costs import WalkCosts
from vrtg.lower_bound.column_generation.labels import Resource
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.model.arrays import Bools, Ints


class KindArcs(NamedTuple):
    """What one kind of vehicle pays on each arc, and what limits it."""

    legs: Ints
    level: Resource
    clock: Resource
    #: Whether the level or the clock goes by ticks.
    is_timed: bool


class ArcList:
    """Arcs by head, and into one head shortest first. Those that come too late are left out.

    The first place is spare. A pass may put further arcs there if the list `is_open`.
    """

    def __init__(
        self, costs: WalkCosts, resources: Resources, tails: Ints, heads: Ints, *, is_open: bool
    ) -> None:
        relaxation, self._resources, self._is_open = costs.relaxation, resources, is_open
        tails, heads = _in_time(resources.second_clocks, *_in_time(resources.clocks, tails, heads))
        tails, heads = np.append(0, tails), np.append(0, heads)
        order = np.lexsort((relaxation.distances.between(tails, heads), heads))
        self.tails, self.heads = tails[order], heads[order]
        self.short_tails = self.tails.astype(np.uint32)
        self.first = np.searchsorted(self.heads, np.arange(costs.size + 1))
        self._no_steps = np.zeros(len(tails), np.int32)
        self._ticks, self._second_ticks = (
            it[0].steps(self.tails, self.heads).astype(np.int32) if it else self._no_steps
            for it in (resources.clocks, resources.second_clocks)
        )
        if resources.weights:
            self._weights = resources.weights.by_node[self.heads].astype(np.int32)
        legs = {
            kind: relaxation.legs(kind, costs.unit, self.tails, self.heads)
            for kind in set(costs.same_legs)
        }
        self.by_kind = [
            KindArcs(legs[same], *self._limits(kind, it.allowed))
            for kind, (same, it) in enumerate(zip(costs.same_legs, relaxation.kinds, strict=True))
        ]

    def __len__(self) -> int:
        return len(self.tails)

    @cached_property
    def by_tail(self) -> Ints:
        """The places of the arcs in the order of their tails, and from one tail shortest first."""
        return np.lexsort((self._ticks, self.tails))

    def _limits(self, kind: int, allowed: Bools) -> tuple[Resource, Resource, bool]:
        """The level and the clock of a walk. A customer that it may not visit has no level."""
        resources = self._resources
        clock = self._clock(resources.clocks, kind, self._ticks)
        allowed = allowed & (clock.closes >= clock.opens)
        if resources.weights is None:
            second = self._clock(resources.second_clocks, kind, self._second_ticks)
            allowed &= second.closes >= second.opens
            opens, closes, firsts, lasts = (ticks + 1 for ticks in clock[:4])
            return Resource(opens, closes * allowed, firsts, lasts, self._ticks), second, True
        weights, top = resources.weights.by_node, np.full(len(allowed), resources.levels[kind])
        level = Resource(np.maximum(1, weights), top * allowed, weights, top, self._weights)
        return level, clock, clock.steps is not self._no_steps

    def _clock(self, clocks: list[KindClock], kind: int, steps: NDArray[Any]) -> Resource:
        """It closes as soon as no walk can end any more. Without limits it stands still."""
        if not clocks or not _has_limits(own := clocks[kind]):
            zeros = np.zeros(len(self.first) - 1, np.int64)
            return Resource(zeros, zeros, zeros, zeros, self._no_steps)
        clock = Resource(own.opens, own.closes, own.firsts, own.lasts, steps)
        closes = np.minimum(own.closes, MAX_TICKS if self._is_open else own.lasts)
        _relax_closes(clock._replace(steps=steps[1:]), self.tails[1:], self.heads[1:], closes)
        return clock._replace(closes=closes)


def _has_limits(clock: KindClock) -> bool:
    return bool(min(clock.closes[1:].min(), clock.lasts[1:].min()) < MAX_TICKS)


def _in_time(clocks: list[KindClock], tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """The arcs that some kind can take before their heads close."""
    if not clocks:
        return tails, heads
    steps, usable = clocks[0].steps(tails, heads), np.zeros(len(tails), np.bool_)
    for clock in {(it.opens.tobytes(), it.closes.tobytes()): it for it in clocks}.values():
        usable |= np.minimum(clock.opens[tails] + steps, MAX_TICKS) <= clock.closes[heads]
    return tails[usable], heads[usable]


@kernel
def _relax_closes(clock: Resource, tails: Ints, heads: Ints, latest: Ints) -> None:
    """Raise the `latest` times at which walks may end to those from which they can still end."""
    changed = True
    while changed:
        changed = False
        for arc in range(len(tails)):
            tail, reached = tails[arc], latest[heads[arc]]
            leaving = reached if reached == MAX_TICKS else reached - clock.steps[arc]
            leaving = min(leaving, clock.closes[tail])
            if leaving > latest[tail] and reached >= clock.opens[heads[arc]]:
                latest[tail], changed = leaving, True
