"""A stage raises the bound of one leaf: it adds rows, lets the prices settle, and proves them.

It adds only so many rows that the proof still fits the time that is left, and that of a check.
"""

import math
from collections.abc import Callable

from vrtg.bounds.branching.nodes import Node, Proof, Snapshot
from vrtg.bounds.branching.tightening import burden, tighten
from vrtg.bounds.budget import NANOSECOND, BoundBudget, Work
from vrtg.bounds.prices import timing
from vrtg.bounds.prices.costs import PLAN_UNITS
from vrtg.bounds.prices.generation import ColumnGeneration
from vrtg.bounds.prices.leaves import leaf_of
from vrtg.bounds.prices.multipliers import Multipliers
from vrtg.bounds.prices.pricing import EXACT, PricingResult
from vrtg.bounds.prices.scaling import best_scale

#: A stage has at least so many rounds, and they take at least so many times as long as its proof.
_ROUNDS, _ROUNDS_PER_PROOF = 24, 3
#: Rows are added every so many rounds, until this share of a stage.
_ROUNDS_PER_TIGHTENING, _TIGHTEN_UNTIL = 4, 0.6
#: Other rounds take so many times as long as those over all arcs.
_NEAR_PER_FAR = 3
#: What `steer` aims at when a stage begins and when it ends, as shares of the gap.
_FIRST_SHORTFALL, _LAST_SHORTFALL = 0.15, 0.02
#: For that, the gap counts as within these shares of a plan's cost.
_LEAST_GAP, _MOST_GAP = 2e-4, 0.02
#: Longer steps would only add noise. A step takes so many descents.
_MOST_STEP, _DESCENTS = 0.3, 16
#: The beam while rows are added. Afterwards it is so many times wider.
_BEAM, _WIDENING = 8, 3
#: Beside a clock the beam holds for each of its spans, and is so many times narrower.
_CLOCK_NARROWING = 4
#: The wide beam grows until a round takes this share of a proof: by this factor, to this limit.
_ROUND_SHARE, _BEAM_FACTOR, _WIDEST_BEAM = 0.15, 1.3, 1_000
#: We expect the logarithm of the time for a proof to grow by this for each unit of burden.
_GROWTH = 0.3
#: The most that a stage adds to the burden.
_BURDEN_STEP = 4.0
#: Rows are added until a proof takes this share of what it may, or of the time that is left.
_AIMED_SHARE, _LEFT_SHARE = 0.5, 0.15
#: A proof that was given up counts as so many times as long as it ran.
_OVERRUN = 3.0
#: A stage plans with this share of the time that is left, less so many proofs.
_PLANNED_SHARE, _RESERVED_PROOFS = 0.98, 1.7
#: The pool holds so many times as many walks as in a climb.
_POOL_GROWTH = 2


class Stages:
    """Lets `generation` work on one leaf after another. `goal` gives the value that closes one."""

    def __init__(
        self,
        generation: ColumnGeneration,
        multipliers: Multipliers,
        budget: BoundBudget,
        goal: Callable[[], float],
    ) -> None:
        self._generation, self._multipliers = generation, multipliers
        self._budget, self._goal = budget, goal
        resources = generation.resources
        self._beam = _BEAM // _CLOCK_NARROWING if resources.weights and resources.clock else _BEAM
        self._wide_beam = _WIDENING * self._beam
        generation.pool.most *= _POOL_GROWTH
        #: The nominal seconds of the latest stage.
        self.seconds = 0.0

    def gap(self, node: Node) -> float:
        """How far the node's value has yet to rise, in units and within sensible limits."""
        gap = self._goal() - node.proof.value
        return min(max(gap, _LEAST_GAP * PLAN_UNITS), _MOST_GAP * PLAN_UNITS)

    def resume(self, node: Node) -> Work[None]:
        """Put column generation where it stood at this leaf."""
        assert node.snapshot is not None
        node.snapshot.restore(self._generation, node.branches)
        self._multipliers.step_size = node.step_size
        yield timing.LONG_STEP + 2 * timing.INDEXING_PER_ROW * len(self._generation.rows.further)

    def run(self, node: Node, most_seconds: float) -> Work[None]:
        """One stage on a leaf, whose proof may take at most so many nominal seconds."""
        began, generation = self._budget.counted, self._generation
        yield from self.resume(node)
        yield from self._rounds(node, self._most_burden(node, most_seconds))
        yield from self._prove(node, most_seconds)
        node.snapshot, node.step_size = Snapshot.of(self._generation), self._multipliers.step_size
        node.values.append(node.proof.value)
        node.collected.append(generation.prices @ generation.rows.needs)
        self.seconds = self._budget.counted - began

    def _most_burden(self, node: Node, most_seconds: float) -> float:
        aimed = min(_AIMED_SHARE * most_seconds, _LEFT_SHARE * self._budget.left)
        aimed = max(aimed, min(node.pass_seconds, 0.8 * most_seconds))
        more = math.log(aimed / node.pass_seconds) / _GROWTH
        return max(0.0, burden(self._generation) + min(more, _BURDEN_STEP))

    def _rounds(self, node: Node, most_burden: float) -> Work[None]:
        """Until the stage is over, or the prices seem to close the leaf."""
        generation, budget = self._generation, self._budget
        began = far_due = budget.counted
        first_burden, gap = burden(generation), self.gap(node) / PLAN_UNITS
        is_last = budget.left < 2 * self.seconds
        done, progress, proof_seconds = 0, 0.0, node.pass_seconds
        while progress < 1:
            if done % _ROUNDS_PER_TIGHTENING == 0 and progress < _TIGHTEN_UNTIL:
                is_closing = (
                    generation.prices @ generation.rows.needs > self._goal() + gap * PLAN_UNITS
                )
                if not is_closing and (node.stages or not node.branches or done):
                    yield from tighten(generation, most_burden)
                yield from self._move_prices()
                more = min(most_burden, burden(generation)) - first_burden
                proof_seconds = node.pass_seconds * math.exp(_GROWTH * more)
            start, far = budget.counted, budget.counted >= far_due
            beam = self._beam if progress < _TIGHTEN_UNTIL else self._wide_beam
            if (priced := (yield from generation.price(beam=beam, far=far))) is None:
                self._wide_beam = self._beam
                return
            if far:
                far_due = budget.counted + _NEAR_PER_FAR * (budget.counted - start)
            elif progress >= _TIGHTEN_UNTIL:
                self._adapt_beam((budget.counted - start) / proof_seconds)
            if priced.value > self._goal():
                if progress >= _TIGHTEN_UNTIL:
                    return
                progress, far_due = _TIGHTEN_UNTIL, 0.0
            wanted = _FIRST_SHORTFALL * (_LAST_SHORTFALL / _FIRST_SHORTFALL) ** progress
            self._multipliers.steer(priced, wanted=wanted * gap)
            yield from self._move_prices()
            done, spent = done + 1, budget.counted - began
            allowed = _PLANNED_SHARE * (spent + budget.left) - _RESERVED_PROOFS * proof_seconds
            enough = min(done / _ROUNDS, spent / (_ROUNDS_PER_PROOF * proof_seconds))
            progress = max(progress, enough * (not is_last), spent / allowed if allowed > 0 else 1)

    def _move_prices(self) -> Work[None]:
        self._multipliers.step_size = min(self._multipliers.step_size, _MOST_STEP)
        yield from self._multipliers.move_prices(_DESCENTS)

    def _adapt_beam(self, share: float) -> None:
        """A round with the wide beam has taken this share of a proof."""
        factor = min(max(_ROUND_SHARE / share, 1 / _BEAM_FACTOR), _BEAM_FACTOR)
        self._wide_beam = min(
            max(round(self._wide_beam * factor), _WIDENING * self._beam), _WIDEST_BEAM
        )

    def _prove(self, node: Node, most_seconds: float) -> Work[None]:
        generation, began = self._generation, self._budget.counted
        priced = yield from self._exact_pass(node, 1.0, most_seconds)
        if priced is None:
            node.pass_seconds = _OVERRUN * most_seconds
            return
        node.pass_seconds = self._budget.counted - began
        scale, hoped = best_scale(generation, priced)
        if scale < 1 and hoped > node.proof.value:
            yield from self._exact_pass(node, scale, most_seconds)
        self._multipliers.steer(priced, wanted=_FIRST_SHORTFALL * self.gap(node) / PLAN_UNITS)

    def _exact_pass(
        self, node: Node, scale: float, most_seconds: float
    ) -> Work[PricingResult | None]:
        """Give the node a better proof if this is one. None if the pass takes too long."""
        generation, seconds = self._generation, 0.0
        pricing = generation.price(beam=EXACT, far=True, scale=scale)
        priced: PricingResult | None = None
        try:
            while seconds <= most_seconds:
                work = next(pricing)
                seconds += work * NANOSECOND
                yield work
        except StopIteration as end:
            priced = end.value
        if priced is not None and priced.value > node.proof.value:
            node.proof = Proof(priced.value, leaf_of(generation, priced, node.branches), seconds)
            yield timing.LEAF_PER_ROW * len(generation.prices)
        return priced
