"""The arcs that a pass looks at, for each vehicle type.

`ArcList` has the listed ones, with their costs and limits. `FarArcs` sets up the search for the
others, which `far_arcs` carries out.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel
from vrtg.certificates.relaxation import MAX_TIME_STEPS, TripClock
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation.far_arcs import (
    NO_BOXES,
    NO_FLOORS,
    Boxes,
    FarSearch,
    LegFloors,
    ReducedArcCosts,
    Timer,
    boxes_of,
    leg_floors,
)
from vrtg.lower_bound.column_generation.fronts import NEVER
from vrtg.lower_bound.column_generation.labels import Resource
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.lower_bound.ng_routes import NgRouteCosts
from vrtg.lower_bound.rows import Duals, RowIndex
from vrtg.model.arrays import TOLERANCE, Bools, Ints
from vrtg.model.distances import PointDistances


class VehicleArcs(NamedTuple):
    """What one vehicle type pays on each arc, and what limits it."""

    legs: Ints
    bucket: Resource
    clock: Resource
    #: Whether the bucket or the clock goes by time steps.
    is_timed: bool


class ArcList:
    """Arcs by head, and into one head shortest first. Those that come too late are left out.

    The first entry is spare. A pass may put further arcs there if the list `is_open`.
    """

    def __init__(
        self, costs: NgRouteCosts, resources: Resources, tails: Ints, heads: Ints, *, is_open: bool
    ) -> None:
        relaxation, self._resources, self._is_open = costs.relaxation, resources, is_open
        tails, heads = _in_time(resources.second_clocks, *_in_time(resources.clocks, tails, heads))
        tails, heads = np.append(0, tails), np.append(0, heads)
        order = np.lexsort((relaxation.distances.between(tails, heads), heads))
        self.tails, self.heads = tails[order], heads[order]
        self.short_tails = self.tails.astype(np.uint32)
        self.first = np.searchsorted(self.heads, np.arange(costs.size + 1))
        self._no_steps = np.zeros(len(tails), np.int32)
        self._time_steps, self._second_time_steps = (
            clocks[0].steps(self.tails, self.heads).astype(np.int32) if clocks else self._no_steps
            for clocks in (resources.clocks, resources.second_clocks)
        )
        if resources.weights:
            self._weights = resources.weights.by_node[self.heads].astype(np.int32)
        legs = {
            vehicle_type: relaxation.legs(vehicle_type, costs.unit, self.tails, self.heads)
            for vehicle_type in set(costs.same_legs)
        }
        self.by_type = [
            VehicleArcs(legs[same], *self._limits(vehicle_type, vehicle.allowed))
            for vehicle_type, (same, vehicle) in enumerate(
                zip(costs.same_legs, relaxation.vehicle_types, strict=True)
            )
        ]

    def __len__(self) -> int:
        return len(self.tails)

    @cached_property
    def by_tail(self) -> Ints:
        """The arcs' positions in the order of their tails, and from one tail shortest first."""
        return np.lexsort((self._time_steps, self.tails))

    def _limits(self, vehicle_type: int, allowed: Bools) -> tuple[Resource, Resource, bool]:
        """The bucket and the clock of a label. A customer that it may not visit has no bucket."""
        resources = self._resources
        clock = self._clock(resources.clocks, vehicle_type, self._time_steps)
        allowed = allowed & (clock.closes >= clock.opens)
        if resources.weights is None:
            second = self._clock(resources.second_clocks, vehicle_type, self._second_time_steps)
            allowed &= second.closes >= second.opens
            opens, closes, firsts, lasts = (time_steps + 1 for time_steps in clock[:4])
            return Resource(opens, closes * allowed, firsts, lasts, self._time_steps), second, True
        weights = resources.weights.by_node
        top = np.full(len(allowed), resources.buckets[vehicle_type])
        bucket = Resource(np.maximum(1, weights), top * allowed, weights, top, self._weights)
        return bucket, clock, clock.steps is not self._no_steps

    def _clock(
        self, clocks: list[TripClock], vehicle_type: int, steps: NDArray[np.int32]
    ) -> Resource:
        """It closes as soon as no ng-route can end any more. Without limits it stands still."""
        if not clocks or not _has_limits(own := clocks[vehicle_type]):
            zeros = np.zeros(len(self.first) - 1, np.int64)
            return Resource(zeros, zeros, zeros, zeros, self._no_steps)
        clock = Resource(own.opens, own.closes, own.firsts, own.lasts, steps)
        closes = np.minimum(own.closes, MAX_TIME_STEPS if self._is_open else own.lasts)
        _relax_closes(clock._replace(steps=steps[1:]), self.tails[1:], self.heads[1:], closes)
        return clock._replace(closes=closes)


def _has_limits(clock: TripClock) -> bool:
    return bool(min(clock.closes[1:].min(), clock.lasts[1:].min()) < MAX_TIME_STEPS)


def _in_time(clocks: list[TripClock], tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """The arcs that some vehicle type can take before their heads close."""
    if not clocks:
        return tails, heads
    steps, usable = clocks[0].steps(tails, heads), np.zeros(len(tails), np.bool_)
    for clock in {(own.opens.tobytes(), own.closes.tobytes()): own for own in clocks}.values():
        usable |= np.minimum(clock.opens[tails] + steps, MAX_TIME_STEPS) <= clock.closes[heads]
    return tails[usable], heads[usable]


@kernel
def _relax_closes(clock: Resource, tails: Ints, heads: Ints, latest: Ints) -> None:
    """Raise the `latest` times at which labels may end to those from which they can still end."""
    changed = True
    while changed:
        changed = False
        for arc in range(len(tails)):
            tail, reached = tails[arc], latest[heads[arc]]
            leaving = reached if reached == MAX_TIME_STEPS else reached - clock.steps[arc]
            leaving = min(leaving, clock.closes[tail])
            if leaving > latest[tail] and reached >= clock.opens[heads[arc]]:
                latest[tail], changed = leaving, True


_ARCS, _INTS = PointDistances.of(np.zeros((1, 2))).arcs(), np.zeros(0, np.int64)
_NO_TIMER = Timer(_ARCS, 1.0, np.zeros(0), 0.0, 0.0, 0.0)
#: For a pass that keeps to its list of arcs.
NO_SEARCH = FarSearch(
    stride=0,
    phase=0,
    boxes=NO_BOXES,
    floors=NO_FLOORS,
    arc_costs=ReducedArcCosts(
        distances=_ARCS,
        durations=_ARCS,
        distance_cost=0.0,
        time_cost=0.0,
        speed=1.0,
        unit=1.0,
        leaving=_INTS,
        arriving=_INTS,
        most_arriving=_INTS,
        inside=np.zeros((0, 0), bool),
        first_set=_INTS,
        around=_INTS,
        crossings=_INTS,
    ),
    timer=_NO_TIMER,
    by_clock=False,
    least=np.zeros((0, 0), np.int64),
    listed=np.zeros(0, np.int32),
)


class FarArcs:
    """Keeps what does not depend on the duals. It makes each part when it is first needed."""

    def __init__(self, costs: NgRouteCosts, resources: Resources) -> None:
        self._costs, self._resources, self._relaxation = costs, resources, costs.relaxation
        self._floors: dict[int, LegFloors] = {}
        self._searches = 0

    @cached_property
    def _boxes(self) -> Boxes:
        return boxes_of(self._relaxation.distances, self._relaxation.customers)

    def search(
        self, index: RowIndex, duals: Duals, arcs: VehicleArcs, vehicle_type: int, stride: int
    ) -> Work[FarSearch]:
        """A search that serves one state in `stride`, and others than the last one did."""
        if not stride:
            return NO_SEARCH
        boxes, weights = self._boxes, self._resources.weights
        if (same := self._costs.same_legs[vehicle_type]) not in self._floors:
            yield timing.BOXING_PER_NODE * self._costs.size
            self._floors[same] = yield from leg_floors(self._costs, boxes, same)
        # An arc with a load comes from as many buckets below as its head weighs.
        reach = int(weights.by_node.max()) if weights else self._resources.buckets[vehicle_type]
        self._searches += vehicle_type == 0
        return FarSearch(
            stride=stride,
            phase=self._searches,
            boxes=boxes,
            floors=self._floors[same],
            arc_costs=self._arc_costs(index, duals, vehicle_type),
            timer=self._timer(vehicle_type) if arcs.is_timed else _NO_TIMER,
            by_clock=weights is None,
            least=np.full((2 ** reach.bit_length(), len(boxes.corners) + len(boxes.nodes)), NEVER),
            listed=np.zeros(self._costs.size, np.int32),
        )

    def _arc_costs(self, index: RowIndex, duals: Duals, vehicle_type: int) -> ReducedArcCosts:
        relaxation, vehicle = self._relaxation, self._relaxation.vehicle_types[vehicle_type]
        leaving, crossings = duals.around, duals.crossings
        arriving = leaving + duals.by_node - self._costs.by_type[vehicle_type].visits
        return ReducedArcCosts(
            distances=relaxation.distances.arcs(),
            durations=relaxation.durations.arcs(),
            distance_cost=vehicle.distance_cost,
            time_cost=vehicle.time_cost,
            speed=relaxation.speed,
            unit=self._costs.unit,
            leaving=leaving,
            arriving=arriving,
            most_arriving=arriving
            - 2 * (index.inside[:, crossings < 0] @ crossings[crossings < 0]),
            inside=index.inside,
            first_set=index.first_set,
            around=index.around,
            crossings=crossings,
        )

    def _timer(self, vehicle_type: int) -> Timer:
        clock = self._resources.clocks[vehicle_type]
        per_time = (1 - TOLERANCE) / clock.time_step
        return Timer(
            spans=clock.spans.arcs(),
            speed=clock.speed,
            service=np.array(clock.service, float),
            time_step=clock.time_step,
            pace=per_time / clock.speed if clock.spans is self._relaxation.distances else 0.0,
            least_service=per_time * float(clock.service[1:].min()),
        )
