"""What both routers share: the version of their rules, progress, warnings and lines."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

import numpy as np

from vrtg.model.arrays import Floats, frozen
from vrtg.model.errors import InputError

#: Raise it with any change that gives other distances or times on the same extract. Prepared roads
#: and stored plans carry it. The releases that stored none count as 1.
ROAD_RULES = 2


#: Is told what is being done, and how much of that is done, from 0 to 1.
Report: TypeAlias = Callable[[str, float], None]

_listener: ContextVar[Report | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(report: Report | None) -> Iterator[None]:
    """Tell `report` of any roads that are measured inside, however deep within a reader."""
    token = _listener.set(report)
    try:
        yield
    finally:
        _listener.reset(token)


def listener() -> Report:
    """The report that `reporting` has set, or one that does nothing."""
    return _listener.get() or (lambda stage, share: None)


FAR_METRES = 200.0
OFF_THE_MAP_METRES = 3000.0
_MOST_NAMED = 20


def check_moves(
    points: Floats,
    labels: Sequence[str],
    metres: Sequence[float],
    move_of: Callable[[Floats], float],
) -> None:
    """Refuse points that are off the map, and warn of those that are far from a road.

    `metres` says how far each point was moved, and `move_of` how far any other would be.
    """
    if outside := [row for row, moved in enumerate(metres) if moved > OFF_THE_MAP_METRES]:
        row, (east, north) = outside[0], points[outside[0]]
        is_swapped = abs(east) <= 90 and move_of(points[row, ::-1]) <= OFF_THE_MAP_METRES
        raise InputError(
            f"{labels[row]} at longitude {east:.7g}, latitude {north:.7g} is outside the map, "
            f"{_shown(metres[row])} from its roads"
            + (f", and so are {len(outside) - 1} more" if outside[2:] else "")
            + (f", and so is {labels[outside[1]]}" if len(outside) == 2 else "")
            + ("; latitude and longitude seem to be swapped" if is_swapped else "")
        )
    far = sorted(
        (row for row, moved in enumerate(metres) if moved > FAR_METRES),
        key=lambda row: -metres[row],
    )
    if far:
        named = ", ".join(f"{labels[row]} by {_shown(metres[row])}" for row in far[:_MOST_NAMED])
        more = f", and {len(far) - _MOST_NAMED} more by less" if far[_MOST_NAMED:] else ""
        warnings.warn(
            f"moved to the nearest road that a car can stop on, reach and leave: {named}{more}",
            stacklevel=2,
        )


def _shown(metres: float) -> str:
    if metres < 1000:
        return f"{metres:.0f} m"
    return f"{metres / 1000:,.{1 if metres < 100_000 else 0}f} km"


def without_repeats(points: Floats) -> Floats:
    """A line in which no point follows itself, unless that is all it has."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return frozen(points if len(points) > 1 else points.repeat(2, axis=0))
