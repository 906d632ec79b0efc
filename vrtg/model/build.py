"""From a user's parts, or the terms of a CVRP, to the checked fields of an instance."""

import difflib
import warnings
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vrtg.model.arrays import Floats, brief, check_values, real_number, show, whole_number
from vrtg.model.errors import InputError
from vrtg.model.fields import all_of, by_name, checked_fields, part_of
from vrtg.model.parts import Depot, GivenRule, Relation, Shipment, Stop, StopTable, Vehicle, ends_of
from vrtg.model.travel import Location, MeasuredLegs, Travel, measured
from vrtg.model.user_rules import UserRule, check_data, with_own_names
from vrtg.model.wording import VEHICLE, listed


def checked_parts(
    stops: Iterable[Stop],
    depots: Iterable[Depot],
    fleet: Iterable[Vehicle],
    shipments: Iterable[Shipment] = (),
    travel: Travel | None = None,
    rules: Iterable[GivenRule] = (),
    profiles: Mapping[Any, Travel] | None = None,
) -> dict[str, Any]:
    """The fields of the instance with these parts, and with what `travel` measures."""
    depots, fleet = all_of(Depot)(depots, "depots"), all_of(Vehicle)(fleet, "fleet")
    shipments, stops = all_of(Shipment)(shipments, "shipments"), all_of(Stop)(stops, "stops")
    stops += tuple(ends_of(shipments))
    if not depots or not fleet:
        raise InputError(f"a problem needs at least one {'vehicle' if depots else 'depot'}")
    if travel is not None and not isinstance(travel, Travel):
        raise InputError(f"travel must be a vrtg.Travel, not {brief(travel)}")
    _check_distinct("id", (location.id for location in (*depots, *stops)))
    _check_distinct("vehicle's name", (vehicle.name for vehicle in fleet))
    _check_dimensions(stops, fleet, shipments)
    for *_, cause in differences_in_groups(stops):
        raise InputError(cause)
    return {
        "stops": (table := StopTable.of(stops)),
        "depots": depots,
        "fleet": tuple(_with_depots(vehicle, [depot.id for depot in depots]) for vehicle in fleet),
        "shipments": shipments,
        "rules": checked_rules(rules, table, fleet),
        **_travel(travel, profiles, fleet, [depots[0], *stops, *depots[1:]]),
    }


def _travel(
    travel: Travel | None, profiles: Any, fleet: Sequence[Vehicle], locations: Sequence[Location]
) -> dict[str, Any]:
    """If none is given and no vehicle needs it, the first profile stands in for the `travel`."""
    profiles = by_name(part_of(Travel))(profiles, "profiles")
    for vehicle in fleet:
        if vehicle.profile is not None:
            _check_known(f"vehicle {vehicle.name!r}", "profile", [vehicle.profile], profiles)
    used = [*dict.fromkeys(vehicle.profile for vehicle in fleet if vehicle.profile is not None)]
    if idle := [repr(name) for name in profiles if name not in used]:
        warnings.warn(f"no vehicle has the profile {listed(idle)}", stacklevel=4)
    if travel is None:
        is_needed = any(vehicle.profile is None for vehicle in fleet)
        travel = Travel.straight() if is_needed else profiles[used[0]]
    common, *own = measured(travel, {name: profiles[name] for name in used}, locations)
    fields = {name: value for name, value in vars(common).items() if name != "name"}
    named = (replace(legs, name=name) for name, legs in zip(used, own, strict=True))
    return fields | {"profiles": tuple(named)}


def _check_known(who: str, noun: str, names: Iterable[Any], known: Collection[Any]) -> None:
    for name in (name for name in names if name not in known):
        near = difflib.get_close_matches(str(name), map(str, known), n=1)
        hint = f"; did you mean {near[0]!r}?" if near and near != [str(name)] else ""
        raise InputError(f"{who} names {name!r}, which is no {noun}{hint}")


def check_names(
    stops: StopTable, fleet: Sequence[Vehicle], profiles: Sequence[MeasuredLegs]
) -> None:
    """Each stop, vehicle and profile that a part names must exist."""
    vehicles, first = {vehicle.name for vehicle in fleet}, dict[Hashable, Hashable]()
    for row in (row for row in checked_fields(Stop) if row.metadata.get("names") == "vehicle"):
        for stop, names in zip(stops.column("id"), stops.columns.get(row.name, ()), strict=False):
            _check_known(f"stop {stop!r}: {row.name}", "vehicle's name", names, vehicles)
    ids = set(stops.column("id") if any(vehicle.first_stops for vehicle in fleet) else ())
    for vehicle in fleet:
        who = f"vehicle {vehicle.name!r}"
        if vehicle.profile is not None:
            _check_known(who, "profile", [vehicle.profile], [own.name for own in profiles])
        _check_known(f"{who}: first_stops", "stop's id", vehicle.first_stops, ids)
        for stop in vehicle.first_stops:
            if (other := first.setdefault(stop, vehicle.name)) != vehicle.name:
                raise InputError(
                    f"stop {stop!r} is a first stop of both vehicle {other!r} and {who}"
                )


def _check_distinct(what: str, names: Iterable[Hashable]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the {what} {name!r} is used more than once")


def _with_depots(vehicle: Vehicle, known: list[Hashable]) -> Vehicle:
    start = known[0] if vehicle.start is ... else vehicle.start
    end = start if vehicle.end is ... else vehicle.end
    used = [("starts", start), ("ends", end), *(("reloads", depot) for depot in vehicle.reloads)]
    for verb, depot in used:
        if depot is not None and depot not in known:
            near = difflib.get_close_matches(str(depot), map(str, known), n=5, cutoff=0)
            raise InputError(
                f"vehicle {vehicle.name!r} {verb} at the unknown depot {depot!r}; "
                f"the depots are {', '.join(near)}{', …' if known[5:] else ''}"
            )
    return replace(vehicle, start=start, end=end)


def _check_dimensions(
    stops: Sequence[Stop], fleet: Sequence[Vehicle], shipments: Sequence[Shipment]
) -> None:
    """A bare 0 is nothing in every dimension, and a missing capacity no limit in any."""
    loads: list[tuple[str, Any, Any]] = [
        *(("the capacity of vehicle", vehicle.name, vehicle.capacity) for vehicle in fleet),
        *(
            ("the max_load of a break of vehicle", v.name, b.max_load)
            for v in fleet
            for b in v.breaks
        ),
        *(("the demand of stop", stop.id, stop.demand or None) for stop in stops),
        *(("the pickup of stop", stop.id, stop.pickup or None) for stop in stops),
        *(("the amount of the shipment from", s.pickup.id, s.amount or None) for s in shipments),
    ]
    firsts: dict[int, tuple[str, Any]] = {}
    for what, name, load in loads:
        if load is not None:
            firsts.setdefault(len(load) if isinstance(load, tuple) else 1, (what, name))
    if len(firsts) > 1:
        (size, (what, name)), (other_size, (other, other_name)), *_ = firsts.items()
        raise InputError(
            f"loads are of unequal length: {other} {other_name!r} has {other_size}, "
            f"but {what} {name!r} has {size} dimensions"
        )


def differences_in_groups(stops: Iterable[Stop]) -> Iterator[tuple[Stop, str, str]]:
    """Each stop that differs from the first of its group, with the field and the fault in words."""
    firsts: dict[Hashable, Stop] = {}
    for stop in (stop for stop in stops if stop.group is not None):
        first = firsts.setdefault(stop.group, stop)
        for field, what in ("priority", "priority"), ("prize", "their prize"):
            if getattr(first, field) != getattr(stop, field):
                cause = (
                    f"stops {first.id!r} and {stop.id!r} of group {stop.group!r} differ in {what}; "
                    f"a group is left out as a whole, so give its stops one {field} or none"
                )
                yield stop, field, cause


def checked_rules(rules: Any, stops: StopTable, fleet: Sequence[Vehicle]) -> tuple[GivenRule, ...]:
    """The rules of an instance. Those of a user's own come last."""
    is_list = isinstance(rules, Iterable) and not isinstance(rules, str)
    given = tuple(rules) if is_list else (rules,)
    known = set(stops.column("id")) if given else set()
    for rule in given:
        if not isinstance(rule, GivenRule):
            hint = "; mark a function with @vrtg.rules.constraint or @vrtg.rules.cost"
            hint *= callable(rule) and not isinstance(rule, type)
            raise InputError(
                f"rules must be a list of those in vrtg.rules, not {brief(rule)}{hint}"
            )
        if isinstance(rule, UserRule):
            check_data(rule, stops.columns.get("data", ()), [vehicle.data for vehicle in fleet])
        elif isinstance(rule, Relation):
            _check_known(rule._label, "stop's id", rule.stops, known)
    for kind in dict.fromkeys(type(rule) for rule in given):
        kind._check_all([rule for rule in given if type(rule) is kind])
    own = with_own_names(rule for rule in given if isinstance(rule, UserRule))
    return (*(rule for rule in given if not isinstance(rule, UserRule)), *own)


def cvrp_label(ids: Sequence[Hashable], node: int) -> str:
    """A node of a CVRP as a message names it."""
    return f"customer {ids[node]!r}" if node else f"the depot ({ids[0]!r})"


def cvrp_parts(
    ids: Sequence[Hashable],
    demands: Floats,
    capacity: float,
    service_times: Floats | None = None,
    max_vehicles: int | None = None,
    max_length: float | None = None,
) -> dict[str, Any]:
    """The fields of the instance that a CVRP's terms state."""
    service_times = np.zeros(len(ids)) if service_times is None else service_times
    depot = Depot(ids[0])
    vehicle = Vehicle(VEHICLE, start=depot.id, end=depot.id)
    limits: dict[str, Any] = {"capacity": real_number(capacity, "the capacity")}
    if max_vehicles is not None:
        limits["count"] = whole_number(max_vehicles, "max_vehicles")
    if max_length is not None:
        limits["max_duration"] = real_number(max_length, "max_length", zero=True)

    def name(what: str, node: int) -> str:
        return f"the {what} of {cvrp_label(ids, node)}"

    for what, values in ("demand", demands), ("service time", service_times):
        check_values(values, partial(name, what))
        if values[0]:
            raise InputError(f"{cvrp_label(ids, 0)} has {what} {show(values[0])}, but must have 0")
    columns = {"demand": demands[1:].copy(), "service": service_times[1:].copy()}
    return {
        "stops": StopTable({"id": ids[1:]} | {k: c for k, c in columns.items() if c.any()}),
        "depots": (depot,),
        "fleet": (replace(vehicle, **limits),),
        "clock": False,
        "stated_as_cvrp": True,
    }
