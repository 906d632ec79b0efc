"""A stage raises the bound of one leaf: it adds rows, lets the prices settle, and proves them.

It adds only so many rows that the proof still fits the time that is left, and that of a check.
"""

import math
from collections.abc import Callable

from vrtg.lower_bound.branching.nodes import Node, Proof, Snapshot
from vrtg.lower_bound.branching.rounds import Rounds
from vrtg.lower_bound.branching.tightening import burden, tighten
from vrtg.lower_bound.budget import BoundBudget, Work, within
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.costs import PLAN_UNITS
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.leaves import leaf_of
from vrtg.lower_bound.column_generation.multipliers import Multipliers
from vrtg.lower_bound.column_generation.pricing import EXACT, PricingResult
from vrtg.lower_bound.column_generation.scaling import best_scale

#: A stage has at least so many rounds, and they take at least so many times as long as its proof.
_ROUNDS, _ROUNDS_PER_PROOF = 24, 2
#: Rows are added every so many rounds, until this share of a stage.
_ROUNDS_PER_TIGHTENING, _TIGHTEN_UNTIL = 4, 0.6
#: What the rounds aim at when a stage begins and when it ends, as shares of the gap.
_FIRST_SHORTFALL, _LAST_SHORTFALL = 0.15, 0.02
#: For that, the gap counts as within these shares of a plan's cost.
_LEAST_GAP, _MOST_GAP = 2e-4, 0.02
#: We expect the logarithm of the time for a proof to grow by this for each unit of burden.
#: If it has lately grown less, we expect as little as the second figure.
_GROWTH, _LEAST_GROWTH = 0.3, 0.17
#: The most that a stage should add to that logarithm.
_MOST_SLOWING = 1.5
#: Rows are added until a proof takes this share of what it may, or of the time that is left.
#: They are dropped once it takes the last share of what it may.
_AIMED_SHARE, _LEFT_SHARE, _BORNE_SHARE = 0.4, 0.12, 0.7
#: The first rows gain the most. For them a proof may grow by this factor, if it is still borne.
_FIRST_ROOM = 2
#: The most neighbours. They can never be taken back, so the second figure is only for
#: proofs that may yet grow by the given factor.
_NEIGHBOURS, _MORE_NEIGHBOURS, _ROOM_FOR_NEIGHBOURS = 8, 14, 30
#: A proof that was given up counts as so many times as long as it ran.
_OVERRUN = 2.0
#: A stage plans with this share of the time that is left, less so many proofs.
_PLANNED_SHARE, _RESERVED_PROOFS = 0.98, 1.8
#: The pool holds so many times as many walks as in a climb.
_POOL_GROWTH = 2


class LeafStages:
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
        self._rounds = Rounds(generation, multipliers, budget)
        generation.pool.most *= _POOL_GROWTH
        #: The nominal seconds of the latest stage.
        self.seconds = 0.0
        self._growth = _GROWTH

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
        first_burden, first_seconds = burden(generation), node.pass_seconds
        yield from self._raise_prices(node, self._room(node, most_seconds))
        yield from self._prove(node, most_seconds)
        self._note_growth(node.pass_seconds / first_seconds, burden(generation) - first_burden)
        node.snapshot, node.step_size = Snapshot.of(generation), self._multipliers.step_size
        node.values.append(node.proof.value)
        node.collected.append(generation.collected)
        self.seconds = self._budget.counted - began

    def _note_growth(self, factor: float, more_burden: float) -> None:
        """Learn from a proof that took so many times as long as the one before."""
        growth = math.log(factor) / more_burden if more_burden > 1 else _GROWTH
        self._growth = min(max(growth, _LEAST_GROWTH), _GROWTH)

    def _room(self, node: Node, most_seconds: float) -> float:
        """The factor by which the time for the node's proof should change."""
        aimed = min(_AIMED_SHARE * most_seconds, _LEFT_SHARE * self._budget.left)
        least = node.pass_seconds * (1 if node.stages or node.branches else _FIRST_ROOM)
        return max(aimed, min(least, _BORNE_SHARE * most_seconds)) / node.pass_seconds

    def _raise_prices(self, node: Node, room: float) -> Work[None]:
        """Until the stage is over, or the prices seem to close the leaf."""
        generation, budget, rounds = self._generation, self._budget, self._rounds
        began, first_burden, gap = budget.counted, burden(generation), self.gap(node)
        most_burden = max(0.0, first_burden + min(math.log(room), _MOST_SLOWING) / self._growth)
        neighbours = _MORE_NEIGHBOURS if room > _ROOM_FOR_NEIGHBOURS else _NEIGHBOURS
        is_last, proof_seconds = budget.left < 2 * self.seconds, node.pass_seconds
        done, progress, was_misled = 0, 0.0, node.collected[-1] > self._goal()
        only_settles = is_last and node.gains_more_by_settling
        rounds.begin()
        while progress < 1:
            is_early = progress < _TIGHTEN_UNTIL and not only_settles
            if is_early and done % _ROUNDS_PER_TIGHTENING == 0:
                # A new branch must first move the amounts, and prices past the goal need no rows.
                is_moved = done or node.stages or not node.branches
                if is_moved and (generation.collected < self._goal() + gap or room < 1):
                    yield from tighten(generation, most_burden, neighbours)
                yield from rounds.move_prices()
                more = burden(generation) - first_burden  # Only now do new rows have prices.
                proof_seconds = node.pass_seconds * math.exp(self._growth * more)
            priced = yield from (rounds.rough() if is_early else rounds.careful(proof_seconds))
            seems_closed = priced is not None and priced.value > self._goal() and not was_misled
            if priced is None or (seems_closed and not is_early):
                return
            if seems_closed:
                progress = _TIGHTEN_UNTIL
                rounds.begin()
            wanted = _FIRST_SHORTFALL * (_LAST_SHORTFALL / _FIRST_SHORTFALL) ** progress
            rounds.steer(priced, wanted * gap, may_hurry=is_early)
            yield from rounds.move_prices()
            done, spent = done + 1, budget.counted - began
            allowed = _PLANNED_SHARE * (spent + budget.left) - _RESERVED_PROOFS * proof_seconds
            enough = min(done / _ROUNDS, spent / (_ROUNDS_PER_PROOF * proof_seconds))
            progress = max(progress, enough * (not is_last), spent / allowed if allowed > 0 else 1)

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

    def _exact_pass(
        self, node: Node, scale: float, most_seconds: float
    ) -> Work[PricingResult | None]:
        """Give the node a better proof if this is one. None if the pass takes too long."""
        generation, began = self._generation, self._budget.counted
        priced = yield from within(
            generation.price(beam=EXACT, far=True, scale=scale), most_seconds
        )
        seconds = self._budget.counted - began
        if priced is not None and priced.value > node.proof.value:
            node.proof = Proof(priced.value, leaf_of(generation, priced, node.branches), seconds)
            yield timing.LEAF_PER_ROW * len(generation.prices)
        return priced
