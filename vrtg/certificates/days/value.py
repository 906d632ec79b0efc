"""What a certificate of the method `days` proves, computed in whole numbers."""

import functools

import numpy as np

from vrtg.certificates.certificate import MAX_COST, require_fit
from vrtg.certificates.days.labelling import least_reduced_cost
from vrtg.certificates.days.network import (
    MAX_LOAD,
    MAX_STEPS,
    Network,
    all_counts,
    entries_needed,
    has_networks,
    is_in_range,
    network_of,
)
from vrtg.certificates.days_format import Counts, DayKind, DayLeaf, DayTree
from vrtg.certificates.effort import Allowance
from vrtg.certificates.optimality import PROVED_MARGIN
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, Stop, Vehicle


def day_bound(instance: Instance, tree: DayTree, missing: int) -> float:
    """The bound, with its margin. Raises InvalidPlanError if the certificate does not fit."""
    require_fit(has_networks(instance), "the method 'days' is not for this kind of problem")
    relaxation = NgRelaxation.of(instance)
    kinds, allowance = range(len(instance.fleet)), Allowance(relaxation)
    networks = [network_of(relaxation, kind) for kind in kinds]

    @functools.cache
    def least(leaf: DayLeaf, kind: int) -> int:
        return _least(networks[kind], leaf, leaf.kinds[kind], allowance)

    def value(node: DayTree, counts: Counts) -> float:
        if not isinstance(node, DayLeaf):
            require_fit(node.kind in kinds, "a branch names an unknown vehicle type")
            return min(
                map(value, (node.below, node.above), counts.divided(node.kind, node.at_most))
            )
        require_fit(len(node.prices) == relaxation.customers, "it needs one price per customer")
        require_fit(len(node.kinds) == len(kinds), "it needs one kind per vehicle type")
        total = relaxation.collected(np.array([0, *node.prices]), node.unit, missing)
        for cut in node.cuts:
            total += cut.price * entries_needed(relaxation, cut.customers, missing)
        reduced = [least(node, kind) if counts.most[kind] else 0 for kind in kinds]
        return (total + counts.least_total(reduced)) * float(node.unit)

    return max(0.0, value(tree, all_counts(relaxation)) * (1 - PROVED_MARGIN))


def warm_up() -> None:
    """Compile or load the kernel."""
    van = Vehicle("van", shift=(0, 9))
    instance = Instance.build([Stop("mill", (1, 0))], [Depot("yard", (0, 0))], [van])
    day_bound(instance, DayLeaf(1, 1, (0,), ((),), (), (DayKind((0,) * 7, 0, 0),)), 0)


def _least(network: Network, leaf: DayLeaf, kind: DayKind, allowance: Allowance) -> int:
    """The least reduced cost of a route of one vehicle type, but at most `MAX_COST`."""
    tick, customers = float(leaf.tick), network.customers
    require_fit(network.time_steps(tick) <= MAX_STEPS, "its day has too many time steps")
    require_fit(tick <= network.longest_tick(), "it has an arc that takes no time step")
    require_fit(len(kind.limit_prices) == len(network.limits), "it needs one price per limit")
    require_fit(kind.measure < len(network.loads), "it names an unknown load dimension")
    (weights, capacity), rates = network.weights(kind), network.charged(kind.limit_prices)
    require_fit(capacity <= MAX_LOAD, "its trips have too many load steps")
    require_fit(is_in_range(rates, leaf.unit), "the price of a limit is too high")
    arcs, waiting = network.costs(rates, tick, leaf.unit)
    arcs -= _earned(leaf, customers) * network.is_arc
    node_of = {customer: node for node, customer in enumerate(customers.tolist()) if customer}
    neighbours = [
        [node_of[other] for other in leaf.neighbours[own - 1] if other in node_of] if own else []
        for own in customers.tolist()
    ]
    timetable, load = network.timetable(tick, leaf.unit), (weights, int(capacity))
    least = least_reduced_cost(
        timetable, (arcs, waiting), load, neighbours, customers > 0, allowance
    )
    return min(least, MAX_COST)


def _earned(leaf: DayLeaf, customers: Ints) -> Ints:
    """At [tail, head]: the dual of the head, and those of the cuts that the arc enters."""
    earned = np.tile(np.array([0, *leaf.prices])[customers], (len(customers), 1))
    for cut in leaf.cuts:
        is_inside = np.isin(customers, cut.customers)
        earned[np.ix_(~is_inside, is_inside)] += cut.price
    return earned
