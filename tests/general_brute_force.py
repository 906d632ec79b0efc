"""Exact answers for tiny problems with whole times, by trying every route at every time to begin.

It reads only the data of the instance, and shares no code with the evaluation or the search.
A route is a vehicle type and a tuple of nodes, in which a depot is a reload.
"""

import heapq
import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

from tests.general_clock import Task, costs_by_duration, last_change, most_paused

ALWAYS = (0, math.inf)


def optimum(instance):
    """The fewest required orders that a plan leaves out and then its least cost; or None."""
    best = best_plan(instance)
    return best and best[:2]


def best_plan(instance):
    """(missing, cost, routes, kinds) of the best plan, or None if there is no plan."""
    problem = Enumeration(instance)
    ranked = [(problem.priority_left_out(served), plan) for served, plan in plans(instance).items()]
    return min(ranked, default=[None])[-1]


def plans(instance):
    """For each set of stops that a valid plan serves, the best (missing, cost, routes, kinds)."""
    problem = Enumeration(instance)
    is_linked = problem.given("time_gap") or problem.given("balance")
    found = _linked_plans(problem) if is_linked else _free_plans(problem)
    return {
        served: (left[0], cost + left[1], routes, types)
        for served, (cost, routes, types) in found.items()
        if (left := problem.left_out(served)) is not None
    }


def _linked_plans(problem):
    """Every plan, in the order of what its routes cost without their times."""
    found = {}
    for bound, served, routes, types in sorted(problem.untimed_plans(), key=lambda plan: plan[0]):
        known = found.get(served, [math.inf])[0]
        if bound < known and (cost := problem.plan_cost(routes, types, known)) is not None:
            found[served] = cost, [*map(list, routes)], list(types)
    return found


def _free_plans(problem):
    """Each route is the best through its stops."""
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
    return found


class Enumeration:
    def __init__(self, problem):
        self.problem, self.fleet = problem, problem.fleet
        self.locations = [problem.depots[0], *problem.stops, *problem.depots[1:]]
        self.stops = range(1, len(problem.stops) + 1)
        self.node = {location.id: node for node, location in enumerate(self.locations)}
        self.shipments = [
            (self.node[shipment.pickup.id], self.node[shipment.delivery.id], shipment)
            for shipment in problem.shipments
        ]
        profiles = {None: problem} | {profile.name: profile for profile in problem.profiles}
        self.travel = [_travel(profiles[own.profile], own.speed_factor) for own in self.fleet]
        times = np.array([times for _, times, _ in self.travel])
        self.tick = 0.5 if (times[times < math.inf] % 1 == 0.5).any() else 1
        self.tick /= 2 if any(traffic for *_, traffic in self.travel) else 1
        self._untimed, self._timed = cache(self._untimed), cache(self._timed)

    def given(self, *names):
        """The rules of these names, each with the nodes of its stops."""
        rules = (rule for rule in self.problem.rules if rule.rule in names)
        return [(rule, [self.node[name] for name in getattr(rule, "stops", ())]) for rule in rules]

    def parts(self, served, more):
        """Whether a further route through `more` parts stops that must be together."""
        sets = (nodes for _, nodes in self.given("together", "in_order", "one_visit"))
        return any(served & {*nodes} and more & {*nodes} for nodes in sets)

    def priority_left_out(self, served):
        orders = {}
        for node in self.stops:
            stop = self.locations[node]
            key = node if stop.group is None else (stop.group,)
            orders[key] = min(orders.get(key, math.inf), 0 if node in served else stop.priority)
        shipped = (own.priority for pickup, _, own in self.shipments if pickup not in served)
        return sum(orders.values()) + sum(shipped)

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

    def untimed_plans(self, done=frozenset(), served=frozenset(), types=()):
        """Each (cost, served, routes, types) for the stops not `done` that only times may spoil."""
        if not (others := [node for node in self.stops if node not in done]):
            yield from [(0.0, served, (), types)] if self.left_out(served) is not None else ()
            return
        yield from self.untimed_plans(done | {others[0]}, served, types)
        sets = (more for size in range(len(others)) for more in combinations(others[1:], size))
        for more, (number, vehicle) in product(sets, enumerate(self.fleet)):
            own = {others[0], *more}
            if types.count(number) < _limit(vehicle.count) and not self.parts(served, own):
                routes = [
                    (self._untimed(number, route), route) for route in self.routes(number, own)
                ]
                routes = [(untimed[0], route) for untimed, route in routes if untimed]
                later = self.untimed_plans(done | own, served | own, (*types, number))
                for (cost, route), (rest, every, plan, kinds) in product(routes, routes and later):
                    yield cost + rest, every, (route, *plan), kinds

    def cost(self, number, route, below=math.inf):
        """Its cost alone; None if it breaks a rule, and perhaps if it is not `below`."""
        return self.plan_cost([route], [number], below, alone=True)

    def plan_cost(self, routes, types, below=math.inf, *, alone=False):
        """The least cost of the routes with their gaps and their balance; or None, as above."""
        driven = [*zip(types, map(tuple, routes), strict=True)]
        untimed = [self._untimed(*own) for own in driven]
        if None in untimed:
            return None
        hurried = (
            cost + self.fleet[number].time_cost * sum(task.drive + task.service for task in tasks)
            for number, (cost, tasks) in zip(types, untimed, strict=True)
        )
        if sum(hurried) >= below:
            return None
        places = {node: (k, at) for k, own in enumerate(routes) for at, node in enumerate(own, 1)}
        tasks = [tasks for _, tasks in untimed]
        links = [
            (places[pickup], places[delivery], 0, own.max_ride + tasks[k][at].service)
            for pickup, delivery, own in self.shipments
            if pickup in places and own.max_ride is not None
            for k, at in [places[pickup]]
        ]
        links += [
            (places[first], places[second], gap.least, _limit(gap.most))
            for gap, (first, second) in ([] if alone else self.given("time_gap"))
            if first in places and second in places
        ]
        if any(_is_too_far(link, tasks) for link in links):
            return None
        rate = 0 if alone else sum(rule.cost for rule, _ in self.given("balance"))
        cost = 0
        for some in [*combinations(links, 1), links] if links[1:] else [links]:
            if (cost := self._least(driven, some, rate, cost, below)) is None:
                break
        return cost

    def _least(self, driven, links, rate, at_least, below):
        """Try every start for the first stop of each link, by halving the range of these starts."""

        def cost(ranges):
            held = [[] for _ in driven]
            for ((k, at), (other, then), least, most), (low, high) in zip(
                links, ranges, strict=True
            ):
                held[k].append((at, low, high))
                held[other].append((then, low + least, high + most))
            fronts = [
                self._timed(*own, tuple(more)) for own, more in zip(driven, held, strict=True)
            ]
            if not all(fronts):
                return math.inf
            limits = {duration for front in fronts for duration, _ in front} if rate else {math.inf}
            costs = (
                (rate and rate * limit)
                + sum(min((c for d, c in own if d <= limit), default=math.inf) for own in fronts)
                for limit in limits
            )
            return max(at_least, min(costs, default=0.0))

        days = [(self.fleet[own[0]], self._untimed(*own)[1]) for own in driven] if links else []
        last = max((last_change(*day) for day in days), default=0) + sum(own[2] for own in links)
        last += sum(most_paused(*day) + sum(t.drive + t.service for t in day[1]) for day in days)
        queue = [(cost(whole := ((0, last),) * len(links)), 0, whole)]
        while queue and queue[0][0] < below:
            least, depth, ranges = heapq.heappop(queue)
            if all(low == high for low, high in ranges):
                return least
            at = np.argmax([high - low for low, high in ranges])
            low, high = ranges[at]
            middle = (low + high) / 2 // self.tick * self.tick
            for half in (low, middle), (middle + self.tick, high):
                narrower = (*ranges[:at], half, *ranges[at + 1 :])
                heapq.heappush(queue, (cost(narrower), depth - 1, narrower))
        return None

    def _timed(self, number, route, held):
        """Each (duration, cost) that no other beats, if some starts are `held` within two times."""
        vehicle, (cost, tasks) = self.fleet[number], self._untimed(number, route)
        tasks = [*tasks]
        for at, *window in held:
            tasks[at] = tasks[at]._replace(windows=_overlaps(tasks[at].windows, window))
        if not all(task.windows for task in tasks):
            return []
        durations, costs = costs_by_duration(vehicle, tasks, self.tick)
        overtime = (durations - _limit(vehicle.regular_duration)).clip(min=0)
        costs = cost + costs + vehicle.time_cost * durations + vehicle.overtime_cost * overtime
        costs[durations > _limit(vehicle.max_duration)] = math.inf
        front = []
        while len(costs) and (least := costs.min()) < math.inf:
            front.append((float(durations[costs == least].min()), float(least)))
            is_shorter = durations < front[-1][0]
            durations, costs = durations[is_shorter], costs[is_shorter]
        return front

    def _untimed(self, number, route):
        """What no schedule changes of its cost, and its tasks; None if no schedule can help."""
        vehicle, (lengths, *_) = self.fleet[number], self.travel[number]
        # None stands for the start or the end that a route lacks.
        way = [self.node.get(vehicle.start), *route, self.node.get(vehicle.end)]
        length = sum(lengths[u][v] for u, v in pairwise(way) if None not in (u, v))
        if length == math.inf or length > _limit(vehicle.max_distance):
            return None
        loads = [self._loads(vehicle, trip) for trip in self._trips(way)]
        if None in loads or not self._may_serve(vehicle, route):
            return None
        tasks = self._tasks(number, way, [load for trip in loads for load in trip])
        driving = sum(task.drive for task in tasks)
        if driving > _limit(vehicle.max_driving) or not all(task.windows for task in tasks):
            return None
        stops = (self.locations[node] for node in route if node in self.stops)
        cost = vehicle.fixed_cost + vehicle.distance_cost * length + vehicle.driving_cost * driving
        cost += vehicle.service_cost * sum(task.service for task in tasks)
        return cost + sum(stop.vehicle_costs.get(vehicle.name, 0) for stop in stops), tasks

    def _may_serve(self, vehicle, route):
        nodes = [node for node in route if node in self.stops]
        stops = [self.locations[node] for node in nodes]
        if len(stops) > _limit(vehicle.max_stops):
            return False
        for stop in stops:
            is_named = not stop.vehicles or vehicle.name in stop.vehicles
            if not is_named or any(skill not in vehicle.skills for skill in stop.skills):
                return False
        for other in self.fleet:
            first = [self.node[name] for name in other.first_stops if self.node[name] in nodes]
            if first and (other is not vehicle or nodes[: len(first)] != first):
                return False
        for rule, listed in self.given("apart", "in_order", "one_visit"):
            places = [route.index(node) for node in listed if node in route]
            keeps = {
                "apart": len(places) < 2,
                "in_order": places == sorted(places),
                "one_visit": not places or max(places) - min(places) < len(places),
            }
            if not keeps[rule.rule]:
                return False
        return True

    def _trips(self, way):
        cuts = [at for at, node in enumerate(way) if node not in self.stops]
        return [way[first + 1 : last] for first, last in pairwise(cuts)]

    def _loads(self, vehicle, trip):
        """On each leg of the trip; None if the vehicle may not make it."""
        stops, changes = [self.locations[node] for node in trip], {}
        for pickup, delivery, shipment in self.shipments:
            ends = [node for node in trip if node in (pickup, delivery)]
            if ends and ends != [pickup, delivery]:
                return None
            changes |= {pickup: np.array(shipment.amount), delivery: -np.array(shipment.amount)}
        if self.problem.backhauls:
            takes = [bool(np.any(stop.pickup)) for stop in stops]
            if takes[0] or takes != sorted(takes):
                return None
        loads = [sum(np.array(stop.demand) for stop in stops)]
        for node, stop in zip(trip, stops, strict=True):
            loads.append(loads[-1] - stop.demand + stop.pickup + changes.get(node, 0))
        return loads if all((load <= _limit(vehicle.capacity)).all() for load in loads) else None

    def _tasks(self, number, way, loads):
        vehicle, (lengths, times, traffic) = self.fleet[number], self.travel[number]
        trips, tasks = iter(self._trips(way)), []
        for at, (before, node) in enumerate(pairwise([None, *way])):
            is_drive = None not in (before, node)
            drive = times[before][node] if is_drive else 0
            if node in self.stops:
                task = self._at_stop(vehicle, node, not is_drive or drive or lengths[before][node])
            else:
                depot, trip = None if node is None else self.locations[node], next(trips, [])
                release = max((self.locations[stop].release for stop in trip), default=0)
                hours = _overlaps([(depot and depot.window) or ALWAYS], vehicle.shift or ALWAYS)
                service = depot.service if depot and trip else 0
                task = Task(0, _overlaps(hours, (release, math.inf)), service)
            barred = [
                k
                for k, pause in enumerate(vehicle.breaks)
                if at and (loads[at - 1] > _limit(pause.max_load)).any()
            ]
            later = [(since, own[before][node]) for since, own in traffic if is_drive]
            tasks.append(task._replace(drive=drive, barred=barred, traffic=later))
        return tasks

    def _at_stop(self, vehicle, node, has_moved):
        stop = self.locations[node]
        service = stop.service_by.get(vehicle.name, stop.service) + (stop.setup if has_moved else 0)
        sooner = service if stop.finish_within_window else 0
        windows = [(opens, closes - sooner) for opens, closes in stop.windows or [ALWAYS]]
        late, early = (stop.due, stop.late_cost), (stop.preferred, stop.early_cost)
        soft = {name: own for name, own in [("late", late), ("early", early)] if own[1]}
        return Task(0, _overlaps(windows, ALWAYS), service, **soft)


def _travel(legs, speed_factor):
    """Lengths, times, and the times of each period of traffic."""
    speed = legs.speed * speed_factor
    times = (legs.durations or legs.distances).dense() / speed
    traffic = [
        (since, (times / rate if np.isscalar(rate) else rate.dense() / speed).tolist())
        for since, rate in legs.traffic
    ]
    return legs.distances.dense().tolist(), times.tolist(), traffic


def _is_too_far(link, tasks):
    """Whether two stops of one route lie too far apart, even if it hurries."""
    (k, first), (other, second), least, most = link
    steps = pairwise(tasks[k][min(first, second) : max(first, second) + 1])
    time = sum(before.service + after.drive for before, after in steps)
    return k == other and time > (most if first < second else -least)


def _overlaps(windows, other):
    both = ((max(opens, other[0]), min(closes, other[1])) for opens, closes in windows)
    return [(opens, closes) for opens, closes in both if opens <= closes]


def _limit(value):
    return math.inf if value is None else value
