"""Set up the search for far arcs, for one pass and one kind of vehicle."""

from functools import cached_property

import numpy as np

from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.arcs import KindArcs
from vrtg.lower_bound.column_generation.boxes import (
    NO_BOXES,
    NO_FLOORS,
    Boxes,
    LegFloors,
    boxes_of,
    leg_floors,
)
from vrtg.lower_bound.column_generation.costs import WalkCosts
from vrtg.lower_bound.column_generation.duals import Duals
from vrtg.lower_bound.column_generation.far import FarSearch, Tariff, Timer
from vrtg.lower_bound.column_generation.fronts import NEVER
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.lower_bound.column_generation.rows import RowIndex
from vrtg.model.arrays import TOLERANCE
from vrtg.model.distances import PointDistances

_ARCS, _INTS = PointDistances.of(np.zeros((1, 2))).arcs(), np.zeros(0, np.int64)
_NO_TIMER = Timer(_ARCS, 1.0, np.zeros(0), 0.0, 0.0, 0.0)
#: For a pass that keeps to its list of arcs.
NO_SEARCH = FarSearch(
    stride=0,
    phase=0,
    boxes=NO_BOXES,
    floors=NO_FLOORS,
    tariff=Tariff(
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
    """Keeps what does not depend on the prices. It makes each part when it is first needed."""

    def __init__(self, costs: WalkCosts, resources: Resources) -> None:
        self._costs, self._resources, self._relaxation = costs, resources, costs.relaxation
        self._floors: dict[int, LegFloors] = {}
        self._searches = 0

    @cached_property
    def _boxes(self) -> Boxes:
        return boxes_of(self._relaxation.distances, self._relaxation.customers)

    def search(
        self, index: RowIndex, duals: Duals, arcs: KindArcs, kind: int, stride: int
    ) -> Work[FarSearch]:
        """A search that serves one state in `stride`, and others than the last one did."""
        if not stride:
            return NO_SEARCH
        boxes, weights = self._boxes, self._resources.weights
        if (same := self._costs.same_legs[kind]) not in self._floors:
            yield timing.BOXING_PER_NODE * self._costs.size
            self._floors[same] = yield from leg_floors(self._costs, boxes, same)
        # An arc with a load comes from as many levels below as its head weighs.
        reach = int(weights.by_node.max()) if weights else self._resources.levels[kind]
        self._searches += kind == 0
        return FarSearch(
            stride=stride,
            phase=self._searches,
            boxes=boxes,
            floors=self._floors[same],
            tariff=self._tariff(index, duals, kind),
            timer=self._timer(kind) if arcs.is_timed else _NO_TIMER,
            by_clock=weights is None,
            least=np.full((2 ** reach.bit_length(), len(boxes.corners) + len(boxes.nodes)), NEVER),
            listed=np.zeros(self._costs.size, np.int32),
        )

    def _tariff(self, index: RowIndex, duals: Duals, kind: int) -> Tariff:
        relaxation, it = self._relaxation, self._relaxation.kinds[kind]
        leaving, crossings = duals.around, duals.crossings
        arriving = leaving + duals.by_node - self._costs.by_kind[kind].visits
        return Tariff(
            distances=relaxation.distances.arcs(),
            durations=relaxation.durations.arcs(),
            distance_cost=it.distance_cost,
            time_cost=it.time_cost,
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

    def _timer(self, kind: int) -> Timer:
        clock = self._resources.clocks[kind]
        per_time = (1 - TOLERANCE) / clock.tick
        return Timer(
            spans=clock.spans.arcs(),
            speed=clock.speed,
            service=np.array(clock.service, float),
            tick=clock.tick,
            pace=per_time / clock.speed if clock.spans is self._relaxation.distances else 0.0,
            least_service=per_time * float(clock.service[1:].min()),
        )
