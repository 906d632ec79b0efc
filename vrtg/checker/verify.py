"""The check of a certificate: the bound that it proves, computed from the instance alone.

The price bound is computed here by a dynamic program of its own, in whole numbers. The package's
docstring lists the code that the provers use too, and docs/proof.md proves each bound.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg.checker import exhaustive, instant, margins
from vrtg.checker.certificate import MAX_COST, RIGHT_FOR, Certificate, PriceData
from vrtg.checker.fleet import vehicles_needed
from vrtg.checker.orders import OrderBound
from vrtg.model.arrays import Ints
from vrtg.model.compiled import kernel, step
from vrtg.model.errors import InvalidPlanError
from vrtg.model.features import beyond
from vrtg.model.instance import Instance

MAX_NEIGHBOURS = 8
_NEVER = 2**61
_MOST_WALKS = 100_000_000


def proved_bound(instance: Instance, certificate: Certificate, *, missing: int = 0) -> float:
    """The lower bound that `certificate` proves for a plan without `missing` required orders.

    Raises InvalidPlanError if it does not apply to this instance, or to such a plan.
    """
    others = beyond(instance.features, RIGHT_FOR[certificate.method])
    _require(not others, f"the method {certificate.method!r} proves nothing for {others}")
    _require(
        missing <= certificate.missing,
        f"it is for plans that leave out at most {certificate.missing} of the required orders, "
        f"and this one leaves out {missing}",
    )
    if certificate.method in ("prices", "branches"):
        is_known = certificate.fits_format_1 and instance.rules is None
        _require(is_known, "this version checks only the prices of a plain problem")
    if instance.rules is not None:
        value = OrderBound(instance.rules).value(certificate.missing)
        return margins.safe_bound(instance, value, margin=margins.PROVED, sums_only=False)
    _require(certificate.method != "orders", "the method 'orders' is not for plain problems")
    if certificate.prices is not None:
        value = _price_bound(instance, certificate.prices)
    elif certificate.method == "exhaustive":
        _require(exhaustive.is_tiny(instance), "exhaustive search is for tiny instances")
        value = exhaustive.optimum(instance)
    elif certificate.method == "tree":
        value = instant.tree_bound(instance)
    else:
        value = instant.radial_bound(instance)
    sums_only = certificate.method in ("prices", "exhaustive") or instant.scans_all_arcs(instance)
    return margins.safe_bound(instance, value, margin=margins.PROVED, sums_only=sums_only)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InvalidPlanError(f"the certificate does not fit the instance: {fault}")


def _price_bound(instance: Instance, data: PriceData) -> float:
    """What every plan collects in prices, less the most that its routes can gain."""
    _require(len(data.prices) == instance.num_customers, "it needs one price per customer")
    _require(_weights_hold(instance, data), "a vehicle can carry more weight than it says")
    collected = sum(data.prices)
    for cut in data.cuts:
        collected += 2 * cut.price * vehicles_needed(instance, instance.demands[[*cut.customers]])
    cost = _reduced_costs(instance, data)
    ending = np.minimum(0, _cheapest_walks(cost, data) + cost[0])[1:]
    if not instance.distances.symmetric:
        return (collected + sum(ending.tolist())) * data.unit
    # Each of a route's two ends answers for half of it. A lone customer is both ends.
    alone = (cost[:, 0] + cost[0])[1:]
    return (2 * collected + sum(np.minimum(ending, 2 * alone).tolist())) * data.unit / 2


def _weights_hold(instance: Instance, data: PriceData) -> bool:
    """Whether all customers who fit one vehicle together weigh at most the stated capacity."""
    least_demand = np.full(data.capacity + 2, np.inf)  # Of the sets of at least each weight.
    least_demand[0] = 0.0
    for weight, demand in zip(data.weights, instance.demands[1:], strict=True):
        rest = np.maximum(0, np.arange(data.capacity + 2) - weight)
        least_demand = np.minimum(least_demand, least_demand[rest] + demand)
    return bool(least_demand[-1] > instance.load_limit * (1 + margins.PROVED))


def _reduced_costs(instance: Instance, data: PriceData) -> Ints:
    """At [v, u], the cost of the arc from u to v, rounded down, less the prices that it earns."""
    size = instance.num_customers + 1
    cost, around = np.empty((size, size), np.int64), np.zeros(size, np.int64)
    for v in range(size):
        cost[v] = np.minimum(instance.distances.entering(v), MAX_COST * data.unit) // data.unit
    for cut in data.cuts:  # An arc earns the price at each end in the cut, unless both are in it.
        around[[*cut.customers]] += cut.price
        cost[np.ix_(cut.customers, cut.customers)] += 2 * cut.price
    cost -= around
    cost -= (around + np.array([0, *data.prices]))[:, None]
    return cost


class _Walks(NamedTuple):
    """Walks from the depot, in the order of their state: load × number of nodes + last node.

    A walk remembers some neighbours of its last node, as bits, and may not go to them next.
    """

    cost: Ints
    memory: NDArray[Any]
    first: Ints  # By state: where its walks begin.
    least: Ints  # By state: the cost of its cheapest walk.
    best: Ints  # At [v, m]: the cheapest walk to v so far that remembers no more than m.


def _cheapest_walks(cost: Ints, data: PriceData) -> Ints:
    """For each node, the least reduced cost of an ng-walk from the depot to it."""
    size = len(cost)
    weights = np.array([_NEVER, *data.weights])
    neighbours = np.zeros((size, MAX_NEIGHBOURS), np.int64)
    bit = np.zeros((size, size), np.uint8)  # At [v, u]: the bit by which v remembers u, or 0.
    for v, remembered in enumerate(data.neighbours, start=1):
        for place, u in enumerate(remembered):
            neighbours[v, place], bit[v, u] = u, 1 << place
    states, memories = (data.capacity + 1) * size, 2**MAX_NEIGHBOURS
    room = min(_MOST_WALKS, states * memories)  # Only the part in use takes up memory.
    walks = _Walks(
        cost=np.empty(room, np.int64),
        memory=np.empty(room, np.uint8),
        first=np.zeros(states + 1, np.int64),
        least=np.full(states, _NEVER),
        best=np.full((size, memories), _NEVER),
    )
    for load in range(1, data.capacity + 1):
        _require(walks.first[load * size] + size * memories <= room, "it takes too long to check")
        _walk_on(walks, load, cost, weights, neighbours, bit, np.empty(memories, np.int64))
    return walks.best[:, -1]


@kernel
def _walk_on(
    walks: _Walks,
    load: int,
    cost: Ints,
    weights: Ints,
    neighbours: Ints,
    bit: NDArray[Any],
    new: Ints,
) -> None:
    """Find the walks of this load: each is a lighter walk, or the depot, and one more arc."""
    size = len(cost)
    for v in range(size):
        for memory in range(len(new)):
            new[memory] = walks.best[v, memory]
        if weights[v] == load:
            new[0] = cost[v, 0]
        for u in range(size if weights[v] < load else 0):
            state = (load - weights[v]) * size + u
            # A walk that remembers nothing beats all that cost no less.
            if walks.least[state] + cost[v, u] >= new[0] or u == v:
                continue
            for walk in range(walks.first[state], walks.first[state + 1]):
                if not walks.memory[walk] & bit[u, v]:
                    memory = bit[v, u]
                    for place in range(MAX_NEIGHBOURS):
                        if walks.memory[walk] >> place & 1:
                            memory |= bit[v, neighbours[u, place]]
                    new[memory] = min(new[memory], walks.cost[walk] + cost[v, u])
        _keep(walks, load * size + v, v, new)


@step
def _keep(walks: _Walks, state: int, v: int, new: Ints) -> None:
    """Store the new walks, unless another is as light and as cheap and remembers no more."""
    end = walks.first[state]
    for memory in range(len(new)):
        if new[memory] < walks.best[v, memory]:
            walks.cost[end], walks.memory[end] = new[memory], memory
            walks.least[state] = min(walks.least[state], new[memory])
            end += 1
            more = memory
            while more < len(new):  # Through all supersets of `memory`.
                walks.best[v, more] = min(walks.best[v, more], new[memory])
                more = (more + 1) | memory
    walks.first[state + 1] = end
