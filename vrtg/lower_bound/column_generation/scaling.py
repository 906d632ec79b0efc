"""Scale all prices down, so that few walks still gain.

The bound charges a gain to every customer that could end a walk, but a plan has far fewer routes.
With loads, a rebate on each unit of weight mends that within a pass. Without, it takes a second
pass at lower prices.
"""

import numpy as np

from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.pricing import PricingResult


def best_scale(generation: ColumnGeneration, priced: PricingResult) -> tuple[float, float]:
    """The share of the prices that proves most if only these walks gain, and what it proves."""
    if generation.resources.weights is not None or not len(priced.walks):
        return 1.0, priced.value
    collected = generation.collected
    costs = generation.start.costs.of(priced.walks)
    earnings = costs - priced.reduced
    order = np.argsort(costs / earnings, kind="stable")
    enough = np.searchsorted(np.cumsum(earnings[order]), collected)
    if enough == len(order):
        return 1.0, priced.value
    scale = float(costs[order[enough]] / earnings[order[enough]])
    return scale, scale * collected + np.minimum(0, costs - scale * earnings).sum()
