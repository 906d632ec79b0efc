"""Ruin and recreate on linked lists, with a fixed number of paths, until no stop is left out.

This is the fleet minimisation of Christiaens and Vanden Berghe (2020): a stop weighs as much as
the number of iterations in which it was absent, so the hard ones push the easy ones out.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.model.arcs import Arcs, arc
from vrtg.paper.regret.problem import Bools, Floats, Ints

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
    #: Whether a path that is too late for a stop at one position is taken to stay so further on.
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
def cheapest_insertion(rules: Rules, paths: Paths, stop: int) -> tuple[int, int]:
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


_LONGEST_STRING = 10
_MOST_STRINGS = 4
_MODULUS = 2**31 - 1


class Memory(NamedTuple):
    """What the search knows besides the paths."""

    #: For each node, itself and then its nearest neighbours.
    near: Ints
    absences: Floats
    #: The paths in which the trial differs from the accepted state.
    touched: Bools
    keys: Floats
    waiting: Ints
    #: One number from 1 to 2³¹ − 2: the state of Park and Miller's generator.
    random: Ints


@kernel
def insert(rules: Rules, paths: Paths, memory: Memory, count: int) -> None:
    """Put the first `count` waiting stops in their cheapest positions, or leave them out."""
    for index in range(count):
        stop = memory.waiting[index]
        path, before = cheapest_insertion(rules, paths, stop)
        if path == ABSENT:
            leave_out(paths, stop)
        else:
            link(paths, path, before, stop)
            refresh(rules, paths, path)
            memory.touched[path] = True


@kernel
def restart(rules: Rules, trial: Paths, accepted: Paths) -> None:
    """Complete the lists that were linked in `trial`, and accept them."""
    for path in range(trial.counts[PATHS]):
        refresh(rules, trial, path)
        copy_path(trial, accepted, path)
    copy_absent(trial, accepted)


@kernel
def iterate(rules: Rules, trial: Paths, accepted: Paths, memory: Memory, until: int) -> None:
    """Search until no stop is absent or the work reaches `until`. Both states end up equal."""
    while accepted.counts[ABSENTEES] and trial.counts[WORK] < until:
        _ruin(rules, trial, memory)
        insert(rules, trial, memory, _line_up(rules, trial, memory))
        source, target = (
            (trial, accepted) if _better(trial, accepted, memory) else (accepted, trial)
        )
        for path in range(trial.counts[PATHS]):
            if memory.touched[path]:
                copy_path(source, target, path)
                memory.touched[path] = False
        copy_absent(source, target)
        for index in range(accepted.counts[ABSENTEES]):
            memory.absences[accepted.absent[index]] += 1
        trial.counts[WORK] += len(memory.near[0])


@step
def _ruin(rules: Rules, paths: Paths, memory: Memory) -> None:
    """Take a string out of each of a few paths near an absent stop, or near any stop."""
    if _uniform(memory) < 0.5:
        seed = paths.absent[int(_uniform(memory) * paths.counts[ABSENTEES])]
    else:
        seed = 1 + int(_uniform(memory) * (len(memory.near) - 1))
    strings = 1 + int(_uniform(memory) * _MOST_STRINGS)
    for stop in memory.near[seed]:
        path = paths.path[stop]
        if strings and stop and path != ABSENT and not memory.touched[path]:
            _remove_string(paths, memory, path, stop)
            refresh(rules, paths, path)
            memory.touched[path] = True
            strings -= 1


@step
def _remove_string(paths: Paths, memory: Memory, path: int, member: int) -> None:
    size, position, stop = 0, 0, paths.first[path]
    while stop:
        paths.scratch[size], position = stop, size if stop == member else position
        size, stop = size + 1, paths.following[stop]
    length = 1 + int(_uniform(memory) * min(size, _LONGEST_STRING))
    start = max(0, min(position - int(_uniform(memory) * length), size - length))
    for index in range(start, start + length):
        leave_out(paths, paths.scratch[index])


@step
def _line_up(rules: Rules, paths: Paths, memory: Memory) -> int:
    """Let all absent stops wait: in random order, or the farthest, hardest or largest first."""
    count, order = paths.counts[ABSENTEES], _uniform(memory)
    for index in range(count):
        stop, key = paths.absent[index], _uniform(memory)
        if order < 0.25:
            key = rules.direct[stop]
        elif order < 0.5:
            key += memory.absences[stop]
        elif order < 0.6:
            key = rules.demands[stop] * (1 + 0.1 * key)
        position = index
        while position and memory.keys[position - 1] < key:
            memory.keys[position] = memory.keys[position - 1]
            memory.waiting[position] = memory.waiting[position - 1]
            position -= 1
        memory.keys[position], memory.waiting[position] = key, stop
    paths.counts[ABSENTEES] = 0
    return count


@step
def _better(trial: Paths, accepted: Paths, memory: Memory) -> bool:
    """Fewer absent stops, or lighter ones, or the same with less regret, which leaves more room."""
    weight = _weight(trial, memory) - _weight(accepted, memory)
    if trial.counts[ABSENTEES] < accepted.counts[ABSENTEES] or weight < 0:
        return True
    regret = 0.0
    for path in range(trial.counts[PATHS]):
        regret += trial.regret[path] - accepted.regret[path]
    return weight == 0 and regret <= 0


@step
def _weight(paths: Paths, memory: Memory) -> float:
    total = 0.0
    for index in range(paths.counts[ABSENTEES]):
        total += 1 + memory.absences[paths.absent[index]]
    return total


@step
def _uniform(memory: Memory) -> float:
    memory.random[0] = memory.random[0] * 48271 % _MODULUS
    return memory.random[0] / _MODULUS
