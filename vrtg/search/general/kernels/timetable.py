"""The times of a whole route with several windows for a stop, breaks and releases.

Each choice among them gives another summary, so we keep a few labels that no other beats. A label
has the breaks that it has taken as the bits of a number.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import overwrite
from vrtg.search.general.kernels.state import ZERO, Extras, State, is_stop
from vrtg.search.general.kernels.summaries import Times, above, join

LABEL = np.dtype(
    [(name, float) for name in ("duration", "lateness", "earliest", "latest")] + [("breaks", int)]
)
#: For a set of breaks: its size, when it is over at the earliest, and when the others are due.
BREAK_SET = np.dtype([("size", int), ("over", float), ("others_due", float)])
#: A step leads from one half of the labels to the other.
MOST_LABELS = 24


@routine
def timetable(state: State, kind: Any, end: int, breaks: int) -> Times:
    """Of the route through the sequence up to `end`, with all the kind's `breaks` or with 0."""
    extras = state.extras
    labels, side = extras.labels, ZERO
    opens = max(kind.start_opens, release(state, ZERO, end))
    loading = service(state.places[kind.start].service, opens, kind.start_closes)
    count = _begin(extras, kind, loading, breaks)
    for position in range(end + 1):
        count = _rest(state, kind, labels[side], count, breaks)
        for index in range(count):
            labels[side, index].duration += state.travels[position]
        count = _rest(state, kind, labels[side], count, breaks)
        first, last, only = _windows(state, kind, position, end)
        kept = ZERO
        for window in range(first, last + 1):
            if first < last:
                only = (only[0], 0.0, extras.windows[window, 0], extras.windows[window, 1])
            for index in range(count):
                label = labels[side, index]
                served = join(_times(label), 0.0, only)
                kept = _offer(kind, labels[1 - side], kept, served, label.breaks)
        side, count = 1 - side, kept
    return _best(extras, kind, labels[side], count, breaks)


@step
def breaks_fit_around(extras: Extras, kind: Any, times: Times) -> bool:
    """Whether a route can keep these `times`, with each break before its begin or after its end."""
    duration, lateness, earliest, latest = times
    for taken in range(0 if lateness else 1 << (kind.last_break - kind.first_break)):
        breaks = extras.break_sets[kind.first_break_set + taken]
        if breaks.over <= latest and max(earliest, breaks.over) + duration <= breaks.others_due:
            return True
    return False


@step
def _windows(state: State, kind: Any, position: int, end: int) -> tuple[int, int, Times]:
    """The range of a position's windows, and its service within all of them."""
    if position == end:
        return ZERO, ZERO, service(0.0, kind.end_opens, kind.end_closes)
    node = state.sequence[position]
    place = state.places[state.nodes[node].place]
    opens = place.opens
    if not is_stop(state, node):
        opens = max(opens, release(state, position + 1, end))
    times = service(place.service, opens, place.closes)
    return np.int64(place.first_window), np.int64(place.last_window), times  # type: ignore[return-value]


@step
def service(duration: float, opens: float, closes: float) -> Times:
    """Of one service. A release may put off its opening past its closing."""
    return duration, above(opens, closes), min(opens, closes), closes


@step
def release(state: State, position: int, end: int) -> float:
    """Of the trip whose first stop is at `position`."""
    release = 0.0
    while position < end and is_stop(state, state.sequence[position]):
        release = max(release, state.places[state.sequence[position]].release)
        position += 1
    return release


@step
def _begin(extras: Extras, kind: Any, loading: Times, breaks: int) -> int:
    """A label for each set of breaks that fits in before the route begins."""
    count = ZERO
    for taken in range(1 << breaks):
        before = extras.break_sets[kind.first_break_set + taken]
        if taken == 0 or before.over <= min(before.others_due, loading[3]):
            times = service(loading[0], max(loading[2] + loading[1], before.over), loading[3])
            count = _offer(kind, extras.labels[0], count, times, taken)
    return count


@routine
def _rest(state: State, kind: Any, labels: Any, count: int, breaks: int) -> int:
    """Add the labels that take more breaks here."""
    extras, sets = state.extras, kind.first_break_set
    for size in range(breaks):
        for index in range(count - 1, -1, -1):
            times, taken = _times(labels[index]), labels[index].breaks
            if index < count and extras.break_sets[sets + taken].size == size:
                for bit in range(breaks):
                    row, more = kind.first_break + bit, taken | 1 << bit
                    opens, duration = extras.breaks[row, 0], extras.breaks[row, 2]
                    if (
                        more != taken
                        and opens + duration <= extras.break_sets[sets + more].others_due
                    ):
                        rest = (duration, 0.0, opens, extras.breaks[row, 1])
                        count = _offer(kind, labels, count, join(times, 0.0, rest), more)
    return count


@routine
def _offer(kind: Any, labels: Any, count: int, times: Times, breaks: int) -> int:
    """Add a label unless one with the same breaks beats it, and drop those that it beats."""
    index = ZERO
    while index < count:
        if labels[index].breaks == breaks:
            if _beats(kind, _times(labels[index]), times):
                return count
            if _beats(kind, times, _times(labels[index])):
                count -= 1
                overwrite(labels[index], labels[count])
                continue
        index += 1
    if count == MOST_LABELS:
        return count
    label = labels[count]
    label.duration, label.lateness, label.earliest, label.latest = times
    label.breaks = breaks
    return count + 1


@step
def _beats(kind: Any, one: Times, other: Times) -> bool:
    """Less lateness wins outright, which loses no feasible choice."""
    if one[1] != other[1]:
        return one[1] < other[1]
    ends_sooner = one[2] + one[0] <= other[2] + other[0]
    if kind.time_cost == 0 and kind.max_duration == np.inf:  # The duration does not count.
        return ends_sooner
    return (
        ends_sooner
        and one[3] >= other[3]
        and other[3] + one[0] <= max(other[3], other[2]) + other[0]
    )


@step
def _best(extras: Extras, kind: Any, labels: Any, count: int, breaks: int) -> Times:
    """The least late and then the shortest, once the other breaks have followed the route's end."""
    best, least = (np.inf, np.inf, 0.0, 0.0), np.inf
    for index in range(count):
        duration, lateness, earliest, latest = _times(labels[index])
        now, excess = earliest + duration - lateness, above(duration - lateness, kind.max_duration)
        due = extras.break_sets[kind.first_break_set + labels[index].breaks].others_due
        late = above(now, due) if breaks else 0.0
        duration, lateness = duration + late, lateness + late
        if lateness + excess < least or (lateness + excess == least and duration < best[0]):
            best, least = (duration, lateness, earliest, latest), lateness + excess
    return best


@step
def _times(label: Any) -> Times:
    return label.duration, label.lateness, label.earliest, label.latest
