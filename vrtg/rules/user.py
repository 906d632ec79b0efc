"""Rules of a user's own: functions that say how badly a route breaks them, or what it costs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from vrtg.model.arrays import brief, show
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.user_rules import RouteView, UserRule, named
from vrtg.model.wording import VEHICLE, vehicle_label
from vrtg.rules.primitives import Primitives, UserTerms
from vrtg.rules.route import Cost, Route, Timing
from vrtg.rules.rule import Rule


def constraint(function: Callable[[RouteView], Any]) -> UserRule:
    """Return a rule that a route keeps if `function` gives 0. More says how badly it is broken.

    The function gets a route with the arrays `nodes`, `legs`, `loads` and `starts`, the `data` of
    its stops, and that of its `vehicle`. It must give the same number for the same route. The
    search runs it compiled if numba can. Raises InputError for what is no function.

    >>> import vrtg
    >>> @constraint
    ... def one_cat(route):
    ...     return max(0, route.data.cats.sum() - 1)
    >>> stops = [vrtg.Stop(name, (5, 0), data={"cats": 1}) for name in ("Tom", "Felix")]
    >>> parts = stops, [vrtg.Depot("vet", (0, 0))], [vrtg.Vehicle("van")]
    >>> sorted(vrtg.solve(vrtg.Instance.build(*parts, rules=[one_cat])).routes)
    [['Felix'], ['Tom']]
    """
    return _rule(function, "constraint")


def cost(function: Callable[[RouteView], Any]) -> UserRule:
    """Return a rule that adds what `function` gives, a number from 0 on, to each route's cost.

    The function is as for `constraint`. Raises InputError for what is no function.

    >>> import vrtg
    >>> @cost
    ... def fuel(route):
    ...     return route.vehicle.thirst * (route.legs * route.loads).sum()
    >>> van = vrtg.Vehicle("van", data={"thirst": 0.5})
    >>> parts = [vrtg.Stop("mill", (3, 4), demand=2)], [vrtg.Depot("yard", (0, 0))], [van]
    >>> vrtg.solve(vrtg.Instance.build(*parts, rules=[fuel])).cost
    15.0
    """
    return _rule(function, "cost")


def _rule(function: Any, kind: Literal["constraint", "cost"]) -> UserRule:
    if not callable(function):
        raise InputError(f"a {kind} must be a function of a route, not {brief(function)}")
    if isinstance(function, UserRule):
        return replace(function, kind=kind)
    owner = getattr(function, "func", function)
    return UserRule(getattr(owner, "__name__", type(owner).__name__), kind, function)


class UserRules(Rule):
    fields = "Stop.data", "Vehicle.data"
    given_as = UserRule
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        if user_rules(route.instance):
            timing.watched.update(route.positions.values())

    def check_route(self, route: Route) -> Iterator[str]:
        for rule in user_rules(route.instance):
            if (amount := value_of(rule, route)) == math.inf or (amount and rule.kind != "cost"):
                yield f"breaks the rule {rule.name!r}, which gives {show(amount)}"

    def route_costs(self, route: Route) -> Iterator[Cost]:
        for rule in user_rules(route.instance):
            if rule.kind == "cost":
                yield f"for {rule.name}", value_of(rule, route)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        if rules := tuple(rule for rule in user_rules(instance) if rule.function):
            names = tuple(vehicle.name for vehicle in instance.fleet)
            primitives.user_terms = UserTerms(rules, *instance.data, instance.ids, names)

    def left_out_of_bound(self, instance: Instance) -> Iterator[str]:
        return (rule.name for rule in user_rules(instance))


def user_rules(instance: Instance) -> list[UserRule]:
    """Those of `instance`."""
    return [rule for rule in instance.rules if isinstance(rule, UserRule)]


def without_user_rules(instance: Instance) -> Instance:
    """The same general problem, with a placeholder that allows all in place of each function."""
    if not any(rule.function or rule.stated for rule in user_rules(instance)):
        return instance
    rules = (UserRule(r.name, r.kind) if isinstance(r, UserRule) else r for r in instance.rules)
    return replace(instance, rules=tuple(rules))


def value_of(rule: UserRule, route: Route) -> float:
    """What the function gives. No function is asked about a route that takes a forbidden arc."""
    if rule.function is None or route.distance == math.inf:
        return (rule.stated or {}).get((route.vehicle_type, *route.nodes), 0.0)
    instance, nodes = route.instance, np.array(route.nodes, np.int64)
    (stops, fleet), loads = instance.data, route.loads[:-1].copy()
    view = RouteView(
        nodes=nodes,
        legs=np.array(route.legs),
        loads=loads if instance.dimensions > 1 else loads[:, 0],
        starts=np.array(route.starts[1:-1]),
        data=named(stops[nodes]),
        vehicle=named(fleet, fleet[route.vehicle_type].item()),
    )
    try:
        return rule.checked(rule.function(view))
    except Exception as error:
        error.add_note(place(rule, [instance.ids[v] for v in route.nodes], route.vehicle.name))
        raise


def place(rule: UserRule, ids: list[Any], vehicle: Any) -> str:
    """Where a rule has failed, as a note on its exception."""
    driver = "" if vehicle == VEHICLE else f" of {vehicle_label(vehicle)}"
    return f"in the rule {rule.name!r}, on the route {ids}{driver}"
