"""`evaluate`: the cost, the schedule and the violations of any plan."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from vrtg.certificates.exhaustive import uncompiled_if_tiny
from vrtg.evaluation import evaluate as by_nodes
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.evaluation.evaluation import Evaluation
from vrtg.evaluation.stated import as_timed
from vrtg.io.plans.stored import StoredPlan
from vrtg.io.text import FilePath
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan, Routes, known_visits, node_starts, vehicle_types_named
from vrtg.model.wording import BULLET
from vrtg.result import instance_for
from vrtg.solver.reasons import unserved
from vrtg.solver.replanning.earlier import by_ids, past_in
from vrtg.solver.replanning.whole_day import whole_day
from vrtg.verification.check import as_stored, check, require_instance


def evaluate(
    instance: Instance,
    plan: Plan | FilePath | Iterable[Iterable[Hashable]],
    *,
    allow_unserved: bool = False,
) -> Evaluation:
    """Work out the cost, the schedule and all violations of a plan, whatever rules it breaks.

    `plan` and `allow_unserved` are as in `check`. Only the plan's routes, vehicles, deliveries and
    valid times count, not its figures or its proof. An id or a vehicle that `instance` lacks is a
    violation, and the plan is evaluated without it. A replanned day is evaluated with its past.

    Returns an `Evaluation`, which `write` stores as a page or as sheets with the violations
    marked. Raises InputError if `plan` cannot be read as a plan.

    >>> import vrtg
    >>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    >>> rated = vrtg.evaluate(instance, [[1, 2]])
    >>> rated.cost, rated.violations
    (20.0, ['route 1 is overloaded: it carries 4, and the capacity is 3'])
    """
    require_instance(instance)
    instance = instance_for(plan, instance, allow_unserved=allow_unserved)
    stated = plan if isinstance(plan, Plan) else as_stored(plan)
    if stated._known_past() is not None:
        return _with_past(instance, as_stored(stated))
    return _evaluation(instance, stated, [])


def _with_past(instance: Instance, plan: StoredPlan) -> Evaluation:
    """A replanned day must also keep to its past, and only its schedule can show that."""
    assert plan.past
    try:
        day = whole_day(instance, past_in(instance, plan.past))
    except InputError as error:
        return _evaluation(instance, plan, [f"the plan's past does not fit the problem: {error}"])
    rated = replace(_evaluation(day, plan, []), _now=plan.now)
    if rated.violations:
        return rated
    kept = {name: getattr(plan, name) for name in ("vehicles", "schedule", "now", "past")}
    try:
        cost = check(instance, StoredPlan(routes=plan.routes, **kept)).cost
    except InvalidPlanError as error:
        return replace(rated, violations=_each(error))
    schedule = by_ids(day, plan.schedule or [])
    return replace(rated, cost=cost, _plan=as_timed(rated._plan, schedule), _schedule=schedule)


def _each(error: InvalidPlanError) -> list[str]:
    """The violations that it lists."""
    first, *listed = str(error).split(BULLET)
    return listed or [first]


def _evaluation(instance: Instance, stated: Plan, faults: list[str]) -> Evaluation:
    with uncompiled_if_tiny(instance):
        true = _evaluated(instance, stated, faults)
        return Evaluation(
            **vars(true.named()),
            instance=instance,
            violations=[*dict.fromkeys([*faults, *true.violations])],
            unserved=unserved(true, given=True),
            _plan=true,
        )


def _evaluated(instance: Instance, plan: Plan, faults: list[str]) -> EvaluatedPlan:
    """As much of `plan` as makes sense for `instance`. What does not is added to `faults`."""
    try:
        listed, names = plan._driven(instance)
    except InvalidPlanError as error:
        listed, names = plan.routes, None
        faults.append(str(error))
    try:
        routes, unknown = known_visits(instance, listed)
    except InvalidPlanError as error:
        raise InputError(str(error)) from None
    faults += unknown
    schedule = None if instance.is_cvrp else plan._known_schedule()
    options: dict[str, Any] = {
        "vehicle_types": _vehicle_types(instance, routes, names, faults),
        "starts": node_starts(instance, schedule) if schedule else None,
    }
    routes = [*filter(None, routes)]
    if plan.deliveries is not None:
        try:
            return by_nodes.evaluate(instance, routes, [*filter(None, plan.deliveries)], **options)
        except InvalidPlanError as error:
            faults += _each(error)
    return by_nodes.evaluate(instance, routes, **options)


def _vehicle_types(
    instance: Instance, routes: Routes, names: list[Hashable] | None, faults: list[str]
) -> list[int] | None:
    """Of the routes that are not empty. One with an unknown vehicle gets the closest."""
    if names is None or instance.is_cvrp:
        return None
    types = []
    driving = ((name, route) for name, route in zip(names, routes, strict=True) if route)
    for number, (name, route) in enumerate(driving, start=1):
        try:
            types += vehicle_types_named(instance, [name], first=number)
        except InvalidPlanError as error:
            faults.append(str(error))
            types.append(by_nodes.closest_route(instance, route).vehicle_type)
    return types
