"""What can be kept of the earlier routes, for the search to start from."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan, evaluate, route_of
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes
from vrtg.solver.replanning.earlier import known_nodes


def draft(
    instance: Instance,
    routes: Iterable[tuple[Hashable, Sequence[Hashable]]],
    fixed: Iterable[Hashable] = (),
) -> EvaluatedPlan:
    """The routes of these vehicles, without the orders that no longer fit but for `fixed` stops."""
    types = {vehicle.name: number for number, vehicle in enumerate(instance.fleet)}
    kept = {instance.node_of[name] for name in fixed}
    found, used, seen = [], Counter[int](), set[Hashable]()
    for name, ids in routes:
        if (number := types.get(name)) is None or used[number] == instance.fleet[number].count:
            continue
        nodes = []
        for node in known_nodes(instance, ids):
            order = instance.order_of.get(node)
            key = order if order and order.kind == "group" else node
            nodes += [node] if order is None or key not in seen else []
            seen.add(key)
        if nodes := _fitting(instance, number, nodes, kept):
            used[number] += 1
            found.append((nodes, number))
    return evaluate(instance, [nodes for nodes, _ in found], vehicle_types=[k for _, k in found])


def _fitting(instance: Instance, number: int, nodes: list[int], fixed: set[int]) -> list[int]:
    """Order by order, all that breaks no further rule."""
    reloads = {instance.depot_nodes[depot] for depot in instance.fleet[number].reloads}

    def through(stops: set[int]) -> list[int]:
        own = (node for node in nodes if node in stops or node in reloads)
        return known_nodes(instance, (instance.ids[node] for node in own))

    def faults(stops: set[int]) -> int:
        route = through(stops)
        return len(route_of(instance, number, route).violations) if route else 0

    stops = {node for node in nodes if not instance.is_depot(node)}
    if not faults(stops):
        return through(stops)
    orders = dict.fromkeys(instance.order_of[node] for node in nodes if node in stops)
    whole = [{*o.nodes} & stops for o in orders if o.kind != "shipment" or {*o.nodes} <= stops]
    kept = {node for own in whole if own & fixed for node in own}
    least = faults(kept)
    for own in whole:
        if (count := faults(kept | own)) <= least:
            kept, least = kept | own, count
    return through(kept)


def completed_cvrp(instance: Instance, routes: Routes) -> Routes:
    """`routes` with each other customer where it adds the least, or on a route of its own."""
    routes, distances = [[*route] for route in routes], instance.distances
    served = {node for route in routes for node in route}
    lacking = [node for node in range(1, instance.num_customers + 1) if node not in served]
    for node in sorted(lacking, key=lambda node: -instance.demands[node]):
        routes += [[]] * (len(routes) != instance.max_vehicles)
        path = np.array([0, *(stop for route in routes for stop in (*route, 0))])
        tails, heads = path[:-1], path[1:]
        own, legs = np.cumsum(tails == 0) - 1, distances.between(tails, heads)
        detours = distances.between(tails, node) + distances.between(node, heads) - legs
        loads = np.bincount(own, instance.demands[heads]) + instance.demands[node]
        lengths = np.bincount(own, legs + instance.service_times[heads])[own] + detours
        is_over = lengths + instance.service_times[node] > instance.length_limit
        at = int(np.where(is_over | (loads[own] > instance.load_limit), np.inf, detours).argmin())
        routes[own[at]].insert(at - int(np.searchsorted(own, own[at])), node)
        routes = [*filter(None, routes)]
    return routes
