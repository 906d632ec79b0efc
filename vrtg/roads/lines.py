"""Lines along streets."""

import numpy as np

from vrtg.model.arrays import Floats, frozen


def without_repeats(points: Floats) -> Floats:
    """A line in which no point follows itself, unless that is all it has."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return frozen(points if len(points) > 1 else points.repeat(2, axis=0))
