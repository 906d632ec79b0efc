"""Exact answers for tiny problems with whole times, by trying every route at every time to begin.

It reads only the data of the instance, and shares no code with the evaluation or the search.
A route is a vehicle type and a tuple of nodes, in which a depot is a reload.
"""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np

ALWAYS = (0, math.inf)


def optimum(instance):
    """The fewest required orders that a plan leaves out and then its least cost; or None."""
    best = best_plan(instance)
    return best and best[:2]


def best_plan(instance):
    """(missing, cost, routes, kinds) of the best plan, or None if there is no plan."""
    return min(plans(instance).values(), default=None)


def plans(instance):
    """For each set of stops that a valid plan serves, the best (missing, cost, routes, kinds)."""
    problem = Enumeration(instance)
    found = {frozenset(): (0.0, [], [])}
    for number, vehicle in enumerate(problem.fleet):
        routes = problem.best_routes(number)
        for _ in range(len(problem.stops) if vehicle.count is None else vehicle.count):
            for (served, (cost, nodes, types)), (more, (own_cost, route)) in product(
                list(found.items()), routes.items()
            ):
                if problem.parts(served, more):
                    continue
                if not served & more and cost + own_cost < found.get(served | more, [math.inf])[0]:
                    found[served | more] = cost + own_cost, [*nodes, list(route)], [*types, number]
    return {
        served: (left[0], cost + left[1], routes, types)
        for served, (cost, routes, types) in found.items()
        if (left := problem.left_out(served)) is not None
    }


class Enumeration:
    def __init__(self, problem):
        self.problem, self.fleet = problem, problem.fleet
        self.locations = [problem.depots[0], *problem.stops, *problem.depots[1:]]
        self.stops = range(1, len(problem.stops) + 1)
        self.node = {location.id: node for node, location in enumerate(self.locations)}
        self.lengths = problem.distances.dense().tolist()
        self.times = ((problem.durations or problem.distances).dense() / problem.speed).tolist()
        self.shipments = [
            (self.node[shipment.pickup.id], self.node[shipment.delivery.id], shipment)
            for shipment in problem.shipments
        ]

    def parts(self, served, more):
        """Whether a further route through `more` parts stops that must be together."""
        sets = ({self.node[name] for name in rule.stops} for rule in self.problem.rules)
        return any(stops & served and stops & more for stops in sets)

    def left_out(self, served):
        """How many required orders are missing, and the prizes; None if no plan may serve these."""
        shipped = {node for pickup, delivery, _ in self.shipments for node in (pickup, delivery)}
        prizes = [shipment.prize for pickup, _, shipment in self.shipments if pickup not in served]
        orders = {}
        for node in set(self.stops) - shipped:
            group = self.locations[node].group
            orders.setdefault(node if group is None else (group,), []).append(node)
        for nodes in orders.values():
            if len(served & set(nodes)) > 1:
                return None
            if not served & set(nodes):
                prizes.append(self.locations[nodes[0]].prize)
        if None in prizes and not self.problem.allow_unserved:
            return None
        return prizes.count(None), sum(prize or 0 for prize in prizes)

    def best_routes(self, number):
        """For each set of stops that this type can serve with one route, its (cost, nodes)."""
        best = {}
        for size in range(1, len(self.stops) + 1):
            for served in map(frozenset, combinations(self.stops, size)):
                for route in self.routes(number, served):
                    known = best.get(served, [math.inf])[0]
                    if (cost := self.cost(number, route, below=known)) is not None and cost < known:
                        best[served] = cost, route
        return best

    def routes(self, number, served):
        """Every order of these stops, with every choice of reloads between them."""
        between = [(), *((self.node[name],) for name in self.fleet[number].reloads)]
        for first, *others in permutations(sorted(served)):
            for reloads in product(between, repeat=len(others)):
                pairs = zip(reloads, others, strict=True)
                yield (first, *(node for reload, stop in pairs for node in (*reload, stop)))

    def cost(self, number, route, below=math.inf):
        """What the route costs; None if it breaks a rule, and perhaps if it is not `below`."""
        vehicle = self.fleet[number]
        way = [self.node[vehicle.start], *route]
        ends = [] if vehicle.end is None else [self.node[vehicle.end]]
        length = sum(self.lengths[u][v] for u, v in pairwise(way + ends))
        if length == math.inf or length > _limit(vehicle.max_distance):
            return None
        cost = vehicle.fixed_cost + vehicle.distance_cost * length
        if cost >= below or not all(self._may_make(vehicle, trip) for trip in self._trips(way)):
            return None
        duration = self._duration(vehicle, way, ends)
        if duration == math.inf or duration > _limit(vehicle.max_duration):
            return None
        overtime = max(0, duration - _limit(vehicle.regular_duration))
        return cost + vehicle.time_cost * duration + vehicle.overtime_cost * overtime

    def _trips(self, way):
        cuts = [at for at, node in enumerate(way) if node not in self.stops]
        return [way[first + 1 : last] for first, last in pairwise([*cuts, len(way)])]

    def _may_make(self, vehicle, trip):
        stops = [self.locations[node] for node in trip]
        if any(skill not in vehicle.skills for stop in stops for skill in stop.skills):
            return False
        changes = {}
        for pickup, delivery, shipment in self.shipments:
            if [node for node in trip if node in (pickup, delivery)] not in (
                [],
                [pickup, delivery],
            ):
                return False
            changes |= {pickup: np.array(shipment.amount), delivery: -np.array(shipment.amount)}
        if self.problem.backhauls:
            takes = [bool(np.any(stop.pickup)) for stop in stops]
            if takes[0] or takes != sorted(takes):
                return False
        loads = [sum(np.array(stop.demand) for stop in stops)]
        for node, stop in zip(trip, stops, strict=True):
            loads.append(loads[-1] - stop.demand + stop.pickup + changes.get(node, 0))
        return all((load <= _limit(vehicle.capacity)).all() for load in loads)

    def _duration(self, vehicle, way, ends):
        """The shortest over all whole times to begin. After every opening, later gains nothing."""
        tasks, (opens, closes) = self._tasks(vehicle, way, ends), vehicle.shift or ALWAYS
        if _end(tasks, {(): opens}) > closes:
            return math.inf
        openings = [window[0] for _, windows, _ in tasks for window in windows]
        last = max(opens, *openings, *(rest.window[0] for rest in vehicle.breaks))
        last += sum(rest.duration for rest in vehicle.breaks)
        rested, shortest = _rested({tuple(vehicle.breaks): opens}), math.inf
        busy, ((first, latest),) = sum(drive + stay for drive, _, stay in tasks), tasks[0][1]
        for begin in range(int(max(opens, first)), int(min(last, latest)) + 1):
            end = _end(tasks, {left: begin for left, time in rested.items() if time <= begin})
            shortest = min(shortest, end - begin if end <= closes else math.inf)
            if shortest == busy:
                break
        return shortest

    def _tasks(self, vehicle, way, ends):
        """For each location: the drive to it, the windows, and the service."""
        trips, tasks = iter(self._trips(way)), []
        for before, node in pairwise([way[0], *way]):
            location = self.locations[node]
            if node in self.stops:
                windows = location.windows or [ALWAYS]
            else:
                opens, closes = location.window or ALWAYS
                windows = [(max(opens, *(self.locations[v].release for v in next(trips))), closes)]
            tasks.append((self.times[before][node], windows, location.service))
        for node in ends:
            tasks.append((self.times[way[-1]][node], [self.locations[node].window or ALWAYS], 0))
        return tasks


def _end(tasks, now):
    """The earliest end. `now` holds the earliest time for each tuple of breaks still to take."""
    for number, (drive, windows, service) in enumerate(tasks):
        if number:
            now = _rested({left: time + drive for left, time in _rested(now).items()})
        now = {left: _start(time, windows) + service for left, time in now.items()}
    ends = (
        time for left, time in now.items() if _rested({left: time}).get((), math.inf) < math.inf
    )
    return min(ends, default=math.inf)


def _rested(now):
    """The same, but with any further breaks in any order."""
    found = dict(now)
    for left, time in now.items():
        for at, taken in enumerate(left):
            later = _rested(
                {left[:at] + left[at + 1 :]: _start(time, [taken.window]) + taken.duration}
            )
            for rest, then in later.items():
                found[rest] = min(then, found.get(rest, math.inf))
    return found


def _start(time, windows):
    starts = [max(time, opens) for opens, closes in windows if max(time, opens) <= closes]
    return min(starts, default=math.inf)


def _limit(value):
    return math.inf if value is None else value
