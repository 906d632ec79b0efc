"""Which orders of a day no plan can serve, and why a plan leaves out others."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vrtg.certificates.certificate import RIGHT_FOR, Certificate
from vrtg.certificates.exhaustive_day import best_plans
from vrtg.certificates.unservable import unservable
from vrtg.model.arrays import TOLERANCE, Floats, show
from vrtg.model.day.day import Day, Order
from vrtg.model.day.route import violations
from vrtg.model.day.validate import closest_kind
from vrtg.model.features import Feature, beyond
from vrtg.model.instance import Instance

#: The radial part of that bound and `_overload` both need each load to ride from or to a depot.
LOAD_FEATURES = RIGHT_FOR["orders"]

_FOUND: WeakKeyDictionary[Day, Shortfall] = WeakKeyDictionary()


@dataclass(frozen=True)
class Shortfall:
    """What is proved at once about the orders that must be left out."""

    #: The orders that no vehicle can serve, each with the reason.
    unservable: dict[Order, str]
    #: So many of the other required orders are too much for the fleet, and the figures.
    excess: int
    overload: str

    @classmethod
    def of(cls, day: Day) -> Shortfall:
        """That of `day`. It is kept as long as the day lives."""
        if day not in _FOUND:
            never = unservable(day)
            others = [it for it in day.orders if it.prize is None and it not in never]
            _FOUND[day] = cls(never, *_overload(day, others))
        return _FOUND[day]

    @property
    def required(self) -> list[Order]:
        """The required orders that no vehicle can serve."""
        return [order for order in self.unservable if order.prize is None]


def least_missing(instance: Instance, certificate: Certificate | None = None) -> int:
    """No plan leaves out fewer required orders. An exhaustive `certificate` makes it exact."""
    if instance.rules is None:
        return 0
    if certificate is not None and certificate.method == "exhaustive" and certificate.missing:
        return min(best_plans(instance.rules))
    shortfall = Shortfall.of(instance.rules)
    return len(shortfall.required) + shortfall.excess


def unserved(day: Day, left_out: list[Order], *, given: bool) -> dict[Hashable, str]:
    """For each stop of `left_out`, the reason. `given` says that the plan is the user's."""
    shortfall = Shortfall.of(day)
    return {
        day.places[node].id: _reason(day, shortfall, order, given=given)
        for order in left_out
        for node in order.nodes
    }


def _reason(day: Day, shortfall: Shortfall, order: Order, *, given: bool) -> str:
    if order in shortfall.unservable:
        return shortfall.unservable[order]
    if order.prize is None and shortfall.excess:
        return f"it does not fit the fleet: {shortfall.overload}"
    if given:
        return "the given plan leaves it out"
    # The proof for one order lets a break lie anywhere, so it can miss that one is in the way.
    if order.prize is None and Feature.BREAKS in day.features and (words := alone(day, order)):
        return words
    if order.prize is None:
        return "it does not fit the fleet: the search found no place for it beside the others"
    return f"the search found no way to serve it for less than its prize of {show(order.prize)}"


def alone(day: Day, order: Order) -> str:
    """What keeps `order` from having a route of its own; empty if some vehicle can drive one.

    That proves nothing, since other stops may give the route a shortcut or a place for a break.
    """
    if day.backhauls and day.pickups[[*order.nodes]].any():
        return ""  # A pickup always needs a delivery before it.
    choices = [(node,) for node in order.nodes] if order.kind == "group" else [order.nodes]
    broken = [next(violations(closest_kind(day, nodes)), "") for nodes in choices]
    return f"a route for it alone {broken[0]}" if all(broken) else ""


def _overload(day: Day, orders: list[Order]) -> tuple[int, str]:
    """How many of `orders` are too many for the whole fleet, by the load that shows the most."""
    excess, words = 0, ""
    if not orders or beyond(day.features, LOAD_FEATURES):
        return excess, words
    for what, by_node in ("demands", day.demands), ("pickups", day.pickups):
        rows = np.array([by_node[list(order.nodes)].min(axis=0) for order in orders])
        for measure, (loads, room) in enumerate(zip(rows.T, _fleet_capacity(day), strict=True)):
            if (over := _too_many(loads, room)) > excess:
                excess = over
                words = (
                    f"the required {what} add up to at least {show(math.fsum(loads))}"
                    f"{day.unit(measure)}, and the fleet carries at most {show(room)}"
                )
    return excess, words


def _fleet_capacity(day: Day) -> Floats:
    """By measure. A vehicle that may reload carries any amount of what it can carry at all."""
    total = np.zeros(day.measures)
    for vehicle, capacity in zip(day.fleet, day.capacities, strict=True):
        if vehicle.count != 0:
            endless = vehicle.count is None or vehicle.reloads
            total += np.where(capacity > 0, math.inf, 0) if endless else vehicle.count * capacity
    return total


def _too_many(loads: Floats, room: float) -> int:
    """The lightest fit best. The margin covers the validator's tolerance and the sums' errors."""
    return int(np.count_nonzero(np.cumsum(np.sort(loads)) > room * (1 + 2 * TOLERANCE)))
