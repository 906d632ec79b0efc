"""The rounds of a stage: which arcs and beam each pass gets, and how far the prices then move."""

import math

from vrtg.lower_bound.budget import BoundBudget, Work
from vrtg.lower_bound.column_generation.costs import PLAN_UNITS
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.multipliers import Multipliers
from vrtg.lower_bound.column_generation.pricing import PricingResult

#: Other rounds take so many times as long as those over all arcs.
_NEAR_PER_FAR = 3
#: The beam of a rough pass. That of a careful one is at least so many times wider.
_BEAM, _WIDENING = 8, 3
#: Without this, a narrow beam fills up with labels that differ in little but their subset rows.
#: A careful pass has none, or the prices would settle where the walks that it drops gain.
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
        self._last = self._generation.rows, self._generation.prices.copy(), -math.inf

    def rough(self) -> Work[PricingResult | None]:
        """A quick pass."""
        return self._pass(self._beam, _LENIENCE)

    def careful(self, proof_seconds: float) -> Work[PricingResult | None]:
        """A pass that misses few walks, yet is much quicker than a proof."""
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
        """Aim at a value so many units below what the prices collect.

        After a branch the prices may have far to go, most of all where vehicles have fixed costs.
        """
        generation, (rows, prices, value) = self._generation, self._last
        if self._hurry > 1 and priced.value < value - _OVERSHOOT * PLAN_UNITS:
            generation.prices, self._hurry = generation.rows.carried(prices, rows), 1.0
            return
        self._last = generation.rows, generation.prices.copy(), priced.value
        self._multipliers.steer(priced, wanted=shortfall / PLAN_UNITS)
        collected = generation.collected
        gain, self._before = collected - self._before, collected
        is_clear = gain > _CLEAR_GAIN * max(0.0, collected - priced.value) + 1
        hurry = 2 * self._hurry if is_clear and may_hurry else self._hurry / 4
        self._hurry = min(max(hurry, 1.0), _MOST_HURRY)

    def move_prices(self) -> Work[None]:
        multipliers = self._multipliers
        step_size = min(max(multipliers.step_size, _LEAST_STEP), _MOST_STEP)
        multipliers.step_size = step_size * self._hurry
        yield from multipliers.move_prices(_DESCENTS)
        multipliers.step_size = step_size

    def _pass(self, beam: int, lenience: int) -> Work[PricingResult | None]:
        budget, began = self._budget, self._budget.counted
        far = began >= self._far_due
        priced = yield from self._generation.price(beam=beam, far=far, lenience=lenience)
        if far:
            self._far_due = budget.counted + _NEAR_PER_FAR * (budget.counted - began)
        return priced
