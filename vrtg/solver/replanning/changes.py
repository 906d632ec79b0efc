"""Which of the new routes continues which earlier one, and all that differs between them."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile

import numpy as np
from scipy.optimize import linear_sum_assignment

from vrtg.model.change import Change, ChangeKind
from vrtg.model.instance import Instance
from vrtg.model.past import Past
from vrtg.model.schedule import PAUSES, RouteSchedule
from vrtg.model.wording import VEHICLE
from vrtg.solver.replanning.earlier import EarlierRoute
from vrtg.solver.replanning.whole_day import time_of_day


def _stops(route: RouteSchedule) -> list[Hashable]:
    return [visit.id for visit in route.visits if visit.kind not in (*PAUSES, "reload")]


def matched(
    instance: Instance, earlier: Sequence[EarlierRoute], routes: Sequence[RouteSchedule], past: Past
) -> list[tuple[int | None, int, Hashable]]:
    """For each new route in turn: the earlier one that it continues, its position, its vehicle.

    Vehicles that differ in nothing but their names trade routes, so that most stops stay.
    """
    begun = {own.name for own in past.vehicles if own.driven}
    fields = "vehicles", "service_by", "vehicle_costs"
    named = {name for own in fields for names in instance.stops.column(own) for name in names}
    kinds: dict[Hashable, Hashable] = {
        own.name: own if own.name in begun | named else replace(own, name=VEHICLE, count=1)
        for own in instance.fleet
    }
    alike, found = defaultdict(list), []
    for at, route in enumerate(routes):
        alike[kinds[route.vehicle]].append(at)
    for kind, positions in alike.items():
        seats: list[tuple[int | None, Hashable]] = []
        for own in (own for own in instance.fleet if kinds[own.name] == kind):
            before = [k for k, route in enumerate(earlier) if route.vehicle == own.name]
            all_seats = [*before, *[None] * len(positions)][: own.count]
            seats += [(k, own.name) for k in all_seats]
        stops = [{*_stops(routes[at])} for at in positions]
        shared = [
            [0 if k is None else 1 + 2 * len(own.intersection(earlier[k].ids)) for k, _ in seats]
            for own in stops
        ]
        _, chosen = linear_sum_assignment(np.array(shared), maximize=True)
        found += [(seats[j][0], at, seats[j][1]) for at, j in zip(positions, chosen, strict=True)]
    return sorted(found, key=lambda row: (len(earlier) if row[0] is None else row[0], row[1]))


def changes(
    instance: Instance,
    earlier: Sequence[EarlierRoute],
    routes: Sequence[RouteSchedule],
    continued: Sequence[int | None],
    past: Past,
    before: Past,
) -> Iterator[Change]:
    """`continued` gives the earlier route for each of `routes`; `before` is the earlier past."""
    position = {k: at for at, k in enumerate(continued) if k is not None}
    was = {name: k for k, route in enumerate(earlier) for name in route.ids}
    now_on = {name: at for at, route in enumerate(routes) for name in _stops(route)}
    counts = {own.name: own.count for own in instance.fleet}

    def who(name: Hashable, at: int | None, k: int | None = None) -> str:
        if name != VEHICLE and counts.get(name, 1) in (0, 1):
            return str(name)
        route = f"route {at + 1}" if at is not None else f"the former route {(k or 0) + 1}"
        return route if name == VEHICLE else f"{name} on {route}"

    def change(
        kind: ChangeKind, words: str, order: Hashable | None, k: int | None, at: int | None
    ) -> Change:
        old, new = None if k is None else earlier[k], None if at is None else routes[at]
        there = None if k is None else position.get(k)
        names = {"old": old and who(old.vehicle, there, k), "new": new and who(new.vehicle, at)}
        return Change(
            kind=kind,
            words=words.format(order=order, place=places.get(order), **names),
            order=order,
            from_vehicle=old and old.vehicle,
            to_vehicle=new and new.vehicle,
            from_route=there,
            to_route=at,
        )

    handovers = past.handovers[len(before.handovers) :]
    places: dict[Hashable | None, Hashable] = {own.id: own.place for own in handovers}
    skipped = {*instance.depot_nodes}
    for own in instance.shipments:
        is_fetch = any(own.pickup.id == other.id for other in past.handovers)
        skipped.add(own.pickup.id if is_fetch else own.delivery.id)
        if own.pickup.id in places:
            places[own.delivery.id] = places[own.pickup.id]
    route_of = {route.vehicle: k for k, route in enumerate(earlier)}
    carriers = {own.id: route_of[own.vehicle] for own in handovers}
    known = {own.name for own in before.vehicles if own.out_of_service}
    for own_vehicle in (v for v in past.vehicles if v.out_of_service and v.name not in known):
        name, k = own_vehicle.name, route_of.get(own_vehicle.name)
        when = f" from {time_of_day(instance, past.now)} on" if past.now else ""
        where = next((f", with goods at {h.place}" for h in handovers if h.vehicle == name), "")
        yield Change(
            kind="out of service",
            words=f"{name} is out of service{when}{where}",
            from_vehicle=name,
            from_route=None if k is None else position.get(k),
        )
    for name in (name for name in {**now_on, **was} if name not in skipped):
        k, at = was.get(name), now_on.get(name)
        if name not in instance.node_of:
            yield change("cancelled", "{order} is cancelled, so {old} skips it", name, k, None)
        elif at is None:
            yield change("left out", "{order} is left out, so {old} skips it", name, k, None)
        elif name in carriers:
            words = "{new} fetches what {old} was to take back to a depot, at {place}"
            yield change("fetched", words, name, carriers.get(name), at)
        elif name in places:
            words = "{order} goes from {old} to {new}, which fetches the goods at {place}"
            yield change("fetched", words, name, k, at)
        elif k is None:
            yield change("added", "{order} is new for {new}", name, None, at)
        elif continued[at] != k:
            yield change("moved", "{order} goes from {old} to {new}", name, k, at)
    for k, at in position.items():
        kept = [name for name in _stops(routes[at]) if was.get(name) == k]
        if kept != [name for name in earlier[k].ids if now_on.get(name) == at]:
            yield change("reordered", "{new} serves its stops in a new order", None, k, at)
        for name in _put_off(routes[at], past):
            words = "{new} delivers to {order} after a reload; those goods are on board already"
            yield replace(change("reordered", words, name, k, at), order=None)


def _put_off(route: RouteSchedule, past: Past) -> Iterator[Hashable]:
    """The stops of later trips whose goods it carries now. Their loading lists name them again."""
    for driven in (own.driven for own in past.vehicles if own.name == route.vehicle and own.driven):
        later = dropwhile(lambda visit: visit.kind != "reload", route.visits[len(driven.visits) :])
        yield from (visit.id for visit in later if visit.id in driven.on_board)
