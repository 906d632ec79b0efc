"""What a run reports while it goes on, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from vrtg.checker.certificate import Certificate
from vrtg.checker.optimality import is_optimal, relative_gap
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan

#: Why a run ended. "done" means that it did all the work that was planned.
Stopped: TypeAlias = Literal["done", "time limit", "target gap", "optimal", "interrupted"]


@dataclass(frozen=True)
class Progress:
    """The state of a run after `seconds`. The cost is inf until there is a feasible plan.

    >>> Progress(seconds=1.0, share=0.1, cost=103.0, lower_bound=100.0).gap
    0.03
    """

    seconds: float
    #: How much of the run's time or work is used, from 0 to 1.
    share: float
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        """(cost − lower_bound) / lower_bound."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Plan):
    """A validated plan, with the proof of how good it is.

    >>> import vrtg
    >>> vrtg.solve(vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1))
    Result(1 route, cost 10, optimal)
    """

    instance: Instance = field(compare=False)
    #: No plan for the instance costs less. `certificate` proves it.
    lower_bound: float
    certificate: Certificate = field(compare=False)
    #: The worst-case ratio that holds here, or None; `guarantee_reason` says why.
    guarantee: float | None
    guarantee_reason: str
    #: Each customer's share of the cost, by id. The shares add up to the cost.
    cost_to_serve: dict[Any, float]
    #: For an instance from a graph, each route's nodes in that graph, from depot to depot.
    paths: list[list[Any]] | None
    stopped: Stopped
    seconds: float = field(compare=False)
    #: Cost and bound, each time that one of them moved.
    history: tuple[Progress, ...] = field(compare=False)

    @property
    def gap(self) -> float:
        """(cost − lower_bound) / lower_bound: the cost is at most this far above the optimum."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether the bound proves the plan optimal."""
        return is_optimal(self.cost, self.lower_bound)

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"gap {self.gap:.2%}"
        return f"Result({self._summary()}, {proof})"
