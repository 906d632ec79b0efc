"""The problem that a plan is checked for: flags first, then the plan's options, then the file."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

from vrtg.io.options import LIMITS, OPTIONS, ProblemOptions, each, pairs
from vrtg.io.plans.stored import FIRST_FORMAT, StoredPlan
from vrtg.io.problems.problem import Interpretation, StatedProblem
from vrtg.io.read import instance_of, is_table, read_problem, unread_at_first, unread_rules
from vrtg.io.tables.columns import IGNORE
from vrtg.io.text import enumerated
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.fingerprint import fingerprint
from vrtg.model.instance import Instance
from vrtg.verification.check import CORRECTED, correction


@dataclass(frozen=True)
class Reading:
    """An instance, and in words what the plan's own options have done to it."""

    instance: Instance
    options: ProblemOptions
    interpretation: Interpretation | None
    applied: tuple[str, ...] = ()
    #: Those of `applied` that change what the file and the flags state.
    overruled: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Original:
    """What a file itself says, read with only those stored options that it cannot do without."""

    problem: StatedProblem
    needed: ProblemOptions
    warned: list[warnings.WarningMessage]


def read_with_stored(file: str, flags: ProblemOptions, plan: StoredPlan | None) -> Reading:
    """Read `file` with `flags`, and with the options of `plan` that no flag gives.

    The file's own limits give way only to those that were chosen for the plan. If others differ,
    the plan was made from another file, and InvalidPlanError is raised.
    """
    if plan is None or plan.options is None:
        return _reading(file, read_problem(file, flags), flags)
    flags = replace(flags, addresses=plan.addresses or ({} if plan.fingerprint else None))
    offered = _offered(file, plan.options, flags)
    original = _read_original(file, flags, offered)
    offered = _without_idle_capacity(offered, original.problem, plan)
    own = original.needed.over(original.problem.stated())
    differing = [name for name, value in offered.given().items() if value != getattr(own, name)]
    _refuse_unchosen_limits([name for name in differing if name not in plan.chosen], offered, own)
    bare = flags.over(original.needed)
    changing = [name for name in differing if not _completes(name, original.problem, bare)]
    applied = offered.only(*differing, *original.needed.given())
    if changing:
        reading = _read_again(file, flags.over(applied))
    else:
        reading = _reading(file, original.problem, flags.over(applied))
        for warning in original.warned:
            warnings.warn(warning.message, stacklevel=1)
    overruling = {name for name in changing if _matters(name, file, reading)}
    if (table := original.problem.interpretation) is not None:
        overruling |= table.contradicting
    words = {name: _in_words(name, applied, own) for name in applied.given()}
    overruled = tuple(words[name] for name in words if name in overruling)
    if moved := reading.interpretation and reading.interpretation.moved:
        overruled += (f"the coordinates of {enumerated(moved)} (not those of the extract)",)
    return replace(reading, applied=tuple(words.values()), overruled=overruled)


def read_as_then(file: str, flags: ProblemOptions, plan: StoredPlan) -> Reading | None:
    """Read a table with the roles that its columns had for the plan. None if those are unknown.

    Plans of vrtg 0.1.0 and 0.2.0 store none, but we know what those versions passed over.
    """
    if plan.options is None or plan.fingerprint is None:
        return None
    if flags.columns is not None and not (plan.rules and flags.columns == plan.options.columns):
        return None
    options, found = flags.over(plan.options), flags.over(_offered(file, plan.options, flags))
    if plan.roles is not None:
        then, who = ProblemOptions(columns=plan.roles), "the plan"
    elif plan.version in (None, FIRST_FORMAT) and options.columns is None:
        unread = {IGNORE: unread_at_first(file, options), **unread_rules(file, found)}
        then, who = ProblemOptions(columns=unread), "vrtg 0.1.0"
    elif unread := unread_rules(file, found):
        own = dict(options.columns or {})
        unread = {role: [*each(own.get(role)), *headers] for role, headers in unread.items()}
        then, who = ProblemOptions(columns=own | unread), "vrtg 0.2.0"
    else:
        return None
    if not pairs(then.columns or {}):
        return None
    reading = read_with_stored(file, then.over(flags), plan)
    why = " for its rules" if plan.rules else f"; {CORRECTED.format('table')}"
    words = f"{then.as_flag('columns')} (as {who} read the table{why})"
    return replace(
        reading, applied=(*reading.applied, words), overruled=(*reading.overruled, words)
    )


def read_corrected(file: str, flags: ProblemOptions, plan: StoredPlan) -> Reading | None:
    """Read `file` without the limits that the plan took from it, if it is read otherwise today."""
    if plan.options is None or plan.fingerprint is None:
        return None
    offered = _offered(file, plan.options, flags)
    options = flags.over(offered.only(*set(offered.given()).intersection(plan.chosen)))
    try:
        with unwarned():
            problem = read_problem(file, options.over(offered.only("capacity")))
    except InputError as error:
        if plan.roles is not None or not is_table(file, options):
            return None
        remark = f"if the file is as it was for the plan, {CORRECTED.format('table')}"
        raise type(error)(f"{remark}: {error}") from None
    if problem.stated().capacity is None and _completes("capacity", problem, options):
        options = options.over(offered.only("capacity"))
    reading = _reading(file, problem, options)
    return reading if correction(reading.instance, plan) else None


@contextmanager
def unwarned() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings of a trial reading instead of showing them."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        yield warned


def _reading(file: str, problem: StatedProblem, options: ProblemOptions) -> Reading:
    return Reading(instance_of(file, problem, options), options, problem.interpretation)


def _offered(file: str, stored: ProblemOptions, flags: ProblemOptions) -> ProblemOptions:
    """The stored options that no flag gives or displaces, with paths as they are from here."""
    offered = {
        name: value
        for name, value in stored.given().items()
        if name not in flags.given() and not flags.clashing(name)
    }
    offered |= {
        name: OPTIONS[name].with_sources(value, partial(_find, name, file))
        for name, value in offered.items()
        if OPTIONS[name].path
    }
    return ProblemOptions(**offered)


def _find(name: str, file: str, stored: str) -> str:
    flag = OPTIONS[name].flags[0]
    if not OPTIONS[name].is_path(stored):
        raise InputError(
            f"the plan's {name} came from the server {stored!r:.200}, which is asked only if you "
            f"name it with {flag}; or give stored pairs with --matrix"
        )
    path = os.path.normpath(os.path.join(os.path.dirname(os.path.realpath(file)), stored))
    if not os.path.isfile(path):
        raise InputError(f"the plan's {name} {path!r} is missing; say where it is with {flag}")
    return path


def _read_original(file: str, flags: ProblemOptions, stored: ProblemOptions) -> _Original:
    """Stored limits may let a file be read, but never count as needed: they would hide its own."""

    has_roles = any(role.startswith("demand") for role in stored.columns or ())

    def attempt(*groups: Sequence[str]) -> _Original:
        # Without its capacity, a table whose demand needs a role would pass for mere visits.
        names = [name for group in groups for name in group] + ["capacity"] * has_roles
        names += ["roads"] * bool(flags.addresses)  # Only the map can confirm their coordinates.
        with unwarned() as warned:
            problem = read_problem(file, flags.over(stored.only(*names)))
        return _Original(problem, stored.only(*set(names).difference(LIMITS)), warned)

    needed = [name for name in stored.given() if OPTIONS[name].needed and name not in LIMITS]
    candidates = [*([name] for name in needed), list(LIMITS)]
    for count in range(len(candidates)):
        for groups in combinations(candidates, count):
            with suppress(InputError):
                return attempt(*groups)
    return attempt(*candidates)


def _refuse_unchosen_limits(names: list[str], stored: ProblemOptions, own: ProblemOptions) -> None:
    causes = [
        f"its {name} is {stored.shown(name)}, not {own.shown(name)} as the file says"
        for name in names
        if name in LIMITS and name in own.given()
    ]
    if causes:
        raise InvalidPlanError(f"the plan is for another instance: {'; '.join(causes)}")


def _completes(name: str, problem: StatedProblem, others: ProblemOptions) -> bool:
    """Whether the option is a limit that the file lacks, and without which it is no problem.

    Any other limit changes the problem, also a tighter one: the bound does not hold without it.
    """
    if name not in LIMITS or not OPTIONS[name].needed or name in problem.stated().given():
        return False
    with suppress(InputError), unwarned():
        problem.instance(others)
        return False
    return True


def _without_idle_capacity(
    offered: ProblemOptions, problem: StatedProblem, plan: StoredPlan
) -> ProblemOptions:
    """A CVRP without loads stores a capacity that nobody has given."""
    if "capacity" not in plan.chosen:
        has_none = all(vehicle.capacity is None for vehicle in problem.fleet)
        return (
            replace(offered, capacity=None) if has_none and not problem.lacks_capacity else offered
        )
    return offered


def _read_again(file: str, options: ProblemOptions) -> Reading:
    """The file is known to be sound, so a fault lies with the plan's options."""
    try:
        return _reading(file, read_problem(file, options), options)
    except InputError as error:
        raise InvalidPlanError(
            f"the plan is for another instance, as its stored options do not fit: {error}"
        ) from None


def _matters(name: str, file: str, reading: Reading) -> bool:
    """Whether the instance would be another without the option. An encoding often changes none."""
    if OPTIONS[name].of_instance or OPTIONS[name].path:
        return True
    others = reading.options.only(*reading.options.given().keys() - {name})
    with suppress(InputError), unwarned():
        problem = read_problem(file, others)
        return fingerprint(instance_of(file, problem, others)) != fingerprint(reading.instance)
    return True


def _in_words(name: str, stored: ProblemOptions, own: ProblemOptions) -> str:
    replaced = name in own.given() and getattr(own, name) != getattr(stored, name)
    return stored.as_flag(name) + (f" (instead of {own.shown(name)})" if replaced else "")
