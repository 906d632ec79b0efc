"""From a user's parts to a day: the checks that concern more than one part."""

import difflib
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrtg.model import values
from vrtg.model.arrays import brief
from vrtg.model.day.day import Day
from vrtg.model.errors import InputError
from vrtg.model.parts import Depot, Shipment, Stop, Vehicle
from vrtg.model.travel import MeasuredLegs, Travel


def checked_day(
    stops: Iterable[Stop],
    depots: Iterable[Depot],
    fleet: Iterable[Vehicle],
    shipments: Iterable[Shipment] = (),
    travel: Travel | None = None,
    **rules: Any,
) -> tuple[Day, MeasuredLegs]:
    """The day of these parts, and what `travel` has measured. `rules` are fields of `Day`."""
    depots, fleet = values.all_of(Depot)(depots, "depots"), values.all_of(Vehicle)(fleet, "fleet")
    shipments = values.all_of(Shipment)(shipments, "shipments")
    stops = values.all_of(Stop)(stops, "stops")
    stops += tuple(stop for it in shipments for stop in (it.pickup, it.delivery))
    if not depots or not fleet:
        raise InputError(f"a problem needs at least one {'vehicle' if depots else 'depot'}")
    if travel is not None and not isinstance(travel, Travel):
        raise InputError(f"travel must be a vrtg.Travel, not {brief(travel)}")
    _check_distinct("id", (place.id for place in (*depots, *stops)))
    _check_distinct("vehicle's name", (vehicle.name for vehicle in fleet))
    _check_measures(stops, fleet, shipments)
    _check_groups(stops)
    fleet = tuple(_with_depots(vehicle, [depot.id for depot in depots]) for vehicle in fleet)
    legs = (travel or Travel.straight())._measure([depots[0], *stops, *depots[1:]])
    day = Day(
        stops=stops,
        depots=depots,
        fleet=fleet,
        shipments=shipments,
        distances=legs.distances,
        durations=legs.durations,
        speed=legs.speed,
        **rules,
    )
    return day, legs


def _check_distinct(what: str, names: Iterable[Hashable]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the {what} {name!r} is used more than once")


def _with_depots(vehicle: Vehicle, known: list[Hashable]) -> Vehicle:
    start = known[0] if vehicle.start is ... else vehicle.start
    end = start if vehicle.end is ... else vehicle.end
    used = [("starts", start), ("ends", end), *(("reloads", it) for it in vehicle.reloads)]
    for verb, depot in used:
        if depot is not None and depot not in known:
            near = difflib.get_close_matches(str(depot), map(str, known), n=5, cutoff=0)
            raise InputError(
                f"vehicle {vehicle.name!r} {verb} at the unknown depot {depot!r}; "
                f"the depots are {', '.join(near)}{', …' if known[5:] else ''}"
            )
    return replace(vehicle, start=start, end=end)


def _check_measures(
    stops: Sequence[Stop], fleet: Sequence[Vehicle], shipments: Sequence[Shipment]
) -> None:
    """A bare 0 is nothing in every measure, and a missing capacity no limit in any."""
    loads: list[tuple[str, Any, Any]] = [
        *(("the capacity of vehicle", it.name, it.capacity) for it in fleet),
        *(("the demand of stop", it.id, it.demand or None) for it in stops),
        *(("the pickup of stop", it.id, it.pickup or None) for it in stops),
        *(("the amount of the shipment from", it.pickup.id, it.amount or None) for it in shipments),
    ]
    firsts: dict[int, tuple[str, Any]] = {}
    for what, name, load in loads:
        if load is not None:
            firsts.setdefault(len(load) if isinstance(load, tuple) else 1, (what, name))
    if len(firsts) > 1:
        (size, (what, name)), (other_size, (other, other_name)), *_ = firsts.items()
        raise InputError(
            f"loads are of unequal length: {other} {other_name!r} has {other_size}, "
            f"but {what} {name!r} has {size} measures"
        )


def _check_groups(stops: Sequence[Stop]) -> None:
    firsts: dict[Hashable, Stop] = {}
    for stop in stops:
        if (
            stop.group is not None
            and (first := firsts.setdefault(stop.group, stop)).prize != stop.prize
        ):
            raise InputError(
                f"stops {first.id!r} and {stop.id!r} of group {stop.group!r} differ in their "
                "prize; a group is left out as a whole, so give its stops one prize or none"
            )


def plain_fields(day: Day) -> dict[str, Any]:
    """The fields of an `Instance` that follow from its day. They say all if the day is plain."""
    vehicle, demands = day.fleet[0], day.demands[:, 0].copy()
    largest = day.capacities[:, 0].max()
    length = vehicle.max_distance if vehicle.max_duration is None else vehicle.max_duration
    return {
        "distances": day.distances,
        "demands": demands,
        "capacity": float(largest if 0 < largest < np.inf else np.ceil(demands.sum() + 1)),
        "ids": tuple(place.id for place in day.places),
        "max_vehicles": None if day.features else vehicle.count,
        "max_length": None if day.features else length,
        "service_times": np.array([it.service * isinstance(it, Stop) for it in day.places], float),
    }
