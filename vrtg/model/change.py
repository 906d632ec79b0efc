"""How a replanned day differs from the plan before it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal, TypeAlias

ChangeKind: TypeAlias = Literal[
    "added", "cancelled", "left out", "moved", "fetched", "reordered", "out of service"
]


@dataclass(frozen=True, kw_only=True)
class Change:
    """One of `Result.changes`. `words` say it to a planner, as a sentence without a full stop.

    `order` is the id of a stop, or of a shipment's pickup. It is "added" to a route, "cancelled",
    "left out" although it was planned, "moved" to another vehicle, or "fetched" by another from one
    that is out of service. A vehicle that is "out of service", or whose stops are "reordered", has
    no order. `from_vehicle` and `to_vehicle` name vehicle types, and `from_route` and `to_route`
    are the positions of these vehicles in the new plan's `routes`. Each is None if there is none.

    >>> Change(kind="added", order="inn", to_vehicle="van", to_route=0, words="inn is new").order
    'inn'
    """

    kind: ChangeKind
    words: str
    order: Hashable | None = None
    from_vehicle: Hashable | None = None
    to_vehicle: Hashable | None = None
    from_route: int | None = None
    to_route: int | None = None
