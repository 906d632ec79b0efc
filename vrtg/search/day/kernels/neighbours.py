"""For each stop, the stops that a ruin takes with it and those that it may be put beside."""

from typing import Any

import numpy as np

from vrtg.model.compiled import routine, step
from vrtg.search.day.kernels.state import Index, State, distance_from, distance_to, travel_time
from vrtg.search.day.kernels.summaries import above

#: The weights of the least waiting and the least lateness, beside the distance.
WAITING, LATENESS = 0.2, 1.0


@routine
def find_neighbours(state: State, candidates: Any, keys: Any) -> None:
    """Fill `near` and `beside`. `candidates` has a row for each stop, or one row for all."""
    for number in range(1, state.run[0].stops + 1):
        stop = Index(number)
        near, beside = state.near[stop], state.beside[stop]
        for rank in range(keys.shape[1]):
            keys[0, rank] = keys[1, rank] = np.inf
        _rank(near, keys[0], stop, -1.0)
        row = candidates[(number - 1) % len(candidates)]
        for index in range(len(row)):
            # From the stop's own place on, since its route's next stops rule out most others.
            other = Index(row[(index + number) % len(row)])
            if other != stop:
                inward, onward = distance_to(state, stop, other), distance_from(state, stop, other)
                _rank(near, keys[0], other, min(inward, onward))
                if min(inward, onward) < keys[1, len(beside) - 1]:
                    _rank(beside, keys[1], Index(2 * other), _proximity(state, other, stop, inward))
                    _rank(
                        beside,
                        keys[1],
                        Index(2 * other + 1),
                        _proximity(state, stop, other, onward),
                    )
        state.places[stop].reach *= keys[0, min(len(near) - 1, int(state.run[0].tune[6]))]


@step
def _proximity(state: State, tail: Any, head: Any, distance: float) -> float:
    run, first, second = state.run[0], state.places[tail], state.places[head]
    drive = first.service + travel_time(state, tail, head, distance)
    waiting = above(second.opens, first.closes + drive)
    lateness = above(first.opens + drive, second.closes)
    return distance + run.speed * (run.tune[11] * waiting + run.tune[12] * lateness)


@step
def _rank(entries: Any, keys: Any, entry: Any, key: float) -> None:
    """Put `entry` among the `entries` with the lowest keys."""
    place = len(entries) - 1
    if key < keys[place]:
        while place and key < keys[place - 1]:
            entries[place], keys[place] = entries[place - 1], keys[place - 1]
            place -= 1
        entries[place], keys[place] = entry, key
