"""A blank state for the kernels, with a job's distances and travel times written out."""

import threading
from typing import Any, NamedTuple

import numpy as np

from vrtg._jit.records import Records, zeros
from vrtg.model.arcs import Arcs
from vrtg.model.arrays import Bools, Floats
from vrtg.model.distances import Distances, PointDistances
from vrtg.rules.primitives import Profile
from vrtg.search.general.kernels import state as layout
from vrtg.search.general.kernels.evaluation import RouteCost
from vrtg.search.general.kernels.state import FullData, Location, Node, Route, State
from vrtg.search.general.kernels.term_data import KnownRoute
from vrtg.search.general.neighbours import Neighbours
from vrtg.search.general.subproblem import Part, share_distances
from vrtg.search.general.tables import Tables
from vrtg.search.general.user_terms import UserCalls
from vrtg.search.kernels import fill_matrix

#: The routes that a thread remembers: what fits the processor's cache, or more if Python is asked.
KNOWN_ROUTES, KNOWN_FROM_PYTHON = 1 << 15, 1 << 19

_of_thread = threading.local()


def allocated(part: Part, neighbours: Neighbours) -> tuple[State, UserCalls]:
    """A state without routes, and what its calls of a user's functions need."""
    tables, stops, legs = part.tables, part.tables.stops, _legs(part)
    types, locations = tables.vehicle_types.copy(), tables.locations.copy()
    types["max_distance"] = np.minimum(types["max_distance"], legs.longest)
    if part.traits.has_own_terms:  # So that a duration which segments do not show meets a limit.
        shifts = types["end_closes"] - types["start_opens"]
        types["max_duration"] = np.minimum(types["max_duration"], shifts)
    if not share_distances(part.profiles):
        types["offset"] = types["profile"] * len(locations)
    if not part.traits.full:  # Then each pickup is a backhaul: a demand on the route's second load.
        locations["load_index"] = locations["is_backhaul"]
        locations["demand"] += tables.loads["pickup"][0]
    routes = 1 + int(min(types["count"].sum(), stops))
    nodes = stops + 2 * routes - 1 + (stops + 2 if len(tables.reloads) else 0)
    near, beside = neighbours.near.shape[1], neighbours.beside.shape[1]
    scratch = 4 * nodes + 2 * (near + beside)
    full: Any = _full_data(tables, locations, nodes, routes) if part.traits.full else None
    longest = stops + (stops + 2 if len(tables.reloads) else 0)
    user = UserCalls(part.user_functions, tables.nodes, longest)
    state = State(
        matrix=legs.matrix,
        transposed=legs.transposed,
        durations=legs.durations,
        arcs=legs.arcs,
        full=full,
        terms=tables.terms.laid_out(stops, longest, len(tables.load_weights)),
        user=user.data,
        known=_known_routes(part, user),
        deliveries=np.ascontiguousarray(tables.loads["delivery"].T),
        changes=np.ascontiguousarray(tables.loads["pickup"].T),
        near=neighbours.near,
        beside=neighbours.beside,
        locations=locations,
        allowed=tables.allowed,
        vehicle_types=types,
        duration_costs=tables.duration_costs,
        run=zeros(layout.Run, 1),
        totals=zeros(layout.Totals, 2),
        nodes=_nodes(tables, nodes),
        routes=_routes(stops, routes),
        prefixes=zeros(layout.StoredDuration, nodes),
        suffixes=zeros(layout.StoredDuration, nodes),
        saved_nodes=zeros(Node, nodes + 1),
        saved_routes=zeros(Route, routes),
        removed=zeros(layout.Removed, stops),
        gaps=zeros(layout.Gap, near),
        insertions=zeros(layout.Insertion, scratch),
        sequence=np.zeros(scratch, np.uint32),
        legs=np.empty(nodes),
        travels=np.empty(nodes),
        starts=np.zeros(len(locations)),
        best=zeros(layout.Listed, nodes),
    )
    state.prefixes["latest"][layout.NONE] = state.suffixes["latest"][layout.NONE] = np.inf
    state.run["stops"], state.run["forbidden"] = stops, legs.longest
    return state, user


def _known_routes(part: Part, user: UserCalls) -> Records[KnownRoute]:
    """Jobs of one search meet the same routes again and again, so the table is their thread's."""
    if not part.traits.has_terms:
        return zeros(KnownRoute, 2)
    size = 1 + (KNOWN_FROM_PYTHON if user.calls_python else KNOWN_ROUTES)
    if len(getattr(_of_thread, "known", ())) != size:
        _of_thread.known = zeros(KnownRoute, size)
    return _of_thread.known


def _nodes(tables: Tables, count: int) -> Records[Node]:
    nodes, stops = zeros(Node, count), slice(tables.stops + 1)
    nodes["index"] = np.arange(count)
    nodes["location"][stops] = nodes["index"][stops]
    for field in "opens", "closes", "service":
        nodes[field][stops] = tables.locations[field][stops]
    return nodes


def _routes(stops: int, count: int) -> Records[Route]:
    routes = zeros(Route, count)
    routes["index"], routes["room"] = np.arange(count), -np.inf
    routes["start"][1:] = stops + 1 + 2 * np.arange(count - 1)
    return routes


def _full_data(tables: Tables, locations: Records[Location], nodes: int, routes: int) -> FullData:
    own, rows = tables.terms.linked
    linked = zip(own.tolist(), tables.terms.links["other"][rows].tolist(), strict=True)
    pairs = [{one, other} for one, other in linked if one < other]
    sets, members, sets_of = tables.same_route.laid_out(locations, pairs)
    dimensions = len(tables.load_weights)
    loads: Any = tables.loads
    return FullData(
        reloads=tables.reloads,
        loads=loads,
        capacities=tables.capacities,
        load_weights=tables.load_weights,
        sets=sets,
        members=members,
        sets_of=sets_of,
        trips=zeros(layout.TripNode, nodes),
        loads_before=zeros(layout.StoredLoad, (dimensions, nodes)),
        loads_after=zeros(layout.StoredLoad, (dimensions, nodes)),
        earlier_ready=np.zeros((2, 2 * len(locations) if len(tables.terms.links) else 0)),
        retimed=zeros(layout.Retimed, routes),
        waiting=np.zeros(routes, np.uint32),
        carried=zeros(layout.StoredLoad, dimensions),
        candidate=zeros(layout.Insertion, 1),
        best_cost=np.zeros(len(RouteCost._fields)),
    )


class _Legs(NamedTuple):
    """As in `State`. No route without a forbidden arc is longer than `longest`."""

    matrix: Floats | None
    transposed: Floats | None
    arcs: Arcs | None
    durations: Floats
    longest: float


def _legs(part: Part) -> _Legs:
    """A forbidden arc becomes longer than any route may be."""
    durations = np.zeros((0, 0))
    if not part.traits.stored:
        return _Legs(None, None, part.distances.arcs(), durations, np.inf)
    profiles = part.profiles[:1] if share_distances(part.profiles) else part.profiles
    if any(profile.durations is not None for profile in profiles):
        durations = _side_by_side([_travel_times(profile) for profile in profiles])
    blocks, longest = [_written_out(profile.distances) for profile in profiles], np.inf
    has_backhauls = part.tables.locations["is_backhaul"].any()
    for block in blocks:
        block[0], block[:, 0] = 0, 0
        if has_backhauls:
            block[_out_of_order(part.tables)] = np.inf
    if has_backhauls or not all(profile.distances.complete for profile in profiles):
        largest = max(block.max(where=block < np.inf, initial=0) for block in blocks)
        longest = 2 * len(blocks[0]) * (largest or 1)
        for block in blocks:
            block[block == np.inf] = 2 * longest
    transposed = matrix = _side_by_side(blocks)
    if has_backhauls or not all(profile.distances.symmetric for profile in profiles):
        transposed = _side_by_side([block.T for block in blocks])
    return _Legs(matrix, transposed, None, durations, longest)


def _travel_times(profile: Profile) -> Floats:
    times = _written_out(profile.durations or profile.distances)
    times /= profile.speed
    times[0], times[:, 0], times[times == np.inf] = 0, 0, 0
    return times


def _written_out(distances: Distances) -> Floats:
    if not isinstance(distances, PointDistances):
        return np.array(distances.dense(), float, order="C")
    matrix = np.empty((distances.size, distances.size))
    fill_matrix(distances.arcs(), matrix)
    return matrix


def _side_by_side(blocks: list[Floats]) -> Floats:
    return np.ascontiguousarray(blocks[0] if len(blocks) == 1 else np.hstack(blocks))


def _out_of_order(tables: Tables) -> Bools:
    """The arcs that backhauls forbid: from a depot to a pickup, and from that to a delivery."""
    is_depot = np.arange(len(tables.nodes)) > tables.stops
    is_depot[0] = True
    picks_up = tables.locations["is_backhaul"]
    return np.outer(is_depot, picks_up) | np.outer(picks_up, ~picks_up & ~is_depot)
