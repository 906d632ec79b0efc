"""Short distances on the earth."""

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import Floats
from vrtg.model.distances import EARTH_RADIUS_KM, PointDistances


def in_space(degrees: Floats) -> Floats:
    """Rows of longitude and latitude as three coordinates in metres."""
    return PointDistances.of(degrees, "sphere").points * (1000 * EARTH_RADIUS_KM)


def steps(origins: ArrayLike, ends: ArrayLike) -> Floats:
    """In degrees east and north, the short way round."""
    differences = np.subtract(ends, origins)
    return differences - 360 * np.round(differences / 360)


def in_metres(degrees: Floats, latitudes: Floats) -> Floats:
    """Steps that are taken at these latitudes, in metres east and north."""
    metres = np.radians(degrees) * (1000 * EARTH_RADIUS_KM)
    metres[:, 0] *= np.cos(np.radians(latitudes))
    return metres
