"""Whether a plan was made for the problem that it is checked for."""

from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.plans.stored import FIRST_FORMAT, NEWEST_FORMAT, StoredPlan, fingerprint_in
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.wording import listed
from vrtg.solver.feasibility import cvrp_within

CORRECTED = "a corrected reading of the {} changes the problem"


def problem_of(instance: Instance, stated: StoredPlan) -> Instance:
    """The problem that the plan is for. Refuses another fingerprint, and other rules.

    Where a plain problem may leave stops out, a plan that serves all has the plain problem's proof.
    """
    plain = cvrp_within(instance)
    if plain is not None and _is_for_plain(stated, plain):
        instance = plain
    differing = _differing(instance, stated.options)
    is_foreign = stated.fingerprint is not None and not _has_fingerprint(stated, instance)
    if is_foreign or any(OPTIONS[name].is_rule for name in differing):
        causes = [*differing.values(), *(["the fingerprints differ"] if is_foreign else [])]
        raise InvalidPlanError(f"the plan is for another instance: {'; '.join(causes)}")
    return instance


def correction(instance: Instance, stated: StoredPlan) -> str | None:
    """How the plan's table or map is read otherwise today, if that changes its problem."""
    notes, network, causes = instance.notes, instance.network, []
    if stated.roles is None and notes.corrected:
        causes.append(f"{CORRECTED.format('table')} (see {listed(notes.corrected)})")
    if isinstance(network, Streets) and stated.road_rules < (network.road_rules or 0):
        causes.append(CORRECTED.format("map"))
    if not causes or stated.fingerprint is None:
        return None
    problems = filter(None, (instance, cvrp_within(instance)))
    is_same = any(_has_fingerprint(stated, problem) for problem in problems)
    return None if is_same else ", and ".join(causes)


def _is_for_plain(stated: StoredPlan, plain: Instance) -> bool:
    """Without a fingerprint, the plan must have a proof, serve all, and look like no day's."""
    if stated.fingerprint:
        return _has_fingerprint(stated, plain)
    proof, has_more = stated.certificate, (stated.vehicles, stated.deliveries) != (None, None)
    if not isinstance(proof, dict) or has_more:
        return False
    is_for_a_day = proof.get("method") == "orders" or proof.get("missing")
    serves_all = all(stated.routes) and sum(map(len, stated.routes)) == plain.num_customers
    return serves_all and not is_for_a_day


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
