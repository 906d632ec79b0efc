"""A stage raises the bound of one leaf: it adds rows, lets the duals settle, and proves them.

It adds only so many subset rows that the proof still fits the time that is left, and that of a
check. Their *burden* is the number of rows that a label must mind at a customer, as a power mean in
which crowded customers weigh most. The time of an exact pass grows about exponentially with it.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vrtg.certificates.certificate import MAX_SUBSET_ROWS, Branch, Leaf
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import BoundBudget, Work, within
from vrtg.lower_bound.column_generation.ascent import Multipliers, best_scale
from vrtg.lower_bound.column_generation.generation import ColumnGeneration, leaf_of
from vrtg.lower_bound.column_generation.master import ColumnPool
from vrtg.lower_bound.column_generation.pricing import EXACT, PricingResult
from vrtg.lower_bound.cuts.subset_rows import separate_subsets
from vrtg.lower_bound.ng_routes import PLAN_UNITS, Memories
from vrtg.lower_bound.rows import AT_LEAST, AT_MOST, FleetRow, PairRow, Row, SetRow
from vrtg.model.arrays import Floats


class Proof(NamedTuple):
    """`data` proves `value`, in units, by a pass of so many nominal `seconds`."""

    value: float
    data: Leaf
    seconds: float


@dataclass(frozen=True)
class Snapshot:
    """Where column generation stands at a leaf, while it works on another."""

    lasting: list[Row]
    further: list[Row]
    duals: Floats
    pool: ColumnPool
    memories: Memories

    @classmethod
    def of(cls, generation: ColumnGeneration) -> Snapshot:
        rows, pool = generation.rows.further, _copied(generation.pool)
        return cls([*generation.lasting], rows, generation.duals.copy(), pool, generation.memories)

    def restore(self, generation: ColumnGeneration, branches: tuple[Row, ...]) -> None:
        """Go on from here. A branch that is new has the dual 0."""
        new = [row for row in branches if row not in self.lasting]
        generation.lasting, generation.memories = self.lasting + new, self.memories
        generation.pool = _copied(self.pool)
        generation.use_rows(self.further)
        generation.duals = self.duals.copy()
        generation.use_rows(generation.rows.further + new)


@dataclass(eq=False)
class Node:
    """Until it has a proof of its own, it has that of its parent."""

    proof: Proof
    #: None once it has children.
    snapshot: Snapshot | None
    step_size: float
    #: The nominal seconds of the latest exact pass, whether or not that proved more.
    pass_seconds: float
    #: Its value, and what its duals collected, before its first stage and after each.
    values: list[float]
    collected: list[float]
    branches: tuple[SetRow | FleetRow, ...] = ()
    #: Below and above, or none.
    children: tuple[Node, ...] = ()

    @property
    def stages(self) -> int:
        return len(self.values) - 1

    @property
    def gains_more_by_settling(self) -> bool:
        """Whether its value falls short of its duals by more than its last stage raised them."""
        rise = self.collected[-1] - self.collected[-2] if self.stages else math.inf
        return self.collected[-1] - self.values[-1] > rise

    def divide(self, row: SetRow | FleetRow) -> None:
        """Let one child count at most what `row` needs, and the other more."""
        sides = replace(row, sign=AT_MOST), replace(row, need=row.need + 1, sign=AT_LEAST)
        self.children = tuple(
            replace(
                self,
                branches=(*self.branches, side),
                values=self.values[-1:],
                collected=self.collected[-1:],
            )
            for side in sides
        )
        self.snapshot = None

    def leaves(self) -> Iterator[Node]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()

    def stored(self) -> Branch | Leaf:
        """The tree as the checker reads it. Every leaf must have a proof of its own."""
        if not self.children:
            return self.proof.data
        row = self.children[0].branches[-1]
        below, above = (child.stored() for child in self.children)
        if isinstance(row, FleetRow):
            return Branch((), row.vehicle_type, row.need, below, above)
        return Branch(tuple(row.customers.tolist()), None, row.need, below, above)


def _copied(pool: ColumnPool) -> ColumnPool:
    twin = copy.copy(pool)
    twin.costs, twin.amounts = pool.costs.copy(), pool.amounts.copy()
    return twin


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
_FIRST_SLOWDOWN = 2
#: The most neighbours. They can never be taken back, so the second figure is only for
#: proofs that may yet grow by the given factor.
_NEIGHBOURS, _MORE_NEIGHBOURS, _SLOWDOWN_FOR_NEIGHBOURS = 8, 14, 30
#: A proof that was given up counts as so many times as long as it ran.
_OVERRUN = 2.0
#: A stage plans with this share of the time that is left, less so many proofs.
_PLANNED_SHARE, _RESERVED_PROOFS = 0.98, 1.8
#: The pool holds so many times as many ng-routes as in the dual ascent.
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
        yield from self._raise_duals(node, self._slowdown(node, most_seconds))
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

    def _slowdown(self, node: Node, most_seconds: float) -> float:
        """The factor by which the time for the node's proof should change."""
        aimed = min(_AIMED_SHARE * most_seconds, _LEFT_SHARE * self._budget.left)
        least = node.pass_seconds * (1 if node.stages or node.branches else _FIRST_SLOWDOWN)
        return max(aimed, min(least, _BORNE_SHARE * most_seconds)) / node.pass_seconds

    def _raise_duals(self, node: Node, slowdown: float) -> Work[None]:
        """Until the stage is over, or the duals seem to close the leaf."""
        generation, budget, rounds = self._generation, self._budget, self._rounds
        began, first_burden, gap = budget.counted, burden(generation), self.gap(node)
        most_burden = max(0.0, first_burden + min(math.log(slowdown), _MOST_SLOWING) / self._growth)
        neighbours = _MORE_NEIGHBOURS if slowdown > _SLOWDOWN_FOR_NEIGHBOURS else _NEIGHBOURS
        is_last, proof_seconds = budget.left < 2 * self.seconds, node.pass_seconds
        done, progress, was_misled = 0, 0.0, node.collected[-1] > self._goal()
        only_settles = is_last and node.gains_more_by_settling
        rounds.begin()
        while progress < 1:
            is_early = progress < _TIGHTEN_UNTIL and not only_settles
            if is_early and done % _ROUNDS_PER_TIGHTENING == 0:
                # A new branch must first move the amounts, and duals past the goal need no rows.
                is_moved = done or node.stages or not node.branches
                if is_moved and (generation.collected < self._goal() + gap or slowdown < 1):
                    yield from tighten(generation, most_burden, neighbours)
                yield from rounds.move_duals()
                more = burden(generation) - first_burden  # Only now do new rows have duals.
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
            yield from rounds.move_duals()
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
            yield timing.LEAF_PER_ROW * len(generation.duals)
        return priced


#: Other rounds take so many times as long as those over all arcs.
_NEAR_PER_FAR = 3
#: The beam of a rough pass. That of a careful one is at least so many times wider.
_BEAM, _WIDENING = 8, 3
#: Without this, a narrow beam fills up with labels that differ in little but their subset rows.
#: A careful pass has none, or the duals would settle where the ng-routes that it drops gain.
_LENIENCE = 2
#: Beside a clock the beam holds for each of its spans, and is so many times narrower.
_CLOCK_NARROWING = 4
#: The wide beam grows until a pass takes this share of a proof: by this factor, to this limit.
_PASS_SHARE, _BEAM_FACTOR, _WIDEST_BEAM = 0.12, 1.3, 1_000
#: Shorter steps stall, and longer ones mostly add noise. A step takes so many descents.
_LEAST_STEP, _MOST_STEP, _DESCENTS = 0.02, 0.3, 16
#: But while each step gains more than so many times the shortfall, steps double, up to this factor.
_CLEAR_GAIN, _MOST_HURRY = 2, 1_024
#: Such a step is taken back if it lowers the value by this share of a plan's cost.
_OVERSHOOT = 0.02


class Rounds:
    """A round is a pass and a step of the multipliers."""

    def __init__(
        self, generation: ColumnGeneration, multipliers: Multipliers, budget: BoundBudget
    ) -> None:
        self._generation, self._multipliers, self._budget = generation, multipliers, budget
        resources = generation.resources
        self._beam = _BEAM // _CLOCK_NARROWING if resources.weights and resources.clock else _BEAM
        self._wide_beam = _WIDENING * self._beam
        self.begin()

    def begin(self) -> None:
        """Start afresh, with a pass over all arcs."""
        self._far_due, self._hurry, self._before = 0.0, 1.0, self._generation.collected
        #: Where the last pass was made, and its value.
        self._last = self._generation.rows, self._generation.duals.copy(), -math.inf

    def rough(self) -> Work[PricingResult | None]:
        """A quick pass."""
        return self._pass(self._beam, _LENIENCE)

    def careful(self, proof_seconds: float) -> Work[PricingResult | None]:
        """A pass that misses few ng-routes, yet is much quicker than a proof."""
        began, narrowest = self._budget.counted, _WIDENING * self._beam
        is_near = began < self._far_due
        if (priced := (yield from self._pass(self._wide_beam, 0))) is None:
            self._wide_beam = narrowest
        elif is_near:
            factor = _PASS_SHARE * proof_seconds / (self._budget.counted - began)
            wider = round(self._wide_beam * min(max(factor, 1 / _BEAM_FACTOR), _BEAM_FACTOR))
            self._wide_beam = min(max(wider, narrowest), _WIDEST_BEAM)
        return priced

    def steer(self, priced: PricingResult, shortfall: float, *, may_hurry: bool) -> None:
        """Aim at a value so many units below what the duals collect.

        After a branch the duals may have far to go, most of all where vehicles have fixed costs.
        """
        generation, (rows, duals, value) = self._generation, self._last
        if self._hurry > 1 and priced.value < value - _OVERSHOOT * PLAN_UNITS:
            generation.duals, self._hurry = generation.rows.carried(duals, rows), 1.0
            return
        self._last = generation.rows, generation.duals.copy(), priced.value
        self._multipliers.steer(priced, wanted=shortfall / PLAN_UNITS)
        collected = generation.collected
        gain, self._before = collected - self._before, collected
        is_clear = gain > _CLEAR_GAIN * max(0.0, collected - priced.value) + 1
        hurry = 2 * self._hurry if is_clear and may_hurry else self._hurry / 4
        self._hurry = min(max(hurry, 1.0), _MOST_HURRY)

    def move_duals(self) -> Work[None]:
        multipliers = self._multipliers
        step_size = min(max(multipliers.step_size, _LEAST_STEP), _MOST_STEP)
        multipliers.step_size = step_size * self._hurry
        yield from multipliers.move_duals(_DESCENTS)
        multipliers.step_size = step_size

    def _pass(self, beam: int, lenience: int) -> Work[PricingResult | None]:
        budget, began = self._budget, self._budget.counted
        far = began >= self._far_due
        priced = yield from self._generation.price(beam=beam, far=far, lenience=lenience)
        if far:
            self._far_due = budget.counted + _NEAR_PER_FAR * (budget.counted - began)
        return priced


#: The most new rows at a time, for each customer.
_NEW_ROWS = 0.3
_POWER = 3
#: The rows that stay may take this share of the burden, so that new ones have a chance.
_KEPT_SHARE = 0.92


def burden(generation: ColumnGeneration) -> float:
    """That of the rows that have a dual."""
    chosen = _Choice(generation.size)
    for row in _subset_duals(generation):
        chosen.admit(row, np.inf)
    return chosen.burden


def tighten(generation: ColumnGeneration, most_burden: float, most_neighbours: int) -> Work[None]:
    """Renew the subset rows and the capacity cuts, and forbid cycles."""
    pool, size, duals = generation.pool, generation.size, _subset_duals(generation)
    chosen = _Choice(size)
    for row in sorted(duals, key=lambda row: duals[row] / (len(row.customers) + len(row.memory))):
        chosen.admit(row, _KEPT_SHARE * most_burden)
    carried, most = {key: duals[row] for key, row in chosen.rows.items()}, int(_NEW_ROWS * size)
    for row in (
        yield from separate_subsets(
            size, pool.ng_routes, pool.amounts, chosen.rows, generation.random, most=1 + most
        )
    ):
        chosen.admit(row, most_burden)
    others = [row for row in generation.rows.further if not isinstance(row, PairRow)]
    generation.use_rows([*others, *chosen.rows.values()])
    for key, dual in carried.items():  # A row whose memory has grown is a new one.
        if number := generation.rows.number.get(chosen.rows[key]):
            generation.duals[number] = dual
    yield timing.LONG_STEP + timing.CHOOSING_PER_ROW * len(generation.rows.further)
    yield from generation.renew_cuts()
    yield from generation.forbid_cycles(most_neighbours)


def _subset_duals(generation: ColumnGeneration) -> dict[PairRow, float]:
    """The duals are negative."""
    rows, duals = generation.rows.further, generation.duals[generation.size :].tolist()
    return {
        row: dual
        for row, dual in zip(rows, duals, strict=True)
        if dual and isinstance(row, PairRow)
    }


class _Choice:
    """Rows by the bytes of their customers, and their burden."""

    def __init__(self, size: int) -> None:
        self.rows: dict[bytes, PairRow] = {}
        self._counts, self._total = [0] * size, 0

    @property
    def burden(self) -> float:
        return float((self._total / len(self._counts)) ** (1 / _POWER))

    def admit(self, row: PairRow, most_burden: float) -> None:
        """Take the row if it fits. It replaces one on the same customers with less memory."""
        counts, old = self._counts, self.rows.get(key := row.customers.tobytes())
        nodes = set(row.memory.tolist()) ^ set((old.memory if old else row.customers).tolist())
        total = self._total + sum((counts[v] + 1) ** _POWER - counts[v] ** _POWER for v in nodes)
        if total <= most_burden**_POWER * len(counts) and len(self.rows) < MAX_SUBSET_ROWS:
            self.rows[key], self._total = row, total
            for v in nodes:
                counts[v] += 1
