"""The tables that hold the labels of a pass. They begin small and double when they are full."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrtg.lower_bound.column_generation.fronts import LABEL, NEVER, Fronts
from vrtg.lower_bound.column_generation.labels import Labels
from vrtg.lower_bound.column_generation.resources import Resources

MOST_LABELS = 2**24
#: Where most labels are soon done with, a state may have so many: on average, and in the ring.
_LABELS_PER_STATE, _RING_PER_STATE = 8, 32
#: Of one front, and of all fronts together.
_WIDEST, _FRONT_LABELS = 16_384, 8_000_000
FIRST_LABELS, FIRST_WIDTH = 2**15, 1_024


class LabelRoom:
    """It is kept from one pass to the next, and so grows to what the largest one needs."""

    def __init__(self, resources: Resources, size: int) -> None:
        levels = max(resources.levels) + 1
        reach = int(resources.weights.by_node.max()) if resources.weights else levels
        self._most_labels = self._longest_ring = MOST_LABELS
        if levels * size * _LABELS_PER_STATE > MOST_LABELS:
            self._longest_ring = min(MOST_LABELS, _RING_PER_STATE * (reach + 1) * size)
            self._most_labels = min(_LABELS_PER_STATE * levels * size, 4 * MOST_LABELS)
        self._size, self._widest = size, min(_WIDEST, _FRONT_LABELS // size)
        self._fronts = np.empty((size, min(FIRST_WIDTH, self._widest)), LABEL)
        self.labels = _empty_labels(levels, size, reach)

    def fronts(self, most: int) -> NDArray[Any]:
        """Room for the labels of each node's front, but for no more than `most`."""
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
            # Each label is then at both places that its number could stand for.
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


def _doubled(table: NDArray[Any]) -> NDArray[Any]:
    larger = np.empty(2 * len(table), table.dtype)
    larger[: len(table)] = table
    return larger


def _empty_labels(levels: int, size: int, reach: int) -> Labels:
    return Labels(
        all=np.empty(FIRST_LABELS, LABEL),
        nodes=np.empty(FIRST_LABELS, np.int32),
        parents=np.empty(FIRST_LABELS, np.int32),
        reach=reach,
        first=np.zeros(levels * size + 1, np.uint32),
        least=np.full((levels, size), NEVER),
        occupied=np.zeros((levels, size), np.bool_),
        cheapest=np.full((levels, size), NEVER),
        earliest=np.zeros((levels, size), np.int32),
        endings=np.zeros((levels, size), np.int64),
        gains=np.zeros(size, np.int64),
        gainers=np.zeros(size, np.int64),
    )
