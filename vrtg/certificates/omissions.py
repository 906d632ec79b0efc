"""What each method passes over, in words for the reader of a gap."""

from collections.abc import Iterator

from vrtg.certificates.certificate import Certificate
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered, rules_of
from vrtg.rules.user import UserRules

WINDOWS, WAITING, BREAKS = "time windows", "waiting", "breaks"
GAPS, RELEASES = "the gaps between windows", "release times"
PAIRING, BACKHAULS = "the pairing of shipments", "the order of backhauls"
RELOADING = "the fixed cost of vehicles that reload"
DURATION, DISTANCE = "the limit on duration", "the limit on distance"
SKILLS, RELOADS = "skills", "the time between trips"

_BY_TRIPS = {WAITING, BREAKS, GAPS, PAIRING, BACKHAULS, RELOADING, RELOADS}
#: By method, the parts of the relaxation that it passes over.
_PASSED_OVER = {
    "orders": {WINDOWS, RELEASES, DURATION, DISTANCE, SKILLS, *_BY_TRIPS} - {RELOADS},
    "prices": _BY_TRIPS,
    "branches": _BY_TRIPS,
    "work": {WINDOWS, GAPS, PAIRING, BACKHAULS, RELOADS},
    "days": {PAIRING, BACKHAULS},
    "routes": {WAITING, DURATION, GAPS, BACKHAULS, DISTANCE, RELOADS},
}
#: By method, the rules that it counts although the relaxation does not, by a field of each.
_COUNTED = {
    "work": {
        *("Vehicle.overtime_cost", "Vehicle.driving_cost", "Vehicle.service_cost"),
        *("Vehicle.max_stops", "Vehicle.rest", "Vehicle.profile", "Vehicle.breaks"),
        *("Stop.setup", "Stop.service_by", "Stop.vehicle_costs"),
    },
    "days": {
        *("Vehicle.overtime_cost", "Vehicle.driving_cost", "Vehicle.service_cost"),
        *("Vehicle.max_stops", "Vehicle.profile", "Vehicle.breaks"),
        *("Stop.setup", "Stop.service_by", "Stop.vehicle_costs", "Stop.due"),
    },
    "routes": {
        *("Vehicle.driving_cost", "Vehicle.service_cost", "Vehicle.profile"),
        *("Stop.service_by", "Stop.vehicle_costs"),
    },
}
#: What a leaf of the dual bound leaves out unless it has a clock of this.
_CLOCKED = {"time": (WINDOWS, RELEASES), "duration": (DURATION,), "distance": (DISTANCE,)}


def left_out_of_bound(instance: Instance, certificate: Certificate) -> tuple[str, ...]:
    """The rules of `instance` that the bound of `certificate` passes over, or nearly so."""
    method, rules = certificate.method, rules_of(instance)
    if method == "exhaustive":
        own = (rule for rule in rules if isinstance(rule, UserRules))
        return tuple(words for rule in own for words in rule.left_out_of_bound(instance))
    if instance.is_cvrp:
        is_blind = instance.max_length is not None and method in ("radial", "tree")
        return ("the limit on length",) * is_blind
    passed = set(_PASSED_OVER.get(method, ()))
    for leaf in certificate.leaves()[:1]:
        clocks = {clock.of for clock in (leaf.clock, leaf.second_clock) if clock}
        passed.update(*(parts for of, parts in _CLOCKED.items() if of not in clocks))
    counted = _COUNTED.get(method, set())
    if certificate.routes and any(own.duration for own in certificate.routes.leaves):
        passed, counted = passed - {WAITING, DURATION}, counted | {"Vehicle.overtime_cost"}
    if WINDOWS in passed:
        passed -= {WAITING, GAPS, RELOADS}  # These go without saying then.
    if method in ("days", "routes") and any(vehicle.breaks[1:] for vehicle in instance.fleet):
        passed.add(BREAKS)  # All but the longest.
    others = (rule for rule in rules if counted.isdisjoint(rule.fields))
    words = [part for part in _parts_of(instance) if part in passed]
    words += [part for rule in others for part in rule.left_out_of_bound(instance)]
    return tuple(dict.fromkeys(words))


def _parts_of(instance: Instance) -> Iterator[str]:
    """Those that it has, roughly by how much they tend to cost."""
    problem, used = lowered(instance), instance.fields_in_use
    fleet = [vehicle for vehicle in problem.vehicle_types if vehicle.count != 0]
    has_windows, reloading = "Stop.windows" in used, [own for own in fleet if own.reloads]
    has = {
        PAIRING: any(order.kind == "shipment" for order in problem.orders),
        RELOADING: any(vehicle.fixed_cost for vehicle in reloading),
        WINDOWS: has_windows,
        WAITING: has_windows and any(vehicle.time_cost for vehicle in fleet),
        BREAKS: any(vehicle.breaks for vehicle in fleet),
        DURATION: any(vehicle.max_duration is not None for vehicle in fleet),
        DISTANCE: any(vehicle.max_distance is not None for vehicle in fleet),
        RELOADS: has_windows and bool(reloading),
        SKILLS: "Stop.skills" in used,
        RELEASES: "Stop.release" in used,
        GAPS: any(windows[1:] for windows in problem.windows),
        BACKHAULS: bool(problem.is_backhaul.any()),
    }
    return (part for part, holds in has.items() if holds)
