"""Ruin and recreate with a fixed number of paths, until no stop is left out.

This is the fleet minimisation of Christiaens and Vanden Berghe (2020): a stop weighs as much as
the number of iterations in which it was absent, so the hard ones push the easy ones out.
"""

from typing import NamedTuple

from vrtg.paper.regret.paths import (
    ABSENT,
    ABSENTEES,
    PATHS,
    WORK,
    Paths,
    Rules,
    cheapest_place,
    copy_absent,
    copy_path,
    leave_out,
    link,
    refresh,
)
from vrtg.paper.regret.types import Bools, Floats, Ints
from vrtg.toolkit import kernel, step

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
    """Put the first `count` waiting stops in their cheapest places, or leave them out."""
    for index in range(count):
        stop = memory.waiting[index]
        path, before = cheapest_place(rules, paths, stop)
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
    size, place, stop = 0, 0, paths.first[path]
    while stop:
        paths.scratch[size], place = stop, size if stop == member else place
        size, stop = size + 1, paths.following[stop]
    length = 1 + int(_uniform(memory) * min(size, _LONGEST_STRING))
    start = max(0, min(place - int(_uniform(memory) * length), size - length))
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
        place = index
        while place and memory.keys[place - 1] < key:
            memory.keys[place] = memory.keys[place - 1]
            memory.waiting[place] = memory.waiting[place - 1]
            place -= 1
        memory.keys[place], memory.waiting[place] = key, stop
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
