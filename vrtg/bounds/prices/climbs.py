"""How the price bound spends its time: in climbs, each longer and finer than the last.

A climb starts with long steps and ends with short ones. Most of its rounds search near arcs
only. Now and then, and at its end, a pass over all arcs proves a bound.
"""

from collections.abc import Callable

from vrtg.bounds.budget import NANOSECOND, BoundBudget, Work
from vrtg.bounds.prices import timing
from vrtg.bounds.prices.generation import ColumnGeneration
from vrtg.bounds.prices.labels import WIDEST
from vrtg.bounds.prices.pricing import PricingResult
from vrtg.bounds.prices.start import start_of
from vrtg.bounds.prices.walks import NgWalks
from vrtg.bounds.prices.weights import Weights, scaled_weights
from vrtg.checker import margins
from vrtg.checker.certificate import MAX_CAPACITY, Bound
from vrtg.model.distances import PointDistances
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan

MAX_PRICED_CUSTOMERS = 6_000
_FIRST_ROUNDS = 40
#: The weights are as fine as still allows the time for so many passes over all arcs.
#: The first pair is taken whose weights pass its fidelity.
_PASSES_AND_FIDELITIES = (12, 0.95), (3, 0.5)
#: The fidelity that the weights of a coarse first climb must pass.
_COARSE_FIDELITY = 0.9
#: Finer weights are worth a change if they gain this much fidelity.
_FIDELITY_GAIN = 0.001
#: Coarse weights have so many times fewer levels, and at most so many.
_COARSENING, _MOST_COARSE_LEVELS = 3, 500
#: The most of the time that goes to a first climb on coarser weights.
_COARSE_SHARE = 0.2
#: Rounds take this many times as long as the proofs between them.
_ROUNDS_PER_PROOF = 4
#: A climb proves nothing before this round, nor between this progress and its end.
_FIRST_PROOF_ROUND, _LAST_PROOF_PROGRESS = 5, 0.9
#: Cuts and neighbours are added every so many rounds, between these two shares of a climb.
_ROUNDS_PER_TIGHTENING, _TIGHTEN_FROM, _TIGHTEN_UNTIL = 3, 0.1, 0.85
#: A climb plans with this share of its time, less this many proofs as long as the last.
_PLANNED_SHARE, _RESERVED_PROOFS = 0.98, 1.7
#: The most labels in a front, each from a share of the climb on.
_BEAMS = {0.0: 4, 0.3: 8, 0.6: 16}
#: What `steer` aims at when the first climb begins, when others begin, and in the end.
_FIRST_SHORTFALL, _LATER_SHORTFALL, _LAST_SHORTFALL = 0.02, 0.005, 0.0005
#: A climb that raises the bound by a smaller share is the last.
_LEAST_GAIN = 2e-5


def can_price(instance: Instance) -> bool:
    """Whether the price bound holds for the instance, and the certificate can hold it."""
    is_right = instance.features <= UNSPLIT
    return is_right and 2 <= instance.num_customers <= MAX_PRICED_CUSTOMERS


class PriceBound:
    """Calls `report` with each bound that it proves. `plan` gives the best plan so far."""

    def __init__(
        self,
        instance: Instance,
        budget: BoundBudget,
        *,
        report: Callable[[Bound], None],
        plan: Callable[[], NodePlan | None],
    ) -> None:
        refuse_others(instance.features, UNSPLIT, "the price bound")
        self._instance, self._budget, self._report = instance, budget, report
        n = instance.num_customers
        self._most_levels = min(MAX_CAPACITY, 2_000_000 // n, 3_000_000_000 // n**2)
        self._proved = -float("inf")
        self._proof_seconds = 0.0
        self._plan = plan

    def run(self, known_bound: float) -> Work[None]:
        """Climb until nothing more is gained."""
        fine = self._affordable_weights()
        if fine is None:
            return
        start = yield from start_of(self._instance, known_bound)
        self._generation = ColumnGeneration(self._instance, start, self._coarser(fine))
        self._unit = start.unit
        self._proof_seconds = self._pass_seconds(self._generation.weights.capacity)
        rounds, shortfall = _FIRST_ROUNDS, _FIRST_SHORTFALL
        share = 1.0 if self._generation.weights is fine else _COARSE_SHARE
        while True:
            before, weights = self._proved, self._generation.weights
            if not (yield from self._climb(rounds, share, shortfall)):
                self._most_levels = weights.capacity // 2
                if (fewer := self._affordable_weights()) is None:
                    return
                self._use(fewer)
            elif finer := self._finer(weights):
                self._use(finer)
            elif self._proved - before <= _LEAST_GAIN * abs(self._proved):
                return
            rounds, share, shortfall = 2 * rounds, 1.0, _LATER_SHORTFALL

    def _affordable_weights(self) -> Weights | None:
        """The finest weights that leave time for many rounds; failing that, for a few."""
        seconds = self._budget.left
        for passes, least_fidelity in _PASSES_AND_FIDELITIES:
            levels = min(self._most_levels, seconds / passes / self._pass_seconds(1))
            weights = scaled_weights(self._instance, int(levels))
            if weights is not None and weights.fidelity > least_fidelity:
                return weights
        return None

    def _finer(self, weights: Weights) -> Weights | None:
        """Weights that are worth a change, if there is time for any."""
        finer = self._affordable_weights()
        return finer if finer and finer.fidelity > weights.fidelity + _FIDELITY_GAIN else None

    def _coarser(self, fine: Weights) -> Weights:
        """Weights for a quick first climb, unless they are too far from the demands."""
        levels = min(fine.capacity // _COARSENING, _MOST_COARSE_LEVELS)
        coarse = scaled_weights(self._instance, levels)
        return coarse if coarse is not None and coarse.fidelity > _COARSE_FIDELITY else fine

    def _use(self, weights: Weights) -> None:
        self._proof_seconds *= weights.capacity / self._generation.weights.capacity
        self._generation.use_weights(weights)

    def _pass_seconds(self, levels: int) -> float:
        """A guess at the time for a pass over all arcs. A round takes about a third of it."""
        n = self._instance.num_customers
        return levels * n * (timing.PASS_PER_STATE + n) * NANOSECOND

    def _climb(self, rounds: int, share: float, first_shortfall: float) -> Work[bool]:
        """So many rounds, or what fits this share of the time. False if the labels overflow."""
        generation, budget = self._generation, self._budget
        began = proved_at = budget.counted
        last_shortfall = _LAST_SHORTFALL * (_FIRST_ROUNDS / rounds)
        done, progress = 0, 0.0
        while progress < 1:
            done += 1
            progress = min(1, max(progress, done / rounds, self._time_used(began, share)))
            due = budget.counted - proved_at > _ROUNDS_PER_PROOF * self._proof_seconds
            midway = done >= _FIRST_PROOF_ROUND and progress < _LAST_PROOF_PROGRESS
            if progress == 1 or (due and midway):
                priced = yield from self._prove()
                proved_at = budget.counted
            else:
                priced = yield from generation.price(beam=_beam(progress), far=False)
            if priced is None:
                return False
            wanted = first_shortfall * (last_shortfall / first_shortfall) ** progress
            generation.steer(priced, wanted=wanted)
            if done % _ROUNDS_PER_TIGHTENING == 0 and _TIGHTEN_FROM < progress < _TIGHTEN_UNTIL:
                yield from generation.tighten()
            yield from generation.move_prices()
        return True

    def _time_used(self, began: float, share: float) -> float:
        """How much of a climb's time is gone, if its last proof is to end safely within it."""
        spent = self._budget.counted - began
        planned = _PLANNED_SHARE * share * (spent + self._budget.left)
        allowed = planned - _RESERVED_PROOFS * self._proof_seconds
        return spent / allowed if allowed > 0 else 1.0

    def _prove(self) -> Work[PricingResult | None]:
        began = self._budget.counted
        if (plan := self._plan()) is not None:
            self._generation.pool.add(NgWalks.of(plan.routes))
        priced = yield from self._generation.price(beam=WIDEST, far=True)
        if priced is not None and priced.value > self._proved:
            self._proved = priced.value
            value = (priced.value - _arcsine_margin(self._instance)) * self._unit
            stated = margins.safe_bound(
                self._instance, value, margin=margins.STATED, sums_only=True
            )
            self._report(Bound(stated, self._generation.certificate(priced)))
        self._proof_seconds = self._budget.counted - began
        return priced


def _beam(progress: float) -> int:
    """Narrow fronts are quick, but the prices must in the end hold against all walks."""
    return max(beam for share, beam in _BEAMS.items() if progress >= share)


def _arcsine_margin(instance: Instance) -> int:
    """On the sphere another machine may round an arc down to the next unit."""
    distances = instance.distances
    spherical = isinstance(distances, PointDistances) and distances.norm == "sphere"
    return 2 * instance.num_customers if spherical else 0
