"""How a rule says, before any search, what no plan can serve."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.instance import Instance
from vrtg.model.parts import Stop, Vehicle
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.model.wording import abridged, listed
from vrtg.rules.primitives import Primitives

#: This factor covers what the evaluation lets pass, and our own rounding errors.
_TOLERATED = 1 + 2 * TOLERANCE


class Limit(NamedTuple):
    """For some requests, the least that they need of something and the most that they may."""

    #: With a {} for each of the two figures. Empty if the vehicle type is not allowed there.
    words: str
    needed: Floats
    allowed: Floats | float
    is_time: bool = False
    slack: Floats | float = 0.0
    is_duration: bool = False
    #: Whether both figures are exact, so that the limit has no tolerance.
    is_whole: bool = False

    @property
    def is_broken(self) -> Bools:
        if self.is_whole:
            return self.needed > self.allowed
        most = with_twice_the_slack(self.allowed) if self.is_time else self.allowed * _TOLERATED
        return self.needed > most + self.slack


class Trial(NamedTuple):
    """The least that some requests, stops or shipments, take on any route of one vehicle type."""

    instance: Instance
    vehicle: Vehicle
    #: By request, the nodes of its pickup and its delivery, or twice that of its stop.
    first: Ints
    last: Ints
    #: The drives from the route's begin to the first stop, on to the last, and back to the end.
    out: Floats
    on: Floats
    back: Floats
    #: The earliest begin of the route, and the earliest arrival at the first stop.
    begin: float
    arrival: Floats
    #: By node, with the setups that cannot be spared.
    service: Floats
    #: What the tolerance of times may add to a duration.
    slack: Floats

    def stops(self, nodes: Ints) -> list[Stop]:
        """Those at `first` or at `last`."""
        return [self.instance.stops[node - 1] for node in nodes.tolist()]

    def hours(self, nodes: Ints) -> Floats:
        """Their first openings, and their last closings."""
        windows = (stop.windows or [(0, math.inf)] for stop in self.stops(nodes))
        return np.array([(own[0][0], own[-1][1]) for own in windows], float).reshape(-1, 2).T

    def duration(self, words: str, needed: Floats, allowed: Floats | float) -> Limit:
        """A limit on a span of time."""
        return Limit(words, needed, allowed, slack=self.slack, is_duration=True)


class Conflict(NamedTuple):
    """No plan serves all of these stops, and a sentence that says why."""

    nodes: tuple[int, ...]
    words: str


def named(instance: Instance, nodes: Iterable[int]) -> str:
    """Several stops in a message."""
    return f"the stops {listed(abridged([repr(instance.ids[node]) for node in nodes], 5))}"


def required_stops(problem: Primitives) -> set[int]:
    """Those that every plan visits which leaves out no required order."""
    orders = (order for order in problem.orders if order.prize is None and order.kind != "group")
    return {node for order in orders for node in order.nodes}


def count_able(problem: Primitives, nodes: Iterable[int]) -> float:
    """How many vehicles may serve any of these stops."""
    types = zip(problem.vehicle_types, problem.allowed[[*nodes]].T, strict=True)
    return sum(math.inf if own.count is None else own.count for own, may in types if may.any())


class SharedRoutes:
    """The sets of stops that are on one route, as far as they are served."""

    def __init__(self, problem: Primitives) -> None:
        #: Each with what asks for it.
        self.sets = dict.fromkeys(problem.same_route, "the rule Together")
        self.sets |= dict.fromkeys(problem.in_order, "the rule InOrder")
        self.sets |= dict.fromkeys(problem.in_a_row, "the rule OneVisit")
        self.sets |= {o.nodes: "their shipment" for o in problem.orders if o.kind == "shipment"}
        required, joined = required_stops(problem), dict[int, frozenset[int]]()
        for nodes in self.sets:
            union = frozenset(chain.from_iterable(joined.get(v, (v,)) for v in required & {*nodes}))
            joined |= dict.fromkeys(union, union)
        #: The required stops of sets that overlap in these.
        self.unions = sorted(tuple(sorted(union)) for union in {*joined.values()})
        self._by_stop: dict[int, list[tuple[int, ...]]] = {}
        for nodes in chain(self.sets, self.unions):
            for node in nodes:
                self._by_stop.setdefault(node, []).append(nodes)

    def ties(self, nodes: Iterable[int]) -> Iterator[Conflict]:
        """Two of `nodes` that share a route, then any stops that tie them; and what asks for it."""
        seen: dict[tuple[int, ...], int] = {}
        for node in nodes:
            for shared in self._by_stop.get(node, ()):
                if (other := seen.setdefault(shared, node)) == node:
                    continue
                if shared in self.sets:
                    yield Conflict((other, node), self.sets[shared])
                else:
                    yield Conflict((other, node, *shared), "a chain of other rules")
