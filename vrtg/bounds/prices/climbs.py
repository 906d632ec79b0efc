"""How the price bound spends its time: in climbs, each longer and finer than the last.

A climb starts with long steps and ends with short ones. Most of its rounds search near arcs
only. Now and then, and at its end, a pass over all arcs proves a bound.
"""

import math
from collections.abc import Callable

import numpy as np

from vrtg.bounds.branching.nodes import Proof
from vrtg.bounds.branching.tree import SearchTree
from vrtg.bounds.budget import NANOSECOND, BoundBudget, Work
from vrtg.bounds.prices import timing
from vrtg.bounds.prices.generation import ColumnGeneration
from vrtg.bounds.prices.leaves import leaf_of, stated_bound
from vrtg.bounds.prices.limits import binding_limits
from vrtg.bounds.prices.multipliers import Multipliers
from vrtg.bounds.prices.pricing import EXACT, PricingResult
from vrtg.bounds.prices.resources import Resources, resources_within
from vrtg.bounds.prices.scaling import best_scale
from vrtg.bounds.prices.start import start_of
from vrtg.bounds.prices.walks import NO_WALKS, NgWalks
from vrtg.checker.certificate import RIGHT_FOR, Bound, Certificate, PriceData
from vrtg.checker.effort import MAX_STEPS, most_levels
from vrtg.checker.relaxation import Relaxation
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan

_FIRST_ROUNDS = 40
#: The resources are as fine as still allows the time for so many passes over all arcs.
#: The first pair is taken whose resources pass its fidelity.
_PASSES_AND_FIDELITIES = (12, 0.95), (3, 0.5)
#: The fidelity that the resources of a coarse first climb must pass.
_COARSE_FIDELITY = 0.9
#: Finer resources are worth a change if they gain this much fidelity.
_FIDELITY_GAIN = 0.001
#: Coarse resources have so many times fewer levels, and at most so many.
_COARSENING, _MOST_COARSE_LEVELS = 3, 500
#: The most of the time that goes to a first climb on coarser resources.
_COARSE_SHARE = 0.2
#: Rounds take this many times as long as the proofs between them.
_ROUNDS_PER_PROOF = 4
#: The same for the rounds over all arcs that prove nothing.
_ROUNDS_PER_LOOK = 2
#: A climb proves nothing before this round, nor between this progress and its end.
_FIRST_PROOF_ROUND, _LAST_PROOF_PROGRESS = 5, 0.9
#: Cuts and neighbours are added every so many rounds, between these two shares of a climb.
_ROUNDS_PER_TIGHTENING, _TIGHTEN_FROM, _TIGHTEN_UNTIL = 3, 0.1, 0.85
#: A climb plans with this share of its time, less this many proofs as long as the last.
_PLANNED_SHARE, _RESERVED_PROOFS = 0.98, 1.7
#: The most labels in a front, each from a share of the climb on.
_BEAMS = {0.0: 4, 0.3: 8, 0.6: 16}
#: Beside a clock the beam holds for each of its spans, and is so many times narrower
#: once there are so many labels for each state.
_CLOCK_NARROWING, _MANY_LABELS = 4, 0.3
#: What `steer` aims at when the first climb begins, when others begin, and in the end.
_FIRST_SHORTFALL, _LATER_SHORTFALL, _LAST_SHORTFALL = 0.02, 0.005, 0.0005
#: It aims at this share of the gap to the best plan if that is more, and falls late.
_SHORTFALL_PER_GAP, _COOLING_POWER = 1.0, 2
#: A climb takes all the time, unless that would be enough for so many like it.
_LEAST_CLIMBS = 3
#: Longer walks than this need more rounds and longer steps: by this power, up to this factor.
_SHORT_WALK, _LENGTH_POWER, _MOST_LENGTH = 10, 1.5, 10
#: Without a clock, each unit of that factor takes the time of so many passes over all arcs.
_PASSES_PER_LENGTH = 100
#: With time for fewer passes than this we hurry, with beams so many times narrower.
_HURRIED_PASSES, _HURRIED_NARROWING = 200, 2
#: A climb that raises the bound by a smaller share is the last.
_LEAST_GAIN = 2e-5
#: The search tree takes over after one that gains less than the first share, or ends within the
#: second share of the best plan. So many proofs must still fit the time.
_GAIN_TO_CLIMB, _GAP_TO_CLOSE, _PROOFS_TO_CLOSE = 0.005, 0.035, 25


def can_price(instance: Instance, seconds: float = math.inf) -> bool:
    """Whether the price bound holds for the instance, and so many seconds may be enough for it."""
    customers, levels = instance.num_customers, 1.0
    if not instance.features <= RIGHT_FOR["prices"] or not 1 < customers**2 < MAX_STEPS:
        return False
    if instance.rules is None and instance.max_length is None:  # Each stop then takes a level.
        levels = customers / max(1.0, instance.demands.sum() / instance.load_limit)
    passes = min(passes for passes, _ in _PASSES_AND_FIDELITIES)
    per_customer = timing.START_PER_NODE + passes * levels * timing.per_state(customers)
    return customers * per_customer * NANOSECOND <= seconds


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
        plan: Callable[[], NodePlan | None],
        offer: Callable[[NodePlan], None] = lambda _: None,
        missing: int = 0,
    ) -> None:
        self._relaxation = Relaxation.of(instance)
        self._budget, self._report, self._plan, self._missing = budget, report, plan, missing
        self._most_levels = most_levels(self._relaxation) - 1
        self._limits = binding_limits(self._relaxation, self._trips())
        self._proved = -math.inf
        self._proof_seconds, self._are_many = 0.0, True
        self._offer = offer
        self._leaf: PriceData | None = None

    def run(self, known_bound: float) -> Work[None]:
        """Climb until little more is gained, and then close the gap."""
        if (fine := self._affordable()) is None:
            return
        yield 0.0
        coarse = self._coarser(fine)
        yield 0.0
        yield from self._begin(coarse, known_bound)
        rounds, shortfall = round(_FIRST_ROUNDS * self._length), _FIRST_SHORTFALL
        share = 1.0 if self._generation.resources is fine else _COARSE_SHARE
        while True:
            before, resources = self._proved, self._generation.resources
            if not (yield from self._climb(rounds, share, shortfall)):
                self._most_levels = max(resources.levels) // 2
                if (fewer := self._affordable()) is None:
                    return
                self._use(fewer)
            else:
                if finer := self._finer(resources):
                    self._use(finer)
                if self._may_close(self._proved - before):
                    yield from self._close()
                    return
                if not finer and self._proved - before <= _LEAST_GAIN * abs(self._proved):
                    return
            rounds, share, shortfall = 2 * rounds, 1.0, _LATER_SHORTFALL

    def _may_close(self, gain: float) -> bool:
        plan, proved = self._plan(), self._proved * self._generation.start.costs.unit
        is_near = plan is not None and proved > (1 - _GAP_TO_CLOSE) * plan.cost
        has_converged = is_near or gain <= _GAIN_TO_CLIMB * abs(self._proved)
        return has_converged and self._budget.left > _PROOFS_TO_CLOSE * self._proof_seconds

    def _close(self) -> Work[None]:
        assert self._leaf is not None
        root = Proof(self._proved, self._leaf, self._proof_seconds)
        yield from SearchTree(
            self._generation,
            self._multipliers,
            self._budget,
            root,
            report=self._report,
            plan=self._plan,
            offer=self._offer,
        ).grow()

    def _begin(self, resources: Resources, known_bound: float) -> Work[None]:
        relaxation, trips = self._relaxation, self._trips()
        start = start_of(relaxation, resources.measure, resources.clocks, known_bound)
        yield 0.0
        self._proof_seconds = self._pass_seconds(resources.states)
        passes = math.inf if resources.clock else self._budget.left / self._proof_seconds
        self._hurry = passes < _HURRIED_PASSES
        self._generation = ColumnGeneration(
            start, resources, missing=self._missing, hurry=self._hurry
        )
        everyone = np.arange(1, relaxation.customers + 1)
        walks = len(trips) or relaxation.entries_needed(everyone, resources.measure, 0) or 1
        stops = len(trips.stops) - len(trips) or relaxation.customers
        self._multipliers = Multipliers(self._generation, stops_per_walk=stops / walks)
        length = (stops / walks / _SHORT_WALK) ** _LENGTH_POWER
        self._length = max(1, min(length, _MOST_LENGTH, passes / _PASSES_PER_LENGTH))
        self._look_seconds = 0.0 if resources.clock else math.inf
        yield timing.LONG_STEP + timing.START_PER_NODE * relaxation.customers

    def _trips(self) -> NgWalks:
        """The trips of the best plan."""
        if (plan := self._plan()) is None:
            return NO_WALKS
        routes = NgWalks.of(plan.routes, plan.day.kinds if plan.day else 0)
        stops = np.where(routes.stops > self._relaxation.customers, 0, routes.stops)
        kinds = np.array(plan.day.kinds if plan.day else [0] * len(plan.routes), np.int64)
        return NgWalks(stops, kinds.repeat([len(it) + 1 for it in plan.routes])[stops == 0])

    def _affordable(self) -> Resources | None:
        """The finest resources that leave time for many rounds; failing that, for a few."""
        seconds, relaxation = self._budget.left, self._relaxation
        per_level = len(relaxation.kinds) * relaxation.customers
        for passes, least_fidelity in _PASSES_AND_FIDELITIES:
            levels = min(self._most_levels, seconds / passes / self._pass_seconds(per_level))
            resources = resources_within(self._relaxation, self._limits, int(levels))
            if resources is not None and resources.fidelity > least_fidelity:
                return resources if self._pass_seconds(resources.states) <= seconds else None
        return None

    def _finer(self, resources: Resources) -> Resources | None:
        """Resources that are worth a change, if there is time for any."""
        finer = self._affordable()
        if finer is None or (finer.weights is None) != (resources.weights is None):
            return None
        return finer if finer.fidelity > resources.fidelity + _FIDELITY_GAIN else None

    def _coarser(self, fine: Resources) -> Resources:
        """Resources for a quick first climb, unless they lose too much."""
        levels = min(max(fine.levels) // _COARSENING, _MOST_COARSE_LEVELS)
        coarse = resources_within(self._relaxation, self._limits, levels)
        is_alike = coarse is not None and (coarse.weights is None) == (fine.weights is None)
        is_quicker = coarse is not None and is_alike and coarse.states < fine.states
        return coarse if coarse and is_quicker and coarse.fidelity > _COARSE_FIDELITY else fine

    def _use(self, resources: Resources) -> None:
        self._proof_seconds *= resources.states / max(1, self._generation.resources.states)
        self._generation.use_resources(resources)

    def _pass_seconds(self, states: int) -> float:
        """A guess at the time for a pass over all arcs. A round takes about a third of it."""
        has_both = self._limits.load_binds + len(self._limits.times) > 1
        per_state = timing.per_state(self._relaxation.customers)
        return states * per_state * (timing.CLOCK_FACTOR if has_both else 1) * NANOSECOND

    def _climb(self, rounds: int, share: float, first_shortfall: float) -> Work[bool]:
        """So many rounds, or what fits this share of the time. False if the labels overflow."""
        generation, budget = self._generation, self._budget
        began = proved_at = looked_at = budget.counted
        first_shortfall *= self._length
        last_shortfall = _LAST_SHORTFALL * (_FIRST_ROUNDS / rounds) * self._length**2
        done, progress = 0, 0.0
        while progress < 1:
            done += 1
            by_time = self._time_used(began, share)
            is_last = share == 1 and _LEAST_CLIMBS * by_time > done / rounds
            progress = min(1, max(progress, by_time if is_last else max(by_time, done / rounds)))
            due = budget.counted - proved_at > _ROUNDS_PER_PROOF * self._proof_seconds
            midway = done >= _FIRST_PROOF_ROUND and progress < _LAST_PROOF_PROGRESS
            if progress == 1 or (due and midway):
                priced = yield from self._prove(last=progress == 1)
                proved_at = looked_at = budget.counted
            elif midway and budget.counted - looked_at > _ROUNDS_PER_LOOK * self._look_seconds:
                priced = yield from self._look_far(self._beam(progress))
                looked_at = budget.counted
            else:
                priced = yield from generation.price(beam=self._beam(progress), far=False)
            if priced is None:
                return False
            self._are_many = priced.labels > _MANY_LABELS * generation.resources.states
            first = max(first_shortfall, _SHORTFALL_PER_GAP * self._gap())
            wanted = first * (last_shortfall / first) ** progress**_COOLING_POWER
            self._multipliers.steer(priced, wanted=wanted)
            if done % _ROUNDS_PER_TIGHTENING == 0 and _TIGHTEN_FROM < progress < _TIGHTEN_UNTIL:
                yield from generation.renew_cuts()
                yield from generation.forbid_cycles()
            yield from self._multipliers.move_prices()
        return True

    def _gap(self) -> float:
        """The share by which the prices fall short of the best plan."""
        generation, plan = self._generation, self._plan()
        collected = generation.prices @ generation.rows.needs * generation.start.costs.unit
        return float(1 - collected / plan.cost) if plan and plan.cost else 0.0

    def _time_used(self, began: float, share: float) -> float:
        """How much of a climb's time is gone, if its last proof is to end safely within it."""
        spent = self._budget.counted - began
        planned = _PLANNED_SHARE * share * (spent + self._budget.left)
        allowed = planned - _RESERVED_PROOFS * self._proof_seconds * (share == 1)
        return spent / allowed if allowed > 0 else 1.0

    def _look_far(self, beam: int) -> Work[PricingResult | None]:
        """A round over all arcs that proves nothing, but finds the arcs that windows call for."""
        began = self._budget.counted
        priced = yield from self._generation.price(beam=beam, far=True)
        self._look_seconds = self._budget.counted - began
        return priced

    def _prove(self, *, last: bool) -> Work[PricingResult | None]:
        generation, began = self._generation, self._budget.counted
        generation.pool.add(self._trips())
        priced = yield from self._prove_at(scale=1.0)
        if priced is not None:
            scale, hoped = best_scale(generation, priced)
            if scale < 1 and hoped > self._proved and last:
                yield from self._prove_at(scale)
        self._proof_seconds = self._budget.counted - began
        return priced

    def _prove_at(self, scale: float) -> Work[PricingResult | None]:
        generation = self._generation
        priced = yield from generation.price(beam=EXACT, far=True, scale=scale)
        if priced is not None and priced.value > self._proved:
            self._proved, self._leaf = priced.value, leaf_of(generation, priced)
            certificate = Certificate("prices", self._leaf, self._missing)
            self._report(Bound(stated_bound(generation, priced.value), certificate))
        return priced

    def _beam(self, progress: float) -> int:
        """Narrow fronts are quick, but the prices must in the end hold against all walks."""
        beam = max(beam for share, beam in _BEAMS.items() if progress >= share)
        if not self._generation.resources.are_two:
            return beam // _HURRIED_NARROWING if self._hurry else beam
        if self._are_many:
            return beam // _CLOCK_NARROWING
        return EXACT if progress >= max(_BEAMS) else beam
