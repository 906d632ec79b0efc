"""Plans: by node numbers inside the library, and by the user's ids outside it."""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, TypeAlias

from vrtg.model.arrays import show
from vrtg.model.day.day import Day
from vrtg.model.day.route import Route
from vrtg.model.day.validate import DayPlan, validate_day
from vrtg.model.errors import InvalidPlanError
from vrtg.model.features import Feature
from vrtg.model.instance import Instance
from vrtg.model.validate import validate
from vrtg.model.wording import refuse_violations

#: Each route lists its customers by their nodes 1 … n, without the depot.
Routes: TypeAlias = list[list[int]]
#: What each visit delivers, in the shape of the routes.
Deliveries: TypeAlias = list[list[float]]


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Routes by the user's own ids, without the depot, and their cost.

    With split deliveries, `deliveries` says in the shape of `routes` what each visit brings.

    >>> Plan(routes=[["bakery", "school"]], cost=12.5)
    Plan(1 route, cost 12.5)
    """

    routes: list[list[Any]]
    cost: float
    deliveries: Deliveries | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _summary(self) -> str:
        count = len(self.routes)
        return f"{count} route{'' if count == 1 else 's'}, cost {show(self.cost)}"

    def _driven(self, instance: Instance) -> tuple[list[list[Any]], list[Hashable] | None]:
        """The routes with the depots of their reloads, and each one's vehicle if that is known."""
        return self.routes, None


@dataclass(frozen=True)
class NodePlan:
    """A plan by node numbers that has passed the validator. Make one with `checked`."""

    #: A depot's node within a route is a reload.
    routes: Routes
    cost: float
    deliveries: Deliveries | None = None
    #: Vehicles, times and what is left out; None for a plain problem.
    day: DayPlan | None = field(default=None, compare=False)

    @classmethod
    def checked(
        cls,
        instance: Instance,
        routes: Routes,
        deliveries: Deliveries | None = None,
        *,
        kinds: Sequence[int] | None = None,
        earlier: NodePlan | None = None,
    ) -> NodePlan:
        """Validate and price `routes`. The plan has deliveries if the instance is splittable.

        `kinds` gives each route's vehicle by its position in the fleet. What an `earlier` plan of
        this instance shares with this one is not walked again.
        """
        if instance.rules is not None:
            if deliveries is not None:
                raise InvalidPlanError("the plan states deliveries, but the problem splits none")
            found = validate_day(instance.rules, routes, kinds, earlier.day if earlier else None)
            return cls(routes, found.cost, day=found)
        cost = validate(instance, routes, deliveries)
        if not instance.splittable:
            return cls(routes, cost)
        if deliveries is None:
            deliveries = [instance.demands[route].tolist() for route in routes]
        return cls(routes, cost, deliveries)

    @classmethod
    def of(cls, instance: Instance, plan: Plan | Iterable[Iterable[Hashable]]) -> NodePlan:
        """The way in: a user's plan or routes, validated. An empty route is a vehicle at home."""
        listed, vehicles = plan._driven(instance) if isinstance(plan, Plan) else (plan, None)
        routes = node_routes(instance, listed)
        deliveries = plan.deliveries if isinstance(plan, Plan) else None
        kinds = None
        if vehicles is not None and instance.rules is not None:
            kinds = _kinds(
                instance.rules, [it for it, r in zip(vehicles, routes, strict=True) if r]
            )
        return cls.checked(
            instance,
            [route for route in routes if route],
            deliveries and [amounts for amounts in deliveries if amounts],
            kinds=kinds,
        )

    @property
    def missing(self) -> int:
        """How many required orders it leaves out."""
        return 0 if self.day is None else self.day.missing

    def named(self, instance: Instance) -> Plan:
        """The way out: the same plan by the user's ids, without its reloads."""
        last = instance.num_customers
        routes = [[instance.ids[v] for v in route if 0 < v <= last] for route in self.routes]
        return Plan(routes=routes, cost=self.cost, deliveries=self.deliveries)

    def ways(self, instance: Instance) -> Routes:
        """Each route with the depots at its ends. An open route has none at its end."""
        if self.day is None or instance.rules is None:
            return [[0, *route, 0] for route in self.routes]
        driven = map(Route, repeat(instance.rules), self.day.kinds, self.routes)
        return [it.way[:-1] if it.vehicle.end is None else it.way for it in driven]

    def paths(self, instance: Instance) -> list[list[Any]] | None:
        """Each route's way through the instance's road network, if it has one."""
        return None if instance.network is None else instance.network.through(self.ways(instance))


def _kinds(day: Day, vehicles: Sequence[Hashable]) -> list[int]:
    known = _positions([vehicle.name for vehicle in day.fleet])
    for number, name in enumerate(vehicles, start=1):
        if name not in known and _text(name) not in known:
            raise InvalidPlanError(f"route {number} has the vehicle {name!r}, unlike the fleet")
    return [known[name if name in known else _text(name)] for name in vehicles]


def _positions(names: Sequence[Hashable]) -> dict[Hashable, int]:
    """Files keep names as text, so the text of a name stands for it too."""
    by_text: dict[Hashable, int] = {_text(name): place for place, name in enumerate(names)}
    return by_text | {name: place for place, name in enumerate(names)}


def node_routes(instance: Instance, routes: Iterable[Iterable[Hashable]]) -> Routes:
    """Routes by the user's ids as routes by nodes. Their rules are not checked."""
    nodes, may_reload = _positions(instance.ids), Feature.RELOADS in instance.features
    unknown = []

    def find(name: Hashable, number: int) -> int:
        node = nodes.get(name, nodes.get(_text(name)))
        if node is None or not (node or may_reload):
            what = "no customer of this instance" if node is None else "the depot; leave it out"
            unknown.append(f"route {number} visits {name!r}, which is {what}")
        return node or 0

    def visited(route: Iterable[Hashable], number: int) -> list[int]:
        if isinstance(route, str):
            raise TypeError  # Its letters are no ids.
        return [find(name, number) for name in route]

    try:
        found = [visited(route, number) for number, route in enumerate(routes, 1)]
    except TypeError:
        raise InvalidPlanError("a plan must be a list of routes, each a list of ids") from None
    refuse_violations(unknown)
    return found


def _text(name: Hashable) -> str:
    """Composed, since some systems store an accent as a character of its own."""
    return unicodedata.normalize("NFC", str(name))


def route_cost(instance: Instance, route: Sequence[int]) -> float:
    """The cost of one route by nodes, from the depot and back."""
    return float(instance.distances.between([0, *route], [*route, 0]).sum())
