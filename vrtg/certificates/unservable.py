"""The orders that no plan can serve, each with the reason."""

import math
from typing import NamedTuple

import numpy as np

from vrtg.certificates.requests import Lengths, Requests, limits
from vrtg.model.arrays import TOLERANCE, Floats, Ints, show, show_apart
from vrtg.model.instance import Instance
from vrtg.model.parts import Order
from vrtg.rules.lowering import per_instance, relaxed, rules_of
from vrtg.rules.primitives import Primitives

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
    problem = relaxed(instance)
    if all(vehicle.count == 0 for vehicle in problem.vehicle_types):
        return dict.fromkeys(problem.orders, "the fleet has no vehicle")
    requests = Requests(instance)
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


def _faults(requests: Requests, rows: Ints, ways: Lengths) -> dict[int, _Fault]:
    """Those of `rows` that break a limit with every vehicle type."""
    size, wordings = len(requests.first), {}
    stages, types = np.full((2, size), -1)
    needed, allowed = np.zeros((2, size))
    for number in (k for k, v in enumerate(requests.problem.vehicle_types) if v.count != 0):
        fits = np.ones(len(rows), bool)
        for stage, limit in enumerate(limits(requests, rows, number, ways)):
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
        for dimension, (loads, room) in enumerate(
            zip(rows.T, _total_capacity(problem), strict=True)
        ):
            # The lightest fit best. The margin covers the tolerance and the errors of the sums.
            over = int(np.count_nonzero(np.cumsum(np.sort(loads)) > room * (1 + 2 * TOLERANCE)))
            if over > excess:
                excess = over
                words = (
                    f"the required {what} add up to at least {show(math.fsum(loads))}"
                    f"{instance.unit(dimension)}, and the fleet carries at most {show(room)}"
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
