"""When a search runs 3-opt annealing and Lin–Kernighan, and with how much of its budget."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from vrtg.model.distances import PointDistances
from vrtg.model.features import VEHICLE_LIMIT
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes
from vrtg.rules.lowering import lowered
from vrtg.rules.primitives import Primitives
from vrtg.search.jobs.workers import Workers
from vrtg.search.phases.context import Context
from vrtg.search.routes import Route

#: From so many stops on, annealing leaves a route well above its shortest order.
LONG = 150
#: Lin–Kernighan's share with several routes: for each stop of one, and at most. That with one.
LK_SHARE, MOST_LK_SHARE, TOUR_SHARE = 5e-4, 0.4, 0.97
#: From so many stops on a route and in all, 3-opt annealing comes first.
THREE_OPT_STOPS, MANY_STOPS = 50, 1000
#: With fewer sweeps for each worker, it takes too long to find the neighbours for that.
FEWEST_SWEEPS = 50
#: From so many sweeps on, a brief 3-opt annealing gives an early plan.
PREVIEW_SWEEPS, PREVIEW_SHARE = 1000, 0.04
#: The share of 3-opt annealing, and the heat of the cooling after it. More would undo its work.
THREE_OPT_SHARE, LATER_HEAT = 0.75, 0.3


def warm_ups(instance: Instance) -> Iterator[Callable[[], None]]:
    """What compiles or loads the kernels that long routes of `instance` may need."""
    if free_stops_per_route(instance) >= LONG:
        from vrtg.search.tours.intra_route import warm_up

        yield warm_up
    if _suits_three_opt(instance):
        from vrtg.search.tours.inter_route import warm_up

        yield warm_up


def lin_kernighan_share(instance: Instance, routes: Routes | None) -> float:
    """The share of the budget for Lin–Kernighan, if `routes` are the first plan."""
    stops = free_stops_per_route(instance)
    is_exact = instance.features <= {VEHICLE_LIMIT} and isinstance(
        instance.distances, PointDistances
    )
    if routes and not is_exact:
        stops = min(stops, sum(len(route) ** 2 for route in routes) / sum(map(len, routes)))
    if stops < LONG:
        return 0.0
    if routes and stops == instance.num_customers and not _has_optional_orders(instance):
        return TOUR_SHARE
    return min(MOST_LK_SHARE, stops * LK_SHARE)


def run_lin_kernighan(instance: Instance, workers: Workers) -> bool:
    """Spend the budget on the order within long routes. False if some of it could not be used."""
    from vrtg.search.tours.intra_route import shorten

    return shorten(instance, workers)


def anneal_by_three_opt(context: Context, start: list[Route]) -> list[Route] | None:
    """The routes to cool after 3-opt annealing has had most of the budget; None if it has not."""
    sweeps = context.sweeps_left
    if not _suits_three_opt(context.instance) or sweeps < FEWEST_SWEEPS * context.workers.count:
        return None
    from vrtg.search.tours.inter_route import ThreeOptAnnealing

    annealing = ThreeOptAnnealing(context.instance)
    if sweeps >= PREVIEW_SWEEPS:
        start = annealing.cool(context, start, PREVIEW_SHARE)
    context.problem.heat = LATER_HEAT
    return annealing.cool(context, start, THREE_OPT_SHARE)


def _suits_three_opt(instance: Instance) -> bool:
    """Whether several long routes share many stops, with no rule but the capacity and the fleet."""
    return (
        instance.num_customers >= MANY_STOPS
        and instance.features <= {VEHICLE_LIMIT}
        and THREE_OPT_STOPS <= free_stops_per_route(instance) < instance.num_customers
        and instance.distances.symmetric
        and instance.distances.complete
    )


def _has_optional_orders(instance: Instance) -> bool:
    return not instance.is_cvrp and any(order.prize is not None for order in instance.orders)


def free_stops_per_route(instance: Instance) -> float:
    """The mean stops of the fewest routes that have room for all; 0 if their order is not free."""
    if instance.is_cvrp:
        service = math.fsum(instance.service_times) / (instance.max_length or math.inf)
        routes = max(instance.demands.sum() / instance.load_limit, service)
    elif not _has_free_order(lowered(instance)):
        return 0
    else:
        routes = _fewest_routes(lowered(instance))
    return instance.num_customers / max(1, math.ceil(min(routes, instance.num_customers + 1)))


def _has_free_order(problem: Primitives) -> bool:
    """Whether a route is no more than its stops, in any order, and its cost is its own."""
    return not (
        problem.is_backhaul.any()
        or any((problem.late, problem.early, problem.gaps, problem.in_order, problem.in_a_row))
        or problem.user_terms is not None
        or problem.balance
        or any(vehicle.first_stops for vehicle in problem.vehicle_types)
        or any(order.kind == "shipment" for order in problem.orders)
        or any(vehicle.reloads for vehicle in problem.vehicle_types)
        or len({*map(tuple, problem.windows[1 : problem.num_stops + 1])}) > 1
    )


def _fewest_routes(problem: Primitives) -> float:
    hours = max(
        min(vehicle.max_duration or math.inf, vehicle.shift[1] - vehicle.shift[0])
        for vehicle in problem.vehicle_types
    )
    service = math.fsum(problem.service[1 : problem.num_stops + 1])
    needs = np.append(problem.demands.sum(axis=0), service)
    offers = np.append(problem.capacities.max(axis=0), hours)
    return float(np.divide(needs, offers, out=np.zeros(len(needs)), where=offers > 0).max())
