"""A day as the arrays that the kernels read, by *place*: 0, the stops 1 … n, then the depots.

Limits use half of the validator's tolerance, and leave the rest to rounding errors.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrtg.model.arrays import TOLERANCE, Floats, Ints
from vrtg.model.fields import ALWAYS, Window
from vrtg.rules.primitives import Primitives, VehicleType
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
    def of(cls, problem: Primitives, unservable: Sequence[int]) -> Tables:
        """Those of the whole problem. No plan serves the nodes `unservable`."""
        stops, fleet = problem.num_stops, problem.vehicle_types
        nodes = np.array([*range(stops + 1), *problem.depots])
        place_of = {depot: stops + 1 + number for number, depot in enumerate(problem.depots)}
        breaks = [_breaks(problem, kind) for kind in fleet]
        sets = [break_sets(rows, it.shift) for rows, it in zip(breaks, fleet, strict=True)]
        windows = [[ALWAYS], *(problem.windows[node] for node in nodes[1:].tolist())]
        tables = cls(
            stops=stops,
            nodes=nodes,
            places=_places(problem, nodes, unservable),
            allowed=_allowed(problem, nodes),
            kinds=np.array([_kind(problem, it, place_of) for it in fleet]),
            windows=np.array([_widened(problem, row) for rows in windows for row in rows], float),
            breaks=np.concatenate(breaks),
            break_sets=np.concatenate(sets),
            reloads=np.array([place_of[it] for kind in fleet for it in kind.reloads], "u4"),
            loads=np.stack(
                [problem.demands, problem.pickups + problem.shipped - problem.demands]
            ).T[:, nodes],
            capacities=_capacities(problem),
        )
        places, kinds = tables.places, tables.kinds
        places["first_window"], ends = _ranges(windows)
        places["last_window"] = ends - 1
        places["opens"] = tables.windows[places["first_window"], 0]
        places["closes"] = tables.windows[places["last_window"], 1]
        kinds["first_break"], kinds["last_break"] = _ranges(breaks)
        kinds["first_break_set"] = _ranges(sets)[0]
        kinds["count"] *= [it[0]["over"] <= it[0]["others_due"] for it in sets]
        kinds["first_reload"], kinds["last_reload"] = _ranges([it.reloads for it in fleet])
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


def _widened(problem: Primitives, window: Window) -> Window:
    """With half of the tolerance, which leaves the other half for the search's rounding errors."""
    opens, closes = window
    return opens, (closes + problem.deadline(closes)) / 2


def _breaks(problem: Primitives, vehicle: VehicleType) -> Floats:
    rows = [(*_widened(problem, rest.window), rest.duration) for rest in vehicle.breaks]
    return np.array(rows, float).reshape(-1, 3)


def _ranges(lists: list[Any]) -> tuple[Ints, Ints]:
    """Where each of `lists` starts and ends when they are put in a row."""
    ends = np.cumsum([0, *map(len, lists)])
    return ends[:-1], ends[1:]


def _places(problem: Primitives, nodes: Ints, unservable: Sequence[int]) -> Any:
    places, stops = np.zeros(len(nodes), PLACE), slice(1, problem.num_stops + 1)
    places["service"][1:] = problem.service[nodes[1:]]
    places["release"][stops] = problem.releases[stops]
    places["demand"], places["pickup"] = problem.demands[nodes, 0], problem.pickups[nodes, 0]
    places["is_backhaul"] = problem.is_backhaul[nodes]
    places["servable"] = ~np.isin(nodes, unservable)
    order_of = {node: order for order in problem.orders for node in order.nodes}
    orders = [order_of[node] for node in sorted(order_of)]
    places["leader"][stops] = [order.nodes[0] for order in orders]
    places["required"][stops] = [order.prize is None for order in orders]
    places["prize"][stops] = [order.prize or 0 for order in orders]
    random = np.random.default_rng(0)
    for kind, members, _ in problem.orders:
        if kind == "group":
            places["alternative"][list(members[:-1])] = members[1:]
        elif kind == "shipment":
            places["partner"][list(members)] = members[::-1]
            places["tag"][list(members)] = random.integers(1, 1 << 63)
    return places


def _allowed(problem: Primitives, nodes: Ints) -> Any:
    """At [place, kind]. A depot is allowed if the kind may reload there."""
    largest = np.maximum(np.maximum(problem.demands, problem.pickups), abs(problem.shipped))[nodes]
    allowed: Any = (largest[:, None] <= problem.load_limits).all(axis=2)
    reloads = [[depot in it.reloads for it in problem.vehicle_types] for depot in problem.depots]
    allowed[1:] &= np.vstack([problem.allowed[1 : problem.num_stops + 1], reloads])
    for order in problem.orders:
        if order.kind == "shipment":
            allowed[list(order.nodes)] = allowed[list(order.nodes)].all(axis=0)
    return allowed


def _kind(problem: Primitives, vehicle: VehicleType, place_of: dict[Any, int]) -> Any:
    kind = np.zeros((), KIND)
    kind["count"] = (
        problem.num_stops if vehicle.count is None else min(vehicle.count, problem.num_stops)
    )
    for cost in "fixed_cost", "distance_cost", "time_cost":
        kind[cost] = getattr(vehicle, cost)
    kind["max_duration"] = _limit(vehicle.max_duration, is_exact=problem.has_whole_times)
    kind["max_distance"] = _limit(
        vehicle.max_distance, is_exact=problem.profiles[vehicle.profile].distances.integral
    )
    for side, depot in ("start", vehicle.start), ("end", vehicle.end):
        opens, closes = problem.hours(vehicle, depot)
        kind[side], kind["count"] = place_of.get(depot, 0), kind["count"] * (opens <= closes)
        kind[f"{side}_opens"], kind[f"{side}_closes"] = _widened(problem, (opens, closes))
    return kind


def _limit(limit: float | None, *, is_exact: bool) -> float:
    return math.inf if limit is None else limit if is_exact else limit * (1 + TOLERANCE / 2)


def _capacities(problem: Primitives) -> Floats:
    """An overload counts by its share of all that there is to carry in its measure."""
    totals = (problem.demands + problem.pickups + problem.shipped.clip(min=0)).sum(axis=0)
    totals[totals == 0] = 1
    limits = (problem.capacities + problem.load_limits) / 2
    return np.ascontiguousarray(np.vstack([limits, totals[0] / totals]).T)
