"""Sets of stops of which those that are served are on one route."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vrtg._jit.records import Records, zeros
from vrtg.model.arrays import Bools, Ints
from vrtg.rules.primitives import Primitives
from vrtg.search.general.kernels.state import Indices, Location, Member, StopSet


@dataclass(frozen=True)
class SameRoute:
    """An entry for each stop of each set, set by set. Stops go by their locations."""

    sets: Ints
    stops: Ints

    @classmethod
    def of(cls, primitives: Primitives, locations: Records[Location]) -> SameRoute:
        """A shipment brings both its stops. Sets that share a stop which each plan serves unite."""
        partners = locations["partner"].tolist()
        sets = [
            {*stops, *(partners[stop] for stop in stops)} - {0} for stops in primitives.same_route
        ]
        is_certain = _is_needed(locations) & (not primitives.allow_unserved)
        united = _united(sets, np.where(is_certain, np.arange(len(locations)), 0))
        return cls(*_entries([stops for stops in united if len(stops) > 1]))

    def __len__(self) -> int:
        return len(self.stops)

    def narrow(self, allowed: Bools, locations: Records[Location]) -> None:
        """Where all required orders are served: close to a set the types that one of them bars."""
        is_needed = _is_needed(locations)
        for stops in self._lists():
            allowed[stops] &= allowed[stops[is_needed[stops]]].all(axis=0)

    def subset(self, renumbered: Indices) -> SameRoute:
        """Among the stops that get a new location, which is not 0."""
        stops = renumbered[self.stops].astype(int)
        return SameRoute(self.sets[stops > 0], stops[stops > 0])

    def cut_by(self, stops: Ints) -> Ints:
        """Those of `stops` that share a set with a stop that is not among them."""
        is_inside = np.isin(self.stops, stops)
        return self.stops[is_inside & np.isin(self.sets, self.sets[~is_inside])]

    def is_kept(self, route_of: Ints) -> bool:
        """Whether each set has one route, given that of each stop, or −1 if it is not served."""
        routes = route_of[self.stops]
        sets, routes = self.sets[routes >= 0], routes[routes >= 0]
        return not ((np.diff(sets) == 0) & (np.diff(routes) != 0)).any()

    def laid_out(
        self, locations: Records[Location], linked: list[set[int]]
    ) -> tuple[Records[StopSet], Records[Member], Indices]:
        """The `sets`, `members` and `sets_of` of `FullData`. `locations` get their rows.

        Stops that are `linked` otherwise share a component too.
        """
        lists, leaders = [set(stops.tolist()) for stops in self._lists()], locations["leader"]
        components = _united(lists + linked, leaders)
        rows, stops = _entries([set(), *lists, *components])
        sets, members = zeros(StopSet, 1 + len(lists) + len(components)), zeros(Member, len(stops))
        sets["first"], sets["last"] = _ranges(rows, len(sets))
        members["stop"] = stops
        members["demand"] = (locations["demand"] * _is_needed(locations))[stops]
        by_stop = np.argsort(self.stops, kind="stable")
        locations["first_set"], locations["last_set"] = _ranges(self.stops[by_stop], len(locations))
        component_of = np.zeros(len(locations), int)
        component_of[leaders[stops[len(self) :]]] = rows[len(self) :]
        locations["component"] = component_of[leaders]
        return sets, members, rows[by_stop].astype(np.uint32)

    def _lists(self) -> list[Ints]:
        return np.split(self.stops, 1 + np.flatnonzero(np.diff(self.sets))) if len(self) else []


def _is_needed(locations: Records[Location]) -> Bools:
    """Whether a stop is required, and no other of a group can stand in for it."""
    return locations["required"] & (locations["alternative"][locations["leader"]] == 0)


def _entries(sets: list[set[int]]) -> tuple[Ints, Ints]:
    numbers = np.repeat(np.arange(len(sets)), list(map(len, sets)) or 0)
    return numbers, np.array([stop for stops in sets for stop in sorted(stops)], int)


def _ranges(ascending: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each of 0 … count − 1 starts and ends."""
    ends = np.searchsorted(ascending, np.arange(count + 1))
    return ends[:-1], ends[1:]


def _united(sets: list[set[int]], keys: Ints) -> list[set[int]]:
    """`sets`, with any two united whose stops have a key in common other than 0."""
    parents = list(range(len(sets)))

    def root(index: int) -> int:
        while parents[index] != index:
            parents[index] = parents[parents[index]]
            index = parents[index]
        return index

    first_with: dict[int, int] = {}
    for index, stops in enumerate(sets):
        for key in set(keys[list(stops)].tolist()) - {0}:
            parents[root(index)] = root(first_with.setdefault(key, index))
    united: dict[int, set[int]] = {}
    for index, stops in enumerate(sets):
        united.setdefault(root(index), set()).update(stops)
    return list(united.values())
