"""The least number of routes that can serve a set of customers."""

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.instance import TOLERANCE, Instance


def roomy_capacity(instance: Instance) -> float:
    """More than a route can serve, even if split deliveries fall short by their tolerance."""
    return instance.load_limit * (1 + 2 * TOLERANCE)


def vehicles_needed(instance: Instance, demands: Floats) -> int:
    """At least this many routes visit customers with these demands.

    Without split deliveries this is Martello and Toth's bound L2 for bin packing. Large demands,
    above half the capacity, each need their own vehicle. For any small demand t, those from t on
    do not fit beside a large one above capacity − t, which so counts as a full vehicle.
    """
    if not len(demands):
        return 0
    shares = np.sort(demands) / roomy_capacity(instance)
    if instance.splittable:
        return max(1, int(np.ceil(shares.sum())))
    below = np.concatenate([[0.0], np.cumsum(shares)])
    small = shares[shares <= 0.5]
    first, last = np.searchsorted(shares, small), np.searchsorted(shares, 1 - small, side="right")
    filled = len(shares) - last + below[last] - below[first]
    rounding = len(shares) * below[-1] * np.finfo(float).eps
    return max(1, len(shares) - len(small), int(np.ceil(filled.max(initial=0) - rounding)))
