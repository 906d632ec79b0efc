"""The orders that no plan can serve, each with the reason.

Each request, a stop or a shipment, is tried alone. A detour may be quicker than the direct arc, and
a trip may begin at any of a vehicle's reloads. Other stops only take more, and are left out. As one
of them could host a break, a break may interrupt any drive here, but no service.
"""

import copy
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from vrtg.algorithms.scheduler import Late, Step, best_times
from vrtg.algorithms.trees import least_paths, straight_lines
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints, show, show_apart
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance, per_instance
from vrtg.model.parts import Break, Order
from vrtg.model.tolerances import time_slack, with_twice_the_slack
from vrtg.rules.breaks import break_label
from vrtg.rules.lowering import lowered, relaxed, relaxed_by_type, rules_of
from vrtg.rules.obstacles import Limit, Trial
from vrtg.rules.primitives import Primitives, VehicleType
from vrtg.rules.rule import Rule

#: So many arcs may be scanned for the paths within shipments. Further ones count as 0.
_MOST_ARCS = 200_000_000


class Requests:
    """Each shipment from its `first` node to its `last`, and each other stop with both the same."""

    def __init__(self, instance: Instance, *, all_rules: bool = False) -> None:
        #: Whether to go beyond the relaxation. Otherwise the instance gives only words.
        self.all_rules = all_rules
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

    def for_type(self, vehicle_type: int) -> Self:
        """With `all_rules`, the same with that type's own travel and services."""
        own = copy.copy(self)
        if self.all_rules:
            own.problem = relaxed_by_type(self.instance)[vehicle_type]
            own.service = own.problem.service
        return own

    def done(self, nodes: Ints, arrival: Floats) -> Floats:
        """The earliest end of the service; inf after the last window."""
        starts = np.maximum(arrival[:, None], self.opens[nodes])
        in_time = starts <= with_twice_the_slack(self.closes[nodes])
        return starts.min(axis=1, where=in_time, initial=np.inf) + self.service[nodes]


class Lengths:
    """The lengths of direct arcs, or lengths that no path undercuts. Each is found when needed."""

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


def limits(requests: Requests, rows: Ints, vehicle_type: int, paths: Lengths) -> Iterator[Limit]:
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
    out, on, back = _legs(requests, rows, vehicle, paths, problem.travel.distances)
    profile = repr(name := requests.instance.fleet[vehicle_type].profile)
    way = f"no way of the profile {profile.replace('{', '{{').replace('}', '}}')}"
    way = "no way" if name is None else way
    yield Limit(f"{way} leads there from the depot", np.isinf(out) * 1.0, 0.0)
    yield Limit(f"{way} leads from its pickup to its delivery", np.isinf(on) * 1.0, 0.0)
    yield Limit(f"{way} leads from there to the depot", np.isinf(back) * 1.0, 0.0)
    longest = math.inf if vehicle.max_distance is None else vehicle.max_distance
    yield Limit("its route drives at least {}, and may drive {}", out + on + back, longest)
    if requests.all_rules:
        trial = _trial(requests, rows, vehicle_type, paths)
        yield from (limit for rule in rules_of(requests.instance) for limit in rule.limits(trial))
    yield from _time_limits(requests, rows, vehicle, paths)


def _trial(requests: Requests, rows: Ints, vehicle_type: int, paths: Lengths) -> Trial:
    problem, first, last = requests.problem, requests.first[rows], requests.last[rows]
    vehicle, (distances, durations, speed, _) = problem.vehicle_types[vehicle_type], problem.travel
    out, on, back = (
        leg / speed for leg in _legs(requests, rows, vehicle, paths, durations or distances)
    )
    arrival = _earliest_arrivals(requests, rows, vehicle, paths)
    busy = (
        np.nan_to_num(arrival + on + back, posinf=0)
        + problem.service[first]
        + problem.service[last]
    )
    return Trial(
        requests.instance,
        requests.instance.fleet[vehicle_type],
        first,
        last,
        out,
        on,
        back,
        begin=problem.hours(vehicle, vehicle.start)[0],
        arrival=arrival,
        service=problem.service,
        slack=4 * time_slack(busy + requests.latest_opening),
    )


def _legs(
    requests: Requests, rows: Ints, vehicle: VehicleType, paths: Lengths, costs: Distances
) -> tuple[Floats, Floats, Floats]:
    """From the vehicle's start to the first stop, on to the last, and back to the vehicle's end."""
    first, last = requests.first[rows], requests.last[rows]
    return (
        paths.from_depot(costs, vehicle.start)[first],
        paths.between(costs, first, last),
        paths.from_depot(costs, vehicle.end, outward=False)[last],
    )


def _time_limits(
    requests: Requests, rows: Ints, vehicle: VehicleType, paths: Lengths
) -> Iterator[Limit]:
    problem, first, last = requests.problem, requests.first[rows], requests.last[rows]
    (distances, durations, speed, _), is_shipment = problem.travel, first != last
    out, on, back = (
        leg / speed for leg in _legs(requests, rows, vehicle, paths, durations or distances)
    )
    opens, closes = problem.hours(vehicle, vehicle.start)
    words = "the route can begin at {} at the earliest, and must by {}"
    yield Limit(words, np.full(len(rows), opens), closes, is_time=True)
    latest = max(problem.hours(vehicle, depot)[1] for depot in (vehicle.start, *vehicle.reloads))
    words = "it is released at {}, and its trip must begin by {}"
    yield Limit(words, requests.releases[rows], latest, is_time=True)
    arrival = _earliest_arrivals(requests, rows, vehicle, paths)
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
    busy = problem.loading(vehicle.start) + out + on + back + service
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
            out=problem.loading(vehicle.start) + out,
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
    requests: Requests, rows: Ints, vehicle: VehicleType, paths: Lengths
) -> Floats:
    """At the first stop, on a trip from the vehicle's start or from one of its reloads."""
    problem, arrivals = requests.problem, np.full(len(rows), np.inf)
    (distances, durations, speed, _), start = problem.travel, vehicle.start
    times = durations or distances
    leaves = problem.hours(vehicle, start)[0] + problem.loading(start)
    for depot in dict.fromkeys([start, *vehicle.reloads]):
        opens, closes = problem.hours(vehicle, depot)
        begins = np.maximum(
            requests.releases[rows], opens if depot == start else max(opens, leaves)
        )
        drives = paths.from_depot(times, depot)[requests.first[rows]] / speed
        there = begins + problem.loading(depot) + drives
        arrivals = np.where(
            begins <= with_twice_the_slack(closes), np.minimum(arrivals, there), arrivals
        )
    return np.maximum(
        arrivals, leaves + paths.from_depot(times, start)[requests.first[rows]] / speed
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


#: So many stops of a group get their own reason.
_MOST_REASONS = 5


class _Fault(NamedTuple):
    """The first limit that a request breaks, with the vehicle type that gets farthest."""

    vehicle_type: int
    words: str
    is_time: bool
    is_duration: bool
    figures: tuple[float, float]


@per_instance
def unservable(instance: Instance) -> dict[Order, str]:
    """The orders that no plan serves, as far as a look at each alone proves it, and why.

    >>> import vrtg
    >>> shop = vrtg.Stop("shop", (0, 100), windows=[(500, 540)])
    >>> parts = [shop], [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", shift=(480, 960))]
    >>> list(unservable(Instance.build(*parts)).values())
    ['the earliest arrival is 09:40, and it closes at 09:00 (580 and 540 minutes)']
    """
    return _ruled_out(Requests(instance))


@per_instance
def impossible(instance: Instance) -> dict[Order, str]:
    """The same and more, by the rules that the relaxation passes over. No bound rests on these."""
    rules = (type(rule) for rule in rules_of(instance))
    exact, never = lowered(instance), unservable(instance)
    is_own = exact.profiles[1:] or exact.service_by or exact.setups
    if not is_own and all(rule.limits is Rule.limits for rule in rules):
        return never
    return never | _ruled_out(Requests(instance, all_rules=True))


def _ruled_out(requests: Requests) -> dict[Order, str]:
    instance, problem = requests.instance, requests.problem
    if all(vehicle.count == 0 for vehicle in problem.vehicle_types):
        return dict.fromkeys(problem.orders, "the fleet has no vehicle")
    # What works on direct arcs works on shortest paths too, so few requests need those.
    doubtful = _faults(requests, np.arange(len(requests.first)), Lengths(direct=True))
    faults = _faults(requests, np.array([*doubtful], np.int64), Lengths(direct=False))
    reasons = {int(requests.first[row]): _reason(requests, row, faults[row]) for row in faults}
    return {
        order: _group_reason(instance, order, reasons) if order.kind == "group" else reasons[first]
        for order in problem.orders
        if (first := order.nodes[0]) in reasons
        and (order.kind != "group" or all(node in reasons for node in order.nodes))
    }


def _faults(requests: Requests, rows: Ints, paths: Lengths) -> dict[int, _Fault]:
    """Those of `rows` that break a limit with every vehicle type."""
    size, wordings = len(requests.first), {}
    stages, types = np.full((2, size), -1)
    needed, allowed = np.zeros((2, size))
    for number in (k for k, v in enumerate(requests.problem.vehicle_types) if v.count != 0):
        fits = np.ones(len(rows), bool)
        for stage, limit in enumerate(limits(requests.for_type(number), rows, number, paths)):
            if (fails := fits & limit.is_broken).any():
                at, need = rows[fails], limit.needed[fails]
                most = np.broadcast_to(limit.allowed, fits.shape)[fails]
                is_nearer = (stages[at] == stage) & (need - most < needed[at] - allowed[at])
                new = (stages[at] < stage) | is_nearer
                stages[at[new]], types[at[new]] = stage, number
                needed[at[new]], allowed[at[new]] = need[new], most[new]
                wordings[number, stage] = limit.words, limit.is_time, limit.is_duration
                fits &= ~fails
            if not fits.any():
                break
        if not len(rows := rows[~fits]):
            break
    return {
        row: _Fault(types[row], *wordings[types[row], stages[row]], (needed[row], allowed[row]))
        for row in rows.tolist()
    }


def _reason(requests: Requests, row: int, fault: _Fault) -> str:
    instance, first, last = requests.instance, int(requests.first[row]), int(requests.last[row])
    if not fault.words:
        reasons = (rule.rules_out(instance, (first, last)) for rule in rules_of(instance))
        return next(filter(None, reasons), "no vehicle may serve it")
    words = fault.words.replace("{first}", " at the pickup" if first != last else "")
    if fault.is_time or fault.is_duration:
        words = instance.compared(words, *fault.figures, durations=fault.is_duration)
    else:
        words = words.format(*show_apart(*fault.figures))
    closest = f"with vehicle {instance.fleet[fault.vehicle_type].name!r}, which comes closest, "
    return closest + words if instance.fleet[1:] else words


def _group_reason(instance: Instance, order: Order, reasons: dict[int, str]) -> str:
    each = [f"for {instance.label(node)}, {reasons[node]}" for node in order.nodes[:_MOST_REASONS]]
    more = len(order.nodes) - len(each)
    return "; ".join([*each, f"nor can {more} more of its stops be served"] if more else each)


@per_instance
def beyond_the_fleet(instance: Instance) -> tuple[int, str]:
    """How many of the other required orders are too much for the whole fleet, and the figures."""
    problem, never, excess, words = relaxed(instance), unservable(instance), 0, ""
    orders = [order for order in problem.orders if order.prize is None and order not in never]
    if not orders:
        return excess, words
    for what, by_node in ("demands", problem.demands), ("pickups", problem.pickups):
        rows = np.array([by_node[list(order.nodes)].min(axis=0) for order in orders])
        for dimension, (loads, capacity) in enumerate(
            zip(rows.T, _total_capacity(problem), strict=True)
        ):
            # The lightest fit best. The margin covers the tolerance and the errors of the sums.
            over = int(np.count_nonzero(np.cumsum(np.sort(loads)) > capacity * (1 + 2 * TOLERANCE)))
            if over > excess:
                excess = over
                words = (
                    f"the required {what} add up to at least {show(math.fsum(loads))}"
                    f"{instance.unit(dimension)}, and the fleet carries at most {show(capacity)}"
                )
    return excess, words


def _total_capacity(problem: Primitives) -> Floats:
    """By dimension. A vehicle that may reload carries any amount of what it can carry at all."""
    total = np.zeros(problem.demands.shape[1])
    for vehicle, capacity in zip(problem.vehicle_types, problem.capacities, strict=True):
        if vehicle.count is None or (vehicle.count and vehicle.reloads):
            total += np.where(capacity > 0, math.inf, 0)
        elif vehicle.count:
            total += float(vehicle.count) * capacity
    return total
