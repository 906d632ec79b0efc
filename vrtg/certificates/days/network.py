"""The routes of one vehicle type as paths in a time-expanded network. The provers use it too.

Its nodes are the start, the reload depots, the allowed customers and the end, in this order. A path
is at each of them in some time step, and in one of two *layers*: before the break, or after it.
Each valid route is such a path, and costs no less. docs/certificates.md has the proof.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.days_format import Counts, DayKind
from vrtg.certificates.relaxation import LATE_SLACK, LIMIT_SLACK, NgRelaxation, in_units
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.fields import Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Break
from vrtg.rules.lowering import lowered, relaxed, rules_of

#: The cost of what is ruled out. No path of `MAX_STEPS` time steps comes near it.
CLOSED = 2**61
#: Of the time steps of a day, and of the load steps of a trip.
MAX_STEPS, MAX_LOAD = 2**12, 64
#: Of the arcs of all vehicle types together.
MAX_ARCS = 2**24
#: The factor on every upper limit.
_SLACK = 1 + LIMIT_SLACK
#: The first columns of a row of rates. One for each node follows.
DISTANCE, DRIVING, WAITING, NODES = range(4)


class Timetable(NamedTuple):
    """The network in whole time steps, from the first in which a route can begin."""

    #: At [tail, head]: the service at the tail and the drive.
    steps: Ints
    #: At [time step, layer, node]: the cost of being early or late, or `CLOSED`.
    visits: Ints
    #: How long the break takes.
    pause: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """Arrays go by its own nodes."""

    #: The customer at each, or 0.
    customers: Ints
    #: At [tail, head]. Both are 0 where `is_arc` is False.
    distances: Floats
    drives: Floats
    is_arc: Bools
    service: Floats
    windows: list[Sequence[Window]]
    releases: Floats
    #: By node, a time and the cost of each unit by which the service starts later, or sooner.
    late: Floats
    early: Floats
    pause: Break | None
    #: From the earliest begin to the latest end.
    hours: Window
    #: At [load dimension, node], and by load dimension.
    loads: Floats
    capacities: Floats
    #: What a route pays for each unit of `DISTANCE`, `DRIVING` and `WAITING`, and at each node.
    rates: Floats
    #: Rows of the same form, each with the sum by which a route passes one limit; and the most
    #: that each unit of that may be charged.
    limits: Floats
    ceilings: Floats

    def longest_tick(self) -> float:
        """The longest time step in which every arc out of a customer takes at least one."""
        spans = np.where(self.is_arc, self.service[:, None] + self.drives, np.inf)
        return float(spans[self.customers > 0, :-1].min(initial=np.inf))

    def time_steps(self, tick: float) -> float:
        """How many the day has. It is not finite if the day has no end."""
        return float(np.floor(self.hours[1] * _SLACK / tick) - np.floor(self.hours[0] / tick) + 2)

    def timetable(self, tick: float, unit: float) -> Timetable:
        """It needs `time_steps` of at most `MAX_STEPS`."""
        times = np.floor(self.hours[0] / tick) - 1 + np.arange(max(1, self.time_steps(tick)))

        def since(opens: float) -> Bools:
            return times >= np.floor(opens / tick) - 1

        is_open = np.zeros((len(times), 2 if self.pause else 1, len(self.service)), bool)
        for node, windows in enumerate(self.windows):
            for opens, closes in windows:
                inside = since(max(opens, self.releases[node])) & (times <= closes * _SLACK / tick)
                is_open[inside, :, node] = True
        if self.pause:
            (opens, _), (_, closes) = self.pause._windows[0], self.pause._windows[-1]
            is_open[:, 0] &= times[:, None] <= (closes * _SLACK - self.service) / tick
            is_open[~since(opens + self.pause.duration), 1] = False
        late = (times[:, None] * tick / _SLACK - self.late[:, 0]).clip(min=0) * self.late[:, 1]
        early = (self.early[:, 0] - (times[:, None] + 2) * tick * _SLACK).clip(min=0)
        visits = in_units(late + early * self.early[:, 1], unit)
        steps = np.minimum((self.service[:, None] + self.drives) / tick, MAX_STEPS)
        return Timetable(
            steps=steps.astype(np.int64),
            visits=np.where(is_open, visits[:, None], CLOSED),
            pause=int(min(self.pause.duration / tick, MAX_STEPS)) if self.pause else 0,
        )

    def charged(self, limit_prices: Sequence[float]) -> Floats:
        """The `rates` with the duals of the limits."""
        rates = self.rates.copy()
        for price, ceiling, row in zip(limit_prices, self.ceilings, self.limits, strict=True):
            rates += min(price, ceiling) * row
        return rates

    def costs(self, rates: Floats, tick: float, unit: float) -> tuple[Ints, int]:
        """In units: each arc with its head, or `CLOSED`; and a time step of waiting.

        The arcs out of the start also hold its cost. No rate may be below −`MAX_COST` units.
        """
        arcs = in_units(rates[DISTANCE] * self.distances + rates[DRIVING] * self.drives, unit)
        nodes = in_units(rates[NODES:], unit)
        arcs += nodes
        arcs[0] += nodes[0]
        return np.where(self.is_arc, arcs, CLOSED), int(in_units(rates[WAITING] * tick, unit))

    def weights(self, kind: DayKind) -> tuple[Ints, float]:
        """The loads and the capacity in whole load steps. The latter may be infinite."""
        if not kind.load_step:
            return np.zeros(len(self.service), np.int64), 0
        with np.errstate(over="ignore"):
            weights = np.minimum(self.loads[kind.measure] / kind.load_step, MAX_LOAD + 1)
            capacity = np.floor(self.capacities[kind.measure] * _SLACK / kind.load_step)
        return weights.astype(np.int64), float(capacity)


def has_networks(instance: Instance) -> bool:
    """Whether the method `days` is for this instance."""
    arcs = len(instance.fleet) * (len(instance.ids) + 2) ** 2
    is_general = not instance.is_cvrp and not instance.splittable
    return is_general and arcs <= MAX_ARCS and all(rule.relax for rule in rules_of(instance))


def all_counts(relaxation: NgRelaxation) -> Counts:
    """Those of any plan."""
    n, fleet = relaxation.customers, relaxation.primitives.vehicle_types
    most = tuple(n if vehicle.count is None else min(n, vehicle.count) for vehicle in fleet)
    return Counts((0,) * len(most), most)


def entries_needed(relaxation: NgRelaxation, customers: Sequence[int] | Ints, missing: int) -> int:
    """How often at least the routes of a plan enter this set, by all load dimensions."""
    dimensions = range(len(relaxation.loads))
    return max(relaxation.entries_needed(customers, own, missing) for own in dimensions)


def hours_of(instance: Instance, vehicle_type: int) -> Window:
    """No route begins sooner. One that ends later could begin sooner, at no more cost."""
    problem, exact = relaxed(instance), lowered(instance)
    vehicle = exact.vehicle_types[vehicle_type]
    opens, closes = problem.hours(vehicle, vehicle.start)[0], problem.hours(vehicle, vehicle.end)[1]
    if vehicle.max_duration is None:
        return opens, closes
    times = [opens, problem.releases.max(), *(windows[-1][0] for windows in problem.windows)]
    times += [time for time, _ in exact.early.values()]
    times += [pause._windows[0][0] + pause.duration for pause in vehicle.breaks]
    return opens, min(closes, float(max(times)) + vehicle.max_duration)


def network_of(relaxation: NgRelaxation, vehicle_type: int) -> Network:
    """Its windows, loads and allowed customers are those of the relaxation."""
    problem, exact = relaxation.primitives, lowered(relaxation.instance)
    vehicle, trips = exact.vehicle_types[vehicle_type], relaxation.vehicle_types[vehicle_type]
    stops, reloads = np.flatnonzero(trips.allowed).tolist(), sorted({*vehicle.reloads})
    nodes = np.array([vehicle.start or 0, *reloads, *stops, vehicle.end or 0])
    customers = np.where(nodes <= relaxation.customers, nodes, 0)
    is_stop, travel = customers > 0, exact.profiles[vehicle.profile].quickest()

    legs = travel.distances.between(nodes[:, None], nodes)
    distances, drives = legs = np.array([legs, travel.travel_times(nodes[:, None], nodes)], float)
    if vehicle.start is None:
        legs[:, 0] = 0
    if vehicle.end is None:
        legs[:, :, -1] = 0
    is_arc = (is_stop[:, None] | is_stop) & np.isfinite(legs).all(axis=0)
    is_arc[:, 0] = is_arc[-1] = is_arc[np.diag_indices(len(nodes))] = False
    legs[:, ~is_arc] = 0

    service, extra = problem.service[nodes].astype(float), np.zeros(len(nodes))
    service[0], service[-1] = problem.loading(vehicle.start), 0
    stays = is_arc & (distances == 0)
    stays[0] &= vehicle.start is not None
    for at, node in enumerate(stops, start=1 + len(reloads)):
        if node in exact.service_by:
            service[at] = exact.service_by[node][vehicle_type]
        if node in exact.setups and not stays[:, at].any():
            service[at] += exact.setups[node]
        if node in exact.costs_by:
            extra[at] = exact.costs_by[node][vehicle_type]
    extra[0] = vehicle.fixed_cost

    # The longest route takes at least the mean over the most routes that a plan can have.
    routes = max(1, min(relaxation.customers, sum(all_counts(relaxation).most)))
    wage = vehicle.time_cost + exact.balance / routes
    first = [vehicle.distance_cost, wage + vehicle.driving_cost, wage]
    hours, loads = hours_of(relaxation.instance, vehicle_type), relaxation.loads[:, customers]
    regular, overtime = (*vehicle.duration_costs, (None, 0.0))[0]
    longest = vehicle.max_duration
    duration, nothing = np.append([0, 1, 1], service), np.zeros(len(nodes))
    start, depots = slice(NODES, NODES + 1), slice(NODES, NODES + 1 + len(reloads))
    limits = [
        _excess(duration, start, None if longest is None else longest + LATE_SLACK * hours[1]),
        _excess(duration, start, regular),
        _excess(np.append([1, 0, 0], nothing), start, vehicle.max_distance),
        _excess(np.append([0, 1, 0], nothing), start, vehicle.max_driving),
        _excess(np.append([0.0, 0, 0], is_stop), start, vehicle.max_stops),
        *(
            _excess(np.append([0, 0, 0], own), depots, capacity)
            for own, capacity in zip(loads, trips.capacities, strict=True)
        ),
    ]
    return Network(
        customers=customers,
        distances=distances,
        drives=drives,
        is_arc=is_arc,
        service=service,
        windows=[
            *([problem.hours(vehicle, depot)] for depot in (vehicle.start, *reloads)),
            *(problem.windows[node] for node in stops),
            [(0.0, hours[1])],
        ],
        releases=problem.releases[nodes] * is_stop,
        late=np.array([exact.late.get(node, (0, 0)) for node in customers.tolist()], float),
        early=np.array([exact.early.get(node, (0, 0)) for node in customers.tolist()], float),
        pause=max(vehicle.breaks, key=lambda pause: pause.duration, default=None),
        hours=hours,
        loads=loads,
        capacities=trips.capacities,
        rates=np.append(first, (wage + vehicle.service_cost) * service + extra),
        limits=np.array(limits),
        ceilings=np.array([math.inf, overtime, *[math.inf] * (len(limits) - 2)]),
    )


def _excess(used: Floats, where: slice, limit: float | None) -> Floats:
    """What a route has `used`, less the `limit` at each node in `where`. Without one it is 0."""
    if limit is None or limit == math.inf:
        return np.zeros(len(used))
    row = used.copy()
    row[where] -= limit * _SLACK
    return row


def is_in_range(rates: Floats, unit: float) -> bool:
    """Whether `Network.costs` takes them."""
    return bool(np.isfinite(rates).all() and rates.min() >= -MAX_COST * unit)
