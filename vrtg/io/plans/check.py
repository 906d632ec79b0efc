"""The check of a plan against its instance. It trusts no figure that the plan states."""

import math
import os
import sys
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from vrtg.bounds.shares import cost_to_serve
from vrtg.checker.certificate import Certificate
from vrtg.checker.margins import has_whole_costs
from vrtg.checker.optimality import gap_rounded_up, is_optimal, relative_gap, require_consistent
from vrtg.checker.verify import proved_bound
from vrtg.io.plans.document import from_document, stored_routes, to_document
from vrtg.io.plans.read import read_stored
from vrtg.io.plans.stored import Printed, ProblemOptions, StoredPlan
from vrtg.io.plans.visits import distances_so_far, whole_demands
from vrtg.io.text import FilePath
from vrtg.io.wording import rounded_down
from vrtg.model.arrays import show
from vrtg.model.errors import InputError, InvalidPlanError, VrtgError
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan, Plan, node_routes
from vrtg.solver.result import Result

#: The share by which two ways to compute the same figure may differ.
_NOISE = 1e-12
#: Plans in format 1 may say "optimal" up to this gap.
_FORMAT_1_TOLERANCE = 1e-7
#: Even with optimal tours, partitioning them promises no better ratio than this.
_BEST_RATIO = 2.0
#: The share of a plan's cost by which a stated cost to serve may be off.
_SHARE_NOISE = 1e-9


@dataclass(frozen=True, repr=False, kw_only=True)
class Verdict:
    """What `check` has established about a valid plan. Every figure is recomputed.

    `cost` is the true cost of the routes. `lower_bound` is what the plan's certificate proves;
    `gap` and `optimal` follow from these two, whatever the plan says. `verified` names the plan's
    statements that hold, and `unverified` those that are neither proved nor refused.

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

    @property
    def gap(self) -> float | None:
        """(cost − lower_bound) / lower_bound; None without a certificate."""
        return None if self.lower_bound is None else relative_gap(self.cost, self.lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether the certificate proves the plan optimal."""
        return self.lower_bound is not None and is_optimal(self.cost, self.lower_bound)

    def __repr__(self) -> str:
        proof = ""
        if self.gap is not None:
            proof = ", optimal" if self.optimal else f", gap {gap_rounded_up(self.gap):.2%}"
        return f"Verdict(valid, cost {show(self.cost)}{proof})"


def check(instance: Instance, plan: Plan | FilePath | Iterable[Iterable[Hashable]]) -> Verdict:
    """Verify a plan's routes, cost and lower bound, trusting none of its figures.

    `plan` is a result, the path of a plan, what `read_plan` gives, or routes by id. The problem
    is `instance` alone: options that the plan stores never change it.

    Returns a `Verdict` with the true cost, and the bound that the plan's certificate proves.
    Raises InvalidPlanError at the first broken rule or false statement, and if the certificate
    gives a bound above the plan's cost. Raises InputError if `plan` cannot be read as a plan.

    >>> import vrtg
    >>> instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    >>> vrtg.check(instance, vrtg.solve(instance))
    Verdict(valid, cost 30, optimal)
    >>> vrtg.check(instance, [[1, 2]])
    Traceback (most recent call last):
    vrtg.model.errors.InvalidPlanError: route 1 is overloaded: it carries 4, and the capacity is 3
    """
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not a value of type {type(instance).__name__}")
    stated = _statements(plan)
    _check_problem(instance, stated)
    true = validated(instance, stated)
    _check_cost(stated, true)
    _check_stops(instance, stated, true)
    _check_paths(instance, stated, true)
    certificate = None if stated.certificate is None else Certificate.from_json(stated.certificate)
    proved = None if certificate is None else _proved_below(true, instance, certificate)
    _check_bound(instance, stated, true.cost, proved)
    _check_shares(instance, stated, true, certificate)
    undecided = _unproved_names(stated, true.cost, proved)
    return Verdict(
        cost=true.cost,
        lower_bound=proved,
        verified=tuple(name for name in _stated_names(stated) if name not in undecided),
        unverified=(*undecided, *stated.remarks),
    )


def validated(instance: Instance, plan: Plan) -> NodePlan:
    """The routes of `plan` by nodes, with their true cost, if they keep every rule."""
    routes = node_routes(instance, plan.routes)
    visited = [node for route in routes for node in route]
    if instance.splittable and plan.deliveries is None and len(set(visited)) < len(visited):
        raise InvalidPlanError(
            "the plan visits a customer twice, but does not say how much each visit delivers"
        )
    return NodePlan.checked(instance, routes, plan.deliveries)


def _statements(plan: Plan | FilePath | Iterable[Iterable[Hashable]]) -> StoredPlan:
    if isinstance(plan, StoredPlan):
        return plan
    if isinstance(plan, str | os.PathLike):
        return read_stored(plan)
    if isinstance(plan, Result):
        return from_document(to_document(plan))
    if isinstance(plan, dict):
        return from_document(plan)
    if isinstance(plan, Plan):
        return StoredPlan(routes=plan.routes, cost=plan.cost, deliveries=plan.deliveries)
    return StoredPlan(routes=plan)  # type: ignore[arg-type]  # `node_routes` judges its shape.


def _stated_names(stated: StoredPlan) -> list[str]:
    figures = {
        "fingerprint": stated.fingerprint,
        "routes": stated.routes,
        "deliveries": stated.deliveries,
        "load": stated.loads,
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


def _check_problem(instance: Instance, stated: StoredPlan) -> None:
    ours, theirs = ProblemOptions.of(instance), stated.options
    differing = [] if theirs is None else theirs.unlike(ours)
    limits = [name for name in differing if name not in ("depot", "matrix", "rounding")]
    is_foreign = stated.fingerprint not in (None, fingerprint(instance))
    if is_foreign or limits:
        causes = [
            f"its {name} is {theirs.shown(name)}, not {ours.shown(name)}"
            for name in differing
            if theirs is not None and name != "matrix"
        ]
        causes += ["the fingerprints differ"] if is_foreign else []
        raise InvalidPlanError(f"the plan is for another instance: {'; '.join(causes)}")


def _check_cost(stated: StoredPlan, true: NodePlan) -> None:
    claim = Printed(float(stated.cost), stated.cost_slack)
    if not math.isnan(claim.value) and not claim.matches(true.cost):
        raise InvalidPlanError(
            f"the plan states the cost {show(claim.value)}, but its routes cost {show(true.cost)}"
        )


def _check_stops(instance: Instance, stated: StoredPlan, true: NodePlan) -> None:
    if stated.loads:
        loads = true.deliveries or whole_demands(instance, true.routes)
        _check_column(stated, "load", stated.loads, loads)
    if stated.distances_so_far:
        distances = [distances_so_far(instance, route).tolist() for route in true.routes]
        _check_column(stated, "distance so far", stated.distances_so_far, distances)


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


def _check_paths(instance: Instance, stated: StoredPlan, true: NodePlan) -> None:
    if stated.paths is None:
        return
    if (paths := true.paths(instance)) is None:
        raise InvalidPlanError("the plan states paths, but the instance has no road network")
    if stated.paths != stored_routes(paths):
        raise InvalidPlanError("the plan's paths are not those of its routes in this network")


def _proved_below(plan: NodePlan, instance: Instance, certificate: Certificate) -> float:
    bound = proved_bound(instance, certificate, missing=plan.missing)
    try:
        require_consistent(plan.cost, bound)
    except VrtgError as error:
        raise InvalidPlanError(str(error)) from None
    return bound


def _check_bound(instance: Instance, stated: StoredPlan, cost: float, proved: float | None) -> None:
    """A statement that is weaker than the certificate proves is still true."""
    bound = proved or 0.0
    proof = f"its certificate proves only {rounded_down(bound, digits=12)}"
    if proved is None:
        proof = "it has no certificate"
    generous = bound if has_whole_costs(instance) else bound * (1 + _NOISE)
    gap = relative_gap(cost, generous)
    if stated.lower_bound is not None and stated.lower_bound > generous:
        raise InvalidPlanError(
            f"the plan states the lower bound {show(stated.lower_bound)}, but {proof}"
        )
    # A gap that was computed as cost / bound − 1 is good only to the last digit of that ratio.
    if stated.gap is not None and (1 + stated.gap) * (1 + sys.float_info.epsilon) < 1 + gap:
        raise InvalidPlanError(
            f"the plan states a gap of {stated.gap:.4%} at the cost {show(cost)}, but {proof}"
        )
    if stated.optimal and gap > _FORMAT_1_TOLERANCE:
        raise InvalidPlanError(f"the plan calls the cost {show(cost)} optimal, but {proof}")


def _unproved_names(stated: StoredPlan, cost: float, proved: float | None) -> list[str]:
    """The statements that pass the check although the bound does not prove them."""
    holds = {
        "optimal": not stated.optimal or is_optimal(cost, proved or 0.0),
        "guarantee": _guarantee_is_proved(stated, cost, proved),
    }
    return [name for name, is_proved in holds.items() if not is_proved]


def _guarantee_is_proved(stated: StoredPlan, cost: float, proved: float | None) -> bool:
    """One that rests on the theorem alone depends on how the plan was made, which no file shows."""
    ratio = stated.guarantee
    if ratio is None or (ratio >= 1 and cost <= ratio * (proved or 0.0) * (1 + _NOISE)):
        return True
    if ratio < _BEST_RATIO:
        raise InvalidPlanError(
            f"the plan states the guarantee {show(ratio)}, which neither its bound "
            "nor the theorem gives"
        )
    return False


def _check_shares(
    instance: Instance, stated: StoredPlan, true: NodePlan, certificate: Certificate | None
) -> None:
    if stated.cost_to_serve is None:
        return
    if certificate is None:
        raise InvalidPlanError("the plan states costs to serve, but no certificate to derive them")
    if stated.cost_to_serve.keys() != set(map(str, instance.ids[1:])):
        raise InvalidPlanError("the plan's costs to serve do not list exactly its customers")
    shares = cost_to_serve(instance, true, certificate).tolist()
    for node in range(1, len(shares)):
        claim = stated.cost_to_serve[str(instance.ids[node])]
        if abs(claim - shares[node]) > _SHARE_NOISE * true.cost:
            raise InvalidPlanError(
                f"the plan states that {instance.label(node)} costs {show(claim)} to serve, "
                f"but its certificate gives {show(shares[node])}"
            )
