"""Whole weights that stand in for the demands, so that the pricing has few levels of load."""

from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import TOLERANCE, Instance

_SCALES_TRIED = 24
#: Half of the scales that we try use at least this share of the levels.
_FINE_SHARE = 0.6
#: Keeps a product that should be whole from being rounded down to the number before it.
_NUDGE = 1e-6


@dataclass(frozen=True)
class Weights:
    """Customers who fit one vehicle together weigh at most `capacity`."""

    by_node: Ints  # 0 for the depot, at least 1 for a customer.
    capacity: int
    #: The number of vehicles that the weights fill, as a share of what the demands fill.
    fidelity: float


def scaled_weights(instance: Instance, levels: int) -> Weights | None:
    """The most faithful weights that we find with a capacity of at most `levels`, if any."""
    demands, limit = instance.demands[1:], instance.load_limit * (1 + TOLERANCE)
    span = min(limit, demands.sum()) or 1.0
    scales = np.geomspace(1, max(1, levels), _SCALES_TRIED) / span
    scales = np.append(scales, np.linspace(_FINE_SHARE, 1, _SCALES_TRIED) * levels / span)
    scales = np.append(scales, _natural_scale(demands))
    tried = [_weighed(demands, limit, scale) for scale in scales if scale * span < levels + 1]
    fitting = [weights for weights in tried if weights.capacity <= levels]
    return max(
        fitting, key=lambda weights: (round(weights.fidelity, 3), -weights.capacity), default=None
    )


def _natural_scale(demands: Floats) -> float:
    """The least factor that makes demands of up to three decimals whole."""
    return 1000 / max(1, int(np.gcd.reduce(np.rint(demands * 1000).astype(np.int64))))


def _weighed(demands: Floats, limit: float, scale: float) -> Weights:
    # A weight of 0 would let a walk circle for ever.
    weights = np.maximum(1, demands * scale + _NUDGE).astype(np.int64)
    # No vehicle carries more weight than a greedy one that may take a part of its last customer.
    order = np.argsort(demands / weights, kind="stable")
    filled = np.cumsum(demands[order])
    whole = int(np.searchsorted(filled, limit, side="right"))
    capacity = int(weights[order[:whole]].sum())
    if whole < len(demands):
        last = order[whole]
        capacity += int(weights[last] * ((limit - filled[whole - 1]) / demands[last]))
    fidelity = weights.sum() / capacity / max(1, filled[-1] / limit)
    return Weights(by_node=np.append(0, weights), capacity=capacity, fidelity=min(1.0, fidelity))
