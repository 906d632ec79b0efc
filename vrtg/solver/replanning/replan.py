"""`replan`: it checks its arguments, has the remainder solved, and returns the whole day."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.optimality import STATED_MARGIN
from vrtg.certificates.shares import cost_to_serve
from vrtg.evaluation.evaluate import EvaluatedPlan, evaluate, route_of
from vrtg.model.arrays import real_number
from vrtg.model.errors import InfeasibleError, InputError, InvalidPlanError, NoPlanFoundError
from vrtg.model.fields import names
from vrtg.model.instance import Instance
from vrtg.model.past import Past
from vrtg.model.plan import Plan
from vrtg.model.schedule import RouteSchedule
from vrtg.model.wording import abridged, listed
from vrtg.result import Progress, Result, instance_for
from vrtg.solver.feasibility import cvrp_within
from vrtg.solver.replanning.changes import changes, matched
from vrtg.solver.replanning.drafts import completed_cvrp, draft
from vrtg.solver.replanning.earlier import EarlierRoute, earlier_routes, past_in
from vrtg.solver.replanning.joining import joined, timed, whole_bound, with_names
from vrtg.solver.replanning.past import past_at
from vrtg.solver.replanning.remainder import Remainder
from vrtg.solver.replanning.whole_day import time_of_day, whole_day, with_handovers
from vrtg.solver.run import Draft, GivenPlan, customers_of, solve

_NO_PAST = Past(now=0.0)


def replan(
    instance: Instance,
    plan: GivenPlan,
    now: float | None = None,
    out_of_service: Iterable[Hashable] = (),
    change_cost: float = 0,
    *,
    allow_unserved: bool = False,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Plan the day anew from `now` on, after `plan` has been driven until then.

    `instance` is the day as it is now known, with orders added, changed or cancelled. Visits that
    have started stay with their times, and so does the one that a vehicle is driving to. Goods on
    board stay with their vehicle; others are loaded on a trip that begins from `now` on. Without
    `now`, nothing more has happened, and `plan` is completed and improved.

    Args:
        out_of_service: Names of vehicles. Each ends where it is, and others fetch its goods there.
            Of several vehicles of the type "van", that of route 2 is "van #2".
        change_cost: Paid for each order that goes to another vehicle.
        allow_unserved, time_limit, progress, options: As for `solve`, without `start`.

    Returns:
        The `Result` of the whole day, with its `changes`. Its bound and its gap refer to the plans
        with this past. It can be replanned again.

    Raises:
        InputError: An argument is wrong, or `instance` no longer fits the past.
        UnsupportedError: The problem has a rule under which no route can be continued exactly.
        InfeasibleError, NoPlanFoundError: As for `solve`.

    >>> import vrtg
    >>> stops = [vrtg.Stop("mill", (10, 0), demand=1), vrtg.Stop("inn", (20, 0), demand=1)]
    >>> parts = [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", count=1, reloads=["yard"])]
    >>> later = vrtg.Instance.build([*stops, vrtg.Stop("farm", (-5, 0), demand=1)], *parts)
    >>> result = replan(later, [["mill", "inn"]], now=5)
    >>> [visit.id for visit in result.schedule[0].visits], result.cost, result.optimal
    (['mill', 'inn', 'yard', 'farm'], 50.0, True)
    >>> [change.words for change in result.changes]
    ['farm is new for van']
    """
    began, _ = time.monotonic(), customers_of(instance)
    if "start" in options:
        raise TypeError("replan() takes the plan to start from as `plan`, not as `start`")
    instance = instance_for(plan, instance, allow_unserved=allow_unserved)
    given = plan._known_past() if isinstance(plan, Plan) else None
    before = past_in(instance, given) if given else _NO_PAST
    now = before.now if now is None else real_number(now, "now", zero=True)
    stopped = names(out_of_service, "out_of_service")
    change_cost = real_number(change_cost, "change_cost", zero=True)
    limit = None if time_limit is None else real_number(time_limit, "time_limit", zero=True)

    def solved(problem: Instance, start: EvaluatedPlan, spent: float = 0.0) -> Result:
        seconds = time.monotonic() - began

        result = solve(
            problem,
            start=Draft(routes=[], cost=math.nan, evaluated=start),
            time_limit=limit and max(0.0, limit - seconds),
            progress=progress and (lambda state: progress(_shifted(state, seconds, spent))),
            **options,
        )
        history = tuple(_shifted(state, seconds, 0.0) for state in result.history)
        return replace(result, seconds=result.seconds + seconds, history=history)

    known = with_handovers(instance, before)
    routes = earlier_routes(known, plan)
    if not (now or stopped or change_cost or given):
        return _completed(solved(instance, _start_of(instance, plan, routes)), routes)
    past, routes = past_at(known, routes, before, now, stopped, change_cost)
    remainder = Remainder.of(whole_day(instance, past), past)
    start = _draft_of(remainder, routes)
    spent = _spent(remainder, start) if progress else 0.0
    try:
        left = solved(remainder.instance, start, spent)
        _refuse_lost_anchors(remainder, left)
    except (InfeasibleError, NoPlanFoundError) as error:
        raise type(error)(_explained(remainder, error)) from None
    return replace(_whole(remainder, left, routes, before), _stated=instance)


def _shifted(state: Progress, seconds: float, spent: float) -> Progress:
    """A state of the remainder as one of the whole day, which costs `spent` more."""
    bound = state.lower_bound + spent * (1 - STATED_MARGIN * bool(spent % 1))
    return replace(
        state, seconds=state.seconds + seconds, cost=state.cost + spent, lower_bound=max(0.0, bound)
    )


def _spent(remainder: Remainder, plan: EvaluatedPlan) -> float:
    """What the whole day costs more than its remainder; 0 if `plan` is too broken to tell."""
    if plan.cost == math.inf:
        return 0.0
    return timed(remainder.day, joined(remainder, plan.schedule)).cost - plan.cost


def _start_of(instance: Instance, plan: GivenPlan, routes: Sequence[EarlierRoute]) -> EvaluatedPlan:
    with suppress(InvalidPlanError):
        if isinstance(plan, Plan) and not (valid := EvaluatedPlan.of(instance, plan)).missing:
            return valid
    start = draft(instance, ((route.vehicle, route.ids) for route in routes))
    if cvrp := instance if instance.is_cvrp else cvrp_within(instance):
        whole = evaluate(instance, completed_cvrp(cvrp, start.routes))
        return start if whole.violations else whole
    return start


def _completed(result: Result, earlier: Sequence[EarlierRoute]) -> Result:
    """The routes in the order of the earlier ones, with the changes."""
    rows = matched(result.instance, earlier, result.schedule, _NO_PAST)
    schedule = [replace(result.schedule[at], vehicle=name) for _, at, name in rows]
    continued = [k for k, *_ in rows]
    ordered: dict[str, Any] = {
        field: values and [values[at] for _, at, _ in rows]
        for field in ("routes", "deliveries", "paths")
        if (values := getattr(result, field)) is not None
    }
    return replace(
        result,
        **ordered,
        _schedule=None if result.instance.is_cvrp else schedule,
        changes=tuple(changes(result.instance, earlier, schedule, continued, _NO_PAST, _NO_PAST)),
    )


def _draft_of(remainder: Remainder, earlier: Sequence[EarlierRoute]) -> EvaluatedPlan:
    """Each vehicle goes on as planned."""
    done = {own.name: len(own.driven.ids) for own in remainder.past.vehicles if own.driven}
    anchors = {name: own.ids for name, own in remainder.anchors.items()}
    routes = (
        (own.vehicle, anchors.get(own.vehicle, []) + own.ids[done.get(own.vehicle, 0) :])
        for own in earlier
    )
    return draft(remainder.instance, routes, (name for ids in anchors.values() for name in ids))


def _refuse_lost_anchors(remainder: Remainder, left: Result) -> None:
    """Even with `allow_unserved`, a vehicle goes on from where it is, and with its shipments."""
    for name, own in remainder.anchors.items():
        if any(anchor in left.unserved for anchor in own.ids):
            raise NoPlanFoundError(
                f"no way was found for {name} to deliver the goods that it has on board and to end "
                "its route; loosen their windows or its limits, or take it out of service"
            )


def _refuse_overloads(plan: EvaluatedPlan, schedule: Sequence[RouteSchedule], past: Past) -> None:
    """The remainder frees the room of an order on board that it leaves out."""
    day = plan.instance
    left_out = {day.ids[node] for order in plan.left_out for node in order.nodes}
    for number, route in zip(plan.vehicle_types, schedule, strict=True):
        driven = past.driven_by(route.vehicle)
        if driven and (stuck := [repr(name) for name in driven.on_board if name in left_out]):
            loads = np.vstack([visit.load for visit in route.visits]) + past.undelivered(route)[1:]
            if (loads[len(driven.visits) :] > day.load_limits[number]).any():
                raise NoPlanFoundError(
                    f"{route.vehicle} cannot deliver the goods for {listed(stuck)}, and has no "
                    "room beside them for its pickups; delete those orders, so that their goods "
                    "ride back, or loosen their windows"
                )


def _explained(remainder: Remainder, error: Exception) -> str:
    """The remainder's own words know nothing of the past."""
    instance, now = remainder.instance, remainder.past.now
    words = f"from {time_of_day(instance, now)} on, {error}" if now else str(error)
    for number, vehicle in enumerate(instance.fleet):
        if (own := remainder.anchors.get(vehicle.name)) and not own.driven.has_loaded:
            nodes = [instance.node_of[name] for name in own.ids if name not in own.pickups]
            route = route_of(instance, number, nodes)
            if route.violations and route.distance < math.inf:
                return (
                    f"no feasible plan: {vehicle.name} is at {own.driven.place!r} at "
                    f"{time_of_day(instance, own.driven.free)}, and even if it serves no more, "
                    f"what is left of its route {route.violations[0]}"
                )
    begun = {own.name for own in remainder.past.vehicles if own.driven and not own.out_of_service}
    bound = [str(own.name) for own in remainder.day.fleet if own.name in begun and not own.reloads]
    if bound:
        words += (
            ". A vehicle takes new goods, or goes on from the end of its route, only by a reload, "
            f"and {listed(abridged(bound, 3))} may not reload; see --reload (reloads=)"
        )
    return words


def _whole(
    remainder: Remainder, left: Result, earlier: Sequence[EarlierRoute], before: Past
) -> Result:
    day, past = remainder.day, remainder.past
    routes = joined(remainder, left.schedule)
    rows = matched(day, earlier, routes, past)
    whole = timed(day, [replace(routes[at], vehicle=name) for _, at, name in rows])
    try:
        plan = whole.validated()
    except InvalidPlanError as error:
        raise InputError(
            f"what has happened by {time_of_day(day, past.now)} does not fit the problem as it is "
            f"now: {with_names(str(error), whole.schedule)}; undo that change to the problem"
        ) from None
    _refuse_overloads(plan, whole.schedule, past)
    stops = slice(1, day.num_customers + 1)
    shares = cost_to_serve(day, plan, Certificate("orders"))[stops].tolist()
    unserved = (day.ids[node] for order in plan.left_out for node in order.nodes)
    return replace(
        left,
        instance=day,
        routes=plan.named().routes,
        cost=plan.cost,
        lower_bound=whole_bound(plan.cost, left.cost, left.lower_bound, STATED_MARGIN),
        guarantee_reason="the paper's algorithm does not support replanning",
        cost_to_serve=dict(zip(day.ids[stops], shares, strict=True)),
        paths=plan.network_paths,
        unserved={name: left.unserved.get(name, "its group is left out") for name in unserved},
        history=tuple(_shifted(state, 0.0, plan.cost - left.cost) for state in left.history),
        now=past.now or None,
        changes=tuple(changes(day, earlier, whole.schedule, [k for k, *_ in rows], past, before)),
        _schedule=whole.schedule,
        _past=past,
        _bound_leaves_out=left.bound_leaves_out,
    )
