"""What a job of the general search is given, and the scales of its costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.fields import ALWAYS
from vrtg.model.plan import Routes
from vrtg.rules.primitives import Primitives, Profile
from vrtg.search.general.neighbours import Neighbours
from vrtg.search.general.tables import Tables
from vrtg.search.general.terms.tables import has_own_schedule, has_terms
from vrtg.search.general.user_terms import UserFunctions
from vrtg.search.jobs.budget import MOST_STORED_STOPS
from vrtg.search.spacing import spacing

#: With windows, a stop's neighbours in time are farther off than those in space.
WINDOWED_SPACING = 2.8
#: Fixed costs widen the spacing by their share of all costs, but by no more than this factor.
MOST_FIXED_SPACING = 2.5
#: The unit of a penalty, as a share of what the routes cost for each unit of load, time and so on.
#: It is low, since the multipliers of routes come on top.
PENALTY_UNIT = 0.35
#: Up to so many times the cost of all routes, a prize or fixed cost needs no higher penalties.
USUAL_STAKES = 10
#: The stops whose neighbours tell the spacing.
SAMPLES = 50


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What a problem asks of the kernels. They are compiled for each `full` and `stored`."""

    #: Whether it needs the full form of the kernels, and whether its distances are in a matrix.
    full: bool
    stored: bool
    timed: bool
    windowed: bool
    reversible: bool
    has_sets: bool
    has_gaps: bool
    #: Whether it needs our terms, and whether it has these or a user's.
    has_own_terms: bool
    has_terms: bool
    lists_starts: bool
    balance: float
    may_miss: bool
    #: The distance that is driven in a unit of time; a typical one, if times are given apart.
    speed: float

    @classmethod
    def of(cls, primitives: Primitives, profiles: list[Profile]) -> Traits:
        """Those of a whole problem, with the quickest form of its `profiles`."""
        fleet, stops = primitives.vehicle_types, primitives.num_stops
        has_window = [list(windows) != [ALWAYS] for windows in primitives.windows]
        windowed = any(has_window[1 : stops + 1]) or bool(primitives.late or primitives.early)
        has_sets, has_gaps = bool(primitives.same_route), bool(primitives.gaps)
        has_own_terms = has_terms(primitives)
        has_shipments = any(order.kind == "shipment" for order in primitives.orders)
        has_releases = bool(primitives.releases.any())
        # Without times of day, a route's duration is just its distance over its speed.
        takes_longer = primitives.service.any() or any(own.durations for own in profiles)
        has_timed_vehicle = any(
            own.shift != ALWAYS
            or own.max_duration is not None
            or own.time_cost
            or own.duration_costs
            for own in fleet
        )
        is_computed = share_distances(profiles) and isinstance(
            profiles[0].distances, PointDistances
        )
        return cls(
            full=has_releases
            or has_shipments
            or has_sets
            or has_gaps
            or not _loads_are_sums(primitives),
            stored=not is_computed
            or bool(primitives.is_backhaul.any())
            or stops <= MOST_STORED_STOPS,
            timed=has_releases
            or has_own_terms
            or has_timed_vehicle
            or any(has_window)
            or bool(primitives.balance and takes_longer),
            windowed=windowed,
            reversible=all(own.distances.symmetric for own in profiles)
            and not (windowed or has_shipments),
            has_sets=has_sets,
            has_gaps=has_gaps,
            has_own_terms=has_own_terms,
            has_terms=has_own_terms or primitives.user_terms is not None,
            lists_starts=has_own_schedule(primitives),
            balance=primitives.balance,
            may_miss=primitives.allow_unserved,
            speed=_typical_speed(profiles[0]),
        )


def share_distances(profiles: list[Profile]) -> bool:
    """Whether `profiles` differ in nothing but their speeds, and have no durations."""
    first = profiles[0].distances
    return all(own.distances is first and own.durations is None for own in profiles)


def _loads_are_sums(primitives: Primitives) -> bool:
    """Whether a sum of a route's deliveries and one of its backhauls tell its largest load."""
    delivers, picks_up = primitives.demands.any(axis=1), primitives.pickups.any(axis=1)
    return (
        primitives.demands.shape[1] == 1
        and not any(vehicle.reloads for vehicle in primitives.vehicle_types)
        and not (picks_up & (delivers | ~primitives.is_backhaul)).any()
    )


def _typical_speed(profile: Profile) -> float:
    if profile.durations is None:
        return profile.speed
    some = np.arange(0, profile.distances.size, 1 + profile.distances.size // 50)
    distance = profile.distances.between(some[:, None], some)
    time = profile.travel_times(some[:, None], some)
    usable = np.isfinite(distance + time)
    return float((distance[usable].sum() or 1) / (time[usable].sum() or 1))


@dataclass(frozen=True, kw_only=True)
class Part:
    """Some routes of a problem, by the locations of `tables`. Other stops are left out or wait."""

    traits: Traits
    tables: Tables
    profiles: list[Profile]
    #: A random number of the search that the job belongs to.
    salt: int
    user_functions: UserFunctions | None
    #: None if the job is to find them.
    neighbours: Neighbours | None
    routes: Routes
    vehicle_types: list[int]
    #: The leaders of the orders to insert first.
    unplaced: Ints
    #: What the routes cost; 0 if they have not been evaluated yet.
    cost: float
    #: For each vehicle type, a fixed cost that `tables` leave out, and outcomes count again.
    sunk_costs: Floats
    #: For each stop, when its service has started so far; NaN or 0 if that is not known.
    starts: Floats
    #: By location. If given, orders are inserted district by district, in each the far ones first.
    districts: Ints | None = None

    @property
    def distances(self) -> Distances:
        """Those that tell which stops are near each other."""
        return self.profiles[0].distances


@dataclass(frozen=True, kw_only=True)
class Units:
    """The scales of a part's costs, so that the search is the same in any units."""

    spacing: float
    #: What a unit of distance costs.
    distance: float
    #: By rule: what the routes cost for each unit of what it limits, and a typical amount of that.
    penalties: Floats
    excess: Floats
    #: More than it costs to serve any one order.
    missing: float
    #: As in `Workspace`.
    stakes: float
    #: For each location, how far the nearest start is.
    away: Floats
    #: About how long the longest route takes if all share the work.
    longest: float

    @classmethod
    def of(cls, part: Part) -> Units:
        """They are taken from the routes or, if there are none, from a route to each stop."""
        tables, distances, speed = part.tables, part.distances, part.traits.speed
        fleet = tables.vehicle_types
        types = fleet[np.array(part.vehicle_types)] if part.routes else fleet
        starts = np.unique(types["start"])
        away = _finite(distances.between(starts[:, None], np.arange(distances.size)).min(axis=0))
        tails, heads = _arcs(part) if part.routes else (starts[:1], np.arange(1, tables.stops + 1))
        arcs = _finite(distances.between(tails, heads))
        wheel = tables.terms.vehicles["driving_cost"].mean() + part.traits.balance / _routes(part)
        rate = float((types["distance_cost"] + (types["time_cost"] + wheel) / speed).mean())
        steepest = tables.duration_costs["rate"].sum() / speed
        fixed, prize = types["fixed_cost"].sum(), tables.locations["prize"].max()
        step = spacing(arcs, distances, _some_neighbours(part))
        if part.user_functions and any(
            rule.kind == "cost" for rule in part.user_functions.terms.rules
        ):
            rate = max(rate, (part.cost - fixed) / (arcs.sum() or 1))
        rate = rate or steepest or (fixed + prize or 1) / (arcs.sum() or 1)
        length = arcs.sum() or step
        cost = rate * length + fixed
        with_fixed = min(MOST_FIXED_SPACING, cost / (rate * length))
        load, stake = tables.load_sizes[heads], max(fleet["fixed_cost"].max(), prize)
        surcharge = steepest * (speed * tables.locations["service"].max() + 2 * away.max())
        surcharge += _most_for_terms(part, away.max())
        missing = 4 * (stake + 2 * rate * max(away.max(), step) + surcharge)
        stake = max(stake, missing * (tables.locations["weight"].max() - 1) * part.traits.may_miss)
        work = tables.locations["service"].sum()
        amounts = np.array([load.sum() or 1, length / speed, length, len(heads) or 1])
        return cls(
            spacing=rate * step * (WINDOWED_SPACING if part.traits.windowed else with_fixed),
            distance=float(types["distance_cost"].mean()),
            penalties=PENALTY_UNIT * cost / amounts,
            excess=np.array([load.mean() or 1, step / speed, step, 1]),
            missing=missing,
            stakes=max(1.0, max(stake, surcharge) / (USUAL_STAKES * cost)),
            away=away,
            longest=(work + tables.stops * step / speed) / _routes(part) + 2 * away.max() / speed,
        )


def _routes(part: Part) -> int:
    """How many routes it has, or can have."""
    return len(part.routes) or int(
        max(1, min(part.tables.vehicle_types["count"].sum(), part.tables.stops))
    )


def _most_for_terms(part: Part, farthest: float) -> float:
    """About the most that our terms and the longest route can charge for one more order."""
    terms, locations = part.tables.terms, part.tables.locations
    stops, service = terms.stops, locations["service"].max() + terms.stops["setup"].max()
    trip = 2 * farthest / part.traits.speed + service
    day = trip + max(locations["opens"].max(), stops["preferred"].max())
    soft = (stops["late_cost"] + stops["early_cost"]).max() * day
    rates = terms.vehicles["service_cost"].max() * service + part.traits.balance * trip
    return float(soft + rates + terms.visits["cost"].max(initial=0))


def _arcs(part: Part) -> tuple[Ints, Ints]:
    """The tails and heads of the routes' arcs. The last one of an open route is a loop."""
    types, tails, heads = part.tables.vehicle_types[np.array(part.vehicle_types)], [], []
    starts, ends = types["start"].tolist(), types["end"].tolist()
    for start, route, end in zip(starts, part.routes, ends, strict=True):
        tails += [start, *route]
        heads += [*route, end or route[-1]]
    return np.array(tails), np.array(heads)


def _some_neighbours(part: Part) -> Ints:
    stops = np.arange(1, part.tables.stops + 1)
    some = stops[:: 1 + len(stops) // SAMPLES, None]
    lengths = np.where(some == stops, -1, part.distances.between(some, stops))
    nearest = np.argpartition(lengths, [0, min(5, len(stops) - 1)], axis=1)[:, :6]
    return stops[nearest]


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
