"""What our backends share: a problem to warm up on and, for those on HiGHS, limits and costs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vrtg.algorithms.linear_program import OutOfTimeError, deadline_after
from vrtg.algorithms.min_cuts import warm_up
from vrtg.model.arrays import Floats, Ints, real_number, show
from vrtg.model.errors import InputError, NoPlanFoundError, TooLargeError
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance, require_problem


def warm_up_problem() -> TargetGroupInstance:
    """The smallest problem on which a backend runs all its kernels."""
    line = [(0, 0), (1, 0), (2, 0), (3, 0)]
    return TargetGroupInstance.from_coordinates(line, 0, [1, 2], [TargetGroup([3], paths=1)])


MAX_TARGETS = 1_000
_ADVICE = "use the combinatorial backend (--backend combinatorial, vrtg.CombinatorialBackend)"


@dataclass(frozen=True, kw_only=True)
class HighsBackend:
    """The fields of both backends, and what both can do besides solving."""

    tau: float = 0.071
    rho: float = 0.027
    #: Seconds for each solve, after which it raises NoPlanFoundError.
    time_limit: float | None = None

    def __post_init__(self) -> None:
        for name in "tau", "rho":
            object.__setattr__(self, name, checked_share(getattr(self, name), name))
        if self.time_limit is not None:
            real_number(self.time_limit, "time_limit", zero=True)

    def with_time_limit(self, seconds: float) -> Self:
        """Return a copy that gives up after `seconds`, or this backend if it has a limit already.

        >>> import vrtg
        >>> vrtg.LPBackend().with_time_limit(5).with_time_limit(1).time_limit
        5
        """
        return replace(self, time_limit=seconds) if self.time_limit is None else self

    def warm_up(self) -> None:
        """Compile or load the kernels, which a time limit does not cover."""
        warm_up()


def checked_share(value: object, name: str) -> float:
    """`value` as a float strictly between 0 and 1."""
    if (share := real_number(value, name)) >= 1:
        raise InputError(f"{name} must be below 1, not {show(share)}")
    return share


def refuse_beyond(problem: TargetGroupInstance, max_customers: int, backend: str) -> None:
    """Refuse what is no problem of target groups, or too large a one."""
    require_problem(problem, backend)
    customers = problem.num_customers
    sizes = (customers, max_customers), (len(problem.ids) - 1 - customers, MAX_TARGETS)
    for (size, limit), what in zip(sizes, ("customers", "targets"), strict=True):
        if size > limit:
            raise TooLargeError(
                f"{size:,} {what} are too many for {backend}, whose limit is {limit:,}: {_ADVICE}"
            )


@contextmanager
def timed(seconds: float | None, backend: str) -> Iterator[float]:
    """Give the deadline, and say what to do if it passes. Compilation does not count."""
    warm_up()
    try:
        yield deadline_after(seconds)
    except OutOfTimeError:
        raise NoPlanFoundError(
            f"{backend} did not finish within its time limit of {seconds:.3g} s: "
            f"allow more time, or {_ADVICE}"
        ) from None


def costs_to_ends(problem: TargetGroupInstance) -> tuple[Floats, Ints]:
    """The costs from the depot and the customers to themselves, each group and the depot again.

    A tour ends at the nearest target of its group. The second matrix gives the node of each head.
    """
    tails = np.arange(1 + problem.num_customers)[:, None]
    costs = problem.distances.between(tails, np.arange(len(problem.ids)))
    nearest = [group.start + costs[:, group].argmin(axis=1) for group in problem.group_nodes]
    heads = np.column_stack([np.tile(tails.T, tails.shape), *nearest, np.zeros_like(tails)])
    return costs[tails, heads], heads
