"""The limits of an instance, as the search applies them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance

#: A group should have this many routes. If those can hold too many stops, no job gets a matrix.
GROUP_ROUTES, MOST_STORED_STOPS = 8, 3000


@dataclass(frozen=True)
class Limits:
    """They use half of the validator's tolerance, and leave the rest to rounding errors."""

    capacity: float
    #: The part of `capacity` that is tolerance.
    margin: float
    max_length: float
    splittable: bool
    #: Whether a job writes out its costs as a matrix, which makes iterations faster.
    stored: bool

    @classmethod
    def of(cls, instance: Instance) -> Limits:
        """The limits of `instance`."""
        margin, length = (instance.load_limit - instance.capacity) / 2, instance.length_limit
        if instance.max_length is not None:
            length = (length + instance.max_length) / 2
        return cls(
            instance.capacity + margin, margin, length, instance.splittable, _stored(instance)
        )


def _stored(instance: Instance) -> bool:
    if not isinstance(instance.distances, PointDistances):
        return True
    longest = np.searchsorted(
        np.cumsum(np.sort(instance.demands[1:])), instance.load_limit, "right"
    )
    stops = min(instance.num_customers, GROUP_ROUTES * int(longest))
    return stops * (2 if instance.splittable else 1) <= MOST_STORED_STOPS
