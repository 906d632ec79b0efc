"""Pricing for one vehicle type: the cheapest route through each of its customers.

The best routes that end at each customer would all begin alike. So a pass labels forwards and
backwards, and joins the two at every node.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.days.network import CLOSED, NODES, Network
from vrtg.certificates.days_format import MAX_NEIGHBOURS, DayKind
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.days.labels import (
    MEMORIES,
    DayGraph,
    DayLabels,
    is_full,
    join_days,
    label_days,
    open_list,
)
from vrtg.model.arrays import Floats, Ints

#: A pass over `NEAR` arcs or over `ALL` keeps a beam of labels. An `EXACT` one misses nothing.
NEAR, ALL, EXACT = range(3)
#: The labels of a state without a load, and else of each load.
_BEAM, _BEAM_BY_LOAD = 6, 2
#: The near arcs are those from the depots and from so many customers.
_NEAR = 10
_FIRST_LABELS, _MOST_LABELS = 2**16, 2**24


class PricedDays(NamedTuple):
    """Routes of one vehicle type."""

    #: The least reduced cost that was found, at most `MAX_COST`.
    least: int
    #: The customers of all routes, with a 0 after each trip; and each route's number of trips.
    stops: Ints
    trips: Ints
    #: In units; and at [route, limit], by how much it passes that.
    costs: Floats
    excess: Floats


class DayPricer:
    """Keeps its tables from one pass to the next. `load` says which load a trip keeps track of."""

    def __init__(self, network: Network, tick: float, unit: float, load: DayKind) -> None:
        self._network, self.tick, self._unit, self._load = network, tick, unit, load
        self._timetable = timetable = network.timetable(tick, unit)
        self._weights, capacity = network.weights(load)
        self._front = open_list(int(capacity), _NEAR + int((network.customers == 0).sum()) - 1)
        self._labels = [self._empty_labels(), self._empty_labels()]
        steps, spans = timetable.steps.astype(np.int16), self._spans()
        #: Forwards and backwards: the steps, the visits and the spans.
        self._times = [
            (steps.T.copy(), timetable.visits.ravel(), spans[0]),
            (steps[::-1, ::-1].copy(), timetable.visits.ravel()[::-1].copy(), spans[1]),
        ]

    def _spans(self) -> list[Ints]:
        """A label waits at the tail of an arc, so it may be ready long before its layer opens."""
        visits, longest = self._timetable.visits, int(self._timetable.steps.max())
        spans, own = [], np.asarray((visits < CLOSED).any(axis=2))
        for is_open in own, own[::-1, ::-1]:
            begin = max(0, int(is_open[:, -1].argmax()) - longest)
            end = max(begin, len(visits) - int(is_open[::-1, 0].argmax()))
            spans.append(np.array([(0, end), (begin, len(visits))][: visits.shape[1]]))
        return spans

    def _empty_labels(self) -> DayLabels:
        visits = self._timetable.visits
        return DayLabels(
            costs=np.empty(_FIRST_LABELS, np.int64),
            keys=np.empty(_FIRST_LABELS, np.int16),
            parents=np.empty(_FIRST_LABELS, np.int32),
            first=np.zeros(2 * visits.size + 1, np.int32),
            least=np.empty((2, visits.size), np.int64),
            near=np.empty((visits[0].size, len(self._front.scores)), np.int64),
        )

    def kind(self, limit_prices: Sequence[float]) -> DayKind:
        """What a leaf says of this vehicle type."""
        return replace(self._load, limit_prices=tuple(limit_prices))

    def price(
        self, earned: Ints, limit_prices: Sequence[float], neighbours: Ints, below: float, care: int
    ) -> Work[PricedDays | None]:
        """The routes whose reduced cost is `below` this. None if the labels do not fit.

        `earned` is by pair of customers, with 0 for any depot, and `neighbours` by customer.
        """
        network, customers = self._network, self._network.customers
        arcs, waiting = network.costs(network.charged(limit_prices), self.tick, self._unit)
        arcs -= earned[customers[:, None], customers] * network.is_arc
        ahead = self._graph(arcs.T, waiting, neighbours, backwards=False)
        behind = self._graph(arcs[::-1, ::-1], waiting, neighbours, backwards=True)
        yield timing.LONG_STEP + timing.DAY_PER_ARC * arcs.size
        beam, ceilings = (
            _BEAM_BY_LOAD if self._load.load_step else _BEAM,
            np.full(len(ahead.visits), CLOSED),
        )
        width = MEMORIES if care == EXACT else beam
        if not (yield from self._label(ahead, 0, ceilings, width, far=care != NEAR)):
            return None
        reached, size = self._labels[0].least[0], len(customers)
        least = min(MAX_COST, int(reached[size - 1 :: size].min()))
        ceilings = np.where(reached < CLOSED, int(below) - reached + ahead.visits, -CLOSED)
        if not (yield from self._label(behind, 1, ceilings[::-1].copy(), beam, far=False)):
            return None
        best = np.full((size, 3), int(below))
        work = join_days(ahead, self._labels[0], self._labels[1], len(self._front.sizes) - 1, best)
        best = best[best[:, 0] < int(below)]
        best = best[np.unique(best[:, 0], return_index=True)[1]]
        states = self._traced(best[:, 1], best[:, 2])
        yield timing.DAY_PASS + timing.DAY_PER_OPERATION * work + timing.DAY_PER_STOP * len(states)
        return self._routes(int(best[:, 0].min(initial=least)), states)

    def _graph(self, arcs: Ints, waiting: int, neighbours: Ints, *, backwards: bool) -> DayGraph:
        order = slice(None, None, -1 if backwards else 1)
        customers, nodes = self._network.customers[order], np.arange(len(arcs))
        node_of = np.zeros(len(neighbours), np.int64)
        node_of[customers] = nodes * (customers > 0)
        listed = node_of[neighbours[customers, :MAX_NEIGHBOURS]]
        bits = np.zeros(arcs.shape, np.int16)
        bits[nodes[:, None], listed] = 1 << np.arange(MAX_NEIGHBOURS)
        bits[:, 0], bits[nodes, nodes] = 0, MEMORIES
        return DayGraph(
            np.ascontiguousarray(arcs),
            *self._times[backwards],
            pause=self._timetable.pause,
            waiting=waiting,
            is_stop=customers > 0,
            weights=self._weights[order].copy(),
            neighbours=listed,
            bits=bits,
        )

    def _label(
        self, graph: DayGraph, side: int, ceilings: Ints, beam: int, *, far: bool
    ) -> Work[bool]:
        labels, state = self._labels[side], 0
        labels.near[:] = -1
        while state < len(graph.visits):
            if is_full(labels, self._front, state):
                if len(labels.costs) >= _MOST_LABELS:
                    return False
                longer: Any = {
                    name: np.tile(getattr(labels, name), 2) for name in labels._fields[:3]
                }
                labels = self._labels[side] = labels._replace(**longer)
            state, work = label_days(graph, labels, self._front, ceilings, state, beam, far)
            yield timing.DAY_PER_OPERATION * work
        return True

    def _traced(self, ahead: Ints, behind: Ints) -> Ints:
        """The states of the paths that these pairs of labels make, one path after the other."""
        halves = []
        for labels, ends in zip(self._labels, (ahead, behind), strict=True):
            chain = [ends]
            while chain[-1].max(initial=-1) >= 0:
                chain.append(np.where(chain[-1] < 0, -1, labels.parents[chain[-1]]))
            numbers = np.array(chain, np.int32).T
            halves.append((np.searchsorted(labels.first, numbers, side="right") - 1) >> 1)
        last = self._timetable.visits.size - 1
        states = np.hstack([halves[0][:, ::-1], last - halves[1][:, 1:]])
        return states[(states >= 0) & (states <= last)]

    def _routes(self, least: int, states: Ints) -> PricedDays:
        network, (steps, visits, pause) = self._network, self._timetable
        times, layers, nodes = np.unravel_index(states, visits.shape)
        tails, first = np.roll(nodes, 1), np.flatnonzero(nodes == 0)
        spare = times - np.roll(times, 1) - steps[tails, nodes]
        waits = np.maximum(spare - 1, pause * (layers > np.roll(layers, 1))) * (nodes > 0)
        used = network.distances[tails, nodes], network.drives[tails, nodes], waits * self.tick
        rates = np.vstack([network.rates, network.limits])
        by_visit = rates[:, NODES + nodes]
        for column, amounts in enumerate(used):
            by_visit += rates[:, column, None] * amounts
        by_visit[0] = by_visit[0] / self._unit + visits.ravel()[states]
        totals, customers = np.add.reduceat(by_visit, first, axis=1), network.customers[nodes]
        trips = np.add.reduceat(customers == 0, first) - 1
        return PricedDays(least, customers[nodes > 0], trips, totals[0], totals[1:].T)
