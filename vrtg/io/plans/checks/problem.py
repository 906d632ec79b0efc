"""Whether a plan was made for the problem that it is checked for."""

from vrtg.io.options import OPTIONS, ProblemOptions
from vrtg.io.plans.stored import StoredPlan
from vrtg.model.errors import InvalidPlanError
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import Instance
from vrtg.solver.feasibility import plain_within


def problem_of(instance: Instance, stated: StoredPlan) -> Instance:
    """The problem that the plan is for. Refuses another fingerprint, and other rules.

    Where a plain problem may leave stops out, a plan that serves all has the plain problem's proof.
    """
    plain = plain_within(instance) if stated.fingerprint else None
    if plain is not None and stated.fingerprint == fingerprint(plain):
        instance = plain
    differing = _differing(instance, stated.options)
    is_foreign = stated.fingerprint not in (None, fingerprint(instance))
    if is_foreign or any(OPTIONS[name].is_rule for name in differing):
        causes = [*differing.values(), *(["the fingerprints differ"] if is_foreign else [])]
        raise InvalidPlanError(f"the plan is for another instance: {'; '.join(causes)}")
    return instance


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
