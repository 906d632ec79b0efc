"""Fastest paths from one place to many, by Dial's buckets.

The searches of rustworkx and scipy cannot stop once the targets are settled, nor add up a second
cost on the way, and on a large map they take several times as long.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Ints
from vrtg.model.compiled import kernel, step
from vrtg.roads.osm.graph import RoadGraph

UNREACHED = 1 << 60
#: A bucket holds the weights that agree but for so many bits: half a second's worth.
_BUCKET_BITS = 9
_NONE = -1


class Dijkstra(NamedTuple):
    """The arrays of a search, which serve one search after another."""

    first_move: Ints
    moves: NDArray[np.int32]
    #: For each state: the weight, milliseconds and centimetres of the best path, and its last move.
    labels: Ints
    #: Each bucket is a ring of states. The buckets' own entries follow those of the states.
    rings: NDArray[np.int32]

    @classmethod
    def on(cls, graph: RoadGraph) -> "Dijkstra":
        states = len(graph.first_move) - 1
        buckets = 2 << (int(graph.moves[:, 1].max()) >> _BUCKET_BITS).bit_length()
        labels, rings = np.empty((states, 4), np.int64), np.empty((states + buckets, 2), np.int32)
        return cls(graph.first_move, graph.moves, labels, rings)

    def run(self, sources: Ints, costs: Ints, targets: Ints) -> None:
        """Set out from the states `sources` with these costs, until `targets` are settled."""
        _search(self, sources, np.ascontiguousarray(costs), targets)

    def path(self, state: int) -> tuple[int, list[int]]:
        """The source of the best path to `state`, and its moves."""
        moves = []
        while (move := self.labels.item(state, 3)) != _NONE:
            moves.append(move)
            state = int(self.first_move.searchsorted(move, side="right")) - 1
        return state, moves[::-1]


@kernel
def _search(search: Dijkstra, sources: Ints, costs: Ints, targets: Ints) -> None:
    labels, rings = search.labels, search.rings
    for state in range(len(labels)):
        labels[state, 0] = UNREACHED
    for entry in range(len(rings)):
        rings[entry, 0] = rings[entry, 1] = entry
    waiting = 0
    for row, state in enumerate(sources):
        waiting += _offer(search, state, costs[row, 0], costs[row, 1], costs[row, 2], _NONE)
    bucket = settled = 0
    while waiting and settled < len(targets):
        ring = _ring(search, bucket)
        while rings[ring, 0] != ring:
            waiting += _expand(search, rings[ring, 0]) - 1
        while settled < len(targets) and labels[targets[settled], 0] >> _BUCKET_BITS <= bucket:
            settled += 1
        bucket += 1


@step
def _expand(search: Dijkstra, state: int) -> int:
    """Take the state from its bucket, and try its moves. Gives how many more states now wait."""
    labels, moves, added = search.labels, search.moves, 0
    _unlink(search.rings, state)
    weight, time, length = labels[state, 0], labels[state, 1], labels[state, 2]
    for move in range(search.first_move[state], search.first_move[state + 1]):
        costs = weight + moves[move, 1], time + moves[move, 2], length + moves[move, 3]
        added += _offer(search, moves[move, 0], costs[0], costs[1], costs[2], move)
    return added


@step
def _offer(search: Dijkstra, state: int, weight: int, time: int, length: int, move: int) -> int:
    """Keep a better path, and put the state last in its bucket. Gives 1 if it was in none."""
    labels, rings = search.labels, search.rings
    if weight >= labels[state, 0]:
        return 0
    labels[state, 0], labels[state, 1] = weight, time
    labels[state, 2], labels[state, 3] = length, move
    is_new = rings[state, 0] == state
    _unlink(rings, state)
    ring = _ring(search, weight >> _BUCKET_BITS)
    last = rings[ring, 1]
    rings[state, 0], rings[state, 1] = ring, last
    rings[last, 0] = rings[ring, 1] = state
    return 1 if is_new else 0


@step
def _ring(search: Dijkstra, bucket: int) -> int:
    """Buckets are used round and round. There are more of them than the longest move spans."""
    states = len(search.labels)
    return states + (bucket & (len(search.rings) - states - 1))


@step
def _unlink(rings: NDArray[np.int32], state: int) -> None:
    following, previous = rings[state, 0], rings[state, 1]
    rings[previous, 0], rings[following, 1] = following, previous
    rings[state, 0] = rings[state, 1] = state
