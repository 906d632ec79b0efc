"""What a rule says of itself, and the plans on which it says it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar, TypeAlias

from vrtg.algorithms.timetable import Link
from vrtg.model.fields import feature_of
from vrtg.model.instance import Instance, per_instance
from vrtg.model.parts import GivenRule, Order
from vrtg.model.plan import Deliveries, Routes
from vrtg.rules.obstacles import Conflict, Limit, Trial
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Cost, Route, Timing

#: What may surprise a planner in a valid route: a clause that tells the case, and its cause.
Note: TypeAlias = tuple[str, str]


class Rule(ABC):
    """One rule of routing. It has no state: its data are the fields that it names."""

    #: Such as "Stop.skills", or "Instance.backhauls". Each field belongs to one rule.
    fields: ClassVar[tuple[str, ...]] = ()
    #: The class by which users state it among `rules`, if no field does.
    given_as: ClassVar[type[GivenRule] | None] = None
    #: Whether it has something to say even where none of its fields is set.
    always: ClassVar[bool] = False
    #: Whether `check_plan` and `plan_costs` ask only which stops each route has, and which vehicle
    #: type. Exhaustive search then needs only the best route through each set of stops.
    ignores_order: ClassVar[bool] = False

    @property
    def couples_routes(self) -> bool:
        """Whether a plan may gain by a route that is dearer on its own."""
        own = type(self).check_plan, type(self).plan_costs
        return own != (Rule.check_plan, Rule.plan_costs) and not self.ignores_order

    def given(self, instance: Instance) -> list[Any]:
        """Those of the instance's `rules` that are of its class."""
        return [given for given in instance.rules if type(given) is self.given_as]

    def sets(self, instance: Instance) -> list[tuple[int, ...]]:
        """Their stops, by node."""
        return [tuple(instance.node_of[stop] for stop in own.stops) for own in self.given(instance)]

    def sets_on(self, route: Route) -> Iterator[list[int]]:
        """Of each set with two or more stops on `route`, these."""
        sets = _sets_by_stop(route.instance)
        own = (sets.get((self.given_as, node), ()) for node in route.positions)
        for nodes in dict.fromkeys(chain.from_iterable(own)):
            if (served := [node for node in nodes if node in route.positions])[1:]:
                yield served

    def partners(self, route: Route) -> Iterator[tuple[int, list[Hashable]]]:
        """For each stop of a set on `route`, its position and the ids of the set's other stops."""
        for nodes in self.sets_on(route):
            ids = [route.instance.ids[node] for node in nodes]
            for k, node in enumerate(nodes):
                yield route.positions[node], ids[:k] + ids[k + 1 :]

    def applies(self, instance: Instance) -> bool:
        """Whether `instance` has this rule."""
        flags = (name[9:] for name in self.fields if name.startswith("Instance."))
        return (
            self.always
            or any(name in instance.fields_in_use for name in self.fields)
            or any(getattr(instance, flag) for flag in flags)
            or bool(self.given(instance))
        )

    def constrain(self, route: Route, timing: Timing) -> None:  # noqa: B027
        """Tell the scheduler what the times of `route` must keep."""

    def link(self, plan: NodePlan, links: Links) -> None:  # noqa: B027
        """Tell the scheduler what ties the times of several routes together."""

    def refuse(self, instance: Instance) -> None:  # noqa: B027
        """Raise UnsupportedError if it cannot be scheduled exactly beside the other rules."""

    def check_route(self, route: Route) -> Iterable[str]:
        """Each way in which `route` breaks it, as a predicate such as "is late at …"."""
        return ()

    def check_plan(self, plan: NodePlan) -> Iterable[str]:
        """Each way in which the routes together break it, as a sentence."""
        return ()

    def route_costs(self, route: Route) -> Iterable[Cost]:
        """What it adds to the cost of `route`. No term is negative."""
        return ()

    def plan_costs(self, plan: NodePlan) -> Iterable[Cost]:
        """What it adds beside the costs of the routes."""
        return ()

    def notes(self, route: Route, label: str) -> Iterable[Note]:
        """Where the valid `route`, which is called `label`, may be other than a planner means."""
        return ()

    def remarks(self, route: Route, plan: NodePlan) -> Iterable[Remark]:
        """How it bears on `route` of the valid `plan`, such as "12 min late", for the reports."""
        return ()

    @abstractmethod
    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """State it exactly in `primitives`, for the search."""

    def keep(self, instance: Instance, primitives: Primitives) -> None:
        """The `relax` of a rule that the bounds are to see as the search does."""
        self.lower(instance, primitives)

    def ignore(self, instance: Instance, primitives: Primitives) -> None:  # noqa: B027
        """The `relax` of a rule that only forbids plans or adds to their cost."""

    #: States it for the bounds, so that each valid plan stays valid and costs no more. A rule that
    #: does not say how gets the bound 0.
    relax: Callable[..., None] | None = None

    def left_out_of_bound(self, instance: Instance) -> Iterable[str]:
        """What `relax` passes over, in words such as "overtime"."""
        if type(self).relax is not Rule.ignore:
            return ()
        rows = (
            instance.fields_in_use[name][0]
            for name in self.fields
            if name in instance.fields_in_use
        )
        given = (own.feature for own in self.given(instance))
        return filter(None, dict.fromkeys([*map(feature_of, rows), *given]))

    def rules_out(self, instance: Instance, stops: Sequence[int]) -> str:
        """Why it allows no vehicle to serve all of `stops`, by node; empty if it allows one."""
        return ""

    def limits(self, trial: Trial) -> Iterable[Limit]:
        """What it asks of each request beyond `relax`. This gives reasons, and changes no bound."""
        return ()

    def conflicts(self, instance: Instance, primitives: Primitives) -> Iterable[Conflict]:
        """Stops that it lets no plan serve together, as the search's `primitives` show at once."""
        return ()

    def shares_route_with(self, instance: Instance, order: Order) -> Iterable[int]:
        """The stops whose route `order` must share."""
        return ()


@per_instance
def _sets_by_stop(instance: Instance) -> dict[tuple[Any, int], list[tuple[int, ...]]]:
    sets: dict[tuple[Any, int], list[tuple[int, ...]]] = {}
    for given in instance.rules:
        nodes = tuple(instance.node_of[stop] for stop in getattr(given, "stops", ()))
        for node in nodes:
            sets.setdefault((type(given), node), []).append(nodes)
    return sets


@dataclass
class Links:
    """What ties the times of routes together."""

    gaps: list[Link] = field(default_factory=list)
    #: The cost of each unit of the longest duration.
    longest: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class NodePlan(ABC):
    """Routes by node. A depot's node within a route is a reload."""

    instance: Instance
    routes: Routes
    #: For each route, a position in the fleet.
    vehicle_types: list[int]
    deliveries: Deliveries | None = None

    @property
    @abstractmethod
    def driven(self) -> list[Route]:
        """Each route with its vehicle and its schedule."""

    @cached_property
    def places(self) -> dict[int, tuple[int, int]]:
        """For each stop that is served, the index of its route and its position in that path."""
        visits = (
            (k, at, node) for k, route in enumerate(self.routes) for at, node in enumerate(route, 1)
        )
        return {node: (k, at) for k, at, node in visits if not self.instance.is_depot(node)}

    @cached_property
    def visited(self) -> set[int]:
        """The stops that any route serves."""
        nodes = {node for route in self.routes for node in route}
        return nodes.difference(self.instance.depot_nodes.values())

    @cached_property
    def left_out(self) -> list[Order]:
        """The orders that no route serves."""
        if len(self.visited) == self.instance.num_customers:
            return []
        return [order for order in self.instance.orders if self.visited.isdisjoint(order.nodes)]

    @property
    def missing(self) -> int:
        """How many required orders it leaves out."""
        return sum(order.prize is None for order in self.left_out)

    @property
    def priority_left_out(self) -> int:
        """The sum of their priorities."""
        return sum(order.priority for order in self.left_out)

    @property
    def shortfall(self) -> tuple[int, int]:
        """Of two plans, the one with less is the better, whatever they cost."""
        return self.priority_left_out, self.missing
