"""The check of a plan against its instance. It trusts no figure that the plan states."""

import math
import os
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from vrtg.certificates.certificate import Certificate
from vrtg.certificates.exhaustive import uncompiled_if_tiny
from vrtg.certificates.omissions import left_out_of_bound
from vrtg.certificates.optimality import gap_rounded_up, is_optimal, relative_gap
from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.evaluation.evaluation import Evaluation
from vrtg.evaluation.stated import as_timed, cost_slack
from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.plans.document import from_document, to_document
from vrtg.io.plans.read import read_stored
from vrtg.io.plans.stored import FIRST_FORMAT, NEWEST_FORMAT, StoredPlan, fingerprint_in
from vrtg.io.text import FilePath
from vrtg.model.arrays import show
from vrtg.model.errors import InputError, InvalidPlanError, VrtgError
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan, node_routes
from vrtg.model.wording import abridged, listed
from vrtg.reports.display import by_a_bound_without
from vrtg.result import Result, instance_for
from vrtg.solver.claims import excess_priority, least_missing
from vrtg.solver.feasibility import cvrp_within
from vrtg.verification import statements
from vrtg.verification.replanned import verdict_with_past, without_costs
from vrtg.verification.user_rules import unchecked, with_placeholders

CORRECTED = "a corrected reading of the {} changes the problem"


@dataclass(frozen=True, repr=False, kw_only=True)
class Verdict:
    """What `check` has established about a valid plan. Every figure is recomputed.

    `cost` is the true cost of the routes. `lower_bound` is what the plan's certificate proves;
    `gap` and `optimal` follow from these two, whatever the plan says. `verified` names the plan's
    statements that hold, and `unverified` those that are neither proved nor refused.

    `missing` counts the required stops, groups and shipments that the plan leaves out. The bound
    then holds among the plans that serve as many. No plan leaves out fewer than `least_missing`.
    `notes` says what else is worth knowing, such as that the stated cost is on another scale.
    `unchecked` names the rules of a user's own that the plan was made under and the instance lacks.
    The plan may break these, and what they cost is taken on trust.

    >>> import vrtg
    >>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1)
    >>> verdict = vrtg.check(instance, [[1]])
    >>> verdict.cost, verdict.lower_bound, verdict.unverified
    (10.0, None, ())
    """

    cost: float
    #: What the plan's certificate proves; None if it has none.
    lower_bound: float | None
    #: The names of the plan's statements that hold, and of those that cannot be judged.
    verified: tuple[str, ...]
    unverified: tuple[str, ...]
    missing: int = 0
    least_missing: int = 0
    notes: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    #: The rules that the bound passes over, in words. The gap includes what they cost.
    bound_leaves_out: tuple[str, ...] = ()
    #: How much more priority the plan leaves out than any provably must.
    _excess_priority: int = 0

    @property
    def gap(self) -> float | None:
        """(cost − lower_bound) / lower_bound; None without a certificate."""
        return None if self.lower_bound is None else relative_gap(self.cost, self.lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether the certificate proves the plan optimal, and no plan serves more."""
        meets = self.lower_bound is not None and is_optimal(self.cost, self.lower_bound)
        is_fullest = self.missing <= self.least_missing and not self._excess_priority
        return meets and is_fullest and not self.unchecked

    def __repr__(self) -> str:
        valid = (
            f"valid but for the unchecked {listed(self.unchecked)}" if self.unchecked else "valid"
        )
        parts = [valid, f"cost {show(self.cost)}"]
        if self.missing:
            parts.append(f"{self.missing} required left out")
        if self.gap is not None:
            parts.append("optimal" if self.optimal else f"gap {gap_rounded_up(self.gap):.2%}")
            parts[-1] += "" if self.optimal else by_a_bound_without(self.bound_leaves_out)
        return f"Verdict({', '.join(parts)})"


def check(
    instance: Instance,
    plan: Plan | FilePath | Iterable[Iterable[Hashable]],
    *,
    allow_unserved: bool = False,
) -> Verdict:
    """Verify a plan's routes, schedule, cost and lower bound, trusting none of its figures.

    `plan` is a result, the path of a plan, what `read_plan` gives, or routes by id. The problem
    is `instance` alone: options that the plan stores never change it. So a plan that was
    solved with `allow_unserved` needs that here too. If the plan is older than a corrected reading
    of its file or map, its routes are evaluated on `instance`, and a note says so.

    Returns a `Verdict` with the true cost, and the bound that the plan's certificate proves.
    Raises InvalidPlanError with the rules that the routes break, or else at the first false
    statement, and if the certificate gives a bound above the plan's cost. Raises InputError if
    `plan` cannot be read as a plan.

    >>> import vrtg
    >>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    >>> vrtg.check(instance, vrtg.solve(instance))
    Verdict(valid, cost 30, optimal)
    >>> vrtg.check(instance, [[1, 2]])
    Traceback (most recent call last):
    vrtg.model.errors.InvalidPlanError: route 1 is overloaded: it carries 4, and the capacity is 3
    """
    require_instance(instance)
    stated = as_stored(plan)
    instance = instance_for(plan, instance, allow_unserved=allow_unserved)
    if stated.past is not None:
        _problem_of(with_placeholders(instance, without_costs(stated)), stated)
        return verdict_with_past(instance, stated, _verdict)
    instance = with_placeholders(instance, stated)
    with uncompiled_if_tiny(instance):
        if words := correction(instance, stated):
            return _on_corrected(instance, stated, words)
        return _verdict(_problem_of(instance, stated), stated)


def require_instance(instance: object) -> None:
    """Refuse anything else."""
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not a value of type {type(instance).__name__}")


def _on_corrected(instance: Instance, stated: StoredPlan, correction: str) -> Verdict:
    """The plan's figures are about another problem. Its routes remain, and perhaps its proof."""
    try:
        routes, vehicles = stated._driven(instance)
        bare = StoredPlan(routes=routes, vehicles=vehicles, deliveries=stated.deliveries)
        verdict = _verdict(instance, bare)
    except InvalidPlanError as error:
        raise InvalidPlanError(f"{correction}; on the corrected problem, {error}") from None
    with suppress(VrtgError):
        verdict = _verdict(instance, replace(bare, certificate=stated.certificate))
    note = f"{correction}; the routes are evaluated on the corrected problem"
    others = (name for name in _stated_names(stated) if name not in verdict.verified)
    return replace(verdict, notes=(note, *verdict.notes), unverified=tuple(others))


def _verdict(instance: Instance, stated: StoredPlan) -> Verdict:
    statements.check_agreement(stated)
    true = _as_timed(stated, validated(instance, stated))
    slack = cost_slack(true, stated.schedule)
    notes = statements.check_cost(replace(stated, cost_slack=stated.cost_slack + slack), true)
    for statement in statements.check_columns, statements.check_paths, statements.check_unserved:
        statement(instance, stated, true)
    certificate = None if stated.certificate is None else Certificate.from_json(stated.certificate)
    proved = None if certificate is None else statements.proved_below(true, instance, certificate)
    statements.check_bound(instance, stated, true.cost - slack, proved)
    fewest = least_missing(instance, certificate) if true.missing else 0
    excess = excess_priority(true, certificate)
    statements.check_served(stated, true, fewest, excess)
    statements.check_shares(instance, stated, true, certificate, slack)
    undecided = statements.unproved_names(stated, true, proved)
    if stated.vehicles and not stated.schedule and (instance.is_cvrp or None in stated.vehicles):
        undecided.append("vehicle")
    lacking, on_rules = unchecked(instance)
    if lacking:
        is_trusted = any(rule.costs for rule in stated.rules if rule.name in lacking)
        doubtful = ("routes", "optimal", *(("cost", "gap", "cost_to_serve") if is_trusted else ()))
        undecided += [name for name in _stated_names(stated) if name in {*doubtful} - {*undecided}]
    return Verdict(
        cost=true.cost,
        lower_bound=proved,
        verified=tuple(name for name in _stated_names(stated) if name not in undecided),
        unverified=(*undecided, *stated.remarks),
        missing=true.missing,
        least_missing=fewest,
        notes=(*on_rules, *notes),
        unchecked=lacking,
        bound_leaves_out=() if certificate is None else left_out_of_bound(instance, certificate),
        _excess_priority=excess,
    )


def validated(instance: Instance, plan: StoredPlan) -> EvaluatedPlan:
    """The routes of `plan` by nodes, with their true cost, if they keep every rule."""
    if not instance.is_cvrp:
        return _validated_general(instance, plan)
    routes = node_routes(instance, plan.routes)
    visited = [node for route in routes for node in route]
    if instance.splittable and plan.deliveries is None and len(set(visited)) < len(visited):
        raise InvalidPlanError(
            "the plan visits a customer twice, but does not say how much each visit delivers"
        )
    return validate(instance, routes, plan.deliveries)


def _validated_general(instance: Instance, plan: StoredPlan) -> EvaluatedPlan:
    try:
        return EvaluatedPlan.of(instance, plan)
    except InvalidPlanError as error:
        if plan.numbers is None or plan.numbers == [*range(1, len(plan.routes) + 1)]:
            raise
        raise InvalidPlanError(f"{error} (routes are counted without the empty ones)") from None


def _as_timed(stated: StoredPlan, true: EvaluatedPlan) -> EvaluatedPlan:
    """Check the times and loads that the plan states. The cost is then that of these times."""
    statements.check_on_board(stated, true)
    return true if stated.schedule is None else as_timed(true, stated.schedule)


def as_stored(plan: Plan | FilePath | Iterable[Iterable[Hashable]]) -> StoredPlan:
    """A plan in any form that `check` takes, with all that it states."""
    if isinstance(plan, StoredPlan):
        return plan
    if isinstance(plan, str | os.PathLike):
        return read_stored(plan)
    if isinstance(plan, Result):
        return from_document(to_document(plan))
    if isinstance(plan, dict):
        return from_document(plan)
    if isinstance(plan, Evaluation):
        routes, vehicles = plan._driven(plan.instance)
        return StoredPlan(routes=routes, vehicles=vehicles, deliveries=plan.deliveries)
    if isinstance(plan, Plan):
        return StoredPlan(routes=plan.routes, cost=plan.cost, deliveries=plan.deliveries)
    return StoredPlan(routes=plan)  # type: ignore[arg-type]  # `node_routes` judges its shape.


def _stated_names(stated: StoredPlan) -> list[str]:
    figures = {
        "fingerprint": stated.fingerprint,
        "routes": stated.routes,
        "vehicle": stated.vehicles if stated.schedule is None else None,
        "schedule": stated.schedule,
        "unserved": stated.unserved,
        "deliveries": stated.deliveries,
        "load": stated.loads or stated.on_board,
        "distance_so_far": stated.distances_so_far,
        "paths": stated.paths,
        "cost": None if math.isnan(stated.cost) else stated.cost,
        "lower_bound": stated.lower_bound,
        "gap": stated.gap,
        "optimal": stated.optimal or None,
        "guarantee": stated.guarantee,
        "cost_to_serve": stated.cost_to_serve,
    }
    return [name for name, value in figures.items() if value is not None]


def _problem_of(instance: Instance, stated: StoredPlan) -> Instance:
    """The problem that the plan is for. Refuses another fingerprint, and other rules.

    Where a CVRP may leave stops out, a plan that serves all has the CVRP's proof.
    """
    cvrp = cvrp_within(instance)
    if cvrp is not None and _is_for_cvrp(stated, cvrp):
        instance = cvrp
    differing = _differing(instance, stated.options)
    is_foreign = stated.fingerprint is not None and not _has_fingerprint(stated, instance)
    if is_foreign or any(OPTIONS[name].is_rule for name in differing):
        causes = [*differing.values(), *(["the fingerprints differ"] if is_foreign else [])]
        raise InvalidPlanError(f"the plan is for another instance: {'; '.join(causes)}")
    return instance


def correction(instance: Instance, stated: StoredPlan) -> str | None:
    """How the plan's file or map is read otherwise today, if that changes its problem."""
    notes, network, causes = instance.notes, instance._streets, []
    if stated.roles is None and notes.corrected:
        causes.append(f"{CORRECTED.format('table')} (see {listed(notes.corrected)})")
    if network is not None and stated.road_rules < (network.road_rules or 0):
        causes.append(CORRECTED.format("map"))
    then = stated.addresses or {}
    if moved := [own for own, point in notes.addresses.items() if then.get(own, point) != point]:
        causes.append(f"{listed(abridged([*map(repr, moved)], 3))} lay elsewhere for the plan")
    if notes.null_starts and _is_from_first_depot(instance, stated):
        causes.append(f'{CORRECTED.format("file")} ("start": null was the first depot)')
    if not causes or stated.fingerprint is None:
        return None
    problems = filter(None, (instance, cvrp_within(instance)))
    is_same = any(_has_fingerprint(stated, problem) for problem in problems)
    return None if is_same else ", and ".join(causes)


def _is_from_first_depot(instance: Instance, stated: StoredPlan) -> bool:
    """Whether the plan is for the problem that vrtg 0.2.0 made of the same JSON."""
    keys = instance.notes.null_starts
    first: Any = instance.depots[0].id
    fleet = (replace(own, **dict.fromkeys(keys.get(own.name, ()), first)) for own in instance.fleet)
    older = replace(instance, fleet=tuple(fleet))
    return any(_has_fingerprint(stated, own) for own in (older, cvrp_within(older)) if own)


def _is_for_cvrp(stated: StoredPlan, cvrp: Instance) -> bool:
    """Without a fingerprint, the plan must have a proof, serve all, and look like a CVRP's."""
    if stated.fingerprint:
        return _has_fingerprint(stated, cvrp)
    proof, has_more = stated.certificate, (stated.vehicles, stated.deliveries) != (None, None)
    if not isinstance(proof, dict) or has_more:
        return False
    is_general = proof.get("method") in ("orders", "work") or proof.get("missing")
    serves_all = all(stated.routes) and sum(map(len, stated.routes)) == cvrp.num_customers
    return serves_all and not is_general


def _has_fingerprint(stated: StoredPlan, instance: Instance) -> bool:
    """A plan that names no version may have the fingerprint of any."""
    versions = [stated.version] if stated.version else range(FIRST_FORMAT, NEWEST_FORMAT + 1)
    return any(stated.fingerprint == fingerprint_in(version, instance) for version in versions)


def _differing(instance: Instance, theirs: ProblemOptions | None) -> dict[str, str]:
    """Each option in which the plan differs from what the instance shows, in words."""
    if theirs is None:
        return {}
    ours = ProblemOptions.of(instance)
    return {
        name: f"its {name} is {theirs.shown(name)}, not {ours.shown(name)}"
        for name in theirs.unlike(ours)
        if OPTIONS[name].shows_in(instance)
    }
