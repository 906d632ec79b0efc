"""An instance of regret-bounded routing, and the checks that it passes on its way in."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vrtg import InputError, Instance, TooLargeError, UnsupportedError
from vrtg.paper.regret.types import Floats
from vrtg.toolkit import real_number, whole_number

MAX_STOPS = 30_000
#: With real-valued costs a ride may pass its limit by this share, so that stops in a line need no
#: regret. It covers the rounding errors of a sum of thousands of legs.
RIDE_TOLERANCE = 2e-12
_SUPPORTED_FEATURES = frozenset({"a limit on vehicles"})


@dataclass(frozen=True, eq=False)
class RegretProblem:
    """Cover the stops by the fewest paths from the depot. Make one with `checked`.

    No ride, from the depot to a stop, may be more than `max_regret` longer than the direct arc.
    """

    instance: Instance
    max_regret: float
    seats: int | None

    @classmethod
    def checked(cls, instance: Instance, max_regret: float, seats: int | None) -> RegretProblem:
        """Refuse bad arguments, and the options of `instance` that have no meaning here."""
        if not isinstance(instance, Instance):
            raise InputError(f"regret routing needs an Instance, not {type(instance).__name__}")
        if (stops := instance.num_customers) > MAX_STOPS:
            raise TooLargeError(
                f"{stops:,} stops are too many for regret routing: the limit is {MAX_STOPS:,}"
            )
        _refuse_options(instance)
        max_regret = real_number(max_regret, "max_regret", zero=True)
        if seats is not None:
            real_number(seats := whole_number(seats, "seats"), "seats")
        problem = cls(instance, max_regret, seats)
        if np.isinf(problem.direct).any():
            raise UnsupportedError(
                f"the arc from the depot to {instance.label(int(problem.direct.argmax()))} is "
                "forbidden, so there is no direct ride to measure its regret against"
            )
        if problem.seats is not None and instance.demands.max() > problem.seats:
            largest = int(instance.demands.argmax())
            raise InputError(
                f"{instance.label(largest)} has demand {instance.demands[largest]:.15g}, "
                f"but a bus has only {seats} seats"
            )
        return problem

    @cached_property
    def direct(self) -> Floats:
        """The direct ride to each node."""
        return self.instance.distances.leaving(0)

    @property
    def has_coordinates(self) -> bool:
        """Whether the costs are distances between points, perhaps rounded, and not a matrix."""
        return bool(len(self.instance.distances.arcs().points))

    @cached_property
    def buses(self) -> Instance | None:
        """The instance with the seats as its capacity; None if they can never run out."""
        if self.seats is None or self.seats >= math.fsum(self.instance.demands):
            return None
        return replace(self.instance, capacity=self.seats)

    @property
    def load_limit(self) -> float:
        """The most that the demands of one path may add up to."""
        return np.inf if self.buses is None else self.buses.load_limit

    def ride_limits(self, tolerance: float) -> Floats:
        """The longest ride to each node, with real-valued costs longer by the share `tolerance`."""
        if self.instance.distances.integral:
            return self.direct + np.floor(self.max_regret)
        return (self.direct + self.max_regret) * (1 + tolerance)

    @property
    def planned_rides(self) -> Floats:
        """The limits for solvers: whatever their rounding errors, the validator accepts them."""
        return self.ride_limits(RIDE_TOLERANCE / 2)

    @property
    def planned_load(self) -> float:
        """The limit for solvers, likewise."""
        return (
            self.load_limit if self.buses is None else (self.load_limit + self.buses.capacity) / 2
        )

    @property
    def generous_regret(self) -> float:
        """The regret for lower bounds: no path that the validator accepts has more."""
        return float((self.ride_limits(50 * RIDE_TOLERANCE) - self.direct).max())


def _refuse_options(instance: Instance) -> None:
    options: dict[str, object] = {
        "split deliveries (splittable)": instance.splittable,
        "a limit on the length of routes (max_length)": instance.max_length is not None,
        "service times": instance.service_times.any(),
        **dict.fromkeys(sorted(map(str, instance.features - _SUPPORTED_FEATURES)), True),
    }
    for option, given in options.items():
        if given:
            raise UnsupportedError(f"regret routing does not support {option}")
