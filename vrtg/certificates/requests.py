"""What it takes at least to serve one request, a stop or a shipment, whatever else the route does.

A detour may be quicker than the direct arc, and a trip may begin at any of a vehicle's reloads.
Other stops only take more, and are left out. As one of them could host a break, a break may
interrupt any drive here, but no service.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrtg.algorithms.scheduler import Late, Step, best_times
from vrtg.algorithms.trees import least_paths, straight_lines
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Break
from vrtg.model.tolerances import time_slack, with_twice_the_slack
from vrtg.rules.breaks import break_label
from vrtg.rules.lowering import relaxed
from vrtg.rules.primitives import VehicleType

#: So many arcs may be scanned for the ways within shipments. Further ones count as 0.
_MOST_ARCS = 200_000_000
#: This factor covers what the validator lets pass, and our own rounding errors.
_ROOMY = 1 + 2 * TOLERANCE


class Limit(NamedTuple):
    """For some requests, the least that they need of something and the most that they may."""

    #: With a {} for each of the two figures. Empty if the vehicle type is not allowed there.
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
        most = with_twice_the_slack(self.allowed) if self.is_time else self.allowed * _ROOMY
        return self.needed > most + self.slack


class Requests:
    """Each shipment from its `first` node to its `last`, and each other stop with both the same."""

    def __init__(self, instance: Instance) -> None:
        #: The instance gives only words.
        self.instance, self.problem = instance, (problem := relaxed(instance))
        pairs = [order.nodes for order in problem.orders if order.kind == "shipment"]
        pairs += [
            (v, v) for order in problem.orders if order.kind != "shipment" for v in order.nodes
        ]
        self.first, self.last = first, last = np.array(pairs, np.int64).reshape(-1, 2).T
        demands, pickups = problem.demands, problem.pickups
        demand, pickup = (loads[last] * (first != last)[:, None] for loads in (demands, pickups))
        on_the_way = problem.shipped[first] + pickups[first] + demand
        #: The most that is on board for it: before, between and after its stops.
        self.loads = np.max([demands[first] + demand, on_the_way, pickups[first] + pickup], 0)
        self.service = problem.service
        self.releases = np.maximum(problem.releases[first], problem.releases[last])
        windows = [[ALWAYS], *map(list, problem.windows[1 : problem.num_stops + 1])]
        most = max(map(len, windows))
        #: At [node, window]. A stop with fewer windows repeats its last.
        self.opens, self.closes = np.array(
            [own + own[-1:] * (most - len(own)) for own in windows]
        ).T.swapaxes(1, 2)
        self.latest_opening = max(self.opens.max(), problem.releases.max())

    def done(self, nodes: Ints, arrival: Floats) -> Floats:
        """The earliest end of the service; inf after the last window."""
        starts = np.maximum(arrival[:, None], self.opens[nodes])
        in_time = starts <= with_twice_the_slack(self.closes[nodes])
        return starts.min(axis=1, where=in_time, initial=np.inf) + self.service[nodes]


class Lengths:
    """The lengths of direct arcs, or lengths that no way undercuts. Each is found when needed."""

    def __init__(self, *, direct: bool) -> None:
        self._direct = direct
        self._known: dict[tuple[Distances, int, bool], Floats] = {}
        self._legs: dict[Distances, dict[int, float]] = {}

    def from_depot(self, costs: Distances, depot: int | None, *, outward: bool = True) -> Floats:
        """By node: from this depot, or else to it. With None they are 0."""
        if depot is None:
            return np.zeros(costs.size)
        key = costs, depot, outward or costs.symmetric
        if key not in self._known:
            direct = costs.leaving(depot) if outward else costs.entering(depot)
            self._known[key] = (
                direct if self._direct else least_paths(costs, depot, outward=outward)
            )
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


class SingleRequestRoutes(NamedTuple):
    """The quickest routes for some requests, with one vehicle type and without its breaks."""

    shift_start: float
    #: When a route may begin, and when it may end.
    begins: Window
    ends: Window
    #: The times from the begin to the first stop, on to the last stop, and back to the end.
    out: Floats
    on: Floats
    back: Floats
    #: The earliest at the first stop.
    arrival: Floats
    #: From the arrival at a stop to the end of its service; inf if that is too late.
    first_done: Callable[[Floats], Floats]
    last_done: Callable[[Floats], Floats]

    def fits_before(self, rest: Break) -> Bools:
        """Whether the break may lie before the route's begin."""
        begin = _after(rest, np.full(len(self.out), self.shift_start))
        arrival = np.maximum(self.arrival, begin + self.out)
        return _by(begin, self.begins[1]) & _by(self._end_from(arrival), self.ends[1])

    def fits_after(self, rest: Break) -> Bools:
        """Whether it may lie after the route's end."""
        return _by(self._end_from(self.arrival), rest.window[1])

    def fits_inside(self, rest: Break) -> Bools:
        """Whether it may lie on the way out, between the stops, or on the way back."""
        leaves = self.first_done(self.arrival)
        arrival = _after(rest, np.full(len(self.out), self.begins[0]), self.out)
        ends = [
            self._end_from(np.maximum(self.arrival, arrival)),
            self.last_done(_after(rest, leaves, self.on)) + self.back,
            _after(rest, self.last_done(leaves + self.on), self.back),
        ]
        return _by(np.min(ends, axis=0), self.ends[1])

    def _end_from(self, arrival: Floats) -> Floats:
        done = self.last_done(self.first_done(arrival) + self.on)
        return np.maximum(done + self.back, self.ends[0])


def limits(requests: Requests, rows: Ints, vehicle_type: int, ways: Lengths) -> Iterator[Limit]:
    """What the requests `rows` ask of one vehicle type, in the same order for every type."""
    problem, vehicle = requests.problem, requests.problem.vehicle_types[vehicle_type]
    allowed = problem.allowed[:, vehicle_type]
    yield Limit(
        "", np.where(allowed[requests.first[rows]] & allowed[requests.last[rows]], 0.0, 1.0), 0.0
    )
    for dimension, capacity in enumerate(vehicle.capacities):
        words = f"its load is {{}}{requests.instance.unit(dimension)}, and the capacity is {{}}"
        is_whole = vehicle.load_limits[dimension] == capacity
        yield Limit(words, requests.loads[rows, dimension], capacity, is_whole=is_whole)
    out, on, back = _legs(requests, rows, vehicle, ways, problem.travel.distances)
    yield Limit("no way leads there from the depot", np.isinf(out) * 1.0, 0.0)
    yield Limit("no way leads from its pickup to its delivery", np.isinf(on) * 1.0, 0.0)
    yield Limit("no way leads from there to the depot", np.isinf(back) * 1.0, 0.0)
    longest = math.inf if vehicle.max_distance is None else vehicle.max_distance
    yield Limit("its route drives at least {}, and may drive {}", out + on + back, longest)
    yield from _time_limits(requests, rows, vehicle, ways)


def _legs(
    requests: Requests, rows: Ints, vehicle: VehicleType, ways: Lengths, costs: Distances
) -> tuple[Floats, Floats, Floats]:
    """From the vehicle's start to the first stop, on to the last, and back to the vehicle's end."""
    first, last = requests.first[rows], requests.last[rows]
    return (
        ways.from_depot(costs, vehicle.start)[first],
        ways.between(costs, first, last),
        ways.from_depot(costs, vehicle.end, outward=False)[last],
    )


def _time_limits(
    requests: Requests, rows: Ints, vehicle: VehicleType, ways: Lengths
) -> Iterator[Limit]:
    problem, first, last = requests.problem, requests.first[rows], requests.last[rows]
    (distances, durations, speed), is_shipment = problem.travel, first != last
    out, on, back = (
        leg / speed for leg in _legs(requests, rows, vehicle, ways, durations or distances)
    )
    opens, closes = problem.hours(vehicle, vehicle.start)
    words = "the route can begin at {} at the earliest, and must by {}"
    yield Limit(words, np.full(len(rows), opens), closes, is_time=True)
    latest = max(problem.hours(vehicle, depot)[1] for depot in (vehicle.start, *vehicle.reloads))
    words = "it is released at {}, and its trip must begin by {}"
    yield Limit(words, requests.releases[rows], latest, is_time=True)
    arrival = _earliest_arrivals(requests, rows, vehicle, ways)
    yield Limit("no depot that is open in time has a way there", np.isinf(arrival) * 1.0, 0.0)
    words = "the earliest arrival{first} is {}, and it closes at {}"
    yield Limit(words, arrival, requests.closes[first, -1], is_time=True)
    done = requests.done(first, arrival)
    words = "the earliest arrival at the delivery is {}, and it closes at {}"
    yield Limit(words, np.where(is_shipment, done + on, 0), requests.closes[last, -1], is_time=True)
    earliest_end, latest_end = problem.hours(vehicle, vehicle.end)
    end = np.maximum(
        np.where(is_shipment, requests.done(last, done + on), done) + back, earliest_end
    )
    yield Limit("the route can end at {} at the earliest, and must by {}", end, latest_end, True)
    service = requests.service[first] + requests.service[last] * is_shipment
    busy = problem.service[vehicle.start] + out + on + back + service
    duration = Limit(
        "its route takes at least {}, and may take {}",
        np.maximum(busy, end - closes) if closes < math.inf else busy,
        math.inf if vehicle.max_duration is None else vehicle.max_duration,
        slack=4 * time_slack(end + requests.latest_opening),
        is_duration=True,
    )
    yield duration
    if vehicle.breaks:
        routes = SingleRequestRoutes(
            shift_start=vehicle.shift[0],
            begins=(opens, closes),
            ends=(earliest_end, latest_end),
            out=problem.service[vehicle.start] + out,
            on=on,
            back=back,
            arrival=arrival,
            first_done=lambda at: requests.done(first, at),
            last_done=lambda at: np.where(is_shipment, requests.done(last, at), at),
        )
        yield from _break_limits(requests.instance, vehicle, routes, duration._replace(needed=busy))


def _break_limits(
    instance: Instance, vehicle: VehicleType, routes: SingleRequestRoutes, busy: Limit
) -> Iterator[Limit]:
    """`busy` holds the time at work against the limit on duration."""
    named = [break_label(instance, rest) for rest in vehicle.breaks]
    words = f"the driver cannot take all of {' and '.join(named)}"
    yield Limit(words, np.full(len(busy.needed), float(breaks_clash(vehicle))), 0.0)
    durations = np.array([rest.duration for rest in vehicle.breaks])
    is_before_end = np.array([~routes.fits_after(rest) for rest in vehicle.breaks])
    is_inside = is_before_end & np.array([~routes.fits_before(rest) for rest in vehicle.breaks])
    end = busy.needed + np.maximum(
        routes.shift_start + durations @ is_before_end, routes.begins[0] + durations @ is_inside
    )
    words = "with the breaks, the route can end at {} at the earliest, and must by {}"
    yield Limit(words, end, routes.ends[1], is_time=True)
    words = f"with the breaks, {busy.words}"
    yield busy._replace(words=words, needed=busy.needed + durations @ is_inside)
    for rest, name, must_fit in zip(vehicle.breaks, named, is_inside, strict=True):
        words = f"{name} fits neither before nor after its service"
        yield Limit(words, (must_fit & ~routes.fits_inside(rest)) * 1.0, 0.0)


def _earliest_arrivals(
    requests: Requests, rows: Ints, vehicle: VehicleType, ways: Lengths
) -> Floats:
    """At the first stop, on a trip from the vehicle's start or from one of its reloads."""
    problem, arrivals = requests.problem, np.full(len(rows), np.inf)
    (distances, durations, speed), start = problem.travel, vehicle.start
    times = durations or distances
    leaves = problem.hours(vehicle, start)[0] + problem.service[start]
    for depot in dict.fromkeys([start, *vehicle.reloads]):
        opens, closes = problem.hours(vehicle, depot)
        begins = np.maximum(
            requests.releases[rows], opens if depot == start else max(opens, leaves)
        )
        drives = ways.from_depot(times, depot)[requests.first[rows]] / speed
        there = begins + problem.service[depot] + drives
        arrivals = np.where(
            begins <= with_twice_the_slack(closes), np.minimum(arrivals, there), arrivals
        )
    return np.maximum(
        arrivals, leaves + ways.from_depot(times, start)[requests.first[rows]] / speed
    )


def breaks_clash(vehicle: VehicleType) -> bool:
    """Whether the vehicle could not take all its breaks even if it did nothing else."""
    idle, shift_start = [Step(0.0, [ALWAYS], 0.0)], vehicle.shift[0]
    return isinstance(best_times(idle, vehicle.breaks, shift_start, with_twice_the_slack), Late)


def _after(rest: Break, now: Floats, drive: Floats | float = 0.0) -> Floats:
    """When both the break and the drive are over; inf if it is too late for the break."""
    opens, closes = rest.window
    return np.where(_by(now, closes), np.maximum(now + drive, opens) + rest.duration, np.inf)


def _by(times: Floats, limit: float) -> Bools:
    return (times <= with_twice_the_slack(limit)) & (times < np.inf)
