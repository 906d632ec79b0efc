"""An instance of regret-bounded routing, the checks on its way in, and the validator.

The validator shares no code with the solvers, and every plan passes it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg.model.arrays import real_number, whole_number
from vrtg.model.errors import InputError, InvalidPlanError, TooLargeError, UnsupportedError
from vrtg.model.instance import Instance

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: The stops of each path, by node.
Routes: TypeAlias = list[list[int]]
#: The lengths of the shortest paths from tails to heads, which broadcast against each other.
ShortestRides: TypeAlias = Callable[[ArrayLike, ArrayLike], Floats]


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
        return replace(self.instance, capacity=self.seats)  # type: ignore[call-arg]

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


def validate_paths(
    problem: RegretProblem, paths: Sequence[Sequence[int]]
) -> tuple[float, list[float]]:
    """The length of `paths`, given as nodes 1 … n, and the largest regret on each.

    Raises InvalidPlanError at the first broken rule.
    """
    instance, limits = problem.instance, problem.ride_limits(RIDE_TOLERANCE)
    _check_visits(problem, paths)
    lengths, regrets = [], []
    for number, path in enumerate(map(list, paths), start=1):
        if (load := math.fsum(instance.demands[path])) > problem.load_limit:
            raise InvalidPlanError(
                f"route {number} needs {load:.12g} seats, but a bus has {problem.seats}"
            )
        rides = instance.distances.between([0, *path[:-1]], path).cumsum()
        extra = rides - problem.direct[path]
        if (late := np.flatnonzero(rides > limits[path])).size:
            raise InvalidPlanError(
                f"on route {number} the ride to {instance.label(path[late[0]])} has a regret of "
                f"{extra[late[0]]:.12g}, and the limit is {problem.max_regret:.12g}"
            )
        lengths.append(rides[-1])
        regrets.append(min(float(extra.max()), problem.max_regret))  # More is a rounding error.
    return math.fsum(lengths), regrets


def _check_visits(problem: RegretProblem, paths: Sequence[Sequence[int]]) -> None:
    instance = problem.instance
    stops = range(1, 1 + instance.num_customers)
    for number, path in enumerate(paths, start=1):
        if not len(path):
            raise InvalidPlanError(f"route {number} is empty")
        if strangers := [node for node in path if node not in stops]:
            raise InvalidPlanError(f"route {number} visits node {strangers[0]}, which is no stop")
    if instance.max_vehicles is not None and len(paths) > instance.max_vehicles:
        raise InvalidPlanError(
            f"the plan has {len(paths)} routes, but only {instance.max_vehicles} vehicles exist"
        )
    visits = Counter(node for path in paths for node in path)
    for stop in stops:
        if visits[stop] != 1:
            fault = "is visited more than once" if visits[stop] else "is missing from the plan"
            raise InvalidPlanError(f"{instance.label(stop)} {fault}")
