"""The bound by days: phases of dual ascent on the leaf with the least bound, and branching.

A phase begins with long steps, goes on to short ones, and ends with an exact pass that proves its
bound. A leaf that uses a part of a vehicle is then divided by the count of that vehicle type.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.days.network import network_of
from vrtg.certificates.days_format import MAX_DEPTH, DayBranch, DayTree
from vrtg.certificates.optimality import STATED_MARGIN
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.column_generation.generation import start_of
from vrtg.lower_bound.days.generation import DayGeneration, Priced
from vrtg.lower_bound.days.pricing import ALL, EXACT, NEAR, DayPricer
from vrtg.lower_bound.days.resolution import levels_of
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, Stop, Vehicle

#: The first duals collect this share of the best plan's cost.
_FIRST_SHARE = 0.85
#: The bound is not tried without the time for so many rounds.
_FEWEST_ROUNDS = 15
#: Of a phase: at the root at first, and otherwise. Each further one at a level has more.
_FIRST_ROUNDS, _ROUNDS, _MORE_ROUNDS = 30, 20, 1.5
#: A phase takes at most this share of the time that is left, unless that is for so few rounds.
_PHASE_SHARE, _LAST_ROUNDS = 0.5, 40
#: A leaf goes on to the next level if there is time for so many of its rounds.
_ROUNDS_TO_REFINE = 40
#: It is divided if there is time for so many rounds, and a count is this far from whole.
_ROUNDS_TO_BRANCH, _FRACTION = 30, 0.04
#: The share by which the bound should lie below the duals: in a first phase, in others, at the end.
_FIRST_SHORTFALL, _LATER_SHORTFALL, _LAST_SHORTFALL = 0.1, 0.03, 0.003
#: A round changes the step size by a factor within these: its miss, to the power of the damping.
_SLOWER, _FASTER, _DAMPING = 0.75, 1.3, 0.4
_FIRST_STEP, _REFINED_STEP, _LEAST_STEP, _MOST_STEP = 0.1, 1.0, 0.001, 5.0
#: Cuts and neighbours are added every so many rounds, until this share of a phase.
_ROUNDS_PER_TIGHTENING, _TIGHTEN_UNTIL = 3, 0.75
#: With more customers than this, only every third round tries all arcs.
_FEW = 100
#: A proof is first guessed to take so many rounds: without a load, and with one.
_ROUNDS_PER_PROOF, _ROUNDS_PER_LOADED_PROOF = 2.0, 7.0
#: It is repeated if it may gain this share.
_GAIN_TO_REPEAT = 0.004
#: Below the root, a phase ends once it has raised its leaf by this factor: others may now be lower.
_ENOUGH = 1.05
#: A phase that raises the least bound by a smaller share is the last at its level.
_LEAST_GAIN = 5e-4


@dataclass
class _Node:
    """A leaf, until it has `sides`."""

    generation: DayGeneration
    proof: Priced | None = None
    depth: int = 0
    level: int = 0
    step_size: float = _FIRST_STEP
    #: The phases that it has had at its level, and whether the last gained next to nothing.
    phases: int = 0
    has_stalled: bool = False
    sides: tuple[int, int, _Node, _Node] | None = None

    @property
    def value(self) -> float:
        return -math.inf if self.proof is None else self.proof.value(self.generation.counts)

    def leaves(self) -> Iterator[_Node]:
        if self.sides is None:
            yield self
        else:
            yield from (leaf for side in self.sides[2:] for leaf in side.leaves())

    def tree(self) -> DayTree:
        if self.sides is None:
            assert self.proof is not None
            return self.proof.leaf()
        kind, at_most, below, above = self.sides
        sides = below.tree(), above.tree()
        return sides[0] if sides[0] is sides[1] else DayBranch(kind, at_most, *sides)


class DayBound:
    """Calls `report` with each bound on the plans that leave out at most `missing` orders.

    `cost` gives that of the best plan so far.
    """

    def __init__(
        self,
        instance: Instance,
        budget: BoundBudget,
        *,
        report: Callable[[Bound], None],
        cost: Callable[[], float],
        missing: int,
    ) -> None:
        self._relaxation, self._budget = NgRelaxation.of(instance), budget
        self._report, self._cost, self._missing = report, cost, missing
        self._networks = [network_of(self._relaxation, kind) for kind in range(len(instance.fleet))]
        self._levels = levels_of(self._networks)
        self._pricers: tuple[int, list[DayPricer]] = -1, []
        #: How much longer than its level says the last round took, and the last proof.
        self._pace, self._proof_pace = 1.0, _ROUNDS_PER_PROOF

    def run(self) -> Work[None]:
        """Go on until the time is used, or no leaf would gain any more."""
        yield timing.DAY_PER_PAIR * sum(network.is_arc.size for network in self._networks)
        if not self._levels or self._rounds_left(0) < _FEWEST_ROUNDS:
            return
        start = start_of(self._relaxation, 0, [], self._cost())
        self._unit, size = start.costs.unit, _FIRST_SHARE * self._cost()
        root = _Node(DayGeneration(start, self._networks, size, self._missing))
        while (node := min(root.leaves(), key=lambda leaf: leaf.value)).value < self._cutoff:
            if self._rounds_left(node.level) < self._proof_pace:
                return
            if node.phases and self._should_refine(node):
                node.generation.outdate(at_once=self._adds_load(node))
                if self._adds_load(node):
                    self._proof_pace = _ROUNDS_PER_LOADED_PROOF
                node.level, node.phases = node.level + 1, 0
                node.step_size = min(node.step_size, _REFINED_STEP)
            elif node.phases and self._divide(node):
                continue
            elif node.has_stalled:
                return
            if not (yield from self._phase(node)):
                return
            self._state(root)

    @property
    def _cutoff(self) -> float:
        return self._cost() / self._unit * (1 - _LEAST_GAIN / 10)

    def _rounds_left(self, level: int) -> float:
        return self._budget.left / (self._pace * self._levels[level].seconds)

    def _should_refine(self, node: _Node) -> bool:
        if node.level + 1 == len(self._levels):
            return False
        rounds = self._rounds_left(node.level + 1)
        if node.has_stalled:
            return rounds > _FEWEST_ROUNDS
        if self._fractions(node).max() >= _FRACTION:
            return self._adds_load(node) and rounds > _ROUNDS_TO_REFINE
        return rounds > (_ROUNDS_TO_BRANCH if self._adds_load(node) else _ROUNDS_TO_REFINE)

    def _adds_load(self, node: _Node) -> bool:
        return self._levels[node.level].tick == self._levels[node.level + 1].tick

    def _fractions(self, node: _Node) -> np.ndarray:
        vehicles = node.generation.vehicles.clip(*node.generation.counts)
        return np.abs(vehicles - vehicles.round())

    def _divide(self, node: _Node) -> bool:
        fractions, generation = self._fractions(node), node.generation
        is_late = self._rounds_left(node.level) < _ROUNDS_TO_BRANCH
        if is_late or fractions.max() < _FRACTION or node.depth == MAX_DEPTH:
            return False
        kind = int(fractions.argmax())
        at_most = int(generation.vehicles[kind])
        below, above = (
            _Node(generation.within(counts), node.proof, node.depth + 1, node.level, node.step_size)
            for counts in generation.counts.divided(kind, at_most)
        )
        node.sides = kind, at_most, below, above
        del node.generation
        return True

    def _pricers_of(self, level: int) -> list[DayPricer]:
        if self._pricers[0] != level:
            tick, loads, _ = self._levels[level]
            pairs = zip(self._networks, loads, strict=True)
            self._pricers = level, [DayPricer(own, tick, self._unit, load) for own, load in pairs]
        return self._pricers[1]

    def _phase(self, node: _Node) -> Work[bool]:
        """False if its labels do not fit."""
        generation, budget, pricers = node.generation, self._budget, self._pricers_of(node.level)
        is_first, seconds = node.proof is None, self._levels[node.level].seconds
        rounds = _FIRST_ROUNDS if is_first else _ROUNDS * _MORE_ROUNDS**node.phases
        share = _PHASE_SHARE if self._rounds_left(node.level) > _LAST_ROUNDS else 1
        first = _FIRST_SHORTFALL if is_first else _LATER_SHORTFALL
        last = _LAST_SHORTFALL / _MORE_ROUNDS**node.phases
        enough = min(self._cutoff, _ENOUGH * node.value if node.depth else math.inf)
        began, done, progress = budget.counted, 0, 0.0
        while True:
            care = ALL if self._relaxation.customers <= _FEW or done % 3 == 2 else NEAR
            if (priced := (yield from generation.price(pricers, care))) is None:
                return False
            done, spent = done + 1, budget.counted - began
            self._pace = spent / done / seconds
            allowed = share * (spent + budget.left) - (2 + self._proof_pace) * spent / done
            progress = max(progress, done / rounds, spent / allowed if allowed > 0 else 1)
            shortfall = max(1.0, generation.shortfall(priced))
            if progress >= 1 or generation.collected - 2 * shortfall > enough:
                break
            wanted = first * (last / first) ** progress**2 * self._cutoff
            factor = min(max((wanted / shortfall) ** _DAMPING, _SLOWER), _FASTER)
            node.step_size = min(max(node.step_size * factor, _LEAST_STEP), _MOST_STEP)
            if done % _ROUNDS_PER_TIGHTENING == 0 and progress < _TIGHTEN_UNTIL:
                yield from generation.tighten()
            yield from generation.move_duals(node.step_size)
        before, began = node.value, budget.counted
        fits = yield from self._prove(node)
        self._proof_pace = (budget.counted - began) / (spent / done)
        node.phases += progress >= 1 or node.value <= before
        node.has_stalled = node.phases > 1 and node.value - before < _LEAST_GAIN * self._cutoff
        return fits

    def _prove(self, node: _Node) -> Work[bool]:
        generation, share = node.generation, node.generation.best_share()[0]
        for _ in range(2):
            priced = yield from generation.price(self._pricers_of(node.level), EXACT, share)
            if priced is None:
                return False
            if priced.value(generation.counts) > node.value:
                node.proof = priced
            share, hoped = generation.best_share()
            if hoped < node.value + _GAIN_TO_REPEAT * self._cutoff:
                break
        return True

    def _state(self, root: _Node) -> None:
        # Another machine may round the cost of each arc down to the next unit.
        value = min(leaf.value for leaf in root.leaves()) - 2 * self._relaxation.customers
        certificate = Certificate("days", missing=self._missing, days=root.tree())
        self._report(Bound(max(0.0, value * self._unit * (1 - STATED_MARGIN)), certificate))


@functools.cache
def warm_up() -> None:
    """Compile or load the kernels."""
    stops = [Stop(number, (number, 0), service=1) for number in (1, 2, 3)]
    van = Vehicle("van", shift=(0, 20), time_cost=1)
    instance = Instance.build(stops, [Depot("yard", (0, 0))], [van])
    budget = BoundBudget(0.05, deadline=None)
    for work in DayBound(instance, budget, report=lambda _: None, cost=lambda: 15, missing=0).run():
        budget.count(work)
