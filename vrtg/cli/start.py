"""`--start` and `--now`: a plan to improve as it is, or one to complete or to replan."""

from typing import Any

from vrtg.cli.job import Job
from vrtg.io.plans.stored import StoredPlan
from vrtg.io.tables.clock import DAY, Calendar, moment, tidy
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan, finder


def start_of(
    job: Job, path: str, now: str | None, out_of_service: list[str], change_cost: float
) -> tuple[Plan, dict[str, Any] | None]:
    """The plan in the file, and the arguments for `replan` unless `solve` can take it."""
    time, stated = None if now is None else _minutes(job.instance, now), job.stated_plan(path)
    has_past = time is not None or stated.past is not None
    if has_past or out_of_service or change_cost or _has_other_orders(job.instance, stated):
        return stated, {"now": time, "out_of_service": out_of_service, "change_cost": change_cost}
    try:
        return job.given_plan(path, stated), None
    except InvalidPlanError as error:
        raise InputError(f"--start {error}") from None


def _has_other_orders(instance: Instance, plan: StoredPlan) -> bool:
    """Whether it has cancelled stops, or lacks orders that it does not list as unserved."""
    find = finder(instance.ids)
    ids = {find(name) for route in (*plan.routes, plan.unserved or ()) for name in route}
    orders = instance.orders
    if plan.unserved is None:
        orders = tuple(own for own in orders if own.prize is None and not instance.allow_unserved)
    nodes = {*map(instance.node_of.get, ids)}
    return None in nodes or any(nodes.isdisjoint(order.nodes) for order in orders)


def _minutes(instance: Instance, text: str) -> float:
    """The time that `--now` states, in the unit of `instance`."""
    try:
        given, first = moment(tidy(text)), instance.notes.date
        days = given.days or 0
        if given.minutes is None or given.zone:
            raise ValueError("which is no local time of day; write it as 10:40")
        if given.plain and instance.notes.from_table and instance.clock:
            raise ValueError("which may be hours or minutes; write it as 10:40")
        if given.date:
            if first is None:
                raise ValueError("but the problem has no dates; write it as 10:40 or 10:40 +1d")
            days += _days_since(first.isoformat(), given.date)
    except ValueError as error:
        raise InputError(f"--now is {text!r:.80}, {error}") from None
    return given.minutes + DAY * days


def _days_since(first: str, date: str) -> int:
    calendar = Calendar.of([first, date])
    if calendar.day(first):
        raise ValueError(f"which is before the problem's first day, {first}")
    return calendar.day(date)
