"""The rows that every report shows: each route entry by entry, and what the plan leaves out."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.evaluation.evaluation import Evaluation
from vrtg.evaluation.remarks import Remarks, remarks_on
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.model.parts import Order
from vrtg.model.schedule import RouteSchedule, VisitKind
from vrtg.model.wording import VEHICLE, clock_time
from vrtg.reports.display import rounded
from vrtg.result import Result
from vrtg.rules.route import Route

#: What a report shows: a valid plan with its bound, or any plan with its violations.
Reported: TypeAlias = Result | Evaluation
_IDLE = "no work until the day was replanned"


class Entry(NamedTuple):
    """A visit of the schedule, or the begin or the end of a route at its depot."""

    kind: VisitKind | Literal["begin", "end"]
    #: In the route's path. These four are None for a break or a rest.
    position: int | None = None
    node: int | None = None
    id: Hashable | None = None
    distance_so_far: float | None = None
    #: For a stop or a reload. The visits of a split customer divide its share by what they deliver.
    cost_to_serve: float | None = None
    #: What a visit in a CVRP delivers.
    delivered: float = 0.0
    #: A begin and an end have their time under `start`. A begin departs once it has loaded.
    arrival: float | None = None
    start: float = math.nan
    departure: float | None = None
    #: On board afterwards, in each load dimension.
    load: tuple[float, ...] = ()
    #: What the rules say of it, such as "12 min late (due 10:30)".
    remarks: str = ""

    @property
    def is_stop(self) -> bool:
        return self.kind in ("stop", "pickup", "delivery")


@dataclass(frozen=True, eq=False)
class Itinerary:
    """One route. It is scheduled only if its times are asked for: many routes take seconds."""

    result: Reported
    plan: EvaluatedPlan
    #: Counted from 1.
    number: int
    #: Its nodes, with the depots at its ends, as far as it has any.
    path: list[int]
    #: The distance to each stop and reload, and to the depot at its end.
    legs: Floats
    #: With split deliveries, how many visits each node gets in the whole plan.
    visits_to: Counter[int]

    @property
    def route(self) -> Route:
        return self.plan.driven[self.number - 1]

    @property
    def schedule(self) -> RouteSchedule:
        return self.result.schedule[self.number - 1]

    @cached_property
    def remarks(self) -> Remarks:
        return remarks_on(self.plan, self.number - 1, self.schedule)

    @cached_property
    def entries(self) -> list[Entry]:
        """From its begin to its end, with times and loads. An end without a depot has none."""
        return [*self._timed()]

    def numbered(self) -> Iterator[tuple[int, Entry]]:
        """The entries that files store, each with its "order". A CVRP stores its stops, untimed."""
        if self.plan.instance.is_cvrp:
            return enumerate(self._visits(), start=1)
        return enumerate(self.entries, start=int(self.entries[0].kind != "begin"))

    def _visits(self) -> Iterator[Entry]:
        """The stops and reloads, as far as the path alone tells of them."""
        instance, deliveries = self.plan.instance, self.plan.deliveries
        shares = self.result.cost_to_serve if isinstance(self.result, Result) else {}
        nodes = self.plan.routes[self.number - 1]
        demands = instance.demands[nodes].tolist()
        amounts = deliveries[self.number - 1] if deliveries else demands
        columns = zip(count(1), nodes, self.legs.cumsum().tolist(), demands, amounts)
        for position, node, distance, demand, amount in columns:
            share = shares.get(name := instance.ids[node], 0.0)
            if deliveries:
                share *= amount / demand if demand else 1 / self.visits_to[node]
            yield Entry("stop", position, node, name, distance, share, amount)

    def _timed(self) -> Iterator[Entry]:
        schedule, visits = self.schedule, self._visits()
        loads = np.vstack([self.route.loads[0], *(visit.load for visit in schedule.visits)])
        if past := self.result._past if isinstance(self.result, Result) else None:
            loads += past.undelivered(schedule)
        load, *later = map(tuple, loads.tolist())
        leaves = schedule.begin + self.route.timing.service[0]
        if self.route.vehicle.start is not None:
            begin = self._at_depot("begin", 0)
            yield begin._replace(start=schedule.begin, departure=leaves, load=load)
        for visit, load, remarks in zip(schedule.visits, later, self.remarks.visits, strict=True):
            entry = Entry(visit.kind) if visit.id is None else next(visits)
            yield entry._replace(
                kind=visit.kind,
                arrival=visit.arrival,
                start=visit.start,
                departure=visit.departure,
                load=load,
                remarks=_IDLE if past and past.is_idle(schedule.vehicle, visit) else remarks,
            )
        if self.plan.instance.is_depot(self.path[-1]):
            yield self._at_depot("end", len(self.legs))._replace(start=schedule.end, load=load)

    def _at_depot(self, kind: Literal["begin", "end"], position: int) -> Entry:
        node, distance = self.route.path[position], [0.0, *self.legs.cumsum().tolist()][position]
        return Entry(kind, position, node, self.plan.instance.ids[node], distance)


def itineraries(result: Reported) -> list[Itinerary]:
    """Each route of a result."""
    plan = result._evaluated()
    visits_to = (
        Counter(node for route in plan.routes for node in route) if plan.deliveries else Counter()
    )
    routes = enumerate(zip(plan.node_paths, legs_of(plan), strict=True), start=1)
    return [Itinerary(result, plan, number, *route, visits_to) for number, route in routes]


def legs_of(plan: EvaluatedPlan) -> list[Floats]:
    """For each route, the distance of each drive. Without a start, the first is 0."""
    if not plan.instance.is_cvrp:
        return [np.array(r.legs[:-1] if r.vehicle.end is None else r.legs) for r in plan.driven]
    legs, ends = np.array(plan._cvrp_legs), accumulate(len(route) + 1 for route in plan.routes)
    return [legs[first:end] for first, end in pairwise([0, *ends])]


def left_out(result: Reported) -> list[Order]:
    """The orders that the plan does not serve, with the required ones first."""
    orders = result._evaluated().left_out if result.unserved else []
    return sorted(orders, key=lambda order: order.prize is not None)


def alternatives(result: Reported) -> dict[int, str]:
    """By node, why a stop is not visited although its order is served."""
    if (instance := result.instance).is_cvrp:
        return {}
    served = result._evaluated().visited
    return {
        node: f"{instance.order_label(order)} takes one stop, "
        f"and {instance.label(chosen)} is served"
        for order in instance.orders
        for chosen in served.intersection(order.nodes)
        for node in order.nodes
        if node not in served
    }


def route_name(result: Reported, number: int) -> str:
    """Such as "Route 2: van"."""
    return ": ".join(filter(None, [f"Route {number}", vehicle_name(result, number)]))


def vehicle_name(result: Reported, number: int) -> str:
    """That of the route with this number; empty if the input names no vehicle."""
    name = result.schedule[number - 1].vehicle
    return "" if result.instance.stated_as_cvrp and name == VEHICLE else str(name)


def order_in_words(order: Order) -> str:
    """Such as "required stop"."""
    return f"{'required' if order.prize is None else 'optional'} {order.kind}"


def shown_time(instance: Instance, time: float | None) -> str:
    """A time for people: as on a clock, unless the problem has its own unit. None is blank."""
    if time is None:
        return ""
    return clock_time(time) if instance.clock else rounded(time)
