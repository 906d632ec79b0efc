"""A replanned day as its drivers see it: what is past, and what has changed for each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from vrtg.model.change import Change
from vrtg.result import Result

if TYPE_CHECKING:
    from vrtg.evaluation.evaluation import Evaluation
    from vrtg.reports.itinerary import Entry


@dataclass(frozen=True)
class Changes:
    """Routes go by their numbers from 1."""

    now: float | None
    #: In words. A change concerns both the vehicle that gives an order and the one that takes it.
    by_route: dict[int, list[str]]
    #: Those of vehicles that have no route now, by their names.
    by_vehicle: dict[Hashable, list[str]]
    #: By node, a word or two for each stop that is new to its route.
    arrivals: dict[int, str]

    @classmethod
    def of(cls, result: Result | Evaluation) -> Changes:
        if not isinstance(result, Result):
            return cls(result._now, {}, {}, {})
        instance = result.instance
        found = cls(result.now, defaultdict(list), defaultdict(list), {})
        for change in result.changes:
            sides = (change.from_route, change.from_vehicle), (change.to_route, change.to_vehicle)
            for route, vehicle in dict.fromkeys(sides):
                if route is not None:
                    found.by_route[route + 1].append(change.words)
                elif vehicle is not None:
                    found.by_vehicle[vehicle].append(change.words)
            if change.to_route is not None and change.order in instance.node_of:
                order = instance.order_of[instance.node_of[change.order]]
                found.arrivals.update(dict.fromkeys(order.nodes, _origin(change)))
        return found

    def is_past(self, entry: Entry) -> bool:
        return self.now is not None and entry.start < self.now

    def status(self, entry: Entry) -> str:
        """Such as "done" or "new"."""
        if self.now is not None and self.is_past(entry):
            return "begun" if (entry.departure or 0) > self.now else "done"
        return self.arrivals.get(entry.node or 0, "")


def _origin(change: Change) -> str:
    if change.kind == "added":
        return "new"
    is_named = change.from_route is None or change.from_vehicle != change.to_vehicle
    giver = change.from_vehicle if is_named else f"route {(change.from_route or 0) + 1}"
    return f"{change.kind} from {giver}"
