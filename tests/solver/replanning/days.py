"""Random days that change, and the best way to go on by trying every whole day."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np

import vrtg
from tests import general_brute_force
from tests.general_brute_force import Enumeration, _overlaps
from tests.general_strategies import ON_REQUEST, random_general
from vrtg.solver.replanning.parts import Parts


def without(instance, orders):
    parts = Parts.of(instance)
    for node in (node for order in orders for node in order.nodes):
        del parts.stops[instance.ids[node]]
        parts.shipments.pop(instance.ids[node], None)
    return parts.built()


def changing_day(seed, stops):
    """The morning's plan and the day as it turns out; None if the morning has no routes."""
    draw = random.Random(seed)
    always = draw.sample(ON_REQUEST, draw.randint(0, 3))
    always += ["reloads"] * draw.randint(0, 1)
    whole = random_general(seed, stops, always=always, never=["backhauls"])
    new, cancelled, *_ = *draw.sample(whole.orders, len(whole.orders)), None
    try:
        plan = vrtg.solve(without(whole, [new] * (draw.random() < 0.7)), bound=False)
    except vrtg.InfeasibleError:
        return None
    today = without(whole, [cancelled] if cancelled and draw.random() < 0.3 else [])
    return (plan, today, draw) if plan.routes else None


def event(draw, plan):
    """The arguments of `replan` for some time at which `plan` is being driven."""
    route = draw.choice(plan.schedule)
    now = max(plan.now or 0, draw.randint(int(route.begin), int(route.end) + 2))
    number, kinds = plan.schedule.index(route) + 1, [own.vehicle for own in plan.schedule]
    name = route.vehicle if kinds.count(route.vehicle) == 1 else f"{route.vehicle} #{number}"
    stopped = [name] * (draw.random() < 0.3)
    return {"now": now, "out_of_service": stopped, "change_cost": draw.choice([0, 0, 4])}


class Continuations(Enumeration):
    """The whole days that keep a past. It knows nothing of the remainder or of its anchors."""

    def __init__(self, day, past):
        super().__init__(day)
        self.past, self.planned = past, {own.name: own for own in past.vehicles if own.driven}
        self.carrier = {}
        for own in self.planned.values():
            carried = () if own.out_of_service else own.driven.on_board
            for name in (*own.driven.served, *carried):
                self.carrier |= dict.fromkeys(self._group(name), own.name)

    def _group(self, name):
        order = self.problem.order_of[self.node[name]]
        return order.nodes if order.kind == "group" else [self.node[name]]

    def left_out(self, served):
        has_past = all(self.node[name] in served for name in self.past.served)
        return super().left_out(served) if has_past else None

    def _untimed(self, number, route):
        vehicle, untimed = self.fleet[number], Enumeration._untimed(self, number, route)
        if untimed is None or any(self.carrier.get(v, vehicle.name) != vehicle.name for v in route):
            return None
        cost, tasks = untimed
        starts, own = [], self.planned.get(vehicle.name)
        if own and not self._goes_on(number, own, route):
            return None
        if own:
            visits = own.driven.visits
            starts = [own.driven.begin, *(visit.start for visit in visits if visit.id is not None)]
        windows = [(start, start) for start in starts]
        windows += [(self.past.now, math.inf)] * (len(tasks) - len(starts) - 1) + [(0, math.inf)]
        pairs = zip(tasks, windows, strict=True)
        return cost, [task._replace(windows=_overlaps(task.windows, own)) for task, own in pairs]

    def _goes_on(self, number, own, route):
        day, vehicle, driven = self.problem, self.fleet[number], own.driven
        done, later = route[: len(driven.ids)], route[len(driven.ids) :]
        if [day.ids[node] for node in done] != driven.ids or (own.out_of_service and later):
            return False
        if driven.place in day.depot_nodes and not driven.has_loaded:
            return (day.ids[later[0]] if later else vehicle.end) == driven.place
        trip = later[: min((k for k, v in enumerate(later) if day.is_depot(v)), default=len(later))]
        loaded = {v: day.delivered[self.node[n]] for n in driven.on_board for v in self._group(n)}
        load = np.array(driven.load)
        ahead = [node for node in self.stops if day.ids[node] not in self.past.served]
        may_fill = load + (day.collected + day.shipped.clip(min=0))[ahead].sum(axis=0)
        if not own.out_of_service and (may_fill > day.capacities[number]).any():
            held = (self.node[name] for name in driven.on_board)
            if any(v not in trip and day.order_of[v].kind != "shipment" for v in held):
                return False
        for node in trip:
            load += day.collected[node] + day.shipped[node] - day.delivered[node]
            if (day.delivered[node] > loaded.get(node, 0)).any():
                return False
            if (load > day.capacities[number]).any():
                return False
        return True


def least_costs(day, past):
    """By the number of required orders that it leaves out, the least cost of a whole day."""
    problem = Continuations(day, past)
    is_linked = problem.given("time_gap") or problem.given("balance")
    search = general_brute_force._linked_plans if is_linked else general_brute_force._free_plans
    least = {}
    for served, (cost, *_) in search(problem).items():
        if (left := problem.left_out(served)) is not None:
            least[left[0]] = min(least.get(left[0], math.inf), cost + left[1])
    return least


def trips(route):
    """For each stop of a route, when its trip begins."""
    begin, found = route.begin, {}
    for visit in route.visits:
        if visit.kind == "reload":
            begin = visit.start
        elif visit.id is not None:
            found[visit.id] = begin
    return found


def assert_keeps_the_past(plan, result, now):
    """By the two schedules alone."""
    stopped = {own.from_vehicle for own in result.changes if own.kind == "out of service"}
    stopped |= {own.name for own in result._past.vehicles if own.out_of_service}
    day, fixed = result.instance, Counter()
    route_of = {name: route for route in result.schedule for name in trips(route)}
    for old in (route for route in plan.schedule if route.begin < now):
        first = next(iter(trips(old)))
        new = route_of.get(first)
        has_stopped = stopped and all(v.start >= now for v in old.visits if v.id is not None)
        if has_stopped or new is None or new.begin != old.begin:  # Before its first stop.
            assert all(visit.start >= now for visit in old.visits if visit.id is not None)
            fixed.update([first] if new and new.begin < now else [])
            continue
        is_stopped, left = new.vehicle in stopped, old.begin + _loading(plan, old)
        for before, after in zip(old.visits, new.visits, strict=False):
            is_stop = before.kind not in ("reload", "break", "rest")
            if is_stop and (before.start < now or (left < now and not is_stopped)):
                assert replace(after, load=0, kind="") == replace(before, load=0, kind="")
                fixed[before.id] += 1
            left = left if before.id is None and before.arrival > left else before.departure
        assert fixed.keys() >= {v.id for v in old.visits if v.start < now and v.id in trips(old)}
        for name, begin in trips(old).items():
            node = plan.instance.node_of[name]
            has_goods = plan.instance.delivered[node].any() or plan.instance.shipped[node].sum() < 0
            if begin < now and name in route_of and route_of[name] is not new and has_goods:
                assert is_stopped or not plan.instance.delivered[node].any()
    on_board = {name for old in plan.schedule for name, t in trips(old).items() if t < now}
    earlier = plan._past.vehicles if plan._past else ()
    on_board |= {name for own in earlier if own.driven for name in own.driven.on_board}
    for route in result.schedule:
        for visit in (own for own in route.visits if own.id in trips(route)):
            order = day.order_of[node := day.node_of[visit.id]]
            assert visit.start >= now or visit.id in fixed
            if day.delivered[node].any() and on_board.isdisjoint(day.ids[v] for v in order.nodes):
                assert trips(route)[visit.id] >= now


def _loading(plan, route):
    start = next(own.start for own in plan.instance.fleet if own.name == route.vehicle)
    return 0 if start is None else plan.instance.service[plan.instance.node_of[start]]
