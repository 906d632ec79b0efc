"""What a plan states about its stops: the columns of a stop list, paths, and what is left out."""

from itertools import zip_longest

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.plans.document import stored_routes
from vrtg.io.plans.stored import Printed, StoredPlan, stops_of
from vrtg.io.text import quote
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.schedule import RouteSchedule
from vrtg.reports.itinerary import driven_so_far
from vrtg.reports.visits import whole_demands


def check_columns(instance: Instance, stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The loads and distances of a stop list."""
    if stated.loads:
        loads = true.deliveries or whole_demands(instance, true.routes)
        _check_column(stated, "load", stated.loads, loads)
    if stated.distances_so_far:
        rows = zip(true.routes, true.node_paths, strict=True)
        distances = [driven_so_far(instance, way)[1 : len(route) + 1] for route, way in rows]
        _check_column(stated, "distance so far", stated.distances_so_far, distances)


def check_on_board(stated: StoredPlan, schedule: list[RouteSchedule]) -> None:
    """The loads of a day's stop list, which has a column for each measure."""
    visits = [[it for it in route.visits if it.kind != "break"] for route in schedule]
    loads = [[it.load if isinstance(it.load, tuple) else (it.load,) for it in r] for r in visits]
    for measure, column in enumerate(stated.on_board or ()):
        if any(len(load) <= measure for route in loads for load in route):
            raise InvalidPlanError("the plan states more measures of load than the problem has")
        _check_column(stated, "load", column, [[it[measure] for it in route] for route in loads])


def _check_column(
    stated: StoredPlan, what: str, claims: list[list[Printed]], values: list[list[float]]
) -> None:
    for number, route in enumerate(zip(stated.routes, claims, values, strict=True), start=1):
        for name, claim, value in zip(*route, strict=True):
            if not claim.matches(value):
                raise InvalidPlanError(
                    f"route {number} states the {what} {show(claim.value)} at {name!r}, "
                    f"but it is {show(value)}"
                )


def check_paths(instance: Instance, stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The ways through a graph."""
    if stated.paths is None:
        return
    if (paths := true.network_paths) is None:
        raise InvalidPlanError("the plan states paths, but the instance has no road network")
    if stated.paths != stored_routes(paths):
        raise InvalidPlanError("the plan's paths are not those of its routes in this network")


def check_unserved(instance: Instance, stated: StoredPlan, true: EvaluatedPlan) -> None:
    """The list must hold exactly the stops of the orders that are left out."""
    if stated.unserved is None:
        return
    left_out = {str(instance.ids[node]): node for order in true.left_out for node in order.nodes}
    for name, node in left_out.items():
        if name not in stated.unserved:
            raise InvalidPlanError(
                f"the plan leaves out {instance.label(node)}, but does not list it as unserved"
            )
    for name in stated.unserved:
        if name not in left_out:
            raise InvalidPlanError(
                f"the plan lists {quote(name)} as unserved, but leaves out no such stop"
            )


def check_agreement(stated: StoredPlan) -> None:
    """A plan lists its stops twice. A person might read one list and the check the other."""
    listed = stated.schedule if stated.schedule is not None else stated.vehicles
    if listed is not None and len(listed) != len(stated.routes):
        raise InvalidPlanError(
            f"the plan has {len(stated.routes)} routes, but its schedule has {len(listed)}"
        )
    for at, timed in enumerate(stated.schedule or ()):
        if not stated.routes[at]:
            raise InvalidPlanError(f"route {at + 1} is empty")
        names = ([repr(str(name)) for name in it] for it in (stated.routes[at], stops_of(timed)))
        for ours, theirs in zip_longest(*names, fillvalue="its end"):
            if ours != theirs:
                raise InvalidPlanError(
                    f"route {at + 1} goes on to {ours}, but its schedule to {theirs}"
                )
