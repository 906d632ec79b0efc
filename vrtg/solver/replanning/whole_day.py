"""The whole of a replanned day as an instance, on which its plan is evaluated and shown.

Each vehicle of the past is a type of its own, each handover is a stop, and the cost of a change is
one by vehicle. The rules give way where the past has broken them. Nothing here holds a plan to the
past, so a bound on this instance would be too weak: the bound is that of the `remainder`.
"""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from vrtg.model.arrays import TOLERANCE, show
from vrtg.model.errors import InputError, UnsupportedError
from vrtg.model.fields import ALWAYS
from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Relation, Stop, Vehicle
from vrtg.model.past import Driven, Handover, Past, PlannedVehicle
from vrtg.model.schedule import Visit
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.model.wording import clock_time, listed
from vrtg.rules.apart import Apart
from vrtg.rules.one_visit import OneVisit
from vrtg.rules.time_gaps import TimeGap
from vrtg.solver.replanning.breaks import after_idling, from_time, missed, taken_and_left
from vrtg.solver.replanning.parts import Parts, among

#: Those of a vehicle that say nothing once its route is fixed.
_LIMITS = "max_duration", "max_distance", "max_driving", "max_stops"


def whole_day(instance: Instance, past: Past) -> Instance:
    """The day that `instance` states as it is now known, after this `past`."""
    if instance.splittable:
        raise UnsupportedError("a plan with split deliveries can be completed, but not replanned")
    parts = Parts.of(day := with_handovers(instance, past))
    for stop in [*parts.stops.values()]:
        if 0 < stop.release <= past.now:
            parts.change(stop.id, release=0)
    for own in past.vehicles:
        if own.driven is not None:
            refuse_lost_stops(day, own.name, own.driven, past.now)
            _refuse_misfit(day, own.name, own.driven)
            _accept_visits(parts, own, own.driven)
            _release_relations(parts, own, own.driven)
    _split_fleet(parts, past)
    _charge_changes(parts, past)
    notes, types = day.notes, {own.name: own.vehicle_type for own in past.vehicles}
    vehicles = {name: notes.vehicles[own] for name, own in types.items() if own in notes.vehicles}
    return replace(parts.built(), notes=replace(notes, vehicles={**notes.vehicles, **vehicles}))


def time_of_day(instance: Instance, time: float) -> str:
    """A time as a message names it."""
    return clock_time(time) if instance.clock else show(time)


def refuse_lost_stops(instance: Instance, name: Hashable, driven: Driven, now: float) -> None:
    """Without its row, nothing tells where a location of the past lies."""
    starts = {visit.id: visit.start for visit in driven.visits}
    for lost in (own for own in (*driven.ids, driven.place) if own not in instance.node_of):
        verb = "has been to" if starts.get(lost, driven.free) < now else "is on its way to"
        raise InputError(
            f"at {time_of_day(instance, now)}, {name} {verb} {lost!r}, which the problem no longer "
            "has; that visit stays, so keep it in the problem"
        )


def _refuse_misfit(instance: Instance, name: Hashable, driven: Driven) -> None:
    for depot in driven.served.keys() & instance.depot_nodes.keys():
        raise InputError(f"{name} has served {depot!r}, which is now a depot")
    if len(driven.load) != instance.dimensions:
        raise InputError(f"the load of {name} has other dimensions than those of the problem")


def is_finished(vehicle: Vehicle, own: PlannedVehicle, now: float, day: Instance) -> bool:
    """Whether a vehicle that has set out can serve no further stop."""
    assert own.driven
    has_returned = own.driven.place in day.depot_nodes and not own.driven.has_loaded
    is_idle = has_returned or own.driven.free < now
    return (
        own.out_of_service
        or (has_returned and own.driven.place not in vehicle.reloads)
        or (is_idle and vehicle.shift is not None and vehicle.shift[1] < now)
    )


def with_handovers(instance: Instance, past: Past) -> Instance:
    """`instance`, in which goods on vehicles that are out of service must be fetched there."""
    if not past.handovers:
        return instance
    parts, cells, served = Parts.of(instance), {**instance.notes.cells}, past.served
    for own in past.handovers:
        if own.place not in parts.stops or own.id in parts.stops:
            raise InputError(
                f"the plan fetches goods at {own.place!r} as the stop {own.id!r}, so the problem "
                "must have the first of these ids, and not the second"
            )
        if len(own.amount) != instance.dimensions:
            raise InputError(f"the goods of {own.id!r} have other load dimensions than the problem")
        parts.places[own.id] = parts.node(own.place)
        _hand_over(parts, own, served)
        if own.place in cells:
            cells[own.id] = cells[own.place]
    return replace(parts.built(), notes=replace(instance.notes, cells=cells))


def _hand_over(parts: Parts, own: Handover, served: dict[Hashable, Visit]) -> None:
    """Goods that their stop can no longer take as they are go back to a depot."""
    fetch = Stop(own.id, parts.stops[own.place].at, windows=[(own.since, math.inf)])
    stop, shipment = parts.stops.get(own.stop), parts.shipments.get(own.stop)
    visit = shipment and served.get(shipment.pickup.id)
    needed = parts.amount(stop.demand if stop else 0) + (shipment.amount if shipment else 0)
    is_enough = (needed <= np.multiply(own.amount, 1 + TOLERANCE)).all()
    if stop is None or not (visit or (is_enough and not parts.is_shipped(stop.id))):
        parts.stops[own.id] = replace(fetch, pickup=parts.load(own.amount))
        return
    if shipment and visit:
        pickup = parts.stops[shipment.pickup.id]
        collected = parts.amount(pickup.pickup) + shipment.amount
        parts.change(pickup.id, pickup=parts.load(collected))
        if shipment.max_ride is not None:
            parts.narrow(stop.id, (0, visit.departure + shipment.max_ride), "a ride")
    parts.ship(fetch, stop.id, needed)


def _accept_visits(parts: Parts, own: PlannedVehicle, driven: Driven) -> None:
    """Drop each rule of a stop that its visit has broken, with a warning."""
    vehicle = next((v for v in parts.fleet if v.name == own.vehicle_type), None)
    for name, visit in driven.served.items() if vehicle else ():
        assert vehicle
        stop, changes = parts.stops[name], dict[str, Any]()
        service = stop.service_by.get(vehicle.name, stop.service)
        ends = (visit.start + service + setup for setup in (0, stop.setup))
        if not any(math.isclose(end, visit.departure, rel_tol=1e-11) for end in ends):
            changes |= {"service": visit.departure - visit.start, "setup": 0, "service_by": {}}
        last = visit.departure if stop.finish_within_window else visit.start
        if not any(
            opens <= with_twice_the_slack(visit.start) and last <= with_twice_the_slack(closes)
            for opens, closes in stop.windows or (ALWAYS,)
        ):
            changes["windows"] = ()
        if not {*stop.skills} <= {*vehicle.skills}:
            changes["skills"] = ()
        if stop.vehicles and vehicle.name not in stop.vehicles:
            changes["vehicles"] = ()
        if stop.release:
            changes["release"] = 0
        if changes:
            fields = listed([field for field in changes if getattr(stop, field)] or ["service"])
            start = time_of_day(parts.instance, visit.start)
            words = f"the visit to {name!r} at {start} stays, but no longer fits its {fields}"
            warnings.warn(words, stacklevel=2)
            parts.change(name, **changes)


def _release_relations(parts: Parts, own: PlannedVehicle, driven: Driven) -> None:
    """No stop is tied to a vehicle that is out of service, or to a visit that is over."""
    served, rules = driven.served, []
    others = parts.stops.keys() - served.keys()
    for rule in parts.rules:
        is_tie = isinstance(rule, Relation) and not isinstance(rule, Apart | TimeGap)
        is_over = isinstance(rule, OneVisit) and driven.place not in rule.stops
        rules.append(among(rule, others) if is_over or (is_tie and own.out_of_service) else rule)
    parts.rules = [*filter(None, rules)]


def _split_fleet(parts: Parts, past: Past) -> None:
    """Where a count has fallen, the vehicles that have not set out are the first to go."""
    types = {vehicle.name: vehicle for vehicle in parts.fleet}
    singles, used = defaultdict[Hashable, list[Vehicle]](list), Counter[Hashable]()
    served = past.served
    for own in sorted(past.vehicles, key=lambda own: own.driven is None):
        vehicle = types.get(own.vehicle_type)
        if vehicle and used[vehicle.name] != vehicle.count:
            used[vehicle.name] += 1
            firsts = [name for name in vehicle.first_stops if name not in served]
            single = replace(vehicle, name=own.name, count=1, first_stops=firsts)
            singles[vehicle.name].append(_single(parts.instance, single, own, past.now))
        elif own.driven:
            raise InputError(
                f"{own.name} has set out, but the fleet has too few of {own.vehicle_type!r}; keep "
                "it, and name it with --out-of-service (out_of_service=)"
            )
    for name, vehicle in types.items():
        if used[name] != vehicle.count or not used[name]:
            others = replace(
                vehicle,
                count=vehicle.count and vehicle.count - used[name],
                first_stops=[stop for stop in vehicle.first_stops if stop not in served],
            )
            singles[name].append(_not_begun(parts.instance, others, past.now))
    parts.fleet = [vehicle for name in types for vehicle in singles[name]]
    for stop in [*parts.stops.values()]:
        if stop.vehicles or stop.service_by or stop.vehicle_costs:
            by_name = {
                key: {v.name: x for name, x in getattr(stop, key).items() for v in singles[name]}
                for key in ("service_by", "vehicle_costs")
            }
            names = [vehicle.name for name in stop.vehicles for vehicle in singles[name]]
            parts.change(stop.id, vehicles=names, **by_name)


def _not_begun(instance: Instance, vehicle: Vehicle, now: float) -> Vehicle:
    opens, closes = vehicle.shift or ALWAYS
    left, opens = after_idling(vehicle.breaks, opens, now)
    if opens > closes or missed(left, opens):
        return replace(vehicle, count=0, first_stops=())
    return replace(vehicle, shift=(opens, closes), breaks=from_time(instance, vehicle, left, opens))


def _single(instance: Instance, vehicle: Vehicle, own: PlannedVehicle, now: float) -> Vehicle:
    """Its breaks are those that it has taken, then any wait until `now`, and then the others."""
    if (driven := own.driven) is None:
        vehicle = replace(vehicle, count=0, first_stops=()) if own.out_of_service else vehicle
        return _not_begun(instance, vehicle, now)
    taken, left = taken_and_left(vehicle, driven)
    end = driven.end if driven.end is not None or own.out_of_service else vehicle.end
    if is_finished(vehicle, own, now, instance):
        limits: dict[str, Any] = dict.fromkeys(_LIMITS)
        shift = driven.begin, math.inf
        return replace(vehicle, end=end, shift=shift, breaks=taken, first_stops=(), **limits)
    left, free = after_idling(left, driven.free, now)
    if free > driven.free:  # Like any break, it is no part of a route that ends before it.
        taken.append(Break(free - driven.free, (driven.free, driven.free)))
    if (closes := vehicle.shift[1] if vehicle.shift else math.inf) < driven.free:
        warnings.warn(f"{own.name} cannot but work past the end of its shift", stacklevel=2)
        closes = math.inf
    return replace(
        vehicle,
        end=end,
        shift=(driven.begin, closes),
        breaks=taken + from_time(instance, vehicle, left, free),
        first_stops=vehicle.first_stops and (*driven.served, *vehicle.first_stops),
    )


def _charge_changes(parts: Parts, past: Past) -> None:
    """A shipment pays at its delivery, and a group at any of its stops."""
    pickups = {own.pickup.id for own in parts.shipments.values()}
    for own in past.vehicles if past.change_cost else ():
        for name in (name for name in own.planned if name in parts.stops and name not in pickups):
            for stop in (parts.stops[other] for other in (name, *parts.alternatives(name))):
                costs = {
                    vehicle.name: stop.vehicle_costs.get(vehicle.name, 0) + past.change_cost
                    for vehicle in parts.fleet
                    if vehicle.name != own.name
                }
                parts.change(stop.id, vehicle_costs={**stop.vehicle_costs, **costs})
