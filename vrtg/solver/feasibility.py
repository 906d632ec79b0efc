"""Proofs, found at once, that an instance has no plan, and the errors of a run without one."""

import math
from dataclasses import replace

import numpy as np

from vrtg.algorithms.trees import MOST_FOR_PATHS, round_trips
from vrtg.certificates.exhaustive import uncompiled_if_tiny
from vrtg.certificates.instant import least_vehicles
from vrtg.certificates.unservable import beyond_the_fleet, impossible
from vrtg.model.arrays import TOLERANCE, Floats, show
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.errors import InfeasibleError, NoPlanFoundError
from vrtg.model.features import UNSERVED
from vrtg.model.instance import Instance
from vrtg.model.wording import listed
from vrtg.rules.lowering import lowered
from vrtg.rules.obstacles import required_stops
from vrtg.solver.reasons import alone, conflicts

#: How a message names the setting, for users of the library and of the command.
ALLOW_UNSERVED = "--allow-unserved (allow_unserved=True)"


def refuse_if_infeasible(instance: Instance, lower_bound: float) -> None:
    """Raise InfeasibleError with the reason, if a simple argument rules out every plan."""
    if reason := _obstacle(instance, lower_bound):
        raise InfeasibleError(f"no feasible plan: {reason}")


def exhausted(instance: Instance) -> InfeasibleError:
    """The error for a problem of which exhaustive search has ruled out every plan."""
    start = "no feasible plan"
    if instance.is_cvrp:
        return InfeasibleError(f"{start}: no way to serve all customers keeps {_limits(instance)}")
    return InfeasibleError(
        f"{start}, nor {misfit}"
        if (misfit := _misfit(instance))
        else f"{start}: no way to serve all stops keeps the rules; {_remedies(instance)}"
    )


def none_found(instance: Instance) -> NoPlanFoundError:
    """The error for a run that ends without a plan. It names the rules that are in the way."""
    start = "no plan within the limits was found"
    in_time = f"{start} in time; one may still exist, so allow more time"
    if instance.is_cvrp:
        return NoPlanFoundError(f"{in_time} or loosen {_limits(instance)}")
    if misfit := _misfit(instance):
        return NoPlanFoundError(f"{start}, nor {misfit}")
    return NoPlanFoundError(f"{in_time}, {_remedies(instance)}")


def _misfit(instance: Instance) -> str:
    for order in instance.orders:
        if order.prize is None and (words := alone(instance, order)):
            label = instance.order_label(order)
            return f"a place for {label}: {words}; {ALLOW_UNSERVED} leaves it out"
    return ""


def _remedies(instance: Instance) -> str:
    is_fleet = not instance.backhauls and any(vehicle.count for vehicle in instance.fleet)
    remedy = (
        "add vehicles (each order fits a route of its own)" if is_fleet else "loosen the limits"
    )
    if instance.rules:
        remedy = "loosen the limits or the rules"
    return f"{remedy}, or let {ALLOW_UNSERVED} leave out stops"


def stopped_early() -> NoPlanFoundError:
    """The error for a run that the user's event ends without a plan."""
    return NoPlanFoundError("the run was stopped before it had a plan")


def _limits(instance: Instance) -> str:
    limits = [f"the capacity of {show(instance.capacity)}{instance.unit(0)}"]
    if instance.max_vehicles is not None:
        limits.append(f"the limit of {instance.max_vehicles} on vehicles")
    if instance.max_length is not None:
        limits.append(f"the limit of {show(instance.max_length)} on length")
    if not instance.distances.complete:
        limits.append("the ban on some arcs")
    return listed(limits)


def cvrp_within(instance: Instance) -> Instance | None:
    """The CVRP of serving all of `instance`, if it is one and may have a plan."""
    if instance.features != {UNSERVED}:
        return None
    cvrp = replace(instance, allow_unserved=False)
    return None if _obstacle(cvrp, lower_bound=0) else cvrp


def _obstacle(instance: Instance, lower_bound: float) -> str:
    with uncompiled_if_tiny(instance):
        if not instance.is_cvrp:
            return "" if instance.allow_unserved else _must_leave_out(instance)
        reason = _too_few_vehicles(instance) or _out_of_reach(instance)
    return reason or _too_far(instance, lower_bound)


def _must_leave_out(instance: Instance) -> str:
    reasons = impossible(instance)
    if required := [order for order in reasons if order.prize is None]:
        first, *others = required
        more = f" (nor can {len(others)} more)" if others else ""
        return (
            f"{instance.order_label(first)} cannot be served{more}: {reasons[first]}; "
            f"{ALLOW_UNSERVED} leaves {'them' if others else 'it'} out"
        )
    _, figures = beyond_the_fleet(instance)
    certain = required_stops(lowered(instance))
    broken = (words for nodes, words in conflicts(instance) if certain.issuperset(nodes))
    figures = figures or next(broken, "")
    return figures and f"{figures}; {ALLOW_UNSERVED} serves what fits"


def _too_far(instance: Instance, lower_bound: float) -> str:
    if instance.max_vehicles is None or instance.max_length is None:
        return ""
    needed = lower_bound + math.fsum(instance.service_times)
    if needed <= instance.max_vehicles * instance.length_limit * (1 + TOLERANCE):
        return ""
    return (
        f"the routes take at least {needed:.6g} in all, more than {instance.max_vehicles} "
        f"vehicles with a length limit of {show(instance.max_length)} can drive"
    )


def _too_few_vehicles(instance: Instance) -> str:
    if (
        instance.max_vehicles is None
        or (least := least_vehicles(instance)) <= instance.max_vehicles
    ):
        return ""
    total, capacity = math.fsum(instance.demands), show(instance.capacity)
    if total > instance.max_vehicles * instance.load_limit:
        cause = f"the demands add up to {show(total)}{instance.unit(0)}"
    else:
        cause = "the large demands cannot share a vehicle"
    return (
        f"{cause}, so at least {least} vehicles of capacity {capacity} are needed, "
        f"and the limit is {instance.max_vehicles}"
    )


def _out_of_reach(instance: Instance) -> str:
    """Off a metric a detour may be shorter than the direct trip, so only paths are proof."""
    if instance.max_length is None and instance.distances.complete:
        return ""
    direct = instance.distances.leaving(0) + instance.distances.entering(0)
    if direct.max() < math.inf and (direct + instance.service_times).max() <= instance.length_limit:
        return ""
    trips = _least_round_trips(instance.distances) + instance.service_times
    node = int(np.argmax(trips))
    if trips[node] == math.inf:
        return f"forbidden arcs leave no way from the depot to {instance.label(node)} and back"
    if instance.max_length is None or trips[node] <= instance.length_limit * (1 + TOLERANCE):
        return ""
    service = " with its service time" if instance.service_times[node] else ""
    return (
        f"the round trip to {instance.label(node)} takes at least {trips[node]:.10g}{service}, "
        f"above the length limit of {show(instance.max_length)}"
    )


def _least_round_trips(distances: Distances) -> Floats:
    if not isinstance(distances, PointDistances) or distances.size <= MOST_FOR_PATHS:
        return round_trips(distances)
    straight = 2 * replace(distances, rounding="exact").leaving(0)
    # Rounding saves at most ½ on each arc of a route.
    return straight - distances.size / 2 if distances.rounds_down else straight
