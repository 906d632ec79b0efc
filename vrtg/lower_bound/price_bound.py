"""The price bound: climbs, each longer and finer than the last, and then the search tree."""

from collections.abc import Callable

from vrtg.certificates.certificate import Bound
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.branching.nodes import Proof
from vrtg.lower_bound.branching.tree import SearchTree
from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.climbs import Climber
from vrtg.lower_bound.column_generation.fineness import Fineness
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.limits import binding_limits
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.lower_bound.column_generation.start import start_of
from vrtg.lower_bound.column_generation.walks import trips_of
from vrtg.model.instance import Instance

#: The most of the time for a climb that only prepares finer resources, or the search tree.
_PREPARING_SHARE = 0.2
#: The same if a climb on coarse weights, one on finer ones and the search tree all have their turn.
_HASTY_SHARE = 0.1
#: Without a clock, and with time for fewer passes over all arcs than this, we hurry.
_HURRIED_PASSES = 200
#: With time for fewer passes than this, kinds that differ only in their depots are pooled.
_PASSES_APART = 100
#: A climb that raises the bound by a smaller share is the last.
_LEAST_GAIN = 2e-5
#: The search tree takes over after one that gains less than the first share, or ends within the
#: second share of the best plan. So many proofs must still fit the time.
_GAIN_TO_CLIMB, _GAP_TO_CLOSE, _PROOFS_TO_CLOSE = 0.005, 0.035, 25
#: With time for so many times those proofs, a climb leaves most of it to the search tree.
_ROOM_TO_CLOSE = 1.5
#: Without a clock and up to so many nodes, it also takes over from a climb that has stalled.
#: That needs the time for only so many proofs.
_MOST_FOR_ROWS, _PROOFS_FOR_ROWS = 1_500, 7


class PriceBound:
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
        relaxation = WalkRelaxation.of(instance)
        self._fineness, pooled = self._fineness_for(relaxation), relaxation.pooled()
        if pooled.is_pooled and not self._fineness.affords(_PASSES_APART):
            self._fineness = self._fineness_for(pooled)

    def _fineness_for(self, relaxation: WalkRelaxation) -> Fineness:
        limits = binding_limits(relaxation, trips_of(self._plan(), relaxation))
        return Fineness(relaxation, limits, self._budget)

    def run(self, known_bound: float) -> Work[None]:
        """Climb until little more is gained, and then close the gap."""
        yield 0.0
        if self._fineness.first is None:
            return
        coarse, fine = self._fineness.first
        yield 0.0
        climber = yield from self._climber(coarse, known_bound)
        share = 1.0 if coarse is fine else _PREPARING_SHARE
        while True:
            if self._has_time_to_close(climber, _ROOM_TO_CLOSE) and not fine.clock:
                share = _PREPARING_SHARE
            if share < 1 and coarse is not fine and self._has_time_for_rows(climber):
                share = _HASTY_SHARE
            before, resources = climber.proved, climber.generation.resources
            fits = yield from climber.climb(share, lambda: self._has_time_for_rows(climber))
            other = self._fineness.finer(resources) if fits else self._fineness.simpler(resources)
            if other is not None:
                climber.use(other)
            gain, share = climber.proved - before, 1.0
            if fits and other is None and (climber.has_stalled or self._may_close(climber, gain)):
                return (yield from self._close(climber))
            if other is None and (not fits or gain <= _LEAST_GAIN * abs(climber.proved)):
                return None

    def _climber(self, resources: Resources, known_bound: float) -> Work[Climber]:
        start = start_of(resources.relaxation, resources.measure, resources.clocks, known_bound)
        yield 0.0
        seconds = self._fineness.pass_seconds(resources.states)
        hurry = resources.clock is None and self._budget.left < _HURRIED_PASSES * seconds
        generation = ColumnGeneration(start, resources, missing=self._missing, hurry=hurry)
        climber = Climber(
            generation, self._budget, self._fineness, report=self._report, plan=self._plan
        )
        yield timing.LONG_STEP + timing.START_PER_NODE * resources.relaxation.customers
        return climber

    def _may_close(self, climber: Climber, gain: float) -> bool:
        plan, proved = self._plan(), climber.proved * climber.generation.start.costs.unit
        is_near = plan is not None and proved > (1 - _GAP_TO_CLOSE) * plan.cost
        has_converged = is_near or gain <= _GAIN_TO_CLIMB * abs(climber.proved)
        return has_converged and self._has_time_to_close(climber, 1)

    def _has_time_to_close(self, climber: Climber, times: float) -> bool:
        return self._budget.left > times * _PROOFS_TO_CLOSE * climber.proof_seconds

    def _has_time_for_rows(self, climber: Climber) -> bool:
        """Whether the search tree could at least raise its root."""
        generation = climber.generation
        is_quick = generation.resources.clock is None and generation.size <= _MOST_FOR_ROWS
        return is_quick and self._budget.left > _PROOFS_FOR_ROWS * climber.proof_seconds

    def _close(self, climber: Climber) -> Work[None]:
        assert climber.leaf is not None
        yield from SearchTree(
            climber.generation,
            climber.multipliers,
            self._budget,
            Proof(climber.proved, climber.leaf, climber.proof_seconds),
            report=self._report,
            plan=self._plan,
            offer=self._offer,
        ).grow()
