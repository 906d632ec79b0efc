"""Whole weights that stand in for the demands, so that the pricing has few levels of load."""

from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import TOLERANCE, Instance

_SCALES_TRIED = 24


@dataclass(frozen=True)
class Loads:
    """Customers who fit one vehicle together weigh at most `capacity`."""

    weights: Ints  # By node: 0 for the depot, at least 1 for a customer.
    capacity: int
    #: The number of vehicles that the weights fill, as a share of what the demands fill.
    fidelity: float


def scaled_loads(instance: Instance, levels: int) -> Loads | None:
    """The most faithful weights that we find with a capacity of at most `levels`, if any."""
    demands, limit = instance.demands[1:], instance.load_limit * (1 + TOLERANCE)
    span = min(limit, demands.sum()) or 1.0
    scales = np.geomspace(1, max(1, levels), _SCALES_TRIED) / span
    scales = np.append(scales, np.linspace(0.6, 1, _SCALES_TRIED) * levels / span)
    scales = np.append(scales, _natural_scale(demands))
    tried = [_weighed(demands, limit, scale) for scale in scales if scale * span < levels + 1]
    fitting = [loads for loads in tried if loads.capacity <= levels]
    return max(fitting, key=lambda loads: (round(loads.fidelity, 3), -loads.capacity), default=None)


def _natural_scale(demands: Floats) -> float:
    """The least factor that makes demands of up to three decimals whole."""
    return 1000 / max(1, int(np.gcd.reduce(np.rint(demands * 1000).astype(np.int64))))


def _weighed(demands: Floats, limit: float, scale: float) -> Loads:
    # A weight of 0 would let a walk circle for ever.
    weights = np.maximum(1, demands * scale + 1e-6).astype(np.int64)
    # No vehicle carries more weight than a greedy one that may take a part of its last customer.
    order = np.argsort(demands / weights, kind="stable")
    filled = np.cumsum(demands[order])
    whole = int(np.searchsorted(filled, limit, side="right"))
    capacity = int(weights[order[:whole]].sum())
    if whole < len(demands):
        last = order[whole]
        capacity += int(weights[last] * ((limit - filled[whole - 1]) / demands[last]))
    fidelity = weights.sum() / capacity / max(1, filled[-1] / limit)
    return Loads(np.append(0, weights), capacity, min(1.0, fidelity))
