"""Which rules the kernels are compiled for, and a blank state for them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from vrtg.model.distances import PointDistances
from vrtg.model.fields import ALWAYS
from vrtg.rules.primitives import Primitives, Profile
from vrtg.search.general.kernels import state as layout
from vrtg.search.general.kernels.recreate import REMOVED
from vrtg.search.general.kernels.state import Extras, Index, State
from vrtg.search.general.kernels.timetable import LABEL, MOST_LABELS
from vrtg.search.general.kernels.trips import TRIP
from vrtg.search.general.legs import legs_among
from vrtg.search.general.neighbours import Neighbours
from vrtg.search.general.tables import Tables

if TYPE_CHECKING:
    from vrtg.search.general.workspace import DaySubproblem

#: With more stops than this, no job gets a matrix for points.
MOST_STORED_STOPS = 3000


@dataclass(frozen=True, kw_only=True)
class Form:
    """What a day asks of the kernels. They are compiled for each `walked` and `stored`."""

    walked: bool
    stored: bool
    timed: bool
    windowed: bool
    reversible: bool
    may_miss: bool
    #: The distance that is driven in a unit of time; a typical one, if times are given apart.
    speed: float

    @classmethod
    def of(cls, problem: Primitives) -> Form:
        """That of `problem`."""
        travel, fleet, stops = problem.travel, problem.vehicle_types, problem.num_stops
        is_computed = isinstance(travel.distances, PointDistances) and travel.durations is None
        has_shipments = any(order.kind == "shipment" for order in problem.orders)
        has_waits = bool(problem.releases.any()) or any(it.breaks for it in fleet)
        windowed = any(ALWAYS not in windows for windows in problem.windows[1 : stops + 1])
        return cls(
            walked=has_shipments
            or has_waits
            or any(windows[1:] for windows in problem.windows)
            or any(it.reloads for it in fleet)
            or not _are_loads_summed(problem),
            stored=not is_computed or bool(problem.is_backhaul.any()) or stops <= MOST_STORED_STOPS,
            timed=has_waits
            or any(ALWAYS not in windows for windows in problem.windows)
            or any(it.shift != ALWAYS or it.max_duration is not None for it in fleet)
            or any(it.time_cost or it.duration_costs for it in fleet),
            windowed=windowed,
            reversible=travel.distances.symmetric and not windowed and not has_shipments,
            may_miss=problem.allow_unserved,
            speed=_speed(travel),
        )


def _are_loads_summed(problem: Primitives) -> bool:
    """If all deliveries come before all pickups, a sum of each tells the largest load."""
    is_mixed = problem.pickups.any(axis=1) & (problem.demands.any(axis=1) | ~problem.is_backhaul)
    return problem.demands.shape[1] == 1 and not is_mixed.any()


def _speed(travel: Profile) -> float:
    if travel.durations is None:
        return travel.speed
    some = np.arange(0, travel.distances.size, 1 + travel.distances.size // 50)
    distance, time = (
        it.between(some[:, None], some) for it in (travel.distances, travel.durations)
    )
    usable = np.isfinite(distance + time)
    return float((distance[usable].sum() or 1) / (time[usable].sum() or 1))


def allocated(given: DaySubproblem, neighbours: Neighbours) -> State:
    """A state without routes."""
    tables, stops = given.tables, given.tables.stops
    legs = legs_among(given.distances, given.durations, given.forbidden, stored=given.form.stored)
    kinds = tables.kinds.copy()
    kinds["max_distance"] = np.minimum(kinds["max_distance"], legs.longest)
    routes = 1 + int(min(kinds["count"].sum(), stops))
    first_reload = stops + 2 * routes - 1
    nodes = first_reload + (stops + 2 if len(tables.reloads) else 0)
    near, beside = neighbours.near.shape[1], neighbours.beside.shape[1]
    scratch = 4 * nodes + 2 * (near + beside)
    state = State(
        matrix=legs.matrix,
        transposed=legs.transposed,
        durations=legs.durations,
        arcs=legs.arcs,
        extras=_extras(tables, nodes) if given.form.walked else None,
        near=neighbours.near,
        beside=neighbours.beside,
        places=_places(tables, walked=given.form.walked),
        allowed=tables.allowed,
        kinds=kinds,
        run=np.zeros(1, layout.RUN),
        totals=np.zeros(2, layout.TOTALS),
        nodes=_nodes(tables, nodes),
        routes=_routes(stops, routes),
        summaries=np.zeros((nodes, 2), layout.SUMMARY),
        saved_nodes=np.empty(nodes + 1, layout.NODE),
        saved_routes=np.empty(routes, layout.ROUTE),
        removed=np.empty(stops, REMOVED),
        gaps=np.empty(near, layout.GAP),
        choices=np.zeros(scratch, layout.CHOICE),
        sequence=np.zeros(scratch, Index),
        travels=np.empty(nodes),
        best=np.zeros(nodes, layout.LISTED),
    )
    state.summaries["latest"][layout.NONE] = np.inf
    state.run["stops"], state.run["forbidden"] = stops, legs.longest
    return state


def _places(tables: Tables, *, walked: bool) -> Any:
    """Without walks every pickup is a backhaul, which is a demand on the route's second load."""
    places = tables.places.copy()
    if not walked:
        places["hold"] = places["is_backhaul"]
        places["demand"] += places["pickup"]
    return places


def _nodes(tables: Tables, count: int) -> Any:
    nodes, stops = np.zeros(count, layout.NODE), slice(tables.stops + 1)
    nodes["index"] = np.arange(count)
    nodes["place"][stops] = nodes["index"][stops]
    for field in "opens", "closes", "service":
        nodes[field][stops] = tables.places[field][stops]
    return nodes


def _routes(stops: int, count: int) -> Any:
    routes = np.zeros(count, layout.ROUTE)
    routes["index"], routes["room"] = np.arange(count), -np.inf
    routes["start"][1:] = stops + 1 + 2 * np.arange(count - 1)
    return routes


def _extras(tables: Tables, nodes: int) -> Extras:
    return Extras(
        windows=tables.windows,
        breaks=tables.breaks,
        break_sets=tables.break_sets,
        reloads=tables.reloads,
        loads=tables.loads,
        capacities=tables.capacities,
        labels=np.empty((2, MOST_LABELS), LABEL),
        trips=np.zeros(nodes, TRIP),
    )
