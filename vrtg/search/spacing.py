"""The scale of a subproblem's distances, in which temperatures count."""

import math

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances


def spacing(arcs: Floats, distances: Distances, near: Ints) -> float:
    """Between the mean arc, which long legs to the depot inflate, and the way to a neighbour.

    `arcs` are the finite legs of the routes. A row of `near` has a stop, then its nearest stops.
    """
    mean_arc = arcs.sum() / max(1, arcs.size)
    beside = distances.between(near[:, :1], near[:, 1:6])
    beside = beside[np.isfinite(beside)]
    mean_beside = beside.mean() if beside.size else mean_arc
    return (
        math.sqrt(mean_arc) * math.sqrt(np.clip(mean_beside, mean_arc / 100, 4 * mean_arc)) or 1.0
    )
