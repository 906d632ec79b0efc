"""A router moves each point onto a road, however far that is. Here the user is told."""

import warnings
from collections.abc import Callable, Sequence

from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError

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
    if outside := [row for row, it in enumerate(metres) if it > OFF_THE_MAP_METRES]:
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
        (row for row, it in enumerate(metres) if it > FAR_METRES), key=lambda it: -metres[it]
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
