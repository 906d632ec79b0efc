"""One pass of pricing: the walks that gain at given prices, and what those prices prove."""

from dataclasses import dataclass

import numpy as np

from vrtg.certificates.certificate import MAX_PRICE
from vrtg.certificates.clocks import MAX_TICKS, waiting_rate
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import labels as program
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.arcs import ArcList
from vrtg.lower_bound.column_generation.completion import NO_COMPLETION, backwards, completion_of
from vrtg.lower_bound.column_generation.costs import WalkCosts
from vrtg.lower_bound.column_generation.duals import Duals, earn, kind_price, odd_prices
from vrtg.lower_bound.column_generation.fronts import LAST_TICK, NEVER, SPANS, Fronts
from vrtg.lower_bound.column_generation.geometry import FarArcs
from vrtg.lower_bound.column_generation.labels import UNKNOWN, PricingGraph, Waiting, no_waiting
from vrtg.lower_bound.column_generation.memories import Memories
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.lower_bound.column_generation.room import LabelRoom
from vrtg.lower_bound.column_generation.rows import KindRow, Rows
from vrtg.lower_bound.column_generation.walks import NO_WALKS, NgWalks
from vrtg.model.arrays import Ints

#: As a beam, this drops no label.
EXACT = 2**30
#: Of the walks that one pass returns for one kind.
_MOST_STOPS, _STOPS_PER_NODE = 200_000, 12
#: The best walks all pass the same few places. So if not all fit, a pass returns only those of
#: which this share of the stops are on fewer than so many better ones.
_FRESH_SHARE, _VISITS = 0.1, 6
_SAMPLED_LABELS = 200_000
#: Operations between two pauses.
_SLICE = 10_000_000


@dataclass(frozen=True)
class PricingResult:
    """With `duals`, the walks of the pass give `value`, in units. It is proved if they are all."""

    value: float
    duals: Duals
    walks: NgWalks
    #: The reduced cost of each walk.
    reduced: Ints
    #: The arcs that labels came by, as head × number of nodes + tail, once for each label.
    arcs: Ints
    #: How many labels the pass made.
    labels: int


class Pricer:
    """Holds the room for labels from one pass to the next."""

    def __init__(self, costs: WalkCosts, resources: Resources, *, missing: int) -> None:
        self._costs, self._resources, self._missing = costs, resources, missing
        self._reversible = costs.relaxation.reversible and resources.clock is None
        self._waiting = [_waiting(resources, kind) for kind in range(len(resources.levels))]
        self._geometry = FarArcs(costs, resources)
        self._room = LabelRoom(resources, costs.size)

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
        """Search `arcs` with each kind of vehicle. Returns None if the labels do not fit.

        One state in `stride` also takes labels along all other arcs, unless `stride` is 0.
        `beam` and `lenience` are as in `Fronts`. The beam `EXACT` is never lenient.
        """
        labels, earned = self._room.labels, np.empty(len(arcs), np.int64)
        earn(rows.index, duals, arcs.tails, arcs.heads, earned)
        yield len(arcs) * (timing.EARNING_PER_ARC + len(rows.index.around) / rows.size)
        prices, members = odd_prices(rows.index, duals)
        keeps = np.full((len(arcs), 2), UNKNOWN)
        labels.endings[:] = count = 0
        found, reduced, taken, alone = [], [], [], np.full(rows.size, NEVER)
        for kind, own in enumerate(arcs.by_kind):
            legs, level, clock, _ = own
            costs = self._costs.by_kind[kind]
            starts = costs.starts + costs.visits - duals.by_node - duals.at_depot
            graph = PricingGraph(
                first=arcs.first,
                tails=arcs.short_tails,
                costs=legs - earned + (costs.visits[arcs.heads] if costs.visits.any() else 0),
                keeps=keeps,
                starts=starts - kind_price(rows.index, duals, kind),
                returns=costs.ends - duals.at_depot,
                level=level,
                clock=clock,
                waiting=self._waiting[kind],
                completion=NO_COMPLETION,
                memories=memories.colouring,
                subsets=rows.index.subsets,
                members=members,
                reversible=self._reversible,
                far=(yield from self._geometry.search(rows.index, duals, own, kind, stride)),
            )
            if graph.waiting.rate and beam == EXACT and not stride:
                graph = yield from self._with_completion(graph, arcs, prices, kind)
            fronts = self._empty_fronts(graph, prices, beam, lenience)
            if not (yield from self._label(graph, fronts, kind)):
                return None
            count += self._count(kind)
            found.append((yield from self._gaining_walks(kind)))
            reduced.append(labels.gains[found[-1].tails[found[-1].stops == 0]])
            taken.append(self._arcs_taken(kind) if lists_arcs else np.zeros(0, np.int64))
            lone = level.opens <= level.closes
            alone[lone] = np.minimum(alone, graph.starts + graph.returns)[lone]
        walks = NO_WALKS.joined(*found)
        yield timing.ENDS_PER_STATE * labels.least.size
        value, duals = self._best_value(rows, duals, alone)
        return PricingResult(
            value, duals, walks, np.concatenate(reduced), np.concatenate(taken), count
        )

    def _with_completion(
        self, graph: PricingGraph, arcs: ArcList, prices: Ints, kind: int
    ) -> Work[PricingGraph]:
        """`graph` with the limits that a pass backwards finds, if its labels fit."""
        top = self._resources.levels[kind]
        mirror, endings = backwards(graph, arcs, top), self._room.labels.endings.copy()
        fits = yield from self._label(mirror, self._empty_fronts(mirror, prices, EXACT), kind)
        labels = self._room.labels
        labels.endings[:] = endings
        if not fits:
            return graph
        completion = completion_of(graph, labels, self._empty_fronts(graph, prices, EXACT), top)
        yield timing.LONG_STEP + timing.COMPLETION_PER_LABEL * self._count(kind)
        return graph._replace(completion=completion)

    def _empty_fronts(
        self, graph: PricingGraph, prices: Ints, beam: int, lenience: int = 0
    ) -> Fronts:
        size, clock = self._costs.size, graph.clock
        spans = SPANS if clock.closes.any() else 1
        finite = clock.closes[clock.closes < MAX_TICKS]
        widths = np.minimum(clock.closes, 2 * finite.max(initial=1)) - clock.opens
        return Fronts(
            labels=self._room.fronts(beam + 1 if spans == 1 else EXACT),
            widths=np.zeros(size, np.int64),
            limits=np.full((size, spans), NEVER // 2),
            opens=clock.opens,
            shifts=np.ceil(np.log2(np.maximum(1, (widths + 1) / spans))).astype(np.int64),
            deadlines=graph.waiting.deadlines,
            own_bits=graph.memories.bits,
            odd_prices=prices,
            beam=beam,
            coarse=int(beam != EXACT),
            lenience=0 if beam == EXACT else lenience,
        )

    def _label(self, graph: PricingGraph, fronts: Fronts, kind: int) -> Work[bool]:
        """Run the dynamic program. False if its labels do not fit."""
        state, top, work = self._costs.size, self._resources.levels[kind], 0
        end = (top + 1) * self._costs.size
        self._room.labels.gains[:] = 0
        while state < end:
            state, more = program.label_states(
                graph, self._room.labels, fronts, state, top, _SLICE - work
            )
            work += more
            if state == end or work >= _SLICE:
                yield timing.SHORT_STEP + timing.LABELLING_PER_OPERATION * work
                work = 0
            elif roomier := self._room.grow(fronts, state):
                fronts = roomier
            else:
                return False
        return True

    def _gaining_walks(self, kind: int) -> Work[NgWalks]:
        """The best walk to each customer if it gains; as many of the best as there is room for."""
        labels = self._room.labels
        ends = np.argsort(labels.gains, kind="stable")[: np.count_nonzero(labels.gains)]
        size = self._costs.size
        stops = np.empty(max(_MOST_STOPS, _STOPS_PER_NODE * size) + len(labels.least), np.int64)
        for share in 0.0, _FRESH_SHARE:
            begin, read = program.trace(labels, ends, stops, np.full(size, _VISITS), share)
            yield timing.TRACING_PER_STOP * read
            if begin >= len(labels.least):  # There was room for all.
                break
        stops = stops[begin:].copy()
        return NgWalks(stops, np.full(np.count_nonzero(stops == 0), kind))

    def _count(self, kind: int) -> int:
        """The number of labels that this kind has just made."""
        return int(self._room.labels.first[(self._resources.levels[kind] + 1) * self._costs.size])

    def _arcs_taken(self, kind: int) -> Ints:
        """Those of a sample of the labels."""
        labels, size = self._room.labels, self._costs.size
        count = self._count(kind)
        sample = np.arange(0, count, 1 + count // _SAMPLED_LABELS)
        parents = labels.parents[sample]
        heads = labels.nodes[sample[parents >= 0]].astype(np.int64)
        return heads * size + labels.nodes[parents[parents >= 0]]

    def _best_value(self, rows: Rows, duals: Duals, alone: Ints) -> tuple[float, Duals]:
        """What the prices prove as they are, or with a rebate if that is more."""
        endings, levels = self._ends(rebate=0)
        best = self._value(rows, duals, endings, alone), duals
        weights = self._resources.weights
        if weights and (rebate := self._rebate(duals.by_node, -endings, levels, weights.by_node)):
            cuts = rebate * weights.by_node
            lower = duals._replace(by_node=duals.by_node - cuts)
            value = self._value(rows, lower, self._ends(rebate)[0], alone + cuts)
            return max(best, (value, lower), key=lambda pair: pair[0])
        return best

    def _value(self, rows: Rows, duals: Duals, endings: Ints, alone: Ints) -> float:
        relaxation, size = self._costs.relaxation, rows.size
        collected = relaxation.collected(duals.by_node, self._costs.unit, self._missing)
        for price, row in zip(duals.by_row[size:].tolist(), rows.further, strict=True):
            if not (isinstance(row, KindRow) and row.kind == len(relaxation.kinds)):
                collected += price * row.need  # Orders left out are in `collected` already.
        if not self._reversible:
            return float(collected + sum(endings.tolist()))
        return (2 * collected + sum(np.minimum(endings, 2 * alone).tolist())) / 2

    def _ends(self, rebate: int) -> tuple[Ints, Ints]:
        """For each node, the reduced cost of the best walk that ends there, or 0; and its level."""
        costs, levels = np.zeros((2, self._costs.size), np.int64)
        program.best_ends(self._room.labels.endings, rebate, costs, levels)
        return costs, levels

    def _rebate(self, prices: Ints, gains: Ints, loads: Ints, weights: Ints) -> int:
        """By how much per unit of weight to lower the prices.

        The bound charges a gain to every customer that could end a walk, but a plan has far fewer
        routes. So it rises as the prices fall, until the walks that still gain carry all weight.
        """
        gains, loads = gains[gains > 0], loads[gains > 0]
        order = np.argsort(-gains / loads, kind="stable")
        enough = np.searchsorted(np.cumsum(loads[order]), weights.sum() * (1 + self._reversible))
        if enough == len(order):
            return 0
        most = ((prices[1:] + MAX_PRICE) // weights[1:]).min()
        return int(min(most, gains[order[enough]] // loads[order[enough]]))


def _waiting(resources: Resources, kind: int) -> Waiting:
    """A lead below `base` could make no walk too long, so it counts as none."""
    rate = waiting_rate(resources.clock, resources.second_clock)
    if not rate or resources.second_clocks[kind].closes.max() >= LAST_TICK:
        return no_waiting(resources.relaxation.customers + 1)
    closes = resources.clocks[kind].closes + 1  # As levels.
    base = int((resources.second_clocks[kind].lasts - rate * closes)[1:].min())
    return Waiting(rate, base, rate * (closes + 1) + base)
