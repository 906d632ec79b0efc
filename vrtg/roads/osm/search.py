"""Fastest paths from one location to many, by Dial's buckets.

The searches of rustworkx and scipy cannot stop once the targets are settled, nor add up a second
cost on the way, and on a large map they take several times as long.

Whether a move is a U-turn depends on the arc before it. So a state has two labels: that of its best
path, and that of the best which ends in another arc. The second serves the one move that would be a
U-turn after the first. That takes far less work than a state for each arc.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.model.arrays import Bools, Ints
from vrtg.roads.osm.graph import RoadGraph

UNREACHED = 1 << 60
U_TURN_MS = 27_000
#: The weight of a U-turn where there is no place to turn, which makes it the last resort.
_BARRED_U_TURN = 1 << 22
#: A bucket holds the weights that agree but for so many bits: half a second's worth.
_BUCKET_BITS = 9
_NONE = -1
_WEIGHT, _MS, _CM, _MOVE, _ARC = range(5)
_Path: TypeAlias = tuple[int, int, int, int, int]


class Dijkstra(NamedTuple):
    """The arrays of a search, which serve one search after another."""

    first_move: Ints
    moves: NDArray[np.int32]
    move_arcs: NDArray[np.int32]
    is_main: Bools
    may_turn: Bools
    potentials: Ints
    #: At 2 × state and the next row: a path's weight, milliseconds, centimetres, last move and arc.
    labels: Ints
    #: Each bucket is a ring of labels. The buckets' own entries follow those of the labels.
    rings: NDArray[np.int32]

    @classmethod
    def on(cls, graph: RoadGraph) -> "Dijkstra":
        count, longest = 2 * len(graph.may_turn), int(graph.moves[:, 1].max()) + _BARRED_U_TURN
        buckets = 1 << ((longest >> _BUCKET_BITS) + 1).bit_length()
        labels, rings = np.empty((count, 5), np.int64), np.empty((count + buckets, 2), np.int32)
        moves = graph.first_move, graph.moves, graph.move_arcs
        return cls(*moves, graph.is_main, graph.may_turn, graph.potentials, labels, rings)

    def run(self, sources: Ints, costs: Ints, targets: Ints) -> Ints:
        """Set out from the states `sources` with these costs, and give those of `targets`."""
        reduced, offset = costs.copy(), self.potentials[sources].max()
        reduced[:, _WEIGHT] += offset - self.potentials[sources]
        # Waiting for a state that cannot be reached would take the search over the whole map.
        is_sought = self.is_main[targets] | np.isin(targets, self._before_main(sources))
        _search(self, sources, reduced, targets[is_sought])
        found = self.labels[2 * targets, :_MOVE]
        is_reached = is_sought & (found[:, _WEIGHT] < UNREACHED)
        found[:, _WEIGHT] += self.potentials[targets] - offset
        found[~is_reached] = UNREACHED
        return found

    def path(self, state: int) -> tuple[int, list[int]]:
        """The source of the best path to `state`, and its moves."""
        label, moves = 2 * state, []
        while (move := self.labels.item(label, _MOVE)) != _NONE:
            moves.append(move)
            label = self._previous(label, move)
        return label // 2, moves[::-1]

    def _before_main(self, sources: Ints) -> list[int]:
        """The states that a vehicle from `sources` may pass before it is in a main part."""
        found, waiting = set(), sources.tolist()
        while waiting:
            if not self.is_main[state := waiting.pop()] and state not in found:
                found.add(state)
                waiting += self.moves[slice(*self.first_move[state : state + 2]), 0].tolist()
        return list(found)

    def _previous(self, label: int, move: int) -> int:
        """Of the two labels where `move` begins, the one from which `label` was made."""
        state = int(self.first_move.searchsorted(move, side="right")) - 1
        costs = self.labels[2 * state, :_MOVE] + self.moves[move, 1:]
        if self.labels[2 * state, _ARC] == self.move_arcs[move] ^ 1:
            costs += U_TURN_MS if self.may_turn[state] else _BARRED_U_TURN, U_TURN_MS, 0
        return 2 * state + int(costs.tolist() != self.labels[label, :_MOVE].tolist())


def warm_up() -> None:
    """Compile or load the kernel, by a search of nothing."""
    ints, table, marks = np.empty(0, np.int64), np.empty((0, 0), np.int64), np.empty(0, np.bool_)
    row, rows = ints.astype(np.int32), table.astype(np.int32)
    _search(Dijkstra(ints, rows, row, marks, marks, ints, table, rows), ints, table, ints)


@kernel
def _search(search: Dijkstra, sources: Ints, costs: Ints, targets: Ints) -> None:
    labels, rings = search.labels, search.rings
    for label in range(len(labels)):
        labels[label, _WEIGHT], labels[label, _ARC] = UNREACHED, _NONE
    for entry in range(len(rings)):
        rings[entry, 0] = rings[entry, 1] = entry
    waiting = 0
    for row, state in enumerate(sources):
        path = costs[row, 0], costs[row, 1], costs[row, 2], _NONE, _NONE
        waiting += _offer(search, state, path)
    bucket = settled = 0
    while waiting and settled < len(targets):
        ring = _ring(search, bucket)
        while rings[ring, 0] != ring:
            waiting += _expand(search, rings[ring, 0]) - 1
        while settled < len(targets) and labels[2 * targets[settled], 0] >> _BUCKET_BITS <= bucket:
            settled += 1
        bucket += 1


@step
def _expand(search: Dijkstra, label: int) -> int:
    """Take the label from its bucket, and try its moves. Gives how many more labels now wait."""
    labels, moves, state, added = search.labels, search.moves, label >> 1, 0
    _unlink(search.rings, label)
    weight, time, length, _, last = _read(labels, label)
    back = labels[2 * state, _ARC] ^ 1
    for move in range(search.first_move[state], search.first_move[state + 1]):
        arc: Any = np.int64(search.move_arcs[move])
        if label == 2 * state or arc == back:
            heavier, later = weight + moves[move, 1], time + moves[move, 2]
            if arc == last ^ 1:
                heavier += U_TURN_MS if search.may_turn[state] else _BARRED_U_TURN
                later += U_TURN_MS
            path = heavier, later, length + moves[move, 3], move, arc
            added += _offer(search, moves[move, 0], path)
    return added


@step
def _offer(search: Dijkstra, state: int, path: _Path) -> int:
    """Keep a path that betters one of the state's labels. Gives how many more labels now wait."""
    labels, best, second = search.labels, 2 * state, 2 * state + 1
    if path[_WEIGHT] >= labels[second, _WEIGHT]:
        return 0
    is_other = path[_ARC] != labels[best, _ARC]
    if path[_WEIGHT] >= labels[best, _WEIGHT]:
        return _put(search, second, path) if is_other else 0
    added = 0
    if is_other and labels[best, _WEIGHT] < UNREACHED:
        added = _put(search, second, _read(labels, best))
    return added + _put(search, best, path)


@step
def _read(labels: Ints, label: int) -> _Path:
    return labels[label, 0], labels[label, 1], labels[label, 2], labels[label, 3], labels[label, 4]


@step
def _put(search: Dijkstra, label: int, path: _Path) -> int:
    """Set a label, and put it last in its bucket. Gives 1 if it was in none."""
    labels, rings = search.labels, search.rings
    labels[label, 0], labels[label, 1], labels[label, 2], labels[label, 3], labels[label, 4] = path
    is_new = rings[label, 0] == label
    _unlink(rings, label)
    ring = _ring(search, path[_WEIGHT] >> _BUCKET_BITS)
    last = rings[ring, 1]
    rings[label, 0], rings[label, 1] = ring, last
    rings[last, 0] = rings[ring, 1] = label
    return 1 if is_new else 0


@step
def _ring(search: Dijkstra, bucket: int) -> int:
    """Buckets are used round and round. There are more of them than the longest move spans."""
    count = len(search.labels)
    return count + (bucket & (len(search.rings) - count - 1))


@step
def _unlink(rings: NDArray[np.int32], label: int) -> None:
    following, previous = rings[label, 0], rings[label, 1]
    rings[previous, 0], rings[following, 1] = following, previous
    rings[label, 0] = rings[label, 1] = label
