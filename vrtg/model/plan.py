"""Plans: by node numbers inside the library, and by the user's ids outside it."""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.validate import validate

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


@dataclass(frozen=True)
class NodePlan:
    """A plan by node numbers that has passed the validator. Make one with `checked`."""

    routes: Routes
    cost: float
    deliveries: Deliveries | None = None

    @classmethod
    def checked(
        cls, instance: Instance, routes: Routes, deliveries: Deliveries | None = None
    ) -> NodePlan:
        """Validate and price `routes`. The plan has deliveries if the instance is splittable."""
        cost = validate(instance, routes, deliveries)
        if not instance.splittable:
            return cls(routes, cost)
        if deliveries is None:
            deliveries = [instance.demands[route].tolist() for route in routes]
        return cls(routes, cost, deliveries)

    def named(self, instance: Instance) -> Plan:
        """The way out: the same plan by the user's ids."""
        routes = [[instance.ids[node] for node in route] for route in self.routes]
        return Plan(routes=routes, cost=self.cost, deliveries=self.deliveries)


def node_routes(instance: Instance, routes: Iterable[Iterable[Hashable]]) -> Routes:
    """The way in: routes by the user's ids as routes by nodes. Their rules are not checked.

    Files keep ids as text, so the text of an id names its customer too.
    """
    nodes: dict[Hashable, int] = {_text(name): node for node, name in enumerate(instance.ids)}
    nodes.update({name: node for node, name in enumerate(instance.ids)})

    def find(name: Hashable, number: int) -> int:
        node = nodes.get(name, nodes.get(_text(name)))
        if not node:
            what = "no customer of this instance" if node is None else "the depot; leave it out"
            raise InvalidPlanError(f"route {number} visits {name!r}, which is {what}")
        return node

    try:
        return [[find(name, number) for name in route] for number, route in enumerate(routes, 1)]
    except TypeError:
        raise InvalidPlanError("a plan must be a list of routes, each a list of ids") from None


def _text(name: Hashable) -> str:
    """Composed, since some systems store an accent as a character of its own."""
    return unicodedata.normalize("NFC", str(name))


def route_cost(instance: Instance, route: Sequence[int]) -> float:
    """The cost of one route by nodes, from the depot and back."""
    return float(instance.distances.between([0, *route], [*route, 0]).sum())
