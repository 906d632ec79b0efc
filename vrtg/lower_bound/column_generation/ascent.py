"""Dual ascent: each phase raises the duals, first with long steps and then with short ones.

A round is a pass of pricing and a step of the method of multipliers. Most rounds search near arcs
only. Now and then, and at the end of a phase, a pass over all arcs proves a bound.

That bound charges a gain to every customer that could end an ng-route, but a plan has far fewer
routes. With loads, a rebate on each unit of weight mends that within a pass. Without, it takes a
second pass at duals that are all scaled down.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from vrtg.certificates.certificate import Bound, Leaf
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import BoundBudget, Work, within
from vrtg.lower_bound.column_generation import master
from vrtg.lower_bound.column_generation.generation import ColumnGeneration, leaf_of, stated_bound
from vrtg.lower_bound.column_generation.pricing import EXACT, PricingResult
from vrtg.lower_bound.column_generation.resources import Resolution, Resources
from vrtg.lower_bound.ng_routes import PLAN_UNITS, trips_of


def best_scale(generation: ColumnGeneration, priced: PricingResult) -> tuple[float, float]:
    """The share of the duals that proves most if only these ng-routes gain, and what it proves."""
    if generation.resources.weights is not None or not len(priced.ng_routes):
        return 1.0, priced.value
    collected = generation.collected
    costs = generation.start.costs.of(priced.ng_routes)
    earnings = costs - priced.reduced
    order = np.argsort(costs / earnings, kind="stable")
    enough = np.searchsorted(np.cumsum(earnings[order]), collected)
    if enough == len(order):
        return 1.0, priced.value
    scale = float(costs[order[enough]] / earnings[order[enough]])
    return scale, scale * collected + np.minimum(0, costs - scale * earnings).sum()


#: A step size is how far a dual moves, in its own scale, for each visit that its row lacks.
_LEAST_STEP, _MOST_STEP = 0.001, 30.0
#: With a clock, rounds on near arcs miss more ng-routes, so that long steps overshoot unseen.
_MOST_STEP_BY_CLOCK = 0.5
_MOST_FIRST_STEP = 0.3
#: A round changes the step size by a factor within these: its miss, to the power of the damping.
_SLOWER, _FASTER, _DAMPING = 0.85, 1.2, 0.3
_LEAST_SHORTFALL = 1e-9
#: The scale of a further row, in those of the average customer.
FURTHER_SCALE = 3.0
_DESCENTS_PER_STEP = 8


class Multipliers:
    """Raises the duals of `generation` toward the best bound that its ng-routes can give."""

    def __init__(self, generation: ColumnGeneration, *, stops_per_route: float) -> None:
        self._generation = generation
        # An ng-route gains on each of its stops, so long routes need short steps.
        self.step_size = min(_MOST_FIRST_STEP, 2 / stops_per_route)

    def steer(self, priced: PricingResult, *, wanted: float) -> None:
        """Set the step size so that the bound lies about the share `wanted` below the duals.

        Long steps phase fast, but overshoot where the pool lacks ng-routes.
        """
        collected = self._generation.collected
        _, value = best_scale(self._generation, priced)
        shortfall = max(_LEAST_SHORTFALL, (collected - value) / max(collected, PLAN_UNITS))
        factor = min(max((wanted / shortfall) ** _DAMPING, _SLOWER), _FASTER)
        most = _MOST_STEP_BY_CLOCK if self._generation.resources.clock else _MOST_STEP
        self.step_size = min(max(self.step_size * factor, _LEAST_STEP), most)

    def move_duals(self, descents: int = _DESCENTS_PER_STEP) -> Work[None]:
        """One step, over the ng-routes in the pool."""
        generation = self._generation
        pool, rows, scales = generation.pool, generation.rows, generation.start.scales
        further = np.full(len(rows.further), FURTHER_SCALE * scales.mean())
        step_sizes = self.step_size * np.append(scales, further)
        raw = generation.duals + step_sizes * rows.needs
        moved = master.MasterRows(raw, rows.floors, rows.ceilings, step_sizes)
        columns = master.columns_of(rows.entries(pool.ng_routes), pool.costs, pool.amounts, moved)
        per_stop = timing.COLUMNS_PER_STOP + len(rows.index.around) / rows.size
        yield timing.SHORT_STEP + len(pool.ng_routes.stops) * per_stop
        for seed in generation.random.integers(2**31, size=descents).tolist():
            yield timing.DESCENT_PER_ENTRY * master.descend(columns, moved, seed)
        pool.reduced = columns.reduced
        generation.duals = raw.clip(rows.floors, rows.ceilings)


#: Each further phase has twice as many.
_FIRST_ROUNDS = 40
#: Rounds take this many times as long as the proofs between them.
_ROUNDS_PER_PROOF = 4
#: The same for the rounds over all arcs that prove nothing.
_ROUNDS_PER_LOOK = 2
#: A phase proves nothing before this round, nor between this progress and its end.
_FIRST_PROOF_ROUND, _LAST_PROOF_PROGRESS = 5, 0.9
#: The time for a proof with two resources is hard to foresee. So the first comes by this progress,
#: and is given up after this share of the run.
_TRIAL_PROGRESS, _TRIAL_SHARE = 0.25, 0.2
#: Cuts and neighbours are added every so many rounds, between these two shares of a phase.
_ROUNDS_PER_TIGHTENING, _TIGHTEN_FROM, _TIGHTEN_UNTIL = 3, 0.1, 0.85
#: A phase plans with this share of its time, less this many proofs as long as the last.
_PLANNED_SHARE, _RESERVED_PROOFS = 0.98, 1.7
#: A phase takes all the time, unless that would be enough for so many like it.
_LEAST_PHASES = 3
#: The most labels in a front, each from a share of the phase on.
_BEAMS = {0.0: 4, 0.3: 8, 0.6: 16}
#: Beside a clock the beam holds for each of its spans, and is so many times narrower
#: once there are so many labels for each state.
_CLOCK_NARROWING, _MANY_LABELS = 4, 0.3
#: In a hurry it is so many times narrower.
_HURRIED_NARROWING = 2
#: What `steer` aims at when the first phase begins, when others begin, and in the end.
_FIRST_SHORTFALL, _LATER_SHORTFALL, _LAST_SHORTFALL = 0.02, 0.005, 0.0005
#: It begins at the gap to the best plan if that is more, and falls with this power of progress.
_COOLING_POWER = 2
#: Longer ng-routes than this need more rounds and longer steps: by this power, up to this factor.
_SHORT_ROUTE, _LENGTH_POWER, _MOST_LENGTH = 10, 1.5, 10
#: Without a clock, each unit of that factor takes the time of so many passes over all arcs.
_PASSES_PER_LENGTH = 100
#: Duals have stalled if over so many rounds what they collect varies by less than the first share,
#: and their value lies within the second.
_STALLED_ROUNDS, _STALLED_SPREAD, _STALLED_SHORTFALL = 8, 6e-4, 0.004


class DualAscent:
    """Runs phases, and calls `report` with each bound. `plan` gives the best plan so far."""

    def __init__(
        self,
        generation: ColumnGeneration,
        budget: BoundBudget,
        resolution: Resolution,
        *,
        report: Callable[[Bound], None],
        plan: Callable[[], EvaluatedPlan | None],
    ) -> None:
        self.generation, self._budget, self._report, self._plan = generation, budget, report, plan
        #: The best proof so far: its value in units, and its data.
        self.proved = -math.inf
        self.leaf: Leaf | None = None
        #: How long the last proof took, or a guess.
        self.proof_seconds = proof_seconds = resolution.pass_seconds(generation.resources.states)
        #: Whether the last phase ended early, because its duals had stalled.
        self.has_stalled = False
        self._resolution = resolution
        has_clock, stops = generation.resources.clock is not None, self._stops_per_route()
        self.multipliers = Multipliers(generation, stops_per_route=stops)
        affordable = math.inf if has_clock else budget.left / proof_seconds / _PASSES_PER_LENGTH
        self._length = max(
            1, min((stops / _SHORT_ROUTE) ** _LENGTH_POWER, _MOST_LENGTH, affordable)
        )
        self._rounds, self._shortfall = round(_FIRST_ROUNDS * self._length), _FIRST_SHORTFALL
        self._look_seconds = 0.0 if has_clock else math.inf
        self._has_many_labels = True

    def use(self, resources: Resources) -> None:
        """Go on with other resources."""
        self.proof_seconds = self._resolution.pass_seconds(resources.states)
        self.generation.use_resources(resources)
        # The pool has lost ng-routes, and a long step would throw the duals far off.
        self.multipliers = Multipliers(self.generation, stops_per_route=self._stops_per_route())

    def run_phase(self, share: float, may_stall: Callable[[], bool]) -> Work[bool]:
        """The next phase, within this share of the time. False if its labels are too many.

        It ends early if its duals stall while `may_stall` allows that.
        """
        rounds, first_shortfall = self._rounds, self._shortfall * self._length
        self._rounds, self._shortfall = 2 * rounds, _LATER_SHORTFALL
        last_shortfall = _LAST_SHORTFALL * (_FIRST_ROUNDS / rounds) * self._length**2
        began = self._proved_at = self._looked_at = self._budget.counted
        done, progress, self.has_stalled = 0, 0.0, False
        collected: deque[float] = deque(maxlen=_STALLED_ROUNDS)
        while progress < 1:
            done += 1
            by_time = self._time_used(began, share)
            is_last = share == 1 and _LEAST_PHASES * by_time > done / rounds
            by_rounds = 0 if is_last else done / rounds
            progress = 1 if self.has_stalled else min(1, max(progress, by_time, by_rounds))
            if (priced := (yield from self._price(done, progress))) is None:
                return False
            self._has_many_labels = priced.labels > _MANY_LABELS * self.generation.resources.states
            first = max(first_shortfall, self._gap())
            wanted = first * (last_shortfall / first) ** progress**_COOLING_POWER
            self.multipliers.steer(priced, wanted=wanted)
            if done % _ROUNDS_PER_TIGHTENING == 0 and _TIGHTEN_FROM < progress < _TIGHTEN_UNTIL:
                yield from self.generation.renew_cuts()
                yield from self.generation.forbid_cycles()
            yield from self.multipliers.move_duals()
            collected.append(self.generation.collected)
            if _TIGHTEN_FROM < progress < 1 and _have_stalled(collected, priced.value):
                self.has_stalled = may_stall()
        return True

    def _price(self, done: int, progress: float) -> Work[PricingResult | None]:
        """A proof if one is due, or a look at all arcs, or else at the near ones."""
        now = self._budget.counted
        is_midway = done >= _FIRST_PROOF_ROUND and progress < _LAST_PROOF_PROGRESS
        is_due = now - self._proved_at > _ROUNDS_PER_PROOF * self.proof_seconds
        is_due |= self._is_on_trial and progress > _TRIAL_PROGRESS
        if progress == 1 or (is_midway and is_due):
            priced = yield from self._prove(last=progress == 1)
            self._proved_at = self._looked_at = self._budget.counted
            self.proof_seconds = self._proved_at - now
            if priced is not None:
                self._resolution.note(self.generation.resources, self.proof_seconds)
            return priced
        # Windows call for arcs that no list of near ones foresees.
        far = is_midway and now - self._looked_at > _ROUNDS_PER_LOOK * self._look_seconds
        priced = yield from self.generation.price(beam=self._beam(progress), far=far)
        if far:
            self._looked_at, self._look_seconds = self._budget.counted, self._budget.counted - now
        return priced

    @property
    def _is_on_trial(self) -> bool:
        return self.leaf is None and self.generation.resources.are_two

    def _prove(self, *, last: bool) -> Work[PricingResult | None]:
        generation = self.generation
        generation.pool.add(trips_of(self._plan(), generation.relaxation))
        most = _TRIAL_SHARE * self._budget.expected if self._is_on_trial and not last else math.inf
        priced = yield from within(self._prove_at(scale=1.0), most)
        if priced is not None and last:
            scale, hoped = best_scale(generation, priced)
            if scale < 1 and hoped > self.proved:
                yield from self._prove_at(scale)
        return priced

    def _prove_at(self, scale: float) -> Work[PricingResult | None]:
        generation = self.generation
        priced = yield from generation.price(beam=EXACT, far=True, scale=scale)
        if priced is not None and priced.value > self.proved:
            self.proved, self.leaf = priced.value, leaf_of(generation, priced)
            self._report(stated_bound(generation, priced.value, self.leaf))
        return priced

    def _beam(self, progress: float) -> int:
        """Narrow fronts are quick, but the duals must in the end hold against all ng-routes."""
        beam = max(beam for share, beam in _BEAMS.items() if progress >= share)
        if not self.generation.resources.are_two:
            return beam // _HURRIED_NARROWING if self.generation.hurry else beam
        if self._has_many_labels:
            return beam // _CLOCK_NARROWING
        return EXACT if progress >= max(_BEAMS) else beam

    def _time_used(self, began: float, share: float) -> float:
        """How much of a phase's time is gone, if its last proof is to end safely within it."""
        spent = self._budget.counted - began
        planned = _PLANNED_SHARE * share * (spent + self._budget.left)
        allowed = planned - _RESERVED_PROOFS * self.proof_seconds * (share == 1)
        return spent / allowed if allowed > 0 else 1.0

    def _gap(self) -> float:
        """The share by which the duals fall short of the best plan."""
        generation, plan = self.generation, self._plan()
        collected = generation.collected * generation.start.costs.unit
        return float(1 - collected / plan.cost) if plan and plan.cost else 0.0

    def _stops_per_route(self) -> float:
        """In the best plan, or without one in the fewest ng-routes that carry the load."""
        customers = self.generation.relaxation.customers
        if trips := trips_of(self._plan(), self.generation.relaxation):
            return len(trips.stops) / len(trips) - 1
        return customers / max(1, self.generation.capacity_cut(np.arange(1, customers + 1)).need)


def _have_stalled(collected: deque[float], value: float) -> bool:
    most = max(collected)
    is_flat = most - min(collected) < _STALLED_SPREAD * most
    return len(collected) == _STALLED_ROUNDS and is_flat and value > (1 - _STALLED_SHORTFALL) * most
