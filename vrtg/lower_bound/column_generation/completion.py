"""Limits from the way home, for walks whose waiting counts.

Those have many labels, and most cannot end below 0. So a quicker pass comes first, which runs
backwards and leaves out waiting and subset rows. Its labels cost at most the rest of any walk.
"""

import numpy as np

from vrtg.lower_bound.column_generation.arcs import ArcList
from vrtg.lower_bound.column_generation.fronts import NEVER, Fronts
from vrtg.lower_bound.column_generation.labels import (
    UNKNOWN,
    Completion,
    Labels,
    PricingGraph,
    Resource,
    no_waiting,
)
from vrtg.model.arrays import Ints

NO_COMPLETION = Completion(np.zeros((0, 0, 0), np.int64), 0)
#: The levels are cut into at most so many periods.
_PERIODS = 128


def backwards(graph: PricingGraph, arcs: ArcList, top: int) -> PricingGraph:
    """Its level and clock count back from their last limits. `arcs` must be all that it takes."""
    order = arcs.by_tail
    return graph._replace(
        first=np.searchsorted(arcs.tails[order], np.arange(len(graph.first))),
        tails=arcs.heads[order].astype(np.uint32),
        costs=graph.costs[order],
        keeps=np.full_like(graph.keeps, UNKNOWN),
        starts=graph.returns,
        returns=graph.starts,
        level=_mirrored(graph.level, top + 1, order),
        clock=_mirrored(graph.clock, int(graph.clock.closes.max()), order),
        waiting=no_waiting(len(graph.starts)),
        members=np.zeros_like(graph.members),
    )


def completion_of(graph: PricingGraph, labels: Labels, fronts: Fronts, top: int) -> Completion:
    """For `graph` and its `fronts`, from the `labels` of a pass over its `backwards`."""
    size, spans, shift = len(graph.starts), fronts.limits.shape[1], (top // _PERIODS).bit_length()
    counts = np.diff(labels.first[: (top + 1) * size + 1]).astype(np.int64)
    levels, nodes = np.divmod(np.arange(len(counts)).repeat(counts), size)
    found = labels.all[: len(nodes)]
    spare = graph.clock.closes.max() - found["clock"] - graph.clock.opens[nodes]
    rests = np.full((size, (top >> shift) + 1, spans), NEVER // 2)
    places = nodes, top + 1 - levels >> shift, np.minimum(spare >> fronts.shifts[nodes], spans - 1)
    np.minimum.at(rests.ravel(), np.ravel_multi_index(places, rests.shape), found["cost"])
    for axis in 1, 2:  # A label can go on like any that is later.
        rests = np.flip(np.minimum.accumulate(np.flip(rests, axis), axis), axis)
    return Completion(np.ascontiguousarray(-rests), shift)


def _mirrored(resource: Resource, end: int, order: Ints) -> Resource:
    opens, closes, firsts, lasts, steps = resource
    return Resource(end - closes, end - opens, end - lasts, end - firsts, steps[order])
