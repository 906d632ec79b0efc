"""What stays of a plan at the time `now`, and what lies on the vehicles that are out of service."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from vrtg.algorithms.traffic import arrival
from vrtg.evaluation.evaluate import route_of
from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.model.parts import Vehicle
from vrtg.model.past import Driven, Handover, Past, PlannedVehicle
from vrtg.model.plan import finder
from vrtg.model.schedule import PAUSES, RouteSchedule, Visit
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.model.wording import abridged, listed
from vrtg.solver.replanning.earlier import EarlierRoute
from vrtg.solver.replanning.parts import unused
from vrtg.solver.replanning.whole_day import refuse_lost_stops, time_of_day


def past_at(
    instance: Instance,
    routes: list[EarlierRoute],
    before: Past,
    now: float,
    out_of_service: Sequence[Hashable],
    change_cost: float,
) -> tuple[Past, list[EarlierRoute]]:
    """The past, and the `routes` with the names that their vehicles have from now on.

    `before` is the past that the routes were planned with. `instance` has its handovers.
    """
    if now < before.now:
        raise InputError(
            f"the plan was made at {time_of_day(instance, before.now)}, so it cannot be replanned "
            f"from {time_of_day(instance, now)} on; start from the plan before it"
        )
    vehicles = _vehicles(instance, routes, before)
    stopped = {_named(instance, vehicles, routes, name) for name in out_of_service}
    kept, renamed, handovers = [], [], [*before.handovers]
    for at, own in enumerate(vehicles):
        route = routes[at] if routes[at:] else None
        if own.out_of_service or route is None:
            own = replace(own, planned=(), out_of_service=own.out_of_service or own.name in stopped)
        else:
            own, stranded = _at(instance, own, route, now, is_stopped=own.name in stopped)
            if stranded is not None:
                places = {other.id: other.place for other in handovers}
                stranded = replace(stranded, place=places.get(stranded.place, stranded.place))
                handovers += _handovers(instance, own.name, stranded, now)
        is_named = route is not None and route.vehicle != own.vehicle_type
        is_own = own.driven or own.out_of_service or is_named or (route and change_cost)
        if is_own:
            kept.append(own)
        if route:
            renamed.append(replace(route, vehicle=own.name if is_own else own.vehicle_type))
    past = Past(now=now, change_cost=change_cost, vehicles=(*kept,), handovers=(*handovers,))
    return past, renamed


def _vehicles(instance: Instance, routes: list[EarlierRoute], before: Past) -> list[PlannedVehicle]:
    """One for each route, and then those without a route that have a name of their own."""
    known = {own.name: own for own in before.vehicles}
    counts = {vehicle.name: vehicle.count for vehicle in instance.fleet}
    users = [route.vehicle for route in routes]
    vehicles: list[PlannedVehicle] = []
    for number, name in enumerate(users, start=1):
        is_single = counts.get(name, 1) == 1 and users.count(name) == 1
        taken = {*known, *counts, *(own.name for own in vehicles)}
        numbered = (f"{name} #{k}" for k in count(number))
        own = name if is_single else next(own for own in numbered if own not in taken)
        vehicles.append(known.get(name) or PlannedVehicle(name=own, vehicle_type=name))
    singles = (name for name in counts if counts[name] == 1)
    idle = {name: PlannedVehicle(name=name, vehicle_type=name) for name in singles} | known
    return vehicles + [own for name, own in idle.items() if name not in users]


def _named(
    instance: Instance, vehicles: list[PlannedVehicle], routes: list[EarlierRoute], given: Hashable
) -> Hashable:
    """The vehicle that a user means. A type's name serves if only one of its vehicles drives."""
    names = [own.name for own in vehicles]
    if (name := finder(names)(given)) in names:
        return name
    vehicle_type = finder([own.name for own in instance.fleet])(given)
    alike = [name for name, own in zip(names, routes, strict=False) if own.vehicle == vehicle_type]
    alike = alike or [own.name for own in vehicles if own.vehicle_type == vehicle_type]
    if len(alike) == 1:
        return alike[0]
    choices = listed(abridged([repr(name) for name in alike or names], 20) or ["none"])
    cause = "stands for several vehicles" if alike else "is no vehicle of the plan"
    raise InputError(f"out of service: {given!r} {cause}; there are {choices}")


def _at(
    instance: Instance, own: PlannedVehicle, route: EarlierRoute, now: float, *, is_stopped: bool
) -> tuple[PlannedVehicle, Driven | None]:
    """The vehicle at `now`; and if it `is_stopped` away from a depot, where and with what goods."""
    driven, stranded, schedule = None, None, route.schedule
    if schedule is not None and schedule.begin < now:
        vehicle = next((v for v in instance.fleet if v.name == own.vehicle_type), None)
        if vehicle is None:
            raise InputError(
                f"vehicle {own.vehicle_type!r} has set out, but the fleet no longer has it; keep "
                "it, and name it with --out-of-service (out_of_service=)"
            )
        if not route.is_timed and any(name not in instance.node_of for name in route.ids):
            warnings.warn(
                f"the plan states no times, so the route of {own.name} is timed as if its "
                "cancelled stops had never been on it",
                stacklevel=2,
            )
        driven = _driven(instance, vehicle, schedule, now)
        if is_stopped and driven is not None:
            driven, stranded = _stopped(instance, vehicle, schedule, driven, now)
        if stranded is not None:
            refuse_lost_stops(instance, own.name, stranded, now)
            stranded = _with_goods(instance, stranded, schedule, own.driven)
        if driven is not None:
            refuse_lost_stops(instance, own.name, driven, now)
            driven = _with_goods(instance, driven, schedule, own.driven)
    served = driven.served if driven else {}
    planned = (n for n in route.ids if n not in served and n not in instance.depot_nodes)
    return replace(own, planned=(*planned,), out_of_service=is_stopped, driven=driven), stranded


def _driven(
    instance: Instance, vehicle: Vehicle, route: RouteSchedule, now: float
) -> Driven | None:
    """Up to the first place that the vehicle has not left by `now`. Its goods are yet to add."""
    state = Driven(
        begin=route.begin,
        visits=(),
        place=vehicle.start,
        free=route.begin + _loading(instance, vehicle),
        has_loaded=True,
        load=(),
    )
    if state.free >= now and not _has_stops(instance, route.visits):
        return None
    driving = 0.0  # Since its last place.
    for at, visit in enumerate(route.visits):
        # An open route cannot be made to go on from a depot, so its first stop there stays too.
        must_go_on = state.has_loaded and vehicle.end is None
        if state.free >= now and not driving and not must_go_on:
            return state
        if visit.kind == "reload":
            is_open = visit.start >= now and vehicle.end is not None
            is_void = visit.departure >= now and not _has_stops(instance, route.visits[at + 1 :])
            if is_open or is_void:
                has_more = any(v.id in instance.node_of for v in route.visits[at:] if _is_stop(v))
                goes_on = has_more and vehicle.end is not None and visit.id in vehicle.reloads
                end = None if goes_on else visit.id
                return replace(state, place=visit.id, free=visit.arrival, has_loaded=False, end=end)
        if visit.kind not in PAUSES:
            state, driving = replace(state, place=visit.id, has_loaded=visit.kind == "reload"), 0.0
        elif visit.arrival > with_twice_the_slack(state.free):
            driving += visit.arrival - state.free
        state = replace(state, visits=(*state.visits, visit), free=visit.departure)
    if vehicle.end is None or (state.free >= now and not driving):
        return state
    home = _arrival_home(instance, vehicle, route, state, driving)
    return replace(state, place=vehicle.end, free=home)


def _arrival_home(
    instance: Instance, vehicle: Vehicle, route: RouteSchedule, state: Driven, driving: float
) -> float:
    """The route's end, unless the vehicle waits there for its depot to open."""
    window = next(depot.window for depot in instance.depots if depot.id == vehicle.end)
    if window is None or window[0] < route.end or state.place not in instance.node_of:
        return route.end
    last = route_of(instance, instance.fleet.index(vehicle), [instance.node_of[state.place]])
    step = last.steps[-1]
    if driving and step.traffic:  # Traffic allows no pause on the road.
        return state.free
    return min(route.end, max(state.free, arrival(step, state.free) - driving))


def _is_stop(visit: Visit) -> bool:
    return visit.kind not in (*PAUSES, "reload")


def _trip(visits: Sequence[Visit]) -> Iterator[Visit]:
    """The stops up to the next reload."""
    return filter(_is_stop, takewhile(lambda visit: visit.kind != "reload", visits))


def _has_stops(instance: Instance, visits: Sequence[Visit]) -> bool:
    return any(visit.id in instance.node_of for visit in _trip(visits))


def _stopped(
    instance: Instance, vehicle: Vehicle, route: RouteSchedule, driven: Driven, now: float
) -> tuple[Driven | None, Driven | None]:
    """The route of a vehicle that breaks down, and the same with the stop at which its goods lie.

    That is the last stop that it has come to, or the first of a trip on which it has set out.
    """
    if driven.place in instance.depot_nodes and not driven.has_loaded and driven.free <= now:
        return replace(driven, end=driven.place), None
    begun = [k for k, v in enumerate(driven.visits) if v.kind not in PAUSES and v.start < now]
    done = driven.visits[: max(begun, default=-1) + 1]
    last, ahead = done[-1] if done else None, next(_trip(route.visits[len(done) :]), None)
    free = last.departure if last else route.begin + _loading(instance, vehicle)
    state = replace(driven, visits=done, free=free, has_loaded=False, end=None)
    if last and last.kind != "reload":
        place = ahead.id if ahead and ahead.arrival <= now else last.id
        return replace(state, place=last.id), replace(state, place=place)
    stranded = replace(state, place=ahead.id, has_loaded=True) if ahead and free < now else None
    if last is None:
        return None, stranded
    return replace(state, visits=done[:-1], place=last.id, free=last.arrival, end=last.id), stranded


def _loading(instance: Instance, vehicle: Vehicle) -> float:
    start = instance.depot_nodes.get(vehicle.start)
    return 0.0 if start is None else float(instance.service[start])


def _with_goods(
    instance: Instance, driven: Driven, route: RouteSchedule, before: Driven | None
) -> Driven:
    """A demand that has grown since its trip began is not on board."""
    node_of, done = instance.node_of, len(driven.visits)
    driven = replace(driven, end=driven.end if driven.end is not None else before and before.end)
    if driven.place in instance.depot_nodes and not driven.has_loaded:
        return replace(driven, load=tuple(_stated_load(instance, driven.visits[-1]).tolist()))
    load = _stated_load(instance, driven.visits[-1]) if done else None
    on_board, left = [], load
    for visit in _trip(route.visits[done:]):
        node, after = node_of.get(visit.id), _stated_load(instance, visit)
        if node is not None and instance.delivered[node].any():
            unchanged = after if left is None else left * (1 + TOLERANCE) + _change(instance, node)
            on_board += [visit.id] * bool((unchanged >= after).all())
        left = after
    since = driven.visits[len(before.visits) :] if before else ()
    if before and all(visit.kind != "reload" for visit in since):
        # The plan's loads lack what it does not deliver on this trip.
        trip = {*driven.served, *(visit.id for visit in _trip(route.visits[done:]))}
        on_board += [name for name in before.on_board if name in node_of and name not in trip]
        changes = (_change(instance, node_of[visit.id]) for visit in _trip(since))
        load = sum(changes, np.array(before.load))
    if load is None or driven.has_loaded:  # Cancelled goods stay at the depot.
        load = instance.delivered[[node_of[name] for name in on_board]].sum(axis=0)
    return replace(driven, on_board=tuple(on_board), load=tuple(load.clip(min=0).tolist()))


def _change(instance: Instance, node: int) -> Floats:
    return instance.collected[node] + instance.shipped[node] - instance.delivered[node]


def _stated_load(instance: Instance, visit: Visit) -> Floats:
    load = np.atleast_1d(np.array(visit.load, float))
    if len(load) != instance.dimensions:
        raise InputError(
            f"the plan's loads have {len(load)} dimensions, and today's have {instance.dimensions}"
        )
    return load


def _handovers(
    instance: Instance, name: Hashable, driven: Driven, now: float
) -> Iterator[Handover]:
    """One for each order on board, and one for all that is on its way to a depot."""
    goods = {stop: instance.delivered[instance.node_of[stop]] for stop in driven.on_board}
    for shipment in instance.shipments:
        pickup, stop = shipment.pickup.id, shipment.delivery.id
        if pickup in driven.served and stop not in driven.served:
            goods[stop] = goods.get(stop, 0) + instance.shipped[instance.node_of[pickup]]
    others = driven.load - sum(goods.values(), np.zeros(instance.dimensions))
    if (others > TOLERANCE * np.array(driven.load)).any():
        goods[None] = others.clip(min=0)
    for stop, amount in goods.items():
        words = f"{driven.place} ({f'load of {name}' if stop is None else f'for {stop}'})"
        yield Handover(
            id=unused(words, instance.node_of),
            place=driven.place,
            since=max(now, driven.free),
            amount=tuple(amount.tolist()),
            vehicle=name,
            stop=stop,
        )
