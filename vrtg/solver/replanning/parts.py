"""The parts of an instance, taken apart to be changed and built into another."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, frozen
from vrtg.model.distances import Distances
from vrtg.model.errors import UnsupportedError
from vrtg.model.fields import ALWAYS, Load, Window
from vrtg.model.instance import Instance
from vrtg.model.network import Network, Streets, Ways
from vrtg.model.parts import Depot, GivenRule, Relation, Shipment, Stop, Vehicle, ends_of
from vrtg.model.travel import Location, MeasuredLegs, Travel
from vrtg.rules.primitives import overlap


@dataclass(kw_only=True)
class Parts:
    """Those of `instance` at first. A new location lies where one of the old ones does."""

    instance: Instance
    #: By id, also those of shipments. A shipment's own copies of them do not count.
    stops: dict[Hashable, Stop]
    depots: list[Depot]
    fleet: list[Vehicle]
    #: By the id of their delivery.
    shipments: dict[Hashable, Shipment]
    rules: list[GivenRule]
    #: For each new id, a node of `instance`.
    places: dict[Hashable, int] = field(default_factory=dict)

    @classmethod
    def of(cls, instance: Instance) -> Parts:
        return cls(
            instance=instance,
            stops={stop.id: stop for stop in instance.stops},
            depots=[*instance.depots],
            fleet=[*instance.fleet],
            shipments={own.delivery.id: own for own in instance.shipments},
            rules=[*instance.rules],
        )

    def node(self, name: Hashable) -> int:
        """Where a location lies in `instance`."""
        return self.places[name] if name in self.places else self.instance.node_of[name]

    def new_place(self, name: str, place: Hashable) -> str:
        """An id like `name` for a new location at `place`."""
        name = unused(unused(name, self.instance.node_of), self.places)
        self.places[name] = self.node(place)
        return name

    def change(self, name: Hashable, **changes: Any) -> None:
        """Give a stop other values."""
        self.stops[name] = replace(self.stops[name], **changes)

    def amount(self, load: Load) -> Floats:
        """A load with a number for each dimension."""
        return np.zeros(self.instance.dimensions) + load

    def load(self, amount: Iterable[float]) -> Load:
        """The inverse of `amount`."""
        first, *others = map(float, amount)
        return (first, *others) if others else first

    def alternatives(self, name: Hashable) -> list[Hashable]:
        """The other stops of its group."""
        if (group := self.stops[name].group) is None:
            return []
        return [own.id for own in self.stops.values() if own.group == group and own.id != name]

    def is_shipped(self, name: Hashable) -> bool:
        """Whether a stop is one end of a shipment."""
        return name in self.shipments or any(s.pickup.id == name for s in self.shipments.values())

    def choose(self, name: Hashable) -> None:
        """Let a stop be the only one of its group."""
        for other in self.alternatives(name):
            del self.stops[other]
        self.change(name, group=None)

    def ship(self, pickup: Stop, name: Hashable, amount: Floats) -> None:
        """Let a stop get an `amount` from `pickup`, and nothing from a depot."""
        self.choose(name)
        stop = self.shipments.get(name) or self.stops[name]
        self.change(name, demand=0, release=0, prize=None, priority=0)
        self.stops[pickup.id] = pickup
        self.shipments[name] = Shipment(
            pickup, self.stops[name], self.load(amount), prize=stop.prize, priority=stop.priority
        )

    def narrow(self, name: Hashable, window: Window, cause: str) -> None:
        """Let a service start only within `window`, too. If none is left, it closes at once."""
        stop, (opens, closes) = self.stops[name], window
        if stop.finish_within_window and closes < math.inf:
            if stop.setup or stop.service_by:
                raise UnsupportedError(
                    f"stop {name!r}: {cause} that has begun cannot be replanned together with "
                    "finish_within_window and a setup or service_by"
                )
            closes += stop.service
        windows = (overlap(own, (opens, closes)) for own in stop.windows or (ALWAYS,))
        self.change(name, windows=[own for own in windows if own[0] <= own[1]] or [(0, 0)])

    def built(self) -> Instance:
        """The instance. Rules and first stops pass over the stops that are gone."""
        old, stops = self.instance, self.stops
        shipments = [
            replace(own, pickup=stops[own.pickup.id], delivery=stops[name])
            for name, own in self.shipments.items()
        ]
        shipped = {stop.id for stop in ends_of(shipments)}
        fleet = [
            replace(own, first_stops=[name for name in own.first_stops if name in stops])
            for own in self.fleet
        ]
        used = {vehicle.profile for vehicle in fleet}
        instance = Instance.build(
            [stop for stop in stops.values() if stop.id not in shipped],
            self.depots,
            fleet,
            shipments,
            Travel(partial(self._measured, old)),
            rules=filter(None, (among(rule, stops) for rule in self.rules)),
            profiles={
                own.name: Travel(partial(self._measured, own))
                for own in old.profiles
                if own.name in used
            },
        )
        kept = "name", "clock", "notes", "backhauls", "allow_unserved"
        return replace(instance, **{name: getattr(old, name) for name in kept})

    def _measured(
        self, legs: Instance | MeasuredLegs, locations: Sequence[Location]
    ) -> MeasuredLegs:
        nodes = [self.node(location.id) for location in locations]
        is_same = nodes == [*range(legs.distances.size)]

        def subset(costs: Any) -> Any:
            return costs.subset(nodes) if isinstance(costs, Distances) and not is_same else costs

        return MeasuredLegs(
            distances=subset(legs.distances),
            durations=subset(legs.durations),
            speed=legs.speed,
            traffic=tuple((since, subset(rate)) for since, rate in legs.traffic),
            coordinates=None if legs.coordinates is None else frozen(legs.coordinates[nodes]),
            geographic=legs.geographic,
            network=legs.network if is_same else _renumbered(legs.network, nodes),
        )


def among(rule: GivenRule, stops: Container[Hashable]) -> GivenRule | None:
    """A rule that binds only these of its stops; None if that leaves nothing to bind."""
    if not isinstance(rule, Relation):
        return rule
    left = [name for name in rule.stops if name in stops]
    return replace(rule, stops=left) if left[1:] else None


def unused(name: str, taken: Container[Hashable]) -> str:
    """`name`, with primes if it is taken."""
    return unused(f"{name}'", taken) if name in taken else name


def _renumbered(network: Ways | None, nodes: list[int]) -> Ways | None:
    if isinstance(network, Network):
        distances = network.distances[np.ix_(nodes, nodes)]
        return replace(network, stops=network.stops[nodes], distances=distances)
    return _RenumberedStreets(network, nodes) if isinstance(network, Streets) else None


class _RenumberedStreets(Streets):
    def __init__(self, streets: Streets, nodes: list[int]) -> None:
        self._streets, self._nodes, self.road_rules = streets, nodes, streets.road_rules

    def trace(self, ways: Sequence[Sequence[int]]) -> list[list[Floats]]:
        return self._streets.trace([[self._nodes[node] for node in way] for way in ways])
