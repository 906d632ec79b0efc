"""The limits of an instance, as the search applies them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.search.jobs.budget import MOST_STORED_STOPS
from vrtg.search.phases.regions import GROUP_ROUTES
from vrtg.search.routes import Route, cost_of


@dataclass(frozen=True)
class Limits:
    """They use half of the evaluation's tolerance, and leave the rest to rounding errors."""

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
        margin = (instance.load_limit - instance.capacity) / 2
        return cls(
            capacity=instance.capacity + margin,
            margin=margin,
            max_length=_max_length(instance),
            splittable=instance.splittable,
            stored=_stored(instance),
        )

    @property
    def allow_local_search(self) -> bool:
        """Its moves know no rule but the capacity, and read a matrix."""
        return self.stored and not self.splittable and self.max_length == math.inf


def is_drivable(instance: Instance, route: Route) -> bool:
    """Whether `route` takes no forbidden arc and keeps the limit on length."""
    length = cost_of(instance, [route]) + math.fsum(instance.service_times[route["node"]])
    return length < math.inf and length <= _max_length(instance)


def _max_length(instance: Instance) -> float:
    if instance.max_length is None:
        return math.inf
    return (instance.length_limit + instance.max_length) / 2


def _stored(instance: Instance) -> bool:
    if not isinstance(instance.distances, PointDistances):
        return True
    longest = np.searchsorted(
        np.cumsum(np.sort(instance.demands[1:])), instance.load_limit, "right"
    )
    stops = min(instance.num_customers, GROUP_ROUTES * int(longest))
    return stops * (2 if instance.splittable else 1) <= MOST_STORED_STOPS
