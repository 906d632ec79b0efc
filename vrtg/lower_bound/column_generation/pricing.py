"""One pass of pricing: the ng-routes that gain at given duals, and what those duals prove.

Where waiting counts there are many labels, and most cannot end below 0. So a quicker pass comes
first, which runs backwards and leaves out waiting and subset rows. It gives completion bounds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vrtg.certificates.certificate import MAX_DUAL
from vrtg.certificates.relaxation import MAX_TIME_STEPS, waiting_rate
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation.arcs import ArcList, FarArcs
from vrtg.lower_bound.column_generation.fronts import LABEL, LAST_TIME_STEP, NEVER, SPANS, Fronts
from vrtg.lower_bound.column_generation.labels import (
    UNKNOWN,
    Completion,
    Labels,
    PricingGraph,
    Resource,
    Waiting,
    best_ends,
    label_states,
    no_waiting,
    trace,
)
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.lower_bound.ng_routes import NO_NG_ROUTES, Memories, NgRouteCosts, NgRoutes
from vrtg.lower_bound.rows import Duals, FleetRow, Rows, earn, odd_penalties, vehicle_dual
from vrtg.model.arrays import Ints

#: As a beam, this drops no label.
EXACT = 2**30
#: Of the ng-routes that one pass returns for one vehicle type.
_MOST_STOPS, _STOPS_PER_NODE = 200_000, 12
#: The best ng-routes all pass the same few customers. So if not all fit, a pass returns only those
#: of which this share of the stops are on fewer than so many better ones.
_FRESH_SHARE, _VISITS = 0.1, 6
_SAMPLED_LABELS = 200_000
#: Operations between two pauses.
_SLICE = 10_000_000


@dataclass(frozen=True)
class PricingResult:
    """With `duals`, the pass gives `value`, in units. It is proved if the pass misses nothing."""

    value: float
    duals: Duals
    ng_routes: NgRoutes
    #: The reduced cost of each ng-route.
    reduced: Ints
    #: The arcs that labels came by, as head × number of nodes + tail, once for each label.
    arcs: Ints
    #: How many labels the pass made.
    labels: int


class Pricer:
    """Keeps the tables of labels from one pass to the next."""

    def __init__(self, costs: NgRouteCosts, resources: Resources, *, missing: int) -> None:
        self._costs, self._resources, self._missing = costs, resources, missing
        self._reversible = costs.relaxation.reversible and resources.clock is None
        self._waiting = [
            _waiting(resources, vehicle_type) for vehicle_type in range(len(resources.buckets))
        ]
        self._geometry = FarArcs(costs, resources)
        self._tables = LabelTables(resources, costs.size)

    def price(
        self,
        rows: Rows,
        duals: Duals,
        memories: Memories,
        arcs: ArcList,
        *,
        beam: int,
        lenience: int = 0,
        lists_arcs: bool = False,
        stride: int = 0,
    ) -> Work[PricingResult | None]:
        """Search `arcs` with each vehicle type. Returns None if the labels do not fit.

        One state in `stride` also takes labels along all other arcs, unless `stride` is 0.
        `beam` and `lenience` are as in `Fronts`. The beam `EXACT` is never lenient.
        """
        labels, earned = self._tables.labels, np.empty(len(arcs), np.int64)
        earn(rows.index, duals, arcs.tails, arcs.heads, earned)
        yield len(arcs) * (timing.EARNING_PER_ARC + len(rows.index.around) / rows.size)
        penalties, members = odd_penalties(rows.index, duals)
        keeps = np.full((len(arcs), 2), UNKNOWN)
        labels.endings[:] = count = 0
        found, reduced, taken, alone = [], [], [], np.full(rows.size, NEVER)
        for vehicle_type, own in enumerate(arcs.by_type):
            legs, bucket, clock, _ = own
            costs = self._costs.by_type[vehicle_type]
            starts = costs.starts + costs.visits - duals.by_node - duals.at_depot
            graph = PricingGraph(
                first=arcs.first,
                tails=arcs.short_tails,
                costs=legs - earned + (costs.visits[arcs.heads] if costs.visits.any() else 0),
                keeps=keeps,
                starts=starts - vehicle_dual(rows.index, duals, vehicle_type),
                returns=costs.ends - duals.at_depot,
                bucket=bucket,
                clock=clock,
                waiting=self._waiting[vehicle_type],
                completion=NO_COMPLETION,
                memories=memories.masks,
                subsets=rows.index.subsets,
                members=members,
                reversible=self._reversible,
                far=(
                    yield from self._geometry.search(rows.index, duals, own, vehicle_type, stride)
                ),
            )
            if graph.waiting.rate and beam == EXACT and not stride:
                graph = yield from self._with_completion(graph, arcs, penalties, vehicle_type)
            fronts = self._empty_fronts(graph, penalties, beam, lenience)
            if not (yield from self._label(graph, fronts, vehicle_type)):
                return None
            count += self._count(vehicle_type)
            found.append((yield from self._gaining_routes(vehicle_type)))
            reduced.append(labels.gains[found[-1].tails[found[-1].stops == 0]])
            taken.append(self._arcs_taken(vehicle_type) if lists_arcs else np.zeros(0, np.int64))
            lone = bucket.opens <= bucket.closes
            alone[lone] = np.minimum(alone, graph.starts + graph.returns)[lone]
        ng_routes = NO_NG_ROUTES.joined(*found)
        yield timing.ENDS_PER_STATE * labels.least.size
        value, duals = self._best_value(rows, duals, alone)
        return PricingResult(
            value, duals, ng_routes, np.concatenate(reduced), np.concatenate(taken), count
        )

    def _with_completion(
        self, graph: PricingGraph, arcs: ArcList, penalties: Ints, vehicle_type: int
    ) -> Work[PricingGraph]:
        """`graph` with the limits that a pass backwards finds, if its labels fit."""
        top = self._resources.buckets[vehicle_type]
        mirror, endings = backwards(graph, arcs, top), self._tables.labels.endings.copy()
        fits = yield from self._label(
            mirror, self._empty_fronts(mirror, penalties, EXACT), vehicle_type
        )
        labels = self._tables.labels
        labels.endings[:] = endings
        if not fits:
            return graph
        completion = completion_of(graph, labels, self._empty_fronts(graph, penalties, EXACT), top)
        yield timing.LONG_STEP + timing.COMPLETION_PER_LABEL * self._count(vehicle_type)
        return graph._replace(completion=completion)

    def _empty_fronts(
        self, graph: PricingGraph, penalties: Ints, beam: int, lenience: int = 0
    ) -> Fronts:
        size, clock = self._costs.size, graph.clock
        spans = SPANS if clock.closes.any() else 1
        finite = clock.closes[clock.closes < MAX_TIME_STEPS]
        widths = np.minimum(clock.closes, 2 * finite.max(initial=1)) - clock.opens
        return Fronts(
            labels=self._tables.fronts(beam + 1 if spans == 1 else EXACT),
            widths=np.zeros(size, np.int64),
            limits=np.full((size, spans), NEVER // 2),
            opens=clock.opens,
            shifts=np.ceil(np.log2(np.maximum(1, (widths + 1) / spans))).astype(np.int64),
            deadlines=graph.waiting.deadlines,
            own_bits=graph.memories.bits,
            odd_penalties=penalties,
            beam=beam,
            coarse=int(beam != EXACT),
            lenience=0 if beam == EXACT else lenience,
        )

    def _label(self, graph: PricingGraph, fronts: Fronts, vehicle_type: int) -> Work[bool]:
        """Run the dynamic program. False if its labels do not fit."""
        state, top, work = self._costs.size, self._resources.buckets[vehicle_type], 0
        end = (top + 1) * self._costs.size
        self._tables.labels.gains[:] = 0
        while state < end:
            state, more = label_states(
                graph, self._tables.labels, fronts, state, top, _SLICE - work
            )
            work += more
            if state == end or work >= _SLICE:
                yield timing.SHORT_STEP + timing.LABELLING_PER_OPERATION * work
                work = 0
            elif wider := self._tables.grow(fronts, state):
                fronts = wider
            else:
                return False
        return True

    def _gaining_routes(self, vehicle_type: int) -> Work[NgRoutes]:
        """The best ng-route to each customer if it gains; as many of the best as fit."""
        labels = self._tables.labels
        ends = np.argsort(labels.gains, kind="stable")[: np.count_nonzero(labels.gains)]
        size = self._costs.size
        stops = np.empty(max(_MOST_STOPS, _STOPS_PER_NODE * size) + len(labels.least), np.int64)
        for share in 0.0, _FRESH_SHARE:
            begin, read = trace(labels, ends, stops, np.full(size, _VISITS), share)
            yield timing.TRACING_PER_STOP * read
            if begin >= len(labels.least):  # All of them fit.
                break
        stops = stops[begin:].copy()
        return NgRoutes(stops, np.full(np.count_nonzero(stops == 0), vehicle_type))

    def _count(self, vehicle_type: int) -> int:
        """The number of labels that this vehicle type has just made."""
        return int(
            self._tables.labels.first[
                (self._resources.buckets[vehicle_type] + 1) * self._costs.size
            ]
        )

    def _arcs_taken(self, vehicle_type: int) -> Ints:
        """Those of a sample of the labels."""
        labels, size = self._tables.labels, self._costs.size
        count = self._count(vehicle_type)
        sample = np.arange(0, count, 1 + count // _SAMPLED_LABELS)
        parents = labels.parents[sample]
        heads = labels.nodes[sample[parents >= 0]].astype(np.int64)
        return heads * size + labels.nodes[parents[parents >= 0]]

    def _best_value(self, rows: Rows, duals: Duals, alone: Ints) -> tuple[float, Duals]:
        """What the duals prove as they are, or with a rebate if that is more."""
        endings, buckets = self._ends(rebate=0)
        best = self._value(rows, duals, endings, alone), duals
        weights = self._resources.weights
        if weights and (rebate := self._rebate(duals.by_node, -endings, buckets, weights.by_node)):
            cuts = rebate * weights.by_node
            lower = duals._replace(by_node=duals.by_node - cuts)
            value = self._value(rows, lower, self._ends(rebate)[0], alone + cuts)
            return max(best, (value, lower), key=lambda pair: pair[0])
        return best

    def _value(self, rows: Rows, duals: Duals, endings: Ints, alone: Ints) -> float:
        relaxation, size = self._costs.relaxation, rows.size
        collected = relaxation.collected(duals.by_node, self._costs.unit, self._missing)
        for dual, row in zip(duals.by_row[size:].tolist(), rows.further, strict=True):
            if not (
                isinstance(row, FleetRow) and row.vehicle_type == len(relaxation.vehicle_types)
            ):
                collected += dual * row.need  # Orders left out are in `collected` already.
        if not self._reversible:
            return float(collected + sum(endings.tolist()))
        return (2 * collected + sum(np.minimum(endings, 2 * alone).tolist())) / 2

    def _ends(self, rebate: int) -> tuple[Ints, Ints]:
        """By node, the reduced cost of the best ng-route that ends there, or 0; and its bucket."""
        costs, buckets = np.zeros((2, self._costs.size), np.int64)
        best_ends(self._tables.labels.endings, rebate, costs, buckets)
        return costs, buckets

    def _rebate(self, duals: Ints, gains: Ints, loads: Ints, weights: Ints) -> int:
        """By how much per unit of weight to lower the duals.

        The bound charges a gain to every customer that could end an ng-route, but a plan has far
        fewer routes. So it rises as the duals fall, until the ng-routes that still gain carry all
        weight.
        """
        gains, loads = gains[gains > 0], loads[gains > 0]
        order = np.argsort(-gains / loads, kind="stable")
        enough = np.searchsorted(np.cumsum(loads[order]), weights.sum() * (1 + self._reversible))
        if enough == len(order):
            return 0
        most = ((duals[1:] + MAX_DUAL) // weights[1:]).min()
        return int(min(most, gains[order[enough]] // loads[order[enough]]))


def _waiting(resources: Resources, vehicle_type: int) -> Waiting:
    """A lead below `base` could make no ng-route too long, so it counts as none."""
    rate = waiting_rate(resources.clock, resources.second_clock)
    if not rate or resources.second_clocks[vehicle_type].closes.max() >= LAST_TIME_STEP:
        return no_waiting(resources.relaxation.customers + 1)
    closes = resources.clocks[vehicle_type].closes + 1  # As buckets.
    base = int((resources.second_clocks[vehicle_type].lasts - rate * closes)[1:].min())
    return Waiting(rate, base, rate * (closes + 1) + base)


MOST_LABELS = 2**24
#: Where most labels are soon done with, a state may have so many: on average, and in the ring.
_LABELS_PER_STATE, _RING_PER_STATE = 8, 32
#: Of one front, and of all fronts together.
_WIDEST, _FRONT_LABELS = 16_384, 8_000_000
FIRST_LABELS, FIRST_WIDTH = 2**15, 1_024


class LabelTables:
    """The tables that hold the labels of a pass. They begin small and double when they are full."""

    def __init__(self, resources: Resources, size: int) -> None:
        buckets = max(resources.buckets) + 1
        reach = int(resources.weights.by_node.max()) if resources.weights else buckets
        self._most_labels = self._longest_ring = MOST_LABELS
        if buckets * size * _LABELS_PER_STATE > MOST_LABELS:
            self._longest_ring = min(MOST_LABELS, _RING_PER_STATE * (reach + 1) * size)
            self._most_labels = min(_LABELS_PER_STATE * buckets * size, 4 * MOST_LABELS)
        self._size, self._widest = size, min(_WIDEST, _FRONT_LABELS // size)
        self._fronts = np.empty((size, min(FIRST_WIDTH, self._widest)), LABEL)
        self.labels = _empty_labels(buckets, size, reach)

    def fronts(self, most: int) -> NDArray[np.void]:
        """A table for the labels of each node's front, but for no more than `most`."""
        width = min(self._fronts.shape[1], most)
        return self._fronts.ravel()[: self._size * width].reshape(self._size, width)

    def grow(self, fronts: Fronts, state: int) -> Fronts | None:
        """Enlarge the table that is too small to label `state`. None if it is at its limit.

        Returns the fronts to go on with.
        """
        labels, width = self.labels, fronts.labels.shape[1]
        if fronts.widths.max() == width:
            return self._widened(fronts)
        if int(labels.first[state]) + width > len(labels.nodes):
            if len(labels.nodes) >= self._most_labels:
                return None
            self.labels = labels._replace(
                nodes=_doubled(labels.nodes), parents=_doubled(labels.parents)
            )
        elif len(labels.all) < self._longest_ring:
            # Each label is then at both positions that its number could stand for.
            self.labels = labels._replace(all=np.tile(labels.all, 2))
        else:
            return None
        return fronts

    def _widened(self, fronts: Fronts) -> Fronts | None:
        width = fronts.labels.shape[1]
        if width == self._widest:
            return None
        self._fronts = np.empty((self._size, min(2 * width, self._widest)), LABEL)
        self._fronts[:, :width] = fronts.labels
        return fronts._replace(labels=self._fronts)


def _doubled(table: NDArray[np.int32]) -> NDArray[np.int32]:
    larger = np.empty(2 * len(table), table.dtype)
    larger[: len(table)] = table
    return larger


def _empty_labels(buckets: int, size: int, reach: int) -> Labels:
    return Labels(
        all=np.empty(FIRST_LABELS, LABEL),
        nodes=np.empty(FIRST_LABELS, np.int32),
        parents=np.empty(FIRST_LABELS, np.int32),
        reach=reach,
        first=np.zeros(buckets * size + 1, np.uint32),
        least=np.full((buckets, size), NEVER),
        occupied=np.zeros((buckets, size), np.bool_),
        cheapest=np.full((buckets, size), NEVER),
        earliest=np.zeros((buckets, size), np.int32),
        endings=np.zeros((buckets, size), np.int64),
        gains=np.zeros(size, np.int64),
        gainers=np.zeros(size, np.int64),
    )


NO_COMPLETION = Completion(np.zeros((0, 0, 0), np.int64), 0)
#: The buckets are cut into at most so many periods.
_PERIODS = 128


def backwards(graph: PricingGraph, arcs: ArcList, top: int) -> PricingGraph:
    """Its bucket and clock count back from their last limits. `arcs` must be all that it takes."""
    order = arcs.by_tail
    return graph._replace(
        first=np.searchsorted(arcs.tails[order], np.arange(len(graph.first))),
        tails=arcs.heads[order].astype(np.uint32),
        costs=graph.costs[order],
        keeps=np.full_like(graph.keeps, UNKNOWN),
        starts=graph.returns,
        returns=graph.starts,
        bucket=_mirrored(graph.bucket, top + 1, order),
        clock=_mirrored(graph.clock, int(graph.clock.closes.max()), order),
        waiting=no_waiting(len(graph.starts)),
        members=np.zeros_like(graph.members),
    )


def completion_of(graph: PricingGraph, labels: Labels, fronts: Fronts, top: int) -> Completion:
    """For `graph` and its `fronts`, from the `labels` of a pass over its `backwards`."""
    size, spans, shift = len(graph.starts), fronts.limits.shape[1], (top // _PERIODS).bit_length()
    counts = np.diff(labels.first[: (top + 1) * size + 1]).astype(np.int64)
    buckets, nodes = np.divmod(np.arange(len(counts)).repeat(counts), size)
    found = labels.all[: len(nodes)]
    spare = graph.clock.closes.max() - found["clock"] - graph.clock.opens[nodes]
    bounds = np.full((size, (top >> shift) + 1, spans), NEVER // 2)
    positions = (
        nodes,
        top + 1 - buckets >> shift,
        np.minimum(spare >> fronts.shifts[nodes], spans - 1),
    )
    np.minimum.at(bounds.ravel(), np.ravel_multi_index(positions, bounds.shape), found["cost"])
    for axis in 1, 2:  # A label can go on like any that is later.
        bounds = np.flip(np.minimum.accumulate(np.flip(bounds, axis), axis), axis)
    return Completion(np.ascontiguousarray(-bounds), shift)


def _mirrored(resource: Resource, end: int, order: Ints) -> Resource:
    opens, closes, firsts, lasts, steps = resource
    return Resource(end - closes, end - opens, end - lasts, end - firsts, steps[order])
