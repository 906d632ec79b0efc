"""`vrtg check`."""

import math
import warnings
from contextlib import suppress

from vrtg.cli import terminal
from vrtg.cli.invalid import report_invalid
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs, prepare_outputs
from vrtg.cli.stored_options import (
    Reading,
    read_as_then,
    read_corrected,
    read_with_stored,
    unwarned,
)
from vrtg.cli.terminal import Status
from vrtg.io.options import ROUNDINGS, ProblemOptions
from vrtg.io.plans.document import Document, to_json
from vrtg.io.plans.read import read_stored
from vrtg.io.plans.stored import StoredPlan
from vrtg.io.read import read
from vrtg.model.errors import InputError, InvalidPlanError, VrtgError
from vrtg.model.wording import listed
from vrtg.reports.display import counted, percent, rounded
from vrtg.reports.outcome import left_out_rows, proof_rows, unused_rows
from vrtg.reports.summary import problem_rows, table
from vrtg.reports.write import marking_suffix
from vrtg.verification import check as checking
from vrtg.verification.check import correction
from vrtg.verification.evaluate import evaluate


def check(
    problem: ProblemOptions,
    *,
    file: str,
    plan: str,
    no_stored_options: bool,
    output: list[str] | None,
    tiles: str | None,
    as_json: bool,
) -> int:
    """Carry out `commands.check`, and give the exit status."""
    for path in output or ():
        marking_suffix(path)
    (outputs,) = prepare_outputs([file], output, None, [*problem.paths(), plan], tiles)
    stated = read_stored(plan, problem.encoding)
    try:
        reading, verdict = _checked(file, problem, stated, with_stored=not no_stored_options)
    except InvalidPlanError as error:
        job = _job(file, problem, None if no_stored_options else stated, outputs)
        reason = f"{error}{_rounding_hint(file, problem, stated)}"
        reason = report_invalid(job, stated, reason, as_json=as_json)
        raise InvalidPlanError(f"{plan} fails the check: {reason}") from None
    status = Status.DONE
    if outputs.plans:
        status = outputs.write_marked(evaluate(reading.instance, stated))
    if reading.overruled:
        changes = ", ".join(reading.overruled)
        terminal.warn(f"the plan's own options change the file's problem: {changes}")
    if corrected := correction(reading.instance, stated):
        terminal.warn(corrected)
    if as_json:
        terminal.say(to_json(_document(verdict, reading, corrected)))
    else:
        terminal.say(_text(verdict, reading, corrected))
    return status


def _job(
    file: str, problem: ProblemOptions, stated: StoredPlan | None, outputs: Outputs
) -> Job | None:
    """None if the plan's options cannot apply to the file."""
    with suppress(VrtgError), unwarned():
        reading = read_with_stored(file, problem, stated)
        return Job(reading.instance, reading.options, outputs, 0.0, reading.interpretation)
    return None


def _checked(
    file: str, problem: ProblemOptions, stated: StoredPlan, *, with_stored: bool
) -> tuple[Reading, checking.Verdict]:
    """A plan that fails may be older than today's reading of its table.

    Or its table is read otherwise for want of its rules. The warnings of that reading are idle.
    """
    reading = older = None
    try:
        with unwarned() as warned:
            reading = read_with_stored(file, problem, stated if with_stored else None)
        return reading, checking.check(reading.instance, stated)
    except (InputError, InvalidPlanError):
        if not with_stored or (reading and correction(reading.instance, stated)):
            raise
        with suppress(VrtgError), unwarned():
            if older := read_as_then(file, problem, stated):
                return older, checking.check(older.instance, stated)
        if reading is None and (corrected := read_corrected(file, problem, stated)):
            return corrected, checking.check(corrected.instance, stated)
        raise
    finally:
        for warning in () if older and stated.rules else warned:
            warnings.warn(warning.message, stacklevel=1)


def _rounding_hint(file: str, problem: ProblemOptions, stated: StoredPlan) -> str:
    """Some instances are published with costs in another rounding than their header names."""
    if stated.options is None and problem.rounding is None and not math.isnan(stated.cost):
        for rounding in ROUNDINGS:
            with suppress(VrtgError), unwarned():
                options = ProblemOptions(rounding=rounding).over(problem)
                checking.check(read(file, **options.given(), rules=options.rules), stated)
                return f"; it passes with --rounding {rounding}"
    return ""


def _text(verdict: checking.Verdict, reading: Reading, corrected: str | None) -> str:
    unchecked = listed([*map(repr, verdict.unchecked)]) if verdict.unchecked else ""
    rows = problem_rows(reading.instance, reading.options, reading.interpretation)
    if reading.applied:
        rows.append(("Stored options", ", ".join(reading.applied)))
    if verdict.missing:
        rows.append(("Left out", counted(verdict.missing, "required order")))
    if verdict.lower_bound is None:
        lack = "no certificate" + " for the corrected problem" * bool(corrected)
        rows += [("Cost", rounded(verdict.cost)), ("Lower bound", f"none: {lack}")]
    else:
        rows += proof_rows(verdict.cost, verdict.lower_bound, missing=verdict.missing)
    if verdict.unchecked and verdict.gap is not None:
        rows[-1] = "Gap", f"{percent(verdict.gap)}, if the plan is right about {unchecked}"
    if verdict.lower_bound is not None:
        rows += left_out_rows(verdict.cost, verdict.lower_bound, verdict.bound_leaves_out)
    rows += unused_rows(reading.instance)
    rows += [("Note", note) for note in verdict.notes]
    rows.append(("Verified", ", ".join(verdict.verified)))
    if verdict.unverified:
        names = (name if name.isprintable() else repr(name) for name in verdict.unverified)
        rows.append(("Cannot be verified", ", ".join(names)))
    scope = " for the problem as its stored options change it" if reading.overruled else ""
    scope = " for the corrected problem" if corrected else scope
    if unchecked:
        words = f"Not checked: {unchecked}. The plan keeps all other rules{scope}"
        return f"{words}.\n\n{table(*rows)}"
    return f"The plan is valid{scope}.\n\n{table(*rows)}"


def _document(verdict: checking.Verdict, reading: Reading, corrected: str | None) -> Document:
    return {
        "valid": True,
        "cost": verdict.cost,
        "lower_bound": verdict.lower_bound,
        "gap": None if verdict.gap == math.inf else verdict.gap,
        "optimal": verdict.optimal,
        "bound_leaves_out": verdict.bound_leaves_out,
        "missing": verdict.missing,
        "notes": verdict.notes,
        "unchecked": verdict.unchecked,
        "verified": verdict.verified,
        "unverified": verdict.unverified,
        "stored_options": reading.applied,
        "changes_the_problem": bool(reading.overruled or corrected),
    }
