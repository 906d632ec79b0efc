"""The check of a replanned day: its routes on the whole day, and its proof on what was left."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.exhaustive import uncompiled_if_tiny
from vrtg.certificates.optimality import PROVED_MARGIN
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.evaluation.stated import as_timed, cost_slack
from vrtg.io.plans.stored import StoredPlan, stops_of
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.solver.replanning.earlier import by_ids, past_in
from vrtg.solver.replanning.joining import parted, timed, whole_bound, with_names
from vrtg.solver.replanning.remainder import Remainder
from vrtg.solver.replanning.whole_day import time_of_day, whole_day
from vrtg.verification import statements
from vrtg.verification.user_rules import with_placeholders

_PROVED = "lower_bound", "gap", "optimal", "guarantee", "cost_to_serve"


def without_costs(stated: StoredPlan) -> StoredPlan:
    """Without what it states that its own rules cost, which is on the routes of the whole day."""
    return replace(stated, rules=tuple(rule._replace(costs=()) for rule in stated.rules))


def verdict_with_past(
    instance: Instance, stated: StoredPlan, verdict_on: Callable[[Instance, StoredPlan], Any]
) -> Any:
    """The `Verdict` on a plan that has a past. `verdict_on` gives that on a plan without one."""
    assert stated.past
    try:
        past = past_in(instance, stated.past)
        remainder = Remainder.of(day := with_placeholders(whole_day(instance, past), stated), past)
    except InputError as error:
        raise InvalidPlanError(f"the plan's past does not fit the problem: {error}") from None
    if stated.schedule is None or (stated.now or 0) != past.now:
        raise InvalidPlanError('a replanned day needs its schedule, and the "now" of its past')
    unproved: dict[str, Any] = dict.fromkeys(("certificate", *_PROVED)) | {"optimal": False}
    whole = verdict_on(day, replace(stated, **unproved))
    true = as_timed(EvaluatedPlan.of(day, stated), stated.schedule)
    left = _verdict_on_remainder(remainder, stated, verdict_on)
    proved = left.lower_bound
    if proved is not None:
        proved = whole_bound(true.cost, left.cost, proved, PROVED_MARGIN)
    slack = cost_slack(true, stated.schedule)
    statements.check_bound(day, stated, true.cost - slack, proved)
    statements.check_served(stated, true, left.least_missing, left._excess_priority)
    statements.check_shares(day, stated, true, Certificate("orders"), slack)
    undecided = statements.unproved_names(stated, true, proved)
    if whole.unchecked:
        undecided += [name for name in ("gap", "optimal", "cost_to_serve") if getattr(stated, name)]
    claimed = [name for name in _PROVED if getattr(stated, name) is not unproved[name]]
    note = (
        f"the plan is replanned from {time_of_day(day, past.now)} on. Its past is taken as it "
        "states it, and the bound refers to the plans with this past"
    )
    return replace(
        left,
        cost=true.cost,
        lower_bound=proved,
        verified=(*whole.verified, *(name for name in claimed if name not in undecided)),
        unverified=(*dict.fromkeys(undecided), "past", *whole.unverified),
        notes=(note, *whole.notes) if past.now else whole.notes,
        unchecked=whole.unchecked,
    )


def _verdict_on_remainder(
    remainder: Remainder, stated: StoredPlan, verdict_on: Callable[[Instance, StoredPlan], Any]
) -> Any:
    instance = remainder.instance
    routes = parted(remainder, by_ids(remainder.day, stated.schedule or []))
    try:
        for name in (name for route in routes for name in stops_of(route)):
            if name not in instance.node_of:
                raise InvalidPlanError(f"stop {name!r} can no longer be served")
        schedule = timed(instance, routes).schedule
        plan = StoredPlan(
            routes=[*map(stops_of, schedule)],
            vehicles=[route.vehicle for route in schedule],
            schedule=schedule,
            certificate=stated.certificate,
        )
        with uncompiled_if_tiny(instance):
            return verdict_on(instance, plan)
    except InvalidPlanError as error:
        now, words = time_of_day(instance, remainder.past.now), with_names(str(error), routes)
        raise InvalidPlanError(f"from {now} on, {words}") from None
