"""Points on roads: how far stops are moved to get there, who reaches them, and lines."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Bools, Floats, frozen
from vrtg.model.errors import InputError

FAR_METRES = 200.0
OFF_THE_MAP_METRES = 3000.0
_MOST_NAMED = 20


class Moves(NamedTuple):
    """How far a router has moved the points, to put them on the roads of one profile."""

    #: Such as "a car".
    who: str
    metres: Floats
    #: How far it would move any other longitude and latitude.
    of: Callable[[Floats], float]


def check_moves(points: Floats, labels: Sequence[str], moves: Moves) -> None:
    """Refuse points that are off the map, and warn of those that are far from a road."""
    _refuse_outside(points, labels, moves)
    _warn_of_far(labels, moves, np.ones(len(labels), np.bool_))


def out_of_reach(
    points: Floats, labels: Sequence[str], moves: Sequence[Moves], *, is_depot: Bools, strict: bool
) -> list[Bools]:
    """For each of several profiles the points that it leaves to the others, with a warning.

    Those are the points off its map, and the stops that another profile comes much nearer to. So
    each stop on the map is left to somebody. If `strict`, one that is on nobody's map is refused.
    """
    nearest = np.min([own.metres for own in moves], axis=0)
    if strict:
        _refuse_outside(points, labels, moves[0]._replace(metres=nearest))
    found = []
    for own in moves:
        is_behind = (own.metres > nearest + FAR_METRES) & ~is_depot
        found.append(is_out := is_behind | (own.metres > OFF_THE_MAP_METRES))
        _warn_of_far(labels, own, ~is_out)
        if named := _farthest(labels, own.metres, is_out, "{} ({} away)"):
            warnings.warn(
                f"left to other vehicles, since {own.who} cannot get there: {named}", stacklevel=2
            )
    return found


def _refuse_outside(points: Floats, labels: Sequence[str], moves: Moves) -> None:
    if outside := np.flatnonzero(moves.metres > OFF_THE_MAP_METRES).tolist():
        row, (east, north) = outside[0], points[outside[0]]
        is_swapped = abs(east) <= 90 and moves.of(points[row, ::-1]) <= OFF_THE_MAP_METRES
        raise InputError(
            f"{labels[row]} at longitude {east:.7g}, latitude {north:.7g} is outside the map, "
            f"{_shown(moves.metres[row])} from its roads"
            + (f", and so are {len(outside) - 1} more" if outside[2:] else "")
            + (f", and so is {labels[outside[1]]}" if len(outside) == 2 else "")
            + ("; latitude and longitude seem to be swapped" if is_swapped else "")
        )


def _warn_of_far(labels: Sequence[str], moves: Moves, among: Bools) -> None:
    if named := _farthest(labels, moves.metres, among & (moves.metres > FAR_METRES), "{} by {}"):
        warnings.warn(
            f"moved to the nearest road that {moves.who} can stop on, reach and leave: {named}",
            stacklevel=2,
        )


def _farthest(labels: Sequence[str], metres: Floats, among: Bools, form: str) -> str:
    rows = sorted(np.flatnonzero(among).tolist(), key=lambda row: -metres[row])
    named = ", ".join(form.format(labels[row], _shown(metres[row])) for row in rows[:_MOST_NAMED])
    return named + (f", and {len(rows) - _MOST_NAMED} more by less" if rows[_MOST_NAMED:] else "")


def _shown(metres: float) -> str:
    if metres < 1000:
        return f"{metres:.0f} m"
    return f"{metres / 1000:,.{1 if metres < 100_000 else 0}f} km"


def without_repeats(points: Floats) -> Floats:
    """A line in which no point follows itself, unless that is all it has."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return frozen(points if len(points) > 1 else points.repeat(2, axis=0))
