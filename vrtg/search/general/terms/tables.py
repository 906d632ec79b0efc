"""The primitives that only a whole route can judge, as the arrays of `TermData`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrtg._jit.records import Records, dtype_of, zeros
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.fields import ALWAYS
from vrtg.rules.primitives import Gap, Primitives, Profile
from vrtg.search.general.kernels import term_data as layout
from vrtg.search.general.kernels.state import Indices
from vrtg.search.general.kernels.term_data import (
    APART,
    IN_A_ROW,
    IN_ORDER,
    BreakWindow,
    Link,
    Membership,
    Period,
    RouteTerms,
    Sequencing,
    StopTerms,
    TermData,
    VehicleTerms,
    VisitTerms,
)
from vrtg.search.general.limits import ranges, widened, widened_limit
from vrtg.search.general.terms.break_sets import break_sets
from vrtg.search.general.terms.labels import MOST_LABELS

#: Room for the choices of labels at each node of a route, and for the corners in traffic.
_CHOICES_PER_NODE, _MOST_CORNERS = 400, 1024


def has_terms(primitives: Primitives) -> bool:
    """Whether the problem needs our terms."""
    return (
        _needs_timetable(primitives)
        or _has_choices(primitives)
        or bool(primitives.apart or primitives.in_order or primitives.in_a_row)
        or bool(primitives.costs_by)
        or any(
            own.first_stops
            or own.driving_cost
            or own.service_cost
            or (own.max_stops, own.max_driving) != (None, None)
            for own in primitives.vehicle_types
        )
    )


def has_own_schedule(primitives: Primitives) -> bool:
    """Whether a plan's evaluation could not find the same schedule, or only by a linear program."""
    is_seen = primitives.user_terms is not None and _has_choices(primitives)
    is_hard = any((primitives.late, primitives.early, primitives.rides, primitives.gaps))
    return (is_seen or is_hard) and not all(profile.traffic for profile in primitives.profiles)


def _has_choices(primitives: Primitives) -> bool:
    pauses = any(vehicle.breaks or vehicle.rest for vehicle in primitives.vehicle_types)
    return pauses or any(len(windows) > 1 for windows in primitives.windows)


def _needs_timetable(primitives: Primitives) -> bool:
    timed = primitives.late, primitives.early, primitives.rides, primitives.gaps
    return (
        any((*timed, primitives.service_by, primitives.setups))
        or any(profile.traffic for profile in primitives.profiles)
        or (primitives.user_terms is not None and _has_choices(primitives))
    )


@dataclass(frozen=True, kw_only=True)
class TermTables:
    """The fields are those of `TermData`."""

    route: Records[RouteTerms]
    stops: Records[StopTerms]
    vehicles: Records[VehicleTerms]
    visits: Records[VisitTerms]
    windows: Floats
    break_windows: Records[BreakWindow]
    break_loads: Floats
    break_sets: Any
    periods: Records[Period]
    #: What `period_times` is to hold, among the locations.
    matrices: list[Distances]
    links: Records[Link]
    memberships: Records[Membership]
    sequences: Records[Sequencing]

    @classmethod
    def of(cls, primitives: Primitives, nodes: Ints) -> TermTables:
        """Those of the whole problem, whose locations are these `nodes`."""
        stops, vehicles = _stops(primitives, len(nodes)), _vehicles(primitives)
        windows = [[ALWAYS], *(primitives.windows[node] for node in nodes[1:].tolist())]
        stops["first_window"], ends = ranges(windows)
        stops["last_window"] = ends - 1
        route = zeros(RouteTerms, 1)
        route["has_several_windows"] = any(len(own) > 1 for own in windows)
        route["has_rides"], route["has_gaps"] = bool(primitives.rides), bool(primitives.gaps)
        route["has_early_costs"] = bool(primitives.early)
        route["needs_starts"] = primitives.user_terms is not None
        route["needs_timetable"] = _needs_timetable(primitives)
        return cls(
            route=route,
            stops=stops,
            vehicles=vehicles,
            visits=_visits(primitives, nodes),
            windows=np.array([widened(primitives, row) for own in windows for row in own], float),
            links=_links(primitives, stops),
            **_breaks(primitives, vehicles),
            **_periods(primitives, vehicles, nodes),
            **_sequences(primitives, stops),
        )

    @property
    def can_take_breaks(self) -> list[bool]:
        """For each vehicle type, whether its breaks fit into its shift."""
        none_taken = self.break_sets[self.vehicles["first_break_set"]]
        return (none_taken["over"] <= none_taken["others_due"]).tolist()

    @property
    def linked(self) -> tuple[Ints, Ints]:
        """For each link of these locations, its location and its row."""
        counts = self.stops["last_link"].astype(int) - self.stops["first_link"]
        own = np.repeat(np.arange(len(counts)), counts)
        rows = np.arange(len(own)) + np.repeat(
            self.stops["first_link"] + counts - counts.cumsum(), counts
        )
        return own, rows

    def subset(self, rows: Ints, renumbered: Indices) -> TermTables:
        """These locations. A link to any other leads to location 0, which is never ready."""
        stops, links = self.stops.take(rows), self.links.copy()
        stops["partner"], links["other"] = renumbered[stops["partner"]], renumbered[links["other"]]
        return replace(
            self,
            stops=stops,
            links=links,
            visits=self.visits[rows] if len(self.visits) else self.visits,
            matrices=[matrix.subset(rows) for matrix in self.matrices],
        )

    def laid_out(self, stops: int, nodes: int, dimensions: int) -> TermData:
        """With room for routes of so many `nodes`."""
        route, size = self.route.copy(), len(self.stops)
        route["stops"], room = stops, (nodes + 2) * int(route["needs_timetable"][0])
        times = np.zeros((len(self.matrices), size, size))
        for block, matrix in zip(times, self.matrices, strict=True):
            block[1:, 1:] = np.nan_to_num(matrix.dense()[1:, 1:], posinf=0)
        choices = np.empty(1 + _CHOICES_PER_NODE * room, dtype_of(layout.Choice))
        choices[0] = 0, -1, 0, 0, 0, 0
        return TermData(
            route=route,
            path=zeros(layout.PathNode, nodes + 2),
            loads=np.zeros((nodes + 2, dimensions)),
            stops=self.stops.copy(),
            vehicles=self.vehicles,
            visits=self.visits,
            windows=self.windows,
            break_windows=self.break_windows,
            break_loads=self.break_loads,
            break_sets=self.break_sets,
            periods=self.periods,
            period_times=times,
            links=self.links,
            ready=np.full(2 * size * int(route["has_gaps"][0]), -np.inf),
            memberships=self.memberships,
            sequences=self.sequences.copy(),
            labels=np.empty((2, MOST_LABELS + 1), dtype_of(layout.Label)),
            choices=choices,  # type: ignore[arg-type]
            tasks=zeros(layout.Task, 3 * room + 8),
            points=zeros(layout.Point, _MOST_CORNERS * bool(len(self.periods))),
        )


def _records(record: Any, rows: list[tuple[Any, ...]]) -> Any:
    return np.array(rows, dtype_of(record))


def _stops(primitives: Primitives, count: int) -> Records[StopTerms]:
    stops = zeros(StopTerms, count)
    stops["due"] = stops["max_ride"] = np.inf
    for times, time, cost in (
        (primitives.late, "due", "late_cost"),
        (primitives.early, "preferred", "early_cost"),
    ):
        stops[time][[*times]], stops[cost][[*times]] = np.reshape([*times.values()], (-1, 2)).T
    stops["setup"][[*primitives.setups]] = [*primitives.setups.values()]
    stops["finishes"][[*primitives.finishing]] = True
    for order in primitives.orders if primitives.rides else ():
        if (ride := primitives.rides.get(order.nodes[0])) is not None:
            ends = [*order.nodes]
            stops["max_ride"][ends] = widened_limit(ride, primitives.has_whole_times)
            stops["partner"][ends], stops["is_pickup"][ends[0]] = ends[::-1], True
    for vehicle in primitives.vehicle_types:
        stops["first_rank"][[*vehicle.first_stops]] = 1 + np.arange(len(vehicle.first_stops))
    return stops


def _vehicles(primitives: Primitives) -> Records[VehicleTerms]:
    fleet, is_whole = primitives.vehicle_types, primitives.has_whole_times
    vehicles = zeros(VehicleTerms, len(fleet))
    for field in "driving_cost", "service_cost":
        vehicles[field] = [getattr(vehicle, field) for vehicle in fleet]
    for field in "max_duration", "max_driving":
        vehicles[field] = [widened_limit(getattr(vehicle, field), is_whole) for vehicle in fleet]
    vehicles["max_stops"] = [widened_limit(vehicle.max_stops, True) for vehicle in fleet]
    rates = primitives.balance / len(fleet) + np.array(
        [own.time_cost + sum(rate for _, rate in own.duration_costs) / 2 for own in fleet]
    )
    is_shown = primitives.user_terms is not None
    vehicles["duration_counts"] = (rates > 0) | (vehicles["max_duration"] < np.inf) | is_shown
    vehicles["duration_rate"] = np.where(rates > 0, rates, 2.0**-30)
    rests = [vehicle.rest for vehicle in fleet]
    vehicles["rest_after"] = [widened_limit(own.after if own else None, is_whole) for own in rests]
    vehicles["rest_duration"] = [rest.duration if rest else 0 for rest in rests]
    vehicles["rest_counts_service"] = [bool(rest and rest.counting == "work") for rest in rests]
    return vehicles


def _visits(primitives: Primitives, nodes: Ints) -> Records[VisitTerms]:
    is_needed = primitives.service_by or primitives.costs_by
    visits = zeros(VisitTerms, (len(nodes) if is_needed else 0, len(primitives.vehicle_types)))
    visits["service"] = primitives.service[nodes[: len(visits)], None]
    for field, by_type in ("service", primitives.service_by), ("cost", primitives.costs_by):
        for node, values in by_type.items():
            visits[field][node] = values
    return visits


def _breaks(primitives: Primitives, vehicles: Records[VehicleTerms]) -> dict[str, Any]:
    rows: list[list[tuple[Any, ...]]] = []
    loads, sets = [], []
    dimensions = primitives.demands.shape[1]
    for vehicle in primitives.vehicle_types:
        windows = [
            np.array([(*widened(primitives, window), pause.duration) for window in pause._windows])
            for pause in vehicle.breaks
        ]
        sets.append(break_sets(windows, vehicle.shift))
        rows.append([])
        for bit, (pause, own) in enumerate(zip(vehicle.breaks, windows, strict=True)):
            rows[-1] += [(bit, *row, pause.on_the_road, pause.max_load is not None) for row in own]
            most = np.broadcast_to(np.inf if pause.max_load is None else pause.max_load, dimensions)
            loads += [[widened_limit(load, False) for load in most]] * len(own)
    fleet = primitives.vehicle_types
    vehicles["breaks"] = [len(vehicle.breaks) for vehicle in fleet]
    vehicles["has_road_breaks"] = [any(pause.on_the_road for pause in own.breaks) for own in fleet]
    vehicles["first_break_window"], vehicles["last_break_window"] = ranges(rows)
    vehicles["first_break_set"] = ranges(sets)[0]
    return {
        "break_windows": _records(BreakWindow, [row for own in rows for row in own]),
        "break_loads": np.array(loads, float).reshape(-1, dimensions),
        "break_sets": np.concatenate(sets),
    }


def _periods(
    primitives: Primitives, vehicles: Records[VehicleTerms], nodes: Ints
) -> dict[str, Any]:
    """With factors alone, each period scales the least travel times."""
    numbers: dict[Distances, int] = {}

    def rows(profile: Profile) -> Iterator[tuple[float, float, int]]:
        periods = profile.periods if profile.traffic else []
        is_scaled = all(own.durations is profile.durations for _, own in periods)
        for since, own in periods:
            if is_scaled:
                yield since, max(other.speed for _, other in periods) / own.speed, -1
            else:
                times = own.durations or own.distances
                yield since, 1 / own.speed, numbers.setdefault(times, len(numbers))

    periods = [[*rows(profile)] for profile in primitives.profiles]
    profiles = [vehicle.profile for vehicle in primitives.vehicle_types]
    vehicles["first_period"], vehicles["last_period"] = (ends[profiles] for ends in ranges(periods))
    return {
        "periods": _records(Period, [row for own in periods for row in own]),
        "matrices": [matrix.subset(nodes) for matrix in numbers],
    }


def _links(primitives: Primitives, stops: Records[StopTerms]) -> Records[Link]:
    """Any two stops that a chain of gaps joins get a link, with all that the chain implies."""
    links: list[list[tuple[Any, ...]]] = [[] for _ in range(len(stops))]
    for members, lags in _lags(primitives) if primitives.gaps else ():
        for own, other in np.ndindex(lags.shape):
            if own != other and max(lags[own, other], lags[other, own]) > -math.inf:
                links[members[own]].append((members[other], lags[other, own], lags[own, other]))
    stops["first_link"], stops["last_link"] = ranges(links)
    return _records(Link, [link for own in links for link in own])


def _lags(primitives: Primitives) -> Iterator[tuple[list[int], Floats]]:
    """For each group of stops: at [one, other], how long after the one the other must start.

    That asks too much of a plan which leaves out a stop in the middle of a chain.
    """
    groups = {node: {node} for gap in primitives.gaps for node in gap[:2]}
    for first, second, *_ in primitives.gaps:
        joined = groups[first] | groups[second]
        groups.update(dict.fromkeys(joined, joined))
    gaps: dict[int, list[Gap]] = {}
    for gap in primitives.gaps:
        gaps.setdefault(min(groups[gap.first]), []).append(gap)
    for own in gaps.values():
        members = sorted({node for gap in own for node in gap[:2]})
        lags = np.full((len(members), len(members)), -np.inf)
        for first, second, least, most in own:
            one, other = members.index(first), members.index(second)
            lags[one, other] = max(lags[one, other], least)
            lags[other, one] = max(lags[other, one], -most)
        for middle in range(len(members)):
            lags = np.maximum(lags, lags[:, middle, None] + lags[middle])
        yield members, lags


def _sequences(primitives: Primitives, stops: Records[StopTerms]) -> dict[str, Any]:
    kinds = {APART: primitives.apart, IN_ORDER: primitives.in_order, IN_A_ROW: primitives.in_a_row}
    sets = [(asks, members) for asks, own in kinds.items() for members in own]
    memberships: list[list[tuple[int, int]]] = [[] for _ in range(len(stops))]
    for row, (_, members) in enumerate(sets):
        for rank, stop in enumerate(members):
            memberships[stop].append((row, rank))
    stops["first_membership"], stops["last_membership"] = ranges(memberships)
    return {
        "memberships": _records(Membership, [row for own in memberships for row in own]),
        "sequences": _records(Sequencing, [(asks, 0, 0, 0) for asks, _ in sets]),
    }
