"""The check of a plan that names rules of a user's own, whose code it never holds."""

from dataclasses import replace

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.plans.stored import StoredPlan
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.user_rules import UserRule
from vrtg.model.wording import listed
from vrtg.rules.user import user_rules


def with_placeholders(instance: Instance, stated: StoredPlan) -> Instance:
    """`instance`, with a placeholder for each rule that only the plan names.

    That allows every route, and costs what the plan says.
    """
    given = {rule.name for rule in user_rules(instance)}
    if stated.fingerprint and (new := sorted(given - {rule.name for rule in stated.rules})):
        raise InvalidPlanError(
            f"the plan is for another instance: it was made without {_rules(new)}"
        )
    if not (lacking := [rule for rule in stated.rules if rule.name not in given]):
        return instance
    costs: list[dict[tuple[int, ...], float]] = [{} for _ in lacking]
    rules = (UserRule(r.name, r.kind, None, own) for r, own in zip(lacking, costs, strict=True))
    instance = replace(instance, rules=(*instance.rules, *rules))
    if any(rule.costs for rule in lacking):
        plan = EvaluatedPlan.of(instance, stated)
        keys = [(k, *nodes) for k, nodes in zip(plan.vehicle_types, plan.routes, strict=True)]
        for rule, own in zip(lacking, costs, strict=True):
            own.update(zip(keys, rule.costs, strict=False))
    return instance


def unchecked(instance: Instance) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of the placeholders, and a note on them if there are any."""
    lacking = [rule for rule in user_rules(instance) if rule.function is None]
    names = [rule.name for rule in lacking]
    if not names:
        return (), ()
    note = f"{_rules(names)} could not be checked; give the code with --rules (rules=)"
    if trusted := sum(sum((rule.stated or {}).values()) for rule in lacking):
        note += f". Of the cost, {show(trusted)} is only what the plan states for that"
    return tuple(names), (note,)


def _rules(names: list[str]) -> str:
    return f"the rule{'s' if names[1:] else ''} {listed([*map(repr, names)])}"
