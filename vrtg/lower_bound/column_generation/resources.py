"""Which limits the labels keep track of, and at what resolution.

There are two resources at most: a load, a clock, both, or two clocks. Leaving a limit out only
lowers the bound. So one that a good plan seldom reaches is left out, which makes the pricing many
times quicker. Whole weights stand in for the loads, and whole time steps for the times. Both are as
fine as the time that is left allows.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from vrtg.certificates.certificate import MAX_CAPACITY, Clock, Clocked
from vrtg.certificates.effort import MAX_STEPS, most_buckets
from vrtg.certificates.forms import MAX_UNIT_EXPONENT
from vrtg.certificates.relaxation import MAX_TIME_STEPS, NgRelaxation, TripClock
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import NANOSECOND, BoundBudget
from vrtg.lower_bound.ng_routes import NgRoutes
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance

#: A trip reaches a limit if it leaves less than this share of it, or than an average stop takes.
_LITTLE = 0.1
#: The shares of the trips that must reach a limit on load, and on a clock, for it to bind.
_LOAD_BINDS, _CLOCK_BINDS = 0.3, 0.1
#: A window is wide if it is open for more than this share of the longest duration.
_WIDE_WINDOW = 0.5
#: On trips of more stops, a second limit takes too long. Cuts then stand in for the load.
_LONG_TRIP = 22
#: If the clock cannot stand alone, it is then left out, unless there are so few customers.
_FEW = 100
#: Up to so many customers, a proof with a clock lists all arcs. Two clocks need that.
MOST_LISTED_WITH_CLOCK = 1_500
#: A clock that is not the bucket has about so many time steps.
FINE_TIME_STEPS = 2**12


class TimeLimit(NamedTuple):
    """What a clock may measure, and the span from its first opening to its last limit."""

    of: Clocked
    horizon: float

    def clock(self, time_steps: float = FINE_TIME_STEPS) -> Clock:
        """The finest clock on which the horizon is at most so many time steps."""
        exponent = math.ceil(math.log2(self.horizon) - math.log2(time_steps))
        return Clock(self.of, 2.0 ** min(max(exponent, -MAX_UNIT_EXPONENT), MAX_UNIT_EXPONENT))


class BindingLimits(NamedTuple):
    """The limits that bind. Beside two of time, the load is left out."""

    dimension: int
    load_binds: bool
    times: tuple[TimeLimit, ...]
    #: Whether there is time for a clock beside a load.
    affords_two: bool = True
    #: Whether the windows are so wide that they rule out fewer routes than the duration does.
    duration_first: bool = False

    def with_one_clock(self) -> "BindingLimits":
        """Of two clocks the first, beside the load if that binds; or else the duration alone."""
        return self.single() if self.duration_first else self._replace(times=self.times[:1])

    def single(self) -> "BindingLimits":
        """The clock that matters most, since cuts can stand in for a load. Else the load."""
        if self.duration_first:
            return BindingLimits(self.dimension, False, self.times[1:], affords_two=False)
        times = tuple(limit for limit in self.times[:1] if limit.of == "time")
        return BindingLimits(self.dimension, not times, times, affords_two=False)


def binding_limits(relaxation: NgRelaxation, trips: NgRoutes) -> BindingLimits:
    """The limits that shape these trips of a good plan. Without any, the load and one more."""
    capacities = np.array([vehicle.capacities for vehicle in relaxation.vehicle_types])
    with np.errstate(divide="ignore", invalid="ignore"):
        dimension = int(
            np.nan_to_num(relaxation.loads.sum(axis=1) / capacities.max(axis=0)).argmax()
        )
    times = _time_limits(relaxation)
    if not len(trips):
        return BindingLimits(dimension, True, tuple(times[:1]))
    loads = trips.total(relaxation.loads[dimension, trips.stops])
    capacity = capacities[trips.vehicle_types, dimension]
    average = relaxation.loads[dimension, 1:].mean()
    full = (
        (capacity - loads < np.maximum(_LITTLE * capacity, average)) & (capacity < np.inf)
    ).mean()
    reached = {limit: _share_reaching(relaxation, trips, limit) for limit in times}
    if full < _LOAD_BINDS and math.inf in reached.values():
        # Waiting may rule out most routes although those of the plan have time to spare.
        shorter = [
            limit for limit in times if limit.of == "duration" and limit.horizon < times[0].horizon
        ]
        reached |= dict.fromkeys(shorter, 1.0)
    times.sort(key=lambda limit: -reached[limit])
    # If the load does not end the trips, some other limit must.
    times = [limit for limit in times if reached[limit] >= _CLOCK_BINDS] or times[
        : int(full < _LOAD_BINDS)
    ]
    if len(trips.stops) > _LONG_TRIP * len(trips):
        return BindingLimits(dimension, not times, tuple(times[:1]), relaxation.customers <= _FEW)
    if (
        len(times) > 1
        and relaxation.customers <= MOST_LISTED_WITH_CLOCK
        and reached[times[1]] > full
    ):
        duration_first = _outweighs_windows(relaxation, times[1])
        return BindingLimits(dimension, full >= _LOAD_BINDS, tuple(times[:2]), True, duration_first)
    return BindingLimits(dimension, full >= _LOAD_BINDS, tuple(times[:1]))


def _outweighs_windows(relaxation: NgRelaxation, limit: TimeLimit) -> bool:
    """Whether it is a duration that can stand alone, and the usual window is wide beside it."""
    if limit.of != "duration" or not relaxation.service[1:].min():
        return False
    widths = [windows[-1][1] - windows[0][0] for windows in _stop_windows(relaxation)]
    return bool(np.median(widths) > _WIDE_WINDOW * limit.horizon)


def _stop_windows(relaxation: NgRelaxation) -> list[Sequence[Window]]:
    return relaxation.primitives.windows[1 : relaxation.customers + 1]


def _time_limits(relaxation: NgRelaxation) -> list[TimeLimit]:
    fleet = relaxation.primitives.vehicle_types
    windows = {window for own in relaxation.primitives.windows for window in own}
    windows |= {vehicle.shift for vehicle in fleet}
    times = [time for window in windows - {ALWAYS} for time in window if time < math.inf]
    horizons = (
        max(times, default=0.0) - min(times, default=0.0),
        max(vehicle.max_duration or 0.0 for vehicle in fleet),
        max(vehicle.max_distance or 0.0 for vehicle in fleet),
    )
    return [TimeLimit(*pair) for pair in zip(get_args(Clocked), horizons, strict=True) if pair[1]]


def _share_reaching(relaxation: NgRelaxation, trips: NgRoutes, limit: TimeLimit) -> float:
    """The share of the trips that nearly use up a limit, waiting aside. Windows always bind."""
    if limit.of == "time" and any(ALWAYS not in own for own in _stop_windows(relaxation)):
        return math.inf
    reaching = 0
    for vehicle_type in np.unique(trips.vehicle_types).tolist():
        own = trips.where(trips.vehicle_types == vehicle_type)
        clock = relaxation.clock(vehicle_type, limit.clock())
        steps = np.where(own.tails, clock.steps(own.tails, own.stops), clock.firsts[own.stops])
        lasts = clock.lasts[own.tails[own.stops == 0]]
        spare, average = lasts - own.total(steps * (own.stops > 0)), steps[own.stops > 0].mean()
        little = max(_LITTLE * limit.horizon / clock.time_step, average)
        reaching += int(((spare < little) & (lasts < MAX_TIME_STEPS)).sum())
    return reaching / len(trips)


_SCALES_TRIED = 24
#: Half of the scales that we try use at least this share of the buckets.
_FINE_SHARE = 0.6
#: Keeps a product that should be whole from being rounded down to the number before it.
_NUDGE = 1e-6
#: Rounding lets some ng-routes be overloaded even where it loses nothing on average.
_ROUNDING_LOSS = 0.0015


@dataclass(frozen=True)
class Weights:
    """Customers who fit one vehicle together weigh at most the capacity of its vehicle type."""

    by_node: Ints  # 0 for the depot, at least 1 for a customer.
    capacities: tuple[int, ...]
    #: The number of vehicles that the weights fill, as a share of what the loads fill.
    accuracy: float


def scaled_weights(relaxation: NgRelaxation, dimension: int, buckets: int) -> Weights | None:
    """The most faithful weights that we find with capacities of at most `buckets`, if any."""
    loads = relaxation.loads[dimension, 1:]
    fleet = [
        (vehicle.allowed[1:], vehicle.capacities[dimension] * (1 + TOLERANCE))
        for vehicle in relaxation.vehicle_types
    ]
    span = max(min(limit, loads[allowed].sum()) for allowed, limit in fleet) or 1.0
    scales = np.geomspace(1, max(1, buckets), _SCALES_TRIED) / span
    scales = np.append(scales, np.linspace(_FINE_SHARE, 1, _SCALES_TRIED) * buckets / span)
    scales = np.append(scales, _natural_scale(loads))
    tried = [_weighed(loads, fleet, scale) for scale in scales if scale * span < buckets + 1]
    return max(
        (weights for weights in tried if max(weights.capacities) <= buckets),
        key=lambda weights: (round(weights.accuracy, 3), -max(weights.capacities)),
        default=None,
    )


def _natural_scale(loads: Floats) -> float:
    """The least factor that makes loads of up to three decimals whole."""
    return 1000 / max(1, int(np.gcd.reduce(np.rint(loads * 1000).astype(np.int64))))


def _weighed(loads: Floats, fleet: list[tuple[Bools, float]], scale: float) -> Weights:
    # A weight of 0 would let an ng-route circle for ever.
    weights = np.clip(loads * scale + _NUDGE, 1, MAX_CAPACITY + 1).astype(np.int64)
    order = np.argsort(loads / weights, kind="stable")
    capacities, accuracies = [], []
    for allowed, limit in fleet:
        own = order[allowed[order]]
        capacities.append(_most_weight(loads[own], weights[own], limit))
        vehicles = max(1, loads[own].sum() / limit) if limit else 1
        accuracies.append(weights[own].sum() / capacities[-1] / vehicles if len(own) else 1)
    by_node = np.append(0, weights.clip(max=max(capacities)))
    is_rounded = bool(np.abs(loads * scale - weights)[loads > 0].max(initial=0) > _NUDGE)
    accuracy = min(1.0, float(np.mean(accuracies))) - _ROUNDING_LOSS * is_rounded
    return Weights(by_node, tuple(capacities), accuracy)


def _most_weight(loads: Floats, weights: Ints, limit: float) -> int:
    """What a greedy vehicle carries that may take a part of its last customer. None carries more.

    The customers come with the most weight for their load first.
    """
    filled = np.append(0, np.cumsum(loads))
    whole = int(np.searchsorted(filled, limit, side="right")) - 1
    part = weights[whole] * ((limit - filled[whole]) / loads[whole]) if whole < len(loads) else 0
    return max(1, int(weights[:whole].sum()) + int(part))


#: A time step as long as the mean service lowers the bound by about one part in this many.
_SERVICES_PER_COST = 25
#: Finer time steps than so many to the shortest service gain next to nothing.
_TIME_STEPS_PER_SERVICE = 32


@dataclass(frozen=True, eq=False)
class Resources:
    """The ng-routes are labelled bucket by bucket: by weight or, without weights, by time step."""

    relaxation: NgRelaxation
    dimension: int
    weights: Weights | None
    clock: Clock | None
    #: About the share of the bound that survives rounding: 1 if that loses nothing.
    accuracy: float
    #: Only without weights.
    second_clock: Clock | None = None

    @property
    def are_two(self) -> bool:
        """Whether labels have a clock beside their bucket."""
        return bool(self.second_clock or (self.weights and self.clock))

    @cached_property
    def clocks(self) -> list[TripClock]:
        """One for each vehicle type, or none."""
        vehicle_types = range(len(self.relaxation.vehicle_types))
        return (
            [self.relaxation.clock(vehicle_type, self.clock) for vehicle_type in vehicle_types]
            if self.clock
            else []
        )

    @cached_property
    def second_clocks(self) -> list[TripClock]:
        """The same for the second clock."""
        vehicle_types, clock = range(len(self.relaxation.vehicle_types)), self.second_clock
        return (
            [self.relaxation.clock(vehicle_type, clock) for vehicle_type in vehicle_types]
            if clock
            else []
        )

    @cached_property
    def states(self) -> int:
        """The pairs of a customer and a bucket that it may be reached in, of all types together."""
        if self.weights is not None:
            return sum(self.weights.capacities) * self.relaxation.customers
        return sum(
            int((clock.closes - clock.opens + 1)[1:].clip(min=0).sum()) for clock in self.clocks
        )

    @cached_property
    def buckets(self) -> tuple[int, ...]:
        """For each vehicle type, its highest bucket. The lowest is 1."""
        if self.weights is not None:
            return self.weights.capacities
        return tuple(max(0, int(clock.closes[1:].max())) + 1 for clock in self.clocks)


def resources_within(
    relaxation: NgRelaxation, limits: BindingLimits, buckets: int
) -> Resources | None:
    """The most faithful resources with at most so many buckets, if there are any."""
    without_load = not limits.load_binds or len(limits.times) > 1
    if without_load and (clocks := _clocks_alone(relaxation, limits, buckets)):
        return clocks
    if (weights := scaled_weights(relaxation, limits.dimension, buckets)) is None:
        return None
    clock = limits.times[0].clock() if limits.times and limits.affords_two else None
    return Resources(relaxation, limits.dimension, weights, clock, weights.accuracy)


def _clocks_alone(
    relaxation: NgRelaxation, limits: BindingLimits, buckets: int
) -> Resources | None:
    """That needs a limit for every stop, and a service of at least one time step.

    If that takes more than `buckets`, it is still quicker than to add a load.
    """
    service = relaxation.service[1:]
    if not limits.times or limits.times[0].of == "distance" or not service.min():
        return None
    first, *others = limits.times
    coarsest = 2.0 ** math.floor(math.log2(service.min()))
    time_steps = first.horizon / coarsest
    clock = first.clock(max(time_steps, min(buckets, time_steps * _TIME_STEPS_PER_SERVICE)))
    # Each step loses half a time step, but only in time, which costs little.
    accuracy = 1 - clock.tick / _SERVICES_PER_COST / float(service.mean())
    second = others[0].clock() if others else None
    if second is not None and second.tick > clock.tick and first.horizon > others[0].horizon:
        second = Clock(second.of, clock.tick)  # Else waiting would not count.
    resources = Resources(relaxation, limits.dimension, None, clock, accuracy, second)
    fits = clock.tick <= coarsest and max(resources.buckets) <= most_buckets(relaxation)
    return resources if fits else None


#: The resources are as fine as still allows the time for so many passes over all arcs.
#: The first pair is taken whose resources pass its accuracy.
_PASSES_AND_ACCURACIES = (12, 0.95), (3, 0.5)
_FEWEST_PASSES = min(passes for passes, _ in _PASSES_AND_ACCURACIES)
#: Even slight rounding loses half a unit at each stop. So unless the accuracy is above the second
#: figure, weights that need no rounding may take so many times as long.
_STRETCH, _NEARLY_EXACT = 1.6, 0.997
#: A pass with two clocks is hard to foresee. They are kept only with time for so many.
_PASSES_FOR_TWO_CLOCKS = 4
#: Finer resources are worth a change if they gain this much accuracy.
_ACCURACY_GAIN = 0.001
#: Coarse resources have so many times fewer buckets, and at most so many.
_COARSENING, _MOST_COARSE_BUCKETS = 3, 500
#: The accuracy that they must pass.
_COARSE_ACCURACY = 0.9


def affords_dual_bound(instance: Instance, seconds: float = math.inf) -> bool:
    """Whether the dual bound holds for the instance, and so many seconds may be enough for it."""
    customers, buckets = instance.num_customers, 1.0
    if instance.splittable or not 1 < customers**2 < MAX_STEPS:
        return False
    if instance.is_cvrp and instance.max_length is None:  # Each stop then takes a bucket.
        buckets = customers / max(1.0, instance.demands.sum() / instance.load_limit)
    per_customer = timing.START_PER_NODE + _FEWEST_PASSES * buckets * timing.per_state(customers)
    return customers * per_customer * NANOSECOND <= seconds


class Resolution:
    """Chooses resources for these limits that `budget` can pay for."""

    def __init__(
        self, relaxation: NgRelaxation, limits: BindingLimits, budget: BoundBudget
    ) -> None:
        self._relaxation, self._limits, self._budget = relaxation, limits, budget
        self._most_buckets, self._per_state = most_buckets(relaxation) - 1, 0.0
        self._noted: Resources | None = None
        #: The resources for the first phase, and the finest that then seem affordable, if any.
        self.first = self._first()
        if len(limits.times) > 1 and not self.affords(_PASSES_FOR_TWO_CLOCKS):
            self._limits = limits.with_one_clock()
            self.first = self._first()

    def _first(self) -> tuple[Resources, Resources] | None:
        fine = self._affordable()
        return None if fine is None else (self._coarser(fine), fine)

    def affords(self, passes: int) -> bool:
        """Whether there is time for so many passes over all arcs, with the coarser resources."""
        if self.first is None:
            return False
        return passes * self.pass_seconds(self.first[0].states) <= self._budget.left

    def _affordable(self) -> Resources | None:
        """The finest resources that leave time for many rounds; failing that, for a few."""
        seconds, relaxation = self._budget.left, self._relaxation
        per_bucket = self.pass_seconds(len(relaxation.vehicle_types) * relaxation.customers)
        for passes, least_accuracy in _PASSES_AND_ACCURACIES:
            buckets = min(self._most_buckets, seconds / passes / per_bucket)
            resources = resources_within(relaxation, self._limits, int(buckets))
            if resources is not None and resources.accuracy > least_accuracy:
                if passes > _STRETCH * _FEWEST_PASSES:
                    resources = self._unrounded(resources, _STRETCH * buckets) or resources
                return resources if self.pass_seconds(resources.states) <= seconds else None
        return None

    def _unrounded(self, resources: Resources, buckets: float) -> Resources | None:
        """The same with the loads themselves as weights, if so many buckets are enough for that."""
        if resources.clock or resources.accuracy > _NEARLY_EXACT:
            return None
        buckets = int(min(self._most_buckets, buckets))
        exact = resources_within(self._relaxation, self._limits, buckets)
        return exact if exact and exact.accuracy == 1 and not exact.clock else None

    def finer(self, resources: Resources) -> Resources | None:
        """Resources that are worth a change, if there is time for any."""
        finer = self._affordable()
        if finer is None or not _are_alike(finer, resources):
            return None
        return finer if finer.accuracy > resources.accuracy + _ACCURACY_GAIN else None

    def _coarser(self, fine: Resources) -> Resources:
        """Resources for a quick first phase, unless they lose too much."""
        buckets = min(max(fine.buckets) // _COARSENING, _MOST_COARSE_BUCKETS)
        coarse = resources_within(self._relaxation, self._limits, buckets)
        if coarse is None or not _are_alike(coarse, fine) or coarse.states >= fine.states:
            return fine
        return coarse if coarse.accuracy > _COARSE_ACCURACY else fine

    def simpler(self, resources: Resources) -> Resources | None:
        """One resource in place of two, or half as many buckets. No later choice exceeds them."""
        if resources.are_two:
            self._limits, self._per_state = self._limits.single(), 0.0
            return self._affordable()
        self._most_buckets = max(resources.buckets) // 2
        fewer = self._affordable()
        return fewer if fewer and fewer.states < resources.states else None

    def note(self, resources: Resources, seconds: float) -> None:
        """Learn from a proof that took so long. The quickest counts: overshot duals slow it."""
        per_state = seconds / max(1, resources.states)
        is_known = resources is self._noted
        self._per_state = min(self._per_state, per_state) if is_known else per_state
        self._noted = resources

    def pass_seconds(self, states: int) -> float:
        """A guess at the time for a pass over all arcs. A round takes about a third of it."""
        if self._per_state:
            return max(1, states) * self._per_state
        are_two = self._limits.load_binds + len(self._limits.times) > 1
        per_state = timing.per_state(self._relaxation.customers)
        return max(1, states) * per_state * (timing.CLOCK_FACTOR if are_two else 1) * NANOSECOND


def _are_alike(one: Resources, other: Resources) -> bool:
    return (one.weights is None) == (other.weights is None)
