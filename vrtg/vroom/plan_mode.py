"""The times of a given route whose windows are soft: the starts that VROOM's plan mode chooses."""

import math
from collections.abc import Sequence

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.algorithms.sparse_program import Row, SparseProgram
from vrtg.vroom.errors import INTERNAL, RequestError
from vrtg.vroom.request import LARGEST, TICKS, Vehicle, Window
from vrtg.vroom.timing import Activity


def soft_windows(route: Sequence[Activity]) -> list[Sequence[Window]]:
    """Those of each activity. A route cannot start too late or end too early."""
    (opens, closes), (_, *works, _) = route[0].windows[0], route
    return [[(opens, LARGEST)], *(work.windows for work in works), [(0, closes)]]


def planned_starts(vehicle: Vehicle, route: Sequence[Activity]) -> list[int]:
    """In hundredths: the least lead time and delay, then the shortest span, then the earliest.

    `route` has an activity for each of the vehicle's steps. Raises RequestError if the times that
    these force do not go together.
    """
    windows, (origin, horizon) = soft_windows(route), _range(vehicle, route)
    program, starts, missed = SparseProgram(), [], Row()

    def ticks(time: float) -> float:
        return TICKS * (min(max(time, origin), horizon) - origin)

    for own, step in zip(windows, vehicle.steps, strict=True):
        starts.append(start := program.column(0, ticks(horizon)))
        program.row({start: 1}, ticks(step.forced[0]))
        program.row({start: 1}, upper=ticks(step.forced[1]))
        missed[_distance(program, start, [(ticks(a), ticks(b)) for a, b in own])] = 1
    _keep_order(program, starts, route, vehicle.pace)
    goals = missed, {starts[0]: -1.0, starts[-1]: 1.0}, dict.fromkeys(starts, 1.0)
    try:
        values = program.solve_in_turn(goals)
    except OutOfTimeError as error:
        raise RequestError(f"{vehicle.label}: {error}", INTERNAL) from None
    if values is None:
        raise RequestError(
            f"{vehicle.label}: its steps cannot all begin when service_at, service_after and "
            "service_before say"
        )
    return [TICKS * origin + round(values[start]) for start in starts]


def _range(vehicle: Vehicle, route: Sequence[Activity]) -> tuple[int, int]:
    """The seconds between which all starts lie. Small numbers keep the program exact."""
    length = math.ceil(sum(own.length + vehicle.pace * own.drive for own in route) / TICKS) + 1
    each = [*soft_windows(route), *([step.forced] for step in vehicle.steps)]
    spans = [span for own in each for span in own]
    first = min(time for span in spans for time in (span[0] or math.inf, span[1]))
    must_wait = any(own[0][0] for own in each)
    origin = max(0, int(first) - length) if must_wait else 0
    return origin, int(max(opens for opens, _ in spans)) + length


def _distance(program: SparseProgram, start: int, windows: list[tuple[float, float]]) -> int:
    """A column that is at least the time from `start` to the nearest of the `windows`."""
    (opens, closes), *later = windows
    distance, chosen = program.column(), {program.binary(): window for window in later}
    program.row(dict.fromkeys(chosen, 1.0), upper=1)
    program.row({start: 1, distance: 1} | {x: opens - own[0] for x, own in chosen.items()}, opens)
    moved = {x: closes - own[1] for x, own in chosen.items()}
    program.row({start: 1, distance: -1} | moved, upper=closes)
    return distance


def _keep_order(
    program: SparseProgram, starts: list[int], route: Sequence[Activity], pace: int
) -> None:
    """Each activity follows the one before it, and each drive fits around its breaks."""
    left = 0
    for k, activity in enumerate(route[1:], start=1):
        program.row({starts[k]: 1, starts[k - 1]: -1}, route[k - 1].length)
        if activity.location is not None:
            busy = sum(own.length for own in route[left:k]) + pace * activity.drive
            program.row({starts[k]: 1, starts[left]: -1}, busy)
            left = k
