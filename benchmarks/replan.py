"""A day of 200 stops is replanned in 3 s, at no more than the cost of inserting the new orders.

    python benchmarks/replan.py [FILE ...]

A tenth of the orders comes in once a third of the visits have started. A second run also takes a
vehicle out of service. The figure to beat keeps all routes as they are, and puts each new order at
its cheapest position by the evaluation. That takes a minute for each run. Without a file the day
is generated. The status is 1 if a run takes too long or costs more.
"""

import argparse
import math
import random
import sys
import time
from dataclasses import replace
from itertools import combinations_with_replacement

import vrtg
from vrtg import Break, Depot, Instance, Stop, Vehicle
from vrtg.evaluation.evaluate import evaluate, route_of
from vrtg.rules.lowering import lowered
from vrtg.solver.replanning.earlier import earlier_routes
from vrtg.solver.replanning.parts import Parts
from vrtg.solver.replanning.past import past_at
from vrtg.solver.replanning.remainder import Remainder
from vrtg.solver.replanning.replan import _NO_PAST, _draft_of, _spent

SECONDS = 3.0
#: Of these seconds, the run may plan with so many.
TIME_LIMIT = 2.6


def deliveries():
    """Vans with wages and a lunch, which reload."""
    draw = random.Random(0)
    stops = [
        Stop(
            f"s{number}",
            (draw.uniform(-25, 25), draw.uniform(-25, 25)),
            demand=draw.randint(1, 9),
            service=6,
            windows=draw.choice([(), (), [(480, 840)], [(720, 1020)]]),
        )
        for number in range(200)
    ]
    van = Vehicle("van", count=12, capacity=90, shift=(420, 1140), reloads=["yard"])
    van = replace(van, fixed_cost=80, time_cost=0.4, breaks=[Break(30, (690, 810))])
    return Instance.build(stops, [Depot("yard", (0, 0), service=15)], [van])


def without(instance, orders):
    parts = Parts.of(instance)
    for name in (instance.ids[node] for order in orders for node in order.nodes):
        del parts.stops[name]
        parts.shipments.pop(name, None)
    return parts.built()


def positions(instance, number, route, order):
    """Each route with `order` in it; with a reload before it, after it or neither."""
    reloads = [[instance.depot_nodes[depot]] for depot in instance.fleet[number].reloads]
    for i, j in combinations_with_replacement(range(len(route) + 1), 2):
        if order.kind == "shipment":
            yield [*route[:i], order.nodes[0], *route[i:j], order.nodes[1], *route[j:]]
        elif i == j:
            for node in order.nodes:
                yield [*route[:i], node, *route[i:]]
                for reload in reloads:
                    yield [*route[:i], *reload, node, *route[i:]]
                    yield [*route[:i], node, *reload, *route[i:]]


def inserted(instance, plan, result):
    """How many required orders cheapest insertion leaves out, and what the whole day then costs."""
    stopped = [own.name for own in result._past.vehicles if own.out_of_service]
    _, earlier = past_at(instance, earlier_routes(instance, plan), _NO_PAST, result.now, stopped, 0)
    remainder = Remainder.of(result.instance, result._past)
    left, start = remainder.instance, _draft_of(remainder, earlier)
    routes = [*zip(start.vehicle_types, start.routes, strict=True)]
    for order in start.left_out:
        used = [number for number, _ in routes]
        free = [(k, []) for k, own in enumerate(left.fleet) if used.count(k) != own.count]
        best = math.inf if order.prize is None else order.prize, None, None
        for at, (number, route) in enumerate(routes + free):
            if not lowered(left).allowed[[*order.nodes], number].any():
                continue
            before = route_of(left, number, route)
            cost, distance = (before.cost, before.distance) if route else (0, 0)
            for nodes in positions(left, number, route, order):
                own = route_of(left, number, nodes)
                legs = left.travel_of(own.vehicle).distances.between(own.path[:-1], own.path[1:])
                may_win = own.vehicle.distance_cost * (legs.sum() - distance) < best[0]
                if may_win and not own.violations and own.cost - cost < best[0]:
                    best = own.cost - cost, at, (number, nodes)
        if best[2]:
            routes[best[1] : best[1] + 1] = [best[2]]
    whole = evaluate(left, [nodes for _, nodes in routes], vehicle_types=[k for k, _ in routes])
    return whole.missing, whole.cost + _spent(remainder, whole)


def measure(name, instance):
    """Print a row for each of the two runs, and say whether both are good."""
    new = random.Random(0).sample(instance.orders, len(instance.orders) // 10)
    plan = vrtg.solve(without(instance, new), iterations=100_000, bound=False)
    starts = sorted(visit.start for route in plan.schedule for visit in route.visits)
    now, is_good = math.ceil(starts[len(starts) // 3]), True
    number, route = min(enumerate(plan.schedule, start=1), key=lambda pair: pair[1].begin)
    is_single = next(own.count for own in instance.fleet if own.name == route.vehicle) == 1
    for stopped in [], [route.vehicle if is_single else f"{route.vehicle} #{number}"]:
        arguments = instance, plan, now, stopped
        vrtg.replan(*arguments, allow_unserved=True, time_limit=0.2)  # It loads the kernels.
        began = time.monotonic()
        result = vrtg.replan(*arguments, allow_unserved=True, time_limit=TIME_LIMIT)
        seconds = time.monotonic() - began
        vrtg.check(instance, result, allow_unserved=True)
        missing, cost = inserted(instance, plan, result)
        is_good &= seconds <= SECONDS and (result.missing, result.cost) <= (missing, cost + 1e-6)
        print(
            f"{name:20} {len(instance.stops):5} {len(stopped):7} {seconds:7.2f} "
            f"{result.cost:10.1f} {result.missing:7} {result.gap:7.1%} {cost:10.1f} {missing:7}",
            flush=True,
        )
    return is_good


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", metavar="FILE")
    days = {own.name: own for own in map(vrtg.read, parser.parse_args().files)}
    days = days or {"deliveries": deliveries()}
    print(f"{'day':20} stops stopped seconds       cost missing     gap  inserting missing")
    return not all([measure(name, instance) for name, instance in days.items()])  # noqa: C419


if __name__ == "__main__":
    sys.exit(main())
