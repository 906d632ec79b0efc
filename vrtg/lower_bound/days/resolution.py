"""The time steps and load steps of the pricing: coarse at first, and then ever finer."""

import math
from typing import NamedTuple

import numpy as np

from vrtg.certificates.days.network import MAX_STEPS, Network
from vrtg.certificates.days_format import DayKind
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import NANOSECOND

#: A stop takes at least so many of the first time steps, and so many of the last are enough.
_FIRST_STEPS_PER_STOP, _LAST_STEPS_PER_STOP = 2, 16
#: Of a capacity.
_MOST_LOAD_STEPS = 48
#: A trip keeps track of a load if the capacity is for fewer stops than this.
_LONG_TRIP = 20
#: Fewer load steps are taken unless they lose more than this share of the load.
_LOAD_LOSS = 0.03
#: So many load steps take as long as a pass without a load.
_STEPS_PER_PASS = 5
#: Of the states of all vehicle types together.
_MOST_STATES = 2**22
_NO_LOAD = DayKind((), 0, 0)


class Level(NamedTuple):
    """One resolution."""

    tick: float
    loads: list[DayKind]
    #: A guess at the nominal seconds of a round.
    seconds: float


def levels_of(networks: list[Network]) -> list[Level]:
    """Coarsest first. There are none if a day has no end, or a stop may take next to no time."""
    per_stop = np.concatenate([_times_per_stop(network) for network in networks])
    longest = min(network.longest_tick() for network in networks)
    if not per_stop.size or not 0 < (typical := float(np.median(per_stop))) < math.inf:
        return []
    if not (tick := min(longest, typical / _FIRST_STEPS_PER_STOP)):
        return []
    power = 2.0 ** math.floor(math.log2(tick))
    ticks = [1.5 * power if 1.5 * power <= tick else power]
    while ticks[-1] * _LAST_STEPS_PER_STOP > typical:
        ticks.append(ticks[-1] / 2)
    loads, none = [*map(_load_of, networks)], [_NO_LOAD] * len(networks)
    pairs = [(ticks[0], none)] * (loads != none) + [(tick, loads) for tick in ticks]
    return [level for pair in pairs if (level := _level(networks, *pair))]


def _times_per_stop(network: Network) -> np.ndarray:
    """For each customer, the service and the shortest drive from it."""
    drives = np.where(network.is_arc, network.drives, np.inf).min(axis=1)
    return (network.service + drives)[network.customers > 0]


def _level(networks: list[Network], tick: float, loads: list[DayKind]) -> Level | None:
    nanoseconds = total = 0.0
    for network, load in zip(networks, loads, strict=True):
        steps, size = network.time_steps(tick), len(network.customers)
        if not steps <= MAX_STEPS:
            return None
        total += (states := max(1, steps) * size)
        per_state = timing.DAY_PER_STATE * (1 + network.weights(load)[1] / _STEPS_PER_PASS)
        nanoseconds += timing.DAY_PASS + states * per_state + size * size * timing.DAY_PER_PAIR
    return Level(tick, loads, nanoseconds * NANOSECOND) if total <= _MOST_STATES else None


def _load_of(network: Network) -> DayKind:
    """The load dimension and the step in which the customers fill the most trips."""
    filled = {}
    for measure, (loads, capacity) in enumerate(
        zip(network.loads, network.capacities, strict=True)
    ):
        if (
            not 0
            < capacity * max(1, np.count_nonzero(network.customers))
            < _LONG_TRIP * loads.sum()
        ):
            continue
        steps = (capacity / np.arange(1, _MOST_LOAD_STEPS + 1)).tolist()
        for size in [*steps, *filter(None, map(math.floor, steps))]:
            load = DayKind((), measure, size)
            weights, room = network.weights(load)
            if 0 < room <= _MOST_LOAD_STEPS:
                filled[load] = room, weights.sum() / room
    most = max((trips for _, trips in filled.values()), default=0)
    good = [load for load, (_, trips) in filled.items() if trips > max(1, (1 - _LOAD_LOSS) * most)]
    return min(good, key=filled.__getitem__, default=_NO_LOAD)
