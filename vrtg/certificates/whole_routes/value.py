"""What duals prove: a plan costs what it collects, plus the reduced costs of its routes.

Each leaf gives a bound for every number of routes. The best leaf counts for each number, and the
worst number for the whole.
"""

import math
from collections.abc import Generator, Iterable, Sequence

import numpy as np

from vrtg.certificates.certificate import RouteLeaf, RouteProof, require_fit
from vrtg.certificates.effort import MAX_WORK
from vrtg.certificates.optimality import PROVED_MARGIN
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.certificates.whole_routes.graph import graph_of
from vrtg.certificates.whole_routes.labelling import MAX_REQUESTS, NO_ROUTE, Found, cheapest_routes
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered, rules_of

#: Of the vehicle types times the cube of the locations, which the shortest paths take.
MAX_PATH_STEPS = 10**9


def has_whole_routes(instance: Instance) -> bool:
    """Whether the method applies."""
    is_small = len(instance.fleet) * len(instance.ids) ** 3 <= MAX_PATH_STEPS
    is_general = instance.num_customers > 0 and not instance.is_cvrp
    return is_small and is_general and all(rule.relax for rule in rules_of(instance))


class WholeRoutes:
    """The routes of all vehicle types that have a vehicle, in one unit and time step."""

    def __init__(self, instance: Instance, unit: float, tick: float, dimension: int) -> None:
        self._relaxation, self._unit = NgRelaxation.of(instance), unit
        orders, fleet = instance.orders, instance.fleet
        #: The stops of each shipment, and each other stop alone.
        self.requests = [order.nodes for order in orders if order.kind == "shipment"]
        self.requests += [(v,) for order in orders if order.kind != "shipment" for v in order.nodes]
        #: The positions of the vehicle types in the fleet, and the most routes of each.
        self.types = [number for number, vehicle in enumerate(fleet) if vehicle.count != 0]
        self.counts = [min(fleet[k].count or len(orders), len(orders)) for k in self.types]
        self.graphs = [graph_of(instance, k, unit, tick, dimension) for k in self.types]

    def cheapest(self, leaf: RouteLeaf, width: int = 0) -> Generator[int, None, list[Found] | None]:
        """`cheapest_routes` for each vehicle type."""
        found = []
        for graph in self.graphs:
            if (own := (yield from cheapest_routes(graph, self.requests, leaf, width))) is None:
                return None
            found.append(own)
        return found

    def values(self, leaf: RouteLeaf, found: Sequence[Found], missing: int) -> list[float]:
        """In units, the least cost of a plan of 0, 1, … routes, up to one for each order."""
        most = len(self._relaxation.orders)
        pairs = zip(found, self.counts, strict=True)
        costs = sorted(own.least for own, count in pairs for _ in range(count))
        values: list[float] = [
            self._relaxation.collected(np.array([0, *leaf.prices]), self._unit, missing)
        ]
        for cost in [*costs, *[NO_ROUTE] * most][:most]:
            values.append(values[-1] + (cost if cost < NO_ROUTE else math.inf))
        return values


def best_values(values: Iterable[Sequence[float]]) -> list[float]:
    """For each number of routes, the best of the `values` of several leaves."""
    return [max(column) for column in zip(*values, strict=True)]


def route_bound(instance: Instance, proof: RouteProof, missing: int) -> float:
    """Raises InvalidPlanError if the proof does not fit the instance, or takes too long."""
    require_fit(has_whole_routes(instance), "the method 'routes' is not for this problem")
    require_fit(proof.measure < instance.dimensions, "it names an unknown load dimension")
    routes, values, work = WholeRoutes(instance, proof.unit, proof.tick, proof.measure), [], 0
    for leaf in proof.leaves:
        require_fit(len(leaf.prices) == instance.num_customers, "it needs a price for each stop")
        is_priced = any(leaf.prices[v - 1] for stops in routes.requests for v in stops[1:])
        require_fit(not is_priced, "a delivery has a price")
        is_few = sum(map(bool, leaf.prices)) <= MAX_REQUESTS
        require_fit(is_few, f"more than {MAX_REQUESTS} stops have a price")
        labelling = routes.cheapest(leaf)
        try:
            while True:
                work += next(labelling)
                require_fit(work <= MAX_WORK, "it has so many routes that it takes too long")
        except StopIteration as end:
            require_fit(end.value is not None, "its routes need too many labels or time steps")
            values.append(routes.values(leaf, end.value, missing))
    return safe_value(instance, min(best_values(values)) * proof.unit, PROVED_MARGIN)


def safe_value(instance: Instance, value: float, margin: float) -> float:
    """`value` less its `margin`, and rounded up if all the costs that it counts are whole."""
    if not 0 < value < math.inf:
        return 0.0
    problem, value = lowered(instance), value * (1 - margin)
    amounts = [order.prize or 0 for order in problem.orders]
    is_whole = not problem.late and not problem.costs_by
    for own in problem.vehicle_types:
        amounts += [own.fixed_cost, own.distance_cost]
        is_whole &= problem.profiles[own.profile].distances.integral
        is_whole &= not any([own.time_cost, own.driving_cost, own.service_cost, own.duration_costs])
    return float(math.ceil(value)) if is_whole and not any(x % 1 for x in amounts) else value
