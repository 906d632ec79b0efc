"""A day as the arrays that the kernels read, by *place*: 0, the stops 1 … n, then the depots.

Limits use half of the validator's tolerance, and leave the rest to rounding errors.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrtg.certificates.unservable import unservable
from vrtg.model.arrays import TOLERANCE, Floats, Ints
from vrtg.model.day.day import Day
from vrtg.model.features import Feature
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.values import ALWAYS, Window
from vrtg.search.general.breaks import break_sets
from vrtg.search.general.kernels.state import KIND, PLACE

_LINKS = "leader", "alternative", "partner"


@dataclass(frozen=True, kw_only=True)
class Tables:
    """The fields are those of the kernels' `State` and `Extras`."""

    stops: int
    #: The day's node at each place.
    nodes: Ints
    places: Any
    allowed: Any
    kinds: Any
    windows: Floats
    breaks: Floats
    break_sets: Any
    reloads: Any
    loads: Floats
    capacities: Floats

    @classmethod
    def of(cls, day: Day) -> Tables:
        """Those of the whole day."""
        stops, depots = len(day.stops), len(day.depots)
        nodes = np.concatenate([np.arange(stops + 1), [0], stops + np.arange(1, depots)])
        place_of = {depot.id: stops + 1 + number for number, depot in enumerate(day.depots)}
        breaks = [_breaks(day, kind) for kind in day.fleet]
        sets = [break_sets(rows, it.shift) for rows, it in zip(breaks, day.fleet, strict=True)]
        windows = [[ALWAYS], *map(_windows, day.stops), *map(_windows, day.depots)]
        tables = cls(
            stops=stops,
            nodes=nodes,
            places=_places(day, nodes),
            allowed=_allowed(day, nodes),
            kinds=np.array([_kind(day, it, place_of) for it in day.fleet]),
            windows=np.array([_widened(day, row) for rows in windows for row in rows], float),
            breaks=np.concatenate(breaks),
            break_sets=np.concatenate(sets),
            reloads=np.array([place_of[it] for kind in day.fleet for it in kind.reloads], "u4"),
            loads=np.stack([day.demands, day.pickups + day.shipped - day.demands]).T[:, nodes],
            capacities=_capacities(day),
        )
        places, kinds = tables.places, tables.kinds
        places["first_window"], ends = _ranges(windows)
        places["last_window"] = ends - 1
        places["opens"] = tables.windows[places["first_window"], 0]
        places["closes"] = tables.windows[places["last_window"], 1]
        kinds["first_break"], kinds["last_break"] = _ranges(breaks)
        kinds["first_break_set"] = _ranges(sets)[0]
        kinds["count"] *= [it[0]["over"] <= it[0]["others_due"] for it in sets]
        kinds["first_reload"], kinds["last_reload"] = _ranges([it.reloads for it in day.fleet])
        kinds["capacity"] = tables.capacities[0, :-1]
        tables.allowed[~places["servable"]] = False
        return tables

    def may_follow(self, tails: Ints, heads: Ints) -> Any:
        """For pairs of stops, whether some vehicle may serve both, and in this order."""
        kinds, is_backhaul = np.packbits(self.allowed, axis=1), self.places["is_backhaul"]
        return (kinds[tails] & kinds[heads]).any(axis=-1) & (
            is_backhaul[tails] <= is_backhaul[heads]
        )

    def subset(self, stops: Ints) -> Tables:
        """These `stops`, which make up whole orders, in this order, and all depots."""
        rows = np.concatenate([[0], stops, np.arange(self.stops + 1, len(self.places))])
        renumbered = np.zeros(len(self.places), np.uint32)
        renumbered[rows] = np.arange(len(rows))
        places, kinds = self.places.take(rows), self.kinds.copy()
        for records, fields in (places, _LINKS), (kinds, ("start", "end")):
            for field in fields:
                records[field] = renumbered[records[field]]
        return replace(
            self,
            stops=len(stops),
            nodes=self.nodes[rows],
            places=places,
            allowed=self.allowed[rows],
            kinds=kinds,
            reloads=renumbered[self.reloads],
            loads=np.ascontiguousarray(self.loads[:, rows]),
        )


def _windows(place: Depot | Stop) -> list[Window]:
    return list(place.windows or [ALWAYS]) if isinstance(place, Stop) else [place.window or ALWAYS]


def _widened(day: Day, window: Window) -> Window:
    """With half of the tolerance, which leaves the other half for the search's rounding errors."""
    opens, closes = window
    return opens, (closes + day.deadline(closes)) / 2


def _breaks(day: Day, vehicle: Vehicle) -> Floats:
    rows = [(*_widened(day, rest.window), rest.duration) for rest in vehicle.breaks]
    return np.array(rows, float).reshape(-1, 3)


def _ranges(lists: list[Any]) -> tuple[Ints, Ints]:
    """Where each of `lists` starts and ends when they are put in a row."""
    ends = np.cumsum([0, *map(len, lists)])
    return ends[:-1], ends[1:]


def _places(day: Day, nodes: Ints) -> Any:
    places, stops = np.zeros(len(nodes), PLACE), slice(1, len(day.stops) + 1)
    places["service"][1:] = [it.service for it in day.stops] + [it.service for it in day.depots]
    places["release"][stops] = [it.release for it in day.stops]
    places["demand"], places["pickup"] = day.demands[nodes, 0], day.pickups[nodes, 0]
    places["is_backhaul"] = day.backhauls & day.pickups[nodes].any(axis=1)
    places["servable"] = ~np.isin(nodes, _unservable_nodes(day))
    orders = [order for order in day.order_of if order]
    places["leader"][stops] = [order.nodes[0] for order in orders]
    places["required"][stops] = [order.prize is None for order in orders]
    places["prize"][stops] = [order.prize or 0 for order in orders]
    random = np.random.default_rng(0)
    for kind, members, _ in day.orders:
        if kind == "group":
            places["alternative"][list(members[:-1])] = members[1:]
        elif kind == "shipment":
            places["partner"][list(members)] = members[::-1]
            places["tag"][list(members)] = random.integers(1, 1 << 63)
    return places


def _unservable_nodes(day: Day) -> list[int]:
    """A day that must serve all its orders is refused before the search, if it has any."""
    if not day.features & {Feature.UNSERVED, Feature.PRIZES}:
        return []
    return [node for order in unservable(day) for node in order.nodes]


def _allowed(day: Day, nodes: Ints) -> Any:
    """At [place, kind]. A depot is allowed if the kind may reload there."""
    largest = np.maximum(np.maximum(day.demands, day.pickups), abs(day.shipped))[nodes]
    allowed: Any = (largest[:, None] <= day.rooms).all(axis=2)
    has = {
        skills: [set(skills) <= set(it.skills) for it in day.fleet]
        for skills in {stop.skills for stop in day.stops}
    }
    reloads = [[depot.id in it.reloads for it in day.fleet] for depot in day.depots]
    allowed[1:] &= np.array([*(has[stop.skills] for stop in day.stops), *reloads])
    for order in day.orders:
        if order.kind == "shipment":
            allowed[list(order.nodes)] = allowed[list(order.nodes)].all(axis=0)
    return allowed


def _kind(day: Day, vehicle: Vehicle, place_of: dict[Any, int]) -> Any:
    kind, shift = np.zeros((), KIND), vehicle.shift or ALWAYS
    kind["count"] = len(day.stops) if vehicle.count is None else min(vehicle.count, len(day.stops))
    for cost in "fixed_cost", "distance_cost", "time_cost":
        kind[cost] = getattr(vehicle, cost)
    kind["max_duration"] = _limit(vehicle.max_duration, is_exact=day.has_whole_times)
    kind["max_distance"] = _limit(vehicle.max_distance, is_exact=day.distances.integral)
    for side, depot in ("start", vehicle.start), ("end", vehicle.end):
        hours = ALWAYS if depot is None else _windows(day.places[day.node_of[depot]])[0]
        opens, closes = max(hours[0], shift[0]), min(hours[1], shift[1])
        kind[side], kind["count"] = place_of.get(depot, 0), kind["count"] * (opens <= closes)
        kind[f"{side}_opens"], kind[f"{side}_closes"] = _widened(day, (opens, closes))
    return kind


def _limit(limit: float | None, *, is_exact: bool) -> float:
    return math.inf if limit is None else limit if is_exact else limit * (1 + TOLERANCE / 2)


def _capacities(day: Day) -> Floats:
    """An overload counts by its share of all that there is to carry in its measure."""
    totals = (day.demands + day.pickups + day.shipped.clip(min=0)).sum(axis=0)
    totals[totals == 0] = 1
    limits = (day.capacities + day.rooms) / 2
    return np.ascontiguousarray(np.vstack([limits, totals[0] / totals]).T)
