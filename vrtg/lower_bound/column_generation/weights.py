"""Whole weights that stand in for the loads, so that the pricing has few levels of load."""

from dataclasses import dataclass

import numpy as np

from vrtg.certificates.certificate import MAX_CAPACITY
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints

_SCALES_TRIED = 24
#: Half of the scales that we try use at least this share of the levels.
_FINE_SHARE = 0.6
#: Keeps a product that should be whole from being rounded down to the number before it.
_NUDGE = 1e-6
#: Rounding lets some walks be overloaded even where it loses nothing on average.
_ROUNDING_LOSS = 0.0015


@dataclass(frozen=True)
class Weights:
    """Customers who fit one vehicle together weigh at most the capacity of its kind."""

    by_node: Ints  # 0 for the depot, at least 1 for a customer.
    capacities: tuple[int, ...]
    #: The number of vehicles that the weights fill, as a share of what the loads fill.
    fidelity: float


def scaled_weights(relaxation: WalkRelaxation, measure: int, levels: int) -> Weights | None:
    """The most faithful weights that we find with capacities of at most `levels`, if any."""
    loads = relaxation.loads[measure, 1:]
    fleet = [(it.allowed[1:], it.capacities[measure] * (1 + TOLERANCE)) for it in relaxation.kinds]
    span = max(min(limit, loads[allowed].sum()) for allowed, limit in fleet) or 1.0
    scales = np.geomspace(1, max(1, levels), _SCALES_TRIED) / span
    scales = np.append(scales, np.linspace(_FINE_SHARE, 1, _SCALES_TRIED) * levels / span)
    scales = np.append(scales, _natural_scale(loads))
    tried = [_weighed(loads, fleet, scale) for scale in scales if scale * span < levels + 1]
    return max(
        (weights for weights in tried if max(weights.capacities) <= levels),
        key=lambda weights: (round(weights.fidelity, 3), -max(weights.capacities)),
        default=None,
    )


def _natural_scale(loads: Floats) -> float:
    """The least factor that makes loads of up to three decimals whole."""
    return 1000 / max(1, int(np.gcd.reduce(np.rint(loads * 1000).astype(np.int64))))


def _weighed(loads: Floats, fleet: list[tuple[Bools, float]], scale: float) -> Weights:
    # A weight of 0 would let a walk circle for ever.
    weights = np.clip(loads * scale + _NUDGE, 1, MAX_CAPACITY + 1).astype(np.int64)
    order = np.argsort(loads / weights, kind="stable")
    capacities, fidelities = [], []
    for allowed, limit in fleet:
        own = order[allowed[order]]
        capacities.append(_most_weight(loads[own], weights[own], limit))
        vehicles = max(1, loads[own].sum() / limit) if limit else 1
        fidelities.append(weights[own].sum() / capacities[-1] / vehicles if len(own) else 1)
    by_node = np.append(0, weights.clip(max=max(capacities)))
    is_rounded = bool(np.abs(loads * scale - weights)[loads > 0].max(initial=0) > _NUDGE)
    fidelity = min(1.0, float(np.mean(fidelities))) - _ROUNDING_LOSS * is_rounded
    return Weights(by_node, tuple(capacities), fidelity)


def _most_weight(loads: Floats, weights: Ints, limit: float) -> int:
    """What a greedy vehicle carries that may take a part of its last customer. None carries more.

    The customers come with the most weight for their load first.
    """
    filled = np.append(0, np.cumsum(loads))
    whole = int(np.searchsorted(filled, limit, side="right")) - 1
    part = weights[whole] * ((limit - filled[whole]) / loads[whole]) if whole < len(loads) else 0
    return max(1, int(weights[:whole].sum()) + int(part))
