"""What is left of a replanned day, as an instance of its own for the search and the bounds.

A vehicle that is under way starts at a depot of its own, from which the only arcs lead to its
*anchors*: required stops at its place and time. They put on board what it carries, and the drive
between two of them is its work since its last rest. Its limits are less what it has used. So the
plans of the remainder are the ways in which the day can go on, and each costs less than its whole
day by the same amount.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, check_size
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.model.errors import UnsupportedError
from vrtg.model.fields import MOST_PRIORITY
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, GivenRule, Relation, Stop, Vehicle
from vrtg.model.past import Driven, Past
from vrtg.model.travel import MeasuredLegs
from vrtg.rules.balance import Balance
from vrtg.rules.primitives import Profile
from vrtg.rules.time_gaps import TimeGap
from vrtg.solver.replanning.own_rules import with_whole_routes
from vrtg.solver.replanning.parts import Parts
from vrtg.solver.replanning.whole_day import is_finished


@dataclass(frozen=True, kw_only=True)
class Anchors:
    """The ids with which the route of a vehicle that is under way begins in the remainder."""

    driven: Driven
    is_finished: bool
    start: Hashable
    #: Where its last rest was over, if it has `worked` since.
    rested: Hashable | None
    worked: float
    #: Of the shipments on board, in any order.
    pickups: tuple[Hashable, ...]
    last: Hashable

    @property
    def ids(self) -> list[Hashable]:
        """Without the depot."""
        return [*filter(None, [self.rested]), *self.pickups, self.last]


@dataclass(frozen=True, eq=False)
class Remainder:
    """The `instance` that is left of the `day`. Both have the same vehicle types."""

    day: Instance
    past: Past
    instance: Instance
    #: By the name of their vehicle. One that can do no more has none, unless a rule needs them.
    anchors: dict[Hashable, Anchors]

    @classmethod
    def of(cls, day: Instance, past: Past) -> Remainder:
        """`day` is the whole day after this `past`."""
        begun = {own.name: own for own in past.vehicles if own.driven}
        if begun and day.backhauls:
            raise UnsupportedError("routes that have begun cannot be replanned with backhauls")
        parts, anchors = Parts.of(day), {}
        _await_goods(parts, past)
        for number, vehicle in enumerate(day.fleet):
            if (own := begun.get(vehicle.name)) and own.driven:
                has_ended = is_finished(vehicle, own, past.now, day)
                if has_ended and not day.rules:
                    parts.fleet[number] = replace(vehicle, count=0)
                else:
                    anchors[own.name] = _anchor(parts, number, own.driven, past, has_ended)
        parts.rules = [*_rules_from_now(parts, past, anchors)]
        for name in past.served:
            parts.shipments.pop(name, None)
            parts.choose(name)
            del parts.stops[name]
        instance = with_whole_routes(parts.built(), day, past)
        return cls(day, past, _with_arcs(instance, anchors) if anchors else instance, anchors)


def _await_goods(parts: Parts, past: Past) -> None:
    """Goods on board stay with their vehicle, and others wait for a trip that begins from now."""
    carriers = {
        name: (own.name, parts.amount(parts.stops[stop].demand))
        for own in past.vehicles
        if own.driven and not own.out_of_service
        for stop in own.driven.on_board
        if stop in parts.stops
        for name in (stop, *parts.alternatives(stop))
    }
    begun = {own.name for own in past.vehicles if own.driven}
    loaders = [own.name for own in parts.fleet if own.reloads or own.name not in begun]
    for stop in [*parts.stops.values()]:
        carrier, loaded = carriers.get(stop.id, (None, 0))
        is_on_board = (parts.amount(stop.demand) <= loaded).all()
        if carrier is not None:
            parts.change(stop.id, vehicles=[carrier], release=0)
        if begun and not is_on_board:
            names = parts.stops[stop.id].vehicles
            able = [name for name in loaders if name in names or not names]
            is_all = len(able) == len(parts.fleet)  # Naming them only helps the bounds.
            parts.change(
                stop.id,
                release=max(stop.release, past.now),
                vehicles=names if is_all or not able else able,
            )


def _anchor(parts: Parts, number: int, driven: Driven, past: Past, has_ended: bool) -> Anchors:
    """Give a vehicle its anchors, and what is left of its limits."""
    day, vehicle = parts.instance, parts.fleet[number]
    name, free = vehicle.name, driven.free
    priority = MOST_PRIORITY * day.allow_unserved

    def anchor(words: str, time: float = free, **fields: Any) -> Stop:
        own = parts.new_place(words, driven.place)
        parts.stops[own] = Stop(own, windows=[(time, time)], vehicles=[name], **fields)
        return parts.stops[own]

    pickups, carried = [], np.array(driven.load)
    for stop, amount, is_shipped in [] if has_ended else [*_goods(parts, number, driven, past)]:
        carried -= amount
        if is_shipped:
            pickups.append(pickup := anchor(f"{stop} on {name}"))
            parts.ship(pickup, stop, amount)
            parts.shipments[stop] = replace(parts.shipments[stop], prize=None, priority=priority)
    worked = 0.0 if has_ended else _worked(day, vehicle, driven)
    rested = anchor(f"last rest of {name}", free - worked, priority=priority) if worked else None
    homeward = parts.load(carried.clip(min=0) * (not has_ended))
    last = anchor(f"{name} at {driven.place}", pickup=homeward, priority=priority)
    # It begins before `now`, so that its trip can take no goods that are released then.
    begin = driven.begin
    if not any(isinstance(rule, Balance) for rule in day.rules):
        begin = max(begin, math.ceil(past.now) - 1)
    begin = min(begin, free - worked)
    start = parts.new_place(f"start of {name}", driven.place)
    parts.depots.append(Depot(start, window=(begin, begin)))
    anchors = Anchors(
        driven=driven,
        is_finished=has_ended,
        start=start,
        rested=rested and rested.id,
        worked=worked,
        pickups=tuple(own.id for own in pickups),
        last=last.id,
    )
    parts.fleet[number] = _going_on(day, vehicle, anchors, begin)
    return anchors


def _goods(
    parts: Parts, number: int, driven: Driven, past: Past
) -> Iterator[tuple[Hashable, Floats, bool]]:
    """Each stop with what is on board for it, and whether that has to be a shipment.

    A trip's load counts only the demands that it delivers. So where pickups could fill the
    vehicle, each demand on board is required, and on this trip.
    """
    day, served = parts.instance, driven.served
    shipments = {n: own for n, own in parts.shipments.items() if n not in served}
    under_way = {name: own for name, own in shipments.items() if own.pickup.id in served}
    ahead = np.setdiff1d(range(len(day.ids)), [day.node_of[name] for name in past.served])
    collected = (day.collected + day.shipped.clip(min=0))[ahead].sum(axis=0)
    may_fill = (driven.load + collected > day.load_limits[number]).any()
    for name, own in under_way.items():
        if own.max_ride is not None:
            parts.narrow(name, (0, served[own.pickup.id].departure + own.max_ride), "a ride")
        demand = parts.stops[name].demand if name in driven.on_board else 0
        if name in driven.on_board or not day.delivered[day.node_of[name]].any():
            yield name, parts.amount(own.amount) + demand, True
        else:
            raise UnsupportedError(f"stop {name!r}: its shipment is on board, but not its demand")
    for name in (n for n in driven.on_board if n in parts.stops and n not in under_way):
        is_held = may_fill and not parts.is_shipped(name)
        if is_held:
            parts.choose(name)
            parts.change(name, prize=None, priority=MOST_PRIORITY * day.allow_unserved)
        amount = parts.amount(parts.stops[name].demand)
        yield name, amount, bool(is_held and day.fleet[number].reloads)


def _worked(day: Instance, vehicle: Vehicle, driven: Driven) -> float:
    """What counts toward its next rest."""
    if vehicle.rest is None:
        return 0.0
    counts_service, depots = vehicle.rest.counting == "work", day.depot_nodes
    loading = 0.0 if vehicle.start is None else float(day.service[depots[vehicle.start]])
    time, worked = driven.begin + loading, loading * counts_service
    for visit in driven.visits:
        worked += visit.arrival - time
        if visit.kind == "rest":
            worked = 0.0
        elif visit.kind != "break":
            worked += (visit.departure - visit.start) * counts_service
        time = visit.departure
    return min(max(0.0, worked + driven.free - time), vehicle.rest.after, driven.free)


def _going_on(day: Instance, vehicle: Vehicle, anchors: Anchors, begin: float) -> Vehicle:
    driven = anchors.driven
    ids = [vehicle.start, *driven.ids, driven.place]
    path = [day.node_of[name] for name in ids if name is not None]
    profile = Profile.of(day.travel_of(vehicle), vehicle.speed_factor)
    used = {
        "max_duration": begin - driven.begin,
        "regular_duration": begin - driven.begin,
        "max_distance": math.fsum(profile.distances.between(path[:-1], path[1:])),
        "max_driving": math.fsum(profile.travel_times(path[:-1], path[1:])) - anchors.worked,
        "max_stops": len(driven.served) - len(anchors.ids),
    }
    limits: dict[str, Any] = {
        field: max(0, limit - amount)
        for field, amount in used.items()
        if (limit := getattr(vehicle, field)) is not None
    }
    firsts = [name for name in vehicle.first_stops if name not in driven.served]
    assert vehicle.shift
    return replace(
        vehicle,
        start=anchors.start,
        shift=(begin, vehicle.shift[1]),
        fixed_cost=0,
        reloads=() if anchors.is_finished else vehicle.reloads,
        breaks=vehicle.breaks[sum(visit.kind == "break" for visit in driven.visits) :],
        first_stops=firsts and anchors.ids + firsts,
        **limits,
    )


def _rules_from_now(
    parts: Parts, past: Past, anchors: dict[Hashable, Anchors]
) -> Iterator[GivenRule]:
    """A vehicle's last anchor stands for its past stops, and a gap to one of these is a window."""
    served = past.served
    stand_in = {name: own.last for own in anchors.values() for name in own.driven.served}
    for rule in parts.rules:
        if not isinstance(rule, Relation) or served.keys().isdisjoint(rule.stops):
            yield rule
        elif isinstance(rule, TimeGap):
            most, (first, second) = math.inf if rule.most is None else rule.most, rule.stops
            if second in parts.stops and second not in served:
                start = served[first].start
                parts.narrow(second, (start + rule.least, start + most), "a TimeGap")
            elif first in parts.stops and first not in served:
                start = served[second].start
                parts.narrow(first, (start - most, start - rule.least), "a TimeGap")
        else:
            last_first = dict.fromkeys(stand_in.get(name, name) for name in rule.stops[::-1])
            if len(last_first) > 1:
                yield replace(rule, stops=[*last_first][::-1])


def _with_arcs(instance: Instance, anchors: dict[Hashable, Anchors]) -> Instance:
    """Forbid each arc that would take a vehicle around its anchors, or off its way to a depot."""
    check_size(size := len(instance.ids), matrix=True)
    node, depots = instance.node_of, [*instance.depot_nodes.values()]
    is_forbidden, is_free = np.zeros((2, size, size), bool)
    for own in anchors.values():
        if own.driven.has_loaded:
            is_forbidden[node[own.last], depots] = True
        elif own.is_finished or own.driven.place in instance.depot_nodes:
            is_forbidden[node[own.last]] = True
            if own.driven.place in instance.depot_nodes:
                is_forbidden[node[own.last], node[own.driven.place]] = False
    for own in anchors.values():
        *others, last = (node[name] for name in (own.start, *own.ids))
        is_forbidden[others], is_forbidden[:, [*others, last]] = True, True
        pickups, before = [node[name] for name in own.pickups], node[own.rested or own.start]
        is_free[node[own.start], before] = True
        is_free[np.ix_([before, *pickups], [*pickups, last])] = True
    np.fill_diagonal(is_free, True)

    def barred(costs: Distances) -> Floats:
        return np.where(is_free, 0.0, np.where(is_forbidden, np.inf, costs.dense()))

    def changes(legs: Instance | MeasuredLegs) -> dict[str, Any]:
        rested = [
            (vehicle, anchors[vehicle.name])
            for vehicle in instance.fleet
            if vehicle.name in anchors
            and anchors[vehicle.name].rested
            and instance.travel_of(vehicle) is legs
        ]
        times = barred(legs.durations or legs.distances) if legs.durations or rested else None
        for vehicle, own in rested:
            assert times is not None
            for tail, head in product([own.rested], (*own.pickups, own.last)):
                times[node[tail], node[head]] = own.worked * legs.speed * vehicle.speed_factor
        return {
            "distances": MatrixDistances(barred(legs.distances)),
            "durations": None if times is None else MatrixDistances(times),
            "traffic": tuple(
                (since, MatrixDistances(barred(rate)) if isinstance(rate, Distances) else rate)
                for since, rate in legs.traffic
            ),
            "network": None,
        }

    profiles = tuple(replace(own, **changes(own)) for own in instance.profiles)
    return replace(instance, profiles=profiles, **changes(instance))
