"""A plain instance in the terms of a day."""

from dataclasses import replace

import numpy as np

from vrtg.model.day.build import plain_fields
from vrtg.model.day.day import Day
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.model.schedule import RouteSchedule, Visit
from vrtg.model.wording import VEHICLE as VEHICLE


def day_of(instance: Instance) -> Day:
    """The day that has the same plans and costs as `instance`."""
    if instance.rules is not None:
        return instance.rules
    refuse_others(
        instance.features, UNSPLIT, "a problem with times, vehicle costs or stops left out"
    )
    depot, *names = instance.ids
    rows = zip(
        names, instance.demands[1:].tolist(), instance.service_times[1:].tolist(), strict=True
    )
    built, limit = instance.day, instance.max_length
    timed = built if built and (limit is None or instance.service_times.max() == 0) else None
    vehicle = Vehicle(
        built.fleet[0].name if built else VEHICLE,
        count=instance.max_vehicles,
        capacity=instance.capacity,
        start=depot,
        end=depot,
        max_distance=limit if timed else None,
        max_duration=None if timed else limit,
    )
    return Day(
        stops=tuple(Stop(name, demand=demand, service=service) for name, demand, service in rows),
        depots=(timed.depots[0] if timed else Depot(depot),),
        fleet=(vehicle,),
        distances=instance.distances,
        durations=timed.durations if timed else None,
        speed=timed.speed if timed else 1.0,
        clock=built is not None and built.clock,
        notes=instance.notes,
    )


def own_day(instance: Instance) -> Day:
    """The parts that `instance` was built from, unless its fields have been replaced since."""
    if instance.day is None or instance.splittable:
        return day_of(instance)
    mirrored = plain_fields(instance.day)
    is_intact = mirrored.pop("ids") == instance.ids and all(
        np.array_equal(getattr(instance, name), value) for name, value in mirrored.items()
    )
    return instance.day if is_intact else day_of(instance)


def with_day(instance: Instance, day: Day) -> Instance:
    """The instance of `day`, with the name and the places of `instance`."""
    return replace(instance, day=day, **plain_fields(day))


def allowing_unserved(instance: Instance) -> Instance:
    """The same problem, but a plan may leave out required orders."""
    return with_day(instance, own_day(instance).allowing_unserved())


def plain_schedule(instance: Instance, route: list[int], amounts: list[float]) -> RouteSchedule:
    """A valid route that begins at 0 and never waits. `amounts` are what its visits deliver."""
    built, tails, heads = instance.day, [0, *route], [*route, 0]
    distances = instance.distances.between(tails, heads)
    travel = built.travel_times(tails, heads) if built else distances
    service = np.append(built.depots[0].service if built else 0.0, instance.service_times[route])
    arrivals = np.cumsum(service + travel).tolist()
    loads = np.cumsum([0.0, *amounts[:0:-1]])[::-1].tolist()
    rows = zip(route, arrivals, service[1:].tolist(), loads, strict=False)
    return RouteSchedule(
        vehicle=built.fleet[0].name if built else VEHICLE,
        begin=0.0,
        end=arrivals[-1],
        distance=float(distances.sum()),
        duration=arrivals[-1],
        cost=float(distances.sum()),
        visits=[
            Visit(instance.ids[v], "stop", at, at, at + stay, load) for v, at, stay, load in rows
        ],
    )
