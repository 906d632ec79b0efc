"""The dual bound: phases of dual ascent, each longer and finer than the last, and then branching.

On many thousand customers a pass would spend most of its time waiting for memory. So those are
first renumbered, such that customers near each other are near in memory too.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from vrtg.certificates.certificate import Bound, Branch, Cut, Leaf, SubsetRow
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.certificates.unservable import unservable
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound import timing
from vrtg.lower_bound.branching.stages import Proof
from vrtg.lower_bound.branching.tree import SearchTree
from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.column_generation.ascent import DualAscent
from vrtg.lower_bound.column_generation.far_arcs import boxes_of
from vrtg.lower_bound.column_generation.generation import ColumnGeneration, start_of
from vrtg.lower_bound.column_generation.resources import Resolution, Resources, binding_limits
from vrtg.lower_bound.ng_routes import trips_of
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance

#: The most of the time for a phase that only prepares finer resources, or the search tree.
_PREPARING_SHARE = 0.2
#: The same if a phase on coarse weights, one on finer ones and the search tree all have their turn.
_HASTY_SHARE = 0.1
#: Without a clock, and with time for fewer passes over all arcs than this, we hurry.
_HURRIED_PASSES = 200
#: With time for fewer passes than this, vehicle types that differ only in their depots are pooled.
_PASSES_APART = 100
#: A phase that raises the bound by a smaller share is the last.
_LEAST_GAIN = 2e-5
#: The search tree takes over after one that gains less than the first share, or ends within the
#: second share of the best plan. So many proofs must still fit the time.
_GAIN_TO_ASCEND, _GAP_TO_CLOSE, _PROOFS_TO_CLOSE = 0.005, 0.035, 25
#: With time for so many times those proofs, a phase leaves most of it to the search tree.
_MARGIN_TO_CLOSE = 1.5
#: Without a clock and up to so many nodes, it also takes over from a phase that has stalled.
#: That needs the time for only so many proofs.
_MOST_FOR_ROWS, _PROOFS_FOR_ROWS = 1_500, 7


class DualBound:
    """Calls `report` with each bound that it proves. `plan` gives the best plan so far, and
    `offer` takes those that the search tree finds.

    The bounds are on the plans that leave out at most `missing` required orders.
    """

    def __init__(
        self,
        instance: Instance,
        budget: BoundBudget,
        *,
        report: Callable[[Bound], None],
        plan: Callable[[], EvaluatedPlan | None],
        offer: Callable[[EvaluatedPlan], None] = lambda _: None,
        missing: int = 0,
    ) -> None:
        self._budget, self._missing = budget, missing
        self._report, self._plan, self._offer = report, plan, offer
        relaxation = NgRelaxation.of(instance, _large_prize(instance, plan()))
        self._resolution, pooled = self._resolution_for(relaxation), relaxation.pooled()
        if pooled.is_pooled and not self._resolution.affords(_PASSES_APART):
            self._resolution = self._resolution_for(pooled)

    def _resolution_for(self, relaxation: NgRelaxation) -> Resolution:
        limits = binding_limits(relaxation, trips_of(self._plan(), relaxation))
        return Resolution(relaxation, limits, self._budget)

    def run(self, known_bound: float) -> Work[None]:
        """Raise the duals until little more is gained, and then close the gap."""
        yield 0.0
        if self._resolution.first is None:
            return
        coarse, fine = self._resolution.first
        yield 0.0
        ascent = yield from self._first_ascent(coarse, known_bound)
        share = 1.0 if coarse is fine else _PREPARING_SHARE
        while True:
            if self._has_time_to_close(ascent, _MARGIN_TO_CLOSE) and not fine.clock:
                share = _PREPARING_SHARE
            if share < 1 and coarse is not fine and self._has_time_for_rows(ascent):
                share = _HASTY_SHARE
            before, resources = ascent.proved, ascent.generation.resources
            fits = yield from ascent.run_phase(share, lambda: self._has_time_for_rows(ascent))
            other = (
                self._resolution.finer(resources) if fits else self._resolution.simpler(resources)
            )
            if other is not None:
                ascent.use(other)
            gain, share = ascent.proved - before, 1.0
            if fits and other is None and (ascent.has_stalled or self._may_close(ascent, gain)):
                return (yield from self._close(ascent))
            if other is None and (not fits or gain <= _LEAST_GAIN * abs(ascent.proved)):
                return None

    def _first_ascent(self, resources: Resources, known_bound: float) -> Work[DualAscent]:
        start = start_of(resources.relaxation, resources.dimension, resources.clocks, known_bound)
        yield 0.0
        seconds = self._resolution.pass_seconds(resources.states)
        hurry = resources.clock is None and self._budget.left < _HURRIED_PASSES * seconds
        generation = ColumnGeneration(start, resources, missing=self._missing, hurry=hurry)
        ascent = DualAscent(
            generation, self._budget, self._resolution, report=self._report, plan=self._plan
        )
        yield timing.LONG_STEP + timing.START_PER_NODE * resources.relaxation.customers
        return ascent

    def _may_close(self, ascent: DualAscent, gain: float) -> bool:
        plan, proved = self._plan(), ascent.proved * ascent.generation.start.costs.unit
        is_near = plan is not None and proved > (1 - _GAP_TO_CLOSE) * plan.cost
        has_converged = is_near or gain <= _GAIN_TO_ASCEND * abs(ascent.proved)
        return has_converged and self._has_time_to_close(ascent, 1)

    def _has_time_to_close(self, ascent: DualAscent, times: float) -> bool:
        return self._budget.left > times * _PROOFS_TO_CLOSE * ascent.proof_seconds

    def _has_time_for_rows(self, ascent: DualAscent) -> bool:
        """Whether the search tree could at least raise its root."""
        generation = ascent.generation
        is_quick = generation.resources.clock is None and generation.size <= _MOST_FOR_ROWS
        return is_quick and self._budget.left > _PROOFS_FOR_ROWS * ascent.proof_seconds

    def _close(self, ascent: DualAscent) -> Work[None]:
        assert ascent.leaf is not None
        yield from SearchTree(
            ascent.generation,
            ascent.multipliers,
            self._budget,
            Proof(ascent.proved, ascent.leaf, ascent.proof_seconds),
            report=self._report,
            plan=self._plan,
            offer=self._offer,
        ).grow()


def _large_prize(instance: Instance, plan: EvaluatedPlan | None) -> float | None:
    """No plan that gives up such a prize beats `plan`. None if that would add nothing."""
    if plan is None or instance.is_cvrp:
        return None
    never = unservable(instance)
    prize = max(0.0, plan.cost - sum(order.prize or 0 for order in never))
    prizes = [order.prize for order in instance.orders if order.prize and order not in never]
    large = min((own for own in prizes if own >= prize), default=None)
    return float(prize) if large is None and plan.missing else large and float(large)


_FEWEST_CUSTOMERS = 2_000
_Entry = TypeVar("_Entry")


class Renumbering:
    """`instance` is the given one in the new numbers. Only large CVRPs of points change."""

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
        certificate = bound.certificate
        leaf = certificate.prices and self._leaf(certificate.prices)
        tree = certificate.tree and self._branch(certificate.tree)
        return Bound(bound.value, replace(certificate, prices=leaf, tree=tree))

    def _branch(self, branch: Branch) -> Branch:
        below, above = (
            self._branch(child) if isinstance(child, Branch) else self._leaf(child)
            for child in (branch.below, branch.above)
        )
        return replace(branch, customers=self._named(branch.customers), below=below, above=above)

    def _leaf(self, data: Leaf) -> Leaf:
        named = self._named
        return replace(
            data,
            prices=self._ordered(data.prices),
            weights=data.weights and self._ordered(data.weights),
            neighbours=self._ordered([named(row) for row in data.neighbours]),
            cuts=tuple(Cut(named(cut.customers), cut.price) for cut in data.cuts),
            subset_rows=tuple(
                SubsetRow(named(row.customers), named(row.memory), row.price)
                for row in data.subset_rows
            ),
        )

    def _named(self, customers: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(self._old.__getitem__, customers))

    def _ordered(self, by_customer: Sequence[_Entry]) -> tuple[_Entry, ...]:
        return tuple(by_customer[new - 1] for new in self._new[1:])


def _is_worthwhile(instance: Instance) -> bool:
    """A matrix would have to be copied."""
    has_points = instance.is_cvrp and isinstance(instance.distances, PointDistances)
    return has_points and instance.num_customers >= _FEWEST_CUSTOMERS


def _renumbered(plan: EvaluatedPlan, instance: Instance, numbers: list[int]) -> EvaluatedPlan:
    return replace(
        plan, instance=instance, routes=[[numbers[node] for node in route] for route in plan.routes]
    )
