"""Plans: by node numbers inside the library, and by the user's ids outside it."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.past import Past
from vrtg.model.schedule import RouteSchedule
from vrtg.model.wording import refuse_violations

#: Each route lists its customers by their nodes 1 … n, without the depot.
Routes: TypeAlias = list[list[int]]
#: What each visit delivers, in the shape of the routes.
Deliveries: TypeAlias = list[list[float]]
#: When the service at each stop starts, by node.
Starts: TypeAlias = Mapping[int, float]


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

    def _known_schedule(self) -> list[RouteSchedule] | None:
        """The times that it states, if any."""
        return None

    def _known_past(self) -> Past | None:
        """That of a replanned day."""
        return None


def vehicle_types_named(instance: Instance, names: Sequence[Hashable], first: int = 1) -> list[int]:
    """The position in the fleet for each route's vehicle. The routes count from `first`."""
    known = _positions([vehicle.name for vehicle in instance.fleet])
    for number, name in enumerate(names, start=first):
        if name not in known and _text(name) not in known:
            raise InvalidPlanError(f"route {number} has the vehicle {name!r}, unlike the fleet")
    return [known[name if name in known else _text(name)] for name in names]


def _positions(names: Sequence[Hashable]) -> dict[Hashable, int]:
    """Files keep names as text, so the text of a name stands for it too."""
    by_text: dict[Hashable, int] = {_text(name): at for at, name in enumerate(names)}
    return by_text | {name: at for at, name in enumerate(names)}


def finder(names: Sequence[Hashable]) -> Callable[[Hashable], Hashable]:
    """Gives the one of `names` that a name from a file stands for, or else that name itself."""
    known = _positions(names)

    def find(name: Hashable) -> Hashable:
        at = None if name is None else known.get(name, known.get(_text(name)))
        return name if at is None else names[at]

    return find


def node_routes(instance: Instance, routes: Iterable[Iterable[Hashable]]) -> Routes:
    """Routes by the user's ids as routes by nodes. Their rules are not checked."""
    found, unknown = known_visits(instance, routes)
    refuse_violations(unknown)
    return found


def known_visits(
    instance: Instance, routes: Iterable[Iterable[Hashable]]
) -> tuple[Routes, list[str]]:
    """The routes by nodes without the ids that no route can visit, and a violation for each."""
    nodes, may_reload = _positions(instance.ids), any(v.reloads for v in instance.fleet)
    unknown = []

    def find(name: Hashable, number: int) -> int | None:
        node = nodes.get(name, nodes.get(_text(name)))
        if node is None or not (node or may_reload):
            what = "no customer of this instance" if node is None else "the depot; leave it out"
            unknown.append(f"route {number} visits {name!r}, which is {what}")
            return None
        return node

    def visited(route: Iterable[Hashable], number: int) -> list[int]:
        if isinstance(route, str):
            raise TypeError  # Its letters are no ids.
        return [node for name in route if (node := find(name, number)) is not None]

    try:
        found = [visited(route, number) for number, route in enumerate(routes, 1)]
    except TypeError:
        raise InvalidPlanError("a plan must be a list of routes, each a list of ids") from None
    return found, unknown


def node_starts(instance: Instance, schedule: Sequence[RouteSchedule]) -> Starts:
    """Those that a schedule states for stops of `instance`."""
    nodes = _positions(instance.ids)
    visits = (visit for route in schedule for visit in route.visits if visit.id is not None)
    return {nodes.get(visit.id, nodes.get(_text(visit.id), 0)): visit.start for visit in visits}


def _text(name: Hashable) -> str:
    """Composed, since some systems store an accent as a character of its own."""
    return unicodedata.normalize("NFC", str(name))


def route_cost(instance: Instance, route: Sequence[int]) -> float:
    """The cost of one route by nodes, from the depot and back."""
    return float(instance.distances.between([0, *route], [*route, 0]).sum())
