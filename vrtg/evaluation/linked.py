"""The schedules of routes whose times depend on each other: by gaps, or by the longest route."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.algorithms.sparse_program import doubt
from vrtg.algorithms.timetable import Link, Longest, cheapest_starts
from vrtg.rules.route import Route, is_kept
from vrtg.rules.rule import Links


def timed_together(routes: list[Route], links: Links) -> list[Route]:
    """`routes` with the cheapest schedules that keep the `links`, if any do.

    Routes that were given their starts keep them, unless they break a link.
    """
    routes = routes.copy()
    for group, gaps in _groups(routes, links):
        is_broken = not all(is_kept(gap, routes) for gap in gaps)
        is_free = all(routes[index].given_starts is None for index in group)
        if is_broken or (is_free and links.longest and _could_be_shorter(routes, group)):
            _retime(routes, group, gaps, links.longest, math.inf)
    return routes


def cheapest_together(routes: list[Route], links: Links, deadline: float) -> Iterator[list[Route]]:
    """Valid `routes` that were given their starts, with more and more of them at their cheapest."""
    groups = [*_groups(routes, links)]
    grouped = {index for group, _ in groups for index in group}
    routes = routes.copy()
    for index, route in enumerate(routes):
        if index not in grouped and route.given_starts is not None and time.monotonic() < deadline:
            with suppress(OutOfTimeError):
                alone = replace(route, given_starts=None, deadline=deadline)
                if not alone.violations and alone.cost < route.cost:
                    routes[index] = alone
    yield routes
    for group, gaps in groups:
        if time.monotonic() < deadline:
            with suppress(OutOfTimeError):
                _retime(routes := routes.copy(), group, gaps, links.longest, deadline)
                yield routes


def _groups(routes: Sequence[Route], links: Links) -> Iterator[tuple[list[int], list[Link]]]:
    """Those that must be timed together, with their gaps.

    The longest route ties together all that may have a reason to take longer than they must.
    """
    leaders = {index: index for gap in links.gaps for index, _ in gap[:2]}
    if links.longest:
        timings = enumerate(route.timing for route in routes)
        soft = (index for index, own in timings if own.late or own.early or own.rides)
        leaders = dict.fromkeys([*leaders, *soft], -1) | {-1: -1}

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    for gap in links.gaps:
        leaders[leader(gap.first[0])] = leader(gap.second[0])
    groups: dict[int, tuple[list[int], list[Link]]] = {}
    for index in sorted(leaders.keys() - {-1}):
        groups.setdefault(leader(index), ([], []))[0].append(index)
    for gap in links.gaps:
        groups[leader(gap.first[0])][1].append(gap)
    yield from groups.values()


def _could_be_shorter(routes: Sequence[Route], group: list[int]) -> bool:
    longest = max(route.duration for route in routes)
    own = (routes[index] for index in group if routes[index].duration == longest)
    return any(route.shortest[0].duration < longest for route in own)


def _retime(
    routes: list[Route], group: list[int], gaps: list[Link], rate: float, deadline: float
) -> None:
    if any(routes[index].delays for index in group):
        return
    others = (route.duration for index, route in enumerate(routes) if index not in group)
    problems = {index: (routes[index].steps, routes[index].timing) for index in group}
    found = cheapest_starts(problems, gaps, Longest(rate, max(others, default=0.0)), deadline)
    for index, starts in (found or {}).items():
        routes[index] = replace(routes[index], given_starts=routes[index].snapped(starts))
    if found and not all(is_kept(gap, routes) for gap in gaps):
        doubt()
