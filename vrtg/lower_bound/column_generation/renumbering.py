"""Number the customers so that those near each other are near in memory too.

On many thousand customers a pass otherwise spends most of its time waiting for memory.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from vrtg.certificates.certificate import Bound, Branch, Cut, PriceData, SubsetRow
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.column_generation.boxes import boxes_of
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance

_FEWEST_CUSTOMERS = 2_000
_Entry = TypeVar("_Entry")


class Renumbering:
    """`instance` is the given one in the new numbers. Only large plain ones of points change."""

    def __init__(self, given: Instance) -> None:
        self.instance, self._changes = given, _is_worthwhile(given)
        self._latest: tuple[EvaluatedPlan, EvaluatedPlan] | None = None
        if not self._changes:
            return
        nodes = boxes_of(given.distances, given.num_customers).nodes
        old = np.append(0, nodes[nodes > 0])
        self._old, self._new = old.tolist(), np.argsort(old).tolist()
        self._given = given
        self.instance = Instance(
            distances=given.distances.subset(old),
            ids=tuple(self._old),
            demands=given.demands[old],
            service_times=given.service_times[old],
            capacity=given.capacity,
            max_vehicles=given.max_vehicles,
            max_length=given.max_length,
        )

    def new_plan(self, plan: EvaluatedPlan | None) -> EvaluatedPlan | None:
        """A plan of the given instance, in the new numbers."""
        if plan is None or not self._changes:
            return plan
        if self._latest is None or self._latest[0] is not plan:
            self._latest = plan, _renumbered(plan, self.instance, self._new)
        return self._latest[1]

    def old_plan(self, plan: EvaluatedPlan) -> EvaluatedPlan:
        """The other way round."""
        return _renumbered(plan, self._given, self._old) if self._changes else plan

    def old_bound(self, bound: Bound) -> Bound:
        """The same bound, with a certificate for the given instance."""
        if not self._changes:
            return bound
        it = bound.certificate
        prices, tree = it.prices and self._leaf(it.prices), it.tree and self._branch(it.tree)
        return Bound(bound.value, replace(it, prices=prices, tree=tree))

    def _branch(self, branch: Branch) -> Branch:
        below, above = (
            self._branch(it) if isinstance(it, Branch) else self._leaf(it)
            for it in (branch.below, branch.above)
        )
        return replace(branch, customers=self._named(branch.customers), below=below, above=above)

    def _leaf(self, data: PriceData) -> PriceData:
        named = self._named
        return replace(
            data,
            prices=self._ordered(data.prices),
            weights=data.weights and self._ordered(data.weights),
            neighbours=self._ordered([named(it) for it in data.neighbours]),
            cuts=tuple(Cut(named(it.customers), it.price) for it in data.cuts),
            subset_rows=tuple(
                SubsetRow(named(it.customers), named(it.memory), it.price)
                for it in data.subset_rows
            ),
        )

    def _named(self, customers: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(self._old.__getitem__, customers))

    def _ordered(self, by_customer: Sequence[_Entry]) -> tuple[_Entry, ...]:
        return tuple(by_customer[new - 1] for new in self._new[1:])


def _is_worthwhile(instance: Instance) -> bool:
    """A matrix would have to be copied."""
    is_plain = instance.is_cvrp and isinstance(instance.distances, PointDistances)
    return is_plain and instance.num_customers >= _FEWEST_CUSTOMERS


def _renumbered(plan: EvaluatedPlan, instance: Instance, numbers: list[int]) -> EvaluatedPlan:
    return replace(
        plan, instance=instance, routes=[[numbers[node] for node in route] for route in plan.routes]
    )
