"""Paths as linked lists, and the compiled steps that take stops out and put them in."""

from typing import NamedTuple

import numpy as np

from vrtg.paper.regret.types import Floats, Ints
from vrtg.toolkit import Arcs, arc, step

#: The path of a stop that is on none.
ABSENT = -1
#: The counters of `Paths.counts`.
PATHS, ABSENTEES, WORK = range(3)


class Rules(NamedTuple):
    """The problem in the shape that kernels take."""

    arcs: Arcs
    direct: Floats
    ride_limits: Floats
    demands: Floats
    load_limit: float
    #: Whether a path that is too late for a stop at one place is taken to stay so further on.
    straight: bool


class Paths(NamedTuple):
    """Feasible paths and the stops that they leave out. Node 0 ends each list."""

    #: By path: its first stop, its load and the regret of its last stop.
    first: Ints
    load: Floats
    regret: Floats
    #: By stop: its path, its successor, its ride, and by how much it can be delayed.
    path: Ints
    following: Ints
    ride: Floats
    slack: Floats
    absent: Ints
    #: How many paths may be used, how many stops are absent, and how many stops were looked at.
    counts: Ints
    scratch: Ints

    @staticmethod
    def empty(nodes: int) -> "Paths":
        """No paths, with room for one per node."""
        first, path, following, absent, scratch = np.zeros((5, nodes), dtype=np.int64)
        load, regret, ride, slack = np.zeros((4, nodes))
        counts = np.zeros(3, dtype=np.int64)
        return Paths(first, load, regret, path, following, ride, slack, absent, counts, scratch)


@step
def leave_out(paths: Paths, stop: int) -> None:
    """Mark `stop` as absent. `refresh` then unlinks it."""
    paths.path[stop] = ABSENT
    paths.absent[paths.counts[ABSENTEES]] = stop
    paths.counts[ABSENTEES] += 1


@step
def refresh(rules: Rules, paths: Paths, path: int) -> None:
    """Unlink the absent stops of `path`, and compute its rides, slacks and load.

    Off a metric a removal can delay later stops. Those that come too late are left out too.
    """
    size, last, load, stop = 0, 0, 0.0, paths.first[path]
    while stop:
        if paths.path[stop] != ABSENT:
            paths.ride[stop] = paths.ride[last] + arc(rules.arcs, last, stop)
            if paths.ride[stop] <= rules.ride_limits[stop]:
                paths.scratch[size] = stop
                size, last, load = size + 1, stop, load + rules.demands[stop]
            else:
                leave_out(paths, stop)
        stop = paths.following[stop]
    slack, following = np.inf, 0
    for index in range(size - 1, -1, -1):
        stop = paths.scratch[index]
        slack = min(slack, rules.ride_limits[stop] - paths.ride[stop])
        paths.slack[stop], paths.following[stop], following = slack, following, stop
    paths.first[path], paths.load[path] = following, load
    paths.regret[path] = paths.ride[last] - rules.direct[last]
    paths.counts[WORK] += size


@step
def cheapest_place(rules: Rules, paths: Paths, stop: int) -> tuple[int, int]:
    """The path and the predecessor where `stop` adds the least regret.

    An empty path is the last resort. If there is none either, the path is ABSENT.
    """
    least, best_path, best_before, looked_at = np.inf, ABSENT, 0, 0
    for path in range(paths.counts[PATHS]):
        before, after = 0, paths.first[path]
        if not after and best_path == ABSENT:
            best_path = path
        looked_at += 1
        if not after or paths.load[path] + rules.demands[stop] > rules.load_limit:
            continue
        while True:
            looked_at += 1
            ride = paths.ride[before] + arc(rules.arcs, before, stop)
            if ride <= rules.ride_limits[stop]:
                added = _added_regret(rules, paths, path, after, stop, ride)
                if added < least:
                    least, best_path, best_before = added, path, before
            elif rules.straight:
                break
            if not after:
                break
            before, after = after, paths.following[after]
    paths.counts[WORK] += looked_at
    return best_path, best_before


@step
def _added_regret(
    rules: Rules, paths: Paths, path: int, after: int, stop: int, ride: float
) -> float:
    """What `stop`, reached after `ride` and followed by `after`, adds; inf if that is too much."""
    if not after:
        return ride - rules.direct[stop] - paths.regret[path]
    delay = ride + arc(rules.arcs, stop, after) - paths.ride[after]
    return delay if delay <= paths.slack[after] else np.inf


@step
def link(paths: Paths, path: int, before: int, stop: int) -> None:
    """Put `stop` behind `before`. `refresh` must follow."""
    paths.path[stop] = path
    if before:
        paths.following[stop], paths.following[before] = paths.following[before], stop
    else:
        paths.following[stop], paths.first[path] = paths.first[path], stop


@step
def copy_path(source: Paths, target: Paths, path: int) -> None:
    """Make `path` in `target` what it is in `source`."""
    stop = target.first[path] = source.first[path]
    target.load[path], target.regret[path] = source.load[path], source.regret[path]
    while stop:
        target.path[stop], target.following[stop] = path, source.following[stop]
        target.ride[stop], target.slack[stop] = source.ride[stop], source.slack[stop]
        stop = source.following[stop]


@step
def copy_absent(source: Paths, target: Paths) -> None:
    """Make the absent stops of `target` those of `source`."""
    target.counts[ABSENTEES] = 0
    for index in range(source.counts[ABSENTEES]):
        leave_out(target, source.absent[index])
