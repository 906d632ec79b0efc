"""The problem that a plan is checked for: flags first, then the plan's options, then the file."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

from vrtg.io.plans.stored import ProblemOptions, StoredPlan
from vrtg.io.read import read
from vrtg.model.distances import MatrixDistances
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance

_MAY_BE_NEEDED = ("splittable", "capacity", "depot", "matrix")
_FLAGS = {"splittable": "--split", "max_vehicles": "--vehicles", "max_length": "--max-length"}


@dataclass(frozen=True)
class Reading:
    """An instance, and in words what the plan's own options have done to it."""

    instance: Instance
    options: ProblemOptions
    applied: tuple[str, ...] = ()
    #: Those of `applied` that change what the file and the flags state.
    overruled: tuple[str, ...] = ()


def read_with_stored(file: str, flags: ProblemOptions, plan: StoredPlan | None) -> Reading:
    """Read `file` with `flags`, and with the options of `plan` that no flag gives.

    The file's own limits give way only to those that were chosen for the plan. If others differ,
    the plan was made from another file.
    """
    if plan is None or (stored := plan.options) is None:
        return Reading(read(file, **flags.given()), flags)
    offered = _only(stored, *stored.given().keys() - flags.given())
    if offered.matrix is not None:
        offered = replace(offered, matrix=_find_matrix(file, offered.matrix))
    plain, needed = _with_fewest_options(file, flags, offered)
    # A matrix shows no rounding of its own, but is read as exact.
    default = ProblemOptions(
        rounding="exact" if isinstance(plain.distances, MatrixDistances) else None
    )
    own = needed.over(ProblemOptions.of(plain)).over(default)
    differing = [name for name in offered.given() if name in offered.unlike(own)]
    further = [name for name in differing if name in plan.chosen or not _file_limits(name, own)]
    applied = _only(offered, *further, *needed.given())
    words = {name: _in_words(name, applied, own) for name in applied.given()}
    return Reading(
        _read_again(file, flags.over(applied)) if further else plain,
        flags.over(applied),
        tuple(words.values()),
        tuple(words[name] for name in words if _overrules(name, applied, own)),
    )


def _find_matrix(file: str, stored: str) -> str:
    path = os.path.normpath(os.path.join(os.path.dirname(os.path.realpath(file)), stored))
    if not os.path.isfile(path):
        raise InputError(f"the plan's matrix {path!r} is missing; say where it is with --matrix")
    return path


def _with_fewest_options(
    file: str, flags: ProblemOptions, stored: ProblemOptions
) -> tuple[Instance, ProblemOptions]:
    """What the file itself says, read with only those stored options that it cannot do without."""
    candidates = [name for name in _MAY_BE_NEEDED if name in stored.given()]
    for count in range(len(candidates)):
        for names in combinations(candidates, count):
            with suppress(InputError):
                needed = _only(stored, *names)
                return read(file, **flags.over(needed).given()), needed
    needed = _only(stored, *candidates)
    return read(file, **flags.over(needed).given()), needed


def _read_again(file: str, options: ProblemOptions) -> Instance:
    """The file is known to be sound, so a fault lies with the plan's options."""
    try:
        return read(file, **options.given())
    except InputError as error:
        raise InvalidPlanError(
            f"the plan is for another instance, as its stored options do not fit: {error}"
        ) from None


def _only(options: ProblemOptions, *names: str) -> ProblemOptions:
    return ProblemOptions(**{name: getattr(options, name) for name in names})


def _file_limits(name: str, own: ProblemOptions) -> bool:
    return name in ("capacity", "max_vehicles", "max_length") and getattr(own, name) is not None


def _overrules(name: str, stored: ProblemOptions, own: ProblemOptions) -> bool:
    """A tighter limit counts too: the plan's bound does not hold without it."""
    return name == "splittable" or getattr(stored, name) != getattr(own, name)


def _in_words(name: str, stored: ProblemOptions, own: ProblemOptions) -> str:
    flag = _FLAGS.get(name, f"--{name}")
    if name == "splittable":
        return flag
    replaced = getattr(own, name) not in (None, getattr(stored, name))
    instead = f" (instead of {own.shown(name)})" if replaced else ""
    return f"{flag} {stored.shown(name)}{instead}"
