"""The method of multipliers: it moves the prices one short step at a time."""

import numpy as np

from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import master, timing
from vrtg.lower_bound.column_generation.costs import PLAN_UNITS
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.pricing import PricingResult
from vrtg.lower_bound.column_generation.scaling import best_scale

#: A step size is how far a price moves, in its own scale, for each visit that its row lacks.
_LEAST_STEP, _MOST_STEP = 0.001, 30.0
#: With a clock, rounds on near arcs miss more walks, so that long steps overshoot unseen.
_MOST_STEP_BY_CLOCK = 0.5
_MOST_FIRST_STEP = 0.3
#: A round changes the step size by a factor within these: its miss, to the power of the damping.
_SLOWER, _FASTER, _DAMPING = 0.85, 1.2, 0.3
_LEAST_SHORTFALL = 1e-9
#: The scale of a further row, in those of the average customer.
_FURTHER_SCALE = 3.0
_DESCENTS_PER_STEP = 8


class Multipliers:
    """Raises the prices of `generation` toward the best bound that its walks can give."""

    def __init__(self, generation: ColumnGeneration, *, stops_per_walk: float) -> None:
        self._generation = generation
        # A walk gains on each of its stops, so long routes need short steps.
        self.step_size = min(_MOST_FIRST_STEP, 2 / stops_per_walk)

    def steer(self, priced: PricingResult, *, wanted: float) -> None:
        """Set the step size so that the bound lies about the share `wanted` below the prices.

        Long steps climb fast, but overshoot where the pool lacks walks.
        """
        collected = self._generation.collected
        _, value = best_scale(self._generation, priced)
        shortfall = max(_LEAST_SHORTFALL, (collected - value) / max(collected, PLAN_UNITS))
        factor = min(max((wanted / shortfall) ** _DAMPING, _SLOWER), _FASTER)
        most = _MOST_STEP_BY_CLOCK if self._generation.resources.clock else _MOST_STEP
        self.step_size = min(max(self.step_size * factor, _LEAST_STEP), most)

    def move_prices(self, descents: int = _DESCENTS_PER_STEP) -> Work[None]:
        """One step, over the walks in the pool."""
        generation = self._generation
        pool, rows, scales = generation.pool, generation.rows, generation.start.scales
        further = np.full(len(rows.further), _FURTHER_SCALE * scales.mean())
        step_sizes = self.step_size * np.append(scales, further)
        raw = generation.prices + step_sizes * rows.needs
        moved = master.MasterRows(raw, rows.floors, rows.ceilings, step_sizes)
        columns = master.columns_of(rows.entries(pool.walks), pool.costs, pool.amounts, moved)
        per_stop = timing.COLUMNS_PER_STOP + len(rows.index.around) / rows.size
        yield timing.SHORT_STEP + len(pool.walks.stops) * per_stop
        for seed in generation.random.integers(2**31, size=descents).tolist():
            yield timing.DESCENT_PER_ENTRY * master.descend(columns, moved, seed)
        pool.reduced = columns.reduced
        generation.prices = raw.clip(rows.floors, rows.ceilings)
