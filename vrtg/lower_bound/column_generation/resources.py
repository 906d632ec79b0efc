"""What the walks keep track of, and how finely: a load, a clock, both, or two clocks."""

import math
from dataclasses import dataclass
from functools import cached_property

from vrtg.certificates.certificate import Clock
from vrtg.certificates.clocks import KindClock
from vrtg.certificates.effort import most_levels
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.lower_bound.column_generation.limits import BindingLimits
from vrtg.lower_bound.column_generation.weights import Weights, scaled_weights

#: A tick as long as the mean service lowers the bound by about one part in this many.
_SERVICES_PER_COST = 25
#: Finer ticks than so many to the shortest service gain next to nothing.
_TICKS_PER_SERVICE = 32


@dataclass(frozen=True, eq=False)
class Resources:
    """Walks are labelled level by level: by weight or, without weights, by tick."""

    relaxation: WalkRelaxation
    measure: int
    weights: Weights | None
    clock: Clock | None
    #: 1 if rounding loses nothing.
    fidelity: float
    #: Only without weights.
    second_clock: Clock | None = None

    @property
    def are_two(self) -> bool:
        """Whether labels have a clock beside their level."""
        return bool(self.second_clock or (self.weights and self.clock))

    @cached_property
    def clocks(self) -> list[KindClock]:
        """One for each kind, or none."""
        kinds = range(len(self.relaxation.kinds))
        return [self.relaxation.clock(kind, self.clock) for kind in kinds] if self.clock else []

    @cached_property
    def second_clocks(self) -> list[KindClock]:
        """The same for the second clock."""
        kinds, clock = range(len(self.relaxation.kinds)), self.second_clock
        return [self.relaxation.clock(kind, clock) for kind in kinds] if clock else []

    @cached_property
    def states(self) -> int:
        """Of all kinds together: the pairs of a customer and a level that it may be reached at."""
        if self.weights is not None:
            return sum(self.weights.capacities) * self.relaxation.customers
        return sum(int((it.closes - it.opens + 1)[1:].clip(min=0).sum()) for it in self.clocks)

    @cached_property
    def levels(self) -> tuple[int, ...]:
        """For each kind, its highest level. The lowest is 1."""
        if self.weights is not None:
            return self.weights.capacities
        return tuple(max(0, int(it.closes[1:].max())) + 1 for it in self.clocks)


def resources_within(
    relaxation: WalkRelaxation, limits: BindingLimits, levels: int
) -> Resources | None:
    """The most faithful resources with at most so many levels, if there are any."""
    without_load = not limits.load_binds or len(limits.times) > 1
    if without_load and (clocks := _clocks_alone(relaxation, limits, levels)):
        return clocks
    if (weights := scaled_weights(relaxation, limits.measure, levels)) is None:
        return None
    clock = limits.times[0].clock() if limits.times and limits.affords_two else None
    return Resources(relaxation, limits.measure, weights, clock, weights.fidelity)


def _clocks_alone(
    relaxation: WalkRelaxation, limits: BindingLimits, levels: int
) -> Resources | None:
    """That needs a limit for every stop, and a service of at least one tick.

    If that takes more than `levels`, it is still quicker than to add a load.
    """
    service = relaxation.service[1:]
    if not limits.times or limits.times[0].of == "distance" or not service.min():
        return None
    first, *others = limits.times
    coarsest = 2.0 ** math.floor(math.log2(service.min()))
    ticks = first.horizon / coarsest
    clock = first.clock(max(ticks, min(levels, ticks * _TICKS_PER_SERVICE)))
    # Each step loses half a tick, but only in time, which costs little.
    fidelity = 1 - clock.tick / _SERVICES_PER_COST / float(service.mean())
    second = others[0].clock() if others else None
    if second is not None and second.tick > clock.tick and first.horizon > others[0].horizon:
        second = Clock(second.of, clock.tick)  # Else waiting would not count.
    resources = Resources(relaxation, limits.measure, None, clock, fidelity, second)
    fits = clock.tick <= coarsest and max(resources.levels) <= most_levels(relaxation)
    return resources if fits else None
