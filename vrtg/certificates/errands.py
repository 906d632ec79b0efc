"""What it takes at least to serve one stop, or one shipment, whatever else the route does.

A detour may be quicker than the direct arc, and a trip may begin at any of a vehicle's reloads.
Other stops only take more, and are left out.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrtg.algorithms.trees import least_paths, straight_lines
from vrtg.certificates.breaks import Outing, breaks_clash
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.day.day import Day
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.parts import Depot, Vehicle
from vrtg.model.tolerances import roomy_time, time_slack
from vrtg.model.values import ALWAYS, Window

#: So many arcs may be scanned for the ways within shipments. Further ones count as 0.
_MOST_ARCS = 200_000_000
#: This factor covers what the validator lets pass, and our own rounding errors.
_ROOMY = 1 + 2 * TOLERANCE


class Limit(NamedTuple):
    """For some errands, the least that they need of something and the most that they may."""

    #: With a {} for each of the two figures. Empty for skills.
    words: str
    needed: Floats
    allowed: Floats | float
    is_time: bool = False
    slack: Floats | float = 0.0
    is_duration: bool = False
    #: Whether both figures are exact, so that the limit has no tolerance.
    is_whole: bool = False

    @property
    def is_broken(self) -> Bools:
        if self.is_whole:
            return self.needed > self.allowed
        most = roomy_time(self.allowed) if self.is_time else self.allowed * _ROOMY
        return self.needed > most + self.slack


class Errands:
    """Each shipment from its `first` node to its `last`, and each other stop with both the same."""

    def __init__(self, day: Day) -> None:
        pairs = [it.nodes for it in day.orders if it.kind == "shipment"]
        pairs += [(v, v) for it in day.orders if it.kind != "shipment" for v in it.nodes]
        self.day = day
        self.first, self.last = first, last = np.array(pairs, np.int64).reshape(-1, 2).T
        asked = [frozenset((*day.stops[u - 1].skills, *day.stops[v - 1].skills)) for u, v in pairs]
        numbers = {it: number for number, it in enumerate(dict.fromkeys(asked))}
        #: The distinct sets of skills, and each errand's position among them.
        self.skills, self.skills_of = [*numbers], np.array([numbers[it] for it in asked], np.int64)
        demand, pickup = (it[last] * (first != last)[:, None] for it in (day.demands, day.pickups))
        on_the_way = day.shipped[first] + day.pickups[first] + demand
        #: The most that is on board for it: before, between and after its stops.
        self.loads = np.max(
            [day.demands[first] + demand, on_the_way, day.pickups[first] + pickup], 0
        )
        self.service = np.array([it.service for it in day.places], float)
        releases = np.array([0.0, *(it.release for it in day.stops)])
        self.releases = np.maximum(releases[first], releases[last])
        windows = [[ALWAYS], *([*it.windows] or [ALWAYS] for it in day.stops)]
        most = max(map(len, windows))
        #: At [node, window]. A stop with fewer windows repeats its last.
        self.opens, self.closes = np.array(
            [it + it[-1:] * (most - len(it)) for it in windows]
        ).T.swapaxes(1, 2)
        self.latest_opening = max(self.opens.max(), releases.max())

    def done(self, nodes: Ints, arrival: Floats) -> Floats:
        """The earliest end of the service; inf after the last window."""
        starts = np.maximum(arrival[:, None], self.opens[nodes])
        in_time = starts <= roomy_time(self.closes[nodes])
        return starts.min(axis=1, where=in_time, initial=np.inf) + self.service[nodes]


class Lengths:
    """The lengths of direct arcs, or lengths that no way undercuts. Each is found when needed."""

    def __init__(self, day: Day, *, direct: bool) -> None:
        self._day, self._direct = day, direct
        self._known: dict[tuple[Distances, int, bool], Floats] = {}
        self._legs: dict[Distances, dict[int, float]] = {}

    def from_depot(self, costs: Distances, depot: object, *, outward: bool = True) -> Floats:
        """By node: from the depot with this id, or else to it. With None they are 0."""
        if depot is None:
            return np.zeros(costs.size)
        key = costs, (root := self._day.node_of[depot]), outward or costs.symmetric
        if key not in self._known:
            direct = costs.leaving(root) if outward else costs.entering(root)
            self._known[key] = direct if self._direct else least_paths(costs, root, outward=outward)
        return self._known[key]

    def between(self, costs: Distances, tails: Ints, heads: Ints) -> Floats:
        """From each of `tails` to its head, which is always the same one."""
        if self._direct:
            return costs.between(tails, heads)
        if isinstance(costs, PointDistances) and not costs.has_shortcuts:
            return straight_lines(costs, tails, heads)
        known, lengths = self._legs.setdefault(costs, {}), np.zeros(len(tails))
        for row in np.flatnonzero(tails != heads).tolist():
            if (tail := int(tails[row])) not in known and len(known) * costs.size**2 < _MOST_ARCS:
                known[tail] = least_paths(costs, tail, outward=True)[heads[row]]
            lengths[row] = known.get(tail, 0.0)
        return lengths


def limits(errands: Errands, rows: Ints, kind: int, ways: Lengths) -> Iterator[Limit]:
    """What the errands `rows` ask of one kind of vehicle, in the same order for every kind."""
    day, vehicle = errands.day, errands.day.fleet[kind]
    has = frozenset(vehicle.skills)
    asked, which = np.unique(errands.skills_of[rows], return_inverse=True)
    yield Limit("", np.array([len(errands.skills[it] - has) for it in asked], float)[which], 0.0)
    for measure, capacity in enumerate(day.capacities[kind].tolist()):
        words = f"its load is {{}}{day.unit(measure)}, and the capacity is {{}}"
        is_whole = bool(day.rooms[kind, measure] == capacity)
        yield Limit(words, errands.loads[rows, measure], capacity, is_whole=is_whole)
    out, on, back = _legs(errands, rows, vehicle, ways, day.distances)
    yield Limit("no way leads there from the depot", np.isinf(out) * 1.0, 0.0)
    yield Limit("no way leads from its pickup to its delivery", np.isinf(on) * 1.0, 0.0)
    yield Limit("no way leads from there to the depot", np.isinf(back) * 1.0, 0.0)
    longest = math.inf if vehicle.max_distance is None else vehicle.max_distance
    yield Limit("its route drives at least {}, and may drive {}", out + on + back, longest)
    yield from _time_limits(errands, rows, vehicle, ways)


def _legs(
    errands: Errands, rows: Ints, vehicle: Vehicle, ways: Lengths, costs: Distances
) -> tuple[Floats, Floats, Floats]:
    """From the vehicle's start to the first stop, on to the last, and back to the vehicle's end."""
    first, last = errands.first[rows], errands.last[rows]
    return (
        ways.from_depot(costs, vehicle.start)[first],
        ways.between(costs, first, last),
        ways.from_depot(costs, vehicle.end, outward=False)[last],
    )


def _time_limits(errands: Errands, rows: Ints, vehicle: Vehicle, ways: Lengths) -> Iterator[Limit]:
    day, first, last = errands.day, errands.first[rows], errands.last[rows]
    times, is_shipment = day.durations or day.distances, first != last
    out, on, back = (it / day.speed for it in _legs(errands, rows, vehicle, ways, times))
    opens, closes = _hours(day, vehicle, vehicle.start)
    words = "the route can begin at {} at the earliest, and must by {}"
    yield Limit(words, np.full(len(rows), opens), closes, is_time=True)
    latest = max(_hours(day, vehicle, it)[1] for it in (vehicle.start, *vehicle.reloads))
    words = "it is released at {}, and its trip must begin by {}"
    yield Limit(words, errands.releases[rows], latest, is_time=True)
    arrival = _earliest_arrivals(errands, rows, vehicle, ways)
    yield Limit("no depot that is open in time has a way there", np.isinf(arrival) * 1.0, 0.0)
    words = "the earliest arrival{first} is {}, and it closes at {}"
    yield Limit(words, arrival, errands.closes[first, -1], is_time=True)
    done = errands.done(first, arrival)
    words = "the earliest arrival at the delivery is {}, and it closes at {}"
    yield Limit(words, np.where(is_shipment, done + on, 0), errands.closes[last, -1], is_time=True)
    earliest_end, latest_end = _hours(day, vehicle, vehicle.end)
    end = np.maximum(
        np.where(is_shipment, errands.done(last, done + on), done) + back, earliest_end
    )
    yield Limit("the route can end at {} at the earliest, and must by {}", end, latest_end, True)
    service = errands.service[first] + errands.service[last] * is_shipment
    busy = _depot(day, vehicle.start).service + out + on + back + service
    duration = Limit(
        "its route takes at least {}, and may take {}",
        np.maximum(busy, end - closes) if closes < math.inf else busy,
        math.inf if vehicle.max_duration is None else vehicle.max_duration,
        slack=4 * time_slack(end + errands.latest_opening),
        is_duration=True,
    )
    yield duration
    if vehicle.breaks:
        outing = Outing(
            shift_start=(vehicle.shift or ALWAYS)[0],
            begins=(opens, closes),
            ends=(earliest_end, latest_end),
            out=_depot(day, vehicle.start).service + out,
            on=on,
            back=back,
            arrival=arrival,
            first_done=lambda at: errands.done(first, at),
            last_done=lambda at: np.where(is_shipment, errands.done(last, at), at),
        )
        yield from _break_limits(day, vehicle, outing, duration._replace(needed=busy))


def _break_limits(day: Day, vehicle: Vehicle, outing: Outing, busy: Limit) -> Iterator[Limit]:
    """`busy` holds the time at work against the limit on duration."""
    named = [day.break_label(it) for it in vehicle.breaks]
    words = f"the driver cannot take all of {' and '.join(named)}"
    yield Limit(words, np.full(len(busy.needed), float(breaks_clash(vehicle))), 0.0)
    durations = np.array([it.duration for it in vehicle.breaks])
    is_before_end = np.array([~outing.fits_after(it) for it in vehicle.breaks])
    is_inside = is_before_end & np.array([~outing.fits_before(it) for it in vehicle.breaks])
    end = busy.needed + np.maximum(
        outing.shift_start + durations @ is_before_end, outing.begins[0] + durations @ is_inside
    )
    words = "with the breaks, the route can end at {} at the earliest, and must by {}"
    yield Limit(words, end, outing.ends[1], is_time=True)
    words = f"with the breaks, {busy.words}"
    yield busy._replace(words=words, needed=busy.needed + durations @ is_inside)
    for rest, name, must_fit in zip(vehicle.breaks, named, is_inside, strict=True):
        words = f"{name} fits neither before nor after its service"
        yield Limit(words, (must_fit & ~outing.fits_inside(rest)) * 1.0, 0.0)


def _earliest_arrivals(errands: Errands, rows: Ints, vehicle: Vehicle, ways: Lengths) -> Floats:
    """At the first stop, on a trip from the vehicle's start or from one of its reloads."""
    day, arrivals = errands.day, np.full(len(rows), np.inf)
    times, start = day.durations or day.distances, vehicle.start
    leaves = _hours(day, vehicle, start)[0] + _depot(day, start).service
    for name in dict.fromkeys([start, *vehicle.reloads]):
        opens, closes = _hours(day, vehicle, name)
        begins = np.maximum(errands.releases[rows], opens if name == start else max(opens, leaves))
        drives = ways.from_depot(times, name)[errands.first[rows]] / day.speed
        there = begins + _depot(day, name).service + drives
        arrivals = np.where(begins <= roomy_time(closes), np.minimum(arrivals, there), arrivals)
    return np.maximum(
        arrivals, leaves + ways.from_depot(times, start)[errands.first[rows]] / day.speed
    )


def _depot(day: Day, name: object) -> Depot:
    place = day.places[day.node_of[name]]
    assert isinstance(place, Depot)
    return place


def _hours(day: Day, vehicle: Vehicle, depot: object) -> Window:
    """When the vehicle is on shift and the depot is open; None stands for no depot."""
    shift, window = (
        vehicle.shift or ALWAYS,
        (depot is not None and _depot(day, depot).window) or ALWAYS,
    )
    return max(shift[0], window[0]), min(shift[1], window[1])
